"""A Red List category or a stock's status in words, with the figures that it rests on."""

import math

from ... import iucn
from ..._core._events import LAST_FEW
from ..._display import _wording
from ..._display._wording import rounded, share
from .._assessment._facts import Assessment
from .._assessment._red_list import deciding, for_criterion_e
from . import _words

_MANY = 20_000  # twice the largest bar for mature individuals
_COLOURS = ("red", "amber", "green")


def _risk_of_extinction(found: Assessment, result: iucn.CriterionE, *, worst: bool) -> str:
    category = str(result.worst_case if worst else result.category)
    chance = result.worst_risks[category].upper if worst else result.risks[category].value
    threshold = for_criterion_e(found.settings).threshold or 0
    event = f"falling to {_wording.exact(threshold)}" if threshold > LAST_FEW else "dying out"
    figure = _words.limit(chance) if worst else share(chance)
    return f"a chance of {event} within {result.horizons[category]:g} years that is {figure}"


def _if_it_goes_on(found: Assessment) -> str:
    if not found.changes or found.changes[-1].fall.value >= 0:
        return ", if the trend goes on"
    since = _words.year(found.changes[-1].start, found.series)
    return f", going by the trend of those years and not by the rise since {since}"


def _grounds(found: Assessment, evidence: iucn.Assessment) -> str:
    """The figure behind the first criterion of each letter that gives the category."""
    grounds: dict[str, str] = {}
    for name in deciding(evidence):
        own = evidence.criteria[name]
        if name == "E" and evidence.extinction:
            words = _risk_of_extinction(found, evidence.extinction, worst=False)
        elif own.decline:
            words = f"{_wording.fall(own.decline.value)} from {_wording.period(own.period)}"
            words += _if_it_goes_on(found) if name > "A2" else ""
        elif name == "C1":
            words = "a continuing fall in small numbers" + f" ({own.evidence})" * (not grounds)
        elif found.settings.mature_individuals is None:
            words = f"only {own.mature:,.0f} in all"
        else:
            words = f"{own.mature:,.0f} mature individuals"
        grounds.setdefault(name[0], f"{words} (criterion {name})")
    return _wording.listing(grounds.values())


def red_list(found: Assessment) -> str:
    if (evidence := found.red_list) is None:
        return ""
    is_unsaid = found.settings.mature_individuals is None and found.numbers < _MANY
    words = "The counts meet none of the Red List criteria that could be judged."
    if evidence.category:
        name = iucn.NAMES[evidence.category]
        words = f"The Red List evidence points to {name}: {_grounds(found, evidence)}."
    if is_unsaid and evidence.category != "CR":
        words += " The number of mature individuals, which was not given, could make it graver."
    if (chance := found.fields.get("decline_chance")) and isinstance(chance, float):
        asked = _wording.level(found.settings.decline or 0)
        words += f" The chance that the past fall was at least {asked} is {share(chance)}."
    return words


def stock(found: Assessment) -> str:
    if (result := found.benchmarks) is None:
        return ""
    bars = result.lower_benchmark.value, result.upper_benchmark.value
    lower, upper = map(rounded, bars)
    place = {
        "red": f"at or below the lower benchmark of {lower}",
        "amber": f"between the benchmarks of {lower} and {upper}",
        "green": f"above the upper benchmark of {upper}",
    }[result.status]
    if result.floor is not None and result.current < result.floor:
        place = f"under the floor of {_wording.number(result.floor)}"
    year, years = result.current_years[-1], result.current_years
    current = "its count" if len(years) == 1 else f"its average for {_wording.period(years)}"
    amount = _wording.with_unit(rounded(result.current), found.series.unit)
    words = f"The status in {year:.0f} is {result.status}: {current}, {amount}, is {place}."
    alone = sum(found.series.counts[-1] > bar for bar in bars)
    if alone < _COLOURS.index(result.status):
        words += f" The last count alone would be {_COLOURS[alone]}."
    if found.chance_of_red:
        ahead, chance = found.chance_of_red
        words += f" The chance that it is red in {year + ahead:.0f} is {share(chance)}."
    return words


def how_sure(found: Assessment) -> str:
    if result := found.benchmarks:
        chances = _wording.listing(f"{k} {share(v)}" for k, v in result.probabilities.items())
        return f"Allowing for doubt about the benchmarks, the chances are {chances}."
    if (evidence := found.red_list) is None:
        return ""
    if math.isnan(evidence.reduction.chances["CR"]):
        return "Two counts give no measure of their own error. This is evidence, and not a listing."
    best, worst = iucn.NAMES[evidence.best_case], iucn.NAMES[evidence.worst_case]
    words = "Only an assessor can give a Red List category."
    if best != worst:
        words += f" From these counts it could plausibly be from {best} to {worst}."
    risk = evidence.extinction
    if risk and risk.worst_case == evidence.worst_case != evidence.category:
        worst = _risk_of_extinction(found, risk, worst=True)
        words += f" {risk.assumptions['worst']} It has {worst}."
    return words
