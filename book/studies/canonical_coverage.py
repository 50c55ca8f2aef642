"""Coverage and width of the canonical model's three 95% intervals."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from pvakit import CountSeries, InputError, canonical
from pvakit.canonical import COLUMNS as QUANTITIES

SEED = 3
DATA_SETS = 600
REPLICATES = 400
MODELS = [(0.1, 300, 0.1), (0.5, 100, 0.3), (0.2, 5000, 0.3)]
METHODS = ("percentile", "corrected", "inversion")


def surviving_fits(
    model: canonical.Model, length: int, known: bool, count: int, seed: int
) -> list[canonical.Fit]:
    """The first ``count`` simulated series that survive and can be fitted."""
    fits = []
    for path in model.simulate(length=length, replicates=3 * count, seed=seed).round():
        try:
            if path[-1] > 0:
                series = CountSeries(np.arange(float(length)), path)
                fits.append(canonical.fit(series, growth_rate=model.growth_rate if known else None))
        except InputError:
            continue
    return fits[:count]


def cell(
    parameters: tuple[float, float, float],
    length: int,
    method: str,
    known_growth_rate: bool = False,
    data_sets: int = DATA_SETS,
    seed: int = SEED,
) -> pd.DataFrame:
    """One row for each quantity.

    An open limit cannot miss, so ``closed_coverage`` and ``closed_width`` are also given. They take
    the replicates' own 2.5% and 97.5% points, as though the range searched were all there is.
    """
    model = canonical.Model(*parameters)
    truths = [*parameters, model.log_mean_extinction_time()]
    fits = surviving_fits(model, length, known_growth_rate, data_sets, seed)
    limits = []
    for number, fit in enumerate(fits, start=seed + 1):
        result = fit.intervals(method=method, replicates=REPLICATES, seed=number, progress=False)
        closed = np.quantile(result.samples(), [0.025, 0.975], axis=0, method="weibull")
        estimates = [getattr(result, name) for name in QUANTITIES]
        limits.append([[e.lower for e in estimates], [e.upper for e in estimates], *closed])
    rows: list[dict[str, Any]] = []
    for name, truth, (lower, upper, low, high) in zip(
        QUANTITIES, truths, np.transpose(limits), strict=True
    ):
        rows.append(
            dict(zip(QUANTITIES, parameters, strict=False))
            | {"length": length, "known_growth_rate": known_growth_rate, "method": method}
            | {
                "quantity": name,
                "coverage": np.mean((lower <= truth) & (truth <= upper)),
                "too_high": np.mean(lower > truth),
                "open": np.mean(~np.isclose(lower, low) | ~np.isclose(upper, high)),
                "closed_coverage": np.mean((low <= truth) & (truth <= high)),
                "closed_width": np.median(high - low),
            }
            | {"data_sets": len(fits), "replicates": REPLICATES, "seed": seed}
        )
    return pd.DataFrame(rows)


def run() -> pd.DataFrame:
    cells = [(p, n, method, False) for p in MODELS for n in (10, 20, 50) for method in METHODS]
    cells += [(MODELS[0], n, "inversion", True) for n in (10, 20, 50)]
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(cell, *zip(*cells, strict=True)))
