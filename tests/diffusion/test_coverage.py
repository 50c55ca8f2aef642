from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import assert_share, one_thread

from pvakit import diffusion

CELL = {"drift": 0.02, "variance": 0.1, "distance": 3, "horizon": 50, "increments": 10}


@pytest.mark.parametrize("method", ["wz", "pivot", "delta", "tmu"])
def test_a_study_counts_the_misses_of_the_public_intervals(method):
    row = (
        diffusion.coverage_study(**CELL, methods=method, replicates=500, seed=1).to_frame().iloc[0]
    )
    cell_seed = int(np.random.default_rng(1).integers(2**63))
    estimates = diffusion.sample_estimates(
        drift=0.02, variance=0.1, increments=10, replicates=500, seed=cell_seed
    )
    lower, upper = getattr(diffusion, f"{method}_limits")(*estimates, 3, 50, increments=10, span=10)
    assert row["too_high"] == np.mean(lower > np.log(row["risk"]))
    assert row["too_low"] == np.mean(upper < np.log(row["risk"])) > 0


def test_results_do_not_depend_on_the_workers():
    options = CELL | {"drift": [-0.1, 0, 0.1], "methods": ["wz", "bootstrap"], "replicates": 50}
    with one_thread():
        alone = diffusion.coverage_study(**options, seed=3).to_frame()
    with ThreadPoolExecutor(3) as pool:
        assert alone.equals(diffusion.coverage_study(**options, seed=3, executor=pool).to_frame())


@pytest.mark.parametrize(("drift", "side"), [(0.02, "below"), (-0.03, "above")])
def test_a_planned_record_succeeds_as_often_as_promised(drift, side):
    plan = diffusion.years_needed(drift=drift, variance=0.01, distance=2, horizon=100)
    estimates = diffusion.sample_estimates(
        drift=drift, variance=0.01, increments=plan.years, replicates=4000, seed=1
    )
    limits = diffusion.wz_limits(*estimates, 2, 100, increments=plan.years, span=plan.years)
    lower, upper = np.exp(limits)
    assert plan.side == side
    assert_share(upper < 0.1 if side == "below" else lower > 0.1, 0.8)


def test_a_risk_on_the_bar_is_never_settled():
    bar = float(diffusion.risk(0, 0.01, 2, 100))
    plan = diffusion.years_needed(
        drift=0, variance=0.01, distance=2, horizon=100, risk_threshold=bar
    )
    assert plan.years is None
    assert "more than 500" in str(plan)
