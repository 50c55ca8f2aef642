"""Stepping plausible presents into futures that are not quite like the past."""

import math

import numpy as np

from .. import _random
from .._checks import Floats
from .._kernels import kernel
from ._assumptions import JUMP_SD, PULL_RANGE, SHOCK_PERSISTENCE, Assumptions
from ._kalman import turn


def changed(
    drifts: Floats, sds: Floats, normals: Floats, assumptions: Assumptions
) -> tuple[Floats, Floats]:
    """The drift and the SD of each future, from those of its past and two rows of deviates."""
    to_usual = np.log(assumptions.usual_sd / sds)
    pulled = assumptions.pull * to_usual * np.exp(-0.5 * (to_usual / PULL_RANGE) ** 2)
    return (
        drifts + assumptions.drift_change * sds * normals[0],
        sds * np.exp(pulled + assumptions.sd_change * normals[1]),
    )


@kernel
def _step_block(
    lanes: _random.Lanes,
    states: Floats,
    drifts: Floats,
    shapes: Floats,
    sds: Floats,
    shock_sds: Floats,
    gaps: Floats,
    out: Floats,
) -> None:
    """Put each lane's log size at the end of each gap in ``out``. Exact for gaps of any length."""
    width = len(sds)
    levels = states[:, 0].copy()
    departures = states[:, 1].copy()
    partners = states[:, 2].copy()
    shocks = np.zeros(width)
    lanes = lanes.copy()
    cos, sin, walk_sds, departure_sds = [np.empty(width) for _ in range(4)]
    first, second, third, fourth = [np.empty(width) for _ in range(4)]
    for column, gap in enumerate(gaps):
        if column == 0 or gap != gaps[column - 1]:
            for lane in range(width):
                cos[lane], sin[lane] = turn(shapes[lane], gap)
                fresh = max(1 - cos[lane] ** 2 - sin[lane] ** 2, 0.0)
                walk_sds[lane] = sds[lane] * math.sqrt(shapes[lane, 0] * gap)
                departure_sds[lane] = sds[lane] * math.sqrt(shapes[lane, 1] * fresh)
        shock_kept = SHOCK_PERSISTENCE**gap
        shock_fresh = math.sqrt(1 - shock_kept**2)
        _random.fill_normals(lanes, first, second)
        _random.fill_normals(lanes, third, fourth)
        for lane in range(width):
            levels[lane] += drifts[lane] * gap + walk_sds[lane] * first[lane]
            departure = cos[lane] * departures[lane] + sin[lane] * partners[lane]
            partner = cos[lane] * partners[lane] - sin[lane] * departures[lane]
            departures[lane] = departure + departure_sds[lane] * second[lane]
            partners[lane] = partner + departure_sds[lane] * third[lane]
            shocks[lane] = shock_kept * shocks[lane] + shock_fresh * shock_sds[lane] * fourth[lane]
        for lane in range(width):
            out[lane, column] = levels[lane] + departures[lane] + shocks[lane]


@kernel
def _add_jumps(out: Floats, rows: np.ndarray, columns: np.ndarray, sizes: Floats) -> None:
    for jump in range(len(rows)):
        for column in range(columns[jump], out.shape[1]):
            out[rows[jump], column] += sizes[jump]


def step_ahead(
    states: Floats,
    drifts: Floats,
    shapes: Floats,
    sds: Floats,
    ahead: Floats,
    assumptions: Assumptions,
    random: np.random.Generator,
) -> Floats:
    """The log size of each future, so many years ahead."""
    if not len(ahead):
        return np.empty((len(sds), 0))
    out = np.empty((len(sds), len(ahead)))
    gaps = np.diff(ahead, prepend=0)

    def fill(lanes: _random.Lanes, rows: slice) -> None:
        own = states[rows], drifts[rows], shapes[rows], sds[rows]
        _step_block(lanes, *own, assumptions.shocks * sds[rows], gaps, out[rows])

    _random.for_each_block(fill, _random.seed_lanes(random, len(sds)))
    jumps = random.poisson(len(sds) * assumptions.jump_rate * ahead[-1])
    rows = random.integers(len(sds), size=jumps)
    columns = np.searchsorted(ahead, random.uniform(0, ahead[-1], jumps))
    _add_jumps(out, rows, columns, random.normal(0, JUMP_SD, jumps))
    return out
