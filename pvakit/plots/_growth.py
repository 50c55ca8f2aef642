"""Growth against size, and scenarios side by side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._core._what_if import WhatIf
from .._display import _wording
from ..growth import Comparison, Fit
from ._results import axes_or_new
from ._style import BLUE, GREY, ORANGE


def growth_curves(result: Fit | Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw each change in log count against the count before it, with the fitted curves."""
    ax = axes_or_new(ax)
    fits = list(result.fits.values()) if isinstance(result, Comparison) else [result]
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(fits[0].sizes, fits[0].changes, "o", color="black")
    limits = ax.get_ylim()
    sizes = np.linspace(fits[0].sizes.min() / 2, 1.05 * fits[0].sizes.max(), 200)
    for fit, style in zip(fits, ["-", "--", "-.", ":", (0, (5, 1))], strict=False):
        label = fit.model
        if isinstance(result, Comparison):
            label += f" ({_wording.share(result.weights[fit.model])})"
        ax.plot(sizes, fit.growth(sizes), linestyle=style, label=label)
    ax.set(xlabel="Count", ylabel="Change in log count that followed", ylim=limits)
    ax.set_xlim(left=0)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return ax


def scenarios(result: WhatIf, *, ax: Axes | None = None) -> Axes:
    """Draw each scenario's chance within its limits, with and without any compensation."""
    ax = axes_or_new(ax)
    other = result.without_compensation
    kinds = [(result, BLUE, "o", 0.0)]
    if other:
        kinds = [(other, ORANGE, "s", -0.15), (result, BLUE, "o", 0.15)]
    for found, color, marker, offset in kinds:
        rows = np.arange(len(found.risks)) + offset
        risks = found.risks.values()
        value, lower, upper = np.transpose([(r.value, r.lower, r.upper) for r in risks])
        ax.hlines(rows, lower, upper, color=color, linewidth=3)
        label = "no compensation" if found is other else "with compensation"
        ax.plot(value, rows, marker, color=color, mec="black", ms=7, clip_on=False, label=label)
    if other:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    if not result.size_ratios:
        for row, share in enumerate(map(_wording.share, result.chances_best.values())):
            ax.text(1.02, row, share, transform=ax.get_yaxis_transform(), va="center")
        ax.text(1.02, 1.0, "safest in", transform=ax.transAxes, va="bottom")
    ax.set_yticks(range(len(result.risks)), list(result.risks), parse_math=False)
    ax.set(xlabel=f"Chance within {result.horizon:g} years", ylim=(len(result.risks) - 0.5, -0.5))
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax
