"""A reason to distrust a result."""

import re
from collections.abc import Iterable
from typing import Literal, Self, TypeAlias, get_args

Severity: TypeAlias = Literal["serious", "moderate", "minor"]


class Caution(str):
    """A reason to distrust a result. As a string, it is the finding and then the remedy.

    Attributes
    ----------
    code : str
        Names its kind, such as ``"step"``. The words may change between releases, and this will
        not.
    finding : str
        What was seen, for any reader. It names no option.
    remedy : str
        What an analyst can do about it, if anything.
    severity : {"serious", "moderate", "minor"}
        A serious one could change the decision.

    Examples
    --------
    >>> caution = Caution("gap", "One gap is most of the record.", "Check its dates.")
    >>> caution.code, caution.startswith("One gap"), caution.severity
    ('gap', True, 'moderate')
    """

    code: str
    finding: str
    remedy: str
    severity: Severity

    def __new__(
        cls, code: str, finding: str, remedy: str = "", severity: Severity = "moderate"
    ) -> Self:
        caution = super().__new__(cls, f"{finding} {remedy}".strip())
        caution.code, caution.finding = code, finding
        caution.remedy, caution.severity = remedy, severity
        return caution

    def __getnewargs__(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.code, self.finding, self.remedy, self.severity


Cautions: TypeAlias = tuple[Caution, ...]


def about_the_input(text: str) -> Caution:
    """A series stores its doubts as text. The remedy begins at the first sentence with a flag."""
    if isinstance(text, Caution):
        return text
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    flagged = (i for i, words in enumerate(sentences) if i and re.search(r"[ (]--\w", words))
    first = next(flagged, len(sentences))
    return Caution("input", " ".join(sentences[:first]), " ".join(sentences[first:]), "serious")


def by_severity(cautions: Iterable[Caution]) -> Cautions:
    """Each caution once, the serious ones first."""
    order = get_args(Severity)
    return tuple(sorted(dict.fromkeys(cautions), key=lambda own: order.index(own.severity)))
