"""A report's three files: making them, saving them safely, and reading the results back."""

import html
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..series import CountSeries
from ._analyses import analyse
from ._report import FORMAT_VERSION, RESULTS_TYPE, stored_series
from ._settings import Settings

_HERE = Path(__file__).parent
FILES = ("report.html", "report.ipynb", "results.json")


def template_path() -> Path:
    """Return the report's template notebook, which papermill can also run directly.

    >>> template_path().name
    'template.ipynb'
    """
    return _HERE / "template.ipynb"


def html_page(title: str, body: str) -> str:
    style = (_HERE / "report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>"
        f"<body><main>{body}</main></body></html>\n"
    )


def as_json(value: Any) -> str:
    return json.dumps(value, indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def render(series: CountSeries, settings: Settings) -> dict[str, str]:
    """Run the template, and return each file's content. The notebook carries its own counts."""
    from ._notebook import execute, kernel

    analyse(series, settings)  # so that bad input is reported plainly, before a kernel starts
    parameters = settings._given() | {"stored_series": stored_series(series)}
    try:
        with kernel(preload="pvakit.reports._pages") as manager:
            import nbformat
            from nbconvert import HTMLExporter

            notebook = execute(nbformat.read(template_path(), as_version=4), parameters, manager)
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
    page = html_page(f"{series.name}: pvakit report", exporter.from_notebook_node(notebook)[0])
    return dict(zip(FILES, [page, nbformat.writes(notebook), as_json(results)], strict=True))


def save(folder: Path, files: Mapping[str, str]) -> None:
    """Write every file in full before any takes the place of an earlier one."""
    drafts = {folder / f".{name}.draft": folder / name for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts, files.values(), strict=True):
                draft.write_text(content, encoding="utf-8")
            for draft, target in drafts.items():
                os.replace(draft, target)
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {str(folder)!r}: {error.strerror}. Choose another folder."
        ) from None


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
