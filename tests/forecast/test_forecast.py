from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SIGMAS, assert_mean, assert_share

from pvakit import CountSeries, InputError, datasets, diffusion, forecast
from pvakit.forecast import _futures

YEARS = np.arange(2001.0, 2021.0)
BELUGAS = datasets.load("cook_inlet_beluga")


def walks(count, drift=0.0, variance=0.01, times=YEARS, **more):
    paths = diffusion.simulate(
        drift=drift, variance=variance, start=5000, times=times, replicates=count, seed=1, **more
    )
    return [CountSeries(times, path) for path in paths]


@pytest.mark.parametrize("of", ["population", "counts"])
def test_averaging_does_not_hide_a_real_decline(of):
    chances = [
        forecast.fit(series, seed=1).chance(decline=0.5, horizon=15, of=of, replicates=1000).value
        for series in walks(150, drift=-0.08)
    ]
    assert np.median(chances) >= 0.8


def test_futures_follow_the_models_own_law():
    paths = 40_000
    shapes = np.array([[1, 0, 0, 0, 0], [0.2, 0.8, 0, 0.9, 1.0]])
    ahead = np.array([0.5, 1, 4])
    assumptions = forecast.Assumptions(shocks=0.6, jump_rate=0.05)
    logs = _futures.step_ahead(
        np.tile([3, 0.5, -0.2], (paths, 1)),
        shapes,
        np.ones(paths, int),
        np.full(paths, 0.5),
        ahead,
        assumptions,
        np.random.default_rng(1),
    )
    means = 3 + 0.9**ahead * (0.5 * np.cos(ahead) - 0.2 * np.sin(ahead))
    shares = 0.2 * ahead + 0.8 * (1 - 0.81**ahead) + 0.36 * (1 - 0.0025**ahead)
    for column, mean, variance in zip(logs.T, means, 0.25 * shares + 0.05 * ahead, strict=True):
        assert_mean(column, mean)
        assert_mean((column - mean) ** 2, variance)


def test_the_pull_moves_noisy_series_and_spares_smooth_ones():
    assumptions = forecast.Assumptions(usual_sd=0.8, pull=0.7)
    sds = np.array([0.03, 0.5, 0.8, 1.3])
    drifts, moved, _ = _futures.changed(np.zeros(4), sds, np.zeros((3, 4)), assumptions)
    assert moved[[0, 2]] == pytest.approx([0.03, 0.8], rel=1e-3)
    assert 0.6 < moved[1] < 0.8 < moved[3] < 1.1
    assert not drifts.any()


@pytest.mark.parametrize("place", [8, 16])
def test_doubling_a_standard_error_lowers_that_counts_pull(place):
    counts = BELUGAS.counts.copy()
    counts[place] = 600
    sizes = []
    for cv in (0.1, 0.2, 0.4):
        errors = 0.1 * counts
        errors[place] = cv * 600
        fit = forecast.fit(CountSeries(BELUGAS.times, counts, standard_errors=errors), seed=1)
        sizes.append(fit.past().value[place])
    assert 600 > sizes[0] > sizes[1] > sizes[2] > 300


def test_the_band_holds_the_true_past():
    random = np.random.default_rng(3)
    held = []
    for truth in walks(150, drift=-0.02):
        counts = truth.counts * random.lognormal(0, 0.2, 20)
        counts[5:8] = np.nan
        series = CountSeries(YEARS, counts, standard_errors=0.2 * counts)
        sizes = forecast.fit(series, seed=1).past(level=0.8)
        place = random.integers(20)
        held.append(sizes.lower[place] <= truth.counts[place] <= sizes.upper[place])
    assert_share(held, 0.8)


def test_the_evidence_points_to_what_is_there():
    random = np.random.default_rng(1)
    times = np.arange(1901.0, 2001.0)
    noise = random.normal(0, 0.1, 100)
    departures = [0.0]
    for shock in noise[1:]:
        departures.append(0.6 * departures[-1] + shock)
    cases = {
        "trend": np.cumsum(noise - 0.06),
        "regulation": np.array(departures),
        "cycles": noise + 0.4 * np.cos(times * np.pi / 2),
    }
    fits = {name: forecast.fit(CountSeries(times, np.exp(logs))) for name, logs in cases.items()}
    for name, fit in fits.items():
        assert fit.evidence[name].bayes_factor > 10
    assert fits["regulation"].evidence["trend"].bayes_factor < 0.3
    assert fits["trend"].evidence["cycles"].bayes_factor < 0.3
    assert fits["trend"].drift.value == pytest.approx(-0.06, abs=SIGMAS * 0.1 / 99**0.5)
    assert fits["cycles"].draws()["period"].median() == 4


@pytest.mark.parametrize("mean", [0.5, 2, 8])
def test_small_counts_and_zeros_are_counting_noise(mean):
    counts = np.random.default_rng(1).poisson(mean, 200)
    unchanging = forecast.Assumptions().unchanging()
    fit = forecast.fit(CountSeries(range(1801, 2001), counts), assumptions=unchanging, seed=1)
    margin = SIGMAS * (mean / 200) ** 0.5
    assert np.median(fit.past().value) == pytest.approx(mean, abs=margin)
    future = fit.simulate(times=[2010])
    assert (future == future.round()).all()
    assert np.exp(-mean - margin) - 0.01 < np.mean(future == 0) < np.exp(margin - mean) + 0.01


def test_the_units_of_size_and_time_do_not_matter():
    (series,) = walks(1)
    scaled = CountSeries(12 * np.arange(20), series.counts / 977)
    first = forecast.fit(series, seed=1).simulate(times=[2021, 2030], replicates=50)
    second = forecast.fit(scaled, seed=1).simulate(times=[240, 348], replicates=50)
    np.testing.assert_allclose(first, 977 * second, rtol=1e-5)


def test_three_ways_to_state_a_threshold_agree():
    fit = forecast.fit(BELUGAS, seed=1)
    by_decline = fit.chance(decline=0.5, horizon=20, of="counts")
    assert by_decline == fit.chance(threshold=170, horizon=20, of="counts")
    assert by_decline == fit.chance(threshold=50, abundance=100, horizon=20, of="counts")
    assert by_decline.value == pytest.approx(fit.risk(decline=0.5, horizon=20, of="counts").value)
    assert by_decline.value > fit.chance(decline=0.5, horizon=20).value


def test_a_chance_claims_no_more_than_was_simulated_or_tested():
    fit = forecast.fit(datasets.load("whooping_crane"), closed=False, seed=1)
    chance = fit.chance(threshold=3, horizon=2, replicates=1000)
    assert chance.value == 0.003
    assert repr(chance).startswith("0.3% or less, from 1,000 simulated futures")
    assert fit.chance(threshold=100, horizon=20).cautions == ()
    assert "up to 20 years" in fit.chance(threshold=100, horizon=21).cautions[0]
    assert "below the threshold already" in fit.chance(threshold=290, horizon=5).cautions[-1]


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.01, 0.5, 1, 2, 30]),
            st.sampled_from([0, 0, 1, 1, 3, 0.25, 700, 1e9, None]),
            st.sampled_from([None, 0, 1, 1e4]),
        ),
        max_size=12,
    )
)
def test_any_record_gets_a_chance_or_a_reason(rows):
    gaps, counts, errors = zip(*rows, (1, 5, None), strict=True)
    series = CountSeries(1800 + np.cumsum(gaps), counts, standard_errors=errors)
    if len(series.observed()) < 3:
        with pytest.raises(InputError, match="at least 3"):
            forecast.fit(series)
        return
    fit = forecast.fit(series, seed=1)
    assert 0 < fit.chance(threshold=1, horizon=5, of="counts", replicates=100).value < 1
    assert np.isfinite(fit.past().upper).all()


def test_five_hundred_counts_still_weigh_many_stories():
    (series,) = walks(1, times=np.arange(1501.0, 2001.0), observation_variance=0.02)
    draws = forecast.fit(series).draws()
    assert len(draws[["level_sd", "error_sd"]].drop_duplicates()) > 5
    assert draws["level_sd"].mean() == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast.fit(replace(BELUGAS, counts=0 * BELUGAS.counts)), "Every count is zero"),
        (lambda: replace(BELUGAS, standard_errors=[1, 2]), "17 counts but 2 standard errors"),
        (lambda: replace(BELUGAS, standard_errors=-BELUGAS.counts), "1994 is negative"),
        (lambda: forecast.fit(BELUGAS).chance(horizon=5), "either a threshold"),
        (lambda: forecast.fit(BELUGAS).past(times=[2050]), "after the last count"),
        (lambda: forecast.Assumptions(trends=(1, 2)), "four weights"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
