"""Each sentence and cell on both sides of its boundaries, from figures made up for it."""

import datetime
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special
from support import table_rows

from pvakit import CountSeries, Estimate, Risk, RiskCurve, reports
from pvakit._core._questions import Question
from pvakit.reports import _files
from pvakit.reports._cli._formats import FORMATS, in_words
from pvakit.reports._index import _trend, index_page
from pvakit.reports._models import MODELS, _analysis, _risks
from pvakit.reports._notebook._template import template
from pvakit.reports._page import _advice, _track_record
from pvakit.reports._report import _typed

NOW = datetime.date.today().year
STEADY = CountSeries(range(NOW - 9, NOW + 1), [100, 104] * 5)
FALLING = CountSeries(2010.5 + np.arange(10), 1000 * 0.8 ** np.arange(10) * ([1.001, 1] * 5))


def risk(value, lower, upper):
    return Risk(value, lower, upper, 0.9, logits=(0, 0, 0))


def curve(*risks):
    """From a value and two limits for each year."""
    logits = special.logit(np.transpose(risks))
    return RiskCurve("horizon", np.arange(1.0, len(risks) + 1), logits, 0.95, "")


def record(model="diffusion", name="voles", **fields):
    blank = MODELS[model].blank_record(name, reports.Settings(model=model))
    return blank | {"first_year": 2001, "last_year": 2020, "report": "a"} | fields


RISKS = {"risk": 0.2, "risk_lower": 0.1, "risk_upper": 0.4, "threshold": 5, "horizon": 30}
RISKS |= {"log_risk": -1.6, "log_risk_lower": None, "log_risk_upper": -0.9, "summary": "0.2"}


@pytest.mark.parametrize(
    ("bound", "below", "above"),
    [
        (0.01, "very unlikely", "unlikely"),
        (0.1, "unlikely", "a real possibility"),
        (0.35, "a real possibility", "about as likely as not"),
        (0.65, "about as likely as not", "likely"),
        (0.9, "likely", "very likely"),
    ],
)
def test_a_chance_in_words(bound, below, above):
    assert (_advice.in_words(bound - 1e-6), _advice.in_words(bound)) == (below, above)


def test_spans_periods_and_sides():
    assert (_advice.spanning(0.1, 0.4), _advice.spanning(0, 1e-5)) == (
        "10% to 40%",
        "both under 0.1%",
    )
    assert (_advice.period(1, STEADY), _advice.period(2, STEADY)) == ("1 year", "2 years")
    side = _risks.Answer("the coin", risk(0.2, 0.1, 0.4), None).side()
    assert side == ("The coin", "20%", "90% limits: 10% to 40%")


def test_when_a_fall_would_reach_the_line():
    start = "The counts have been falling by 20% a year since 201"
    last = FALLING.counts[-1]
    for size, end in [(50, "50"), (0, "the last one")]:
        year = math.ceil(2019.5 + math.log(last / (size or 1)) / -math.log(0.8))
        words = _advice.if_the_fall_goes_on(FALLING, size)
        assert words.startswith(start) and words.endswith(f"down to {end} by about {year}.")
    assert "If that" not in _advice.if_the_fall_goes_on(FALLING, 2 * last)
    assert "If that" not in _advice.if_the_fall_goes_on(FALLING, 50, is_target=True)
    assert _advice.if_the_fall_goes_on(STEADY, 50) == ""
    assert "If that" not in _advice.if_the_fall_goes_on(CountSeries(range(5), [16, 8, 4, 2, 1]), 0)


def test_a_fall_in_one_step_is_not_called_a_trend():
    crash = CountSeries(range(2010, 2025), [400, 410] * 5 + [405, 418, 409, 400, 100])
    assert _advice.if_the_fall_goes_on(crash, 10) == (
        "The last count shows a fall of 75% since 2023. If that goes on, they are down to 10 by "
        "about 2026."
    )
    sure = [_advice.how_sure(risk(0.3, 0.2, 0.6), series) for series in (crash, FALLING)]
    assert sure[0].startswith("Not sure, since nearly all") and "not in doubt" in sure[1]


def test_advice_against_the_plans_that_do_clear_harm():
    changes = {
        name: Estimate(change, -1, 1) for name, change in [("a", 0.06), ("b", 0.04), ("c", -0.06)]
    }
    plans = SimpleNamespace(changes={}, without_compensation=SimpleNamespace(changes=changes))
    assert "clearly worse with “a”. If" in _advice.against_plans(plans, is_target=False)
    assert "clearly worse with “c”. If" in _advice.against_plans(plans, is_target=True)
    plans.without_compensation = None
    assert _advice.against_plans(plans, is_target=False) == ""


def test_each_plan_in_words():
    def plans(plain=None, **chances):
        risks = {name: risk(chance, 0, 1) for name, chance in chances.items()}
        return SimpleNamespace(risks=risks, without_compensation=plain)

    both = plans(plans(now=0.1, a=0.4, b=0.2), now=0.1, a=0.3, b=0.2)
    assert _advice.under_each_plan(both, "the coin") == (
        "Under the coin, with “a” it is 40% (30% if density dependence offsets it); with “b” it is "
        "20%."
    )
    assert _advice.under_each_plan(plans(now=0.1, a=0.4), "") == "With “a” it is 40%."
    assert _advice.under_each_plan(plans(now=0.1), "the coin") == ""


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (0, 1e-5, "Quite sure: even the limits are under 0.1%."),
        (0.01, 0.09, "Fairly sure that the chance is low. Any chance from 1% to 9% "),
        (0.51, 0.9, "Fairly sure that the chance is high."),
        (0.09, 0.51, "Not at all sure."),
        (0.11, 0.51, "Not very sure."),
        (0.09, 0.49, "Not very sure."),
    ],
)
def test_how_sure(lower, upper, words):
    assert _advice.how_sure(risk(lower, lower, upper), STEADY).startswith(words)


def test_how_far():
    low, wide, high = (0.02, 0.01, 0.09), (0.3, 0.2, 0.6), (0.7, 0.51, 0.9)
    stays = "The chance stays under 10% for the {}, even at the upper limit."
    assert _advice.how_far(curve(low, low), STEADY) == stays.format("whole 2 years")
    assert _advice.how_far(curve(low, wide), STEADY) == stays.format("first year")
    assert _advice.how_far(curve(wide, wide, high, high), STEADY) == (
        "A chance above 10% cannot be ruled out even within 1 year. It passes 50% within 3 years, "
        "even at the lower limit."
    )
    assert _advice.likely_year(curve(wide, high, high), STEADY) == NOW + 2
    assert _advice.likely_year(curve(wide), STEADY) is None


@pytest.mark.parametrize(
    ("risks", "is_target", "words"),
    [
        ([(0.49, 0.05, 0.9)], True, "Do not plan on meeting"),
        ([(0.51, 0.05, 0.9)], True, "do not take the target as met"),
        ([(0.51, 0.05, 0.9)], False, "Treat the danger as real"),
        ([(0.2, 0.11, 0.3)], False, "Treat the danger as real"),
        ([(0.05, 0.01, 0.09)], False, "no cause for alarm"),
        ([(0.09, 0.01, 0.11)], False, "The danger seems small"),
        ([(0.11, 0.09, 0.3)], False, "neither safe nor lost"),
        ([(0.11, 0.09, 0.3)], False, "within 1 year."),
        ([(0.05, 0.01, 0.09)] * 3 + [(0.11, 0.09, 0.3)], False, "within 3 years."),
        ([(0.05, 0.01, 0.09)] * 9 + [(0.11, 0.09, 0.3)], False, "within 5 years."),
    ],
)
def test_what_next(risks, is_target, words):
    own = curve(*risks)
    assert words in _advice.next_step(own[-1], own, STEADY, is_target=is_target)


def test_no_comfort_is_given_until_a_graver_closed_answer_is_ruled_out():
    small = CountSeries(range(NOW - 11, NOW + 1), [21.5, 22.5, 20.5] * 4)
    asked = {"model": "forecast", "threshold": 1, "horizon": 20}
    unsaid, said = (reports.Report(small, closed=c, **asked).answer().html for c in (None, False))
    assert "no cause for alarm" in said and "Find out whether animals can come" not in said
    assert "no cause for alarm" not in unsaid and "Find out whether animals can come" in unsaid


def test_the_share_lost_is_between_the_first_and_last_fifths():
    for counts, lost in [([0, 80, *[50] * 6, 20, 10], 0.625), ([0, 5, 4], 0), ([8, 5, 2], 0.75)]:
        assert _advice._share_lost(CountSeries(range(len(counts)), counts)) == lost


def test_a_count_is_stale_after_five_years():
    stale, recent = (CountSeries([1990, NOW - age + 0.5], [5, 6]) for age in (6, 5))
    assert _advice.stale_count(stale).startswith(f"The last count is from {NOW - 6},")
    assert _advice.stale_count(recent) == ""


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1.001, "hardly any trend"),
        (1.025, "a rise of 2.5% a year"),
        (0.88, "a fall of 12% a year"),
        (3.5, "a rise of 250% a year"),
    ],
)
def test_a_drift_in_words(factor, words):
    assert _advice.yearly_change(math.log(factor), STEADY) == words


def test_a_track_record_pools_the_range_that_holds_the_chance():
    rows = [("0-20%", 30, 0.1, 0.2), ("0-20%", 10, 0.02, 0), ("20-50%", 19, 0.3, 0.3)]
    rows.append(("50-100%", 20, 0.8, 0.7))
    rows = [dict(zip(["range", "forecasts", "said", "happened"], row, strict=True)) for row in rows]
    found = [_track_record._fared(rows, chance, "leks", "loss") for chance in (0.19, 0.2, 1)]
    assert found == [
        "On leks, 40 chances of 0 to 20% for loss averaged 8%, and 15% came true.",
        "Chances of this size have seldom been tested on leks.",
        "On leks, 20 chances of 50 to 100% for loss averaged 80%, and 70% came true.",
    ]


@pytest.mark.parametrize(
    ("threshold", "months", "closed", "ending"),
    [
        (50, 180, False, "within 10 years"),
        (50, 192, False, "within 20 years"),
        (50, 252, False, "more than 20 years ahead."),
        (50, 120, True, "not forecast as closed populations."),
        (61, 120, False, "only falls of 50% and 80%"),
        (7, 120, False, "only falls of 50% and 80%"),
        (2, 120, False, "sage-grouse leks"),
    ],
)
def test_which_track_record_applies(threshold, months, closed, ending):
    series = CountSeries(12 * np.arange(10), STEADY.counts)
    fit = SimpleNamespace(series=series, current=100, closed=closed)
    words = _track_record.track_record(Question(threshold), months, 0.1, fit)
    assert ending in words
    assert ("closed" in words) == closed


def test_fields_for_estimates_and_years():
    assert _analysis.spread(a=Estimate(2, 1, 3)) == {"a": 2, "a_lower": 1, "a_upper": 3}
    assert _analysis.years_of(FALLING) == {"first_year": 2010, "last_year": 2019}
    days = CountSeries([0.5, 3.5], [1, 2])
    assert _analysis.years_of(days) == {"first_year": 0.5, "last_year": 3.5}
    assert [_typed(value) for value in (10.0, "omit", [0.25, 1.0])] == ["10", "omit", "0.25,1"]


@pytest.mark.parametrize(("by", "horizon"), [(2030, 11), (2030.75, 11.25)])
def test_the_horizon_to_a_year_or_to_a_date(by, horizon):
    question = reports.Settings(by=by, threshold=5).question(FALLING)
    assert question == {"horizon": horizon, "threshold": 5}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"model": "forecast"}, {"horizon": 100, "threshold": 1}),
        ({"model": "forecast", "closed": True}, {"horizon": 100, "threshold": 0}),
        ({"model": "canonical", "threshold": 5}, {"horizon": 100, "threshold": 0}),
        ({"model": "canonical", "mean_of": 2}, {"horizon": 100, "threshold": 1, "mean_of": 2}),
        (
            {"model": "canonical", "mean_of": 2, "threshold": 5},
            {"horizon": 100, "threshold": 5, "mean_of": 2},
        ),
    ],
)
def test_the_usual_question(settings, expected):
    assert reports.Settings(**settings).question(STEADY) == expected


def test_the_small_line_through_the_counts():
    series = CountSeries([2000, 2001, 2002, 2010], [10, 40, None, 0])
    assert _trend(series) == "0.0,18.0 9.0,0.0 90.0,24.0"
    assert _trend(CountSeries([2000], [5])) == _trend(None) == ""


def test_the_index_page():
    first = record(cautions=["Shared.", "Own."], **RISKS)
    second = record(name="mice", cautions=["Shared."], threshold_reached=True, **RISKS)
    failed = record(name="rats", error="Too few.", report=None)
    page = index_page([failed, first, second], {})
    cells = ["", "2001 to 2020", "falls to 5", "30", "20%", "10%", "40%"]
    assert table_rows(page)[1:] == [
        ["rats", "", "2001 to 2020", *[""] * 5, "Too few."],
        ["voles", *cells, "Own."],
        ["mice", *cells, "Shared."],
    ]
    assert "2 of 3 populations" in page and "For every population" in page
    assert "For every population" not in index_page([first, failed], {})
    keys = [MODELS["diffusion"].index_cells(own) for own in (first, second)]
    assert [[row[title].key for title in ("risk", "lower limit")] for row in keys] == [
        [-1.6, -1e308],
        [1, 1],
    ]


def test_the_red_lists_cells():
    cases = {"red_list": "EN", "red_list_best_case": "not met", "red_list_worst_case": "CR"}
    own = record("red-list", a2_decline=0.62, window=12, decline=0.4, decline_chance=0.85, **cases)
    assert MODELS["red-list"].printed_cells(own) == {
        "change": "a fall of 62% in 12 years",
        "chance of 40%": "85%",
        "all criteria (90% range)": "EN (not met, CR)",
    }
    cells = MODELS["red-list"].index_cells(own)
    assert list(cells.values()) == [("EN", 1), ("not met", 3), ("CR", 0), ("a fall of 62%", 0.62)]
    founded = MODELS["red-list"].index_cells(own | {"a2_decline": None})
    assert founded["change"] == ("a rise from almost nothing", 0)


def test_the_terminals_table():
    plans = {"as now": {"risk": 0.2}, "take": {"risk": 0.3, "uncompensated_risk": 0.4}}
    first = record(name="water voles", cautions=["Shared.", "Own."], plans=plans, **RISKS)
    second = record(cautions=["Shared."], **RISKS | {"threshold": 12_000})
    failed = record(name="rats", error="Too few.", cautions=["Shared."])
    assert FORMATS["table"]([first, second, failed]).splitlines() == [
        "population   years         risk (95% interval)  under take  threshold  horizon",
        "water voles  2001 to 2020  0.2                  40% or 30%  5          30",
        "voles        2001 to 2020  0.2                              12,000     30",
        "rats         2001 to 2020  No result. Too few.",
        "",
        "Caution: Shared.",
        "Caution for water voles: Own.",
    ]
    rising = record(**RISKS | {"threshold": None, "target": 12_000, "likely_year": 20_300})
    assert MODELS["diffusion"].printed_cells(rising) == {
        "chance (95% interval)": "0.2",
        "target": "12,000",
        "likely year": "20300",
        "horizon": "30",
    }


def test_lists_and_plans_in_a_csv():
    text = FORMATS["csv"]([{"notes": ["A.", "B."], "plans": {"a": 1}, "drift": -1, "name": "-x"}])
    assert text == 'notes,plans,drift,name\nA. B.,"{""a"": 1}",-1,\'-x\n'


def test_the_forecast_in_words_gives_a_caution_once():
    own = record("forecast", question="Q?", answer="A. Said.", cautions=["Said.", "Few.", "Other."])
    lines = in_words([own | {"halving_in_10": 0.25, "next_step": "Few. Act."}]).splitlines()
    assert [" ".join(line.split()) for line in lines if line] == [
        *("voles: Q?", "A. Said.", "the chance that it", "halves in 10 years 25%"),
        *("Few. Act.", "Caution: Other."),
    ]


def test_a_page_with_nothing_added_needs_no_converter(monkeypatch):
    """Importing it takes longer than making a report."""
    monkeypatch.setattr(_files, "_as_html", lambda notebook: "<p>Converted.</p>")
    notebook = template("diffusion")
    assert "Converted." not in _files._page(notebook, "voles")
    notebook["cells"][0]["source"] = "Our own words."
    page = _files._page(notebook, "voles")
    assert "Converted." in page and "voles" in page
