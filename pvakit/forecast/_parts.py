"""From a series, a set of indices or a sum of sites, to one posterior.

The sites of a sum fill its gaps and measure its past. Its future is that of its total: a sum of
separate forecasts would soon be ruled by whichever site grows fastest.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._core import _checks
from .._core._checks import Floats
from .._core._simulation import Simulation
from .._core._zeros import is_tally, read_zeros, zeros_of
from ..series import CountSeries
from ._assumptions import Assumptions
from ._counting import Record, record_of
from ._demography import Conditions
from ._posterior import DRAWS, EXACT, Draws, Grid, Posterior, even_sample, grid, posterior
from ._priors import LOG_WEIGHT, ONSETS, SD_MEDIAN, SD_SPREAD, VAGUE, Prior

_ROUNDS = 4
_FILLINGS = 20  # of a sum's gaps
# Sites are smoothed apart, but share good and bad years. This makes up for that, in simulation.
_FILLING_DOUBT = 2.0
_STEADY = Conditions(Assumptions().unchanging())
_DRAWS_FOR_ERRORS = 200
_COMMON_ERROR_WORTH = 4  # counts, against an index's own, in judging its error
# The sites of a sum have log SDs near a shared one. The two spreads add up to a single series'.
_SITE_SPREAD = 0.6
_SHARED_LOG_SDS = np.arange(math.log(0.01), math.log(3), _SITE_SPREAD / 2)

# What is forecast: one series, and for a sum with gaps, rows of plausible errors in its log counts.
# Those last as long as a site goes uncounted, so they would not average out as stated errors do.
Total = tuple[CountSeries, Floats | None]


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
        found = posterior(record, prior, prior.trends())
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
        found = grid(record, prior, unweighted)
        logs += np.log((_given_shared_sds(found) @ found.weights).clip(1e-300))
    weights = np.exp(logs - logs.max())
    shared_sd, trend = even_sample(weights)
    pairs, pair_of_draw = np.unique(np.stack([shared_sd, trend]), axis=1, return_inverse=True)
    since = min(record.times[0] for record in records)
    random = _checks.generator(0)
    sites: list[Posterior] = []
    for record in records:
        found = grid(record, prior, unweighted)
        given = _given_shared_sds(found)[pairs[0]] * found.weights[:, pairs[1]].T + 1e-300
        cumulative = np.cumsum(given / given.sum(axis=1, keepdims=True))  # each pair adds 1
        picked = np.searchsorted(cumulative, pair_of_draw.ravel() + random.random(DRAWS))
        rows = picked % len(found.sd)
        draws = Draws(found.counting[rows], found.shape[rows], found.sd[rows], trend)
        sites.append(Posterior(record, prior.shapes, trends, draws, (), since, len(sites)))
    return sites


def _records(series: CountSeries, parts: Sequence[CountSeries], year: float) -> list[Record]:
    """Times are in years from the last count of all."""
    origin = series.times[-1]
    return [record_of(own, (own.times - origin) / year, zeros_of(own, series)) for own in parts]


def posterior_of(
    total: Total, year: float, prior: Prior, closed: Assumptions | None = None
) -> Posterior:
    """A closed population comes with the assumptions about its births, deaths and declines."""
    series, errors = total
    if series.parts:
        return _of_indices(_records(series, series.parts, year), prior)
    times = (series.times - series.times[-1]) / year
    zeros = read_zeros(series.counts, closed=bool(closed))
    record = record_of(series, times, zeros, closed.demographic_variance if closed else None)
    trends, logs = prior.trends(), record.countings[0].logs
    if closed:
        sizes = np.exp(np.interp(record.times[-1] - ONSETS, record.times, logs))
        trends = prior.declining_trends(sizes, closed.decline_onset, closed.decline_rate)
    errors = EXACT if errors is None else errors[:, np.isin(times, record.times)]
    return posterior(record, prior, trends, errors)


def drawn(found: Posterior, ahead: Floats, rounds: int, random: np.random.Generator) -> Floats:
    """A true size for each draw in each round, in a future that is just like the past."""
    draws = np.zeros((DRAWS, 3)), np.arange(DRAWS)
    seeds = random.integers(2**63, size=rounds).tolist()
    return np.vstack([found.sizes(Simulation(ahead, *draws, seed), _STEADY) for seed in seeds])


def _sites(series: CountSeries) -> list[CountSeries]:
    """In an order of their own, so that neither their names nor the user's order matters."""
    parts = [part for part in series.parts if part.counts.any()]
    return sorted(parts, key=lambda part: (part.counts.tolist(), part.times.tolist()))


def total_of(series: CountSeries, year: float) -> Total:
    """A sum as one series, with each site's smoothed size wherever it was not counted.

    A site needs no count before it is founded, or once it is lost.
    """
    if series.combined_as != "sum":
        return series, None
    sites = _sites(series)
    times = np.unique(np.concatenate([site.times for site in series.parts]))
    counts = np.full((len(sites), len(times)), np.nan)
    variances = np.zeros(len(times))
    for row, site in zip(counts, sites, strict=True):
        places = np.searchsorted(times, site.times)
        zeros = zeros_of(site, series)
        row[: places[zeros.unfounded].max(initial=0)] = 0
        row[places[zeros.lost].min(initial=len(times)) :] = 0
        row[places] = np.where(zeros.missed, np.nan, site.counts)
        if site.standard_errors is not None:
            variances[places] += np.nan_to_num(site.standard_errors) ** 2
    totals, errors = np.nansum(counts, axis=0), None
    if np.isnan(counts).any():
        random, ahead = _checks.generator(0), (times - times[-1]) / year
        found = zip(np.isnan(counts), _of_sites(_records(series, sites, year), VAGUE), strict=True)
        filled = totals + sum(gaps * drawn(site, ahead, 1, random) for gaps, site in found)
        totals, logs = np.median(filled, axis=0), np.log(filled[: _FILLINGS - 1].clip(1e-300))
        totals = totals.round() if is_tally(counts) else totals
        errors = np.vstack([0 * times, _FILLING_DOUBT * (logs - logs.mean(axis=0))])
    stated = np.sqrt(variances) if variances.any() else None
    return CountSeries(times, totals, standard_errors=stated), errors


def smoothed_sizes(
    series: CountSeries, times: Floats, rounds: int, random: np.random.Generator
) -> Floats:
    """Plausible true sizes at increasing times in years, with the trend carried on at both ends.

    Returns a thousand rows for each round.
    """
    ahead = times - series.times[-1]
    if series.combined_as != "sum":
        return drawn(posterior_of((series, None), 1, VAGUE), ahead, rounds, random)
    sites = _of_sites(_records(series, _sites(series), 1), VAGUE)
    past, places = np.unique(ahead.clip(max=0), return_inverse=True)
    sizes = np.take(sum(drawn(site, past, rounds, random) for site in sites), places, axis=1)
    if (is_later := ahead > 1e-6).any():
        total = posterior_of(total_of(series, 1), 1, VAGUE)
        later = drawn(total, np.append(0, ahead[is_later]), rounds, random)
        sizes[:, is_later] *= later[:, 1:] / later[:, :1].clip(1e-300)
    return sizes
