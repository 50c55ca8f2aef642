"""Putting a report's questions to a fit."""

import math
from typing import Any

import numpy as np

from ..._core._projection import ProjectionModel
from ...curves import RiskCurve
from ...estimate import Risk
from ._facts import Answer, Question

USUAL_EVENTS: dict[str, dict[str, Any]] = {
    "halving": {"decline": 0.5},
    "fall_90": {"decline": 0.9},
    "dying_out": {"threshold": 0.0},
}
USUAL_YEARS = (10, 20)


def usual_chance(fit: ProjectionModel, name: str, **options: Any) -> dict[int, float]:
    event = USUAL_EVENTS[name] | options
    return {years: fit.chance(horizon=years, **event).value for years in USUAL_YEARS}


def usual_chances(fit: ProjectionModel, **options: Any) -> dict[str, dict[int, float]]:
    names = [name for name in USUAL_EVENTS if fit.closed or name != "dying_out"]
    return {name: usual_chance(fit, name, **options) for name in names}


def times_to(horizon: float) -> list[float]:
    """At most a hundred whole steps, and the horizon."""
    step = math.ceil(horizon / 100)
    return [*np.arange(step, horizon * (1 - 1e-9), step).tolist(), horizon]


def answer(
    risk: Risk, curve: RiskCurve | None, fit: ProjectionModel, question: Question, **options: Any
) -> Answer:
    if question.event.target is None:
        return Answer(risk, curve)
    return Answer(risk, curve, fit.chance(horizon=question.horizon, **question.options, **options))
