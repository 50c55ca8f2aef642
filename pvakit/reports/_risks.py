"""What the models that give a risk have in common."""

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import _wording
from .._checks import Floats
from .._outlook import Outlook
from .._thresholds import check_not_reached
from .._wording import percent
from ..errors import ThresholdReached
from ..estimate import Risk
from ..series import CountSeries, unit_of
from ._analysis import RISK_FIELDS, Analysis, Cell, Record

if TYPE_CHECKING:
    from ._settings import Settings

_USUAL_HORIZON = 100.0
_USUAL_THRESHOLD = 1.0
_LOWEST_KEY = -1e308  # for sorting a risk of exactly zero
_ABOVE_CERTAINTY = 1.0  # the keys are logarithms of risks
_LIMIT_TITLES = {"risk": "risk", "risk_lower": "lower limit", "risk_upper": "upper limit"}


class RiskAnalysis(Analysis):
    """An analysis whose answer is the chance of a fall within a horizon."""

    FITTING: ClassVar[tuple[str, ...]] = ()  # the options that bear on the fit itself
    HINDCAST_BY_DEFAULT: ClassVar[bool] = False
    EXPECTS_LOW_COUNTS: ClassVar[bool] = False  # so that it can judge a last count of zero
    DIGITS: ClassVar[int] = 5  # that its risk can bear
    INTERVAL: ClassVar[str] = "confidence interval"

    risk: Risk

    def __init__(self, series: CountSeries, settings: "Settings") -> None:
        """No population that has reached its threshold is given a small risk."""
        period = series.between(settings.start, settings.end)
        try:
            check_not_reached(period, settings.threshold, settings.abundance)
        except ThresholdReached:
            if not self.EXPECTS_LOW_COUNTS or not (period.counts > 0).any():
                raise
            super().__init__(series, settings)
            if self.risk.value < 0.5:
                raise
            self.record["threshold_reached"] = True
        else:
            super().__init__(series, settings)

    @classmethod
    @abstractmethod
    def fit_series(cls, series: CountSeries, settings: "Settings") -> Outlook:
        """Fit the model as the settings ask."""

    @cached_property
    def horizon(self) -> float:
        return self.settings.horizon or _USUAL_HORIZON

    @cached_property
    def target(self) -> dict[str, float]:
        """The threshold, as the user stated it."""
        target = self.given("threshold", "decline", "abundance")
        if "threshold" not in target and "decline" not in target:
            target["threshold"] = _USUAL_THRESHOLD
            self.cautions.append(
                "No threshold was given, so 1 was used. That suits only counts of individuals; "
                "set a threshold, or a decline for an index."
            )
        return target

    def keep_risk(self, risk: Risk) -> dict[str, Any]:
        """Take this as the answer, and return its fields of the record."""
        self.risk = risk
        self.cautions += risk.cautions
        if self.settings.horizon is None:
            self.notes.append(f"No horizon was given, so {self.horizon:g} was used.")
        values = risk.value, risk.lower, risk.upper, risk.log_value, risk.log_lower, risk.log_upper
        value, lower, upper = (_wording.probability(end, self.DIGITS) for end in risk.logits)
        return {
            **dict(zip(RISK_FIELDS, values, strict=True)),
            "summary": f"{value} ({lower}, {upper})",
            "method": risk.method,
            "horizon": self.horizon,
        }

    @property
    def curve_horizons(self) -> Floats:
        return np.linspace(0, self.horizon, 61)[1:]

    @property
    def ahead_label(self) -> str:
        return f"{unit_of(self.series).capitalize()}s ahead"

    def fall(self) -> str:
        """The event that ``target`` describes."""
        if "decline" in self.target:
            return f"falls by {_wording.level(self.target['decline'])}"
        threshold = _wording.exact(self.target["threshold"])
        if "abundance" in self.target:
            return f"falls from {_wording.exact(self.target['abundance'])} to {threshold}"
        return f"falls to {threshold}"

    def threshold_in_counts(self, current: float) -> float:
        if "decline" in self.target:
            return current * (1 - self.target["decline"])
        return self.target["threshold"] * current / self.target.get("abundance", current)

    def answer(self, event: str, last_time: float, subject: str = "this population") -> str:
        risk = self.risk
        unit = unit_of(self.series)
        period = f"{_wording.exact(self.horizon)} {unit if self.horizon == 1 else unit + 's'}"
        low = percent(risk.lower)
        high = percent(risk.upper)
        interval = f"{_wording.level(risk.level)} {self.INTERVAL}"
        sentences = [
            f"The chance that {subject} {event} within {period} of the last count "
            f"({_wording.exact(last_time)}) is estimated at {percent(risk.value)}."
        ]
        if low == high:
            sentences.append(f"Both ends of the {interval} are {low} too.")
        else:
            sentences.append(
                f"The counts are consistent with anything from {low} to {high} ({interval})."
            )
        if risk.lower < 0.1 and risk.upper > 0.5:
            sentences.append(
                "So these counts cannot tell a safe population from one in serious danger."
            )
        return " ".join(sentences)

    def as_probability(self) -> str:
        kind = f"{_wording.level(self.risk.level)} {self.risk.method}"
        return f"As a probability: {self.record['summary']}, {kind} interval."

    @classmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        cells = {f"risk ({_wording.level(record['level'])} interval)": record["summary"]}
        for name in ("threshold", "decline", "horizon", "drift", "variance"):
            if record.get(name) is not None:
                cells[name] = _wording.number(record[name])
        return cells

    @classmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        if record["error"]:  # the threshold has been reached
            return dict.fromkeys(_LIMIT_TITLES.values(), Cell("reached", _ABOVE_CERTAINTY))
        if record.get("decline"):
            event = f"falls by {_wording.level(record['decline'])}"
        else:
            event = f"falls to {_wording.exact(record.get('threshold') or 0)}"
        reached = record["threshold_reached"]
        cells = {
            "event": Cell(event),
            "horizon": Cell(_wording.exact(record["horizon"]), record["horizon"]),
        }
        for field, title in _LIMIT_TITLES.items():
            log = record[f"log_{field}"]  # sorting by it keeps the tiniest risks in order
            key = _LOWEST_KEY if log is None else log
            cells[title] = Cell(percent(record[field]), _ABOVE_CERTAINTY if reached else key)
        return cells
