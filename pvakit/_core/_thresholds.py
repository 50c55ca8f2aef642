"""The three ways to state a threshold: a size, a decline, or a size beside today's abundance."""

import math

from .._display import _wording
from ..errors import InputError, ThresholdReached
from ..series import CountSeries
from . import _checks

DYING_OUT = (
    "A threshold of 0 asks about dying out, which only the forecast of a closed population "
    "can answer. If the counts are a whole population, in individuals, that none can join, "
    "use --model forecast --closed (forecast.fit(series, closed=True) in Python). If not, "
    "give a threshold such as 1, or a decline."
)


def log_distance(
    size: float, what: str, threshold: float | None, decline: float | None, abundance: float | None
) -> float:
    """ln(size / threshold), however the user stated the threshold. ``what`` names the size."""
    if (threshold is None) == (decline is None):
        raise InputError(
            "Give either a threshold (the size that counts as extinct) or a decline (the "
            "fraction lost, such as 0.9), and not both."
        )
    if decline is not None and abundance is not None:
        raise InputError("A decline is a fraction, so it needs no abundance. Leave one out.")
    if decline is not None:
        return -math.log1p(-_checks.fraction("decline", decline))
    if threshold == 0:
        raise InputError(DYING_OUT)
    threshold = _checks.number("threshold", threshold, "positive")
    if abundance is not None:
        size = _checks.number("abundance", abundance, "positive")
        what = "today's abundance"
    if threshold >= size:
        raise ThresholdReached(
            f"The threshold ({_wording.exact(threshold)}) is at or above {what} "
            f"({_wording.exact(size)}), so the population has reached it already. Choose a lower "
            "threshold or, if the counts are only an index, give a decline or today's abundance."
        )
    excess = (size - threshold) / threshold
    return math.log1p(excess) if excess < 1 else math.log(size) - math.log(threshold)


def check_not_reached(
    series: CountSeries, threshold: float | None = None, abundance: float | None = None
) -> None:
    """Judged on the counts as they were made, before any zero is left out or any error smoothed."""
    seen = series.observed()
    if not len(seen):
        return
    if seen.counts[-1] == 0:
        zeros = seen.times[seen.times > seen.times[seen.counts > 0].max(initial=-math.inf)]
        when = _wording.listing(zeros)
        raise ThresholdReached(
            f"The threshold has been reached: the counts end with zero ({when}), so the "
            "population may be gone already. If a zero stands for a year with no survey, mark it "
            "as missing (--missing 0), or end the record earlier (--end)."
        )
    if threshold and abundance is None:
        log_distance(float(seen.counts[-1]), "the last count", threshold, None, None)
