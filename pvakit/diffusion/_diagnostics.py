"""Checks of the diffusion approximation's assumptions, in plain words."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core import _checks
from .._core._cautions import Caution, Cautions
from .._core._checks import Floats, Seed
from .._display import _html, _wording
from ..errors import InputError
from ..estimate import Estimate, Frame, Result, data_frame
from ._fit import Fit
from ._simulate import simulate
from ._variances import lag_one_correlation, observation_error_evidence, scaled_residuals

_FEWEST_COUNTS = 6


@dataclass(frozen=True, repr=False)
class Check(Result):
    """One test of one assumption.

    Attributes
    ----------
    p_value : float
        How often a random walk would give evidence at least this strong.
    flagged : bool
        Whether the evidence passes the significance level.
    finding, advice : str
        What was seen, and what to try next.
    """

    name: str
    p_value: float
    flagged: bool
    finding: str
    advice: str

    def _title(self) -> str:
        return self.name

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {"p-value": self.p_value, "finding": self.finding, "next": self.advice}


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics(Result):
    """What :func:`diagnose` returns.

    Attributes
    ----------
    checks : dict of Check
        Under ``"normality"``, ``"outliers"``, ``"autocorrelation"``, ``"observation error"`` and
        ``"density dependence"``. Empty when there are too few counts.
    times, residuals : arrays
        The time at which each change ends, and its departure from the trend in standard deviations.
    outliers : array
        The times of the outlying changes.
    """

    checks: dict[str, Check]
    times: Floats
    residuals: Floats
    outliers: Floats
    cautions: Cautions = ()

    def to_frame(self) -> Frame:
        """Return one row for each check."""
        columns = ["name", "p_value", "flagged", "finding", "advice"]
        return data_frame(map(vars, self.checks.values()), columns=columns).set_index("name")

    def _title(self) -> str:
        return "Checks of the diffusion approximation"

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {
            name: f"{'FLAGGED' if check.flagged else 'not flagged'} (p = {check.p_value:.2g}). "
            f"{check.finding} {check.advice}"
            for name, check in self.checks.items()
        } or {"checks": "none"}

    def _table(self) -> _html.Table:
        rows = []
        for name, check in self.checks.items():
            verdict = "Flagged" if check.flagged else "Not flagged"
            meaning = f"{check.finding} {check.advice}"
            rows.append((name, f"{verdict} (p = {check.p_value:.2g})", meaning))
        return _html.Table(["check", "result", "what it means"], rows, self._title())


# For each check: the finding and the advice when it is flagged, and the finding when it is not.
_MESSAGES = {
    "normality": (
        "The changes do not follow a normal curve.",
        "If the lower tail is the long one, expect more crashes than this model allows, and "
        "take the risk as too low. Refit without the odd years to see how much they matter.",
        "The changes are consistent with a normal curve.",
    ),
    "outliers": (
        "The change ending in {outliers} is far larger than the rest.",
        "Check that count. If it is a miscount, try the state-space variance or leave it out; if "
        "it is a real crash, keep it.",
        "No year stands out from the rest.",
    ),
    "autocorrelation": (
        "{pattern} (correlation {correlation:.2f}).",
        "Try the OEAR variance, which allows for this.",
        "One change says little about the next (correlation {correlation:.2f}).",
    ),
    "observation error": (
        "The counts jump about more from year to year than they wander in the long run.",
        "Try the state-space variance. Density dependence can leave the same mark.",
        "There is no clear sign of error in the counts.",
    ),
    "density dependence": (
        "Growth is slower when numbers are high.",
        "If the counts are nearly exact, try the growth or canonical models. Observation error "
        "can leave the same mark.",
        "There is no clear sign that growth slows when numbers are high.",
    ),
}


def _outlier_p_values(residuals: Floats, gaps: Floats) -> Floats:
    """Bonferroni-corrected p-values of the externally studentised residuals."""
    q = len(gaps)
    own = residuals**2 / (1 - gaps / gaps.sum())
    total = residuals @ residuals
    others = np.maximum(total - own, 1e-15 * total) / (q - 2)
    return np.minimum(1, 2 * q * special.stdtr(q - 2, -np.sqrt(own / others)))


def _density_dependence(log_sizes: Floats, gaps: Floats) -> Floats:
    """Minus the partial correlation of growth with size, as in Dennis and Taper's Ricker test."""
    before = log_sizes[..., :-1]
    sizes = np.exp(before - before.max(axis=-1, keepdims=True))
    crowding = scaled_residuals(sizes * gaps, gaps)
    growth = scaled_residuals(np.diff(log_sizes), gaps)
    scale = np.sqrt((crowding**2).sum(axis=-1) * (growth**2).sum(axis=-1))
    return -(crowding * growth).sum(axis=-1) / np.maximum(scale, 1e-300)


def _p_value(observed: Floats | float, simulated: Floats) -> float:
    """The one-sided Monte Carlo p-value."""
    return (1 + int((simulated >= observed).sum())) / (1 + len(simulated))


def diagnose(
    fit: Fit, *, significance: float = 0.05, replicates: int = 999, seed: Seed = None
) -> Diagnostics:
    """Test a fit's counts against a random walk: exact counts, and independent normal changes.

    Normality is judged by Shapiro and Wilk's test and outliers by a t test. The other three
    compare the counts with ``replicates`` series simulated from a random walk at the same times.
    Each check raises a false alarm with probability ``significance``, and short series rarely
    fail even when the model is wrong.

    Examples
    --------
    >>> from pvakit import datasets, diffusion
    >>> checks = diagnose(diffusion.fit(datasets.load("wytham_great_tit")), seed=1).checks
    >>> checks["density dependence"].flagged
    True
    """
    from scipy.stats import shapiro

    if not isinstance(fit, Fit):
        raise InputError("diagnose takes a fit. Make one with diffusion.fit(series).")
    significance = _checks.fraction("significance", significance)
    replicates = _checks.whole("replicates", replicates, minimum=math.ceil(2 / significance) - 1)
    times = fit.series.times
    log_sizes = np.log(fit.series.counts)
    changes = np.diff(log_sizes)
    gaps = np.diff(times)
    residuals = scaled_residuals(changes, gaps)
    variance = float(residuals @ residuals) / (len(gaps) - 1)
    standard = residuals / math.sqrt(variance)
    if len(times) < _FEWEST_COUNTS:
        finding = f"The assumptions were not checked: that takes at least {_FEWEST_COUNTS} counts."
        return Diagnostics({}, times[1:], standard, np.empty(0), (Caution("unchecked", finding),))

    drift = float(changes.sum() / gaps.sum())
    null = simulate(
        drift=drift,
        variance=variance,
        start=1,
        times=times,
        replicates=replicates,
        log=True,
        seed=seed,
    )
    null_changes = np.diff(null)
    correlation = lag_one_correlation(residuals)
    null_correlations = lag_one_correlation(scaled_residuals(null_changes, gaps))
    runs, reversals = (_p_value(sign * correlation, sign * null_correlations) for sign in (1, -1))
    outlying = _outlier_p_values(residuals, gaps)
    evidence = observation_error_evidence(np.vstack([changes, null_changes]), gaps)
    p_values = {
        "normality": float(shapiro(standard).pvalue),
        "outliers": float(outlying.min()),
        "autocorrelation": min(1.0, 2 * min(runs, reversals)),
        "observation error": _p_value(evidence[0], evidence[1:]),
        "density dependence": _p_value(
            _density_dependence(log_sizes, gaps), _density_dependence(null, gaps)
        ),
    }
    outliers = times[1:][outlying <= significance]
    details = {
        "outliers": _wording.listing(outliers),
        "correlation": correlation,
        "pattern": "Good and bad years come in runs, so the plain variance is too small"
        if runs < reversals
        else "Rises tend to be followed by falls, so the plain variance is too large",
    }
    checks = {}
    for name, p_value in p_values.items():
        alarm, advice, quiet = _MESSAGES[name]
        flagged = p_value <= significance
        finding = (alarm if flagged else quiet).format(**details)
        advice = advice if flagged else "A short record can miss a fault."
        checks[name] = Check(name, p_value, flagged, finding, advice)
    return Diagnostics(checks, times[1:], standard, outliers)
