"""Five confidence intervals for the risk, for arrays of estimates."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _parallel
from .._checks import Floats, Seed
from ._formulas import checked_parameters, standard_units
from ._interval_kernels import delta_logits, resampled_logits, tmu_logits, wz_logits
from ._noncentral import table_for
from ._pivot import pivot_logits, scales_for

METHODS = ("wz", "pivot", "delta", "bootstrap", "tmu")
BOOTSTRAP_REPLICATES = 2000
_VALUES_PER_TASK = 65_536


def _bootstrap_logits(
    lead: Floats, push: Floats, reach: Floats, df: Floats, tail: float, replicates: int, seed: Seed
) -> Floats:
    random = _checks.generator(seed)
    out = np.empty((2, len(lead)))
    for rows in _parallel.slices(len(lead), max(1, _VALUES_PER_TASK // replicates)):
        shape, row_df = (len(lead[rows]), replicates), df[rows, None]
        scales = np.sqrt(random.chisquare(row_df, shape) / (row_df + 1))
        normals = random.standard_normal(shape)
        logits = resampled_logits(lead[rows], push[rows], reach[rows], normals, scales)
        out[:, rows] = np.quantile(logits, [tail, 1 - tail], axis=1)
    return out


def limit_logits(
    method: str,
    lead: Floats,
    push: Floats,
    reach: Floats,
    df: Floats,
    level: float,
    replicates: int = BOOTSTRAP_REPLICATES,
    seed: Seed = None,
) -> Floats:
    """The lower and upper logits, as two rows, for flat arrays in standard units."""
    tail = (1 - level) / 2
    if method == "bootstrap":
        replicates = _checks.interval_replicates(replicates, level)
        return _bootstrap_logits(lead, push, reach, df, tail, replicates, seed)
    out = np.empty((2, len(lead)))
    if method == "pivot":
        for value in np.unique(df):
            same = np.flatnonzero(df == value)

            def solve(part: slice, same: np.ndarray = same, value: float = float(value)) -> None:
                i = same[part]
                out[:, i] = pivot_logits(lead[i], push[i], reach[i], value, tail, scales_for(value))

            _parallel.map_in_order(solve, _parallel.slices(len(same), 32))
        return out
    score, table = -float(special.ndtri(tail)), table_for(df, tail) if method == "wz" else None

    def fill(rows: slice) -> None:
        fits = lead[rows], push[rows], reach[rows]
        if table is not None:
            out[:, rows] = wz_logits(*fits, df[rows], tail, table)
        elif method == "delta":
            out[:, rows] = delta_logits(*fits, df[rows], score)
        else:
            out[:, rows] = tmu_logits(*fits, score)

    _parallel.map_in_order(fill, _parallel.slices(len(lead), _VALUES_PER_TASK))
    return out


def _log_limits(
    method: str,
    estimates: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike],
    increments: ArrayLike,
    span: ArrayLike,
    level: float,
    replicates: int = BOOTSTRAP_REPLICATES,
    seed: Seed = None,
) -> tuple[Floats, Floats]:
    shape, (drift, variance, distance, horizon, q, spans) = _checks.flatten_together(
        **checked_parameters(*estimates),
        increments=_checks.whole_numbers("increments", increments, minimum=2),
        span=_checks.numbers("span", span, "positive"),
    )
    level, random = _checks.fraction("level", level), _checks.generator(seed)
    out = np.empty((2, len(drift)))
    for rows in _parallel.slices(len(drift), 8 * _VALUES_PER_TASK):  # to keep working arrays small
        lead, push = standard_units(drift[rows], variance[rows], distance[rows], horizon[rows])
        reach = np.sqrt(horizon[rows] / spans[rows])
        logits = limit_logits(method, lead, push, reach, q[rows] - 1, level, replicates, random)
        out[:, rows] = special.log_expit(logits)
    log_lower, log_upper = out.reshape(2, *shape)
    return log_lower, log_upper


def wz_limits(
    drift: ArrayLike,
    variance: ArrayLike,
    distance: ArrayLike,
    horizon: ArrayLike,
    *,
    increments: ArrayLike,
    span: ArrayLike,
    level: float = 0.95,
) -> tuple[Floats, Floats]:
    """Return the natural logarithms of Hakoyama's w-z limits for the risk.

    ``drift`` and ``variance`` are maximum-likelihood estimates. All arguments but ``level`` may be
    arrays. Close to the threshold, where the usual two corners of the w-z rectangle would give too
    narrow or a reversed interval, the other two are used.

    Examples
    --------
    >>> log_lower, log_upper = wz_limits(-0.02, 0.02, 4.0, [50, 100], increments=63, span=63)
    >>> np.exp(log_upper).round(3).tolist()
    [0.156, 0.893]
    """
    return _log_limits("wz", (drift, variance, distance, horizon), increments, span, level)


def pivot_limits(
    drift: ArrayLike,
    variance: ArrayLike,
    distance: ArrayLike,
    horizon: ArrayLike,
    *,
    increments: ArrayLike,
    span: ArrayLike,
    level: float = 0.95,
) -> tuple[Floats, Floats]:
    """Like :func:`wz_limits`, from a generalised pivotal quantity. No random numbers are used.

    It is slower than w-z, and keeps closer to the nominal level where w-z is at its worst.
    """
    return _log_limits("pivot", (drift, variance, distance, horizon), increments, span, level)


def delta_limits(
    drift: ArrayLike,
    variance: ArrayLike,
    distance: ArrayLike,
    horizon: ArrayLike,
    *,
    increments: ArrayLike,
    span: ArrayLike,
    level: float = 0.95,
) -> tuple[Floats, Floats]:
    """Like :func:`wz_limits`, from normal limits for the logit of the risk. For comparison only."""
    return _log_limits("delta", (drift, variance, distance, horizon), increments, span, level)


def tmu_limits(
    drift: ArrayLike,
    variance: ArrayLike,
    distance: ArrayLike,
    horizon: ArrayLike,
    *,
    increments: ArrayLike,
    span: ArrayLike,
    level: float = 0.95,
) -> tuple[Floats, Floats]:
    """Like :func:`wz_limits`, but taking the variance as known. For comparison only.

    This is the "theoretical minimum uncertainty": narrower than the data justify.
    """
    return _log_limits("tmu", (drift, variance, distance, horizon), increments, span, level)


def bootstrap_limits(
    drift: ArrayLike,
    variance: ArrayLike,
    distance: ArrayLike,
    horizon: ArrayLike,
    *,
    increments: ArrayLike,
    span: ArrayLike,
    level: float = 0.95,
    replicates: int = BOOTSTRAP_REPLICATES,
    seed: Seed = None,
) -> tuple[Floats, Floats]:
    """Like :func:`wz_limits`, from a parametric percentile bootstrap. For comparison only."""
    estimates = drift, variance, distance, horizon
    return _log_limits("bootstrap", estimates, increments, span, level, replicates, seed)
