"""Fitting the forecast's constants to real series.

make studies ARGS="forecast_tuning /path/to/folder"

Each window is fitted once with even prior weights, and simulated under each candidate for the five
constants of the future. Other prior weights then only reweight those futures. Candidates are
ranked by their mean Brier score over the six tests, among those whose 95% band is about right.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd
from scipy import optimize, special
from scipy.stats import qmc

from pvakit import forecast, hindcast

from .real_series import TESTS, Collection, collections

KINDS = ["wandering", "regulated", "mixed", "cycling"]
EVEN = forecast.Assumptions(
    wandering=1,
    regulated=1,
    mixed=1,
    cycling=1,
    trends=(1, 1, 1, 1),
    upside=1,
    growth_fade=0,
    site_loss=0,
)
FOLDS = 5
RANGES = {
    "sd_change": (0.1, 0.6),
    "drift_change": (0.0, 0.12),
    "usual_sd": (0.6, 1.0),
    "pull": (0.4, 1.0),
    "shocks": (0.0, 0.7),
}
CANDIDATES = [
    dict(zip(RANGES, point.round(2).tolist(), strict=True))
    for point in qmc.scale(
        qmc.Halton(5, scramble=False).random(96), *zip(*RANGES.values(), strict=True)
    )
]
FUTURES = 500
TEST_WEIGHTS = np.array([1, 1, 1, 1, 1, 3])  # the last is where the constant is hardest to beat
LEAST_WEIGHT = 0.05  # so that clear counts can always overrule the prior
BAND = (0.94, 0.975)
AVERAGED = 8  # the best candidates differ by less than luck, so their constants are averaged


class Tallies(NamedTuple):
    """For each window. A cell is one kind with one prior on the trend."""

    sources: np.ndarray
    setups: list[tuple[str, int, int]]
    futures: np.ndarray  # (window, cell)
    events: np.ndarray  # (window, candidate, event, cell): four falls; below, and at most, the end
    happened: np.ndarray  # (window, fall)


def _tally(seed: int, window: hindcast.Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    fit = forecast.fit(window.fitted, assumptions=EVEN)
    draws = fit.draws()[:FUTURES]
    trend = np.searchsorted([0, 0.02, 0.05, 0.15], draws["trend_sd"])
    in_cell = np.eye(16)[4 * draws["kind"].map(KINDS.index) + trend]
    recent = window.fitted.counts[-5:]
    sizes = recent[-1], np.exp(np.log(recent[recent > 0]).mean())
    thresholds = np.outer(sizes, [0.5, 0.2]).ravel() * (1 + 1e-12)
    final = window.later.counts[-1]
    events = []
    for candidate in CANDIDATES:
        paths = replace(fit, assumptions=replace(EVEN, **candidate)).simulate(
            times=window.later.times, replicates=FUTURES, seed=seed
        )
        falls = paths.min(axis=1) <= thresholds[:, None]
        events.append(np.vstack([falls, paths[:, -1] < final, paths[:, -1] <= final]) @ in_cell)
    return in_cell.sum(axis=0), np.array(events), window.later.counts.min() <= thresholds


def tallies(data: dict[str, Collection]) -> Tallies:
    found = [
        (data[name].sources[population], (name, years, horizon), window)
        for name, years, horizon in dict.fromkeys(test[:3] for test in TESTS)
        for population, series in data[name].series.items()
        for window in hindcast.windows(series, years, horizon)
    ]
    sources, setups, windows = zip(*found, strict=True)
    with ProcessPoolExecutor(initializer=numba.set_num_threads, initargs=(1,)) as pool:
        done = list(pool.map(_tally, range(len(windows)), windows, chunksize=20))
    return Tallies(np.array(sources), list(setups), *map(np.array, zip(*done, strict=True)))


def _weights(logits: np.ndarray) -> np.ndarray:
    """Two rows: the weights of the kinds, and of the trends."""
    return LEAST_WEIGHT + (1 - 4 * LEAST_WEIGHT) * special.softmax(logits.reshape(2, 4), axis=1)


def tuned(found: Tallies, held_out: set[str]) -> dict[str, Any]:
    """The arguments of ``forecast.Assumptions``, from the sources that are not held out."""
    kept = ~np.isin(found.sources, list(held_out))
    members = [np.array([setup == test[:3] for setup in found.setups])[kept] for test in TESTS]
    futures = found.futures[kept]
    emphasis = np.zeros(found.happened[kept].shape)
    for test, member, weight in zip(TESTS, members, TEST_WEIGHTS, strict=True):
        columns = slice(0, 2) if test.baseline == 1 else slice(2, 4)
        emphasis[member, columns] = weight / member.sum()
    emphasis /= emphasis.sum()

    def chances(logits: np.ndarray, events: np.ndarray) -> np.ndarray:
        cells = np.outer(*_weights(logits)).ravel()
        return events @ cells / (futures @ cells)[:, None]

    def brier(logits: np.ndarray, events: np.ndarray) -> float:
        errors = (chances(logits, events)[:, :4] - found.happened[kept]) ** 2
        return 1000 * float((emphasis * errors).sum()) + 0.2 * logits @ logits

    outcomes = []
    for number, candidate in enumerate(CANDIDATES):
        events = np.ascontiguousarray(found.events[kept, number])
        best = optimize.minimize(brier, np.zeros(8), (events,), method="L-BFGS-B", tol=1e-6)
        below, at_most = chances(best.x, events)[:, 4:].T
        inside = np.mean((at_most >= 0.025) & (below <= 0.975))
        constants = [*_weights(best.x).ravel(), *candidate.values()]
        outcomes.append((not BAND[0] <= inside <= BAND[1], best.fun, constants))
    mean = np.mean([constants for *_, constants in sorted(outcomes)[:AVERAGED]], axis=0)
    values = mean.round(2).tolist()
    kinds = dict(zip(KINDS, values[:4], strict=True))
    return kinds | {"trends": tuple(values[4:8])} | dict(zip(RANGES, values[8:], strict=True))


def folds(sources: list[str]) -> list[set[str]]:
    """Deal whole sources, largest first, each to the fold with the fewest windows so far."""
    dealt: list[Counter[str]] = [Counter() for _ in range(FOLDS)]
    for source, windows in Counter(sources).most_common():
        min(dealt, key=Counter.total)[source] = windows
    return [set(fold) for fold in dealt]


def run(folder: str) -> dict[str, pd.DataFrame]:
    found = tallies(collections(folder))
    left_out = [*folds(found.sources.tolist()), set()]
    constants = pd.DataFrame([tuned(found, sources) for sources in left_out])
    return {
        "hindcast_constants": constants.assign(held_out=["|".join(sorted(s)) for s in left_out])
    }
