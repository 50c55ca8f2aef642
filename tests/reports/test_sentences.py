"""The words that a manager reads, held against figures worked out apart from the report."""

import datetime
import math
import re
from dataclasses import replace

import pandas as pd
import pytest
from support import plain, table_rows, whole_report

from pvakit import (
    CountSeries,
    Risk,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    hindcast,
    iucn,
    percentiles,
    plots,
    reports,
)
from pvakit.cli import main
from pvakit.reports._cli._hindcast import verdict
from pvakit.reports._index import index_page
from pvakit.reports._models import MODELS
from pvakit.reports._page import _advice

pytestmark = pytest.mark.usefixtures("figures")

BELUGAS = datasets.load("cook_inlet_beluga")


def answer(series, **settings):
    return plain(reports.Report(series, **settings).answer().html)


def two_digits(chance):
    return (
        "under 0.1%" if chance < 0.001 else "over 99%" if chance > 0.99 else f"{100 * chance:.2g}%"
    )


FALLING = CountSeries(range(1990, 2020), [9000 * 0.9**t * (1 + t * t % 7 / 50) for t in range(30)])
SELKIRK_LIKE = CountSeries(
    range(2003, 2017), [44, 47, 43, 45, 46, 44, 46, 43, 36, 27, 24, 18, 14, 12]
)


@pytest.mark.parametrize(
    ("series", "asked", "event", "headline", "sure", "step"),
    [
        (
            datasets.load("whooping_crane"),
            {"decline": 0.9, "horizon": 10},
            "falls by 90% within 10 years of the last count (2010)",
            "It is very unlikely: the chance is {}.",
            "Fairly sure that the chance is low.",
            "These counts give no cause for alarm.",
        ),
        (
            BELUGAS,
            {"threshold": 270, "horizon": 10},
            "falls to 270 within 10 years of the last count (2010)",
            "It is likely: the chance is {}.",
            "Not at all sure.",
            "Treat the danger as real.",
        ),
        (
            datasets.load("yellowstone_grizzly"),
            {"threshold": 10, "horizon": 100},
            "falls to 10 within 100 years of the last count (1987)",
            "It is a real possibility: the chance is {}.",
            "Not at all sure.",
            "Take the population as neither safe nor lost.",
        ),
        (
            FALLING,
            {"decline": 0.3, "horizon": 20},
            "falls by 30% within 20 years of the last count (2019)",
            "It is very likely: the chance is {}. The counts have been falling by 1",
            "Fairly sure that the chance is high.",
            "Plan as if the fall will go on.",
        ),
    ],
)
def test_the_first_page_against_independent_calls(series, asked, event, headline, sure, step):
    own = diffusion.fit(series).risk(**asked)
    tested = forecast.fit(series, closed=False, seed=1).risk(**asked)
    report = reports.Report(series, closed=False, **asked)
    words = plain(report.answer().html)
    figures = [two_digits(risk.value) for risk in (own, tested)]
    assert f"How likely is it that this population {event}? {headline.format(figures[1])}" in words
    assert f"Under the diffusion approximation, it is {figures[0]}." in words
    lower, upper = two_digits(tested.lower), two_digits(tested.upper)
    assert f"The forecast {figures[1]} 95% limits: {lower} to {upper}" in words
    assert f"How sure is this? {sure} Any chance from {lower} to {upper} would fit" in words
    assert "Start from the forecast" in words
    assert step in words.split("What next?")[1]
    results = report.results()
    assert [results[f"forecast_risk{end}"] for end in ("", "_lower", "_upper")] == [
        tested.value,
        tested.lower,
        tested.upper,
    ]
    titles, cells = table_rows(index_page([results | {"report": "a"}], {}))
    row = dict(zip(titles, cells, strict=True))
    assert [row["risk"], row["forecast's chance"]] == figures
    assert [row["lower limit"], row["upper limit"]] == [
        two_digits(own.lower),
        two_digits(own.upper),
    ]
    assert row["event"] == event.split(" within")[0]


def test_how_far_ahead_is_the_last_year_with_a_low_upper_limit(bears):
    words = answer(bears, threshold=10)
    years = int(
        re.search(r"under 10% for the first (\d+) years, even at the upper limit", words)[1]
    )
    curve = forecast.fit(bears, seed=1).risk_over_horizon(threshold=10, horizons=range(1, 101))
    assert curve.upper[:years].max() < 0.1 <= curve.upper[years]
    curve = forecast.fit(FALLING, seed=1).risk_over_horizon(decline=0.5, horizons=range(1, 21))
    year = 1 + list(curve.lower > 0.5).index(True)
    assert f"It passes 50% within {year} years" in answer(FALLING, decline=0.5, horizon=20)


@pytest.mark.parametrize("model", ["diffusion", "forecast", "growth"])
def test_a_steep_fall_is_never_headed_unlikely(model):
    series = CountSeries(range(2012, 2024), [4000 * 0.9**t * (1 + t % 2 / 1000) for t in range(12)])
    report = reports.Report(series, model=model, threshold=50, horizon=10)
    year = math.ceil(2023 + math.log(50 / series.counts[-1]) / math.log(0.9))
    assert re.match(
        rf"The counts have been falling by 10% a year since 20\d\d. If that goes on, they are down "
        rf"to 50 by about {year}. The fall may stop",
        report.results()["answer"],
    )
    assert "unlikely" not in report.results()["answer"]
    assert "Plan as if the fall will go on" in plain(report.answer().html)


def test_a_slow_fall_is_not_excused_by_a_far_threshold():
    counts = [4000 * 0.97**t * (1 + t % 2 / 100) for t in range(20)]
    words = answer(CountSeries(range(2004, 2024), counts), threshold=50, horizon=10)
    assert f"the latest counts show a fall of {1 - 0.97**16:.0%} from the earliest" in words


@pytest.mark.parametrize("model", ["diffusion", "forecast"])
def test_the_page_gives_the_answer_for_a_closed_population_if_nothing_was_said(model):
    asked = {"threshold": 2, "horizon": 10}
    closed = forecast.fit(SELKIRK_LIKE, closed=True, seed=1).chance(**asked, replicates=1000)
    words = answer(SELKIRK_LIKE, model=model, **asked)
    assert words.count(f"none can join, the chance is about {closed.value:.0%}. Say whether") == 1
    assert "--closed" not in answer(SELKIRK_LIKE, model=model, closed=False, **asked)
    steady = answer(datasets.load("mandarte_song_sparrow"), model=model, **asked)
    assert "If animals can come from elsewhere, the chance is" in steady


def test_the_crows_page_would_have_warned_its_reader():
    crows = datasets.load("hawaiian_crow")
    chance = forecast.fit(crows.between(end=1998), closed=True, seed=1).chance(
        threshold=0, horizon=10
    )
    words = answer(crows, model="forecast", end=1998, closed=True, threshold=0, horizon=10)
    assert (
        "dies out within 10 years of the last count (1998)? It is likely: the chance is "
        f"{chance.value:.0%}." in words
    )
    assert "down to the last one by about 2002" in words
    assert "evidence from the wild is thin" in words


def test_a_reassuring_headline_admits_a_high_upper_limit():
    risk = Risk(0.05, 0, 0.6, logits=(0, 0, 0))
    assert _advice.headline(risk, "halves", "").endswith(
        "But these counts cannot rule out a chance of 60%."
    )
    assert (
        _advice.headline(replace(risk, upper=0.4), "halves", "")
        == "It is unlikely: the chance is 5%."
    )


@pytest.mark.parametrize(
    ("asked", "closed", "study", "where"),
    [
        (
            {"decline": 0.5, "horizon": 10},
            False,
            "hindcast",
            "collection == 'surveys' and years == 20 and horizon == 10 and baseline == 1 and "
            "subset == 'all'",
        ),
        (
            {"decline": 0.8, "horizon": 20},
            False,
            "hindcast",
            "collection == 'surveys' and horizon == 20 and subset == 'all'",
        ),
        ({"target": 40, "horizon": 10}, False, "rise", "collection == 'surveys'"),
        ({"threshold": 1, "horizon": 10}, False, "extinction", "collection == 'leks'"),
        ({"threshold": 0, "horizon": 10}, True, "extinction", "collection != 'leks'"),
    ],
)
def test_the_track_record_is_for_the_kind_of_question_asked(asked, closed, study, where):
    series = datasets.load("mandarte_song_sparrow")
    chance = 100 * forecast.fit(series, closed=closed, seed=1).chance(**asked).value
    rows = datasets.study(f"{study}_reliability").query(f"model == 'forecast' and {where}")
    ends = rows["range"].str.extract(r"(\d+)-(\d+)").astype(int)
    rows = rows[(ends[0] <= chance) & (chance < ends[1])]
    said, came = (
        two_digits(rows[c] @ rows.forecasts / rows.forecasts.sum()) for c in ("said", "happened")
    )
    words = answer(series, model="forecast", closed=closed, **asked)
    assert re.search(
        f"{rows.forecasts.sum():,} chances of .* averaged {said}, and {came} came true", words
    )


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"decline": 0.5, "horizon": 21}, "more than 20 years ahead"),
        ({"decline": 0.99, "horizon": 5}, "only falls of 50%"),
        ({"decline": 0.2, "horizon": 5}, "only falls of 50%"),
    ],
)
def test_an_untested_question_claims_no_track_record(asked, words):
    text = answer(BELUGAS, model="forecast", **asked)
    assert words in text.split("come true?")[1] and "came true" not in text


def test_a_line_that_was_reached_leads_the_answer():
    sockeye = datasets.load("snake_river_sockeye")
    report = reports.Report(sockeye, model="forecast", end=1990, threshold=10, horizon=10)
    assert report.results()["answer"].startswith("The last count found none.")
    report = reports.Report(sockeye, model="forecast", end=1989, threshold=10, horizon=10)
    assert report.results()["answer"].startswith("The last count is already at or below that line.")


def test_exact_counts_would_raise_the_forecast_for_a_population_that_crashes():
    sparrows = datasets.load("mandarte_song_sparrow")
    counted = forecast.fit(sparrows, seed=1).chance(threshold=2, horizon=20, of="counts").value
    words = answer(sparrows, threshold=2, horizon=20)
    assert f"If the counts are exact, the forecast's chance is {two_digits(counted)}." in words


def test_no_category_is_not_said_of_criteria_that_were_not_judged():
    words = answer(datasets.load("whooping_crane"), model="red-list", generation_time=13)
    assert "Small numbers alone can give a graver category, and were not judged." in words


def test_a_green_average_does_not_hide_a_low_last_count():
    words = answer(datasets.load("klamath_chinook"), model="percentiles")
    assert "average of 2002 to 2005. The last count alone, 27,300, would be amber." in words


def test_the_index_gives_shared_cautions_once_and_each_row_its_own(bears):
    records = reports.assess({"long": bears, "short": bears.between(end=1963)})
    page = index_page([record | {"report": "a"} for record in records], {})
    assert page.count("No threshold was given") == 1
    assert table_rows(page)[2][-1].startswith("With only 5 counts")


@pytest.mark.parametrize(
    ("sure", "words"),
    [(0.9, "The m model scored best, and did clearly"), (0.4, "No model did better")],
)
def test_a_hindcasts_verdict(sure, words):
    happened = [True, False] * 40
    rows = {"population": range(80), "source": range(80), "happened": happened}
    rows |= {"chance": [sure if fell else 1 - sure for fell in happened]}
    table = pd.DataFrame(rows).assign(model="m", origin=0, decline=0.5, in_50=True, in_95=True)
    assert verdict(hindcast.Hindcast(table, 20, 10, (), 1)).startswith(words)


@pytest.mark.parametrize("model", MODELS)
def test_every_first_page_answers_the_four_questions_without_jargon(model):
    about = {"title": "Our <b>birds</b>", "author": "The survey team", "unit": "pairs"}
    words = answer(datasets.load("wytham_great_tit"), model=model, generation_time=2, **about)
    first = words.split("Caution.")[0]
    for part in ["How sure", "How far ahead?", "What would change", "What next?"]:
        assert part in first
    assert first.startswith("Our <b>birds</b> Wytham Great Tit · 27 counts of pairs, 1960 to 1986")
    assert f"The survey team · {datetime.date.today().day} " in first
    assert not re.search(r"variance|drift|wz|inversion|credible|\de-\d|\.\d{3}", first)


def test_cautions_come_gravest_first_and_once(bears):
    doubted = CountSeries(bears.times, bears.counts, cautions=("A doubt about the file.",))
    cautions = reports.Report(doubted, model="forecast", generation_time=5).results()["cautions"]
    assert cautions[0] == "A doubt about the file."
    assert cautions[1].startswith("No threshold")
    assert cautions[-1].startswith(("Chances of dying out have been tested", "Nearly all"))
    assert len(set(cautions)) == len(cautions)
    page = plain(whole_report(reports.Report(bears, threshold=10)))
    assert not re.search(r"(Try|[Cc]ompare) the (state-space|OEAR)", page)


@pytest.mark.parametrize(
    ("threshold", "cases"), [(2, ("VU", "not met", "EN")), (150, ("CR", "not met", "CR"))]
)
def test_red_list_categories_in_the_record_and_the_table(threshold, cases, capsys):
    (record,) = reports.assess(BELUGAS, threshold=threshold, generation_time=10)
    assert tuple(record[f"criterion_e{end}"] for end in ("", "_best_case", "_worst_case")) == cases
    file = str(datasets.path("cook_inlet_beluga"))
    main(["assess", file, f"--threshold={threshold}", "--generation-time=10"])
    assert "{} ({}, {})".format(*cases) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("mature", "words"),
    [
        (40, "Critically Endangered (D: its very small numbers), at both ends of the plausible"),
        ([40, 200, 900], "Endangered (D: its very small numbers), with a plausible range from Vul"),
        (
            [900, 990, 2e4],
            "Vulnerable (D: its very small numbers), with a plausible range from no threatened",
        ),
    ],
)
@pytest.mark.parametrize("model", ["red-list", "diffusion"])
def test_the_red_list_in_words(model, mature, words):
    rising = CountSeries(range(1990, 2020), [90 * 1.1**t + t % 2 for t in range(30)])
    text = answer(rising, model=model, generation_time=4, mature_individuals=mature)
    assert f"The Red List evidence points to {words}" in text


@pytest.mark.parametrize("method", ["pivot", "bootstrap"])
def test_a_report_gives_one_interval_for_one_risk(bears, method):
    asked = {"threshold": 10, "method": method, "replicates": 150, "seed": 1}
    risk = diffusion.fit(bears).risk(horizon=100, **asked)
    value, interval = repr(risk).split("\n")[0].split(" ", 1)
    page = whole_report(reports.Report(bears, generation_time=10, **asked))
    (row,) = [row for row in table_rows(page) if "(used above)" in row[0]]
    assert row[-2:] == [value, interval]
    assert f"limits: {two_digits(risk.lower)} to {two_digits(risk.upper)}" in page
    assert iucn.criterion_e(diffusion.fit(bears), generation_time=10, **asked).risks["VU"] == risk


def test_the_canonical_time_to_extinction_in_words():
    sparrows = datasets.load("mandarte_song_sparrow")
    limits = canonical.fit(sparrows, growth_rate=0.3).intervals(replicates=200, seed=1)
    time = limits.log_mean_extinction_time
    value, lower, upper = (
        f"{float(f'{math.exp(end):.2g}'):,.0f}" for end in (time.value, time.lower, time.upper)
    )
    assert (
        f"estimated at {value} generations, with a lower limit of {lower} and an upper limit of "
        f"{upper}."
    ) in whole_report(reports.Report(sparrows, model="canonical", growth_rate=0.3, replicates=200))


@pytest.mark.parametrize(
    ("last", "status", "place"),
    [
        (2, "red", "at or below the lower benchmark of 50"),
        (75, "amber", "between the benchmarks of 60 and 100"),
        (900, "green", "above the upper benchmark of 110"),
    ],
)
def test_a_stocks_status_in_words_and_in_the_index(last, status, place):
    counts = [10 * (7 * year % 20 + 1) for year in range(20)]
    series = CountSeries(range(1990, 2011), [*counts, last])
    words = answer(series, model="percentiles", generation_time=1)
    assert f"The status in 2010 is {status}: current abundance, {last:g}, is {place}." in words
    result = percentiles.benchmarks(series, generation_time=1, seed=1)
    chance = result.probabilities[status]
    assert f"the chance of {status} is {'over 99%' if chance > 0.99 else f'{chance:.0%}'}" in words
    (record,) = reports.assess(series, model="percentiles", generation_time=1)
    ends = result.lower_benchmark.value, result.upper_benchmark.value
    assert table_rows(index_page([record | {"report": "a"}], {}))[1][3:7] == [
        status,
        *(f"{figure:g}" for figure in (last, *ends)),
    ]


@pytest.mark.parametrize(
    ("settings", "line"),
    [
        ({"threshold": 50}, lambda today: 50),
        ({"decline": 0.9}, lambda today: today / 10),
        ({"threshold": 50, "abundance": 680}, lambda today: today * 50 / 680),
    ],
)
def test_the_threshold_is_drawn_in_the_units_of_the_counts(monkeypatch, settings, line):
    drawn = []
    draw = plots.fan
    monkeypatch.setattr(plots, "fan", lambda *a, **k: drawn.append(k) or draw(*a, **k))
    reports.Report(BELUGAS, **settings)
    assert drawn[0]["threshold"] == pytest.approx(line(forecast.fit(BELUGAS).current))


def test_a_missing_count_is_not_listed_as_zero():
    series = CountSeries(range(2001, 2007), [40, None, 31, 0, 35, 38])
    rows = table_rows(reports.Report(series, zeros="omit").data().html)
    assert rows[2:5] == [["2002", "missing"], ["2003", "31"], ["2004", "0"]]


@pytest.mark.parametrize(
    ("settings", "title", "sign"),
    [({"threshold": 20}, "risk", -1), ({"model": "percentiles", "replicates": 99}, "status", 1)],
)
def test_the_index_sorts_by_how_bad_things_are(settings, title, sign):
    counts = [1000 + 10 * (7 * year % 20) for year in range(20)]
    keys = []
    for recent in (900, 1070, 1300):
        series = CountSeries(range(1990, 2014), counts + [recent] * 4)
        (record,) = reports.assess(series, **settings)
        keys.append(sign * MODELS[record["model"]].index_cells(record)[title].key)
    assert keys[0] < keys[1] < keys[2]


def test_a_printed_caution_names_its_populations(tmp_path, capsys):
    rows = "".join(
        f"{1990 + t},{50 + t * t % 7},{60 + t % 5 if t < 5 else ''}\n" for t in range(12)
    )
    (tmp_path / "counts.csv").write_text("year,long one,short one\n" + rows)
    main(["assess", str(tmp_path / "counts.csv")])
    out = capsys.readouterr().out
    assert "Caution for short one: With only 5 counts" in out
    assert "Caution: No threshold was given" in out


def test_a_lead_within_two_standard_errors_could_be_luck():
    """Right in 44 of 80, with chances of 55%: the lead is 0.0025, and its error 0.0056."""
    happened = [True, False] * 40
    chances = [0.55 if fell == (row < 44) else 0.45 for row, fell in enumerate(happened)]
    rows = {"population": range(80), "source": range(80), "happened": happened, "chance": chances}
    table = pd.DataFrame(rows).assign(model="m", origin=0, decline=0.5, in_50=True, in_95=True)
    assert verdict(hindcast.Hindcast(table, 20, 10, (), 1)).endswith("could be chance.")


@pytest.mark.parametrize(("factor", "words"), [(1.05, "a rise of 5%"), (0.92, "a fall of 8%")])
def test_the_trend_in_words(factor, words):
    counts = [5000 * factor**t * (1 + t % 2 / 50) for t in range(21)]
    text = answer(CountSeries(range(2000, 2021), counts), threshold=10, horizon=10)
    assert f"The diffusion approximation finds {words} a year" in text


def test_a_poor_new_count_would_raise_the_chance_and_a_good_one_lower_it():
    words = answer(BELUGAS, threshold=200, horizon=20)
    found = re.search(
        r"One of (\d+) would make .*? ([\d.]+)%, and one of (\d+) .*? ([\d.]+)%", words
    )
    poor, if_poor, good, if_good = map(float, found.groups())
    assert poor < BELUGAS.counts[-1] < good
    assert if_poor > 100 * forecast.fit(BELUGAS).chance(threshold=200, horizon=20).value > if_good


@pytest.mark.parametrize(("mature", "sure"), [(40, "Sure"), ([40, 200, 900], "Not sure")])
def test_the_red_list_is_sure_only_if_its_range_is_one_category(mature, sure):
    cranes = datasets.load("whooping_crane")
    words = answer(cranes, model="red-list", generation_time=10, mature_individuals=mature)
    assert f"How sure is this? {sure}, as far as" in words


def test_the_growth_models_are_sure_only_of_what_they_compared(bears):
    weight = 1 - growth.compare(bears).weights["independent"]
    for model, words in [
        (None, f"are {weight:.0%} sure that growth slows"),
        ("ricker", "assume that growth slows"),
        ("independent", "assume here that growth does not depend on numbers."),
    ]:
        text = answer(bears, model="growth", growth_model=model, threshold=10, horizon=10)
        assert f"The growth models {words}" in text
