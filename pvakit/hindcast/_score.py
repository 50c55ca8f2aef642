"""Putting each model's forecasts to the test."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _wording, diffusion, forecast
from .._checks import Floats, Seed
from .._outlook import Outlook
from .._processes import DIED, map_on_all_cores
from ..errors import InputError
from ..series import CountSeries
from ._summary import Hindcast
from ._windows import FITTED_SHARE, FORETOLD_SHARE, Window, windows

Model = Callable[[CountSeries], Outlook]
CHANCES = ("counts", "risk")


class _Test(NamedTuple):
    models: Mapping[str, Model]
    horizon: int
    declines: Floats
    baseline: int
    chances: str
    replicates: int


def _stated_risk(fit: Outlook, threshold: float, horizon: int, seed: int) -> float:
    if threshold >= fit.current:
        return 1.0
    return fit.risk(threshold=threshold, horizon=horizon, seed=seed).value


def _rows(test: _Test, job: tuple[str, Window, int]) -> list[dict[str, Any]] | str:
    """A row for each model and question, or why some model could not be fitted."""
    name, (origin, fitted, foretold), seed = job
    recent = fitted.counts[-test.baseline :]
    recent = recent[recent > 0]
    size = recent[0] if len(recent) == 1 else np.exp(np.log(recent).mean())
    thresholds = size * (1 - test.declines) * (1 + 1e-12)  # so that 20 is a fifth of 100
    positive = fitted.counts > 0
    logs = np.log(fitted.counts[positive])
    trend = np.polyfit(fitted.times[positive] - origin, logs, 1)[0] if len(logs) > 1 else np.nan
    rows = []
    for label, model in test.models.items():
        try:
            fit = model(fitted)
            paths = fit.simulate(times=foretold.times, replicates=test.replicates, seed=seed)
            if test.chances == "risk":
                chances = [_stated_risk(fit, low, test.horizon, seed) for low in thresholds]
            else:
                chances = np.mean(paths.min(axis=1)[:, None] <= thresholds, axis=0).tolist()
        except InputError as error:
            return f"{label}, for {name} up to {origin:.0f}: {error}"
        final = foretold.counts[-1]
        ends = np.quantile(paths[:, -1], [0.025, 0.25, 0.75, 0.975], method="inverted_cdf")
        for decline, threshold, chance in zip(test.declines, thresholds, chances, strict=True):
            rows.append(
                {
                    "population": name,
                    "origin": origin,
                    "model": label,
                    "decline": decline,
                    "chance": chance,
                    "happened": bool(foretold.counts.min() <= threshold),
                    "in_50": bool(ends[1] <= final <= ends[2]),
                    "in_95": bool(ends[0] <= final <= ends[3]),
                    "trend": trend,
                    "has_zeros": not positive.all(),
                }
            )
    return rows


def _given_up(job: tuple[str, Window, int]) -> list[dict[str, Any]] | str:
    return f"some model, for {job[0]}: {DIED}"


def score(
    populations: CountSeries | Mapping[str, CountSeries],
    *,
    models: Mapping[str, Model] | None = None,
    years: int = 20,
    horizon: int = 10,
    declines: Sequence[float] = (0.5, 0.8),
    baseline: int = 1,
    chances: str = "counts",
    sources: Mapping[str, str] | None = None,
    replicates: int = 2000,
    seed: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Hindcast:
    """Fit ``years`` of counts, ask about the next ``horizon``, and score the answers.

    The first window ends at a series' last count, and the others step back by ``horizon``. A
    window needs a positive count at its origin, and counts in 75% of the years fitted and 70% of
    those foretold. The question is whether any count falls by each of ``declines``. The Brier
    score is the mean of ``(chance - happened)**2``, so lower is better. All models are scored on
    the same windows: one that any model cannot fit is left out, and the result says so.

    Parameters
    ----------
    models : dict
        For each name, a function from a series to a fit, such as ``canonical.fit`` or
        ``lambda series: diffusion.fit(series, variance="oear")``. By default, the forecast and
        the plain drift-Wiener fit.
    baseline : int
        A decline is measured from the geometric mean of this many last counts, leaving out zeros.
    chances : {"counts", "risk"}
        Score the counts that a model simulates, or the risk that it states for the population.
    sources : dict
        The source of each population. Series from one source are not independent, so standard
        errors resample whole sources. By default each population is its own.
    executor : concurrent.futures.Executor
        Where to run; by default, on every core. The result is the same.

    Examples
    --------
    >>> from pvakit import datasets
    >>> result = score(datasets.load("whooping_crane"), years=10, horizon=5, seed=1)
    >>> result.to_frame()["windows"].tolist()
    [5, 5]
    """
    import pandas as pd

    named = {populations.name: populations} if isinstance(populations, CountSeries) else populations
    if not isinstance(named, Mapping) or not all(
        isinstance(s, CountSeries) for s in named.values()
    ):
        raise InputError("Give a CountSeries, or a dictionary of them as read_populations returns.")
    if models is None:
        models = {"forecast": forecast.fit, "diffusion": diffusion.fit}
    if not isinstance(models, Mapping) or not models or not all(map(callable, models.values())):
        raise InputError("models must name functions that fit, as in {'plain': diffusion.fit}.")
    if sources is not None and (unknown := [name for name in named if name not in sources]):
        raise InputError(f"sources has no entry for {_wording.listing(unknown)}. Add one.")
    years = _checks.whole("years", years, minimum=3)
    fractions = _checks.number_list("declines", declines)
    test = _Test(
        dict(models),
        _checks.whole("horizon", horizon),
        np.array([_checks.fraction("A decline", value) for value in fractions]),
        _checks.whole("baseline", baseline),
        _checks.choice("chances", chances, CHANCES),
        _checks.whole("replicates", replicates, minimum=40),
    )
    found = [
        (name, w) for name, series in named.items() for w in windows(series, years, test.horizon)
    ]
    if not found:
        raise InputError(
            f"No series has {years} years to fit and {test.horizon} more to foretell, with counts "
            f"in {FITTED_SHARE:.0%} of the first and {FORETOLD_SHARE:.0%} of the second. Ask for "
            "fewer years or a shorter horizon."
        )
    random = _checks.generator(seed)
    seeds = random.integers(2**63, size=len(found) + 1).tolist()
    jobs = [(name, window, own) for (name, window), own in zip(found, seeds[1:], strict=True)]
    done = map_on_all_cores(partial(_rows, test), jobs, executor, _given_up, "windows", progress)
    failures = [item for item in done if isinstance(item, str)]
    if len(failures) == len(done):
        raise InputError(f"No window suits every model. Under {failures[0]}")
    notes = []
    if failures:
        notes.append(
            f"Left out for every model, because one could not be fitted: {len(failures):,} of "
            f"{len(done):,} windows. The first was under {failures[0]}"
        )
    used = {name for name, _ in found}
    if short := [name for name in named if name not in used]:
        notes.append(f"Too short or too gappy for any window: {_wording.listing(short)}.")
    table = pd.DataFrame([row for item in done if not isinstance(item, str) for row in item])
    table.insert(1, "source", table["population"].map(sources or str))
    return Hindcast(table, years, test.horizon, tuple(notes), seeds[0])
