"""What might be done to a population, or might befall it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._display import _wording
from ..errors import InputError
from ..series import CountSeries, usual_gap, year_of
from . import _checks
from ._cautions import Caution, Cautions
from ._checks import Floats
from ._individuals import why_not_individuals
from ._zeros import is_tally

# Only a growth model takes all of these as parameters.
_OF_A_GROWTH_MODEL = ("capacity_factor", "autocorrelation", "demographic_variance")
_SIGNED = ("growth_change", "autocorrelation", "start", "end")
_POSITIVE = ("capacity_factor", "ceiling")
_NOT_WHOLE = "the counts are not whole numbers"
FRACTIONS = ("catastrophe_frequency", "catastrophe_severity", "harvest_rate")
_PLAUSIBLE = {  # the least, the most, and what the unit is
    "harvest": (1, math.inf, "It is in animals a year. To take a share, give harvest_rate."),
    "release": (1, math.inf, "It is in animals a year, and is not a share."),
    "ceiling": (1, math.inf, "It is in animals, and is not a share."),
    "harvest_rate": (0, 0.999, "It is the share taken: for 1%, write 0.01."),
    "growth_change": (-0.49, 0.49, "It adds to the log growth rate: for 2% less, write -0.02."),
    "capacity_factor": (0, 10, "It multiplies the capacity: for 20% more, write 1.2."),
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What might be done to a population, or might befall it. Each year, in the order given here.

    They come on top of what the model holds already: a fitted variance includes any crashes and
    demographic stochasticity that the record saw, and a fitted trend includes any past take.
    Only the growth models take ``autocorrelation`` and ``demographic_variance``. They take
    ``capacity_factor`` too, as does a forecast that was given a ``capacity``. A chance carries a
    caution if an argument makes no difference to the futures, or looks to be in another unit.

    Parameters
    ----------
    capacity_factor : float
        Multiplies the carrying capacity, as restoring or losing habitat would.
    growth_change : float
        Added to the log growth rate at every size: 0.02 is about 2% more survivors a year.
    autocorrelation : float
        Between one year's environmental noise and the next's. Above zero, good and bad years come
        in runs.
    demographic_variance : float
        The variance in each individual's own contribution to the next year. 1 is like Poisson
        births. With this or a harvest, sizes are individuals, and fewer than one is none.
    catastrophe_frequency, catastrophe_severity : float
        The yearly chance of a catastrophe, and the fraction that it kills.
    harvest_rate, harvest, release : float
        A fraction taken, a number taken, and a number added.
    ceiling : float
        The largest size allowed.
    start, end : float
        The first and last years in which it acts. By default, all those after the last count. For
        a ``growth.Model``, the years are numbered from 1.
    compensation : bool
        Whether a regulated population makes up for a loss, as far as its model has it do so. If
        not, it grows each year by the same factor as it would have without the scenario.

    Examples
    --------
    >>> storms = Scenario(catastrophe_frequency=0.1, catastrophe_severity=0.8)
    """

    capacity_factor: float = 1.0
    growth_change: float = 0.0
    autocorrelation: float = 0.0
    demographic_variance: float = 0.0
    catastrophe_frequency: float = 0.0
    catastrophe_severity: float = 0.0
    harvest_rate: float = 0.0
    harvest: float = 0.0
    release: float = 0.0
    ceiling: float | None = None
    start: float | None = None
    end: float | None = None
    compensation: bool = True

    def __post_init__(self) -> None:
        if self.compensation not in (True, False):
            raise InputError(
                f"compensation must be True or False, but it is {self.compensation!r}."
            )
        for name, value in list(vars(self).items())[:-1]:
            if value is None and getattr(Scenario, name) is None:
                continue
            sign: _checks.Sign = "positive" if name in _POSITIVE else "non-negative"
            value = _checks.number(name, value, "finite" if name in _SIGNED else sign)
            if name in FRACTIONS and value > 1:
                raise InputError(f"{name} is a fraction, but it is {value:g}. For 10%, write 0.1.")
            object.__setattr__(self, name, value)
        if not -1 < self.autocorrelation < 1:
            raise InputError("autocorrelation must lie strictly between -1 and 1.")
        if self.catastrophe_frequency and not self.catastrophe_severity:
            raise InputError("A catastrophe needs a catastrophe_severity: the fraction killed.")
        if self.start is not None and self.end is not None and self.start > self.end:
            raise InputError("A scenario's start comes after its end. Swap them.")


def changes_in(scenario: Scenario) -> dict[str, float]:
    """The arguments that are not at their defaults."""
    return {name: own for name, own in vars(scenario).items() if own != getattr(Scenario, name)}


def changes_nothing(scenario: Scenario) -> bool:
    return changes_in(scenario).keys() <= {"start", "end", "compensation"}


def model_changes(scenario: Scenario) -> list[str]:
    """The arguments of a scenario that change the model itself, and not only its sizes."""
    return [name for name in changes_in(scenario) if name in _OF_A_GROWTH_MODEL]


def _years_ahead(series: CountSeries, horizon: float) -> str:
    return _wording.period(np.floor(series.times[-1] + np.array([1, horizon]) + 1e-9))


def check_can_act(name: str, scenario: Scenario, series: CountSeries, horizon: float) -> None:
    """For a plan that was typed. From Python, where a sweep may start at zero, it is a caution."""
    seen = series.observed()
    if scenario == Scenario() or len(seen) < 2:  # the baseline; or too few counts, as a fit says
        return
    first, last = seen.times[-1] + look_interval(seen), seen.times[-1] + horizon
    if scenario.catastrophe_severity and not scenario.catastrophe_frequency:
        remedy = "Give its catastrophe_severity a catastrophe_frequency: the yearly chance"
    elif changes_nothing(scenario):
        remedy = "Say what it changes, such as harvest, or leave it empty"
    elif not acts_in(scenario, min(max(scenario.start or first, first), last)):
        remedy = f"Give it years from {_years_ahead(seen, horizon)}, which the forecast covers"
    else:
        return
    raise InputError(f"The scenario {name!r} can never act as written. {remedy}.")


def scenario_cautions(
    scenario: Scenario, series: CountSeries, horizon: float, abundance: bool = False
) -> Cautions:
    last, years = series.times[-1], (scenario.start, scenario.end)
    found = []
    if any(y is not None and not last < y <= last + horizon for y in years):
        finding = "A scenario can act only from after the last count to the horizon"
        found.append(Caution("scenario_period", f"{finding}: {_years_ahead(series, horizon)}."))
    doubt = why_not_individuals(series) if is_tally(series.counts) else _NOT_WHOLE
    for name, value in changes_in(scenario).items():
        least, most, remedy = _PLAUSIBLE.get(name, (value, value, ""))
        if not least <= value <= most and (name != "ceiling" or abundance or not doubt):
            finding = f"A {name.replace('_', ' ')} of {value:g} looks to be in the wrong unit."
            found.append(Caution("scenario_unit", finding, remedy, "serious"))
    if (scenario.harvest or scenario.release) and doubt and not abundance:
        finding = f"A scenario takes or releases animals, and {doubt}."
        remedy = "If they are an index, give today's abundance."
        found.append(Caution("not_individuals", finding, remedy))
    return tuple(found)


def look_interval(series: CountSeries) -> float:
    """The time between two looks at a future: a year, or less if counts were more frequent."""
    year = year_of(series)
    return year / max(1, round(year / usual_gap(series)))


def acts_in(scenario: Scenario, times: Floats | float) -> np.ndarray:
    """Whether it acts in the steps that end at these times."""
    years = np.floor(times + 1e-9)
    first = -math.inf if scenario.start is None else math.floor(scenario.start)
    return (first <= years) & (years <= (math.inf if scenario.end is None else scenario.end))


def checked(scenario: object, series: CountSeries, *, abundance: bool = False) -> Scenario:
    """The scenario, if it suits the series. An ``abundance`` makes it individuals."""
    if not isinstance(scenario, Scenario | None):
        raise InputError("A scenario must be a pvakit.Scenario, such as Scenario(harvest=5).")
    scenario = scenario or Scenario()
    last = math.floor(series.times[-1])
    if any(year is not None and year < last for year in (scenario.start, scenario.end)):
        raise InputError(
            f"A scenario starts or ends before the last count, in {last}, and the counts show what "
            f"it did by then. Give years from {last + 1} on."
        )
    reason = why_not_individuals(series) if scenario.harvest or scenario.release else ""
    if reason and not abundance:
        raise InputError(
            f"A take or a release in animals needs counts of individuals, but {reason}. Give "
            "today's abundance, or take a share with harvest_rate."
        )
    return scenario


@dataclass(frozen=True)
class ScenarioStep:
    """Applies a scenario to the sizes at the end of each step.

    It has random numbers of its own, so that the futures are otherwise those with no scenario.
    """

    scenario: Scenario
    animal: float  # one individual, in the counts' units
    last_time: float
    unit: float  # of the times that it will be given, in the series' own
    random: np.random.Generator
    has_capacity: bool = False  # whether the model applies ``capacity_factor`` itself

    def capacity_factor(self, ahead: float) -> float:
        is_acting = acts_in(self.scenario, self.last_time + ahead * self.unit)
        return self.scenario.capacity_factor if is_acting else 1.0

    def __call__(self, sizes: Floats, ahead: float, gap: float) -> Floats:
        own, years = self.scenario, gap * self.unit
        unfit = model_changes(replace(own, capacity_factor=1) if self.has_capacity else own)
        if unfit:
            raise InputError(
                f"Only a growth model, with compensation, can represent {_wording.listing(unfit)}. "
                "Use growth.compare (pvakit report --model growth), or a growth_change instead."
                + " A forecast can change its capacity, once it is given one (--capacity)."
                * ("capacity_factor" in unfit)
            )
        if not years:
            return sizes
        is_spared = self.random.random(len(sizes)) < (1 - own.catastrophe_frequency) ** years
        if not acts_in(own, self.last_time + ahead * self.unit):
            return sizes
        sizes = sizes * np.where(is_spared, 1, 1 - own.catastrophe_severity)
        factor = math.exp(min(own.growth_change * years, 100)) * (1 - own.harvest_rate) ** years
        sizes = np.minimum(sizes, 1e300 / max(factor, 1)) * factor
        if own.harvest:
            sizes -= own.harvest * self.animal * years
            sizes[sizes < self.animal] = 0
        sizes += own.release * self.animal * years
        return np.minimum(sizes, (own.ceiling or math.inf) * self.animal)
