"""Kernels for the w-z and delta intervals. The lower and upper logits are rows 0 and 1."""

import math

import numpy as np

from .._compute._kernels import kernel
from .._core._checks import Floats
from ._formulas import Standardised
from ._noncentral import lower_limits
from ._tails import hazard_excess, logit_risk


@kernel
def _logit_at(w: float, z: float) -> float:
    return logit_risk(0.5 * (w + z), 0.5 * (w - z))


@kernel
def _needs_four_corners(w_low: float, w_high: float, z_low: float, z_high: float) -> bool:
    """Whether G rises anywhere on the diagonal from (w_low, z_high) to (w_high, z_low).

    It rises where dz (1 - z M(z)) > dw (1 + w M(z)). Divided by M, the difference is monotone
    along the diagonal, because the slope of 1 / M lies between 0 and 1. So one end settles it.
    """
    dw = w_high - w_low
    dz = z_high - z_low
    w, z = (w_high, z_low) if dz > dw else (w_low, z_high)
    return (dz - dw) * hazard_excess(z) > dw * (w + z)


@kernel
def wz_logits(fits: Standardised, tail: float, table: Floats) -> Floats:
    distance, drift, drift_error, df = fits
    out = np.empty((2, len(df)))
    for i, error in enumerate(drift_error):
        to_t = math.sqrt(df[i] / (df[i] + 1.0)) / error
        w_low, w_high = lower_limits((distance[i] + drift[i]) * to_t, df[i], tail, table)
        z_low, z_high = lower_limits((distance[i] - drift[i]) * to_t, df[i], tail, table)
        w_low, w_high = w_low * error, -w_high * error
        z_low, z_high = z_low * error, -z_high * error
        if _needs_four_corners(w_low, w_high, z_low, z_high):
            z_low, z_high = z_high, z_low
        out[0, i] = _logit_at(w_high, z_low)
        out[1, i] = _logit_at(w_low, z_high)
    return out


@kernel
def delta_error(distance: float, drift: float, drift_error: float, df: float) -> float:
    """The delta-method standard error of logit G, by central differences in standard units."""
    step = 1e-5
    nudge = step * max(1.0, 1e-3 * abs(drift))
    change = logit_risk(distance, drift + nudge) - logit_risk(distance, drift - nudge)
    by_drift = change / (2.0 * nudge)
    up, down = 1.0 + step, 1.0 - step
    change = logit_risk(distance * up, drift * up) - logit_risk(distance * down, drift * down)
    by_scale = change / (2.0 * step)
    return math.hypot(by_drift * drift_error, by_scale * math.sqrt(0.5 * df) / (df + 1.0))


@kernel
def delta_logits(fits: Standardised, score: float) -> Floats:
    distance, drift, drift_error, df = fits
    out = np.empty((2, len(df)))
    for i in range(len(df)):
        centre = logit_risk(distance[i], drift[i])
        margin = score * delta_error(distance[i], drift[i], drift_error[i], df[i])
        out[0, i] = centre - margin
        out[1, i] = centre + margin
    return out
