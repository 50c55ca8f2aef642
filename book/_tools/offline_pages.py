"""A Sphinx extension that keeps the pages working from disk, with no kernel and no network."""

import os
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


def setup(app: Any) -> dict[str, bool]:
    os.environ.update(ENVIRONMENT)  # a plain build starts its kernels from this process
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
