"""Running a notebook with papermill, in this Python environment."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager


class _OwnKernel(AsyncKernelManager):
    """Ignores installed kernel specifications, one of which may name some other Python."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)


def execute(notebook: Any, parameters: Mapping[str, Any], folder: Path | None = None) -> Any:
    """Return the executed notebook. Papermill is given no path, so none ends up in the result."""
    done = papermill.execute_notebook(
        notebook,
        None,
        dict(parameters),
        kernel_name="python3",
        progress_bar=False,
        kernel_manager_class=_OwnKernel,
        extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"],
        resources={"metadata": {"path": folder and str(folder)}},
    )
    for key in ("input_path", "output_path"):
        done.metadata.papermill.pop(key, None)
    return done
