"""Build the book: run each changed chapter with papermill, then render the pages.

_build/stage      the sources, with each chapter as an executed notebook
_build/html       the book
_build/notebooks  notebooks for JupyterLab, for students, and with solutions
"""

import argparse
import hashlib
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import yaml
from papermill import PapermillExecutionError

from pvakit.reports._notebook._kernel import execute, kernel

from .notebooks import readable
from .offline_pages import ENVIRONMENT

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "_build"
STAGE = BUILD / "stage"
HTML = BUILD / "html"
NOTEBOOKS = BUILD / "notebooks"
STUDENTS = NOTEBOOKS / "for-students"
LECTURERS = NOTEBOOKS / "with-solutions"
SOLUTIONS = BUILD / "solutions"
_EXAMPLES = ("tests/reports/toy_model.py", "tests/reports/toy.md")  # shown on a page
_NOT_CACHES = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")


def pages() -> list[str]:
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    chapters = [chapter for part in toc["parts"] for chapter in part["chapters"]]
    entries = [entry for chapter in chapters for entry in (chapter, *chapter.get("sections", []))]
    return [toc["root"], *(entry["file"] for entry in entries)]


def solutions() -> list[str]:
    """Of the longer problems. They are run like chapters, and reach only the lecturer's copy."""
    return [f"book/solutions/{file.stem}" for file in sorted(ROOT.glob("book/solutions/*.md"))]


def source_of(page: str) -> str:
    return (ROOT / f"{page}.md").read_text(encoding="utf-8")


def _shared_digest() -> str:
    """Changes with anything, besides a chapter's own text, that its results depend on."""
    digest = hashlib.sha256((ROOT / "requirements.txt").read_bytes())
    for folder in ("pvakit", "data", "book/_tools/quoting.py"):
        for file in sorted([ROOT / folder, *(ROOT / folder).rglob("*")]):
            if file.is_file() and "__pycache__" not in file.parts:
                digest.update(file.read_bytes())
    return digest.hexdigest()


def run_chapter(source: str, target: Path, parameters: dict[str, Any], shared: str) -> bool:
    """Execute a chapter into ``target``, unless that is up to date. Return whether it ran."""
    key = hashlib.sha256(f"{shared}{parameters}{source}".encode()).hexdigest()
    # A parameter may name a file, which can change unseen.
    if (
        target.exists()
        and not parameters
        and nbformat.read(target, 4).metadata.get("built_from") == key
    ):
        return False
    with kernel(folder=ROOT / "book") as manager:
        notebook = execute(jupytext.reads(source, fmt="md:myst"), parameters, manager)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise Warning(output.text)
    notebook.metadata.pop("jupytext", None)
    notebook.metadata["built_from"] = key
    nbformat.write(notebook, target)
    return True


def _stage(
    chapters: list[str], parameters: dict[str, dict[str, Any]], repository: str | None
) -> None:
    for folder in ("book/_static", "book/_tools", "data"):
        shutil.copytree(ROOT / folder, STAGE / folder, ignore=_NOT_CACHES, dirs_exist_ok=True)
    for example in _EXAMPLES:
        (STAGE / example).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / example, STAGE / example)
    (STAGE / "_config.yml").write_text(yaml.safe_dump(configuration(repository)))
    shutil.copy(ROOT / "_toc.yml", STAGE)
    links = re.compile(
        rf"(\]\((?:[\w./]+/)?(?:{'|'.join(Path(page).name for page in chapters)}))\.md"
    )
    sources = {page: links.sub(r"\1.ipynb", source_of(page)) for page in pages()}
    for page, source in sources.items():
        (STAGE / page).parent.mkdir(exist_ok=True)
        (STAGE / f"{page}.{'md' if page in chapters else 'ipynb'}").unlink(missing_ok=True)
        if page not in chapters:
            (STAGE / f"{page}.md").write_text(source, encoding="utf-8")
    shared = _shared_digest()
    targets = {page: STAGE / f"{page}.ipynb" for page in chapters}
    SOLUTIONS.mkdir(exist_ok=True)
    for page in solutions():
        sources[page] = source_of(page)
        targets[page] = SOLUTIONS / f"{Path(page).name}.ipynb"

    def run(page: str) -> str:
        start = time.monotonic()
        own = parameters.get(Path(page).name, {})
        try:
            if run_chapter(sources[page], targets[page], own, shared):
                print(f"ran {page} in {time.monotonic() - start:.0f} s", flush=True)
        except PapermillExecutionError as error:
            return f"{page} failed in this cell:\n{error.source}\n{error.ename}: {error.evalue}\n"
        except Warning as warning:
            return f"{page} printed a warning:\n{warning}\n"
        return ""

    os.environ.update(ENVIRONMENT)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = "".join(pool.map(run, targets))
    if failures:
        raise SystemExit(failures)


def _write_notebooks(chapters: list[str], repository: str | None) -> None:
    taught = [page for page in chapters if Path(page).parent.name == "book"]
    names = {Path(page).name for page in taught}
    shutil.rmtree(NOTEBOOKS, ignore_errors=True)
    for edition in (STUDENTS, LECTURERS):
        edition.mkdir(parents=True)
        for page in taught:
            name = f"{Path(page).name}.ipynb"
            executed = nbformat.read(STAGE / f"{page}.ipynb", 4)
            if edition == LECTURERS and (SOLUTIONS / name).exists():
                executed.cells += nbformat.read(SOLUTIONS / name, 4).cells
            notebook = readable(
                executed, names, solutions=edition == LECTURERS, repository=repository
            )
            nbformat.write(notebook, edition / name)
    for page in chapters:  # for its download and launch buttons
        executed = nbformat.read(STAGE / f"{page}.ipynb", 4)
        linked = names if page in taught else set()
        notebook = readable(executed, linked, solutions=False, repository=repository)
        nbformat.write(notebook, HTML / "_sources" / f"{page}.ipynb")
    shutil.make_archive(str(HTML / "notebooks-for-students"), "zip", STUDENTS)
    (HTML / ".nojekyll").touch()  # or GitHub Pages leaves out folders such as _static
    write_binder_files(HTML, repository)


def write_binder_files(folder: Path, repository: str | None) -> None:
    """Binder builds from the published folder, and its own Python is older than pvakit needs."""
    (folder / "runtime.txt").write_text("python-3.11\n")
    source = (
        f"pvakit @ git+{repository}" if repository else "# Build with --repository to add pvakit."
    )
    (folder / "requirements.txt").write_text(f"{source}\n")


def _repository(address: str) -> str:
    found = re.fullmatch(r"(https://github\.com/[\w.-]+/[\w.-]+?)(?:\.git)?/?", address)
    if not found:
        raise argparse.ArgumentTypeError(
            "Colab opens notebooks only from GitHub, so give https://github.com/OWNER/NAME"
        )
    return found[1]


def configuration(repository: str | None) -> dict[str, Any]:
    """The launch buttons open the students' notebooks, in the branch that holds the built book."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"] = {"execute_notebooks": "off"}
    if repository:
        config["sphinx"]["config"]["html_theme_options"] |= {
            "repository_url": repository,
            "repository_branch": "gh-pages",
            "path_to_docs": "_sources",
            "launch_buttons": {
                "colab_url": "https://colab.research.google.com",
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }
    return config


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the book in _build/html.")
    parser.add_argument(
        "-p", nargs=3, action="append", default=[], metavar=("CHAPTER", "NAME", "VALUE"),
        help="set a chapter's parameter; give a file by its full path",
    )  # fmt: skip
    parser.add_argument(
        "--repository", type=_repository, metavar="ADDRESS",
        help="the project's address on GitHub, for Colab and Binder buttons",
    )  # fmt: skip
    parser.add_argument("--lab", action="store_true", help="then open the chapters in JupyterLab")
    arguments = parser.parse_args()
    chapters = [
        page
        for page in pages()
        if "```{code-cell}" in source_of(page) and source_of(page).startswith("---")
    ]
    parameters: dict[str, dict[str, Any]] = {}
    for chapter, name, value in arguments.p:
        if f"book/{chapter}" not in chapters or f"\n{name} = " not in source_of(f"book/{chapter}"):
            parser.error(f"there is no chapter {chapter!r} with a parameter {name!r}")
        parameters.setdefault(chapter, {})[name] = yaml.safe_load(value)
    _stage(chapters, parameters, arguments.repository)
    render = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        str(STAGE),
    ]
    options = ["--path-output", str(ROOT), "--all", "--warningiserror", "--keep-going", "--quiet"]
    shutil.rmtree(HTML, ignore_errors=True)
    if subprocess.run([*render, *options], stdout=subprocess.DEVNULL).returncode:
        raise SystemExit("The book has warnings or errors: see above.")
    _write_notebooks(chapters, arguments.repository)
    print(f"The book is in {HTML / 'index.html'}")
    if arguments.lab:
        _open_lab()


def _open_lab() -> None:
    def keep_edits(source: str, target: str) -> None:
        if not (target.endswith(".ipynb") and Path(target).exists()):
            shutil.copy(source, target)

    shutil.copytree(NOTEBOOKS, ROOT / "notebooks", copy_function=keep_edits, dirs_exist_ok=True)
    for name in ENVIRONMENT:
        del os.environ[name]
    first = "--LabApp.default_url=/lab/tree/with-solutions/counts.ipynb"
    raise SystemExit(
        subprocess.call([sys.executable, "-m", "jupyterlab", first], cwd=ROOT / "notebooks")
    )


if __name__ == "__main__":
    main()
