"""The stored studies meet their targets, and a fresh run of a small part agrees with them."""

import pytest
import studies
from studies import canonical_coverage, diffusion_coverage, observation_error, salmon_coverage
from support import share_margin


def assert_agrees(name, rerun, keys, column, stored_runs, runs):
    both = studies.load(name).merge(rerun, on=keys)
    assert len(both) == len(rerun)
    for stored, fresh in zip(both[f"{column}_x"], both[f"{column}_y"], strict=True):
        pooled = (stored * stored_runs + fresh * runs) / (stored_runs + runs)
        assert abs(stored - fresh) <= share_margin(pooled, 1 / (1 / stored_runs + 1 / runs))


def test_diffusion_coverage():
    rerun = diffusion_coverage.cells(
        1000, seed=99, drift=[-0.1, 0.3], variance=0.1, distance=7, horizon=50, increments=10
    )
    for method in ("bootstrap", "pivot"):
        assert_agrees(
            "diffusion_coverage",
            rerun,
            diffusion_coverage.GRID,
            method,
            diffusion_coverage.REPLICATES,
            1000,
        )
    assert len(studies.load("diffusion_coverage")) == 2688


def test_observation_error():
    keys = ["increments", "observation_variance", "estimator"]
    assert_agrees(
        "observation_error",
        observation_error.cell(63, 0.02, 400, seed=99),
        keys,
        "coverage",
        observation_error.REPLICATES,
        400,
    )
    coverage = studies.load("observation_error").query("estimator == 'state-space'")["coverage"]
    assert len(coverage) == 6
    assert coverage.min() >= 0.9


@pytest.mark.parametrize("method", canonical_coverage.METHODS)
def test_canonical_coverage(method):
    rerun = canonical_coverage.cell((0.1, 300, 0.1), 20, method, data_sets=50, seed=99)
    for column in ("coverage", "open"):
        assert_agrees(
            "canonical_coverage",
            rerun,
            list(rerun.columns[:7]),
            column,
            canonical_coverage.DATA_SETS,
            50,
        )


def test_inversion_meets_its_target_even_with_its_limits_closed():
    rows = studies.load("canonical_coverage").query(
        "method == 'inversion' and not known_growth_rate and quantity in ['growth_rate', "
        "'log_mean_extinction_time']"
    )
    assert len(rows) == 18
    assert rows["data_sets"].min() >= 500
    assert rows["closed_coverage"].min() >= 0.92


@pytest.mark.parametrize("method", ["block 10", "model", "rank"])
def test_salmon_coverage(method):
    rerun = salmon_coverage.cell(0.6, method, series=400, seed=99)
    assert_agrees(
        "salmon_coverage",
        rerun,
        ["autocorrelation", "method", "quantile"],
        "coverage",
        salmon_coverage.SERIES,
        400,
    )


def test_the_rank_interval_meets_its_targets():
    table = (
        studies.load("salmon_coverage")
        .set_index(["method", "autocorrelation", "quantile"])
        .sort_index()
    )
    rank = table.loc["rank"]
    model = table.loc["model"]
    assert rank["coverage"].loc[:0.6].min() >= 0.92
    assert rank["coverage"].loc[0.9].min() >= 0.8
    assert (rank["mean_width"] / model["mean_width"]).loc[:0.6].max() <= 1.3
