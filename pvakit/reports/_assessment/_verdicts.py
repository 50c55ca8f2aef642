"""The verdict: the first of these rules that applies, with the gravest first."""

from collections.abc import Callable
from typing import NamedTuple

from ..._core._individuals import why_not_individuals
from ._facts import Assessment, Change
from ._red_list import deciding

LOW = 0.1
HIGH = 0.5
NOTABLE_FALL = 0.2  # the Red List's example of Near Threatened
LAST_FEW = 5
HANDFUL = 50  # Criterion D's bars for its three categories
VERY_FEW = 250
FEW = 1000
_WORSE = 0.05  # in a chance


class Rule(NamedTuple):
    """``lead`` opens the answer. Its blanks are filled from the facts.

    If the population has clearly been growing, the answer says that next.
    """

    code: str
    label: str  # on the index page
    when: str
    applies: Callable[[Assessment], object]
    lead: str
    next_step: str


def is_whole(found: Assessment) -> bool:
    return bool(found.tested.closed if found.tested else found.settings.closed)


def is_target(found: Assessment) -> bool:
    return bool(found.question and found.question.event.target is not None)


def _chance(found: Assessment) -> float:
    return found.lead.risk.value if found.lead else 0.0


def _of_a_fall(found: Assessment) -> float:
    """The chance that was asked for, if it is of a fall. A Red List report asks for none."""
    return _chance(found) if found.own and not is_target(found) else 0.0


def _usual(found: Assessment, name: str) -> float:
    return found.usual.get(name, {}).get(20, 0.0)


def _status(found: Assessment) -> str:
    return found.benchmarks.status if found.benchmarks else ""


def _is_threatened(found: Assessment) -> bool:
    criteria = deciding(found.red_list) if found.red_list else []
    return bool(criteria) and not (criteria == ["D"] and is_whole(found) and found.numbers < FEW)


def may_be_under(found: Assessment, size: int) -> bool:
    is_unsaid = found.settings.closed is None and not found.settings.abundance
    return is_unsaid and not why_not_individuals(found.series) and found.numbers < size


def _is_last_few(found: Assessment) -> bool:
    is_tally = not (why_not_individuals(found.series) or found.settings.abundance)
    return is_tally and max(found.series.counts[-1], found.numbers) <= LAST_FEW


def harmful_plans(found: Assessment) -> list[str]:
    """Judged without compensation, since counts can seldom show any."""
    changes = (found.plans.without_compensation or found.plans).changes if found.plans else {}
    sign = -1 if is_target(found) else 1
    return [name for name, change in changes.items() if sign * change.value > _WORSE]


def has_turned_down(found: Assessment) -> bool:
    return bool(found.downturn and found.downturn.fall.value >= NOTABLE_FALL)


def _often_dips(found: Assessment) -> bool:
    dips = sum(found.series.counts[-15:] <= found.numbers / 2)
    is_about_halving = found.own and found.question and found.question.event.decline == 0.5
    is_likely = _usual(found, "halving") >= HIGH
    return bool(is_about_halving and is_likely and dips >= 3)


def _has_risen(found: Assessment) -> bool:
    return bool(found.changes) and found.changes[-1].fall.upper < 0


def has_stopped_growing(found: Assessment) -> bool:
    return bool(found.steep_fall or has_turned_down(found) or found.level_since)


def is_growing(found: Assessment) -> bool:
    return _has_risen(found) and not (has_stopped_growing(found) or found.threshold_reached)


def assumes_a_rise(found: Assessment) -> bool:
    """Whether the median future rises by a fifth, though the latest counts do not."""
    is_down = has_stopped_growing(found) or lasting_fall(found) is not None
    return is_down and (found.expected_change or 0) > NOTABLE_FALL


def lasting_fall(found: Assessment) -> Change | None:
    """The latest clear fall of 20% or more, unless the last ten years show a clear rise."""
    if _has_risen(found):
        return None
    falls = [own for own in found.changes if own.is_clear and own.fall.value >= NOTABLE_FALL]
    return falls[-1] if falls else None


_ACT = "Act on the causes now, without waiting for more counts."
_WATCH = "Act on any known threat, keep counting by the same method, and repeat this report yearly."
_GUARD = "Protect every site, act on any known threat, and count every year."
_ASK = "Find out whether others can join it. If none can, protect it as a small population."
RULES = (
    Rule(
        "absent_before",
        "not found, as before",
        "The last count is zero, but it has come back from zero before, and is not closed.",
        lambda found: not found.series.counts[-1] and found.comebacks and not is_whole(found),
        "None were found at the last count, but it has come back from zero before. It may be "
        "dormant or overlooked, or it may be gone.",
        "Keep searching each year, and keep the site fit for it.",
    ),
    Rule(
        "none_found",
        "none found",
        "The last count is zero.",
        lambda found: not found.series.counts[-1],
        "None were found at the last count, so it may be gone already.",
        "Search again, as widely as you can, before taking the population as lost.",
    ),
    Rule(
        "at_threshold",
        "threshold reached",
        "The last count is at or below the threshold.",
        lambda found: found.threshold_reached,
        "The last count is already at or below the line that was set.",
        _ACT,
    ),
    Rule(
        "dying_out",
        "may die out",
        "It is closed, and its chance of dying out within 20 years is 10% or more.",
        lambda found: _usual(found, "dying_out") >= LOW,
        "With about {size} left, it is in danger of dying out.",
        "Treat the danger as real. " + _ACT,
    ),
    Rule(
        "last_few",
        "a handful",
        "The counts are not an index, and the last count and the size are 5 or fewer.",
        _is_last_few,
        "So few are left that they could be lost in any year, and halving means little.",
        _GUARD,
    ),
    Rule(
        "sudden_drop",
        "sudden drop",
        "The counts have halved or worse, nearly all in the last one.",
        lambda found: found.steep_fall and found.steep_fall.is_one_step,
        "The last count shows a sudden drop: {steep_fall}.",
        "Count again soon. Until then, take the drop as real, and look for its cause.",
    ),
    Rule(
        "steep_fall",
        "falling fast",
        "The latest counts have halved, at 7% a year or more, beyond their scatter.",
        lambda found: found.steep_fall,
        "It has been falling fast: {steep_fall}.",
        "Plan as if the fall will go on. Find its causes, and act on them now.",
    ),
    Rule(
        "very_few",
        "very few",
        "It is closed, and numbers under 250.",
        lambda found: is_whole(found) and found.numbers < VERY_FEW,
        "There are only about {size}: so few that one disaster or a run of bad years could put "
        "the whole population in danger.",
        _GUARD,
    ),
    Rule(
        "threatened",
        "threatened",
        "The Red List evidence points to a threatened category, on more than a closed "
        "population's numbers.",
        _is_threatened,
        "{red_list}",
        "Take this evidence to a Red List assessor, and act on any known threat.",
    ),
    Rule(
        "stock_red",
        "low",
        "The stock's status is red.",
        lambda found: _status(found) == "red",
        "This stock is low by the standard of its own past.",
        "Reduce the pressures on this stock, and look for the cause of the low counts.",
    ),
    Rule(
        "lasting_fall",
        "has fallen",
        "It has clearly fallen by 20% or more, and has not clearly risen in the last ten years.",
        lasting_fall,
        "It is well below what it was, after {lasting_fall}.",
        "Find out why it fell, and whether that cause is still at work. Act on any known threat.",
    ),
    Rule(
        "harmful_plan",
        "a plan does harm",
        "A plan makes the chance worse by more than 5 points.",
        harmful_plans,
        "The outlook is clearly worse with {plans}.",
        _WATCH,
    ),
    Rule(
        "downturn",
        "turned down",
        "The last three or more counts each fell, by 20% or more in all, and the next rule does "
        "not apply.",
        lambda found: has_turned_down(found) and not _often_dips(found),
        "The latest counts have fallen one after another: {downturn}.",
        "Find out why they fell, and do not count on any earlier growth coming back. " + _WATCH,
    ),
    Rule(
        "usual_dips",
        "swings widely",
        "Halving was asked about, and is likely within 20 years, but three or more of the last "
        "15 counts were that low.",
        _often_dips,
        "Numbers swing widely. Several recent counts were half its present size or less, and it "
        "is likely to dip so again within {twenty_years}.",
        "Expect low years, and look into any that last. " + _WATCH,
    ),
    Rule(
        "likely_fall",
        "fall likely",
        "The fall that was asked about has a chance of 50% or more.",
        lambda found: _of_a_fall(found) >= HIGH,
        "{fall} is at least as likely as not.",
        "Plan for such a fall. Find out what would cause it, and whether numbers would recover.",
    ),
    Rule(
        "likely_halving",
        "low years likely",
        "Its chance of halving at some time within 20 years is 50% or more.",
        lambda found: _usual(found, "halving") >= HIGH,
        "It is at least as likely as not to dip to half its present size within {twenty_years}.",
        "Plan for low years. " + _WATCH,
    ),
    Rule(
        "dying_out_if_closed",
        "may die out if isolated",
        "It was not said whether it is closed. It numbers under 50, or if it is closed its chance "
        "of dying out within 20 years is 10% or more.",
        lambda found: found.dying_out_if_closed.get(20, 0) >= LOW or may_be_under(found, HANDFUL),
        "If these {size} or so are the whole population, they are so few that it could be lost.",
        _ASK,
    ),
    Rule(
        "few",
        "small",
        "It is closed, and numbers under 1,000.",
        lambda found: is_whole(found) and found.numbers < FEW,
        "At about {size}, the whole population is still too small to be secure.",
        _GUARD,
    ),
    Rule(
        "target_unlikely",
        "target unlikely",
        "The target has a chance of under 50%.",
        lambda found: is_target(found) and _chance(found) < HIGH,
        "The target is more likely to be missed than met.",
        "Do not plan on meeting the target. Find out what may hold the population back.",
    ),
    Rule(
        "levelled_off",
        "levelled off",
        "For three years or more the counts have not risen, where the forecast would expect a rise "
        "of 20%.",
        lambda found: found.level_since,
        "It has not grown since {level_since}.",
        "Find out why growth has stopped, and do not plan on more of it. " + _WATCH,
    ),
    Rule(
        "stock_amber",
        "rather low",
        "The stock's status is amber.",
        lambda found: _status(found) == "amber",
        "This stock is on the low side of its own past.",
        "Take care with any harvest, keep counting, and repeat this report each year.",
    ),
    Rule(
        "few_if_closed",
        "perhaps too few",
        "It was not said whether it is closed, and it numbers under 250, or the chance would be "
        "much higher if it were.",
        lambda found: may_be_under(found, VERY_FEW) or "if_closed" in found.codes,
        "If these {size} or so are the whole population, they are few enough to be at risk.",
        _ASK,
    ),
    Rule(
        "possible_fall",
        "fall possible",
        "The fall that was asked about has a chance of 10% or more, and it is not clearly growing.",
        lambda found: _of_a_fall(found) >= LOW and not is_growing(found),
        "{fall} is a real possibility, though less likely than not.",
        _WATCH,
    ),
    Rule(
        "methods_differ",
        "depends on the method",
        "A simpler model gives that fall a chance of 50% or more.",
        lambda found: not is_target(found) and max(found.others.values(), default=0) >= HIGH,
        "{fall} is likely only if every past swing was a real and lasting change.",
        "Find out whether the swings in the counts are real. " + _WATCH,
    ),
    Rule(
        "target_likely",
        "target likely",
        "There is a target.",
        is_target,
        "The target is within reach, but is not assured.",
        "Keep counting by the same method, and do not take the target as met until it is.",
    ),
    Rule(
        "stock_green",
        "not low",
        "The stock's status is green.",
        _status,
        "This stock is not low by the standard of its own past.",
        "Keep counting by the same method, and repeat this report once a generation.",
    ),
    Rule(
        "criteria_not_met",
        "criteria not met",
        "It is a Red List report.",
        lambda found: not found.own,
        "These counts do not show it to be threatened.",
        "Take this to an assessor, with what is known of its range, its numbers and its threats.",
    ),
    Rule(
        "growing",
        "growing",
        "It has clearly risen in the last ten years.",
        is_growing,
        "",
        _WATCH,
    ),
    Rule(
        "not_ruled_out",
        "fall not ruled out",
        "The upper limit of the chance is 10% or more.",
        lambda found: found.lead and found.lead.risk.upper >= LOW,
        "{fall} is unlikely, but these counts cannot rule it out.",
        _WATCH,
    ),
    Rule(
        "low_risk",
        "fall unlikely",
        "No other rule applies.",
        lambda found: True,
        "{fall} is unlikely.",
        "Keep counting by the same method, and watch for a sharp fall.",
    ),
)
BY_CODE = {rule.code: rule for rule in RULES}


def verdict(found: Assessment) -> str:
    return next(rule.code for rule in RULES if rule.applies(found))
