"""A change to the core recompiles every kernel, so the tests that need none run first."""

from pathlib import Path

COMPILING = ("events", "what_if", "scenario", "projection", "agreement", "invariance")
PLACES = {Path(__file__).with_name(f"test_{name}.py"): i for i, name in enumerate(COMPILING, 1)}


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: PLACES.get(item.path, 0))
