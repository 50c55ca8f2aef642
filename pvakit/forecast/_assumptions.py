"""The forecast's constants."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from .._core import _checks
from ..errors import InputError
from ._priors import CLOSED_KINDS, CLOSED_SHAPES, KIND_OF_SHAPE, KINDS, SHAPES, TREND_SDS, Prior

_POSITIVE = ("usual_sd", "decline_rate")
# The ways in which the future differs from the past: for any population, and for some.
_OF_ANY = ("sd_change", "drift_change", "pull", "shocks", "jump_rate")
_OF_SOME = ("growth_fade", "site_loss", "decline_onset")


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
    upside : float
        Real populations fall further than they rise. Above both its trend and today's size, a
        future keeps only this share of its excess in log size.
    growth_fade : float
        Growth slows, so a positive drift levels off as Gompertz growth does. The counts cannot tell
        where, so each future draws it: if growth is certain, a share ``k ** -growth_fade`` have
        room to grow k-fold or more. A negative drift goes on, and falling counts are left alone.
        Neither a take nor a large ``capacity`` brings back growth that has faded.
    site_loss : float
        An open site with a small tally is lost at this yearly rate. The rate is halved at 40
        individuals, is negligible at 100, and is lower for steady counts.
    demographic_variance : float
        In a closed population, the prior median of each individual's births plus deaths in a year.
    decline_onset, decline_rate : float
        The yearly rate at which a decline sets in, in a closed population of 30, and its mean fall
        in log size each year. The first goes with one over the square root of the size.
    two_sexes : bool
        Whether births in a closed population need a female and a male. False suits a species that
        can breed alone, but the other constants were fitted with True, and the risk is then low.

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
    upside: float = 0.55
    growth_fade: float = 0.75
    site_loss: float = 0.013
    demographic_variance: float = 1.2
    decline_onset: float = 0.011
    decline_rate: float = 0.32
    two_sexes: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.two_sexes, bool):
            raise InputError(f"two_sexes must be True or False, but it is {self.two_sexes!r}.")
        for name in (item.name for item in fields(self) if item.type is float):
            sign: _checks.Sign = "positive" if name in _POSITIVE else "non-negative"
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), sign))
        trends = _checks.number_list("trends", self.trends, "non-negative")
        if len(trends) != len(TREND_SDS) or not trends.any():
            raise InputError("trends must be four weights, and not all of them zero.")
        if not any(getattr(self, kind) for kind in KINDS):
            raise InputError(f"Give a positive weight to at least one of {', '.join(KINDS)}.")
        object.__setattr__(self, "trends", tuple(trends.tolist()))

    def unchanging(self) -> Self:
        """Return these assumptions with a future that is just like the past."""
        return replace(self, upside=1, **dict.fromkeys(_OF_ANY + _OF_SOME, 0))  # type: ignore[arg-type]

    def _prior(self, closed: bool = False) -> Prior:
        kinds = np.array([getattr(self, kind) for kind in KINDS])
        if closed and kinds @ CLOSED_KINDS:
            kinds *= CLOSED_KINDS
        used = CLOSED_SHAPES if closed else np.ones(len(SHAPES), bool)
        by_shape = used * (kinds / kinds.sum() / np.bincount(KIND_OF_SHAPE, used))[KIND_OF_SHAPE]
        return Prior(SHAPES, by_shape, TREND_SDS, np.array(self.trends) / sum(self.trends))
