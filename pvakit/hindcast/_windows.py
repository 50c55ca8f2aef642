"""Cutting a series into stretches to fit, and stretches to foretell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..series import CountSeries

FITTED_SHARE = 0.75  # of the years fitted, which must have a count
FORETOLD_SHARE = 0.7


class Window(NamedTuple):
    origin: float
    fitted: CountSeries
    foretold: CountSeries


def windows(series: CountSeries, years: int, horizon: int) -> Iterator[Window]:
    """From the latest back, so that no two foretell the same year."""
    seen = series.observed()
    if not len(seen):
        return
    year = np.floor(seen.times + 1e-9)
    origins = np.unique(year)
    fitting = (origins < year[-1]) & (origins - years + 1 >= year[0])
    for origin in origins[fitting & ((year[-1] - origins) % horizon == 0)][::-1]:
        fitted = (year > origin - years) & (year <= origin)
        foretold = (year > origin) & (year <= origin + horizon)
        if (
            len(set(year[fitted])) >= FITTED_SHARE * years
            and len(set(year[foretold])) >= FORETOLD_SHARE * horizon
            and seen.counts[fitted][-1] > 0  # from zero, there is no fall to foretell
        ):
            before, after = (
                seen.between(*seen.times[part][[0, -1]]) for part in (fitted, foretold)
            )
            yield Window(float(origin), before, after)
