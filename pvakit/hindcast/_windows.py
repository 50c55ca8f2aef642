"""Splitting a series into training and test windows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..series import CountSeries, subset

FITTED_SHARE = 0.75  # of the years fitted, which must have a count
FORECAST_SHARE = 0.7


class Window(NamedTuple):
    origin: float
    fitted: CountSeries
    later: CountSeries
    gone: bool | None = None  # whether it died out, where that is the question


def windows(series: CountSeries, years: int, horizon: int) -> Iterator[Window]:
    """Windows from the latest backwards, with forecast periods that do not overlap."""
    seen = series.observed()
    if not len(seen):
        return
    year = np.floor(seen.times + 1e-9)
    origins = np.unique(year)
    fitting = (origins < year[-1]) & (origins - years + 1 >= year[0])
    for origin in origins[fitting & ((year[-1] - origins) % horizon == 0)][::-1]:
        fitted = (year > origin - years) & (year <= origin)
        later = (year > origin) & (year <= origin + horizon)
        if (
            len(set(year[fitted])) >= FITTED_SHARE * years
            and len(set(year[later])) >= FORECAST_SHARE * horizon
            and seen.counts[fitted][-1] > 0  # a population at zero cannot decline
        ):
            before, after = (seen.between(*seen.times[part][[0, -1]]) for part in (fitted, later))
            yield Window(float(origin), before, after)


def extinction_windows(
    series: CountSeries, years: int, horizon: int, fewest: int, final_zeros: int
) -> Iterator[Window]:
    """Windows from the earliest forwards, so that the origins do not depend on the outcome.

    A window whose outcome is unknown is skipped, and the next still starts a horizon later.
    """
    seen = series.observed()
    alive = seen.times[seen.counts > 0]
    if not len(alive):
        return
    zeros = seen.times[seen.times > alive[-1]]
    end = zeros[0] if len(zeros) >= final_zeros else np.inf
    earliest = -np.inf
    for origin in alive.tolist():
        if origin >= earliest and np.sum((alive > origin - years) & (alive <= origin)) >= fewest:
            earliest = origin + horizon
            if end <= earliest or alive[-1] >= earliest:
                before = subset(seen, (seen.times > origin - years) & (seen.times <= origin))
                after = subset(seen, seen.times > origin)
                yield Window(origin, before, after, bool(end <= earliest))
