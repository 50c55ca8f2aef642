"""The three estimators of the variance. Each starts from the log changes and their gaps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._compute._kernels import kernel
from .._core._checks import Floats
from ._simulate import quasi_random_draws


class Draws(NamedTuple):
    """Plausible parameters given the data. ``offset`` is true minus counted last log size."""

    drift: Floats
    variance: Floats
    offset: Floats | float


def scaled_residuals(changes: Floats, gaps: Floats) -> Floats:
    """Departures from the trend, scaled to one unit of time. Series run along the last axis."""
    drift = changes.sum(axis=-1, keepdims=True) / gaps.sum()
    return (changes - drift * gaps) / np.sqrt(gaps)


def lag_one_correlation(residuals: Floats) -> Floats:
    products = residuals[..., 1:] * residuals[..., :-1]
    return products.sum(axis=-1) / (residuals * residuals).sum(axis=-1)


def oear_variance(residuals: Floats) -> float:
    """The long-run variance: AR(1) prewhitening, then a Bartlett sum of autocovariances."""
    u = residuals - residuals.mean()
    q = len(residuals)
    earlier = float(u[:-1] @ u[:-1])
    rho = min(max(float(u[1:] @ u[:-1]) / earlier, -0.999), 0.999) if earlier > 0 else 0.0
    white = np.concatenate([u[:1], u[1:] - rho * u[:-1]])
    lags = min(q - 1, int((6 * rho**2 * q / (1 - rho**2) ** 2) ** (1 / 3)))
    total = white @ white + 2 * sum(
        (1 - lag / (lags + 1)) * (white[lag:] @ white[:-lag]) for lag in range(1, lags + 1)
    )
    return float(total) / q / (1 - rho) ** 2


def plain_draws(drift: float, variance: float, increments: int, span: float) -> Draws:
    chi_square, normal, _, _ = quasi_random_draws(increments - 1)
    variances = increments * variance / chi_square
    return Draws(drift + normal * np.sqrt(variances / span), variances, 0.0)


class _Profile(NamedTuple):
    """The state-space fit at each process share, with the total variance factored out."""

    log_likelihood: Floats
    drift: Floats
    squares: Floats
    information: Floats  # about the drift
    last_error: Floats  # of the last count, expected at that drift
    last_error_slope: Floats  # its change per unit of drift
    last_error_variance: Floats


@kernel
def _profile(changes: Floats, gaps: Floats, shares: Floats) -> Floats:
    """The rows of a ``_Profile``, by one pass of an LDL factorisation for each share.

    The changes have the tridiagonal covariance: share * gap + 2 * noise on the diagonal, and
    -noise beside it, where noise = 1 - share.
    """
    out = np.empty((7, len(shares)))
    trend = changes.sum() / gaps.sum()  # taken out first, so that the sums do not cancel
    for column, share in enumerate(shares):
        noise = 1.0 - share
        carry = change = gap = log_determinant = information = cross = squares = 0.0
        pivot = 1.0
        for step in range(len(gaps)):
            pivot = share * gaps[step] + noise * (2.0 - carry)
            change = changes[step] - trend * gaps[step] + carry * change
            gap = gaps[step] + carry * gap
            carry = noise / pivot
            log_determinant += math.log(pivot)
            information += gap * gap / pivot
            cross += gap * change / pivot
            squares += change * change / pivot
        shift = cross / information
        squares -= shift * cross
        misfit = (len(gaps) - 1) * math.log(squares) + log_determinant + math.log(information)
        out[0, column] = -0.5 * misfit
        out[1, column] = trend + shift
        out[2, column] = squares
        out[3, column] = information
        out[4, column] = carry * (change - shift * gap)
        out[5, column] = -carry * gap
        out[6, column] = noise * (1.0 - carry)
    return out


# Even steps in the angle give every share the same weight under the arcsine prior.
_SHARES = np.sin((np.arange(256) + 0.5) * (np.pi / 512)) ** 2
_SCAN = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2


def observation_error_evidence(changes: Floats, gaps: Floats) -> Floats:
    """For each row, how much the restricted log-likelihood gains from observation error."""
    gaps = gaps / np.median(gaps)
    log_likelihoods = np.array([_profile(row, gaps, _SCAN)[0] for row in changes])
    return log_likelihoods.max(axis=1) - log_likelihoods[:, -1]


@dataclass(frozen=True)
class StateSpace:
    """The REML estimates, and draws that mix the pivot over the process share."""

    drift: float
    variance: float
    observation_variance: float
    offset: float
    draws: Draws
    observation_variances: Floats


def state_space(changes: Floats, gaps: Floats) -> StateSpace:
    unit = float(np.median(gaps))  # so that the prior does not depend on the unit of time
    gaps, df = gaps / unit, len(gaps) - 1
    shares = np.concatenate([[0.0], _SHARES, [1.0]])
    for _ in range(6):  # a grid search, refined each round, since there can be two maxima
        best = int(np.argmax(_profile(changes, gaps, shares)[0]))
        share = float(shares[best])
        shares = np.linspace(shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)], 21)
    peak = _Profile(*_profile(changes, gaps, np.array([share])))
    total = float(peak.squares[0]) / df

    table = _profile(changes, gaps, _SHARES)
    weights = np.cumsum(np.exp(table[0] - table[0].max()))
    chi_square, normal, uniform, second_normal = quasi_random_draws(df)
    picked = np.searchsorted(weights, uniform * weights[-1])
    at = _Profile(*table[:, picked])
    totals = at.squares / chi_square
    shift = normal * np.sqrt(totals / at.information)
    error = at.last_error + at.last_error_slope * shift
    error += second_normal * np.sqrt(totals * at.last_error_variance)
    return StateSpace(
        drift=float(peak.drift[0]) / unit,
        variance=share * total / unit,
        observation_variance=(1 - share) * total,
        offset=-float(peak.last_error[0]),
        draws=Draws((at.drift + shift) / unit, _SHARES[picked] * totals / unit, -error),
        observation_variances=(1 - _SHARES[picked]) * totals,
    )
