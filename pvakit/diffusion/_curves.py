"""A risk curve with its band."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .. import _wording
from .._checks import Floats
from ..estimate import Estimate, Result, Risk

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class RiskCurve(Result):
    """The risk at each of several horizons or thresholds. Index it to get one :class:`Risk`.

    Attributes
    ----------
    over : str
        ``"horizon"`` or ``"threshold"``.
    points : array
        The horizons or thresholds.
    logits : array of shape (3, points)
        ``ln(p / (1 - p))`` of the risk and its two limits. The band holds point by point, not for
        the whole curve at once.
    """

    over: str
    points: Floats
    logits: Floats
    level: float
    method: str
    cautions: tuple[str, ...] = ()

    @property
    def value(self) -> Floats:
        """The risk at each point."""
        return special.expit(self.logits[0])

    @property
    def lower(self) -> Floats:
        """The lower limit at each point."""
        return special.expit(self.logits[1])

    @property
    def upper(self) -> Floats:
        """The upper limit at each point."""
        return special.expit(self.logits[2])

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Risk:
        logits = tuple(self.logits[:, index].tolist())
        return Risk._from_logits(logits, self.level, self.method, self.cautions)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row for each point, with the risk, its limits and their logarithms."""
        import pandas as pd

        plain = {"value": self.value, "lower": self.lower, "upper": self.upper}
        logs = zip(plain, special.log_expit(self.logits), strict=True)
        return pd.DataFrame({self.over: self.points, **plain, **{f"log_{k}": v for k, v in logs}})

    def _title(self) -> str:
        return f"Risk by {self.over} ({_wording.counted(len(self), 'point')})"

    def _rows(self) -> dict[str, Estimate | float | str]:
        shown = np.unique(np.linspace(0, len(self) - 1, 6).round().astype(int))
        return {f"{self.over} {_wording.number(self.points[i])}": self[i] for i in shown}
