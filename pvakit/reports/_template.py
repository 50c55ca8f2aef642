"""The notebook that makes a report. Its parameters follow from the declared options."""

import hashlib
import json
import tempfile
from pathlib import Path
from typing import Any

from ..errors import InputError
from ._saving import save
from ._settings import OPTIONS

_INTRODUCTION = """\
This notebook makes a pvakit report. Set `input_file` and the other parameters, which mean what \
the options of `pvakit report` do, and run every cell. A notebook that `pvakit report` wrote \
carries its own counts in `stored_series`."""

_INPUT_PARAMETERS = """\
input_file = None
time = None
count = None
population = None
only = None
reading = {}  # any other options of read_series
stored_series = None
"""

_READ = """\
import pvakit

if input_file is not None:
    series = pvakit.read_series(
        input_file, time=time, count=count, population=population, only=only, **reading
    )
elif stored_series is not None:
    series = pvakit.CountSeries(**stored_series)
else:
    raise pvakit.InputError("There are no counts. Set the parameter input_file.")
"""


def template() -> Any:
    from nbformat import v4

    parameters = "\n".join(f"{name} = {option.default!r}" for name, option in OPTIONS.items())
    arguments = "".join(f"    {name}={name},\n" for name in OPTIONS)
    sections = ("answer", "data", "details", "assumptions", "provenance")
    cells = [
        v4.new_markdown_cell(_INTRODUCTION),
        v4.new_code_cell(f"{_INPUT_PARAMETERS}\n{parameters}", metadata={"tags": ["parameters"]}),
        v4.new_code_cell(f"{_READ}\nreport = pvakit.reports.Report(\n    series,\n{arguments})"),
        *(v4.new_code_cell(f"report.{section}()") for section in sections),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return v4.new_notebook(cells=cells, metadata=metadata)


def template_path() -> Path:
    """Return the report's template notebook, which papermill can also run directly.

    The file is written to the user's cache folder or, failing that, to a temporary one.

    >>> template_path().name
    'template.ipynb'
    """
    import platformdirs

    content = json.dumps(template(), indent=1)
    files = {"template.ipynb": content}
    digest = hashlib.sha256(content.encode()).hexdigest()[:12]
    folder = platformdirs.user_cache_path("pvakit") / digest
    try:
        save(folder, files)
    except InputError:
        folder = Path(tempfile.mkdtemp(prefix="pvakit-"))
        save(folder, files)
    return folder / "template.ipynb"
