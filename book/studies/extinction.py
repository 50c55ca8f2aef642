"""Every model's score on populations that died out. No constant saw the populations that it scores.

make studies ARGS="extinction /path/to/folder"

The folder holds beetles.csv, protists.csv, caribou.csv, leks.csv, lost_in_the_wild.csv,
palmer_adelie.csv and helgeland_sparrows.csv. The constants are those stored by extinction_tuning.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import loky
import numpy as np
import pandas as pd

from pvakit import (
    CountSeries,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    hindcast,
    read_populations,
)

SEED = 22
REPLICATES = 4000


class Test(NamedTuple):
    fewest: int
    horizon: int
    closed: bool = True
    final_zeros: int = 1


TESTS = {
    "beetles": Test(4, 4),
    "protists": Test(10, 10),
    "caribou": Test(5, 10),
    "leks": Test(8, 10, closed=False, final_zeros=3),
}
WILD = {"palmer_adelie": Test(8, 10), "helgeland_sparrows": Test(8, 10)}  # never tuned on
RIVALS: dict[str, Callable[..., Any]] = {
    "diffusion": diffusion.fit,
    "state-space": partial(diffusion.fit, variance="state-space"),
    "growth": growth.compare,
    "canonical": canonical.fit,
    "open, no site loss": partial(
        forecast.fit, closed=False, assumptions=forecast.Assumptions(site_loss=0)
    ),
}


class Collection(NamedTuple):
    series: dict[str, CountSeries]
    sources: dict[str, str]


def load(folder: str | Path, name: str) -> Collection:
    path = Path(folder, f"{name}.csv")
    series = read_populations(path, population="population", time="year", count="count")
    table = pd.read_csv(path, dtype=str).groupby("population", sort=False).first()
    return Collection(series, dict(zip(series, table.get("source", table.index), strict=True)))


def scored(
    collection: Collection, test: Test, models: dict[str, Any], replicates: int = REPLICATES
) -> hindcast.Hindcast:
    return hindcast.score(
        collection.series,
        models=models,
        event="extinction",
        fewest=test.fewest,
        horizon=test.horizon,
        final_zeros=test.final_zeros,
        sources=collection.sources,
        replicates=replicates,
        seed=SEED,
        executor=loky.get_reusable_executor(),
    )


def model(test: Test, constants: dict[str, float]) -> Callable[..., forecast.Fit]:
    assumptions = forecast.Assumptions(**constants)  # type: ignore[arg-type]
    return partial(forecast.fit, closed=test.closed, assumptions=assumptions)


def held_out_leks(
    leks: Collection, by_region: dict[str, dict[str, float]], replicates: int = REPLICATES
) -> hindcast.Hindcast:
    """There is one collection of open sites, so each of its regions is held out in turn."""
    parts = []
    for region, constants in by_region.items():
        own = {name: item for name, item in leks.series.items() if leks.sources[name] == region}
        models = {"forecast": model(TESTS["leks"], constants)}
        parts.append(scored(leks._replace(series=own), TESTS["leks"], models, replicates))
    return replace(parts[0], forecasts=pd.concat([p.forecasts for p in parts], ignore_index=True))


def checks(folder: str | Path) -> pd.DataFrame:
    """Wild populations chosen with hindsight, each cut off before its end."""
    herd = load(folder, "caribou").series["South Selkirks"]
    cases = {"South Selkirks caribou": herd.between(end=2016).observed()}
    for name, series in load(folder, "lost_in_the_wild").series.items():
        seen = series.observed()
        end = seen.times[np.flatnonzero(seen.counts)[-1] + 1]
        known = (seen.times > end - 25) & (seen.times <= end - 5)
        if np.count_nonzero(seen.counts[known]) >= 5:
            cases[name] = CountSeries(seen.times[known], seen.counts[known])
    asked: dict[str, Any] = {"horizon": 10, "replicates": 10 * REPLICATES}
    rows = [
        (
            name,
            forecast.fit(series, closed=False, seed=SEED).chance(threshold=1, **asked).value,
            forecast.fit(series, closed=True, seed=SEED).chance(threshold=0, **asked).value,
        )
        for name, series in cases.items()
    ]
    return pd.DataFrame(rows, columns=["population", "open", "closed"])


def wild(folder: str | Path) -> pd.DataFrame:
    """The default constants, on wild collections that had no part in making the forecast.

    Litchfield Island's colonies are left out: their total is in lost_in_the_wild.csv.
    """
    models = {"forecast": partial(forecast.fit, closed=True), "diffusion": diffusion.fit}
    models["open"] = partial(forecast.fit, closed=False)
    tables = []
    for name, test in WILD.items():
        whole = load(folder, name)
        kept = {key: own for key, own in whole.series.items() if not key.startswith("LIT")}
        for one in models.items():
            result = scored(whole._replace(series=kept), test, dict([one]))
            low = result.forecasts.query("chance < 0.02")["happened"]
            table = result.to_frame()[["windows", "brier", "constant", "said", "happened"]]
            tables.append(table.assign(low=len(low), low_lost=low.sum(), collection=name))
    return pd.concat(tables).reset_index().assign(seed=SEED)


def run(folder: str) -> dict[str, pd.DataFrame]:
    collections = {name: load(folder, name) for name in TESTS}
    stored = datasets.study("extinction_constants").dropna(subset="held_out").set_index("held_out")
    constants = {name: dict(row.dropna()) for name, row in stored.iterrows()}
    by_region = {name: own for name, own in constants.items() if name not in TESTS}
    scores = []
    reliability = []
    for name, test in TESTS.items():
        if test.closed:
            results = [scored(collections[name], test, {"forecast": model(test, constants[name])})]
        else:
            results = [held_out_leks(collections[name], by_region)]
        # One at a time, since each can fit other windows.
        results += [
            scored(collections[name], test, dict([rival]), 1000) for rival in RIVALS.items()
        ]
        for result in results:
            table = result.to_frame().drop(columns=["in_50", "in_95"]).reset_index()
            scores.append(table.assign(collection=name, horizon=test.horizon))
        for result in (results[0], results[-1]):
            reliability.append(result.reliability().assign(collection=name))
    return {
        "extinction_scores": pd.concat(scores).assign(seed=SEED),
        "extinction_reliability": pd.concat(reliability),
        "extinction_wild": wild(folder),
        "extinction_checks": checks(folder),
    }
