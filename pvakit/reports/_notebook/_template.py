"""The notebooks that make reports. Their parameters follow from the declared options."""

import hashlib
import json
import re
import tempfile
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..._core import _checks
from ..._display import _html
from ...errors import InputError
from .._models import MODELS
from .._options import COMMON
from .._saving import save
from .._settings import OPTIONS

_INTRODUCTION = """\
# A pvakit report

Change a parameter in the next cell and run every cell again: the answer at the end follows it. A \
value of `None` means the default. Text and figures that you add or change reach the page when you \
run `pvakit report FILE --template THIS_NOTEBOOK`."""
_ANY_MODEL = """

This notebook takes every model's parameters. For one that shows each step of an analysis, use \
`pvakit template --model NAME`."""

_INPUT = """\
input_file = None  # a file of counts; without one, those stored in this notebook are used
only = None  # the population, if the file holds several
time = None  # the column of times
count = None  # the column of counts
population = None  # the column of names
reading = {}  # any other options of read_series
"""
_START = "import pvakit\nfrom pvakit import plots\n\nplots.use_style()\n"


def signature(source: str) -> str:
    return hashlib.sha256(source.encode()).hexdigest()[:16]


def _parameters(model: str | None, also: Iterable[str]) -> dict[str, str]:
    """Each option's line, with its help as a comment."""
    if model is None:
        return {name: f"{name} = {option.default!r}" for name, option in OPTIONS.items()}
    options = {name: MODELS[model].option(name) for name in (*MODELS[model].options, *COMMON)}
    options |= {name: OPTIONS[name] for name in also if name not in ("model", *options)}
    return {name: f"{name} = {item.default!r}  # {item.help}" for name, item in options.items()}


def _cell(kind: str, source: str, **metadata: Any) -> dict[str, Any]:
    """The signature tells later whether the user has changed the cell."""
    cell = {
        "cell_type": kind,
        "source": source,
        "metadata": metadata | {"pvakit": signature(source)},
    }
    return cell | {"execution_count": None, "outputs": []} if kind == "code" else cell


def template(model: str | None, also: Iterable[str] = ()) -> dict[str, Any]:
    """``also`` names options that were given, which the report must mention even if unused.

    The notebook is plain data, because importing nbformat takes longer than making a report.
    """
    lines = _parameters(model, also)
    arguments = [f'model="{model}"'] if model else []
    arguments += [f"{name}={name}" for name in lines]
    parameters = "\n".join([*lines.values(), "", _INPUT.strip()])
    stored = "stored_series = None  # the counts, as they were read"
    cells = [_cell("markdown", _INTRODUCTION if model else _INTRODUCTION + _ANY_MODEL)]
    if model:
        cells.append(_cell("code", parameters, tags=["parameters"]))
        cells.append(_cell("code", stored, tags=["stored-counts"], jupyter={"source_hidden": True}))
    else:
        cells.append(_cell("code", f"{parameters}\n{stored}", tags=["parameters"]))
    listed = textwrap.indent(textwrap.fill(", ".join(arguments), 84), "    ")
    cells.append(_cell("code", f"{_START}settings = pvakit.reports.Settings(\n{listed},\n)"))
    text = _html.render(f"{model}.md" if model else "notebook.md")
    for place, source in enumerate(re.split(r"^```(?:python)?$", text, flags=re.MULTILINE)):
        cells += (
            [_cell("code" if place % 2 else "markdown", source.strip())] if source.strip() else []
        )
    return {
        "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
            "pvakit": {"model": model},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def template_text(model: str | None) -> str:
    if model is not None:
        _checks.choice("model", model, MODELS)
    return json.dumps(template(model), indent=1)


def template_path(model: str | None = None) -> Path:
    """Return a template notebook, which papermill can also run directly.

    With a model, it shows each step of that analysis. Without one, it takes every model's
    parameters. The file is written to the user's cache folder or, failing that, to a temporary one.

    >>> template_path().name
    'template.ipynb'
    """
    import platformdirs

    files = {"template.ipynb": template_text(model)}
    folder = platformdirs.user_cache_path("pvakit") / signature(files["template.ipynb"])
    try:
        save(folder, files)
    except InputError:
        folder = Path(tempfile.mkdtemp(prefix="pvakit-"))
        save(folder, files)
    return folder / "template.ipynb"
