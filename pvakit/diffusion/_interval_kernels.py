"""Kernels for the w-z, delta, TMU and bootstrap intervals. Limits are logits, in rows 0 and 1.

``lead`` and ``push`` are estimates in standard units (see ``_tails``). ``reach`` is
sqrt(horizon / span), the standard error of ``push`` when the variance is known.
"""

import math

import numpy as np

from .._checks import Floats
from .._parallel import kernel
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
    dw, dz = w_high - w_low, z_high - z_low
    w, z = (w_high, z_low) if dz > dw else (w_low, z_high)
    return (dz - dw) * hazard_excess(z) > dw * (w + z)


@kernel
def wz_logits(
    lead: Floats, push: Floats, reach: Floats, df: Floats, tail: float, table: Floats
) -> Floats:
    out = np.empty((2, len(lead)))
    for i in range(len(lead)):
        to_t = math.sqrt(df[i] / (df[i] + 1.0)) / reach[i]
        w_low, w_high = lower_limits((lead[i] + push[i]) * to_t, df[i], tail, table)
        z_low, z_high = lower_limits((lead[i] - push[i]) * to_t, df[i], tail, table)
        w_low, w_high = w_low * reach[i], -w_high * reach[i]
        z_low, z_high = z_low * reach[i], -z_high * reach[i]
        if _needs_four_corners(w_low, w_high, z_low, z_high):
            z_low, z_high = z_high, z_low
        out[0, i], out[1, i] = _logit_at(w_high, z_low), _logit_at(w_low, z_high)
    return out


@kernel
def delta_error(lead: float, push: float, reach: float, df: float) -> float:
    """The delta-method standard error of logit G, with slopes by central differences."""
    step = 1e-5
    nudge = step * max(1.0, 1e-3 * abs(push))
    by_push = (logit_risk(lead, push + nudge) - logit_risk(lead, push - nudge)) / (2.0 * nudge)
    up, down = 1.0 + step, 1.0 - step
    by_scale = (logit_risk(lead * up, push * up) - logit_risk(lead * down, push * down)) / (
        2 * step
    )
    return math.hypot(by_push * reach, by_scale * math.sqrt(0.5 * df) / (df + 1.0))


@kernel
def delta_logits(lead: Floats, push: Floats, reach: Floats, df: Floats, score: float) -> Floats:
    out = np.empty((2, len(lead)))
    for i in range(len(lead)):
        centre = logit_risk(lead[i], push[i])
        margin = score * delta_error(lead[i], push[i], reach[i], df[i])
        out[0, i], out[1, i] = centre - margin, centre + margin
    return out


@kernel
def tmu_logits(lead: Floats, push: Floats, reach: Floats, score: float) -> Floats:
    out = np.empty((2, len(lead)))
    for i in range(len(lead)):
        out[0, i] = logit_risk(lead[i], push[i] + score * reach[i])
        out[1, i] = logit_risk(lead[i], push[i] - score * reach[i])
    return out


@kernel
def resampled_logits(
    lead: Floats, push: Floats, reach: Floats, normals: Floats, scales: Floats
) -> Floats:
    """Logit G for each fit (row) and replicate (column). ``scales`` is sd* / sd."""
    out = np.empty(normals.shape)
    for i in range(len(lead)):
        for j in range(normals.shape[1]):
            drawn = push[i] + normals[i, j] * reach[i]
            out[i, j] = logit_risk(lead[i] / scales[i, j], drawn / scales[i, j])
    return out
