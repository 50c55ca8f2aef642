"""From counts and settings to an assessment, and from that to its record."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._core._cautions import about_the_input, by_severity
from .._display import _wording
from ..errors import ThresholdReached
from ..estimate import Estimate
from ..series import CountSeries, unit_of
from ._assessment import _red_list
from ._assessment._facts import Assessment, Field, Steps
from ._assessment._standing import comebacks, with_standing
from ._assessment._verdicts import verdict
from ._models import MODELS
from ._models._model import unused, with_limits
from ._options import COMMON
from ._settings import Settings

_RISK_FIELDS = with_limits("risk", "log_risk")


def has_come_back(counts: CountSeries, settings: Settings) -> bool:
    """Whether it ends at zero but was found again after earlier zeros. A page then says so."""
    seen = counts.between(settings.start, settings.end).observed()
    return not settings.closed and not seen.counts[-1:].any() and comebacks(seen) > 0


def _under_the_model(
    counts: CountSeries, settings: Settings, steps: Steps, page: bool
) -> Assessment:
    model = MODELS[settings.model]
    series = steps.run("series", lambda: settings.select(counts))
    found = Assessment(settings=settings, counts=counts, series=series.observed())
    found = model.assess(found, steps, for_page=page)
    notes, cautions = list(found.notes), list(map(about_the_input, series.cautions))
    taken = ("model", *COMMON, *model.options)
    if idle := [name for name in settings.given() if name not in taken]:
        cautions.append(unused(settings, _wording.listing(idle)))
    if series.standard_errors is not None and not model.uses_standard_errors:
        cautions.append(unused(settings, "the counts' standard errors"))
    cautions += found.cautions
    cautions += found.extinction.cautions if found.extinction else ()
    if found.red_list:
        cautions += found.red_list.cautions
        notes += found.red_list.notes
        if "D" in found.red_list.criteria and settings.mature_individuals is None:
            notes.append(_red_list.ALL_MATURE)
    return replace(found, notes=tuple(dict.fromkeys(notes)), cautions=by_severity(cautions))


def for_a_record(counts: CountSeries, settings: Settings) -> Assessment:
    return _under_the_model(counts, settings, Steps({}), page=False)


def for_a_page(counts: CountSeries, settings: Settings, given: Mapping[str, Any]) -> Assessment:
    """``given`` holds the results of any steps that a notebook has worked out."""
    steps = Steps(given)
    try:
        found = _under_the_model(counts, settings, steps, page=True)
        tested = steps.attempt("forecast", lambda: MODELS[settings.model].forecast_beside(found))
    except ThresholdReached:
        if not has_come_back(counts, settings):
            raise
        seen, tested = counts.between(settings.start, settings.end).observed(), None
        found = Assessment(
            settings=settings,
            counts=counts,
            series=replace(seen, unit=settings.unit or seen.unit),
            notes=seen.notes,
            cautions=tuple(map(about_the_input, seen.cautions)),
            fields={"summary": "none found, as in earlier years"},
            threshold_reached=True,
        )
        steps.missing["risk"] = "No chance of a fall can be measured from a count of zero."
    found = with_standing(found, tested, steps)
    if found.own and found.fit is not tested:
        found = replace(found, others={settings.model: found.own.risk.value})
    return replace(found, missing=steps.missing, verdict=verdict(found))


def years_of(series: CountSeries) -> dict[str, float]:
    """The record's first and last year, or time if the times are not years."""
    times = series.observed().times
    if not len(times):
        return {}
    first, last = times[[0, -1]].tolist()
    if unit_of(series) == "year" and first >= 1000:
        return {"first_year": math.floor(first), "last_year": math.floor(last)}
    return {"first_year": first, "last_year": last}


def years_text(record: Mapping[str, Any]) -> str:
    if record["first_year"] is None:
        return ""
    return _wording.period([record["first_year"], record["last_year"]])


def blank_record(name: str, settings: Settings, error: str | None = None) -> dict[str, Any]:
    """Every field that the model reports, empty. A failed population has the same fields."""
    model = MODELS[settings.model]
    return {
        "population": name,
        "model": settings.model,
        **dict.fromkeys(("summary", *_RISK_FIELDS, "drift", "variance", *model.fields, "method")),
        "level": settings.level,
        "error": error,
        "cautions": [],
        "notes": [],
        "first_year": None,
        "last_year": None,
        "threshold_reached": False,
        **dict.fromkeys(model.later_fields),
        "caution_codes": [],
    }


def flattened(fields: Mapping[str, Field]) -> dict[str, Any]:
    """An estimate becomes three fields, and an open limit becomes None."""
    flat: dict[str, Any] = {}
    for name, own in fields.items():
        if isinstance(own, Estimate):
            flat |= zip(with_limits(name), (own.value, own.lower, own.upper), strict=True)
        else:
            flat[name] = own
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in flat.items()
    }


def record_of(found: Assessment, settings: Settings) -> dict[str, Any]:
    fields = {**found.fields, "counts": len(found.series), **years_of(found.series)}
    if found.red_list:
        fields |= _red_list.fields(found.red_list, found.extinction, settings.level)
    if found.own:
        risk = found.own.risk
        logs = Estimate(risk.log_value, risk.log_lower, risk.log_upper)
        fields |= {"risk": risk, "log_risk": logs, "method": risk.method, "watched": risk.watched}
    values = flattened(fields)
    if found.own and (chance := found.own.by_year):
        offset = found.series.times[-1] - values["last_year"]  # of a dated count within its year
        values["by_year"] = {_wording.exact(t - offset): p for t, p in chance.by_year.items()}
        values["likely_year"] = chance.likely_year and float(round(chance.likely_year - offset, 9))
    if found.plans:
        values["plans"] = json.loads(found.plans.to_frame().to_json(orient="index"))
    values |= {
        "cautions": list(map(str, found.cautions)),
        "caution_codes": found.codes,
        "notes": list(found.notes),
        "threshold_reached": found.threshold_reached,
    }
    blank = blank_record(found.counts.name, settings)
    return {name: values.get(name, empty) for name, empty in blank.items()}
