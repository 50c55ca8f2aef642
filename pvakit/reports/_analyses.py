"""Running one model on one population, and the flat record of what it found."""

import math
from typing import Any, ClassVar

from .. import _wording, canonical, diffusion, iucn, percentiles
from ..canonical._bootstrap import COLUMNS as CANONICAL_QUANTITIES
from ..estimate import Estimate, Risk
from ..series import CountSeries
from ._settings import Settings

_USUAL_HORIZON = 100.0
_USUAL_THRESHOLD = 1.0
_RISK_FIELDS = ("risk", "risk_lower", "risk_upper", "log_risk", "log_risk_lower", "log_risk_upper")


def _with_limits(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_lower", "_upper"))


def _spread(**estimates: Estimate) -> dict[str, Any]:
    values = [end for item in estimates.values() for end in (item.value, item.lower, item.upper)]
    return dict(zip(_with_limits(*estimates), values, strict=True))


def _risk_record(risk: Risk) -> dict[str, Any]:
    values = risk.value, risk.lower, risk.upper, risk.log_value, risk.log_lower, risk.log_upper
    summary = "{} ({}, {})".format(*risk._texts())
    return dict(zip(_RISK_FIELDS, values, strict=True)) | {
        "summary": summary,
        "method": risk.method,
    }


class Analysis:
    """A subclass runs its model in ``_run``, which returns the model's part of the record."""

    FIELDS: ClassVar[tuple[str, ...]]
    HEADLINE: ClassVar[str]

    def __init__(self, series: CountSeries, settings: Settings) -> None:
        self.settings = settings
        self.series = series.between(settings.start, settings.end)
        self.horizon = settings.horizon or _USUAL_HORIZON
        self.notes: list[str] = []
        self.cautions: list[str] = []
        if unused := settings._unused():
            self.cautions.append(
                f"The {settings.model} model does not use {_wording.listing(unused)}."
            )
        found = self._run()
        if settings.horizon is None and "horizon" in found:
            self.notes.append(f"No horizon was given, so {self.horizon:g} was used.")
        self.cautions = list(dict.fromkeys(self.cautions))
        plain = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in found.items()
        }
        self.record = blank_record(series.name, settings) | plain
        self.record |= {"cautions": self.cautions, "notes": self.notes}

    def _run(self) -> dict[str, Any]:
        raise NotImplementedError


class Diffusion(Analysis):
    HEADLINE = "risk"
    FIELDS = (
        *("threshold", "decline", "abundance", "horizon", "estimator", "counts", "current"),
        *_with_limits("drift", "variance"),
        *(
            f"criterion_{c}{case}"
            for c in ("e", "a2")
            for case in ("", "_best_case", "_worst_case")
        ),
        *_with_limits("a2_decline"),
    )

    def fit_with(self, variance: str) -> diffusion.Fit:
        return diffusion.fit(
            self.series, variance=variance, **self.settings._given("zeros", "level")
        )

    def _run(self) -> dict[str, Any]:
        settings = self.settings
        self.target = settings._given("threshold", "decline", "abundance")
        if settings.threshold is None and settings.decline is None:
            self.target["threshold"] = _USUAL_THRESHOLD
            self.cautions.append(
                "No threshold was given, so 1 was used. That suits only counts of individuals; "
                "set a threshold, or a decline for an index."
            )
        self.interval = settings._given("method", "replicates", "seed")
        self.fit = fit = self.fit_with(settings.variance or "mle")
        self.risk = fit.risk(horizon=self.horizon, **self.target, **self.interval)
        self.notes += fit.notes
        self.cautions += self.risk.cautions
        record = (
            _risk_record(self.risk) | _spread(drift=fit.drift, variance=fit.variance) | self.target
        )
        record |= {"horizon": self.horizon, "estimator": fit.estimator}
        record |= {"counts": len(fit.series), "current": fit.current}
        self.criteria: tuple[iucn.CriterionE, iucn.CriterionA2] | None = None
        if years := settings.generation_time:
            e = iucn.criterion_e(
                fit, generation_time=years, **self.target, **settings._given("method", "seed")
            )
            self.criteria = e, a2 = e, iucn.criterion_a2(fit, generation_time=years)
            for name, result in [("criterion_e", e), ("criterion_a2", a2)]:
                verdicts = result._categories().values()
                record |= zip(
                    [name, f"{name}_best_case", f"{name}_worst_case"], verdicts, strict=True
                )
                self.cautions += result.cautions
            record |= _spread(a2_decline=a2.decline)
        return record


class Canonical(Analysis):
    HEADLINE = "risk"
    FIELDS = ("horizon", "counts", *_with_limits(*CANONICAL_QUANTITIES))

    def _run(self) -> dict[str, Any]:
        settings = self.settings
        self.generation = settings.generation_time or 1.0
        if settings.generation_time is None:
            self.cautions.append(
                "No generation time was given, so one unit of time was taken as a generation."
            )
        self.fit = canonical.fit(
            self.series, growth_rate=settings.growth_rate, generation_time=self.generation
        )
        options = settings._given("method", "replicates", "level", "seed")
        self.limits = self.fit.intervals(progress=False, **options)
        self.risk = self.limits.risk(horizon=self.horizon / self.generation)
        self.notes += self.fit.notes + self.limits.notes
        self.cautions += self.limits.cautions
        estimates = _spread(**{name: getattr(self.limits, name) for name in CANONICAL_QUANTITIES})
        return (
            _risk_record(self.risk)
            | estimates
            | {"horizon": self.horizon, "counts": len(self.fit.series)}
        )


class Percentiles(Analysis):
    HEADLINE = "status"
    FIELDS = (
        *("status", "current", "counts"),
        *_with_limits("lower_benchmark", "upper_benchmark"),
        *("chance_red", "chance_amber", "chance_green"),
    )

    def _run(self) -> dict[str, Any]:
        options = self.settings._given(
            *("quantiles", "generation_time", "method", "block_length", "lags", "assessment_year"),
            *("replicates", "level", "seed"),
        )
        self.result = result = percentiles.benchmarks(self.series, **options)
        self.notes += result.notes
        self.cautions += result.cautions
        pair = {
            "lower_benchmark": result.lower_benchmark,
            "upper_benchmark": result.upper_benchmark,
        }
        figures = [
            _wording.number(v) for v in (result.current, *(item.value for item in pair.values()))
        ]
        return {
            "summary": "{} (current {}; benchmarks {} and {})".format(result.status, *figures),
            "method": result.lower_benchmark.method,
            "status": result.status,
            "current": result.current,
            "counts": len(self.series.observed()),
            **_spread(**pair),
            **{f"chance_{colour}": chance for colour, chance in result.probabilities.items()},
        }


ANALYSES: dict[str, type[Analysis]] = {
    "diffusion": Diffusion,
    "canonical": Canonical,
    "percentiles": Percentiles,
}


def blank_record(name: str, settings: Settings, error: str | None = None) -> dict[str, Any]:
    """Every field that the model reports, empty. A failed population has the same fields."""
    fields = (
        "summary",
        *_RISK_FIELDS,
        "drift",
        "variance",
        *ANALYSES[settings.model].FIELDS,
        "method",
    )
    known: dict[str, Any] = {"level": settings.level, "error": error, "cautions": [], "notes": []}
    return {"population": name, "model": settings.model} | dict.fromkeys(fields) | known


def analyse(series: CountSeries, settings: Settings) -> Analysis:
    return ANALYSES[settings.model](series, settings)
