import numpy as np
import pytest
from scipy import optimize, stats
from support import one_thread, reference

from pvakit import CountSeries, InputError, canonical, datasets
from pvakit.canonical import Model

TRUTH = Model(0.1, 300, 0.1)


def parameters(model):
    return [model.growth_rate, model.capacity, model.environmental_sd]


def means(sample):
    return [values.mean() for values in parameters(sample)]


def simulated(length, seed=1, model=TRUTH):
    return CountSeries(range(length), model.simulate(length=length, seed=seed)[0].round())


@pytest.mark.parametrize("row", reference("canonical")["fit"])
def test_fit_matches_the_reference(row):
    expected = [row["growth_rate"], row["capacity"], row["environmental_sd"]]
    model = canonical.fit(datasets.load(row["series"])).model
    assert parameters(model) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("known", [None, 0.3])
def test_gaps_match_a_dense_likelihood(known):
    kept = np.delete(np.arange(40), [2, 3, 4, 11, 20, 21])
    counts = simulated(40).counts[kept]

    def misfit(logs):
        correlation = np.exp(
            -(known or np.exp(logs[0])) * np.abs(np.subtract.outer(kept, kept)) / 2
        )
        return -stats.multivariate_normal.logpdf(
            counts - counts.mean(), cov=np.exp(logs[1]) * correlation
        )

    best = optimize.minimize(misfit, [-1, 7], method="Nelder-Mead", tol=1e-10).x
    r = known or np.exp(best[0])
    alpha = np.exp(best[1])
    mean = counts.mean()
    model = canonical.fit(CountSeries(kept, counts), growth_rate=known, generation_time=2).model
    assert parameters(model) == pytest.approx(
        [r, mean, np.sqrt(2 * r * alpha - mean) / mean], rel=1e-5
    )


@pytest.mark.parametrize(
    ("simulated_at", "table"),
    [
        ((0.1, 300, 0.1), (0.739846, 296.173, 0.112679)),
        ((0.739846, 296.173, 0.112679), (1.305251, 295.423, 0.117219)),
        ((0.419361, 296.925, 0.108314), (1.027982, 294.817, 0.116671)),
    ],
)
def test_table_1_is_reproduced(simulated_at, table):
    sample = canonical.bootstrap(Model(*simulated_at), length=10, replicates=40_000, seed=1)
    assert (np.abs(np.divide(means(sample), table) - 1) < [0.05, 0.01, 0.06]).all()
    assert sample.kept + sample.died + sample.unidentified == 40_000


@pytest.mark.parametrize("length", [10, 50])
def test_correcting_the_bootstrap_means_returns_the_truth(length):
    sample = canonical.bootstrap(TRUTH, length=length, replicates=4000, seed=1)
    correction = canonical.correct_bias(
        Model(*means(sample)), length=length, replicates=4000, seed=2
    )
    margins = [4 * np.sqrt(2) * stats.sem(values) for values in parameters(sample)]
    assert (np.abs(np.subtract(parameters(correction.model), parameters(TRUTH))) < margins).all()


@pytest.mark.parametrize(("rate", "reason"), [(0.2, "No positive growth rate"), (4, "too fast")])
def test_a_correction_without_a_solution_says_so(rate, reason):
    correction = canonical.correct_bias(Model(rate, 300, 0.1), length=10, replicates=300, seed=1)
    assert not correction.converged
    assert reason in str(correction)
    with pytest.raises(InputError, match="did not converge"):
        _ = correction.model


def test_each_inversion_solution_gives_back_the_observed_estimates():
    fit = canonical.fit(simulated(60, model=Model(0.5, 300, 0.15)))
    solutions = fit.intervals(replicates=60, seed=3).samples().to_numpy()[:, :3]
    for lane, solution in enumerate(solutions[:20]):
        path = Model(*solution).simulate(
            length=60, replicates=lane + 1, steps_per_unit=100, seed=3
        )[lane]
        again = canonical.fit(CountSeries(range(60), path)).model
        assert parameters(again) == pytest.approx(parameters(fit.model), rel=0.01)


def test_a_short_series_has_open_limits_and_says_so():
    limits = canonical.fit(simulated(10)).intervals(replicates=300, seed=1)
    assert limits.growth_rate.lower == 0
    assert limits.log_mean_extinction_time.lower == -np.inf
    assert limits.risk(horizon=100).upper == 1
    assert "no lower limit on the growth rate" in str(limits)


@pytest.mark.parametrize("method", ["inversion", "percentile", "corrected"])
def test_a_known_rate_gives_closed_limits_on_any_number_of_threads(method):
    fit = canonical.fit(simulated(20), growth_rate=0.1)
    limits = fit.intervals(method=method, replicates=300, seed=1)
    with one_thread():
        assert limits.samples().equals(
            fit.intervals(method=method, replicates=300, seed=1).samples()
        )
    assert limits.growth_rate.lower == limits.growth_rate.upper == 0.1
    assert 0 < limits.log_mean_extinction_time.lower < limits.log_mean_extinction_time.upper < 100


def test_no_autocorrelation_asks_for_the_growth_rate():
    for times in (range(8), [0, 1, 2, 3, 5, 6, 7, 8]):
        series = CountSeries(times, [50, 90, 40, 95, 45, 80, 55, 85])
        with pytest.raises(InputError, match="no positive autocorrelation.*growth_rate"):
            canonical.fit(series)
        assert canonical.fit(series, growth_rate=1).model.capacity == 67.5


@pytest.mark.parametrize(
    ("counts", "caution"),
    [
        (datasets.load("whooping_crane").counts, "steady trend"),
        ([0.4, 0.5, 0.7, 0.6, 0.4, 0.3], "not whole numbers"),
        ([9, 12, 7, 0, 2, 8], "zero is final"),
        ([90, 120, 110, 80, 40, 9], "far below the capacity"),
        ([1000, 1001, 1002, 1001, 1000, 999], "vary less"),
    ],
)
def test_doubtful_series_carry_a_caution_into_the_intervals(counts, caution):
    limits = canonical.fit(CountSeries(range(len(counts)), counts)).intervals(replicates=40, seed=1)
    assert caution in " ".join(limits.cautions)


def test_a_mistaken_generation_time_is_refused_before_simulating():
    with pytest.raises(InputError, match="Check generation_time"):
        canonical.fit(simulated(20), generation_time=3650).intervals()


def test_a_corrected_fit_gives_back_the_observed_estimates_on_average():
    fit = canonical.fit(datasets.load("mandarte_song_sparrow"))
    corrected = fit.bias_corrected(replicates=4000, seed=1).model
    assert corrected.growth_rate < fit.model.growth_rate
    sample = canonical.bootstrap(corrected, length=24, replicates=4000, seed=2)
    for values, observed in zip(parameters(sample), parameters(fit.model), strict=True):
        assert abs(values.mean() - observed) < 4 * np.sqrt(2) * stats.sem(values)
