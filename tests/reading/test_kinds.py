"""Other files of the kinds in ``cases``, and workbooks."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import outside_data

from pvakit import InputError, combine, read_populations, read_series

YEARS = list(range(2013, 2025))
COUNTS = [212, 230, 198, 205, 176, 188, 161, 149, 158, 131, 137, 118]
HALVES = [0] * 8 + [1] * 4


def table(columns, after=(), encoding="utf-8"):
    rows = [list(columns), *zip(*columns.values(), strict=True), *after]
    return io.BytesIO("\n".join(",".join(map(str, row)) for row in rows).encode(encoding))


def cycled(*cells):
    return [cells[row % len(cells)] for row in range(12)]


def switched(before, after):
    return [after if late else before for late in HALVES]


def assert_clean(series):
    np.testing.assert_array_equal([series.times, series.counts], [YEARS, COUNTS])


BESIDE = {
    **{title: cycled(20, 23, 26, 24, 27) for title in ["SE", "S.E.", "std error", "{c}_se"]},
    **{title: cycled(20, 23, 26, 24, 27) for title in ["sd_{c}", "{c} (SE)", "{c}SD", "StdDev"]},
    **{title: cycled(4, 5, 5, 3) for title in ["effort", "n_visits", "survey days", "n sites"]},
    **{title: cycled(4, 5, 5, 3) for title in ["observer count", "plot area", "hours"]},
    **{title: [n - 30 for n in COUNTS] for title in ["lower", "LCL", "lower_{c}", "2.5%", "lo95"]},
    **{title: [n + 40 for n in COUNTS] for title in ["upper", "CI_high", "upper 95% CI", "max"]},
    **{title: list(range(1, 13)) for title in ["row", "i", "OBJECTID", "rec", "No."]},
    **{title: cycled("A", "B", "C") for title in ["observer_id", "observer name", "weather"]},
    "record": list(range(501, 513)),
    "cv": cycled(0.1, 0.12),
    "rainfall (mm)": cycled(800, 640, 712),
    "anomaly": cycled(-0.4, 0.2, -1.1),
    "old site name": switched("Reed", "Reed Bay"),
    "survey_id": switched(7, 8),
    "month": cycled(5, 6),
    "notes": cycled("", "fog", ""),
    "log_{c}": np.log(COUNTS).round(3),
}
DOUBTFUL = {
    **{title: cycled(20, 23, 26, 24, 27) for title in ["n", "sample size", "index", "total"]},
    "name": switched("Ana", "Bo"),
    "id": switched(1, 2),
    "breeding site": switched("cliff", "beach"),
    "colony": switched("Reed", "Reed Bay"),
}
BENEATH = [
    ["Goal", 300],
    ["Recovery target", 500],
    ["10-year average", 163.1],
    ["Mean 2013-2024", 171.9],
    ["Source: an atlas"],
    ["# checked"],
    [""],
]
UNSURE_BENEATH = [
    ["#REF!", 20],
    ["#N/A", 20],
    ["", 20],
    ["latest", 20],
    ["2025 (prov.)", 20],
    ["?", "<5"],
]


@pytest.mark.parametrize("count", ["count", "pairs"])
@pytest.mark.parametrize("title", BESIDE)
def test_a_side_column_is_passed_over(count, title):
    columns = {"year": YEARS, title.format(c=count): BESIDE[title], count: COUNTS}
    assert_clean(read_series(table(columns)))


@pytest.mark.parametrize("title", DOUBTFUL)
def test_a_weak_clue_settles_nothing(title):
    columns = {"year": YEARS, "pairs": COUNTS, title: DOUBTFUL[title]}
    with pytest.raises(InputError, match="--count pairs|--population none|2 series"):
        read_series(table(columns))
    assert_clean(read_series(table(columns), count="pairs", population="none"))


@settings(max_examples=300)
@given(st.data())
def test_irrelevant_columns_and_rows_give_the_same_series_or_a_question(data):
    count = data.draw(st.sampled_from(["count", "pairs", "N", "Nest count", "estimate"]))
    extra = BESIDE | {title: DOUBTFUL[title] for title in DOUBTFUL if title != "total"}
    titles = data.draw(st.lists(st.sampled_from(list(extra)), max_size=4, unique=True))
    columns = {title.format(c=count): extra[title] for title in titles}
    columns |= {"year": YEARS, count: COUNTS}
    if data.draw(st.booleans()):
        columns["site"] = cycled("Reed Bay", "Reed\u00a0Bay", "Reed  Bay\u200b")
    order = data.draw(st.permutations(list(columns)))
    after = []
    for label, *value in data.draw(st.lists(st.sampled_from(BENEATH), max_size=2)):
        cells = {"year": label, count: value[0] if value else ""}
        after.append([cells.get(title, "") for title in order])
    try:
        (series,) = read_populations(
            table({title: columns[title] for title in order}, after)
        ).values()
    except InputError as error:
        question = str(error)
    else:
        assert_clean(series)
        return
    assert "--" in question


@pytest.mark.parametrize("row", BENEATH)
def test_a_row_that_is_plainly_no_data_is_skipped(row):
    assert_clean(read_series(table({"year": YEARS, "count": COUNTS}, [row])))


@pytest.mark.parametrize("row", UNSURE_BENEATH)
def test_a_row_with_a_count_is_never_skipped_on_a_guess(row):
    columns = {"year": YEARS, "count": COUNTS}
    with pytest.raises(InputError, match=r"row 14, column A.*--skip-row 14"):
        read_series(table(columns, [row]))
    assert_clean(read_series(table(columns, [row]), skip_row=14))


@pytest.mark.parametrize("name", ["Total", "Mean Creek", "* Cove", "Note: east"])
def test_a_population_named_like_a_remark_keeps_its_last_row(name):
    columns = {"site": [name] * 12, "year": YEARS, "count": COUNTS}
    assert_clean(read_series(table(columns)))
    with pytest.raises(InputError, match="Cannot read the time '' .row 14"):
        read_series(table(columns, [[name, "", 20]]))
    across = {"site": ["a", name]} | {year: [1, n] for year, n in zip(YEARS, COUNTS, strict=True)}
    assert_clean(read_series(table(across), only=name))


def test_a_count_that_was_commented_out_earns_a_caution():
    series = read_series(table({"year": YEARS, "count": COUNTS}, [["#2025", 20]]))
    assert "'#2025' (row 14" in series.cautions[0]


def test_places_named_like_errors_are_populations():
    for titles in (["NE", "SE", "SW"], ["Upper", "Middle", "Lower"], ["Reef SE", "Reef NW"]):
        columns = {title: np.roll(COUNTS, 4 * i) for i, title in enumerate(titles)}
        assert list(read_populations(table({"year": YEARS, **columns}))) == titles


def test_sites_visited_on_different_days_are_not_merged():
    dates = [f"{2013 + row // 2}-06-{1 + row}" for row in range(12)]
    columns = {"date": dates, "lake": cycled("Long", "Round"), "count": COUNTS}
    with pytest.raises(InputError, match="--population lake"):
        read_populations(table(columns))
    columns = {"date": dates, "site": cycled("Long", "Round"), "count": COUNTS}
    assert list(read_populations(table(columns))) == ["Long", "Round"]


@pytest.mark.parametrize("title", ["observer", "visit", "sex"])
def test_repeat_visits_are_one_population(title):
    columns = {"year": np.repeat(YEARS[:6], 2), title: cycled("a", "b"), "count": COUNTS}
    with pytest.raises(InputError, match=f"'{title}' tells them apart.*--per-year"):
        read_series(table(columns))
    series = read_series(table(columns | {"se": cycled(3, 4)}), per_year="sum", se="se")
    assert (series.counts[0], series.standard_errors[0]) == (442, 5)
    series = read_series(table(columns | {"se": cycled(3, 4)}), per_year="max", se="se")
    assert (series.counts[2], series.standard_errors[2]) == (188, 4)


def test_names_alike_that_share_no_year_earn_a_caution():
    rows = {"site": [*switched("Reed Bay", "reed-bay"), *["Cove"] * 12], "year": YEARS * 2}
    found = read_populations(table(rows | {"count": COUNTS * 2}))
    assert "'Reed Bay' and 'reed-bay'" in found["Reed Bay"].cautions[0]
    assert found["Cove"].cautions == ()


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([f"{y}{y + 1}" for y in YEARS], YEARS),
        ([f"{y}{(y + 1) % 100:02}" for y in range(1995, 2007)], range(1995, 2007)),
        ([f"2020{month:02}" for month in range(1, 13)], 2020 + np.arange(12) / 12),
        ([f"Sept {y}" for y in YEARS], YEARS),
    ],
)
def test_times(times, expected):
    series = read_series(table({"season": times, "count": COUNTS}))
    assert series.times.tolist() == pytest.approx(list(expected))
    assert series.in_years


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([f"{y}{y + 1}" for y in range(13, 25)], "four digits"),
        ([*(f"Jun {y}" for y in YEARS[:-1]), "Junk 2024"], "'Junk 2024'"),
    ],
)
def test_times_that_are_refused(times, message):
    with pytest.raises(InputError, match=message):
        read_series(table({"season": times, "count": COUNTS}))


@pytest.mark.parametrize(
    ("title", "first", "in_years"),
    [
        ("year", 1, True),
        ("time", 2001, True),
        ("t", 0, False),
        ("week", 1, False),
        ("day", 1600, False),
    ],
)
def test_whether_the_times_are_years(title, first, in_years):
    series = read_series(table({title: range(first, first + 12), "count": COUNTS}))
    assert series.in_years == in_years


def test_months_and_days_are_joined_only_where_years_repeat():
    months = cycled("Jan", "July")
    series = read_series(
        table({"year": np.repeat(YEARS[:6], 2), "month": months, "day": [1] * 12, "n": COUNTS})
    )
    assert series.times[:3].tolist() == [2013, 2013.5, 2014]
    assert_clean(read_series(table({"year": YEARS, "month": months, "n": COUNTS})))


def test_a_header_whose_names_stand_above_it():
    rows = [",Alder,,Birch,", "Year,Count,SE,Count,SE", "2001,5,1,7,1", "2002,6,1,8,1"]
    found = read_populations(io.StringIO("\n".join(rows)))
    assert {name: s.counts.tolist() for name, s in found.items()} == {
        "Alder": [5, 6],
        "Birch": [7, 8],
    }


@pytest.mark.parametrize(
    ("title", "base"), [("ln(N)", "e"), ("logAbundance", "e"), ("count (log10)", "10")]
)
def test_logarithms(title, base):
    logs = np.log(COUNTS) if base == "e" else np.log10(COUNTS)
    with pytest.raises(InputError, match="--undo-log"):
        read_series(table({"year": YEARS, title: logs}))
    series = read_series(table({"year": YEARS, title: logs}), undo_log=base)
    assert series.counts == pytest.approx(COUNTS)
    assert "logarithms" in read_series(table({"year": YEARS, "value": logs})).cautions[0]


@pytest.mark.parametrize(
    ("columns", "caution"),
    [
        ({"count": [*COUNTS[:5], 9999, *COUNTS[6:]]}, "--missing 9999"),
        ({"count": [*(n // 20 for n in COUNTS[1:]), 99]}, "--missing 99"),
        ({"count": [*(5 * n for n in COUNTS[1:]), 999]}, None),
        ({"count": COUNTS, "Survey method": switched("weir", "sonar")}, "'Survey method'"),
        ({"count": COUNTS, "what": switched("pairs", "adults")}, "'what' changes"),
        ({"count": COUNTS, "unit": cycled("Pairs", "pairs", "")}, None),
        ({"count (thousands)": COUNTS}, "not rescaled"),
    ],
)
def test_values_that_may_not_be_plain_counts(columns, caution):
    cautions = read_series(table({"year": YEARS, **columns})).cautions
    assert [caution in text for text in cautions] == ([True] if caution else [])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Серый журавль", "cp1251"),
        ("大熊猫", "gbk"),
        ("낙동강 하구", "cp949"),
        ("Třeboň", "cp1250"),
    ],
)
def test_other_code_pages(name, encoding):
    series = read_series(table({"site": [name] * 12, "year": YEARS, "n": COUNTS}, (), encoding))
    assert series.name == name
    assert "a guess" in series.notes[0]


def workbook(change, extra=()):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["year", "pairs", *extra])
    for year, count in zip(YEARS, COUNTS, strict=True):
        sheet.append([year, count, *(year % 7 + 1 for _ in extra)])
    change(sheet)
    file = io.BytesIO()
    book.save(file)
    return file


def reopened(file):
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("form", ["yyyy", "dd/mm/yyyy"])
def test_years_in_cells_with_a_date_format(form):
    def formatted(sheet):
        for cell in sheet["A"][1:]:
            cell.number_format = form

    assert_clean(read_series(reopened(workbook(formatted))))


def test_true_dates_of_that_era_stay_dates():
    def dated(sheet):
        for year, cell in enumerate(sheet["A"][1:], 1901):
            cell.value = datetime.datetime(year, 6, 1)

    assert read_series(reopened(workbook(dated))).times.tolist() == list(range(1901, 1913))


def test_hidden_rows_and_columns():
    def hide(sheet):
        sheet.column_dimensions["C"].hidden = True
        sheet.row_dimensions[13].hidden = True

    file = workbook(hide, ["count"])
    series = read_series(reopened(file))
    assert_clean(series)
    assert "row 13" in series.cautions[0]
    assert "passed over: 'count'" in series.cautions[1]
    assert read_series(reopened(file), hidden_rows="skip").times[-1] == 2023
    assert read_series(reopened(file), count="count").counts.max() == 7


def test_empty_formatted_cells_take_no_room():
    def formatted(sheet):
        for row in range(1, 5001):
            sheet.cell(row, 16384).number_format = "0.0"

    assert_clean(read_series(reopened(workbook(formatted))))


def test_strict_open_xml():
    file = io.BytesIO()
    with zipfile.ZipFile(workbook(lambda _: None)) as usual, zipfile.ZipFile(file, "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for kind, end in [("spreadsheetml", "main"), ("officeDocument", "relationships")]:
                part = part.replace(
                    f"schemas.openxmlformats.org/{kind}/2006/{end}".encode(),
                    f"purl.oclc.org/ooxml/{kind}/{end}".encode(),
                )
            strict.writestr(name, part.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert_clean(read_series(reopened(file)))


@pytest.mark.parametrize(
    ("file", "options", "populations"),
    [
        ("surveys.csv", {}, 382),
        ("african_penguin_colonies.csv", {}, 11),
        ("mountain_zebra_reserves.csv", {}, 9),
        ("yellowspot_skate_surveys.csv", {"cv": "cv", "population": "survey"}, 4),
        ("bay_checkerspot.csv", {}, 1),
    ],
)
def test_real_files(file, options, populations):
    assert len(read_populations(outside_data(file), **options)) == populations


@pytest.mark.parametrize(
    "names",
    [
        ["Long Island", "Seal Island"],
        ["Upper Lake", "Middle Lake", "Lower Lake"],
        ["SE Alaska", "Central Alaska"],
    ],
)
def test_places_that_share_a_word_are_all_populations(names):
    rows = [
        ",".join(map(str, [2000 + t, *(900 - 200 * i + t * t for i in range(len(names)))]))
        for t in range(8)
    ]
    text = "\n".join([",".join(["year", *names]), *rows])
    assert list(read_populations(io.StringIO(text))) == names


@pytest.mark.parametrize("title", ["Routes surveyed", "effort (h)", "trap nights", "n_sites"])
@pytest.mark.parametrize("effort", [range(5, 29, 2), range(40, 16, -2)])
def test_a_trend_in_effort_is_a_doubt(title, effort):
    series = read_series(table({"Year": YEARS, "Count": COUNTS, title: effort}))
    (caution,) = series.cautions
    early, late = sum(effort[:4]) / 4, sum(effort[-4:]) / 4
    assert f"{title!r} goes from about {early:g} in the early counts to {late:g} in" in caution
    allowed = table({"Year": YEARS, "Count per route": COUNTS, title: effort})
    assert not read_series(allowed, count="Count per route").cautions


@pytest.mark.parametrize(
    "remark", ["incomplete survey", "No survey (COVID)", "partial count", "fog; underestimate"]
)
def test_a_remark_against_a_count_is_a_doubt_until_its_row_is_skipped(remark):
    columns = {"Year": YEARS, "Count": COUNTS, "Comment": [""] * 10 + ["fine day", remark]}
    series = read_series(table(columns))
    assert_clean(series)
    (caution,) = series.cautions
    assert remark in caution
    assert caution.endswith("--skip-row 13.")
    assert not read_series(table(columns), skip_row=13).cautions
    columns["Count"] = [*COUNTS[:-1], ""]
    assert not read_series(table(columns)).cautions


def test_a_second_block_of_counts_is_not_dropped_in_silence():
    rows = zip(YEARS[:6], COUNTS[:6], YEARS[6:], COUNTS[6:], strict=True)
    text = "Year,Count,Year,Count\n" + "\n".join(",".join(map(str, row)) for row in rows)
    (caution,) = read_series(io.StringIO(text), time=1, count=2).cautions
    assert caution.startswith("Column 3 is headed 'Year' too")


@pytest.mark.parametrize("form", ["{} (90-300)", "{} ± 12", "{} [SE 12]", "{}+/-12"])
def test_a_count_and_its_interval_in_one_cell(form):
    with pytest.raises(InputError, match="column of its own"):
        read_series(table({"Year": YEARS, "Count": list(map(form.format, COUNTS))}))


@pytest.mark.parametrize("name", ["Total", "Herd"])
def test_a_total_is_not_added_to_its_own_parts(name):
    parts = {"Bulls": [n // 5 for n in COUNTS], "Cows": [4 * n // 5 for n in COUNTS], name: COUNTS}
    populations = read_populations(table({"Year": YEARS, **parts}), layout="wide")
    with pytest.raises(InputError, match=f"twice.*--only {name}"):
        combine(populations, "sum")
    del populations["Cows"]
    assert ("twice" in " ".join(combine(populations, "sum").cautions)) == (name == "Total")
