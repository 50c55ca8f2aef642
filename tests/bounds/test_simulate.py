import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import one_thread

from pvakit import InputError, bounds
from pvakit.bounds import Interval

EXAMPLE = {
    "initial": Interval(90, 110),
    "mean_growth": Interval(-0.011, -0.009),
    "growth_sd": Interval(0.09, 0.11),
    "horizon": 50,
}


def triples(low, high):
    return st.lists(st.floats(low, high), min_size=3, max_size=3)


@pytest.mark.parametrize(("form", "ends"), [("varying", (0.062, 0.502)), ("fixed", (0.127, 0.333))])
def test_check_figures(form, ends):
    found = bounds.quasi_extinction(**EXAMPLE, form=form, replicates=500_000, seed=1).at(30)
    assert (found.lower, found.upper) == pytest.approx(ends, abs=0.003)


@settings(max_examples=60)
@given(triples(0.1, 1e6), triples(-1, 1), triples(0, 2), st.integers(0, 1000))
def test_exact_paths_lie_inside_fixed_which_lies_inside_varying(starts, means, sds, seed):
    ranges = (Interval(min(values), max(values)) for values in (starts, means, sds))
    model = dict(zip(EXAMPLE, (*ranges, 40), strict=True))
    fixed, varying = (bounds.trajectories(**model, form=f, seed=seed) for f in ("fixed", "varying"))
    assert fixed in varying
    with mp.workprec(300):
        sums = np.cumsum([mp.mpf(0), *map(mp.mpf, bounds.deviates(horizon=40, seed=seed)[0])])
        for start, mean, sd in zip(starts, means, sds, strict=True):
            for t, total in enumerate(sums):
                size = start * mp.exp(t * mp.mpf(mean) + sd * total)
                assert float(fixed.lower[0, t]) <= size <= float(fixed.upper[0, t])


@pytest.mark.parametrize("form", ["fixed", "varying"])
def test_the_kernel_matches_plain_interval_arithmetic(form):
    normals = bounds.deviates(horizon=50, replicates=300, seed=2)
    initial, mean, sd, _ = EXAMPLE.values()
    if form == "fixed":
        logs = np.arange(1, 51) * mean + sd * normals.cumsum(axis=1)
    else:
        steps = mean + sd * normals
        logs = Interval(steps.lower.cumsum(axis=1), steps.upper.cumsum(axis=1))
    expected = (initial * bounds.exp(logs)).min(axis=1)
    found = bounds.quasi_extinction(**EXAMPLE, form=form, replicates=300, seed=2).minima
    np.testing.assert_allclose(
        [found.lower, found.upper], [expected.lower, expected.upper], rtol=1e-11
    )


@pytest.mark.parametrize("form", ["fixed", "varying"])
@settings(max_examples=20)
@given(st.floats(-0.1, 0.1), st.floats(0.01, 0.5), st.integers(0, 1000))
def test_points_give_the_ordinary_curve(form, mean, sd, seed):
    size = {"horizon": 30, "replicates": 500, "seed": seed}
    minima = 100 * np.exp((mean + sd * bounds.deviates(**size)).cumsum(axis=1).min(axis=1))
    curve = bounds.quasi_extinction(initial=100, mean_growth=mean, growth_sd=sd, form=form, **size)
    thresholds = np.geomspace(1, 150, 30)
    expected = (minima[:, None] <= thresholds).mean(axis=0)
    found = curve.at(thresholds)
    np.testing.assert_array_equal([found.lower, found.upper], [expected, expected])
    assert curve.expected_minimum.upper == pytest.approx(minima.mean())


def test_stated_errors_match_the_scatter_between_seeds():
    curves = [bounds.quasi_extinction(**EXAMPLE, replicates=400, seed=seed) for seed in range(200)]
    for results in ([c.at(30) for c in curves], [c.expected_minimum for c in curves]):
        stated = np.mean([result.upper_error for result in results])
        assert np.std([result.upper for result in results]) == pytest.approx(
            stated, rel=4 / np.sqrt(400)
        )


def test_no_hits_is_not_reported_as_no_risk():
    found = bounds.quasi_extinction(**EXAMPLE, replicates=1000, seed=1).at(0.01)
    assert found.upper == 0
    assert found.outer_upper == pytest.approx(1 - 0.025 ** (1 / 1000))


def test_second_order_curves_lie_inside_the_fixed_bounds_on_any_number_of_threads():
    options = EXAMPLE | {"replicates": 1000, "seed": 3}
    risks = bounds.second_order(**options, draws=40).risks(30)
    fixed = bounds.quasi_extinction(**options).at(30)
    assert fixed.lower <= risks.min() < risks.max() <= fixed.upper
    with one_thread():
        np.testing.assert_array_equal(risks, bounds.second_order(**options, draws=40).risks(30))


@pytest.mark.parametrize(("mean", "risk"), [(2, 0), (-2, 1)])
def test_long_horizons_do_not_overflow(mean, risk):
    model = {
        "initial": 100,
        "mean_growth": mean,
        "growth_sd": Interval(0.1, 0.2),
        "horizon": 50_000,
    }
    curve = bounds.quasi_extinction(**model, replicates=10, seed=1)
    assert curve.at(1).lower == curve.at(1).upper == risk
    assert np.isfinite(curve.expected_minimum.upper)
    assert np.isfinite(curve.to_frame().to_numpy()).all()
    assert np.isfinite(bounds.trajectories(**model, seed=1).lower).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"growth_sd": Interval(-0.1, 0.1)}, "growth_sd must be non-negative"),
        ({"initial": Interval(0, 5)}, "initial must be positive"),
        ({"initial": (90, 110)}, r"Interval\(lower, upper\)"),
        ({"horizon": 2.5}, "whole number"),
        ({"form": "both"}, "'fixed', 'varying'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        bounds.quasi_extinction(**EXAMPLE | change)
