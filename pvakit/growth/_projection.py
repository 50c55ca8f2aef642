"""The futures of a growth model: fitted, averaged over several fits, or built by hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core import _checks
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
    """A model that starts from a chosen size, which is the one count of its ``series``."""

    series: CountSeries
    draws: Callable[[int, np.random.Generator], Floats]
    cautions: Cautions
    step: float = 1.0
    level: float = 0.95
    parts: int = 1  # of each step
    capacity: float | None = None  # in place of its own; a ceiling, for a draw that has none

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

    def _cautions_for(
        self, event: Event, horizon: float, chance: float, scenario: Scenario | None
    ) -> Cautions:
        return self.cautions


def starting_at(size: float, time: float = 0.0) -> CountSeries:
    return CountSeries(np.array([time]), np.array([size]), in_years=True)


class GrowthFit(GrowthSimulator, ProjectionModel):
    """What a fit and a comparison of fits share."""

    _risk_options = ("scenario",)

    def _projection(self, start: float) -> Projection:
        series = starting_at(_checks.number("start", start, "positive"), self.series.times[-1])
        return Projection(series, self._parameter_draws, self.cautions, self.step, self.level)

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
        return self.chance_over_horizon(
            horizons=horizons,
            scenario=scenario,
            level=level,
            replicates=replicates,
            seed=seed,
            threshold=threshold,
            decline=decline,
            abundance=abundance,
        )
