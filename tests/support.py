"""Helpers shared by the tests."""

import html
import json
import math
import re
from contextlib import contextmanager
from pathlib import Path

import numba
import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
SIGMAS = 4  # random tests allow this many standard errors


def reference(name):
    """Exact values from slow, independent quadrature."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def outside_data(name):
    path = ROOT.parent / "shared" / "outside-data" / name
    if not path.exists():
        pytest.skip(f"{name} is other people's, and is not shipped")
    return path


def share_margin(chance, replicates):
    return SIGMAS * math.sqrt(chance * (1 - chance) / replicates)


def assert_share(events, chance):
    events = np.asarray(events)
    assert abs(events.mean() - chance) <= share_margin(chance, events.size)


def assert_mean(sample, expected, bias=0.0):
    margin = SIGMAS * np.std(sample, ddof=1) / math.sqrt(np.size(sample))
    assert abs(np.mean(sample) - expected) <= margin + bias


@contextmanager
def one_thread():
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        yield
    finally:
        numba.set_num_threads(before)


def plain(page):
    """The words of some HTML, with single spaces."""
    text = re.sub(r"<(style|script)>.*?</\1>|</?span>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def table_rows(page):
    """The text of each cell in each row of a page's tables."""
    rows = re.findall(r"<tr.*?</tr>", page, flags=re.DOTALL)
    return [list(map(plain, re.findall(r"<t[dh][ >].*?</t[dh]>", row, re.DOTALL))) for row in rows]


def whole_report(report):
    sections = ("answer", "data", "details", "assumptions", "provenance")
    return "".join(getattr(report, section)().html for section in sections)
