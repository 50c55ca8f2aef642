import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_mean, reference

from pvakit import InputError, diffusion

REFERENCE = reference("diffusion")


@pytest.mark.parametrize("row", REFERENCE["tails"])
def test_tails_match_the_reference(row):
    expected = row["log_risk"], row["log_survival"]
    assert diffusion.log_tails(row["w"], row["z"]) == pytest.approx(expected, rel=1e-8, abs=0)


@given(st.floats(-35, 35), st.floats(-9, 3))
def test_tails_match_mpmath(w, log_total):
    z = 10**log_total - w
    with mp.workdps(400):
        second = mp.exp((mp.mpf(z) ** 2 - mp.mpf(w) ** 2) / 2) * mp.ncdf(-z)
        expected = float(mp.log(mp.ncdf(-w) + second)), float(mp.log(mp.ncdf(w) - second))
    assert diffusion.log_tails(w, z) == pytest.approx(expected, rel=1e-9, abs=1e-290)


@pytest.mark.parametrize("drift", [-0.03, 0.0, 0.02])
def test_risk_matches_simulated_first_passage(drift):
    paths = diffusion.simulate(
        drift=drift, variance=0.04, start=np.e, times=range(31), replicates=50_000, log=True, seed=1
    ).clip(0)
    # A Brownian bridge gives the chance of a crossing between two steps.
    escapes = 1 - np.exp(-2 * paths[:, 1:] * paths[:, :-1] / 0.04)
    assert_mean(1 - escapes.prod(axis=1), diffusion.risk(drift, 0.04, 1, 30))


@pytest.mark.parametrize("row", REFERENCE["noncentrality_limits"])
@pytest.mark.parametrize("copies", [1, 1000], ids=["solved", "interpolated"])
def test_noncentrality_limits_match_the_reference(row, copies):
    lower, upper = diffusion.noncentrality_limits(
        [row["t"]] * copies, row["df"], level=row["level"]
    )
    assert (lower[0], upper[0]) == pytest.approx(row["limits"], rel=1e-10)


@pytest.mark.parametrize("df", [1, 2, 9, 62, 5000])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_interpolated_limits_match_solved_ones(df, level):
    t = np.sinh(np.random.default_rng(df).uniform(-22, 22, 600))
    together = diffusion.noncentrality_limits(t, df, level=level)
    apart = np.hstack([diffusion.noncentrality_limits(h, df, level=level) for h in np.split(t, 2)])
    np.testing.assert_allclose(together, apart, rtol=1e-9, atol=1e-9)


def test_correlation_matches_simulated_estimates():
    estimates = diffusion.sample_estimates(drift=0.1, variance=0.05, increments=63, seed=1)
    observed = np.corrcoef(*diffusion.wz(*estimates, 12, 25))[0, 1]
    w, z = diffusion.wz(0.1, 0.05, 12, 25)
    expected = diffusion.wz_correlation(w, z, horizon=25, increments=63, span=63)
    assert observed == pytest.approx(expected, abs=4 * (1 - expected**2) / np.sqrt(10_000))


def test_simulated_changes_have_the_right_moments_over_uneven_gaps():
    paths = diffusion.simulate(
        drift=0.1, variance=0.04, start=5, times=[0, 1, 4.5], replicates=40_000,
        observation_variance=0.03, log=True, seed=2,
    )  # fmt: skip
    first, second = (np.diff(paths) - [0.1, 0.35]).T
    assert_mean(second, 0)
    assert_mean(second**2, 0.04 * 3.5 + 0.06)
    assert_mean(first * second, -0.03)


def test_simulation_refuses_to_overflow():
    with pytest.raises(InputError, match="log=True"):
        diffusion.simulate(drift=1, variance=0.1, start=1, times=[0, 1000], seed=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, -1, 1, 1), "variance must be positive"),
        ((np.nan, 1, 1, 1), "drift must be finite"),
        ((0, 1, [1, 2], [1, 2, 3]), "shapes do not match"),
        ((0, 1, "far", 1), "distance must be a number"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(InputError, match=message):
        diffusion.risk(*arguments)
