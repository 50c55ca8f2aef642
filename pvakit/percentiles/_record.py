"""A stock's counts on a regular grid of spawning years, with notes on how they were treated."""

from dataclasses import dataclass

import numpy as np

from .._core._checks import Floats
from .._display import _wording
from ..errors import InputError
from ..series import CountSeries, observed_counts

_LONGEST = 100_000  # steps


@dataclass(frozen=True, eq=False)
class Record:
    """The observed ``counts``, their ``years``, and the ``slots`` that they fill on the grid."""

    years: Floats
    counts: Floats
    slots: np.ndarray
    step: int
    notes: tuple[str, ...]

    @property
    def logs(self) -> Floats:
        return np.log(np.where(self.counts == 0, _stand_in_for_zero(self.counts), self.counts))

    def on_grid(self, values: Floats) -> Floats:
        """Put one value for each count in its place, with NaN in the gaps."""
        grid = np.full(self.slots[-1] + 1, np.nan)
        grid[self.slots] = values
        return grid


def _stand_in_for_zero(counts: Floats) -> float:
    return float(counts[counts > 0].min(initial=1))


def record_of(series: CountSeries) -> Record:
    seen = observed_counts(series, 3, "a benchmark")
    notes = []
    years = np.floor(seen.times + 1e-9)
    counts = seen.counts
    if (np.diff(years) == 0).any() or years[-1] - years[0] > _LONGEST:
        raise InputError(
            "Benchmarks need times in years, with at most one count a year. Make one of each "
            "year's counts with --per-year max, mean or sum (per_year= in Python)."
        )
    if (years != seen.times).any():
        notes.append("Each count was assigned to its calendar year.")
    outside = (series.times < seen.times[0]) | (series.times > seen.times[-1])
    if outside.any():
        notes.append(
            f"Missing years at the ends were trimmed: {_wording.listing(series.times[outside])}."
        )
    step = int(np.gcd.reduce(np.diff(years).astype(int)))
    if step > 1:
        notes.append(f"The counts fall every {step} years, so one step is taken as {step} years.")
    slots = ((years - years[0]) // step).astype(np.int64)
    if len(gaps := np.flatnonzero(np.bincount(slots) == 0)):
        missing = _wording.listing(years[0] + step * gaps)
        notes.append(f"Gaps ({missing}) were left unfilled, and every replicate has the same ones.")
    if (counts == 0).any():
        zeros = _wording.listing(seen.times[counts == 0])
        notes.append(
            f"Zeros ({zeros}) are real counts in the benchmarks, and are taken "
            f"as {_stand_in_for_zero(counts):g} where a logarithm is needed."
        )
    if len(np.unique(counts)) < len(counts):
        notes.append("Tied counts were all kept; where ranks are needed they share the mean rank.")
    return Record(years, counts, slots, step, (*series.notes, *notes))
