"""The package's shape: which way imports point, and what is public."""

import ast
import importlib
import inspect
import re
import subprocess
import sys

import pytest
from support import ROOT

import pvakit

FAMILIES = {"reading", "diffusion", "canonical", "bounds", "percentiles"}
PRESENTATION = ["plots", "widgets", "reports", "cli", "__main__"]
DISPLAY_LIBRARIES = r"matplotlib|IPython|ipy|jupy|nb[a-z]|papermill"
FILES = sorted(
    file for file in (ROOT / "pvakit").rglob("*.py") if file != ROOT / "pvakit" / "__init__.py"
)
VOCABULARY = {file.stem for file in FILES if file.parent.name == "pvakit"} - {"iucn", *PRESENTATION}
MODULES = [
    pvakit,
    *(getattr(pvakit, name) for name in pvakit.__all__ if inspect.ismodule(getattr(pvakit, name))),
]


def imports(file):
    package = file.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = list(package[: len(package) - node.level + 1]) if node.level else []
            yield from ([*base, *(node.module or "").split(), alias.name] for alias in node.names)


@pytest.mark.parametrize("file", FILES, ids=lambda file: str(file.relative_to(ROOT)))
def test_imports_point_one_way(file):
    part = file.relative_to(ROOT / "pvakit").with_suffix("").parts[0]
    allowed = VOCABULARY | {part, "__version__"} | ({"diffusion"} if part == "iucn" else set())
    if part in PRESENTATION:
        allowed |= {
            *FAMILIES,
            "iucn",
            "read_populations",
            *PRESENTATION[: PRESENTATION.index(part)],
        }
    for names in imports(file):
        first, second, *_ = [*".".join(names).split("."), ""]
        if first == "pvakit":
            assert second in allowed
        else:
            assert part in PRESENTATION or not re.match(DISPLAY_LIBRARIES, first)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import pvakit.cli", {"numpy", "numba"}),
        (
            "import pvakit.reports, pvakit.reading",
            {"matplotlib", "pandas", "papermill", "scipy.stats"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not absent & set(loaded.split())


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_whatever_is_public_is_documented(module):
    assert f".. automodule:: {module.__name__}\n" in (ROOT / "book/reference/api.md").read_text()
    for name in module.__all__:
        item = getattr(module, name)
        assert item.__doc__, name
        if inspect.isclass(item):
            members = [
                key
                for key, value in vars(item).items()
                if key[0] != "_" and (callable(value) or isinstance(value, property))
            ]
            assert [key for key in members if not getattr(item, key).__doc__] == []


def test_every_parameter_reaches_the_command_line_and_the_template():
    cli = importlib.import_module("pvakit.cli")
    names = set(inspect.signature(pvakit.reports.Settings).parameters)
    assert {name for name, *_ in cli._QUESTION} == names
    assert set(re.findall(r"    (\w+)=\1,", pvakit.reports.template_path().read_text())) == names
    assert {name for name, *_ in cli._READING} == set(pvakit.reading.ReadOptions.__annotations__)
