"""Limits, cautions, scenarios and tables, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from support import assert_mean, assert_share, limits, says, share_margin

from pvakit import CountSeries, Estimate, InputError, datasets, growth
from pvakit.growth import Model, Scenario, _regression, _stepping

SPARROWS = datasets.load("mandarte_song_sparrow")
TITS = datasets.load("wytham_great_tit")
BIENNIAL = CountSeries(1900 + 2 * np.arange(24), SPARROWS.counts)
STILL = Model("independent", growth_rate=0, variance=0)
CURVES = {
    "theta-logistic": lambda n, r, k, theta: r * (1 - (n / k) ** theta),
    "allee": lambda n, r, k, a: r * (1 - n / k) + np.log(n / (a + n)),
}


def counts_from(model, start, years=30):
    return CountSeries(
        1950 + np.arange(years + 1), model.simulate(start=start, years=years, seed=1)[0]
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Model("independent", growth_rate=-0.1, variance=0), -0.1),
        (Model("ricker", growth_rate=0.4, capacity=80, variance=0), 0.3),
        (Model("gompertz", growth_rate=0.4, capacity=80, variance=0), 0.4 * math.log(4)),
        (Model("theta-logistic", growth_rate=0.4, capacity=80, theta=0.5, variance=0), 0.2),
        (
            Model("allee", growth_rate=0.4, capacity=80, allee_size=5, variance=0),
            0.3 + math.log(0.8),
        ),
    ],
)
def test_the_mean_growth_of_each_model(model, expected):
    assert model.growth([20]) == pytest.approx([expected])
    if model.capacity:
        with pytest.raises(InputError, match="growth_rate must be a positive"):
            replace(model, growth_rate=-0.1)


@pytest.mark.parametrize(
    ("pull", "motion"), [(1.99, None), (2.01, "cycles, or"), (2.69, "cycles, or"), (2.7, "chaotic")]
)
def test_the_onsets_of_cycles_and_of_chaos(pull, motion):
    model = Model("theta-logistic", growth_rate=pull / 2, theta=2, capacity=50, variance=0)
    assert [motion in caution for caution in model.cautions] == [True] * bool(motion)
    fit = growth.fit(counts_from(Model("ricker", growth_rate=pull, capacity=9, variance=1e-8), 2))
    assert says(fit, f"gives {motion or ''}") == bool(motion)


@pytest.mark.parametrize(
    ("start", "capacity", "is_far"),
    [(10, 400, False), (10, 4000, True), (900, 30, False), (900, 3, True)],
)
def test_a_capacity_beyond_three_times_the_counts_is_a_guess(start, capacity, is_far):
    model = Model("gompertz", growth_rate=0.15, capacity=capacity, variance=1e-8)
    series = counts_from(model, start, 10)
    sizes = series.counts[:-1]
    assert (not sizes.min() / 3 < capacity < 3 * sizes.max()) == is_far
    fit = growth.fit(series, model="gompertz")
    assert fit.parameters["capacity"].value == pytest.approx(capacity, rel=0.01)
    assert says(fit, "far beyond the counts") == is_far


@pytest.mark.parametrize(
    ("kind", "name", "value"), [("theta-logistic", "theta", 2), ("allee", "allee_size", 15)]
)
def test_a_shapes_limits_are_those_of_the_profile(kind, name, value):
    model = Model(kind, growth_rate=1.2, capacity=200, variance=0.004, **{name: value})
    fit = growth.fit(counts_from(model, 9, 14), model=kind, level=0.9)
    found = fit.parameters[name]

    def squares(shape):
        def errors(others):
            return CURVES[kind](fit.sizes, *others, shape) - fit.changes

        return 2 * optimize.least_squares(errors, [1.2, 200]).cost

    limit = squares(found.value) * (1 + stats.f.ppf(0.9, 1, 11) / 11)
    span = 500 if name == "theta" else 1000 * fit.sizes.max() / fit.sizes.min()
    step = span ** (1 / 59)  # of the grid
    assert found.lower < found.value < found.upper
    assert [squares(found.lower), squares(found.upper)] == pytest.approx([limit, limit])
    assert fit._regression.shapes[1] / fit._regression.shapes[0] == pytest.approx(step)
    assert not says(fit, "hardly identify")
    assert list(fit.parameters) == ["growth_rate", "capacity", name, "variance"]
    draws = fit._regression.draws(4000, np.random.default_rng(1))
    shapes = draws[:, _stepping.THETA if name == "theta" else _stepping.ALLEE]
    grid = fit._regression.shapes
    weights = fit._regression.lines.squares**-5.5
    assert_mean(np.log(shapes), np.average(np.log(grid), weights=weights))


def test_an_open_limit_names_its_parameter():
    fit = growth.fit(SPARROWS.between(end=1990), model="theta-logistic", level=0.9999)
    assert limits(fit.parameters["theta"])[1:] == (0, math.inf)
    assert says(fit, "hardly identify theta")
    with pytest.raises(InputError, match="as theta runs off.*Use the gompertz model"):
        growth.fit(TITS, model="theta-logistic")
    with pytest.raises(InputError, match="as A runs off.*Use the ricker model"):
        growth.fit(TITS, model="allee")


def test_the_limits_of_the_growth_rate_and_the_variance_are_exact():
    fit = growth.fit(TITS, level=0.8)
    line = stats.linregress(fit.sizes, fit.changes)
    rate, variance = fit.parameters["growth_rate"], fit.parameters["variance"]
    tails = pytest.approx([0.1, 0.9], abs=share_margin(0.1, 40_000))
    assert stats.t(24, line.intercept, line.intercept_stderr).cdf(limits(rate)[1:]) == tails
    assert stats.chi2(24).sf(26 * variance.value / np.array(limits(variance)[1:])) == tails


def test_crowding_never_speeds_a_futures_growth():
    series = CountSeries(range(9), [100, 104, 111, 118, 135, 160, 210, 330, 700])
    fit = growth.fit(series)
    assert fit.parameters["capacity"].value == math.inf
    assert_mean(np.log(fit.simulate(times=[9], seed=1) / 700), math.log(7) / 8)


@pytest.mark.parametrize(
    ("gaps", "step", "used"),
    [
        ([1.1, 1.1, 1.3, 1.1, 3], 1, [0, 1, 2, 3]),
        ([1.5, 1.5, 1.5, 1, 1.5], 1.5, [0, 1, 2, 4]),
        ([3.5, 3.5, 3.5, 3.5, 1], 4, [0, 1, 2, 3]),
    ],
)
def test_the_step_is_the_usual_gap(gaps, step, used):
    steps = _regression.steps_of(CountSeries(2000 + np.cumsum([0, *gaps]), 1 + np.arange(6)))
    assert (steps.step, (steps.sizes - 1).tolist()) == (step, used)


def test_the_comparisons_table_and_cautions():
    found = growth.compare(SPARROWS, level=0.8)
    table = found.to_frame()
    assert table["delta_aicc"].tolist() == pytest.approx(table["aicc"] - table["aicc"].min())
    for name, fit in found.fits.items():
        assert f"{fit.aicc:.1f}" in next(row for row in repr(found).split("\n") if name in row)
    assert found.weights["allee"] < 0.2 < found.weights["ricker"]
    assert says(found.fits["allee"], "Allee size") and not says(found, "Allee size")
    assert says(found, "Counting error") and not says(found.fits["independent"], "Counting error")
    assert found.risk(threshold=5, horizon=3, replicates=400).level == 0.8


def test_a_scenario_is_by_the_year_whatever_the_step():
    scenario = Scenario(
        growth_change=0.1, autocorrelation=-0.5, demographic_variance=3, harvest_rate=0.1,
        catastrophe_frequency=0.2, catastrophe_severity=0.7, harvest=5, release=7, ceiling=90,
    )  # fmt: skip
    found = _stepping.changes_for(scenario, step=6, parts=3, animal=0.1)
    expected = [1 / 3, 0.2, 0, -0.25, 0.6, stats.norm.ppf(0.36), 0.3, 0.81, 1, 1.4, 9, 0.1]
    assert list(found) == pytest.approx(expected)


def test_less_than_one_animal_is_none_only_where_sizes_are_individuals():
    for scenario, last in [(Scenario(harvest_rate=0.5), 0.75), (Scenario(harvest=1.1), 0)]:
        assert STILL.simulate(start=3, years=2, scenario=scenario)[0, -1] == pytest.approx(last)
    paths = STILL.simulate(start=8, years=4, scenario=Scenario(harvest_rate=0.5, start=2, end=3))
    assert paths[0] == pytest.approx([8, 8, 4, 2, 2])


def test_a_fits_scenario_acts_in_calendar_years():
    fit = growth.fit(BIENNIAL)
    cull = Scenario(ceiling=0.001, start=1950, end=1950)
    asked = {"threshold": 0.002, "replicates": 400, "seed": 1}
    curve = fit.risk_over_horizon(horizons=[2, 4], scenario=cull, **asked)
    assert curve.value[0] < 0.05 and curve.value[1] > 0.99
    for horizon, risk in [(3, 0), (4, 1)]:
        found = growth.what_if(fit, {"a": Scenario(), "b": cull}, horizon=horizon, **asked)
        assert found.risks["b"].value == pytest.approx(risk, abs=0.05)
    shorter = [says(fit.risk_over_horizon(horizons=[1, h], **asked), "shorter") for h in (1.9, 2)]
    assert shorter == [True, False]


def test_the_threshold_itself_counts_and_so_does_the_last_year():
    halved = {"a": Scenario(), "b": Scenario(harvest_rate=0.5)}
    asked = {"start": 80, "threshold": 10, "replicates": 400}
    for horizon, risk in [(2.9, 0), (3, 1)]:
        alone = STILL.risk(horizon=horizon, scenario=halved["b"], **asked)
        beside = growth.what_if(STILL, halved, horizon=horizon, **asked).risks["b"]
        assert [alone.value, beside.value] == pytest.approx([risk, risk], abs=0.01)
        assert beside.method == "Monte Carlo"


def test_without_compensation_a_loss_is_never_made_up():
    fit = growth.fit(TITS)
    asked = {"times": [1990], "replicates": 400, "seed": 1}
    usual, lasting, made_up = (
        fit.simulate(scenario=Scenario(harvest_rate=rate, end=1987, compensation=kept), **asked)
        for rate, kept in [(0, True), (0.5, False), (0.5, True)]
    )
    assert lasting == pytest.approx(usual / 2)
    assert np.median(made_up / usual) > 0.9


def test_a_fits_risk_has_the_limits_of_its_parameters():
    fit = growth.fit(TITS, model="independent", level=0.8)
    random = np.random.default_rng(1)
    sds = fit.changes.std(ddof=1) * np.sqrt(25 / random.chisquare(25, 20_000))
    drifts = random.normal(fit.changes.mean(), sds / 26**0.5)
    risks = stats.norm.cdf(math.log(0.8), drifts, sds)
    asked = {"decline": 0.2, "horizon": 1, "replicates": 100_000, "seed": 1}
    beside = growth.what_if(fit, {"a": Scenario(), "b": Scenario()}, **asked).risks["a"]
    for found in (fit.risk(**asked), beside):
        assert found.method == "credible"
        tails = [np.mean(risks < end) for end in limits(found)[1:]]
        assert tails == pytest.approx([0.1, 0.9], abs=share_margin(0.1, 400))
    found = growth.minimum_viable(
        fit, threshold=10, horizon=1, vary="start", replicates=8000, seed=1
    ).size
    sizes = 10 * np.exp(stats.norm.isf(0.05) * sds - drifts)
    assert (found.method, found.level) == ("credible", 0.8)
    assert found.lower < np.median(sizes) < found.upper < np.quantile(sizes, 0.999)


def test_the_viable_sizes_limits_and_curve_for_a_known_model():
    model = Model("independent", growth_rate=0, variance=0.25)
    found = growth.minimum_viable(
        model, threshold=10, horizon=1, target=0.2, replicates=4000, seed=1
    )
    value, lower, upper = stats.norm.sf(np.log(np.array(limits(found.size)) / 10) / 0.5)
    margin = 1.96 * math.sqrt(0.2 * 0.8 / 4000)
    assert value == pytest.approx(0.2, abs=share_margin(0.2, 4000))
    assert [lower - value, value - upper] == pytest.approx([margin, margin], rel=0.35)
    assert found.size.method == found.curve.method == "Monte Carlo"
    exact = stats.norm.sf(np.log(found.curve.points / 10) / 0.5)
    assert found.curve.value == pytest.approx(exact, abs=share_margin(0.5, 4000))
    assert np.sum((found.curve.points > 10.2) & (found.curve.points < 16.1)) == 4
    shown = replace(found, size=Estimate(25, 12, math.inf, 0.9))
    assert "25" in repr(shown) and "(12 to no size, 90% limits)" in repr(shown)


def test_a_ceiling_stands_for_a_capacity_that_a_model_lacks():
    model = Model("independent", growth_rate=5, variance=0)
    storms = Scenario(catastrophe_frequency=0.3, catastrophe_severity=1 - 1e-3)
    asked = {"threshold": 10, "horizon": 2, "scenario": storms, "replicates": 4000, "seed": 1}
    # A storm leaves 15%. From 100, it takes two; below a ceiling of 67, any one will do.
    for vary, risk in [("capacity", 1 - 0.7**2), ("start", 0.3)]:
        curve = growth.minimum_viable(model, vary=vary, **asked).curve
        found = curve.value[np.searchsorted(curve.points, 30)]
        assert found == pytest.approx(risk, abs=share_margin(risk, 4000))


def test_scenarios_are_ranked_by_their_risk_under_each_set_of_parameters():
    plans = {"as now": Scenario(), "hunted": Scenario(harvest_rate=0.3)}
    fit = growth.fit(SPARROWS, model="independent")
    found = growth.what_if(fit, plans, threshold=10, horizon=5, seed=1)
    assert found.chances_best["as now"] == pytest.approx(1)
    change = found.changes["hunted"]
    assert change.upper - change.lower > 20 * math.sqrt(0.25 / 40_000)
    paths = fit.simulate(times=range(1999, 2004), replicates=400, seed=2)
    assert_share(paths.min(axis=1) <= 10, found.risks["as now"].value)


def test_none_come_back_from_zero_however_fast_the_few_would_grow():
    model = Model("gompertz", growth_rate=1, capacity=50, variance=0)
    wiped_out = Scenario(catastrophe_frequency=1, catastrophe_severity=1, end=1)
    assert model.simulate(start=50, years=3, scenario=wiped_out).tolist() == [[50, 0, 0, 0]]


@pytest.mark.parametrize("period", [{"start": 5}, {"end": 1990}])
def test_a_scenario_from_before_the_last_count_is_refused_by_every_question(period):
    fit = growth.fit(datasets.load("mandarte_song_sparrow"))
    plan = growth.Scenario(harvest=1, **period)
    asked = {"threshold": 2, "horizon": 10, "replicates": 400}
    for call in [
        lambda: fit.risk(scenario=plan, **asked),
        lambda: growth.what_if(fit, {"take": plan}, **asked),
        lambda: growth.minimum_viable(fit, scenario=plan, **asked),
    ]:
        with pytest.raises(InputError, match="Give years from 1999 on"):
            call()


def test_a_horizon_of_very_many_steps():
    model = Model("independent", growth_rate=-1e-5, variance=0)
    assert model.simulate(start=1, years=70_000)[0, -1] == pytest.approx(math.exp(-0.7))
    asked = {"start": 2, "threshold": 1, "replicates": 100}
    assert model.risk(horizon=69_000, **asked).lower == 0  # it halves in 69,315 years
    assert model.risk(horizon=70_000, **asked).upper == 1


def test_a_risk_takes_animals_from_any_counts_and_doubts_an_index():
    take = Scenario(harvest=1)
    asked = {"threshold": 5, "horizon": 5, "replicates": 400, "seed": 1}
    index = growth.fit(replace(SPARROWS, unit="index"))
    usual = growth.fit(SPARROWS).risk(scenario=take, **asked)
    for found in (
        index.risk(scenario=take, **asked),
        growth.what_if(index, {"take": take}, **asked).risks["take"],
        growth.what_if(index, {"take": take}, start=index.current, **asked).risks["take"],
    ):
        assert found.logits == usual.logits
        assert {own.code for own in set(found.cautions) - set(usual.cautions)} == {
            "not_individuals"
        }
    rescue = STILL.risk(start=0.8, threshold=0.1, horizon=5, scenario=Scenario(release=1))
    assert rescue.lower == 0


def test_another_start_keeps_the_fits_unit_of_time():
    days = growth.fit(CountSeries(5000 + 3000 * np.arange(24), SPARROWS.counts))
    asked = {"start": 20, "threshold": 10, "replicates": 400, "seed": 1}
    found = [
        growth.what_if(fit, {"a": Scenario(growth_change=-0.1 / year)}, horizon=30 * year, **asked)
        for fit, year in [(days, 3000), (growth.fit(SPARROWS), 1)]
    ]
    assert found[0].risks["a"].value == found[1].risks["a"].value


def test_fine_steps_need_compensation():
    plan = Scenario(harvest_rate=0.1, compensation=False)
    with pytest.raises(InputError, match="needs compensation=True"):
        STILL.risk(start=9, threshold=2, horizon=5, scenario=plan, steps_per_year=4)
