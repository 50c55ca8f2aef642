"""Closed populations, and open sites that get lost."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats
from support import assert_mean, assert_share, says, share_margin

from pvakit import CountSeries, InputError, combine, datasets, diffusion, forecast
from pvakit.forecast import _cautions, _demography, _priors

CROWS = datasets.load("hawaiian_crow").between(end=1998)
PATHS = 100_000
CALM = forecast.Assumptions(decline_onset=0, two_sexes=False)


def yearly(counts, **more):
    return CountSeries(2000 + np.arange(len(counts)), counts, **more)


def futures(start, r, variance, ahead, persistence=1.0, decline=0.0, assumptions=CALM):
    ahead = np.array(ahead, float)
    logs = np.tile(math.log(start) + r * ahead, (PATHS, 1))
    each = [np.full(PATHS, float(value)) for value in (persistence, variance, decline)]
    conditions = _demography.Conditions(assumptions)
    return _demography.stepped_futures(logs, ahead, *each, conditions, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("start", "r", "variance"),
    [(1, 0.1, 1), (5, 0, 0.5), (12, -0.2, 2), (3, 0.3, 6), (40, -0.3, 1)],
)
@pytest.mark.parametrize("ahead", [range(11), [0, 0.25, 1, 10]])
def test_with_no_environmental_noise_it_is_a_branching_process(start, r, variance, ahead):
    """Kendall's exact chance, for births at rate b and deaths at rate d."""
    b, d = variance / 2 + max(r, 0), variance / 2 + max(-r, 0)
    growth = math.exp(10 * r)
    one_line = d * (growth - 1) / (b * growth - d) if r else 10 * b / (1 + 10 * b)
    sizes = futures(start, r, variance, ahead)
    assert_share(sizes[:, -1] == 0, one_line**start)
    assert_mean(sizes[:, -1], start * growth)
    assert (sizes == sizes.round()).all()
    assert not sizes[sizes[:, 1] == 0, 1:].any()


def transitions(r, variance, mated=1.0, largest=250):
    n = np.arange(float(largest))
    b, d = mated * (variance / 2 + max(r, 0)) * n, (variance / 2 + max(-r, 0)) * n
    return linalg.expm(np.diag(b[:-1], 1) + np.diag(d[1:], -1) - np.diag(b + d))


@pytest.mark.parametrize(("start", "r", "variance"), [(1, 0.2, 0.4), (3, 0.1, 1), (8, -0.1, 0.5)])
def test_two_sexes_cut_births_by_the_chance_that_all_are_of_one(start, r, variance):
    mated = [1 - stats.binom.pmf([0, n], n, 0.5).sum() for n in range(1, 25)]
    year = transitions(r, variance, largest=80)
    for n, share in enumerate(mated, 1):
        year[n] = transitions(r, variance, share, largest=80)[n]
    sizes = futures(start, r, variance, range(7), assumptions=replace(CALM, two_sexes=True))
    assert_share(sizes[:, -1] == 0, np.linalg.matrix_power(year, 6)[start, 0])
    assert not (np.diff(sizes)[sizes[:, :-1] == 1] > 0).any()


def test_a_collapse_that_is_taken_for_a_miscount_gets_a_caution():
    steady = [400, 350, 420, 380, 410, 370, 400, 390, 360]
    for last, is_doubted in [(2, True), (250, False), (0, False)]:
        fit = forecast.fit(yearly([*steady, last]), closed=True, seed=1)
        words = (
            f"The last count, {last}, is taken in part as a miscount, and the futures start from"
        )
        assert says(fit.chance(threshold=0, horizon=10), words) is is_doubted
        assert (fit.current > 2 * last) is is_doubted


@pytest.mark.parametrize(
    ("size", "asked", "is_warned"),
    [
        (45, {"threshold": 0}, True),
        (55, {"threshold": 0}, False),
        (4, {"threshold": 0}, False),  # the chance is high enough to speak for itself
        (45, {"target": 500}, False),
    ],
)
def test_a_low_chance_for_very_few_is_no_comfort(size, asked, is_warned):
    fit = forecast.fit(yearly([size, size + 1, size - 1] * 3), closed=True, seed=1)
    assert says(fit.chance(horizon=10, **asked), "no reason for ease") is is_warned


@pytest.mark.parametrize(
    ("asked", "tested"),
    [
        ({"threshold": 0}, 10),
        ({"threshold": 2}, 10),
        ({"threshold": 3}, 20),
        ({"decline": 0.9}, 20),
    ],
)
def test_dying_out_has_been_tested_less_far_ahead_than_falls(asked, tested):
    fit = forecast.fit(yearly([30, 34, 28, 31, 29]), closed=True, seed=1)
    within, beyond = (fit.chance(horizon=h, **asked) for h in (tested, tested + 1))
    assert not says(within, "have been tested") and says(beyond, f"up to {tested} years ahead")


def test_a_low_threshold_for_an_index_is_not_about_dying_out():
    fit = forecast.fit(yearly([3.1, 3.4, 2.8, 3.1, 2.9], unit="index"), seed=1)
    assert not says(fit.chance(threshold=1, horizon=15), "have been tested")


def test_a_closed_fit_shows_no_weight_for_the_cycles_that_it_lacks():
    shown = ["cycles" in repr(forecast.fit(CROWS, closed=closed)) for closed in (False, True)]
    assert shown == [True, False]


@pytest.mark.parametrize("unit", ["prairie chickens", "burrowing owls", "maleo"])
def test_a_species_name_is_not_taken_for_a_part_of_a_population(unit):
    assert not says(forecast.fit(yearly([9, 8, 7, 5], unit=unit), closed=True), "counts are of")


@pytest.mark.parametrize(("start", "r", "variance"), [(4, 0.2, 1), (60, -0.4, 0.6), (25, 0.1, 3)])
def test_one_step_has_the_distribution_of_the_markov_chain(start, r, variance):
    exact = transitions(r, variance)[start]
    drawn = np.bincount(futures(start, r, variance, [0, 1])[:, 1].astype(int), minlength=250)
    assert np.abs(drawn.cumsum() / PATHS - exact.cumsum()).max() < share_margin(0.5, PATHS) + 0.003


def test_regulation_repairs_chance_losses():
    for persistence in (1, 0.5):
        logs = np.log(futures(1e4, 0, 2, range(9), persistence)[:, -1] / 1e4)
        assert_mean(logs**2, 2e-4 * np.sum(persistence ** (2.0 * np.arange(8))), bias=2e-6)


def test_declines_set_in_and_end_at_their_rates():
    assumptions = forecast.Assumptions(decline_onset=300, decline_rate=0.5)
    falls = -np.log(futures(3e9, 0, 1e-9, [0, 2], assumptions=assumptions)[:, 1] / 3e9) / 2
    assert_share(falls > 1e-4, -math.expm1(-2 * 300 * (30 / 3e9) ** 0.5))
    assert_mean(falls[falls > 1e-4], 0.5)
    going_on = futures(1e9, 0, 1e-9, [0, 3], decline=0.2)[:, 1] / 1e9
    assert_share(going_on < 0.9, math.exp(-3 / _priors.DECLINE_YEARS))
    assert np.median(going_on) == pytest.approx(math.exp(-0.6), rel=1e-3)


def test_the_prior_chance_of_a_decline():
    """Onsets in the last 20 years which have not ended, in a population of 120."""
    odds = 0.04 * (30 / 120) ** 0.5 * 30 * -math.expm1(-20 / 30)
    steady = yearly([120] * 21)
    fit = forecast.fit(steady, closed=True, assumptions=forecast.Assumptions(decline_onset=0.04))
    assert fit.evidence["decline"].prior == pytest.approx(odds / (1 + odds), rel=0.03)
    assert fit.evidence["decline"].weight < 0.05


def test_a_decline_that_has_set_in_is_found_and_carried_on():
    random = np.random.default_rng(1)
    counts = 4000 * np.exp(random.normal(0, 0.04, 25) - 0.38 * (np.arange(25) - 17).clip(0))
    closed, other = (forecast.fit(yearly(counts), closed=c, seed=1) for c in (True, False))
    draws = closed.draws()
    assert closed.evidence["decline"].weight > 0.95
    assert (draws["decline"].median(), draws["decline_years"].median()) == (0.38, 7)
    assert closed.drift.value == pytest.approx(-0.38, abs=0.03)
    assert closed.past().value == pytest.approx(counts, rel=0.1)
    chances = [fit.chance(decline=0.9, horizon=10).value for fit in (closed, other)]
    assert chances[0] > 0.7 > 0.4 > chances[1]


def test_the_demographic_variance_is_learned_from_counts_that_span_many_sizes():
    random = np.random.default_rng(2)
    medians = []
    for variance in (0.3, 8):
        sizes = np.exp(np.linspace(9, 4, 120))
        logs = np.log(sizes) + np.cumsum(random.normal(0, (variance / sizes) ** 0.5))
        draws = forecast.fit(CountSeries(range(1801, 1921), np.exp(logs)), closed=True).draws()
        medians.append(draws["demographic_variance"].median())
    assert medians[0] < 0.6 and medians[1] > 5


def test_it_warns_and_does_not_cry_wolf():
    def dies_out(series):
        return forecast.fit(series, closed=True, seed=1).chance(threshold=0, horizon=10).value

    assert dies_out(CROWS) > 0.6
    assert dies_out(datasets.load("whooping_crane")) < 0.02
    assert dies_out(datasets.load("cook_inlet_beluga")) < 0.02
    assert dies_out(yearly([3, 4, 5, 4, 4, 3, 5, 4, 3, 4, 5, 5, 4, 3, 4])) > 0.2
    assert dies_out(datasets.load("hawaiian_crow")) > 0.999


def test_the_chance_is_that_of_its_own_futures():
    fit = forecast.fit(CROWS, closed=True, seed=1)
    sizes = fit.simulate(times=[2003, 2008], of="population", replicates=40_000, seed=2)
    assert_share(
        (sizes[:4000, 1] == 0), fit.chance(threshold=0, horizon=10, replicates=40_000).value
    )
    assert not sizes[sizes[:, 0] == 0, 1].any()
    counts = fit.simulate(times=[2003, 2008], replicates=40_000, seed=2)
    assert not counts[sizes == 0].any()
    assert (counts != sizes).any()


def test_a_sum_is_closed_as_a_whole():
    halves = [
        replace(CROWS, counts=np.floor(CROWS.counts / 2)),
        replace(CROWS, counts=np.ceil(CROWS.counts / 2)),
    ]
    whole, summed = (forecast.fit(s, closed=True, seed=1) for s in (CROWS, combine(halves, "sum")))
    asked = {"threshold": 0, "horizon": 5}
    assert whole.chance(**asked).value == summed.chance(**asked).value


def test_if_nothing_was_said_the_graver_answer_is_a_caution():
    asked = {"threshold": 1, "horizon": 10}
    series = yearly([46, 43, 36, 27, 27, 18, 14, 12])
    falling, caution = forecast.fit(series, seed=1).chance(**asked).cautions
    closed = forecast.fit(series, closed=True, seed=1).chance(**asked, replicates=1000)
    assert f"the chance is about {closed.value:.0%}" in caution and "--closed" in caution
    assert caution not in closed.cautions
    assert forecast.fit(series, closed=False).chance(**asked).cautions == (falling,)
    assert forecast.fit(replace(series, unit="index")).chance(**asked).cautions == (falling,)
    assert "--closed" not in repr(forecast.fit(datasets.load("whooping_crane")).chance(**asked))


@pytest.mark.parametrize(
    ("if_closed", "if_open", "is_graver"),
    [
        (0.035, 0.01, False),
        (0.045, 0.01, True),
        (0.14, 0.1, False),
        (0.16, 0.1, True),
        (0.61, 0.5, True),
        (0.59, 0.5, False),
    ],
)
def test_what_counts_as_graver(if_closed, if_open, is_graver):
    assert _cautions.is_graver(if_closed, if_open) is is_graver


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (yearly([9, 8, 0, 7, 5, 6]), "cannot come back from zero"),
        (yearly([9, 0, 0, 7, 5, 6]), "cannot come back from zero"),
        (yearly([1.4, 2.2, 1.7, 3.1]), "as an index's would be"),
        (yearly([40.5, 22.1, 0.3, 12]), "less than one in 2002"),
        (yearly([9, 8, 7, 5], unit="pairs"), "counts are of pairs"),
    ],
)
def test_doubtful_counts_get_a_caution(series, words):
    assert any(words in caution for caution in forecast.fit(series, closed=True).cautions)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast.fit(yearly([0.4, 0.2, 0.3]), closed=True), "less than one animal"),
        (lambda: forecast.fit(replace(CROWS, unit="index"), closed=True), "unit of these counts"),
        (lambda: forecast.fit([CROWS, CROWS], combine="indices", closed=True), "are indices"),
        (lambda: forecast.fit(CROWS, closed="yes"), "True or False"),
        (lambda: forecast.Assumptions(two_sexes="no"), "two_sexes must be True or False"),
        (lambda: forecast.fit(CROWS).chance(threshold=0, horizon=5), "closed=True"),
        (lambda: diffusion.fit(CROWS).risk(threshold=0, horizon=5), "--model forecast --closed"),
        (
            lambda: forecast.fit(CROWS, closed=True).chance(threshold=1, abundance=9, horizon=5),
            "An abundance is for an index",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("mean", "whole", "share"), [(10, True, 1), (40, True, 0.5), (400, True, 0), (10, False, 0)]
)
def test_only_small_tallies_are_lost_as_sites(mean, whole, share):
    counts = mean * np.exp(
        0.7 * stats.norm.ppf(np.random.default_rng(1).permutation(np.arange(1, 60)) / 60)
    )
    counts = np.append(counts, mean)
    assumptions = forecast.Assumptions(site_loss=0.05)
    fit = forecast.fit(
        yearly(np.ceil(counts) if whole else counts), assumptions=assumptions, seed=1
    )
    sizes = fit.simulate(times=[2064, 2069], of="population")
    assert np.mean(sizes[:, 1] == 0) == pytest.approx(
        -math.expm1(-0.5 * share), abs=0.05 if share else 0.004
    )
    assert not sizes[sizes[:, 0] == 0, 1].any()


def test_rises_are_damped_and_falls_are_not():
    series = datasets.load("skeena_sockeye")
    plain, damped = (
        forecast.fit(series, assumptions=forecast.Assumptions(upside=upside), seed=1).simulate(
            times=[1977]
        )
        for upside in (1, 0.5)
    )
    low = plain <= 0.9 * series.counts[-1]
    assert plain[low] == pytest.approx(damped[low], rel=0.01, abs=1)
    high = plain > np.quantile(plain, 0.9)
    assert np.polyfit(np.log(plain[high]), np.log(damped[high]), 1)[0] == pytest.approx(
        0.5, abs=0.15
    )
