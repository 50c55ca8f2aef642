"""Years, seasons and dates, turned into numbers of years."""

import calendar
import datetime
import re
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from ._grid import Cell, text_of
from ._numbers import is_number, number_in, tidy
from ._options import option

_YEARS = 1500, 2200
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = re.compile(r"[T ]\s*\d\d?:\d\d[\d:.]*\s*(Z|UTC|[AP]M|[+-][\d:]+)?$", re.IGNORECASE)
_SEASON = re.compile(r"[Xx]?(\d{4}) ?[-–/_.] ?(\d{4}|\d\d)")
_LABELLED_YEAR = re.compile(r"(?:[XxYy]|[Yy]ear[ _]?|[Yy]r[ _]?)?(\d{4})(?:\.0|年度?)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)(?:[-/.月](?:(\d\d?)日?)?)?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})")
_MONTH_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-. ]*)?([a-z]{3,9})\.?[-, ]*"
    r"(?:(\d\d?)(?:st|nd|rd|th)?[-, ]+)?(\d{4})"
)


class _Date(NamedTuple):
    year: int
    month: int
    day: int

    def in_years(self) -> float:
        """The same day of the year always gives the same fraction, leap year or not."""
        return (
            self.year
            + (self.month - 1 + (self.day - 1) / calendar.monthrange(2000, self.month)[1]) / 12
        )


def _date(cell: Cell, order: str) -> _Date | None:
    text = _CLOCK.sub("", tidy(text_of(cell))).lower()
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = found.groups()[:3] if found[1] else found.groups()[3:]
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if order == "dmy" else found.group(2, 1, 3)
    elif (found := _MONTH_NAMED.fullmatch(text)) and found[2][:3] in _MONTHS:
        day = found[1] or found[3]
        month = _MONTHS.index(found[2][:3]) + 1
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
    return _Date(date.year, date.month, date.day)


def _season(cell: Cell) -> float | None:
    found = _SEASON.fullmatch(tidy(text_of(cell)))
    if not found or is_number(cell) or not str(int(found[1]) + 1).endswith(found[2]):
        return None
    return float(found[1])


def _year(cell: Cell) -> float | None:
    found = _LABELLED_YEAR.fullmatch(tidy(text_of(cell)))
    return float(found[1]) if found and _YEARS[0] <= int(found[1]) <= _YEARS[1] else None


def calendar_time(cell: Cell) -> float | None:
    """The time of a cell that looks like a year, a season or a date, and otherwise None."""
    date = _date(cell, "dmy") or _date(cell, "mdy")
    return _year(cell) or _season(cell) or (date.in_years() if date else None)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or calendar_time(cell) is not None


def _in_years(dates: dict[Cell, _Date]) -> dict[Cell, float]:
    yearly = len({date[1:] for date in dates.values()}) == 1
    return {cell: float(date.year) if yearly else date.in_years() for cell, date in dates.items()}


def _dates(
    cells: Collection[Cell], order: str | None, place: Callable[[Cell], str]
) -> dict[Cell, float]:
    orders = [order] if order else ["dmy", "mdy"]
    readings = [{cell: date for cell in cells if (date := _date(cell, way))} for way in orders]
    if len(readings) == 2 and not (
        readings[0].keys() > readings[1].keys() or readings[0].keys() < readings[1].keys()
    ):
        first, second = map(_in_years, readings)
        if first != second:
            doubtful = next(
                cell for cell in cells if readings[0].get(cell) != readings[1].get(cell)
            )
            raise InputError(
                f"It is not clear whether the day or the month comes first in {place(doubtful)}. "
                f"Say which with {option('date_order', 'dmy')} or {option('date_order', 'mdy')}."
            )
    return _in_years(max(readings, key=len))


def _numbers(cells: list[Cell], decimal: str) -> dict[Cell, float]:
    """Plain times. The other decimal mark is used if it alone makes years of them, as in 1,959."""
    usual, other = (
        {
            cell: value
            for cell in cells
            if (value := _year(cell) or number_in(cell, mark)) is not None
        }
        for mark in (decimal, "," if decimal == "." else ".")
    )
    years = [
        sum(_YEARS[0] <= value <= _YEARS[1] for value in found.values()) for found in (usual, other)
    ]
    return (
        other
        if years[1] > max(years[0], 0.75 * len(cells)) or other.keys() > usual.keys()
        else usual
    )


def read_times(
    cells: Collection[Cell],
    title: str,
    decimal: str,
    order: str | None,
    place: Callable[[Cell], str],
) -> tuple[dict[Cell, float], list[str]]:
    """The time of each distinct cell that can be read, and notes on how."""
    seasons = {cell: year for cell in cells if (year := _season(cell))}
    dates = _dates(cells, order, place)
    if dates.keys() <= seasons.keys():  # 2001-02 is a month only among cells such as 2001-03
        dates = {}
    else:
        seasons = {cell: year for cell, year in seasons.items() if cell not in dates}
    numbers = _numbers([cell for cell in cells if cell not in dates], decimal)
    if (
        numbers
        and "date" in title
        and min(numbers.values()) > _YEARS[1]
        and max(numbers.values()) < 1e5
    ):
        days = {
            cell: datetime.date(1899, 12, 30) + datetime.timedelta(n) for cell, n in numbers.items()
        }
        times = _in_years({cell: _Date(day.year, day.month, day.day) for cell, day in days.items()})
        return times, ["The dates are numbers, and were read as Excel's count of days from 1900."]
    ordered = sorted(numbers.values())
    if (
        title in ("year", "yr")
        and ordered
        and ordered[-1] < 100
        and any(b - a > 50 for a, b in pairwise(ordered))
    ):
        raise InputError(
            "The years seem to have two digits and to cross a century, as in "
            f"{place(next(iter(numbers)))}. Write them with four digits."
        )
    years = {cell: value for cell, value in numbers.items() if _YEARS[0] <= value <= _YEARS[1]}
    if dates or seasons or (len(years) > 0.75 * len(numbers)):
        numbers = years  # the rest are slips, such as 19999 among years
    notes = []
    if seasons:
        notes.append("Each season was given the year in which it starts.")
    if dates:
        notes.append("Dates were converted to years.")
    return numbers | seasons | dates, notes
