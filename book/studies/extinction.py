"""Every model's score on populations that died out. No constant saw the populations that it scores.

make studies ARGS="extinction /path/to/folder"

The folder holds beetles.csv, protists.csv, caribou.csv, leks.csv and lost_in_the_wild.csv.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import loky
import numpy as np
import pandas as pd

from pvakit import CountSeries, canonical, diffusion, forecast, growth, hindcast, read_populations

SEED = 22
REPLICATES = 4000
TUNING_REPLICATES = 500
AVERAGED = 0.25  # the best share of the candidates, which differ by less than luck
CLOSED_GRID = {
    "demographic_variance": (0.8, 1.2, 1.8),
    "decline_onset": (0.007, 0.014, 0.028),
    "decline_rate": (0.2, 0.3, 0.45),
}
OPEN_GRID = {"site_loss": (0.005, 0.0065, 0.008, 0.01, 0.012, 0.015, 0.019, 0.024)}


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
    return Collection(series, dict(zip(series, table["source"], strict=True)))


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


def _candidates(test: Test) -> pd.DataFrame:
    grid = CLOSED_GRID if test.closed else OPEN_GRID
    return pd.DataFrame(itertools.product(*grid.values()), columns=list(grid))


def _trials(collection: Collection, test: Test) -> pd.DataFrame:
    """Each candidate's chance for each window."""
    models = {str(n): model(test, dict(row)) for n, row in _candidates(test).iterrows()}
    return scored(collection, test, models, TUNING_REPLICATES).forecasts


def _tuned(test: Test, trials: list[pd.DataFrame]) -> dict[str, float]:
    """By the log score, which punishes a confident mistake more than the Brier score does.

    A collection weighs as much as the number of populations that it lost. False comfort is the
    worse fault, so a candidate is ruled out if it expects too few losses in any collection, by
    more than a standard error.
    """
    candidates = _candidates(test)
    scores = pd.Series(0.0, candidates.index)
    for rows in trials:
        number = rows["model"].astype(int)
        given = rows["chance"].where(rows["happened"], 1 - rows["chance"])
        losses = -np.log(given.clip(1 / TUNING_REPLICATES))
        scores += losses.groupby(number).mean() * rows["happened"].groupby(number).sum()
        lost = rows.loc[number == 0, "happened"]
        scores[rows["chance"].groupby(number).mean() < lost.mean() - lost.sem()] = np.nan
    best = candidates.loc[scores.dropna().nsmallest(round(AVERAGED * len(candidates))).index]
    return {name: float(f"{value:.2g}") for name, value in np.exp(np.log(best).mean()).items()}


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


def run(folder: str) -> dict[str, pd.DataFrame]:
    collections = {name: load(folder, name) for name in TESTS}
    trials = {name: _trials(collections[name], test) for name, test in TESTS.items()}
    leks = trials.pop("leks")
    constants = {
        name: _tuned(TESTS[name], [rows for other, rows in trials.items() if other != name])
        for name in trials
    }
    by_region = {
        region: _tuned(TESTS["leks"], [leks[leks["source"] != region]])
        for region in sorted(set(leks["source"]))
    }
    whole = _tuned(TESTS["beetles"], list(trials.values())) | _tuned(TESTS["leks"], [leks])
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
    chosen = pd.DataFrame.from_dict(constants | by_region | {"": whole}, orient="index")
    return {
        "extinction_scores": pd.concat(scores).assign(seed=SEED),
        "extinction_reliability": pd.concat(reliability),
        "extinction_constants": chosen.rename_axis("held_out").reset_index(),
        "extinction_checks": checks(folder),
    }
