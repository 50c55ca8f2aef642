import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT, one_thread, plain

from pvakit import CountSeries, InputError, datasets, diffusion, hindcast, plots
from pvakit._compute import _processes
from pvakit.cli import main

SALMON = str(ROOT / "data" / "pacific_salmon_spawners.csv")


def evenly_from_1_to_100(series):
    def simulate(*, times, replicates, seed):
        return np.tile(np.arange(1, 101)[:, None], len(times))

    return SimpleNamespace(simulate=simulate)


def test_windows_step_back_and_need_enough_counts():
    counts = np.full(41, 50.0)

    def origins(counts):
        return [w.origin for w in hindcast.windows(CountSeries(range(1960, 2001), counts), 10, 10)]

    assert origins(counts) == [1990, 1980, 1970]
    (_, fitted, later, _), *_ = hindcast.windows(CountSeries(range(1960, 2001), counts), 10, 10)
    assert [*fitted.times[[0, -1]], *later.times[[0, -1]]] == [1981, 1990, 1991, 2000]
    counts[23:26] = np.nan  # enough to foretell, and too few to fit
    assert origins(counts) == [1980, 1970]
    counts[10] = 0
    assert origins(counts) == [1980]


def test_scores_by_hand():
    populations = {
        "falls": CountSeries(range(2001, 2006), [90, 70, 100, 20, 60]),
        "holds": CountSeries(range(2001, 2006), [10, 0, 40, 21, 99]),
    }
    result = hindcast.score(populations, models={"even": evenly_from_1_to_100}, years=3, horizon=2)
    rows = result.forecasts
    assert rows["chance"].tolist() == [0.5, 0.2, 0.2, 0.08]
    assert rows["happened"].tolist() == [True, True, False, False]
    scores = result.to_frame().loc["even"]
    assert scores["brier"] == pytest.approx((0.5**2 + 0.8**2 + 0.2**2 + 0.08**2) / 4)
    assert scores[["windows", "constant", "in_50", "in_95"]].tolist() == [2, 0.25, 0.5, 0.5]
    assert result.where(rows["has_zeros"]).forecasts["population"].unique().tolist() == ["holds"]
    table = result.reliability()
    assert table[["range", "said", "happened"]].to_numpy().tolist() == [
        ["5-20%", 0.08, 0],
        ["20-50%", 0.2, 0.5],
        ["50-80%", 0.5, 1],
    ]
    drawn = plots.reliability(result).containers[0].lines[0].get_xydata()
    np.testing.assert_array_equal(drawn.astype(float), table[["said", "happened"]])
    assert "only 2 windows" in result.cautions[0]
    by_mean = hindcast.score(
        populations, models={"even": evenly_from_1_to_100}, years=3, horizon=2, baseline=3
    )
    assert by_mean.forecasts["chance"].tolist() == [0.42, 0.17, 0.1, 0.04]


def test_copies_from_one_source_add_no_certainty():
    paths = diffusion.simulate(
        drift=0, variance=0.2, start=50, times=range(12), replicates=60, seed=1
    )
    copies = {
        f"{i} {copy}": CountSeries(range(12), p) for i, p in enumerate(paths) for copy in "abcd"
    }
    options = {"models": {"even": evenly_from_1_to_100}, "years": 6, "horizon": 6, "seed": 1}
    apart = hindcast.score(copies, **options)
    together = hindcast.score(copies, sources={name: name[:-2] for name in copies}, **options)
    errors = (apart.forecasts["chance"] - apart.forecasts["happened"]) ** 2
    expected = errors.to_numpy().reshape(60, -1).mean(axis=1).std() / 60**0.5
    assert together.to_frame()["brier_se"].item() == pytest.approx(expected, rel=0.07)
    assert apart.to_frame()["brier_se"].item() == pytest.approx(expected / 2, rel=0.07)


def test_the_stated_risk_is_scored_when_asked_for(bears):
    result = hindcast.score(bears, models={"plain": diffusion.fit}, years=19, chances="risk")
    risk = diffusion.fit(bears.between(end=1977)).risk(decline=0.5, horizon=10)
    assert result.forecasts["chance"][0] == pytest.approx(risk.value)


def test_the_same_windows_and_the_same_result_on_any_workers(monkeypatch):
    populations = {name: datasets.load(name) for name in datasets.names()}
    options = {"years": 10, "horizon": 5, "replicates": 200, "seed": 1}
    with one_thread():
        alone = hindcast.score(populations, **options)
    assert alone.to_frame()["windows"].nunique() == 1
    assert "diffusion, for snake_river_sockeye" in alone.notes[0]
    assert "vaquita" in alone.notes[1]
    with ThreadPoolExecutor(2) as pool:
        assert hindcast.score(populations, executor=pool, **options).forecasts.equals(
            alone.forecasts
        )
    monkeypatch.setattr(_processes, "_PATIENCE", 0)
    assert hindcast.score(populations, **options).forecasts.equals(alone.forecasts)


def test_the_command(tmp_path, capsys):
    flags = ["--years=10", "--horizon=5", "--decline=0.3", "--output", str(tmp_path)]
    flags += ["--model=diffusion", "--variance=oear", "--chances=risk"]
    assert main(["hindcast", SALMON, *flags, "--format=json"]) == 0
    (scores,) = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader((tmp_path / "forecasts.csv").open()))
    errors = [(float(row["chance"]) - (row["happened"] == "True")) ** 2 for row in rows]
    assert (scores["windows"], scores["brier"]) == (len(rows), pytest.approx(np.mean(errors)))
    fit = diffusion.fit(datasets.load("skeena_sockeye").between(1953, 1962), variance="oear")
    assert float(rows[0]["chance"]) == pytest.approx(fit.risk(decline=0.3, horizon=5).value)
    page = plain((tmp_path / "hindcast.html").read_text())
    assert f"diffusion {len(rows)} {scores['brier']:.3f}" in page
    assert "fitted to 10 years of counts" in page

    assert main(["hindcast", SALMON, *flags[:5]]) == 0
    assert "forecast " in capsys.readouterr().out
    assert main(["hindcast", SALMON, "--years=40"]) == 2
    assert "Ask for fewer years" in capsys.readouterr().err
    assert main(["hindcast", SALMON, "--model=percentiles"]) == 2


def test_bad_input(bears):
    with pytest.raises(InputError, match="name functions"):
        hindcast.score(bears, models=["forecast"])
    with pytest.raises(InputError, match="no entry for"):
        hindcast.score(bears, sources={})


def test_extinction_windows_run_forward_whatever_the_outcome():
    def found(counts, final_zeros=1):
        series = CountSeries(range(2001, 2001 + len(counts)), counts)
        cut = hindcast.extinction_windows(series, 5, 4, 3, final_zeros)
        return [(w.origin, w.gone, len(w.fitted)) for w in cut]

    lasted = [(2003, False, 3), (2007, False, 5)]
    assert found([5] * 11) == lasted
    assert found([5] * 13) == lasted  # the fate of the third window is unknown
    assert found([5] * 13 + [0]) == [*lasted, (2011, True, 5)]
    assert found([5] * 10 + [0]) == [(2003, False, 3), (2007, True, 5)]
    assert found([5] * 10 + [0], final_zeros=2) == lasted[:1]
    assert found([5, 0, 5, 5, 5, 5, 5, 0, 5, 0, 0], final_zeros=2) == [
        (2004, False, 4),
        (2009, True, 5),
    ]
    assert found([0, 0, 0]) == []


def test_extinction_is_scored_at_zero_if_closed_and_otherwise_at_one():
    def model(closed):
        def simulate(*, times, of, replicates, seed):
            assert (times.tolist(), of) == ([2003, 2004, 2005], "population")
            return np.tile(np.arange(10)[:, None], 3)

        return lambda series: SimpleNamespace(simulate=simulate, closed=closed)

    populations = {
        "lost": CountSeries(range(2001, 2005), [9, 5, 2, 0]),
        "lasted": CountSeries(range(2001, 2006), [9, 5, 2, 3, 4]),
    }
    models = {"closed": model(True), "open": model(None)}
    result = hindcast.score(populations, models=models, event="extinction", fewest=3, horizon=2)
    scores = result.to_frame()
    assert scores["said"].tolist() == [0.1, 0.2]
    assert scores["happened"].tolist() == [0.5, 0.5]
    assert scores["brier"].tolist() == pytest.approx([0.41, 0.34])
    assert result.reliability()["range"].tolist() == ["10-30%"] * 2
    assert "only 1 extinction," in result.cautions[0]
    assert "10%" in repr(result)


def test_rises_by_hand():
    populations = {"a": CountSeries(range(2001, 2006), [9, 7, 20, 40, 30])}
    options = {"models": {"even": evenly_from_1_to_100}, "years": 3, "horizon": 2}
    rows = hindcast.score(populations, event="rise", rises=[1, 3], **options).forecasts
    assert rows[["decline", "chance", "happened"]].to_numpy().tolist() == [
        [-1, 0.61, True],
        [-3, 0.21, False],
    ]


def test_the_command_scores_extinction_and_points_to_it(tmp_path, capsys):
    lost = [str(datasets.path("hawaiian_crow")), "--output", str(tmp_path), "--horizon=4"]
    assert main(["hindcast", *lost, "--years=5", "--model=forecast"]) == 0
    assert "--event extinction" in capsys.readouterr().err
    assert (
        main(["hindcast", *lost, "--event=extinction", "--closed", "--fewest=5", "--format=json"])
        == 0
    )
    forecast, _ = json.loads(capsys.readouterr().out)
    assert (forecast["windows"], forecast["happened"]) == (9, pytest.approx(3 / 9))
    assert "chance of dying out in the next 4" in plain((tmp_path / "hindcast.html").read_text())


@pytest.mark.parametrize(
    ("flags", "notes"),
    [
        (["--event=extinction", "--rise=1", "--fewest=5"], ["extinctions does not use rise."]),
        (["--rise=1", "--decline=0.5", "--baseline=2"], ["rises does not use decline."]),
        (["--fewest=5", "--decline=0.5"], ["falls does not use fewest."]),
    ],
)
def test_the_command_names_an_option_of_another_event(flags, notes, tmp_path, capsys):
    file = [str(datasets.path("whooping_crane")), "--output", str(tmp_path), "--model=diffusion"]
    assert main(["hindcast", *file, *flags, "--format=csv"]) == 0
    assert re.findall("A test of (.*)", capsys.readouterr().err) == notes
