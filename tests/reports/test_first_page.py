"""Every number on a first page, against calls to the library that are made apart from it."""

import datetime
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from reports.helpers import (
    NOW,
    OVERVIEW,
    assert_shows,
    codes,
    ending_now,
    ends,
    facts,
    figures_in,
    wobbling,
)
from support import ROOT, limits, plain, table_rows, whole_report

import pvakit
from pvakit import (
    CountSeries,
    Estimate,
    InputError,
    Scenario,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    iucn,
    percentiles,
    plots,
    read_series,
    reports,
)
from pvakit._core._cautions import Caution
from pvakit._display._wording import fall, rounded, share, two_digits
from pvakit.reports._assessment._facts import Change, LatestCount, Question
from pvakit.reports._cli._formats import FORMATS, in_words
from pvakit.reports._index import index_page
from pvakit.reports._models import MODELS
from pvakit.reports._page import _pictures
from pvakit.reports._page._story import story
from pvakit.reports._page._words import frequency, limit

pytestmark = pytest.mark.usefixtures("figures")

CASES = ROOT / "tests" / "cases"
BELUGAS = datasets.load("cook_inlet_beluga")
TITS = datasets.load("wytham_great_tit")
FAN = "The counts from 1994 to 2010, and then a fan of futures."
FALL = {"threshold": 200, "horizon": 12}
ASKED = {
    "diffusion": FALL,
    "growth": FALL | {"replicates": 400},
    "forecast": FALL,
    "canonical": {"horizon": 12, "growth_rate": 0.3, "replicates": 50},
    "percentiles": {"replicates": 50},
    "red-list": {"generation_time": 4},
}


def about(size):
    return f"{float(f'{round(size):.2g}'):,.0f}"


def change(decline):
    return fall(decline.value) if decline.lower > 0 or abs(decline.value) >= 0.05 else ""


@cache
def belugas(closed=None, end=None):
    return forecast.fit(BELUGAS.between(end=end), closed=closed, seed=5)


@cache
def report_under(model):
    return reports.Report(BELUGAS, model=model, seed=5, **ASKED[model])


def question_under(model):
    special = {"canonical": {"threshold": 0, "horizon": 12}, "percentiles": None}
    return (special | {"red-list": {"decline": 0.3, "horizon": 12}}).get(model, FALL)


def test_every_model_is_tried():
    assert set(ASKED) == set(MODELS)


@pytest.mark.parametrize("model", ASKED)
def test_where_it_stands(model):
    report, closed = report_under(model), model == "canonical" or None
    found, results, fit = report._found, report.results(), belugas(closed)
    now = fit.past(times=[2010])
    size = fit.current, now.lower[0], now.upper[0]
    assert ends(results, "size") == size
    whole, recent = (iucn.reduction(BELUGAS, window=n, level=0.95, seed=5) for n in (16, 10))
    assert [(own.start, limits(own.fall)) for own in found.changes] == [
        (1994, limits(whole.decline)),
        (2000, limits(recent.decline)),
    ]
    assert [own.is_clear for own in found.changes] == [True, False]
    assert results["recent_change"] == -recent.decline.value
    assert results["recent_change_is_clear"] is False

    before, question = belugas(bool(closed), 2009), question_under(model)
    foreseen = np.quantile(before.simulate(times=[2010]), [0.025, 0.975])
    then = question and before.chance(**question).value
    assert found.latest == pytest.approx((*foreseen, then))
    moved = [results["event"]] if question else []
    if question and abs(then - (now := fit.chance(**question).value)) >= 0.025:
        moved += [share(then), share(now)]
    assert figures_in(results["standing"]) == figures_in(
        *(2010, 340, *map(about, size)),
        *(change(whole.decline), 1994, change(recent.decline), 2000),
        *(*map(about, foreseen), *moved),
    )
    median = np.median(fit.simulate(times=[2020], of="population"))
    assert found.expected_change == pytest.approx(median / fit.current - 1)


@pytest.mark.parametrize("model", ASKED)
def test_the_chance_its_limits_and_the_table(model):
    report, closed = report_under(model), model == "canonical" or None
    results, fit, question = report.results(), belugas(closed), question_under(model)
    events = [{"decline": 0.5}, {"decline": 0.9}, *[{"threshold": 0}] * bool(closed)]
    table = [[fit.chance(horizon=n, **event).value for n in (10, 20)] for event in events]
    words = [[share(p) for p in row] for row in table[:2]]
    words += [["under 2%" if p < 0.02 else share(p) for p in row] for row in table[2:]]
    header, *rows = table_rows(report.answer().html)
    assert [header, *rows] == results["table"]
    assert (figures_in(*header), [row[1:] for row in rows]) == (["10", "20"], words)
    if question is None:
        assert (results["chance"], results["event"]) == (None, "")
        return
    risk = fit.risk(**question)
    assert results["chance"] == pytest.approx(risk.value)
    assert limits(report._found.lead.risk) == pytest.approx(limits(risk))
    own = {
        "diffusion": lambda: diffusion.fit(BELUGAS).risk(**FALL),
        "growth": lambda: growth.compare(BELUGAS).risk(**FALL, replicates=400, seed=5),
        "canonical": lambda: (
            canonical.fit(BELUGAS, growth_rate=0.3)
            .intervals(replicates=50, seed=5)
            .risk(horizon=12)
        ),
    }.get(model, lambda: None)()
    if own:
        assert ends(results, "risk") == pytest.approx(limits(own))
        assert ends(results, "forecast_risk") == pytest.approx(limits(risk))
        assert MODELS[model].premise in results["answer"]
    else:
        assert "forecast_risk" not in results
    if model == "canonical":
        assert_shows(results["answer"], 12, "under 2%", "under 2%")
        return
    event = question.get("threshold", "30%")
    beside = share(own.value) if own else ""
    chance = share(risk.value), frequency(risk.value)
    assert_shows(results["answer"], event, 12, 2022, *chance, beside)
    assert figures_in(results["event"]) == figures_in(event, 12)
    assert re.search(f"{limit(risk.lower)}.* {limit(risk.upper)}", results["how_sure"])


@pytest.mark.parametrize("model", ASKED)
def test_a_first_page_names_no_flag_and_no_model(model):
    report = report_under(model)
    page, results = report.answer().html, report.results()
    jargon = r" --\w|diffusion|canonical|percentile|ricker|gompertz|state-space|\bmodels?\b"
    jargon += r"|variance|drift|credible|posterior|\de-\d|\.\d{3}"
    assert re.findall(jargon, plain(page), re.IGNORECASE) == []
    parts = [results[name] for name in ("standing", "answer", "how_sure", "next_step")]
    places = [plain(page).index(part) for part in parts]
    assert places == sorted(places) and page.count("<img ") == 1
    assert len(plain(page).split()) < 400
    told = " ".join(in_words([results]).split())
    assert [part for part in (*parts, *results["cautions"]) if part not in told] == []


def test_the_heading():
    named = {"title": "Our <b>birds</b>", "author": "The survey team", "unit": "pairs"}
    page = reports.Report(TITS, threshold=20, horizon=5, **named).answer().html
    heading, line = (plain(re.search(tag, page)[0]) for tag in ("<h1>.*", '<p class="about">.*'))
    name, counts, author, date = line.split(" · ")
    assert (heading, name, author) == ("Our <b>birds</b>", TITS.name, "The survey team")
    assert figures_in(counts, date) == figures_in(27, 1960, 1986, datetime.date.today().day, NOW)
    assert "pairs" in counts and "211 pairs" in plain(page)
    assert plain(report_under("forecast").answer().html).count(BELUGAS.name) == 1


@pytest.mark.parametrize(
    ("settings", "name", "line"),
    [
        ({"threshold": 50}, "threshold", lambda today: 50),
        ({"decline": 0.9}, "threshold", lambda today: today / 10),
        ({"threshold": 50, "abundance": 680}, "threshold", lambda today: today * 50 / 680),
        ({"target": 450, "of": "counts"}, "target", lambda today: 450),
    ],
)
def test_the_pictures_line_is_in_the_units_of_the_counts(figures, calls, settings, name, line):
    fans = calls(plots, "fan")
    reports.Report(BELUGAS, horizon=7, seed=5, **settings).answer()
    (drawn,), height = fans, line(belugas().current)
    other = "target" if name == "threshold" else "threshold"
    assert (drawn[name], drawn[other]) == (pytest.approx(height), None)
    assert (drawn["horizon"], drawn["of"]) == (7, settings.get("of", "population"))
    axes = figures[FAN]
    wide, narrow, label = axes.texts[-3:]
    assert (label.get_text(), label.xy[1]) == (f"{name}: {rounded(height)}", pytest.approx(height))
    assert axes.get_legend() is None and axes.figure.get_figheight() < 3
    assert wide.get_transform() is axes.transAxes
    to_axes = axes.transData + axes.transAxes.inverted()
    future = belugas().simulate(times=[2017], of=drawn["of"])
    _, low, high, top = to_axes.transform(
        [(2017, size) for size in np.quantile(future, [0, 0.25, 0.75, 0.975])]
    )[:, 1]
    middle = np.clip((low + high) / 2, 0.08, 0.72)
    assert narrow.get_position()[1] == pytest.approx(middle, abs=0.02)
    assert axes.get_xlim()[1] == pytest.approx(2017.2, abs=0.1)
    assert wide.get_position()[1] == pytest.approx(
        np.clip(top - 0.05, middle + 0.2, 0.93), abs=0.03
    )


def test_the_caption_says_why_the_futures_go_against_the_trend():
    found = report_under("forecast")._found

    def caption(expected, recent, **others):
        changes = (Change(1994, Estimate(0.5, 0, 1)), Change(2000, Estimate(-recent, -1, 1)))
        own = replace(found, expected_change=expected, changes=changes, **others)
        return _pictures.is_against_the_trend(own)

    assert caption(0.2, -0.3) and caption(-0.2, 0.3)
    assert not (caption(0.2, 0.3) or caption(-0.2, -0.3) or caption(0.01, -0.3))
    assert caption(0.2, 0.3, steep_fall=True)
    agreeing, against = (
        plain(_pictures.first_picture(replace(found, expected_change=own)).html)
        for own in (-0.2, 0.2)
    )
    assert against.startswith(agreeing) and against != agreeing


def test_the_caption_speaks_of_dying_out_only_if_the_picture_reaches_zero():
    asked = {"model": "forecast", "closed": True, "threshold": 0, "horizon": 10}
    page = reports.Report(datasets.load("vaquita"), **asked).answer().html
    assert "the bottom has died out." in page
    assert "the bottom has died out." not in report_under("forecast").answer().html


@pytest.mark.parametrize(
    ("lower", "upper", "place"),
    [(350, 500, "below"), (300, 500, "within"), (90, 330, "above"), (340, 500, "at the edge")],
)
def test_where_the_latest_count_came(lower, upper, place):
    found = replace(report_under("forecast")._found, latest=LatestCount(lower, upper, 0.93))
    standing = story(found, "").standing
    assert f"came {place}" in standing
    assert_shows(standing, lower, upper, "93%", share(found.lead.risk.value))


def test_the_chance_before_is_to_the_same_year_and_under_the_same_capacity():
    asked = {"target": 480, "capacity": 400, "seed": 5}
    found = facts(BELUGAS, model="forecast", by=2020, **asked)
    fit, before = (
        forecast.fit(BELUGAS.between(end=end), closed=False, capacity=400, seed=5)
        for end in (2010, 2009)
    )
    assert found.latest.chance_before == before.chance(target=480, horizon=11).value
    assert found.own.risk.value == pytest.approx(fit.chance(target=480, horizon=10).value)
    assert found.own.risk.value != belugas().chance(target=480, horizon=10).value


def test_a_record_in_months_has_its_trend_over_ten_years():
    months = CountSeries(12 * (BELUGAS.times - 1994), BELUGAS.counts, in_years=False)
    years = CountSeries(BELUGAS.times, BELUGAS.counts)
    first, second = (facts(own, model="forecast", **FALL).changes for own in (months, years))
    assert [own.start for own in first] == [0, 72]
    assert [own.fall.value for own in first] == pytest.approx([own.fall.value for own in second])
    assert len(facts(years.between(1995), model="forecast", **FALL).changes) == 1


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
        ({"threshold": 2, "horizon": 20}, False, "extinction", "collection == 'leks'"),
        ({"threshold": 0, "horizon": 10}, True, "extinction", "collection != 'leks'"),
    ],
)
def test_the_track_record_is_for_the_kind_of_question_asked(asked, closed, study, where):
    series = datasets.load("mandarte_song_sparrow")
    results = reports.Report(series, model="forecast", closed=closed, **asked).results()
    chance = 100 * results["risk"]
    rows = datasets.study(f"{study}_reliability").query(f"model == 'forecast' and {where}")
    bounds = rows["range"].str.extract(r"(\d+)-(\d+)").astype(int)
    rows = rows[(bounds[0] <= chance) & (chance < bounds[1])]
    happened = rows.happened @ rows.forecasts / rows.forecasts.sum()
    assert_shows(results["how_sure"], rows["range"].iloc[0].split("-")[1], frequency(happened))


@pytest.mark.parametrize("model", ["diffusion", "forecast"])
def test_plans(model):
    asked = {"target": 380, "mean_of": 3, "by": 2030, "seed": 5, "replicates": 400}
    report = reports.Report(BELUGAS, model=model, scenarios={"two": {"harvest": 2}}, **asked)
    results = report.results()
    fit = belugas() if model == "forecast" else diffusion.fit(BELUGAS)
    event = {"target": 380, "mean_of": 3, "horizon": 20, "replicates": 400}
    event |= {"seed": 5} if model == "diffusion" else {}
    now, taken, offset = (
        fit.chance(**event, scenario=own).value
        for own in (None, Scenario(harvest=2, compensation=False), Scenario(harvest=2))
    )
    columns = 3 if model == "forecast" and abs(taken - offset) >= 0.03 else 2
    assert results["table"][1:] == [
        ["as now", share(now), share(now)][:columns],
        ["two", share(taken), share(offset)][:columns],
    ]
    assert len(results["table"][0]) == columns
    assert (f"“two” it is {share(taken)}" in results["answer"]) == (model == "forecast")
    assert figures_in(results["event"]) == ["380", "3", "2030"]
    assert_shows(results["question"], 380, 3, 2030, 2010)
    assert (MODELS["diffusion"].premise in report._story.table.caption) == (model == "diffusion")


def test_a_size_has_a_range_only_if_its_ends_differ():
    found = report_under("forecast")._found
    for lower, shown in [(338, ["340"]), (280, ["340", "280", "340"])]:
        standing = story(replace(found, size=Estimate(340, lower, 342)), "").standing
        assert figures_in(standing.partition("probably")[2].partition(". ")[0]) == shown


@pytest.mark.parametrize(
    ("end", "before", "side"),
    [(2010, 0, "higher"), (2009, 1, "lower"), (2010, 1, ""), (2009, 0, "")],
)
def test_a_chance_that_follows_the_count_is_measured_from_another_size(end, before, side):
    found = replace(report_under("forecast")._found, latest=LatestCount(1, 900, before))
    found = replace(found, question=Question.of({"decline": 0.5, "horizon": 10}))
    standing = story(replace(found, series=BELUGAS.between(end=end)), "").standing
    assert re.findall(r"from a (\w+) size", standing) == [side] * bool(side)


def test_compensation_has_a_column_where_it_matters():
    asked = {"model": "forecast", "overview": True, "scenarios": {"one": {"harvest_rate": 0.05}}}
    results = reports.Report(datasets.load("wytham_great_tit"), **asked).results()
    plan = results["plans"]["one"]
    assert results["table"][2] == ["one", share(plan["uncompensated_risk"]), share(plan["risk"])]


def test_a_large_fall_to_the_lowest_count_is_not_put_down_to_chance():
    found = report_under("forecast")._found
    small, large = (
        story(replace(found, changes=(Change(2000, Estimate(fall, -1, 1)),)), "").standing
        for fall in (0.49, 0.5)
    )
    assert "be chance" in small and "be chance" not in large and "lowest" not in large
    assert "lowest" in story(replace(found, series=found.series.between(end=2005)), "").standing


def test_a_table_of_plans_does_not_hide_the_chance_of_dying_out():
    asked = {"model": "forecast", "overview": True, "scenarios": {"one": {"harvest": 1}}}
    series = ending_now(wobbling(60))
    chance = forecast.fit(series, closed=True, seed=1).chance(threshold=0, horizon=20).value
    answer = reports.Report(series, closed=True, **asked).results()["answer"]
    assert 0.02 < chance < 0.1 and figures_in(answer)[-2:] == ["20", share(chance)]


@pytest.mark.parametrize("closed", [True, False])
def test_an_overviews_high_threshold_is_not_taken_for_extinction(closed):
    asked = {"model": "forecast", "overview": True, "generation_time": 9, "closed": closed}
    series = ending_now(wobbling(200, 0.95))
    plain, high, low = (reports.assess(series, **asked, threshold=n)[0] for n in (None, 51, 50))
    categories = [name for name in plain if name.startswith(("criterion_e", "red_list"))]
    assert [high[name] for name in categories] == [plain[name] for name in categories]
    assert low["criterion_e"] != plain["criterion_e"] and high["threshold"] == 51


def test_the_year_by_which_a_target_is_as_likely_as_not():
    cranes = datasets.load("whooping_crane")
    results = reports.Report(cranes, target=350, horizon=15, closed=False).results()
    chance = forecast.fit(cranes, seed=1).chance(target=350, horizon=15)
    assert_shows(results["answer"], 350, 15, share(chance.value), int(chance.likely_year))


@pytest.mark.parametrize("model", ["red-list", "diffusion", "growth", "forecast"])
def test_a_red_list_category_shows_its_figure(model):
    asked = {"generation_time": 7, "seed": 5}
    event = {"decline": 0.4} if model == "red-list" else {"decline": 0.4, "horizon": 5}
    results = reports.Report(BELUGAS, model=model, **asked, **event).results()
    found = iucn.assess(BELUGAS, **asked)
    assert (results["verdict"], results["red_list"]) == ("threatened", found.category)
    assert iucn.NAMES[found.category] in results["answer"].partition(".")[0]
    assert figures_in(results["answer"])[:3] == figures_in(
        fall(found.reduction.decline.value), 1989, 2010
    )
    range_ = ".*".join(iucn.NAMES[own] for own in (found.best_case, found.worst_case))
    assert re.search(range_, results["how_sure"])
    if model == "red-list":
        assert_shows(results["answer"], "40%", share(found.reduction.chance_of(0.4)))
        assert figures_in(results["question"]) == ["2010"]


@pytest.mark.parametrize(
    ("mature", "cases"),
    [(40, "CR CR CR"), ([40, 200, 900], "EN VU CR"), ([900, 990, 2e4], "VU - VU")],
)
def test_criterion_d(mature, cases):
    rising = ending_now(wobbling(30_000, 1.1))
    asked = {"model": "red-list", "generation_time": 4, "mature_individuals": mature}
    results = reports.Report(rising, **asked).results()
    category, best, worst = (iucn.NAMES[own.strip("-") or None] for own in cases.split())
    assert (results["verdict"], results["red_list_criteria"]) == ("threatened", "D")
    assert category in results["answer"]
    assert_shows(results["answer"], int(np.median(mature)))
    assert bool(re.search(f"{best}.*{worst}", results["how_sure"])) == (best != worst)


def test_a_closed_population_is_judged_by_its_numbers():
    cranes = datasets.load("whooping_crane")
    results = reports.Report(cranes, model="red-list", closed=True, generation_time=13).results()
    assert (results["red_list"], results["red_list_criteria"]) == ("VU", "D")
    assert results["verdict"] == "few"
    assert_shows(results["answer"], 280, 281)


def test_criterion_e_shows_its_risk():
    asked = {"threshold": 250, "generation_time": 3, "seed": 5}
    series = BELUGAS.between(1999)
    results = reports.Report(series, model="forecast", closed=False, horizon=5, **asked).results()
    own = iucn.criterion_e(forecast.fit(series, closed=False, seed=5), **asked)
    assert (results["red_list"], results["red_list_criteria"]) == (own.category, "E")
    years, risk = own.horizons[own.category], own.risks[own.category]
    assert figures_in(results["answer"])[:3] == figures_in(250, f"{years:g}", share(risk.value))


def test_a_steady_population_is_not_listed_under_e_but_its_worst_case_is_shown():
    series = read_series(CASES / "steady_400.csv")
    report = reports.Report(series, closed=True, generation_time=10, **OVERVIEW)
    results, risk = report.results(), report._found.red_list.extinction
    assert (results["criterion_e"], results["red_list_criteria"]) == ("not met", "D")
    graver = replace(report._found.red_list, category=None, worst_case=risk.worst_case)
    how_sure = story(replace(report._found, red_list=graver), "").how_sure
    assert risk.assumptions["worst"] in how_sure
    assert how_sure.endswith(f"{limit(risk.worst_risks[risk.worst_case].upper)}.")
    assert risk.assumptions["worst"] in plain(whole_report(report))


@pytest.mark.parametrize(("last", "status"), [(2, "red"), (75, "amber"), (900, "green")])
def test_a_stocks_status(last, status):
    series = CountSeries(range(1990, 2011), [*(10 * (7 * n % 20 + 1) for n in range(20)), last])
    asked = {"generation_time": 1, "replicates": 200}
    results = reports.Report(series, model="percentiles", **asked).results()
    found = percentiles.benchmarks(series, seed=1, **asked)
    lower, upper = (rounded(own.value) for own in (found.lower_benchmark, found.upper_benchmark))
    bars = {"red": [lower], "amber": [lower, upper], "green": [upper]}[status]
    assert results["status"] == status and f"is {status}" in results["answer"]
    assert_shows(results["answer"], 2010, last, *bars, 2020)
    assert [own for own in ("red", "amber", "green") if f"be {own}" in results["answer"]] == []
    for colour, chance in found.probabilities.items():
        assert f"{colour} {share(chance)}" in results["how_sure"]


@pytest.mark.parametrize("floor", [None, 170])
def test_the_chance_that_a_stock_turns_red(floor, calls):
    fans = calls(plots, "fan")
    asked = {"replicates": 200, "floor": floor, "seed": 5}
    report = reports.Report(TITS, model="percentiles", **asked)
    found = percentiles.benchmarks(TITS, **asked)
    line = max(found.lower_benchmark.value, floor or 0)
    futures = forecast.fit(TITS, seed=5).simulate(times=range(1993, 1997))
    red = np.mean(futures.prod(axis=1) ** 0.25 <= line)
    assert report._found.chance_of_red == (10, pytest.approx(red))
    assert_shows(plain(report.answer().html), 1983, 1986, rounded(found.current), 1996, share(red))
    assert (fans[0]["threshold"], fans[0]["horizon"]) == (line, 10)


def test_a_stock_under_its_floor_and_counted_in_alternate_years():
    series = CountSeries(1940 + 2 * np.arange(27), TITS.counts)
    asked = {"model": "percentiles", "floor": 900, "generation_time": 1, "replicates": 50}
    results = reports.Report(series, **asked).results()
    assert figures_in(results["answer"])[:4] == ["1992", "211", "900", "2002"]


def test_a_green_average_does_not_hide_a_low_last_count():
    report = reports.Report(datasets.load("klamath_chinook"), model="percentiles", replicates=50)
    assert report.results()["status"] == "green" and "amber" in report.results()["answer"]


@pytest.mark.parametrize(
    "asked",
    [
        {"model": "forecast", "closed": True, "threshold": 0, "scenarios": {"a": {"harvest": 1}}},
        {"model": "forecast", "closed": True, "threshold": 0, "generation_time": 3},
        {"model": "canonical", "growth_rate": 0.3, "replicates": 50},
    ],
    ids=["plans", "red list", "canonical"],
)
def test_a_small_chance_of_dying_out_has_digits_only_in_the_record(asked):
    report = reports.Report(ending_now(wobbling(3000, 1.02)), horizon=10, **asked)
    results = report.results()
    assert 0 <= results["risk"] < 0.02 and 0 <= results["chance"] < 0.02
    index = index_page([results | {"report": "a"}], {})
    for text in (results["answer"], plain(index), in_words([results]), FORMATS["table"]([results])):
        assert "under 2%" in text
    page = plain(whole_report(report))
    small = results["summary"].split()[0], two_digits(results["risk"])
    for text in (page, plain(index), in_words([results]), FORMATS["table"]([results])):
        assert [own for own in small if re.search(rf"(?<![\d.]){re.escape(own)}(?!\d)", text)] == []


def test_a_step_within_a_fall_is_called_so():
    results = reports.Report(read_series(CASES / "step_in_a_fall.csv"), **OVERVIEW).results()
    assert (results["verdict"], results["caution_codes"]) == ("steep_fall", ["step_in_a_trend"])
    assert_shows(results["warnings"][0], 2021)
    assert "--start" in results["cautions"][0] and "--start" not in results["warnings"][0]


def test_seventy_steady_animals_are_first_of_all_few():
    found = facts(read_series(CASES / "few_and_steady.csv"), closed=True, **OVERVIEW)
    assert found.verdict == "very_few" and found.numbers == pytest.approx(70, abs=5)


@pytest.mark.parametrize("model", ["forecast", "diffusion", "growth"])
def test_a_population_that_comes_and_goes_gets_a_page(model, tmp_path):
    series = read_series(CASES / "comes_and_goes.csv")
    asked = OVERVIEW if model == "forecast" else {"model": model}
    results = reports.write_report(series, tmp_path, **asked)
    assert (results["verdict"], results["error"], results["risk"]) == ("absent_before", None, None)
    assert figures_in(results["standing"]) == ["2024", "0", "5"]
    assert results["threshold_reached"] and results["missing"]["risk"]


def test_a_population_that_never_came_back_is_refused():
    with pytest.raises(pvakit.errors.ThresholdReached):
        reports.Report(ending_now([0, 0, 9, 7, 3, 0, 0]), **OVERVIEW)


def test_a_step_that_fails_leaves_none_and_a_reason():
    report = reports.Report(datasets.load("vaquita"), threshold=2, horizon=1201)
    found, page = report._found, plain(whole_report(report))
    assert (found.latest, found.lead) == (None, found.own)
    assert set(report.results()["missing"]) >= {"latest", "lead"}
    assert [name for name in ("latest", "lead") if found.missing[name] not in page] == []
    assert_shows(report.results()["answer"], "1201", share(found.own.risk.value))


def test_a_page_does_without_a_forecast_that_fails(monkeypatch):
    def refuse(*_, **__):
        raise InputError("It will not do.")

    monkeypatch.setattr(type(MODELS["diffusion"]), "forecast_beside", refuse)
    report = reports.Report(BELUGAS, **FALL)
    results = report.results()
    assert (report._found.tested, results["missing"]) == (None, {"forecast": "It will not do."})
    assert (results["size"], results["chance"], results["table"]) == (340, results["risk"], None)
    assert results["answer"].count(MODELS["diffusion"].premise) == 1
    assert "It will not do." in plain(whole_report(report))


def test_a_batch_of_records_makes_no_second_fit(calls):
    fits = calls(forecast, "fit")
    reports.assess(BELUGAS, **OVERVIEW)
    reports.assess(BELUGAS, **FALL)
    assert len(fits) == 1
    facts(BELUGAS, **OVERVIEW)
    assert len(fits) > 2


def test_at_most_three_cautions_and_never_a_remedy():
    found = report_under("forecast")._found
    cautions = [Caution(code, f"{code}.", "Use --end.", "serious") for code in ("few", *"abcd")]
    cautions.insert(1, Caution("own", "For the analyst."))
    assert story(replace(found, cautions=tuple(cautions)), "").cautions == ["a.", "b.", "c."]
    flagged = Caution("input", "Try --count birds.", severity="serious")
    (shown,) = story(replace(found, cautions=(flagged,)), "").cautions
    assert "--" not in shown


def test_the_forecasts_cautions_reach_the_page_of_another_model():
    asked = {"decline": 0.5, "horizon": 21}
    assert "untested_horizon" not in reports.assess(TITS, **asked)[0]["caution_codes"]
    assert "untested_horizon" in codes(facts(TITS, **asked))


def test_a_count_is_stale_after_five_years():
    found = report_under("forecast")._found
    for age, shown in [(6, [str(NOW - 6)]), (5, [])]:
        series = replace(BELUGAS, times=BELUGAS.times + NOW - age - 2009.5)
        assert figures_in(story(replace(found, series=series), "").next_step) == shown


def test_an_odd_first_year_does_not_give_the_record_the_wrong_sign():
    counts = np.array([150, *wobbling(400, 0.95, years=23)])
    (whole, _), told = (found := facts(ending_now(counts), **OVERVIEW)).changes, story(found, "")
    early, late = counts[:8], counts[-8:]
    margin = 2 * np.hypot(*(own.std(ddof=1) / own.mean() for own in (early, late))) / 8**0.5
    ratios = late.mean() / early.mean() * np.exp([0, margin, -margin])
    assert whole.is_of_averages and limits(whole.fall) == pytest.approx(1 - ratios)
    assert_shows(told.standing, fall(whole.fall.value))


def test_a_sum_names_the_site_that_has_lost_most():
    series = read_series(CASES / "one_site_growing.csv", combine="sum")
    report = reports.Report(series, closed=False, replicates=200, **OVERVIEW)
    site = max(series.parts, key=lambda part: part.counts[0])
    lost, peak = 1 - site.counts[-1] / site.counts.max(), site.times[site.counts.argmax()]
    standing = report.results()["standing"]
    assert_shows(standing.partition(f"at {site.name}:")[2], fall(lost), int(peak))
    assert figures_in(standing)[1] == about(report.results()["current"])
    assert f"{len(series.parts)} series" in plain(report.answer().html)
    steady = read_series(CASES / "sites_swap.csv", combine="sum")
    assert facts(steady, closed=False, replicates=200, **OVERVIEW).worst_site is None


def test_a_projected_fall_beside_a_rise_says_which_years_it_goes_by():
    found = reports.Report(BELUGAS, model="red-list", generation_time=7)._found
    only = replace(found.red_list, criteria={"A4": found.red_list.criteria["A4"]})
    only = replace(only, category=only.criteria["A4"].category)
    for change, is_named in [(-0.3, True), (0.3, False)]:
        changes = (Change(1997, Estimate(change, -1, 1)),)
        answer = story(replace(found, red_list=only, changes=changes), "").answer
        assert ("1997" in answer) == is_named


def test_a_steep_fall_that_smoothing_would_hide_is_given_as_counted():
    series = ending_now([*wobbling(500, scatter=0.2), 1500, 1100, 800, 560, 330, 250])
    found = facts(series, closed=False, **OVERVIEW)
    assert iucn.reduction(series, window=10, level=0.95, seed=1).decline.lower < 0
    lost = 1 - 250 / series.counts[series.times == found.steep_fall.start][0]
    assert_shows(story(found, "").standing, fall(lost), int(found.steep_fall.start))
    assert len(found.changes) == 2


def test_the_smallest_chances_have_their_track_record():
    rows = datasets.study("extinction_wild").query("model == 'forecast'")
    how_sure = report_under("canonical").results()["how_sure"]
    hardest = rows.loc[(rows.low_lost / rows.low).idxmax()]
    assert_shows(how_sure, "2%", hardest.low_lost, hardest.low)
    assert "adelie" in hardest.collection and "penguin" in how_sure
    assert "2%" not in figures_in(report_under("forecast").results()["how_sure"])


@pytest.mark.parametrize(
    "stopped", [{"level_since": 2005}, {"downturn": Change(2006, Estimate(0.3, 0.3, 0.3))}]
)
def test_a_forecast_that_rises_against_the_latest_counts_claims_no_track_record(stopped):
    found = replace(report_under("forecast")._found, changes=(), **stopped)
    flat, rising = (story(replace(found, expected_change=p), "") for p in (0.19, 0.21))
    assert "too hopeful" in rising.answer and "too hopeful" not in flat.answer
    assert figures_in(rising.how_sure) == figures_in(flat.how_sure.partition("When we")[0])
    assert "When we" in flat.how_sure and "assumption" in rising.how_sure


def test_a_steep_fall_is_drawn_on_to_the_horizon(figures):
    report = reports.Report(datasets.load("vaquita"), model="forecast", overview=True, closed=True)
    report.answer()
    (axes,) = figures.values()
    (line,) = (
        own for own in axes.lines if own.get_linestyle() == ":" and own.get_xdata()[0] == 2015
    )
    assert line.get_xydata()[-1] == pytest.approx([2025, 59 * (59 / 245) ** (10 / 7)])


def test_a_recent_fall_that_the_forecast_does_not_carry_on_is_remarked_on():
    changes = (Change(1994, Estimate(0.5, 0.1, 1)), Change(2000, Estimate(0.4, 0.1, 1)))
    found = replace(report_under("forecast")._found, changes=changes)
    milder, as_steep = (story(replace(found, expected_change=p), "") for p in (-0.19, -0.21))
    assert milder.answer.startswith(as_steep.answer) and milder.answer != as_steep.answer


@pytest.mark.parametrize(("closed", "few", "many"), [(True, 999, 1000), (None, 249, 250)])
def test_small_numbers_are_mentioned_whichever_rule_leads(closed, few, many):
    found = report_under("forecast")._found
    found = replace(found, tested=belugas(closed), settings=replace(found.settings, closed=closed))
    small, large = (
        story(replace(found, size=Estimate(size, 1, 2000)), "").answer for size in (few, many)
    )
    assert small.startswith(large) and small != large
