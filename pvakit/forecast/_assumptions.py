"""What the forecast believes before it sees any counts."""

import itertools
import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from .. import _checks
from .._checks import Floats
from ..errors import InputError

KINDS = ("wandering", "regulated", "mixed", "cycling")
TREND_SDS = np.array([0.0, 0.02, 0.05, 0.15])  # of the drift, per year

# The total SD has a broad log-normal prior, from smooth indices to insects.
SD_MEDIAN = 0.5
SD_SPREAD = 1.2
SD_RANGE = (0.002, 8.0)

PULL_RANGE = 0.7  # in ln SD: the pull is strongest at half or twice usual_sd, and fades beyond
JUMP_SD = 1.0  # in log size
SHOCK_PERSISTENCE = 0.05  # a passing shock is all but gone in a year


class Shape(NamedTuple):
    """One story about the scatter. The three shares of the total variance add up to 1."""

    walk: float  # the level's noise in one year
    departure: float  # its long-run variance
    error: float
    persistence: float = 0.0  # of the departure, over one year
    frequency: float = 0.0  # of its cycle, in radians a year


class Prior(NamedTuple):
    shapes: Floats
    shape_weights: Floats
    trend_sds: Floats
    trend_weights: Floats


def _shape(walk: float, error: float, persistence: float, period: float = math.inf) -> Shape:
    """``error`` is a share of what the walk leaves."""
    rest = 1 - walk
    return Shape(walk, rest * (1 - error), rest * error, persistence, 2 * math.pi / period)


def _grid(*axes: tuple[float, ...]) -> list[Shape]:
    return [_shape(*point) for point in itertools.product(*axes)]


_SHAPES_BY_KIND = [
    _grid((1, 0.7, 0.4, 0.2, 0.08, 0.03), (1,), (0,)),
    _grid((0,), (0.05, 0.3, 0.6), (0.1, 0.4, 0.65, 0.85, 0.93)),
    _grid((0.02, 0.08, 0.25), (0.1, 0.5), (0.3, 0.6, 0.85)),
    # Salmon return after two, four or five years; hares and grouse peak every ten or so.
    _grid((0.01, 0.08), (0.4, 0.75), (0.85, 0.97), (2, 4, 5, 10)),
]
SHAPES = np.array([shape for shapes in _SHAPES_BY_KIND for shape in shapes])
KIND_OF_SHAPE = np.repeat(np.arange(len(KINDS)), [len(shapes) for shapes in _SHAPES_BY_KIND])

# For measuring a past change: a wandering level or a steady trend, and no distrust of trends.
_WALKS = (0, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95)
OPEN_MINDED = Prior(
    np.array(_grid(_WALKS, (1,), (0,))),
    np.array([0.2] + [0.8 / 7] * 7),
    np.array([0.1, 0.3]),
    np.array([0.7, 0.3]),
)


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The forecast's constants. The defaults were fitted to real populations.

    Change them to learn what each does. The scores in the book hold for the defaults alone, and
    later releases may refit those.

    Parameters
    ----------
    wandering, regulated, mixed, cycling : float
        Prior weights of a wandering level alone, a fixed level with departures, both, and both
        with a cycle.
    trends : four floats
        Prior weights of no trend, and of a drift with an SD of 0.02, 0.05 or 0.15 a year.
    sd_change : float
        Each future multiplies the SD by ``exp(sd_change * Z)``, where Z is standard normal.
    drift_change : float
        Each future shifts the drift by ``drift_change * SD * Z``.
    usual_sd, pull : float
        A noisy population's calm or wild spell seldom lasts, so the log of a future's SD moves up
        to ``pull`` of the way to that of ``usual_sd``. Smooth series are hardly moved.
    shocks : float
        The size, in SDs, of extra good and bad years that leave no lasting mark.
    jump_rate : float
        The yearly chance of a lasting jump in the log size, drawn from a standard normal.

    Examples
    --------
    >>> Assumptions(cycling=0).unchanging().jump_rate
    0.0
    """

    wandering: float = 0.14
    regulated: float = 0.41
    mixed: float = 0.32
    cycling: float = 0.13
    trends: tuple[float, ...] = (0.21, 0.6, 0.11, 0.08)
    sd_change: float = 0.36
    drift_change: float = 0.05
    usual_sd: float = 0.81
    pull: float = 0.9
    shocks: float = 0.26
    jump_rate: float = 0.01

    def __post_init__(self) -> None:
        for name in (item.name for item in fields(self) if item.name != "trends"):
            sign: _checks.Sign = "positive" if name == "usual_sd" else "non-negative"
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), sign))
        trends = _checks.number_list("trends", self.trends, "non-negative")
        if len(trends) != len(TREND_SDS) or not trends.any():
            raise InputError("trends must be four weights, and not all of them zero.")
        if not any(getattr(self, kind) for kind in KINDS):
            raise InputError(f"Give a positive weight to at least one of {', '.join(KINDS)}.")
        object.__setattr__(self, "trends", tuple(trends.tolist()))

    def unchanging(self) -> Self:
        """Return these assumptions with a future that is just like the past."""
        return replace(self, sd_change=0, drift_change=0, pull=0, shocks=0, jump_rate=0)

    def _prior(self) -> Prior:
        kinds = np.array([getattr(self, kind) for kind in KINDS])
        by_shape = (kinds / kinds.sum() / np.bincount(KIND_OF_SHAPE))[KIND_OF_SHAPE]
        return Prior(SHAPES, by_shape, TREND_SDS, np.array(self.trends) / sum(self.trends))
