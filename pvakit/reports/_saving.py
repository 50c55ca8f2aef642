"""Writing a set of files so that old ones and new ones never stand side by side."""

import contextlib
import errno
import os
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError


def _swap(drafts: Mapping[Path, Path]) -> None:
    """Move every old file aside, and then every draft in. The first goes first, and comes last.

    A failure puts the old files back. Even a killed process leaves no mixture.
    """
    aside: dict[Path, Path] = {}
    moved_in = []
    try:
        for target, draft in drafts.items():
            if target.is_dir():
                raise OSError(errno.EISDIR, f"{target.name} is a folder")
            if len(drafts) > 1 and target.exists():
                aside[target] = draft.with_suffix(".old")
                os.rename(target, aside[target])
        for target, draft in reversed(list(drafts.items())):
            moved_in.append(target)
            os.replace(draft, target)
    except BaseException:
        for target in reversed(moved_in):
            if not drafts[target].exists():
                target.unlink(missing_ok=True)
        for target, old in reversed(aside.items()):
            if old.exists():
                os.rename(old, target)
        raise
    for old in aside.values():
        with contextlib.suppress(OSError):  # the new set is whole already
            old.unlink()


def save(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write every file in full before any takes the place of an earlier one."""
    drafts = {folder / name: folder / f".{name}.{os.getpid()}.draft" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts.values(), files.values(), strict=True):
                draft.write_bytes(content if isinstance(content, bytes) else content.encode())
            _swap(drafts)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {str(folder)!r}: {error.strerror}. Close any of its files that are "
            "open, or choose another folder."
        ) from None
