"""Tables in which a count, a site or the meaning of a limit is easily lost."""

import datetime
import io
import itertools
import random
import re
from statistics import NormalDist

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ROOT

from pvakit import InputError, read_populations, read_series

CASES = ROOT / "tests" / "cases"
YEARS = list(range(2012, 2020))
COUNTS = [410, 388, 352, 361, 330, 301, 312, 280]
DATES = [datetime.datetime(year, 6, 1) for year in YEARS]


def csv(rows):
    return io.StringIO("\n".join(",".join(map(str, row)) for row in rows))


def table(**columns):
    return csv([["year", *columns], *zip(YEARS, *columns.values(), strict=True)])


def workbook(rows, formats=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(list(row))
    for column, form in formats:
        for cell in book.active[column]:
            cell.number_format = form
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


def counts_in(source, **options):
    return {name: s.counts.tolist() for name, s in read_populations(source, **options).items()}


def test_dates_with_no_header():
    series = read_series(CASES / "dates_no_header.xlsx")
    assert series.counts.tolist() == [*COUNTS, 266, 251]
    assert series.times.tolist() == list(range(2012, 2022))


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(COUNTS, DATES),
        pd.DataFrame({"pairs": COUNTS}, DATES),
        pd.DataFrame(COUNTS, DATES),
        pd.DataFrame({"pairs": COUNTS, "effort": range(1, 9)}, YEARS),
        pd.DataFrame(zip(YEARS, COUNTS, strict=True)),
        pd.DataFrame(enumerate(COUNTS, 1)),
        io.StringIO(pd.Series(COUNTS, DATES).to_csv()),
        csv(zip([f"Year {year}" for year in YEARS], COUNTS, strict=True)),
        csv(zip(COUNTS, [f"{date.isoformat()}Z" for date in DATES], strict=True)),
    ],
)
def test_a_value_is_never_a_heading(source):
    assert read_series(source).counts.tolist() == COUNTS


def test_a_first_row_is_not_lost_to_a_column_number_or_a_gap():
    assert read_series(csv(enumerate(COUNTS, 1)), time=1).counts.tolist() == COUNTS
    with pytest.raises(InputError, match=r"time '' \(row 1"):
        read_series(csv(zip(["", *YEARS[1:]], COUNTS, strict=True)))


def test_counts_as_dates():
    assert read_series(CASES / "counts_as_dates.xlsx").counts.tolist()[-3:] == [12, 5, 1]


@pytest.mark.parametrize("epoch", [None, datetime.datetime(1904, 1, 1)])
@pytest.mark.parametrize("form", ["dd/mm/yyyy", "h:mm"])
@pytest.mark.parametrize("first", [88, 9000])
def test_counts_with_a_date_format_are_read_as_typed(first, form, epoch):
    counts = [first, 61, 60, 59, 12.5, 1, 0.5, 0]
    dates = [datetime.datetime(year, 6, 1) for year in range(1921, 1929)]
    rows = [["date", "count"], *zip(dates, counts, strict=True)]
    series = read_series(workbook(rows, [("B", form)], epoch))
    assert (series.counts.tolist(), series.times[0]) == (counts, 1921)


def test_a_true_date_or_time_is_no_count():
    rows = [
        [year, count, datetime.time(year % 3)] for year, count in zip(YEARS, COUNTS, strict=True)
    ]
    assert read_series(workbook([["year", "terns", "began"], *rows])).counts.tolist() == COUNTS
    rows[2][1] = datetime.datetime(2024, 10, 12)  # as Excel makes of 10-12
    with pytest.raises(InputError, match="row 4, column B. is a date"):
        read_series(workbook([["year", "count", "began"], *rows]))


def test_a_site_whose_counts_pass_for_dates_earns_a_caution():
    rows = [
        ["year", "north", "south"],
        *([y, n, 90 * n] for y, n in zip(YEARS, COUNTS, strict=True)),
    ]
    (caution,) = read_series(workbook(rows, [("C", "dd/mm/yyyy")])).cautions
    assert caution.startswith("The column 'south' holds dates")


def test_a_code_fence_and_a_row_of_units_are_no_data():
    rows = [["```"], ["year", "count"], *zip(YEARS, COUNTS, strict=True), ["```"]]
    assert read_series(csv(rows)).counts.tolist() == COUNTS
    rows = [["site", *YEARS], ["", *["(pairs)"] * 8], ["a", *COUNTS]]
    assert counts_in(csv(rows)) == {"a": COUNTS}


def test_state_codes():
    found = counts_in(CASES / "state_codes.csv")
    assert list(found) == ["MT", "ID", "WY", "SD", "NE"]
    assert (found["ID"][-1], found["SD"][-1]) == (133, 72)
    assert read_series(CASES / "state_codes.csv", combine="sum").counts[0] == 1500


SMALL = [31, 40, 28, 35, 22, 30, 41, 26]
LARGE = [2 * count + 7 for count in COUNTS]


@pytest.mark.parametrize("codes", [("no", "fi", "se"), ("KS", "NE", "ID"), ("TX", "OK", "MO")])
def test_a_code_among_codes_is_a_site(codes):
    columns = dict(zip(codes, [SMALL, COUNTS, LARGE], strict=True))
    assert counts_in(table(**columns)) == columns


@pytest.mark.parametrize(
    "columns",
    [
        {"MT": LARGE, "WY": COUNTS, "SD": SMALL},
        {"MT": COUNTS, "SD": SMALL},
        {"Montana": COUNTS, "SD": LARGE},
        {"Montana": COUNTS, "Utah": LARGE, "ID": SMALL},
        {"Helena MT": COUNTS, "Provo UT": LARGE, "Pierre SD": SMALL},
        {"CA": SMALL, "OR": COUNTS, "HI": LARGE},
        {"Weir": COUNTS, "Km 12": SMALL},
        {"Ridge": COUNTS, "Plots 1-3": SMALL},
        {"R": COUNTS, "S": LARGE, "T": SMALL},
        {"Iowa": COUNTS, "Kansas": LARGE, "MO": SMALL},
        {"Cat Ba": COUNTS, "Ha Long": SMALL},
    ],
)
def test_a_heading_that_could_be_either_is_a_question(columns):
    with pytest.raises(InputError, match=f"leave out '{list(columns)[-1]}'") as error:
        read_populations(table(**columns))
    without, every = error.value.args[0].choices.values()
    assert counts_in(table(**columns), **every) == columns
    assert list(counts_in(table(**columns), **without).values()) == list(columns.values())[:-1]


@pytest.mark.parametrize(
    "columns",
    [
        {"MT": COUNTS, "WY": LARGE, "SD": [n + 0.3 for n in SMALL]},
        {"MT": COUNTS, "WY": LARGE, "ID": range(1, 9)},
        {"MT": COUNTS, "WY": LARGE, "km": SMALL},
        {"MT": COUNTS, "SD": SMALL, "WY": LARGE, "SD.1": SMALL},
        {"MT": COUNTS, "MT SD": SMALL, "WY": LARGE, "WY SD": SMALL},
    ],
)
def test_plain_errors_and_labels_are_no_sites(columns):
    assert counts_in(table(**columns)) == {"MT": COUNTS, "WY": LARGE}


@pytest.mark.parametrize(
    ("file", "cv", "words"),
    [("limits_symmetric", 0.48, "95% ones, and as normal"), ("limits_p10_p90", 0.254, "80% ones.")],
)
def test_limits(file, cv, words):
    series = read_series(CASES / f"{file}.csv", count="estimate", lower=3, upper=4)
    assert series.standard_errors / series.counts == pytest.approx(cv, abs=0.005)
    assert words in " ".join(series.notes)


@pytest.mark.parametrize(
    ("lower", "upper", "below", "above"),
    [
        ("5%", "95%", 0.05, 0.95),
        ("q5", "q95", 0.05, 0.95),
        ("25%", "75%", 0.25, 0.75),
        ("Q1", "Q3", 0.25, 0.75),
        ("X2.5.", "X97.5.", 0.025, 0.975),
        ("q0.1", "q0.9", 0.1, 0.9),
        ("q.1", "q.9", 0.1, 0.9),
        ("lower quartile", "upper quartile", 0.25, 0.75),
        ("mean-SD", "mean+SD", NormalDist().cdf(-1), NormalDist().cdf(1)),
        ("-2SE", "+2SE", NormalDist().cdf(-2), NormalDist().cdf(2)),
        ("lower_050", "upper_950", 0.05, 0.95),
        ("20th percentile", "80th percentile", 0.2, 0.8),
        ("p5", "p75", 0.05, 0.75),
        ("lower50", "upper50", 0.25, 0.75),
        ("lower_1", "upper_2", 0.025, 0.975),
    ],
)
def test_the_level_is_read_from_the_headings(lower, upper, below, above):
    low, high = (np.exp(NormalDist(0, 0.3).inv_cdf(p)) * np.array(COUNTS) for p in (below, above))
    source = table(count=COUNTS, **{lower: low, upper: high})
    series = read_series(source, count="count", lower=lower, upper=upper)
    assert series.standard_errors / COUNTS == pytest.approx(np.sqrt(np.expm1(0.09)))


@pytest.mark.parametrize("floor", [0, -np.inf])
def test_symmetric_limits_are_judged_for_each_population(floor):
    counts = np.array(COUNTS)
    even = counts * np.linspace(0.3, 0.65, 8)
    limits = {
        "l1": (counts - 1.96 * even).clip(floor).round(),
        "u1": (counts + 1.96 * even).round(),
    }
    source = table(a=counts, b=counts, **limits, l2=counts / 2, u2=counts * 2)
    found = read_populations(source, count=["a", "b"], lower=["l1", "l2"], upper=["u1", "u2"])
    assert found["a"].standard_errors == pytest.approx(even, abs=0.3)
    cv = np.sqrt(np.expm1((np.log(2) / 1.959964) ** 2))
    assert found["b"].standard_errors == pytest.approx(cv * counts)


def test_lower_limits_that_are_all_zero_are_normal_ones():
    errors = 0.6 * np.array(COUNTS)
    source = table(count=COUNTS, lcl=[0] * 8, ucl=COUNTS + 1.959964 * errors)
    series = read_series(source, count="count", lower="lcl", upper="ucl")
    assert series.standard_errors == pytest.approx(errors)


def test_percentages_are_not_offered_as_fractions():
    assert "put % in the heading" in read_series(table(count=COUNTS, cv=SMALL)).notes[-1]


def test_a_percentile_is_no_standard_error():
    with pytest.raises(InputError, match="holds a limit"):
        read_series(CASES / "limits_p10_p90.csv", se="p10")


def test_comment_above_header():
    found = read_populations(CASES / "comment_above_header.csv", keep_errors=True)
    assert list(found) == ["north", "mill"]
    assert found["north"].counts[:2].tolist() == [40, 43]
    assert "give each its own name" in str(found["mill"])


@pytest.mark.parametrize(
    "top",
    [
        "# year, then each site\nyear,a,b",
        "# surveyed,2012,2013,2014\nyear,a,b",
        "year,a,b\n# one\n# two\n# three\n# four,five,six",
        "vuosi,a,b\n# fence built,north,south",
        "# year,a,b",
    ],
)
def test_a_comment_gives_no_names(top):
    rows = csv(zip(YEARS, COUNTS, SMALL, strict=True)).read()
    assert counts_in(io.StringIO(f"{top}\n{rows}")) == {"a": COUNTS, "b": SMALL}


def test_sites_named_like_comments_are_kept():
    rows = [[f"#{site}", year, 5] for site in (1, 2) for year in YEARS]
    for top in ([], [["site", "year", "count"]]):
        assert counts_in(csv(top + rows)) == {"#1": [5] * 8, "#2": [5] * 8}


def test_years_with_prefix():
    found = read_populations(CASES / "years_with_prefix.csv")
    assert found["wren"].times.tolist() == list(range(2010, 2020))
    assert found["pipit"].counts.tolist() == [12, 13, 14, 15, 12, 13, 14, 15, 12, 13]


@pytest.mark.parametrize("layout", [None, "years-across"])
@pytest.mark.parametrize("form", ["count_{}", "N{}", "{} pairs", "YR-{}", "X{}.06.01", "sp1_{}"])
def test_years_among_words(form, layout):
    header = ["site", *map(form.format, YEARS), *(f"se_{year}" for year in YEARS)]
    counts = [1500 + count for count in COUNTS]  # which look like years
    series = read_series(csv([header, ["a", *counts, *SMALL]]), layout=layout)
    assert (series.times.tolist(), series.counts.tolist()) == (YEARS, counts)


@pytest.mark.parametrize("more", [["est2020"], ["F2012", "F2013", "F2014"]])
def test_a_year_that_is_headed_otherwise_is_not_lost(more):
    header = ["site", *(f"M{year}" for year in YEARS), *more]
    with pytest.raises(InputError, match=f"heading '{more[0]}'"):
        read_series(csv([header, ["a", *COUNTS, *SMALL[: len(more)]]]))


@pytest.mark.parametrize("at", [3, 7])
@pytest.mark.parametrize("form", ["{} (snow)", "{} see note", "2O19", "219", "19"])
def test_a_mistyped_or_annotated_year_is_not_lost(form, at):
    years = [*YEARS[:at], form.format(YEARS[at]), *YEARS[at + 1 :]]
    with pytest.raises(InputError, match=re.escape(f"heading '{years[at]}'")):
        read_populations(csv([["site", *years], ["a", *COUNTS], ["b", *SMALL]]))


def test_fiscal_years_are_years():
    rows = [["year", "count"], *zip([f"FY{year}" for year in YEARS], COUNTS, strict=True)]
    assert read_series(csv(rows)).times.tolist() == YEARS


def test_a_first_row_that_pandas_renamed_is_refused():
    frame = pd.read_csv(csv(zip(YEARS, SMALL, [SMALL[0], *COUNTS[1:]], strict=True)))
    with pytest.raises(InputError, match="header=None"):
        read_populations(frame)


def test_plots_named_like_years_are_plots():
    columns = {"plot2001": COUNTS, "plot2002": SMALL, "plot2003": LARGE}
    assert counts_in(table(**columns)) == columns


@pytest.mark.parametrize("form", ["yr{}", "'{}"])
def test_years_of_two_digits_are_not_offered_as_the_time(form):
    header = ["site", *(form.format(year % 100) for year in YEARS)]
    with pytest.raises(InputError, match="four-digit years") as error:
        read_series(csv([header, ["a", *COUNTS], ["b", *SMALL]]))
    assert "--" not in str(error.value)


TIMES = [
    lambda year: year,
    lambda year: datetime.datetime(year, 6, 1),
    lambda year: f"{year}-06-01T00:00:00",
    lambda year: f"{year}-{(year + 1) % 100:02}",
    lambda year: f"yr.{year}",
]


def written(rng, layout, form):
    """Some populations' counts, by year, and a source that holds them."""
    start = rng.randrange(1950, 2015)
    years = list(range(start, start + rng.randrange(4, 10)))
    times = list(map(rng.choice(TIMES), years))
    pool = rng.choice([["MT", "ID", "WY", "SD"], ["north", "south", "Mill Bay"]])
    names = rng.sample(pool, 1 if layout == "plain" else rng.randrange(2, len(pool) + 1))
    top = rng.choice([70, 900, 40_000])
    counts = [[rng.randrange(top) for _ in years] for _ in names]
    header = [rng.choice(["year", "Date", ""]), *(["count"] if layout == "plain" else names)]
    rows = [list(row) for row in zip(times, *counts, strict=True)]
    if layout == "long":
        header = ["site", header[0], "count"]
        rows = [[name, row[0], row[i]] for i, name in enumerate(names, 1) for row in rows]
    if layout == "across":
        header = ["site", *rng.choice([times, [f"N{year}" for year in years]])]
        rows = [[name, *own] for name, own in zip(names, counts, strict=True)]
    expected = sorted((years, own) for own in counts)
    is_bare = layout in ("plain", "wide") and rng.random() < 0.4
    if form == "pandas":
        frame = pd.DataFrame(rows, columns=None if is_bare else header)
        indexed = frame.set_index(frame.columns[0]).rename_axis(None)
        return expected, indexed if layout != "long" and rng.random() < 0.5 else frame
    rows = rng.choice([[], [["# Terns", "by site"]]]) + ([] if is_bare else [header]) + rows
    if form == "csv":
        return expected, csv(rows)
    is_formatted = layout == "plain" and rng.random() < 0.5
    return expected, workbook(rows, [("B", "dd/mm/yyyy")] if is_formatted else [])


@pytest.mark.parametrize(
    ("layout", "form"),
    list(itertools.product(["plain", "wide", "long", "across"], ["csv", "xlsx", "pandas"])),
)
def test_every_count_comes_back_or_there_is_a_clear_error(layout, form):
    rng = random.Random(f"{layout} {form}")
    refusals = []
    for _ in range(25):
        expected, source = written(rng, layout, form)
        try:
            found = read_populations(source).values()
        except InputError as error:
            refusals.append(str(error))
        else:
            assert sorted((s.times.tolist(), s.counts.tolist()) for s in found) == expected
    assert [text for text in refusals if not re.search("--count|--time 1|Format it", text)] == []
    assert len(refusals) <= 12


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Ærø", "Cañón", "São João", "Þórsmörk", "Bay 20°C", "ÎLE VERTE", "Grünau"]),
        ("cp1250", ["Łeba", "Győr", "Kočevje", "Delta Dunării", "Gdańsk", "Křivoklát"]),
        ("cp1251", ["Байкал", "ОЗЕРО ХАНКА", "Дунайські плавні"]),
        ("cp1253", ["Ζάκυνθος", "Λίμνη Κερκίνη"]),
        ("cp932", ["琵琶湖", "熊", "タンチョウ"]),
        ("euc_jp", ["タンチョウ", "北海道のヒグマ"]),
        ("gbk", ["丹顶鹤", "鄱阳湖"]),
        ("cp949", ["두루미", "순천만"]),
        ("big5", ["黑面琵鷺", "台灣黑熊"]),
    ],
)
def test_a_code_page_is_told_from_one_name(encoding, names):
    for name in names:
        content = f"site,year,count\n{name},2001,4\n{name},2002,5".encode(encoding)
        assert read_series(io.BytesIO(content)).name == name
