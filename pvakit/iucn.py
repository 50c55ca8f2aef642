"""IUCN Red List Criteria E and A2, from a drift-Wiener fit with times in years.

A result is evidence for an assessor, not a listing. Categories are ``"CR"`` (Critically
Endangered), ``"EN"`` (Endangered), ``"VU"`` (Vulnerable), or None when the criterion is not met.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks, _wording
from ._checks import Seed
from ._thresholds import check_not_reached
from .diffusion import Fit
from .errors import InputError
from .estimate import Estimate, Result, Risk

__all__ = ["CriterionA2", "CriterionE", "criterion_a2", "criterion_e"]

_RISK_BARS = {"CR": 0.5, "EN": 0.2, "VU": 0.1}
_DECLINE_BARS = {"CR": 0.8, "EN": 0.5, "VU": 0.3}
_LONGEST_HORIZON = 100.0
UNIT_UNKNOWN = (
    "There is no Red List category, because the criteria count in years and the unit of these "
    "times is not known. Give it with --time-unit (time_unit= in Python), such as months or years."
)


@dataclass(frozen=True, repr=False)
class _Verdict(Result):
    category: str | None
    best_case: str | None
    worst_case: str | None
    cautions: tuple[str, ...]

    def _categories(self) -> dict[str, Estimate | float | str]:
        cases = {"category": self.category, "best case": self.best_case}
        cases["worst case"] = self.worst_case
        return {name: category or "not met" for name, category in cases.items()}


@dataclass(frozen=True, repr=False)
class CriterionE(_Verdict):
    """What :func:`criterion_e` returns.

    Attributes
    ----------
    category, best_case, worst_case : str or None
        The category from the estimates, from their lower limits and from their upper limits.
    horizons, risks : dict
        For each category, its horizon in years and the :class:`~pvakit.Risk` within it.
    """

    horizons: dict[str, float]
    risks: dict[str, Risk]

    def _title(self) -> str:
        return "Red List Criterion E"

    def _rows(self) -> dict[str, Estimate | float | str]:
        return self._categories() | {
            f"risk in {self.horizons[name]:g} years ({name} from {bar:.0%})": self.risks[name]
            for name, bar in _RISK_BARS.items()
        }


@dataclass(frozen=True, repr=False)
class CriterionA2(_Verdict):
    """What :func:`criterion_a2` returns.

    Attributes
    ----------
    category, best_case, worst_case : str or None
        The category from the estimated decline and from its two limits.
    window : float
        The longer of 10 years and three generations.
    decline : Estimate
        The fraction lost over the window at the fitted trend. Negative means an increase.
    observed_decline : float or None
        The fraction by which the counts themselves fell over the latest window, interpolating
        their logarithms at its start. None if the record is shorter than the window.
    """

    window: float
    decline: Estimate
    observed_decline: float | None

    def _title(self) -> str:
        return f"Red List Criterion A2, over {self.window:g} years"

    def _rows(self) -> dict[str, Estimate | float | str]:
        rows = self._categories() | {
            "fraction lost at the fitted trend (negative: a rise)": self.decline
        }
        if self.observed_decline is not None:
            rows["fraction lost in the latest counts"] = self.observed_decline
        return rows


def _generations(fit: Fit, generation_time: float) -> float:
    if not isinstance(fit, Fit):
        raise InputError(
            "The criteria take a drift-Wiener fit. Make one with diffusion.fit(series)."
        )
    if fit.series.in_years is False:
        raise InputError(UNIT_UNKNOWN)
    check_not_reached(fit.as_counted)
    return _checks.number("generation_time", generation_time, "positive")


def _category(bars: dict[str, float], values: Iterable[float]) -> str | None:
    met = (name for (name, bar), value in zip(bars.items(), values, strict=True) if value >= bar)
    return next(met, None)


def _decline_category(decline: float) -> str | None:
    return _category(_DECLINE_BARS, [round(decline, 12)] * 3)  # 100 to 20 is a fall of 80%


def criterion_e(
    fit: Fit,
    *,
    generation_time: float,
    threshold: float | None = None,
    decline: float | None = None,
    abundance: float | None = None,
    method: str | None = None,
    level: float | None = None,
    replicates: int | None = None,
    seed: Seed = None,
) -> CriterionE:
    """Judge the risk of extinction against Criterion E.

    CR needs a risk of 50% within the longer of 10 years and 3 generations, EN 20% within the
    longer of 20 years and 5 generations (both at most 100 years), and VU 10% within 100 years.
    The threshold should be low enough to mean extinction. The other options are those of
    :meth:`pvakit.diffusion.Fit.risk`.

    Examples
    --------
    >>> from pvakit import datasets, diffusion
    >>> belugas = diffusion.fit(datasets.load("cook_inlet_beluga"))
    >>> result = criterion_e(belugas, generation_time=10, threshold=2)
    >>> result.category, result.best_case, result.worst_case
    ('VU', None, 'EN')
    """
    years = _generations(fit, generation_time)
    wanted = max(10.0, 3 * years), max(20.0, 5 * years), _LONGEST_HORIZON
    horizons = [min(horizon, _LONGEST_HORIZON) for horizon in wanted]
    options = {"method": method, "level": level, "replicates": replicates, "seed": seed}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    # One call for each, so that a simulated limit is the one that fit.risk gives with this seed.
    risks = [
        fit.risk(horizon=years, threshold=threshold, decline=decline, abundance=abundance, **given)
        for years in horizons
    ]
    cautions = tuple(dict.fromkeys(caution for risk in risks for caution in risk.cautions))
    if decline is not None:
        cautions += (
            f"Criterion E is about extinction. These categories treat a decline of "
            f"{_wording.level(decline)} as extinction, which overstates the threat if many remain.",
        )
    return CriterionE(
        category=_category(_RISK_BARS, [risk.value for risk in risks]),
        best_case=_category(_RISK_BARS, [risk.lower for risk in risks]),
        worst_case=_category(_RISK_BARS, [risk.upper for risk in risks]),
        cautions=cautions,
        horizons=dict(zip(_RISK_BARS, horizons, strict=True)),
        risks=dict(zip(_RISK_BARS, risks, strict=True)),
    )


def criterion_a2(fit: Fit, *, generation_time: float) -> CriterionA2:
    """Judge the decline over the longer of 10 years and 3 generations against Criterion A2.

    CR needs a fall of 80%, EN 50% and VU 30%. The decline is ``1 - exp(drift * window)``, with
    limits from the drift's, so it describes the trend of the whole record. To judge the latest
    years alone, fit ``series.between(start=...)``.

    Examples
    --------
    >>> from pvakit import datasets, diffusion
    >>> criterion_a2(diffusion.fit(datasets.load("vaquita")), generation_time=6).category
    'CR'
    """
    window = max(10.0, 3 * _generations(fit, generation_time))
    drift = fit.drift
    value, lower, upper = (
        -math.expm1(rate * window) if rate * window < 700 else -math.inf
        for rate in (drift.value, drift.upper, drift.lower)
    )
    cautions = fit.cautions
    observed = None
    if window > fit.span:
        cautions += (
            f"The record spans {fit.span:g} years, less than the window of {window:g}, so the "
            "decline is extrapolated.",
        )
    else:
        times = fit.series.times
        logs = np.log(fit.series.counts)
        observed = -math.expm1(logs[-1] - np.interp(times[-1] - window, times, logs))
        if (recent := _decline_category(observed)) != _decline_category(value):
            cautions += (
                f"The counts of the last {window:g} years point to a different category "
                f"({recent or 'not met'}) from the trend of the whole record. Criterion A2 is "
                "about those years, so look at them on their own too.",
            )
        elif recent != _decline_category(lower):
            cautions += (
                "The best and worst cases are for the underlying trend. The counts themselves fell "
                f"by {observed:.0%}, which meets {recent} if they are accurate.",
            )
    return CriterionA2(
        category=_decline_category(value),
        best_case=_decline_category(lower),
        worst_case=_decline_category(upper),
        cautions=cautions,
        window=window,
        decline=Estimate(value, lower, upper, drift.level, drift.method),
        observed_decline=observed,
    )
