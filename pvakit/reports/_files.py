"""A report's three files: making them, and reading the results back."""

import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from .._display import _html
from ..errors import InputError, ThresholdReached
from ..series import CountSeries
from ._assess import has_come_back
from ._notebook._parameters_cell import Template, fill, holds_parameters, read_template
from ._notebook._running import run_here, run_in_kernel
from ._notebook._template import signature, template
from ._report import FORMAT_VERSION, RESULTS_TYPE, fingerprint, stored_series
from ._saving import save
from ._settings import Settings

FILES = ("report.html", "report.ipynb", "results.json")
WORD_FILE = "report.docx"
_PLOT_PARTS = re.compile(r"^[\[(]*<|\bText\(")
_FIRST = '<section class="pvakit-first">'
_SUPPORTING = '<section class="pvakit-supporting">'


def as_json(value: Any) -> str:
    return json.dumps(value, indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def _page(notebook: Any, name: str) -> str:
    """The report's own sections, with whatever the analyst added or changed after the first."""
    sections: dict[str, list[str]] = {_FIRST: [], _SUPPORTING: []}
    added = []
    for cell in notebook["cells"]:
        others = []
        for output in cell.get("outputs", []):
            html = output.get("data", {}).get("text/html", "").lstrip()
            if html.startswith(tuple(sections)):
                sections[_FIRST if html.startswith(_FIRST) else _SUPPORTING].append(html)
            elif not _is_noise(output):
                others.append(output)
        is_ours = cell["metadata"].get("pvakit") == signature(cell["source"])
        if (others or cell["cell_type"] == "markdown") and not (is_ours or holds_parameters(cell)):
            added.append({**cell, "outputs": others} if others else cell)
    return _html.render(
        "report.html",
        name=name,
        first="".join(sections[_FIRST]),
        added=_as_html({**notebook, "cells": added}) if added else "",
        supporting="".join(sections[_SUPPORTING]),
    )


def _is_noise(output: Any) -> bool:
    """Such as <Axes: >, which the last line of a plot leaves beside its figure."""
    data = output.get("data", {})
    return set(data) == {"text/plain"} and bool(_PLOT_PARTS.search(data["text/plain"]))


def _as_html(notebook: Any) -> str:
    import nbformat
    from nbconvert import HTMLExporter

    quiet = logging.Logger("nbconvert", logging.ERROR)  # it warns of figures with no alt text
    exporter = HTMLExporter(
        template_name="basic",
        embed_images=True,
        exclude_input=True,
        exclude_output_prompt=True,
        log=quiet,
    )
    return exporter.from_notebook_node(nbformat.from_dict(notebook))[0]


def render(
    series: CountSeries, settings: Settings, own: Template | None, word: bool = False
) -> dict[str, Any]:
    """Run the template, and return each file's content. The notebook carries its own counts."""
    mark = fingerprint(series, settings, own.text if own else None, word)
    given, model = settings.given(), settings.model
    try:
        settings.select(series)  # so that a threshold already reached is known as such
    except ThresholdReached:
        if not has_come_back(series, settings):
            raise
        own, model = None, ""  # there are no steps to show
    notebook: Any = own.notebook() if own else template(model or None, given)
    fill(notebook, given, stored_series(series))
    if own:
        notebook = run_in_kernel(notebook)
    else:
        run_here(notebook)
    shown = [out.get("data", {}) for cell in notebook["cells"] for out in cell.get("outputs", [])]
    found = [data[RESULTS_TYPE] for data in shown if RESULTS_TYPE in data]
    if not found:
        raise InputError("The template shows no results. End it with report.supporting().")
    results = found[-1] | {"fingerprint": mark}
    page = _page(notebook, series.name)
    files: dict[str, Any] = dict(
        zip(FILES, [page, as_json(notebook), as_json(results)], strict=True)
    )
    if word:
        from ._word import word_file

        files[WORD_FILE] = word_file(page)
    return files


def write_report(
    series: CountSeries,
    output: str | os.PathLike[str],
    *,
    template: str | os.PathLike[str] | None = None,
    word: bool = False,
    **settings: Any,
) -> dict[str, Any]:
    """Write ``report.html``, ``report.ipynb`` and ``results.json`` in a folder; return the results.

    ``template`` is a notebook of your own to run. The settings override its parameters. ``word``
    adds ``report.docx``. If anything fails, an earlier report in the folder stays as it was.
    """
    own = None if template is None else read_template(template)
    files = render(series, Settings._from(own.settings if own else {}, settings), own, word)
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
