"""The length of record needed to show that a risk is above or below a threshold."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from .._core import _checks
from .._core._cautions import Caution, Cautions
from .._core._checks import Floats
from .._display import _wording
from ..estimate import Estimate, Frame, Result, data_frame
from ._formulas import risk_logits, standardise
from ._limits import limit_logits
from ._simulate import quasi_random_draws

_ASSUMED_PARAMETERS = Caution(
    "assumed_parameters",
    "The plan takes the drift, variance and distance given as true, and counts as exact.",
    "Try other plausible values too.",
)


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Result):
    """What :func:`years_needed` returns.

    Attributes
    ----------
    years : int or None
        The whole span of the record needed, counting any years already in hand. None if even the
        longest record tried would not do.
    side : str
        Whether the true risk is ``"below"`` or ``"above"`` the risk threshold.
    lengths, chances : arrays
        Spans of record, and the chance that the interval clears the risk threshold with each.
    """

    years: int | None
    side: str
    risk_threshold: float
    assurance: float
    lengths: Floats
    chances: Floats
    cautions: Cautions = (_ASSUMED_PARAMETERS,)

    def to_frame(self) -> Frame:
        """Return the chance of a clear answer for each length of record."""
        return data_frame({"years": self.lengths, "chance": self.chances})

    def _title(self) -> str:
        return f"Showing that the risk is {self.side} {_wording.level(self.risk_threshold)}"

    def _rows(self) -> dict[str, Estimate | float | str]:
        needed = f"more than {self.lengths[-1]:.0f}" if self.years is None else self.years
        return {"years of counts": needed, "chance of success": _wording.level(self.assurance)}


def years_needed(
    *,
    drift: float,
    variance: float,
    distance: float,
    horizon: float,
    risk_threshold: float = 0.1,
    assurance: float = 0.8,
    longest: int = 500,
    level: float = 0.95,
) -> Plan:
    """Find how many years of counts it takes for the w-z interval to clear a risk threshold.

    The interval clears it by lying wholly on the same side as the true risk. Records differ, so
    the answer is the shortest span with which that happens with probability ``assurance``.

    Examples
    --------
    >>> years_needed(drift=0.02, variance=0.01, distance=2, horizon=100).years
    142
    """
    drift = _checks.number("drift", drift)
    variance = _checks.number("variance", variance)
    distance = _checks.number("distance", distance)
    horizon = _checks.number("horizon", horizon)
    bar = special.logit(_checks.fraction("risk_threshold", risk_threshold))
    below = bool(risk_logits(drift, variance, distance, horizon) < bar)
    assurance = _checks.fraction("assurance", assurance)
    level = _checks.fraction("level", level)
    longest = _checks.whole("longest", longest, minimum=2, maximum=100_000)

    @cache
    def chance(q: int) -> float:
        chi_square, normal, _, _ = quasi_random_draws(q - 1)
        estimates = drift + normal * math.sqrt(variance / q), variance * chi_square / q
        lower, upper = limit_logits("wz", standardise(*estimates, distance, horizon, q, q), level)
        return float(np.mean(upper < bar if below else lower > bar))

    lengths = np.unique(np.geomspace(2, longest, 20).round())
    chances = np.array([chance(int(q)) for q in lengths])
    years = None
    if chances[-1] >= assurance:
        too_short = int(lengths[chances < assurance].max(initial=1))
        years = int(lengths[lengths > too_short][0])
        shorter = range(years - 1, too_short, -1)
        years -= bisect_left(shorter, True, key=lambda q: chance(q) < assurance)
    return Plan(years, "below" if below else "above", risk_threshold, assurance, lengths, chances)
