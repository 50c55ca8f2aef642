"""The first page's sentences about a chance, for a reader with no statistics."""

import datetime
import math
from dataclasses import replace

import numpy as np

from ... import forecast
from ..._core._patterns import recent_decline
from ..._core._what_if import WhatIf
from ..._display import _wording
from ..._display._wording import rounded, two_digits, with_unit
from ...curves import RiskCurve
from ...estimate import Risk
from ...series import CountSeries, unit_of, usual_gap

LOW = 0.1
POSSIBLE = 0.35
HIGH = 0.5
_LIKELIHOODS = {
    0.01: "very unlikely",
    LOW: "unlikely",
    POSSIBLE: "a real possibility",
    0.65: "about as likely as not",
    0.9: "likely",
    math.inf: "very likely",
}
_NOTABLE_FALL = 0.3
_WORSE = 0.05  # in a chance
_STALE = 5  # years since the last count
UNFORESEEN = "A new threat, or new protection. No count can foresee either."


def spanning(lower: float, upper: float) -> str:
    low = two_digits(lower)
    high = two_digits(upper)
    return f"both {low}" if low == high else f"{low} to {high}"


def in_words(chance: float) -> str:
    return next(words for bound, words in _LIKELIHOODS.items() if chance < bound)


def period(steps: float, series: CountSeries) -> str:
    return f"{steps:.6g} {unit_of(series)}{'' if steps == 1 else 's'}"


def if_the_fall_goes_on(series: CountSeries, size: float, is_target: bool = False) -> str:
    """When a steep fall in the latest counts would reach a size. Empty if there is no such fall."""
    decline = recent_decline(series)
    if decline is None:
        return ""
    since = math.floor(decline.start)
    words = (
        f"The counts have been falling by {-math.expm1(-decline.rate):.0%} a {unit_of(series)} "
        f"since {since}."
    )
    if decline.is_one_step:
        lost = -math.expm1(-decline.rate * (decline.last_time - decline.start))
        words = f"The last count shows {_wording.fall(lost)} since {since}."
    if is_target or decline.last_size <= (size or 1):
        return words
    end = with_unit(rounded(size), series.unit) if size else "the last one"
    when = math.ceil(decline.reaches(size or 1))
    return f"{words} If that goes on, they are down to {end} by about {when}."


def under_each_plan(plans: WhatIf, source: str) -> str:
    """The figure with no compensation comes first, since counts can seldom show any."""
    plain = plans.without_compensation or plans
    _, *others = plans.risks
    parts = []
    for name in others:
        figure, made_up = (two_digits(found.risks[name].value) for found in (plain, plans))
        other = "" if figure == made_up else f" ({made_up} if density dependence offsets it)"
        parts.append(f"with \u201c{name}\u201d it is {figure}{other}")
    start = f"Under {source}, " if source else ""
    words = start + "; ".join(parts)
    return f"{words[0].upper()}{words[1:]}." if parts else ""


def headline(risk: Risk, event: str, falling: str, later: str = "") -> str:
    """No word of comfort stands beside a steep fall, or beside a graver answer if it is closed."""
    chance = two_digits(risk.value) + later
    if_closed = _wording.on_topic(risk.cautions, "closed")
    if falling and risk.value < HIGH:
        words = f"{falling} The fall may stop or steepen. The chance that it {event} is {chance}."
    elif if_closed and risk.value < POSSIBLE:
        words = f"If animals can come from elsewhere, the chance is {chance}."
    else:
        words = f"It is {in_words(risk.value)}: the chance is {chance}. {falling}".strip()
    if risk.value < LOW and risk.upper > HIGH:
        words += f" But these counts cannot rule out a chance of {two_digits(risk.upper)}."
    return f"{words} {if_closed}".strip()


def how_sure(risk: Risk, series: CountSeries) -> str:
    span = f"Any chance from {spanning(risk.lower, risk.upper)} would fit these counts."
    decline = recent_decline(series)
    if decline and decline.is_one_step:
        return f"Not sure, since nearly all of the fall is in the last count. {span}"
    if two_digits(risk.lower) == two_digits(risk.upper):
        return f"Quite sure: even the limits are {two_digits(risk.lower)}."
    if risk.upper < LOW or risk.lower > HIGH:
        return f"Fairly sure that the chance is {'low' if risk.upper < LOW else 'high'}. {span}"
    if decline:
        span += " The fall so far is not in doubt, only how long it will go on."
    return f"{'Not at all' if risk.lower < LOW and risk.upper > HIGH else 'Not very'} sure. {span}"


def _low_until(curve: RiskCurve) -> float:
    """The furthest time ahead at which the upper limit is still low; zero if there is none."""
    return float(curve.points[np.cumsum(curve.upper >= LOW) == 0].max(initial=0))


def how_far(curve: RiskCurve, series: CountSeries) -> str:
    first = period(curve.points[0], series)
    words = f"A chance above {LOW:.0%} cannot be ruled out even within {first}."
    if low := _low_until(curve):
        span = "the whole" if low == curve.points[-1] else "the first"
        time = unit_of(series) if low == 1 else period(low, series)
        words = f"The chance stays under {LOW:.0%} for {span} {time}, even at the upper limit."
    if (curve.lower > HIGH).any():
        when = period(curve.points[np.argmax(curve.lower > HIGH)], series)
        words += f" It passes {HIGH:.0%} within {when}, even at the lower limit."
    return words


def stale_count(series: CountSeries) -> str:
    last = math.floor(series.observed().times[-1])
    if unit_of(series) != "year" or not 1500 < last < datetime.date.today().year - _STALE:
        return ""
    return f"The last count is from {last}, so a current one is needed. "


def _share_lost(series: CountSeries) -> float:
    """From the earliest fifth of the counts to the latest."""
    counts = series.observed().counts
    ends = max(1, len(counts) // 5)
    return float(1 - counts[-ends:].mean() / counts[:ends].mean()) if counts[:ends].any() else 0.0


def likely_year(curve: RiskCurve, series: CountSeries) -> float | None:
    ahead = curve.points[curve.value >= HIGH]
    return float(series.times[-1] + ahead[0]) if len(ahead) else None


def next_step(
    risk: Risk, curve: RiskCurve, series: CountSeries, *, is_target: bool = False, warning: str = ""
) -> str:
    """No word of comfort follows a ``warning``, of a danger that this chance leaves out."""
    if series.counts[-1] == 0:
        advice = "Search again, as widely as you can, before taking the population as lost."
    elif recent_decline(series):
        advice = "Plan as if the fall will go on. Find its causes, and act on them now."
    elif is_target:
        advice = "Keep counting by the same method, and do not take the target as met until it is."
        if risk.value < HIGH:
            advice = "Do not plan on meeting the target. Find out what holds the population back."
    elif risk.value >= HIGH or risk.lower >= LOW:
        advice = "Treat the danger as real. Act on its causes, without waiting for more counts."
    elif (lost := _share_lost(series)) >= _NOTABLE_FALL:
        advice = (
            f"Whatever this chance, the latest counts show {_wording.fall(lost)} from the "
            "earliest. Find out why, act on any known threat, and keep counting."
        )
    elif _wording.on_topic(risk.cautions, "closed"):
        advice = (
            "Find out whether animals can come from elsewhere. If none can, plan on the higher "
            "chance. Keep counting, and act on any known threat."
        )
    elif warning:
        advice = "Act on any known threat, and keep counting."
    elif risk.upper < LOW:
        advice = "These counts give no cause for alarm. Keep counting, and watch for a sharp fall."
    else:
        verdict = "Take the population as neither safe nor lost."
        if risk.value < LOW:
            verdict = "The danger seems small, but cannot be ruled out."
        advice = (
            f"{verdict} Act on any known threat, keep counting by the same method, and repeat this "
            f"report within {period(min(max(_low_until(curve), 1), 5), series)}."
        )
    return stale_count(series) + f"{warning} {advice}".strip()


def against_plans(plans: WhatIf, *, is_target: bool) -> str:
    """The advice on any plans that make the outlook clearly worse."""
    changes = (plans.without_compensation or plans).changes
    sign = -1 if is_target else 1
    worse = [f"\u201c{name}\u201d" for name, own in changes.items() if sign * own.value > _WORSE]
    if not worse:
        return ""
    return (
        f"The outlook is clearly worse with {_wording.listing(worse)}. If that is a choice, cut it "
        "back, or first ask what it does to the chance of a deep fall (--decline 0.9)."
    )


def yearly_change(drift: float, series: CountSeries) -> str:
    change = math.expm1(min(drift, 20))
    if abs(change) < 0.002:
        return "hardly any trend"
    size = f"{abs(100 * change):.2g}%" if abs(change) < 0.995 else f"{abs(change):,.0%}"
    return f"a {'rise' if change > 0 else 'fall'} of {size} a {unit_of(series)}"


def forecasts_view(fit: forecast.Fit) -> str:
    return (
        f"The forecast expects {yearly_change(fit.drift.value, fit.series)} from now on, lets "
        "some swings fade, and allows for surprises such as a sudden crash."
    )


def if_counted(fit: forecast.Fit, threshold: float, horizon: float, seed: int) -> list[str]:
    """How a poor count and a good one, a little way ahead, would move the forecast."""
    series = fit.series
    wait = min(5 * usual_gap(series), horizon / 2)
    wait = math.floor(wait) or wait
    if series.parts or wait < usual_gap(series):
        return []
    when = series.times[-1] + wait
    futures = fit.simulate(times=[when])[:, 0]
    outcomes = []
    for count in np.quantile(futures, [0.1, 0.9], method="inverted_cdf").tolist():
        count = float(f"{count:.3g}")
        errors = series.standard_errors
        longer = replace(
            series,
            times=np.append(series.times, when),
            counts=np.append(series.counts, count),
            standard_errors=None if errors is None else np.append(errors, np.nan),
        )
        later = forecast.fit(longer, closed=bool(fit.closed), seed=seed)
        chance = later.chance(threshold=threshold, horizon=horizon - wait).value
        outcomes.append((rounded(count), chance))
    (poor, higher), (good, lower) = outcomes
    if_poor, if_good = two_digits(higher), two_digits(lower)
    if if_poor == if_good or higher < lower:
        return []
    return [
        f"A count made {period(wait, series)} after the last. One of "
        f"{with_unit(poor, series.unit)} would make the forecast's chance {if_poor}, and one of "
        f"{good} would make it {if_good}."
    ]
