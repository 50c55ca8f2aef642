"""Every argument, and every assumption, changes the forecast."""

from functools import cache

import pytest
from support import Contract, calls_with_arguments

from pvakit import CountSeries, Scenario, forecast

YEARS = range(2001, 2013)
SMALL = CountSeries(YEARS, [46, 30, 52, 27, 41, 18, 33, 39, 22, 35, 19, 28])
RISING = CountSeries(YEARS, SMALL.counts[::-1])
WITH_ZERO = CountSeries(YEARS, [46, 30, 52, 27, 41, 0, 33, 39, 22, 35, 19, 28])
FALL = {"threshold": 15, "replicates": 200, "seed": 1}
FALLS = {"threshold": 10, "decline": 0.3, "abundance": 60, "of": "counts", "replicates": 300}
FALLS["seed"] = 2
QUESTIONS = FALLS | {"target": 50, "mean_of": 3, "mean": "geometric", "for_years": 2}
NEEDS = {
    "decline": {"threshold": None, "decline": 0.6},
    "target": {"threshold": None, "target": 40},
    "mean": {"mean_of": 3},
}
HUNTED = {"scenario": Scenario(harvest_rate=0.2)}
ASSUMED = {
    **dict.fromkeys(["wandering", "regulated", "mixed", "cycling"], 0.9),
    **dict.fromkeys(["sd_change", "drift_change", "usual_sd", "pull", "shocks"], 0.5),
    **dict.fromkeys(["jump_rate", "upside", "growth_fade", "site_loss"], 0.2),
    "trends": (0, 0, 0, 1),
}
ASSUMED_IF_CLOSED = {
    "demographic_variance": 0.5,
    "decline_onset": 0.2,
    "decline_rate": 0.1,
    "two_sexes": False,
}


@cache
def fitted():
    return forecast.fit(SMALL, closed=False, seed=1)


def futures(fit):
    return fit.simulate(times=[2015, 2022], replicates=50)


CONTRACTS = {
    "fit": lambda: Contract(
        forecast.fit,
        {"series": SMALL, "seed": 1},
        {"series": WITH_ZERO, "closed": True, "zeros": 3, "combine": "indices", "level": 0.5}
        | {"assumptions": forecast.Assumptions(shocks=1), "capacity": 20, "seed": 2},
        {
            "zeros": {"series": WITH_ZERO},
            "combine": {"series": {"a": SMALL, "b": WITH_ZERO}, "combine": "sum"},
        },
        lambda fit: (futures(fit), fit.past(times=[2010])),
    ),
    "Fit.past": lambda: Contract(fitted().past, {}, {"times": [2005], "level": 0.5, "seed": 2}),
    "Fit.simulate": lambda: Contract(
        fitted().simulate,
        {"times": [2015], "replicates": 20},
        {"times": [2016], "replicates": 30, "of": "population", "seed": 2} | HUNTED,
    ),
    "Fit.chance": lambda: Contract(
        fitted().chance, FALL | {"horizon": 8}, QUESTIONS | HUNTED | {"horizon": 4}, NEEDS
    ),
    "Fit.chance_over_horizon": lambda: Contract(
        fitted().chance_over_horizon,
        FALL | {"horizons": [8]},
        QUESTIONS | HUNTED | {"horizons": [4], "level": 0.5},
        NEEDS,
    ),
    "Fit.risk": lambda: Contract(
        fitted().risk, FALL | {"horizon": 8}, FALLS | {"horizon": 4, "level": 0.5}, NEEDS
    ),
    "Assumptions": lambda: Contract(
        forecast.Assumptions,
        {},
        ASSUMED,
        view=lambda own: futures(forecast.fit(RISING, assumptions=own, seed=1)),
        idle=tuple(ASSUMED_IF_CLOSED),
    ),
    "Assumptions, if closed": lambda: Contract(
        forecast.Assumptions,
        {},
        ASSUMED_IF_CLOSED,
        view=lambda own: futures(forecast.fit(SMALL, closed=True, assumptions=own, seed=1)),
        idle=tuple(ASSUMED),
    ),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_every_argument_changes_the_result(name):
    CONTRACTS[name]().check()


def test_every_call_has_a_contract():
    assert calls_with_arguments(forecast) <= set(CONTRACTS)


@pytest.mark.parametrize("closed", [False, True])
def test_every_part_of_a_scenario_changes_the_futures(closed):
    fit = forecast.fit(SMALL, closed=closed, seed=1)
    usual = {"catastrophe_frequency": 0.2, "catastrophe_severity": 0.5}
    trials = {"catastrophe_frequency": 0.5, "catastrophe_severity": 0.2, "growth_change": 0.1}
    trials |= {"harvest_rate": 0.1, "harvest": 2, "release": 2, "ceiling": 20}
    trials |= {"start": 2016, "end": 2016, "compensation": False}
    Contract(
        Scenario,
        usual,
        trials,
        view=lambda scenario: fit.simulate(times=[2020], scenario=scenario, replicates=100),
        idle=("capacity_factor", "autocorrelation", "demographic_variance"),  # a growth model's
    ).check()
