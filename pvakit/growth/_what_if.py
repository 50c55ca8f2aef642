"""Scenarios compared on shared random numbers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._core import _checks
from .._core._checks import Floats, Seed
from .._core._scenario import Scenario
from .._core._thresholds import check_not_reached
from .._core._what_if import WhatIf, compared, named
from ..curves import monte_carlo_risk, simulated_curve
from ..errors import InputError
from ..estimate import Risk
from ._model import Model
from ._outlook import DRAWS, FUTURES, GrowthOutlook, futures_per_draw, line_below
from ._stepping import Futures, run


class Trial(NamedTuple):
    """One set of parameter draws and of random numbers, to be run under any scenario."""

    parameters: Floats  # each draw fills a run of rows
    start: float | None
    step: float
    horizon: float
    level: float
    seed: int
    is_fitted: bool
    last_time: float = 0.0

    def run(
        self,
        scenario: Scenario,
        starts: Floats | float,
        line: float,
        ceilings: Floats | float = np.inf,
    ) -> Futures:
        futures = run(
            self.parameters,
            starts,
            scenario,
            np.array([self.horizon]),
            line,
            _checks.generator(self.seed),
            step=self.step,
            ceilings=ceilings,
            last_time=self.last_time,
        )
        in_time = futures.passages <= self.horizon * (1 + 1e-9)
        return futures._replace(passages=np.where(in_time, futures.passages, np.inf))

    def risk(self, futures: Futures) -> Risk:
        if not self.is_fitted:
            return monte_carlo_risk(np.isfinite(futures.passages), ())
        by_draw = futures.passages.reshape(DRAWS, -1)
        ahead = np.array([self.horizon])
        return simulated_curve(ahead, futures.passages, by_draw, self.level, "credible", ())[0]


def trial(model: object, start: float | None, horizon: float, replicates: int, seed: Seed) -> Trial:
    if not isinstance(model, GrowthOutlook | Model):
        raise InputError("Give a result of growth.fit or growth.compare, or a growth.Model.")
    random = _checks.generator(seed)
    parameters = model._parameter_draws(DRAWS, random).repeat(futures_per_draw(replicates), 0)
    horizon = _checks.number("horizon", horizon, "positive")
    start = None if start is None else _checks.number("start", start, "positive")
    shared = int(random.integers(2**63))
    if isinstance(model, Model):
        return Trial(parameters, start or model.capacity, 1, horizon, 0.95, shared, False)
    if start is None:
        check_not_reached(model.as_counted)
    last = float(model.series.times[-1])
    return Trial(
        parameters, start or model.current, model.step, horizon, model.level, shared, True, last
    )


def what_if(
    model: GrowthOutlook | Model,
    scenarios: Mapping[str, Scenario],
    *,
    horizon: float,
    threshold: float | None = None,
    decline: float | None = None,
    start: float | None = None,
    replicates: int = FUTURES,
    seed: Seed = None,
) -> WhatIf:
    """Compare the risk under several scenarios. They share their random numbers.

    Unlike :func:`pvakit.what_if`, this takes a hand-built model and another starting size, and asks
    only about falls.

    Parameters
    ----------
    model : Fit, Comparison or Model
    scenarios : dict
        A :class:`Scenario` for each name. The others are compared with the first.
    start : float
        By default, a fit's last count or a model's capacity.

    Examples
    --------
    >>> from pvakit import datasets, growth
    >>> sparrows = growth.fit(datasets.load("mandarte_song_sparrow"))
    >>> plans = {"as now": Scenario(), "more habitat": Scenario(capacity_factor=2)}
    >>> found = what_if(sparrows, plans, threshold=2, horizon=50, seed=1)
    >>> found.changes["more habitat"].value < 0
    True
    """
    shared = trial(model, start, horizon, replicates, seed)
    plans = named(scenarios)
    if shared.start is None:
        raise InputError("This model has no capacity to start from. Give a start.")
    line = line_below(shared.start, threshold, decline)
    runs = [shared.run(own, shared.start, line) for own in plans.values()]
    shape = len(runs), DRAWS if shared.is_fitted else 1, -1
    fell = np.array([np.isfinite(futures.passages) for futures in runs], dtype=float)
    lows = np.array([futures.lowest for futures in runs])
    changes, best = compared(list(plans), fell.reshape(shape), lows.reshape(shape), shared.level)
    risks = dict(zip(plans, map(shared.risk, runs), strict=True))
    return WhatIf(
        risks, changes, best, shared.horizon, line, model.cautions, f"falls to {line:.4g}"
    )
