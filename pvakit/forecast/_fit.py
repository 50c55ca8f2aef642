"""Fitting the forecast, and the questions that it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _wording
from .._checks import Floats, Seed
from .._combining import as_one
from .._outlook import SUBJECTS, Outlook
from .._thresholds import fraction_left
from ..curves import RiskCurve, simulated_curve
from ..errors import InputError
from ..estimate import Estimate, tail_shares
from ..series import CountSeries, observed_counts, record_cautions, unit_of, usual_gap
from ._assumptions import KIND_OF_SHAPE, KINDS, SHAPES, TREND_SDS, Assumptions
from ._parts import posteriors, total_sizes
from ._posterior import DRAWS, Posterior
from ._results import Chance, Evidence, Sizes, chance_from

if TYPE_CHECKING:
    import pandas as pd

TESTED_YEARS = 20  # how far ahead
_FEWEST_TESTED = 8  # counts
_DRAWS_FOR_LIMITS = 200
_FUTURES_PER_DRAW = 200
_WANDERING = Assumptions(regulated=0, mixed=0, cycling=0, trends=(0, 0, 0, 1))
_SUMMARY_SEED = 0  # so that a fit's own figures never vary


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Outlook):
    """A forecast, as :func:`fit` returns it.

    Attributes
    ----------
    series : CountSeries
        The counts that were used.
    assumptions : Assumptions
    cautions : tuple of str
        Reasons to distrust the forecast. Every chance made from it carries them too.
    """

    series: CountSeries
    assumptions: Assumptions
    level: float
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    _posteriors: list[Posterior]  # one for each subpopulation
    _year: float  # in the series' unit of time
    _seed: int

    @cached_property
    def current(self) -> float:
        """The estimated true size at the last count."""
        random = _checks.generator(_SUMMARY_SEED)
        return float(np.median(self._futures(np.zeros(1), DRAWS, False, random)))

    @cached_property
    def drift(self) -> Estimate:
        """The lasting trend in log size, per unit of time. A weak one is drawn towards zero.

        The limits also span those of a wandering level with no prior against trends. The
        forecast's own would too often miss a trend that is real.
        """
        open_minded = posteriors(self.series, self._year, _WANDERING._prior())
        drifts = [self._shares @ self._drifts(found) for found in (self._posteriors, open_minded)]
        ends = np.quantile(drifts, tail_shares(self.level), axis=1)
        lower, upper = np.quantile(ends, [0, 1]).tolist()
        return Estimate(float(drifts[0].mean()), lower, upper, self.level, "credible")

    @cached_property
    def evidence(self) -> dict[str, Evidence]:
        """The :class:`Evidence` for a ``"trend"``, for ``"regulation"`` and for ``"cycles"``.

        Counting error and strong regulation look alike, so the second is seldom decisive. For a
        sum, this and the drift are means over the subpopulations, weighted by their last counts.
        """
        by_shape = self._shares @ [own.weights.sum(axis=(0, 2, 3)) for own in self._posteriors]
        by_trend = self._shares @ [own.weights.sum(axis=(0, 1, 2)) for own in self._posteriors]
        before = self.assumptions._prior()
        features = {
            "trend": (before.trend_weights, by_trend, TREND_SDS > 0),
            "regulation": (before.shape_weights, by_shape, SHAPES[:, 1] > 0),
            "cycles": (before.shape_weights, by_shape, SHAPES[:, 4] > 0),
        }
        return {
            name: Evidence(1 - float(prior[~has].sum()), 1 - float(weights[~has].sum()))
            for name, (prior, weights, has) in features.items()
        }

    @property
    def _shares(self) -> Floats:
        sizes = np.exp([own.readings[0].logs[-1] for own in self._posteriors])
        return sizes / sizes.sum()

    def _drifts(self, found: list[Posterior]) -> list[Floats]:
        random = _checks.generator(_SUMMARY_SEED)
        pasts = [own.pasts(np.empty(0), DRAWS, random) for own in found]
        return [own.coefficients[:, 1] / self._year for own in pasts]

    def draws(self) -> "pd.DataFrame":
        """Return 1,000 equally plausible sets of parameters. Futures take them in turn.

        The three SDs are of the level's change in a year, of the departure, and of the counting
        error beyond any that is known. ``trend_sd`` names the prior that the drift came from.
        """
        import pandas as pd

        if len(self._posteriors) > 1:
            raise InputError("Each subpopulation has its own parameters. Fit one to see them.")
        stories = self._posteriors[0].stories
        walk, departure, error, persistence, frequency = SHAPES[stories.shape].T
        sd = self._posteriors[0].sds[stories.sd]
        return pd.DataFrame(
            {
                "kind": np.array(KINDS)[KIND_OF_SHAPE[stories.shape]],
                "trend_sd": TREND_SDS[stories.trend],
                "drift": self._drifts(self._posteriors)[0],
                "level_sd": sd * np.sqrt(walk),
                "departure_sd": sd * np.sqrt(departure),
                "error_sd": sd * np.sqrt(error),
                "persistence": persistence,
                "period": 2 * math.pi / np.where(frequency > 0, frequency, np.nan),
            }
        )

    def past(
        self, *, times: ArrayLike | None = None, level: float | None = None, seed: Seed = None
    ) -> Sizes:
        """Return the true past sizes with a band, by default at each count and through each gap.

        >>> from pvakit import datasets
        >>> sizes = fit(datasets.load("cook_inlet_beluga"), seed=1).past()
        >>> len(sizes.times), 300 < float(sizes.value[-1]) < 360
        (17, True)
        """
        level = _checks.fraction("level", self.level if level is None else level)
        seen = self.series.times
        if times is None:
            steps = np.maximum(1, np.round(np.diff(seen) / self._year)).astype(int)
            gaps = zip(seen[:-1], seen[1:], steps, strict=True)
            times = np.concatenate(
                [*(np.linspace(*gap, endpoint=False) for gap in gaps), seen[-1:]]
            )
        moments = np.unique(_checks.number_list("times", times))
        if moments[-1] > seen[-1]:
            raise InputError(
                f"{_wording.exact(moments[-1])} is after the last count. For the future, use "
                "simulate."
            )
        sizes = self._futures(moments - seen[-1], DRAWS, False, self._random(seed))
        value, lower, upper = np.quantile(sizes, [0.5, *tail_shares(level)], axis=0)
        return Sizes(moments, value, lower, upper, level, self.cautions)

    def chance(
        self,
        *,
        horizon: float,
        threshold: float | None = None,
        decline: float | None = None,
        abundance: float | None = None,
        of: str = "population",
        replicates: int = 4000,
        seed: Seed = None,
    ) -> Chance:
        """Return the chance of being at or below a threshold at some time within ``horizon``.

        The futures are looked at once a year, or as often as the counts were made if that is more.

        Parameters
        ----------
        threshold, decline, abundance
            As in :meth:`pvakit.diffusion.Fit.risk`.
        of : {"population", "counts"}
            Whether the true size or a count must fall. A decline is from today's true size, or
            from the last count. Only the chance for the counts can be checked against what came.
        seed
            By default, that of the fit.

        Examples
        --------
        >>> from pvakit import datasets
        >>> forecast = fit(datasets.load("cook_inlet_beluga"), seed=1)
        >>> 0.1 < forecast.chance(decline=0.5, horizon=20).value < 0.5
        True
        """
        horizon = _checks.number("horizon", horizon, "positive")
        paths = np.arange(_checks.whole("replicates", replicates, minimum=10)) % DRAWS
        target = threshold, decline, abundance
        passages = self._passages(horizon, target, of, paths, self._random(seed))
        return chance_from(np.isfinite(passages), self._cautions_for(horizon, target))

    def risk_over_horizon(
        self,
        *,
        horizons: ArrayLike,
        threshold: float | None = None,
        decline: float | None = None,
        abundance: float | None = None,
        of: str = "population",
        level: float | None = None,
        replicates: int = 4000,
        seed: Seed = None,
    ) -> RiskCurve:
        """Return :meth:`chance` at each of ``horizons``, with limits that say how sure it is.

        Each plausible set of parameters has a risk of its own. The value is their average, and the
        limits hold ``level`` of them.
        """
        points = _checks.number_list("horizons", horizons, "positive")
        level = _checks.fraction("level", self.level if level is None else level)
        paths = np.arange(_checks.whole("replicates", replicates, minimum=10)) % DRAWS
        target = threshold, decline, abundance
        random = self._random(seed)
        passages = self._passages(points.max(), target, of, paths, random)
        grouped = np.repeat(np.arange(_DRAWS_FOR_LIMITS), _FUTURES_PER_DRAW)
        by_draw = self._passages(points.max(), target, of, grouped, random)
        by_draw = by_draw.reshape(_DRAWS_FOR_LIMITS, _FUTURES_PER_DRAW)
        cautions = self._cautions_for(points.max(), target)
        return simulated_curve(points, passages, by_draw, level, "credible", cautions)

    def _random(self, seed: Seed) -> np.random.Generator:
        return _checks.generator(self._seed if seed is None else seed)

    def _futures(
        self, ahead: Floats, replicates: int, counted: bool, random: np.random.Generator
    ) -> Floats:
        return self._sizes(ahead, np.arange(replicates) % DRAWS, counted, random)

    def _sizes(
        self, ahead: Floats, draw_of_path: np.ndarray, counted: bool, random: np.random.Generator
    ) -> Floats:
        return total_sizes(
            self._posteriors, ahead / self._year, draw_of_path, counted, self.assumptions, random
        )

    def _passages(
        self,
        horizon: float,
        target: tuple[float | None, float | None, float | None],
        of: str,
        draw_of_path: np.ndarray,
        random: np.random.Generator,
    ) -> Floats:
        """When each future is first at or below the threshold; infinite if never."""
        counted = _checks.choice("of", of, SUBJECTS) == "counts"
        left = fraction_left(*target)
        step = self._year / max(1, round(self._year / usual_gap(self.series)))
        _checks.array_size(len(draw_of_path), math.ceil(horizon / step))
        ahead = np.append(np.arange(0, horizon - 1e-6 * step, step), horizon)
        sizes = self._sizes(ahead, draw_of_path, counted, random)
        today = self.series.counts[-1] if counted else sizes[:, :1]
        fallen = sizes <= np.asarray(target[0] if left is None else left * today * (1 + 1e-12))
        if counted:
            fallen[:, 0] = False  # today's count has been made already
        return np.where(fallen.any(axis=1), ahead[fallen.argmax(axis=1)], np.inf)

    def _cautions_for(
        self, horizon: float, target: tuple[float | None, float | None, float | None]
    ) -> tuple[str, ...]:
        cautions = self.cautions
        if horizon > TESTED_YEARS * self._year:
            cautions += (
                _wording.Minor(
                    f"Forecasts have been tested on real populations up to {TESTED_YEARS} years "
                    "ahead. Beyond that, any chance rests on the model alone."
                ),
            )
        threshold, _, abundance = target
        if threshold is not None and abundance is None and self.series.counts[-1] <= threshold:
            cautions += (
                _wording.Grave(
                    "The last count is at or below the threshold already, so the population may "
                    "have reached it whatever this chance says."
                ),
            )
        return cautions

    def _title(self) -> str:
        counts = f"{len(self.series)} counts, {_wording.period(self.series.times)}"
        return f"Forecast for {self.series.name} ({counts})"

    def _rows(self) -> dict[str, Estimate | float | str]:
        weights = {f"weight for {name}": item._words() for name, item in self.evidence.items()}
        return {"current size": self.current, "drift": self.drift, **weights}


def _cautions(series: CountSeries) -> tuple[str, ...]:
    found = list(record_cautions(series))
    if series.combined_as == "sum":
        found.append(
            "Half of the futures give the subpopulations the same good and bad years, and half "
            "give each its own. The forecast was tuned on single series, and not on sums."
        )
    if len(series) < _FEWEST_TESTED:
        found.append(
            f"With only {len(series)} counts, the forecast leans heavily on how other populations "
            "have behaved."
        )
    if series.counts[-1] == 0:
        found.append(
            _wording.Grave(
                "The latest count is zero. The forecast takes a zero as too few to be seen, but "
                "the population may be gone already."
            )
        )
    elif series.counts.all() and not series.parts:
        slopes = np.diff(np.log(series.counts)) / np.diff(series.times)
        if np.ptp(slopes) < 1e-9:
            found.append(
                "The counts show no variation about their trend. If they were filled in from a "
                "curve, the forecast is far too sure."
            )
    return tuple(found)


def fit(
    series: CountSeries | Mapping[str, CountSeries],
    *,
    combine: str | None = None,
    assumptions: Assumptions | None = None,
    level: float = 0.95,
    seed: Seed = None,
) -> Fit:
    """Weigh every story that the model can tell about these counts.

    Gaps, uneven dates, zeros and small whole counts need no special treatment. A count's own
    standard error is used where the series has one, as a variance of ``ln(1 + (se / count)**2)``
    in its logarithm.

    Parameters
    ----------
    combine : {"sum", "indices"}
        For a dictionary of series: subpopulations, each fitted alone and then added up; or indices
        of one population, whose sizes are then on the scale of the first.
    assumptions : Assumptions
        Other constants than those fitted to real populations.
    seed
        For every simulation made from this fit that is given no seed of its own.

    Examples
    --------
    >>> from pvakit import datasets
    >>> cranes = fit(datasets.load("whooping_crane"), seed=1)
    >>> cranes.evidence["trend"].weight > 0.9
    True
    >>> cranes.simulate(times=[2015, 2020], replicates=500).shape
    (500, 2)
    """
    series = observed_counts(as_one(series, combine), 3, "a forecast", takes_parts=True)
    level = _checks.fraction("level", level)
    if not isinstance(assumptions, Assumptions | None):
        raise InputError("assumptions must be a forecast.Assumptions, or be left out.")
    if not series.counts.any():
        raise InputError(
            "Every count is zero, so there is nothing to forecast. If a zero stands for a year "
            "with no survey, mark it as missing."
        )
    notes = series.notes
    year = 1.0
    if unit_of(series) != "year":
        year = usual_gap(series)
        notes += (
            f"The times are not known to be years, so their usual gap ({year:g}) was taken as "
            "a year.",
        )
    assumptions = assumptions or Assumptions()
    found = posteriors(series, year, assumptions._prior())
    own_seed = int(_checks.generator(seed).integers(2**63))
    return Fit(series, assumptions, level, notes, _cautions(series), found, year, own_seed)
