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
from itertools import accumulate
from typing import Any, Self

from .. import __version__
from .._compute._release import code_release
from .._core._checks import Floats
from .._display import _html, _wording
from ..series import CountSeries
from ._models import MODELS
from ._models._analysis import years_text
from ._settings import Settings, run_steps

FORMAT_VERSION = 1
_ROOM_FOR_CAUTIONS = 420  # characters, on the first page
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


def fingerprint(series: CountSeries, settings: Settings, template: str | None = None) -> str:
    """Changes with the code and with this population's input, but not with the rest of its file."""
    own = {k: v for k, v in stored_series(series).items() if k not in ("notes", "source")}
    inputs = json.dumps([code_release(), own, settings.given(), template])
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
        self._show(run_steps(series, Settings._from(settings), for_page=True))

    @classmethod
    def from_steps(cls, **results: Any) -> Self:
        """Return the report on what a notebook's cells have worked out, each by its name."""
        report = cls.__new__(cls)
        report._show(results)
        return report

    def _show(self, results: Mapping[str, Any]) -> None:
        from .. import plots

        self._series = results["counts"]
        self._settings = results["settings"]
        self._analysis = MODELS[self._settings.model](results)
        with plots.styled():
            self._page = self._analysis.page()
        self._cautions = _wording.by_importance([*self._analysis.cautions, *self._page.cautions])
        self._date = datetime.date.today()

    def results(self) -> dict[str, Any]:
        """Return what ``results.json`` holds."""
        versions = {"pvakit": __version__, "python": platform.python_version()}
        return {
            "format_version": FORMAT_VERSION,
            **self._analysis.record,
            **self._page.figures,
            "cautions": self._cautions,
            "date": self._date.isoformat(),
            "question": self._page.question,
            "answer": self._page.answer,
            "next_step": self._page.next_step,
            "parameters": self._settings.given(),
            "input": stored_series(self._series),
            "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba")},
            "fingerprint": fingerprint(self._series, self._settings),
        }

    def answer(self) -> object:
        """The first page, and then any cautions that it has no room for."""
        used = self._analysis.used
        counts = f"{len(used.parts)} series" if used.parts else f"{len(used):,} counts"
        if used.unit:
            counts += f" of {used.unit}"
        about = [
            self._series.name if self._settings.title else None,
            f"{counts}, {years_text(self._analysis.record)}",
            self._settings.author,
            f"{self._date.day} {self._date:%B %Y}",
        ]
        cautions = [caution for caution in self._cautions if caution not in self._page.said]
        lengths = accumulate(map(len, cautions))
        first = max(1, sum(length <= _ROOM_FOR_CAUTIONS for length in lengths))
        page = _html.render(
            "first_page.html",
            page=self._page,
            title=self._settings.title or f"{self._page.kind}: {self._series.name}",
            about=filter(None, about),
            cautions=cautions[:first],
            other_cautions=cautions[first:],
        )
        return _Section(page)

    def supporting(self) -> object:
        """All that follows the first page: the four sections below, in one."""
        parts: list[Any] = [self.details(), self.assumptions(), self.data(), self.provenance()]
        return _Section("".join(part.html for part in parts), self.results())

    def data(self) -> object:
        """The counts, and how they were read and treated."""
        series = self._series
        columns = {"time": series.times, "count": series.counts}
        if series.standard_errors is not None:
            columns["standard error"] = series.standard_errors
        rows = [
            ["missing" if math.isnan(value) else _wording.exact(value) for value in row]
            for row in zip(*columns.values(), strict=True)
        ]
        table = _html.Table(list(columns), rows)
        if series.parts:
            rows = [
                [part.name, _wording.exact(time), _wording.exact(count)]
                for part in series.parts
                for time, count in zip(part.times, part.counts, strict=True)
            ]
            table = _html.Table(["series", "time", "count"], rows)
        return _Section(self._html("data", notes=self._analysis.record["notes"], table=table))

    def details(self) -> object:
        """The curves and the estimates behind the answer."""
        return _Section(self._html("details"))

    def assumptions(self) -> object:
        """The checks on the counts, and what the model assumes."""
        return _Section(self._html("assumptions"))

    def provenance(self) -> object:
        """What it takes to repeat the report."""
        results = self.results()
        source = self._series.source
        parameters = {name: _typed(value) for name, value in results["parameters"].items()}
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
        return _Section(self._html("provenance", command=command, table=table), results)

    def _html(self, section: str, **values: Any) -> str:
        template = "sections.html"
        return _html.render(template, section=section, page=self._page, **values)


def _typed(value: Any) -> Any:
    """A parameter as it is written on the command line."""
    if isinstance(value, bool):
        return value
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        return ",".join(map(_typed, value))
    return _wording.exact(value) if isinstance(value, float) else str(value)
