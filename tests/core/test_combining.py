"""Sums and indices: their rough counts, and what is refused or doubted."""

import numpy as np
import pytest
from support import says

from pvakit import CountSeries, InputError, combine

NORTH = np.array([100, 120, 90, 110, 105, 95])
SOUTH = np.array([40, 35, 50, 45, 30, 42])


def yearly(counts, name, first=2000, **more):
    return CountSeries(first + np.arange(len(counts)), counts, name, **more)


def sites(*others):
    return [yearly(NORTH, "north"), yearly(SOUTH, "south"), *others]


@pytest.mark.parametrize(
    ("slip", "words"), [(0, "others, so"), (1, "others, so"), (30, "but for 2002")]
)
def test_a_total_among_the_sites_is_refused(slip, words):
    total = NORTH + SOUTH + slip * (np.arange(6) == 2)
    with pytest.raises(InputError, match=f"'all' is the total of the .*{words}"):
        combine(sites(yearly(total, "all")), "sum")


def test_a_site_that_is_only_near_the_total_or_equal_to_one_other_is_kept():
    near = combine(sites(yearly(NORTH + SOUTH + 3, "west")), "sum")
    assert near.counts.tolist() == (2 * (NORTH + SOUTH) + 3).tolist()
    twins = combine([yearly(NORTH, "a"), yearly(NORTH, "b")], "sum")
    assert twins.counts.tolist() == (2 * NORTH).tolist()


@pytest.mark.parametrize(("size", "share", "is_much"), [(20, "8%", False), (40, "15%", True)])
def test_the_share_of_a_sum_that_was_filled_in(size, share, is_much):
    gappy = CountSeries([2000, 2005], [size, size], "west")
    whole = combine(sites(gappy), "sum")
    assert whole.counts.tolist() == (NORTH + SOUTH + size).tolist()
    words = f"Of this sum, {share} was filled in"
    assert (says(whole, words), words in " ".join(whole.notes)) == (is_much, not is_much)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (yearly(SOUTH + 0.5, "west"), "The values of 'west' look unlike"),
        (yearly(SOUTH * 10**6, "west"), "The values of 'south' look unlike"),
        (yearly([1, 2, 1], "west"), "'west' cover less than half"),
        (yearly(SOUTH + 1, "Subtotal"), "counted twice"),
    ],
)
def test_a_doubtful_site_gets_a_caution(other, words):
    assert says(combine(sites(other), "sum"), words)
    assert not combine(sites(yearly([1, 2, 1, 2], "west")), "sum").cautions


def test_indices_are_put_on_the_scale_of_the_first_through_their_overlaps():
    true = 100 * 0.9 ** np.arange(12)
    pieces = [(0, 5, 1), (3, 9, 0.02), (8, 12, 7)]
    indices = [yearly(scale * true[a:b], f"from {a}", 2000 + a) for a, b, scale in pieces]
    assert combine(indices, "indices").counts == pytest.approx(true)
    assert combine(indices[::-1], "indices").counts == pytest.approx(7 * true)
    with pytest.raises(InputError, match="'from 8' begins after the end of 'from 0'"):
        combine(indices[::2], "indices")


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (yearly([5], "west"), "fewer than two counts of 'west'"),
        (yearly([0, 0], "west"), "Every count of 'west'"),
    ],
)
def test_what_a_sum_can_take_but_indices_cannot(other, message):
    assert len(combine(sites(other), "sum").parts) == 3
    with pytest.raises(InputError, match=message):
        combine(sites(other), "indices")


def test_a_site_with_one_zero_is_not_an_empty_one():
    west = yearly([0, 2, 4.5, 3, 1, 2], "west")
    whole = combine(sites(west), "sum")
    assert says(whole, "'west' look unlike") and "adds nothing" not in " ".join(whole.notes)
    empty = combine(sites(yearly([0, 0], "west")), "sum")
    assert "'west' is zero, so that adds nothing" in " ".join(empty.notes)


def test_a_zero_in_an_index_is_taken_as_half_its_least_count():
    indices = [yearly([8, 0, 2, 4], "a"), yearly([80, 10, 20, 40], "b")]
    assert combine(indices, "indices").counts == pytest.approx([8, 1, 2, 4])
