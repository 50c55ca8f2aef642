"""The Red List's part in a record and a report, which several models share."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

import pvakit

from ... import iucn
from ..._core import _checks, _options
from ..._core._options import Option
from ..._core._projection import ProjectionModel
from ..._display import _wording
from ...errors import InputError
from ...estimate import Estimate, table_of, tail_shares
from .._page._sections import Block
from . import _shared
from ._analysis import Analysis, Asked, Record, spread, with_limits
from ._steps import Step

if TYPE_CHECKING:
    from ...plots import Picture

_GROUNDS = {
    "A": "its fall",
    "C": "its small and falling numbers",
    "D": "its very small numbers",
    "E": "its risk of extinction",
}
_CASES = ("", "_best_case", "_worst_case")


def _mature(name: str, value: Any) -> float | list[float]:
    given = value.split(",") if isinstance(value, str) else value
    numbers = _checks.number_list(name, given, "non-negative").tolist()
    return numbers[0] if len(numbers) == 1 else numbers


OPTIONS = (
    _options.positive("assessment_year", "YEAR", "where the Red List's window ends"),
    _options.positive("window", "YEARS", "for a national list: another window for the reduction"),
    Option(
        "mature_individuals",
        "N",
        "adds Criteria C1 and D; or LOWEST,BEST,HIGHEST",
        _mature,
        _options.number_or_word,
    ),
    _options.one_of(
        "causes",
        ("ongoing", "ceased"),
        "ceased, if they are understood, reversible and over (A1); or ongoing (default)",
    ),
    _options.one_of("pattern", iucn.PATTERNS, "smoothed (default), exponential or linear"),
)
CRITERIA_FIELDS = (
    *(f"criterion_{name}{case}" for name in ("e", "a2") for case in _CASES),
    *with_limits("a2_decline"),
)
SUMMARY_FIELDS = (
    *(f"red_list{case}" for case in _CASES),
    *("red_list_criteria", "red_list_consider", "assessment_year", "extrapolated_years"),
    *(f"a2_chance_{name}" for name in ("cr", "en", "vu")),
)
BESIDE_A_RISK = (_shared.generation_time("adds the Red List criteria"), *OPTIONS)


def extinction(fit: ProjectionModel, question: dict[str, Any], settings: Asked) -> Any:
    """## The Red List

    Given a generation time, Criterion E judges the risk at its own three horizons. For a closed
    population that is the risk of dying out, unless a threshold was given."""
    loss: dict = {name: question.get(name) for name in ("threshold", "decline", "abundance")}
    is_about_loss = "target" not in question
    if settings.threshold is None and fit.closed:
        loss, is_about_loss = {"threshold": 0}, fit.current > 0
    elif settings.overview and not settings.given("threshold", "decline"):
        is_about_loss = False
    extinction = None
    if settings.generation_time and fit.series.in_years is not False and is_about_loss:
        asked = settings.given("generation_time", "assessment_year", "method", "replicates", "seed")
        extinction = pvakit.iucn.criterion_e(fit, **loss, **asked)
    return extinction


def evidence(fit: ProjectionModel, settings: Asked) -> Any:
    """This judges the counts by every criterion that they can speak to, with a 90% range. It is
    evidence for an assessor, and not a listing."""
    evidence = None
    if settings.generation_time and fit.series.in_years is not False:
        asked = settings.given(
            "window", "generation_time", "assessment_year", "mature_individuals", "pattern"
        )
        if settings.threshold is not None or (fit.closed and fit.current > 0):
            asked["threshold"] = settings.threshold or 0
            asked |= settings.given("abundance", "method", "replicates")
        ceased = settings.causes == "ceased"
        evidence = pvakit.iucn.assess(fit, causes_ceased=ceased, seed=settings.seed, **asked)
    return evidence


STEPS = (Step(extinction), Step(evidence))


def _three(name: str, categories: Any) -> dict[str, str]:
    return {name + case: own or "not met" for case, own in zip(_CASES, categories, strict=True)}


def verdict(name: str, result: Any) -> dict[str, str]:
    return _three(name, [result.category, result.best_case, result.worst_case])


def _deciding(found: iucn.Assessment) -> list[str]:
    """The criteria that give the overall category."""
    return [name for name, item in found.criteria.items() if item.category == found.category]


def fields(analysis: Analysis, found: iucn.Assessment) -> dict[str, Any]:
    """Those for A2 alone have limits at the record's own level."""
    analysis.notes += found.notes
    analysis.cautions += found.cautions
    past = found.reduction
    tails = tail_shares(analysis.settings.level)
    lower, upper = np.quantile(past.draws, tails, method="inverted_cdf").tolist()
    limits = (past.decline.lower, past.decline.upper) if math.isnan(lower) else (lower, upper)
    decline = Estimate(past.decline.value, *limits)
    return {
        **_three("criterion_a2", iucn.cases(iucn.DECLINE_BARS, decline)),
        **spread(a2_decline=decline),
        **verdict("red_list", found),
        "red_list_criteria": " ".join(_deciding(found)) if found.category else "",
        "red_list_consider": " ".join(found.consider),
        "assessment_year": math.floor(past.assessment_year),
        "extrapolated_years": past.extrapolated,
        **{f"a2_chance_{name.lower()}": past.chances[name] for name in iucn.DECLINE_BARS},
    }


def beside_a_risk(analysis: Analysis, extinction: Any, found: Any) -> dict[str, Any]:
    """As ``fields``, for a model whose main answer is a risk."""
    settings = analysis.settings
    if found and not extinction:
        return fields(analysis, found)
    if found:
        analysis.cautions += extinction.cautions
        return fields(analysis, found) | verdict("criterion_e", extinction)
    if settings.generation_time and "criterion_e" in analysis.record:
        analysis.cautions.append(iucn.UNIT_UNKNOWN)
    elif unused := settings.given(*(option.name for option in OPTIONS)):
        analysis.does_not_use(f"{_wording.listing(unused)} without a generation time")
    return {}


def printed_cells(record: Record) -> dict[str, str]:
    labels = {
        "criterion_e": "E (best, worst)",
        "criterion_a2": "A2 (best, worst)",
        "red_list": "all criteria (90% range)",
    }
    return {
        label: "{} ({}, {})".format(*(record[name + case] for case in _CASES))
        for name, label in labels.items()
        if record.get(name)
    }


def sentence(found: iucn.Assessment | None, threshold: float | None) -> str:
    if found is None:
        return ""
    met = _deciding(found)
    named = dict(_GROUNDS)
    if threshold and threshold > 2:
        named["E"] = f"its risk of falling to {_wording.exact(threshold)}"
    grounds = _wording.listing(dict.fromkeys(named[name[0]] for name in met))
    basis = f" ({_wording.listing(met)}: {grounds})" if found.category else ""
    words = f"The Red List evidence points to {iucn.NAMES[found.category]}{basis}"
    if found.best_case == found.worst_case:
        words += ", at both ends of the plausible range."
    else:
        best = iucn.NAMES[found.best_case]
        words += f", with a plausible range from {best} to {iucn.NAMES[found.worst_case]}."
    if "D" not in found.criteria and found.category != "CR":
        words += (
            " Small numbers alone can give a graver category, and were not judged. For that, give "
            "--mature-individuals."
        )
    return words


def trend_picture(past: iucn.Reduction, height: float = 3.0) -> "Picture":
    from ... import plots

    return plots.show(
        plots.reduction(past, ax=plots.subplots(height=height)[1]),
        caption="The counts, and the trend in true size over the years that the Red List judges. "
        "The reduction compares the two ends of that line.",
        alt="The counts, with a trend line across a shaded period.",
    )


def blocks(found: iucn.Assessment | None, extinction: iucn.CriterionE | None = None) -> list[Block]:
    from ... import plots

    if found is None:
        return []
    past = found.reduction
    shown: list[Block] = [table_of(found)]
    if extinction:  # the first page is then about a risk, and lacks the trend
        shown += [table_of(extinction), trend_picture(past)]
    try:
        axes = plots.reduction_chances(past, ax=plots.subplots(height=2.4)[1])
    except InputError as error:
        return [*shown, str(error)]
    shown.append(
        plots.show(
            axes,
            caption="The plausible reductions, and the chance of each category under A2. The "
            "dashed line is the estimate.",
            alt="A histogram of reductions, shaded by category.",
        )
    )
    if len(history := past.history()) > 1:
        shown.append(
            plots.show(
                plots.reduction_history(history, ax=plots.subplots(height=2.8)[1]),
                caption="How A2 would have been judged in each year, from the counts made by then. "
                "A label marks each change of category.",
                alt="Stacked bars of the chance of each category, year by year.",
            )
        )
    return shown
