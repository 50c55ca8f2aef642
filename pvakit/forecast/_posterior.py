"""One population's posterior over the grid of models, and sizes drawn from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._core import _checks
from .._core._checks import Floats
from .._core._simulation import LARGEST, Simulation, sizes_from_logs
from ._counting import Counting, Record, counting_errors, written_down
from ._demography import Conditions, stepped_futures
from ._futures import LOG_SAFE_SITE, add_trends, changed, loss_rates, step_ahead, trend_by_draw
from ._kalman import Observations, draw_presents, log_posteriors, smooth_pasts
from ._priors import MEAN, ONSETS, RATE, SD_MEDIAN, SD_RANGE, SD_SPREAD, Prior

DRAWS = 1000
EXACT = np.zeros((1, 1))  # errors in the log counts, where none was filled in
# Successive multiples of the golden ratio spread evenly, so any run of draws is a fair sample.
_EVEN_SPREAD = (0.5 + np.arange(DRAWS) * (math.sqrt(5) - 1) / 2) % 1
_PAST, _ERRORS, _TALLIES, _BIRTHS = range(1, 5)  # streams of random numbers
_OWN_TREND_YEARS = 2.0  # how long a site of a sum keeps its own trend, once a count is overdue


_Batch = tuple[Observations, Floats, Floats]  # the counts, and a shape and an SD for each draw


class Grid(NamedTuple):
    """The models that are not negligible. ``weights`` has a column for each trend."""

    counting: np.ndarray
    shape: np.ndarray
    sd: Floats
    weights: Floats


class Draws(NamedTuple):
    """Equally probable sets of parameters."""

    counting: np.ndarray
    shape: np.ndarray
    sd: Floats
    trend: np.ndarray


class Pasts(NamedTuple):
    log_sizes: Floats
    last_states: Floats
    coefficients: Floats  # see the columns in _kalman


@lru_cache(maxsize=8)
def _antithetic_deviates(seed: int, columns: int) -> Floats:
    """A row for each draw. Every fit has the same ones, so any mean would bias them all alike."""
    halves = _checks.generator(seed).standard_normal((DRAWS // 2, columns))
    return np.hstack([halves, -halves]).reshape(DRAWS, -1)


def _observations(record: Record, counting: Counting, also: Floats) -> Observations:
    """The counts in time order, with blanks at the times ``also``."""
    if not (record.closed or len(also)):  # the commonest case, and it must be quick
        known = counting.logs, counting.variances, record.indices
        return Observations(record.times - record.times[-1], *known, 0 * record.times, also)
    times = np.concatenate([record.times, also])
    order = np.argsort(times, kind="stable")
    times = times[order]

    def arranged(values: np.ndarray, blank: float) -> np.ndarray:
        return np.concatenate([values, np.full(len(also), blank, values.dtype)])[order]

    demography = np.zeros(len(times))
    sizes = np.exp(np.interp(times, record.times, counting.logs))
    between = (sizes[1:] + sizes[:-1]) / 2
    demography[1:] = counting.demographic_variance * np.diff(times) / between
    return Observations(
        times - record.times[-1],
        arranged(counting.logs, np.nan),
        arranged(counting.variances, 0),
        arranged(record.indices, 0),
        demography,
        ONSETS if record.closed else np.empty(0),
    )


@dataclass(frozen=True, eq=False)
class Posterior:
    """Times are in years from the origin. A site of a sum has ``since``, when the sum begins."""

    record: Record
    shapes: Floats
    trends: Floats
    draws: Draws
    weights: tuple[Floats, ...] = ()  # of each shape and of each trend, except for a site
    since: float = 0.0
    seed: int = 0

    @property
    def persistence(self) -> Floats:
        """For each draw, the share of a loss in log size that is left after a year."""
        return np.where(self.shapes[:, 1] > 0, self.shapes[:, 3], 1)[self.draws.shape]

    def _alike(self, count: int, also: Floats) -> Iterator[tuple[np.ndarray, _Batch]]:
        """The draws of each observation model, ordered to share filters, and the kernels' input."""
        draws = self.draws
        order = np.lexsort((draws.sd[:count], draws.shape[:count]))
        for number, counting in enumerate(self.record.countings):
            rows = order[draws.counting[order] == number]
            data = _observations(self.record, counting, also)
            yield rows, (data, self.shapes[draws.shape[rows]], draws.sd[rows])

    @cached_property
    def presents(self) -> Pasts:
        """Each draw's coefficients and last state. They never vary, and nor do its parameters."""
        columns = 3 + self.record.closed * len(ONSETS) + self.record.indices.max()
        out = Pasts(np.empty((DRAWS, 0)), np.empty((DRAWS, 3)), np.empty((DRAWS, columns)))
        deviates = _antithetic_deviates(self.seed, int(columns) + 3)
        for rows, given in self._alike(DRAWS, np.empty(0)):
            drawn = draw_presents(*given, self.trends[self.draws.trend[rows]], deviates[rows])
            out.coefficients[rows], out.last_states[rows] = drawn
        return out

    def pasts(self, times: Floats, count: int, random: np.random.Generator) -> Pasts:
        """The first ``count`` pasts, at these times, none of which is after the last count."""
        _, states, coefficients = self.presents
        out = Pasts(np.empty((count, len(times))), states[:count].copy(), coefficients[:count])
        merged = np.concatenate([self.record.times, times])
        wanted = np.argsort(np.argsort(merged, kind="stable"))[len(self.record.times) :]
        for rows, given in self._alike(count, times):
            paths, states = smooth_pasts(*given, coefficients[rows], random)
            out.log_sizes[rows], out.last_states[rows] = paths[:, wanted], states
        return out

    def _years_not_carried(self, times: Floats) -> Floats:
        """Where other sites were counted and this one was not, its own trend fades to theirs."""
        first, last = self.record.times[[0, -1]]
        gap = min((last - first) / max(len(self.record.times) - 1, 1), _OWN_TREND_YEARS + 1)
        own = times.clip(first - gap, last + gap)
        shared = times.clip(min=min(self.since, first - gap))
        kept = np.exp(-np.abs(shared - own) / _OWN_TREND_YEARS)
        carried = np.sign(shared - own) * _OWN_TREND_YEARS * (1 - kept) + kept * (times - shared)
        return times - own - carried

    def sizes(self, simulation: Simulation, conditions: Conditions) -> Floats:
        """A row for each path, at increasing times in years, in the past or the future.

        The simulation's parameters are three normal deviates for each draw: see ``changed``.
        """
        record, times, draws = self.record, simulation.ahead, simulation.draws
        is_past = times < record.times[-1]
        count = len(simulation.parameters)
        pasts = Pasts(*(own[:count] for own in self.presents))
        if is_past.any():
            pasts = self.pasts(times[is_past], count, simulation.random(_PAST))
        blocks = [sizes_from_logs(pasts.log_sizes[draws])] if is_past.any() else []
        if not is_past.all():
            later = simulation._replace(ahead=times[~is_past])
            blocks.append(self._futures(later, pasts, conditions))
        sizes = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        if self.since:
            own = pasts.coefficients[:, 1] - self.trends[self.draws.trend[:count], MEAN]
            sizes *= sizes_from_logs(-np.outer(own[draws], self._years_not_carried(times)))
        sizes[:, (times <= record.unfounded) | (times >= record.lost)] = 0
        if not simulation.counted:
            return sizes
        is_poisson = np.array([item.is_poisson for item in record.countings])[self.draws.counting]
        return written_down(sizes, is_poisson[draws], record, simulation.random(_TALLIES))

    def _futures(self, simulation: Simulation, pasts: Pasts, conditions: Conditions) -> Floats:
        record, draws, assumptions = self.record, simulation.draws, conditions.assumptions
        fitted = pasts.coefficients[:, 1], self.draws.sd[: len(pasts.coefficients)]
        drifts, sds, fades = changed(*fitted, simulation.parameters.T, assumptions)
        sds = sds[draws]
        states, shape_of = pasts.last_states.take(draws, axis=0), self.draws.shape[draws]
        last_count = record.countings[0].logs[-1]
        starts = np.array([states[:, 0], np.maximum(states[:, 0] + states[:, 1], last_count)])

        def with_trends(logs: Floats, times: Floats) -> Floats:
            by_draw = trend_by_draw(times, drifts, fitted[0], fades)
            add_trends(logs.T, by_draw, draws, starts, assumptions.upside)
            return logs

        ahead = simulation.ahead - record.times[-1]
        is_stepped, is_counted = record.closed or conditions.capacity, simulation.counted
        steps = np.union1d(np.arange(0, ahead[-1]), ahead.round(9)) if is_stepped else ahead
        random = simulation.random()
        waits = random.standard_exponential(len(sds))  # until an open site is lost
        logs = step_ahead(states, self.shapes, shape_of, sds, steps, assumptions, random)
        if is_counted:
            error_sds = sds * np.sqrt(self.shapes[:, 2])[shape_of]
            errors = counting_errors(error_sds, len(ahead), record, simulation.random(_ERRORS))
        if is_stepped:
            asked = np.searchsorted(steps, ahead.round(9))
            if is_counted and not record.closed:  # a count's rise is damped, error and all
                errors = with_trends(logs[:, asked] + errors, ahead)
                errors -= with_trends(logs[:, asked], ahead)
            variances = np.array([item.demographic_variance for item in record.countings])
            sizes = stepped_futures(
                with_trends(logs, steps),
                steps,
                self.persistence[draws],
                variances[self.draws.counting[draws]] if record.closed else None,
                self.trends[self.draws.trend[draws], RATE],
                conditions,
                simulation.random(_BIRTHS),
            )[:, asked]
            if is_counted:
                sizes = np.minimum(sizes, LARGEST / 1e6) * np.exp(errors.clip(max=13))
        else:
            sizes = sizes_from_logs(with_trends(logs + errors if is_counted else logs, ahead))
        if not record.closed and record.is_tally and last_count < LOG_SAFE_SITE:
            rates = loss_rates(last_count, sds, assumptions)
            lost = np.flatnonzero(waits < rates * min(simulation.ahead[-1], conditions.onset_years))
            sizes[lost] *= waits[lost, None] >= np.outer(rates[lost], simulation.ahead)
        return sizes


def grid(record: Record, prior: Prior, trends: Floats) -> Grid:
    # The likelihood of ln SD has a width of about 1 / sqrt(2 n), which this spacing resolves.
    spacing = min(0.25, 1 / math.sqrt(len(record.times)))
    log_sds = np.arange(math.log(SD_RANGE[0]), math.log(SD_RANGE[1]), spacing)
    sds = np.exp(log_sds)
    sd_log_prior = -0.5 * ((log_sds - math.log(SD_MEDIAN)) / SD_SPREAD) ** 2
    used = np.flatnonzero(prior.shape_weights)
    shape_log_prior = np.log(prior.shape_weights[used])
    parts = []
    peak = -math.inf
    for number, counting in enumerate(record.countings):
        data = _observations(record, counting, np.empty(0))
        log_priors = sd_log_prior + (counting.log_weight + shape_log_prior)[:, None]
        places, logs = log_posteriors(data, prior.shapes[used], sds, log_priors, trends, peak)
        order = places.argsort()
        shape, sd = np.divmod(places[order], len(sds))
        peak = max(peak, logs.max())
        parts.append((np.full(len(sd), number), used[shape], sds[sd], logs[order]))
    *labels, logs = map(np.concatenate, zip(*parts, strict=True))
    logs -= logs.max()
    return Grid(*labels, np.exp(logs, out=logs))  # type: ignore[call-arg]


def even_sample(weights: Floats) -> tuple[np.ndarray, ...]:
    """``DRAWS`` places in an array, in proportion to its values."""
    cumulative = np.cumsum(weights)
    picked = np.searchsorted(cumulative, _EVEN_SPREAD * cumulative[-1])
    return np.unravel_index(picked, weights.shape)


def posterior(record: Record, prior: Prior, trends: Floats, errors: Floats = EXACT) -> Posterior:
    """Each row of ``errors`` in the log counts gets an equal weight, as in multiple imputation."""
    grids, countings = [], list[Counting]()
    for row in errors:
        moved = [item._replace(logs=item.logs + row) for item in record.countings]
        one = grid(record._replace(countings=moved), prior, trends)
        one.weights[:] /= one.weights.sum()
        grids.append(one._replace(counting=one.counting + len(countings)))
        countings += moved
    found = Grid(*map(np.concatenate, zip(*grids, strict=True))) if len(grids) > 1 else grids[0]
    rows, trend = even_sample(found.weights)
    draws = Draws(found.counting[rows], found.shape[rows], found.sd[rows], trend)
    by_shape = np.bincount(found.shape, found.weights.sum(axis=1), len(prior.shapes))
    shares = by_shape / by_shape.sum(), found.weights.sum(axis=0) / by_shape.sum()
    return Posterior(record._replace(countings=countings), prior.shapes, trends, draws, shares)
