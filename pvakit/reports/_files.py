"""A report's three files: making them, and reading the results back."""

import json
import os
from pathlib import Path
from typing import Any

from .. import _html
from ..errors import InputError
from ..series import CountSeries
from ._report import FORMAT_VERSION, RESULTS_TYPE, stored_series
from ._saving import save
from ._settings import Settings, analyse
from ._template import template

FILES = ("report.html", "report.ipynb", "results.json")


def as_json(value: Any) -> str:
    return json.dumps(value, indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def render(series: CountSeries, settings: Settings) -> dict[str, str]:
    """Run the template, and return each file's content. The notebook carries its own counts."""
    from .._notebook import execute, kernel

    analyse(series, settings)  # so that bad input is reported plainly, before a kernel starts
    parameters = settings._given() | {"stored_series": stored_series(series)}
    try:
        with kernel(preload="pvakit.plots") as manager:
            import nbformat
            from nbconvert import HTMLExporter

            notebook = execute(template(), parameters, manager)
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        (results,) = (o.data[RESULTS_TYPE] for o in outputs if RESULTS_TYPE in o.get("data", {}))
    except Exception as error:
        reason = getattr(error, "evalue", None) or repr(error)
        raise InputError(
            f"The report's notebook stopped early ({reason}). Run it again."
        ) from error
    exporter = HTMLExporter(
        template_name="basic", exclude_input=True, exclude_output_prompt=True, exclude_markdown=True
    )
    shown, _ = exporter.from_notebook_node(notebook)
    page = _html.render("reports/templates/report.html", name=series.name, outputs=shown)
    return dict(zip(FILES, [page, nbformat.writes(notebook), as_json(results)], strict=True))


def write_report(
    series: CountSeries, output: str | os.PathLike[str], **settings: Any
) -> dict[str, Any]:
    """Write ``report.html``, ``report.ipynb`` and ``results.json`` in a folder; return the results.

    If anything fails, an earlier report in the folder stays as it was.
    """
    files = render(series, Settings._from(settings))
    save(Path(output), files)
    return json.loads(files["results.json"])


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a ``results.json`` of this or any earlier release, given its path or its folder."""
    file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
    try:
        results = json.loads(file.read_text(encoding="utf-8"))
        newer = results["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{str(file)!r} holds no pvakit results ({error}). Check the path."
        ) from None
    if newer:
        raise InputError(f"{str(file)!r} was written by a newer pvakit. Upgrade to read it.")
    return results
