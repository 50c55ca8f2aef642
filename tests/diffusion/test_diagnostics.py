import numpy as np
import pytest
from scipy import signal
from support import assert_share

from pvakit import CountSeries, datasets, diffusion


def diagnose(log_sizes, times=None, seed=1, replicates=199):
    series = CountSeries(range(len(log_sizes)) if times is None else times, np.exp(log_sizes))
    return diffusion.diagnose(diffusion.fit(series), replicates=replicates, seed=seed)


def test_false_alarms_are_nominal_with_gaps():
    times = np.delete(np.arange(30), [3, 4, 10, 21])
    paths = diffusion.simulate(
        drift=-0.02, variance=0.03, start=99, times=times, replicates=800, log=True, seed=1
    )
    results = [diagnose(path, times, seed, 39).checks for seed, path in enumerate(paths)]
    assert len(results[0]) == 5
    for name in results[0]:
        assert_share([checks[name].flagged for checks in results], 0.05)


NOISE = np.random.default_rng(2).normal(0, 0.1, (2, 100))


@pytest.mark.parametrize(
    ("name", "log_sizes", "advice"),
    [
        ("normality", np.cumsum(-50 * NOISE[0] ** 2 + 0.5), "crashes"),
        ("autocorrelation", np.cumsum(signal.lfilter([1], [1, -0.6], NOISE[0])), "OEAR"),
        ("observation error", np.cumsum(NOISE[0]) + 2 * NOISE[1], "state-space"),
        ("density dependence", signal.lfilter([1], [1, -0.5], NOISE[0]), "canonical"),
    ],
)
def test_each_departure_is_found_and_says_what_to_try(name, log_sizes, advice):
    check = diagnose(log_sizes).checks[name]
    assert check.flagged
    assert advice in check.advice


def test_a_crash_is_named():
    result = diagnose(np.cumsum(NOISE[0]) - (np.arange(100) >= 37))
    assert result.outliers.tolist() == [37]
    assert "37" in result.checks["outliers"].finding


def test_too_few_counts_are_not_passed_as_sound():
    result = diffusion.diagnose(diffusion.fit(datasets.load("vaquita")))
    assert not result.checks
    assert "not checked" in str(result)
