"""Miss rates of the bootstrap and the pivot over the whole grid of Hakoyama's Fig. 5."""

import pandas as pd

from pvakit import diffusion

SEED = 5
REPLICATES = 2000
BOOTSTRAP_REPLICATES = 400
GRID = ["increments", "drift", "variance", "distance", "horizon"]


def cells(
    replicates: int = REPLICATES, seed: int = SEED, **grid: float | list[float]
) -> pd.DataFrame:
    """One row for each cell, of the whole grid or of the part that ``grid`` picks."""
    study = diffusion.coverage_study(
        methods=["bootstrap", "pivot"],
        replicates=replicates,
        bootstrap_replicates=BOOTSTRAP_REPLICATES,
        seed=seed,
        **grid,  # type: ignore[arg-type]
    )
    return study.to_frame().pivot(index=GRID, columns="method", values="miss").reset_index()


def run() -> pd.DataFrame:
    return cells().assign(replicates=REPLICATES, seed=SEED)
