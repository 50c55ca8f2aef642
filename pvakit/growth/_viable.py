"""The minimum viable population."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._compute._progress import progress_bar
from .._core import _checks, _engine
from .._core._cautions import Caution, Cautions
from .._core._checks import Floats, Seed
from .._core._events import Event
from .._core._scenario import Scenario
from .._display import _wording
from ..curves import RiskCurve
from ..estimate import Estimate, Result, tail_shares
from ._model import Model
from ._projection import FUTURES, GrowthFit
from ._what_if import check_model

_WIDEST = 1e6  # times the threshold
_FACTORS = np.geomspace(1.02, _WIDEST, 31)
_FINER = 6


@dataclass(frozen=True, repr=False, eq=False)
class ViableSize(Result):
    """What :func:`minimum_viable` returns.

    Attributes
    ----------
    size : Estimate
        The smallest size that keeps the risk, with the doubt averaged in, under the target. Each
        plausible set of parameters has an answer of its own, and the limits span those. Infinite
        means that no size up to a million times the threshold will do.
    curve : RiskCurve
        The risk at each size tried.
    """

    size: Estimate
    curve: RiskCurve
    vary: str
    target: float
    cautions: Cautions

    def _title(self) -> str:
        return f"Minimum viable population, for a risk under {_wording.level(self.target)}"

    def _rows(self) -> dict[str, Estimate | float | str]:
        return {self.vary: self.size}

    def _cells(self) -> list[tuple[str, str, str]]:
        value, lower, upper = (
            "no size" if math.isinf(end) else _wording.rounded(end)
            for end in (self.size.value, self.size.lower, self.size.upper)
        )
        return [
            (self.vary, value, f"({lower} to {upper}, {_wording.level(self.size.level)} limits)")
        ]


def _crossing(sizes: Floats, risks: Floats, target: float) -> float:
    """The first size at which the risk is under the target, interpolated in log size."""
    safe = np.flatnonzero(risks <= target)
    if not len(safe):
        return math.inf
    pair = [safe[0], max(safe[0] - 1, 0)]
    return float(np.exp(np.interp(target, risks[pair], np.log(sizes[pair]))))


def minimum_viable(
    model: GrowthFit | Model,
    *,
    threshold: float,
    horizon: float,
    target: float = 0.05,
    vary: str = "capacity",
    scenario: Scenario | None = None,
    replicates: int = FUTURES,
    seed: Seed = None,
) -> ViableSize:
    """Find the smallest population whose risk of reaching the threshold is at most ``target``.

    Parameters
    ----------
    model : Fit, Comparison or Model
    vary : {"capacity", "start"}
        The size of the habitat, with the population starting there; or only the starting size.
        Where there is no density dependence, the capacity is a ceiling.

    Examples
    --------
    >>> model = Model("ricker", growth_rate=0.3, capacity=50, variance=0.1)
    >>> found = minimum_viable(model, threshold=10, horizon=50, replicates=4000, seed=1)
    >>> 40 < found.size.value < 60
    True
    """
    check_model(model)
    is_fitted = isinstance(model, GrowthFit)
    level = model._projection(1).level
    horizons = np.array([_checks.number("horizon", horizon, "positive")])
    seed = _checks.whole_seed(seed)
    replicates = max(_checks.whole("replicates", replicates, minimum=10), _engine.DRAWS)
    threshold = _checks.number("threshold", threshold, "positive")
    target = _checks.fraction("target", target)
    vary = _checks.choice("vary", vary, ("capacity", "start"))
    fell = {}
    logits = {}

    def try_sizes(sizes: Floats) -> tuple[Floats, Floats]:
        with progress_bar(len(sizes), "sizes") as bar:
            for size in sizes.tolist():
                own = replace(model._projection(size), capacity=None if vary == "start" else size)
                run = _engine.run(own, Event(threshold), scenario, horizons, replicates, seed)
                fell[size] = np.isfinite(run.times_by_draw).mean(axis=1)
                logits[size] = (run.curve(horizons, level)[0] if is_fitted else run.risk()).logits
                bar.update()
        tried = sorted(fell)
        return np.array(tried), np.array([fell[size] for size in tried])

    sizes, by_draw = try_sizes(threshold * _FACTORS)
    rough = _crossing(sizes, by_draw.mean(axis=1), target)
    if sizes[0] < rough < math.inf:
        above = np.searchsorted(sizes, rough)
        sizes, by_draw = try_sizes(np.geomspace(sizes[above - 1], sizes[above], _FINER)[1:-1])
    risks = by_draw.mean(axis=1)
    tails = tail_shares(level)
    if is_fitted:
        own = [_crossing(sizes, column, target) for column in by_draw.T]
        lower, upper = np.quantile(own, tails, method="inverted_cdf").tolist()
    else:
        margin = 1.96 * math.sqrt(target * (1 - target) / replicates)
        lower = _crossing(sizes, risks, target + margin)
        upper = _crossing(sizes, risks, target - margin)
    method = "credible" if is_fitted else "Monte Carlo"
    size = Estimate(_crossing(sizes, risks, target), lower, upper, level, method)
    cautions = model.cautions
    if math.isinf(size.value):
        finding = f"No {vary} is enough: the risk stays above the target at every size tried."
        cautions += (Caution("no_viable_size", finding),)
    curve_logits = np.transpose([logits[tried] for tried in sizes.tolist()])
    curve = RiskCurve(vary, sizes, curve_logits, level, method, model.cautions, "yearly")
    return ViableSize(size, curve, vary, target, cautions)
