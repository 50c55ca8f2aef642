"""The shared look of figures, and their way into a page."""

import base64
import html
import io
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from .. import _html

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


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = 3.3, **options: Any
) -> tuple[Figure, Any]:
    """Return a page-wide figure and its axes, like ``matplotlib.pyplot.subplots``.

    >>> figure, (left, right) = subplots(1, 2, sharey=True)
    """
    figure = Figure(figsize=(7, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def image_tag(figure: Figure | Axes, form: str, alt: str, hidden: bool = False) -> str:
    whole: Any = figure if isinstance(figure, Figure) else figure.figure
    file = io.BytesIO()
    options = {"pil_kwargs": {"quality": 80}} if form == "webp" else {}
    whole.savefig(file, format=form, dpi=125, facecolor="white", **options)
    data = base64.b64encode(file.getvalue()).decode()
    style = "max-width:100%;height:auto" + ";display:none" * hidden
    return f'<img alt="{html.escape(alt)}" style="{style}" src="data:image/{form};base64,{data}">'


@dataclass(frozen=True, repr=False)
class Picture:
    """A finished figure with its caption, which a notebook displays. ``html`` is self-contained."""

    html: str
    caption: str

    def __repr__(self) -> str:
        return f"Figure: {self.caption}"

    def _repr_html_(self) -> str:
        return self.html


def captioned(content: str, caption: str, css_class: str = "") -> Picture:
    words = f"<figcaption>{_html.text(caption)}</figcaption>"
    return Picture(f'<figure class="pvakit-figure{css_class}">{content}{words}</figure>', caption)


def show(figure: Figure | Axes, *, caption: str, alt: str) -> Picture:
    """Finish a figure: ``caption`` says what to see, and ``alt`` describes it to a screen reader.

    >>> from pvakit import datasets, plots
    >>> show(plots.counts(datasets.load("vaquita")), caption="A steep fall.", alt="Three counts.")
    Figure: A steep fall.
    """
    return captioned(image_tag(figure, "png", alt), caption)
