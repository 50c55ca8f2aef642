import csv
import io
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT, one_thread

from pvakit import CountSeries, datasets, diffusion, read_populations, reports
from pvakit._compute import _processes
from pvakit.cli import main
from pvakit.reports import _batch
from pvakit.reports._models import MODELS

NAMES = ["<script>", "=1+1", "$a_$", "../x", "{x}", "鰻", "Tern", "tern"]


def write_table(path, names):
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [
            (name, 1990 + t, 50 + i + t * t % 7) for i, name in enumerate(names) for t in range(5)
        ]
        csv.writer(file).writerows([("population", "year", "count"), *rows, ("short", 1990, 4)])
    return str(path)


def test_a_killed_batch_resumes_and_odd_names_stay_text(tmp_path):
    table = write_table(tmp_path / "counts.csv", NAMES)
    folder = tmp_path / "out"
    arguments = ["report", table, "--threshold", "5", "--horizon", "5", "--output", str(folder)]
    with subprocess.Popen(
        [sys.executable, "-m", "pvakit", *arguments], stderr=subprocess.DEVNULL
    ) as run:
        while len(list(folder.glob("*/results.json"))) < 3 and run.poll() is None:
            time.sleep(0.05)
        run.kill()
    finished = {file: file.stat().st_mtime_ns for file in folder.glob("*/results.json")}
    assert 3 <= len(finished) < len(NAMES)

    assert main(arguments) == 1
    assert all(file.stat().st_mtime_ns == then for file, then in finished.items())
    records = reports.load_results(folder / "index.json")["populations"]
    undisturbed = reports.assess(read_populations(table), threshold=5, horizon=5)
    for record, expected in zip(records, undisturbed, strict=True):
        own = dict.fromkeys(["cautions", "caution_codes"])  # a page adds the forecast's
        assert {key: record[key] for key in expected} | own == expected | own

    assert sorted(path.name for path in tmp_path.iterdir()) == ["counts.csv", "out"]
    assert len({record["report"].lower() for record in records[:-1]}) == len(NAMES)
    for name, record in zip(NAMES, records, strict=False):
        assert reports.load_results(folder / record["report"])["population"] == name
        assert (folder / record["report"] / "report.html").read_text().count("<script>") == 1
    assert (folder / "index.html").read_text().count("/report.html") == len(NAMES)
    assert all(record["verdict"] and record["size"] > 40 for record in records[:-1])
    assert (folder / "index.html").read_text().count("<script>") == 1  # the one that sorts


@pytest.mark.usefixtures("figures")
def test_only_changed_populations_are_redone(tmp_path, monkeypatch, bears):
    done = []

    def quick_render(series, settings, template, word):
        done.append(series.name)
        results = reports.Report(series, **settings.given()).results()
        return {"report.html": "", "report.ipynb": "", "results.json": json.dumps(results)}

    def run(populations, **options):
        done.clear()
        with one_thread():
            reports.write_reports(
                {s.name: s for s in populations}, tmp_path, model="percentiles", **options
            )
        return done

    monkeypatch.setattr(_batch, "render", quick_render)
    first, second = (CountSeries(bears.times, bears.counts, name) for name in "ab")
    assert run([first, second]) == ["a", "b"]
    assert run([first, second]) == []
    assert run([first, second], overrides={"b": {"generation_time": 3}}) == ["b"]
    assert run([first.between(1960), second], overrides={"b": {"generation_time": 3}}) == ["a"]
    next(tmp_path.glob("b-*/report.html")).unlink()
    assert run([first.between(1960), second], overrides={"b": {"generation_time": 3}}) == ["b"]


def test_names_are_not_formulas_in_csv_or_controls_in_a_terminal(tmp_path, capsys):
    table = write_table(tmp_path / "counts.csv", [*NAMES, "a\x1b[2Jb"])
    main(["assess", table, "--format", "csv"])
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["population"] for row in rows[:8]] == [name.replace("=", "'=") for name in NAMES]
    assert "at least 3" in rows[-1]["error"]
    main(["assess", table])
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize("model", MODELS)
def test_results_do_not_depend_on_the_workers(model, monkeypatch):
    populations = {name: datasets.load(name) for name in datasets.names()[::2]}
    options = {"model": model, "replicates": 60, "generation_time": 1, "horizon": 10}
    with one_thread():
        alone = reports.assess(populations, **options)
    with ThreadPoolExecutor(3) as pool:
        assert reports.assess(populations, executor=pool, **options) == alone
    monkeypatch.setattr(_processes, "_PATIENCE", 0)  # so that processes are started at once
    assert reports.assess(populations, **options) == alone


def test_a_dask_cluster_gives_the_same_results(capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    arguments = ["assess", str(ROOT / "data" / "pacific_salmon_spawners.csv"), "--format", "json"]
    grid = {"variance": 0.1, "distance": 3, "horizon": 50, "replicates": 200, "seed": 1}
    assert main(arguments) == 0
    alone = capsys.readouterr().out
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
        assert capsys.readouterr().out == alone
        study = diffusion.coverage_study(**grid, executor=client.get_executor())
        table = write_table(tmp_path / "counts.csv", ["a"])
        flags = ["--output", str(tmp_path), "--scheduler", cluster.scheduler_address]
        assert main(["report", table, *flags]) == 1
    assert study.to_frame().equals(diffusion.coverage_study(**grid).to_frame())
    assert len(list(tmp_path.glob("a-*/report.html"))) == 1
