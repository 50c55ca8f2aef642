"""Assembling a series for each population from the table's cells."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import _wording
from .._checks import Floats
from .._wording import as_flags
from ..errors import InputError
from ..series import CountSeries
from ._columns import count_columns, error_columns, name_columns, time_column
from ._grid import Cell, Grid, text_of
from ._numbers import Counts, decimal_mark, is_number
from ._options import Options, option
from ._table import Table, find_table
from ._times import read_times


class _Entries(NamedTuple):
    """Every count in the table, column after column, with where it and its time stand."""

    names: list[str]
    times: list[Cell]
    counts: list[Cell]
    rows: np.ndarray
    columns: np.ndarray
    time_column: int | None
    errors: list[Cell]


def _row_labels(table: Table, columns: list[int]) -> list[str]:
    if not columns:
        return [table.grid.name] * len(table.body)
    parts = [list(map(text_of, table.column(column))) for column in columns]
    labels = (
        parts[0]
        if len(parts) == 1
        else [" / ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    )
    if "" in labels:
        raise InputError(
            "The population's name is empty in "
            f"{table.grid.row_numbers([table.body[labels.index('')]])}. "
            f"Fill it in on every row, or choose another column with {option('population')}."
        )
    return labels


def _check_no_overflow(table: Table) -> None:
    """A number beyond the last heading means a slipped row, as 1,234 makes in a CSV file."""
    grid = table.grid
    width = table.width
    for row in table.body:
        for column in range(width, len(grid.rows[row])):
            if is_number(grid.rows[row][column]):
                raise InputError(
                    f"{grid.place(row, column)} lies beyond the last heading. If a number holds "
                    "the separator, as 1,234 does, put it in quotation marks; otherwise add a "
                    "heading."
                )


def _check_headings(table: Table) -> None:
    """A heading such as "2017 (est)" must not lose its year of counts."""
    for column, title in enumerate(map(text_of, table.header)):
        if (
            column not in table.year_columns
            and re.match(r"X?(19|20)\d\d\b|X?\d{4}[a-z]$", title)
            and any(map(is_number, table.column(column)))
        ):
            raise InputError(
                f"Cannot read the heading {table.label(column)} as a time. Write the year alone "
                "or, "
                "if the column holds no counts, rename it."
            )


def _entries(table: Table, options: Options) -> _Entries:
    grid = table.grid
    time = None
    wide = False
    if table.year_columns:
        counts = table.year_columns
        _check_headings(table)
        table.drop_remarks(None)
        how = f"Times are the headings from {table.label(counts[0])} to {table.label(counts[-1])}"
    else:
        time = time_column(table, options)
        table.drop_remarks(time)
        counts, wide = count_columns(table, time, options)
        if time in counts or not counts:
            raise InputError(
                f"The times and the counts need a column each. Check {option('count')}."
            )
        source = (
            f"each population is a column ({table.labels(counts)})"
            if wide
            else f"counts from column {table.labels(counts)}"
        )
        how = f"Times come from column {table.label(time)}, and {source}"
    _check_no_overflow(table)
    errors = error_columns(table, options)
    if errors and len(errors) != len(counts):
        raise InputError("Give one column of errors for each column of counts, in the same order.")
    naming = [] if wide and not options.population else name_columns(table, time, counts, options)
    labels = _row_labels(table, naming)
    size = len(table.body)
    if wide:
        titles = [table.title(column) or f"column {column + 1}" for column in counts]
        labels = [f"{label} / {title}" if naming else title for title in titles for label in labels]
    grid.notes.append(
        how + (f"; names come from column {table.labels(naming)}." if naming else ".")
    )
    if unused := sorted(set(range(table.width)) - {time, *counts, *naming, *errors}):
        grid.notes.append(f"Columns not used: {table.labels(unused)}.")
    return _Entries(
        names=labels if wide else labels * len(counts),
        times=[table.header[c] for c in counts for _ in range(size)]
        if time is None
        else table.column(time) * len(counts),
        counts=[cell for column in counts for cell in table.column(column)],
        rows=np.tile(table.body, len(counts)),
        columns=np.repeat(counts, size),
        time_column=time,
        errors=[cell for column in errors for cell in table.column(column)],
    )


def _look_up(cells: list[Cell], values: Mapping[Cell, float | None]) -> Floats:
    """Each cell's value, with -inf for one that cannot be read."""
    known = {cell: value for cell, value in values.items() if value is not None}
    return np.fromiter((known.get(cell, -np.inf) for cell in cells), float, len(cells))


def _problem(grid: Grid, entries: _Entries, own: np.ndarray, times: Floats, counts: Floats) -> str:
    """Why a population's entries make no series, naming the cell; empty if they do."""
    if len(bad := own[~np.isfinite(times)]):
        column = entries.columns[bad[0]] if entries.time_column is None else entries.time_column
        return (
            f"Cannot read the time {grid.place(entries.rows[bad[0]], column)}. Write it like the "
            "others: a year (1990), a season (1990-91) or a date with a four-digit year."
        )
    if len(bad := own[(counts < 0) | np.isinf(counts)]):
        cell = grid.place(entries.rows[bad[0]], entries.columns[bad[0]])
        text = text_of(entries.counts[bad[0]])[:60]
        fault = (
            "is negative or infinite"
            if is_number(text) and text[0] in "-−"
            else "cannot be read as a number"
        )
        return (
            f"The count for {text_of(entries.times[bad[0]])}, {cell}, {fault}. Correct it, mark it "
            f"as missing with {option('missing')}, or give it a value with {option('replace')}, as "
            f"in --replace '{text}=NUMBER'."
        )
    ordered = np.sort(times)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        twins = own[times == repeated[0]][:2]
        places = " and ".join(grid.place(entries.rows[i], entries.columns[i]) for i in twins)
        return (
            f"There is more than one count for {text_of(entries.times[twins[0]])}: {places}. Keep "
            "one, or give full dates. If two populations share a name, name the columns that tell "
            f"them apart with {option('population')}."
        )
    return ""


def populations_in(grid: Grid, options: Options) -> dict[str, CountSeries | InputError]:
    table = find_table(grid, options)
    entries = _entries(table, options)
    reader = Counts(options)
    distinct = dict.fromkeys(entries.counts)
    open_cells = [cell for cell in distinct if not reader.settled_by_user(cell)]
    reader.decimal = decimal_mark(grid, table.body, open_cells, options)
    counts = _look_up(entries.counts, {cell: reader.read(cell) for cell in distinct})

    errors = _look_up(entries.errors, {cell: reader.read(cell) for cell in set(entries.errors)})
    if options.cv:
        errors *= counts

    def place(cell: Cell) -> str:
        if entries.time_column is None:
            return f"the heading {text_of(cell)!r}"
        return grid.place(entries.rows[entries.times.index(cell)], entries.time_column)

    title = "" if entries.time_column is None else table.title(entries.time_column).casefold()
    known, time_notes = read_times(
        dict.fromkeys(entries.times), title, reader.decimal, options.date_order, place
    )
    times = _look_up(entries.times, known)
    notes = (*grid.notes, *time_notes, *reader.notes())

    codes = {name: code for code, name in enumerate(dict.fromkeys(entries.names))}
    if options.only is not None and options.only not in codes:
        raise InputError(
            f"There is no population {options.only!r}. Choose from "
            f"{_wording.listing(map(repr, codes))}."
        )
    if len({name.casefold() for name in codes}) < len(codes):
        notes += ("Some names differ only in letter case, and were kept as separate populations.",)
    owners = np.fromiter(map(codes.__getitem__, entries.names), int, len(times))
    groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    found: dict[str, CountSeries | InputError] = {}
    flags = as_flags(vars(options) | {"only": None})
    for name, own in zip(codes, groups, strict=True):
        if options.only in (None, name):
            problem = _problem(grid, entries, own, times[own], counts[own])
            picked = as_flags({"only": name}) if len(codes) > 1 else ""
            source = grid.source | {"options": f"{flags} {picked}".strip()}
            found[name] = (
                InputError(problem)
                if problem
                else CountSeries(
                    times[own],
                    counts[own],
                    name,
                    notes=notes,
                    source=source,
                    standard_errors=errors[own] if len(errors) else None,
                )
            )
    return found
