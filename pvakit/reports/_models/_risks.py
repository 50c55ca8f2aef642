"""What the models that give a risk have in common: their record and their page."""

import json
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..._core._events import Event
from ..._core._options import Option
from ..._core._thresholds import check_not_reached
from ..._display import _wording
from ..._display._html import Table
from ..._display._wording import two_digits
from ...curves import RiskCurve
from ...errors import InputError
from ...estimate import Risk, table_of
from ...series import CountSeries, unit_of, usual_gap
from .._page import _advice
from .._page._sections import (
    MODEL_MAY_BE_WRONG,
    Block,
    check_blocks,
    futures_picture,
    plans_picture,
)
from .._page._track_record import track_record
from . import _criteria, _shared
from ._analysis import RISK_FIELDS, Analysis, Asked, Cell, Page, Record, Side, spread

if TYPE_CHECKING:
    from ...plots import Picture

_FORECAST = "the forecast"
_MOST_STEPS = 1200  # that the picture shows
_LOWEST_KEY = -1e308  # for sorting a risk of exactly zero
_ABOVE_CERTAINTY = 1.0  # the keys are logarithms of risks
_PRINTED = ("threshold", "decline", "target", "likely_year", "horizon", "drift", "variance")
_LIMIT_TITLES = {"risk": "risk", "risk_lower": "lower limit", "risk_upper": "upper limit"}


class Answer(NamedTuple):
    """One model's risk at the horizon, and at each time before it."""

    source: str  # as it stands in a sentence
    risk: Risk
    curve: RiskCurve

    def side(self) -> Side:
        limits = _advice.spanning(self.risk.lower, self.risk.upper)
        heading = self.source[0].upper() + self.source[1:]
        level = _wording.level(self.risk.level)
        return Side(heading, two_digits(self.risk.value), f"{level} limits: {limits}")


class RiskAnalysis(Analysis):
    """An analysis whose answer is a chance within a horizon. Its first step is the fit."""

    OPTIONS: ClassVar[tuple[Option, ...]] = (
        *_shared.FALL,
        _shared.HORIZON,
        _shared.CLOSED,
        *_shared.RULES,
    )
    FIELDS: ClassVar[tuple[str, ...]] = (
        "threshold",
        "decline",
        "abundance",
        "horizon",
        "counts",
        "current",
    )
    LATER_FIELDS: ClassVar[tuple[str, ...]] = (
        "watched",
        "target",
        "mean_of",
        "for_years",
        "likely_year",
        "by_year",
        "plans",
    )
    FITTING: ClassVar[tuple[str, ...]] = ()  # the options that bear on the fit itself
    HINDCAST_BY_DEFAULT: ClassVar[bool] = False
    DIGITS: ClassVar[int] = 3  # that its risk can bear
    KIND: ClassVar[str] = "Extinction risk"
    SOURCE: ClassVar[str]  # what the first page calls this model
    SUITS: ClassVar[str] = "if you have reason to trust it."  # after "Use this model"
    ASSUMPTIONS: ClassVar[tuple[str, ...]] = (MODEL_MAY_BE_WRONG,)

    fit: Any
    question: dict[str, Any]
    risk: Risk
    plans: Any = None
    checks: Any = None
    forecast: Any  # a failed step leaves its reason
    forecast_risk: Risk | str = ""
    extinction: Any = None
    evidence: Any = None

    @classmethod
    def prepared(cls, series: CountSeries, settings: Asked) -> CountSeries:
        """No population that has reached its threshold is given a small risk."""
        is_one_count = settings.mean_of in (None, 1) and settings.for_years in (None, 1)
        check_not_reached(series, settings.threshold if is_one_count else None, settings.abundance)
        return series

    @classmethod
    def usual_question(cls, settings: Asked) -> tuple[float, dict[str, Any]]:
        """The horizon and the event, where the settings give none."""
        return 100.0, {"threshold": 1.0}

    @classmethod
    def question_for(cls, series: CountSeries, settings: Asked) -> dict[str, Any]:
        horizon, event = cls.usual_question(settings)
        if settings.by is not None:
            last = series.observed().times[-1]
            horizon = float(settings.by - (math.floor(last) if settings.by % 1 == 0 else last))
            if horizon <= 0:
                raise InputError(f"by must be a year after the last count, in {math.floor(last)}.")
        asked = settings.given("threshold", "decline", "target") or event
        asked |= settings.given("abundance", "mean_of", "mean", "for_years")
        if settings.is_yearly or "of" in cls.FIELDS:
            asked |= settings.given("of")
        return {"horizon": settings.horizon or horizon} | asked

    @cached_property
    def event(self) -> dict[str, Any]:
        return {name: value for name, value in self.question.items() if name != "horizon"}

    def fields(self) -> dict[str, Any]:
        risk = self.risk
        self.used = self.fit.series
        self.notes += getattr(self.fit, "notes", ())
        self.cautions += risk.cautions
        if self.question.get("threshold") == 1 and self.settings.threshold is None:
            self.cautions.insert(
                len(self.series.cautions),
                _wording.Grave(
                    "No threshold was given, so 1 was used. That suits only counts of individuals; "
                    "set a threshold, or a decline for an index."
                ),
            )
        if self.settings.mean and not self.settings.mean_of:
            self.does_not_use("mean without mean_of")
        if self.settings.of and "of" not in self.question:
            self.does_not_use("of for a plain fall")
        if 1500 < self.used.times[-1] < self.question["horizon"] < self.used.times[-1] + 200:
            self.cautions.append(
                _wording.Grave("The horizon is a number of years. To name its last year, use --by.")
            )
        if not self.settings.given("horizon", "by", "overview"):
            self.notes.append(f"No horizon was given, so {self.question['horizon']:g} was used.")
        watched = "yearly" if self.settings.is_yearly else self.fit.watched
        values = risk.value, risk.lower, risk.upper, risk.log_value, risk.log_lower, risk.log_upper
        value, lower, upper = (_wording.probability(end, self.DIGITS) for end in risk.logits)
        found = {
            **dict(zip(RISK_FIELDS, values, strict=True)),
            **self.question,
            **{"summary": f"{value} ({lower}, {upper})", "method": risk.method},
            **{"counts": len(self.used), "current": self.fit.current, "watched": watched},
            **_criteria.beside_a_risk(self, self.extinction, self.evidence),
        }
        if "target" in self.question:
            curve = self.own.curve
            years = map(_wording.exact, self.used.times[-1] + curve.points)
            found["by_year"] = dict(zip(years, curve.value.tolist(), strict=True))
            found["likely_year"] = _advice.likely_year(curve, self.used)
        if self.plans:
            self.cautions += self.plans.cautions
            found["plans"] = json.loads(self.plans.to_frame().to_json(orient="index"))
        return {name: value for name, value in found.items() if name in self.record}

    def view(self) -> str:
        """How this model reads these counts, in a sentence with their own figures."""
        return ""

    def later(self) -> str:
        """What the headline adds to its chance, about a longer horizon."""
        return ""

    def also(self) -> str:
        """A sentence that the answer adds, about another question."""
        return ""

    def warnings(self, risk: Risk) -> list[str]:
        """The dangers that the leading chance leaves out, for the advice. Any may be empty."""
        found = [_wording.on_topic(risk.cautions, "few")]
        if self.plans:
            found.append(_advice.against_plans(self.plans, is_target="target" in self.question))
        if self.evidence and self.evidence.category and risk.value < _advice.HIGH:
            found.append("Take the Red List evidence to an assessor.")
        return found

    def details(self) -> Sequence[Block]:
        """What follows the first page."""
        return []

    def curve(self, fit: Any, **options: Any) -> RiskCurve:
        """At whole steps where there are enough of them, and at the horizon."""
        horizon = self.question["horizon"]
        step = math.ceil(horizon / 100) if horizon >= 2 else horizon / 4
        horizons = np.append(np.arange(step, horizon * (1 - 1e-9), step), horizon)
        return self.risk_curve(fit, horizons, **options)

    def risk_curve(self, fit: Any, horizons: np.ndarray, **options: Any) -> RiskCurve:
        if not self.settings.is_yearly:
            return fit.risk_over_horizon(horizons=horizons, **self.event, **options)
        options.pop("method", None)
        return fit.chance_over_horizon(
            horizons=horizons, level=self.risk.level, **self.event, **options
        )

    @cached_property
    def own(self) -> Answer:
        options = self.settings.given("method", "replicates", "seed")
        return Answer(self.SOURCE, self.risk, self.curve(self.fit, **options))

    @cached_property
    def answers(self) -> list[Answer]:
        """The forecast's leads, unless it could not be made or is this model's own."""
        if isinstance(self.forecast_risk, str):
            return [self.own]
        return [Answer(_FORECAST, self.forecast_risk, self.curve(self.forecast)), self.own]

    def would_change(self, size: float) -> list[str]:
        if self.settings.is_yearly:
            return []
        if self.answers[0].source != _FORECAST or self.record["threshold_reached"]:
            return [_advice.UNFORESEEN]
        fit = self.forecast
        found = _advice.if_counted(fit, size, self.question["horizon"], self.settings.seed)
        counted = fit.chance(**self.question | {"of": "counts"}).value
        if counted > self.answers[0].risk.value + 0.05 and self.series.standard_errors is None:
            found.append(
                f"If the counts are exact, the forecast's chance is {two_digits(counted)}."
            )
        return [*found, _advice.UNFORESEEN]

    def page(self) -> Page:
        lead, *others = answers = self.answers
        own = answers[-1]
        question = Event(**self.event)
        horizon = self.question["horizon"]
        fit = self.fit if isinstance(self.forecast, str) else self.forecast
        size = question.size(fit.current)
        is_target = question.target is not None
        from_last_count = question.size(float(self.used.counts[-1]))
        falling = _advice.if_the_fall_goes_on(self.used, from_last_count, is_target)
        event = question.words(self.used.unit)
        last = _wording.exact(round(self.used.times[-1], 2))
        soon = f"within {_advice.period(horizon, self.used)}"
        when = f"{soon} of the last count ({last})"
        if self.settings.by is not None:
            soon = f"by {_wording.exact(self.settings.by)}"
            when = f"{soon}, given the counts to {last}"
        words = [_advice.headline(lead.risk, f"{event} {soon}", falling, self.later())]
        if is_target and (year := _advice.likely_year(lead.curve, self.used)):
            words.append(
                f"Reaching the target is as likely as not by {_wording.exact(round(year, 2))}."
            )
        if self.record["threshold_reached"]:
            at = "is already at or below that line" if self.used.counts[-1] else "found none"
            words.insert(0, f"The last count {at}.")
        comparison = {}
        if others:
            words.append(f"Under {own.source}, it is {two_digits(own.risk.value)}.")
            comparison = {
                "why_they_differ": f"{_advice.forecasts_view(fit)} {self.view()}".strip(),
                "lean_on": "Start from the forecast: on real populations its chances have come "
                f"true more often. Use {own.source} {self.SUITS}",
                "figures": spread(forecast_risk=lead.risk),
            }
        how_sure = _advice.how_sure(lead.risk, self.used)
        warning = " ".join(filter(None, self.warnings(lead.risk)))
        if self.plans:
            words.append(_advice.under_each_plan(self.plans, own.source if others else ""))
            how_sure = f"As things are now: {how_sure}"
        words += [self.also(), _criteria.sentence(self.evidence, self.settings.threshold)]
        reach = min(horizon, _MOST_STEPS * usual_gap(self.used))
        fan = futures_picture(
            fit, reach, size, "target" if is_target else "threshold", of=question.of
        )
        cautions = [text for text in lead.risk.cautions if isinstance(text, _wording.Caution)]
        if abs(own.curve.value[-1] - own.risk.value) > 0.05:
            cautions.append(_wording.Grave("The notebook's risk does not answer its own question."))
        return Page(
            kind="Recovery" if is_target else self.KIND,
            question=f"How likely is it that this population {event} {when}?",
            answer=" ".join(filter(None, words)),
            picture=plans_picture(self.plans) if self.plans else fan,
            table=table_of(self.plans) if self.plans else None,
            track_record=track_record(question, horizon, lead.risk.value, fit)
            if lead.source == _FORECAST
            else "",
            sides=[answer.side() for answer in answers] if others else [],
            how_sure=how_sure,
            how_far="" if self.settings.is_yearly else _advice.how_far(lead.curve, self.used),
            would_change=self.would_change(size),
            next_step=_advice.next_step(
                lead.risk, lead.curve, self.used, is_target=is_target, warning=warning
            ),
            cautions=cautions,
            said=[_wording.on_topic(cautions, topic) for topic in ("closed", "decline", "few")],
            results=[
                f"In full, the chance under {own.source} is {self.record['summary']}, "
                f"{_wording.level(own.risk.level)} {own.risk.method} interval, with the population "
                f"watched {self.record['watched']}.",
                *([fan] if self.plans else []),
                self.curves(),
                *([self.by_year()] if is_target else []),
                *self.details(),
                *_criteria.blocks(self.evidence, self.extinction),
            ],
            checks=check_blocks(self.checks) if self.checks else [],
            assumptions=self.ASSUMPTIONS,
            **comparison,  # type: ignore[arg-type]
        )

    def by_year(self) -> Table:
        curve = self.answers[0].curve
        rows = [
            (
                _wording.exact(self.used.times[-1] + curve.points[i]),
                two_digits(curve[i].value),
                _advice.spanning(curve[i].lower, curve[i].upper),
            )
            for i in range(len(curve))[:: -math.ceil(len(curve) / 10)][::-1]
        ]
        return Table(["by", "chance", "limits"], rows, "The chance of the target, year by year")

    def curves(self) -> "Picture":
        from ... import plots

        axes = plots.subplots(height=2.9)[1]
        for answer, color in zip(self.answers, [plots.ORANGE, plots.BLUE], strict=False):
            plots.risk_curve(answer.curve, label=answer.source, color=color, ax=axes)
        axes.set_xlabel(f"{unit_of(self.series).capitalize()}s ahead")
        return plots.show(
            axes,
            caption="How the chance builds with time. Each band spans that answer's limits: the "
            "wider it is, the less the counts can say.",
            alt="Risk curves, each within a shaded band.",
        )

    @classmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        kind = "risk" if record["target"] is None else "chance"
        cells = {f"{kind} ({_wording.level(record['level'])} interval)": record["summary"]}
        for name, own in list((record["plans"] or {}).items())[1:]:
            both = dict.fromkeys(
                two_digits(own.get(key, own["risk"])) for key in ("uncompensated_risk", "risk")
            )
            cells[f"under {name}"] = " or ".join(both)
        for name in _PRINTED:
            if (value := record.get(name)) is not None:
                text = f"{value:g}" if name == "likely_year" else _wording.number(value)
                cells[name.replace("_", " ")] = text
        return cells | _criteria.printed_cells(record)

    @classmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        if record["error"]:  # the threshold has been reached
            return dict.fromkeys(_LIMIT_TITLES.values(), Cell("reached", _ABOVE_CERTAINTY))
        cells = {
            "event": Cell(
                Event(
                    record.get("threshold"), record.get("decline"), None, record["target"]
                ).words()
            ),
            "horizon": Cell(_wording.exact(record["horizon"]), record["horizon"]),
        }
        for field, title in _LIMIT_TITLES.items():
            log = record[f"log_{field}"]  # sorting by it keeps the tiniest risks in order
            key = _LOWEST_KEY if log is None else log
            key = _ABOVE_CERTAINTY if record["threshold_reached"] else key
            cells[title] = Cell(two_digits(record[field]), key)
        if (tested := record.get("forecast_risk")) is not None:
            cells["forecast's chance"] = Cell(two_digits(tested), tested)
        return cells
