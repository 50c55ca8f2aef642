"""Targets, rules and scenarios, under every model."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from support import assert_share, share_margin

import pvakit
from pvakit import (
    CountSeries,
    InputError,
    Scenario,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    plots,
)
from pvakit._core._events import Event
from pvakit._core._scenario import Action, Request

BELUGAS = datasets.load("cook_inlet_beluga")
FITS = {
    "diffusion": diffusion.fit,
    "state-space": partial(diffusion.fit, variance="state-space"),
    "forecast": partial(forecast.fit, closed=False, seed=1),
    "closed": partial(forecast.fit, closed=True, seed=1),
    "growth": growth.compare,
    "canonical": partial(canonical.fit, growth_rate=0.3),
}
every_model = pytest.mark.parametrize("model", FITS)
YEARS = np.arange(2011, 2023)


@cache
def fitted(model):
    return FITS[model](BELUGAS)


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


@every_model
def test_with_no_regulation_a_take_of_one_percent_compounds(model):
    plans = {"as now": Scenario(), "take": Scenario(harvest_rate=0.01, start=2016, end=2045)}
    found = pvakit.what_if(fitted(model), plans, decline=0.5, horizon=35, replicates=1000, seed=1)
    plain = found.without_compensation or found
    margin = 0.02 if model == "closed" else 1e-9  # where smaller numbers meet more chance
    assert plain.size_ratios["take"].value == pytest.approx(0.99**30, abs=margin)
    assert plain.growth_ratios["take"].value == pytest.approx(0.99, abs=margin / 10)
    assert plain.size_ratios["as now"].lower == plain.size_ratios["as now"].upper == 1
    assert (
        plain.changes["take"].value == plain.risks["take"].value - plain.risks["as now"].value > 0
    )
    assert plain.chances_best["as now"] > 0.95
    assert (found.without_compensation is None) == (model in ("diffusion", "state-space"))
    if found.without_compensation:
        assert found.size_ratios["take"].value > 0.99**30 + 0.02
        assert len(found.to_frame().filter(like="uncompensated").columns) == 9
    drawn = plots.scenarios(found).lines[0].get_xdata()
    assert list(drawn) == [risk.value for risk in plain.risks.values()]


def test_compensation_under_the_gompertz_model_has_its_closed_form():
    """A steady loss of log size, of which 1 + b is kept each year, settles at loss / -b."""
    tits = growth.fit(datasets.load("wytham_great_tit"), model="gompertz")
    plans = {"as now": Scenario(), "take": Scenario(harvest_rate=0.2)}
    ratio = pvakit.what_if(tits, plans, decline=0.5, horizon=30, seed=1).size_ratios["take"].value
    assert ratio == pytest.approx(0.8 ** (-1 / tits.parameters["slope"].value), abs=0.02)
    fit = forecast.fit(
        BELUGAS, assumptions=forecast.Assumptions(wandering=0, mixed=0, cycling=0), seed=1
    )
    sizes = [
        fit.simulate(times=[2040], replicates=1000, of="population", scenario=own)
        for own in plans.values()
    ]
    kept = fit.draws()["persistence"].to_numpy()
    np.testing.assert_allclose((sizes[1] / sizes[0])[:, 0], 0.8 ** ((1 - kept**30) / (1 - kept)))


@every_model
@pytest.mark.parametrize("compensation", [True, False])
def test_each_change_acts_from_its_first_year_to_its_last(model, compensation):
    def sizes(**changes):
        scenario = Scenario(start=2013, end=2013, compensation=compensation, **changes)
        return fitted(model).simulate(
            times=[2012, 2013, 2014], of="population", scenario=scenario, replicates=2000, seed=1
        )

    usual = sizes()
    alive = usual[:, 1] > 30
    whole = 1 if model == "closed" else 1e-6
    for changes, expected in [
        ({"harvest": 20}, usual[:, 1] - 20),
        ({"release": 20}, usual[:, 1] + 20),
        ({"harvest_rate": 0.25}, 0.75 * usual[:, 1]),
        ({"growth_change": 0.1}, np.exp(0.1) * usual[:, 1]),
        ({"ceiling": 300}, np.minimum(usual[:, 1], 300)),
    ]:
        changed = sizes(**changes)
        np.testing.assert_allclose(changed[:, 0], usual[:, 0])
        np.testing.assert_allclose(changed[alive, 1], expected[alive], atol=whole, rtol=1e-9)
    after = sizes(harvest_rate=0.25)
    assert np.median(after[alive, 2] / usual[alive, 2]) > 0.74
    struck = sizes(catastrophe_frequency=0.3, catastrophe_severity=0.6)[alive, 1] / usual[alive, 1]
    assert_share(struck < 0.9, 0.3)
    assert np.median(struck[struck < 0.9]) == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize("model", ["state-space", "forecast", "closed"])
def test_counts_under_a_scenario_keep_their_errors(model):
    options = {"times": [2011, 2012], "seed": 1}
    usual, half = (
        fitted(model).simulate(**options, scenario=Scenario(harvest_rate=r)) for r in (0, 0.5)
    )
    assert np.median(half[:, 0] / usual[:, 0]) == pytest.approx(0.5, abs=0.01)
    assert (
        usual != fitted(model).simulate(**options, of="population", scenario=Scenario())
    ).mean() > 0.9


def test_a_take_can_end_a_population_and_a_release_save_one():
    crows = forecast.fit(datasets.load("hawaiian_crow").between(end=1998), closed=True, seed=1)
    plans = {"as now": Scenario(), "take": Scenario(harvest=1), "release": Scenario(release=1)}
    risks = pvakit.what_if(crows, plans, threshold=0, horizon=10).risks
    assert risks["release"].value < 0.001 < 0.6 < risks["as now"].value < 0.9 < risks["take"].value
    sizes = fitted("diffusion").simulate(times=[2030], scenario=Scenario(harvest=30), seed=1)
    assert np.mean(sizes == 0) > 0.8 and sizes[sizes > 0].min() >= 1


@pytest.mark.parametrize("model", ["diffusion", "growth"])
def test_an_abundance_turns_an_index_into_animals(model):
    index = FITS[model](replace(BELUGAS, counts=BELUGAS.counts / 1000, unit="index"))
    asked = {"target": 400, "horizon": 10, "scenario": Scenario(harvest=8, release=2), "seed": 1}
    assert index.chance(abundance=340, **asked).value == pytest.approx(
        fitted(model).chance(**asked).value, abs=0.002
    )
    with pytest.raises(InputError, match="needs counts of individuals.*abundance"):
        index.chance(**asked)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": 300}, "last count is at or above the target already"),
        ({"target": 500}, "as hopeful"),
        ({"threshold": 350}, "at or below the threshold already"),
        ({"decline": 0.5, "scenario": Scenario(harvest=1)}, "Try compensation=False"),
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


@pytest.mark.parametrize(
    ("options", "horizon", "gap", "times"),
    [
        ({"decline": 0.5}, 3, 2, [0, 1, 2, 3]),
        ({"decline": 0.5}, 1.2, 0.5, [0, 0.5, 1, 1.2]),
        ({"target": 9}, 2.9, 0.5, [0, 1, 2]),
        ({"decline": 0.5, "for_years": 2}, 2.9, 0.5, [0, 1, 2]),
        ({"decline": 0.5, "mean_of": 2}, 2.9, 0.5, [0, 1, 2]),
    ],
)
def test_when_the_futures_are_looked_at(options, horizon, gap, times):
    assert Event(**options).times_ahead(horizon, 1, gap).tolist() == times


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"release": 6}, 100 + 6 * 2 * 0.5),
        ({"harvest": 6}, 100 - 6 * 2 * 0.5),
        ({"harvest_rate": 0.19}, 90),
        ({"growth_change": 0.2}, 100 * np.exp(0.1)),
        ({"ceiling": 30}, 60),
    ],
)
def test_a_scenario_acts_in_proportion_to_the_step_and_in_the_counts_units(changes, size):
    """Each animal is two units of the counts, and the step is half a year."""
    random = np.random.default_rng(1)
    request = Request(np.ones(1), 1, False, random, scenario=Scenario(**changes), animal=2)
    assert Action(request, 2000, unit=0.25)(np.array([100.0]), 2, 2) == pytest.approx([size])
