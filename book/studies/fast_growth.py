"""How soon fast growth slows. ``growth_fade`` is fitted to two collections, and scored on six.

Those windows overlap. A second design takes windows that do not, and also fits the constant afresh
without each collection in turn.

make studies ARGS="fast_growth /path/to/folder"

The folder holds the files of the study of rises, and eagles.csv, wolves.csv, caribou.csv,
antarctic_penguins.csv and mountain_zebra_reserves.csv.
"""

from collections.abc import Callable, Iterator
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
RESAMPLES = 4000


def collections(folder: str | Path) -> dict[str, extinction.Collection]:
    found = {
        name: extinction.Collection(own.series, own.sources)
        for name, own in real_series.collections(str(folder)).items()
    }
    for name in ("leks", "eagles", "wolves", "caribou", "antarctic_penguins"):
        found[name] = extinction.load(folder, name)
    del found["wolves"].series["total"]
    zebras = read_populations(Path(folder, "mountain_zebra_reserves.csv"))
    return found | {"zebras": extinction.Collection(zebras, {name: name for name in zebras})}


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


def windows_apart(series: CountSeries) -> Iterator[hindcast.Window]:
    """The hindcast's own origins, a horizon apart. The eagles have too few years for 10 or 20."""
    for window in hindcast.windows(series, FEWEST, HORIZON):
        before = series.observed().between(window.origin - YEARS + 1, window.origin)
        if np.count_nonzero(before.counts) >= 3:
            yield window._replace(fitted=before)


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


def answers(
    name: str,
    collection: extinction.Collection,
    chosen: Callable[[CountSeries], Iterator[hindcast.Window]] = windows,
) -> pd.DataFrame:
    rows = [
        (name, collection.sources[population], population, *row)
        for population, series in collection.series.items()
        for window in chosen(series)
        for row in _answers(window)
    ]
    columns = ["collection", "source", "population", "fade", "event", "said", "happened"]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[-2:], float))
    return table.assign(brier=(table["said"] - table["happened"]) ** 2)


def scored(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(["collection", "fade", "event"], sort=False)
    return groups[["said", "happened", "brier"]].mean().assign(windows=groups.size()).reset_index()


def pooled(table: pd.DataFrame) -> pd.DataFrame:
    """The means over all the windows of some collections."""
    totals = table[["said", "happened", "brier"]].mul(table["windows"], axis=0)
    totals = totals.assign(windows=table["windows"]).groupby([table["fade"], table["event"]]).sum()
    return totals.div(totals["windows"], axis=0).assign(windows=totals["windows"])


def each_left_out(table: pd.DataFrame) -> pd.DataFrame:
    """Each collection's answers under the fade that scores best on the others' two rises."""
    rises = table.query("event != 'halves'")
    fades = {
        name: rises[rises["collection"] != name].groupby("fade")["brier"].mean().idxmin()
        for name in rises["collection"].unique()
    }
    return table[table["fade"] == table["collection"].map(fades)]


def doubling(table: pd.DataFrame) -> pd.Series:
    """With 95% limits for the ratio of what was said to what came, from resampling sources."""
    own = table.query("event == 'doubles'")
    totals = own.groupby(["collection", "source"])[["said", "happened"]].sum().to_numpy()
    picks = np.random.default_rng(SEED).integers(len(totals), size=(RESAMPLES, len(totals)))
    said, happened = totals[picks].sum(axis=1).T
    upper, lower = 1 / np.quantile(happened / said, [0.025, 0.975])
    sizes = {
        "windows": len(own),
        "populations": own.groupby(["collection", "population"]).ngroups,
        "sources": len(totals),
    }
    limits = {"lower": lower, "upper": upper}
    fades = {"least_fade": own["fade"].min(), "most_fade": own["fade"].max()}
    return pd.Series(sizes | dict(own[["said", "happened", "brier"]].mean()) | limits | fades)


def run(folder: str) -> dict[str, pd.DataFrame]:
    """The constant has the best Brier score on the two rises, over all the windows fitted."""
    data = collections(folder)
    yearly, apart = (
        pd.concat([answers(name, own, chosen) for name, own in data.items()], ignore_index=True)
        for chosen in (windows, windows_apart)
    )
    table = scored(yearly)
    table["held_out"] = ~table["collection"].isin(FITTED_TO)
    rises = pooled(table.query("not held_out and event != 'halves'"))
    best = rises["brier"].groupby("fade").mean().idxmin()
    designs = {}
    for origins, own in {"yearly": yearly, "apart": apart}.items():
        default = own[own["fade"] == best]
        designs[origins, "held out"] = doubling(default[~default["collection"].isin(FITTED_TO)])
        designs[origins, "all"] = doubling(default)
        designs[origins, "each left out"] = doubling(each_left_out(own))
    return {
        "fast_growth": table.assign(best=best, seed=SEED),
        "fast_growth_designs": pd.DataFrame(designs).T.reset_index(names=["origins", "scored"]),
    }
