"""How often each interval misses the true risk."""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._compute import _parallel
from .._core import _checks
from .._core._checks import Seed
from ..estimate import Estimate, Frame, Result, data_frame
from ._formulas import risk_logits, standardise
from ._limits import BOOTSTRAP_REPLICATES, METHODS, limit_logits
from ._pivot import pivot_areas, scales_for
from ._simulate import sample_estimates


@dataclass(frozen=True, repr=False, eq=False)
class CoverageStudy(Result):
    """What :func:`coverage_study` returns. Its summary gives each method's miss rates."""

    _records: list[dict[str, Any]]
    replicates: int
    level: float

    def to_frame(self) -> Frame:
        """Return one row for each cell and method.

        ``miss`` is the share of intervals that miss the true ``risk``. It is the sum of
        ``too_low`` (the whole interval lies below the truth) and ``too_high``.
        """
        return data_frame(self._records)

    def _title(self) -> str:
        return f"Miss rates (nominal {1 - self.level:.1%}; {self.replicates:,} replicates a cell)"

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {
            method: f"mean {miss.mean():.1%}, from {miss.min():.1%} to {miss.max():.1%}"
            for method, miss in self.to_frame().groupby("method", sort=False)["miss"]
        }


def _run_cells(
    cells: list[tuple[tuple[float, ...], int]],
    methods: list[str],
    replicates: int,
    level: float,
    bootstrap_replicates: int,
) -> list[dict[str, Any]]:
    records = []
    tail = (1 - level) / 2
    for (q, drift, variance, distance, horizon), seed in cells:
        random = _checks.generator(seed)
        truth = float(risk_logits(drift, variance, distance, horizon))
        estimates = sample_estimates(
            drift=drift, variance=variance, increments=int(q), replicates=replicates, seed=random
        )
        fits = standardise(*estimates, distance, horizon, q, q)
        cell = {"drift": drift, "variance": variance, "distance": distance, "horizon": horizon}
        cell |= {"increments": int(q), "risk": special.expit(truth), "logit_risk": truth}
        for method in methods:
            if method == "pivot":  # the tail area shows a miss without solving for the limits
                below = pivot_areas(truth, fits, scales_for(q - 1))
                low = np.mean(below > 1 - tail)
                high = np.mean(below < tail)
            else:
                lower, upper = limit_logits(method, fits, level, bootstrap_replicates, random)
                low = np.mean(upper < truth)
                high = np.mean(lower > truth)
            rates = {"miss": low + high, "too_low": low, "too_high": high}
            records.append({**cell, "method": method, **rates})
    return records


def coverage_study(
    *,
    drift: ArrayLike = (-0.5, -0.3, -0.1, 0, 0.1, 0.3, 0.5),
    variance: ArrayLike = (0.001, 0.01, 0.1, 1),
    distance: ArrayLike = (3, 5, 7, 9, 11, 13),
    horizon: ArrayLike = (10, 20, 50, 100),
    increments: ArrayLike = (10, 20, 50, 100),
    methods: str | Sequence[str] = ("wz",),
    replicates: int = 10_000,
    bootstrap_replicates: int = BOOTSTRAP_REPLICATES,
    level: float = 0.95,
    seed: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> CoverageStudy:
    """Measure how often intervals miss, for every combination of the true values given.

    The defaults are the 2,688 cells of Hakoyama's Fig. 5. Counts are yearly and exact, and every
    method sees the same simulated estimates.

    Parameters
    ----------
    executor : concurrent.futures.Executor
        Where to run the cells; by default, on every core. The result is the same.
    progress : bool
        Whether to show a bar; by default, only on long runs.

    Examples
    --------
    >>> study = coverage_study(drift=0, variance=0.1, distance=3, horizon=50, increments=20, seed=1)
    >>> round(float(study.to_frame()["miss"][0]), 2)
    0.05
    """
    names = [methods] if isinstance(methods, str) else methods
    axes = [
        _checks.whole_numbers("increments", _checks.number_list("increments", increments), 2),
        _checks.number_list("drift", drift),
        _checks.number_list("variance", variance, "positive"),
        _checks.number_list("distance", distance, "positive"),
        _checks.number_list("horizon", horizon, "positive"),
    ]
    count = _checks.whole("The number of cells", math.prod(map(len, axes)))
    seeds = _checks.generator(seed).integers(2**63, size=count).tolist()
    cells = list(zip(itertools.product(*(axis.tolist() for axis in axes)), seeds, strict=True))
    replicates = _checks.whole("replicates", replicates)
    level = _checks.fraction("level", level)
    work = partial(
        _run_cells,
        methods=[_checks.choice("method", name, METHODS) for name in names or [""]],
        replicates=replicates,
        level=level,
        bootstrap_replicates=bootstrap_replicates,
    )
    tasks = [cells[part] for part in _parallel.slices(count, max(1, count // 200))]
    done = _parallel.map_in_order(work, tasks, executor=executor, label="cells", progress=progress)
    return CoverageStudy([record for task in done for record in task], replicates, level)
