"""What a forecast returns."""

import math
from dataclasses import dataclass

import numpy as np

from .._core._cautions import Cautions
from .._core._checks import Floats
from .._display import _wording
from ..estimate import Estimate, Frame, Result, data_frame


@dataclass(frozen=True, repr=False)
class Evidence(Result):
    """How far the counts moved the weight given to one feature.

    Attributes
    ----------
    prior, weight : float
        Its probability before the counts were seen, and after.
    """

    prior: float
    weight: float

    @property
    def bayes_factor(self) -> float:
        """How many times likelier the counts are with the feature. 1 is no evidence."""
        if not 0 < self.prior < 1:
            return math.nan
        if self.weight >= 1:
            return math.inf
        return self.weight / (1 - self.weight) * (1 - self.prior) / self.prior

    def _words(self) -> str:
        return f"{_wording.share(self.weight)} (before the counts, {self.prior:.0%})"

    def _title(self) -> str:
        return "Weight of evidence"

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {"before": self.prior, "after": self.weight, "Bayes factor": self.bayes_factor}


@dataclass(frozen=True, repr=False, eq=False)
class Sizes(Result):
    """The estimated true size at several times.

    Attributes
    ----------
    times, value, lower, upper : arrays
        The median of the plausible sizes at each time, and the band that holds ``level`` of them.
    """

    times: Floats
    value: Floats
    lower: Floats
    upper: Floats
    level: float
    cautions: Cautions = ()

    def to_frame(self) -> Frame:
        """Return one row for each time."""
        columns = {"value": self.value, "lower": self.lower, "upper": self.upper}
        return data_frame({"time": self.times, **columns})

    def _title(self) -> str:
        return f"True size, {_wording.period(self.times)}"

    def _rows(self) -> dict[str, Estimate | float | str]:
        shown = np.unique(np.linspace(0, len(self.times) - 1, 6).round().astype(int))
        return {
            _wording.exact(self.times[i]): Estimate(
                self.value[i], self.lower[i], self.upper[i], self.level, "credible"
            )
            for i in shown
        }
