"""``pvakit read``: what was understood of a file, before anything is fitted."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..._display import _html, _wording
from ...errors import InputError
from ...series import CountSeries, record_cautions, unit_of
from .._record import years_of, years_text
from ._formats import Records, printable, remarks

Populations: TypeAlias = Mapping[str, CountSeries | InputError]


def records(populations: Populations) -> list[dict[str, Any]]:
    found = []
    for name, series in populations.items():
        figures = ("first_year", "last_year", "counts", "missing", "zeros", "last_count")
        record: dict[str, Any] = {"population": name, **dict.fromkeys(figures)}
        record |= {"notes": [], "cautions": []}
        if isinstance(series, InputError):
            found.append(record | {"error": str(series)})
            continue
        seen = series.observed()
        cautions = list(record_cautions(seen) if len(seen) > 1 else series.cautions)
        if unit_of(series) != "year":
            cautions.append("The unit of the times is not known. Give it with --time-unit.")
        record |= years_of(series) | {
            "counts": len(seen),
            "missing": len(series) - len(seen),
            "zeros": int((seen.counts == 0).sum()),
            "last_count": float(seen.counts[-1]) if len(seen) else None,
            "notes": list(series.notes),
            "cautions": cautions,
            "error": None,
        }
        found.append(record)
    return found


def as_text(found: Records) -> str:
    read = [record for record in found if not record["error"]]
    rows = [
        (
            printable(record["population"]),
            years_text(record),
            *(record[field] for field in ("counts", "missing", "zeros")),
            "" if record["last_count"] is None else _wording.exact(record["last_count"]),
        )
        for record in read
    ]
    header = ["population", "years", "counts", "missing", "zeros", "last count"]
    lines = _html.Table(header, rows).lines() if read else []
    for field, heading in [("notes", "How it was read"), ("cautions", "Doubts")]:
        listed = [f"- {names and f'For {names}: '}{text}" for text, names in remarks(read, field)]
        lines += ["", f"{heading}:" if listed else f"{heading}: none.", *listed] if read else []
    if failed := [record for record in found if record["error"]]:
        lines += ["", "Not read:"]
        lines += [printable(f"- {record['population']}: {record['error']}") for record in failed]
    return "\n".join(lines).strip() + "\n"


def tidy_rows(populations: Populations) -> list[dict[str, Any]]:
    """One row for each count, with a missing one left empty."""
    read = {name: s for name, s in populations.items() if isinstance(s, CountSeries)}
    rows = []
    for name, series in read.items():
        columns = {"year" if unit_of(series) == "year" else "time": series.times}
        columns["count"] = series.counts
        if series.standard_errors is not None:
            columns["se"] = series.standard_errors
        for values in zip(*(column.tolist() for column in columns.values()), strict=True):
            cells = ["" if math.isnan(own) else repr(own).removesuffix(".0") for own in values]
            rows.append({"population": name, **dict(zip(columns, cells, strict=True))})
    return rows
