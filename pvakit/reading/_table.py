"""Finding the table within a grid: its header, and which rows are not data."""

import re
from array import array
from collections.abc import MutableSequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse, pairwise

from .. import _wording
from ..errors import InputError
from ._grid import Cell, Grid, Row, text_of
from ._numbers import is_missing, is_number
from ._options import Column, Options, option
from ._times import calendar_time, is_value

_TIME_NAMES = {
    *("year", "years", "yr", "time", "t", "date", "season", "winter", "generation", "period"),
    *("jahr", "datum", "année", "annee", "año", "ano", "anno", "jaar", "år", "年", "年度", "西暦"),
}
_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|mean|average|median|min|max|sd|合計)\b", re.IGNORECASE
)
_FOOTNOTE = re.compile(r"(sources?|notes?|citation)\s*:|[*†‡]\s|total$", re.IGNORECASE)
_MOST_TITLE_ROWS = 200


def words(title: Cell) -> list[str]:
    """A column's name as lower-case words, without any unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*", "", text_of(title)))
    return re.findall(r"[^\W\d_]+", text.casefold())


def names_time(title: Cell) -> bool:
    found = words(title)
    return 0 < len(found) <= 2 and (found[-1] in _TIME_NAMES - {"t"} or found == ["t"])


@dataclass
class Table:
    """``header`` is empty if there is none. ``body`` holds indexes into the grid's rows."""

    grid: Grid
    header: Row
    body: MutableSequence[int]
    year_columns: list[int]

    @cached_property
    def width(self) -> int:
        return len(self.header) or max(len(self.grid.rows[row]) for row in self.body)

    def title(self, column: int) -> str:
        return text_of(self.header[column]) if column < len(self.header) else ""

    def label(self, column: int) -> str:
        return repr(self.title(column)) if self.title(column) else f"number {column + 1}"

    def labels(self, columns: list[int]) -> str:
        return _wording.listing(map(self.label, columns))

    def column(self, column: int) -> list[Cell]:
        rows = map(self.grid.rows.__getitem__, self.body)
        return [row[column] if column < len(row) else "" for row in rows]

    def find(self, wanted: Column, role: str) -> int:
        """The column that the user named or numbered."""
        titles = list(map(self.title, range(self.width)))
        name = str(wanted).strip()
        found = [i for i, title in enumerate(titles) if title == name]
        found = found or [
            i for i, title in enumerate(titles) if title.casefold() == name.casefold()
        ]
        if len(found) == 1:
            return found[0]
        if not found and name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        problem = "more than one column" if found else "no column"
        raise InputError(
            f"There is {problem} {name!r}. The columns are {self.labels(list(range(self.width)))}. "
            f"Give one's name or number with {option(role)}."
        )

    def _is_remark(self, row: int, counts: list[int], at_foot: bool) -> bool:
        """Whether a row that has no time is plainly not meant as data."""
        cells = self.grid.rows[row]
        first, *others = (text_of(cell) for cell in cells if cell != "")
        if first.startswith("#") or cells == self.header or (at_foot and _SUMMARY.match(first)):
            return True
        if any(is_number(self.grid.cell(row, column)) for column in counts):
            return False
        is_units = row == self.body[0] and not any(map(is_value, cells))
        is_prose = re.search(r"[^\W\d_]{2}", first) and (
            at_foot or not (others or first[0].isdigit())
        )
        return bool(is_units or is_prose or all(map(is_missing, cells)))

    def drop_remarks(self, time: int | None) -> None:
        """Leave out comments, footnotes, totals and repeated headers. The rest must be data."""
        rows = self.grid.rows
        dropped = []
        while self.body and _FOOTNOTE.match(text_of(rows[self.body[-1]][0])):
            dropped.append(self.body.pop())  # even if a year in it fell in the column of times
        if time is None:  # each row is a population, even one with a name and no count
            dropped += [row for row in self.body if rows[row] == self.header or len(rows[row]) == 1]
        else:
            cells = self.column(time)
            at_foot = True
            readable = set(filter(is_value, set(cells)))
            others = [column for column in range(self.width) if column != time]
            for row, cell in zip(self.body[::-1], cells[::-1], strict=True):
                if cell not in readable and self._is_remark(row, others, at_foot):
                    dropped.append(row)
                else:
                    at_foot = False
        if dropped:
            skipped = self.grid.row_numbers(sorted(dropped))
            self.grid.notes.append(f"Skipped as notes, totals or headings: {skipped}.")
            self.body = array("I", filterfalse(set(dropped).__contains__, self.body))
        if not self.body:
            raise InputError("The table has no row of data. Each needs a time and a count.")


def _year_columns(grid: Grid, row: int, forced: bool) -> list[int]:
    """The columns of a header such as ``id, species, 1950, 1951``, or none."""
    cells = grid.rows[row]
    times = {i: time for i, cell in enumerate(cells) if (time := calendar_time(cell))}
    columns = list(times)
    if forced:
        return columns if len(columns) > 1 else []
    if len(columns) < 3 or any(is_number(cell) for i, cell in enumerate(cells) if i not in times):
        return []
    below = range(row + 1, min(row + 6, len(grid.rows)))
    times_run_down = any(
        all(calendar_time(grid.cell(r, column)) for r in below)
        for column in range(columns[0] + 1)
        if column == columns[0] or names_time(cells[column])
    )
    in_order = sum(0 < abs(b - a) <= 10 for a, b in pairwise(times.values())) >= len(times) / 2
    return columns if in_order and not (times_run_down and len(columns) < 8) else []


def _is_header(grid: Grid, row: int, options: Options) -> bool:
    """Whether the row names the time column, and times follow beneath it."""
    cells = grid.rows[row]
    wanted = str(options.time).casefold()
    below = range(row + 1, min(row + 3, len(grid.rows)))

    def names(cell: Cell) -> bool:
        return text_of(cell).casefold() == wanted or names_time(cell)

    def is_plain_header(other: Row) -> bool:
        return len(other) > 1 and any(map(names, other)) and not any(map(is_value, other))

    if sum(cell != "" for cell in cells) < 2:
        return False
    if any(map(is_value, cells)) and any(is_plain_header(grid.rows[r]) for r in below):
        return False  # a title such as "Year:, 2024"
    columns = [column for column, cell in enumerate(cells) if names(cell)]
    for r in below:
        has_row_name = len(grid.rows[r]) == len(cells) + 1
        shifted = [column + 1 for column in columns] if has_row_name else []
        if any(is_value(grid.cell(r, column)) for column in columns + shifted):
            return True
    return False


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
        years = [column + 1 for column in table.year_columns]
        if years or any(all(calendar_time(cells[c]) for cells in longer) for c in shifted):
            return Table(table.grid, ("", *table.header), table.body, years)
    return table


def find_table(grid: Grid, options: Options) -> Table:
    candidates = range(min(len(grid.rows), _MOST_TITLE_ROWS))
    across = options.layout == "years-across"
    header: Row = ()
    for row in candidates:
        years = _year_columns(grid, row, across) if across or not options.layout else []
        if years or (not across and _is_header(grid, row, options)):
            header = grid.rows[row]
            start = row + 1
            break
    else:
        start = next((row for row in candidates if _holds_data(grid.rows[row])), -1)
        if start < 0 or across:
            raise InputError(
                "No table of times and counts was found. It needs a column of four-digit years "
                "(or a row of years) and the counts beside it. If it has them, try "
                f"{option('delimiter')}."
            )
        above = grid.rows[start - 1] if start else ()
        if (
            sum(cell != "" for cell in above) > 1
            and any(map(is_value, above))
            and options.time is None
        ):
            start -= 1  # a first row of data with a slip in it, which must not pass as a title
        elif len(above) >= len(grid.rows[start]) - 1 and len(above) > 1:
            header = above
    if titles := range(start - bool(header)):
        dated = [r for r in titles if _holds_data(grid.rows[r]) and calendar_time(grid.rows[r][0])]
        if dated:
            raise InputError(
                f"There seem to be counts above the table's header, in {grid.row_numbers(dated)}. "
                "Keep one table in each file or sheet, with its header on top."
            )
        grid.notes.append(f"Skipped as a title: {grid.row_numbers(titles)}.")
    if start == len(grid.rows):
        raise InputError("The table has a header and no data. Add the counts beneath it.")
    table = Table(grid, header, array("I", range(start, len(grid.rows))), years)
    return _with_row_names(table) if header else table
