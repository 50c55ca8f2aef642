"""From counts to log counts with a known part of their error.

Whole counts may be a census, exact but for rounding, or a tally with Poisson noise. Both readings
are kept, and the likelihood weighs them. A zero is possible only in a tally.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _random
from .._checks import Floats
from .._outlook import sizes_from_logs
from ..series import CountSeries

_TALLY_WEIGHT = 0.2  # before the counts are seen
_NEIGHBOURS = np.array([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]) / 6  # weights in a running mean
_NEIGHBOURS_WORTH = 2.0  # individuals, against a count's own, in a first guess at its mean


class Counting(NamedTuple):
    """One reading of how the counts were made."""

    logs: Floats
    variances: Floats  # known beforehand; the model adds an error variance of its own
    log_weight: float  # its prior weight, and what turns a density of logs into one of counts
    unit: float  # what one individual adds to a count; zero if the counts are continuous
    is_tally: bool
    future_variance: float


def _tallied(tallies: Floats) -> tuple[Floats, Floats, Floats]:
    """Poisson counts as normal observations of their log means, as in fitting a Poisson GLM.

    About a first guess m at the mean, a count n acts as ``ln m + (n - m) / m`` with variance
    ``1 / m``. The guess leans on the neighbours, or a count that is high by chance would also get
    more weight. The last array is the log of the Poisson probability over that normal density.
    """
    half = len(_NEIGHBOURS) // 2
    totals = np.convolve(tallies, _NEIGHBOURS)[half:-half]
    weights = np.convolve(np.ones(len(tallies)), _NEIGHBOURS)[half:-half]
    nearby = (totals + 0.5) / weights
    guess = (tallies + _NEIGHBOURS_WORTH) / (1 + _NEIGHBOURS_WORTH / nearby)
    log_poisson = special.xlogy(tallies, guess) - guess - special.gammaln(tallies + 1)
    log_normal = 0.5 * np.log(guess / (2 * np.pi)) - 0.5 * (tallies - guess) ** 2 / guess
    return np.log(guess) + (tallies - guess) / guess, 1 / guess, log_poisson - log_normal


def readings(series: CountSeries) -> list[Counting]:
    counts = series.counts
    positive = counts > 0
    errors = series.standard_errors
    if errors is None:
        errors = np.full(len(counts), np.nan)
    stated = positive & ~np.isnan(errors)
    stated_variances = np.log1p((errors[stated] / counts[stated]) ** 2)
    usual = float(np.median(stated_variances)) if stated.any() else 0.0
    is_whole = bool((counts == counts.round()).all())

    found = []
    if positive.all():
        variances = np.full(len(counts), usual)
        variances[stated] = stated_variances
        if is_whole:
            variances += 1 / (12 * counts**2)  # rounding
        logs = np.log(counts)
        weight = math.log(1 - _TALLY_WEIGHT) - float(logs.sum())
        found.append(Counting(logs, variances, weight, float(is_whole), False, usual))
    if not positive.all() or (is_whole and not stated.any()):
        unit = 1.0 if is_whole else float(counts[positive].min())
        logs, variances, corrections = _tallied(counts / unit)
        logs += math.log(unit)
        variances += usual
        logs[stated] = np.log(counts[stated])
        variances[stated] = stated_variances
        weight = math.log(_TALLY_WEIGHT) + float(corrections.sum())
        found.append(Counting(logs, variances, weight, unit, True, usual))
    return found


def counted(
    log_sizes: Floats,
    error_sds: Floats,
    tallied: np.ndarray,
    reading: Counting,
    random: np.random.Generator,
) -> Floats:
    """What would be written down for these sizes. A row has its own error, and may be a tally."""
    logs = _random.normals(random, *log_sizes.shape)
    logs *= np.sqrt(error_sds**2 + reading.future_variance)[:, None]
    logs += log_sizes
    counts = sizes_from_logs(logs)
    small = tallied[:, None] & (counts < 1e6 * reading.unit)  # beyond, Poisson noise is negligible
    counts[small] = reading.unit * random.poisson(counts[small] / reading.unit)
    return counts.round(out=counts) if reading.unit == 1 else counts
