"""Print the built book as one PDF, with Chromium."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pypdf
from playwright.sync_api import sync_playwright

from .build import BUILD, HTML, pages

PDF = BUILD / "pvakit.pdf"
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_MARGINS = {"top": "16mm", "bottom": "18mm", "left": "20mm", "right": "20mm"}
_FOOTER = '<div style="font-size:8px;width:100%;text-align:center"><span class="pageNumber"></div>'
# Keep the article alone. A link to another page would hold this machine's path.
_PREPARE = """() => {
  const article = document.querySelector('article.bd-article');
  document.body.replaceChildren(article);
  document.body.className = 'bd-content';
  for (const link of article.querySelectorAll('a[href]'))
    if (link.protocol == 'file:') link.removeAttribute('href');
  article.querySelectorAll('.headerlink, .toctree-wrapper').forEach(part => part.remove());
  article.querySelectorAll('.toggle-hidden').forEach(box => box.classList.remove('toggle-hidden'));
  return article.querySelector('h1').textContent;
}"""


@contextmanager
def chromium() -> Iterator[Any]:
    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    if not program:
        raise SystemExit("Install Chromium, or name it in the environment variable CHROMIUM.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


def _printed(page: Any) -> pypdf.PdfReader:
    content = page.pdf(format="A4", margin=_MARGINS, print_background=True, scale=0.8)
    return pypdf.PdfReader(io.BytesIO(content))


def main() -> None:
    book = pypdf.PdfWriter()
    contents = []
    with chromium() as browser:
        page = browser.new_page(color_scheme="light")
        for name in pages():
            page.goto((HTML / f"{name}.html").as_uri(), wait_until="networkidle")
            page.wait_for_function(
                "[...document.querySelectorAll('.math')].every(m => "
                "m.querySelector('mjx-container'))"
            )
            title = page.evaluate(_PREPARE)
            page.evaluate("document.fonts.ready")
            contents.append([title, len(book.pages) + 2])
            book.append(_printed(page), outline_item=title)

        page.set_content(
            "<body style='font: 16px sans-serif'><h1>pvakit</h1><table width=100%></table>"
        )
        page.evaluate(
            "rows => rows.forEach(row => { const line = "
            "document.querySelector('table').insertRow(); row.forEach(cell => "
            "line.insertCell().textContent = cell) })",
            contents,
        )
        book.merge(0, _printed(page), outline_item="Contents")
        page.set_content("<p style='break-after: page'>&nbsp;</p>" * len(book.pages))
        footers = {"header_template": "<span></span>", "footer_template": _FOOTER}
        numbers = page.pdf(format="A4", margin=_MARGINS, display_header_footer=True, **footers)
    for sheet, number in zip(book.pages, pypdf.PdfReader(io.BytesIO(numbers)).pages, strict=False):
        sheet.merge_page(number)
        sheet.compress_content_streams()
    book.compress_identical_objects()
    book.add_metadata(
        {"/Title": "Population viability from counts", "/Author": "The pvakit authors"}
    )
    book.write(PDF)
    print(f"The PDF is {PDF}")


if __name__ == "__main__":
    main()
