"""The index page of a batch of reports."""

from collections.abc import Sequence

from .. import _html
from ._analysis import Cell, Record
from ._models import MODELS


def _cells(record: Record) -> dict[str, Cell]:
    if record["error"]:
        return {}
    cautions = len(record["cautions"])
    return MODELS[record["model"]].index_cells(record) | {"cautions": Cell(str(cautions), cautions)}


def index_page(records: Sequence[Record]) -> str:
    rows = [(record, _cells(record)) for record in records]
    return _html.render(
        "reports/templates/index.html",
        rows=rows,
        titles=list(dict.fromkeys(title for _, cells in rows for title in cells)),
        done=sum(not record["error"] for record in records),
        model=records[0]["model"],
    )
