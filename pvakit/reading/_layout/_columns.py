"""Deciding which columns hold the times and the counts. If in doubt, the user is asked."""

import re

import numpy as np

from ...errors import InputError
from .._cells import _headings
from .._cells._grid import text_of
from .._cells._headings import all_words, names_time, words
from .._cells._numbers import is_meant_as_number, is_number, number_in
from .._cells._times import calendar_time, is_value, month_of
from .._options import ERROR_ROLES, option
from ._table import Table, year_headings

_ANY_COUNT = _headings.COUNTS | _headings.WEAK_COUNTS
_FEWEST_TO_BE_SURE = 6  # rows, for 1, 2, 3 under any heading to be a row number


def numbers_in(table: Table, column: int) -> np.ndarray:
    """A rough reading of a column's first rows, to judge what it holds. NaN where there is none."""
    cells = table.first_cells(column)
    points, commas = (np.array([number_in(c, mark) for c in cells], dtype=float) for mark in ".,")
    return np.where(np.isnan(points), commas, points)


def is_row_number(table: Table, column: int) -> bool:
    """Whether the column only holds row numbers, judging by its first rows."""
    cells = table.first_cells(column)
    rows = len(cells)
    title = table.titles[column].casefold()
    if table.width < 3 or names_time(title) or _headings.COUNTS.intersection(words(title)):
        return False
    distinct = list(dict.fromkeys(cells))
    if len(distinct) < rows / 2 or table.mostly(column, calendar_time):
        return False
    texts = [text_of(cell) for cell in distinct if is_number(cell)]
    if not all(map(str.isdecimal, texts)) or len(texts) < max(2, 0.75 * rows):
        return False
    numbers = np.array(list(map(float, texts)))
    if title not in _headings.ROW_NUMBERS:
        return len(texts) >= _FEWEST_TO_BE_SURE and set(np.diff(numbers)) in ({1}, {-1})
    from_the_start = numbers.min() <= 1 and np.ptp(numbers) == len(numbers) - 1
    if rows < len(table.body):  # the rows may have been sorted since they were numbered
        from_the_start = len(texts) == rows and numbers.max() <= len(table.body)
    return bool(from_the_start or (column == 0 and table.header and not title))


def _brackets_another(table: Table, column: int) -> bool:
    """Whether a column such as "lower" stays on that side of some other column, and near it."""
    own = numbers_in(table, column)
    is_lower = not {"lower", "low", "lo", "min", "minimum"}.isdisjoint(words(table.titles[column]))
    for other, title in enumerate(table.titles):
        if _headings.BOUNDS.isdisjoint(words(title)) and not table.mostly(other, calendar_time):
            beyond = (numbers_in(table, other) - own) * (1 if is_lower else -1)
            if np.isfinite(beyond).any() and np.nanmin(beyond) >= 0:
                return True
    return False


def is_metadata(table: Table, column: int) -> bool:
    """Whether the column says something about the counts, such as their error or their effort."""
    title = table.titles[column]
    own = words(title)
    others = [set(words(other)) for c, other in enumerate(table.titles) if c != column]
    if own[-1:] == ["se"] and any({"ne", "nw", "sw"} & other for other in others):
        return False  # a point of the compass
    if own in (["old"], ["former"]):  # beside "new", as likely a site as an earlier value
        return False
    if not own:
        return title.endswith("%")  # a quantile, such as 2.5%
    markers = _headings.ERRORS | _headings.EFFORT | _headings.COVARIATES | _headings.METHODS
    in_brackets = set(all_words(title)) - set(own)
    if _headings.COVARIATES & in_brackets - _headings.PERCENT or "°" in title:
        return True
    if own[-1] in markers or (in_brackets and in_brackets <= _headings.ERRORS | _headings.BOUNDS):
        return True
    # Elsewhere in a heading, such a word counts only if the rest names the counts: SE_pairs is an
    # error beside pairs, and SE Alaska is a place, even beside Central Alaska.
    markers |= (
        _headings.COVARIATES_ALONE | _headings.MONTHS | _headings.DAYS | _headings.ABOUT_THE_SURVEY
    )
    rest = set(own) - markers - _headings.BOUNDS - _ANY_COUNT - {"mean", "of", "standard"}
    named = rest - _headings.THINGS_COUNTED
    mains = [other - _ANY_COUNT - {"mean", "of"} for other in others if markers.isdisjoint(other)]
    if rest and not any(rest == main or (rest <= main and not named) for main in mains):
        return own[-1] == "area" and own[0] in ("plot", "survey", "surveyed", "sample")
    if set(own) <= _ANY_COUNT | {"survey", "sample"} and own != ["survey"]:
        return False  # "survey count" may well be the count
    if markers.intersection(own):
        return True
    return bool(_headings.BOUNDS.intersection(own)) and _brackets_another(table, column)


def is_method(table: Table, column: int) -> bool:
    """Whether the column says how, or what, was counted."""
    title = set(words(table.titles[column]))
    if title & (_headings.METHODS | _headings.COVARIATES):
        return bool(title & _headings.METHODS)
    vocabulary = _headings.METHOD_NAMES | _headings.THINGS_COUNTED
    return table.mostly(column, lambda cell: vocabulary.intersection(words(cell)[:2]))


def _runs_evenly(table: Table, column: int) -> bool:
    cells = {text_of(cell) for cell in table.column(column).distinct if is_value(cell)}
    if not cells or not all(map(str.isdecimal, cells)):
        return False
    return max(map(int, cells)) - min(map(int, cells)) < 2 * len(cells)


def _time_error(table: Table, columns: list[int]) -> InputError:
    """Headings that differ only in their digits, such as yr10 and yr11, are times themselves."""
    stems = [re.sub(r"\d+", "0", title) for title in table.titles]
    columns = [c for c in columns if "0" not in stems[c] or stems.count(stems[c]) == 1]
    if len(year_headings(table.grid.rows[table.body[0] - bool(table.header)])) < 2:
        return table.ambiguity_error(columns, "time", "" if columns else ", of four-digit years")
    more = f", or take the headings as years with {option('layout', 'years-across')}"
    return table.ambiguity_error(columns, "time", more, {"Across": {"layout": "years-across"}})


def time_column(table: Table) -> int:
    if table.options.time is not None:
        return table.find(table.options.time, "time")
    years = year_headings(table.header)
    taken = [*table.chosen("count", *ERROR_ROLES), *(years if len(years) > 1 else ())]
    free = [c for c in range(table.width) if c not in taken and table.mostly(c, is_value)]
    named = [c for c in free if names_time(table.titles[c])]
    named = [c for c in named if c not in table.grid.hidden_columns] or named
    if not named and not any(table.mostly(c, calendar_time) for c in free):
        named = [c for c in free if len(words(table.titles[c])) == 1]
        named = [c for c in named if _headings.names_other_unit(table.titles[c])]
    dated = [c for c in named or free if table.mostly(c, calendar_time)]
    found = dated or named
    if not named and len(dated) > 1:  # counts can look like years too, but seldom run evenly
        found = [c for c in dated if _runs_evenly(table, c)] or dated
    elif not found:
        even = [c for c in free if _runs_evenly(table, c)]
        # In 1 1 198, the first column may be the site and the second the time.
        is_plain = len(even) == 1 or table.width == 2
        if even[:1] != free[:1] or not is_plain:
            is_across = not table.header and len(free) > 4  # as under the headings '11, '12, '13
            raise _time_error(table, [] if is_across else even or free)
        found = even[:1]
    if len(found) != 1:
        raise _time_error(table, found)
    return found[0]


def date_columns(table: Table, time: int) -> list[int]:
    """The column of months that goes with a column of years, and the one of days, where found."""
    found = []
    for vocabulary in (_headings.MONTHS, _headings.DAYS):
        named = [c for c, title in enumerate(table.titles) if title.casefold() in vocabulary]
        if len(named) != 1 or named == [time]:
            break
        found += named
    years = table.sample(time)
    whole = all(text_of(cell).isdecimal() and len(text_of(cell)) == 4 for cell in years[:20])
    return found if found and whole and table.mostly(found[0], month_of) else []


def _could_be_counts(table: Table, column: int) -> bool:
    title = words(table.titles[column])
    if not table.mostly(column, is_meant_as_number) or title[-1:] in (["id"], ["code"]):
        return False
    if "".join(title).endswith("year") and table.mostly(column, calendar_time):
        return False  # such as the first year of a survey
    numbers = numbers_in(table, column)
    return bool(np.sum((numbers < 0) & (numbers > -999)) <= np.isfinite(numbers).sum() / 4)


def _names_counts(title: str) -> bool:
    own = set(words(title))
    return bool(own & _headings.COUNTS or ("size" in own and own & _headings.GROUPS))


def count_columns(table: Table, time: int, naming: list[int]) -> tuple[list[int], bool]:
    """The columns of counts, and whether each is a population. ``naming`` is the user's own."""
    layout = table.options.layout
    if columns := table.chosen("count"):
        return columns, len(columns) > 1 or layout == "wide"
    dates = date_columns(table, time)
    taken = {time, *dates, *naming, *table.chosen(*ERROR_ROLES)}
    free = [c for c in range(table.width) if c not in taken and not names_time(table.titles[c])]
    free = [c for c in free if not is_row_number(table, c)]
    free = [c for c in free if c not in table.grid.hidden_columns] or free
    main = [c for c in free if not is_metadata(table, c)]
    unlogged = [c for c in main if not _is_log_of_another(table, c, main)]
    numeric = [c for c in unlogged if _could_be_counts(table, c)]
    numeric = [c for c in numeric if not _headings.is_in_percent(table.titles[c])] or numeric
    empty = [c for c in main if table.titles[c] and not table.sample(c)]
    # A column named like a count is a candidate even if it holds text, which is then reported.
    strong = [c for c in unlogged if c not in empty and _names_counts(table.titles[c])]
    weak = table.headed(_headings.WEAK_COUNTS, numeric)
    qualified = table.headed(_headings.COUNT_QUALIFIERS, numeric)
    repeats = table.groups(time, *dates).max() + 1 < 0.75 * len(table.body)
    is_long = layout == "long" or naming or repeats
    is_named = strong or weak or qualified == numeric
    if layout == "wide" or not (is_long or is_named or len(numeric) < 2):
        return sorted(numeric + empty) or free, True
    if is_long:
        identifying = table.headed(_headings.NAMES - _headings.GROUPS | _headings.LABELS, numeric)
        numeric = [c for c in numeric if c not in identifying or c in weak] or numeric
    plainly = any(set(words(table.titles[c])) <= _ANY_COUNT | _headings.GROUPS for c in strong)
    if plainly or (strong and is_long):
        found = sorted({*strong, *weak, *qualified})
    else:
        found = (
            sorted({*strong, *numeric}) or [c for c in free if table.mostly(c, is_number)] or free
        )
    if len(found) != 1:
        more = f", or make each a population with {option('layout', 'wide')}"
        wide = () if is_long or not found else (more, {"Each is a population": {"layout": "wide"}})
        raise table.ambiguity_error(found, "count", *wide)
    if found[0] not in main:  # the only column left looks like an error, or an effort
        raise table.ambiguity_error(found, "count", ", if it really holds the counts")
    return found, False


def _is_log_of_another(table: Table, column: int, others: list[int]) -> bool:
    own = set(all_words(table.titles[column]))
    rest = own - _headings.LOGS
    return own != rest and any(set(words(table.titles[c])) == rest for c in others if c != column)
