"""Small made-up files, each of a kind that can give a confident wrong answer."""

import json
import re
import shlex
from pathlib import Path

import pytest
from support import table_rows

from pvakit import InputError, canonical, diffusion, iucn, read_populations, read_series, reports
from pvakit.cli import main
from pvakit.reports._index import index_page
from pvakit.reports._models import MODELS

CASES = Path(__file__).with_name("cases")
PLAIN_RISK = pytest.approx(0.99816, abs=5e-6)


@pytest.fixture
def run(capsys):
    """The records, or the message if the command is refused."""

    def run(line, command="assess"):
        file, *flags = shlex.split(line)
        if command == "assess" and "--decline" not in flags:
            flags += ["--threshold", "10"]
        status = main([command, str(CASES / file), *flags, "--format", "json"])
        out, error = capsys.readouterr()
        return error if status == 2 else json.loads(out)

    return run


@pytest.mark.parametrize(
    ("line", "risk"),
    [
        ("plain.csv", 0.99816),
        ("total.csv --only Total --horizon 10", 0.99723),
        ("se_first.csv", 0.99816),
        ("rownum.csv", 0.99816),
        ("observer_id.csv", 0.99816),
        ("nbsp.csv", 0.99816),
        ("nbsp.csv --only 'Reed\u00a0Bay'", 0.99816),
        ("goal.csv", 0.99816),
        ("sample_n.csv --count pairs", 0.99816),
        ("season6.csv --horizon 50", 0.65862),
    ],
)
def test_one_population_with_the_right_risk(run, line, risk):
    (record,) = run(line)
    assert record["risk"] == pytest.approx(risk, abs=5e-6)


@pytest.mark.parametrize(
    ("line", "message", "flags", "names"),
    [
        ("error_year.csv", r"'#REF!' \(row 11, column A\)", "--skip-row 11", ["error_year"]),
        ("sample_n.csv", "'pairs' and 'n'", "--count pairs", ["sample_n"]),
        ("plot_size.csv", "'birds' and 'plot size'", "--count birds", ["A", "B"]),
        ("trim_time.dat --count 3", "number 1 and number 2", "--time 2", ["1", "2", "3"]),
        ("logged.csv --decline 0.5 --horizon 10", "logarithms", "--undo-log e", ["logged"]),
    ],
)
def test_a_question_gives_the_flag_that_settles_it(run, line, message, flags, names):
    assert re.search(f"{message}.*{flags}", run(line))
    assert [record["population"] for record in run(f"{line} {flags}")] == names


def test_logarithms_once_undone(run):
    (record,) = run("logged.csv --decline 0.5 --horizon 10 --undo-log e")
    assert record["risk"] == pytest.approx(0.40, abs=0.01)


@pytest.mark.parametrize(
    ("file", "lasts"),
    [
        ("hatch.csv", {"East": 131, "West": 181}),
        ("two_head.csv", {"Alder Creek": 118, "Birch Creek": 204}),
        ("total.csv", {"A": 6, "B": 7, "Total": 13}),
        ("split_name.csv", {"Reed": 19}),
    ],
)
def test_the_right_populations(file, lasts):
    assert {n: s.counts[-1] for n, s in read_populations(CASES / file).items()} == lasts


def test_repeated_years_name_the_column_that_separates_them(run):
    flags = "--population species --population region"
    assert all(
        "'region' tells them apart" in r["error"] and flags in r["error"] for r in run("region.csv")
    )
    assert [record["counts"] for record in run(f"region.csv {flags}")] == [5] * 4


@pytest.mark.parametrize(
    ("line", "caution", "remedy"),
    [
        ("close_visits.csv", "far closer together than the rest, as in 2023", "--per-year mean"),
        ("code999.csv", "'999' (row 13, column B)", "--missing 999"),
        ("mixed_type.csv", "'type' changes from 'nests' to 'adults' in 2021", None),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_a_doubt_is_a_caution_in_the_record(run, line, caution, remedy, model):
    line += f" --model {model} --replicates 50 --growth-rate 0.5 --generation-time 1"
    if model == "percentiles" and remedy == "--per-year mean":  # which needs one count a year
        assert "--per-year" in run(line)
        return
    assert caution in " ".join(run(line)[0]["cautions"])
    if remedy:
        assert caution not in " ".join(run(f"{line} {remedy}")[0]["cautions"])


def test_one_value_a_year(run):
    for how, last in [("max", 221), ("mean", 190.5), ("sum", 381)]:
        series = read_series(CASES / "close_visits.csv", per_year=how)
        assert (series.times[-1], series.counts[-1], len(series)) == (2023, last, 11)
        assert bool(series.cautions) == (how != "mean")
    assert run("close_visits.csv --per-year max")[0]["risk"] < 1e-100


def test_notes(run):
    assert "totals or headings: row 14" in " ".join(run("goal.csv")[0]["notes"])
    assert "add --se SE_pairs" in " ".join(run("se_first.csv")[0]["notes"])
    creeks = read_populations(CASES / "two_head.csv", se=["Alder Creek SD", "Birch Creek SD"])
    assert creeks["Birch Creek"].standard_errors[:2].tolist() == [25, 26]


def test_times_of_no_known_unit_get_no_category(run):
    (record,) = run("months.csv --generation-time 4")
    assert (record["criterion_e"], record["criterion_a2"]) == (None, None)
    assert record["risk"] == PLAIN_RISK
    assert "--time-unit" in " ".join(record["cautions"])
    with pytest.raises(InputError, match="time_unit="):
        iucn.criterion_e(
            diffusion.fit(read_series(CASES / "months.csv")), generation_time=4, threshold=2
        )
    (told,) = run("months.csv --generation-time 4 --time-unit months")
    assert told["drift"] == pytest.approx(12 * record["drift"])
    assert told["criterion_e"] == "CR"


def test_dates(run):
    (record,) = run("end_year.csv --start 2015 --end 2022")
    assert [record[field] for field in ("counts", "first_year", "last_year")] == [8, 2015, 2022]
    assert read_series(CASES / "ym.csv").times.tolist() == [2022 + step / 4 for step in range(12)]


@pytest.mark.parametrize("model", MODELS)
def test_every_record_and_table_gives_its_years(run, capsys, model):
    line = f"stale.csv --model {model} --replicates 50 --generation-time 1"
    (record,) = run(line)
    assert (record["first_year"], record["last_year"]) == (1963, 1974)
    assert (
        "1963 to 1974" in table_rows(index_page([record | {"report": "a", "warnings": []}], {}))[1]
    )
    main(["assess", str(CASES / "stale.csv"), *line.split()[1:]])
    assert "1963 to 1974" in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags",
    [
        "--zeros omit --generation-time 4",
        "--zeros 20",
        "--zeros 0.5 --decline 0.9",
        "--zeros omit --abundance 5000",
        "--model canonical",
        "",
    ],
)
def test_a_population_that_is_gone_gets_no_risk(run, flags):
    assert "threshold has been reached: the counts end with zero (2021," in run(f"gone.csv {flags}")


def test_nor_does_it_in_python():
    gone = read_series(CASES / "gone.csv")
    fit = diffusion.fit(gone, zeros="omit")
    for question in [
        lambda: fit.risk(threshold=10, horizon=5),
        lambda: fit.eventual_risk(decline=0.5),
        lambda: iucn.criterion_e(fit, generation_time=4, threshold=2),
        lambda: canonical.fit(gone).risk(horizon=5),
    ]:
        with pytest.raises(InputError, match="has been reached"):
            question()


@pytest.mark.parametrize(
    "settings", [{"variance": "state-space", "zeros": "omit"}, {"model": "forecast"}]
)
def test_those_at_the_threshold_sort_with_the_worst(tmp_path, settings):
    columns = {
        "falling": [900, 400, 210, 90, 45, 20, 14, 11],
        "gone": [41, 44, 43, 47, 49, 0, 0, 0],
        "dipped": [30, 22, 35, 19, 33, 24, 31, 10],
        "blank": [41, 44, 43, 47, 49, 48, 52, 0],
    }
    rows = [
        [2001 + year, *counts] for year, counts in enumerate(zip(*columns.values(), strict=True))
    ]
    (tmp_path / "a.csv").write_text(
        "\n".join(",".join(map(str, r)) for r in [["year", *columns], *rows])
    )
    records = reports.assess(
        read_populations(tmp_path / "a.csv"), threshold=10, horizon=3, **settings
    )
    rows = table_rows(index_page([r | {"report": None, "warnings": []} for r in records], {}))
    assert [record["threshold_reached"] for record in records] == [False, True, True, True]
    assert rows[-1][0] == records[0]["population"]  # the gravest come first
    assert all(record["risk"] is None or record["risk"] >= 0.5 for record in records)
    assert {record["last_year"] for record in records} == {2008}


def test_read_shows_what_was_understood_and_writes_it_tidily(tmp_path, capsys, run):
    tidy = tmp_path / "tidy.csv"
    assert main(["read", str(CASES / "two_head.csv"), "--output", str(tidy)]) == 0
    shown = capsys.readouterr().out
    assert re.search(r"Birch Creek +2013 to 2024 +12 +0 +0 +204", shown)
    assert "Columns not used: 'Alder Creek SD' and 'Birch Creek SD'" in shown
    assert "Doubts: none." in shown
    assert tidy.read_text().startswith("population,year,count\nAlder Creek,2013,212\n")
    for file in ("two_head.csv", "end_year.csv"):
        main(["read", str(CASES / file), "--output", str(tidy)])
        before, after = (read_populations(path) for path in (CASES / file, tidy))
        assert all(after[name].to_frame().equals(before[name].to_frame()) for name in before)
    capsys.readouterr()
    assert "999" in run("code999.csv", "read")[0]["cautions"][0]
    assert "--count pairs" in run("sample_n.csv", "read")
    assert main(["read", str(CASES / "region.csv")]) == 1
    assert main(["read", str(tidy), "--output", str(tidy)]) == 2


@pytest.mark.parametrize(("months", "is_partial"), [(31, True), (32, False)])
def test_a_mean_of_part_of_a_year_gets_a_caution(months, is_partial, tmp_path):
    rows = [
        f"{2020 + month // 12}-{month % 12 + 1:02}-15,{50 + month % 12}" for month in range(months)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["date,count", *rows]))
    cautions = " ".join(read_series(tmp_path / "a.csv", per_year="mean").cautions)
    assert ("far fewer in 2022" in cautions) is is_partial


def test_limits_give_a_log_normal_error_and_must_hold_the_count(tmp_path):
    """A log SD of 0.5 has 95% limits at 0.3753 and 2.6644 times the count, and a CV of 0.5329."""
    rows = "year,count,lcl,ucl\n2001,100,37.53,266.44\n2002,100,0,266.44\n2003,100,,\n"
    path = tmp_path / "a.csv"
    path.write_text(rows)
    errors = read_series(path, lower="lcl", upper="ucl").standard_errors
    assert errors == pytest.approx([53.29, 53.29, float("nan")], abs=0.02, nan_ok=True)
    for wrong in ("2004,100,110,200\n", "2004,100,50,90\n"):
        path.write_text(rows + wrong)
        with pytest.raises(InputError, match="limits do not hold the count"):
            read_series(path, lower="lcl", upper="ucl")


def test_a_heading_over_repeated_headings_is_joined_to_them_with_a_note(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Survey\n,North,South\nyear,pairs,pairs\n2001,5,50\n2002,6,60\n2003,7,70\n")
    north, south = read_populations(path).values()
    assert (north.counts.tolist(), south.counts.tolist()) == ([5, 6, 7], [50, 60, 70])
    assert "North" in north.name and "The headings were joined from rows 2 and 3." in north.notes
    path.write_text("year,pairs\n2001,5\n2002,6\n2003,7\n")
    assert "joined" not in " ".join(read_series(path).notes)


@pytest.mark.parametrize("end", ["\n", "\r"])
def test_the_limit_on_rows_holds_with_either_line_ending(end, tmp_path, monkeypatch):
    monkeypatch.setattr("pvakit.reading._formats._text.MAX_ROWS", 3)
    (tmp_path / "a.csv").write_bytes(
        end.join(["year,n", *(f"200{i},5" for i in range(5))]).encode()
    )
    with pytest.raises(InputError, match="the limits are 3 rows"):
        read_series(tmp_path / "a.csv")
