"""Zero counts, for the models that take logarithms."""

import math
from dataclasses import replace

import numpy as np

from . import _checks, _wording
from .errors import InputError
from .series import CountSeries


def without_zeros(
    series: CountSeries, zeros: str | float | None
) -> tuple[CountSeries, tuple[str, ...]]:
    """Treat zeros as the user chose. The choice goes into the notes; cautions are returned."""
    if isinstance(zeros, str) and zeros != "omit":
        raise InputError(f"zeros must be 'omit' or a positive number, but it is {zeros!r}.")
    stand_in = math.nan if zeros in ("omit", None) else _checks.number("zeros", zeros, "positive")
    is_zero = series.counts == 0
    if not is_zero.any():
        return series, ()
    when = _wording.listing(series.times[is_zero])
    if zeros is None:
        raise InputError(
            f"The count is zero in {when}, and this model takes logarithms. Either leave such "
            "counts out (zeros='omit', or --zeros omit) or replace them with a small number "
            "(for example zeros=0.5, or --zeros 0.5)."
        )
    treatment = "left out" if zeros == "omit" else f"replaced by {_wording.exact(stand_in)}"
    note = f"As requested, the zero count in {when} was {treatment}."
    cautions: tuple[str, ...] = (
        _wording.Grave(
            "The risk depends on how zeros are treated: leaving them out hides the population's "
            "lowest points, and replacing them invents a size. The forecast needs neither."
        ),
    )
    if is_zero[-1]:
        cautions += ("The latest count is zero: the population may be gone already.",)
    counts = np.where(is_zero, stand_in, series.counts)
    return replace(series, counts=counts, notes=(*series.notes, note)), cautions
