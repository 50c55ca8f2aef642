"""The first page's words, for a reader with no statistics. They name no flag and no model."""

import datetime
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..._core._events import Event
from ..._display import _wording
from ..._display._html import Table
from ..._display._wording import LEAST_DYING_OUT
from ...series import unit_of, year_of
from .._assessment import _verdicts
from .._assessment._chances import USUAL_EVENTS, USUAL_YEARS
from .._assessment._facts import Assessment
from . import _status, _words
from ._standing import standing
from ._track_record import smallest_chances, track_record
from ._words import amount, asked, sentences, since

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


def _steep_fall(found: Assessment) -> str:
    if (fall := found.steep_fall) is None:
        return ""
    start = _words.year(fall.start, found.series)
    if fall.is_one_step:
        lost = -math.expm1(-fall.rate * (fall.last_time - fall.start))
        return f"{_wording.fall(lost)} since {start}"
    return f"by {-math.expm1(-fall.rate):.0%} a {unit_of(found.series)} since {start}"


def _if_it_goes_on(found: Assessment) -> str:
    fall, question, lasting = found.steep_fall, found.question, _verdicts.lasting_fall(found)
    if _verdicts.assumes_a_rise(found) and found.lead:
        return "That assumes that numbers rise again. If they do not, it is too hopeful."
    if not fall and lasting and lasting is found.changes[-1] and len(found.changes) > 1:
        is_milder = (found.expected_change or 0) > -lasting.fall.value / 2
        return "If the recent fall goes on, the danger is greater than shown." if is_milder else ""
    if not (fall and question and found.own) or fall.is_one_step or _verdicts.is_target(found):
        return ""
    line = question.event.size(found.numbers)
    if fall.last_size <= line:
        return "That takes the last count for a passing low: as counted, it is that low already."
    if fall.last_size <= (line or 1) or 0 < line < 1 <= found.series.counts.max():
        return ""
    end = _wording.with_unit(amount(found, line), found.series.unit) if line else "the last one"
    when = _words.year(math.ceil(fall.reaches(line or 1)), found.series)
    which = "the fall" if found.verdict == "steep_fall" else f"its fall, {_steep_fall(found)},"
    return f"If {which} goes on, it is down to {end} by about {when}."


def _subject(event: Event) -> str:
    """The fall that was asked about, to begin a sentence."""
    if event.is_extinction:
        return "Dying out"
    return "Halving" if event == Event(decline=0.5) else "The fall that was asked about"


def _lead(found: Assessment, rule: _verdicts.Rule) -> str:
    lasting = _verdicts.lasting_fall(found)
    return rule.lead.format(
        downturn=since(found, found.downturn) if found.downturn else "",
        size=_wording.with_unit(amount(found, found.numbers), found.series.unit),
        level_since=_words.year(found.level_since or 0, found.series),
        steep_fall=_steep_fall(found),
        lasting_fall=since(found, lasting) if lasting else "",
        plans=_named(_verdicts.harmful_plans(found)),
        fall=_subject(found.question.event) if found.question else "",
        red_list=_status.red_list(found),
        twenty_years=_words.period(20, found.series),
    )


def _of_late(found: Assessment, rule: _verdicts.Rule) -> str:
    """The latest counts' course, whichever rule leads, unless the page tells of a larger fall."""
    has_fallen = found.steep_fall or _verdicts.lasting_fall(found)
    own = _verdicts.BY_CODE["levelled_off" if found.level_since or has_fallen else "downturn"]
    if own is not rule and own.applies(found):
        return _lead(found, own)
    return "It has been growing." if _verdicts.is_growing(found) else ""


def _named(plans: list[str]) -> str:
    return _wording.listing(f"“{name}”" for name in plans)


def _chance(found: Assessment, premise: str) -> str:
    if found.lead is None or not (found.series.counts[-1] or _verdicts.is_target(found)):
        return ""
    chance = _words.chance(found, found.lead.risk.value)
    if chance[0].isdigit():
        chance += f", or {_words.frequency(int(chance[:-1]) / 100)}"
    start = f"{premise}, the" if premise and found.lead is found.own else "The"
    end = found.series.times[-1] + (found.question.horizon if found.question else 0)
    by = f" (by {_words.year(end, found.series)})" if found.settings.by is None else ""
    words = f"{start} chance that it {asked(found)}{by} is {chance}."
    likely = found.lead.by_year and found.lead.by_year.likely_year
    if likely and not _verdicts.has_stopped_growing(found):
        words += f" That is as likely as not by {_words.year(likely, found.series)}."
    if found.own and found.lead is not found.own:
        words += f" {premise}, it is {_words.chance(found, found.own.risk.value)}."
    if found.plans and found.lead is found.own:
        _, *others = (found.plans.without_compensation or found.plans).risks.items()
        for name, risk in others if len(others) <= 2 else []:
            words += f" With “{name}” it is {_words.chance(found, risk.value)}."
    return words


def _also_few(found: Assessment, rule: _verdicts.Rule) -> str:
    """Small numbers are mentioned whichever rule leads."""
    twenty = _words.period(20, found.series)
    if (chance := found.dying_out_if_closed.get(20, 0)) >= _verdicts.LOW:
        return (
            "If no others can join it, the table understates the danger: its chance of dying out "
            f"within {twenty} is then {_wording.share(chance)}."
        )
    is_hidden = found.plans and found.usual.get("dying_out", {}).get(20, 0) >= LEAST_DYING_OUT
    if (rule.code == "dying_out" or is_hidden) and found.question != (Event(threshold=0), 20):
        chance, now = found.usual["dying_out"][20], ", as things are," if found.plans else ""
        return f"Its chance of dying out within {twenty}{now} is {_wording.share(chance)}."
    if "{size}" in rule.lead or rule.code == "last_few" or not found.series.counts[-1]:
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
    given = f"the counts to {_words.year(found.series.times[-1], found.series)}"
    if found.tested and found.tested.capacity:
        given += f" and a habitat that can hold {_wording.number(found.tested.capacity)}"
    return f"How likely is it that this population {asked(found)}, given {given}?"


def _table(found: Assessment, premise: str) -> Table | None:
    if found.plans:
        plain = found.plans.without_compensation or found.plans
        gaps = (abs(own.value - plain.risks[k].value) for k, own in found.plans.risks.items())
        columns = [plain, found.plans] if max(gaps) >= 0.03 else [plain]
        rows = [
            [name, *(_words.chance(found, own.risks[name].value) for own in columns)]
            for name in plain.risks
        ]
        first = "chance to plan on" + ", if nothing offsets the plan" * (len(columns) > 1)
        header = ["plan", first, "if numbers tend back to their usual level"]
        caption = f"{premise}, the" if premise else "The"
        return Table(header[: 1 + len(columns)], rows, f"{caption} chance that it {asked(found)}")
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
    if _verdicts.assumes_a_rise(found):  # the record is of ordinary cases, and would reassure
        return f"On that assumption, {words[0].lower()}{words[1:]}"
    years = found.question.horizon / year_of(found.series)
    return sentences(words, track_record(found.question.event, years, risk.value, found.tested))


def _next_step(found: Assessment, rule: _verdicts.Rule) -> str:
    last = math.floor(found.series.times[-1])
    is_stale = unit_of(found.series) == "year" and 1500 < last < datetime.date.today().year - _STALE
    harmful = _named(_verdicts.harmful_plans(found))
    return sentences(
        rule.next_step,
        f"The outlook is worse with {harmful}, so cut that back if you can." if harmful else "",
        f"The last count is from {last}, so a current one is needed." if is_stale else "",
    )


def _cautions(found: Assessment) -> Iterator[str]:
    """The serious ones and those about the counts. The analyst's pages have them all."""
    general = found.tested.cautions if found.tested else found.cautions
    for own in found.cautions:
        if own.code in _NOT_REPEATED or own.severity == "minor":
            continue
        if own.code == "if_closed":
            if found.dying_out_if_closed.get(20, 0) < _verdicts.LOW:  # or the answer has said so
                yield own.finding.replace("the chance", f"the chance that it {asked(found)}")
        elif " --" in own.finding:
            yield "There is a doubt about how the counts were read."
        elif own.severity == "serious" or own in general:
            yield own.finding


def story(found: Assessment, premise: str) -> Story:
    """``premise`` says what the chosen model assumes, if it is not the forecast."""
    rule = _verdicts.BY_CODE[found.verdict or ""]
    chance, table = _chance(found, premise), _table(found, premise)
    red_list = "" if "{red_list}" in rule.lead else _status.red_list(found)
    judged = _status.stock(found) or red_list
    few = _also_few(found, rule)
    answers = [chance, few, _if_it_goes_on(found), judged] if found.own else [judged, chance, few]
    answer = sentences(_lead(found, rule), _of_late(found, rule), *answers)
    too_small = smallest_chances() if "under 2%" in f"{answer} {table}" else ""
    how_sure = sentences(_how_sure(found) if chance else "", too_small, _status.how_sure(found))
    cautions = list(dict.fromkeys(_cautions(found)))[:_MOST_CAUTIONS]
    next_step = _next_step(found, rule)
    return Story(standing(found), _question(found), answer, table, how_sure, next_step, cautions)
