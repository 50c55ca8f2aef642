"""Assembling a series for each population from the table's cells."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._core._checks import Floats
from .._display import _wording
from .._display._wording import as_flags
from ..errors import InputError
from ..series import CountSeries
from . import _cautions
from ._cells._grid import Cell, Grid, text_of, visible
from ._cells._headings import INDICES, SEASONS, THINGS_COUNTED, all_words
from ._cells._numbers import CountParser, decimal_mark, is_number, number_in
from ._cells._times import read_times, share_of_year
from ._errors import standard_errors, without_percent_sign
from ._layout._columns import is_row_number
from ._layout._remarks import skip_as_asked
from ._layout._roles import entries, find_layout
from ._layout._table import Cells, Table, find_table
from ._options import Options, option
from ._yearly import one_a_year

_UNREADABLE = -np.inf
_WITH_INTERVAL = re.compile(r"\d[\d,. ]*([(\[]\D{0,9}\d|±|\+/?-)")


def _look_up(cells: Cells, values: Mapping[Cell, float | None]) -> Floats:
    known = [
        _UNREADABLE if (value := values.get(cell)) is None else value for cell in cells.distinct
    ]
    return np.array(known, dtype=float)[cells.codes]


def _has_repeats(times: Floats) -> bool:
    return not (times[1:] > times[:-1]).all() and len(np.unique(times)) < len(times)


class _Reader:
    """Every entry's time, count and error as a number, and the series that they make."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.options = options
        self.layout = layout = find_layout(table, options)
        self.entries = found = entries(table, layout)
        grid = table.grid
        numbers = CountParser(options)
        errors = Cells(list(map(without_percent_sign, found.errors.distinct)), found.errors.codes)
        cells = dict.fromkeys(found.counts.distinct + errors.distinct)
        numbers.decimal = decimal_mark(grid, table.body, numbers.without_overrides(cells), options)
        values = {cell: numbers.read(cell) for cell in cells}
        self.counts = _cautions.unlogged(table, layout, _look_up(found.counts, values), options)
        self.errors = np.full(len(self.counts), np.nan)
        if layout.errors:
            self.errors = standard_errors(
                table, layout, found.errors, _look_up(errors, values), self.counts, options
            )

        def place(cell: Cell) -> str:
            code = found.times.distinct.index(cell)
            return self._time_place(int(np.argmax(found.times.codes == code)))

        title = "year" if layout.time is None else table.title(layout.time)
        times = read_times(found.times.distinct, title, numbers.decimal, options, place)
        self.times = _look_up(found.times, times.values)
        self.in_years = times.in_years
        if options.per_year and not times.in_years:
            raise InputError(f"{option('per_year')} needs years. Add {option('time_unit')}.")
        self.notes = (*grid.notes, *times.notes, *numbers.notes())
        self.cautions = (
            *grid.cautions,
            *_cautions.table_cautions(table, layout),
            *_cautions.unlike_columns(table, layout, self.counts, options),
        )
        self.method_columns = _cautions.method_columns(table, layout)
        self.efforts = _cautions.efforts(table, layout, numbers.decimal)
        self.incomplete = _cautions.incomplete_rows(table, layout)

    def _place(self, entry: int, columns: list[int]) -> str:
        row = self.table.body[self.entries.rows[entry]]
        return self.table.grid.place(row, columns[self.entries.columns[entry]])

    def _time_text(self, entry: int) -> str:
        return text_of(self.entries.times.distinct[self.entries.times.codes[entry]])

    def _time_place(self, entry: int) -> str:
        if self.layout.time is None:
            return f"the heading {self._time_text(entry)!r}"
        return self.table.grid.place(self.table.body[self.entries.rows[entry]], self.layout.time)

    @cached_property
    def _shares_of_year(self) -> Floats:
        """For each row, from its columns of month and day."""
        groups = self.table.groups(*self.layout.dates)
        shares = []
        for place in np.unique(groups, return_index=True)[1]:
            row = self.table.body[place]
            month, day, *_ = [*(self.table.grid.cell(row, c) for c in self.layout.dates), ""]
            shares.append(share_of_year(month, day))
        return np.array(shares, dtype=float)[groups]

    def _dated(self, own: np.ndarray) -> Floats:
        """Times from the columns of year, month and day. A year's only count needs no month."""
        table = self.table
        years = self.times[own]
        shares = self._shares_of_year[self.entries.rows[own]]
        _, year_of, visits = np.unique(years, return_inverse=True, return_counts=True)
        if (undated := np.isnan(shares) & (visits[year_of] > 1)).any():
            row = table.body[self.entries.rows[own[undated][0]]]
            places = " and ".join(table.grid.place(row, c) for c in self.layout.dates)
            raise InputError(
                f"Cannot make a date from {places}. Correct it, or make one count of each year's "
                "with --per-year max, mean or sum (per_year= in Python)."
            )
        start = self.options.season_start
        title = table.title(self.layout.time or 0)
        if start is None and SEASONS.intersection(all_words(title)):
            raise InputError(
                f"The column {title!r} names seasons, so a month may belong to the next calendar "
                "year. Give the month in which a season begins, as in --season-start 7 "
                "(season_start= in Python), or make one count of each season's with --per-year."
            )
        return years + np.nan_to_num(shares) + (shares < ((start or 1) - 1) / 12 - 1e-9)

    def _check_cells(self, own: np.ndarray) -> None:
        if len(bad := own[~np.isfinite(self.times[own])]):
            number = self.table.grid.numbers[self.table.body[self.entries.rows[bad[0]]]]
            raise InputError(
                f"Cannot read the time {self._time_place(bad[0])}. Write it like the others: a "
                "year (1990), a season (1990-91) or a date with a four-digit year. If the row is "
                f"not data, leave it out with --skip-row {number}."
            )
        counts = self.counts[own]
        if len(bad := own[(counts < 0) | np.isinf(counts)]):
            text = text_of(self.entries.counts.distinct[self.entries.counts.codes[bad[0]]])[:60]
            if _WITH_INTERVAL.match(text):
                raise InputError(
                    f"{self._place(bad[0], self.layout.counts)} holds more than a count. Put the "
                    "count in a column of its own, and any error or interval in another."
                )
            fault = "is negative or infinite" if is_number(text) else "cannot be read as a number"
            raise InputError(
                f"The count for {self._time_text(bad[0])}, "
                f"{self._place(bad[0], self.layout.counts)}, {fault}. Correct it, mark it as "
                f"missing with {option('missing')}, or give it a value with {option('replace')}, "
                f"as in --replace '{text}=NUMBER'."
            )
        errors = self.errors[own]
        if len(bad := own[(errors < 0) | np.isinf(errors)]):
            raise InputError(
                f"The error {self._place(bad[0], self.layout.errors)} is not a positive number"
                f"{', or the limits do not hold the count' if self.options.lower else ''}. "
                "Correct it, or leave it empty if it is unknown."
            )

    def _repeated(self, own: np.ndarray, times: Floats) -> InputError:
        table = self.table
        _, time_of, visits = np.unique(times, return_inverse=True, return_counts=True)
        twins = own[time_of == np.argmax(visits > 1)][:2]
        places = " and ".join(self._place(entry, self.layout.counts) for entry in twins)
        separating = {}  # for each column that helps: the repeats that it leaves, and its names
        for column in self._could_separate:
            codes = table.column(column).codes[self.entries.rows[own]]
            left = len(own) - len(np.unique(codes * len(visits) + time_of))
            if left < len(own) - len(visits) and len(set(codes)) < max(3, len(own)):
                separating[column] = left, len(set(codes))
        remedy = f"If they are of two populations, name both columns with {option('population')}."
        if separating:
            best = min(separating, key=separating.__getitem__)
            flags = table.flag("population", *self.layout.naming, best)
            remedy = (
                f"The column {table.label(best)} tells them apart: if they are different "
                f"populations, add {flags} (population= in Python)."
            )
        return InputError(
            f"There is more than one count for {self._time_text(twins[0])}: {places}. {remedy} If "
            "they are repeat visits, give full dates, or add --per-year max, mean or sum."
        )

    @cached_property
    def _could_separate(self) -> list[int]:
        return [c for c in self.layout.unused if not is_row_number(self.table, c)]

    def _unit(self, own: np.ndarray) -> str:
        """What was counted, if a metadata column or the counts' heading says so."""
        texts = [self.table.title(self.layout.counts[self.entries.columns[own[0]]])]
        row = self.table.body[self.entries.rows[own[-1]]]
        for column in self.method_columns:
            texts.append(text_of(self.table.grid.cell(row, column)))
            if self.table.title(column).casefold() in ("unit", "units"):
                return texts[-1]
        if indices := INDICES.intersection(all_words(texts[0])):
            return min(indices)
        things = {word for text in texts for word in all_words(text) if word in THINGS_COUNTED}
        return things.pop() if len(things) == 1 else ""

    def _metadata_cautions(self, seen: np.ndarray) -> Iterator[str]:
        """Cautions about the entries ``seen``, from the columns of method, effort and remarks."""
        table = self.table
        rows = self.entries.rows[seen]
        times = self.times[seen]
        for column in self.method_columns:
            yield from _cautions.change_of_method(table, column, rows, times)
        for column, effort in self.efforts.items():
            yield from _cautions.change_of_effort(table.label(column), effort[rows], times)
        for column, is_incomplete in self.incomplete.items():
            yield from _cautions.incomplete_count(table, column, rows[is_incomplete[rows]])

    def series(self, name: str, own: np.ndarray, source: dict[str, str]) -> CountSeries:
        """The series made of the entries ``own``. Any error names the cell at fault."""
        self._check_cells(own)
        notes = list(self.notes)
        unit = self._unit(own)
        if _has_repeats(self.times[own]) and np.isnan(self.counts[own]).any():
            seen = ~np.isnan(self.counts[own])
            kept = seen.copy()
            firsts = np.unique(self.times[own], return_index=True)[1]
            kept[firsts] |= ~np.isin(self.times[own[firsts]], self.times[own[seen]])
            if not kept.all():
                when = _wording.listing(np.unique(self.times[own[~kept]]))
                notes.append(f"Rows with no count were passed over where they repeat {when}.")
            own = own[kept]
        times = self.times[own]
        counts = self.counts[own]
        errors = self.errors[own]
        cautions = list(self.cautions)
        cautions += _cautions.count_cautions(
            counts, unit, lambda index: self._place(own[index], self.layout.counts), self.options
        )
        cautions += self._metadata_cautions(own[~np.isnan(counts)])
        if self.options.per_year:
            times, counts, errors, more = one_a_year(times, counts, errors, self.options.per_year)
            notes.append(
                f"As requested, each year's count is the {self.options.per_year} of its own."
            )
            cautions += more
        elif self.layout.dates and _has_repeats(times):
            times = self._dated(own)
            notes.append(f"The years were joined with any {self.table.labels(self.layout.dates)}.")
        if _has_repeats(times):
            raise self._repeated(own, times)
        return CountSeries(
            times,
            counts,
            name,
            standard_errors=errors if self.layout.errors else None,
            in_years=self.in_years,
            unit=unit,
            notes=tuple(notes),
            cautions=tuple(cautions),
            source=source,
        )


def _similar_names(names: list[Cell], owners: np.ndarray, times: Floats) -> dict[Cell, str]:
    """A caution for each name that is spelled much like another, and shares no time with it."""
    spellings = defaultdict(list)
    for code, name in enumerate(names):
        spellings["".join(filter(str.isalnum, str(name).casefold()))].append(code)
    found: dict[Cell, str] = {}
    for codes in [codes for codes in spellings.values() if len(codes) > 1]:
        if not _has_repeats(times[np.isin(owners, codes)]):
            caution = (
                f"{_wording.listing(repr(names[code]) for code in codes)} were kept apart, but "
                "they share no year. If they are one population, spell its name one way."
            )
            found |= {names[code]: caution for code in codes}
    return found


def _picked(wanted: object, names: list[str]) -> str:
    """Papermill makes numbers of names such as 007 and 1.10, so a number matches by its value."""
    found = [name for name in names if name == visible(str(wanted))]
    if isinstance(wanted, int | float) and not isinstance(wanted, bool):
        found = [name for name in names if number_in(name, ".") == wanted]
    if len(found) > 1:
        raise InputError(
            f"The number {wanted} could be the population {' or '.join(map(repr, found))}. Give "
            "the name as text: under papermill, with -r only NAME."
        )
    if not found:
        raise InputError(
            f"There is no population {str(wanted)!r}. Choose from "
            f"{_wording.listing(map(repr, names))}."
        )
    return found[0]


def populations_in(grid: Grid, options: Options) -> dict[str, CountSeries | InputError]:
    skip_as_asked(grid, options)
    reader = _Reader(find_table(grid, options), options)
    names, owners = reader.entries.names
    labels = list(map(str, names))
    only = None if options.only is None else _picked(options.only, labels)
    excluded = [_picked(name, labels) for name in options.exclude]
    if excluded:
        reader.notes += (f"Left out as requested: {_wording.listing(map(repr, excluded))}.",)
    if len({str(name).casefold() for name in names}) < len(names):
        reader.notes += (
            "Some names differ only in letter case, and were kept as separate populations.",
        )
    similar = _similar_names(names, owners, reader.times)
    groups = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    found: dict[str, CountSeries | InputError] = {}
    flags = as_flags(vars(options) | {"only": None})
    for name, own in zip(labels, groups, strict=True):
        if only in (None, name) and name not in excluded:
            picked = as_flags({"only": name}) if len(names) > 1 else ""
            source = grid.source | {"options": f"{flags} {picked}".strip()}
            try:
                series = reader.series(name, own, source)
            except InputError as error:
                found[name] = InputError(str(error))  # without the traceback, which holds the table
                continue
            if name in similar:
                series = replace(series, cautions=(*series.cautions, similar[name]))
            found[name] = series
    if not found:
        raise InputError(f"No population is left. Check {option('exclude')}.")
    return found
