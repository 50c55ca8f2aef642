"""From a path, a stream or a pandas table to a grid of cells."""

import hashlib
import os
import sys
from pathlib import Path
from typing import Any

from ...errors import InputError
from .._cells._grid import MAX_BYTES, Grid, cell_from, too_large
from .._cells._headings import names_time
from .._cells._times import calendar_time
from .._options import Options
from ._text import read_text
from ._workbook import read_workbook


def _content(source: Any) -> tuple[bytes | str, str]:
    """The content, and the name of the file if it has one."""
    if isinstance(source, str) and source == "-":
        source = sys.stdin.buffer
    if hasattr(source, "read"):
        return source.read(MAX_BYTES + 1), ""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a file's path or a pandas table."
        )
    path = Path(source).expanduser()
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1), os.fsencode(path.name).decode(errors="replace")
    except FileNotFoundError:
        raise InputError(f"There is no file {str(source)!r}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {str(source)!r}: {error.strerror}. Give a readable file."
        ) from None


def _read_frame(table: Any) -> Grid:
    frame = table.to_frame(table.name or "count") if table.ndim == 1 else table
    if frame.columns.nlevels > 1:
        raise InputError("The table has more than one row of column names. Flatten them to one.")
    is_numbered = list(frame.columns) == list(range(frame.shape[1]))
    has_time = any(names_time(str(label)) for label in frame.columns)
    is_dated = not has_time and all(calendar_time(str(label)) for label in frame.index)
    if any(frame.index.names) or frame.index.dtype.kind != "i" or frame.shape[1] == 1 or is_dated:
        frame = frame.reset_index(names=[n or "" for n in frame.index.names], allow_duplicates=True)
    labels = set(map(str, frame.columns))
    if any(map(calendar_time, labels)) and any(
        n.isdecimal() and f"{n}.1" in labels for n in labels
    ):
        raise InputError("pandas altered a number that it took for a heading. Give it header=None.")
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    grid = Grid(notes=["The counts were read from a pandas table."])
    # Other labels may be a first row of data, which pandas took for a header.
    grid.is_labelled = is_numbered or "" in list(frame.columns[:1])
    grid.extend([cell_from(value) for value in row] for row in (frame.columns, *cells))
    return grid


def load(source: Any, options: Options) -> Grid:
    if hasattr(source, "reset_index"):
        return _read_frame(source)
    content, file = _content(source)
    if len(content) > MAX_BYTES:
        raise too_large(f"the limit for a file is {MAX_BYTES // 10**6} MB")
    raw = content.encode() if isinstance(content, str) else content
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if raw.startswith((b"RDX2", b"RDX3")) or file.casefold().endswith((".rda", ".rdata", ".rds")):
        raise InputError(
            "This is an R data file. In R, save the table with write.csv, and give that."
        )
    if raw.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise InputError(
            "This file is compressed, as R's data files are. Unpack it or, in R, save the table "
            "with write.csv."
        )
    is_workbook = raw.startswith(b"PK\x03\x04")
    grid = read_workbook(raw, options) if is_workbook else read_text(content, options)
    if not grid.rows:
        raise InputError("The input is empty. It needs a column of times and a column of counts.")
    grid.name = Path(file).stem or grid.name
    grid.source = {"file": file or "(a stream)", "sha256": hashlib.sha256(raw).hexdigest()}
    return grid
