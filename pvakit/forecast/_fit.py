"""Fitting the forecast, and the questions that it answers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import _checks
from .._core._cautions import Cautions
from .._core._checks import Floats, Seed
from .._core._events import Event
from .._core._individuals import why_not_individuals
from .._core._projection import ProjectionModel
from .._core._scenario import Scenario
from .._core._simulation import Simulation
from .._core._thresholds import check_not_reached
from .._core._zeros import without_missed_surveys, without_zeros
from .._display import _wording
from ..errors import InputError
from ..estimate import Estimate, Frame, data_frame, tail_shares
from ..series import CountSeries, as_one, observed_counts, unit_of, year_of
from . import _cautions
from ._assumptions import Assumptions
from ._demography import Conditions
from ._parts import Total, drawn, posterior_of, total_of
from ._posterior import DRAWS, Posterior
from ._priors import KIND_OF_SHAPE, KINDS, LOG_WEIGHT, ONSET, ONSETS, RATE, SD, SHAPES
from ._results import Evidence, Sizes

_WANDERING = Assumptions(regulated=0, mixed=0, cycling=0, trends=(0, 0, 0, 1))
_SUMMARY_SEED = 0  # so that a fit's own figures never vary


@dataclass(frozen=True, repr=False, eq=False)
class Fit(ProjectionModel):
    """A forecast, as :func:`fit` returns it.

    Its futures average over the posterior, and use the fit's own seed unless they are given one.

    Attributes
    ----------
    series : CountSeries
        The counts that were used.
    closed : bool or None
        Whether it is a closed population; None if that was not said.
    capacity : float or None
        The most that the habitat can hold for long, if that was given.
    assumptions : Assumptions
    cautions : tuple of Caution
        Reasons to distrust the forecast. Every chance made from it carries them too.
    """

    _is_regulated = True
    series: CountSeries
    assumptions: Assumptions
    level: float
    notes: tuple[str, ...]
    cautions: Cautions
    _total: Total
    _posterior: Posterior
    _year: float  # in the series' unit of time
    _seed: int
    closed: bool | None = None
    capacity: float | None = None
    _onset_years: float = math.inf

    @cached_property
    def if_closed(self) -> "Fit | None":
        """The forecast for a closed population, unless the counts cannot be of individuals."""
        if self.closed:
            return self
        if why_not_individuals(self.series):
            return None
        own = fit(self.series, closed=True, capacity=self.capacity, assumptions=self.assumptions)
        return replace(own, level=self.level, _seed=self._seed)

    @cached_property
    def current(self) -> float:
        """The estimated true size at the last count."""
        if not self.closed and self._posterior.record.times[-1] == 0:
            return math.exp(np.median(self._posterior.presents.last_states[:, :2].sum(axis=1)))
        return float(np.median(self._past_sizes(np.zeros(1), _SUMMARY_SEED)))

    @cached_property
    def drift(self) -> Estimate:
        """Today's trend in log size, per unit of time. A weak one is drawn towards zero.

        In the futures a rise fades. A closed population's takes in any decline that has set in.
        The limits also span those of a wandering level with no prior against trends. The
        forecast's own would too often miss a trend that is real.
        """
        vague = posterior_of(self._total, self._year, _WANDERING._prior())
        drifts = [self._drifts(found) for found in (self._posterior, vague)]
        ends = np.quantile(drifts, tail_shares(self.level), axis=1)
        lower, upper = float(ends.min()), float(ends.max())
        return Estimate(float(drifts[0].mean()), lower, upper, self.level, "credible")

    @cached_property
    def evidence(self) -> dict[str, Evidence]:
        """The :class:`Evidence` for a ``"trend"``, for ``"regulation"`` and for ``"cycles"``.

        A closed population adds that for a ``"decline"`` which has set in, beyond any trend.
        Counting error and strong regulation look alike, so the second is seldom decisive.
        """
        table, (by_shape, by_trend) = self._posterior.trends, self._posterior.weights
        shapes = self.assumptions._prior(bool(self.closed)).shape_weights, by_shape
        trends = special.softmax(table[:, LOG_WEIGHT]), by_trend
        features = {
            "trend": (*trends, table[:, SD] > 0),
            "regulation": (*shapes, SHAPES[:, 1] > 0),
            "cycles": (*shapes, SHAPES[:, 4] > 0),
        }
        if self.closed:
            features["decline"] = (*trends, table[:, RATE] > 0)
        return {
            name: Evidence(1 - float(prior[~has].sum()), 1 - float(weights[~has].sum()))
            for name, (prior, weights, has) in features.items()
        }

    def _drifts(self, found: Posterior) -> Floats:
        columns = slice(1, 2 + found.record.closed * len(ONSETS))
        return found.presents.coefficients[:, columns].sum(axis=1) / self._year

    def draws(self) -> Frame:
        """Return 1,000 equally plausible sets of parameters. Futures take the first 400 in turn.

        The three SDs are of the level's change in a year, of the departure, and of the counting
        error beyond any that is known. ``trend_sd`` names the prior that the drift came from. A
        closed population adds its ``demographic_variance``, and the ``decline`` within its drift,
        which set in ``decline_years`` ago.
        """
        found = self._posterior
        walk, departure, error, persistence, frequency = SHAPES[found.draws.shape].T
        sd = found.draws.sd
        trends = found.trends[found.draws.trend]
        variances = np.array([item.demographic_variance for item in found.record.countings])
        if_closed = {
            "demographic_variance": variances[found.draws.counting],
            "decline": trends[:, RATE] / self._year,
            "decline_years": np.where(
                trends[:, RATE], ONSETS[trends[:, ONSET].astype(int)], np.nan
            ),
        }
        return data_frame(
            {
                "kind": np.array(KINDS)[KIND_OF_SHAPE[found.draws.shape]],
                "trend_sd": trends[:, SD],
                "drift": self._drifts(found),
                "level_sd": sd * np.sqrt(walk),
                "departure_sd": sd * np.sqrt(departure),
                "error_sd": sd * np.sqrt(error),
                "persistence": persistence,
                "period": 2 * math.pi / np.where(frequency > 0, frequency, np.nan),
                **(if_closed if self.closed else {}),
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
        sizes = self._past_sizes(moments - seen[-1], self._seed if seed is None else seed)
        value, lower, upper = np.quantile(sizes, [0.5, *tail_shares(level)], axis=0)
        return Sizes(moments, value, lower, upper, level, self.cautions)

    def _past_sizes(self, times: Floats, seed: Seed) -> Floats:
        """One for each posterior draw, at times up to zero, which is that of the last count."""
        return drawn(self._posterior, times / self._year, 1, _checks.generator(seed))

    @property
    def _default_seed(self) -> int:
        return self._seed

    @cached_property
    def _history(self) -> CountSeries:
        return without_missed_surveys(self.series, closed=bool(self.closed))

    def _parameter_draws(self, count: int, random: np.random.Generator) -> Floats:
        """Three deviates for each posterior draw, by which its future differs from its past.

        Like the draws themselves, they are evenly spread and never vary.
        """
        steps = np.outer(np.arange(min(count, DRAWS)) + 0.5, np.sqrt([2, 3, 5]))
        return special.ndtri(steps % 1)

    def _futures(self, simulation: Simulation) -> Floats:
        act = simulation.scenario_step(self.series.times[-1], self._year)
        act = act and replace(act, has_capacity=bool(self.capacity))
        conditions = Conditions(self.assumptions, self.capacity, act, self._onset_years)
        in_years = simulation._replace(ahead=simulation.ahead / self._year)
        return self._posterior.sizes(in_years, conditions)

    def _applies(self, scenario: Scenario) -> bool:
        """A loss raises the demographic risk and eases crowding, so it acts within the step."""
        return bool(self.closed or self.capacity)

    def _persistence(self, simulation: Simulation) -> Floats | float:
        return self._posterior.persistence[simulation.draws] ** (1 / self._year)

    def _cautions_for(
        self, event: Event, horizon: float, chance: float, scenario: Scenario | None
    ) -> Cautions:
        found = super()._cautions_for(event, horizon, chance, scenario)
        found += tuple(_cautions.of_a_chance(self, event, horizon, chance))
        if self.closed is None and scenario is None and _cautions.may_differ(self.series, event):
            found += _cautions.if_closed(self.if_closed, event, horizon, chance)
        return found

    def _title(self) -> str:
        counts = f"{len(self.series)} counts, {_wording.period(self.series.times)}"
        return f"Forecast for {self.series.name} ({counts}{'; closed' if self.closed else ''})"

    def _rows(self) -> dict[str, Estimate | float | str]:
        allowed = {name: item for name, item in self.evidence.items() if item.prior > 1e-9}
        weights = {f"weight for {name}": item._words() for name, item in allowed.items()}
        given = {"capacity, as given": self.capacity} if self.capacity else {}
        return {"current size": self.current, **given, "drift": self.drift, **weights}


def as_tested(forecast: Fit) -> Fit:
    """The same futures, but no decline sets in and no site is lost beyond the years tested."""
    return replace(forecast, _onset_years=_cautions.TESTED_TO_ZERO)


def fit(
    series: CountSeries | Mapping[str, CountSeries],
    *,
    closed: bool | None = None,
    capacity: float | None = None,
    zeros: str | float | None = None,
    combine: str | None = None,
    assumptions: Assumptions | None = None,
    level: float = 0.95,
    seed: Seed = None,
) -> Fit:
    """Fit the forecast: Bayesian model averaging over a grid of state-space models.

    Gaps, uneven dates and small whole counts need no special treatment. A count's own
    standard error is used where the series has one, as a variance of ``ln(1 + (se / count)**2)``
    in its logarithm.

    Parameters
    ----------
    closed : bool
        True if the counts are a whole population, in individuals, that none can join. The forecast
        then has demographic stochasticity and no way back from zero, and allows that a decline may
        have set in. Estimates need not be whole numbers. False says that this is an open site or
        an index. If neither is said, it is taken as open, and a chance carries a caution wherever a
        closed population's would be much higher.
    capacity : float
        The most that the habitat can hold for long, in the counts' units. A future may overshoot
        it, and then loses half of its excess in log size each year. It pulls nothing up, so it
        never lowers a risk. A scenario's ``capacity_factor`` multiplies it.
    zeros : "omit" or a positive number
        Leave zero counts out, or replace them. By default, a zero among small whole counts is
        counting noise. Otherwise, in any unit, a lone zero is a missed survey, leading ones come
        before a founding, final ones mean that it is lost, and the rest mean too few to be found.
    combine : {"sum", "indices"}
        For a dictionary of series: subpopulations, whose total is forecast once its gaps have been
        filled; or indices of one population, whose sizes are then on the scale of the first.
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
    >>> crows = fit(datasets.load("hawaiian_crow").between(end=1998), closed=True, seed=1)
    >>> crows.chance(threshold=0, horizon=10).value > 0.5
    True
    """
    series = observed_counts(as_one(series, combine), 3, "a forecast", takes_parts=True)
    doubts: Cautions = ()
    if zeros is not None:
        check_not_reached(series)
        series, doubts = without_zeros(series, zeros)
        series = observed_counts(series, 3, "a forecast", takes_parts=True)
    level = _checks.fraction("level", level)
    capacity = None if capacity is None else _checks.number("capacity", capacity, "positive")
    if not isinstance(assumptions, Assumptions | None):
        raise InputError("assumptions must be a forecast.Assumptions, or be left out.")
    if not series.counts.any():
        raise InputError(
            "Every count is zero, so there is nothing to forecast. If a zero stands for a year "
            "with no survey, mark it as missing."
        )
    if closed not in (None, True, False):
        raise InputError(f"closed must be True or False, but it is {closed!r}.")
    if closed and (reason := why_not_individuals(series)):
        raise InputError(
            f"A closed population must be counted in individuals, but {reason}. Convert the counts "
            "to individuals, or leave out --closed (closed= in Python) and ask about a decline."
        )
    notes = series.notes
    year = year_of(series)
    if unit_of(series) != "year":
        notes += (
            f"The times are not known to be years, so their usual gap ({year:g}) was taken as "
            "a year.",
        )
    assumptions = assumptions or Assumptions()
    total = total_of(series, year)
    prior = assumptions._prior(bool(closed))
    found = posterior_of(total, year, prior, assumptions if closed else None)
    own_seed = int(_checks.generator(seed).integers(2**63))
    doubts += tuple(_cautions.of_the_counts(series, bool(closed), capacity))
    given = series, assumptions, level, notes, doubts
    return Fit(*given, total, found, year, own_seed, closed, capacity)
