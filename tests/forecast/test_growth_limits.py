"""Growth that slows, and a capacity."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pvakit import CountSeries, InputError, Scenario, forecast, read_series, what_if

GROWING = read_series(Path(__file__).parents[1] / "cases" / "growing_fast.csv")
NOISY = CountSeries(range(2005, 2025), np.round(np.random.default_rng(1).lognormal(6, 0.3, 20)))
AHEAD = np.arange(2024, 2065)
EITHER = pytest.mark.parametrize("closed", [False, True])


def futures(series, closed=False, capacity=None, of="population", times=AHEAD, **scenario):
    fit = forecast.fit(series, closed=closed, capacity=capacity, seed=1)
    return fit.simulate(times=times, of=of, replicates=1000, scenario=Scenario(**scenario))


def test_fast_growth_is_not_promised_to_last():
    def fivefold(**options):
        return forecast.fit(GROWING, seed=1, **options).chance(target=3500, horizon=10).value

    assert fivefold() < 0.3
    assert fivefold(capacity=1000) < 0.02
    assert fivefold(assumptions=forecast.Assumptions(growth_fade=0)) > 0.9
    assert forecast.Assumptions().unchanging().growth_fade == 0


def test_falling_counts_are_left_alone():
    falling = CountSeries(NOISY.times, np.round(NOISY.counts * 0.97 ** np.arange(20)))
    unfaded = forecast.fit(falling, assumptions=forecast.Assumptions(growth_fade=0), seed=1)
    assert (unfaded.draws()["drift"] > 0).any()
    own = unfaded.simulate(times=AHEAD, of="population", replicates=1000)
    assert futures(falling).tolist() == own.tolist()


@EITHER
def test_futures_overshoot_a_capacity_and_return(closed):
    medians, upper = np.quantile(futures(GROWING, closed, 1000), [0.5, 0.75], axis=0)
    assert 1000 < medians.max() < 1100 < upper.max() < 1400
    assert medians[-1] == pytest.approx(1000, rel=0.07)
    assert upper[-1] == pytest.approx(1000, rel=0.1)
    from_above = np.median(futures(NOISY, closed, 100), axis=0)
    assert from_above[0] > 300 > from_above[1] > 150
    assert 70 < from_above[-1] < 120


@pytest.mark.parametrize("series", [GROWING, NOISY])
@pytest.mark.parametrize("scenario", [{}, {"harvest": 40}, {"release": 40}])
def test_a_capacity_raises_no_future(series, scenario):
    free = futures(series, **scenario)
    for capacity in (300, 700):
        assert (futures(series, capacity=capacity, **scenario) <= free * (1 + 1e-9)).all()
    assert futures(series, capacity=1e30, **scenario) == pytest.approx(free)


def test_a_capacity_out_of_reach_changes_no_count():
    assert futures(GROWING, capacity=1e30, of="counts") == pytest.approx(
        futures(GROWING, of="counts")
    )


@EITHER
@pytest.mark.parametrize("question", [{"decline": 0.5}, {"threshold": 20}])
def test_a_capacity_never_lowers_a_risk(closed, question):
    fits = [forecast.fit(NOISY, closed=closed, capacity=k, seed=1) for k in (None, 900, 400, 200)]
    risks = [fit.chance(horizon=30, **question).value for fit in fits]
    assert risks == sorted(risks) and risks[0] < risks[-1]


@EITHER
def test_a_scenario_changes_the_capacity_while_it_acts(closed):
    halved = futures(GROWING, closed, 1000, capacity_factor=0.5)
    assert halved.tolist() == futures(GROWING, closed, 500).tolist()
    later = futures(GROWING, closed, 1000, capacity_factor=0.5, start=2040)
    assert later[:, :16].tolist() == futures(GROWING, closed, 1000)[:, :16].tolist()
    assert np.median(later[:, -1]) == pytest.approx(500, rel=0.07)
    with pytest.raises(InputError, match="once it is given one"):
        futures(GROWING, closed, capacity_factor=0.5)
    with pytest.raises(InputError, match="can represent autocorrelation"):
        futures(GROWING, closed, 1000, autocorrelation=0.5)


def test_scenarios_of_habitat_can_be_compared():
    plans = {"as now": Scenario(), "more": Scenario(capacity_factor=2)}
    found = what_if(forecast.fit(GROWING, capacity=1000, seed=1), plans, target=1800, horizon=20)
    assert found.risks["as now"].value < 0.05
    with_room = (1800 / GROWING.counts[-1]) ** -forecast.Assumptions().growth_fade
    assert found.risks["more"].value == pytest.approx(with_room, abs=0.06)


@EITHER
def test_no_plan_lifts_a_population_far_past_its_capacity(closed):
    assert np.median(futures(NOISY, closed, 500, growth_change=0.1)[:, -1]) < 650


@EITHER
def test_without_compensation_a_take_eases_no_crowding(closed):
    usual = futures(GROWING, closed, 1000)[:, 10]
    taken = futures(GROWING, closed, 1000, harvest_rate=0.05, compensation=False)[:, 10]
    assert np.median(taken) / np.median(usual) == pytest.approx(0.95**10, rel=0.02)


@EITHER
@pytest.mark.parametrize("of", ["population", "counts"])
def test_the_first_steps_do_not_depend_on_the_horizon(closed, of):
    near = futures(NOISY, closed, 400, of, AHEAD[:6])
    assert near.tolist() == futures(NOISY, closed, 400, of, harvest=9, start=2030)[:, :6].tolist()


def test_the_capacity_is_kept_and_checked():
    fit = forecast.fit(NOISY, capacity=450)
    assert (fit.capacity, fit.if_closed.capacity, forecast.fit(NOISY).capacity) == (450, 450, None)
    assert "capacity" in repr(fit)
    for bad in (0, -1, np.nan, "many"):
        with pytest.raises(InputError, match="capacity must be"):
            forecast.fit(NOISY, capacity=bad)


@pytest.mark.parametrize(
    ("latest", "is_above"),
    [
        ([120, 130, 125, 140, 135], True),
        ([120, 130, 90, 140, 135], True),
        ([90, 95, 125, 140, 135], False),
        ([90, 80, 85, 95, 90], False),
    ],
)
def test_counts_long_above_the_capacity_get_a_caution(latest, is_above):
    series = replace(NOISY, counts=[*NOISY.counts[:15], *latest])
    codes = [caution.code for caution in forecast.fit(series, capacity=100).cautions]
    assert ("above_capacity" in codes) is is_above
