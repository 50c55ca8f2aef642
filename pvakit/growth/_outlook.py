"""The futures of a fit, or of several fits averaged."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._core import _checks
from .._core._checks import Floats, Seed
from .._core._outlook import Outlook
from .._core._scenario import Request, Scenario, checked
from .._core._thresholds import check_not_reached, log_distance
from ..curves import RiskCurve, simulated_curve
from ..series import CountSeries
from ._stepping import run

DRAWS = 400  # from the distribution of the parameters
FUTURES = 40_000


def futures_per_draw(replicates: int) -> int:
    return -(-_checks.whole("replicates", replicates, minimum=10) // DRAWS)


def line_below(
    start: float, threshold: float | None, decline: float | None, abundance: float | None = None
) -> float:
    distance = log_distance(start, "the starting size", threshold, decline, abundance)
    return float(start * np.exp(-distance) * (1 + 1e-12))


class GrowthOutlook(Outlook):
    _is_regulated = True
    as_counted: CountSeries
    step: float
    level: float

    @abstractmethod
    def _parameter_draws(self, count: int, random: np.random.Generator) -> Floats:
        """Equally plausible sets of parameters."""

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
        points = _checks.number_list("horizons", horizons, "positive")
        level = _checks.fraction("level", self.level if level is None else level)
        check_not_reached(self.as_counted, threshold, abundance)
        line = line_below(self.current, threshold, decline, abundance)
        random = _checks.generator(seed)
        parameters = self._parameter_draws(DRAWS, random).repeat(futures_per_draw(replicates), 0)
        futures = run(
            parameters,
            self.current,
            checked(scenario),
            points.max(keepdims=True),
            line,
            random,
            step=self.step,
            last_time=self.series.times[-1],
        )
        by_draw = futures.passages.reshape(DRAWS, -1)
        cautions = self.cautions
        if points.max() < self.step:
            cautions += (f"The horizon is shorter than the model's step of {self.step:.3g}.",)
        return simulated_curve(points, futures.passages, by_draw, level, "credible", cautions)

    def _futures(self, request: Request) -> Floats:
        parameters = self._parameter_draws(request.draws or request.replicates, request.random)
        parameters = np.repeat(parameters, request.replicates // len(parameters), axis=0)
        return run(
            parameters,
            self.current,
            request.scenario or Scenario(),
            request.ahead,
            threshold=0,
            random=request.random,
            step=self.step,
            last_time=self.series.times[-1],
            animal=request.animal,
        ).sizes

    def _under_scenario(self, request: Request) -> Floats:
        is_compensated = request.scenario and request.scenario.compensation
        return self._futures(request) if is_compensated else super()._under_scenario(request)
