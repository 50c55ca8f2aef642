"""Patterns in the counts that the models lack: a step, a two-year cycle, a turn, a steep fall.

The checks need no simulation, so that every fit can afford them.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .._display import _wording
from ..series import CountSeries, year_of
from ._cautions import Caution, Cautions
from ._checks import Floats

_LONGEST = 12  # years back
_STEEP = 0.07  # in log size a year, which halves a population in ten
_LEAST_LOST = 0.5
_NEARLY_ALL = 0.8
_SIGNIFICANCE = 0.02
_FEWEST = 8  # counts, to look for a pattern
_NOTABLE = math.log(1.4)  # the least change that is worth a caution
_SLIP = math.log(5)
_MAJOR_SITE = 0.2  # of a sum


class Decline(NamedTuple):
    """A line through the latest log counts."""

    start: float
    rate: float  # the fall in log size, per unit of time
    last_time: float
    last_size: float
    is_one_step: bool = False  # whether nearly all of it is in the last count

    def reaches(self, size: float) -> float:
        """When the line, carried on from the last count, is at this size."""
        return self.last_time + max(0.0, math.log(self.last_size / size)) / self.rate


@lru_cache(maxsize=4)
def recent_decline(series: CountSeries) -> Decline | None:
    """The steepest clear fall that runs up to the last count, if there is one.

    It must stand out from the scatter about it, and end near the lowest counts of late: the
    downswing of a cycle does not.
    """
    seen = series.counts > 0
    if seen.sum() < 3 or not seen[-1]:
        return None
    year = year_of(series)
    times = series.times[seen]
    logs = np.log(series.counts[seen])
    recent = min(int(np.searchsorted(times, times[-1] - _LONGEST * year)), len(times) - 3)
    if np.mean(logs[recent:] < logs[-2:].min()) > 0.1:
        return None
    last_time, last_size = float(times[-1]), float(series.counts[-1])
    found = []
    for first in range(recent, len(times) - 2):
        offsets = times[first:] - times[first:].mean()
        rate = -float(offsets @ logs[first:] / (offsets @ offsets))
        if rate * year < _STEEP or rate * np.ptp(offsets) < -math.log1p(-_LEAST_LOST):
            continue
        residuals = logs[first:] - logs[first:].mean() + rate * offsets
        df = len(offsets) - 2
        error = math.sqrt(residuals @ residuals / df / (offsets @ offsets)) + 1e-12
        p_value = float(special.stdtr(df, -rate / error))
        is_unbroken = (np.diff(logs[first:]) < 0).all()
        is_new_low = logs[-1] < logs[: first + 1].min() - math.log(2)
        if p_value < _SIGNIFICANCE or (is_unbroken and is_new_low):
            found.append(Decline(float(times[first]), rate, last_time, last_size))
    longer = [item for item in found if item.start < times[-3]]  # three counts are the last resort
    decline = max(longer or found, key=lambda item: item.rate, default=None)
    last_step = float(logs[-2] - logs[-1])
    rate = last_step / float(times[-1] - times[-2])
    if decline and last_step > _NEARLY_ALL * (np.interp(decline.start, times, logs) - logs[-1]):
        return decline._replace(start=float(times[-2]), rate=rate, is_one_step=True)
    if decline and decline.start < times[-1] - _LONGEST * year and rate > decline.rate:
        return decline._replace(start=float(times[-2]), rate=rate)  # the counts are far apart
    return decline


def _outlier(words: str, *, is_crash: bool, is_serious: bool) -> Caution:
    finding = words + (". If crashes are real, the risk may be understated." if is_crash else ".")
    return Caution("outlier", finding, "Check that count.", "serious" if is_serious else "minor")


def _abrupt_change(times: Floats, logs: Floats, since: float) -> Caution | None:
    """The largest change, judged against the others with Bonferroni's allowance for looking."""
    gaps = np.diff(times)
    changes = np.diff(logs)
    q = len(gaps)
    squares = (changes - changes.sum() / gaps.sum() * gaps) ** 2 / gaps
    own = squares / (1 - gaps / gaps.sum())
    at = int(own.argmax())
    if abs(changes[at]) < _NOTABLE or times[at + 1] < since:
        return None
    t = math.sqrt(own[at] * (q - 2) / max(squares.sum() - own[at], 1e-12))
    if t < 2.5:
        return None
    before, after = logs[: at + 1], logs[at + 1 :]
    has_held = (np.median(after[:5]) - np.median(before[-5:])) / changes[at] > 0.6
    is_lasting = has_held and len(after) > 2
    within = before.var() * len(before) + after.var() * len(after)
    is_level = min(len(before), len(after)) > 3 and within < 0.15 * logs.var() * len(logs)
    if 2 * q * special.stdtr(q - 2, -t) > 0.05 and not (is_lasting and is_level):
        return None
    when = _wording.exact(round(times[at + 1], 2))
    words = f"The change ending in {when} is far larger than the rest"
    if has_held and not is_lasting and changes[at] < 0:
        finding = f"{words}. The answer rests on that count. If it is real, worse may follow."
        return Caution("last_count_low", finding, "Check it.", "serious")
    is_fall = changes[at] < 0
    if not is_lasting:
        return _outlier(words, is_crash=is_fall, is_serious=is_fall or len(after) < 2)
    kind = "fall" if is_fall else "rise"
    is_in_a_trend = (changes.sum() - changes[at]) * np.sign(changes[at]) > _NOTABLE
    finding = (
        f"{words}, and {f'is a step within a longer {kind}' if is_in_a_trend else 'has lasted'}. "
        f"If the method of counting changed then, or animals were moved, that part of the {kind} "
        "is not real."
    )
    code = "step_in_a_trend" if is_in_a_trend else "step"
    return Caution(code, finding, "If it did, use --start or --end to keep one part.", "serious")


def _lone_count(times: Floats, logs: Floats, since: float) -> Caution | None:
    """A slipped digit makes two large changes, each of which hides the other in a short record."""
    changes = np.diff(logs)
    apart = np.minimum(abs(changes[:-1]), abs(changes[1:])) * (changes[:-1] * changes[1:] < 0)
    at = int(apart.argmax()) + 1
    if apart.max() < max(_SLIP, 2 * np.sort(abs(changes))[-3]) or times[at] < since:
        return None
    words = f"The count for {_wording.exact(round(times[at], 2))} is far from both its neighbours"
    return _outlier(words, is_crash=changes[at] > 0, is_serious=True)


def _turn(times: Floats, logs: Floats) -> Caution | None:
    """The split of the record at which the drift changes most clearly."""
    gaps = np.diff(times)
    squares = np.sum(np.diff(logs) ** 2 / gaps)
    spans = times[4:-4] - times[0], times[-1] - times[4:-4]
    early = (logs[4:-4] - logs[0]) / spans[0]
    late = (logs[-1] - logs[4:-4]) / spans[1]
    left = (squares - early**2 * spans[0] - late**2 * spans[1]).clip(1e-12) / (len(gaps) - 2)
    t = np.abs(late - early) / np.sqrt(left / spans[0] + left / spans[1])
    t *= np.abs(late - early) * spans[1] > _NOTABLE
    if not len(t) or t[at := int(t.argmax())] < -special.stdtrit(len(gaps) - 2, 0.004):
        return None
    year = f"{times[4 + at]:.0f}"
    finding = (
        f"The trend turned in about {year}, from {math.expm1(early[at]):+z.0%} to "
        f"{math.expm1(late[at]):+z.0%} a year, so the earlier years may be a poor guide."
    )
    remedy = f"To see what the later years alone say, try --start {year} too."
    return Caution("turn", finding, remedy, "serious" if spans[1][at] <= 15 else "minor")


def _odd_over_even(series: CountSeries) -> float:
    """The log ratio of odd years' counts to even years', if they clearly alternate; else zero."""
    if not series.counts.any():
        return 0.0
    years = np.floor(series.times)
    logs = np.log(series.counts.clip(series.counts[series.counts > 0].min() / 2))
    ratios = (np.diff(logs) * (2 * (years[1:] % 2) - 1))[np.diff(years) == 1]
    if len(ratios) < _FEWEST - 1 or abs(mean := float(ratios.mean())) < _NOTABLE:
        return 0.0
    is_clear = np.mean(ratios * mean > 0) >= 0.9 and abs(mean) > 1.3 * ratios.std()
    return mean if is_clear else 0.0


def two_year_cycle(series: CountSeries) -> float:
    """As ``_odd_over_even``. Parts must agree, but those that lack one line have no say."""
    parts = [p for p in series.parts if np.sum(np.diff(np.floor(p.times)) == 1) >= _FEWEST - 1]
    return float(np.median([_odd_over_even(part) for part in parts or [series]]))


def without_cycle(series: CountSeries) -> CountSeries:
    """The counts with any two-year cycle divided out, so that a missing year misleads no trend."""
    ratio = two_year_cycle(series)
    if not ratio:
        return series

    def evened(part: CountSeries) -> CountSeries:
        own = _odd_over_even(part) or ratio
        factors = np.cosh(own / 2) * np.exp(own * (0.5 - np.floor(part.times) % 2))
        errors = None if part.standard_errors is None else factors * part.standard_errors
        return replace(part, counts=factors * part.counts, standard_errors=errors)

    return replace(evened(series), parts=tuple(map(evened, series.parts)))


def pattern_cautions(series: CountSeries, since: float = -math.inf) -> Cautions:
    """Of a combined series, each major part is checked. A step before ``since`` is passed over."""
    if ratio := two_year_cycle(series):
        finding = (
            f"The counts follow a two-year cycle: {'odd' if ratio > 0 else 'even'} years are "
            f"about {_wording.rounded(math.exp(abs(ratio)))} times the others. The usual low "
            "year can cross a threshold, or pass for a fall."
        )
        return (Caution("two_year_cycle", finding, "Assess odd and even years apart.", "serious"),)
    least = _MAJOR_SITE * series.counts.mean() if series.combined_as == "sum" else 0
    found = []
    for part in series.parts or [series]:
        seen = part.counts > 0
        if seen.sum() >= _FEWEST and part.counts.mean() >= least:
            times, logs = part.times[seen], np.log(part.counts[seen])
            owner = f"For {part.name!r}: " if series.parts else ""
            odd = _lone_count(times, logs, since) or _abrupt_change(times, logs, since)
            for own in filter(None, [odd, _turn(times, logs)]):
                found.append(Caution(own.code, owner + own.finding, own.remedy, own.severity))
    if series.parts and not found and all(len(part) == len(series) for part in series.parts):
        return pattern_cautions(CountSeries(series.times, series.counts), since)
    return tuple(found)
