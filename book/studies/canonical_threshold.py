"""Coverage of the canonical fit's 95% interval for the risk of halving within 10 generations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pvakit import canonical

from .canonical_coverage import surviving_fits

SEED = 4
DATA_SETS = 200


def cell(
    parameters: tuple[float, float, float], length: int, data_sets: int = DATA_SETS
) -> pd.DataFrame:
    model = canonical.Model(*parameters)
    held = []
    for seed, fit in enumerate(surviving_fits(model, length, False, data_sets, SEED)):
        risk = fit.risk(decline=0.5, horizon=10, replicates=200, seed=seed)
        times = fit.series.times[-1] + np.arange(1, 1001) / 100
        paths = replace(fit, model=model).simulate(times=times, replicates=2000, seed=seed)
        truth = np.mean(paths.min(axis=1) <= fit.current / 2)
        held.append(risk.lower <= truth <= risk.upper)
    row = dict(zip(["growth_rate", "capacity", "environmental_sd"], parameters, strict=True))
    row |= {"length": length, "coverage": float(np.mean(held))}
    return pd.DataFrame([row | {"data_sets": len(held), "seed": SEED}])


def run() -> pd.DataFrame:
    return pd.concat(cell(parameters, 20) for parameters in [(0.1, 300, 0.1), (0.5, 100, 0.3)])
