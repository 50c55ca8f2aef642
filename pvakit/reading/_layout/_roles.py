"""The role of each column."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._core._cautions import asking, doubt
from ..._core._zeros import is_tally
from ..._display import _wording
from ...errors import InputError
from .._cells import _headings
from .._cells._numbers import is_number
from .._cells._times import calendar_time, time_in
from .._options import ERROR_ROLES, option
from . import _columns
from ._names import name_columns, named_by_user
from ._remarks import drop_remarks
from ._table import Table

LARGEST_CV = 3.0
_NOT_COUNTS = _headings.COVARIATES | _headings.COVARIATES_ALONE
_MAY_BE_A_PLACE = _headings.ERRORS | _headings.BOUNDS | _headings.COVARIATES_ALONE | {"id", "code"}
_NO_PLACE = _headings.COUNTED | _headings.ASIDES | _headings.NAMES | {"standard", "survey"}
_LIKE_A_PLACE = re.compile(r"[A-Z][A-Za-z]?( [A-Z][a-z]+)?|[A-Z][a-z]+ \d[-\d]*")  # Ha Long, Km 12
_MEANT_AS_YEAR = re.compile(r"X?(19|20)\d\d\b|X?\d{4}[a-z]$|\W?\d[\dOoIl]{1,4}\W?$")  # or 2O19


class Layout(NamedTuple):
    """Columns of the table. ``time`` is None when the times are the headings."""

    time: int | None
    dates: list[int]  # month, and perhaps day
    counts: list[int]
    errors: list[int]  # for limits: every lower one, and then every upper one
    naming: list[int]
    unused: list[int]
    methods: list[int]  # those of the unused that say how, or what, was counted
    is_wide: bool  # each column of counts is a population


def _check_no_overflow(table: Table) -> None:
    """A number beyond the last heading means a slipped row, as 1,234 makes in a CSV file."""
    grid = table.grid
    for row in [row for row in table.body if len(grid.rows[row]) > table.width]:
        for column in range(table.width, len(grid.rows[row])):
            if is_number(grid.rows[row][column]):
                raise InputError(
                    f"{grid.place(row, column)} lies beyond the last heading. If a number holds "
                    "the separator, as 1,234 does, put it in quotation marks; otherwise add a "
                    "heading."
                )


def _check_headings(table: Table) -> None:
    """A heading such as "2017 (est)", or a second set such as F2016, F2017, must not be lost."""
    years = {int(calendar_time(time) or 0) for time in table.year_columns.values()}
    rests = [time_in(title)[1] for title in table.titles]
    for column, title in enumerate(table.titles):
        year, own = int(calendar_time(time_in(title)[0]) or 0), set(_headings.all_words(title))
        is_year = _MEANT_AS_YEAR.match(title)
        asides = _NOT_COUNTS | _headings.ASIDES if year in years else _NOT_COUNTS
        is_aside = own & asides and (year in years or not (year and is_year))
        is_other = year and (year not in years or rests.count(rests[column]) > 2)
        is_lost = (is_year or is_other) and not is_aside and column not in table.year_columns
        if is_lost and any(map(is_number, table.column(column).distinct)):
            raise InputError(
                f"Cannot read the heading {table.label(column)} as a time like the others. Keep "
                "one column for each year, headed alike or, if this holds no counts, rename it."
            )


def _error_columns(table: Table, layout: Layout) -> Iterator[str]:
    """Note any unused columns that seem to hold standard errors, CVs or confidence limits."""
    for role, vocabulary in [("se", _headings.STANDARD_ERRORS), ("cv", {"cv"})]:
        named = table.headed(vocabulary, layout.unused, brackets=True)
        found = [c for c in named if _columns.is_metadata(table, c) and table.mostly(c, is_number)]
        plain = [c for c in found if role == "cv" and not _headings.is_in_percent(table.titles[c])]
        if any(np.nanmedian(_columns.numbers_in(table, c)) > LARGEST_CV for c in plain):
            yield f"To use {table.labels(found)} as percentages, put % in the heading and add --cv."
        elif len(found) == len(layout.counts):
            yield doubt(
                f"The counts' own errors may be in {table.labels(found)}. For the forecast to use "
                f"them, add {table.flag(role, *found)}.",
                table.choice("Use", role, *found),
            )
    lower = table.headed({"lower", "lcl", "lci", "lwr"}, layout.unused, brackets=True)
    upper = table.headed({"upper", "ucl", "uci", "upr"}, layout.unused, brackets=True)
    if len(lower) == len(upper) == len(layout.counts) and table.mostly(lower[0], is_number):
        yield doubt(
            f"{table.labels(lower + upper)} may be confidence limits. For the forecast to use "
            f"them, add {table.flag('lower', *lower)} {table.flag('upper', *upper)}.",
            {"Use them": {"lower": table.names(lower), "upper": table.names(upper)}},
        )


def _is_site(table: Table, words: list[list[str]], column: int, time: int, sites: list[int]) -> str:
    """Yes, no or maybe, for a column that its heading set aside. ``words`` are each heading's."""
    site_words = {word for site in sites for word in words[site]}
    if len(sites) == 1 and (not site_words or site_words & _headings.COUNTED):
        return "no"  # the counts are not headed by a place either
    *rest, last = words[column] or [""]
    is_named = _LIKE_A_PLACE.fullmatch(table.titles[column]) and last not in _headings.ERRORS
    is_named = is_named and column not in _columns.date_columns(table, time)
    if 1 < len(sites) <= sum(last in heading for heading in words) and not is_named:
        return "no"  # each site has such a column
    neighbour = max((site for site in sites if site < column), default=sites[0])
    values, beside = (_columns.numbers_in(table, c) for c in (column, neighbour))
    if is_tally(beside) and not is_tally(values):
        return "no"  # fractions beside whole counts
    is_small = np.sum(values < beside) >= np.sum(values > beside)
    fits_as_error = last in _headings.BOUNDS or (last in _headings.ERRORS and is_small)
    headings = " ".join(table.titles[c] for c in [column, *sites])
    if re.fullmatch("[A-Z]{2}( [A-Z]{2})+|[a-z]{2}( [a-z]{2})+", headings):  # as states are coded
        return "yes" if len(sites) > 1 and not fits_as_error else "maybe"
    may_be_a_place = last in _MAY_BE_A_PLACE and (site_words | _NO_PLACE).isdisjoint(rest)
    may_be_counts = column > time and len(set(values)) > 1 and (len(sites) > 1 or not fits_as_error)
    return "maybe" if (may_be_a_place or is_named) and may_be_counts else "no"


def _with_all_sites(table: Table, time: int, counts: list[int]) -> list[int]:
    """ID and SD may be Idaho and South Dakota, and beside a sum's sites any number may be one."""
    words = list(map(_headings.all_words, table.titles))
    taken = {time, *counts, *table.chosen(*ERROR_ROLES)}
    numeric = [c for c in range(table.width) if c not in taken and table.mostly(c, is_number)]
    others = [c for c in numeric if not _columns.is_row_number(table, c)]
    answers = {c: _is_site(table, words, c, time, counts) for c in others}
    counts = sorted(counts + [c for c in others if answers[c] == "yes"])
    whole = "sum" if table.options.combine == "sum" else "reader"
    doubtful = [c for c in others if answers[c] == "maybe" or (whole == "sum" and c not in counts)]
    if doubtful:
        raise asking(
            f"The {whole} would leave out {table.labels(doubtful)}, judging by the heading alone. "
            f"If that is right, name the sites with {table.flag('count', *counts)} (count= in "
            f"Python). If not, add {table.flag('count', *doubtful)} as well.",
            table.choice("Use", "count", *counts)
            | table.choice("Use", "count", *counts, *doubtful),
        )
    return counts


def _describe(table: Table, layout: Layout) -> None:
    counts = layout.counts
    if layout.time is None:
        how = f"Times are the headings from {table.label(counts[0])} to {table.label(counts[-1])}"
    else:
        form = "each population is a column ({})" if layout.is_wide else "counts from column {}"
        how = f"Times come from column {table.label(layout.time)}, and "
        how += form.format(table.labels(counts))
    if layout.errors:
        how += f"; errors come from column {table.labels(layout.errors)}"
    if layout.naming:
        how += f"; names come from column {table.labels(layout.naming)}"
    table.grid.notes.append(f"{how}.")
    if layout.unused:
        table.grid.notes.append(f"Columns not used: {table.labels(layout.unused)}.")
    if not layout.errors and table.options.undo_log in (None, "no"):
        table.grid.notes += _error_columns(table, layout)


def find_layout(table: Table) -> Layout:
    options = table.options
    chosen = named_by_user(table)
    time = None
    dates: list[int] = []
    if table.year_columns:
        counts = list(table.year_columns)
        is_wide = False
        _check_headings(table)
        drop_remarks(table, None)
    else:
        time = _columns.time_column(table)
        drop_remarks(table, time)
        counts, is_wide = _columns.count_columns(table, time, chosen or [])
        if time in counts or not counts:
            raise InputError(
                f"The times and the counts need a column each. Check {option('count')}."
            )
        others = [column for column in range(table.width) if column not in counts]
        is_long = table.groups(time).max() + 1 < len(table.body)
        is_long = not is_wide and (is_long or bool(table.headed(_headings.NAMES, others)))
        if not (options.count or chosen or is_long):
            counts = _with_all_sites(table, time, counts)
        dates = [c for c in _columns.date_columns(table, time) if c not in counts + (chosen or [])]
    _check_no_overflow(table)
    errors = table.chosen(*ERROR_ROLES)
    if errors and len(errors) != len(counts) * (2 if options.lower else 1):
        raise InputError(
            f"There is {_wording.counted(len(errors), 'column')} of errors, but the counts are in "
            f"{table.labels(counts)}. Give one for each of those, in the same order."
        )
    if chosen is None:
        chosen = [] if is_wide else name_columns(table, time, dates, counts + errors)
    unused = sorted(set(range(table.width)) - {time, *dates, *counts, *errors, *chosen})
    methods = [column for column in unused if _columns.is_method(table, column)]
    layout = Layout(time, dates, counts, errors, chosen, unused, methods, is_wide)
    _describe(table, layout)
    return layout
