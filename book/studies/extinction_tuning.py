"""Fitting the constants for dying out: to all the collections, and without each in turn.

make studies ARGS="extinction_tuning /path/to/folder"

The folder holds beetles.csv, protists.csv, caribou.csv and leks.csv.
"""

import itertools

import numpy as np
import pandas as pd

from .extinction import TESTS, Collection, Test, load, model, scored

TUNING_REPLICATES = 500
AVERAGED = 0.25  # the best share of the candidates, which differ by less than luck
CLOSED_GRID = {
    "demographic_variance": (0.8, 1.2, 1.8),
    "decline_onset": (0.007, 0.014, 0.028),
    "decline_rate": (0.2, 0.3, 0.45),
}
OPEN_GRID = {"site_loss": (0.005, 0.0065, 0.008, 0.01, 0.012, 0.015, 0.019, 0.024)}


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
    chosen = pd.DataFrame.from_dict(constants | by_region | {"": whole}, orient="index")
    return {"extinction_constants": chosen.rename_axis("held_out").reset_index()}
