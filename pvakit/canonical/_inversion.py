"""For each of many noise sequences, the parameters that would have given the observed estimates.

Three summaries of a series are matched, each by the parameter that it mainly reflects: its mean by
K, its autocorrelation by r, and its innovation (the variance of one step, over the squared mean)
by sd**2 + 1 / K. Each round moves a parameter by its summary's mismatch, as the paper's Eq. 7
does. A gain that grows while a mismatch keeps its sign, and shrinks when it flips, makes that take
about ten rounds instead of hundreds.

The real population survived to be counted, so the simulated ones are kept from dying out.
"""

import numpy as np

from .._compute import _random
from .._core._checks import Floats
from ._likelihood import Summary, Survey

_MOST_ROUNDS = 50
_TOLERANCES = np.array([[0.001], [0.002], [0.005]])
_CAPACITY_RANGE = np.log([0.01, 100])  # times the mean count
_NOISIEST = 20.0  # environmental variance, per gap between counts
# In one round r may shrink to this fraction. Near zero, a path's autocorrelation can fall again, so
# a longer stride could jump past the solution for good.
_LONGEST_STRIDE = 0.4
_SMALLEST_SIZE = 0.5  # individuals
_DIRECTIONS = np.array([[-1], [1], [1]])  # r falls as beta rises; the others rise with theirs


def _statistics(summary: Summary) -> Floats:
    mean, beta, alpha = summary
    innovation = np.maximum(alpha * (1 - beta**2) / mean**2, 1e-300)
    return np.array([beta, np.log(mean), np.log(innovation)])


def _parameters(survey: Survey, point: Floats, log_mean: float) -> Floats:
    """Clip ``point``, in place, to the range searched. Return its r, K and sd."""
    if survey.known_rate is None:
        slowest, fastest = survey.rate_range
        point[0] = point[0].clip(np.exp(-fastest * survey.gap), np.exp(-slowest * survey.gap))
        r = -np.log(point[0]) / survey.gap
    else:
        r = np.full(point.shape[1], survey.known_rate)
    point[1] = point[1].clip(*(log_mean + _CAPACITY_RANGE))
    capacity = np.exp(point[1])
    per_noise = (1 - point[0] ** 2) / (2 * r)
    quietest, noisiest = (
        np.log(per_noise * (v + 1 / capacity)) for v in (0, _NOISIEST / survey.gap)
    )
    point[2] = point[2].clip(quietest, noisiest)
    return np.array([r, capacity, np.sqrt(np.expm1(point[2] - quietest) / capacity)])


def invert(
    survey: Survey, observed: Summary, lanes: _random.Lanes, progress: bool | None
) -> tuple[Floats, Floats, np.ndarray]:
    """Return the solutions as rows r, K and sd; where each is pinned; and which settled.

    A parameter is pinned at -1 or 1 when it ended on the low or high end of the range searched.
    """
    target = _statistics(observed)
    replicates = lanes.shape[1]
    solutions = np.empty((3, replicates))
    pinned = np.zeros((3, replicates))
    settled = np.zeros(replicates, dtype=bool)
    log_mean = float(target[1, 0])
    floor = min(_SMALLEST_SIZE, float(observed.mean[0]) / 100)

    def solve(block: _random.Lanes, rows: slice) -> None:
        active = np.arange(rows.start, rows.stop)
        point = np.repeat(target, len(active), axis=1)
        gains = np.ones_like(point)
        before = np.zeros_like(point)
        trial = _parameters(survey, point, log_mean)
        for _ in range(_MOST_ROUNDS):
            solutions[:, active] = trial
            mismatch = target - _statistics(survey.summarise(survey.simulate(block, trial, floor)))
            overshot = mismatch * before < 0
            slow = abs(mismatch) > abs(before) / 2
            gains *= np.select([overshot, slow], [0.5, 1.5], default=1)
            gains = np.where(before == 0, 1, gains.clip(0.02, 30))
            wanted = point + (gains * mismatch).clip(-1, 1)
            if survey.known_rate is None:
                wanted[0] = np.minimum(wanted[0], point[0] ** _LONGEST_STRIDE)
            moved = wanted.copy()
            trial = _parameters(survey, moved, log_mean)
            stuck = (wanted != moved) & (abs(moved - point) < _TOLERANCES)
            pinned[:, active] = stuck * np.sign(mismatch) * _DIRECTIONS
            done = (stuck | (abs(mismatch) < _TOLERANCES)).all(axis=0)
            settled[active[done]] = True
            if done.all():
                return
            active = active[~done]
            block = block[:, ~done]
            point, trial, gains, before = (a[:, ~done] for a in (moved, trial, gains, mismatch))

    _random.for_each_block(solve, lanes, "inversion", progress)
    pinned[2] = pinned[2].clip(0)  # an sd of zero is a true limit, not the end of a search
    return solutions, pinned, settled
