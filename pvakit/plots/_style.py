"""The shared style of figures, and their embedding in HTML."""

import os
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from .._display import _html
from .._display._images import data_address

# Okabe and Ito's palette.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.formatter.useoffset": False,
    "font.size": 10.5,
    "image.cmap": "cividis",
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
}


def use_style() -> None:
    """Make pvakit's style matplotlib's default for this session."""
    mpl.rcParams.update(STYLE)


def styled() -> AbstractContextManager[None]:
    """A context in which figures take pvakit's style. The user's own is restored afterwards."""
    return mpl.rc_context(STYLE)


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = 3.3, **options: Any
) -> tuple[Figure, Any]:
    """Return a page-wide figure and its axes, like ``matplotlib.pyplot.subplots``.

    >>> figure, (left, right) = subplots(1, 2, sharey=True)
    """
    make: Any = Figure
    if "ipykernel" in sys.modules and "inline" in os.environ.get("MPLBACKEND", ""):
        from matplotlib.pyplot import figure as make  # so that a notebook shows it unasked
    figure = make(figsize=(7, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


@dataclass(frozen=True, repr=False)
class Picture:
    """A finished figure with its caption, which a notebook displays. ``html`` is self-contained."""

    html: str
    caption: str

    def __repr__(self) -> str:
        return f"Figure: {self.caption}"

    def _repr_html_(self) -> str:
        return self.html


def show(figure: Figure | Axes, *, caption: str, alt: str) -> Picture:
    """Finish a figure: ``caption`` says what to see, and ``alt`` describes it to a screen reader.

    >>> from pvakit import datasets, plots
    >>> show(plots.counts(datasets.load("vaquita")), caption="A steep fall.", alt="Three counts.")
    Figure: A steep fall.
    """
    page = _html.render("figure.html", source=data_address(figure), caption=caption, alt=alt)
    return Picture(page, caption)
