import numpy as np
import pytest
from scipy import optimize
from scipy.stats import qmc
from support import share_margin

from pvakit import CountSeries, InputError, datasets, diffusion
from pvakit.diffusion import _simulate


def dense_fit(series):
    """REML on the log counts themselves, with a full covariance matrix."""
    t = series.times - series.times[0]
    y = np.log(series.counts)
    design = np.column_stack([np.ones_like(t), t])
    walk = np.minimum.outer(t + 1, t + 1)

    def solve(log_variances):
        process, noise = np.exp(log_variances)
        inverse = np.linalg.inv(process * walk + noise * np.eye(len(t)))
        information = design.T @ inverse @ design
        line = np.linalg.solve(information, design.T @ inverse @ y)
        rest = y - design @ line
        misfit = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
        return misfit + rest @ inverse @ rest, line[1], y[-1] - noise * (inverse @ rest)[-1]

    options = {"xatol": 1e-8, "fatol": 1e-12}
    runs = [
        optimize.minimize(lambda p: solve(p)[0], start, method="Nelder-Mead", options=options)
        for start in ([-2, -6], [-6, -2], [-3, -3])
    ]
    best = min(runs, key=lambda run: run.fun).x
    return *np.exp(best), solve(best)[1], np.exp(solve(best)[2])


def with_gaps():
    times = np.cumsum(np.random.default_rng(1).choice([0.5, 2, 2, 5], 40))
    counts = diffusion.simulate(
        drift=0.01, variance=0.02, start=90, times=times, observation_variance=0.05, seed=1
    )
    return CountSeries(times, counts[0])


@pytest.mark.parametrize(
    "series",
    [
        *map(datasets.load, ["american_redstart", "yellowstone_grizzly", "whooping_crane"]),
        with_gaps(),
    ],
    ids=["redstart", "grizzly", "crane", "gaps"],
)
def test_matches_a_dense_likelihood(series):
    fit = diffusion.fit(series, variance="state-space")
    found = fit.variance.value, fit.observation_variance.value, fit.drift.value, fit.current
    assert found == pytest.approx(dense_fit(series), rel=1e-4, abs=1e-8)


def test_the_unit_of_time_does_not_matter():
    years = with_gaps()
    months = CountSeries(years.times * 12, years.counts)
    risks = [
        diffusion.fit(series, variance="state-space").risk(threshold=5, horizon=horizon).logits
        for series, horizon in [(years, 50), (months, 600)]
    ]
    assert risks[0] == pytest.approx(risks[1], rel=1e-5)


def test_covers_when_the_last_size_is_uncertain_too():
    times = np.arange(31)
    random = np.random.default_rng(4)
    covered = []
    truths = diffusion.simulate(
        drift=-0.02, variance=0.02, start=1, times=times, replicates=300, seed=random
    )
    for sizes in truths:
        counts = 100 * sizes / sizes[-1] * np.exp(random.normal(0, 0.08**0.5, len(times)))
        fit = diffusion.fit(CountSeries(times, counts), variance="state-space")
        risk = fit.risk(threshold=30, horizon=10)
        covered.append(
            risk.lower <= diffusion.risk(-0.02, 0.02, np.log(100 / 30), 10) <= risk.upper
        )
    assert np.mean(covered) >= 0.95 - share_margin(0.95, len(covered))


def test_a_fit_with_no_process_variance_does_not_claim_certainty():
    fit = diffusion.fit(CountSeries(range(20), [50, 70] * 10), variance="state-space")
    risk = fit.risk(threshold=10, horizon=100)
    assert fit.variance.value == 0 < fit.variance.upper
    assert -np.inf < risk.log_lower < risk.log_value < risk.log_upper
    assert any("median" in caution for caution in risk.cautions)


def test_other_intervals_are_refused(bears):
    with pytest.raises(InputError, match="choose 'pivot'"):
        diffusion.fit(bears, variance="state-space").risk(threshold=5, horizon=5, method="wz")


def test_the_sobol_points_are_scipys():
    expected = qmc.Sobol(4, scramble=False).random_base2(14).T + 2.0**-15
    np.testing.assert_array_equal(_simulate._sobol_points(), expected)
