"""Simulation studies too long to run at each build of the book.

Each module has ``run()``, which makes its table from the seed and settings in that module, and a
function for one cell, which the chapter and the tests rerun to check the table. The tables are the
CSV files here; ``make studies`` regenerates them.
"""

from pathlib import Path

import pandas as pd

NAMES = ("diffusion_coverage", "observation_error", "canonical_coverage", "salmon_coverage")


def path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.csv")


def load(name: str) -> pd.DataFrame:
    """Return a study's stored table."""
    return pd.read_csv(path(name))
