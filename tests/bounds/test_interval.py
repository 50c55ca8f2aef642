import operator

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pvakit import InputError, bounds
from pvakit.bounds import Interval


def members(numbers):
    """An interval, and its two ends with a point between them."""
    return st.lists(numbers, min_size=3, max_size=3).map(lambda v: (Interval(min(v), max(v)), v))


ANY = members(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-10, 10))


def assert_encloses(interval, exact):
    assert mp.mpf(float(interval.lower)) <= exact <= mp.mpf(float(interval.upper))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@given(ANY, ANY)
def test_operations_enclose_the_exact_result(operation, left, right):
    assume(operation is not operator.truediv or 0 not in right[0])
    with mp.workprec(2200):
        for x in left[1]:
            for y in right[1]:
                exact = operation(mp.mpf(x), mp.mpf(y))
                assert_encloses(operation(left[0], right[0]), exact)
                assert_encloses(operation(x, right[0]), exact)
                assert_encloses(operation(left[0], y), exact)


@pytest.mark.parametrize(
    ("function", "exact", "inputs"),
    [
        (bounds.square, lambda x: x * x, ANY),
        (bounds.exp, mp.exp, members(st.floats(-800, 800))),
        (bounds.log, mp.log, members(st.floats(5e-324, 1e308))),
    ],
    ids=["square", "exp", "log"],
)
@given(st.data())
def test_functions_enclose_the_exact_result(function, exact, inputs, data):
    interval, points = data.draw(inputs)
    with mp.workprec(2200):
        for x in points:
            assert_encloses(function(interval), exact(mp.mpf(x)))


@given(ANY, ANY)
def test_minimum_and_width_enclose(left, right):
    for x, y in zip(left[1], right[1], strict=True):
        assert min(x, y) in bounds.minimum(left[0], right[0])
    with mp.workprec(2200):
        assert mp.mpf(float(left[0].width)) >= mp.mpf(max(left[1])) - mp.mpf(min(left[1]))


def test_results_are_tight_too():
    x = Interval(-1, 2)
    y = Interval(4, 5)
    for result, ends in [
        (x + y, (3, 7)), (x - y, (-6, -2)), (x * y, (-5, 10)), (x / y, (-0.25, 0.5)),
        (x**2, (0, 4)), (bounds.log(bounds.exp(y)), (4, 5)), (bounds.minimum(x, y, 1), (-1, 1)),
    ]:  # fmt: skip
        assert (result.lower, result.upper) == pytest.approx(ends, rel=1e-14)


def test_arrays_and_unbounded_ends():
    result = np.array([[1.0], [2.0]]) * Interval([0, 1, 2], 3)
    assert result.shape == (2, 3)
    assert result.contains(2.5).tolist() == [[True] * 3, [True, True, False]]
    assert result.min(axis=0)[2] == result[0, 2]
    assert 0 in Interval(0, 1) * Interval(1, np.inf)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Interval(2, 1), "smaller end first"),
        (lambda: Interval([0, np.nan], 1), "NaN"),
        (lambda: Interval("a"), "must be numbers"),
        (lambda: 1 / Interval(0, 1), "holds zero"),
        (lambda: bounds.log(Interval(-1, 1)), "positive"),
        (lambda: Interval(1, 2) ** 3, "only power"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
