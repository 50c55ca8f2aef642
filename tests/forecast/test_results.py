"""What a forecast says of itself, and how its parts are put together."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import assert_mean, assert_share, limits, says

from pvakit import CountSeries, InputError, Scenario, datasets, forecast
from pvakit.forecast import _cautions

YEARS = np.arange(2001.0, 2021.0)
NOISE = np.random.default_rng(1).normal(0, 0.2, (2, 20))
FALLING = CountSeries(YEARS, 900 * np.exp(NOISE[0] - 0.05 * (YEARS - 2001)), "voles")
FEW = CountSeries(YEARS[:8], [46, 43, 36, 27, 27, 18, 14, 12])
STILL = forecast.Assumptions().unchanging()


@pytest.fixture(scope="module")
def fit():
    return forecast.fit(FALLING, level=0.8, seed=1)


def in_months(series):
    return CountSeries(12 * (series.times - series.times[0]), series.counts)


@pytest.mark.parametrize(
    ("prior", "weight", "factor"),
    [(0.2, 0.6, 6), (0.5, 0.2, 0.25), (0.3, 1, math.inf), (0, 0, math.nan), (1, 1, math.nan)],
)
def test_a_bayes_factor_is_a_ratio_of_odds(prior, weight, factor):
    assert forecast.Evidence(prior, weight).bayes_factor == pytest.approx(factor, nan_ok=True)


def test_sizes_are_shown_with_their_limits_the_right_way_round():
    steps = np.arange(11.0)
    sizes = forecast.Sizes(2000 + steps, 50 + steps, 20 + steps, 80 + steps, 0.9)
    assert sizes.to_frame().loc[3].to_dict() == {
        "time": 2003,
        "value": 53,
        "lower": 23,
        "upper": 83,
    }
    shown = {year: limits(row) for year, row in sizes._rows().items()}
    assert shown == {str(2000 + i): (50 + i, 20 + i, 80 + i) for i in range(0, 11, 2)}


def test_the_evidence_and_the_drift_are_those_of_the_draws(fit):
    draws = fit.draws()
    shares = {
        "trend": draws["trend_sd"] > 0,
        "regulation": draws["kind"] != "wandering",
        "cycles": draws["period"].notna(),
    }
    for name, has in shares.items():
        assert_share(has, fit.evidence[name].weight)
    assert "decline" not in draws
    vague = forecast.Assumptions(regulated=0, mixed=0, cycling=0, trends=(0, 0, 0, 1))
    both = draws["drift"], forecast.fit(FALLING, assumptions=vague).draws()["drift"]
    lower, upper = np.quantile(both, [0.1, 0.9], axis=1)
    assert limits(fit.drift) == pytest.approx((both[0].mean(), min(lower), max(upper)))
    assert "Forecast for voles (20 counts, 2001 to 2020)" in repr(fit)


def test_the_futures_have_the_variances_of_the_draws():
    assumptions = replace(STILL, regulated=1, wandering=0, mixed=0, cycling=0, trends=(1, 0, 0, 0))
    fit = forecast.fit(FALLING, assumptions=assumptions, seed=1)
    draws = fit.draws()[:400]
    sizes, counts = (
        np.log(fit.simulate(times=[2020, 2022], of=of, replicates=10_000))
        for of in ("population", "counts")
    )
    assert_mean((counts - sizes) ** 2, np.mean(draws["error_sd"] ** 2))
    todays = fit._posterior.presents.last_states[:, :2].sum(axis=1)
    assert sizes[:400, 0] == pytest.approx(todays[:400])
    assert np.exp(np.median(todays)) == pytest.approx(fit.current)
    fresh = draws["departure_sd"] ** 2 * (1 - draws["persistence"] ** 4)
    by_draw = sizes[:, 1].reshape(25, 400).var(axis=0, ddof=1)
    assert_mean(by_draw / fresh, 1)


def test_the_past_is_shown_through_gaps_at_the_fits_level(fit):
    assert (fit.past().level, fit.past(level=0.5).level) == (0.8, 0.5)
    wide, narrow = fit.past(), fit.past(level=0.5)
    assert (
        np.diff([wide.lower, narrow.lower, wide.value, narrow.upper, wide.upper], axis=0) > 0
    ).all()
    gappy = forecast.fit(CountSeries([0, 12, 24, 60, 62, 74], FALLING.counts[:6]))
    assert gappy.past().times.tolist() == [0, 12, 24, 36, 48, 60, 62, 74]


@pytest.mark.parametrize("closed", [False, True])
def test_the_unit_of_time_changes_only_the_rates(closed):
    yearly, monthly = (forecast.fit(s, closed=closed, seed=1) for s in (FEW, in_months(FEW)))
    assert np.multiply(limits(monthly.drift), 12) == pytest.approx(limits(yearly.drift))
    for rate in ["drift", "decline"][: 1 + closed]:
        np.testing.assert_allclose(12 * monthly.draws()[rate], yearly.draws()[rate], atol=1e-9)
    first = yearly.simulate(times=[2013], scenario=Scenario(growth_change=0.12, start=2010))
    second = monthly.simulate(times=[144], scenario=Scenario(growth_change=0.01, start=108))
    np.testing.assert_allclose(first, second)
    beyond = [monthly.chance(threshold=5, horizon=months, replicates=10) for months in (240, 252)]
    assert [says(chance, "up to 20 years") for chance in beyond] == [False, True]


def test_the_closed_forecast_keeps_the_options_and_the_seed():
    options = {"assumptions": forecast.Assumptions(shocks=1), "level": 0.7, "seed": 4}
    closed = forecast.fit(FEW, closed=True, **options)
    other = forecast.fit(FEW, **options).if_closed
    assert (other.level, other.closed, closed.if_closed) == (0.7, True, closed)
    assert other.simulate(times=[2012]).tolist() == closed.simulate(times=[2012]).tolist()
    assert "2001 to 2008; closed)" in repr(closed)
    today = closed.simulate(times=[2008], of="population")
    assert abs(closed.current - np.median(today)) <= 1  # whole animals, and two seeds


def test_the_chance_if_closed_is_from_a_thousand_futures():
    fit = forecast.fit(FEW, seed=2)
    for horizon in (6, 8, 12):
        closed = fit.if_closed.chance(threshold=1, horizon=horizon, replicates=1000)
        assert says(fit.chance(threshold=1, horizon=horizon), f"about {closed.value:.0%}.")


def test_only_a_small_or_falling_population_might_be_graver_if_closed():
    steady = [520, 480, 510, 490, 530, 470, 505]
    for counts, expected in [
        ([*steady, 499], True),
        ([*steady, 500], False),
        (100 * FEW.counts, True),
    ]:
        fit = forecast.fit(CountSeries(FEW.times, counts))
        fit.chance(decline=0.5, horizon=5, replicates=10)
        assert ("if_closed" in vars(fit)) is expected  # whether the second fit was made


@pytest.mark.parametrize(
    ("words", "doubtful", "sound"),
    [
        ("With only 7 counts", FALLING.between(2014), FALLING.between(2013)),
        ("no variation", CountSeries([2000, 2001, 2004], [800, 400, 50]), FALLING),
        ("latest count is zero", CountSeries(YEARS[:4], [3, 1, 2, 0]), FEW),
    ],
)
def test_each_caution_and_its_absence(words, doubtful, sound):
    assert any(words in caution for caution in _cautions.of_the_counts(doubtful, False, None))
    assert not any(words[:9] in caution for caution in _cautions.of_the_counts(sound, False, None))


@pytest.mark.parametrize("name", ["usual_sd", "decline_rate"])
def test_two_assumptions_cannot_be_zero(name):
    with pytest.raises(InputError, match=f"{name} must be a positive"):
        forecast.Assumptions(**{name: 0})


def test_a_site_has_no_size_before_it_is_founded_or_once_it_is_lost():
    fit = forecast.fit(CountSeries(YEARS[:9], [0, 0, 400, 520, 450, 610, 380, 0, 0]), seed=1)
    past = fit.past()
    assert (past.upper > 0).tolist() == (past.lower > 0).tolist() == [0, 0, 1, 1, 1, 1, 1, 0, 0]
    assert fit.current == 0


def test_a_site_that_is_no_longer_counted_takes_on_the_shared_trend():
    def site(rate, years):
        return CountSeries(
            years, 1000 * np.exp(rate * (years - 2010) + NOISE[0, : len(years)] / 50)
        )

    parts = [site(0, YEARS), site(0, YEARS), site(0.2, YEARS[5:10])]
    fit = forecast.fit(parts, combine="sum", assumptions=STILL, seed=1)
    past = fit.past(times=[2001, 2010, 2020]).value - 2000
    # Its own trend holds for a year and fades over two more. The shared one is 0 to 0.1 a year.
    assert 0.2 * 2.5 < math.log(past[2] / past[1]) < 0.2 * 3 + 0.1 * 7
    assert 0.2 * 6 < math.log(past[1] / past[0]) < 0.2 * 7 + 0.1 * 3


def test_a_closed_sum_is_smoothed_only_where_a_site_was_missed():
    first = CountSeries(12 * np.arange(8), [40, 44, 39, 45, 41, 43, 38, 42])
    second = CountSeries(np.delete(first.times, 3), [160, 130, 106, 70, 57, 46, 38])
    found = forecast.fit([first, second], combine="sum", closed=True)._posterior
    totals = np.exp(found.record.countings[0].logs)
    assert np.delete(totals, 3) == pytest.approx(np.delete(first.counts, 3) + second.counts)
    assert totals[3] == pytest.approx(42 + math.sqrt(106 * 70), rel=0.06)


def test_a_closed_populations_counts_have_the_errors_of_its_draws():
    fit = forecast.fit(FALLING, closed=True, assumptions=STILL, seed=1)
    sizes, counts = (fit.simulate(times=[2021], of=of) for of in ("population", "counts"))
    assert_mean(np.log(counts / sizes) ** 2, np.mean(fit.draws()["error_sd"] ** 2))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("compensation", [False, True])
def test_a_loss_fades_with_the_persistence_if_it_is_made_up(closed, compensation):
    large = replace(FALLING, counts=1e7 * FALLING.counts)
    fit = forecast.fit(large, closed=closed, assumptions=STILL, seed=1)
    cull = Scenario(harvest_rate=0.5, end=2021, compensation=compensation)
    usual, culled = (
        fit.simulate(times=[2021, 2022, 2023], of="population", replicates=400, scenario=scenario)[
            :, -1
        ]
        for scenario in (Scenario(), cull)
    )
    draws = fit.draws()[:400]
    kept = np.where(compensation & (draws["kind"] != "wandering"), draws["persistence"], 1)
    assert culled / usual == pytest.approx(0.5 ** (kept**2), rel=1e-3)


def test_a_steep_fall_is_a_caution_only_beside_a_low_chance_of_a_fall():
    falling = forecast.fit(FEW, closed=False, seed=1)
    questions = [{"threshold": 1}, {"threshold": 11}, {"target": 90}]
    low, high, rise = (falling.chance(horizon=5, **asked) for asked in questions)
    assert max(low.value, rise.value) < 0.5 < high.value
    assert [says(own, "falling steeply") for own in (low, high, rise)] == [True, False, False]
    steady = forecast.fit(datasets.load("whooping_crane"), closed=False)
    assert not says(steady.chance(threshold=1, horizon=5), "falling steeply")


def test_several_counts_a_year_get_a_caution_about_seasons():
    counts = [50, 80, 60, 55, 85, 58, 52, 79]
    for gap, is_seasonal in [(1 / 12, True), (0.5, True), (1, False)]:
        fit = forecast.fit(CountSeries(2000 + gap * np.arange(8), counts))
        assert says(fit, "knows nothing of seasons") is is_seasonal


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ([100], "The answer rests on that count"),
        ([100, 104], "The answer rests on that count"),
        ([100, 104, 98], "and has lasted"),
        ([100, 400], "If crashes are real"),
        ([1600], "Check that count"),
    ],
)
def test_a_step_has_lasted_only_once_there_are_counts_to_show_it(end, words):
    counts = [400, 410, 395, 405, 390, 415, 400, 398, 407, 402, 396, 411] * 2 + end
    assert says(forecast.fit(CountSeries(2000 + np.arange(len(counts)), counts)), words)


def test_a_threshold_in_animals_for_an_index_names_the_remedy():
    counts = np.array([0.9, 0.8, 0.7, 0.75])
    for scale, is_index in [(1, True), (20, False)]:
        fit = forecast.fit(CountSeries(range(2001, 2005), scale * counts))
        assert says(fit.chance(threshold=50, horizon=5), "today's abundance") is is_index
