"""The IUCN Red List criteria that counts can speak to, with times in years.

The rules are those of the Categories and Criteria, version 3.1, and of the Guidelines for using
them, version 16. A result is evidence for an assessor, not a listing. Categories are ``"CR"``
(Critically Endangered), ``"EN"`` (Endangered), ``"VU"`` (Vulnerable), or None when the criterion is
not met.
"""

from ._assessment import Assessment, assess
from ._categories import DECLINE_BARS as DECLINE_BARS
from ._categories import NAMES as NAMES
from ._categories import UNIT_UNKNOWN as UNIT_UNKNOWN
from ._categories import cases as cases
from ._extinction import CriterionE, criterion_e
from ._patterns import PATTERNS as PATTERNS
from ._reduction import CriterionA2, Reduction, criterion_a2, reduction
from ._reduction import range_text as range_text

__all__ = [
    "Assessment",
    "CriterionA2",
    "CriterionE",
    "Reduction",
    "assess",
    "criterion_a2",
    "criterion_e",
    "reduction",
]
