"""Small HTML builders. Every piece of text goes through ``text``, so users' text stays text."""

import html
from collections.abc import Iterable, Sequence


def text(value: object) -> str:
    # Notebooks typeset whatever stands between two dollar signs within one element.
    return html.escape(str(value)).replace("$", "<span>$</span>")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    head = "".join(f'<th scope="col">{text(cell)}</th>' for cell in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    title = f"<caption>{text(caption)}</caption>" if caption else ""
    return scrolling(f"<table>{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")


def scrolling(markup: str) -> str:
    return f'<div class="pvakit-table" style="overflow-x:auto">{markup}</div>'


def paragraph(words: str, css_class: str = "") -> str:
    return f'<p class="{css_class}">{text(words)}</p>' if css_class else f"<p>{text(words)}</p>"


def bullets(items: Iterable[str]) -> str:
    body = "".join(f"<li>{text(item)}</li>" for item in items)
    return f"<ul>{body}</ul>" if body else ""


def cautions(items: Iterable[str]) -> str:
    return "".join(
        f'<p class="pvakit-caution"><strong>Caution.</strong> {text(item)}</p>' for item in items
    )
