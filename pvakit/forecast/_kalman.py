"""The Kalman filter, and draws of the past from it.

The state is the level's wander, the departure, and the departure's partner in a cycle. Over a gap
the last two turn by ``frequency * gap`` and shrink by ``persistence**gap``.

The drift and the starting level enter as regression coefficients: the filter runs on their
regressors as well as on the log counts (de Jong's augmented filter). The starting level then needs
no prior, and one pass serves every prior on the drift. Each index of a population has a starting
level of its own. So the columns are: log counts, time, and one for each index.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._kernels import kernel

_NEGLIGIBLE = 7.0  # a fall in log posterior at which the search over the SD stops


class Observations(NamedTuple):
    """In time order. A log of NaN asks for the state at a time with no count."""

    times: Floats  # in years; the last count is at zero
    logs: Floats
    variances: Floats
    indices: np.ndarray  # which index each count belongs to, from zero


class Workspace(NamedTuple):
    means: Floats  # of the state, for each column
    innovations: Floats
    products: Floats  # of the columns' innovations, weighted; the lower triangle is used
    gains: Floats  # for each time: the three gains, and 1 / the innovation's variance


@kernel
def workspace_for(data: Observations) -> Workspace:
    columns = 3 + data.indices.max()
    return Workspace(
        np.empty((3, columns)),
        np.empty(columns),
        np.empty((columns, columns)),
        np.empty((len(data.times), 4)),
    )


@kernel
def turn(shape: Floats, gap: float) -> tuple[float, float]:
    """The departure's transition across a gap, as a shrunken cosine and sine."""
    kept = shape[3] ** gap
    return kept * math.cos(shape[4] * gap), kept * math.sin(shape[4] * gap)


@kernel
def run_filter(data: Observations, shape: Floats, variance: float, work: Workspace) -> float:
    """Fill the workspace, and return the log determinant of the counts' covariance.

    The starting levels are then integrated out, last first. That leaves each row of ``products``
    as the normal equation of its coefficient, given those before it.
    """
    means, innovations, products, gains = work
    columns = len(innovations)
    walk = shape[0] * variance
    departure = shape[1] * variance
    error = shape[2] * variance
    means[:] = 0.0
    products[:] = 0.0
    p00 = variance  # any value will do, since the starting level is free
    p11 = p22 = departure
    p01 = p02 = p12 = log_determinant = last_gap = sin = 0.0
    cos = 1.0
    for i in range(len(data.times)):
        gap = data.times[i] - data.times[max(i - 1, 0)]
        if gap != last_gap:
            cos, sin = turn(shape, gap)
            last_gap = gap
        fresh = departure * (1.0 - cos * cos - sin * sin)
        p00 += walk * gap
        p01, p02 = cos * p01 + sin * p02, cos * p02 - sin * p01
        p11, p12, p22 = (
            cos * cos * p11 + 2.0 * cos * sin * p12 + sin * sin * p22 + fresh,
            cos * sin * (p22 - p11) + (cos * cos - sin * sin) * p12,
            sin * sin * p11 - 2.0 * cos * sin * p12 + cos * cos * p22 + fresh,
        )
        for c in range(columns):
            first = means[1, c]
            means[1, c] = cos * first + sin * means[2, c]
            means[2, c] = cos * means[2, c] - sin * first
        if math.isnan(data.logs[i]):
            gains[i] = 0.0
            continue

        c0 = p00 + p01  # the states' covariances with the count
        c1 = p01 + p11
        c2 = p02 + p12
        precision = 1.0 / (c0 + c1 + error + data.variances[i] + 1e-12)
        log_determinant -= math.log(precision)
        gains[i, 0] = c0 * precision
        gains[i, 1] = c1 * precision
        gains[i, 2] = c2 * precision
        gains[i, 3] = precision
        for c in range(columns):
            innovations[c] = -means[0, c] - means[1, c]
        innovations[0] += data.logs[i]
        innovations[1] += data.times[i]
        innovations[2 + data.indices[i]] += 1.0
        for c in range(columns):
            for state in range(3):
                means[state, c] += gains[i, state] * innovations[c]
            for other in range(c + 1):
                products[c, other] += innovations[c] * innovations[other] * precision
        p00 -= c0 * gains[i, 0]
        p01 -= c0 * gains[i, 1]
        p02 -= c0 * gains[i, 2]
        p11 -= c1 * gains[i, 1]
        p12 -= c1 * gains[i, 2]
        p22 -= c2 * gains[i, 2]

    for pivot in range(columns - 1, 1, -1):
        log_determinant += math.log(products[pivot, pivot])
        for c in range(pivot):
            for other in range(c + 1):
                products[c, other] -= (
                    products[pivot, c] * products[pivot, other] / products[pivot, pivot]
                )
    return log_determinant


@kernel
def log_likelihood(log_determinant: float, products: Floats, trend_sd: float) -> float:
    """Up to a constant, with a drift drawn from Normal(0, trend_sd**2) integrated out."""
    widening = 1.0 + trend_sd**2 * products[1, 1]
    squares = products[0, 0] - (trend_sd * products[1, 0]) ** 2 / widening
    return -0.5 * (log_determinant + math.log(widening) + squares)


@kernel
def log_posteriors(
    data: Observations, shapes: Floats, sds: Floats, sd_log_prior: Floats, trend_sds: Floats
) -> Floats:
    """For each shape, total SD and prior on the drift; minus infinity where negligible.

    Each shape's search starts at the last one's best SD, and walks both ways until it falls away.
    """
    out = np.full((len(shapes), len(sds), len(trend_sds)), -np.inf)
    work = workspace_for(data)
    best = len(sds) // 2
    for row in range(len(shapes)):
        start = best
        highest = -np.inf
        for step in (1, -1):
            place = start if step == 1 else start - 1
            while 0 <= place < len(sds):
                log_determinant = run_filter(data, shapes[row], sds[place] ** 2, work)
                height = -np.inf
                for trend in range(len(trend_sds)):
                    value = log_likelihood(log_determinant, work.products, trend_sds[trend])
                    out[row, place, trend] = value + sd_log_prior[place]
                    height = max(height, out[row, place, trend])
                if height > highest:
                    highest = height
                    best = place
                if height < highest - _NEGLIGIBLE:
                    break
                place += step
    return out


@kernel
def _draw_coefficients(
    products: Floats, trend_sd: float, random: np.random.Generator, out: Floats
) -> None:
    """The drift goes in ``out[1]``, and the starting levels after it."""
    variance = trend_sd**2 / (1.0 + trend_sd**2 * products[1, 1])
    out[1] = variance * products[1, 0] + math.sqrt(variance) * random.standard_normal()
    for c in range(2, len(out)):
        rest = products[c, 0]
        for other in range(1, c):
            rest -= products[c, other] * out[other]
        out[c] = rest / products[c, c] + random.standard_normal() / math.sqrt(products[c, c])


@kernel
def draw_pasts(
    data: Observations,
    shapes: Floats,
    sds: Floats,
    trend_sds: Floats,
    wanted: np.ndarray,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """One plausible past for each row of parameters, by Durbin and Koopman's simulation smoother.

    A past is simulated with no regard to the counts, and then moved by the smoothed difference
    between the real counts and its own. Returns the log sizes at the ``wanted`` places, on the
    first index's scale; the last states; and the coefficients.
    """
    length = len(data.times)
    work = workspace_for(data)
    gains = work.gains
    log_sizes = np.empty((len(shapes), len(wanted)))
    last_states = np.empty((len(shapes), 3))
    coefficients = np.zeros((len(shapes), len(work.innovations)))
    turns = np.empty((length, 2))
    spreads = np.empty((length, 3))  # of the noise in the level, the departure and the count
    path = np.empty(length)
    innovations = np.empty(length)
    weights = np.empty((length, 3))
    is_new = np.ones(len(shapes), dtype=np.bool_)
    is_new[1:] = (sds[1:] != sds[:-1]) | ((shapes[1:] != shapes[:-1]).sum(axis=1) > 0)
    for draw in range(len(shapes)):
        shape = shapes[draw]
        variance = sds[draw] ** 2
        if is_new[draw]:
            run_filter(data, shape, variance, work)
            for i in range(length):
                gap = data.times[i] - data.times[i - 1]
                cos, sin = turn(shape, gap) if i else (0.0, 0.0)
                turns[i, 0] = cos
                turns[i, 1] = sin
                spreads[i, 0] = math.sqrt(variance * shape[0] * gap if i else variance)
                spreads[i, 1] = math.sqrt(variance * shape[1] * max(1 - cos**2 - sin**2, 0.0))
                spreads[i, 2] = math.sqrt(variance * shape[2] + data.variances[i])
        beta = coefficients[draw]
        _draw_coefficients(work.products, trend_sds[draw], random, beta)

        x0 = x1 = x2 = a0 = a1 = a2 = 0.0  # the simulated state, and the filtered difference
        for i in range(length):
            cos = turns[i, 0]
            sin = turns[i, 1]
            x0 += spreads[i, 0] * random.standard_normal()
            x1, x2 = cos * x1 + sin * x2, cos * x2 - sin * x1
            x1 += spreads[i, 1] * random.standard_normal()
            if shape[4] > 0:
                x2 += spreads[i, 1] * random.standard_normal()
            a1, a2 = cos * a1 + sin * a2, cos * a2 - sin * a1
            path[i] = x0 + x1 + beta[1] * data.times[i] + beta[2]
            innovations[i] = 0.0
            if not math.isnan(data.logs[i]):
                own = path[i] - beta[2] + beta[2 + data.indices[i]]
                own += spreads[i, 2] * random.standard_normal()
                innovations[i] = data.logs[i] - own - a0 - a1
            a0 += gains[i, 0] * innovations[i]
            a1 += gains[i, 1] * innovations[i]
            a2 += gains[i, 2] * innovations[i]
        last_states[draw, 0] = x0 + a0 + beta[1] * data.times[-1] + beta[2]
        last_states[draw, 1] = x1 + a1
        last_states[draw, 2] = x2 + a2
        if len(wanted):
            _add_smoothed(innovations, gains, turns, spreads, weights, path)
            for column in range(len(wanted)):
                log_sizes[draw, column] = path[wanted[column]]
    return log_sizes, last_states, coefficients


@kernel
def _add_smoothed(
    innovations: Floats, gains: Floats, turns: Floats, spreads: Floats, r: Floats, path: Floats
) -> None:
    """The fast state smoother: gather the innovations backwards in r, then step forwards."""
    r0 = r1 = r2 = 0.0
    for i in range(len(path) - 1, -1, -1):
        u = innovations[i] * gains[i, 3] - gains[i, 0] * r0 - gains[i, 1] * r1 - gains[i, 2] * r2
        r0 += u
        r1 += u
        r[i, 0] = r0
        r[i, 1] = r1
        r[i, 2] = r2
        r1, r2 = turns[i, 0] * r1 - turns[i, 1] * r2, turns[i, 1] * r1 + turns[i, 0] * r2
    s0 = s1 = s2 = 0.0
    for i in range(len(path)):
        s1, s2 = turns[i, 0] * s1 + turns[i, 1] * s2, turns[i, 0] * s2 - turns[i, 1] * s1
        s0 += spreads[i, 0] ** 2 * r[i, 0]
        s1 += spreads[i, 1] ** 2 * r[i, 1]
        s2 += spreads[i, 1] ** 2 * r[i, 2]
        path[i] += s0 + s1
