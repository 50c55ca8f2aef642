"""The paper's bootstraps: moving blocks (of which the naive one is a case) and an AR model."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._compute._kernels import kernel
from .._core import _checks
from .._core._checks import Floats
from ..errors import InputError
from ._record import Record

_RANKS = 128  # in the table for short records; fixed, so that the loops over it are vectorised


def block_starts(
    count: int, length: int, replicates: int, random: np.random.Generator
) -> np.ndarray:
    if length > count:
        raise InputError(
            f"A block of {length} is longer than the series, which has {count} counts. Choose a "
            "shorter block_length, or the rank method."
        )
    blocks = -(-count // length)
    _checks.array_size(replicates, blocks)
    return random.integers(count - length + 1, size=(replicates, blocks), dtype=np.uint32)


def block_series(counts: Floats, starts: np.ndarray, length: int) -> Floats:
    places = (starts[:, :, None] + np.arange(length)).reshape(len(starts), -1)
    return counts[places[:, : len(counts)]]


@kernel
def _ranks(counts: Floats) -> tuple[Floats, np.ndarray]:
    order = np.argsort(counts)
    return counts[order], np.argsort(order).astype(np.uint32)


@kernel
def _quantile(ordered: Floats, at_most: np.ndarray, quantile: float) -> float:
    """The quantile of a replicate that holds ``at_most[r]`` counts of rank r or less."""
    integer = at_most.dtype.type  # arithmetic stays in this type, to fill the vector registers
    position = quantile * (len(ordered) - 1)
    whole = integer(position)
    below = above = integer(0)
    for rank in range(len(at_most)):  # counting, unlike searching, has no branch to mispredict
        below = integer(below + integer(at_most[rank] <= whole))
        above = integer(above + integer(at_most[rank] <= integer(whole + 1)))
    gap = ordered[min(int(above), len(ordered) - 1)] - ordered[below]
    return ordered[below] + (position - whole) * gap


@kernel
def _by_tally(counts: Floats, starts: np.ndarray, length: int, quantiles: Floats) -> Floats:
    size = len(counts)
    ordered, ranks = _ranks(counts)
    tally = np.empty(size, dtype=np.int32)
    out = np.empty((len(quantiles), len(starts)))
    for replicate in range(len(starts)):
        tally[:] = 0
        for block in range(starts.shape[1]):
            start = starts[replicate, block]
            for offset in range(min(length, size - block * length)):
                tally[ranks[np.uint32(start + offset)]] += 1
        running = np.int32(0)
        for rank in range(size):
            running += tally[rank]
            tally[rank] = running
        for row in range(len(quantiles)):
            out[row, replicate] = _quantile(ordered, tally, quantiles[row])
    return out


@kernel
def _by_table(counts: Floats, starts: np.ndarray, length: int, quantiles: Floats) -> Floats:
    """Each block's tally is worked out once, so a replicate's is the sum of a few rows of bytes."""
    size = len(counts)
    ordered, ranks = _ranks(counts)
    earlier = np.zeros((size + 1, _RANKS), dtype=np.uint8)  # [i, r]: before i, of rank r or less
    for place in range(size):
        earlier[place + 1] = earlier[place]
        earlier[place + 1, ranks[place] :] += np.uint8(1)
    last = starts.shape[1] - 1
    left_over = size - last * length
    whole_blocks = earlier[length:] - earlier[:-length]
    last_blocks = earlier[left_over:] - earlier[:-left_over]
    tally = np.empty(_RANKS, dtype=np.uint8)
    out = np.empty((len(quantiles), len(starts)))
    for replicate in range(len(starts)):
        start = starts[replicate, last]
        for rank in range(_RANKS):
            tally[rank] = last_blocks[start, rank]
        for block in range(last):
            start = starts[replicate, block]
            for rank in range(_RANKS):
                tally[rank] += whole_blocks[start, rank]
        for row in range(len(quantiles)):
            out[row, replicate] = _quantile(ordered, tally, quantiles[row])
    return out


def block_quantiles(counts: Floats, starts: np.ndarray, length: int, quantiles: Floats) -> Floats:
    """The quantiles of each replicate, found by tallying ranks and never by sorting."""
    return (_by_table if len(counts) <= _RANKS else _by_tally)(counts, starts, length, quantiles)


class Autoregression(NamedTuple):
    """``coefficients`` run from lag one up; ``stretches`` are the runs that can start a path."""

    mean: float
    coefficients: Floats
    residuals: Floats
    stretches: Floats


def yule_walker(record: Record, lags: int) -> Autoregression:
    """Fit the logs. A lag's autocovariance is its summed products over (pairs + lag), as in R."""
    mean = float(record.logs.mean())
    centred = record.on_grid(record.logs - mean)
    runs = sliding_window_view(centred, min(lags + 1, len(centred)))
    runs = runs[~np.isnan(runs).any(axis=1)]
    if len(runs) < lags + 2 or np.ptp(record.logs) == 0:
        raise InputError(
            f"There are too few unbroken runs of varying counts to fit a model with lags={lags}. "
            "Use fewer lags, or the rank method."
        )
    products = [centred[lag:] * centred[: len(centred) - lag] for lag in range(lags + 1)]
    covariances = np.array(
        [np.nansum(p) / (np.isfinite(p).sum() + lag) for lag, p in enumerate(products)]
    )
    matrix = covariances[np.abs(np.subtract.outer(range(lags + 1), range(lags + 1)))]
    if np.linalg.eigvalsh(matrix)[0] <= 1e-12 * covariances[0]:
        raise InputError(
            "With these gaps the fitted autoregression would grow without limit. Use the rank "
            "method."
        )
    coefficients = np.linalg.solve(matrix[1:, 1:], covariances[1:])
    stretches = sliding_window_view(centred, lags)
    stretches = stretches[~np.isnan(stretches).any(axis=1)]
    return Autoregression(
        mean, coefficients, runs[:, -1] - runs[:, -2::-1] @ coefficients, stretches
    )


@kernel
def _autoregress(coefficients: Floats, paths: Floats) -> None:
    """Turn each row, a starting stretch followed by shocks, into a path in place."""
    for path in paths:
        for step in range(len(coefficients), len(path)):
            for lag in range(len(coefficients)):
                path[step] += coefficients[lag] * path[step - 1 - lag]


def model_series(
    record: Record, model: Autoregression, replicates: int, random: np.random.Generator
) -> Floats:
    steps = record.slots[-1] + 1
    lags = len(model.coefficients)
    _checks.array_size(replicates, 3 * (steps + lags))
    picks = random.random((replicates, steps + 1))
    starts = model.stretches[(picks[:, 0] * len(model.stretches)).astype(int)]
    paths = np.hstack([starts, model.residuals[(picks[:, 1:] * len(model.residuals)).astype(int)]])
    _autoregress(model.coefficients, paths)
    return np.exp(model.mean + paths[:, lags + record.slots])
