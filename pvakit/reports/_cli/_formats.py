"""Records as a table for the terminal, as CSV and as JSON."""

import csv
import io
import json
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from ..._display import _html, _wording
from .._files import as_json
from .._models import MODELS
from .._models._analysis import years_text

Records: TypeAlias = Sequence[Mapping[str, Any]]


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
    cells = MODELS[record["model"]].printed_cells(record)
    cells = {printable(title): cell for title, cell in cells.items()}
    return {"population": printable(record["population"]), "years": years_text(record), **cells}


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
    """Each population's question and answer, as its page gives them, with the usual chances."""
    paragraphs = []
    for record in records:
        lines = [f"{record['population']}: {record['error'] or record['question']}"]
        if not record["error"]:
            cells = MODELS[record["model"]].index_cells(record)
            title = (
                "as things are now, the chance that it" if record["plans"] else "the chance that it"
            )
            usual = _html.Table([title, ""], [(k, v.text) for k, v in cells.items()])
            lines += [record["answer"], "", *usual.lines(), "", record["next_step"]]
            said = record["answer"] + record["next_step"]
            lines += [f"Caution: {text}" for text in record["cautions"] if text not in said]
        filled = [textwrap.fill(printable(line), 80, break_on_hyphens=False) for line in lines]
        paragraphs.append("\n".join(filled).strip())
    return "\n\n".join(paragraphs) + "\n"


FORMATS: dict[str, Callable[[Records], str]] = {"table": _as_table, "csv": as_csv, "json": as_json}
