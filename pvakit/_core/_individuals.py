"""Whether counts can be numbers of individuals, as a closed population or a take needs."""

import re

import numpy as np

from .._display import _wording
from ..series import CountSeries
from ._cautions import Caution, Cautions
from ._zeros import is_tally

_NOT_A_NUMBER = re.compile(
    r"index|indices|cpue|densit|biomass|tonne|\btons?\b|\bkg\b|\bper\b|percent|/|%", re.IGNORECASE
)
_PART_OF_A_POPULATION = re.compile(
    r"\b(pair|nest|territor(y|ie)|(fe)?male|pup|calf|calve|chick|redd|burrow|pack|group|colonie)s?\b",
    re.IGNORECASE,
)
_SMALL = 10  # estimates are seldom fractional throughout at a size where all could be counted


def why_not_individuals(series: CountSeries) -> str:
    """The end of a sentence, or nothing if the counts may well be individuals."""
    if series.combined_as == "indices":
        return "these are indices"
    if _NOT_A_NUMBER.search(series.unit):
        return f"the unit of these counts is {series.unit!r}"
    if (usual := np.median(series.counts[series.counts > 0])) < 1:
        return f"the usual count is {_wording.number(usual, 3)}, which is less than one animal"
    return ""


def is_of_individuals(series: CountSeries) -> bool:
    """As far as can be told, and not of pairs, nests or one sex."""
    return not why_not_individuals(series) and not _PART_OF_A_POPULATION.search(series.unit)


def closed_cautions(series: CountSeries) -> Cautions:
    if _PART_OF_A_POPULATION.search(series.unit):
        finding = (
            f"The counts are of {series.unit}, and each was taken as one individual, which needs "
            "another to breed. That overstates the danger to the last two or three."
        )
        return (Caution("part_counted", finding),)
    if not is_tally(series.counts) and series.counts.max() < _SMALL:
        finding = (
            "The counts are small and not whole, as an index's would be. The answer for a "
            "closed population means nothing unless they are numbers of individuals."
        )
        return (Caution("not_individuals", finding, severity="serious"),)
    if len(few := series.times[(series.counts > 0) & (series.counts < 1)]):
        finding = f"The count is less than one in {_wording.listing(few)}, and was taken as one."
        return (Caution("under_one", finding),)
    return ()
