"""The filter and the smoother, against a twin that writes out the whole covariance matrix."""

import numpy as np
import pytest
from support import SIGMAS

from pvakit.forecast import _kalman
from pvakit.forecast._assumptions import SHAPES

TIMES = np.array([-14, -13, -12.5, -9, -8, -8, -7, -4, -3.2, -2, -1, 0.0])
UNSEEN = [0, 6]
SHAPE_ROWS = [0, 3, 9, 25, 41, 50, 70]
VAGUE = 1e6  # the twin's variance for each starting level


def observations(indices):
    random = np.random.default_rng(1)
    which = np.arange(len(TIMES)) % indices
    logs = random.normal(0.05 * TIMES + which, 0.4)
    logs[UNSEEN] = np.nan
    return _kalman.Observations(TIMES, logs, random.uniform(0, 0.05, len(TIMES)), which)


def covariances(data, shape, sd, trend_sd):
    """Of the true log sizes on the first index's scale; of those with the counts; of the counts."""
    walk, departure, error, persistence, frequency = shape
    lags = np.abs(np.subtract.outer(TIMES, TIMES))
    shared = sd**2 * walk * (np.minimum.outer(TIMES, TIMES) - TIMES[0])
    shared += sd**2 * departure * persistence**lags * np.cos(frequency * lags)
    shared += trend_sd**2 * np.outer(TIMES, TIMES)
    seen = ~np.isnan(data.logs)
    counts = shared + VAGUE * np.equal.outer(data.indices, data.indices)
    counts += np.diag(sd**2 * error + data.variances)
    mixed = shared + VAGUE * (data.indices == 0)
    return shared + VAGUE, mixed[:, seen], counts[np.ix_(seen, seen)]


@pytest.mark.parametrize("indices", [1, 3])
def test_likelihoods(indices):
    data = observations(indices)
    seen = data.logs[~np.isnan(data.logs)]
    sds = np.array([0.3, 0.4, 0.55])
    trend_sds = np.array([0, 0.1])
    found = _kalman.log_posteriors(data, SHAPES[SHAPE_ROWS], sds, np.zeros(3), trend_sds)
    gaps = []
    for row, place, trend in np.argwhere(np.isfinite(found)):
        matrix = covariances(data, SHAPES[SHAPE_ROWS[row]], sds[place], trend_sds[trend])[2]
        dense = -0.5 * (np.linalg.slogdet(matrix)[1] + seen @ np.linalg.solve(matrix, seen))
        gaps.append(found[row, place, trend] - dense)
    assert len(gaps) >= 30
    np.testing.assert_allclose(gaps, indices * np.log(VAGUE) / 2, atol=1e-4)


@pytest.mark.parametrize("row", SHAPE_ROWS)
@pytest.mark.parametrize(("indices", "trend_sd"), [(1, 0.0), (1, 0.1), (3, 0.1)])
def test_smoothed_sizes(row, indices, trend_sd):
    data = observations(indices)
    sizes, mixed, counts = covariances(data, SHAPES[row], 0.4, trend_sd)
    mean = mixed @ np.linalg.solve(counts, data.logs[~np.isnan(data.logs)])
    covariance = sizes - mixed @ np.linalg.solve(counts, mixed.T)
    draws = 20_000
    logs, last, _ = _kalman.draw_pasts(
        data,
        np.tile(SHAPES[row], (draws, 1)),
        np.full(draws, 0.4),
        np.full(draws, trend_sd),
        np.arange(len(TIMES)),
        np.random.default_rng(2),
    )
    sd = np.sqrt(np.diag(covariance))
    assert np.abs((logs.mean(axis=0) - mean) / sd).max() < SIGMAS / draws**0.5
    errors = (np.cov(logs.T) - covariance) / np.outer(sd, sd)
    assert np.abs(errors).max() < SIGMAS * (2 / draws) ** 0.5
    np.testing.assert_allclose(last[:, 0] + last[:, 1], logs[:, -1], atol=1e-6)
