import csv
import hashlib
import io
import json
import math
import re
import shlex
import subprocess
import sys
from html import unescape

import pytest
from support import ROOT, outside_data, plain, table_rows, whole_report

from pvakit import (
    CountSeries,
    InputError,
    canonical,
    datasets,
    diffusion,
    forecast,
    iucn,
    percentiles,
    read_series,
    reports,
)
from pvakit.cli import main
from pvakit.reports import _files
from pvakit.reports._models import MODELS

BEARS = str(ROOT / "data" / "yellowstone_grizzly.csv")
SALMON = str(ROOT / "data" / "pacific_salmon_spawners.csv")
SOCKEYE = str(ROOT / "data" / "snake_river_sockeye.csv")
HEADLINE = "0.096852 (1.0699e-05, 0.9898)"


@pytest.fixture
def assess(capsys):
    def run(*arguments, status=0):
        assert main(["assess", *map(str, arguments), "--format", "json"]) == status
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_report_end_to_end(tmp_path, capsys, assess):
    folder = tmp_path / "{odd} name"
    assert (
        main(["report", BEARS, "--threshold", "10", "--horizon", "100", "--output", str(folder)])
        == 0
    )
    assert HEADLINE in capsys.readouterr().out
    assert sorted(file.name for file in folder.iterdir()) == [
        "report.html",
        "report.ipynb",
        "results.json",
    ]
    page = (folder / "report.html").read_text()
    results = reports.load_results(folder)
    checksum = hashlib.sha256((ROOT / "data" / "yellowstone_grizzly.csv").read_bytes()).hexdigest()
    for words in [
        HEADLINE,
        checksum,
        "What this assumes",
        "state-space",
        "density dependence",
    ]:
        assert words in page
    assert results["answer"] in plain(page) and "10%" in results["answer"]
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    assert str(tmp_path) not in (folder / "report.ipynb").read_text()
    assert results["format_version"] == 1
    command = shlex.split(
        unescape(re.search(r"<pre>pvakit report (.*) --output DIR</pre>", page)[1])
    )
    assert assess(ROOT / "data" / command[0], *command[1:])[0]["log_risk"] == results["log_risk"]


@pytest.mark.parametrize(
    ("file", "settings", "words"),
    [
        (SOCKEYE, {"zeros": 0.5, "decline": 0.9}, ["1990 was replaced by 0.5", "falls by 90%"]),
        (
            SOCKEYE,
            {"zeros": "omit", "threshold": 9, "abundance": 5000},
            ["1990 was left out", "from 5000 to 9"],
        ),
        (
            BEARS,
            {"variance": "state-space", "generation_time": 10},
            ["Red List evidence", "No threshold was given"],
        ),
        (datasets.path("vaquita"), {"threshold": 2}, ["needs at least 5"]),
        (
            BEARS,
            {"model": "canonical", "threshold": 3, "replicates": 100},
            [
                "dies out",
                "no clear sign of the regulation",
                "individuals",
                "does not use threshold",
            ],
        ),
        (
            SOCKEYE,
            {"model": "percentiles", "quantiles": "0.25,0.75"},
            ["green", "--quantiles 0.25,0.75"],
        ),
    ],
)
@pytest.mark.usefixtures("figures")
def test_what_a_report_says(file, settings, words):
    report = reports.Report(read_series(file), **settings)
    page = plain(whole_report(report))
    assert [word for word in words if word not in page] == []
    json.dumps(report.results(), allow_nan=False)


def test_the_template_runs_under_plain_papermill(tmp_path):
    parameters = ["-p", "input_file", BEARS, "-p", "threshold", "10", "-p", "horizon", "100"]
    command = [sys.executable, "-m", "papermill", reports.template_path(), tmp_path / "out.ipynb"]
    subprocess.run([*command, *parameters], check=True, capture_output=True)
    assert HEADLINE in (tmp_path / "out.ipynb").read_text()


@pytest.mark.parametrize("failure", ["input", "notebook", "interrupt", "disk"])
def test_a_failed_report_leaves_the_earlier_one(tmp_path, monkeypatch, failure):
    earlier = dict.fromkeys(_files.FILES, "earlier")
    _files.save(tmp_path, earlier)

    def fail(*_):
        raise KeyboardInterrupt if failure == "interrupt" else InputError("A cell failed.")

    monkeypatch.setattr(_files, "run_here", fail)
    if failure == "disk":  # the last file cannot be written, after the first two have been
        monkeypatch.setattr(
            _files, "render", lambda *_: {**dict.fromkeys(_files.FILES[:2], "new"), "a/b": ""}
        )
    threshold = "100" if failure == "input" else "10"
    assert main(["report", BEARS, "--threshold", threshold, "--output", str(tmp_path)]) in (2, 130)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == earlier


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("1990,5\n1991,-2\n1992,4", [], "1991.*negative"),
        ("1990,5\n1991,0\n1992,4", [], "zero in 1991.*--zeros omit.*--zeros 0.5"),
        ("1990,5\n1990,6\n1992,4", [], "more than one count for 1990"),
        ("1990,5\n1991,6", [], "at least 3"),
        ("1990,2\n1991,4\n1992,8", [], "no variation"),
        ("1990,5\n1991,9\n1992,4", ["--threshold", "4"], "at or above the last count"),
        ("1990,5\n1991,9\n1992,4", ["--horizon", "nan"], "horizon must be"),
        ("1990,5\n1991,9\n1992,4", ["--method", "rank"], "one of 'wz'"),
        ("1990,5\n1991,9\n1992,4", ["--replicates", "99999999999"], "10,000,000"),
        ("1990,5\n1991,9\n1992,4", ["--count", "birds"], "no column 'birds'"),
        (None, [], "no file"),
    ],
)
@pytest.mark.parametrize("command", ["assess", "report"])
def test_bad_input(tmp_path, capsys, monkeypatch, command, content, flags, message):
    monkeypatch.chdir(tmp_path)
    if content:
        (tmp_path / "counts.csv").write_text("year,count\n" + content)
    assert main([command, "counts.csv", *flags]) == 2
    out, error = capsys.readouterr()
    assert not out
    assert re.search(message, error)


def test_standard_input_in_a_real_process():
    command = [
        sys.executable,
        "-m",
        "pvakit",
        "assess",
        "-",
        "--threshold",
        "10",
        "--format",
        "csv",
    ]
    content = (ROOT / "data" / "yellowstone_grizzly.csv").read_text().encode("utf-16")
    done = subprocess.run(command, input=content, capture_output=True, check=True)
    (row,) = csv.DictReader(io.StringIO(done.stdout.decode()))
    assert float(row["risk"]) == pytest.approx(0.096852, abs=1e-6)


def test_each_model_gives_the_librarys_figures(assess, bears):
    (record,) = assess(
        BEARS, "--threshold", 2, "--generation-time", 8, "--variance", "oear", "--level", 0.9
    )
    fit = diffusion.fit(bears, variance="oear", level=0.9)
    assert record["risk_upper"] == fit.risk(threshold=2, horizon=100).upper
    assert record["a2_decline_upper"] == iucn.criterion_a2(fit, generation_time=8).decline.upper

    (record,) = assess(
        BEARS, "--model", "canonical", "--generation-time", 2, "--horizon", 50, "--replicates", 99
    )
    model = canonical.fit(bears, generation_time=2).model
    assert record["log_risk"] == pytest.approx(model.log_risk(horizon=25))

    (record,) = assess(
        SALMON, "--model", "percentiles", "--only", "skeena_sockeye", "--end", 1960, "--seed", 4
    )
    result = percentiles.benchmarks(datasets.load("skeena_sockeye").between(end=1960), seed=4)
    assert record["lower_benchmark_upper"] == result.lower_benchmark.upper


def test_parameters_from_a_table_override_flags_which_override_yaml(tmp_path, assess):
    (tmp_path / "p.yml").write_text("decline: 0.9\nhorizon: 30\ngeneration-time: 4\ncount: count\n")
    (tmp_path / "p.csv").write_text(
        "Population;Threshold;Horizon\nskeena_sockeye;1e3;12,5\nklamath_chinook;-1;\n"
    )
    files = "--parameters", tmp_path / "p.yml", "--population-parameters", tmp_path / "p.csv"
    skeena, pink, klamath = assess(SALMON, *files, "--horizon", 40, status=1)
    assert (skeena["threshold"], skeena["decline"], skeena["horizon"]) == (1000, None, 12.5)
    assert (pink["threshold"], pink["decline"], pink["horizon"]) == (None, 0.9, 40)
    assert pink["criterion_a2"]
    assert "threshold must be a non-negative" in klamath["error"]
    assert list(klamath) == list(skeena)


@pytest.mark.parametrize(
    ("flag", "content", "message"),
    [
        ("--parameters", "treshold: 4", "'treshold', which is not an option"),
        ("--parameters", "threshold: [4", "Cannot read"),
        (
            "--population-parameters",
            "population,threshold\nskena,4",
            "'skena', but no such population",
        ),
    ],
)
def test_slips_in_parameter_files_are_not_ignored(tmp_path, capsys, flag, content, message):
    (tmp_path / "p").write_text(content)
    assert main(["assess", SALMON, flag, str(tmp_path / "p")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "model",
    [pytest.param(name, marks=[pytest.mark.slow] * (name == "canonical")) for name in MODELS],
)
def test_salmon_explorer_gives_a_result_or_a_reason_for_each_unit(assess, model):
    file = outside_data("salmon_explorer_spawners.csv")
    columns = ["--population", "cuid", "--count", "estimated_count"]
    records = assess(
        file,
        *columns,
        "--model",
        model,
        "--replicates",
        40,
        *(["--generation-time", 4] if model == "red-list" else ["--horizon", 5]),
        status=1,
    )
    assert len(records) == 446
    assert all(bool(record["summary"]) != bool(record["error"]) for record in records)
    assert not any("unexpectedly" in (record["error"] or "") for record in records)
    assert all(math.isfinite(record["risk"] or 0) for record in records)


def test_a_second_only_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["assess", SALMON, "--only", "skeena_sockeye", "--only", "klamath_chinook"])
    assert "only once" in capsys.readouterr().err


@pytest.mark.usefixtures("figures")
def test_a_forecast_report_zero_and_all(tmp_path, capsys):
    flags = ["--model", "forecast", "--threshold", "10", "--horizon", "20"]
    assert main(["report", SOCKEYE, *flags, "--output", str(tmp_path)]) == 0
    fit = forecast.fit(read_series(SOCKEYE), seed=1)
    chance = fit.chance(threshold=10, horizon=20)
    results = reports.load_results(tmp_path)
    assert (results["risk"], results["counts"]) == (pytest.approx(chance.value), 40)
    page = plain((tmp_path / "report.html").read_text())
    assert f"{chance.value:.0%}" in results["answer"] and results["answer"] in page


@pytest.mark.usefixtures("figures")
def test_standard_errors_travel_into_the_report_and_its_results(tmp_path):
    rows = [(2001, 400, 40), (2003, 300, ""), (2002, 380, 95), (2004, 350, 35), (2005, 200, 100)]
    lines = [f"{year},{count},{se},{se and se / count}" for year, count, se in rows]
    file = tmp_path / "counts.csv"
    file.write_text("\n".join(["year,birds,spread,relative", *lines]))
    flags = ["--count", "birds", "--model", "forecast", "--decline", "0.5", "--horizon", "10"]
    assert main(["report", str(file), *flags, "--se", "spread", "--output", str(tmp_path)]) == 0
    results = reports.load_results(tmp_path)
    assert results["input"]["standard_errors"] == [40, 95, None, 35, 100]
    assert "2002 380 95" in plain((tmp_path / "report.html").read_text())
    series = CountSeries(**results["input"])
    assert reports.assess(series, **results["parameters"])[0]["risk"] == results["risk"]
    assert read_series(file, count="birds", cv="relative").to_frame().equals(series.to_frame())
    unaided = reports.assess(read_series(file, count="birds"), **results["parameters"])
    assert unaided[0]["current"] < results["current"]
    assert "unused_option" in reports.assess(series)[0]["caution_codes"]
    assert "unused_option" not in results["caution_codes"]


def test_a_missing_count_is_not_listed_as_zero():
    series = CountSeries(range(2001, 2007), [40, None, 31, 0, 35, 38])
    rows = table_rows(reports.Report(series, zeros="omit").data().html)
    assert rows[2:5] == [["2002", "missing"], ["2003", "31"], ["2004", "0"]]
