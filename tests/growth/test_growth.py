import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support import SIGMAS, assert_share, one_thread, outside_data, share_margin

from pvakit import CountSeries, InputError, datasets, diffusion, growth, read_series
from pvakit._compute import _random
from pvakit.growth import Model, Scenario, _stepping

SPARROWS = datasets.load("mandarte_song_sparrow")
TITS = datasets.load("wytham_great_tit")
RICKER = Model("ricker", growth_rate=0.3, capacity=50, variance=0.1)

# From R's lm and nls: the parameters in order, and then AICc.
FROM_R = {
    "bay_checkerspot": {
        "independent": [0.0016725, 87.053],
        "ricker": [0.34581, 846.015, 1.07221, 82.688],
        "gompertz": [2.77858, -0.46637, 82.692],
        "theta-logistic": [0.994089, 551.374, 0.45658, 84.114],
    },
    "mandarte_song_sparrow": {
        "independent": [-0.00527656, 59.263],
        "ricker": [1.11217, 40.5468, 0.390184, 50.888],
        "gompertz": [2.28629, -0.647856, 52.930],
        "theta-logistic": [1.06069, 40.8963, 1.07473, 53.839],
    },
    "wytham_great_tit": {
        "independent": [0.0136402, 23.716],
        "ricker": [0.851964, 198.759, 0.0695018, 11.549],
        "gompertz": [4.91985, -0.936018, 9.497],
    },
}


@pytest.mark.parametrize("name", FROM_R)
def test_the_fits_match_r(name):
    known = name in datasets.names()
    series = datasets.load(name) if known else read_series(outside_data(f"{name}.csv"))
    found = growth.compare(series, models=list(FROM_R[name]))
    for model, expected in FROM_R[name].items():
        fit = growth.fit(series, model=model)
        values = [item.value for item in fit.parameters.values()][: len(expected) - 1]
        assert [*values, fit.aicc] == pytest.approx(expected, rel=5e-5)
    support = {model: math.exp(-row[-1] / 2) for model, row in FROM_R[name].items()}
    weights = {model: value / sum(support.values()) for model, value in support.items()}
    assert found.weights == pytest.approx(weights, abs=1e-3)


def test_the_allee_fit_matches_a_general_optimiser():
    fit = growth.fit(SPARROWS, model="allee")

    def curve(n, r, k, a):
        return r * (1 - n / k) + np.log(n / (a + n))

    best = optimize.curve_fit(curve, fit.sizes, fit.changes, [1, 40, 1], xtol=1e-14, ftol=1e-14)[0]
    assert [item.value for item in fit.parameters.values()][:3] == pytest.approx(best, rel=1e-4)
    assert fit.growth([3, 80]) == pytest.approx(curve(np.array([3, 80]), *best), rel=1e-4)
    assert fit.parameters["allee_size"].lower == 0
    assert any("hardly identify the Allee size" in caution for caution in fit.cautions)


def test_an_interval_is_the_regressions_own():
    fit = growth.fit(TITS, model="gompertz", level=0.9)
    line = stats.linregress(np.log(fit.sizes), fit.changes)
    slope = fit.parameters["slope"]
    tails = stats.t(24, line.slope, line.stderr).cdf([slope.lower, slope.upper])
    assert tails == pytest.approx([0.05, 0.95], abs=share_margin(0.05, 40_000))


@pytest.mark.parametrize("model", ["theta-logistic", "allee"])
def test_a_fit_that_cannot_be_identified_says_so(model):
    with pytest.raises(InputError, match="cannot identify.*towards zero"):
        growth.fit(TITS, model=model)
    assert model in growth.compare(TITS).left_out


def test_gaps_are_left_out_and_named():
    counts = SPARROWS.counts.copy()
    counts[7] = np.nan
    fit = growth.fit(CountSeries(SPARROWS.times, counts))
    assert fit.sizes.tolist() == np.delete(SPARROWS.counts[:-1], [6, 7]).tolist()
    assert "those ending in 1983" in fit.notes[-1]
    biennial = growth.fit(CountSeries(1900 + 2 * np.arange(24), SPARROWS.counts))
    asked = {"threshold": 5, "seed": 1}
    yearly = growth.fit(SPARROWS).risk(horizon=10, **asked)
    assert biennial.risk(horizon=20, **asked).value == yearly.value


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([100, 104, 111, 118, 135, 160, 210, 330, 700], "would be negative or meaningless"),
        ([900, 500, 330, 230, 175, 130, 105, 82, 68], "shrinks at every size"),
        ([10, 14, 18, 25, 33, 46, 61, 84, 112], "far beyond the counts"),
        (
            Model("ricker", growth_rate=3, capacity=99, variance=0.01).simulate(
                start=40, years=20, seed=1
            )[0],
            "chaotic",
        ),
    ],
)
def test_doubtful_fits_carry_a_caution_and_never_overflow(counts, words):
    fit = growth.fit(CountSeries(range(len(counts)), counts))
    assert words in fit.cautions[0]
    assert np.isfinite(fit.simulate(times=[50, 5000], replicates=300, seed=1)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: growth.fit(datasets.load("snake_river_sockeye")), "zero in 1990"),
        (lambda: growth.fit(SPARROWS.between(end=1979)), "4 changes.*at least 5"),
        (lambda: growth.fit(CountSeries(range(8), [5] * 8)), "Every count is the same"),
        (lambda: Model("ricker", growth_rate=1, variance=1), "capacity must be"),
        (lambda: Model("ricker", growth_rate=1, variance=1, capacity=9, theta=2), "no theta"),
        (lambda: Scenario(catastrophe_frequency=10, catastrophe_severity=0.5), "For 10%"),
        (lambda: Scenario(catastrophe_frequency=0.1), "needs a catastrophe_severity"),
        (lambda: growth.what_if(RICKER, [Scenario()], threshold=2, horizon=5), "Name each"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_fine_steps_give_the_drift_wiener_risk():
    model = Model("independent", growth_rate=-0.02, variance=0.05)
    risk = model.risk(start=100, threshold=30, horizon=20, steps_per_year=50, seed=1)
    # Between looks some dips are missed, as if the threshold lay 0.5826 of a step's SD lower.
    expected = diffusion.risk(-0.02, 0.05, math.log(100 / 30) + 0.5826 * math.sqrt(0.05 / 50), 20)
    assert abs(risk.value - expected) < share_margin(expected, 40_000)


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (Model("independent", growth_rate=0.05, variance=0.1), lambda n: 0.05),
        (RICKER, lambda n: 0.3 * (1 - n / 75)),
        (
            Model("gompertz", growth_rate=0.4, capacity=50, variance=0.1),
            lambda n: 0.4 * np.log(75 / n),
        ),
        (
            Model("theta-logistic", growth_rate=0.3, capacity=50, theta=2, variance=0.1),
            lambda n: 0.3 * (1 - (n / 75) ** 2),
        ),
        (
            Model("allee", growth_rate=0.6, capacity=50, allee_size=4, variance=0.1),
            lambda n: 0.6 * (1 - n / 75) + np.log(n / (4 + n)),
        ),
    ],
)
def test_the_kernel_against_a_numpy_twin(model, mean):
    scenario = Scenario(
        capacity_factor=1.5, growth_change=0.01, autocorrelation=0.6, demographic_variance=0.8,
        catastrophe_frequency=0.1, catastrophe_severity=0.7, harvest_rate=0.05, harvest=2,
        release=0.5, ceiling=90,
    )  # fmt: skip
    batch_seed = int(np.random.default_rng(5).integers(2**62))
    normals = _random.normals(np.random.default_rng([batch_seed, 0]), 300, 2 + 4 * 25).T
    luck = normals[0]
    twin = [np.full(300, 40.0)]
    for fresh, individual, disaster, _ in normals[2:].reshape(25, 4, 300):
        luck = 0.6 * luck + 0.8 * fresh
        n = twin[-1] * np.exp(mean(twin[-1]) + 0.01 + math.sqrt(0.1) * luck)
        n = (n + np.sqrt(0.8 * n) * individual) * np.where(stats.norm.cdf(disaster) < 0.1, 0.3, 1)
        n = 0.95 * n - 2
        twin.append(np.minimum(np.where(n < 1, 0, n) + 0.5, 90))
    paths = model.simulate(start=40, years=25, scenario=scenario, replicates=300, seed=5)
    np.testing.assert_allclose(paths, np.transpose(twin), rtol=1e-8)
    risk = model.risk(start=40, threshold=5, horizon=25, scenario=scenario, replicates=300, seed=5)
    assert risk.value == pytest.approx(np.mean(np.min(twin, axis=0) <= 5))


def test_catastrophes_alone_give_a_binomial_risk():
    still = Model("independent", growth_rate=0, variance=0)
    storms = Scenario(catastrophe_frequency=0.05, catastrophe_severity=0.5)
    paths = still.simulate(start=100, years=30, scenario=storms, replicates=20_000, seed=1)
    assert_share(paths[:, -1] < 20, stats.binom.sf(2, 30, 0.05))


def test_the_doubt_about_the_parameters_is_carried_into_the_futures():
    fit = growth.fit(TITS, model="independent")
    logs = np.log(fit.simulate(times=[1986 + 26], replicates=20_000, seed=1) / fit.current)
    scale = fit.changes.std(ddof=1) * math.sqrt(26 + 26**2 / 26)
    assert_share(logs < 26 * fit.changes.mean() - scale, stats.t(25).cdf(-1))


def test_an_average_is_weighted():
    found = growth.compare(SPARROWS.between(1985))
    asked = {"threshold": 5, "horizon": 20, "seed": 1}
    each = sum(found.weights[name] * fit.risk(**asked).value for name, fit in found.fits.items())
    assert found.risk(**asked).value == pytest.approx(each, abs=SIGMAS * 0.3 / math.sqrt(400))


def test_scenarios_share_their_luck_so_that_a_small_change_shows():
    plans = {"now": Scenario(), "same": Scenario(), "better": Scenario(capacity_factor=1.01)}
    found = growth.what_if(RICKER, plans, threshold=20, horizon=50, seed=1)
    now = found.risks["now"]
    assert found.risks["same"] == now
    better = found.changes["better"]
    assert better.value == pytest.approx(found.risks["better"].value - now.value)
    assert better.upper < 0
    assert better.upper - better.lower < (now.upper - now.lower) / 4
    assert found.chances_best == {"now": 0, "same": 0, "better": 1}
    with one_thread():
        assert growth.what_if(RICKER, plans, threshold=20, horizon=50, seed=1).risks == found.risks


def test_the_viable_size_against_a_closed_form():
    """In one step the risk is a normal tail, so the size is the threshold times exp(1.645 sd)."""
    model = Model("independent", growth_rate=0, variance=0.25)
    found = growth.minimum_viable(model, threshold=10, horizon=1, vary="start", seed=1)
    tail = stats.norm.sf(math.log(found.size.value / 10) / 0.5)
    assert tail == pytest.approx(0.05, abs=share_margin(0.05, 40_000))


def test_the_viable_capacity_meets_its_target_and_few_counts_hardly_fix_it():
    size = growth.minimum_viable(RICKER, threshold=10, horizon=20, seed=1).size.value
    sized = Model("ricker", growth_rate=0.3, capacity=size, variance=0.1)
    risk = sized.risk(start=size, threshold=10, horizon=20, seed=2)
    assert risk.value == pytest.approx(0.05, abs=2**0.5 * share_margin(0.05, 40_000))
    fitted = growth.minimum_viable(growth.fit(SPARROWS), threshold=2, horizon=20, seed=1).size
    assert 5 * fitted.lower < fitted.upper
    doomed = Model("independent", growth_rate=-1, variance=0.1)
    found = growth.minimum_viable(doomed, threshold=2, horizon=20, replicates=400, seed=1)
    assert (found.size.value, "No capacity is enough" in found.cautions[0]) == (math.inf, True)


@settings(max_examples=25)
@given(st.floats(0.01, 50), st.floats(0, 100), st.floats(0.02, 20), st.floats(1e-3, 1e200))
def test_no_simulation_overflows(rate, variance, theta, start):
    model = Model("theta-logistic", growth_rate=rate, capacity=100, theta=theta, variance=variance)
    scenario = Scenario(demographic_variance=1, release=1)
    paths = model.simulate(start=start, years=30, scenario=scenario, replicates=20, seed=1)
    assert np.isfinite(paths).all()
    assert (paths >= 0).all()
    assert np.exp(_stepping.log_capacities(model._coefficients[None])) == pytest.approx(100)


def test_a_changes_limits_are_not_those_of_the_simulations_own_error():
    """So more futures leave them as wide. A width from 400 draws errs by about 7%."""
    steady = Model("ricker", growth_rate=0.5, capacity=20, variance=0.15)
    counts = steady.simulate(start=20, years=150, replicates=1, seed=1)[0]
    fit = growth.fit(CountSeries(range(151), counts))
    plans = {"as now": Scenario(), "more": Scenario(capacity_factor=1.05)}
    widths = []
    for replicates in [40_000, 400_000]:
        found = growth.what_if(fit, plans, threshold=5, horizon=30, replicates=replicates, seed=1)
        widths.append(found.changes["more"].upper - found.changes["more"].lower)
    assert widths[0] / widths[1] == pytest.approx(1, abs=4 * 0.07 * 2**0.5)


def test_the_table_of_scenarios_prints_each_figure_in_its_place():
    plans = {"as now": Scenario(), "hunted": Scenario(harvest_rate=0.1)}
    found = growth.what_if(RICKER, plans, threshold=15, horizon=30, replicates=400, seed=1)
    risk, change = found.risks["hunted"], found.changes["hunted"]
    assert repr(found).splitlines()[-1].split() == [
        *("hunted", f"{risk.value:.0%}", f"{risk.lower:.0%}", "to", f"{risk.upper:.0%}"),
        *(f"{100 * change.value:+.1f}", f"({100 * change.lower:+.1f}", "to"),
        *(f"{100 * change.upper:+.1f})", "under", "1%"),
    ]
