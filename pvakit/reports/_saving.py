"""Writing files so that a failure leaves the earlier ones as they were."""

import os
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError


def save(folder: Path, files: Mapping[str, str]) -> None:
    """Write every file in full before any takes the place of an earlier one."""
    drafts = {folder / f".{name}.{os.getpid()}.draft": folder / name for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts, files.values(), strict=True):
                draft.write_text(content, encoding="utf-8")
            for draft, target in drafts.items():
                os.replace(draft, target)
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {str(folder)!r}: {error.strerror}. Choose another folder."
        ) from None
