"""Simulated futures of a fitted population, from a given size."""

import math

import numpy as np

from .._compute import _random
from .._core._checks import Floats
from .._core._scenario import ScenarioStep
from .._core._simulation import Simulation
from ..errors import InputError
from ._stepping import default_steps, rates_for, record_paths

_MOST_STEPS = 20_000_000  # in one future


def sizes(
    simulation: Simulation, start: float, generation: float, look: float, act: ScenarioStep | None
) -> Floats:
    """The parameters are r, K and sd. Times are in the series' unit, as are the two lengths.

    The time between two looks holds a whole number of pairs of Euler steps, all of one length, so
    that a future is the same whichever times are asked for. A pair shares one draw of deviates.
    """
    ahead = simulation.ahead
    r, capacity, sd = simulation.parameters[simulation.draws].T
    speeds = np.maximum(r, sd**2)
    if default_steps(speeds.max()) * ahead[-1] / generation > _MOST_STEPS:
        raise InputError(
            f"Simulating {ahead[-1] / generation:.3g} generations would take over "
            f"{_MOST_STEPS:,} steps. Look less far ahead, or check generation_time."
        )
    order = np.argsort(speeds, kind="stable")  # a block takes the short steps of its fastest
    rates = rates_for(r[order], capacity[order], sd[order], 0.0, len(order))
    lanes = _random.seed_lanes(simulation.random(), len(order))
    out = np.full((len(order), len(ahead)), start)
    columns = slice(1, None)

    def advance(block: _random.Lanes, rows: slice) -> None:
        pairs = math.ceil(default_steps(speeds[order[rows]].max()) * look / generation / 2)
        steps = 2 * np.diff(np.round(ahead / look * pairs), prepend=0)[columns].astype(np.int64)
        gaps = steps * look / generation / (2 * pairs)
        own = np.empty((block.shape[1], len(steps)))
        model = out[rows, columns.start - 1].copy(), rates[:, rows].copy(), 0.0, math.inf, 0.0
        lanes[:, rows] = record_paths(block, *model, gaps, steps, own, simulation.lowest)
        out[rows, columns] = own

    for step in range(1, len(ahead)) if act else [1]:
        columns = slice(step, step + 1 if act else None)
        _random.for_each_block(advance, lanes)
        if act:
            out[:, step] = act(out[:, step].copy(), ahead[step], ahead[step] - ahead[step - 1])
    return out[np.argsort(order)]
