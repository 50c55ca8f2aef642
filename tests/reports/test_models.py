"""What every registered model must do, and what it takes to register one."""

import dataclasses
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from option_trials import NEEDED, OTHER_METHODS, TRIALS
from support import ROOT, plain, share_margin, whole_report

from pvakit import CountSeries, InputError, datasets, reports
from pvakit._display import _wording
from pvakit.cli import main
from pvakit.reports._models import MODELS
from pvakit.reports._options import COMMON
from pvakit.reports._settings import OPTIONS

every_model = pytest.mark.parametrize("model", MODELS)
SPARROWS = datasets.load("mandarte_song_sparrow")
LABELS = ("model", "title", "author", "unit")
PROSE = ("cautions", "caution_codes", "notes")


def figures(record):
    """What was found, without the fields that only repeat what was asked."""
    asked = set(OPTIONS) - {"variance"} | {"estimator", "summary", *PROSE}
    return {field: value for field, value in record.items() if field not in asked}


@every_model
@pytest.mark.parametrize("option", [name for name in OPTIONS if name not in LABELS])
@pytest.mark.usefixtures("figures")
def test_each_flag_changes_the_result_or_earns_a_caution(model, option, tmp_path, capsys):
    table = SPARROWS.to_frame()
    takes = MODELS[model].options
    value, needs = (OTHER_METHODS.get(model, "pivot"), {}) if option == "method" else TRIALS[option]
    if option == "seed" and model == "diffusion":
        needs = {"method": "bootstrap"}
    elif option not in takes:
        needs = {}
    if "zeros" in needs:
        table.loc[20, "count"] = 0
    table.to_csv(tmp_path / "counts.csv", index=False)

    def assess(**settings):
        flags = shlex.split(_wording.as_flags(settings))
        assert main(["assess", str(tmp_path / "counts.csv"), "--format=json", *flags]) == 0
        return json.loads(capsys.readouterr().out)[0]

    if model == "red-list" and option in ("abundance", "closed"):
        needs = {"threshold": 2}
        value = False if option == "closed" else value
    if option == "closed" and model in ("diffusion", "growth"):  # it is for the forecast beside
        asked = {"model": model, "threshold": 2, "horizon": 10}
        pages = [reports.Report(SPARROWS, closed=c, **asked).results() for c in (True, False)]
        assert pages[0]["forecast_risk"] > 2 * pages[1]["forecast_risk"]
        return
    common = {"model": model, **NEEDED.get(model, {}), **needs}
    if model not in ("diffusion", "red-list"):
        common["replicates"] = 200
    before = assess(**common)
    after = assess(**common | {option: value})
    new_cautions = " ".join(set(after["cautions"]) - set(before["cautions"]))
    if option == "assessment_year" and option in takes and figures(after) == figures(before):
        assert "2030" in new_cautions
    else:
        unused = "unused_option" in after["caution_codes"] and option in new_cautions
        assert (figures(after) != figures(before)) != unused


def test_the_fields_of_settings_are_the_declared_options():
    fields = {item.name: item.default for item in dataclasses.fields(reports.Settings)}
    assert fields == {name: option.default for name, option in OPTIONS.items()}
    taken = {name for model in MODELS.values() for name in model.options}
    assert taken | {"model", *COMMON} == set(fields)


@every_model
def test_a_stated_default_changes_nothing(model):
    """Stating for_years=1 once took a risk from 66% to 54%, and another from 0.045% to 16%."""
    own = MODELS[model]
    common = {
        "model": model,
        "replicates": 100,
        "generation_time": 4 if model != "canonical" else 1,
    }
    if "horizon" in own.options:
        common |= {"horizon": 10} | ({} if model == "canonical" else {"threshold": 5})
    defaults = {"for_years": 1, "mean_of": 1, "mean": "arithmetic", "of": "population"}
    defaults |= {"variance": "mle", "causes": "ongoing", "pattern": "smoothed"}
    defaults |= {"quantiles": [0.25, 0.5], "method": own.methods and own.methods[0]}
    defaults = {name: value for name, value in defaults.items() if name in own.options}
    (usual,) = reports.assess(SPARROWS, **common)
    (stated,) = reports.assess(SPARROWS, level=0.95, seed=1, **defaults, **common)
    assert usual["error"] is None
    repeated = dict.fromkeys(("mean_of", "for_years"))
    assert stated | repeated == usual | repeated


@every_model
def test_a_failure_has_the_same_fields_as_a_result(model):
    populations = {"good": SPARROWS, "short": CountSeries([1990], [4]), "bad": InputError("No.")}
    good, short, bad = reports.assess(
        populations, model=model, replicates=100, **NEEDED.get(model, {})
    )
    assert list(good) == list(short) == list(bad)
    assert (good["error"], bad["error"], short["summary"]) == (None, "No.", None)
    assert "at least" in short["error"]
    assert (good["model"], good["counts"]) == (model, len(SPARROWS))


@every_model
@pytest.mark.usefixtures("figures")
def test_a_report_holds_its_record_and_keeps_names_as_text(model):
    name = '<img src=x onerror="alert(1)"> $a_$ {{ 7 * 7 }}'
    series = CountSeries(SPARROWS.times, SPARROWS.counts, name, notes=("<i>a note",))
    settings = {"model": model, "replicates": 100, **NEEDED.get(model, {})}
    report = reports.Report(series, **settings)
    page = whole_report(report)
    results = json.loads(json.dumps(report.results(), allow_nan=False))
    (record,) = reports.assess(series, **settings)
    assert figures(record).items() <= results.items()
    assert "<img src=x" not in page
    assert "<i>" not in page
    assert "$a_$" not in page
    for words in [name, "<i>a note", *record["cautions"], *record["notes"]]:
        assert words in plain(page)


@every_model
@pytest.mark.usefixtures("figures")
def test_no_report_advises_an_option_that_its_model_ignores(model):
    takes = MODELS[model].options
    counts = SPARROWS.counts.copy()
    counts[5] = 0
    settings = {"model": model, "replicates": 100, "zeros": "omit" if "zeros" in takes else None}
    settings |= NEEDED.get(model, {})
    page = plain(whole_report(reports.Report(CountSeries(SPARROWS.times, counts), **settings)))
    others = {name for other in MODELS.values() for name in other.options} - set(takes)
    assert [name for name in others if OPTIONS[name].flag in page] == []


@pytest.mark.parametrize("command", ["assess", pytest.param("report", marks=pytest.mark.slow)])
def test_a_new_model_takes_one_file(tmp_path, command):
    """A report is slow, since the copy must compile the forecast that stands beside the model."""
    shutil.copytree(ROOT / "pvakit", tmp_path / "pvakit")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    package = tmp_path / "pvakit/reports"
    shutil.copy(Path(__file__).with_name("toy_model.py"), package / "_models/toy.py")
    shutil.copy(Path(__file__).with_name("toy.md"), package / "_notebook/templates")
    (tmp_path / "counts.csv").write_text("year,count\n2001,500\n2002,700\n2003,800\n")
    (tmp_path / "asked.yml").write_text("model: toy\ndecline: 0.7\nhorizon: 2\n")

    def run(*words):
        line = [sys.executable, "-m", "pvakit", *words]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    asked = command, "counts.csv", "--parameters", "asked.yml"
    if command == "assess":
        assert "toy" in run("assess", "--help")
        (results,) = json.loads(run(*asked, "--format=json"))
    else:
        run(*asked, "--output", "out")
        results = reports.load_results(tmp_path / "out")
        page = plain((tmp_path / "out/report.html").read_text())
        assert f"the toss of a coin, it is {results['risk']:.0%}." in page
        assert "fit = CoinToss(series" in (tmp_path / "out/report.ipynb").read_text()
    assert results["risk"] == pytest.approx(0.4**2, abs=share_margin(0.16, 4000))  # two halvings
    assert 0 < results["risk_lower"] < 0.08 and 0.3 < results["risk_upper"] < 0.45
