"""Regenerate the simulation studies named on the command line, or all of them.

A study of real series is run only by name, followed by the folder that holds its files.
"""

import sys
from importlib import import_module
from pathlib import Path

SIMULATIONS = (
    "diffusion_coverage",
    "observation_error",
    "canonical_coverage",
    "canonical_threshold",
    "salmon_coverage",
    "forecast_cost",
    "closed_coverage",
    "reduction",
    "sparse_sums",
    "growth_models",
)
REAL = (
    "forecast_tuning",
    "extinction_tuning",
    "hindcasts",
    "rises",
    "fast_growth",
    "extinction",
)
TABLES = Path(__file__).resolve().parents[2] / "data" / "studies"

if __name__ == "__main__":
    words = sys.argv[1:] or SIMULATIONS
    if words[0] in REAL:
        study = import_module(f".{words[0]}", __package__)
        if len(words) != 2:
            raise SystemExit(study.__doc__)
        tables = study.run(*words[1:])
    else:
        tables = {name: import_module(f".{name}", __package__).run() for name in words}
    for name, table in tables.items():
        table.to_csv(TABLES / f"{name}.csv", index=False, float_format="%.5g")
