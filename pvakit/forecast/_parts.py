"""One posterior for a series or a set of indices, and one for each subpopulation of a sum."""

import math
from collections.abc import Sequence

import numpy as np

from .._core import _checks
from .._core._checks import Floats
from .._core._scenario import ScenarioStep
from .._core._simulation import Simulation
from .._core._zeros import read_zeros, zeros_of
from ..series import CountSeries
from ._assumptions import Assumptions
from ._counting import Record, record_of
from ._posterior import DRAWS, Draws, Grid, Posterior, even_sample, grid, posterior
from ._priors import LOG_WEIGHT, ONSETS, SD_MEDIAN, SD_SPREAD, VAGUE, Prior

_ROUNDS = 4
_DRAWS_FOR_ERRORS = 200
_COMMON_ERROR_WORTH = 4  # counts, against an index's own, in judging its error
# The sites of a sum have log SDs near a shared one. The two spreads add up to a single series'.
_SITE_SPREAD = 0.6
_SHARED_LOG_SDS = np.arange(math.log(0.01), math.log(3), _SITE_SPREAD / 2)


def _of_indices(records: Sequence[Record], prior: Prior) -> Posterior:
    """The model's own error is that of the best index. The others' excess is found in rounds.

    Each round sets an index's excess from its squared departures from the smoothed sizes.
    """
    own = [record.countings[0] for record in records]
    times = np.concatenate([record.times for record in records])
    order = np.argsort(times, kind="stable")
    indices = np.repeat(np.arange(len(own)), [len(item.logs) for item in own])[order]
    logs = np.concatenate([item.logs for item in own])[order]
    known = np.concatenate([item.variances for item in own])[order]
    excess = np.zeros(len(own))
    for _ in range(_ROUNDS):
        record = records[0]._replace(
            times=times[order],
            indices=indices,
            countings=[own[0]._replace(logs=logs, variances=known + excess[indices])],
            future_variance=records[0].future_variance + excess[0],
        )
        found = posterior(record, False, prior, prior.trends())
        pasts = found.pasts(record.times, _DRAWS_FOR_ERRORS, _checks.generator(0))
        scales = pasts.coefficients[:, 2 + indices] - pasts.coefficients[:, [2]]
        squares = np.mean((logs - scales - pasts.log_sizes) ** 2, axis=0) - known
        # Weighted so that a count with a large known error says little about the rest.
        weights = 1 / (known + np.abs(squares).mean()) ** 2
        weights /= weights.mean()
        totals = np.bincount(indices, weights * squares)
        totals += _COMMON_ERROR_WORTH * np.mean(weights * squares)
        errors = (totals / (np.bincount(indices, weights) + _COMMON_ERROR_WORTH)).clip(0)
        excess = errors - errors.min()
    return found


def _given_shared_sds(found: Grid) -> Floats:
    """What turns a single series' prior on the SD into a site's: a row for each shared SD."""
    logs = np.log(found.sd)
    alone = ((logs - math.log(SD_MEDIAN)) / SD_SPREAD) ** 2
    return np.exp(0.5 * (alone - ((logs - _SHARED_LOG_SDS[:, None]) / _SITE_SPREAD) ** 2))


def _of_sites(records: Sequence[Record], prior: Prior) -> list[Posterior]:
    """A hierarchical model: each site's drift and SD lie near ones that all the sites share.

    Those are drawn first, from all the counts, and then each site's own given them. A site's grid
    is worked out twice, since thousands of them would not fit in memory.
    """
    if any(record.countings[0].is_poisson for record in records):
        # One site's zeros show counting noise, so 1, 1, 1 at another is no exact census.
        records = [record._replace(countings=record.countings[-1:]) for record in records]
    trends = prior.shared_trends()
    unweighted = trends.copy()
    unweighted[:, LOG_WEIGHT] = 0
    squares = (_SHARED_LOG_SDS - math.log(SD_MEDIAN)) ** 2 / (SD_SPREAD**2 - _SITE_SPREAD**2)
    logs = trends[:, LOG_WEIGHT] - 0.5 * squares[:, None]
    for record in records:
        found = grid(record, False, prior, unweighted)
        logs += np.log((_given_shared_sds(found) @ found.weights).clip(1e-300))
    weights = np.exp(logs - logs.max())
    shared_sd, trend = even_sample(weights)
    trend_weights = weights.sum(axis=0) / weights.sum()
    pairs, pair_of_draw = np.unique(np.stack([shared_sd, trend]), axis=1, return_inverse=True)
    period = min(record.times[0] for record in records), 0.0
    random = _checks.generator(0)
    sites: list[Posterior] = []
    for record in records:
        found = grid(record, False, prior, unweighted)
        given = _given_shared_sds(found)[pairs[0]] * found.weights[:, pairs[1]].T + 1e-300
        cumulative = np.cumsum(given / given.sum(axis=1, keepdims=True))  # each pair adds 1
        picked = np.searchsorted(cumulative, pair_of_draw.ravel() + random.random(DRAWS))
        rows = picked % len(found.sd)
        draws = Draws(found.counting[rows], found.shape[rows], found.sd[rows], trend)
        by_shape = np.bincount(draws.shape, minlength=len(prior.shapes)) / DRAWS
        weighted = prior.shapes, trends, by_shape, trend_weights
        sites.append(Posterior(record, False, *weighted, draws, period, seed=len(sites)))
    return sites


def posteriors(series: CountSeries, year: float, prior: Prior) -> list[Posterior]:
    """Times are in years from the last count of all."""
    origin = series.times[-1]
    parts = [part for part in series.parts or [series] if part.counts.any()]
    if series.combined_as == "sum":  # so that neither their names nor their order matters
        parts.sort(key=lambda part: (part.counts.tolist(), part.times.tolist()))
    records = [record_of(own, (own.times - origin) / year, zeros_of(own, series)) for own in parts]
    if series.combined_as == "indices":
        return [_of_indices(records, prior)]
    if len(records) > 1:
        return _of_sites(records, prior)
    return [posterior(records[0], False, prior, prior.trends())]


def closed_posterior(series: CountSeries, year: float, assumptions: Assumptions) -> Posterior:
    """A sum is closed as a whole, so its total is fitted. Gaps in it are smoothed over."""
    if series.parts:
        ahead = (series.times - series.times[-1]) / year
        smoothed = np.median(_smoothed(series, ahead, year, 1, _checks.generator(0)), axis=0)
        is_whole = np.all([np.isin(series.times, part.times) for part in series.parts], axis=0)
        series = CountSeries(series.times, np.where(is_whole, series.counts, smoothed))
    times = (series.times - series.times[-1]) / year
    zeros = read_zeros(series.counts, closed=True)
    record = record_of(series, times, zeros, assumptions.demographic_variance)
    sizes = np.exp(np.interp(record.times[-1] - ONSETS, record.times, record.countings[0].logs))
    prior = assumptions._prior(closed=True)
    trends = prior.declining_trends(sizes, assumptions.decline_onset, assumptions.decline_rate)
    return posterior(record, True, prior, trends)


def total_sizes(
    found: Sequence[Posterior],
    simulation: Simulation,
    assumptions: Assumptions,
    act: ScenarioStep | None = None,
) -> Floats:
    """Subpopulations may share their good and bad years, so in every other draw they do."""
    if len(found) == 1:
        return found[0].sizes(simulation, simulation.random(), assumptions, act)
    draws = simulation.draws
    total = np.zeros((len(draws), len(simulation.ahead)))
    for shared in (True, False):
        rows = np.flatnonzero(draws % 2 == shared)
        for number, part in enumerate(found if len(rows) else []):
            seed = int(simulation.random(100 + 2 * number + shared).integers(2**63))
            own = simulation._replace(draws=draws[rows], seed=seed)
            total[rows] += part.sizes(own, (simulation if shared else own).random(), assumptions)
    return total


def smoothed_sizes(
    series: CountSeries, times: Floats, rounds: int, random: np.random.Generator
) -> Floats:
    """Plausible true sizes at increasing times in years, with the trend carried on at both ends.

    Returns a thousand rows for each round.
    """
    return _smoothed(series, times - series.times[-1], 1.0, rounds, random)


def _smoothed(
    series: CountSeries, ahead: Floats, year: float, rounds: int, random: np.random.Generator
) -> Floats:
    found = posteriors(series, year, VAGUE)
    steady = Assumptions().unchanging()
    draws = np.zeros((DRAWS, 2)), np.arange(DRAWS)
    seeds = random.integers(2**63, size=rounds).tolist()
    return np.vstack(
        [total_sizes(found, Simulation(ahead, *draws, seed), steady) for seed in seeds]
    )
