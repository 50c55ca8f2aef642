"""Kernels for the risk G(w, z) that stay accurate in both tails.

The package carries a risk as its logit, ln G - ln(1 - G), which holds 1e-400 and 1 - 1e-30
equally well. With the Mills ratio M(u) = Phi(-u) / phi(u),

    G = Phi(-w) + phi(w) M(z)        and        1 - G = Phi(w) (1 - M(z) / M(-w)).

The first form is a sum, so it never cancels. The second cancels when z is close to -w; the
logarithm of the ratio is then found as the integral of its derivative.

Kernels take the model in standard deviations of the change over the horizon, sigma sqrt(t):

    scaled_distance = x_d / (sigma sqrt(t)) = (w + z) / 2
    scaled_drift = mu t / (sigma sqrt(t)) = (w - z) / 2

Keeping these two apart saves w + z from cancelling near the threshold.
"""

import math

import numpy as np

from .._compute._kernels import kernel
from .._core._checks import Floats

_ROOT_HALF = math.sqrt(0.5)
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ASYMPTOTIC = 12.0  # from here on, 14 terms of the series for M are exact to rounding
_SERIES = tuple(float((-1) ** k * math.prod(range(1, 2 * k + 2, 2))) for k in reversed(range(14)))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@kernel
def normal_cdf(u: float) -> float:
    return 0.5 * math.erfc(-u * _ROOT_HALF)


@kernel
def normal_density(u: float) -> float:
    return math.exp(-0.5 * u * u - LOG_ROOT_TWO_PI)


@kernel
def _mills_remainder(u: float) -> float:
    """1 - u M(u) for large u, from the asymptotic series."""
    inverse_square = 1.0 / (u * u)
    total = 0.0
    for index in range(len(_SERIES)):
        total = total * inverse_square + _SERIES[index]
    return total * inverse_square


@kernel
def _mills(u: float) -> float:
    if u >= _ASYMPTOTIC:
        return (1.0 - _mills_remainder(u)) / u
    return normal_cdf(-u) * math.exp(0.5 * u * u + LOG_ROOT_TWO_PI)


@kernel
def hazard_excess(u: float) -> float:
    """1 / M(u) - u, which is positive and is minus the derivative of ln M."""
    if u >= _ASYMPTOTIC:
        remainder = _mills_remainder(u)
        return u * remainder / (1.0 - remainder)
    return 1.0 / _mills(u) - u


@kernel
def log_returned(scaled_distance: float, scaled_drift: float) -> float:
    """ln of G's second term: the paths that touch the threshold and end above it."""
    w = scaled_distance + scaled_drift
    z = scaled_distance - scaled_drift
    if z > 0:
        return math.log(_mills(z)) - 0.5 * w * w - LOG_ROOT_TWO_PI
    return math.log(normal_cdf(-z)) - 2.0 * scaled_distance * scaled_drift


@kernel
def _log_survival(scaled_distance: float, scaled_drift: float) -> float:
    w = scaled_distance + scaled_drift
    z = scaled_distance - scaled_drift
    if w < 0:
        mills = _mills(-w)
        log_above = math.log(mills) - 0.5 * w * w - LOG_ROOT_TWO_PI
        log_ratio = math.log(_mills(z) / mills)
    else:
        log_above = math.log(normal_cdf(w))
        log_ratio = log_returned(scaled_distance, scaled_drift) - log_above
    if log_ratio > -0.01:
        log_ratio = 0.0
        for index in range(len(_NODES)):
            node = scaled_distance * _NODES[index] - scaled_drift
            log_ratio -= scaled_distance * _WEIGHTS[index] * hazard_excess(node)
    return log_above + math.log(-math.expm1(log_ratio))


@kernel
def logit_risk(scaled_distance: float, scaled_drift: float) -> float:
    if scaled_distance <= 0:
        return math.inf
    w = scaled_distance + scaled_drift
    z = scaled_distance - scaled_drift
    if w > 0:
        if z > 0:
            log_risk = math.log(_mills(w) + _mills(z)) - 0.5 * w * w - LOG_ROOT_TWO_PI
        else:
            both = normal_cdf(-z) + normal_density(z) * _mills(w)
            log_risk = math.log(both) - 2.0 * scaled_distance * scaled_drift
        if log_risk < -40:
            return log_risk
        if log_risk < -0.5:
            return log_risk - math.log1p(-math.exp(log_risk))
    log_survival = _log_survival(scaled_distance, scaled_drift)
    if log_survival < -40:
        return -log_survival
    return math.log1p(-math.exp(log_survival)) - log_survival


@kernel
def logit_risks(scaled_distance: Floats, scaled_drift: Floats) -> Floats:
    out = np.empty(len(scaled_distance))
    for index in range(len(scaled_distance)):
        out[index] = logit_risk(scaled_distance[index], scaled_drift[index])
    return out


@kernel
def guarded_newton(
    x: float, error: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """One step towards the root of a rising function, and the narrowed bracket around that root.

    A step that would leave the bracket is replaced by bisection or, while one end is still
    infinite, by a growing stride.
    """
    if error == 0:
        return x, low, high
    low, high = (low, x) if error > 0 else (x, high)
    stride = 2.0 * (1.0 + abs(x))
    proposal = x - error / slope
    if low <= proposal <= high and abs(proposal - x) <= stride and math.isfinite(slope):
        return proposal, low, high
    if math.isfinite(high - low):
        return 0.5 * (low + high), low, high
    return x - math.copysign(stride, error), low, high
