import numpy as np
import pytest
from scipy.optimize import brentq
from support import limits

from pvakit import CountSeries, InputError, canonical, datasets, diffusion, forecast, growth, iucn


def steady(rate, years=60):
    wobble = 1 + 1e-4 * (np.arange(years + 1) % 2)
    return diffusion.fit(CountSeries(range(years + 1), rate ** np.arange(years + 1) * wobble))


@pytest.mark.parametrize(
    ("generation_time", "horizons"), [(1, [10, 20, 100]), (6, [18, 30, 100]), (40, [100, 100, 100])]
)
def test_horizons(bears, generation_time, horizons):
    result = iucn.criterion_e(diffusion.fit(bears), generation_time=generation_time, threshold=2)
    assert list(result.horizons.values()) == horizons
    assert result.risks["EN"] == diffusion.fit(bears).risk(threshold=2, horizon=horizons[1])


@pytest.mark.parametrize(
    ("years_left", "category"), [(9, "CR"), (19, "EN"), (99, "VU"), (101, None)]
)
def test_criterion_e_for_a_nearly_certain_decline(years_left, category):
    result = iucn.criterion_e(
        steady(0.9), generation_time=1, threshold=1, abundance=0.9**-years_left
    )
    assert result.category == result.best_case == result.worst_case == category


@pytest.mark.parametrize(
    ("fall", "category"), [(0.8, "CR"), (0.5, "EN"), (0.3, "VU"), (0.29, None)]
)
def test_criterion_a2_at_each_boundary(fall, category):
    result = iucn.criterion_a2(steady((1 - fall) ** (1 / 12)), generation_time=4)
    assert (result.category, result.window) == (category, 12)
    assert result.decline.lower < result.decline.value == pytest.approx(fall, abs=2e-4)
    assert result.observed_decline == pytest.approx(fall)


def test_a_long_record_does_not_hide_a_recent_crash():
    counts = [100, 104] * 25 + [80, 50, 30, 15]
    result = iucn.criterion_a2(diffusion.fit(CountSeries(range(54), counts)), generation_time=2)
    assert result.category == "CR"
    assert result.decline.lower < 0.855 < result.decline.upper


def test_a_short_record_is_flagged_as_extrapolated():
    result = iucn.criterion_a2(
        diffusion.fit(datasets.load("cook_inlet_beluga")), generation_time=10
    )
    assert result.observed_decline is None
    assert "47% are extrapolated: 14 before the first count" in result.cautions[-1]


def test_bad_input(bears):
    with pytest.raises(InputError, match="diffusion.fit"):
        iucn.criterion_a2(bears, generation_time=5)
    with pytest.raises(InputError, match="generation_time must be a positive"):
        iucn.criterion_e(diffusion.fit(bears), generation_time=0, threshold=2)


def test_year_to_year_variation_is_no_part_of_the_doubt():
    counts = [1000, 607, 819, 449, 549, 273, 301, 183, 223, 122, 100]
    result = iucn.criterion_a2(diffusion.fit(CountSeries(range(11), counts)), generation_time=3)
    assert (result.category, result.best_case) == ("CR", "CR")


@pytest.mark.parametrize(
    ("horizon", "risk", "category"),
    [
        *[(10, 0.51, "CR"), (10, 0.49, "EN")],
        *[(20, 0.21, "EN"), (20, 0.19, "VU")],
        *[(100, 0.11, "VU"), (100, 0.09, None)],
    ],
)
def test_criterion_e_on_each_side_of_each_line(bears, horizon, risk, category):
    fit = diffusion.fit(bears)
    distance = brentq(
        lambda x: diffusion.risk(fit.drift.value, fit.variance.value, x, horizon) - risk, 1e-3, 9
    )
    result = iucn.criterion_e(fit, generation_time=1, decline=-np.expm1(-distance))
    assert result.category == category
    order = [None, "VU", "EN", "CR"].index
    assert order(result.best_case) <= order(category) <= order(result.worst_case)
    assert result.best_case != result.worst_case


@pytest.mark.parametrize("family", [forecast, growth, canonical])
def test_criterion_e_from_any_fit(family):
    fit = family.fit(datasets.load("mandarte_song_sparrow"))
    asked = {"threshold": 2, "replicates": 100, "seed": 3}
    result = iucn.criterion_e(fit, generation_time=2, **asked)
    own = getattr(fit, "if_closed", fit)
    assert result.worst_risks["EN"] == own.risk(horizon=20, **asked)
    assert limits(result.risks["CR"]) == limits(own.risk(horizon=10, **asked))
    assert (result.category is None) == (result.risks["VU"].value < 0.1)
