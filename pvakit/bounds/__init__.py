"""Bounds on quasi-extinction risk when the parameters are known only as ranges (Hajagos 2004).

The log of the population takes normal steps. ``form="fixed"`` says that the mean and the standard
deviation of those steps are unknown constants within their intervals (the paper's Eq. 9).
``form="varying"`` lets them be anywhere in their intervals afresh at every step (Eq. 8).
"""

from ._interval import Interval, exp, log, minimum, square
from ._results import Bounds, QuasiExtinction, SecondOrder
from ._simulate import deviates, quasi_extinction, second_order, trajectories

__all__ = [
    "Bounds",
    "Interval",
    "QuasiExtinction",
    "SecondOrder",
    "deviates",
    "exp",
    "log",
    "minimum",
    "quasi_extinction",
    "second_order",
    "square",
    "trajectories",
]
