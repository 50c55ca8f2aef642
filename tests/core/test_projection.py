"""The interface shared by every fit that can look ahead."""

import math
from functools import partial

import numpy as np
import pytest
from support import assert_mean, one_thread, share_margin

import pvakit
from pvakit import (
    CountSeries,
    InputError,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    reports,
)

SPARROWS = datasets.load("mandarte_song_sparrow")
FITS = {
    "mle": diffusion.fit,
    "oear": partial(diffusion.fit, variance="oear"),
    "state-space": partial(diffusion.fit, variance="state-space"),
    "forecast": forecast.fit,
    "growth": growth.compare,
    "canonical": partial(canonical.fit, growth_rate=0.9),
}
every_fit = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


@every_fit
def test_futures_are_seeded_and_in_the_series_own_time(fit):
    fitted = fit(SPARROWS)
    paths = fitted.simulate(times=[1999, 2005.5], replicates=600, seed=1)
    assert paths.shape == (600, 2)
    assert np.isfinite(paths).all()
    assert paths.min() >= 0
    with one_thread():
        assert (paths == fitted.simulate(times=[1999, 2005.5], replicates=600, seed=1)).all()
    assert (paths != fitted.simulate(times=[1999, 2005.5], replicates=600, seed=2)).any()
    for times in ([5, 10], [2001, 2000]):
        with pytest.raises(InputError, match="no earlier than the last count .1998"):
            fitted.simulate(times=times)
    with pytest.raises(InputError, match="'counts', 'population'"):
        fitted.simulate(times=[2000], of="birds")


@every_fit
def test_the_risk_is_the_share_of_futures_that_fall(fit):
    fitted = fit(SPARROWS)
    risk = fitted.risk(threshold=12, horizon=5, seed=1)
    looks = 1 if isinstance(fitted, forecast.Fit | growth.Comparison) else 400  # in a year
    times = 1998 + np.arange(1, 5 * looks + 1) / looks
    paths = fitted.simulate(times=times, replicates=3000, of="population", seed=2)
    fell = np.mean(paths.min(axis=1) <= 12)
    # A path that is looked at in steps misses a few of its crossings.
    assert abs(fell - risk.value) <= share_margin(risk.value, 2300) + 0.02
    assert risk.lower < risk.value < risk.upper
    curve = fitted.risk_over_horizon(horizons=[1, 5], threshold=12, seed=1)
    assert isinstance(curve, pvakit.RiskCurve)
    assert curve.value[0] < curve.value[1] == pytest.approx(risk.value)


def test_diffusion_futures_follow_the_fitted_law():
    fit = diffusion.fit(datasets.load("american_redstart"), variance="state-space")
    for of, error in [("population", 0), ("counts", fit.observation_variance.value)]:
        changes = np.log(fit.simulate(times=[1996, 1998], of=of, seed=1)[:, 1] / fit.current)
        assert_mean(changes, 3 * fit.drift.value)
        assert_mean((changes - 3 * fit.drift.value) ** 2, 3 * fit.variance.value + error)
    assert diffusion.RiskCurve is pvakit.RiskCurve


def test_the_canonical_fit_converts_time_to_generations():
    yearly = canonical.fit(SPARROWS)
    slow = canonical.fit(CountSeries(4 * SPARROWS.times, SPARROWS.counts), generation_time=4)
    np.testing.assert_array_equal(
        yearly.simulate(times=[1998, 2001], seed=1), slow.simulate(times=[7992, 8004], seed=1)
    )
    options = {"replicates": 100, "seed": 1}
    risk = slow.risk(horizon=40, **options)
    assert risk.logits == slow.intervals(**options).risk(horizon=10).logits
    assert risk.value == pytest.approx(
        -math.expm1(-10 / math.exp(slow.model.log_mean_extinction_time()))
    )
    (record,) = reports.assess(
        slow.series, model="canonical", generation_time=4, horizon=40, **options
    )
    assert record["risk_upper"] == risk.upper
    fall = slow.risk(horizon=40, decline=0.7, **options)
    assert fall.logits == yearly.risk(horizon=10, decline=0.7, **options).logits
