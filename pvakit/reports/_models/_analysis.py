"""What a ``--model`` is: its options, its run on one population, its record and its page."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

from ..._core._options import Option
from ..._display import _wording
from ..._display._html import Table
from ...estimate import Estimate
from ...series import CountSeries, unit_of
from .._page._sections import Block
from ._shared import COMMON
from ._steps import Step

if TYPE_CHECKING:
    from ...plots import Picture

Record: TypeAlias = Mapping[str, Any]
Asked: TypeAlias = Any  # the Settings, whose fields are gathered from the models

RISK_FIELDS = ("risk", "risk_lower", "risk_upper", "log_risk", "log_risk_lower", "log_risk_upper")


class Side(NamedTuple):
    """One of the answers that stand side by side."""

    source: str
    figure: str
    limits: str


class Page(NamedTuple):
    """What a report says. All text is plain, and the template escapes it.

    The fields as far as ``next_step`` make the first printed page, for a reader with no statistics.
    """

    kind: str  # of report, for its heading
    answer: str
    picture: "Picture"
    question: str = ""
    sides: Sequence[Side] = ()
    table: Table | None = None
    how_sure: str = ""
    track_record: str = ""
    how_far: str = ""
    why_they_differ: str = ""
    lean_on: str = ""
    would_change: Sequence[str] = ()
    next_step: str = ""
    cautions: Sequence[str] = ()  # beyond those in the record
    said: Sequence[str] = ()  # cautions that the answer gives already
    results: Sequence[Block] = ()
    checks: Sequence[Block] = ()
    assumptions: Sequence[str] = ()
    figures: Mapping[str, float | None] = {}  # for results.json, beyond those in the record


class Cell(NamedTuple):
    """An entry on the index page. Its column sorts by ``key`` if there is one."""

    text: str
    key: float | None = None


def with_limits(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_lower", "_upper"))


def spread(**estimates: Estimate) -> dict[str, Any]:
    """Each estimate as three fields of a record."""
    values = [end for item in estimates.values() for end in (item.value, item.lower, item.upper)]
    return dict(zip(with_limits(*estimates), values, strict=True))


def years_of(series: CountSeries) -> dict[str, float]:
    """The record's first and last year, or time if the times are not years."""
    times = series.observed().times
    if not len(times):
        return {}
    first, last = times[[0, -1]].tolist()
    if unit_of(series) == "year" and first >= 1000:
        return {"first_year": math.floor(first), "last_year": math.floor(last)}
    return {"first_year": first, "last_year": last}


def years_text(record: Record) -> str:
    if record["first_year"] is None:
        return ""
    return _wording.period([record["first_year"], record["last_year"]])


class Analysis(ABC):
    """The record and the page of one population, made from the results of a model's steps.

    Each result is an attribute, under the name of its step.
    """

    OPTIONS: ClassVar[tuple[Option, ...]]  # beyond those that every model takes
    FIELDS: ClassVar[tuple[str, ...]]  # of the record, beyond those that every model has
    LATER_FIELDS: ClassVar[tuple[str, ...]] = ()  # since its release; last, so columns stay put
    STEPS: ClassVar[tuple[Step, ...]]  # once the counts have been read
    USES_STANDARD_ERRORS: ClassVar[bool] = False
    TAKES_PARTS: ClassVar[bool] = False  # of a combined series

    settings: Asked
    counts: CountSeries  # as they were read
    series: CountSeries  # within the period asked for

    def __init__(self, results: Mapping[str, Any]) -> None:
        vars(self).update(results)
        settings = self.settings
        self.used = self.series.observed()  # a model that leaves counts out says so here
        self.notes: list[str] = []
        self.cautions: list[str] = list(map(_wording.Grave, self.series.cautions))
        used = {"model", *(option.name for option in COMMON + self.OPTIONS)}
        if unused := [name for name in settings.given() if name not in used]:
            self.does_not_use(_wording.listing(unused))
        if self.series.standard_errors is not None and not self.USES_STANDARD_ERRORS:
            self.does_not_use("the counts' standard errors")
        self.record = self.blank_record(self.counts.name, settings)
        for field, value in self.fields().items():
            is_open = isinstance(value, float) and not math.isfinite(value)
            self.record[field] = None if is_open else value
        self.record |= years_of(self.used)
        self.record["cautions"] = _wording.by_importance(self.cautions)
        self.record["notes"] = list(dict.fromkeys(self.notes))

    def does_not_use(self, what: str) -> None:
        self.cautions.append(f"The {self.settings.model} model does not use {what}.")

    @classmethod
    def prepared(cls, series: CountSeries, settings: Asked) -> CountSeries:
        """The counts for the steps, or an error if those should not even begin."""
        return series

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Add to ``notes`` and ``cautions``, and return the record's fields."""

    @abstractmethod
    def page(self) -> Page:
        """Draw and word the report."""

    @classmethod
    @abstractmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        """A population's row in the terminal's table, by heading."""

    @classmethod
    @abstractmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        """A population's row on the index page, by heading."""

    @classmethod
    def blank_record(cls, name: str, settings: Asked, error: str | None = None) -> dict[str, Any]:
        """Every field that the model reports, empty. A failed population has the same fields."""
        fields = ("summary", *RISK_FIELDS, "drift", "variance", *cls.FIELDS, "method")
        return {
            "population": name,
            "model": settings.model,
            **dict.fromkeys(fields),
            "level": settings.level,
            "error": error,
            "cautions": [],
            "notes": [],
            "first_year": None,
            "last_year": None,
            "threshold_reached": False,
            **dict.fromkeys(cls.LATER_FIELDS),
        }
