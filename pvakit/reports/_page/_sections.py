"""Parts of a page that several models show."""

from typing import TYPE_CHECKING, Any, TypeAlias

from ... import diffusion
from ..._core._projection import ProjectionModel
from ..._core._what_if import WhatIf
from ..._display import _wording
from ..._display._html import Table

if TYPE_CHECKING:
    from ...plots import Picture

Block: TypeAlias = "str | Table | Picture"  # a string is a paragraph

MODEL_MAY_BE_WRONG = (
    "The interval allows for the shortness of the record. It does not allow for these assumptions "
    "being wrong."
)
_MORE_TOUCH = (
    "Any one future wanders up and down, so more touch the dashed line than lie beyond it at any "
    "one time."
)


def futures_picture(
    fit: ProjectionModel,
    horizon: float,
    line: float | None,
    name: str = "threshold",
    remark: str = _MORE_TOUCH,
    of: str = "population",
) -> "Picture":
    from ... import plots

    axes = plots.subplots(height=2.5)[1]
    drawn: dict[str, Any] = {"target" if name == "target" else "threshold": line or None}
    plots.fan(fit, horizon=horizon, of=of, ax=axes, **drawn)
    handles, labels = axes.get_legend_handles_labels()
    labels = [name if label == "threshold" else label for label in labels]
    axes.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
    if not line:
        reaches_zero = axes.get_ylim()[0] < 1
        remark = "A future that drops off the bottom has died out." if reaches_zero else ""
    return plots.show(
        axes,
        caption=f"The counts, and the spread of the forecast's possible futures. {remark}".strip(),
        alt=f"The counts from {_wording.period(fit.series.times)}, and then a fan of futures.",
    )


def plans_picture(plans: WhatIf) -> "Picture":
    from ... import plots

    axes = plots.subplots(height=min(1.2 + 0.45 * len(plans.risks), 6))[1]
    return plots.show(
        plots.scenarios(plans, ax=axes),
        caption="The chance under each plan, within its limits. The plans share one doubt about "
        "the population, so which is better is far clearer than either chance. A ratio is "
        "that of the final size, or of the yearly growth, to the first plan's.",
        alt="A point and a bar for each plan.",
    )


def check_blocks(diagnostics: diffusion.Diagnostics | str) -> list[Block]:
    """The checks of the counts against a random walk, or why there are none."""
    from ... import plots

    if isinstance(diagnostics, str):
        return [f"The checks against a random walk were not run. {diagnostics}"]
    picture = plots.show(
        plots.qq(diagnostics, ax=plots.subplots(height=2.7)[1]),
        caption="Each point is one change in the log count. If the changes follow a normal curve, "
        "the points lie near the line.",
        alt="The observed changes plotted against normal quantiles.",
    )
    if not diagnostics.checks:
        return [picture, *diagnostics.cautions]
    rows = [
        (name, f"{'Flagged' if c.flagged else 'Not flagged'} (p = {c.p_value:.2g})", c.finding)
        for name, c in diagnostics.checks.items()
    ]
    return [
        "These checks compare the counts, leaving out any zeros, with a random walk that is "
        "counted exactly. Each raises a false alarm one time in twenty, and a short series can "
        "pass them all even when that model is wrong.",
        picture,
        Table(["check", "result", "what it means"], rows, "Checks against a random walk"),
    ]
