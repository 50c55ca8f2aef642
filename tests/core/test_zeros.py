"""How a zero is read, against the table in the reference on file formats."""

from dataclasses import replace

import numpy as np
import pytest

from pvakit import CountSeries, InputError, combine
from pvakit._core import _zeros

MANY = [200, 210, 190, 205, 195, 200]


def meanings(counts, **options):
    zeros = _zeros.read_zeros(np.array(counts, float), **options)._asdict()
    return {name: np.flatnonzero(mask).tolist() for name, mask in zeros.items() if mask.any()}


def yearly(counts, name="a"):
    return CountSeries(2000 + np.arange(len(counts)), counts, name)


@pytest.mark.parametrize(
    ("counts", "options", "expected"),
    [
        ([29, 29, 0, 29, 29], {}, {}),
        ([31, 31, 0, 31, 31], {}, {"missed": [2]}),
        ([16, 16, 0, 0, 16], {}, {"low": [2, 3]}),
        ([14, 14, 0, 0, 14], {}, {}),
        ([900, 5, 5, 5, 0, 5, 5, 5, 900], {}, {}),
        ([2.5, 3.5, 0, 2.5], {}, {"missed": [2]}),
        ([0, 0, *MANY], {}, {"unfounded": [0, 1]}),
        ([*MANY, 0], {}, {"lost": [6]}),
        ([200, 0, *MANY, 0, 200], {}, {"low": [1, 8]}),
        ([200, 0, *MANY, 0, *MANY], {}, {"missed": [1, 8]}),
        ([3, 2, 0, 0, 3, 0], {"closed": True}, {"missed": [2, 3], "lost": [5]}),
        ([20, 20, 20, 0], {}, {}),
        ([20, 20, 20, 0], {"dropped": True}, {"lost": [3]}),
    ],
)
def test_what_a_zero_means(counts, options, expected):
    assert meanings(counts, **options) == expected


def test_a_tally_may_hold_the_odd_mean_of_two_visits():
    assert _zeros.is_tally(np.array([0, 0, 1, 2, 3, 4, 4.5]))
    assert not _zeros.is_tally(np.array([0, 0, 1, 2, 3, 4.5]))


def test_each_reading_has_its_caution_and_a_part_is_named():
    series = yearly([0, 0, *MANY, 0, 0, *MANY, 0])
    founded, low, lost = _zeros.zero_cautions(series)
    assert "in 2000 and 2001, which was taken as the time before" in founded
    assert "in 2008 and 2009, which was taken as too few" in low
    assert "in 2016, which was taken as the end" in lost and lost.startswith("The count is")
    assert not _zeros.zero_cautions(series, only_missed=True)
    assert "cannot come back" in _zeros.zero_cautions(series, closed=True)[1]
    other = yearly([300] * len(series), "b")
    summed, indexed = (
        _zeros.zero_cautions(combine([series, other], how)) for how in ("sum", "indices")
    )
    assert len(summed) == 3 and all(text.startswith("The count of 'a'") for text in summed)
    assert len(indexed) == 1 and "too few to be found" in indexed[0]


@pytest.mark.parametrize(
    ("zeros", "value", "words"), [("omit", np.nan, "left out"), (0.5, 0.5, "replaced by 0.5")]
)
def test_the_users_own_treatment_is_noted_and_reaches_every_part(zeros, value, words):
    series, cautions = _zeros.without_zeros(yearly([5, 0, 7]), zeros)
    assert series.counts == pytest.approx([5, value, 7], nan_ok=True)
    assert series.notes[-1].endswith(f"in 2001 was {words}.") and len(cautions) == 1
    assert "gone already" in _zeros.without_zeros(yearly([5, 7, 0]), zeros)[1][1]
    whole, _ = _zeros.without_zeros(
        combine([yearly([5, 0, 7]), yearly([1, 1, 1], "b")], "sum"), zeros
    )
    assert whole.counts[1] == (7 if zeros == "omit" else 1.5)


def test_a_sum_keeps_its_name_and_source_when_its_zeros_are_treated():
    whole = combine([yearly([5, 0, 7]), yearly([1, 1, 1], "b")], "sum", name="both")
    treated, _ = _zeros.without_zeros(replace(whole, source={"file": "a.csv"}), 1)
    assert (treated.name, treated.source["file"]) == ("both", "a.csv")


def test_a_model_that_takes_logarithms_must_be_told():
    with pytest.raises(InputError, match="zero in 2001, and this model takes logarithms"):
        _zeros.without_zeros(yearly([5, 0, 7]), None)


def test_only_a_missed_survey_has_no_remedy():
    cautions = _zeros.zero_cautions(yearly([*MANY, 0, *MANY, *MANY, 0]))
    assert [(own.code, bool(own.remedy)) for own in cautions] == [
        ("zeros_missed", False),
        ("zeros_lost", True),
    ]
    assert not _zeros.zero_cautions(combine([yearly(MANY), yearly([0] * 6, "b")], "sum"))


def test_missed_surveys_are_dropped_as_if_they_were_empty():
    few = yearly([3, 0, 3, 2])
    assert _zeros.without_missed_surveys(few, closed=False) is few
    assert _zeros.without_missed_surveys(few, closed=True).counts.tolist() == [3, 3, 2]
    whole = combine([yearly([200, 0, 220, 200]), yearly([3, 0, 3, 2], "b")], "sum")
    for closed in (False, True):
        kept = _zeros.without_missed_surveys(whole, closed=closed)
        assert kept.counts.tolist() == [203, 210, 223, 202]
    assert [own.code for own in _zeros.zero_cautions(few, closed=True)] == ["zeros_missed"]


def test_a_site_that_was_dropped_after_a_zero_was_lost():
    site, other = yearly([20, 20, 20, 0]), yearly(MANY, "b")
    assert _zeros.zeros_of(site, combine([site, other], "sum")).lost.tolist() == [0, 0, 0, 1]
    assert not _zeros.zeros_of(site, site).lost.any()


@pytest.mark.parametrize("step", [1, -1])
def test_the_counts_on_either_side_can_show_that_a_zero_was_missed(step):
    assert meanings([5, 5, 5, 0, 5, 5, 900][::step]) == {"missed": [3]}
