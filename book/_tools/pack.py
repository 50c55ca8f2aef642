"""Gather a course pack: the wheel, the notebooks, the built book and set-up steps."""

import shutil
import subprocess
import sys
from pathlib import Path

from .build import BUILD, HTML, ROOT, STUDENTS

PACK = BUILD / "pvakit-course"


def main() -> None:
    shutil.rmtree(PACK, ignore_errors=True)
    shutil.copytree(HTML, PACK / "book", ignore=shutil.ignore_patterns(".buildinfo"))
    shutil.copytree(STUDENTS, PACK / "notebooks")
    command = [sys.executable, "-m", "build", "--wheel", "--outdir", str(PACK), str(ROOT)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    (wheel,) = PACK.glob("*.whl")
    steps = Path(__file__).with_name("start-here.html").read_text(encoding="utf-8")
    (PACK / "start-here.html").write_text(steps.replace("WHEEL", wheel.name), encoding="utf-8")
    print(f"The pack is {shutil.make_archive(str(PACK), 'zip', BUILD, PACK.name)}")


if __name__ == "__main__":
    main()
