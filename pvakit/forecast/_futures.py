"""Simulating forward from posterior draws of the last state, with parameters that may change."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .._compute import _random
from .._compute._kernels import kernel
from .._core._checks import Floats
from ._assumptions import Assumptions

PULL_RANGE = 0.7  # in ln SD: the pull is strongest at half or twice usual_sd, and fades beyond
JUMP_SD = 1.0  # in log size
SHOCK_PERSISTENCE = 0.05  # a passing shock is all but gone in a year
_WIDTH = 1024  # lanes in a block: the steps are few, so each call must do more
_SMALL_SITE = 40  # individuals
LOG_SAFE_SITE = math.log(10 * _SMALL_SITE)
_VARIABLE = 0.4  # an SD, below which a site is the safer the steadier it is


def changed(
    drifts: Floats, sds: Floats, normals: Floats, assumptions: Assumptions
) -> tuple[Floats, Floats, Floats]:
    """Each future's drift, SD and fade, from its past's drift and SD and three rows of deviates."""
    to_usual = np.log(assumptions.usual_sd / sds)
    pulled = assumptions.pull * to_usual * np.exp(-0.5 * (to_usual / PULL_RANGE) ** 2)
    return (
        drifts + assumptions.drift_change * sds * normals[0],
        sds * np.exp(pulled + assumptions.sd_change * normals[1]),
        assumptions.growth_fade / -special.log_ndtr(normals[2]),  # over a standard exponential
    )


@kernel
def _step_block(
    lanes: _random.Lanes,
    states: Floats,
    shape_of: np.ndarray,
    transitions: Floats,
    gaps: Floats,
    work: Floats,
    out: Floats,
    start: int,
) -> None:
    """Put each lane's log size at the end of each gap in ``out``. Exact for gaps of any length.

    ``out`` has a row for each gap, in which the lanes begin at ``start``. It holds their jumps.
    """
    levels, departures, partners, shocks = states[0], states[1], states[2], states[3]
    sds, shock_sds = states[4], states[5]
    cos, sin, walk_sds, departure_sds = work[0], work[1], work[2], work[3]
    first, second, third, fourth = work[4], work[5], work[6], work[7]
    for column in range(len(gaps)):
        gap = gaps[column]
        if column == 0 or gap != gaps[column - 1]:
            for lane in range(len(sds)):
                cos[lane] = transitions[column, shape_of[lane], 0]
                sin[lane] = transitions[column, shape_of[lane], 1]
                walk_sds[lane] = sds[lane] * transitions[column, shape_of[lane], 2]
                departure_sds[lane] = sds[lane] * transitions[column, shape_of[lane], 3]
        row = out[column][start:]
        kept = SHOCK_PERSISTENCE**gap
        fresh = math.sqrt(1 - kept * kept)
        _random.fill_normals(lanes, first, second)
        _random.fill_normals(lanes, third, fourth)
        for lane in range(len(sds)):
            levels[lane] += walk_sds[lane] * first[lane] + row[lane]
            departure = cos[lane] * departures[lane] + sin[lane] * partners[lane]
            partner = cos[lane] * partners[lane] - sin[lane] * departures[lane]
            departures[lane] = departure + departure_sds[lane] * second[lane]
            partners[lane] = partner + departure_sds[lane] * third[lane]
        for lane in range(len(sds)):
            shocks[lane] = kept * shocks[lane] + fresh * shock_sds[lane] * fourth[lane]
            row[lane] = levels[lane] + departures[lane] + shocks[lane]


@lru_cache(maxsize=1)  # every series of a batch has the same
def _transitions(shapes: bytes, gaps: bytes) -> Floats:
    """For each gap and shape: the departure's turn, and the SDs of the two noises over the SD."""
    distinct, places = np.unique(np.frombuffer(gaps), return_inverse=True)
    walk, departure, _, persistence, frequency = np.frombuffer(shapes).reshape(-1, 5).T
    kept = persistence ** distinct[:, None]
    angles = np.outer(distinct, frequency)
    noises = np.sqrt([np.outer(distinct, walk), departure * (1 - kept**2)])
    return np.stack([kept * np.cos(angles), kept * np.sin(angles), *noises], axis=-1)[places]


def _add_jumps(out: Floats, ahead: Floats, rate: float, random: np.random.Generator) -> None:
    """One Poisson process for all futures, in time order, so that the horizon changes no jump."""
    futures = out.shape[1]
    expected = futures * rate * ahead[-1]
    if expected:
        waits, owners, sizes = random.random((int(expected + 8 * expected**0.5 + 20), 3)).T
        times = np.cumsum(-np.log1p(-waits)) / (futures * rate)
        due = times < ahead[-1]
        places = np.searchsorted(ahead, times[due]) * futures + (owners[due] * futures).astype(int)
        np.add.at(out.ravel(), places, JUMP_SD * special.ndtri(sizes[due]))


def step_ahead(
    states: Floats,
    shapes: Floats,
    shape_of: np.ndarray,
    sds: Floats,
    ahead: Floats,
    assumptions: Assumptions,
    random: np.random.Generator,
) -> Floats:
    """Each future's log size at these times, with no drift. ``shape_of`` indexes ``shapes``."""
    out = np.zeros((len(ahead), len(sds)))
    lanes = _random.seed_lanes(random, len(sds))
    _add_jumps(out, ahead, assumptions.jump_rate, random)
    gaps = np.diff(ahead, prepend=0)
    transitions = _transitions(shapes.tobytes(), gaps.astype(float).tobytes())
    starts = np.array([*states.T, np.zeros(len(sds)), sds, assumptions.shocks * sds])

    def fill(lanes: _random.Lanes, rows: slice) -> None:
        own, work = starts[:, rows].copy(), np.empty((8, lanes.shape[1]))
        _step_block(lanes, own, shape_of[rows], transitions, gaps, work, out, rows.start)

    _random.for_each_block(fill, lanes, width=_WIDTH)
    return out.T


def trend_by_draw(ahead: Floats, drifts: Floats, fitted: Floats, fades: Floats) -> Floats:
    """What each draw's drift adds by each time. A rise is Gompertz growth, by ``1 / fades`` in all.

    Only so much of the positive ``fitted`` drifts fades as brings the mean drift to zero. So steady
    counts are not given a decline, and falling ones are left alone.
    """
    share = fitted.mean() / fitted.clip(0).mean() if fitted.mean() > 0 else 0.0
    rises = np.outer(ahead, share * fitted.clip(0))
    return np.outer(ahead, drifts) - rises * (1 - special.exprel(-fades * rises))


@kernel
def add_trends(
    logs: Floats, by_draw: Floats, draws: np.ndarray, starts: Floats, upside: float
) -> None:
    """Add each future's trend, and damp its rises. The first two have a row for each time.

    ``starts`` has a row of levels and one of floors. A log size keeps only the share ``upside`` of
    its excess over its trend, or over its floor if that is higher.
    """
    levels, floors = starts[0], starts[1]
    for time in range(len(logs)):
        row, own = logs[time], by_draw[time]
        for path in range(len(draws)):
            trend = own[draws[path]]
            excess = row[path] + trend - max(levels[path] + trend, floors[path])
            row[path] += trend - (1 - upside) * max(excess, 0.0)


def loss_rates(log_count: float, sds: Floats, assumptions: Assumptions) -> Floats:
    """The yearly rate at which an open site is lost, from its last tally and its future's SD."""
    smallness = special.expit(4 * (math.log(_SMALL_SITE) - log_count))
    return assumptions.site_loss * smallness * np.minimum(sds / _VARIABLE, 1)
