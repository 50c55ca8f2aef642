"""Euler steps of the model for a block of replicates, side by side in vector lanes.

``rates`` has three rows, with a column for each lane: the linear term of the drift, its crowding
term, and the environmental variance. Memory does not grow with the number of steps.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._compute._kernels import kernel, multiply_add
from .._compute._random import Lanes, fill_normals
from .._core._checks import Floats

BURN_IN = 30.0  # generations run before the first count


def rates_for(
    r: Floats | float, capacity: Floats | float, sd: Floats | float, harvest_rate: float, lanes: int
) -> Floats:
    rates = np.empty((3, lanes))
    rates[0] = r - harvest_rate + sd**2 / 2
    rates[1] = r / capacity
    rates[2] = sd**2
    return rates


def default_steps(*rates: float) -> int:
    """Steps per generation: 100, and more in proportion once any rate passes 1."""
    return math.ceil(100 * max(1.0, *rates))


def step_counts(gaps: ArrayLike, steps_per_unit: int) -> np.ndarray:
    return np.ceil(np.asarray(gaps) * steps_per_unit * (1 - 1e-12)).astype(np.int64)


@kernel
def _step(
    sizes: Floats,
    normals: Floats,
    rates: Floats,
    amount: float,
    ceiling: float,
    floor: float,
    dt: float,
) -> None:
    linear = rates[0]
    crowding = rates[1]
    variance = rates[2]
    for lane in range(len(sizes)):
        size = sizes[lane]
        drift = multiply_add(size, multiply_add(-crowding[lane], size, linear[lane]), -amount)
        spread = math.sqrt(multiply_add(variance[lane], size, 1.0) * size * dt)
        size = multiply_add(spread, normals[lane], multiply_add(drift, dt, size))
        # Mirroring at the ceiling has an error of order dt; cutting off has one of sqrt(dt).
        mirrored = 2.0 * ceiling - size
        size = size if size < mirrored else mirrored
        sizes[lane] = size if size > floor else floor


@kernel
def record_paths(
    lanes: Lanes,
    sizes: Floats,
    rates: Floats,
    amount: float,
    ceiling: float,
    floor: float,
    gaps: Floats,
    steps: np.ndarray,
    out: Floats,
    keep_lowest: bool = False,
) -> Lanes:
    """Advance through each gap in turn, and write the sizes at its end in a column of ``out``.

    With ``floor`` at zero, extinction is final. A positive floor keeps every replicate alive. The
    lanes and sizes passed in are left as they were, and the advanced lanes are returned. With
    ``keep_lowest``, the lowest size so far is written.
    """
    lanes = lanes.copy()
    sizes = sizes.copy()
    rates = rates.copy()
    first = np.empty(len(sizes))
    second = np.empty(len(sizes))
    lowest = sizes.copy()
    taken = 0
    for column in range(len(gaps)):
        dt = gaps[column] / max(steps[column], 1)
        for _ in range(steps[column]):
            if taken % 2 == 0:
                fill_normals(lanes, first, second)
            _step(sizes, second if taken % 2 else first, rates, amount, ceiling, floor, dt)
            taken += 1
            for lane in range(len(sizes) if keep_lowest else 0):
                lowest[lane] = min(lowest[lane], sizes[lane])
        for lane in range(len(sizes)):
            out[lane, column] = lowest[lane] if keep_lowest else sizes[lane]
    return lanes


@kernel
def count_steps_alive(
    lanes: Lanes, sizes: Floats, rates: Floats, amount: float, ceiling: float, dt: float, steps: int
) -> Floats:
    """Advance, and return how many of the steps each replicate began alive."""
    first = np.empty(len(sizes))
    second = np.empty(len(sizes))
    alive = np.zeros(len(sizes))
    for step in range(steps):
        if step % 2 == 0:
            fill_normals(lanes, first, second)
        for lane in range(len(sizes)):
            alive[lane] += 1.0 if sizes[lane] > 0 else 0.0
        _step(sizes, second if step % 2 else first, rates, amount, ceiling, 0.0, dt)
    return alive
