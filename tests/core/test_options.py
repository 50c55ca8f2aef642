"""Declared options parse text and check values."""

import pytest

from pvakit import InputError
from pvakit._core import _options


@pytest.mark.parametrize(
    ("option", "text", "value", "bad"),
    [
        (_options.positive("a_b", "X", ""), "2.5", 2.5, "0"),
        (_options.non_negative("a_b", "X", ""), "0", 0, "-1"),
        (_options.finite("a_b", "X", ""), "-1", -1, "many"),
        (_options.fraction("a_b", ""), "0.5", 0.5, "50"),
        (_options.whole("a_b", ""), "3", 3, "2.5"),
        (_options.switch("a_b", ""), "No", False, "maybe"),
        (_options.one_of("a_b", ["x"], ""), "x", "x", "y"),
    ],
)
def test_each_kind_of_option(option, text, value, bad):
    assert (option.flag, option.check("a_b", option.parse(text))) == ("--a-b", value)
    with pytest.raises(InputError, match="a_b must"):
        option.check("a_b", option.parse(bad))
