"""The futures of a growth model: fitted, averaged over several fits, or built by hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core import _checks, _engine
from .._core._cautions import Cautions
from .._core._checks import Floats, Seed
from .._core._events import Event
from .._core._projection import ProjectionModel
from .._core._scenario import Scenario
from .._core._simulation import Simulation, Simulator
from .._core._thresholds import check_not_reached
from ..curves import RiskCurve
from ..series import CountSeries
from ._stepping import CENTRE, log_capacities, simulate

FUTURES = 40_000


class GrowthSimulator(Simulator):
    _is_regulated = True
    step: float

    @property
    def _interval(self) -> float:
        return self.step

    def _applies(self, scenario: Scenario) -> bool:
        return scenario.compensation

    def _futures(self, simulation: Simulation) -> Floats:
        return simulate(simulation, self.current, self.series.times[-1], self.step)


@dataclass(frozen=True)
class Projection(GrowthSimulator):
    """A model that starts from a chosen size, at the last time of its ``series``."""

    _takes_any_unit = _keeps_lowest = True
    start: float
    series: CountSeries
    draws: Callable[[int, np.random.Generator], Floats]
    cautions: Cautions
    step: float = 1.0
    level: float = 0.95
    _is_regulated: bool = False  # not for a model built by hand, whose regulation is known
    parts: int = 1  # of each step
    capacity: float | None = None  # in place of its own; a ceiling, for a draw that has none

    @property
    def current(self) -> float:
        return self.start

    @property
    def _history(self) -> CountSeries:
        return CountSeries(self.series.times[-1:], np.array([self.start]), in_years=True)

    def _parameter_draws(self, count: int, random: np.random.Generator) -> Floats:
        return self.draws(count, random)

    def _futures(self, simulation: Simulation) -> Floats:
        parameters = simulation.parameters.copy()
        ceilings = np.full(len(parameters), math.inf)
        if self.capacity is not None:
            own = log_capacities(parameters)
            has_one = np.isfinite(own)
            parameters[has_one, CENTRE] += math.log(self.capacity) - own[has_one]
            ceilings[~has_one] = self.capacity
        simulation = simulation._replace(parameters=parameters)
        last_time = self.series.times[-1]
        return simulate(simulation, self.current, last_time, self.step, self.parts, ceilings)


class GrowthFit(GrowthSimulator, ProjectionModel):
    """What a fit and a comparison of fits share."""

    _risk_options = ("scenario",)

    def _projection(self, start: float) -> Projection:
        own = self.series, self._parameter_draws, self.cautions, self.step, self.level
        return Projection(_checks.number("start", start, "positive"), *own, _is_regulated=True)

    def risk_over_horizon(  # type: ignore[override]
        self,
        *,
        horizons: ArrayLike,
        threshold: float | None = None,
        decline: float | None = None,
        abundance: float | None = None,
        scenario: Scenario | None = None,
        level: float | None = None,
        replicates: int = FUTURES,
        seed: Seed = None,
    ) -> RiskCurve:
        """Return the chance of being at or below a threshold, at some step within each horizon.

        The population is watched once a step, which is usually a year. The futures are shared
        among 400 plausible sets of parameters, each with a risk of its own.
        The value is the average of those risks, and the limits hold ``level`` of them. The
        threshold is stated as in :meth:`pvakit.diffusion.Fit.risk`.
        """
        check_not_reached(self.as_counted or self.series, threshold, abundance)
        points = _checks.number_list("horizons", horizons, "positive")
        level = _checks.fraction("level", self.level if level is None else level)
        model, event = self._projection(self.current), Event(threshold, decline, abundance)
        return _engine.run(model, event, scenario, points, replicates, seed).curve(points, level)
