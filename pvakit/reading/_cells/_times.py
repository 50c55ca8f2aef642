"""Years, seasons and dates, turned into numbers of years."""

import calendar
import datetime
import re
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import pairwise

from ..._core._cautions import asking
from ...errors import InputError
from .._options import PER_YEAR, Options, option
from ._grid import Cell, text_of
from ._headings import names_other_unit, names_years
from ._numbers import is_number, number_in, tidy

Place = Callable[[Cell], str]  # names a cell, for a message

_YEARS = 1500, 2200
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r"[T ]\s*\d\d?:\d\d[\d:.]*\s*(Z|UTC|[AP]M|[+-][\d:]+)?$", re.IGNORECASE)
_SEASON = re.compile(r"[Xx]?(\d{4}) ?[-–/_.] ?(\d{4}|\d\d)")
_JOINED_SEASON = re.compile(r"[Xx]?((?:1[5-9]|2[01])\d\d)(\d{4}|\d\d)")
_YEAR_AND_MONTH = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])")
# Two quick ways to pass over plain numbers.
_NO_DATE = re.compile(r"[0-9]{1,7}|[0-9]+\.[0-9]+")
_NO_CENTURY = re.compile(r"[03-9]|1[0-4]|2[2-9]")
_LABELLED_YEAR = re.compile(r"(?i)(?:x|(?:y|yr|year|fy)[-_. ]{0,2})?(\d{4})(?:\.0|年度?)?")
_AMONG_WORDS = re.compile(r"(.*?)(?<!\d)((?:1[5-9]|2[01])\d\d(?:[-–/_.]\d+)*)(\D*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)(?:[-/.月](?:(\d\d?)日?)?)?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})")
_MONTH_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-. ]*)?([a-z]{3,9})\.?[-, ]*"
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-, ]+)?(\d{4})"
)


def _decimal_year(date: datetime.date) -> float:
    """The same day of the year always gives the same fraction, leap year or not."""
    days_in_month = calendar.monthrange(2000, date.month)[1]
    return date.year + (date.month - 1 + (date.day - 1) / days_in_month) / 12


def month_of(cell: Cell) -> int | None:
    """From a number, or from an English name or its first letters."""
    text = tidy(text_of(cell)).lower().rstrip(".")
    if text.isascii() and text.isdigit():
        return int(text) if 1 <= int(text) <= 12 else None
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(text))
    return next(named, None) if len(text) >= 3 else None


def share_of_year(month: Cell, day: Cell = "") -> float | None:
    """From cells in columns of their own. With no day, the month's first is taken."""
    number = month_of(month)
    date = _date(f"2000-{number}-{text_of(day) or 1}", "dmy") if number else None
    return _decimal_year(date) - 2000 if date else None


def _date(cell: Cell, order: str) -> datetime.date | None:
    text = _CLOCK.sub("", tidy(text_of(cell))).lower()
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = found.groups()[:3] if found[1] else found.groups()[3:]
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if order == "dmy" else found.group(2, 1, 3)
    elif (found := _MONTH_NAMED.fullmatch(text)) and (named := month_of(found[2])):
        day = found[1] or found[3]
        month = named
        year = found[4]
    else:
        return None
    try:
        date = datetime.date(int(year), int(month), int(day or 1))
    except ValueError:
        return None
    # 1990.5 is a number, and a bare run of eight digits is a date only if its year is likely.
    if is_number(cell) and not (text.isdigit() and _YEARS[0] <= date.year <= _YEARS[1]):
        return None
    return date


def _season(cell: Cell, pattern: re.Pattern[str] = _SEASON) -> float | None:
    found = pattern.fullmatch(tidy(text_of(cell)))
    if not found or (pattern is _SEASON and is_number(cell)):
        return None
    return float(found[1]) if str(int(found[1]) + 1).endswith(found[2]) else None


def _year(cell: Cell) -> float | None:
    found = _LABELLED_YEAR.fullmatch(tidy(text_of(cell)))
    return float(found[1]) if found and _YEARS[0] <= int(found[1]) <= _YEARS[1] else None


@lru_cache(maxsize=4096)
def calendar_time(cell: Cell) -> float | None:
    """The time of a cell that looks like a year, a season or a date, and otherwise None."""
    date = _date(cell, "dmy") or _date(cell, "mdy")
    season = _season(cell) or _season(cell, _JOINED_SEASON)
    return _year(cell) or season or (_decimal_year(date) if date else None)


def time_in(heading: Cell) -> tuple[Cell, str]:
    """The time in a heading such as count_2010 (or "" if it has none), and the rest of it."""
    if calendar_time(heading):
        return heading, ""
    if is_number(heading) or not (found := _AMONG_WORDS.fullmatch(text_of(heading)[:100])):
        return "", ""
    time = next(filter(calendar_time, (found[2], f"X{found[2]}")), "")  # R writes X2010.11
    return time, re.sub(r"[\W_]+", " ", f"{found[1]} {found[3]}").strip().casefold()


def is_value(cell: Cell) -> bool:
    return is_number(cell) or calendar_time(cell) is not None


def _in_years(dates: dict[Cell, datetime.date]) -> dict[Cell, float]:
    yearly = len({(date.month, date.day) for date in dates.values()}) == 1
    return {
        cell: float(date.year) if yearly else _decimal_year(date) for cell, date in dates.items()
    }


def _dates(cells: Collection[Cell], order: str | None, place: Place) -> dict[Cell, float]:
    orders = [order] if order else ["dmy", "mdy"]
    readings = [{cell: date for cell in cells if (date := _date(cell, way))} for way in orders]
    first, last = readings[0], readings[-1]
    one_reads_more = first.keys() > last.keys() or first.keys() < last.keys()
    if not order and not one_reads_more and _in_years(first) != _in_years(last):
        doubtful = next(cell for cell in cells if first.get(cell) != last.get(cell))
        raise asking(
            f"It is not clear whether the day or the month comes first in {place(doubtful)}. "
            f"Say which with {option('date_order', 'dmy')} or {option('date_order', 'mdy')}.",
            {"The day": {"date_order": "dmy"}, "The month": {"date_order": "mdy"}},
        )
    return _in_years(max(readings, key=len))


def _calendar_years(numbers: dict[Cell, float]) -> dict[Cell, float]:
    return {cell: value for cell, value in numbers.items() if _YEARS[0] <= value <= _YEARS[1]}


def _numbers(cells: list[Cell], decimal: str) -> dict[Cell, float]:
    """Plain times. The other decimal mark is used if it alone makes years of them, as in 1,959."""
    if all(isinstance(cell, float) or (cell.isascii() and cell.isdigit()) for cell in cells):
        return dict(zip(cells, map(float, cells), strict=True))

    def read(mark: str) -> dict[Cell, float]:
        values = {cell: _year(cell) or number_in(cell, mark) for cell in cells}
        return {cell: value for cell, value in values.items() if value is not None}

    usual, other = read(decimal), read("," if decimal == "." else ".")
    gives_years = len(_calendar_years(other)) > max(len(_calendar_years(usual)), 0.75 * len(cells))
    return other if gives_years or other.keys() > usual.keys() else usual


def _six_digit_times(cells: Collection[Cell]) -> tuple[dict[Cell, float], dict[Cell, float]]:
    """Seasons such as 201314, or else months such as 201306, if most cells are of that form."""
    likely = [cell for cell in cells if not _NO_CENTURY.match(text_of(cell))]
    seasons = {cell: year for cell in likely if (year := _season(cell, _JOINED_SEASON))}
    months = {
        cell: datetime.date(int(found[1]), int(found[2]), 1)
        for cell in likely
        if (found := _YEAR_AND_MONTH.fullmatch(tidy(text_of(cell))))
    }
    if 2 * max(len(seasons), len(months)) <= len(cells):
        return {}, {}
    return (seasons, {}) if len(seasons) >= len(months) else ({}, _in_years(months))


def _check_centuries(numbers: dict[Cell, float], title: str, place: Place) -> None:
    ordered = sorted(numbers.values())
    crosses = any(b - a > 50 for a, b in pairwise(ordered)) and ordered[-1] < 100
    short_seasons = len(ordered) > 2 and all(
        100 <= value < 10_000 and (value // 100 + 1) % 100 == value % 100 for value in ordered
    )
    if short_seasons or (crosses and names_years(title)):
        raise InputError(
            f"The years seem to have two digits, as in {place(next(iter(numbers)))}, so their "
            "century is not clear. Write them with four digits."
        )


def read_times(
    cells: list[Cell], title: str, decimal: str, options: Options, place: Place
) -> tuple[dict[Cell, float], bool, list[str]]:
    """The time of each cell that can be read, whether those are in years, and any notes."""
    if options.time_unit:
        numbers = _numbers(cells, decimal)
        if 2 * len(numbers) > len(cells):
            years = {cell: value / PER_YEAR[options.time_unit] for cell, value in numbers.items()}
            note = f"The times are in {options.time_unit}, and all results are in years."
            return years, True, [note]
    worded = [cell for cell in cells if not _NO_DATE.fullmatch(text_of(cell))]
    seasons = {cell: year for cell in worded if (year := _season(cell))}
    dates = _dates(worded, options.date_order, place)
    if dates.keys() <= seasons.keys():  # 2001-02 is a month only among cells such as 2001-03
        dates = {}
    else:
        seasons = {cell: year for cell, year in seasons.items() if cell not in dates}
    if not dates and not seasons:
        seasons, dates = _six_digit_times(cells)
    notes = ["Each season was given the year in which it starts."] if seasons else []
    if dates:
        notes.append("Dates were converted to years.")
    numbers = _numbers([cell for cell in cells if cell not in dates], decimal)
    years = _calendar_years(numbers)
    if dates or seasons:
        return years | seasons | dates, True, notes
    if "date" in title.casefold() and numbers and all(2200 < n < 1e5 for n in numbers.values()):
        epoch = datetime.date(1899, 12, 30)
        times = _in_years({cell: epoch + datetime.timedelta(n) for cell, n in numbers.items()})
        note = "The dates are numbers, and were read as Excel's count of days from 1900."
        return times, True, [note]
    _check_centuries(numbers, title, place)
    if len(years) > 0.75 * len(numbers) and not names_other_unit(title):
        return years, True, notes  # the rest are typing errors, such as 19999 among years
    return numbers, names_years(title) and max(numbers.values(), default=0) < 3000, notes
