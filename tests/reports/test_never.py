"""What must never stand on one page: each check can fail, and simulated pages pass them all."""

import numpy as np
import pytest
from reports import never
from reports.helpers import ending_now
from reports.never import Page

from pvakit import datasets

TRY_LATER = ("One trend understates the danger: try --start 1995 too.",)
FAULTS = [  # a row, a page that breaks it, and a change that mends that page
    ("opposite_signs", Page(trend=-0.1, projections=(1.05,)), {"projections": (-0.3,)}),
    ("opposite_signs", Page(trend=0.4, projections=(0.2, -0.3)), {"projections": (0.2, -0.05)}),
    ("false_comfort", Page(lead="It is unlikely.", whole_size=74), {"whole_size": 250}),
    (
        "false_comfort",
        Page("81%", "It is unlikely.", category="CR", figures=("81%",)),
        {"lead": "It has fallen."},
    ),
    (
        "too_few_for_no_category",
        Page("The counts meet none of the Red List criteria.", whole_size=281),
        {"whole_size": 1000},
    ),
    (
        "denied_by_a_caution",
        Page("The trend shows a fall.", cautions=("It was one event and not a trend.",)),
        {"cautions": ("It is a step within a longer fall.",)},
    ),
    (
        "denied_by_a_caution",
        Page("a fall of 40% since 2009", cautions=("It turned in about 2009, from -3% to +8%",)),
        {"text": "a fall of 40% since 1990"},
    ),
    (
        "backward_remedy",
        Page(remedies=TRY_LATER, chance=0.21, chance_from={1995: 0.047}.get),
        {"chance_from": {1995: 0.4}.get},
    ),
    ("hidden_figure", Page("It is Vulnerable.", category="VU", figures=("14%",)), {"text": "14%"}),
    ("too_many_digits", Page(dying_out=("0.33%",)), {"dying_out": ("under 2%",)}),
    ("too_many_digits", Page(dying_out=("under 1%",)), {"dying_out": ("2%",)}),
    ("too_many_digits", Page("Any chance from 5% to 67%."), {"text": "Any chance from 5% to 70%."}),
    ("too_many_digits", Page("growth ratio 0.000"), {"text": "a fall of 29.6%"}),
    ("too_many_digits", Page("probably about 1,234"), {"text": "probably about 1,200"}),
]


@pytest.mark.parametrize(("row", "page", "mend"), FAULTS)
def test_a_check_can_fail(row, page, mend):
    assert never.broken(page) == [row]
    assert never.broken(page._replace(**mend)) == []


def test_every_check_is_shown_to_fail():
    assert {row for row, _, _ in FAULTS} == {row.__name__ for row in never.ROWS}


def test_the_checks_see_a_real_pages_facts():
    page = never.page_of(datasets.load("cook_inlet_beluga"), **never.SETTINGS[4])
    assert never.broken(page) == []
    assert page.trend < 0 and page.category and page.figures and len(page.dying_out) == 2
    assert page.whole_size == pytest.approx(340, rel=0.05)
    assert never.broken(page._replace(text="")) == ["hidden_figure"]


@pytest.mark.parametrize("seed", range(12))
def test_simulated_pages(seed):
    random = np.random.default_rng(seed)
    years = random.integers(8, 25)
    drifts = np.repeat(random.normal(0, 0.07, 2), [years // 2, years - years // 2])
    logs = np.cumsum(random.normal(drifts, random.uniform(0.02, 0.2)))
    counts = random.poisson(10 ** random.uniform(1, 3.5) * np.exp(logs - logs[-1]))
    page = never.page_of(ending_now(counts), **never.SETTINGS[seed % 6])
    assert never.broken(page) == [], page
