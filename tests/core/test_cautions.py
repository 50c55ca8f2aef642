"""A caution's parts, and their order."""

import pytest

from pvakit import Caution
from pvakit._core._cautions import about_the_input, by_severity


@pytest.mark.parametrize(
    ("finding", "remedy"),
    [
        ("One is odd. So is another.", ""),
        ("With --end it is odd.", ""),
        ("One is odd. So is another.", "Try --start. Or do not."),
        ("With --end it is odd.", "End it earlier (--end)."),
    ],
)
def test_a_remedy_begins_at_the_first_later_sentence_with_a_flag(finding, remedy):
    text = f"{finding} {remedy}".strip()
    caution = about_the_input(text)
    assert (caution, caution.finding, caution.remedy) == (text, finding, remedy)
    assert (caution.code, caution.severity) == ("input", "serious")


def test_the_serious_come_first_and_each_only_once():
    minor, usual = Caution("a", "A.", severity="minor"), Caution("b", "B.")
    serious = Caution("c", "C.", "D.", "serious")
    assert by_severity([minor, usual, serious, minor]) == ("C. D.", "B.", "A.")
    assert about_the_input(minor) is minor
