"""Coverage and width of 95% intervals for a stock's long-run percentiles, in Peacock's setting."""

from typing import Any

import numpy as np
import pandas as pd

from pvakit import CountSeries, percentiles

SEED = 20
SERIES = 4000
REPLICATES = 2000
METHODS: dict[str, dict[str, Any]] = {
    "naive": {"method": "naive"},
    **{f"block {length}": {"method": "block", "block_length": length} for length in (5, 10, 15)},
    "model": {"method": "model"},
    "rank": {"method": "rank"},
}


def cell(
    autocorrelation: float, method: str, series: int = SERIES, seed: int = SEED
) -> pd.DataFrame:
    """One row for each benchmark, from records of 50 years."""
    long_run = percentiles.simulate_ricker(
        autocorrelation=autocorrelation, replicates=40_000, burn_in=100, seed=SEED - 1
    )
    records = percentiles.simulate_ricker(
        autocorrelation=autocorrelation, replicates=series, seed=seed
    )
    limits = []
    for number, counts in enumerate(records, start=seed + 1):
        result = percentiles.benchmarks(
            CountSeries(np.arange(50.0), counts),
            replicates=REPLICATES,
            seed=number,
            **METHODS[method],
        )
        limits.append(
            [[b.lower, b.upper] for b in (result.lower_benchmark, result.upper_benchmark)]
        )
    lower, upper = np.moveaxis(np.array(limits), 2, 0)
    truths = np.quantile(long_run, [0.25, 0.5])
    return pd.DataFrame(
        {
            "autocorrelation": autocorrelation,
            "method": method,
            "quantile": [0.25, 0.5],
            "coverage": ((lower <= truths) & (truths <= upper)).mean(axis=0),
            "mean_width": (upper - lower).mean(axis=0),
            "series": series,
            "replicates": REPLICATES,
            "seed": seed,
        }
    )


def run() -> pd.DataFrame:
    return pd.concat(cell(value, method) for value in (0.1, 0.3, 0.6, 0.9) for method in METHODS)
