"""One population's weighted stories, and sizes drawn from them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._outlook import sizes_from_logs
from ._assumptions import SD_MEDIAN, SD_RANGE, SD_SPREAD, Assumptions, Prior
from ._counting import Counting, counted
from ._futures import changed, step_ahead
from ._kalman import Observations, draw_pasts, log_posteriors

DRAWS = 1000
# Successive multiples of the golden ratio spread evenly, so any run of draws is a fair sample.
_EVEN_SPREAD = (0.5 + np.arange(DRAWS) * (math.sqrt(5) - 1) / 2) % 1


class Stories(NamedTuple):
    """Places on the grid, one for each draw."""

    reading: np.ndarray
    shape: np.ndarray
    sd: np.ndarray
    trend: np.ndarray


class Pasts(NamedTuple):
    log_sizes: Floats
    last_states: Floats
    coefficients: Floats  # see the columns in _kalman


@dataclass(frozen=True, eq=False)
class Posterior:
    """``weights`` has an axis for each field of ``Stories``. Times are in years from the origin."""

    times: Floats
    indices: np.ndarray
    readings: list[Counting]
    prior: Prior
    sds: Floats
    weights: Floats
    stories: Stories

    def pasts(self, times: Floats, draws: int, random: np.random.Generator) -> Pasts:
        """The first ``draws`` pasts, at these times, none of which is after the last count."""
        merged = np.concatenate([self.times, times])
        order = np.argsort(merged, kind="stable")
        wanted = np.argsort(order)[len(self.times) :]

        def arranged(values: np.ndarray, blank: float) -> np.ndarray:
            return np.concatenate([values, np.full(len(times), blank, values.dtype)])[order]

        stories = Stories(*(places[:draws] for places in self.stories))
        columns = 3 + self.indices.max()
        out = Pasts(np.empty((draws, len(times))), np.empty((draws, 3)), np.empty((draws, columns)))
        like_together = np.lexsort((stories.sd, stories.shape))  # so that they share a filter
        for number, reading in enumerate(self.readings):
            rows = like_together[stories.reading[like_together] == number]
            data = Observations(
                merged[order] - self.times[-1],
                arranged(reading.logs, np.nan),
                arranged(reading.variances, 0),
                arranged(self.indices, 0),
            )
            drawn = draw_pasts(
                data,
                self.prior.shapes[stories.shape[rows]],
                self.sds[stories.sd[rows]],
                self.prior.trend_sds[stories.trend[rows]],
                wanted,
                random,
            )
            for whole, part in zip(out, drawn, strict=True):
                whole[rows] = part
        return out

    def sizes(
        self,
        times: Floats,
        draw_of_path: np.ndarray,
        changes: Floats,
        as_counts: bool,
        assumptions: Assumptions,
        random: np.random.Generator,
        luck: np.random.Generator,
    ) -> Floats:
        """A row for each path, at increasing times in the past or the future.

        ``changes`` holds two standard normal deviates for each draw: see ``changed``. The future's
        good and bad years are drawn from ``luck``.
        """
        draws = changes.shape[1]
        is_past = times < self.times[-1]
        pasts = self.pasts(times[is_past], draws, random)
        past_sds = self.sds[self.stories.sd[:draws]]
        drifts, sds = changed(pasts.coefficients[:, 1], past_sds, changes, assumptions)
        shapes = self.prior.shapes[self.stories.shape[draw_of_path]]
        future = step_ahead(
            pasts.last_states[draw_of_path],
            drifts[draw_of_path],
            shapes,
            sds[draw_of_path],
            times[~is_past] - self.times[-1],
            assumptions,
            luck,
        )
        logs = np.hstack([pasts.log_sizes[draw_of_path], future]) if is_past.any() else future
        if not as_counts:
            return sizes_from_logs(logs)
        error_sds = sds[draw_of_path] * np.sqrt(shapes[:, 2])
        is_tally = np.array([reading.is_tally for reading in self.readings])
        tallied = is_tally[self.stories.reading[draw_of_path]]
        return counted(logs, error_sds, tallied, self.readings[-1], random)


def posterior(
    times: Floats, indices: np.ndarray, readings: list[Counting], prior: Prior
) -> Posterior:
    # The likelihood of ln SD has a width of about 1 / sqrt(2 n), which this spacing resolves.
    spacing = min(0.25, 1 / math.sqrt(len(times)))
    log_sds = np.arange(math.log(SD_RANGE[0]), math.log(SD_RANGE[1]), spacing)
    sds = np.exp(log_sds)
    sd_log_prior = -0.5 * ((log_sds - math.log(SD_MEDIAN)) / SD_SPREAD) ** 2
    all_shapes, shape_weights, trend_sds, trend_weights = prior
    shapes = np.flatnonzero(shape_weights)
    trends = np.flatnonzero(trend_weights)
    logs = np.full((len(readings), len(all_shapes), len(sds), len(trend_sds)), -np.inf)
    for table, reading in zip(logs, readings, strict=True):
        data = Observations(times - times[-1], reading.logs, reading.variances, indices)
        found = log_posteriors(data, all_shapes[shapes], sds, sd_log_prior, trend_sds[trends])
        table[np.ix_(shapes, np.arange(len(sds)), trends)] = found + reading.log_weight
    weights = np.exp(logs - logs.max()) * shape_weights[:, None, None] * trend_weights
    weights /= weights.sum()
    cumulative = np.cumsum(weights)
    picked = np.searchsorted(cumulative, _EVEN_SPREAD * cumulative[-1])
    stories = Stories(*np.unravel_index(picked, weights.shape))
    return Posterior(times, indices, readings, prior, sds, weights, stories)
