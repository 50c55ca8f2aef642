"""A Sphinx extension: numbered figures, on pages that need no kernel and no network."""

import itertools
import os
import re
from pathlib import Path
from typing import Any

from pvakit.widgets import STATIC_SWITCH

# For the kernels that run the chapters: frames drawn beforehand, and no progress bars.
ENVIRONMENT = {STATIC_SWITCH: "1", "TQDM_DISABLE": "1"}


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Thebe is not used, but its script is declared twice and throws."""
    context["script_files"] = [
        script
        for script in context.get("script_files", [])
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def _number_figures(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The figures are outputs of cells, which Sphinx does not number."""
    chapter = "".join(f"{n}." for n in app.env.toc_secnumbers.get(page, {}).get("") or ())
    numbers = itertools.count(1)
    if "body" in context:
        context["body"] = re.sub(
            "<figcaption>",
            lambda _: f"<figcaption><strong>Figure {chapter}{next(numbers)}.</strong> ",
            context["body"],
        )


def _drop_font_preloads(app: Any, error: Exception | None) -> None:
    """The theme preloads its fonts in a way that browsers refuse for a page opened from disk."""
    for page in Path(app.outdir).rglob("*.html"):
        text = re.sub(r'<link rel="preload" as="font"[^>]*>', "", page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


def setup(app: Any) -> dict[str, bool]:
    os.environ.update(ENVIRONMENT)  # a plain build starts its kernels from this process
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _number_figures)
    app.connect("build-finished", _drop_font_preloads)
    return {"parallel_read_safe": True}
