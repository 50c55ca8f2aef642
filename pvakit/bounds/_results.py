"""What the simulations return."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import _checks
from .._core._checks import Floats
from .._display import _wording
from ..estimate import Estimate, Frame, Result, data_frame
from ._interval import Interval

_TAIL = 0.025  # of the Monte Carlo limits


@dataclass(frozen=True, repr=False, eq=False)
class Bounds(Result):
    """Simulated bounds on a quantity. They are not a confidence interval.

    Attributes
    ----------
    lower, upper : float or array
        The bounds.
    lower_error, upper_error : float or array
        Their Monte Carlo standard errors.
    outer_lower, outer_upper : float or array
        The bounds widened by their 95% Monte Carlo limits. For a risk these are exact binomial
        limits, so they stay honest when no run reached the threshold.
    """

    lower: Floats
    upper: Floats
    lower_error: Floats
    upper_error: Floats
    outer_lower: Floats
    outer_upper: Floats

    def to_frame(self) -> Frame:
        """Return one row for each pair of bounds."""
        return data_frame({name: np.ravel(values) for name, values in vars(self).items()})

    def _title(self) -> str:
        return "Bounds"

    def _texts(self) -> list[str]:
        rows = np.column_stack([np.ravel(values) for values in vars(self).values()])
        texts = [[_wording.number(value, 3) for value in row] for row in rows]
        return [f"[{a}, {b}]; with Monte Carlo error [{c}, {d}]" for a, b, _, _, c, d in texts]

    def _rows(self) -> dict[str, Estimate | float | str]:
        texts = self._texts()
        names = ["range"] if len(texts) == 1 else map(str, range(len(texts)))
        return dict(zip(names, texts, strict=True))


@dataclass(frozen=True, repr=False, eq=False)
class QuasiExtinction(Result):
    """Bounds on the chance of falling to each threshold, from :func:`quasi_extinction`.

    Attributes
    ----------
    minima : Interval
        Each run's smallest size after the start.
    """

    minima: Interval
    form: str
    horizon: int

    def at(self, threshold: ArrayLike) -> Bounds:
        """Return bounds on the chance of being at or below ``threshold`` (or each of several)."""
        sizes = _checks.numbers("threshold", threshold, "positive")
        runs = self.minima.shape[0]
        fewest, most = (
            np.searchsorted(np.sort(ends), sizes, side="right")
            for ends in (self.minima.upper, self.minima.lower)
        )
        lower = fewest / runs
        upper = most / runs
        return Bounds(
            lower,
            upper,
            np.sqrt(lower * (1 - lower) / runs),
            np.sqrt(upper * (1 - upper) / runs),
            np.where(fewest > 0, special.betaincinv(fewest, runs - fewest + 1, _TAIL), 0)[()],
            np.where(most < runs, special.betaincinv(most + 1, runs - most, 1 - _TAIL), 1)[()],
        )

    @property
    def expected_minimum(self) -> Bounds:
        """Bounds on the mean of the smallest size."""
        ends = np.array([self.minima.lower, self.minima.upper])
        with np.errstate(over="ignore", invalid="ignore"):
            lower, upper = ends.mean(axis=1)
            errors = np.nan_to_num(ends.std(axis=1, ddof=1), nan=np.inf) / math.sqrt(ends.shape[1])
            margins = -special.ndtri(_TAIL) * errors
            outer = np.fmax(lower - margins[0], 0), upper + margins[1]
        return Bounds(lower, upper, errors[0], errors[1], *outer)

    def to_frame(self) -> Frame:
        """Return the bounds at 100 thresholds that span the simulated minima."""
        ends = np.clip([self.minima.lower.min(), self.minima.upper.max()], 1e-300, 1e300)
        thresholds = np.geomspace(ends[0], ends[1], 100)
        frame = self.at(thresholds).to_frame()
        frame.insert(0, "threshold", thresholds)
        return frame

    def _title(self) -> str:
        return (
            f"Quasi-extinction, {self.form} form ({self.minima.shape[0]:,} runs of "
            f"{self.horizon:,} steps)"
        )

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {"expected minimum": self.expected_minimum._texts()[0]}


@dataclass(frozen=True, repr=False, eq=False)
class SecondOrder(Result):
    """One ordinary risk curve for each draw of the parameters, from :func:`second_order`."""

    _parameters: Floats
    _minima: Floats

    def risks(self, threshold: float) -> Floats:
        """Return the chance of being at or below ``threshold`` under each draw."""
        return (self._minima <= _checks.number("threshold", threshold, "positive")).mean(axis=1)

    def at(self, threshold: float, *, level: float = 0.95) -> Estimate:
        """Return the mean of :meth:`risks`, and the range that holds ``level`` of them."""
        risks = self.risks(threshold)
        tail = (1 - _checks.fraction("level", level)) / 2
        lower, upper = np.quantile(risks, [tail, 1 - tail]).tolist()
        return Estimate(float(risks.mean()), lower, upper, level, "second-order")

    def to_frame(self) -> Frame:
        """Return each draw of the parameters, with its expected minimum size."""
        frame = data_frame(self._parameters, columns=["initial", "mean_growth", "growth_sd"])
        return frame.assign(expected_minimum=self._minima.mean(axis=1))

    def _title(self) -> str:
        return "Second-order Monte Carlo ({:,} draws of {:,} runs)".format(*self._minima.shape)

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {"expected minimum": float(self._minima.mean())}
