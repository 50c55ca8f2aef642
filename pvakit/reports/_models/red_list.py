"""``--model red-list``: the evidence for a Red List assessment, from as few as two counts."""

import math
from dataclasses import replace
from typing import Any

import pvakit

from ... import iucn
from ..._core import _options
from ..._core._thresholds import check_not_reached
from ..._core._zeros import without_zeros
from ..._display import _wording
from ...errors import InputError
from ...series import CountSeries
from .._page import _advice
from . import _criteria, _shared
from ._analysis import Analysis, Asked, Cell, Page, Record, Side
from ._steps import Step

_WORST_FIRST = ["CR", "EN", "VU", "not met"]
_FURTHER_FALL = 0.3


def _name(category: str | None) -> str:
    return iucn.NAMES.get(category, "no category")


def evidence(series: CountSeries, settings: Asked) -> iucn.Assessment:
    """## The Red List

    This judges the counts by every criterion that they can speak to. It is evidence for an
    assessor, and not a listing."""
    asked = settings.given(
        "window", "generation_time", "assessment_year", "mature_individuals", "pattern"
    )
    known = series
    if settings.closed is not None:
        known = series.between(end=settings.assessment_year).observed()
    if settings.threshold is not None:
        asked |= settings.given("threshold", "abundance")
    elif settings.closed and len(known) > 2 and known.counts[-1] > 0:
        asked["threshold"] = 0
    fit = None
    if "threshold" in asked and settings.closed is not None:
        fit = pvakit.forecast.fit(known, closed=settings.closed)
    ceased = settings.causes == "ceased"
    return pvakit.iucn.assess(fit or series, causes_ceased=ceased, seed=settings.seed, **asked)


def reduction(evidence: iucn.Assessment) -> iucn.Reduction:
    """## Check

    The reduction compares the smoothed size at the two ends of the window. See how much of that
    window the counts really cover."""
    return evidence.reduction


def forecast(reduction: iucn.Reduction, settings: Asked) -> Any:
    """## Forecast

    A3 and A4 carry the trend on. The forecast does not, and has done better on real populations."""
    return pvakit.forecast.fit(reduction.series, **settings.given("closed", "seed"))


class RedList(Analysis):
    OPTIONS = (
        _shared.generation_time("needed, to set the windows"),
        *_criteria.OPTIONS,
        _options.non_negative("threshold", "N", "adds Criterion E, by the forecast (0 if closed)"),
        _shared.FALL[2],
        _options.fraction("decline", "adds the chance that the past reduction is at least this"),
        _shared.ZEROS,
        _shared.CLOSED,
    )
    FIELDS = ("counts", "window", *_criteria.CRITERIA_FIELDS, *_criteria.SUMMARY_FIELDS)
    LATER_FIELDS = ("decline", "decline_chance")
    USES_STANDARD_ERRORS = True
    TAKES_PARTS = True
    STEPS = (Step(evidence), Step(reduction), Step(forecast, for_page=True))

    evidence: iucn.Assessment
    reduction: iucn.Reduction
    forecast: Any

    @classmethod
    def prepared(cls, series: CountSeries, settings: Asked) -> CountSeries:
        if settings.generation_time is None:
            raise InputError(
                "The Red List's windows depend on the generation time. Give it in years, with "
                "--generation-time."
            )
        if settings.zeros is None:
            return series
        check_not_reached(series)
        series, cautions = without_zeros(series, settings.zeros)
        return replace(series, cautions=series.cautions + cautions)

    def fields(self) -> dict[str, Any]:
        if self.settings.replicates:
            self.does_not_use("replicates")
        record = _criteria.fields(self, self.evidence)
        past = self.reduction
        self.used = past.series
        if self.evidence.extinction:
            record |= _criteria.verdict("criterion_e", self.evidence.criteria["E"])
        if decline := self.settings.decline:
            record |= {"decline": decline, "decline_chance": past.chance_of(decline)}
        category = _criteria.printed_cells(record)["all criteria (90% range)"]
        return record | {
            "summary": f"{category}; {_wording.fall(past.decline.value)}",
            "method": past.pattern,
            "counts": len(past.series),
            "window": past.window,
        }

    @classmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        change = f"{_wording.fall(record['a2_decline'])} in {record['window']:g} years"
        chance = {}
        if record["decline_chance"] is not None:
            chance = {
                f"chance of {_wording.level(record['decline'])}": _wording.share(
                    record["decline_chance"]
                )
            }
        return {"change": change, **chance, **_criteria.printed_cells(record)}

    @classmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        if record["error"]:  # the counts end with zero
            return {"category": Cell("may be gone", -1)}
        titles = {"category": "", "best case": "_best_case", "worst case": "_worst_case"}
        cells = {
            title: Cell(record[f"red_list{end}"], _WORST_FIRST.index(record[f"red_list{end}"]))
            for title, end in titles.items()
        }
        fall = record["a2_decline"]
        return cells | {
            "change": Cell(_wording.fall(-math.inf if fall is None else fall), fall or 0)
        }

    def _under(self, factor: float) -> str:
        settings = replace(self.settings, generation_time=factor * self.settings.generation_time)
        category = evidence(self.series, settings).category
        return f"{settings.generation_time:.3g} years would give {_name(category)}"

    def page(self) -> Page:
        found = self.evidence
        past = self.reduction
        fall = _wording.fall(past.decline.value)
        sides = [Side(f"The last {past.window:g} years", fall, iucn.range_text(past.decline)[1:-1])]
        if (passed := self.record["decline_chance"]) is not None:
            asked = f"chance that the fall was at least {_wording.level(self.record['decline'])}"
            sides.append(Side("The decline asked about", _wording.share(passed), asked))
        ahead = min(past.window, pvakit.forecast.TESTED_YEARS)
        comparison = {}
        if not isinstance(fit := self.forecast, str):
            chance = _wording.two_digits(fit.chance(decline=_FURTHER_FALL, horizon=ahead).value)
            event = (
                f"chance of a fall of {_FURTHER_FALL:.0%} within {ahead:g} years of the last count"
            )
            sides.append(Side("The forecast", chance, event))
            comparison = {
                "why_they_differ": "The reduction measures the past, and two of the criteria carry "
                f"that trend on. {_advice.forecasts_view(fit)}",
                "lean_on": "Use the criteria for the assessment, and the forecast for planning.",
            }
        chances = _wording.listing(
            f"{_name(k)} {_wording.share(v)}" for k, v in past.chances.items()
        )
        verdict = _criteria.sentence(found, self.settings.threshold)
        sure = "Sure" if found.best_case == found.worst_case else "Not sure"
        beyond = f", and {past.extrapolated:.3g} of those years lie outside the record"
        lacking = "range or threats"
        if self.settings.mature_individuals is None:
            lacking = "range, threats or the number of mature individuals"
        return Page(
            kind="Red List evidence",
            question=f"Which Red List category do these counts point to in "
            f"{math.floor(past.assessment_year)}?",
            answer=f"{verdict} This is evidence for an assessor, not a listing.",
            picture=_criteria.trend_picture(past, height=2.5),
            sides=sides,
            how_sure="These two counts give no measure of their own error."
            if math.isnan(past.chances["CR"])
            else f"{sure}, as far as the counts can judge. By the past fall alone, the chances are "
            f"{chances}.",
            how_far=f"The reduction covers {past.start_year:.0f} to {past.assessment_year:.0f}"
            f"{beyond if past.extrapolated >= 0.5 else ''}. Later years are projected only if the "
            "trend goes on.",
            would_change=[
                f"Another generation time: {self._under(0.75)}, and {self._under(1.5)}.",
                f"Evidence that the counts lack, on {lacking}.",
            ],
            next_step=" ".join(
                [
                    _advice.stale_count(past.series)
                    + "Check that the counts follow mature individuals, and take this evidence to "
                    "an assessor.",
                    *found.consider.values(),
                ]
            ),
            results=_criteria.blocks(found),
            assumptions=[
                "The counts follow the number of mature individuals, with errors that do not "
                "drift.",
                "Outside the record, the trend was and will be as it was within it.",
                "Any Criterion E comes from the forecast, which allows for density dependence, "
                "counting error and rare catastrophes. Where sizes are individuals it is of a "
                "closed population, with demographic stochasticity.",
            ],
            **comparison,  # type: ignore[arg-type]
        )


ANALYSIS = RedList
