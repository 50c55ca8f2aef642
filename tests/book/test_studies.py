"""The stored studies meet their targets, and cells rerun with their seeds match them exactly."""

import itertools

import numpy as np
import pandas as pd
import pytest
import studies
from studies import canonical_coverage, diffusion_coverage, observation_error, salmon_coverage


def assert_stored(name, rerun, keys):
    """Every figure agrees to the five digits that the table keeps."""
    stored = rerun[keys].merge(studies.load(name), on=keys)
    pd.testing.assert_frame_equal(
        stored[rerun.columns], rerun.reset_index(drop=True), check_dtype=False, check_names=False,
        rtol=6e-5, atol=0,
    )  # fmt: skip


@pytest.mark.parametrize("place", [500, 1400, 2600])
def test_diffusion_coverage(place):
    stored = studies.load("diffusion_coverage")
    grid = list(itertools.product(*(stored[name].unique() for name in diffusion_coverage.GRID)))
    assert len(grid) == len(stored) == 2688
    random = np.random.default_rng(diffusion_coverage.SEED)
    random.integers(2**63, size=place)  # the seeds of the cells before this one
    cell = dict(zip(diffusion_coverage.GRID, grid[place], strict=True))
    rerun = diffusion_coverage.cells(seed=random, **cell)
    assert_stored("diffusion_coverage", rerun, diffusion_coverage.GRID)


def test_observation_error():
    keys = ["increments", "observation_variance", "estimator"]
    assert_stored("observation_error", observation_error.cell(30, 0.02), keys)
    coverage = studies.load("observation_error").query("estimator == 'state-space'")["coverage"]
    assert len(coverage) == 6
    assert coverage.min() >= 0.9


def test_canonical_coverage():
    rerun = canonical_coverage.cell((0.1, 300, 0.1), 10, "inversion")
    assert_stored("canonical_coverage", rerun, list(rerun.columns[:7]))


def test_inversion_meets_its_target_even_with_its_limits_closed():
    rows = studies.load("canonical_coverage").query(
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
        studies.load("salmon_coverage")
        .set_index(["method", "autocorrelation", "quantile"])
        .sort_index()
    )
    rank = table.loc["rank"]
    model = table.loc["model"]
    assert rank["coverage"].loc[:0.6].min() >= 0.92
    assert rank["coverage"].loc[0.9].min() >= 0.8
    assert (rank["mean_width"] / model["mean_width"]).loc[:0.6].max() <= 1.3
