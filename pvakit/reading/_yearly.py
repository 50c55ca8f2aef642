"""Several counts in one year, made into one."""

import numpy as np

from .._core._checks import Floats
from .._display import _wording


def one_a_year(
    times: Floats, counts: Floats, errors: Floats, how: str
) -> tuple[Floats, Floats, Floats, list[str]]:
    """The years, with their counts, their standard errors and any cautions.

    ``how`` is max, mean or sum. Errors are taken as independent, and are NaN if unknown.
    """
    years, year_of = np.unique(np.floor(times + 1e-9), return_inverse=True)
    seen = ~np.isnan(counts)
    visits = np.bincount(year_of[seen], minlength=len(years))
    values = np.full(len(years), np.nan)
    spreads = np.full(len(years), np.nan)
    if how == "max":
        rising = np.flatnonzero(seen)[np.argsort(counts[seen], kind="stable")]
        largest = list(dict(zip(year_of[rising], rising, strict=True)).values())
        values[year_of[largest]] = counts[largest]
        spreads[year_of[largest]] = errors[largest]
    else:
        divisor = np.where(visits == 0, np.nan, visits if how == "mean" else 1)
        values = np.bincount(year_of[seen], counts[seen], len(years)) / divisor
        spreads = np.sqrt(np.bincount(year_of[seen], errors[seen] ** 2, len(years))) / divisor
    cautions = []
    usual = np.bincount(visits[visits > 0], minlength=1).argmax()
    if how != "mean" and len(odd := years[(visits > 0) & (visits != usual)]):
        cautions.append(
            f"Most years have {_wording.counted(int(usual), 'count')}, but not "
            f"{_wording.listing(odd)}. The {how} of more counts tends to be larger, whatever the "
            "population does."
        )
    partial = years[(visits > 0) & (visits <= 0.6 * usual)]
    if how == "mean" and usual > 3 and len(partial):
        cautions.append(
            f"Most years have {usual} counts, but there are far fewer in "
            f"{_wording.listing(partial)}. If counts swing with the seasons, such a mean misleads: "
            "use --start or --end to keep whole years."
        )
    return years, values, spreads, cautions
