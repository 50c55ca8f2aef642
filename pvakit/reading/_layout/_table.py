"""Finding the table within a grid, and its header."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, MutableSequence, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from itertools import count, filterfalse, islice, pairwise, zip_longest
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from ..._core._cautions import Choices, asking
from ..._core._checks import Floats
from ..._display import _wording
from ...errors import InputError
from .._cells._grid import MOST_LISTED, Cell, Grid, Row, text_of, visible
from .._cells._headings import ASIDES, all_words, names_time, words
from .._cells._numbers import is_missing, is_number
from .._cells._times import calendar_time, is_value, time_in
from .._options import Options, option

_MOST_TITLE_ROWS = 200
_SAMPLE = 500  # distinct cells
# A spreadsheet's errors begin with # too, and stand where a value should be.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/?A$|NV$|#+$)")


class Cells(NamedTuple):
    """A column as its distinct cells, in order of appearance, and each row's place among them."""

    distinct: list[Cell]
    codes: np.ndarray

    def take(self, rows: np.ndarray) -> "Cells":
        return Cells(self.distinct, self.codes[rows])

    def map(self, function: Callable[[Cell], object], dtype: type = bool) -> np.ndarray:
        """``function`` of each row's cell, called once for each distinct cell."""
        return np.array([function(cell) for cell in self.distinct], dtype)[self.codes]


def factorise(cells: Sequence[Cell]) -> Cells:
    places: defaultdict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
    return Cells(list(places), codes)


@dataclass
class Table:
    """A table, and the ``options`` that it is being read with.

    ``header`` is empty if there is none. ``body`` holds indexes into the grid's rows.
    """

    grid: Grid
    options: Options
    header: Row
    body: MutableSequence[int]
    year_columns: dict[int, Cell]  # with the time in each one's heading
    _columns: dict[int, Cells] = field(default_factory=dict)

    @cached_property
    def width(self) -> int:
        return len(self.header) or max(len(self.grid.rows[row]) for row in self.body)

    @cached_property
    def titles(self) -> list[str]:
        return [visible(text_of(cell)) for cell in self.header] or [""] * self.width

    def label(self, column: int) -> str:
        return repr(self.titles[column]) if self.titles[column] else f"number {column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        return _wording.listing(map(self.label, columns), MOST_LISTED)

    def headed(self, vocabulary: Set[str], columns: list[int], brackets: bool = False) -> list[int]:
        """The columns whose heading has one of these words; with ``brackets``, even in those."""
        split = all_words if brackets else words
        return [c for c in columns if not vocabulary.isdisjoint(split(self.titles[c]))]

    def names(self, columns: Sequence[int]) -> list[str | int]:
        """As a user would give them: by number, if the heading is empty or repeated."""
        unique = {c: self.titles[c] for c in columns if self.titles.count(self.titles[c]) == 1}
        return [unique.get(c) or c + 1 for c in columns]

    def flag(self, role: str, *columns: int) -> str:
        """The flags that would give these columns a role."""
        return _wording.as_flags({role: self.names(columns)})

    def choice(self, words: str, role: str, *columns: int) -> dict[str, Any]:
        """The same as a choice, whose label begins with these words."""
        names = self.names(columns)
        return {f"{words} {self.labels(columns)}": {role: names[0] if role == "time" else names}}

    def skipping(self, *rows: int) -> Choices:
        numbers = [*self.options.skip_row, *(self.grid.numbers[row] for row in rows)]
        return {f"Leave out {self.grid.row_numbers(rows)}": {"skip_row": numbers}}

    def column(self, column: int) -> Cells:
        if column not in self._columns:
            rows = map(self.grid.rows.__getitem__, self.body)
            self._columns[column] = factorise([r[column] if column < len(r) else "" for r in rows])
        return self._columns[column]

    def map(self, columns: list[int], function: Callable[[Cell], object]) -> Floats:
        """``function`` of each cell, as numbers, down each of the columns in turn."""
        return np.concatenate([self.column(column).map(function, float) for column in columns])

    def first_cells(self, column: int) -> list[Cell]:
        return [self.grid.cell(row, column) for row in self.body[: 2 * _SAMPLE]]

    def sample(self, column: int) -> list[Cell]:
        """The first of a column's distinct cells, leaving aside the missing."""
        found = list(filterfalse(is_missing, dict.fromkeys(self.first_cells(column))))
        if len(found) >= _SAMPLE:
            return found[:_SAMPLE]
        return list(islice(filterfalse(is_missing, self.column(column).distinct), _SAMPLE))

    def mostly(self, column: int, test: Callable[[Cell], object]) -> bool:
        sample = self.sample(column)
        return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)

    def groups(self, *columns: int) -> np.ndarray:
        """A number for each row, from zero, shared by the rows that agree in these columns."""
        return reduce(pair_codes, (self.column(column).codes for column in columns))

    def drop(self, rows: list[int], why: str) -> None:
        if rows:
            self.grid.notes.append(f"Skipped as {why}: {self.grid.row_numbers(sorted(rows))}.")
            self.body = array("I", filterfalse(set(rows).__contains__, self.body))
            self._columns.clear()
        if not self.body:
            raise InputError("The table has no row of data. Each needs a time and a count.")

    def find(self, wanted: str | int, role: str) -> int:
        """The column that the user named or numbered."""
        name = visible(str(wanted))
        found = [i for i, title in enumerate(self.titles) if title == name]
        found = found or [i for i, t in enumerate(self.titles) if t.casefold() == name.casefold()]
        if len(found) == 1:
            return found[0]
        if not found and name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        problem = "more than one column" if found else "no column"
        raise InputError(
            f"There is {problem} {name!r}. The columns are {self.labels(list(range(self.width)))}. "
            f"Give one's name or number with {option(role)}."
        )

    def chosen(self, *roles: str) -> list[int]:
        """The columns that the user gave these roles, with options that can be repeated."""
        return [self.find(name, role) for role in roles for name in getattr(self.options, role)]

    def ambiguity_error(
        self, columns: list[int], role: str, more: str = "", others: Choices | None = None
    ) -> InputError:
        """``more`` ends the message, and ``others`` are the choices that it offers."""
        if not columns:
            return asking(f"No column looks like the {role}. Add one{more}.", others or {})
        choices = reduce(or_, (self.choice("Column", role, column) for column in columns))
        flags = " or ".join(self.flag(role, column) for column in columns[:MOST_LISTED])
        where = "any of the columns" if len(columns) > 1 else "the column"
        return asking(
            f"The {role} could be in {where} {self.labels(columns)}. Choose with {flags} "
            f"({role}= in Python){more}.",
            choices | dict(others or {}),
        )


def pair_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Integer codes, from zero, for the distinct pairs in two arrays of codes."""
    if not first.any():
        return second
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def year_headings(cells: Row) -> dict[int, Cell]:
    """The times in the largest set of headings that are written alike, as N2010 and N2011 are."""
    sets: defaultdict[str, dict[int, Cell]] = defaultdict(dict)
    for column, (time, rest) in enumerate(map(time_in, cells)):
        if time and ASIDES.isdisjoint(all_words(rest)):
            sets[rest][column] = time
    return sets[""] if len(sets[""]) > 2 else max(sets.values(), key=len)


def _year_columns(grid: Grid, row: int, options: Options) -> dict[int, Cell]:
    """The columns of a header such as ``id, species, 1950, 1951``, or none."""
    cells = grid.rows[row]
    found = year_headings(cells)
    if options.layout:
        return found if len(found) > 1 and options.layout == "years-across" else {}
    strays = sum(is_number(cell) for i, cell in enumerate(cells) if i not in found)
    if len(found) < 3 or strays > (len(found) > 4):  # one among many is a mistyped year
        return {}
    first = min(found)
    below = range(row + 1, min(row + 6, len(grid.rows)))
    dated = [c for c in range(first + 1) if all(calendar_time(grid.cell(r, c)) for r in below)]
    runs_down = len(found) < 8 and any(
        any(map(is_number, found.values())) if c == first else names_time(cells[c]) for c in dated
    )
    if found[first] != cells[first]:  # beside a column of times, plot2001 is a plot
        plain = [c for c in range(first) if len(own := words(cells[c])) < 2 and own != ["id"]]
        runs_down = any(c in dated or _names_time(cells[c], options) for c in plain)
    times = [calendar_time(time) or 0 for time in found.values()]
    in_order = sum(0 < abs(b - a) <= 10 for a, b in pairwise(times)) >= len(times) / 2
    return found if in_order and not runs_down else {}


def _names_time(cell: Cell, options: Options) -> bool:
    """A value is never a heading, though the T of 2012-06-01T00:00 looks like one."""
    is_wanted = text_of(cell).casefold() == str(options.time).casefold()
    return (is_wanted or names_time(cell)) and not is_value(cell)


def _is_header(grid: Grid, row: int, options: Options) -> bool:
    """Whether the row names the time column, and times follow beneath it."""
    cells = grid.rows[row]
    below = range(row + 1, min(row + 4, len(grid.rows)))
    names = partial(_names_time, options=options)

    def is_plain_header(other: Row) -> bool:
        return len(other) > 1 and any(map(names, other)) and not any(map(is_value, other))

    if sum(cell != "" for cell in cells) < 2:
        return False
    if any(map(is_value, cells)) and any(is_plain_header(grid.rows[r]) for r in below):
        return False  # a title such as "Year:, 2024"
    columns = [column for column, cell in enumerate(cells) if names(cell)]
    places = [(r, column) for r in below for column in columns]
    places += [(r, c + 1) for r, c in places if len(grid.rows[r]) == len(cells) + 1]  # row names
    return any(is_value(grid.cell(*place)) for place in places)


def _holds_data(cells: Row) -> bool:
    values = sum(map(is_value, cells))
    return values > 1 or (values == 1 and any(map(calendar_time, cells[:1])))


def _with_row_names(table: Table) -> Table:
    """R's write.table leaves the row names out of the header, which is then one cell short."""
    sample = [table.grid.rows[row] for row in table.body[:50]]
    longer = [cells for cells in sample if len(cells) == len(table.header) + 1]
    names = [cells[0] for cells in longer]
    numbered = all(text_of(name).isdigit() for name in names) and len(set(names)) == len(names)
    if len(longer) > 0.8 * len(sample) and numbered and not any(map(calendar_time, names)):
        shifted = [column + 1 for column, title in enumerate(table.header) if names_time(title)]
        years = {column + 1: time for column, time in table.year_columns.items()}
        if years or any(all(calendar_time(cells[c]) for cells in longer) for c in shifted):
            return Table(table.grid, table.options, ("", *table.header), table.body, years)
    return table


def _merged(upper: Row, lower: Row) -> Row:
    """One header from two rows, of which the upper spans several columns with each name."""
    pairs = zip_longest(map(text_of, upper), map(text_of, lower), fillvalue="")
    tops, bottoms = map(list, zip(*pairs, strict=True))
    for column in range(1, len(tops)):
        if not tops[column] and bottoms[column] and not names_time(tops[column - 1]):
            tops[column] = tops[column - 1]
    is_main = [ASIDES.isdisjoint(all_words(bottom)) for bottom in bottoms]
    titles = []
    for top, bottom, main in zip(tops, bottoms, is_main, strict=True):
        mains = sum(other for name, other in zip(tops, is_main, strict=True) if name == top)
        if not top or (names_time(bottom) and not names_time(top)):
            titles.append(bottom)
        else:
            titles.append(top if main and mains == 1 else f"{top} {bottom}".strip())
    return tuple(titles)


def _two_row_header(grid: Grid, row: int) -> tuple[Row, range]:
    """The header in this row, with the one above or below if they belong together; and its rows."""

    def is_words(cells: Row) -> bool:
        return sum(cell != "" for cell in cells) > 1 and not any(map(is_value, cells))

    def repeats(cells: Row) -> bool:
        filled = [cell for cell in cells if cell != ""]
        return len(set(filled)) < len(filled)

    above, own = grid.rows[row - 1], grid.rows[row]
    below = grid.rows[row + 1] if row + 1 < len(grid.rows) else ()
    has_spans = "" in own[1:] or len(below) > len(own) or repeats(own)
    if has_spans and is_words(below) and below != own and not all(map(is_missing, below)):
        return _merged(own, below), range(row, row + 2)
    if row and repeats(own) and is_words(above) and not repeats(_merged(above, own)):
        return _merged(above, own), range(row - 1, row + 1)
    return own, range(row, row + 1)


def _header_above_data(grid: Grid, candidates: range, options: Options) -> tuple[Row, range]:
    """Where no heading names the time: any header above the first row of data, and its rows."""
    start = next((row for row in candidates if _holds_data(grid.rows[row])), -1)
    if start < 0 or options.layout == "years-across":
        raise InputError(
            "No table of times and counts was found. It needs a column or a row of bare four-digit "
            f"years, such as 2010, and the counts beside it. If it has, try {option('delimiter')}."
        )
    labels = [text_of(cell) for cell in grid.rows[0] if cell != ""]
    is_numbered = labels == list(map(str, range(len(labels))))  # as pandas saves unnamed columns
    if grid.is_labelled or (is_numbered and any(map(calendar_time, grid.rows[:2][-1]))):
        return grid.rows[0], range(1)
    above = grid.rows[start - 1] if start else ()
    if len(above) > 1 and any(map(is_value, above)):
        start -= 1  # a first row of data with a gap or a typing error, and no title or header
    elif len(above) >= len(grid.rows[start]) - 1 and len(above) > 1:
        return above, range(start - 1, start)
    return (), range(start, start)


def _drop_comments(grid: Grid, options: Options) -> None:
    """Those near the top, so that none passes for a header, unless it plainly is the only one."""
    rows = grid.rows[:_MOST_TITLE_ROWS]
    marked = [r for r, cells in enumerate(rows) if cells[0] != "#" and COMMENT.match(str(cells[0]))]
    top = next((r for r, cells in enumerate(rows) if r not in marked and len(cells) > 1), 0)
    if marked and _holds_data(rows[top]) and not _year_columns(grid, top, options):
        if top and (_is_header(grid, top - 1, options) or _year_columns(grid, top - 1, options)):
            marked = [row for row in marked if row != top - 1]  # as NumPy writes a header
        else:
            top = 0  # with no header, a row with a count may be that of the site #1
    wordy = [row for row in marked if row < top or not any(map(is_value, rows[row]))]
    grid.drop(wordy, "Skipped as comments")


def find_table(grid: Grid, options: Options) -> Table:
    _drop_comments(grid, options)
    candidates = range(min(len(grid.rows), _MOST_TITLE_ROWS))
    for row in candidates:
        if years := _year_columns(grid, row, options):
            header, header_rows = grid.rows[row], range(row, row + 1)
            break
        if options.layout != "years-across" and _is_header(grid, row, options):
            header, header_rows = _two_row_header(grid, row)
            break
    else:
        header, header_rows = _header_above_data(grid, candidates, options)
    if len(header_rows) > 1:
        grid.notes.append(f"The headings were joined from {grid.row_numbers(header_rows)}.")
    if titles := range(header_rows.start):
        dated = [r for r in titles if _holds_data(grid.rows[r]) and calendar_time(grid.rows[r][0])]
        if dated:
            raise InputError(
                f"There seem to be counts above the table's header, in {grid.row_numbers(dated)}. "
                "Keep one table in each file or sheet, with its header on top."
            )
        grid.notes.append(f"Skipped as a title: {grid.row_numbers(titles)}.")
    if header_rows.stop == len(grid.rows):
        raise InputError("The table has a header and no data. Add the counts beneath it.")
    table = Table(grid, options, header, array("I", range(header_rows.stop, len(grid.rows))), years)
    return _with_row_names(table) if header else table
