"""A report's sections, which its notebook displays."""

import datetime
import hashlib
import json
import math
import platform
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any, Self

import pvakit

from .. import __version__
from .._compute._release import code_release
from .._core._checks import Floats
from .._display import _html, _wording
from ..series import CountSeries
from ._assess import for_a_page
from ._models import MODELS
from ._page import _analyst
from ._page._pictures import first_picture
from ._page._story import story
from ._page._words import asked, chance
from ._record import flattened, record_of, years_of, years_text
from ._settings import Settings

FORMAT_VERSION = 1
# What a page adds to a record. The index and the terminal are made from these.
PAGE_FIELDS = (
    *("forecast_risk", "question", "answer", "next_step", "verdict", "standing", "how_sure"),
    *("table", "size", "recent_change", "recent_change_is_clear", "event", "chance", "warnings"),
    "chance_text",
)
RESULTS_TYPE = "application/vnd.pvakit.results+json"


def _storable(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def stored_series(series: CountSeries) -> dict[str, Any]:
    """The arguments that make this series again, as JSON can hold them."""
    stored: dict[str, Any] = {
        "times": series.times.tolist(),
        "counts": _storable(series.counts),
        "name": series.name,
        "notes": list(series.notes),
        "source": dict(series.source),
    }
    if series.in_years is not None:
        stored["in_years"] = series.in_years
    if series.unit:
        stored["unit"] = series.unit
    if series.parts:
        stored["parts"] = [stored_series(replace(p, notes=(), source={})) for p in series.parts]
        stored["combined_as"] = series.combined_as
    if series.cautions:
        stored["cautions"] = list(series.cautions)
    if series.standard_errors is not None:
        stored["standard_errors"] = _storable(series.standard_errors)
    return stored


def fingerprint(
    series: CountSeries, settings: Settings, template: str | None = None, word: bool = False
) -> str:
    """Changes with the code and with this population's input, but not with the rest of its file."""
    own = {k: v for k, v in stored_series(series).items() if k not in ("notes", "source")}
    inputs = json.dumps([code_release(), own, settings.given(), template, word])
    return hashlib.sha256(inputs.encode()).hexdigest()


@dataclass(frozen=True, repr=False)
class _Section:
    html: str
    results: Mapping[str, Any] | None = None

    def __repr__(self) -> str:
        return "(a section of a report)"

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        return {"text/html": self.html} | ({RESULTS_TYPE: self.results} if self.results else {})


class Report:
    """One population's report. Each method but :meth:`results` gives a section for a notebook.

    Examples
    --------
    >>> from pvakit import datasets
    >>> report = Report(datasets.load("yellowstone_grizzly"), threshold=10, horizon=100)
    >>> report.results()["summary"]
    '0.096852 (1.0699e-05, 0.9898)'
    """

    def __init__(self, series: CountSeries, **settings: Any) -> None:
        self._assess(series, Settings._from(settings), {})

    @classmethod
    def from_steps(cls, **results: Any) -> Self:
        """Return the report on what a notebook's cells have worked out, each by its name.

        ``counts`` and ``settings`` are needed. Any of ``series``, ``fit``, ``limits``,
        ``question``, ``risk``, ``plans``, ``extinction``, ``evidence``, ``result``, ``checks`` and
        ``forecast`` that is left out is worked out as usual.
        """
        report = cls.__new__(cls)
        report._assess(results["counts"], results["settings"], results)
        return report

    def _assess(self, counts: CountSeries, settings: Settings, given: Mapping[str, Any]) -> None:
        self._settings, self._model = settings, MODELS[settings.model]
        self._found = for_a_page(counts, settings, given)
        self._story = story(self._found, self._model.premise)
        self._date = datetime.date.today()

    def results(self) -> dict[str, Any]:
        """Return what ``results.json`` holds."""
        found, told = self._found, self._story
        versions = {"pvakit": __version__, "python": platform.python_version()}
        beside = found.own and found.lead is not found.own and found.lead
        recent = found.changes[-1] if found.changes else None
        return {
            "format_version": FORMAT_VERSION,
            **record_of(found),
            **flattened({"forecast_risk": beside.risk} if beside else {}),
            "date": self._date.isoformat(),
            "verdict": found.verdict,
            **{name: text for name, text in told._asdict().items() if isinstance(text, str)},
            "table": told.table and [list(row) for row in (told.table.header, *told.table.rows)],
            **flattened({"size": found.size or found.numbers}),
            **flattened({"recent_change": recent and -recent.fall.value}),
            "recent_change_is_clear": recent and recent.is_clear,
            "warnings": told.cautions,
            "event": asked(found),
            "chance": found.lead.risk.value if found.lead else None,
            "chance_text": found.lead and chance(found, found.lead.risk.value),
            "missing": dict(found.missing),
            "parameters": self._settings.given(),
            "input": stored_series(found.counts),
            "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba")},
            "fingerprint": fingerprint(found.counts, self._settings),
        }

    def answer(self) -> object:
        """The first page, for a reader with no statistics."""
        found, used = self._found, self._found.series
        counts = f"{len(used.parts)} series" if used.parts else f"{len(used):,} counts"
        if used.unit:
            counts += f" of {used.unit}"
        about = [
            found.counts.name if self._settings.title else None,
            f"{counts}, {years_text(years_of(used))}",
            self._settings.author,
            f"{self._date.day} {self._date:%B %Y}",
        ]
        with pvakit.plots.styled():
            picture = first_picture(found)
        title = self._settings.title or found.counts.name
        shown = {"story": self._story, "picture": picture, "about": filter(None, about)}
        return _Section(_html.render("first_page.html", title=title, **shown))

    def supporting(self) -> object:
        """All that follows the first page: the four sections below, in one."""
        parts: list[Any] = [self.details(), self.assumptions(), self.data(), self.provenance()]
        return _Section("".join(part.html for part in parts), self.results())

    def data(self) -> object:
        """The counts, and how they were read and treated."""
        return _section("data", notes=self._found.notes, table=_analyst.counts(self._found.counts))

    def details(self) -> object:
        """Every caution with its remedy, and the curves and estimates behind the answer."""
        found, model = self._found, self._model
        result = found.tables[0] if found.tables else found.red_list
        with pvakit.plots.styled():
            own = model.details(found, result) if result else []
            blocks = [*_analyst.results(found, model.name), *own, *_analyst.red_list(found)]
        return _section("details", cautions=found.cautions, results=list(filter(None, blocks)))

    def assumptions(self) -> object:
        """The checks on the counts, and what the model assumes."""
        with pvakit.plots.styled():
            checks = _analyst.checks(self._found)
        return _section("assumptions", checks=checks, assumptions=self._model.assumptions)

    def provenance(self) -> object:
        """What it takes to repeat the report."""
        results = self.results()
        source = self._found.counts.source
        parameters = {name: as_typed(value) for name, value in results["parameters"].items()}
        versions = ", ".join(f"{name} {number}" for name, number in results["versions"].items())
        rows = [
            ("input file", source.get("file", "none")),
            ("its SHA-256 checksum", source.get("sha256", "none")),
            *parameters.items(),
            ("versions", versions),
        ]
        flags = f"{source.get('options', '')} {_wording.as_flags(parameters)}".strip()
        command = f"pvakit report {shlex.quote(source.get('file', 'FILE'))} {flags} --output DIR"
        table = _html.Table(["item", "value"], rows)
        return replace(_section("provenance", command=command, table=table), results=results)


def _section(name: str, **values: Any) -> _Section:
    return _Section(_html.render("sections.html", section=name, **values))


def as_typed(value: Any) -> Any:
    """A parameter as it is written on the command line."""
    if isinstance(value, bool):
        return value
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        return ",".join(map(as_typed, value))
    return _wording.exact(value) if isinstance(value, float) else str(value)
