"""Thresholds, targets and rules, under every model."""

from dataclasses import replace

import numpy as np
import pytest
from core.families import BELUGAS, every_model, fitted
from support import share_margin

import pvakit
from pvakit import (
    CountSeries,
    InputError,
    Scenario,
    diffusion,
    growth,
)
from pvakit._core._events import Event

YEARS = np.arange(2011, 2023)


def first_year(path, size, sign, mean_of, mean, for_years):
    """The rule, written out for one future."""
    counts = [*BELUGAS.counts, *path]
    run = 0
    for end, year in enumerate(YEARS, len(BELUGAS) + 1):
        recent = counts[end - mean_of : end]
        value = np.prod(recent) ** (1 / mean_of) if mean == "geometric" else sum(recent) / mean_of
        run = run + 1 if sign * value >= sign * size else 0
        if run == for_years:
            return year
    return np.inf


@every_model
@pytest.mark.parametrize(
    ("kind", "size", "rule"),
    [
        ("target", 380, (3, "arithmetic", 3)),
        ("target", 420, (1, "arithmetic", 1)),
        ("threshold", 300, (4, "geometric", 2)),
        ("threshold", 270, (1, "arithmetic", 1)),
    ],
)
def test_a_rules_chance_agrees_with_one_worked_out_from_simulate(model, kind, size, rule):
    options = dict(zip(["mean_of", "mean", "for_years"], rule, strict=True)) | {kind: size}
    chance = fitted(model).chance(horizon=12, of="counts", replicates=20_000, seed=1, **options)
    paths = fitted(model).simulate(times=YEARS, replicates=2000, seed=2).tolist()
    years = np.array(
        [first_year(path, size, 1 if kind == "target" else -1, *rule) for path in paths]
    )
    for year in (2014, 2022):
        assert abs(np.mean(years <= year) - chance.by_year[year]) < share_margin(
            chance.by_year[year], 1800
        )
    assert chance.value == chance.by_year[2022]
    assert chance.likely_year == min(
        (y for y, p in chance.by_year.items() if p >= 0.5), default=None
    )


def test_the_first_running_means_take_in_the_last_real_counts():
    steady = CountSeries(range(2001, 2011), [100, 101] * 3 + [100, 400, None, 100])
    fit = replace(
        diffusion.fit(CountSeries(range(2001, 2011), [100, 100.001] * 5)), series=steady.observed()
    )
    chance = fit.chance(target=199, mean_of=4, horizon=5, seed=1)
    assert chance.by_year[2011] > 0.99  # the mean of 400, 100 and 100
    assert "at or above the target already" in " ".join(chance.cautions)
    assert "first running means are of fewer" in " ".join(chance.cautions)
    for other in ({"mean": "geometric"}, {"for_years": 2}, {"mean_of": 3}):
        assert (
            fit.chance(**{"target": 199, "mean_of": 4, "horizon": 5} | other, seed=1).value < 0.01
        )


@every_model
def test_limits_come_from_the_doubt_about_the_parameters(model):
    options = {"horizons": [5, 12], "target": 420, "seed": 1}
    wide, narrow = (
        fitted(model).chance_over_horizon(level=level, **options) for level in (0.95, 0.5)
    )
    assert wide.value[1] == pytest.approx(
        fitted(model).chance(horizon=12, target=420, seed=1).value
    )
    assert wide.lower[1] < narrow.lower[1] and narrow.upper[1] < wide.upper[1]
    assert wide.upper[1] - wide.lower[1] > 0.4  # simulation error alone would give 0.25


@pytest.mark.parametrize("model", ["diffusion", "canonical"])
def test_a_risk_watched_continuously_is_above_the_yearly_chance(model):
    asked = {"threshold": 270, "horizon": 5, "seed": 1}
    assert fitted(model).watched == "continuously"
    assert fitted(model).risk(**asked).value > fitted(model).chance(**asked).value + 0.04


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": 300}, "last count is at or above the target already"),
        ({"target": 500}, "as hopeful"),
        ({"threshold": 350}, "at or below the threshold already"),
        ({"decline": 0.5, "scenario": Scenario(harvest=1)}, "with compensation=False too"),
        (
            {"decline": 0.5, "scenario": Scenario(harvest=1, start=2010)},
            "act only from after the last count",
        ),
        ({"decline": 0.5, "scenario": Scenario(harvest=1, start=2030)}, "2011 to 2020"),
    ],
)
def test_cautions(options, words):
    assert words in " ".join(fitted("growth").chance(horizon=10, seed=1, **options).cautions)
    assert words not in " ".join(fitted("growth").chance(horizon=10, seed=1, threshold=9).cautions)


@every_model
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 500, "threshold": 5}, "only one of them"),
        ({"target": 500, "for_years": 11}, "needs 11 years"),
        ({"target": 500, "mean": "median"}, "'arithmetic', 'geometric'"),
        ({"target": -5}, "target must be a positive"),
        ({"decline": 0.5, "scenario": Scenario(harvest=1, start=2005)}, "before the last count"),
        (
            {"decline": 0.5, "scenario": Scenario(capacity_factor=2, compensation=False)},
            "Only a growth model",
        ),
        ({"decline": 0.5, "scenario": "take"}, "must be a pvakit.Scenario"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(InputError, match=message):
        fitted(model).chance(horizon=10, **options)


@pytest.mark.parametrize("model", ["forecast", "growth", "canonical"])
def test_a_wrong_keyword_is_named_without_a_function_that_was_not_called(model):
    with pytest.raises(InputError, match="risk has no option 'treshold'. Choose from threshold"):
        fitted(model).risk(horizon=5, treshold=5)
    with pytest.raises(InputError, match="what_if has no option 'treshold'"):
        pvakit.what_if(fitted(model), {"a": Scenario()}, horizon=5, treshold=5)
    assert growth.Scenario is Scenario


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": 0}, "dies out"),
        ({"decline": 0.3, "of": "counts"}, "falls by 30%, judged by its counts,"),
        ({"threshold": 5, "abundance": 80}, "falls from 80 to 5 pairs"),
        (
            {"target": 90, "abundance": 80, "for_years": 2},
            "reaches 90 pairs from 80 for 2 years running",
        ),
        ({"target": 90, "mean_of": 3}, "reaches 90 pairs, judged by the 3-year mean,"),
        (
            {"threshold": 5, "mean_of": 4, "mean": "geometric", "of": "counts"},
            "falls to 5 pairs, judged by the 4-year geometric mean of its counts,",
        ),
    ],
)
def test_a_question_in_words(options, words):
    assert Event(**options).words("pairs") == words


def yearly(counts, **more):
    return CountSeries(2000 + np.arange(len(counts)), counts, **more)


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"threshold": 7}, 7),
        ({"threshold": 0}, 0),
        ({"decline": 0.25}, 60),
        ({"threshold": 50, "abundance": 400}, 10),
        ({"target": 90}, 90),
        ({"target": 600, "abundance": 400}, 120),
    ],
)
def test_the_size_that_counts_is_in_the_counts_units(options, size):
    assert Event(**options).size(80) == pytest.approx(size)


@pytest.mark.parametrize(
    ("options", "path", "first"),
    [
        ({"threshold": 10}, [20, 11, 10, 30], 2),
        ({"threshold": 20}, [20, 30, 30, 30], 0),
        ({"threshold": 20, "of": "counts"}, [20, 30, 30, 30], np.inf),
        ({"decline": 0.9}, [20, 5, 2, 1], 2),
        ({"decline": 0.9, "of": "counts"}, [20, 5, 2, 1], 1),  # from the last count, of 50
        ({"target": 30}, [40, 29, 30 - 1e-13, 9], 2),
        ({"threshold": 10, "for_years": 2}, [9, 9, 11, 9, 9], 4),
        ({"threshold": 10, "for_years": 3}, [9, 9, 9, 11, 9, 9, 9], 6),
        ({"threshold": 25, "mean_of": 3}, [1, 10, 16, 16], 3),  # 33, 25.3 and 14
        ({"threshold": 25, "mean_of": 3, "mean": "geometric"}, [1, 10, 16, 16], 2),
        ({"threshold": 1, "mean_of": 2, "mean": "geometric"}, [50, 0, 9], 1),
    ],
)
def test_when_one_future_first_meets_an_event(options, path, first):
    ahead = np.arange(len(path), dtype=float)
    found = Event(**options).first_times(np.array([path], float), ahead, yearly([999, 40, 50]))
    assert found.tolist() == [first]


def test_past_visits_are_averaged_within_each_year_of_the_series():
    dated = CountSeries([2000.1, 2002.4, 2002.6, 2002.9, 2004], [1, 2, 4, 8, 16])
    np.testing.assert_array_equal(Event(5, mean_of=4)._last_counts(dated), [np.nan, 2, 6, 16])
    days = CountSeries(5000 + 300 * np.arange(4), [1, 2, 4, 8])
    assert Event(5, mean_of=3)._last_counts(days).tolist() == [2, 4, 8]


@pytest.mark.parametrize(
    ("options", "unit", "is_near"),
    [
        ({"threshold": 2}, "", True),
        ({"threshold": 3}, "", False),
        ({"threshold": 1}, "index", False),
        ({"threshold": 1, "abundance": 9}, "", False),
        ({"decline": 0.99}, "", False),
    ],
)
def test_the_last_one_or_two_are_near_zero(options, unit, is_near):
    assert Event(**options).is_near_zero(yearly([9, 8], unit=unit)) is is_near


@pytest.mark.parametrize(
    ("options", "unit", "start", "remedy"),
    [
        ({"threshold": 30}, "", "The last count", ""),
        ({"threshold": 30}, "index", "The last count", "For an index, give today's abundance."),
        ({"threshold": 40, "mean_of": 2}, "", "The mean of the last counts", ""),
    ],
)
def test_a_threshold_that_is_reached_already(options, unit, start, remedy):
    series = yearly([90, 50, 30], unit=unit)
    (caution,) = Event(**options).cautions(series, 30)
    assert (caution.code, caution.severity) == ("threshold_reached", "serious")
    assert caution.startswith(start) and caution.remedy == remedy
    assert not Event(**options | {"threshold": options["threshold"] - 1}).cautions(series, 30)
    assert not Event(**options, abundance=100).cautions(series, 30)
