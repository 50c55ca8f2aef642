"""Growth models where the truth is known: the risk's coverage, and which model AICc picks."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from pvakit import CountSeries, growth

SEED = 17
SERIES = 400
QUESTION = {"decline": 0.75, "horizon": 30}
TRUTHS = {
    "independent": growth.Model("independent", growth_rate=0, variance=0.04),
    "weak ricker": growth.Model("ricker", growth_rate=0.2, capacity=200, variance=0.06),
    "strong ricker": growth.Model("ricker", growth_rate=0.8, capacity=200, variance=0.2),
    "gompertz": growth.Model("gompertz", growth_rate=0.5, capacity=200, variance=0.2),
    "theta-logistic": growth.Model(
        "theta-logistic", growth_rate=0.2, capacity=200, theta=4, variance=0.02
    ),
    "allee": growth.Model("allee", growth_rate=0.8, capacity=200, allee_size=20, variance=0.05),
}


def cell(truth: str, length: int, series: int = SERIES) -> pd.DataFrame:
    """Coverage is measured under the Ricker truths, for the risk from each series' last count."""
    model = TRUTHS[truth]
    random = np.random.default_rng([SEED, length])
    paths = model.simulate(start=200, years=length + 9, replicates=2 * series, seed=random)[:, 10:]
    picks = []
    held = []
    for counts in paths[paths.min(axis=1) > 1][:series]:
        found = growth.compare(CountSeries(np.arange(float(length)), counts))
        picks.append(found.best.model)
        if model.kind == "ricker":
            real = model.risk(start=counts[-1], **QUESTION, replicates=10_000, seed=random).value  # type: ignore[arg-type]
            risks = [own.risk(**QUESTION, seed=random) for own in (found.fits["ricker"], found)]
            held.append([[r.lower <= real <= r.upper, r.upper < real] for r in risks])
    shares = np.mean(held, axis=0).ravel() if held else [np.nan] * 4
    names = ["coverage", "too_low", "averaged_coverage", "averaged_too_low"]
    row = {"truth": truth, "length": length, **dict(zip(names, shares, strict=True))}
    row |= {f"picks {name}": picks.count(name) / len(picks) for name in growth.MODELS}
    return pd.DataFrame([row | {"series": len(picks), "seed": SEED}])


def run() -> pd.DataFrame:
    lengths = [length for length in (20, 50) for _ in TRUTHS]
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(cell, [*TRUTHS] * 2, lengths))
