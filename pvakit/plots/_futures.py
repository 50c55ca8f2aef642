"""Forecasts, and how often they came true."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._core import _checks
from .._core._checks import Seed
from .._core._projection import ProjectionModel
from ._results import axes_or_new, counts, log_size_axis
from ._style import BLUE, GREEN, GREY, ORANGE

if TYPE_CHECKING:
    from ..forecast import Sizes
    from ..hindcast import Hindcast


def true_sizes(sizes: "Sizes", *, ax: Axes | None = None) -> Axes:
    """Draw the estimated true sizes within their band."""
    ax = axes_or_new(ax)
    ax.fill_between(sizes.times, sizes.lower, sizes.upper, color=BLUE, alpha=0.15, lw=0)
    ax.plot(sizes.times, sizes.value, color="black", linewidth=1.2, label="estimated true size")
    ax.legend()
    return ax


def fan(
    fit: ProjectionModel,
    *,
    horizon: float,
    threshold: float | None = None,
    target: float | None = None,
    of: str = "population",
    seed: Seed = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the counts and the spread of futures, on a log scale, for any fit that looks ahead.

    The axis leaves out the far ends of a very wide fan, so that the counts stay readable.
    """
    horizon = _checks.number("horizon", horizon, "positive")
    ax = counts(fit.series, threshold=threshold, log=True, ax=ax)
    if target is not None:
        ax.axhline(target, color=GREEN, linestyle="--", label="target")
    lowest, highest = ax.get_ylim()
    steps = int(horizon) if horizon == int(horizon) and 4 <= horizon <= 200 else 40
    times = fit.series.times[-1] + np.linspace(0, horizon, steps + 1)
    paths = fit.simulate(times=times, of=of, seed=seed)
    bands = np.quantile(paths, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    bottom = min(lowest, max(0.8 * bands[0].min(), lowest / 30))
    if fit.closed and bands[0].min() < 1:
        bottom = min(lowest, 0.8)
    top = max(highest, min(1.2 * bands[4].max(), highest * 30))
    bands = bands.clip(bottom / 2, 2 * top)
    ax.fill_between(
        times, bands[0], bands[4], color=ORANGE, alpha=0.25, lw=0, label="95% of futures"
    )
    ax.fill_between(times, bands[1], bands[3], color=ORANGE, alpha=0.6, lw=0, label="half of them")
    ax.plot(times, bands[2], color="black", linewidth=1.2, linestyle="-.")
    ax.set_ylim(bottom, top)
    log_size_axis(ax)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
    return ax


def reliability(result: "Hindcast", *, ax: Axes | None = None) -> Axes:
    """Draw what each model said against what happened, with bars of two standard errors."""
    ax = axes_or_new(ax)
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=1)
    for number, (model, rows) in enumerate(result.reliability().groupby("model", sort=False)):
        marker = "os^Dv"[number % 5]
        bars = 2 * rows["se"]
        ax.errorbar(rows["said"], rows["happened"], bars, marker=marker, elinewidth=1, label=model)
    ax.set(xlabel=f"Chance given to each {result.event}", ylabel="Share that happened")
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    for label in ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4).get_texts():
        label.set_parse_math(False)  # the names are the user's
    return ax
