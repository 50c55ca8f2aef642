"""The first page's words, for a reader with no statistics. They name no flag and no model."""

import datetime
import math
from typing import NamedTuple

from ..._core._cautions import Caution
from ..._core._events import Event
from ..._core._individuals import why_not_individuals
from ..._display import _wording
from ..._display._html import Table
from ...series import unit_of, year_of
from .._assessment import _verdicts
from .._assessment._chances import USUAL_EVENTS, USUAL_YEARS
from .._assessment._facts import Assessment, Change
from . import _status, _words
from ._track_record import smallest_chances, track_record
from ._words import sentences

_STALE = 5  # years since the last count
_MOST_CAUTIONS = 3

# The story says these in its own words, or they concern only the analyst.
_NOT_REPEATED = (
    *("few", "ends_at_zero", "threshold_reached", "compensation"),
    *("unused_option", "no_demography", "c2_not_judged"),
)


class Story(NamedTuple):
    """The page, the terminal and the Word file all tell this."""

    standing: str
    question: str
    answer: str
    table: Table | None
    how_sure: str
    next_step: str
    cautions: list[str]


def _amount(found: Assessment, value: float) -> str:
    whole = value if why_not_individuals(found.series) or value < 0.5 else round(value)
    return _words.size(whole)


def _size_now(found: Assessment) -> str:
    series = found.series
    when = _words.year(series.times[-1], series)
    counted = _wording.with_unit(_wording.number(series.counts[-1], 4), series.unit)
    words = f"The last count, in {when}, was {counted}."
    if not found.size or not series.counts[-1]:
        return words
    value, lower, upper = (_amount(found, own) for own in _ends(found))
    limits = "" if lower == upper else f" ({lower} to {upper})"
    if series.parts:
        return (
            f"In {when} the whole stood at about {_wording.with_unit(value, series.unit)}{limits}."
        )
    return f"{words[:-1]}, and the true figure was probably about {value}{limits}."


def _ends(found: Assessment) -> tuple[float, ...]:
    return (found.size.value, found.size.lower, found.size.upper) if found.size else ()


def _since(found: Assessment, change: Change) -> str:
    if change.is_of_averages:
        return f"{_words.change(change.fall.value)} from its early years to its later ones"
    return f"{_words.change(change.fall.value)} since {_words.year(change.start, found.series)}"


def _trend(found: Assessment) -> str:
    parts = []
    for change in found.changes:
        if not change.is_clear and abs(change.fall.value) < 0.05:
            parts.append(f"little change since {_words.year(change.start, found.series)}")
        else:
            doubt = "which could be chance" if len(found.series) > 5 else "from very few counts"
            certainty = "a clear change" if change.is_clear else doubt
            certainty = "as counted" if change.fall.lower == change.fall.upper else certainty
            parts.append(f"{_since(found, change)} ({certainty})")
    return f"The trend shows {', and '.join(parts)}." if parts else ""


def _latest(found: Assessment) -> str:
    latest, last = found.latest, found.series.counts[-1]
    if latest is None:
        return ""
    place = "below" if last < latest.lower else "above" if last > latest.upper else "within"
    words = (
        f"The earlier counts foresaw {_amount(found, latest.lower)} to "
        f"{_amount(found, latest.upper)} for the last one, which came {place} that range"
    )
    if latest.chance_before is None or not found.lead or not last:
        return f"{words}."
    before, now = latest.chance_before, found.lead.risk.value
    if abs(now - before) < 0.025:
        return f"{words}, and hardly changed the outlook."
    moved = " to ".join(_words.chance(found, chance) for chance in (before, now))
    return f"{words}. With it, the chance that it {asked(found)} went from {moved}."


def _standing(found: Assessment) -> str:
    times = "once" if found.comebacks == 1 else f"{found.comebacks} times"
    back = f"It has been found again after a count of zero {times}." if found.comebacks else ""
    name, loss = found.worst_site or ("", None)
    site = f"The greatest loss is at {name}: {_since(found, loss)}." if loss else ""
    return sentences(_size_now(found), _trend(found), site, back, _latest(found))


def _steep_fall(found: Assessment) -> str:
    if (fall := found.steep_fall) is None:
        return ""
    since = _words.year(fall.start, found.series)
    if fall.is_one_step:
        lost = -math.expm1(-fall.rate * (fall.last_time - fall.start))
        return f"{_wording.fall(lost)} since {since}"
    return f"by {-math.expm1(-fall.rate):.0%} a {unit_of(found.series)} since {since}"


def _if_the_fall_goes_on(found: Assessment) -> str:
    fall, question, lasting = found.steep_fall, found.question, _verdicts.lasting_fall(found)
    if not fall and lasting and lasting is found.changes[-1] and len(found.changes) > 1:
        is_milder = (found.expected_change or 0) > -lasting.fall.value / 2
        return "If the recent fall goes on unchecked, the danger is greater than shown." * is_milder
    if not (fall and question and found.own) or fall.is_one_step or _verdicts.is_target(found):
        return ""
    line = question.event.size(fall.last_size)
    if fall.last_size <= (line or 1) or 0 < line < 1 <= found.series.counts.max():
        return ""
    end = _wording.with_unit(_amount(found, line), found.series.unit) if line else "the last one"
    when = _words.year(math.ceil(fall.reaches(line or 1)), found.series)
    start = (
        "If the fall" if found.verdict == "steep_fall" else f"If its fall, {_steep_fall(found)},"
    )
    return f"{start} goes on, it is down to {end} by about {when}."


def _lead(found: Assessment, rule: _verdicts.Rule) -> str:
    lasting = _verdicts.lasting_fall(found)
    event = found.question.event if found.question else Event(decline=0.5)
    fall = "Such a fall"
    if not event.is_rule:
        fall = "Dying out" if event.is_extinction else _words.event(event, found.series)
        fall = (
            fall.replace("halves", "Halving").replace("falls", "A fall").replace(" by ", " of ", 1)
        )
    growing = "It has been growing. " if _verdicts.is_growing(found) else ""
    return growing + rule.lead.format(
        downturn=_since(found, found.downturn) if found.downturn else "",
        size=_wording.with_unit(_amount(found, found.numbers), found.series.unit),
        steep_fall=_steep_fall(found),
        lasting_fall=_since(found, lasting) if lasting else "",
        plans=_named(_verdicts.harmful_plans(found)),
        fall=fall if event.of != "counts" else "Such a fall",
        red_list=_status.red_list(found),
        twenty_years=_words.period(20, found.series),
    )


def _named(plans: list[str]) -> str:
    return _wording.listing(f"“{name}”" for name in plans)


def asked(found: Assessment) -> str:
    """Such as "halves within 10 years"."""
    if found.question is None:
        return ""
    when = f"within {_words.period(found.question.horizon, found.series)}"
    if found.settings.by is not None and found.own:
        when = f"by {_wording.exact(found.settings.by)}"
    return f"{_words.event(found.question.event, found.series)} {when}"


def _chance(found: Assessment, premise: str) -> str:
    if found.lead is None:
        return ""
    chance = _words.chance_and_frequency(found, found.lead.risk.value)
    start = f"{premise}, the" if premise and found.lead is found.own else "The"
    end = found.series.times[-1] + (found.question.horizon if found.question else 0)
    by = f" (by {_words.year(end, found.series)})" if found.settings.by is None else ""
    words = f"{start} chance that it {asked(found)}{by} is {chance}."
    likely = found.lead.by_year and found.lead.by_year.likely_year
    if likely and not (found.steep_fall or _verdicts.has_turned_down(found)):
        words += f" That is as likely as not by {_words.year(likely, found.series)}."
    if found.own and found.lead is not found.own:
        words += f" {premise}, it is {_words.chance(found, found.own.risk.value)}."
    return words


def _also_few(found: Assessment, rule: _verdicts.Rule) -> str:
    """Small numbers are mentioned whichever rule leads."""
    if (chance := found.dying_out_if_closed.get(20, 0)) >= _verdicts.LOW:
        return (
            "If no others can join it, the table understates the danger: its chance of dying out "
            f"within {_words.period(20, found.series)} is then {_wording.share(chance)}."
        )
    if "{size}" in rule.lead or not found.series.counts[-1]:
        return ""
    if _verdicts.is_whole(found) and found.numbers < _verdicts.FEW:
        return "The whole population is also too small to be secure."
    is_few = _verdicts.may_be_under(found, _verdicts.VERY_FEW)
    return "If these are all there are, they are also few enough to be at risk." if is_few else ""


def _question(found: Assessment) -> str:
    if found.benchmarks:
        return "Is this stock low by the standard of its own past?"
    if found.red_list and not found.own:
        year = math.floor(found.red_list.reduction.assessment_year)
        return f"Which Red List category do these counts point to in {year}?"
    if not found.own:
        return "Is this population still there?"
    last = _words.year(found.series.times[-1], found.series)
    return f"How likely is it that this population {asked(found)}, given the counts to {last}?"


def _table(found: Assessment, premise: str) -> Table | None:
    if found.plans:
        plain = found.plans.without_compensation or found.plans
        columns = [plain] if plain is found.plans else [plain, found.plans]
        rows = [
            [name, *(_words.chance(found, own.risks[name].value) for own in columns)]
            for name in plain.risks
        ]
        header = ["plan", "chance", "if numbers make up for losses"][: 1 + len(columns)]
        caption = f"{premise}, the" if premise else "The"
        return Table(header, rows, f"{caption} chance that it {asked(found)}")
    rows = []
    for name, chances in found.usual.items():
        words = _words.of_dying_out if name == "dying_out" else _wording.share
        event = _words.event(Event(**USUAL_EVENTS[name]), found.series)
        rows += [[event, *map(words, chances.values())]] if found.series.counts[-1] else []
    header = [f"within {_words.period(years, found.series)}" for years in USUAL_YEARS]
    return Table(["the chance that it", *header], rows) if rows else None


def _how_sure(found: Assessment) -> str:
    if found.lead is None or found.question is None:
        return ""
    risk = found.lead.risk
    lower, upper = _words.limit(risk.lower), _words.limit(risk.upper)
    words = f"These counts would fit any chance from {lower} to {upper}."
    if lower == upper:
        words = "These counts leave little doubt about that chance."
    if not found.tested or (found.lead is found.own and found.fit is not found.tested):
        return words
    years = found.question.horizon / year_of(found.series)
    return sentences(words, track_record(found.question.event, years, risk.value, found.tested))


def _next_step(found: Assessment, rule: _verdicts.Rule) -> str:
    last = math.floor(found.series.times[-1])
    is_stale = unit_of(found.series) == "year" and 1500 < last < datetime.date.today().year - _STALE
    harmful = _named(_verdicts.harmful_plans(found))
    return sentences(
        rule.next_step,
        f"If {harmful} is a choice, cut it back: it makes the outlook worse." if harmful else "",
        f"The last count is from {last}, so a current one is needed." if is_stale else "",
    )


def for_the_reader(found: Assessment) -> list[Caution]:
    """The serious cautions and those about the counts. The analyst's pages have them all."""
    general = found.tested.cautions if found.tested else found.cautions
    kept = [own for own in found.cautions if own.severity == "serious" or own in general]
    is_said = found.dying_out_if_closed.get(20, 0) >= _verdicts.LOW
    said = (*_NOT_REPEATED, "if_closed") if is_said else _NOT_REPEATED
    return [own for own in kept if own.code not in said and own.severity != "minor"]


def story(found: Assessment, premise: str) -> Story:
    """``premise`` says what the chosen model assumes, if it is not the forecast."""
    rule = _verdicts.BY_CODE[found.verdict or ""]
    chance = (
        _chance(found, premise) if found.series.counts[-1] or _verdicts.is_target(found) else ""
    )
    judged = _status.stock(found) or _status.red_list(found) * (rule.code != "threatened")
    answers = [chance, _if_the_fall_goes_on(found), judged] if found.own else [judged, chance]
    findings = [
        "There is a doubt about how the counts were read." if " --" in own.finding else own.finding
        for own in for_the_reader(found)
    ]
    findings = [
        own.replace("the chance is", f"the chance that it {asked(found)} is") for own in findings
    ]
    table = _table(found, premise)
    answer = sentences(_lead(found, rule).strip(), *answers, _also_few(found, rule))
    is_small = "under 2%" in answer or any(
        "under 2%" in row for row in (table.rows if table else ())
    )
    how_sure = _how_sure(found) if chance else ""
    return Story(
        standing=_standing(found),
        question=_question(found),
        answer=answer,
        table=table,
        how_sure=sentences(
            how_sure, smallest_chances() if is_small else "", _status.how_sure(found)
        ),
        next_step=_next_step(found, rule),
        cautions=list(dict.fromkeys(findings))[:_MOST_CAUTIONS],
    )
