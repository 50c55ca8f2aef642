"""One posterior for a series or a set of indices, and one for each subpopulation of a sum."""

from collections.abc import Sequence

import numpy as np

from .. import _checks
from .._checks import Floats
from ..series import CountSeries
from ._assumptions import OPEN_MINDED, Assumptions, Prior
from ._counting import readings
from ._posterior import DRAWS, Posterior, posterior

_ROUNDS = 4
_DRAWS_FOR_ERRORS = 200
_COMMON_ERROR_WORTH = 4  # counts, against an index's own, in judging its error


def _of_indices(
    parts: Sequence[CountSeries], origin: float, year: float, prior: Prior
) -> Posterior:
    """The model's own error is that of the best index. The others' excess is found in rounds.

    Each round sets an index's excess from its squared departures from the smoothed sizes.
    """
    own = [readings(part)[0] for part in parts]
    times = (np.concatenate([part.times for part in parts]) - origin) / year
    order = np.argsort(times, kind="stable")
    indices = np.repeat(np.arange(len(parts)), [len(part) for part in parts])[order]
    logs = np.concatenate([reading.logs for reading in own])[order]
    known = np.concatenate([reading.variances for reading in own])[order]
    excess = np.zeros(len(parts))
    for _ in range(_ROUNDS):
        reading = own[0]._replace(
            logs=logs,
            variances=known + excess[indices],
            future_variance=own[0].future_variance + excess[0],
        )
        found = posterior(times[order], indices, [reading], prior)
        pasts = found.pasts(found.times, _DRAWS_FOR_ERRORS, _checks.generator(0))
        scales = pasts.coefficients[:, 2 + indices] - pasts.coefficients[:, [2]]
        squares = np.mean((logs - scales - pasts.log_sizes) ** 2, axis=0) - known
        # Weighted so that a count with a large known error says little about the rest.
        weights = 1 / (known + np.abs(squares).mean()) ** 2
        weights /= weights.mean()
        totals = np.bincount(indices, weights * squares)
        totals += _COMMON_ERROR_WORTH * np.mean(weights * squares)
        errors = (totals / (np.bincount(indices, weights) + _COMMON_ERROR_WORTH)).clip(0)
        excess = errors - errors.min()
    return found


def posteriors(series: CountSeries, year: float, prior: Prior) -> list[Posterior]:
    """Times are in years from the last count of all."""
    origin = series.times[-1]
    if series.combined_as == "indices":
        return [_of_indices(series.parts, origin, year, prior)]
    return [
        posterior(
            (part.times - origin) / year, np.zeros(len(part), np.int64), readings(part), prior
        )
        for part in series.parts or [series]
    ]


def total_sizes(
    found: Sequence[Posterior],
    times: Floats,
    draw_of_path: np.ndarray,
    counted: bool,
    assumptions: Assumptions,
    random: np.random.Generator,
) -> Floats:
    """Subpopulations may share their good and bad years, so in every other story they do."""
    changes = random.standard_normal((2, draw_of_path.max() + 1))
    if len(found) == 1 or times[-1] <= 0:
        first, *others = (
            part.sizes(times, draw_of_path, changes, counted, assumptions, random, random)
            for part in found
        )
        return sum(others, first)
    total = np.zeros((len(draw_of_path), len(times)))
    seed = random.integers(2**63)
    for shared in (True, False):
        rows = np.flatnonzero(draw_of_path % 2 == shared)
        for part in found if len(rows) else []:
            luck = _checks.generator(int(seed)) if shared else random
            total[rows] += part.sizes(
                times, draw_of_path[rows], changes, counted, assumptions, random, luck
            )
    return total


def smoothed_sizes(
    series: CountSeries, times: Floats, rounds: int, random: np.random.Generator
) -> Floats:
    """Plausible true sizes at increasing times in years, with the trend carried on at both ends.

    Returns a thousand rows for each round.
    """
    found = posteriors(series, 1.0, OPEN_MINDED)
    ahead = times - series.times[-1]
    steady = Assumptions().unchanging()
    return np.vstack(
        [total_sizes(found, ahead, np.arange(DRAWS), False, steady, random) for _ in range(rounds)]
    )
