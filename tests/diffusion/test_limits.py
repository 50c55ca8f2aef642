import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats
from support import share_margin

from pvakit import diffusion

ALL = [diffusion.wz_limits, diffusion.pivot_limits, diffusion.delta_limits, diffusion.tmu_limits]


def wild_fits(size, seed):
    random = np.random.default_rng(seed)
    drift = random.choice([-1, 0, 1], size) * 10 ** random.uniform(-5, 1, size)
    return drift, *(10 ** random.uniform(*ends, size) for ends in [(-8, 1), (-7, 1.5), (-2, 4)])


@pytest.mark.parametrize("limits", ALL)
@pytest.mark.parametrize("increments", [2, 3, 10, 63, 3000])
def test_no_nan_no_reversal_and_nothing_outside_0_1(limits, increments):
    size = 150 if limits is diffusion.pivot_limits else 50_000
    lower, upper = limits(*wild_fits(size, increments), increments=increments, span=increments)
    assert (lower <= upper).all()  # false for NaN too
    assert (upper <= 0).all()


def test_four_corner_rule_matches_a_scan_of_the_whole_diagonal():
    random = np.random.default_rng(1)
    drift = random.normal(0, 0.2, 3000)
    distance = 10 ** random.uniform(-2.5, 0.5, 3000)
    horizon = 3.0
    q = 4
    span = 60
    c = np.sqrt(span / horizon)
    (w_low, w_high), (z_low, z_high) = (
        np.array(diffusion.noncentrality_limits(c * np.sqrt((q - 1) / q) * value, q - 1)) / c
        for value in diffusion.wz(drift, 0.1, distance, horizon)
    )
    w = np.linspace(w_low, w_high, 200)
    z = np.linspace(z_high, z_low, 200)
    mills = np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))
    rises = ((z_high - z_low) * (1 - z * mills) > (w_high - w_low) * (1 + w * mills)).any(axis=0)
    assert 0.05 < rises.mean() < 0.95
    expected = (
        diffusion.log_tails(w_high, np.where(rises, z_high, z_low))[0],
        diffusion.log_tails(w_low, np.where(rises, z_low, z_high))[0],
    )
    found = diffusion.wz_limits(drift, 0.1, distance, horizon, increments=q, span=span)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def logits(drift, variance, distance, horizon):
    return np.subtract(*diffusion.log_tails(*diffusion.wz(drift, variance, distance, horizon)))


def assert_tail_areas(log_limits, draws, allowance):
    lower, upper = (log - np.log(-np.expm1(log)) for log in log_limits)
    margin = share_margin(0.025, len(draws)) + allowance
    assert np.mean(draws < lower) == pytest.approx(0.025, abs=margin)
    assert np.mean(draws > upper) == pytest.approx(0.025, abs=margin)


@pytest.mark.parametrize(
    ("drift", "variance", "distance", "horizon", "q"),
    [
        (0.3, 0.1, 7, 100, 10),
        (-0.02, 0.02, 4, 50, 63),
        (0.1, 0.001, 13, 10, 100),
        (-0.3, 0.01, 3, 20, 20),
        (-0.1, 0.03, 0.02, 2, 2),
    ],
)
def test_pivot_matches_brute_force_draws(drift, variance, distance, horizon, q):
    random = np.random.default_rng(3)
    variances = q * variance / random.chisquare(q - 1, 1_000_000)
    draws = logits(random.normal(drift, np.sqrt(variances / q)), variances, distance, horizon)
    found = diffusion.pivot_limits(drift, variance, distance, horizon, increments=q, span=q)
    assert_tail_areas(found, draws, allowance=2e-4)


def test_bootstrap_matches_refitted_paths():
    paths = diffusion.simulate(
        drift=-0.02, variance=0.05, start=1, times=range(16), replicates=100_000, log=True, seed=1
    )
    draws = logits(np.diff(paths).mean(axis=1), np.diff(paths).var(axis=1), 2, 30)
    found = diffusion.bootstrap_limits(
        -0.02, 0.05, 2, 30, increments=15, span=15, replicates=400_000, seed=2
    )
    assert_tail_areas(found, draws, allowance=share_margin(0.025, 400_000))


def test_delta_matches_exact_derivatives():
    def logit(drift, variance):
        w, z = ((3 + sign * drift * 50) / mp.sqrt(variance * 50) for sign in (1, -1))
        risk = mp.ncdf(-w) + mp.exp((z * z - w * w) / 2) * mp.ncdf(-z)
        return mp.log(risk / (1 - risk))

    at = mp.mpf("-0.03"), mp.mpf("0.02")
    error = mp.sqrt(
        mp.diff(logit, at, (1, 0)) ** 2 * 0.02 / 25
        + mp.diff(logit, at, (0, 1)) ** 2 * 2 * 19 * 0.02**2 / 20**2
    )
    expected = [float(logit(*at) + score * error) for score in stats.norm.interval(0.95)]
    found = diffusion.delta_limits(-0.03, 0.02, 3, 50, increments=20, span=25)
    assert found == pytest.approx(special.log_expit(expected), rel=1e-6)


def test_tmu_moves_only_the_drift():
    drifts = stats.norm.interval(0.9, -0.03, np.sqrt(0.02 / 25))[::-1]
    found = diffusion.tmu_limits(-0.03, 0.02, 3, 50, increments=20, span=25, level=0.9)
    assert np.exp(found) == pytest.approx(diffusion.risk(drifts, 0.02, 3, 50))


@pytest.mark.parametrize("limits", ALL)
def test_arrays_broadcast_and_match_single_calls(limits):
    lower, _ = limits([[0.01], [-0.02]], 0.02, 2, [10, 50, 100], increments=[[9], [30]], span=30)
    assert lower.shape == (2, 3)
    assert lower[1, 2] == pytest.approx(limits(-0.02, 0.02, 2, 100, increments=30, span=30)[0])
