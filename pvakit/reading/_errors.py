"""Standard errors, from the forms in which they are published: SEs, CVs and confidence limits."""

import re
from itertools import product

import numpy as np
from scipy import special

from .._core._checks import Floats
from .._display import _wording
from ..errors import InputError
from ._cells import _headings
from ._cells._grid import Cell
from ._layout._roles import LARGEST_CV, Layout
from ._layout._table import Table
from ._options import option

_DOUBTFUL_CV = 0.7
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_LEVELS = {50, 68, 80, 85, 89, 90, 95, 99}
_USE_LIMITS = f"Give both limits with {option('lower')} and {option('upper')}."


def without_percent_sign(cell: Cell) -> Cell:
    return cell.removesuffix("%").strip() if isinstance(cell, str) else cell


def _level(lower: str, upper: str) -> float:
    """From the headings of two limits: p10 and p90, or lower80 and upper80."""
    low, high = (set(map(float, _NUMBER.findall(re.sub("[,_]", ".", t)))) for t in (lower, upper))
    words = set(_headings.all_words(lower))
    if "quartile" in words or ((low, high) == ({1}, {3}) and "q" in lower.casefold()):
        return 0.5
    if words & {"se", "sd"} and low == high and max(low, default=1) < 4:  # as in -2SE and +2SE
        return round(2 * float(special.ndtr(max(low, default=1))) - 1, 9)
    for first, last in product(low - high, high - low):
        whole = next((n for n in (1, 10, 100) if last < n), 1000)  # as in 0.9, q.9, 97.5 or 975
        if 0 < first < whole / 2 < last < whole:
            # Uneven ones, such as p5 and p75, are as far apart as those of this level.
            apart = special.ndtri(last / whole) - special.ndtri(first / whole)
            return round(2 * float(special.ndtr(apart / 2)) - 1, 9)
    stated = _LEVELS.intersection(round(100 * n) if n < 1 else n for n in low | high)
    return stated.pop() / 100 if len(stated) == 1 else 0.95


def _from_limits(
    table: Table, layout: Layout, limits: Floats, counts: Floats, owners: np.ndarray
) -> Floats:
    """Normal if they lie evenly about the counts, and otherwise log-normal.

    A lower limit of zero may have been cut short, which leaves only the upper. If all are zero they
    are normal, since log-normal ones never reach it.
    """
    lower, upper = limits.reshape(2, -1)
    titles = np.reshape([table.titles[column] for column in layout.errors], (2, -1))
    levels = [table.options.limits_level or level for level in map(_level, *titles)]
    z = special.ndtri((1 + np.repeat(levels, len(table.body))) / 2)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Log-normal limits reach further above a count than below it, by this skew.
        skew = (np.sqrt(upper) - np.sqrt(lower.clip(0))) ** 2
        margin = np.nan_to_num(skew / 4 - np.abs(upper + lower - 2 * counts)) * (lower != 0)
        is_even = np.bincount(owners, margin)[owners] >= 0
        reach = np.where(lower != 0, (upper - lower) / 2, upper - counts)
        half_width = np.where(lower > 0, np.log(upper / lower) / 2, np.log(upper / counts))
        errors = np.where(is_even, reach / z, counts * np.sqrt(np.expm1((half_width / z) ** 2)))
    stated = _wording.listing(dict.fromkeys(map(_wording.level, levels)))
    shape = ", and as normal where they lie evenly about the counts" * any(reach[is_even] > 0)
    table.grid.notes.append(
        f"Standard errors were worked out from the limits, taken as {stated} ones{shape}. "
        f"For another level, use {option('limits_level')}."
    )
    errors[np.isnan(lower) | (counts == 0)] = np.nan
    errors[(lower > counts) | (upper < counts) | np.isinf(lower)] = -np.inf
    return errors


def standard_errors(
    table: Table, layout: Layout, values: dict[Cell, float], counts: Floats, owners: np.ndarray
) -> Floats:
    """From the ``values`` of the cells. An unknown error is NaN, and an unusable one negative.

    ``owners`` numbers the population of each count.
    """
    if not layout.errors:
        return np.full(len(counts), np.nan)
    options = table.options
    stated = table.map(layout.errors, lambda cell: values[without_percent_sign(cell)])
    if options.undo_log not in (None, "no"):
        raise InputError(
            "Errors must be in the counts' own units, so they cannot go with logarithms. Undo "
            "the logarithms in the file."
        )
    if options.lower:
        return _from_limits(table, layout, stated, counts, owners)
    labels = table.labels(layout.errors)
    titles = [table.titles[column] for column in layout.errors]
    for title in titles:
        words = set(_headings.all_words(title))
        is_quantile = re.fullmatch(r"(?i)\W*[\d.]+ ?%|[pq][_ ]?[\d.]+ ?%?|.*\dth percentile", title)
        is_limit = words & (_headings.LIMITS | _headings.BOUNDS) or is_quantile
        if is_limit and not words & (_headings.STANDARD_ERRORS | {"cv"}):
            raise InputError(f"The column {title!r} holds a limit, and not an error. {_USE_LIMITS}")
    in_percent = table.map(layout.errors, lambda cell: without_percent_sign(cell) != cell) > 0
    in_percent |= np.repeat(list(map(_headings.is_in_percent, titles)), len(table.body))
    if in_percent.any():
        table.grid.notes.append(f"The errors in {labels} were read as percentages of the counts.")
    errors = np.where(in_percent, stated / 100, stated)
    is_relative = (in_percent | bool(options.cv)) & np.isfinite(errors) & (errors >= 0)
    errors[is_relative] *= counts[is_relative].clip(0)
    known = np.isfinite(errors) & (counts > 0)
    usual = float(np.median(errors[known] / counts[known])) if known.any() else 0.0
    if options.cv and usual > LARGEST_CV:
        raise InputError(
            f"The errors in {labels} seem to be percentages. {option('cv')} takes fractions, so "
            "divide them by 100, or put % in the heading."
        )
    if usual > _DOUBTFUL_CV:
        table.grid.cautions.append(
            f"The errors in {labels} are about {usual:.0%} of the counts. If they are percentages, "
            f"put % in the heading. Are they confidence limits? {_USE_LIMITS}"
        )
    return errors
