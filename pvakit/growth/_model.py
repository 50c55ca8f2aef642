"""A growth model built by hand."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._core import _checks, _engine
from .._core._cautions import Caution, Cautions
from .._core._checks import Floats, Seed
from .._core._events import Event
from .._core._scenario import Scenario
from .._core._thresholds import log_distance
from ..errors import InputError
from ..estimate import Risk
from ..series import CountSeries
from ._projection import FUTURES, Projection
from ._regression import MODELS
from ._stepping import HEIGHT, SLOPE, THETA, log_capacities, mean_growth

_CHAOS = 2.692  # the Ricker map's r at the onset
_YEAR_ZERO = CountSeries(np.zeros(1), np.ones(1), in_years=True)


def stability_cautions(coefficients: Floats, subject: str) -> Cautions:
    """At the capacity, growth falls with log size at the rate ``theta * height - slope``."""
    pull = coefficients[THETA] * coefficients[HEIGHT] - coefficients[SLOPE]
    if pull <= 2 or not np.isfinite(log_capacities(coefficients[None])[0]):
        return ()
    motion = "chaotic swings" if pull > _CHAOS else "cycles, or chaos"
    finding = (
        f"{subject} overshoots its capacity so far that it gives {motion} even with no noise. Its "
        "risk then hangs on the exact shape of the curve."
    )
    return (Caution("overshoot", finding),)


@dataclass(frozen=True)
class Model:
    """A growth model with known parameters, and yearly steps.

    Parameters
    ----------
    kind : {"independent", "ricker", "gompertz", "theta-logistic", "allee"}
    growth_rate : float
        r, or the drift of the independent model.
    variance : float
        Of the yearly log growth: the environmental stochasticity.
    capacity, theta, allee_size : float
        K, theta and A, for the models that have them.

    Examples
    --------
    >>> model = Model("ricker", growth_rate=0.3, capacity=50, variance=0.1)
    >>> round(model.risk(start=50, threshold=20, horizon=50, seed=1).value, 1)
    0.6
    """

    kind: str
    _: KW_ONLY
    growth_rate: float
    variance: float
    capacity: float | None = None
    theta: float | None = None
    allee_size: float | None = None

    def __post_init__(self) -> None:
        kind = _checks.choice("kind", self.kind, MODELS)
        _checks.number("variance", self.variance, "non-negative")
        sign: _checks.Sign = "finite" if kind == "independent" else "positive"
        _checks.number("growth_rate", self.growth_rate, sign)
        needed = {
            "capacity": kind != "independent",
            "theta": kind == "theta-logistic",
            "allee_size": kind == "allee",
        }
        for name, is_needed in needed.items():
            if is_needed:
                _checks.number(name, getattr(self, name), "positive")
            elif getattr(self, name) is not None:
                raise InputError(f"The {kind} model has no {name}. Leave it out.")

    @property
    def cautions(self) -> Cautions:
        """Says if the model cycles or is chaotic."""
        return stability_cautions(self._coefficients, "This model")

    @property
    def _coefficients(self) -> Floats:
        sd = math.sqrt(self.variance)
        if self.capacity is None:
            return np.array([self.growth_rate, 0, 0, 0, 0, sd], dtype=float)
        theta = 0 if self.kind == "gompertz" else self.theta or 1
        slope = -self.growth_rate * (theta or 1)
        return np.array([0, slope, theta, math.log(self.capacity), self.allee_size or 0, sd])

    def _projection(self, start: float) -> Projection:
        start = _checks.number("start", start, "positive")
        return Projection(start, _YEAR_ZERO, lambda *_: self._coefficients[None], self.cautions)

    def growth(self, sizes: ArrayLike) -> Floats:
        """Return the mean change in log size, from each of these sizes."""
        return mean_growth(self._coefficients, _checks.numbers("sizes", sizes, "positive"))

    def simulate(
        self,
        *,
        start: float,
        years: int,
        scenario: Scenario | None = None,
        replicates: int = 1,
        seed: Seed = None,
    ) -> Floats:
        """Return an array of shape (replicates, years + 1), which begins with ``start``."""
        model = self._projection(start)
        ahead = np.arange(_checks.whole("years", years) + 1.0)
        return _engine.paths(model, ahead, replicates, seed, "population", scenario)

    def risk(
        self,
        *,
        start: float,
        horizon: float,
        threshold: float | None = None,
        decline: float | None = None,
        scenario: Scenario | None = None,
        steps_per_year: int = 1,
        replicates: int = FUTURES,
        seed: Seed = None,
    ) -> Risk:
        """Return the chance of reaching the threshold, with limits for the simulation's own error.

        With many ``steps_per_year``, growth is continuous and every dip is seen.
        """
        parts = _checks.whole("steps_per_year", steps_per_year)
        model = replace(self._projection(start), parts=parts)
        log_distance(start, "the starting size", threshold, decline, None)
        horizons = np.array([_checks.number("horizon", horizon, "positive")])
        event = Event(threshold, decline)
        return _engine.run(
            model, event, scenario, horizons, replicates, seed, limits=False, continuous=parts > 1
        ).risk()
