"""The rank interval.

If N of the counts fall below the true quantile, that quantile lies between the Nth and the next
of the sorted counts. For independent years N is binomial; runs of good and bad years spread it
out. So N is simulated from a model of the counts' normal scores, with the record's own gaps.

That model is a slow AR(1) signal plus independent noise: the correlation across k steps is
share * persistence**k. A plain AR(1) sees only the correlation at one step, which noise (from
harvest or from counting) dilutes, and so its memory is too short. Each replicate draws its own
persistence and share, weighted by their restricted likelihood, so that uncertainty about them
widens the interval.
"""

import math

import numpy as np
from scipy import special

from .._compute import _random
from .._compute._kernels import kernel
from .._core._checks import Floats
from ._record import Record

_PERSISTENCES, _SHARES = (
    grid.ravel()
    for grid in np.meshgrid(np.linspace(-0.975, 0.975, 40), np.linspace(0.05, 0.95, 10))
)
# A short record can never rule out a very slow signal, so the prior decides how much that widens
# every interval. This power was chosen on Peacock's Ricker model, as the smallest round one that
# keeps the interval within 1.3 times the width of her model bootstrap up to autocorrelation 0.6.
_PRIOR = (1 - _PERSISTENCES**2) ** 0.75


@kernel
def _log_likelihoods(
    scores: Floats, gaps: np.ndarray, persistences: Floats, shares: Floats
) -> Floats:
    """Restricted log-likelihoods, by a Kalman filter, with the mean and the scale profiled out."""
    out = np.empty(len(shares))
    for point in range(len(shares)):
        share = signal_variance = shares[point]
        signal = constant = squares = cross = information = log_determinant = 0.0
        for index in range(len(scores)):
            correlation = persistences[point] ** gaps[index]
            signal_variance = share + correlation * correlation * (signal_variance - share)
            variance = signal_variance + 1.0 - share
            innovation = scores[index] - correlation * signal
            unit = 1.0 - correlation * constant
            squares += innovation * innovation / variance
            cross += innovation * unit / variance
            information += unit * unit / variance
            log_determinant += math.log(variance)
            gain = signal_variance / variance
            signal = correlation * signal + gain * innovation
            constant = correlation * constant + gain * unit
            signal_variance *= 1.0 - gain
        squares = max(squares - cross * cross / information, 1e-300)
        misfit = (len(scores) - 1) * math.log(squares) + log_determinant + math.log(information)
        out[point] = -0.5 * misfit
    return out


@kernel
def _count_below(
    lanes: _random.Lanes, gaps: np.ndarray, persistences: Floats, shares: Floats, cuts: Floats
) -> Floats:
    width = len(shares)
    shocks = np.empty(width)
    noises = np.empty(width)
    signals = np.zeros(width)
    below = np.zeros((len(cuts), width))
    for index in range(len(gaps)):
        _random.fill_normals(lanes, shocks, noises)
        for lane in range(width):
            correlation = persistences[lane] ** gaps[index] if index else 0.0
            shock = math.sqrt(1.0 - correlation * correlation) * shocks[lane]
            signals[lane] = correlation * signals[lane] + shock
            noise = math.sqrt(1.0 - shares[lane]) * noises[lane]
            score = math.sqrt(shares[lane]) * signals[lane] + noise
            for row in range(len(cuts)):
                below[row, lane] += score < cuts[row]
    return below


def _normal_scores(counts: Floats) -> Floats:
    ordered = np.sort(counts)
    twice_rank = ordered.searchsorted(counts, "left") + ordered.searchsorted(counts, "right")
    return special.ndtri((twice_rank + 1) / (2 * len(counts) + 2))


def is_autocorrelated(record: Record) -> bool:
    """Whether the lag-one autocorrelation is high enough for the rank interval to undercover."""
    scores = record.on_grid(_normal_scores(record.counts))
    return bool(np.nansum(scores[1:] * scores[:-1]) > 0.4 * np.nansum(scores**2))


def rank_positions(
    record: Record, quantiles: Floats, replicates: int, random: np.random.Generator
) -> Floats:
    """Plausible places of each true quantile among the sorted counts, which sit at 1, 2, ... n."""
    gaps = np.diff(record.slots, prepend=0)
    log_weights = _log_likelihoods(_normal_scores(record.counts), gaps, _PERSISTENCES, _SHARES)
    weights = _PRIOR * np.exp(log_weights - log_weights.max())
    picked = random.choice(len(weights), replicates, p=weights / weights.sum())
    below = np.empty((len(quantiles), replicates))
    cuts = special.ndtri(quantiles)

    def fill(lanes: _random.Lanes, rows: slice) -> None:
        chosen = picked[rows]
        below[:, rows] = _count_below(lanes, gaps, _PERSISTENCES[chosen], _SHARES[chosen], cuts)

    _random.for_each_block(fill, _random.seed_lanes(random, replicates))
    return below + random.random(replicates)
