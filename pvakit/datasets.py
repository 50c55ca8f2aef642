"""Real count series that ship with pvakit. Read ``describe(name)`` before relying on one."""

import csv
from functools import cache
from pathlib import Path

from ._core import _checks
from .estimate import Frame
from .series import CountSeries

__all__ = ["describe", "load", "names", "path", "study"]

_PACKAGE = Path(__file__).parent
_FOLDER = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"


@cache
def _catalogue() -> dict[str, tuple[Path, list[dict[str, str]]]]:
    found: dict[str, tuple[Path, list[dict[str, str]]]] = {}
    for file in sorted(_FOLDER.glob("*.csv")):
        for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
            found.setdefault(row.get("population", file.stem), (file, []))[1].append(row)
    return found


def names() -> list[str]:
    """List the series that :func:`load` knows.

    >>> names()[:2]
    ['american_redstart', 'cook_inlet_beluga']
    """
    return sorted(_catalogue())


def path(name: str) -> Path:
    """Return the CSV file that holds a series. Some files hold three series."""
    return _catalogue()[_checks.choice("name", name, names())][0]


def load(name: str) -> CountSeries:
    """Return one of the series in :func:`names`.

    >>> load("vaquita").counts.tolist()
    [567.0, 245.0, 59.0]
    """
    _, rows = _catalogue()[_checks.choice("name", name, names())]
    years, counts = ([float(row[column]) for row in rows] for column in ("year", "count"))
    return CountSeries(years, counts, name=name.replace("_", " ").title())  # type: ignore[arg-type]


def describe(name: str) -> str:
    """Return what was counted, the credit and the caveats for a series, as Markdown."""
    sections = (_FOLDER / "SOURCES.md").read_text(encoding="utf-8").split("\n## ")
    return next(text.strip() for text in sections if text.startswith(path(name).stem))


def study_rows(name: str, **wanted: object) -> list[dict[str, str]]:
    """Some rows of a study's table, as text. Unlike ``study``, this does not wait for pandas."""
    rows = csv.DictReader((_FOLDER / "studies" / f"{name}.csv").read_text("utf-8").splitlines())
    return [row for row in rows if all(row[key] == str(value) for key, value in wanted.items())]


def study(name: str) -> Frame:
    """Return the table of one of the book's long studies. Its columns may change between releases.

    >>> sorted(set(study("observation_error")["estimator"]))
    ['mle', 'oear', 'state-space']
    """
    import pandas as pd

    files = {file.stem: file for file in sorted((_FOLDER / "studies").glob("*.csv"))}
    return pd.read_csv(files[_checks.choice("name", name, files)])
