"""Deciding which columns hold the times, the counts and the populations' names."""

from collections.abc import Callable
from itertools import islice

from ..errors import InputError
from ._grid import Cell, text_of
from ._numbers import is_missing, is_number
from ._options import Options, option
from ._table import Table, names_time, words
from ._times import calendar_time, is_value

_COUNT_WORDS = {
    *("count", "counts", "abundance", "n", "number", "numbers", "size", "index", "estimate"),
    *(
        "value",
        "datavalue",
        "popvalue",
        "spawners",
        "escapement",
        "individuals",
        "anzahl",
        "個体数",
    ),
}
_RIVAL_WORDS = {"total", "observed", "estimated", "adjusted", "corrected", "raw"}
_SIDE_WORDS = {
    *("se", "sd", "cv", "ci", "lcl", "ucl", "error", "variance", "effort", "latitude", "longitude"),
    *("month", "note", "notes", "comment", "comments", "type", "method", "unit", "units"),
    *("days", "hours", "visits", "transects", "observers"),
}
_SIDE_WORDS_ALONE = {"lower", "upper", "lat", "lon", "long", "day"}  # but Upper Lake is a place
_NAME_WORDS = {
    *("population", "pop", "id", "cuid", "name", "site", "species", "binomial", "taxon", "stock"),
    *("location", "colony", "river", "herd", "series"),
}
_ROW_NAME_TITLES = ("", "x", "...1", "unnamed: 0", "index", "row", "#", "no", "no.")


def _mostly(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    """Whether most of a column's distinct cells pass the test, leaving aside the missing."""
    cells = (cell for cell in dict.fromkeys(table.column(column)) if not is_missing(cell))
    sample = list(islice(cells, 500))
    return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)


def _is_meant_as_number(cell: Cell) -> bool:
    return is_number(text_of(cell).lstrip("<>=~≈≤≥ "))


def _times_repeat(table: Table, time: int) -> bool:
    """Whether too many times repeat for it to be a slip."""
    return len(set(table.column(time))) < 0.75 * len(table.body)


def _has_word(table: Table, column: int, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(table.title(column)))


def _row_names(table: Table) -> list[int]:
    """The first column, if it only numbers the rows."""
    if table.width < 3 or table.title(0).casefold() not in _ROW_NAME_TITLES:
        return []
    cells = [text_of(cell) for cell in table.column(0) if is_number(cell)]
    if (
        not all(map(str.isdigit, cells))
        or len(set(cells)) < len(cells)
        or len(cells) < len(table.body) / 2
    ):
        return []
    numbers = sorted(map(int, cells))
    consecutive = numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] <= 1
    unnamed = bool(table.header) and not table.title(0) and not _mostly(table, 0, calendar_time)
    return [0] if consecutive or unnamed else []


def _undecided(table: Table, columns: list[int], role: str, more: str = "") -> InputError:
    if not columns:
        return InputError(f"No column looks like the {role}. Name it with {option(role)}.")
    return InputError(
        f"The {role} could be in any of the columns {table.labels(columns)}. Choose with "
        f"{option(role)}{more}."
    )


def _is_side_column(table: Table, column: int) -> bool:
    """Whether the column says something about the counts, such as their standard error."""
    title = words(table.title(column))
    rest = set(title) - _COUNT_WORDS
    only_side_words = bool(rest) and rest <= _SIDE_WORDS | _SIDE_WORDS_ALONE
    return only_side_words or not _SIDE_WORDS.isdisjoint(title[-1:])


def time_column(table: Table, options: Options) -> int:
    if options.time is not None:
        return table.find(options.time, "time")
    taken = _row_names(table) + [table.find(name, "count") for name in options.count]
    free = [c for c in range(table.width) if c not in taken and _mostly(table, c, is_value)]
    named = [c for c in free if names_time(table.title(c))]
    dated = [c for c in named or free if _mostly(table, c, calendar_time)]
    found = dated or named
    if not named and len(dated) != 1:  # counts can look like years too, but seldom run evenly
        found = [c for c in dated or free[:1] if _runs_evenly(table, c)] or dated
    if len(found) != 1:
        raise _undecided(table, found, "time")
    return found[0]


def _runs_evenly(table: Table, column: int) -> bool:
    cells = {text_of(cell) for cell in table.column(column) if is_value(cell)}
    if not all(map(str.isdigit, cells)):
        return False
    return max(map(int, cells)) - min(map(int, cells)) < 2 * len(cells)


def error_columns(table: Table, options: Options) -> list[int]:
    if options.se and options.cv:
        raise InputError(f"Give {option('se')} or {option('cv')}, and not both.")
    return [table.find(name, "se" if options.se else "cv") for name in options.se or options.cv]


def count_columns(table: Table, time: int, options: Options) -> tuple[list[int], bool]:
    """The columns of counts, and whether each is a population of its own."""
    if options.count:
        columns = [table.find(name, "count") for name in options.count]
        return columns, len(columns) > 1 or options.layout == "wide"
    taken = {time, *_row_names(table), *(table.find(c, "population") for c in options.population)}
    taken |= set(error_columns(table, options))
    free = [c for c in range(table.width) if c not in taken and not names_time(table.title(c))]
    main = [c for c in free if not _is_side_column(table, c)]
    numeric = [
        c
        for c in main
        if _mostly(table, c, _is_meant_as_number) and words(table.title(c)) != ["id"]
    ]
    empty = [c for c in main if table.title(c) and all(map(is_missing, set(table.column(c))))]
    # A column named like a count is a candidate even if it holds text, which is then reported.
    named = [c for c in main if _has_word(table, c, _COUNT_WORDS) and c not in empty]
    rivals = [c for c in numeric if _has_word(table, c, _RIVAL_WORDS)]
    named = sorted({*named, *rivals}) if named or rivals == numeric else []
    is_long = options.layout == "long" or options.population or _times_repeat(table, time)
    if options.layout == "wide" or not (is_long or named or len(numeric) < 2):
        return sorted(numeric + empty), True
    if is_long:
        numeric = [
            c for c in numeric if not _has_word(table, c, _NAME_WORDS - {"population", "pop"})
        ] or numeric
    plainly = any(set(words(table.title(c))) <= _COUNT_WORDS for c in named)
    found = named if plainly or (named and is_long) else sorted({*named, *numeric}) or free
    if len(found) != 1:
        wide = "" if is_long else f", or make each a population with {option('layout', 'wide')}"
        raise _undecided(table, found, "count", wide)
    return found, False


def _groups(table: Table, columns: list[int]) -> int:
    return len(set(zip(*map(table.column, columns), strict=True)))


def name_columns(table: Table, time: int | None, counts: list[int], options: Options) -> list[int]:
    """The columns that name the populations. With none, there is one population."""
    if options.population:
        return [table.find(name, "population") for name in options.population]
    rows = len(table.body)
    taken = {time, *counts, *_row_names(table)}
    distinct: dict[int, set[Cell]] = {
        c: set(table.column(c)) for c in range(table.width) if c not in taken
    }
    free = [column for column, cells in distinct.items() if cells != {""}]
    named = [c for c in free if _has_word(table, c, _NAME_WORDS)]
    if time is None:  # one row each, so any column that tells the rows apart will do
        texts = [c for c in free if not _mostly(table, c, is_number)]
        unique = [c for c in named + texts if len(distinct[c]) == rows and "" not in distinct[c]]
        return unique[:1] or named or texts[:1]
    named = [
        c for c in named if len(distinct[c]) < rows or rows == 1
    ]  # not a number for each record
    varied = [c for c in named if len(distinct[c]) > 1]
    if varied:
        together = _groups(table, varied)
        return [c for c in varied if len(distinct[c]) == together][:1] or varied
    if not _times_repeat(table, time):
        return named[:1]
    texts = [c for c in free if 1 < len(distinct[c]) < rows and not _is_side_column(table, c)]
    fitting = [c for c in texts if _groups(table, [c, time]) == rows] or texts
    if len(fitting) > 1 and _groups(table, fitting) > min(len(distinct[c]) for c in fitting):
        raise _undecided(table, fitting, "population")
    return fitting[:1] or named[:1]
