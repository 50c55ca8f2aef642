"""Reasons to distrust a forecast, or one of its chances."""

from collections.abc import Iterator

import numpy as np

from .._core._cautions import Caution, Cautions
from .._core._events import Event
from .._core._individuals import closed_cautions
from .._core._patterns import pattern_cautions, recent_decline
from .._core._projection import ProjectionModel
from .._core._zeros import ENDS_AT_ZERO, zero_cautions
from .._display import _wording
from ..series import CountSeries, record_cautions, usual_gap, year_of

TESTED_YEARS = 20  # how far ahead
TESTED_TO_ZERO = 10
_LONG = 5  # years, above a capacity
_FEWEST_TESTED = 8  # counts
_FEW = 50  # individuals
_LARGE = 500
_QUICK = 1000  # futures


def of_the_counts(series: CountSeries, closed: bool, capacity: float | None) -> Iterator[Caution]:
    yield from record_cautions(series)
    if closed:
        yield from closed_cautions(series)
    yield from pattern_cautions(series)
    yield from zero_cautions(series, closed=closed and not series.parts)
    if usual_gap(series) < 0.6 * year_of(series):
        yield Caution(
            "seasons",
            "There are several counts a year, and the forecast knows nothing of seasons, so a "
            "seasonal low can pass for a fall.",
            "Use one season's counts, or make one count of each whole year's with --per-year "
            "(per_year= in Python).",
            "serious",
        )
    if len(series) < _FEWEST_TESTED:
        yield Caution(
            "short_record",
            f"With only {len(series)} counts, the forecast leans heavily on how other populations "
            "have behaved.",
        )
    if series.counts[-1] == 0:
        yield ENDS_AT_ZERO
    elif series.counts.all() and not series.parts:
        slopes = np.diff(np.log(series.counts)) / np.diff(series.times)
        if np.ptp(slopes) < 1e-9:
            yield Caution(
                "no_variation",
                "The counts show no variation about their trend. If they were filled in from a "
                "curve, the forecast is far too sure.",
            )
    # One low count among the latest does not show that a capacity holds.
    since = min(series.times[-1] - (_LONG - 1) * year_of(series), series.times[-3])
    if capacity and np.quantile(series.counts[series.times >= since], 0.25) > capacity:
        yield Caution(
            "above_capacity",
            f"The counts have long been above the capacity of {_wording.exact(capacity)}. The "
            "futures fall to it within a few years, though the counts do not show that they must.",
            "Check the capacity, and that it is in the counts' own unit.",
            "serious",
        )


def is_graver(if_closed: float, if_open: float) -> bool:
    """Whether the two chances differ by enough to change a decision."""
    return if_closed - if_open > max(0.03, min(0.5 * if_open, 0.1))


def may_differ(series: CountSeries, event: Event) -> bool:
    """A large population that is not falling steeply gets much the same answer, closed or open."""
    if event.target is not None or event.abundance is not None:
        return False
    return series.counts[-1] < _LARGE or recent_decline(series) is not None


def if_closed(
    closed: ProjectionModel | None, event: Event, horizon: float, if_open: float
) -> Cautions:
    if closed is None:
        return ()
    chance = closed.chance(horizon=horizon, replicates=_QUICK, **vars(event)).value
    if not is_graver(chance, if_open):
        return ()
    finding = (
        "If this is a whole population that none can join, the chance is "
        f"{'about ' * (chance < 0.99)}{_wording.share(chance)}."
    )
    remedy = "Say whether it is, with --closed or --no-closed (closed=True or False in Python)."
    return (Caution("if_closed", finding, remedy, "serious"),)


def of_a_chance(
    fit: ProjectionModel, event: Event, horizon: float, chance: float
) -> Iterator[Caution]:
    what, tested = "Forecasts", TESTED_YEARS
    if event.is_near_zero(fit.series):
        what, tested = "Chances of dying out", TESTED_TO_ZERO
    if horizon > tested * year_of(fit.series):
        yield Caution(
            "untested_horizon",
            f"{what} have been tested on real populations up to {tested} years ahead. Beyond "
            "that, any chance rests on the model alone.",
            severity="minor",
        )
    last = fit.series.counts[-1]
    if fit.closed and 0 < last < fit.current / 1.5 - 1:
        yield Caution(
            "miscount",
            f"The last count, {_wording.number(last)}, is taken in part as a miscount, and the "
            f"futures start from about {_wording.rounded(fit.current)}. If that count is right, "
            "the danger is greater than shown.",
            severity="serious",
        )
    if event.target is not None:
        return
    if fit.closed and chance < 0.2 and last < _FEW:
        yield Caution(
            "few",
            "With so few left, a low chance is no reason for ease. Small wild populations have "
            "died out with little warning in their counts.",
            severity="serious",
        )
    if chance < 0.5 and recent_decline(fit.series):
        yield Caution(
            "steep_fall",
            "The latest counts are falling steeply. The forecast allows that this may stop. If it "
            "goes on, the danger is greater than shown.",
            severity="serious",
        )
