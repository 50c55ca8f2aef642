"""Whether counts can be numbers of individuals."""

import pytest

from pvakit import CountSeries
from pvakit._core._individuals import closed_cautions, why_not_individuals


@pytest.mark.parametrize(
    ("counts", "unit", "words"),
    [
        ([0, 0, 0, 1, 2], "birds", ""),
        ([5, 6], "birds per hour", "the unit of these counts is 'birds per hour'"),
        ([0.2, 0.5, 9], "", "the usual count is 0.5, which is less than one animal"),
    ],
)
def test_why_not(counts, unit, words):
    assert why_not_individuals(CountSeries(range(len(counts)), counts, unit=unit)) == words


@pytest.mark.parametrize(
    ("counts", "unit", "found"),
    [
        ([0, 1, 5], "birds", []),
        ([5, 6], "breeding pairs", [("part_counted", "moderate")]),
        ([2.5, 9.5], "", [("not_individuals", "serious")]),
        ([2.5, 10.5], "", []),
        ([0.5, 10.5], "", [("under_one", "moderate")]),
    ],
)
def test_the_cautions_of_a_closed_population(counts, unit, found):
    cautions = closed_cautions(CountSeries(range(len(counts)), counts, unit=unit))
    assert [(own.code, own.severity) for own in cautions] == found
