"""Each rule of the verdict, reached from counts, and which rule wins on each side of its bar."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest
from reports.helpers import NOW, OVERVIEW, assert_shows, ending_now, facts, figures_in, wobbling

from pvakit import Estimate, Risk
from pvakit._core._cautions import Caution
from pvakit._core._events import Event
from pvakit._core._patterns import Decline
from pvakit.reports import Settings
from pvakit.reports._assessment._facts import Answer, Change, Question
from pvakit.reports._assessment._standing import _downturn, _level_since
from pvakit.reports._assessment._verdicts import BY_CODE, RULES, harmful_plans, verdict
from pvakit.reports._page._story import story

STOCK = {"model": "percentiles", "overview": None, "closed": None}
STOCK |= {"generation_time": 1, "replicates": 50}
RUNS = [1000 + 10 * (7 * year % 20) for year in range(20)]
STEADY = wobbling(4000)
SWINGS = [3000, 6000, 2500, 1200, 4000, 9000, 5000, 2000, 3500, 7000, 9000]
CASES = {
    "absent_before": ([5, 0, 0, 7, 3, 0, 0, 4, 6, 0, 0], {}),
    "none_found": ([9, 7, 6, 4, 2, 1, 0], {"closed": True}),
    "at_threshold": ([90, 70, 60, 40, 20, 12, 8], {"threshold": 10}),
    "dying_out": ([14, 13, 12, 10, 9, 9, 7, 6, 5, 4, 4, 3], {"closed": True}),
    "last_few": ([0, 0, 0, 1, 1, 2, 1, 3, 2, 3], {}),
    "sudden_drop": ([400, 410] * 5 + [405, 418, 409, 400, 100], {}),
    "steep_fall": (wobbling(4000, 0.85), {}),
    "very_few": (wobbling(200), {"closed": True}),
    "threatened": (wobbling(4000, 0.96), {"generation_time": 5}),
    "stock_red": ([*RUNS, 990], STOCK),
    "lasting_fall": (wobbling(4000, 0.98), {}),
    "harmful_plan": (STEADY, {"scenarios": {"hunt": {"harvest_rate": 0.1}}}),
    "downturn": ([*wobbling(4000, 1.08, years=10), 3700, 3400, 3000], {}),
    "usual_dips": (SWINGS, {}),
    "likely_fall": (STEADY, {"decline": 0.02}),
    "likely_halving": (SWINGS, {"decline": 0.99}),
    "dying_out_if_closed": (wobbling(40, 1.03), {"closed": None}),
    "few": (wobbling(600), {"closed": True}),
    "target_unlikely": (STEADY, {"target": 9000}),
    "levelled_off": ([*wobbling(4000, 1.2, years=15), 4100, 4050, 4150, 4080], {"target": 5000}),
    "stock_amber": ([*RUNS, 1070], STOCK),
    "few_if_closed": (wobbling(200), {"closed": None}),
    "possible_fall": (STEADY, {"decline": 0.05}),
    "methods_differ": ([4000, 6000] * 12 + [4800], {"horizon": 20}),
    "target_likely": (wobbling(4000, 1.05), {"target": 4400}),
    "stock_green": ([*RUNS, 1180], STOCK),
    "criteria_not_met": (STEADY, {"model": "red-list", "overview": None, "generation_time": 4}),
    "growing": (wobbling(4000, 1.03), {}),
    "not_ruled_out": (STEADY, {"decline": 0.15}),
    "low_risk": (STEADY, {"decline": 0.9}),
}


@cache
def reached(code):
    counts, settings = CASES[code]
    return facts(ending_now(counts), **OVERVIEW | {"closed": False} | settings)


def test_every_rule_has_a_case_and_they_stand_in_order_of_gravity():
    assert [rule.code for rule in RULES] == list(CASES)
    assert len({rule.label for rule in RULES}) == len(RULES)


@pytest.mark.parametrize("code", CASES)
def test_a_rule_is_reached_and_leads_the_page(code):
    found = reached(code)
    assert found.verdict == code
    told, rule = story(found, ""), BY_CODE[code]
    assert rule.lead.partition("{")[0] in told.answer.partition("The chance")[0]
    assert told.answer[0].isupper() and "{" not in told.answer
    assert told.next_step.startswith(rule.next_step)  # the last count is this year's
    if "{size}" in rule.lead:
        assert figures_in(told.answer)[0] == f"{float(f'{round(found.size.value):.2g}'):.0f}"


def test_the_figures_of_a_fall():
    last = int(reached("steep_fall").series.times[-1])
    fall = reached("steep_fall").steep_fall
    rate = f"{-math.expm1(-fall.rate):.0%}"
    assert_shows(story(reached("steep_fall"), "").answer, rate, int(fall.start), "2,000", last + 5)
    told = story(reached("sudden_drop"), "")
    assert figures_in(told.answer)[:3] == ["75%", str(last - 1), "10"]  # no trend is carried on
    peak = CASES["downturn"][0][-4]
    told = story(reached("downturn"), "")
    assert figures_in(told.answer)[:2] == [f"{1 - 3000 / peak:.0%}", str(last - 3)]
    lasting = reached("lasting_fall").changes[0]
    told = story(reached("lasting_fall"), "")
    assert figures_in(told.answer)[:2] == [f"{lasting.fall.value:.0%}", str(last - 19)]


@pytest.mark.parametrize(
    ("event", "line", "years"),
    [
        (Event(threshold=50), ["50"], 14),  # 1000 x exp(-0.223 t) is 50 at 13.4
        (Event(threshold=0), [], 31),
        (Event(threshold=2000), None, None),
        (Event(target=50), None, None),
    ],
)
def test_when_a_fall_would_reach_the_line(event, line, years):
    found = replace(
        reached("steep_fall"),
        steep_fall=Decline(2010, 0.223, 2020, 1000),
        size=Estimate(1000, 0, 1e9),
        question=Question(event, 10),
    )
    shown = figures_in(story(found, "").answer)
    if years:
        assert shown[:2] + shown[-1 - len(line) :] == ["20%", "2010", *line, str(2020 + years)]
    else:
        assert {own for own in shown if own.isdigit() and 2010 < int(own) < 2100} <= {str(NOW + 10)}


def test_a_fall_is_carried_on_to_the_line_that_the_picture_has():
    def answer(size):
        steep = Decline(2010, 0.223, 2020, 1000)
        changes = {"steep_fall": steep, "size": Estimate(size, 0, 1e9), "expected_change": 0}
        return story(replace(reached("steep_fall"), **changes), "").answer

    assert figures_in(answer(1600))[-2:] == ["800", "2022"]  # 1000 x exp(-0.223) is just over 800
    assert "passing low" in answer(2100)


def chance(value, upper=None):
    return {"lead": Answer(Risk(value, 0, upper or value, logits=(0, 0, 0)))}


def size(value, closed):
    settings = Settings(closed=closed, **OVERVIEW)
    tested = SimpleNamespace(closed=closed)
    return {"size": Estimate(value, 0, 1e9), "settings": settings, "tested": tested}


def falls(*limits):
    return {"changes": tuple(Change(2000, Estimate(*own)) for own in limits)}


def plans(change, compensated=0):
    def compared(value, plain=None):
        return SimpleNamespace(changes={"a": Estimate(value, -1, 1)}, without_compensation=plain)

    return {"plans": compared(compensated, compared(change))}


def listed(*names):
    criteria = {name: SimpleNamespace(category="VU") for name in names}
    criteria["A4"] = SimpleNamespace(category=None)
    return {"red_list": SimpleNamespace(category="VU" if names else None, criteria=criteria)}


def usual(name, value):
    return {"usual": {name: {10: 0, 20: value}}}


def downturn(fall):
    return {"downturn": Change(2000, Estimate(fall, fall, fall))}


def dips(times):
    counts = [4000, 1900, 1900, 4000] * times + [2200, 4000]
    return {"series": ending_now(counts), "question": Question(Event(decline=0.5), 10)}


def early_lows(years_since):
    return {"series": ending_now([1900] * 3 + [4000] * years_since)}


TARGET = {"question": Question(Event(target=9000), 10)}
RISE = (-0.3, -0.5, -0.01)
BARS = [
    (usual("dying_out", 0.1), "dying_out"),
    (usual("dying_out", 0.099), "low_risk"),
    (size(249, True), "very_few"),
    (size(250, True), "few"),
    (size(999, True), "few"),
    (size(1000, True), "low_risk"),
    (size(49, None), "dying_out_if_closed"),
    (size(50, None), "few_if_closed"),
    (size(249, None), "few_if_closed"),
    (size(250, None), "low_risk"),
    (size(20, False), "low_risk"),
    ({"dying_out_if_closed": {10: 0, 20: 0.1}}, "dying_out_if_closed"),
    ({"dying_out_if_closed": {10: 0, 20: 0.099}}, "low_risk"),
    ({"cautions": (Caution("if_closed", ""),)}, "few_if_closed"),
    ({"cautions": (Caution("other", ""),)}, "low_risk"),
    (listed("A2"), "threatened"),
    (listed("D"), "threatened"),
    (listed("D") | size(999, True), "few"),
    (listed("D") | size(1000, True), "threatened"),
    (listed("A2", "D") | size(999, True), "threatened"),
    (listed("A2") | size(249, True), "very_few"),
    (listed(), "low_risk"),
    (falls((0.2, 0.01, 0.4)), "lasting_fall"),
    (falls((0.199, 0.01, 0.4)), "low_risk"),
    (falls((0.3, -0.01, 0.4)), "low_risk"),
    (falls((0.3, 0.1, 0.4), RISE), "growing"),
    (falls((0.3, 0.1, 0.4), (-0.3, -0.5, 0.01)), "lasting_fall"),
    (falls(RISE, (0.3, 0.1, 0.4)), "lasting_fall"),
    (plans(0.051), "harmful_plan"),
    (plans(0.049, compensated=0.9), "low_risk"),
    (plans(-0.9), "low_risk"),
    (plans(-0.051) | TARGET, "harmful_plan"),
    (plans(0.9) | TARGET, "target_unlikely"),
    (chance(0.5), "likely_fall"),
    (chance(0.499), "possible_fall"),
    (chance(0.1), "possible_fall"),
    (chance(0.1) | falls(RISE), "growing"),
    (chance(0.5) | falls(RISE), "likely_fall"),
    (chance(0.099) | falls(RISE), "growing"),
    ({"series": ending_now([90, 40, 5])} | size(5, False), "last_few"),
    ({"series": ending_now([5, 5, 6])} | size(5, False), "low_risk"),
    ({"series": ending_now([5, 5, 5])} | size(5.1, False), "low_risk"),
    ({"series": ending_now([5, 5, 5], unit="per km")} | size(5, False), "low_risk"),
    ({"level_since": 2000} | falls(RISE), "levelled_off"),
    ({"level_since": 2000} | chance(0.9) | TARGET, "levelled_off"),
    (downturn(0.2), "downturn"),
    (downturn(0.199), "low_risk"),
    (downturn(0.199) | falls(RISE), "growing"),
    (dips(2) | usual("halving", 0.5), "usual_dips"),
    (dips(2) | usual("halving", 0.499), "low_risk"),
    (dips(1) | usual("halving", 0.5), "likely_halving"),
    (dips(0) | usual("halving", 0.5) | early_lows(12), "usual_dips"),
    (dips(0) | usual("halving", 0.5) | early_lows(13), "likely_halving"),
    (chance(0.099, 0.1), "not_ruled_out"),
    (chance(0.05, 0.099), "low_risk"),
    (chance(0.5) | TARGET, "target_likely"),
    (chance(0.499) | TARGET, "target_unlikely"),
    (chance(0.9) | TARGET | size(999, True), "few"),
    (chance(0.9) | {"own": None}, "criteria_not_met"),
    (usual("halving", 0.5), "likely_halving"),
    (usual("halving", 0.499), "low_risk"),
    ({"others": {"a": 0, "b": 0.5}}, "methods_differ"),
    ({"others": {"a": 0, "b": 0.499}}, "low_risk"),
    ({"others": {"a": 0.9}} | chance(0.9) | TARGET, "target_likely"),
]


@pytest.mark.parametrize(("changes", "code"), BARS)
def test_each_side_of_each_bar(changes, code):
    """The facts of a population at low risk, with only these changed."""
    assert verdict(replace(reached("low_risk"), **changes)) == code


def test_each_graver_fact_takes_the_lead_from_all_those_before():
    steep = Decline(2010, 0.2, 2020, 1000)
    found = reached("low_risk")
    for code, changes in [
        ("not_ruled_out", chance(0.05, 0.2)),
        ("methods_differ", {"others": {"a": 0.9}}),
        ("possible_fall", chance(0.2)),
        ("few_if_closed", {"cautions": (Caution("if_closed", ""),)}),
        ("few", size(500, True)),
        ("likely_halving", usual("halving", 0.9)),
        ("likely_fall", chance(0.9)),
        ("downturn", downturn(0.3)),
        ("usual_dips", dips(2) | size(4000, False)),  # which that rule makes way for
        ("harmful_plan", plans(0.1)),
        ("lasting_fall", falls((0.3, 0.1, 0.4))),
        ("stock_red", {"benchmarks": SimpleNamespace(status="red")}),
        ("threatened", listed("A2")),
        ("very_few", size(100, True)),
        ("steep_fall", {"steep_fall": steep}),
        ("sudden_drop", {"steep_fall": steep._replace(is_one_step=True)}),
        ("dying_out", usual("dying_out", 0.5)),
        ("at_threshold", {"threshold_reached": True}),
        ("none_found", {"series": ending_now([5, 0, 4, 0]), "comebacks": 1}),
        ("absent_before", size(0, False)),
    ]:
        found = replace(found, **changes)
        assert verdict(found) == code


@pytest.mark.parametrize(
    ("counts", "expected_change", "years"),
    [
        ([50, 96, 104, 99, 100], 1.0, 3),  # 2 ** 0.3 is 1.23
        ([50, 96, 104, 99, 100], 0.8, None),  # 1.8 ** 0.3 is 1.19
        ([50, 95, 104, 99, 100], 9.0, None),
        ([100, 124, 120, 99, 100], 1.0, 4),
        ([100, 126, 120, 99, 100], 1.0, None),  # which is a fall
    ],
)
def test_how_long_the_counts_have_been_level(counts, expected_change, years):
    assert _level_since(ending_now(counts), expected_change) == (years and NOW - years)


@pytest.mark.parametrize("code", ["levelled_off", "few"])
def test_growth_that_has_stopped_is_said_once_and_promises_no_year(code):
    found = replace(reached("levelled_off"), verdict=code)
    answer = story(found, "").answer
    assert found.lead.by_year.likely_year and "as likely as not" not in answer
    assert figures_in(answer).count(str(NOW - 4)) == 1 and "been growing" not in answer


@pytest.mark.parametrize("code", ["downturn", "harmful_plan", "few"])
def test_a_downturn_is_said_once_whichever_rule_leads(code):
    answer = story(replace(reached("downturn"), verdict=code), "").answer
    assert answer.count(BY_CODE["downturn"].lead.partition("{")[0]) == 1
    assert "been growing" not in answer


def test_the_question_names_a_capacity():
    found = facts(ending_now(STEADY), **OVERVIEW, capacity=5000)
    assert "5,000" in figures_in(story(found, "").question)
    assert "habitat" not in story(reached("low_risk"), "").question


@pytest.mark.parametrize(("peak", "start"), [(93, 93), (94, 27)])
def test_a_downturn_is_not_measured_from_a_lone_spike(peak, start):
    found = _downturn(ending_now([40, 38, 31, peak, 27, 25, 22, 20]))
    assert found.fall.value == pytest.approx(1 - 20 / start)


def test_a_rise_that_one_low_first_count_makes_is_not_the_records_trend():
    noise = [1.3, 0.8, 1.1, 0.7, 1.2, 0.9] * 4
    level = [110, 100, *(round(300 * own) for own in noise), 420]
    rising = [round(100 * 1.05**year * own) for year, own in enumerate(noise)]
    first, second = (facts(ending_now(own), **OVERVIEW).changes[0] for own in (level, rising))
    assert first.is_of_averages and not second.is_of_averages
    assert first.fall.value == pytest.approx(1 - sum(level[-9:]) / sum(level[:9]))


def test_an_index_is_never_called_few():
    small = replace(reached("low_risk"), **size(20, None))
    assert verdict(replace(small, series=replace(small.series, unit="per km"))) == "low_risk"
    scaled = replace(small.settings, decline=None, abundance=5000)
    assert verdict(replace(small, settings=scaled)) == "low_risk"


def test_a_harmful_plan_is_named_in_the_answer_and_in_the_advice():
    told = story(reached("harmful_plan"), "")
    assert harmful_plans(reached("harmful_plan")) == ["hunt"]
    assert "hunt" in told.answer and "hunt" in told.next_step
