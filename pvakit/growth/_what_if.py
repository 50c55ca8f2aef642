"""Scenarios compared on shared random numbers."""

from collections.abc import Mapping
from dataclasses import replace

from .._core._checks import Seed
from .._core._events import Event
from .._core._scenario import Scenario
from .._core._thresholds import check_not_reached, log_distance
from .._core._what_if import WhatIf, comparison
from ..errors import InputError
from ._model import Model
from ._projection import FUTURES, GrowthFit


def check_model(model: object) -> None:
    if not isinstance(model, GrowthFit | Model):
        raise InputError("Give a result of growth.fit or growth.compare, or a growth.Model.")


def what_if(
    model: GrowthFit | Model,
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
    check_model(model)
    if isinstance(model, GrowthFit) and start is None:
        check_not_reached(model.as_counted or model.series)
        start = model.current
    elif isinstance(model, Model) and start is None:
        start = model.capacity
    if start is None:
        raise InputError("This model has no capacity to start from. Give a start.")
    simulator = model._projection(start)
    log_distance(simulator.current, "the starting size", threshold, decline, None)
    event = Event(threshold, decline)
    found = comparison(simulator, scenarios, event, horizon, replicates, seed, simulator.level)
    return replace(found, size_ratios={}, growth_ratios={}, event=f"falls to {found.threshold:.4g}")
