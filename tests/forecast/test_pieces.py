"""The forecast's parts, each against a closed form or a plain twin."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import assert_mean, assert_share

from pvakit import CountSeries, combine, forecast
from pvakit._core._zeros import read_zeros
from pvakit.forecast import _counting, _demography, _futures, _parts, _posterior, _priors

YEARS = np.arange(2001.0, 2013.0)
COUNTS = np.array(
    [460.5, 300.2, 520.1, 270.7, 410.3, 180.9, 330.4, 390.6, 220.8, 350.1, 190.2, 280.3]
)


def record_of(counts, errors=None, variance=None):
    series = CountSeries(2000 + np.arange(len(counts)), counts, standard_errors=errors)
    zeros = read_zeros(series.counts, closed=variance is not None)
    return _counting.record_of(series, series.times - series.times[-1], zeros, variance)


def test_a_census_has_its_stated_errors_and_that_of_rounding():
    counts = np.array([10.0, 20, 40, 25])
    record = record_of(counts, [1, None, 12, 5])
    (census,) = record.countings
    assert census.logs == pytest.approx(np.log(counts))
    assert census.variances == pytest.approx(np.log([1.01, 1.04, 1.09, 1.04]) + counts**-2 / 12)
    assert math.exp(census.log_weight) == pytest.approx(0.8 / counts.prod())
    assert (record.future_variance, record.least_seen) == pytest.approx((math.log(1.04), 0.5))
    assert (record.unfounded, record.lost) == (-math.inf, math.inf)


def test_zeros_before_among_and_after_an_index():
    record = record_of([0, 0, 4.5, 6.5, 0, 0, 2.5, 3.5, 0, 0], [None] * 2 + [0.45] + [None] * 7)
    (census,) = record.countings
    assert (record.unfounded, record.lost, record.least_seen) == (-8, -1, 1.25)
    assert np.exp(census.logs) == pytest.approx([4.5, 6.5, 1.25, 1.25, 2.5, 3.5])
    assert census.variances == pytest.approx(math.log(1.01) + np.array([0, 0, 0.5, 0.5, 0, 0]))
    assert record_of([4.5, 6.5, 2.5]).least_seen == 2.5 / 20


def test_a_tally_is_a_normal_observation_about_a_guess_at_its_mean():
    counts = np.array([3.0, 0, 5, 2, 9, 4, 1, 6])
    weights = (1 - np.abs(np.subtract.outer(range(8), range(8))) / 6).clip(0)
    nearby = (weights @ counts + counts.mean() / 2) / (weights.sum(axis=1) + 0.5)
    guess = nearby * (counts + 2) / (nearby + 2)  # the mean of a gamma posterior
    working = np.log(guess) + counts / guess - 1
    (tally,) = record_of(counts).countings
    assert tally.is_poisson
    assert tally.variances == pytest.approx(1 / guess)
    assert tally.logs == pytest.approx(working - 0.5 / 30)
    ratios = stats.poisson.pmf(counts, guess) / stats.norm.pdf(working, np.log(guess), guess**-0.5)
    assert math.exp(tally.log_weight) == pytest.approx(0.2 * ratios.prod())


def test_a_tally_keeps_stated_errors_and_the_doubt_of_a_run_of_zeros():
    counts = [2, 0, 3, 2, 4, 95, 0, 0, 85, 70]
    (tally,) = record_of(counts, [None] * 9 + [14]).countings
    _, poisson, _ = _counting._tallied(np.array([2, 0, 3, 2, 4, 95, 1, 1, 85, 70.0]))
    extra = math.log(1.04) + np.array([0, 0, 0, 0, 0, 0, 0.5, 0.5, 0])
    assert tally.variances == pytest.approx([*poisson[:9] + extra, math.log(1.04)])
    assert tally.logs[-1] == pytest.approx(math.log(70))


@pytest.mark.parametrize(("scale", "readings"), [(30, [False, True]), (33, [False])])
def test_poisson_noise_is_weighed_only_if_it_is_a_twentieth_of_the_scatter(scale, readings):
    """The changes have a variance of ln(2)^2, and the noise 0.8 / scale: the line is at 33.3."""
    counts = (scale + 1) * np.array([1, 2, 1, 2, 1])
    assert [item.is_poisson for item in record_of(counts).countings] == readings


def test_the_demographic_variance_has_a_log_normal_prior():
    countings = record_of([30, 20, 25, 28], variance=3).countings
    logs = np.log([item.demographic_variance / 3 for item in countings])
    assert logs / 1.2 == pytest.approx([-1.2, -0.6, 0.6, 1.6])
    weights = special.softmax([item.log_weight for item in countings])
    densities = stats.norm.pdf(logs, scale=1.2)
    assert weights == pytest.approx(densities / densities.sum())


def test_counting_errors_add_to_the_known_ones():
    record = record_of([10, 20, 40])._replace(future_variance=0.07)
    errors = _counting.counting_errors(np.array([0.3, 0]), 20_000, record, np.random.default_rng(1))
    assert_mean(errors[0] ** 2, 0.16)
    assert_mean(errors[1] ** 2, 0.07)


def test_what_is_written_down():
    random = np.random.default_rng(1)
    sizes = np.tile([[3.4], [3.4]], 10_000)
    tally, census = _counting.written_down(sizes, np.array([1, 0]) > 0, record_of([9, 7]), random)
    assert_share(tally == 0, math.exp(-3.4))
    assert (census == 3).all()
    index = record_of([4.5, 6.5, 2.5])
    found = _counting.written_down(np.array([[0.12, 0.13]]), np.array([False]), index, random)
    assert found.tolist() == [[0, 0.13]]


@pytest.mark.parametrize(("trials", "chance"), [(12, 0.3), (12, 0.8), (100, 0.1), (100, 0.88)])
def test_the_binomial_inverts_its_distribution(trials, chance):
    shares = (np.arange(500) + 0.5) / 500
    found = [_demography._binomial(float(trials), chance, z) for z in stats.norm.ppf(shares)]
    errors = np.abs(found - stats.binom.ppf(shares, trials, chance))
    assert errors.max() <= (trials > 12)
    assert errors.mean() < 0.02


def test_each_future_has_its_own_drift_and_sd():
    assumptions = forecast.Assumptions(usual_sd=0.8, pull=0.6, sd_change=0.3, drift_change=0.2)
    sd = 0.8 / math.exp(0.7)  # where the pull is strongest
    normals = np.array([[2], [-1.5], [0]])
    found = _futures.changed(np.array([0.1]), np.array([sd]), normals, assumptions)[:2]
    pulled = 0.6 * 0.7 * math.exp(-0.5)
    assert np.ravel(found) == pytest.approx([0.1 + 0.4 * sd, sd * math.exp(pulled - 0.45)])


def test_a_rise_is_damped_above_the_higher_of_the_trend_and_the_floor():
    logs = np.array([[5.0, 5, 1], [5, 5, 1]])
    starts, drifts = np.array([[2.0, 2, 2], [3, 3, 3]]), np.array([0.5, -0.5, 0])
    logs -= np.outer([1, 4], drifts)
    _futures.add_trends(logs, np.outer([1.0, 4], drifts), np.arange(3), starts, 0.75)
    assert logs.tolist() == [[4.5, 4.5, 1], [4.75, 4.5, 1]]


def test_a_positive_drift_levels_off_as_gompertz_growth_does():
    """Against the differential equation that defines it."""
    ahead, drifts, fades = np.array([0.0, 10, 1000]), np.array([0.2, 0.2]), np.array([0.8, 0])
    logs = _futures.trend_by_draw(ahead, drifts, drifts, fades)
    solved = integrate.solve_ivp(
        lambda _, rise: 0.2 * (1 - 0.8 * rise), (0, 1000), [0], t_eval=ahead, rtol=1e-9
    )
    assert logs[:, 0] == pytest.approx(solved.y[0], rel=1e-5)
    assert logs[:, 1] == pytest.approx(0.2 * ahead)
    assert _futures.trend_by_draw(ahead, drifts + 0.1, drifts, fades) == pytest.approx(
        logs + 0.1 * ahead[:, None]
    )


@pytest.mark.parametrize("mean", [-0.05, 0, 0.01, 0.05])
def test_fading_takes_the_mean_drift_to_zero_and_no_lower(mean):
    drifts = mean + np.linspace(-0.1, 0.1, 41)
    logs = _futures.trend_by_draw(np.array([1e4, 1e4 + 1]), drifts, drifts, np.full(41, 50))
    late = logs[1] - logs[0]
    assert late.mean() == pytest.approx(min(mean, 0), abs=1e-9)
    assert late[drifts < 0] == pytest.approx(drifts[drifts < 0])


@pytest.mark.parametrize("factor", [2, 5])
def test_the_share_of_futures_with_room_to_grow(factor):
    normals = np.tile(special.ndtri((np.arange(1000) + 0.5) / 1000), (3, 1))
    assumptions = forecast.Assumptions(growth_fade=0.6)
    *_, fades = _futures.changed(np.zeros(1000), np.ones(1000), normals, assumptions)
    assert np.mean(1 / fades > np.log(factor)) == pytest.approx(factor**-0.6, abs=0.001)


def test_the_rate_of_site_loss():
    assumptions = forecast.Assumptions(site_loss=0.02)
    for count, share in [(40, 1 / 2), (20, 16 / 17), (80, 1 / 17)]:
        rates = _futures.loss_rates(math.log(count), np.array([0.1, 0.4, 0.9]), assumptions)
        assert rates == pytest.approx(0.02 * share * np.array([0.25, 1, 1]))


def test_each_shape_shares_out_the_whole_variance():
    assert _priors.SHAPES[:, :3].sum(axis=1) == pytest.approx(1)
    (shape,) = _priors._grid((0.2,), (0.25,), (0.9,), (4,))
    assert shape == pytest.approx([0.2, 0.6, 0.2, 0.9, math.pi / 2])


@pytest.mark.parametrize(("closed", "kinds"), [(False, [1, 2, 3, 4]), (True, [5, 2, 3, 0])])
def test_the_prior_weights_are_those_asked_for(closed, kinds):
    given = forecast.Assumptions(wandering=1, regulated=2, mixed=3, cycling=4, trends=(4, 0, 3, 1))
    prior = given._prior(closed)
    assert np.bincount(_priors.KIND_OF_SHAPE, prior.shape_weights) == pytest.approx(
        np.array(kinds) / 10
    )
    assert np.exp(prior.trends()[:, _priors.LOG_WEIGHT]) == pytest.approx([0.5, 0.375, 0.125])
    evidence = forecast.fit(CountSeries(YEARS, COUNTS), closed=closed, assumptions=given).evidence
    priors = [evidence[name].prior for name in ("trend", "regulation", "cycles")]
    assert priors == pytest.approx([0.5, 1 - kinds[0] / 10, kinds[3] / 10])


def test_the_prior_of_a_decline_by_its_age_and_rate():
    prior = forecast.Assumptions(trends=(1, 0, 0, 0))._prior(closed=True)
    table = prior.declining_trends(np.array([30, 120, 0.2, 30]), 0.02, 0.4)
    by_age = 0.02 * np.array([1, 0.5, 30**0.5, 1]) * [2.5, 2.5, 5, 10]
    by_age *= stats.expon.sf([1.5, 3.5, 7, 13], scale=30)
    by_rate = np.diff(stats.expon.cdf([0, 0.12, 0.26, 0.55, np.inf], scale=0.4))
    expected = [1, *np.outer(by_age, by_rate).ravel()]
    assert np.exp(table[:, _priors.LOG_WEIGHT]) == pytest.approx(expected)


def test_the_shared_drift_has_the_prior_of_a_single_one():
    table = forecast.Assumptions(trends=(0, 0, 1, 0))._prior().shared_trends()
    for sd, spacing in [(0.005, 0.005), (0.02, 0.01), (0.06, 0.03), (0.2, 0.1)]:
        means, *_, logs = table[table[:, _priors.SD] == sd].T
        assert means == pytest.approx(np.arange(-0.3, 0.301, spacing))
        below = stats.norm.cdf(means[:-1] + spacing / 2, scale=0.05)
        assert np.exp(logs).cumsum() == pytest.approx(_priors.SITE_SDS[sd] * np.append(below, 1))


def test_the_posterior_against_dense_algebra():
    """Two random walks with counting error, each with and without a drift."""
    shapes = np.array([[1, 0, 0, 0, 0], [0.3, 0, 0.7, 0, 0]])
    prior = _priors.Prior(shapes, np.array([0.7, 0.3]), np.array([0, 0.1]), np.array([0.4, 0.6]))
    record = record_of(COUNTS)
    (census,) = record.countings
    other = census._replace(variances=np.full(12, 0.03), log_weight=census.log_weight - 1)
    found = _posterior.posterior(record._replace(countings=[census, other]), prior, prior.trends())
    sds = np.geomspace(0.03, 3, 40)
    noise = 2 * np.eye(11) - np.eye(11, k=1) - np.eye(11, k=-1)
    weights = np.empty((2, 2, 2, 40))
    for counting, shape, trend, place in np.ndindex(weights.shape):
        walk, _, error, *_ = shapes[shape] * sds[place] ** 2
        matrix = walk * np.eye(11) + (error + 0.03 * counting) * noise + 0.01 * trend
        density = stats.multivariate_normal.pdf(np.diff(census.logs), cov=matrix)
        before = prior.shape_weights[shape] * prior.trend_weights[trend] / math.e**counting
        weights[counting, shape, trend, place] = density * before
    weights *= stats.norm.pdf(np.log(sds), math.log(0.5), 1.2)
    weights /= weights.sum()
    assert found.weights[0] == pytest.approx(weights.sum(axis=(0, 2, 3)), abs=1e-3)
    assert found.weights[1] == pytest.approx(weights.sum(axis=(0, 1, 3)), abs=1e-3)
    # The draws are spread evenly, so they err far less than a random thousand would.
    assert found.draws.counting.mean() == pytest.approx(weights[1].sum(), abs=0.005)
    assert found.draws.sd.mean() == pytest.approx((weights @ sds).sum(), rel=0.005)
    assert found.persistence.tolist() == [1] * 1000


@pytest.mark.parametrize(("length", "spacing"), [(4, 0.25), (100, 0.1)])
def test_a_longer_record_has_a_finer_grid_of_sds(length, spacing):
    record = record_of(np.resize(COUNTS, length))
    found = _posterior.grid(record, _priors.VAGUE, _priors.VAGUE.trends())
    assert np.diff(np.log(np.unique(found.sd))) == pytest.approx(spacing)
    assert found.weights.max() == 1


def test_any_run_of_draws_is_a_fair_sample():
    (picked,) = _posterior.even_sample(np.array([2.0, 5, 3]))
    for run in picked.reshape(10, 100):
        assert np.bincount(run) == pytest.approx([20, 50, 30], abs=2)


def test_chance_births_and_deaths_add_variance_between_counts():
    record = record_of([40, 10, 90], variance=2)._replace(times=np.array([-5.0, -3, -1]))
    counting = record.countings[0]._replace(demographic_variance=3)
    data = _posterior._observations(record, counting, np.array([-4.0]))
    assert data.times.tolist() == [-4, -3, -2, 0]
    assert data.demography == pytest.approx([0, 3 / 30, 3 / 15, 6 / 50])
    assert np.exp(data.logs) == pytest.approx([40, np.nan, 10, 90], nan_ok=True)
    data = _posterior._observations(record._replace(closed=False), counting, np.empty(0))
    assert (data.times.tolist(), data.demography.any()) == ([-4, -2, 0], False)


@pytest.mark.parametrize(("every", "overdue"), [(2, 2), (5, 3)])
def test_a_sites_own_trend_fades_while_only_others_are_counted(every, overdue):
    record = record_of([40.5, 10.5, 90.5])._replace(times=-10.0 - every * np.arange(3)[::-1])
    site = _posterior.posterior(record, _priors.VAGUE, _priors.VAGUE.trends())
    site = replace(site, since=-30)
    first, last = record.times[0] - overdue, -10 + overdue
    for time in [-34, -27, -12, -9, -4, 0]:
        moments, step = np.linspace(-12, time, 20_001, retstep=True)
        during = moments.clip(-30, 0)
        faded = 1 - np.exp(-np.abs(during - during.clip(first, last)) / 2)
        found = site._years_not_carried(np.array([time], float))
        assert found == pytest.approx([np.trapezoid(faded, dx=step)], abs=1e-4)


def test_the_sites_priors_on_the_sd_add_up_to_a_single_series():
    sds = np.array([0.1, 0.2, 0.5])
    factors = _parts._given_shared_sds(_posterior.Grid(None, None, sds, None))
    given = stats.norm.pdf(np.log(sds), _parts._SHARED_LOG_SDS[:, None], 0.6)
    alone = stats.norm.pdf(np.log(sds), math.log(0.5), 1.2)
    assert factors == pytest.approx(given / alone / 2)
    assert np.diff(_parts._SHARED_LOG_SDS) == pytest.approx(0.3)


def test_the_posterior_of_a_sum_against_brute_force():
    prior = _priors.VAGUE._replace(shapes=np.array([[1.0, 0, 0, 0, 0]]), shape_weights=np.ones(1))
    counts = [np.array([90.5, 80.5, 66.5, 61.5, 50.5]), np.array([50.5, 38.5, 41.5, 30.5])]
    sites = _parts._of_sites([record_of(own) for own in counts], prior)
    means, spreads, *_, log_weights = prior.shared_trends().T
    shared = _parts._SHARED_LOG_SDS
    sds = np.geomspace(0.005, 5, 60)[:, None]
    given = stats.norm.pdf(np.log(sds.T), shared[:, None], 0.6)
    weights = np.outer(stats.norm.pdf(shared, math.log(0.5), 1.08**0.5), np.exp(log_weights))
    for own in counts:
        changes = np.diff(np.log(own))
        q = len(changes)
        likelihood = sds ** (1 - q) * np.exp(-q * changes.var() / sds**2 / 2)
        likelihood = likelihood * stats.norm.pdf(
            changes.mean(), means, np.hypot(spreads, sds / q**0.5)
        )
        weights *= given @ likelihood
    weights /= weights.sum()
    log_sd = (weights * (given @ (likelihood * np.log(sds))) / (given @ likelihood + 1e-300)).sum()
    drawn = np.bincount(sites[1].draws.trend, minlength=len(means)) / 1000
    assert_mean(means[sites[1].draws.trend], weights.sum(axis=0) @ means)
    assert drawn == pytest.approx(weights.sum(axis=0), abs=0.005)
    assert_mean(np.log(sites[1].draws.sd), log_sd)
    assert sites[1].since == -4


def test_one_sites_zeros_make_every_site_a_tally():
    steady, other = CountSeries(YEARS[:5], [1] * 5), CountSeries(YEARS[:5], [2, 1, 3, 1, 2])
    patchy = replace(other, counts=[2, 0, 3, 1, 2])
    for second, readings in [(other, [False, True]), (patchy, [True])]:
        first, _ = _parts._of_sites(
            [record_of(steady.counts), record_of(second.counts)], _priors.VAGUE
        )
        assert [item.is_poisson for item in first.record.countings] == readings


def test_the_noisier_index_is_given_the_excess_error():
    random = np.random.default_rng(1)
    years = np.arange(1921, 2021)
    errors = random.normal(0, [[0.5], [0.05]], (2, 100))
    noisy = CountSeries(years, 70 * np.exp(errors[0]), standard_errors=21 * np.exp(errors[0]))
    good = CountSeries(years, 3 * np.exp(errors[1]))
    found = _parts.posterior_of((combine([noisy, good], "indices"), None), 1, _priors.VAGUE)
    variances = found.record.countings[0].variances
    # With the errors known, only the pull of four counts towards the common error is left.
    excess = (errors[0].var() - math.log(1.09) - errors[1].var()) * 100 / 104
    assert variances[found.record.indices == 1] == pytest.approx(0)
    assert variances[0] == found.record.future_variance
    assert variances[0] - math.log(1.09) == pytest.approx(excess, rel=0.15)
