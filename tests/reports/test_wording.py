"""Numbers in words, and the cells of the index and the terminal, from figures made up for them."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from reports.helpers import figures_in, record
from support import plain, table_rows

from pvakit import CountSeries, Estimate, Risk, hindcast, reports
from pvakit._core._events import Event
from pvakit.reports import _files, _record
from pvakit.reports._assessment._chances import times_to
from pvakit.reports._assessment._standing import comebacks
from pvakit.reports._assessment._verdicts import BY_CODE
from pvakit.reports._cli._formats import FORMATS
from pvakit.reports._cli._hindcast import verdict
from pvakit.reports._index import _trend, index_page
from pvakit.reports._notebook._template import template
from pvakit.reports._page import _track_record, _words
from pvakit.reports._report import as_typed

STEADY = CountSeries(range(2011, 2021), [100, 104] * 5)
DATED = CountSeries(2010.5 + np.arange(10), STEADY.counts)
RISKS = {"risk": 0.2, "risk_lower": 0.1, "risk_upper": 0.4, "threshold": 5, "horizon": 30}
RISKS |= {"summary": "0.2"}


@pytest.mark.parametrize(
    ("function", "cases"),
    [
        (
            _words.frequency,
            {0.009: "fewer than 1 in 100", 0.02: "about 1 in 50", 0.26: "about 1 in 4"}
            | {0.5: "about 1 in 2", 0.68: "about 2 in 3", 0.991: "nearly all"},
        ),
        (
            _words.limit,
            {0.02: "near zero", 0.03: "5%", 0.16: "15%", 0.24: "20%", 0.67: "70%"}
            | {0.94: "90%", 0.96: "near certain"},
        ),
        (_words.of_dying_out, {0: "under 2%", 0.019: "under 2%", 0.02: "2%", 0.084: "8%"}),
        (_words.size, {0.314: "0.31", 3.14: "3.1", 74.4: "74", 12_345: "12,000"}),
        (
            _words.change,
            {0.45: "a fall of 45%", -1.5: "a rise of 150%", -3.1: "a rise of 4.1-fold"}
            | {-1e5: "a rise from almost nothing"},
        ),
        (
            lambda factor: _words.yearly_change(math.log(factor), STEADY),
            {1.001: "hardly any trend", 1.025: "a rise of 2.5% a year"}
            | {0.88: "a fall of 12% a year", 3.5: "a rise of 250% a year"},
        ),
        (lambda years: _words.period(years, STEADY), {1: "1 year", 2: "2 years"}),
        (lambda time: _words.year(time, DATED), {2019.9: "2019", 12.5: "time 12.5"}),
        (times_to, {0.5: [0.5], 2.5: [1, 2, 2.5], 151: [*range(2, 151, 2), 151]}),
        (as_typed, {10.0: "10", "omit": "omit", True: True}),
    ],
)
def test_numbers_in_words(function, cases):
    assert {value: function(value) for value in cases} == cases


def test_limits_for_the_analyst():
    risks = [Risk(*own, logits=(0, 0, 0)) for own in [(0.2, 0.1, 0.4), (0, 0, 1e-5)]]
    assert [figures_in(*_words.with_limits(own)) for own in risks] == [
        ["20%", "10%", "40%"],
        ["under 0.1%", "under 0.1%"],
    ]


@pytest.mark.parametrize(
    ("counts", "times"),
    [([0, 0, 4, 5, 0], 0), ([3, 0, 0, 2, 1, 0, 0, 4], 2), ([500, 510, 0, 505, 490, 500], 0)],
)
def test_a_founding_or_a_missed_survey_is_no_comeback(counts, times):
    assert comebacks(CountSeries(range(len(counts)), counts)) == times


def test_a_track_record_pools_the_range_that_holds_the_chance():
    rows = [("0-20%", 30, 0.16, 0.3), ("0-20%", 10, 0.02, 0.1), ("20-50%", 19, 0.3, 0.3)]
    rows.append(("50-100%", 20, 0.8, 0.67))
    rows = [dict(zip(["range", "forecasts", "said", "happened"], row, strict=True)) for row in rows]
    found = [_track_record._fared(rows, chance, "leks", "were lost") for chance in (0.19, 0.2, 1)]
    assert list(map(figures_in, found)) == [["0%", "20%", "1 in 4"], [], ["50%", "100%", "2 in 3"]]
    assert _track_record._fared(rows, 0.196, "leks", "were lost") == found[1]  # shown as 20%


@pytest.mark.parametrize(
    ("threshold", "years", "chance", "asked"),
    [
        (50, 15, 0.1, [("hindcast_reliability", 10)]),
        (50, 16, 0.1, [("hindcast_reliability", 20)]),
        (50, 21, 0.1, []),
        (61, 10, 0.1, []),
        (7, 10, 0.1, []),
        (2, 10, 0.1, [("extinction_reliability", None)]),
        (2, 10, 0.019, []),
    ],
)
def test_which_track_record_applies(monkeypatch, threshold, years, chance, asked):
    seen = []

    def rows(name, **options):
        seen.append((name, options.get("horizon")))
        return []

    monkeypatch.setattr(_track_record, "study_rows", rows)
    fit = SimpleNamespace(series=STEADY, current=100, closed=False)
    _track_record.track_record(Event(threshold), years, chance, fit)
    assert seen == asked


def test_fields_for_estimates_and_years():
    flat = _record.flattened({"a": Estimate(2, 1, math.inf), "b": "x"})
    assert flat == {"a": 2, "a_lower": 1, "a_upper": None, "b": "x"}
    assert _record.years_of(DATED) == {"first_year": 2010, "last_year": 2019}
    days = CountSeries([0.5, 3.5], [1, 2])
    assert _record.years_of(days) == {"first_year": 0.5, "last_year": 3.5}
    assert as_typed([0.25, 1.0]) == "0.25,1"


@pytest.mark.parametrize(("by", "horizon"), [(2030, 11), (2030.75, 11.25)])
def test_the_horizon_to_a_year_or_to_a_date(by, horizon):
    question = reports.Settings(by=by, threshold=5).question(DATED)
    assert question == {"horizon": horizon, "threshold": 5}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"model": "forecast"}, {"horizon": 100, "threshold": 1}),
        ({"model": "forecast", "closed": True}, {"horizon": 100, "threshold": 0}),
        ({"model": "forecast", "overview": True}, {"horizon": 10, "decline": 0.5}),
        (
            {"model": "forecast", "overview": True, "scenarios": {"a": {"harvest": 1}}},
            {"horizon": 20, "decline": 0.5},
        ),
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


def row(name, verdict, chance, **fields):
    page = {"size": 1234, "recent_change": -0.45, "recent_change_is_clear": True, "warnings": []}
    page |= {"verdict": verdict, "chance": chance, "event": "falls to 5 within 30 years"}
    page["chance_text"] = f"{chance:.0%}" if chance > 0.01 else "under 1%"
    return record(name=name, **RISKS | page | fields)


def test_the_index_puts_the_gravest_first():
    records = [
        record(name="unread", error="Too few.", report=None),
        row("safe", "low_risk", 0.9),
        row("less", "possible_fall", 0.2),
        row("more", "possible_fall", 0.4),
        row("nearer", "target_unlikely", 0.4, target=9),
        row("further", "target_unlikely", 0.2, target=9),
        row("few", "very_few", 0.01),
        record(name="gone", error="At zero.", report=None, threshold_reached=True),
    ]
    page = index_page(records, {})
    order = ["gone", "few", "further", "nearer", "more", "less", "safe", "unread"]
    assert [cells[0] for cells in table_rows(page)[1:]] == order
    keys = [float(re.search(r'data-key="(.*?)"', own)[1]) for own in page.split("<tr>")[2:]]
    assert keys == sorted(set(keys))  # so that sorting by the verdict gives the same order
    assert figures_in(plain(page).partition("populations")[0]) == ["6", "8"]


def test_the_cells_of_the_index():
    first = row("voles", "steep_fall", 0.2, warnings=["Shared.", "Own."], red_list="EN")
    second = row("mice", "low_risk", 0.004, warnings=["Shared."], recent_change_is_clear=False)
    failed = record(name="rats", error="Too few.", report=None)
    page = index_page([failed, second, first], {"voles": STEADY})
    labels, years = [BY_CODE[own].label for own in ("steep_fall", "low_risk")], "2001 to 2020"
    assert table_rows(page)[1:] == [
        ["voles", "", labels[0], "1,200", "a fall of 45%", "20%", "EN", years, "Own."],
        ["mice", "", labels[1], "1,200", "no clear change", "under 1%", "", years, "Shared."],
        ["rats", "", "no report", "", "", "", "", years, "Too few."],
    ]
    assert re.findall(r'data-key="(.*?)"', page)[1:5] == ["1234", "-0.45", "0.2", "2020"]
    assert (page.count("<polyline"), page.count(first["event"])) == (1, 1)
    assert "Shared." in page.partition("<table")[0]
    assert "Shared." not in index_page([first, failed], {}).partition("<table")[0]
    dying = second | {"threshold": 0, "event": "dies out", "chance_text": "under 2%"}
    rows = table_rows(index_page([first, dying], {}))
    assert [own[5:7] for own in rows[1:]] == [["20%", first["event"]], ["under 2%", "dies out"]]


def printed(own):
    lines = FORMATS["table"]([own]).splitlines()
    return dict(list(zip(*(re.split("  +", line) for line in lines), strict=True))[2:])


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
    rising = record(**RISKS | {"threshold": None, "target": 12_000, "likely_year": 20_300.0})
    assert printed(rising) == {
        "chance (95% interval)": "0.2",
        "target": "12,000",
        "likely year": "20300",
        "horizon": "30",
    }
    cases = {"red_list": "EN", "red_list_best_case": "not met", "red_list_worst_case": "CR"}
    listed = printed(record("red-list", summary="EN", window=12, **cases))
    assert listed == {
        "result": "EN",
        "window": "12",
        "all criteria (90% range)": "EN (not met, CR)",
    }
    assert printed(record("percentiles", summary="red")) == {"status": "red"}
    dying = record("forecast", closed=True, **RISKS | {"threshold": 0})
    assert printed(dying)["risk (95% interval)"] == "20% (10% to 40%)"
    assert printed(dying | {"risk_lower": 0.003})["risk (95% interval)"] == "20% (under 2% to 40%)"


def test_lists_and_plans_in_a_csv():
    text = FORMATS["csv"]([{"notes": ["A.", "B."], "plans": {"a": 1}, "drift": -1, "name": "-x"}])
    assert FORMATS["csv"]([{"table": [["a"], ["b"]]}]) == 'table\n"[[""a""], [""b""]]"\n'
    assert text == 'notes,plans,drift,name\nA. B.,"{""a"": 1}",-1,\'-x\n'


def test_a_page_with_nothing_added_needs_no_converter(monkeypatch):
    """Importing it takes longer than making a report."""
    monkeypatch.setattr(_files, "_as_html", lambda notebook: "<p>Converted.</p>")
    notebook = template("diffusion")
    assert "Converted." not in _files._page(notebook, "voles")
    notebook["cells"][0]["source"] = "Our own words."
    page = _files._page(notebook, "voles")
    assert "Converted." in page and "voles" in page


@pytest.mark.parametrize(
    ("sure", "right", "words"),
    [(0.9, 80, "clearly better"), (0.4, 80, "No model did better"), (0.55, 44, "could be chance")],
)
def test_a_hindcasts_verdict(sure, right, words):
    """Right in 44 of 80, with chances of 55%: the lead is 0.0025, and its error 0.0056."""
    happened = [True, False] * 40
    chances = [sure if fell == (row < right) else 1 - sure for row, fell in enumerate(happened)]
    rows = {"population": range(80), "source": range(80), "happened": happened, "chance": chances}
    table = pd.DataFrame(rows).assign(model="m", origin=0, decline=0.5, in_50=True, in_95=True)
    assert words in verdict(hindcast.Hindcast(table, 20, 10, (), 1))
