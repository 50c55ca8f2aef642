"""Records as a table for the terminal, as CSV and as JSON."""

import csv
import io
import json
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from ..._display import _html, _wording
from .._assess import years_text
from .._assessment._red_list import CASES
from .._files import as_json

Records: TypeAlias = Sequence[Mapping[str, Any]]

_PRINTED = (
    *("threshold", "decline", "decline_chance", "target", "likely_year", "horizon", "window"),
    *("drift", "variance", "best_model"),
)
_CATEGORIES = {
    "criterion_e": "E (best, worst)",
    "criterion_a2": "A2 (best, worst)",
    "red_list": "all criteria (90% range)",
}


def _spreadsheet_safe(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text such as =1+1."""
    text = " ".join(value) if isinstance(value, list) else value
    text = json.dumps(text, ensure_ascii=False) if isinstance(text, dict) else text
    is_formula = isinstance(text, str) and text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def as_csv(records: Records) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows(map(_spreadsheet_safe, record.values()) for record in records)
    return file.getvalue()


def printable(text: str) -> str:
    """Text with no character that could steer a terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )


def _row(record: Mapping[str, Any]) -> dict[str, str]:
    """The summary, and then whichever of the main fields this record has."""
    cells = {"population": record["population"], "years": years_text(record)}
    is_dying_out = record.get("threshold") == 0
    words = _wording.dying_out if is_dying_out else _wording.two_digits
    if record["risk"] is None:
        cells["status" if "status" in record else "result"] = record["summary"]
    else:
        kind = "risk" if record["target"] is None else "chance"
        summary = "under 2%" if is_dying_out and record["risk"] < 0.02 else record["summary"]
        cells[f"{kind} ({_wording.level(record['level'])} interval)"] = summary
    for name, own in list((record.get("plans") or {}).items())[1:]:
        both = (words(own.get(key, own["risk"])) for key in ("uncompensated_risk", "risk"))
        cells[f"under {name}"] = " or ".join(dict.fromkeys(both))
    for name in _PRINTED:
        if (value := record.get(name)) is not None:
            is_plain = name in ("likely_year", "best_model")
            cells[name.replace("_", " ")] = (
                str(value).removesuffix(".0") if is_plain else _wording.number(value)
            )
    for name, title in _CATEGORIES.items():
        if record.get(name):
            cells[title] = "{} ({}, {})".format(*(record[name + case] for case in CASES))
    return {printable(title): printable(cell) for title, cell in cells.items()}


def _as_table(records: Records) -> str:
    worked = {index: _row(record) for index, record in enumerate(records) if not record["error"]}
    titles = dict.fromkeys(
        ["population", "years", *(title for row in worked.values() for title in row)]
    )
    names = [printable(record["population"]) for record in records]
    widths = {t: max([len(t), *(len(row.get(t, "")) for row in worked.values())]) for t in titles}
    widths["population"] = max(widths["population"], *map(len, names))

    def line(row: Mapping[str, str]) -> str:
        return "  ".join(
            row.get(title, "").ljust(width) for title, width in widths.items()
        ).rstrip()

    lines = [line({title: title for title in titles})]
    remarks = defaultdict(list)
    for index, (name, record) in enumerate(zip(names, records, strict=True)):
        start = line({"population": name, "years": years_text(record)})
        failure = f"{start}  No result. {record['error']}"
        lines.append(line(worked[index]) if index in worked else printable(failure))
        for caution in record["cautions"]:
            remarks[caution].append(name)
    if remarks:
        lines.append("")
    for caution, owners in remarks.items():
        scope = "" if len(owners) == len(records) else f" for {_wording.listing(owners)}"
        lines.append(f"Caution{scope}: {printable(caution)}")
    return "\n".join(lines) + "\n"


def in_words(records: Records) -> str:
    """Each population's first page, with every caution and its remedy."""
    paragraphs = []
    for record in records:
        lines = [f"{record['population']}: {record['error'] or record['standing']}"]
        if not record["error"]:
            lines += ["", record["answer"], ""]
            if table := record["table"]:
                lines += [*_html.Table(table[0], table[1:]).lines(), ""]
            lines += [record["how_sure"], ""] if record["how_sure"] else []
            lines += [record["next_step"], *(f"Caution: {text}" for text in record["cautions"])]
        filled = [textwrap.fill(printable(line), 80, break_on_hyphens=False) for line in lines]
        paragraphs.append("\n".join(filled).strip())
    return "\n\n".join(paragraphs) + "\n"


FORMATS: dict[str, Callable[[Records], str]] = {"table": _as_table, "csv": as_csv, "json": as_json}
