"""The index page of a batch of reports."""

from collections.abc import Sequence

from .. import _html
from ._analysis import Cell, Record, years_text
from ._models import MODELS


def _cells(record: Record) -> dict[str, Cell]:
    cells = {"years": Cell(years_text(record), record["last_year"])}
    if not record["error"] or record["threshold_reached"]:
        cells |= MODELS[record["model"]].index_cells(record)
    if not record["error"]:
        cells["cautions"] = Cell(str(len(record["cautions"])), len(record["cautions"]))
    return cells


def index_page(records: Sequence[Record]) -> str:
    rows = [(record, _cells(record)) for record in records]
    titles = max((list(cells) for _, cells in rows), key=len)
    return _html.render(
        "reports/templates/index.html",
        rows=rows,
        titles=titles,
        done=sum(not record["error"] for record in records),
        model=records[0]["model"],
    )
