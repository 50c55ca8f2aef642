"""The three ways to state a threshold, and a threshold that has been reached."""

import math

import pytest

from pvakit import CountSeries
from pvakit._core import _thresholds
from pvakit._core._events import Event
from pvakit.errors import ThresholdReached


@pytest.mark.parametrize(
    ("stated", "ratio"),
    [
        ((20, None, None), 4),
        ((60, None, None), 4 / 3),
        ((None, 0.9, None), 10),
        ((5, None, 400), 80),
    ],
)
def test_the_distance_is_the_log_of_size_over_threshold(stated, ratio):
    assert _thresholds.log_distance(80, "", *stated) == pytest.approx(math.log(ratio))
    assert Event(*stated).size(80) == pytest.approx(80 / ratio)
    assert (Event(*stated).size(1) == stated[0]) is (stated[1:] == (None, None))


def test_only_the_final_zeros_are_named():
    with pytest.raises(ThresholdReached, match=r"end with zero \(2004 and 2005\)"):
        _thresholds.check_not_reached(CountSeries(range(2001, 2006), [4, 0, 3, 0, 0]))


def test_a_threshold_is_reached_at_the_last_count_unless_that_is_an_index():
    series = CountSeries(range(2001, 2004), [4, 9, 7])
    with pytest.raises(ThresholdReached, match=r"at or above the last count \(7\)"):
        _thresholds.check_not_reached(series, 7)
    assert _thresholds.check_not_reached(series, 6.9) is None
    assert _thresholds.check_not_reached(series, 7, abundance=50) is None


def test_the_distance_is_accurate_at_both_extremes():
    near = _thresholds.log_distance(1e6 + 2**-30, "", 1e6, None, None)
    assert near == pytest.approx(2**-30 / 1e6, rel=1e-9, abs=0)
    assert _thresholds.log_distance(1e300, "", 1e-300, None, None) == pytest.approx(
        600 * math.log(10)
    )
