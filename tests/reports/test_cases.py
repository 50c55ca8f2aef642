"""Small files that once got a wrong answer or a dead end. Each stands for a whole kind."""

import gzip
import json
import re
import shlex

import numpy as np
import openpyxl
import pytest
from reports.helpers import assert_shows, figures_in
from support import ROOT

from pvakit import CountSeries, InputError, forecast, read_populations, read_series, reports
from pvakit.cli import main
from pvakit.reading._formats import _workbook

CASES = ROOT / "tests" / "cases"
RED_LIST = "--model red-list --generation-time 5"
HALVING = "--model forecast --decline 0.5 --horizon 10"


@pytest.fixture
def run(capsys):
    def run(file, flags="", command="assess"):
        status = main([command, str(CASES / f"{file}.csv"), *shlex.split(flags), "--format=json"])
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out)

    return run


def cautions(record):
    return " ".join(record["cautions"])


@pytest.mark.usefixtures("figures")
def test_omitted_zeros_reach_the_forecast_beside_another_model():
    asked = {"threshold": 100, "horizon": 20}
    omitted = reports.Report(read_series(CASES / "zeros_omitted.csv"), zeros="omit", **asked)
    missing = reports.Report(read_series(CASES / "zeros_omitted.csv", missing="0"), **asked)
    assert omitted.results()["forecast_risk"] == missing.results()["forecast_risk"] < 0.04
    assert omitted.results()["answer"] == missing.results()["answer"]


def test_a_lone_zero_means_the_same_in_every_unit(run):
    for record in run("zero_and_scale", RED_LIST):
        assert record["a2_decline"] == pytest.approx(1 - np.exp(-0.12 * 15), abs=0.025)
        assert_shows(cautions(record), 2004)
    tallies, larger, smaller = (r["risk"] for r in run("zero_and_scale_steady", HALVING))
    assert larger == pytest.approx(smaller) and 0.015 < larger < 0.04
    assert larger < tallies < 0.05  # a site with only 40 animals is a little more often lost


def test_criterion_e_runs_from_the_assessment_year(run):
    flags = "--model red-list --generation-time 3 --threshold 2 --assessment-year 2026"
    assert run("old_record", flags)[0]["criterion_e"] == "CR"


def test_a_sites_trend_is_not_carried_far_beyond_its_counts(run):
    (record,) = run("site_added_falling", f"{RED_LIST} --combine sum")
    assert record["criterion_a2_best_case"] == "EN" and 0.55 < record["a2_decline"] < 0.8
    assert {"33%", "32%"} <= set(figures_in(cautions(record)))  # extrapolated; 3,600 of 11,138


@pytest.mark.parametrize(
    ("file", "flags", "fall", "margin"),
    [
        ("sites_old_new", "--combine sum", 0.75, 0.02),
        ("site_lost_blank", "--combine sum", 0.66, 0.03),
        ("site_lost_zeros", "--combine sum", 0.66, 0.03),
        ("sparse_sum", "--combine sum", 0.68, 0.05),
        ("pink_odd_missing", "--combine sum --generation-time 2", -0.02, 0.1),
        ("base_year_se0", "--se se", 0.2, 0.02),
        ("cv_small_percent", "--cv 'CV (%)'", 0.48, 0.02),
        ("cv_percent_sign", "--cv cv", 0.45, 0.02),
        ("limits_only", "--lower lower95 --upper upper95", 0.45, 0.02),
        ("two_counts", "--pattern linear --assessment-year 2026 --generation-time 8", 1, 0),
    ],
)
def test_reductions(run, file, flags, fall, margin):
    (record,) = run(file, f"{RED_LIST} {flags}")
    assert record["a2_decline"] == pytest.approx(fall, abs=margin)


@pytest.mark.parametrize(
    ("file", "current"),
    [
        ("site_lost_blank", 304),
        ("site_lost_zeros", 304),
        ("colony_founded_zeros", 860),
        ("sparse_sum", 15),
        ("sum_empty_site", 28),
    ],
)
def test_forecasts_of_sums(run, file, current):
    (record,) = run(file, f"{HALVING} --combine sum")
    assert record["current"] == pytest.approx(current, rel=0.02, abs=4)
    if file != "sparse_sum":
        summed = read_series(CASES / f"{file}.csv", combine="sum")
        total = forecast.fit(CountSeries(summed.times, summed.counts), seed=1)
        assert record["risk"] == pytest.approx(
            total.chance(decline=0.5, horizon=10).value, abs=0.03
        )


@pytest.mark.parametrize(
    ("file", "flags", "code", "figures"),
    [
        *(
            (file, f"--model {model}", code, figures)
            for model in [
                "diffusion",
                "forecast",
                "growth",
                "canonical --replicates 50",
                RED_LIST[8:],
            ]
            for file, code, figures in [
                ("gear_change", "step", "2014"),
                ("rise_then_fall", "turn", "2009 8% 9%"),
            ]
        ),
        ("gear_change", "--model percentiles --replicates 50", "step", "2014"),
        ("rise_then_fall", "--decline 0.5 --horizon 10", "runs", ""),
        ("pink_odd_missing", f"{RED_LIST} --combine sum", "two_year_cycle", ""),
        ("pink_complete", f"{HALVING} --combine sum", "two_year_cycle", ""),
        ("pink_complete", "--only R0", "two_year_cycle", ""),
        ("colony_founded_zeros", f"{HALVING} --combine sum", "zeros_unfounded", ""),
        ("site_lost_blank", f"{HALVING} --combine sum", "zeros_lost", "2013"),
        (
            "two_counts",
            f"{RED_LIST} --pattern linear --assessment-year 2026",
            "line_at_zero",
            "2022",
        ),
    ],
)
def test_cautions(run, file, flags, code, figures):
    record = run(file, flags)[0]
    by_code = dict(zip(record["caution_codes"], record["cautions"], strict=True))
    assert_shows(by_code[code], figures)


@pytest.mark.parametrize(
    "flags", ["--threshold 400 --mean-of 4 --horizon 10", "--target 450 --mean-of 4 --by 2026"]
)
def test_a_zero_that_was_left_out_is_not_in_a_running_mean(run, flags):
    zero, blank = (
        run(f"lone_{own}_in_mean", f"--model forecast {flags}") for own in ("zero", "blank")
    )
    assert zero[0]["risk"] == pytest.approx(blank[0]["risk"], abs=0.01)
    assert zero[0]["risk"] < 0.1 if "threshold" in flags else zero[0]["risk"] > 0.9


@pytest.mark.parametrize(
    ("file", "flags", "most"),
    [
        ("sites_shift", "--combine sum --target 700 --by 2034", 0.1),
        ("sites_swap", "--combine sum", 0.1),
        ("one_site_growing", "--combine sum --target 8000 --horizon 20", 0.1),
        ("growing_fast", "--target 3500", 0.5),
        ("growing_fast", "--target 3500 --capacity 1000", 0.05),
    ],
)
def test_chances_that_were_once_far_too_high(run, file, flags, most):
    (record,) = run(file, f"--model forecast --overview {flags}")
    assert record["risk"] < most


def test_a_recovered_population_has_no_continuing_decline(run):
    (record,) = run("recovered", "--model red-list --generation-time 13 --mature-individuals 2000")
    assert (record["red_list"], record["red_list_criteria"]) == ("VU", "A2")


@pytest.mark.parametrize(
    ("file", "flags", "words"),
    [
        (
            "total_wrong_twice",
            "--combine sum",
            "total of the others .but for 2010 and 2015.*--exclude all",
        ),
        ("limits_only", "--se lower95", "holds a limit, and not an error.*--lower"),
        ("limits_only", "--lower lower95", "--upper .* together"),
        ("limits_only", "--lower upper95 --upper lower95", "limits do not hold the count"),
        ("season_month_day", "", "--season-start"),
        ("blank_names", "", "rows 6 and 10.*--skip-row 6 --skip-row 10"),
        ("weather_column", "--combine sum", "would leave out 'Apr-May .* and '% mortality'"),
        ("gear_change", "--combine sum", "only one series"),
        ("gear_change", "--exclude gear_change", "No population is left"),
    ],
)
def test_refusals_name_the_remedy(run, file, flags, words):
    assert re.search(words, run(file, flags, "read"))


@pytest.mark.parametrize(
    ("file", "flags", "last_counts"),
    [
        ("total_wrong_twice", "--combine sum --exclude all", [164]),
        ("season_month_day", "--season-start 7", [390]),
        ("season_month_day", "--season-start 1", [400]),
        ("weather_column", "", [35]),
        ("month_missing", "", [400]),
        ("day_column", "", [79, 82, 85]),
        ("route_visits", "--per-year max", [26, 46, 66]),
        ("repeat_is_na", "", [30]),
        ("blank_names", "--skip-row 6 --skip-row 10", [26, 9]),
        ("first_last_year", "", [1.3, 2]),
    ],
)
def test_files_that_read(run, file, flags, last_counts):
    assert [record["last_count"] for record in run(file, flags, "read")] == last_counts


def test_details_of_reading(run):
    assert read_series(CASES / "repeat_is_na.csv").counts[1] == 38
    assert read_series(CASES / "season_month_day.csv", season_start=7).times[-1] // 1 == 2016
    assert run("index_not_log", "", "read")[0]["cautions"] == []
    (first, *_) = run("day_column", "--time Day --population Jar --time-unit days", "read")
    assert first["last_year"] == pytest.approx(12 / 365.25)
    assert "--lower lower95 --upper upper95" in " ".join(run("limits_only", "", "read")[0]["notes"])
    assert "'C' is zero, so that adds nothing" in " ".join(
        run("sum_empty_site", "--combine sum", "read")[0]["notes"]
    )


@pytest.mark.parametrize(
    ("headings", "cells", "options", "error"),
    [
        ("cv", "15%", {"cv": "cv"}, 30),
        ("CV (%)", "2", {"cv": "CV (%)"}, 4),
        ("cv_pct", "15", {"cv": "cv_pct"}, 30),
        ("SE %", "15", {"se": "SE %"}, 30),
        ("lcl,ucl", "100,400", {"lower": "lcl", "upper": "ucl"}, 73.00),  # ln 2 = 1.96 SDs
        ("lcl,ucl", "0,400", {"lower": "lcl", "upper": "ucl"}, 102.04),  # normal: 200 is 1.96 SEs
        ("lo90,hi90", "100,400", {"lower": "lo90", "upper": "hi90"}, 88.16),
        ("lcl,ucl", "100,400", {"lower": "lcl", "upper": "ucl", "limits_level": 0.9}, 88.16),
    ],
)
def test_forms_of_error(tmp_path, headings, cells, options, error):
    (tmp_path / "c.csv").write_text(f"year,count,{headings}\n2001,200,{cells}\n2002,200,{cells}\n")
    series = read_series(tmp_path / "c.csv", **options)
    assert series.standard_errors == pytest.approx(error, abs=0.02)


@pytest.mark.parametrize("name", ["Lac à l'Épaule", "Île à Pâques", "Río Añá", "Öland"])
def test_western_names_are_not_read_as_another_alphabet(tmp_path, name):
    text = f"site,year,count\n{name},2001,5\n{name},2002,6\n"
    (tmp_path / "c.csv").write_bytes(text.encode("cp1252"))
    assert list(read_populations(tmp_path / "c.csv")) == [name]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.rda", gzip.compress(b"RDX3\nX\n", mtime=0), "R data file.*write.csv"),
        ("a.dat", gzip.compress(b"RDX3\nX\n", mtime=0), "compressed.*write.csv"),
        ("a.sav", b"$FL2" + bytes(range(256)), "not a text file"),
    ],
)
def test_a_binary_file_is_not_blamed_on_its_encoding(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_series(tmp_path / name)


def test_a_later_openpyxl_that_hides_a_sheets_path(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in [("year", "count"), (2001, 5), (2002, 6), (2003, 7)]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "a.xlsx")
    real = _workbook._rows

    def rows_then_forget(sheet, *formulas):
        yield from real(sheet, *formulas)
        if formulas:  # the sheet itself was read, and not only glanced at
            del sheet._worksheet_path

    monkeypatch.setattr(_workbook, "_rows", rows_then_forget)
    series = read_series(tmp_path / "a.xlsx")
    assert series.counts.tolist() == [5, 6, 7]
    assert "hides some rows" in series.cautions[0]
