"""Interval arithmetic on arrays, rounded outward so that the true result is always enclosed."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core._checks import Floats
from ..errors import InputError

# The four operations are correctly rounded, so one step outward is enough. NumPy promises its
# exponential and logarithm to within four units in the last place.
_LIBRARY_STEPS = 5


class Interval:
    """All the numbers from ``lower`` to ``upper``, or an array of such ranges.

    ``+``, ``-``, ``*``, ``/`` and ``** 2`` work, and plain numbers mix in freely. ``x in interval``
    tests a number or another interval. With one argument, the interval is a single point.

    Examples
    --------
    >>> x = Interval(1, 2)
    >>> 10 * x + 1
    [11, 21]
    >>> x - x  # the two appearances of x are not known to be the same number
    [-1, 1]
    """

    __array_ufunc__ = None  # so that array + interval comes here

    def __init__(self, lower: ArrayLike, upper: ArrayLike | None = None) -> None:
        try:
            ends = np.array(np.broadcast_arrays(lower, lower if upper is None else upper), float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"An interval's ends must be numbers of one shape ({error})."
            ) from None
        if np.isnan(ends).any():
            raise InputError("An interval's end is NaN. Give a number for each end.")
        if (bad := (ends[0] > ends[1]) | (ends[0] == np.inf) | (ends[1] == -np.inf)).any():
            raise InputError(
                f"The interval from {ends[0][bad].flat[0]:g} to {ends[1][bad].flat[0]:g} holds no "
                "number. Give the smaller end first."
            )
        ends.flags.writeable = False
        self._ends = ends

    @property
    def lower(self) -> Floats:
        """The lower end."""
        return self._ends[0]

    @property
    def upper(self) -> Floats:
        """The upper end."""
        return self._ends[1]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of intervals."""
        return self._ends.shape[1:]

    @property
    def width(self) -> Floats:
        """The distance between the ends, rounded up."""
        with np.errstate(over="ignore"):
            width = np.nextafter(self.upper - self.lower, np.inf)
        return np.where(self.upper == self.lower, 0, width)[()]

    def contains(self, other: "Interval | ArrayLike") -> NDArray[np.bool_]:
        """Return whether each interval holds ``other``, a number or an interval."""
        inner = as_interval(other)
        return (self.lower <= inner.lower) & (inner.upper <= self.upper)

    def min(self, axis: int | None = None) -> "Interval":
        """Return the interval of the smallest value, overall or along an axis."""
        return Interval(self.lower.min(axis), self.upper.min(axis))

    def __contains__(self, other: "Interval | ArrayLike") -> bool:
        return bool(np.all(self.contains(other)))

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.lower[index], self.upper[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Interval) and np.array_equal(self._ends, other._ends)

    def __repr__(self) -> str:
        if self.shape:
            return f"Interval({self.lower}, {self.upper})"
        lower, upper = (0.0 if abs(end) < 1e-320 else end for end in self._ends)
        return f"[{lower:.6g}, {upper:.6g}]"

    def __neg__(self) -> "Interval":
        return Interval(-self.upper, -self.lower)

    def __add__(self, other: "Interval | ArrayLike") -> "Interval":
        return _corners(np.add, self, as_interval(other))

    def __sub__(self, other: "Interval | ArrayLike") -> "Interval":
        return self + -as_interval(other)

    def __rsub__(self, other: ArrayLike) -> "Interval":
        return -self + other

    def __mul__(self, other: "Interval | ArrayLike") -> "Interval":
        return _corners(np.multiply, self, as_interval(other))

    def __truediv__(self, other: "Interval | ArrayLike") -> "Interval":
        divisor = as_interval(other)
        if np.any(divisor.contains(0)):
            raise InputError(
                "Cannot divide by an interval that holds zero: the result has no bounds. Narrow "
                "the divisor, or treat its positive and negative parts separately."
            )
        return _corners(np.divide, self, divisor)

    def __rtruediv__(self, other: ArrayLike) -> "Interval":
        return as_interval(other) / self

    def __pow__(self, power: int) -> "Interval":
        if power != 2:
            raise InputError("The only power of an interval is 2. Use exp(power * log(x)).")
        return square(self)

    __radd__ = __add__
    __rmul__ = __mul__


def as_interval(value: Interval | ArrayLike) -> Interval:
    return value if isinstance(value, Interval) else Interval(value)


def _outward(lower: Floats, upper: Floats, steps: int = 1, floor: float = -np.inf) -> Interval:
    with np.errstate(over="ignore"):
        for _ in range(steps):
            lower = np.nextafter(lower, -np.inf)
            upper = np.nextafter(upper, np.inf)
    return Interval(np.maximum(lower, floor), upper)


def _corners(operation: Callable[..., Floats], left: Interval, right: Interval) -> Interval:
    with np.errstate(all="ignore"):
        corners = np.array([operation(a, b) for a in left._ends for b in right._ends])
    # Zero times an unbounded end is zero, and any other undefined corner may safely be called so.
    corners[np.isnan(corners)] = 0
    return _outward(corners.min(axis=0), corners.max(axis=0))


def square(x: Interval | ArrayLike) -> Interval:
    """Return the square, which is tighter than ``x * x`` when ``x`` holds zero.

    >>> square(Interval(-1, 2)), Interval(-1, 2) * Interval(-1, 2)
    ([0, 4], [-2, 4])
    """
    x = as_interval(x)
    with np.errstate(over="ignore"):
        nearest = np.clip(0, x.lower, x.upper) ** 2
        farthest = np.abs(x._ends).max(axis=0) ** 2
    return _outward(nearest, farthest, floor=0)


def exp(x: Interval | ArrayLike) -> Interval:
    """Return the exponential. An end too large for a float makes the interval unbounded above.

    >>> exp(Interval(0, 1000))
    [1, inf]
    """
    with np.errstate(over="ignore"):
        lower, upper = np.exp(as_interval(x)._ends)
    return _outward(lower, upper, _LIBRARY_STEPS, floor=0)


def log(x: Interval | ArrayLike) -> Interval:
    """Return the natural logarithm.

    >>> log(Interval(10, 100))
    [2.30259, 4.60517]
    """
    x = as_interval(x)
    if np.any(x.lower < 0) or np.any(x.upper == 0):
        raise InputError("Only positive numbers have logarithms. Raise the interval's lower end.")
    with np.errstate(divide="ignore"):
        lower, upper = np.log(x._ends)
    return _outward(lower, upper, _LIBRARY_STEPS)


def minimum(first: Interval | ArrayLike, *others: Interval | ArrayLike) -> Interval:
    """Return the interval of the smallest of several values, element by element.

    >>> minimum(Interval(1, 9), Interval(2, 3), 5)
    [1, 3]
    """
    intervals = [as_interval(item) for item in (first, *others)]
    return Interval(
        reduce(np.minimum, (item.lower for item in intervals)),
        reduce(np.minimum, (item.upper for item in intervals)),
    )
