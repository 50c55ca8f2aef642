"""The index page of a batch of reports."""

import html
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from .. import _html, _wording
from ._files import html_page

_SORT = """
document.querySelectorAll('th button').forEach((button, column) => button.onclick = () => {
  const head = button.parentElement, body = document.querySelector('tbody');
  const sign = head.ariaSort === 'ascending' ? -1 : 1;
  document.querySelectorAll('th').forEach(other => other.ariaSort = null);
  head.ariaSort = sign > 0 ? 'ascending' : 'descending';
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first.cells[column], second.cells[column]];
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    return sign * (a.dataset.key ? a.dataset.key - b.dataset.key
      : a.textContent.localeCompare(b.textContent, undefined, {numeric: true}));
  });
  rows.forEach(row => body.append(row));
});
"""


def _cell(text: object = "", key: float | None = None) -> str:
    return f"<td{'' if key is None else f' data-key={key!r}'}>{_html.text(text)}</td>"


def _figures(record: Mapping[str, Any]) -> dict[str, str]:
    if record["model"] == "percentiles":
        names = {
            "current": "current",
            "lower benchmark": "lower_benchmark",
            "upper benchmark": "upper_benchmark",
        }
        status = record["status"]
        return {
            "status": _cell(status, ["red", "amber", "green"].index(status)) if status else _cell()
        } | {
            title: _cell()
            if record[name] is None
            else _cell(_wording.number(record[name]), record[name])
            for title, name in names.items()
        }
    if record.get("decline"):
        event = f"falls by {_wording.level(record['decline'])}"
    else:
        event = f"falls to {_wording.exact(record.get('threshold') or 0)}"
    horizon = record["horizon"]
    cells = {
        "event": _cell(event if horizon else ""),
        "horizon": _cell(_wording.exact(horizon), horizon) if horizon else _cell(),
    }
    for title, name in [
        ("risk", "risk"),
        ("lower limit", "risk_lower"),
        ("upper limit", "risk_upper"),
    ]:
        log = record[f"log_{name}"]  # sorting by the logarithm keeps the tiniest risks in order
        cells[title] = (
            _cell()
            if record[name] is None
            else _cell(_wording.percent(record[name]), -1e308 if log is None else log)
        )
    return cells


def index_page(records: Sequence[Mapping[str, Any]]) -> str:
    rows = []
    for record in records:
        name = _html.text(record["population"])
        cautions = len(record["cautions"])
        if record["report"]:
            name = f'<a href="{html.escape(quote(record["report"]))}/report.html">{name}</a>'
        last = (_cell() if record["error"] else _cell(cautions, cautions)) + _cell(
            record["error"] or ""
        )
        rows.append(f"<tr><td>{name}</td>{''.join(_figures(record).values())}{last}</tr>")
    titles = ["population", *_figures(records[0]), "cautions", "why there is no report"]
    head = "".join(f'<th scope="col"><button>{title}</button></th>' for title in titles)
    done = sum(not record["error"] for record in records)
    summary = (
        f"{done:,} of {len(records):,} populations have a report under the {records[0]['model']} "
        "model. Choose a heading to sort. Read a population's report and its cautions before "
        "using its figures."
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    body = f"<h1>Population reports</h1>{_html.paragraph(summary)}{_html.scrolling(table)}"
    return html_page("Population reports", f"{body}<script>{_SORT}</script>")
