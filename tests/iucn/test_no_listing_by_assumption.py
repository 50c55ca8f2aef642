"""A listing rests on what the counts show, and on what has been tested."""

from pathlib import Path

import numpy as np
import pytest
from support import outside_data

from pvakit import CountSeries, datasets, diffusion, forecast, iucn, read_populations, read_series
from pvakit._display import _wording

CASES = Path(__file__).parents[1] / "cases"
YEARS = np.arange(1995, 2025)


def criterion_e(series, generation_time=10, **options):
    fit = forecast.fit(series, closed=True, seed=1)
    return iucn.criterion_e(fit, generation_time=generation_time, threshold=0, **options)


def categories(found, names):
    return [found.criteria[name].category for name in names.split()]


def test_steady_counts_meet_criterion_e_only_in_the_worst_case():
    found = iucn.assess(read_series(CASES / "steady_400.csv"), generation_time=10, threshold=0)
    own, evidence = found.extinction, found.criteria["E"].evidence
    assert (found.category, own.category, own.worst_case) == (None, None, "VU")
    assert own.risks["VU"].value < 0.05 < 0.1 < own.worst_risks["VU"].value
    assert list(own.assumptions) == ["best", "worst"]
    for words in [*own.assumptions.values(), _wording.dying_out(own.worst_risks["VU"].upper)]:
        assert words in evidence and words in repr(own) and words in own._repr_html_()
    assert "a risk of under 2% in 30" in evidence and "under 2%" in repr(own)
    assert own.to_frame()["value"].iloc[3] == own.risks["CR"].value


def test_an_open_site_is_lost_only_in_the_years_tested():
    counts = [22, 31, 18, 26, 35, 20, 28, 17, 30, 24] * 3
    fit = forecast.fit(CountSeries(YEARS, counts), closed=False, seed=1)
    times = {"times": [2034, 2124], "of": "population"}
    always, tested = (
        (own.simulate(**times) == 0).mean(0) for own in (fit, forecast.as_tested(fit))
    )
    assert 0 < tested[0] == tested[1] == always[0] < always[1]


def test_other_models_have_one_set_of_risks(bears):
    found = iucn.criterion_e(diffusion.fit(bears), generation_time=10, threshold=2)
    assert found.worst_risks == found.risks
    assert "new trouble" not in " ".join(found.notes)


@pytest.mark.parametrize(("chance", "words"), [(0, "under 2%"), (0.0199, "under 2%"), (0.02, "2%")])
def test_a_small_chance_of_dying_out_has_no_digits(chance, words):
    assert _wording.dying_out(chance) == words


def steady_or_rising(number):
    """Counts that vary by 3% to 10% about their level, with no memory or with some."""
    random = np.random.default_rng([number, 32])
    level = 100 * 10 ** random.random() * np.exp(random.choice([0, 0.02]) * (YEARS - 1995))
    kept, noise = random.choice([0, 0.5]), random.standard_normal(30)
    for year in range(1, 30):
        noise[year] += kept * noise[year - 1]
    noise *= random.uniform(0.03, 0.1) / noise.std()
    return CountSeries(YEARS, np.round(level * np.exp(noise - noise.mean())))


@pytest.mark.slow
def test_few_steady_or_rising_populations_meet_criterion_e():
    met = [criterion_e(steady_or_rising(number)).category for number in range(100)]
    print(sum(map(bool, met)))
    assert np.mean([category is not None for category in met]) < 0.05


def test_the_vaquita_keeps_its_categories():
    found = iucn.assess(
        datasets.load("vaquita"), generation_time=6, mature_individuals=30, threshold=0
    )
    assert categories(found, "A2 A3 A4 C1 D E") == ["CR"] * 5 + ["EN"]


def test_the_south_selkirks_caribou_keep_their_categories():
    columns = {"population": "population", "time": "year", "count": "count"}
    herd = read_populations(outside_data("caribou.csv"), **columns)["South Selkirks"]
    found = iucn.assess(
        herd.between(end=2016), generation_time=8, mature_individuals=12, threshold=0
    )
    assert categories(found, "A2 A3 A4 C1 D E") == ["EN"] * 2 + ["CR"] * 4


@pytest.mark.parametrize("pattern", iucn.PATTERNS)
def test_a_decline_that_has_ended_is_not_continuing(pattern):
    series = read_series(CASES / "recovered.csv")
    found = iucn.assess(series, generation_time=13, mature_individuals=2000, pattern=pattern)
    assert categories(found, "A3 A4 C1") == [None] * 3
    assert found.category == found.criteria["A2"].category
    assert "does not go on" in found.criteria["C1"].evidence
    if pattern == "smoothed":
        assert (found.category, found.worst_case) == ("VU", "VU")


def test_a_projected_fall_that_is_merely_plausible_counts_only_in_the_worst_case():
    changes = -0.04 + 0.2 * np.resize([-1, -1, 1, -1, 1, 1, 1, -1, -1, 1], 30)
    changes[5:15] += np.repeat([0.25, -0.25], 5)
    found = iucn.assess(CountSeries(YEARS, 5000 * np.exp(changes.cumsum())), generation_time=8)
    future = found.criteria["A3"]
    assert future.category is None and future.worst_case is not None
    assert "not highly certain" in future.evidence


@pytest.mark.parametrize("years", [3, 6, 30])
def test_a_collapse_is_still_listed(years):
    noise = np.random.default_rng(1).normal(0, 0.1, 30)
    sizes = 2000 * 0.1 ** ((YEARS - 2024 + years).clip(0) / years) * np.exp(noise)
    found = iucn.assess(CountSeries(YEARS, sizes), generation_time=10, mature_individuals=200)
    assert categories(found, "A2 A4 C1") == ["CR"] * 3


def test_a_sums_projection_follows_its_total():
    sites = read_populations(CASES / "one_site_growing.csv")
    assert categories(iucn.assess(sites, combine="sum", generation_time=7), "A2 A3") == ["EN"] * 2
