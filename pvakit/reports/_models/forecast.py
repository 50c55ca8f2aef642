"""``--model forecast``: the averaged forecast that was tested on real populations."""

from functools import cached_property
from typing import Any

import pvakit

from ... import forecast
from ..._core import _options
from ..._display import _wording
from ..._display._html import Table
from ...errors import ThresholdReached
from ...estimate import Risk, table_of
from ...series import CountSeries
from .._page import _advice
from .._page._sections import Block
from . import _asking, _criteria, _risks, _shared
from ._analysis import Asked, Cell, Page, Record, spread, with_limits
from ._steps import Step

_EVENTS = {"halving": "halves", "fall_90": "falls by 90%", "dying_out": "dies out"}
_YEARS = (10, 20)
# The usual chances that the advice must heed, whatever was asked, with the least that counts.
_ALARMS = (
    ("halving", 10, _advice.HIGH),
    ("dying_out", 20, _advice.LOW),
    ("halving", 20, _advice.HIGH),
)
_OVERVIEW_FIELDS = tuple(f"{event}_in_{years}" for event in _EVENTS for years in _YEARS)
_OTHERS = {
    "mle": "the diffusion approximation",
    "state-space": "the diffusion approximation with observation error",
}


def fit(series: CountSeries, settings: Asked) -> forecast.Fit:
    """## Fit

    The forecast averages state-space models with and without a trend, regulation and counting
    error. A weight that has hardly moved means that the counts say little."""
    return pvakit.forecast.fit(series, **settings.given("closed", "zeros", "level", "seed"))


def past(fit: forecast.Fit, settings: Asked) -> forecast.Sizes | None:
    """## Check

    The estimated true sizes should follow the counts. A count far outside the band deserves a
    second look. An overview does without them, to be quick."""
    return None if settings.overview else fit.past()


def question(fit: forecast.Fit, overview: Any, settings: Asked) -> dict[str, Any]:
    """## Ask

    Every answer below is to this question. An overview that was asked none leads with dying out, if
    that is a real possibility, and otherwise with halving."""
    question = settings.question(fit.series)
    is_unasked = not settings.given("threshold", "decline", "target")
    if is_unasked and "dying_out" in overview and overview["dying_out"][20] >= 0.1:
        question = {"threshold": 0.0, **{k: v for k, v in question.items() if k != "decline"}}
    return question


def risk(fit: forecast.Fit, question: dict[str, Any], settings: Asked) -> Risk:
    """## Forecast

    The chance averages over the posterior. Its limits say how far it could move if we knew the
    parameters."""
    event = {name: value for name, value in question.items() if name != "horizon"}
    options = event | settings.given("replicates")
    return fit.chance_over_horizon(horizons=[question["horizon"]], **options)[0]


def overview(fit: forecast.Fit, settings: Asked) -> Any:
    """With `overview`, the usual questions are asked too."""
    declines = {"halving": 0.5, "fall_90": 0.9, **({"dying_out": None} if fit.closed else {})}
    overview = {}
    for name, decline in declines.items() if settings.overview else ():
        event = settings.given("replicates", "of") | (
            {"decline": decline} if decline else {"threshold": 0}
        )
        soon, later = (fit.chance(horizon=years, **event).value for years in (10, 20))
        overview[name] = {10: soon, 20: max(soon, later)}
    return overview


def others(fit: forecast.Fit, question: dict[str, Any], settings: Asked) -> Any:
    """As a check on an overview, simpler models get the same question. None can reach zero."""
    others = {}
    for variance in ("mle", "state-space") if settings.overview else ():
        try:
            other = pvakit.diffusion.fit(fit.series, variance=variance, zeros="omit")
            asked = question | ({"threshold": 1} if question.get("threshold") == 0 else {})
            others[variance] = other.chance(**asked, seed=settings.seed).value
        except pvakit.InputError:
            continue
    return others


def if_closed(fit: forecast.Fit, settings: Asked) -> float | None:
    """If it was not said whether the population is closed, an overview asks what it would mean."""
    if_closed = None
    if settings.overview and fit.closed is None and fit.if_closed:
        if_closed = fit.if_closed.chance(threshold=0, horizon=20).value
    return if_closed


class Forecast(_risks.RiskAnalysis):
    OPTIONS = (
        *_risks.RiskAnalysis.OPTIONS,
        _shared.ZEROS,
        _options.switch("overview", "ask what pvakit forecast asks, with its defaults"),
        *_criteria.BESIDE_A_RISK,
    )
    FIELDS = (
        *("threshold", "decline", "abundance", "horizon", "of", "counts", "current"),
        *with_limits("drift"),
        *("trend_weight", "regulation_weight", "cycles_weight"),
        *_criteria.CRITERIA_FIELDS,
        *_criteria.SUMMARY_FIELDS,
    )
    LATER_FIELDS = (
        *_risks.RiskAnalysis.LATER_FIELDS,
        "closed",
        "decline_weight",
        *_OVERVIEW_FIELDS,
    )
    FITTING = ("closed", "zeros")
    USES_STANDARD_ERRORS = True
    HINDCAST_BY_DEFAULT = True
    TAKES_PARTS = True
    STEPS = (
        Step(fit),
        Step(past, for_page=True),
        Step(overview),
        Step(question),
        Step(risk),
        Step(_asking.plans),
        Step(others, for_page=True),
        Step(if_closed, for_page=True),
        *_criteria.STEPS,
    )
    KIND = "Forecast"
    SOURCE = "the forecast"
    ASSUMPTIONS = (
        "This population is no more surprising than those on which the forecast was tested. For "
        "falls, those were birds, salmon, insects and mammals. For dying out, they were mostly "
        "laboratory populations: the evidence from the wild is thin.",
        "The future may be calmer or wilder than the past, and may bring a sudden lasting change. "
        "No particular threat or protection is foreseen.",
        "The counts track the true size, with errors that do not drift.",
        "Unless the population is said to be closed, it has no demographic stochasticity, and can "
        "come back from a very low size.",
    )

    past: forecast.Sizes | None
    overview: dict[str, dict[int, float]]
    others: dict[str, float]
    if_closed: float | None

    @classmethod
    def prepared(cls, series: CountSeries, settings: Asked) -> CountSeries:
        """The forecast can judge a last count that is at the threshold, or is zero."""
        is_unasked = settings.overview and not settings.given("threshold", "target")
        could_halve = is_unasked and not settings.closed  # which nothing can do from zero
        if could_halve or not (series.counts > 0).any():
            return super().prepared(series, settings)
        return series

    @classmethod
    def usual_question(cls, settings: Asked) -> tuple[float, dict[str, Any]]:
        if settings.overview:
            return (20.0 if settings.scenarios else 10.0), {"decline": 0.5}  # a plan takes time
        return 100.0, {"threshold": 0.0 if settings.closed else 1.0}

    def fields(self) -> dict[str, Any]:
        self.forecast = self.fit
        own = spread(drift=self.fit.drift) | {
            "closed": self.fit.closed,
            "of": self.question.get("of", "population"),
        }
        own |= {f"{name}_weight": item.weight for name, item in self.fit.evidence.items()}
        try:
            super().prepared(self.series, self.settings)
        except ThresholdReached:
            if self.risk.value < 0.5:
                raise
            own["threshold_reached"] = True
        for name, chances in self.overview.items():
            own |= {f"{name}_in_{years}": chance for years, chance in chances.items()}
        return super().fields() | own

    @cached_property
    def own(self) -> _risks.Answer:
        curve = self.curve(self.fit, **self.settings.given("replicates"))
        return _risks.Answer(self.SOURCE, self.risk, curve)

    def later(self) -> str:
        """Ten years was our choice, so it must not hide a graver answer at twenty."""
        if self.settings.given("horizon", "by") or self.settings.is_yearly or not self.overview:
            return ""
        asked = self.question | {"horizon": 20} | self.settings.given("replicates")
        chance = self.fit.chance(**asked).value
        if chance < _advice.LOW or _advice.in_words(chance) == _advice.in_words(self.risk.value):
            return ""
        return f", rising to {_wording.two_digits(chance)} within {_advice.period(20, self.used)}"

    def also(self) -> str:
        if not isinstance(self.if_closed, float) or self.if_closed < _advice.LOW:
            return ""
        event = f"its chance of dying out within {_advice.period(20, self.used)}"
        chance = _wording.two_digits(self.if_closed)
        if _wording.on_topic(self.risk.cautions, "closed"):
            return f"If it is closed, {event} is {chance}."
        return (
            f"If this is a whole population that none can join, {event} is {chance}. Say whether "
            "it is, with --closed or --no-closed."
        )

    def warnings(self, risk: Risk) -> list[str]:
        found = {}
        is_mild = risk.value < _advice.HIGH or "target" in self.question
        for name, years, bar in _ALARMS if is_mild else ():
            if name not in found and (chance := self.overview.get(name, {}).get(years, 0)) >= bar:
                event = f"{_EVENTS[name]} within {_advice.period(years, self.used)}"
                found[name] = f"The chance that it {event} is {_wording.two_digits(chance)}."
        return [*found.values(), *super().warnings(risk)]

    def _usual_chances(self) -> Table:
        rows = [
            [_EVENTS[name], *map(_wording.two_digits, chances.values())]
            for name, chances in self.overview.items()
        ]
        return Table(
            ["the chance that it", *(f"within {_advice.period(n, self.used)}" for n in _YEARS)],
            rows,
        )

    def page(self) -> Page:
        page = super().page()
        if not self.overview:
            return page
        chance = self.risk.value
        further = [
            f"Under {_OTHERS[name]}, the chance is {_wording.two_digits(own)}."
            for name, own in self.others.items()
        ]
        # Only a graver answer that crosses into another kind of advice belongs on the first page.
        worst = max(self.others, key=self.others.__getitem__, default="")
        is_decisive = worst and chance < _advice.LOW and self.others[worst] > _advice.HIGH
        note = ""
        if is_decisive and "target" not in self.question:
            note = (
                f"Start from the forecast. But {_OTHERS[worst]} gives "
                f"{_wording.two_digits(self.others[worst])}, so act on that if you know that past "
                "changes were real and will go on."
            )
        check = "Simpler models, which have done worse on real populations, are a check."
        would_change = " ".join(["What would change the answer?", *page.would_change])
        return page._replace(
            table=page.table or self._usual_chances(),
            how_far="",
            would_change=[],
            lean_on=note,
            results=[page.how_far, would_change if page.would_change else "", *page.results],
            checks=[" ".join([check, *further])] if further else [],
        )

    @classmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        unit = "years" if (record["first_year"] or 0) >= 1000 else "time steps"
        usual = {
            f"{_EVENTS[name[:-6]]} in {name[-2:]} {unit}": record[name] for name in _OVERVIEW_FIELDS
        }
        cells = {k: Cell(_wording.two_digits(v), v) for k, v in usual.items() if v is not None}
        return cells or super().index_cells(record)

    def details(self) -> list[Block]:
        from ... import plots

        fit = self.fit
        trend = fit.evidence["trend"]
        pictures = [
            plots.show(
                plots.true_sizes(sizes, ax=plots.counts(self.used, log=True)),
                caption="The counts, and the estimated true size within its band.",
                alt="A smooth line and a band through the counts.",
            )
            for sizes in filter(None, [self.past])
        ]
        return [
            *pictures,
            table_of(fit),
            f"{_advice.forecasts_view(fit)} A weight is the posterior probability of that feature: "
            f"these counts move that of a trend from {trend.prior:.0%} to "
            f"{_wording.share(trend.weight)}.",
        ]


ANALYSIS = Forecast
