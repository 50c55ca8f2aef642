"""A closed population's futures: whole individuals, in a linear birth-death process.

Over a step, each individual gives birth at rate b and dies at rate d. The environment sets b - d,
and the smaller of the two is half of the demographic variance. With ``r = b - d`` and
``f = (exp(r) - 1) / r``, an individual's line survives the step with probability
``exp(r) / (1 + b f)``, and each surviving line is geometric with mean ``1 + b f``. So a step of any
length is one binomial and one negative binomial draw.

With two sexes, b is cut by the chance that all who are left are of one sex. That is an Allee
effect with no constant to fit: it stops all births at one animal, and is negligible at ten.

Each draw inverts one normal deviate, so that two scenarios can share their random numbers.
"""

import math

import numpy as np

from .._compute._kernels import kernel
from .._core._checks import Floats
from .._core._scenario import ScenarioStep
from .._core._simulation import LARGEST
from ._assumptions import Assumptions
from ._priors import DECLINE_YEARS, onset_rates

_NORMAL_ENOUGH = 8.0  # the mean beyond which a count's distribution is approximated
_STEEPEST = 30.0  # change of log size in one step
_SURELY_BOTH_SEXES = 30  # individuals


@kernel
def _binomial(trials: float, chance: float, deviate: float) -> float:
    rarer = min(chance, 1 - chance)
    if trials * rarer > _NORMAL_ENOUGH:
        spread = math.sqrt(trials * chance * (1 - chance))
        skew = (1 - 2 * chance) * (deviate**2 - 1) / 6  # Cornish and Fisher's correction
        return min(max(np.rint(trials * chance + spread * deviate + skew), 0.0), trials)
    left = 0.5 * math.erfc((-deviate if chance == rarer else deviate) / math.sqrt(2))
    term = math.exp(trials * math.log1p(-rarer))
    count = 0.0
    while left > term > 0:
        left -= term
        term *= (trials - count) / (count + 1) * rarer / (1 - rarer)
        count += 1
    return count if chance == rarer else trials - count


@kernel
def _negative_binomial(lines: float, each: float, deviate: float) -> float:
    """The sum of so many geometric numbers, which have a mean of ``each``."""
    ratio = each / (1 + each)
    if lines * each > _NORMAL_ENOUGH:  # Wilson and Hilferty's gamma, with this mean and variance
        ninth = 1 / (9 * lines * ratio)
        return np.rint(lines * each * max(1 - ninth + math.sqrt(ninth) * deviate, 0.0) ** 3)
    left = 0.5 * math.erfc(-deviate / math.sqrt(2))
    term = math.exp(-lines * math.log1p(each))
    count = 0.0
    while left > term > 0:
        left -= term
        term *= (lines + count) / (count + 1) * ratio
        count += 1
    return count


@kernel
def births_and_deaths(
    sizes: Floats, growth: Floats, turnover: Floats, two_sexes: bool, deviates: Floats
) -> Floats:
    """The sizes after a step with this mean log growth, and these births plus deaths at r = 0."""
    out = np.zeros(len(sizes))
    for path in range(len(sizes)):
        if sizes[path] > 0:
            r = min(max(growth[path], -_STEEPEST), _STEEPEST)
            births = turnover[path] / 2 + max(r, 0.0)
            if two_sexes and sizes[path] < _SURELY_BOTH_SEXES:
                unmated = math.ldexp(births, 1 - int(sizes[path]))  # halved for each but the first
                births -= unmated
                r -= unmated
            factor = math.exp(r)
            each = births * ((factor - 1) / r if abs(r) > 1e-6 else 1.0)
            lines = _binomial(sizes[path], min(factor / (1 + each), 1.0), deviates[0, path])
            if lines > 0:
                out[path] = min(lines + _negative_binomial(lines, each, deviates[1, path]), LARGEST)
    return out


def closed_futures(
    logs: Floats,
    ahead: Floats,
    persistence: Floats,
    variances: Floats,
    declines: Floats,
    assumptions: Assumptions,
    random: np.random.Generator,
    act: ScenarioStep | None = None,
) -> Floats:
    """Whole numbers that follow the environment's log sizes, at times that begin with zero.

    A chance gain or loss fades with a future's ``persistence``. ``declines`` are the yearly falls
    in log size that have set in already; others set in, and end, on the way.
    """
    paths = len(logs)
    out = np.empty((len(ahead), paths))
    out[0] = np.maximum(np.floor(np.exp(logs[:, 0]) + random.random(paths)), 1)
    excess = np.zeros(paths)  # of the log size, through chance births and deaths
    for step, gap in enumerate(np.diff(ahead).tolist()):
        sizes = out[step]
        waits = random.standard_exponential(paths)
        fresh = random.exponential(assumptions.decline_rate, paths)
        begins = waits < gap * onset_rates(sizes, assumptions.decline_onset)
        declines = np.where(declines > 0, declines * (waits > gap / DECLINE_YEARS), fresh * begins)
        repair = excess * (persistence**gap - 1)
        growth = logs[:, step + 1] - logs[:, step] + repair - declines * gap
        deviates = random.standard_normal((2, paths))
        out[step + 1] = births_and_deaths(
            sizes, growth, variances * gap, assumptions.two_sexes, deviates
        )
        excess += repair + np.log(out[step + 1].clip(1) / sizes.clip(1)) - growth
        if act:
            before = out[step + 1].clip(1)
            changed = act(out[step + 1], ahead[step + 1], gap)
            out[step + 1] = np.floor(changed + act.random.random(paths))
            excess += act.scenario.compensation * np.log(out[step + 1].clip(1) / before)
    return out.T
