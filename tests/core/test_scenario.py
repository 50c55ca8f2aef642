"""What a scenario does to the futures of every model, and when it is doubted or refused."""

from dataclasses import replace

import numpy as np
import pytest
from core.families import BELUGAS, FITS, every_model, fitted
from support import assert_share

import pvakit
from pvakit import CountSeries, InputError, Scenario, datasets, forecast, growth, plots
from pvakit._core._scenario import ScenarioStep, acts_in, checked, scenario_cautions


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
    assert (found.without_compensation is None) == (model in ("diffusion", "oear", "state-space"))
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
        fit.simulate(times=[2040], replicates=400, of="population", scenario=own)
        for own in plans.values()
    ]
    kept = fit.draws()["persistence"].to_numpy()[:400]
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
    step = ScenarioStep(Scenario(**changes), 2, 2000, 0.25, random)
    assert step(np.array([100.0]), 2, 2) == pytest.approx([size])


def test_catastrophes_come_in_proportion_to_the_step():
    storms = Scenario(catastrophe_frequency=0.36, catastrophe_severity=0.75)
    step = ScenarioStep(storms, 1, 2000, 1, np.random.default_rng(1))
    sizes = step(np.full(4000, 8.0), 0.5, 0.5)
    assert set(sizes) == {2, 8}
    assert_share(sizes == 2, 0.2)


def test_a_step_is_dated_in_the_series_own_unit():
    step = ScenarioStep(
        Scenario(release=1, start=2006, end=2006), 1, 2000, 2, np.random.default_rng(1)
    )
    assert [step(np.ones(1), ahead, 1)[0] for ahead in (2, 3, 4)] == [1, 3, 1]


def test_a_scenario_acts_in_whole_calendar_years():
    times = np.array([2000.9, 2001 - 1e-12, 2002.9, 2003])
    assert acts_in(Scenario(start=2001.5, end=2002), times).tolist() == [False, True, True, False]
    dated = CountSeries([1999.5, 2000.5], [5, 6])
    assert checked(Scenario(start=2000), dated).start == 2000
    with pytest.raises(InputError, match="from 2001 on"):
        checked(Scenario(end=1999), dated)


@pytest.mark.parametrize(
    ("changes", "counts", "abundance", "found"),
    [
        ({"start": 2002}, [5, 6], False, []),
        ({"start": 2011}, [5, 6], False, []),
        ({"start": 2001}, [5, 6], False, [("scenario_period", "moderate")]),
        ({"start": 2012}, [5, 6], False, [("scenario_period", "moderate")]),
        ({"harvest": 0.1}, [5, 6], False, [("scenario_unit", "serious")]),
        ({"harvest": 1}, [5, 6], False, []),
        ({"release": 1}, [5.5, 6.5], False, [("not_individuals", "moderate")]),
        ({"release": 1}, [5.5, 6.5], True, []),
    ],
)
def test_cautions(changes, counts, abundance, found):
    series = CountSeries([2000, 2001], counts)
    cautions = scenario_cautions(Scenario(**changes), series, 10, abundance)
    assert [(own.code, own.severity) for own in cautions] == found


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"harvest_rate": 1.1}, "is a fraction"),
        ({"harvest": -1}, "non-negative"),
        ({"ceiling": 0}, "positive"),
        ({"autocorrelation": -1}, "strictly between"),
        ({"autocorrelation": 1}, "strictly between"),
        ({"start": 2002, "end": 2001}, "Swap them"),
        ({"compensation": "no"}, "True or False"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario(**changes)
