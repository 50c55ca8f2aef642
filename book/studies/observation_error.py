"""Coverage of the risk's 95% interval under each variance estimator, with errors in the counts."""

import math

import numpy as np
import pandas as pd

from pvakit import CountSeries, diffusion

SEED = 6
REPLICATES = 4000
DRIFT = -0.02
VARIANCE = 0.02
DISTANCE = 4.0
HORIZON = 50


def cell(
    increments: int, observation_variance: float, replicates: int = REPLICATES, seed: int = SEED
) -> pd.DataFrame:
    """One row for each estimator. The distance to the threshold is known."""
    times = np.arange(increments + 1.0)
    truth = diffusion.risk(DRIFT, VARIANCE, DISTANCE, HORIZON)
    paths = diffusion.simulate(
        drift=DRIFT,
        variance=VARIANCE,
        start=1000,
        times=times,
        observation_variance=observation_variance,
        replicates=replicates,
        seed=seed,
    )
    rows = []
    for estimator in ("mle", "oear", "state-space"):
        fits = (diffusion.fit(CountSeries(times, path), variance=estimator) for path in paths)
        risks = [fit.risk(decline=-math.expm1(-DISTANCE), horizon=HORIZON) for fit in fits]
        rows.append(
            {
                "increments": increments,
                "observation_variance": observation_variance,
                "estimator": estimator,
                "coverage": np.mean([risk.lower <= truth <= risk.upper for risk in risks]),
                "median_upper": np.median([risk.upper for risk in risks]),
                "replicates": replicates,
                "seed": seed,
            }
        )
    return pd.DataFrame(rows)


def run() -> pd.DataFrame:
    return pd.concat(cell(q, noise) for q in (30, 63) for noise in (0, 0.02, 0.08))
