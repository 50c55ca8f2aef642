"""A report's sections, which the template notebook displays one by one."""

import hashlib
import json
import math
import platform
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from .. import __version__, _html, _wording
from ..series import CountSeries
from ._analyses import analyse
from ._settings import Settings

FORMAT_VERSION = 1
RESULTS_TYPE = "application/vnd.pvakit.results+json"


def stored_series(series: CountSeries) -> dict[str, Any]:
    """The arguments that make this series again, as JSON can hold them."""
    return {
        "times": series.times.tolist(),
        "counts": [None if math.isnan(count) else count for count in series.counts.tolist()],
        "name": series.name,
        "notes": list(series.notes),
        "source": dict(series.source),
    }


def fingerprint(series: CountSeries, settings: Settings) -> str:
    """Changes with this population's counts or parameters, but not with the rest of its file."""
    stored = stored_series(series)
    parts = [__version__, series.name, stored["times"], stored["counts"], settings._given()]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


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
        import matplotlib as mpl

        from ..plots._style import STYLE
        from ._pages import PAGES

        self._series = series
        self._settings = Settings._from(settings)
        self._analysis = analyse(series, self._settings)
        with mpl.rc_context(STYLE):
            self._page = PAGES[self._settings.model](self._analysis)
        self._cautions = self._analysis.cautions + self._page.cautions

    def results(self) -> dict[str, Any]:
        """Return what ``results.json`` holds."""
        versions = {"pvakit": __version__, "python": platform.python_version()}
        return {
            "format_version": FORMAT_VERSION,
            **self._analysis.record,
            "cautions": self._cautions,
            "parameters": self._settings._given(),
            "input": stored_series(self._series),
            "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba")},
            "fingerprint": fingerprint(self._series, self._settings),
        }

    def answer(self) -> object:
        """The title, the answer in words, and every caution."""
        title = f"<h1>{self._page.question}: {_html.text(self._series.name)}</h1>"
        return _Section(title + self._page.answer + _html.cautions(self._cautions))

    def data(self) -> object:
        """The counts, and how they were read and treated."""
        pairs = zip(self._series.times, self._series.counts, strict=True)
        rows = [
            (_wording.exact(t), "missing" if math.isnan(n) else _wording.exact(n)) for t, n in pairs
        ]
        notes = _html.bullets(self._analysis.notes)
        table = _html.table(["time", "count"], rows)
        return _Section(
            f"<h2>The counts</h2>{self._page.counts}"
            + (notes and f"<h3>How they were read and treated</h3>{notes}")
            + f"<details><summary>Every count, as read</summary>{table}</details>"
        )

    def details(self) -> object:
        """The curves and the estimates behind the answer."""
        return _Section(f"<h2>The results in detail</h2>{self._page.results}")

    def assumptions(self) -> object:
        """The checks on the counts, and what the model assumes."""
        checks = f"<h2>Checks on the counts</h2>{self._page.checks}"
        return _Section(
            f"{checks}<h2>What this assumes</h2>{_html.bullets(self._page.assumptions)}"
        )

    def provenance(self) -> object:
        """What it takes to repeat the report."""
        results = self.results()
        source = self._series.source
        parameters = results["parameters"] | (
            {"quantiles": ",".join(map(str, self._settings.quantiles))}
            if self._settings.quantiles
            else {}
        )
        rows = [
            ("input file", source.get("file", "none")),
            ("its SHA-256 checksum", source.get("sha256", "none")),
        ]
        rows += [
            (name, _wording.exact(v) if isinstance(v, float) else v)
            for name, v in parameters.items()
        ]
        rows.append(
            (
                "versions",
                ", ".join(f"{name} {number}" for name, number in results["versions"].items()),
            )
        )
        flags = f"{source.get('options', '')} {_wording.as_flags(parameters)}".strip()
        command = f"pvakit report {shlex.quote(source.get('file', 'FILE'))} {flags} --output DIR"
        return _Section(
            f"<h2>To repeat this report</h2><pre>{_html.text(command)}</pre>"
            + _html.table(["item", "value"], rows),
            results,
        )
