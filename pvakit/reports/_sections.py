"""Parts of a page that several models show."""

from typing import TYPE_CHECKING, Any, NamedTuple

from .. import _wording, diffusion
from ..errors import InputError
from ..estimate import table_of
from ..series import CountSeries
from ._analysis import Block

if TYPE_CHECKING:
    from ..plots import Picture

MODEL_MAY_BE_WRONG = (
    "The interval allows for the shortness of the record. It does not allow for these assumptions "
    "being wrong."
)


def counts_picture(axes: Any, series: CountSeries, caption: str) -> "Picture":
    from .. import plots

    return plots.show(
        axes,
        caption=f"Counts of {series.name}. {caption}",
        alt=f"The counts from {_wording.period(series.times)}.",
    )


class Checks(NamedTuple):
    blocks: list[Block]
    flagged: list[str] | None  # None if the checks could not be run


def plain_checks(series: CountSeries, seed: int) -> Checks:
    """The checks of the counts against the plain random walk."""
    from .. import plots

    blocks: list[Block] = []
    if len(zeros := series.times[series.counts == 0]):
        blocks.append(
            f"Zero counts ({_wording.listing(zeros)}) have no logarithm, and were left out of "
            "these checks alone."
        )
    try:
        fit = diffusion.fit(series, zeros="omit")
    except InputError as error:
        return Checks([f"The checks against a plain random walk were not run. {error}"], None)
    diagnostics = diffusion.diagnose(fit, seed=seed)
    picture = plots.show(
        plots.qq(diagnostics),
        caption="Each point is one change in the log count. If the changes follow a normal curve, "
        "the points lie near the line.",
        alt="The observed changes plotted against normal quantiles.",
    )
    if not diagnostics.checks:
        return Checks([*blocks, picture, *diagnostics.cautions], None)
    blocks.append(
        "These checks compare the counts with the plain model: a random walk with a trend, counted "
        "exactly. Each raises a false alarm one time in twenty, and a short series can pass them "
        "all even when that model is wrong."
    )
    flagged = [name for name, check in diagnostics.checks.items() if check.flagged]
    return Checks([*blocks, picture, table_of(diagnostics)], flagged)
