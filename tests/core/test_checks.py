"""The checks on arguments, at the edges of what they allow."""

import numpy as np
import pytest

from pvakit import InputError
from pvakit._core import _checks


@pytest.mark.parametrize(
    ("sign", "good", "bad"), [("finite", -1, np.inf), ("positive", 2, 0), ("non-negative", 0, -1)]
)
def test_signs(sign, good, bad):
    assert _checks.number("x", np.array(good), sign) == good
    assert _checks.number_list("x", [good, 5], sign).tolist() == [good, 5]
    for check, value in [(_checks.number, bad), (_checks.numbers, [good, bad])]:
        with pytest.raises(InputError, match=f"x must be (a )?{sign}"):
            check("x", value, sign)


@pytest.mark.parametrize(
    ("check", "good", "bad"),
    [
        (lambda x: _checks.number("x", x), [1], [True, "1", None]),
        (lambda x: _checks.number_list("x", x), [1, [1, 2]], [[], [[1]], "a"]),
        (lambda x: _checks.whole("x", x, 2, 5), [2, 5.0], [1, 6, 2.5]),
        (lambda x: _checks.whole_numbers("x", x, 2), [[2, 3]], [[1, 3], [2, 2.5]]),
        (lambda x: _checks.fraction("x", x), [0.01, 0.99], [0, 1]),
        (_checks.quantile_pair, [[0.2, 0.5]], [[0.5, 0.2], [0.5, 0.5], [0.2], [0.2, 1]]),
        (lambda x: _checks.interval_replicates(x, 0.9), [20], [19]),
        (lambda x: _checks.interval_replicates(x, 0.7), [7], [6]),
        (lambda x: _checks.array_size(x, 1000), [250_000], [250_001]),
        (_checks.whole_seed, [0, None], [-1, 1.5, "a"]),
    ],
)
def test_what_is_allowed(check, good, bad):
    for value in good:
        check(value)
    for value in bad:
        with pytest.raises(InputError):
            check(value)


@pytest.mark.parametrize(("value", "end"), [(95, "write 0.95."), (100, "100."), (-5, "-5.")])
def test_a_percentage_earns_a_hint(value, end):
    with pytest.raises(InputError) as caught:
        _checks.fraction("x", value)
    assert str(caught.value).endswith(end)


def test_arrays_are_broadcast_and_flattened():
    shape, flat = _checks.flatten_together(a=np.array([[1], [2]]), b=np.array([3, 4]))
    assert (shape, [own.tolist() for own in flat]) == ((2, 2), [[1, 1, 2, 2], [3, 4, 3, 4]])
    with pytest.raises(InputError, match="a .2,., b .3,"):
        _checks.flatten_together(a=np.ones(2), b=np.ones(3))


def test_a_whole_seed_is_kept_and_a_generator_is_drawn_from():
    assert _checks.whole_seed(np.int64(7)) == 7
    assert _checks.whole_seed(np.random.default_rng(7)) == np.random.default_rng(7).integers(2**63)
