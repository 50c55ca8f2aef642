"""Simulation of both forms of the model, on shared deviates.

Paths are kept in logarithms, so long horizons cannot overflow. Both forms need only two running
sums for each replicate, of its positive and of its negative deviates. Rounding every step outward
would stop the loop from running in vector lanes, so each bound is instead moved out by a margin
that covers the worst rounding error of all the sums before it.
"""

import numpy as np

from .._compute import _parallel, _random
from .._compute._kernels import kernel
from .._compute._random import fill_normals
from .._core import _checks
from .._core._checks import Floats, Seed
from ..errors import InputError
from ._interval import Interval, as_interval, exp, log
from ._results import QuasiExtinction, SecondOrder

_EPSILON = float(np.finfo(float).eps)


@kernel
def _run(
    lanes: _random.Lanes, ends: Floats, varying: bool, horizon: int, paths: Floats
) -> tuple[Floats, Floats]:
    """Return bounds on each lane's least change in log size. Fill ``paths`` unless it is empty."""
    lanes, width = lanes.copy(), lanes.shape[1]
    mean_low, mean_high, sd_low, sd_high = ends
    first = np.empty(width)
    second = np.empty(width)
    low = np.empty(width)
    high = np.empty(width)
    ups = np.zeros(width)
    downs = np.zeros(width)
    least_low = np.full(width, np.inf)
    least_high = np.full(width, np.inf)
    for step in range(1, horizon + 1):
        if step % 2:
            fill_normals(lanes, first, second)
        normals = first if step % 2 else second
        # The varying form's larger margin keeps the fixed form inside it even where they coincide.
        slack = (step + 4.0) * _EPSILON * (4.0 if varying else 1.0)
        trend = step * max(abs(mean_low), abs(mean_high))
        for lane in range(width):
            ups[lane] += normals[lane] if normals[lane] > 0 else 0.0
            downs[lane] += normals[lane] if normals[lane] < 0 else 0.0
        for lane in range(width):
            up = ups[lane]
            down = downs[lane]
            margin = slack * (trend + sd_high * (up - down))
            if not varying:  # only the net sum counts
                net = up + down
                up, down = (net, 0.0) if net > 0 else (0.0, net)
            low[lane] = step * mean_low + sd_low * up + sd_high * down - margin
            high[lane] = step * mean_high + sd_high * up + sd_low * down + margin
        for lane in range(width):
            least_low[lane] = low[lane] if low[lane] < least_low[lane] else least_low[lane]
            least_high[lane] = high[lane] if high[lane] < least_high[lane] else least_high[lane]
        for lane in range(len(paths)):
            paths[lane, step, 0] = low[lane]
            paths[lane, step, 1] = high[lane]
    return least_low, least_high


def _checked(
    initial: Interval | float, mean_growth: Interval | float, growth_sd: Interval | float
) -> Floats:
    """The three intervals as rows of (lower, upper)."""
    given: list[tuple[str, Interval | float, _checks.Sign]] = [
        ("initial", initial, "positive"),
        ("mean_growth", mean_growth, "finite"),
        ("growth_sd", growth_sd, "non-negative"),
    ]
    rows = []
    for name, value, sign in given:
        interval = as_interval(value)
        if interval.shape:
            raise InputError(f"{name} must be one number or one Interval(lower, upper).")
        rows.append(_checks.numbers(name, [interval.lower, interval.upper], sign))
    return np.array(rows)


def _minimum_sizes(
    ends: Floats, form: str, horizon: int, lanes: _random.Lanes, paths: Floats
) -> Interval:
    varying = _checks.choice("form", form, ("fixed", "varying")) == "varying"
    least = np.empty((2, lanes.shape[1]))

    def fill(block: _random.Lanes, rows: slice) -> None:
        least[:, rows] = _run(block, ends[1:].ravel(), varying, horizon, paths[rows])

    _random.for_each_block(fill, lanes)
    return exp(Interval(*least) + log(Interval(*ends[0])))


_NO_PATHS = np.empty((0, 0, 2))


def quasi_extinction(
    *,
    initial: Interval | float,
    mean_growth: Interval | float,
    growth_sd: Interval | float,
    horizon: int,
    form: str = "fixed",
    replicates: int = 10_000,
    seed: Seed = None,
) -> QuasiExtinction:
    """Bound the chance of falling to any threshold within ``horizon`` steps.

    With standard normal deviates g, the log size after t steps has changed by
    ``t * mean + sd * sum(g)`` in the fixed form, and by ``sum(mean + sd * g)`` in the varying one,
    both in interval arithmetic (Hajagos 2004, Eqs 9 and 8).

    The size is checked after each whole step, and the initial size is left out of the minimum.
    Memory grows with ``replicates`` and not with ``horizon``.

    Parameters
    ----------
    initial, mean_growth, growth_sd : Interval or float
        The starting size, and the mean and standard deviation of the change in its logarithm.
    form : {"fixed", "varying"}
        Whether the parameters are unknown constants, or free to change at every step.

    Examples
    --------
    >>> curve = quasi_extinction(initial=Interval(90, 110), mean_growth=Interval(-0.011, -0.009),
    ...                          growth_sd=Interval(0.09, 0.11), horizon=50, seed=1)
    >>> print(f"{curve.at(30).lower:.1f} to {curve.at(30).upper:.1f}")
    0.1 to 0.3
    """
    ends = _checked(initial, mean_growth, growth_sd)
    horizon = _checks.whole("horizon", horizon)
    lanes = _random.seed_lanes(seed, _checks.whole("replicates", replicates, minimum=2))
    return QuasiExtinction(_minimum_sizes(ends, form, horizon, lanes, _NO_PATHS), form, horizon)


def trajectories(
    *,
    initial: Interval | float,
    mean_growth: Interval | float,
    growth_sd: Interval | float,
    horizon: int,
    form: str = "fixed",
    replicates: int = 1,
    seed: Seed = None,
) -> Interval:
    """Return the envelope of each run, with shape (replicates, horizon + 1).

    With the same seed, these are the first runs of :func:`quasi_extinction`.

    >>> trajectories(initial=Interval(90, 110), mean_growth=0, growth_sd=0.1, horizon=5)[0, 0]
    [90, 110]
    """
    ends = _checked(initial, mean_growth, growth_sd)
    horizon = _checks.whole("horizon", horizon)
    replicates = _checks.whole("replicates", replicates)
    _checks.array_size(replicates, 10 * horizon)  # interval arithmetic needs working copies
    paths = np.zeros((replicates, horizon + 1, 2))
    _minimum_sizes(ends, form, horizon, _random.seed_lanes(seed, replicates), paths)
    return exp(Interval(paths[..., 0], paths[..., 1]) + log(Interval(*ends[0])))


def deviates(*, horizon: int, replicates: int = 1, seed: Seed = None) -> Floats:
    """Return the standard normal deviates that the other functions use with this seed.

    >>> deviates(horizon=50, replicates=3, seed=1).shape
    (3, 50)
    """
    shape = _checks.whole("replicates", replicates), _checks.whole("horizon", horizon)
    return _random.normals(seed, *shape)


def second_order(
    *,
    initial: Interval | float,
    mean_growth: Interval | float,
    growth_sd: Interval | float,
    horizon: int,
    draws: int = 200,
    replicates: int = 10_000,
    seed: Seed = None,
    progress: bool | None = None,
) -> SecondOrder:
    """Run second-order Monte Carlo: ``draws`` sets of parameters, each with ``replicates`` runs.

    The parameters are drawn independently and uniformly from their intervals, an assumption that
    :func:`quasi_extinction` does without. Every draw uses the same deviates.

    >>> study = second_order(initial=Interval(90, 110), mean_growth=-0.01, growth_sd=0.1,
    ...                      horizon=50, draws=20, replicates=1000, seed=1)
    >>> study.risks(30).shape
    (20,)
    """
    ends = _checked(initial, mean_growth, growth_sd)
    horizon = _checks.whole("horizon", horizon)
    draws = _checks.whole("draws", draws)
    replicates = _checks.whole("replicates", replicates)
    _checks.array_size(draws, replicates)
    random = _checks.generator(seed)
    lanes = _random.seed_lanes(random, replicates)
    parameters = random.uniform(ends[:, 0], ends[:, 1], (draws, 3))

    def minima(point: Floats) -> Floats:
        ends = np.column_stack([point, point])
        return _minimum_sizes(ends, "fixed", horizon, lanes, _NO_PATHS).lower

    done = _parallel.map_in_order(minima, list(parameters), label="draws", progress=progress)
    return SecondOrder(parameters, np.array(done))
