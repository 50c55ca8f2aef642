"""How soon fast growth slows. ``growth_fade`` is fitted to two collections, and scored on six.

make studies ARGS="fast_growth /path/to/folder"

The folder holds the files of the study of rises, and eagles.csv, wolves.csv, caribou.csv,
antarctic_penguins.csv and mountain_zebra_reserves.csv.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pvakit import CountSeries, forecast, hindcast, read_populations

from . import extinction, real_series

SEED = 26
FAST = 0.05  # both the slope of the log counts, and the forecast's drift
YEARS = 20  # fitted, at most
FEWEST = 7  # counts, before the origin and after it
HORIZON = 10
FADES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
FITTED_TO = ["surveys", "eagles"]  # the largest of ordinary series, and of managed recoveries
FACTORS = {"doubles": 2, "fivefold": 5, "halves": 0.5}


def collections(folder: str | Path) -> dict[str, dict[str, CountSeries]]:
    found = {name: own.series for name, own in real_series.collections(str(folder)).items()}
    for name in ("leks", "eagles", "wolves", "caribou", "antarctic_penguins"):
        found[name] = extinction.load(folder, name).series
    del found["wolves"]["total"]
    return found | {"zebras": read_populations(Path(folder, "mountain_zebra_reserves.csv"))}


def windows(series: CountSeries) -> Iterator[hindcast.Window]:
    """From every year, so they overlap: fast growth is rare, and recoveries' records are short."""
    seen = series.observed()
    for origin in seen.times[
        (seen.counts > 0) & (seen.times <= seen.times.max(initial=0) - HORIZON)
    ]:
        before = seen.between(origin - YEARS + 1, origin)
        if (
            len(before) < FEWEST
            or np.sum((seen.times > origin) & (seen.times <= origin + HORIZON)) < FEWEST
        ):
            continue
        if before.counts.all() and np.polyfit(before.times, np.log(before.counts), 1)[0] > FAST:
            yield hindcast.Window(origin, before, seen.between(origin + 1, origin + HORIZON))


def _answers(window: hindcast.Window) -> Iterator[tuple]:
    fit = forecast.fit(window.fitted, closed=False, seed=SEED)
    if fit.drift.value <= FAST:
        return
    for fade in FADES:
        own = replace(fit, assumptions=forecast.Assumptions(growth_fade=fade))
        paths = np.vstack([window.later.counts, own.simulate(times=window.later.times)])
        for event, factor in FACTORS.items():
            size = factor * window.fitted.counts[-1]
            met = (paths >= size if factor > 1 else paths <= size).any(axis=1)
            yield fade, event, met[1:].mean(), met[0]


def scored(name: str, series: dict[str, CountSeries]) -> pd.DataFrame:
    rows = [row for own in series.values() for w in windows(own) for row in _answers(w)]
    table = pd.DataFrame(rows, columns=["fade", "event", "said", "happened"])
    table["brier"] = (table["said"] - table["happened"]) ** 2
    groups = table.groupby(["fade", "event"])
    return groups.mean().assign(windows=groups.size(), collection=name).reset_index()


def pooled(table: pd.DataFrame) -> pd.DataFrame:
    """The means over all the windows of some collections."""
    totals = table[["said", "happened", "brier"]].mul(table["windows"], axis=0)
    totals = totals.assign(windows=table["windows"]).groupby([table["fade"], table["event"]]).sum()
    return totals.div(totals["windows"], axis=0).assign(windows=totals["windows"])


def run(folder: str) -> dict[str, pd.DataFrame]:
    """The constant has the best Brier score on the two rises, with both collections alike."""
    table = pd.concat(scored(name, own) for name, own in collections(folder).items())
    table["held_out"] = ~table["collection"].isin(FITTED_TO)
    best = (
        table.query("not held_out and event != 'halves'").groupby("fade")["brier"].mean().idxmin()
    )
    return {"fast_growth": table.assign(best=best, seed=SEED)}
