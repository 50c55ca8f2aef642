"""Plans and sizes as people type them: each does what was meant, or is refused in one line."""

import json
import re

import numpy as np
import pytest
from reports.helpers import first_page
from support import ROOT, plain

import pvakit
from pvakit import CountSeries, InputError, Scenario, reports
from pvakit._core import _checks
from pvakit.cli import main
from pvakit.reports._notebook._parameters_cell import read_template

CASES = ROOT / "tests" / "cases"
STEADY = CASES / "steady.csv"
PROGRESS = re.compile(r"\(\d+ s\)|\|")
QUICK = ("--decline=0.5", "--horizon=20", "--replicates=400")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The only record, or with ``refused`` the only line. Bytes stand for a YAML file."""
    monkeypatch.chdir(tmp_path)

    def run(command, file, *words, refused=False):
        words = list(words)
        for place, word in enumerate(words):
            if isinstance(word, bytes):
                (tmp_path / "ask.yml").write_bytes(word)
                words[place] = "--parameters=ask.yml"
            elif word.endswith(".yml") and word[0] != "-":
                words[place] = f"--parameters={CASES / word}"
        status = main([command, str(file), *words, *["--format=json"] * (command != "report")])
        out, err = capsys.readouterr()
        assert status == 2 * refused, err
        if refused:
            (line,) = [own for own in err.splitlines() if own.strip() and not PROGRESS.search(own)]
            return line
        return out if command == "report" else json.loads(out)[0]

    return run


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ("plan_twice.yml", "Line 4 of the YAML repeats 'take'"),
        (b"horizon: 5\ndecline: 0.5\nhorizon: 50\n", "Line 3 of the YAML repeats 'horizon'"),
        (b"mean-of: 2\nmean_of: 3\n", "Line 2 of the YAML repeats 'mean_of'"),
        (b"scenarios:\n a:\n  harvest: 9\n  harvest: 1\n", "Line 4 of the YAML repeats 'harvest'"),
        (b"scenarios: {a: {harvest: 9}}\nscenarios: {b: {}}\n", "repeats 'scenarios'"),
        ("--scenarios={a: {harvest: 9}, 'a': {harvest: 1}}", "repeats 'a'"),
        ("severity_only.yml", "'storms' can never act.*catastrophe_frequency"),
        ("ends_at_last_count.yml", "'take' can never act.*2025 to 2044"),
        ("--scenarios={late: {release: 5, start: 2045}}", "'late' can never act.*2025 to 2044"),
        (
            "--scenarios={a: {harvest: 0, start: 2030}}",
            "never act as written. Say what it changes",
        ),
        ("--scenarios={a: {harvest: 2, catastrophe_severity: 50%}}", "never act"),
        ("--scenarios={a: {harvest: 10%}}", "To take 10%, give harvest_rate"),
        ("--scenarios={a: {capacity_factor: +20%}}", "capacity_factor must be a positive number"),
        ("--scenarios={a: {harvest: 2, compensation: maybe}}", "compensation must be one of"),
        ("tabs.yml", "Line 2 of the YAML has a tab: use spaces.$"),
        (b"seed: 2\r\nhorizon:\t5\r\n", "Line 2 of the YAML has a tab: use spaces.$"),
        (b"scenarios:\n    a: {}\n  b: {}\n", "at line 3. Check indents"),
        ("--scenarios={a: {harvest: 2}", "at line 1. Check .* brackets.$"),
        (b"PK\x03\x04\x81", "not plain text"),
    ],
)
def test_a_plan_that_would_be_lost_is_refused(run, asked, words):
    assert re.search(words, run("forecast", STEADY, "--closed", asked, refused=True))


def test_a_second_set_of_plans_is_refused(run, capsys):
    assert "only once" in run("assess", STEADY, "percent.yml", "plan_as_now.yml", refused=True)
    with pytest.raises(SystemExit, match="2"):
        run("assess", STEADY, "--scenarios={a: {harvest: 9}}", "--scenarios={b: {harvest: 1}}")
    assert "--scenarios can be given only once" in capsys.readouterr().err


def test_a_plan_may_end_in_the_last_counts_year_if_counts_are_monthly():
    months = CountSeries(2022 + np.arange(28) / 12, 200 + np.arange(28) % 5)
    plan = "{a: {harvest_rate: 0.5, end: 2024}}"
    (record,) = reports.assess(months, decline=0.5, horizon=2, scenarios=plan, replicates=400)
    assert record["plans"]["a"]["size_ratio"] == pytest.approx(0.5 ** (8 / 12))


def test_from_python_and_in_its_notebook_a_plan_that_never_acts_still_runs(tmp_path):
    plans = {"storms": Scenario(catastrophe_severity=0.9), "take": {"harvest": 20, "end": 2024}}
    asked = {"decline": 0.5, "horizon": 5, "replicates": 400, "scenarios": plans}
    results = reports.write_report(pvakit.read_series(STEADY), tmp_path, **asked)
    assert results["caution_codes"].count("scenario_idle") == 2
    assert "same without its catastrophe_severity" in plain(first_page(tmp_path))
    stored = read_template(tmp_path / "report.ipynb").settings  # as --template runs it
    assert len(reports.Settings(**stored).select(pvakit.read_series(STEADY))) == 20
    with pytest.raises(InputError, match="never act"):
        reports.Report(pvakit.read_series(STEADY), scenarios="{a: {catastrophe_severity: 0.9}}")


def test_a_plan_named_as_now_is_shown_beside_the_baseline(run):
    record = run("forecast", STEADY, "--closed", "--replicates=400", "plan_as_now.yml")
    plans = record["plans"]
    assert list(plans) == [row[0] for row in record["table"][1:]] == ["no plan", "as now", "more"]
    assert plans["no plan"]["risk"] == pytest.approx(record["risk"])
    assert plans["more"]["change"] == pytest.approx(plans["more"]["risk"] - record["risk"])
    assert "“more”" in record["next_step"]


@pytest.mark.parametrize(
    ("plans", "names"),
    [
        ("{As Now: {harvest: 3}}", ["no plan", "As Now"]),
        ("{as now: {harvest: 3}, no plan: {release: 3}}", ["no plan*", "as now", "no plan"]),
        ("{a: {harvest: 3}, as now: }", ["as now", "a"]),
    ],
)
def test_the_baseline_never_takes_a_plans_name(run, plans, names):
    assert list(run("assess", STEADY, *QUICK, f"--scenarios={plans}")["plans"]) == names


def test_a_growth_change_given_as_lambda_earns_a_caution(run):
    assert "scenario_unit" in run("assess", STEADY, *QUICK, "growth_as_lambda.yml")["caution_codes"]


@pytest.mark.parametrize("words", [[], ["--model=forecast", "--closed"]])
def test_an_absurd_growth_change_does_not_overflow(run, words):
    record = run("assess", STEADY, *QUICK, *words, "--scenarios={a: {growth_change: 800}}")
    assert "scenario_unit" in record["caution_codes"]
    assert record["plans"]["a"]["risk"] == pytest.approx(3 / 400)  # none of the futures fell


def test_a_percentage_and_false_are_read(run):
    take = run("assess", STEADY, *QUICK, "percent.yml")["plans"]["take"]
    assert take["size_ratio"] == pytest.approx(0.9**20)
    take = run("assess", STEADY, *QUICK, "--model=forecast", "compensation_false.yml")["plans"][
        "take"
    ]
    assert take["risk"] == take["uncompensated_risk"] > 0.1


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("harvest_rate: 2.5 %, compensation: no", {"harvest_rate": 0.025, "compensation": False}),
        ("growth-change: -2%, compensation: true, end: null", {"growth_change": -0.02}),
        ("capacity_factor: 150%, compensation: Yes", {"capacity_factor": 1.5}),
        (
            "catastrophe_frequency: 7%, catastrophe_severity: 100%",
            {"catastrophe_frequency": 0.07, "catastrophe_severity": 1},
        ),
    ],
)
def test_what_people_type(typed, meant):
    settings = reports.Settings(scenarios=f"{{a: {{{typed}}}}}", decline="90%", level="80%")
    assert (settings.scenarios, settings.decline, settings.level) == ({"a": meant}, 0.9, 0.8)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(run, encoding):
    text = "scenarios:\r\n  chasse d’été:\r\n    harvest: 2\r\n"
    plans = run("assess", STEADY, *QUICK, text.encode(encoding))["plans"]
    assert list(plans)[1] == "chasse d’été"


@pytest.mark.parametrize(
    ("model", "target", "horizon"),
    [
        ("forecast", 300, 500),
        ("diffusion", 300, 2040),
        ("diffusion", 500, 330),
        ("growth", 280, 150),
    ],
)
def test_the_likely_year_does_not_depend_on_the_horizon(run, model, target, horizon):
    asked = CASES / "grow.csv", f"--model={model}", f"--target={target}"
    near, far = (run("assess", *asked, f"--horizon={own}") for own in (20, horizon))
    assert near["likely_year"] == far["likely_year"]
    assert abs(far["likely_year"] - 2024 - np.log(target / 259) / 0.05) < 1.2
    assert near["by_year"].items() <= far["by_year"].items()


@pytest.mark.parametrize(
    ("model", "day"), [("forecast", None), ("diffusion", "12-28"), ("growth", "01-03")]
)
def test_dated_counts_give_whole_years_and_the_same_ratios(run, tmp_path, model, day):
    file, text = tmp_path / "dated.csv", (CASES / "dated.csv").read_text()
    file.write_text(re.sub(r"06-\d\d,", f"{day},", text) if day else text)
    plan = "--scenarios={a: {harvest_rate: 0.1, start: 2026, end: 2027}}"
    asked = {"target": 300, "by": 2030, "replicates": 400, "scenarios": plan.partition("=")[2]}
    results = reports.Report(pvakit.read_series(file), model=model, **asked).results()
    assert list(results["by_year"]) == [str(year) for year in range(2025, 2031)]
    assert not re.search(r"20\d\d\.\d", f"{results['answer']} {results['cautions']}")
    own = results["plans"]["a"]
    ratio = own.get("uncompensated_growth_ratio", own["growth_ratio"])
    assert ratio == pytest.approx(0.81 ** (1 / 5), abs=1e-4)
    late = run(
        "assess", file, "--by=2030", "--scenarios={a: {harvest: 1, end: 2024}}", refused=True
    )
    assert "2025 to 2030," in late


@pytest.fixture
def little_memory(monkeypatch):
    """As under a cap that leaves 1.5 GB."""
    real = np.empty

    def empty(shape, *others, **options):
        if isinstance(shape, int) and shape > 1.5e9 / 8:
            raise MemoryError
        return real(shape, *others, **options)

    monkeypatch.setattr(np, "empty", empty)
    _checks.array_size.cache_clear()


@pytest.mark.parametrize(
    ("command", "words", "option"),
    [
        ("forecast", "--replicates=10000000", "--replicates"),
        ("forecast", "--horizon=50000 --closed", "--horizon"),
        ("forecast", "--horizon=1e9", "--horizon"),
        ("forecast", "--by=1e300", "--by"),
        ("report", "--model=growth --replicates=10000000", "--replicates"),
        ("assess", "--model=growth --target=400 --horizon=20000", "--horizon"),
        ("assess", "--model=canonical --growth-rate=0.3 --replicates=10000000", "--replicates"),
        ("assess", "--model=percentiles --replicates=10000000", "--replicates"),
        ("assess", "--method=bootstrap --replicates=10000000", "--replicates"),
        ("assess", "--mean-of=3 --horizon=50000", "--horizon"),
        ("hindcast", "--years=10 --replicates=10000000", "--replicates"),
    ],
)
def test_a_size_that_cannot_fit_is_refused_by_name(run, little_memory, command, words, option):
    assert option in run(command, STEADY, *words.split(), refused=True)


@pytest.mark.parametrize("command", ["assess", "report"])
def test_a_size_that_suits_no_population_is_refused_once(run, tmp_path, command):
    rows = STEADY.read_text().splitlines()[1:]
    table = ["site,year,count", *(f"{site},{row}" for site in "ab" for row in rows)]
    (tmp_path / "two.csv").write_text("\n".join(table))
    assert "--horizon" in run(command, "two.csv", "--target=400", "--horizon=1e9", refused=True)


@pytest.mark.parametrize("command", ["assess", "report"])
def test_memory_that_runs_out_all_the_same_gets_one_line(run, monkeypatch, command):
    monkeypatch.setattr("pvakit.diffusion.fit", lambda *_, **__: np.empty(2**58))
    assert "memory ran out" in run(command, STEADY, refused=True)


@pytest.mark.parametrize(("scale", "unit"), [(1.013, "animals"), (1.013, "index"), (1, "tonnes")])
def test_no_chance_of_dying_out_has_digits_under_two_percent(run, tmp_path, scale, unit):
    series = pvakit.read_series(STEADY)
    rows = (f"{t:.0f},{scale * n}" for t, n in zip(series.times, series.counts, strict=True))
    (tmp_path / "in.csv").write_text("\n".join(["year,count", *rows]))
    asked = "--model=canonical", "--growth-rate=0.3", "--replicates=40", "--horizon=5"
    table = run("report", "in.csv", *asked, f"--unit={unit}")
    folder = tmp_path / "pvakit-report"
    results = reports.load_results(folder)
    assert results["risk"] < 0.001 and results["chance_text"] == "under 2%"
    page = plain((folder / "report.html").read_text(encoding="utf-8"))
    for text in (table, page):
        assert "under 2% (under 2%" in text
        assert not re.search(r"under (0\.)?1%", text.partition("chance that it within")[0])
        assert results["summary"].split()[0] not in text
