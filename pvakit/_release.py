"""Telling one state of the package's code from another."""

import hashlib
from functools import cache
from pathlib import Path

from . import __version__

PACKAGE = Path(__file__).parent


@cache
def code_release() -> str:
    """The version, with a checksum that changes with any source file or template."""
    digest = hashlib.sha256()
    for file in sorted(PACKAGE.rglob("*"), key=Path.as_posix):
        if file.suffix in (".py", ".html", ".css", ".js") and file.is_file():
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (code {digest.hexdigest()[:10]})"
