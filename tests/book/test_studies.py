"""The stored studies meet their targets, and cells rerun with their seeds match them exactly."""

import itertools

import numpy as np
import pandas as pd
import pytest
from studies import (
    canonical_coverage,
    closed_coverage,
    diffusion_coverage,
    extinction,
    fast_growth,
    forecast_cost,
    growth_models,
    hindcasts,
    observation_error,
    real_series,
    reduction,
    salmon_coverage,
    sparse_sums,
)
from support import assert_mean, outside_data

from pvakit import datasets, forecast, hindcast


def assert_stored(name, rerun, keys):
    """Every figure agrees to the five digits that the table keeps."""
    stored = rerun[keys].merge(datasets.study(name), on=keys)
    pd.testing.assert_frame_equal(
        stored[rerun.columns], rerun.reset_index(drop=True), check_dtype=False, check_names=False,
        rtol=6e-5, atol=0,
    )  # fmt: skip


@pytest.mark.parametrize("place", [500, 1400, 2600])
def test_diffusion_coverage(place):
    stored = datasets.study("diffusion_coverage")
    grid = list(itertools.product(*(stored[name].unique() for name in diffusion_coverage.GRID)))
    assert len(grid) == len(stored) == 2688
    random = np.random.default_rng(diffusion_coverage.SEED)
    random.integers(2**63, size=place)  # the seeds of the cells before this one
    cell = dict(zip(diffusion_coverage.GRID, grid[place], strict=True))
    rerun = diffusion_coverage.cells(seed=random, **cell)
    assert_stored("diffusion_coverage", rerun, diffusion_coverage.GRID)


@pytest.mark.slow
def test_observation_error():
    keys = ["increments", "observation_variance", "estimator"]
    assert_stored("observation_error", observation_error.cell(30, 0.02), keys)
    coverage = datasets.study("observation_error").query("estimator == 'state-space'")["coverage"]
    assert len(coverage) == 6
    assert coverage.min() >= 0.9


@pytest.mark.slow
def test_canonical_coverage():
    rerun = canonical_coverage.cell((0.1, 300, 0.1), 10, "inversion")
    assert_stored("canonical_coverage", rerun, list(rerun.columns[:7]))


def test_inversion_meets_its_target_even_with_its_limits_closed():
    rows = datasets.study("canonical_coverage").query(
        "method == 'inversion' and not known_growth_rate and quantity in ['growth_rate', "
        "'log_mean_extinction_time']"
    )
    assert len(rows) == 18
    assert rows["data_sets"].min() >= 500
    assert rows["closed_coverage"].min() >= 0.92


@pytest.mark.parametrize("method", ["block 10", "rank"])
def test_salmon_coverage(method):
    keys = ["autocorrelation", "method", "quantile"]
    assert_stored("salmon_coverage", salmon_coverage.cell(0.9, method), keys)


def test_the_rank_interval_meets_its_targets():
    table = (
        datasets.study("salmon_coverage")
        .set_index(["method", "autocorrelation", "quantile"])
        .sort_index()
    )
    rank = table.loc["rank"]
    model = table.loc["model"]
    assert rank["coverage"].loc[:0.6].min() >= 0.92
    assert rank["coverage"].loc[0.9].min() >= 0.8
    assert (rank["mean_width"] / model["mean_width"]).loc[:0.6].max() <= 1.3


@pytest.mark.slow
def test_forecast_cost():
    rerun = forecast_cost.cell(-0.08, 0.1)
    assert_stored("forecast_cost", rerun, ["drift", "sd", "model"])
    assert rerun.set_index("model").loc["forecast", "median"] >= 0.8
    assert datasets.study("forecast_cost")["drift_coverage"].min() >= 0.85


@pytest.mark.slow
def test_closed_coverage():
    rerun = closed_coverage.cell("annual", -0.12, 0.1)
    assert_stored("closed_coverage", rerun, ["life", "drift", "sd"])


@pytest.mark.parametrize("life", closed_coverage.LIVES)
def test_the_two_sex_truth_grows_at_its_rate_and_needs_both_sexes(life):
    starts = np.repeat([[50, 50], [50, 0]], 4000, axis=1)
    later = closed_coverage.years_of(starts, 3, life, -0.1, 0.05, np.random.default_rng(1))[-1]
    expected = 50 * np.exp(3 * (-0.1 + 0.05**2 / 2))
    assert_mean(later[1, :4000], expected)
    assert later[0, 4000:].mean() == pytest.approx(
        expected * closed_coverage.LIVES[life] ** 3, abs=4 * later[0, 4000:].std() / 4000**0.5
    )


def test_the_forecasts_constants_are_those_fitted_to_all_sources():
    assert hindcasts.constants()[-1] == ({""}, forecast.Assumptions())


def test_the_held_out_scores_meet_their_targets():
    chosen = "model == 'forecast' and subset == 'no zeros'"
    scores = datasets.study("hindcast_scores").query(chosen)
    assert (scores["brier"][:4] <= [0.185, 0.188, 0.210, 0.190]).all()
    assert (scores["brier"][:4] <= np.array([0.18082, 0.18442, 0.20487, 0.17459]) + 0.003).all()
    assert scores["brier"].iloc[4] < scores["constant"].iloc[4]
    assert scores["in_95"].min() >= 0.93
    assert scores.query("horizon == 10")["in_95"].max() <= 0.98
    ranges = datasets.study("hindcast_reliability").query(chosen)
    assert len(ranges) >= 25
    assert ((ranges["happened"] - ranges["said"]).abs() < 3 * ranges["se"]).all()


@pytest.mark.xfail(strict=True, reason="it holds 146 of 148 counts, one too many")
def test_the_band_is_not_too_wide_at_twenty_years():
    chosen = "model == 'forecast' and subset == 'no zeros' and horizon == 20"
    assert datasets.study("hindcast_scores").query(chosen)["in_95"].item() <= 0.98


@pytest.mark.slow
def test_a_held_out_score_reruns_exactly():
    test = real_series.TESTS[2]
    *tuned, _ = hindcasts.constants()
    by_fold = [(s, {"forecast": hindcasts.steps(own)["forecast"]}) for s, own in tuned]
    result = hindcasts.held_out(real_series.surveys(outside_data("surveys.csv")), test, by_fold)
    rerun = result.to_frame().reset_index().assign(**test._asdict(), subset="all")
    assert_stored("hindcast_scores", rerun, ["model", *test._fields, "subset"])


def extinction_scores():
    return datasets.study("extinction_scores").query("model == 'forecast'").set_index("collection")


def test_the_constants_for_dying_out_are_those_fitted_to_all_collections():
    fitted = datasets.study("extinction_constants").iloc[-1].drop("held_out")
    assert forecast.Assumptions(**fitted) == forecast.Assumptions()


def test_the_held_out_chances_of_dying_out_meet_their_targets():
    scores = extinction_scores()
    targets = pd.Series({"beetles": 0.104, "protists": 0.050, "caribou": 0.07, "leks": 0.140})
    assert (scores["brier"] <= targets).all()
    assert (scores["said"] / scores["happened"]).drop("caribou").between(1 / 1.5, 1.5).all()
    assert scores["said"]["caribou"] < 0.22
    ranges = datasets.study("extinction_reliability").query(
        "model == 'forecast' and forecasts * happened >= 19.5"
    )
    assert len(ranges) >= 7
    assert (ranges["said"] / ranges["happened"]).between(0.5, 2).all()
    herd, *wild = datasets.study("extinction_checks")["closed"]
    assert herd >= 0.25 and len(wild) == 18 and np.median(wild) >= 0.3


def test_the_caribou_score_reruns_exactly():
    test = extinction.TESTS["caribou"]
    constants = datasets.study("extinction_constants").set_index("held_out").loc["caribou"].dropna()
    herds = extinction.load(outside_data("caribou.csv").parent, "caribou")
    result = hindcast.score(
        herds.series,
        models={"forecast": extinction.model(test, dict(constants))},
        event="extinction",
        fewest=test.fewest,
        horizon=test.horizon,
        replicates=extinction.REPLICATES,
        seed=extinction.SEED,
    )
    stored = extinction_scores()["brier"]["caribou"]
    assert result.to_frame()["brier"].item() == pytest.approx(stored, rel=1e-4)


def test_the_wild_scores_rerun_exactly():
    rerun = extinction.wild(outside_data("palmer_adelie.csv").parent)
    assert_stored("extinction_wild", rerun, ["collection", "model"])


def test_the_fade_is_the_fitted_one_and_cuts_fivefold_rises_elsewhere():
    stored = datasets.study("fast_growth")
    fade = forecast.Assumptions().growth_fade
    assert set(stored["best"]) == {fade}
    unseen = fast_growth.pooled(stored.query("held_out"))
    assert unseen.loc[(fade, "fivefold"), "said"] <= 2 / 3 * unseen.loc[(0, "fivefold"), "said"]
    assert (unseen.loc[fade, "brier"] < unseen.loc[0, "brier"]).all()


@pytest.mark.xfail(strict=True, reason="48% is said and 30% came: 1.6 times as much (1.0 to 3.7)")
def test_doubling_after_fast_growth_is_within_a_quarter_of_what_came():
    unseen = fast_growth.pooled(datasets.study("fast_growth").query("held_out"))
    row = unseen.loc[(forecast.Assumptions().growth_fade, "doubles")]
    assert 1 / 1.25 <= row["said"] / row["happened"] <= 1.25


def test_the_scores_page_says_what_weighting_the_collections_alike_would_give():
    stored = datasets.study("fast_growth")
    fade = stored.query("not held_out and event != 'halves'").groupby("fade").brier.mean().idxmin()
    row = fast_growth.pooled(stored.query("held_out")).loc[(fade, "doubles")]
    assert fade == forecast.Assumptions().growth_fade / 3
    assert round(row["said"] / row["happened"], 1) == 1.9


def test_the_wolves_fast_growth_reruns_exactly():
    wolves = extinction.load(outside_data("wolves.csv").parent, "wolves")
    del wolves.series["total"]
    rerun = fast_growth.scored(fast_growth.answers("wolves", wolves))
    assert_stored("fast_growth", rerun, ["collection", "fade", "event"])


def test_a_collection_has_no_say_in_the_fade_that_it_is_scored_with():
    table = pd.DataFrame(
        {"collection": list("aabb"), "fade": [0, 1, 0, 1], "brier": [0.1, 0.9, 0.4, 0.3]}
    )
    chosen = fast_growth.each_left_out(table.assign(event="doubles"))
    assert dict(zip(chosen["collection"], chosen["fade"], strict=True)) == {"a": 1, "b": 0}


def test_the_limits_on_doubling_resample_whole_sources():
    """Of two sources, a resample holds only the one or only the other a quarter of the time."""
    table = pd.DataFrame({"source": np.repeat(["a", "b"], 50), "said": np.repeat([0.2, 0.8], 50)})
    rest = {"collection": "", "population": range(100), "fade": 1, "event": "doubles"}
    found = fast_growth.doubling(table.assign(happened=[0, 1] * 50, brier=0, **rest))
    assert found[["lower", "upper", "sources"]].tolist() == pytest.approx([0.4, 1.6, 2])


def test_rises_are_no_longer_overstated_on_the_surveys():
    scores = datasets.study("rise_scores").set_index(["model", "collection"])
    ours = scores.loc["forecast"]
    assert (ours["brier"] < scores.loc["symmetric", "brier"]).all()
    assert (ours["said"] - ours["happened"])[["surveys", "salmon"]].abs().max() < 0.03


@pytest.mark.slow
def test_the_reduction_meets_its_targets():
    assert_stored(
        "reduction", reduction.cell("stops half-way", 0.1), ["scenario", "error_sd", "method"]
    )
    smoothed = datasets.study("reduction").query("method == 'smoothed'")
    assert len(smoothed) == 18
    assert smoothed["coverage"].between(0.86, 0.95).all()
    assert smoothed["median_error"].abs().max() < 0.05
    assert smoothed.query("error_sd == 0.1")["median_absolute_error"].max() < 0.05


def test_sparse_sums_meet_their_targets():
    stored = datasets.study("sparse_sums")
    assert sparse_sums.one(3) == pytest.approx(stored.loc[3, ["value", "lower", "upper"]], rel=1e-4)
    assert len(stored) == 200 and abs(stored["value"].median() - 0.7) < 0.07
    assert 0.86 <= ((stored["lower"] <= 0.7) & (stored["upper"] >= 0.7)).mean() <= 0.96


def test_growth_models():
    assert_stored("growth_models", growth_models.cell("gompertz", 20), ["truth", "length"])
    coverage = datasets.study("growth_models")[["coverage", "averaged_coverage"]].dropna()
    assert coverage.shape == (4, 2)
    assert coverage.min(axis=None) >= 0.92
