"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .. import _wording
from ..errors import InputError
from ._grid import MAX_BYTES, Cell, Grid, cell_from, too_large
from ._options import Options, option
from ._times import is_value


def _rows(sheet: Any, formulas: Any = None) -> Iterator[list[Cell]]:
    """A formula that was saved without its result comes as its own text, never as missing."""
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    if formulas is None:
        for values in sheet.iter_rows(values_only=True):
            yield ["" if value is None else cell_from(value) for value in values]
        return
    formulas.reset_dimensions()
    for cells, sources in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            cell_from(source if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, source in zip(cells, sources, strict=True)
        ]


def _sheet(book: Any, wanted: str | None) -> Any:
    sheets = book.worksheets
    if wanted is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        problem = f"There is no sheet {wanted!r}"
    else:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        chosen = [
            sheet
            for sheet in visible
            if sum(sum(map(is_value, row)) > 1 for row in islice(_rows(sheet), 200)) > 1
        ] or visible[:1]
        problem = "More than one sheet holds numbers"
    if len(chosen) != 1:
        titles = _wording.listing(repr(sheet.title) for sheet in chosen or sheets)
        raise InputError(f"{problem}. Choose from {titles} with {option('sheet')}.")
    return chosen[0]


def _read(raw: bytes, options: Options) -> Grid:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise too_large(f"the limit for a workbook is {MAX_BYTES // 10**6} MB once unpacked")
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        has_formulas = any(b"</f>" in part or b":f>" in part for part in parts)

    def book(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)

    sheet = _sheet(book(True), options.sheet)
    grid = Grid(notes=[f"The input was read as a workbook, from the sheet {sheet.title!r}."])
    grid.extend(_rows(sheet, book(False)[sheet.title] if has_formulas else None))
    return grid


def read_workbook(raw: bytes, options: Options) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not needed
            return _read(raw, options)
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything inside openpyxl
        raise InputError(
            f"The file is damaged, or is not an xlsx workbook ({error}). Save it again as xlsx or "
            "CSV."
        ) from None
