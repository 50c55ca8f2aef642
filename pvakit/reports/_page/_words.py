"""Numbers as a reader with no statistics would say them, to the digits that they can bear."""

import math

from ..._core._events import Event
from ..._core._individuals import why_not_individuals
from ..._display import _wording
from ...estimate import Risk, percentages
from ...series import CountSeries, unit_of
from .._assessment._facts import Assessment, Change

_ONE_IN = [(1, n) for n in (100, 50, 33, 25, 20, 17, 14, 12, 10, 9, 8, 7, 6, 5, 4, 3)] + [(2, 5)]
_FREQUENCIES = [*_ONE_IN, (1, 2), (3, 5), (2, 3), (3, 4), (4, 5), (9, 10), (19, 20)]


def frequency(chance: float) -> str:
    """Such as "about 1 in 4"."""
    if not 0.01 <= chance <= 0.99:
        return "fewer than 1 in 100" if chance < 0.5 else "nearly all"
    some, of = min(_FREQUENCIES, key=lambda pair: abs(pair[0] / pair[1] - chance))
    return f"about {some} in {of}"


def of_dying_out(value: float) -> str:
    return _wording.dying_out(value, _wording.share)


def chance(found: Assessment, value: float) -> str:
    """Of the event that was asked about."""
    is_dying_out = found.question and found.question.event.is_near_zero(found.series)
    return of_dying_out(value) if is_dying_out else _wording.share(value)


def limit(value: float) -> str:
    """A simulated limit moves by a few points with the seed, so it is given to five or ten."""
    if not 0.025 <= value <= 0.95:
        return "near zero" if value < 0.5 else "near certain"
    step = 5 if value < 0.175 else 10
    return f"{min(90, step * round(100 * value / step))}%"


def with_limits(risk: Risk) -> tuple[str, str]:
    """For the analyst's tables."""
    value, low, high = percentages(risk)
    return value, f"both {low}" if low == high else f"{low} to {high}"


def dying_out_in_full(value: float, lower: float, upper: float) -> str:
    return "{} ({} to {})".format(*map(_wording.dying_out, (value, lower, upper)))


def size(value: float) -> str:
    """An estimated size, to two digits, and never a fraction of an animal above ten."""
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 10 else f"{value:.2g}"


def year(time: float, series: CountSeries) -> str:
    is_year = unit_of(series) == "year" and time >= 1000
    return str(math.floor(time + 1e-9)) if is_year else f"time {time:.4g}"


def period(steps: float, series: CountSeries) -> str:
    return f"{steps:.6g} {unit_of(series)}{'' if steps == 1 else 's'}"


def amount(found: Assessment, value: float) -> str:
    """A size, in whole animals if it is of individuals."""
    return size(value if why_not_individuals(found.series) or value < 0.5 else round(value))


def event(own: Event, series: CountSeries) -> str:
    words = own.words(series.unit)
    return words.replace("falls by 50%", "halves", 1) if own.decline else words


def asked(found: Assessment) -> str:
    """Such as "halves within 10 years"."""
    if found.question is None:
        return ""
    when = f"within {period(found.question.horizon, found.series)}"
    if found.settings.by is not None and found.own:
        when = f"by {_wording.exact(found.settings.by)}"
    return f"{event(found.question.event, found.series)} {when}"


def yearly_change(drift: float, series: CountSeries) -> str:
    change = math.expm1(min(drift, 20))
    if abs(change) < 0.002:
        return "hardly any trend"
    amount = f"{abs(100 * change):.2g}%" if abs(change) < 0.995 else f"{abs(change):,.0%}"
    return f"a {'rise' if change > 0 else 'fall'} of {amount} a {unit_of(series)}"


def change(fall: float) -> str:
    return f"a rise of {size(1 - fall)}-fold" if -1e4 <= fall <= -2 else _wording.fall(fall)


def since(found: Assessment, own: Change) -> str:
    if own.is_of_averages:
        return f"{change(own.fall.value)} from its early years to its later ones"
    return f"{change(own.fall.value)} since {year(own.start, found.series)}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
