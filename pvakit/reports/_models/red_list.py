"""``--model red-list``: the evidence for a Red List assessment, from as few as two counts."""

from dataclasses import replace
from typing import Any, ClassVar

from ... import forecast, iucn
from ..._core._events import Event
from ..._core._thresholds import check_not_reached
from ..._core._zeros import without_zeros
from ..._display import _wording
from ...errors import InputError
from ...series import CountSeries
from .._assessment import _red_list
from .._assessment._facts import Assessment, Field, Question, Steps
from .._options import RED_LIST, Parameters
from ._model import Model, unused

_FURTHER_FALL = 0.3


def _evidence(series: CountSeries, settings: Parameters) -> iucn.Assessment:
    loss: dict[str, Any] = {}
    if settings.threshold is not None:
        loss = settings.given("threshold", "abundance")
    if settings.closed is None:
        return _red_list.evidence(series, settings, **loss)
    known = series.between(end=settings.assessment_year).observed()
    if not loss and settings.closed and len(known) > 2 and known.counts[-1] > 0:
        loss = {"threshold": 0}
    counts = forecast.fit(known, closed=settings.closed) if loss else series
    return _red_list.evidence(counts, settings, **loss)


class RedList(Model):
    options = (*RED_LIST, "threshold", "abundance", "decline", "zeros", "closed")
    meanings: ClassVar[dict[str, str]] = {
        "generation_time": "needed, to set the windows",
        "threshold": "adds Criterion E, by the forecast (0 if closed)",
        "decline": "adds the chance that the past reduction is at least this",
    }
    fields = ("counts", "window", *_red_list.FIELDS)
    later_fields = ("decline", "decline_chance")
    uses_standard_errors = True
    takes_parts = True
    assumptions = (
        "The counts follow the number of mature individuals, with errors that do not drift.",
        "Outside the record, the trend was and will be as it was within it.",
        "Any Criterion E comes from the forecast, which allows for density dependence, counting "
        "error and rare catastrophes. Where sizes are individuals it is of a closed population, "
        "with demographic stochasticity.",
    )

    def prepared(self, series: CountSeries, settings: Parameters) -> CountSeries:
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

    def assess(self, found: Assessment, steps: Steps, *, for_page: bool) -> Assessment:
        settings = found.settings
        evidence = steps.run("evidence", lambda: _evidence(found.series, settings))
        past = evidence.reduction
        categories = evidence.category, evidence.best_case, evidence.worst_case
        cases = [own or "not met" for own in categories]
        fields: dict[str, Field] = {
            "summary": "{} ({}, {}); {}".format(*cases, _wording.fall(past.decline.value)),
            "method": past.pattern,
            "window": past.window,
            "decline": settings.decline,
            "decline_chance": settings.decline and past.chance_of(settings.decline),
        }
        ahead = min(past.window, forecast.TESTED_YEARS)
        return replace(
            found,
            series=past.series,
            cautions=(unused(settings, "replicates"),) if settings.replicates else (),
            fields=fields,
            question=Question(Event(decline=_FURTHER_FALL), ahead),
            red_list=evidence,
            extinction=evidence.extinction,
        )

    def details(self, found: Assessment, result: iucn.Assessment) -> list[str]:
        others = []
        for factor in (0.75, 1.5):
            years = factor * (found.settings.generation_time or 0)
            own = _evidence(found.series, replace(found.settings, generation_time=years))
            others.append(f"{years:.3g} years would give {iucn.NAMES[own.category]}")
        return [f"Another generation time: {', and '.join(others)}."]


MODEL = RedList()
