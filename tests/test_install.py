"""The wheel, in a new environment outside the checkout, with only its declared dependencies."""

import json
import subprocess
import sys
import venv

import pytest
from support import ROOT

from pvakit.reports._models import MODELS


@pytest.mark.install
def test_the_wheel_loads_its_data_and_reports_under_every_model(tmp_path):
    def run(*words):
        done = subprocess.run(list(map(str, words)), cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(
        sys.executable, "-m", "build", "--outdir", tmp_path, ROOT
    )  # the wheel is made from the sdist
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    run(programs / "pip", "install", "-c", ROOT / "requirements.txt", next(tmp_path.glob("*.whl")))
    code = (
        "from pvakit.datasets import *; [(load(n), describe(n)) for n in names()]; "
        "print(path('mandarte_song_sparrow'))"
    )
    counts = run(programs / "python", "-c", code).strip()
    assert counts.startswith(str(tmp_path))
    for model in MODELS:
        run(programs / "pvakit", "report", counts, "--model", model, "--output", model)
        results = json.loads((tmp_path / model / "results.json").read_text())
        assert (results["model"], results["error"]) == (model, None)
        assert "data:image/png" in (tmp_path / model / "report.html").read_text()
