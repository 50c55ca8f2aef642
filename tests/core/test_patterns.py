"""Steps, turns, cycles and steep falls, against SciPy's tests and series made to hold them."""

import math

import numpy as np
import pytest
from scipy import stats

from pvakit import CountSeries, combine
from pvakit._core import _patterns


def yearly(counts, name="a", **more):
    return CountSeries(2000 + np.arange(len(counts)), counts, name, **more)


def walk(changes):
    return yearly(1000 * np.exp(np.cumsum([0, *changes])))


def wobble(length, size=0.02):
    return np.exp(size * np.sin(2.4 * np.arange(length)))


def test_an_outlier_is_flagged_just_when_bonferronis_t_test_rejects_it():
    random = np.random.default_rng(1)
    verdicts = []
    for _ in range(200):
        changes = random.normal(0, 0.2, 14)
        changes[-1] = -random.uniform(0.5, 1.2)
        at = np.abs(changes - changes.mean()).argmax()
        p_value = stats.ttest_ind(changes[[at]], np.delete(changes, at)).pvalue
        series = walk(changes)
        words = _patterns._abrupt_change(series.times, np.log(series.counts), -math.inf)
        assert bool(words) == (14 * p_value < 0.05) or "has lasted" in words  # a test of its own
        assert not words or f"ending in {2001 + at} " in words
        verdicts.append(bool(words))
    assert 50 < sum(verdicts) < 150


@pytest.mark.parametrize(("factor", "kind"), [(0.4, "fall"), (2.5, "rise")])
def test_a_step_is_dated_and_is_passed_over_if_it_is_too_early(factor, kind):
    series = yearly(500 * wobble(20) * np.where(np.arange(20) < 12, 1, factor))
    (caution,) = _patterns.pattern_cautions(series, since=2012)
    assert caution.startswith("The change ending in 2012") and f"the {kind} is not real" in caution
    assert not _patterns.pattern_cautions(series, since=2013)


@pytest.mark.parametrize("at", [1, 5, 8])
@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_slipped_digit_in_a_short_record_is_named(factor, at):
    series = yearly(500 * wobble(10, 0.15) * np.where(np.arange(10) == at, factor, 1))
    (caution,) = _patterns.pattern_cautions(series, since=2000 + at)
    assert caution.startswith(f"The count for {2000 + at} is far from both")
    assert (caution.code, caution.severity) == ("outlier", "serious")
    assert ("crashes" in caution) == (factor < 1)
    assert all("far from" not in own for own in _patterns.pattern_cautions(series, 2001 + at))


@pytest.mark.parametrize(
    "counts",
    [
        [50, 52, 49, 51, 200, 50, 48, 52],  # under fivefold
        [50, 200, 40, 190, 30, 180, 30, 100],  # no wider than the other swings
        [50, 52, 49, 300, 1800, 1790, 1810, 1800],  # two rises
    ],
)
def test_other_large_changes_are_no_slipped_digit(counts):
    assert _patterns._lone_count(np.arange(8.0), np.log(counts), -math.inf) is None


def test_a_last_count_far_above_the_rest_is_serious():
    (caution,) = _patterns.pattern_cautions(yearly([*(500 * wobble(15)), 5000]))
    assert (caution.code, caution.severity) == ("outlier", "serious")


@pytest.mark.parametrize(("factor", "is_notable"), [(1.3, False), (1.5, True)])
def test_a_small_step_is_not_worth_a_caution(factor, is_notable):
    series = yearly(500 * wobble(20, 0.005) * np.where(np.arange(20) < 12, 1, factor))
    assert bool(_patterns.pattern_cautions(series)) is is_notable


@pytest.mark.parametrize(
    ("early", "late", "words"),
    [
        (0.1, -0.1, "from +11% to -10% a year"),
        (-0.05, -0.2, "from -5% to -18% a year"),
        (-0.1, 0.1, "from -10% to +11% a year"),
    ],
)
def test_a_turn_gives_its_year_and_both_trends(early, late, words):
    changes = np.repeat([early, late], [10, 8]) + np.tile([0.01, -0.01], 9)
    (caution,) = _patterns.pattern_cautions(walk(changes))
    assert caution.startswith("The trend turned in about 2010,") and words in caution
    assert (caution.code, caution.severity) == ("turn", "serious")
    assert "try --start 2010 too" in caution.remedy


def test_random_walks_seldom_get_a_caution():
    random = np.random.default_rng(2)
    found = [_patterns.pattern_cautions(walk(random.normal(0, 0.3, 24))) for _ in range(400)]
    assert np.mean([bool(cautions) for cautions in found]) < 0.2


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(5, "odd years are about 5 "), (1 / 3, "even years are about 3 "), (1.3, "")],
)
def test_a_two_year_cycle_is_named_if_it_is_large(ratio, words):
    cautions = _patterns.pattern_cautions(yearly(np.tile([100, 100 * ratio], 10)[:19]))
    assert words in cautions[0] if words else not cautions


@pytest.mark.parametrize("has_errors", [False, True])
def test_dividing_out_a_cycle_keeps_the_mean_and_each_counts_relative_error(has_errors):
    counts = np.tile([100.0, 400], 10)
    even = _patterns.without_cycle(
        yearly(counts, standard_errors=counts / 10 if has_errors else None)
    )
    assert even.counts == pytest.approx(250)
    assert even.standard_errors == pytest.approx(25) if has_errors else even.standard_errors is None


@pytest.mark.parametrize(("size", "is_major"), [(300, True), (30, False)])
def test_a_step_at_one_site_of_a_sum_is_named_if_the_site_is_a_major_one(size, is_major):
    stepped = yearly(size * wobble(20) * np.where(np.arange(20) < 12, 1, 0.4), "east")
    cautions = _patterns.pattern_cautions(combine([yearly(500 * wobble(20)), stepped], "sum"))
    assert [text[:22] for text in cautions] == ["For 'east': The change"] * is_major


@pytest.mark.parametrize(
    ("rate", "years", "is_steep"),
    [(0.2, 6, True), (0.2, 3, False), (0.075, 12, True), (0.06, 12, False)],
)
def test_a_steep_fall_must_be_both_fast_and_deep(rate, years, is_steep):
    counts = 900 * np.exp(-rate * (np.arange(20) - 19 + years).clip(0)) * wobble(20, 0.002)
    decline = _patterns.recent_decline(yearly(counts))
    assert bool(decline) is is_steep
    if is_steep:
        since = np.arange(2000, 2020) >= decline.start
        slope = stats.linregress(np.arange(20)[since], np.log(counts[since])).slope
        assert decline.rate == pytest.approx(-slope) == pytest.approx(rate, rel=0.02)
        assert decline.reaches(counts[-1] / 2) == pytest.approx(2019 + math.log(2) / decline.rate)
        assert decline.reaches(2 * counts[-1]) == 2019 and not decline.is_one_step


def test_the_downswing_of_a_cycle_is_no_steep_fall_and_nor_is_a_final_zero():
    cycle = np.tile([800, 400, 190, 100, 50, 200], 4)
    assert _patterns.recent_decline(yearly(cycle[:-3])) is None
    assert _patterns.recent_decline(yearly([800, 400, 190, 100, 0])) is None
    assert _patterns.recent_decline(yearly([800, 400, 190, 100])).start == 2000


def test_a_fall_that_is_nearly_all_in_the_last_count_has_that_steps_rate():
    series = CountSeries([2000, 2001, 2002, 2003, 2005], [410, 420, 410, 400, 100])
    assert _patterns.recent_decline(series) == pytest.approx((2003, math.log(2), 2005, 100, True))


def test_counts_far_apart_give_the_last_steps_rate_if_it_is_the_steeper():
    series = CountSeries([1990, 2000, 2010], [8000, 2000, 200])
    decline = _patterns.recent_decline(series)
    assert (decline.start, decline.rate) == pytest.approx((2000, math.log(10) / 10))


def test_a_noisy_fall_is_clear_just_when_a_regression_says_so():
    random = np.random.default_rng(3)
    verdicts = []
    for _ in range(200):
        logs = 6 - 0.2 * np.arange(8) + random.normal(0, 0.6, 8)
        logs[-1] = logs.min() - 0.01
        clear = []
        for first in range(6):
            line = stats.linregress(np.arange(first, 8), logs[first:], alternative="less")
            is_unbroken = (np.diff(logs[first:]) < 0).all()
            is_new_low = logs[-1] < logs[: first + 1].min() - math.log(2)
            is_deep = -line.slope * (7 - first) >= math.log(2)
            clear.append(is_deep and (line.pvalue < 0.02 or (is_unbroken and is_new_low)))
        verdicts.append(any(clear))
        assert bool(_patterns.recent_decline(yearly(np.exp(logs)))) == any(clear)
    assert 50 < sum(verdicts) < 170


def codes(series):
    return [caution.code for caution in _patterns.pattern_cautions(series)]


@pytest.mark.parametrize(
    ("drift", "jumps", "code"),
    [
        (0, {11: -0.5}, "step"),
        (0, {11: 3}, "step"),
        (-0.04, {11: -0.7}, "step_in_a_trend"),
        (0.04, {11: 0.7}, "step_in_a_trend"),
        (0.04, {11: -0.7}, "step"),
        (0, {18: -0.5}, "last_count_low"),
        (0, {18: 0.5}, "outlier"),
        (0, {11: -3, 12: 0.8, 13: 0.8}, "outlier"),  # less than 60% of it has held
    ],
)
def test_each_kind_of_abrupt_change(drift, jumps, code):
    changes = drift + np.diff(np.log(wobble(20, 0.01)))
    changes[list(jumps)] += list(jumps.values())
    assert codes(walk(changes))[:1] == [code]


def test_a_step_is_flagged_if_it_is_an_outlier_or_parts_two_steady_levels():
    random = np.random.default_rng(4)
    reasons = []
    for _ in range(400):
        split = random.integers(3, 14)
        logs = random.normal(0, 0.2, 16) - random.uniform(0.6, 1.2) * (np.arange(16) >= split)
        changes = np.diff(logs)
        test = stats.ttest_ind(changes[[split - 1]], np.delete(changes, split - 1))
        before, after = logs[:split], logs[split:]
        held = (np.median(after[:5]) - np.median(before[-5:])) / changes[split - 1]
        if np.abs(changes - changes.mean()).argmax() != split - 1 or held <= 0.6:
            continue
        explained = np.corrcoef(np.arange(16) >= split, logs)[0, 1] ** 2
        is_level = explained > 0.85 and 4 <= split <= 12 and abs(test.statistic) >= 2.5
        reasons.append((15 * test.pvalue < 0.05, is_level))
        found = _patterns._abrupt_change(np.arange(16.0), logs, -math.inf)
        assert bool(found) == any(reasons[-1])
    assert min(reasons.count((False, True)), reasons.count((False, False))) > 10


def test_a_turn_is_flagged_just_when_a_weighted_regression_finds_one():
    random = np.random.default_rng(5)
    verdicts = []
    for _ in range(100):
        gaps = random.choice([1, 3], 14)
        changes = random.normal(np.repeat([0.06, -0.06], 7) * gaps, 0.1 * gaps**0.5)
        clear = []
        for split in range(4, 11):
            design = np.column_stack([np.ones(14), np.arange(14) >= split]) * gaps[:, None] ** 0.5
            (_, turn), (squares,), *_ = np.linalg.lstsq(design, changes / gaps**0.5)
            error = math.sqrt(squares / 12 * np.linalg.inv(design.T @ design)[1, 1])
            is_notable = abs(turn) * gaps[split:].sum() > math.log(1.4)
            clear.append(is_notable and stats.t.sf(abs(turn) / error, 12) < 0.004)
        verdicts.append(any(clear))
        assert bool(_patterns._turn(np.cumsum([0, *gaps]), np.cumsum([0, *changes]))) == any(clear)
    assert 20 < sum(verdicts) < 80


def test_a_cycle_may_be_dated_or_hold_a_zero_but_must_be_clear():
    counts = np.tile([100.0, 400], 6)
    dated = CountSeries(2000.6 + np.arange(12), counts)
    assert _patterns.two_year_cycle(dated) == pytest.approx(math.log(4))
    assert _patterns.without_cycle(dated).counts == pytest.approx(250)
    one_zero = yearly([0, *counts[1:]])  # which is taken as half the least count
    assert _patterns.two_year_cycle(one_zero) == pytest.approx(math.log(4) + math.log(2) / 11)
    assert _patterns.two_year_cycle(yearly([*counts[:8], 100, 90, 100, 90])) == 0
    assert _patterns.two_year_cycle(yearly(counts[:8])) and not codes(yearly(counts[:7]))


def test_sites_that_lack_the_odd_years_have_no_say_in_a_cycle():
    others = [CountSeries(2000 + 2 * np.arange(6), [size] * 6, str(size)) for size in (900, 500)]
    whole = combine([yearly(np.tile([100, 400], 6)), *others], "sum")
    assert _patterns.two_year_cycle(whole) == pytest.approx(math.log(4))


def test_a_sum_of_minor_sites_is_checked_as_a_whole_unless_it_was_filled_in():
    counts = wobble(20) * np.where(np.arange(20) < 12, 1, 0.4)
    sites = [yearly(size * counts, str(size)) for size in range(100, 106)]
    assert codes(combine(sites, "sum")) == ["step"]
    assert codes(combine([sites[0].between(2001), *sites[1:]], "sum")) == []


def test_three_counts_are_the_last_resort_for_the_rate_of_a_fall():
    decline = _patterns.recent_decline(walk([-0.3, -0.3, -0.3, -0.6, -0.6]))
    assert (decline.start, decline.rate) == (2002, pytest.approx(0.51))


def test_a_steep_fall_is_the_same_in_any_unit_of_time():
    counts = np.append(np.full(20, 10), 900 * np.exp(-0.1 * np.arange(13)) * wobble(13, 0.002))
    usual = _patterns.recent_decline(yearly(counts))
    in_days = _patterns.recent_decline(CountSeries(5000 + 300 * np.arange(33), counts))
    assert 300 * in_days.rate == pytest.approx(usual.rate)
    assert in_days.start == 5000 + 300 * (usual.start - 2000)
    assert _patterns.recent_decline(CountSeries([1970, 1990, 2010], [8000, 900, 100]))


def test_a_large_change_across_a_long_gap_is_no_outlier():
    logs = np.log(wobble(20, 0.1)) - 0.8 * (np.arange(20) >= 19)
    assert _patterns._abrupt_change(np.arange(20.0), logs, -math.inf)
    assert not _patterns._abrupt_change(np.append(np.arange(19.0), 30), logs, -math.inf)
