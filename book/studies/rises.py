"""Does a count double within ten years? The forecast's upside is fitted to the salmon alone.

make studies ARGS="rises /path/to/folder"

The folder holds surveys.csv, salmon_explorer_spawners.csv and leks.csv.
"""

from functools import partial
from typing import Any

import loky
import pandas as pd

from pvakit import diffusion, forecast, hindcast

from . import extinction, real_series

SEED = 25
UPSIDES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)


def scored(collection: Any, models: dict[str, Any]) -> hindcast.Hindcast:
    return hindcast.score(
        collection.series,
        models=models,
        event="rise",
        sources=collection.sources,
        seed=SEED,
        executor=loky.get_reusable_executor(),
    )


def with_upside(upside: float, **others: Any) -> Any:
    return partial(forecast.fit, assumptions=forecast.Assumptions(upside=upside, **others))


def run(folder: str) -> dict[str, pd.DataFrame]:
    data = {**real_series.collections(folder), "leks": extinction.load(folder, "leks")}
    # The upside is fitted first, and growth_fade given it.
    tried = scored(data["salmon"], {str(own): with_upside(own, growth_fade=0) for own in UPSIDES})
    best = float(tried.to_frame()["brier"].idxmin())
    scores = []
    reliability = []
    for name, collection in data.items():
        own = scored(collection, {"forecast": with_upside(best), "symmetric": with_upside(1)})
        for result in own, scored(collection, {"diffusion": diffusion.fit}):
            scores.append(result.to_frame().reset_index().assign(collection=name))
        reliability.append(own.reliability().query("model == 'forecast'").assign(collection=name))
    return {
        "rise_scores": pd.concat(scores).assign(upside=best, seed=SEED),
        "rise_reliability": pd.concat(reliability),
    }
