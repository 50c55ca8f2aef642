"""Numbers and missing values, as people write them."""

import math
import re
import statistics
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ..._display import _wording
from ...errors import InputError
from .._options import Options, option
from ._grid import Cell, Grid, text_of, visible

# Not "nil", "none seen" or "ND": those can mean that somebody looked and found zero.
_MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none", "\\n", "?"),
    *("-", "--", "–", "—", "―", ".", "..", "...", "missing", "no data", "not counted", "unknown"),
}
_MISSING_CODES = (-999, -9999, -989898)
_PLAIN = str.maketrans("０１２３４５６７８９，．－／−\u00a0\u202f\u2009’", "0123456789,.-/-   '")
_SIMPLE = re.compile(r"\d+\.\d+", re.ASCII)
_POINT_ONLY = re.compile(r"\d+\.(?:\d\d?|\d{4,})|\d{4,}\.\d+", re.ASCII)
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)
_FOOTNOTE_MARKS = "*†‡§"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_FLOAT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def tidy(text: str) -> str:
    """Plain digits and spaces, with no footnote mark and none of Excel's ways to keep text."""
    text = text if text.isascii() else visible(text.translate(_PLAIN))
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    return text.removeprefix("'").rstrip(_FOOTNOTE_MARKS).strip()


def number_in(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str) or (cell.isascii() and cell.isdigit()):
        return float(cell)
    if decimal == "." and _SIMPLE.fullmatch(cell):
        return float(cell)
    text = tidy(cell)
    return float(text.translate(_TO_FLOAT[decimal])) if _PATTERNS[decimal].fullmatch(text) else None


def is_number(cell: Cell) -> bool:
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def is_meant_as_number(cell: Cell) -> bool:
    """Also true of a bound or a guess, such as <5 or c. 40."""
    return is_number(cell) or bool(re.match(r"(?:[<>=~≈≤≥]+|ca?\.?) ?\d", text_of(cell)))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


class _Evidence(NamedTuple):
    only: dict[str, Cell]  # a cell that can be read only with this decimal mark
    either: list[str]  # cells such as 1.234
    whole: list[float]


def _evidence(cells: Iterable[Cell]) -> _Evidence:
    found = _Evidence({}, [], [])
    for cell in cells:
        if isinstance(cell, str) and _POINT_ONLY.fullmatch(cell):  # the commonest, and quick
            found.only.setdefault(".", cell)
            continue
        if isinstance(cell, str) and _POINT_OR_THOUSANDS.fullmatch(cell):
            found.either.append(cell)
            continue
        point = number_in(cell, ".")
        comma = number_in(cell, ",")
        if point is not None and comma is not None:
            if point == comma:
                found.whole.append(point)
            else:
                found.either.append(tidy(text_of(cell)))
        elif point is not None or comma is not None:
            found.only.setdefault("," if point is None else ".", cell)
    return found


def decimal_mark(grid: Grid, body: Sequence[int], cells: Collection[Cell], options: Options) -> str:
    """Settle the decimal mark from the counts, or else from the rest of the table."""
    if options.decimal:
        return options.decimal

    def place(text: Cell) -> str:
        places = ((row, column) for row in body for column in range(len(grid.rows[row])))
        return next(grid.place(*at) for at in places if tidy(text_of(grid.cell(*at))) == text)

    counts = _evidence(cells)
    if len(counts.only) == 2:
        point, comma = (place(tidy(text_of(counts.only[mark]))) for mark in ".,")
        raise InputError(
            f"The numbers are written in two ways: {point} and {comma}. Write them alike, or name "
            f"the decimal mark with {option('decimal')}."
        )
    marks = set(counts.only)
    if not marks and counts.either:
        marks = set(_evidence({cell for row in body for cell in grid.rows[row]}).only)
        if len(marks) != 1:
            marks = {"."} if grid.delimiter == "," else set()
            whole = [value for value in counts.whole if value > 0]
            if whole and max(whole) < 1000 and statistics.median(whole) >= 100:
                # Beside 870 and 990, 1.050 is a thousand and fifty.
                marks |= {"," if "." in text else "." for text in counts.either}
                if grid.delimiter != ",":
                    grid.cautions.append(
                        f"{place(counts.either[0])} was read as a number in the thousands, like "
                        f"its neighbours. If it is a decimal, say so with {option('decimal')}."
                    )
        if len(marks) != 1:
            raise InputError(
                f"{place(counts.either[0])} could be a decimal or a number in the thousands. Name "
                f"the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}."
            )
    return marks.pop() if marks else "."


class CountParser:
    """Reads count cells, and remembers which needed interpreting."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.decimal = "."
        self._named_missing = {str(text).casefold() for text in options.missing}
        self._missing: set[str] = set()
        self._replaced: set[str] = set()
        self._marked: set[str] = set()

    def without_overrides(self, cells: Collection[Cell]) -> Collection[Cell]:
        """The cells that neither ``missing`` nor ``replace`` names."""
        named = self._named_missing | {text.casefold() for text in self.options.replace}
        return [cell for cell in cells if text_of(cell).casefold() not in named] if named else cells

    def read(self, cell: Cell) -> float | None:
        """The count, NaN if it is missing, or None if the cell cannot be read."""
        text = text_of(cell)
        if text in self.options.replace:
            self._replaced.add(text)
            return self.options.replace[text]
        value = number_in(cell, self.decimal)
        if is_missing(cell) or value in _MISSING_CODES or text.casefold() in self._named_missing:
            self._missing.add(text)
            return math.nan
        if value is not None and text[-1] in _FOOTNOTE_MARKS:
            self._marked.add(text)
        return value

    def notes(self) -> list[str]:
        spellings = [repr(text) if text else "an empty cell" for text in sorted(self._missing)]
        changes = [f"{text!r} by {self.options.replace[text]:g}" for text in sorted(self._replaced)]
        marked = [repr(text) for text in sorted(self._marked)]
        notes = []
        if spellings:
            notes.append(f"Taken as missing, not as zero: {_wording.listing(spellings)}.")
        if changes:
            notes.append(f"Replaced as requested: {_wording.listing(changes)}.")
        if marked:
            notes.append(f"Footnote marks were dropped from {_wording.listing(marked)}.")
        if self.decimal == ",":
            notes.append("The decimal mark is a comma.")
        return notes
