"""Reasons to distrust a forecast, or one of its chances."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from .._core._individuals import closed_cautions
from .._core._patterns import pattern_cautions
from .._core._questions import Question
from .._core._zeros import zero_cautions
from .._display import _wording
from ..series import CountSeries, record_cautions, usual_gap, year_of
from ._posterior import DRAWS

Fit: TypeAlias = Any  # the forecast's, whose own module needs this one

TESTED_YEARS = 20  # how far ahead
_TESTED_TO_ZERO = 10
_FEWEST_TESTED = 8  # counts
_FEW = 50  # individuals
_LARGE = 500


def of_the_counts(series: CountSeries, closed: bool) -> tuple[str, ...]:
    found = list(record_cautions(series))
    if closed:
        found += closed_cautions(series)
    found += pattern_cautions(series)
    found += zero_cautions(series, closed=closed and not series.parts)
    if series.combined_as == "sum" and not closed:
        found.append(
            "Half of the futures give the subpopulations the same good and bad years, and half "
            "give each its own. The forecast was tuned on single series, and not on sums."
        )
    if usual_gap(series) < 0.6 * year_of(series):
        found.append(
            _wording.Grave(
                "There are several counts a year, and the forecast knows nothing of seasons, so a "
                "seasonal low can pass for a fall. Use one season's counts, or make one count of "
                "each whole year's with --per-year (per_year= in Python)."
            )
        )
    if len(series) < _FEWEST_TESTED:
        found.append(
            f"With only {len(series)} counts, the forecast leans heavily on how other populations "
            "have behaved."
        )
    if series.counts[-1] == 0:
        found.append(
            _wording.Grave("The latest count is zero: the population may be gone already.")
        )
    elif series.counts.all() and not series.parts:
        slopes = np.diff(np.log(series.counts)) / np.diff(series.times)
        if np.ptp(slopes) < 1e-9:
            found.append(
                "The counts show no variation about their trend. If they were filled in from a "
                "curve, the forecast is far too sure."
            )
    return tuple(found)


def is_graver(if_closed: float, if_open: float) -> bool:
    """Whether the two chances differ by enough to change a decision."""
    return if_closed - if_open > max(0.03, min(0.5 * if_open, 0.1))


def _if_closed(fit: Fit, question: Question, horizon: float, risk: float) -> Iterator[str]:
    """A large population that is not falling steeply gets much the same answer either way."""
    might_differ = fit.series.counts[-1] < _LARGE or fit._is_falling
    if might_differ and question.abundance is None and fit.if_closed:
        other = fit.if_closed.chance(horizon=horizon, replicates=DRAWS, **vars(question)).value
        if is_graver(other, risk):
            yield _wording.Grave(
                "If this is a whole population that none can join, the chance is "
                f"{'about ' * (other < 0.99)}{_wording.share(other)}. Say whether it is, "
                "with --closed or --no-closed (closed=True or False in Python).",
                topic="closed",
            )


def of_a_chance(fit: Fit, question: Question, horizon: float, value: float | None) -> Iterator[str]:
    """``value`` is None under a scenario."""
    what, tested = "Forecasts", TESTED_YEARS
    if question.is_near_zero(fit.series):
        what, tested = "Chances of dying out", _TESTED_TO_ZERO
    if horizon > tested * fit._year:
        yield _wording.Minor(
            f"{what} have been tested on real populations up to {tested} years ahead. Beyond "
            "that, any chance rests on the model alone."
        )
    last = fit.series.counts[-1]
    if fit.closed and 0 < last < fit.current / 1.5 - 1:
        yield _wording.Grave(
            f"The last count, {_wording.number(last)}, is taken in part as a miscount, and the "
            f"futures start from about {_wording.rounded(fit.current)}. If that count is right, "
            "the danger is greater than shown."
        )
    if value is None or question.target is not None:
        return
    if fit.closed and value < 0.2 and last < _FEW:
        yield _wording.Grave(
            "With so few left, a low chance is no reason for ease. Small wild populations have "
            "died out with little warning in their counts.",
            topic="few",
        )
    if value < 0.5 and fit._is_falling:
        yield _wording.Grave(
            "The latest counts are falling steeply. The forecast allows that this may stop. If it "
            "goes on, the danger is greater than shown.",
            topic="decline",
        )
    if fit.closed is None:
        yield from _if_closed(fit, question, horizon, value)
