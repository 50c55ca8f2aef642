"""The course pack's wheel, in a new environment, with only its needs and Colab's kernel."""

import json
import re
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor

import pytest
from _tools import build, pack
from support import ROOT

from pvakit.reports._models import MODELS

pytestmark = pytest.mark.install
COLAB = ["ipykernel==6.17.1", "ipywidgets==7.7.1", "ipython==7.34.0", "jupyter-client==7.4.9"]


def run(folder, *words):
    done = subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    shutil.unpack_archive(f"{pack.PACK}.zip", folder)
    return folder / pack.PACK.name


@pytest.fixture(scope="module")
def programs(unpacked):
    (wheel,) = unpacked.glob("*.whl")
    assert wheel.name in (unpacked / "start-here.html").read_text()
    assert (unpacked / "book/index.html").exists()
    venv.create(unpacked / "env", with_pip=True)
    folder = unpacked / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pins = (ROOT / "requirements.txt").read_text().splitlines()
    others = [pin for pin in pins if not re.match("ipy|jupyter|widgets|jedi|nbclient", pin)]
    (unpacked / "pins.txt").write_text("\n".join(others))
    run(unpacked, folder / "pip", "install", "-c", "pins.txt", *COLAB)
    run(unpacked, folder / "pip", "install", "-c", "pins.txt", wheel)
    return folder


def test_installing_leaves_colabs_kernel_and_widgets_alone(programs, tmp_path):
    assert set(COLAB) <= set(run(tmp_path, programs / "pip", "freeze").replace("_", "-").split())
    code = """
from pvakit import datasets, plots
from pvakit.widgets import Slider, explore
draw = lambda size: plots.counts(datasets.load("vaquita"), threshold=size)
control, image, _ = explore(draw, caption="", alt="", size=Slider("Size", [10, 400])).children
before = image.value
control.index = 1
print(before != image.value)
"""
    assert run(tmp_path, programs / "python", "-c", code).strip() == "True"


def test_the_wheel_loads_its_data_and_reports_under_every_model(programs, tmp_path):
    code = (
        "from pvakit.datasets import *; [(load(n), describe(n)) for n in names()]; "
        "print(path('mandarte_song_sparrow'))"
    )
    counts = run(tmp_path, programs / "python", "-c", code).strip()
    assert counts.startswith(str(programs.parent))
    for model in MODELS:
        flags = ["--model", model, "--output", model, "--generation-time", 1, "--word"]
        run(tmp_path, programs / "pvakit", "report", counts, *flags)
        results = json.loads((tmp_path / model / "results.json").read_text())
        assert (results["model"], results["error"]) == (model, None)
        assert "data:image/png" in (tmp_path / model / "report.html").read_text()
        assert (tmp_path / model / "report.docx").is_file()


def test_every_student_notebook_runs_alone_in_an_empty_folder(unpacked, programs, tmp_path):
    code = (
        "import sys, nbformat; from pvakit.reports._notebook._kernel import execute, kernel\n"
        "with kernel() as manager: execute(nbformat.read(sys.argv[1], 4), {}, manager)"
    )

    def run_alone(notebook):
        folder = tmp_path / notebook.stem
        folder.mkdir()
        run(folder, programs / "python", "-c", code, shutil.copy(notebook, folder))

    notebooks = sorted((unpacked / "notebooks").iterdir())
    assert len(notebooks) == len(list(build.STUDENTS.iterdir())) >= 25
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run_alone, notebooks))
