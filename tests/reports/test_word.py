"""report.docx: the page's words, with Word's own headings, tables and figures."""

import base64
import io

import docx
import pytest
from reports.helpers import first_page
from support import one_thread, plain, table_rows

from pvakit import CountSeries, datasets, reports
from pvakit.cli import main
from pvakit.reports._word import word_file

BELUGAS = datasets.load("cook_inlet_beluga")
QUICK = {"model": "forecast", "decline": 0.5, "horizon": 3, "replicates": 100, "closed": False}


def texts(document, style=None):
    return [own.text for own in document.paragraphs if style in (None, own.style.name)]


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_it_has_the_pages_words_headings_tables_and_figures(tmp_path, capsys):
    flags = ["forecast", str(datasets.path("cook_inlet_beluga")), "--output", str(tmp_path)]
    assert main([*flags, "--word", "--generation-time=5"]) == 0
    document, results = docx.Document(tmp_path / "report.docx"), reports.load_results(tmp_path)
    page = (tmp_path / "report.html").read_text()
    page = page[page.index("<main") : page.index("</main>")]

    def parts(tag, html=page):
        return [plain(own.partition(f"</{tag}>")[0]) for own in html.split(f"<{tag}>")[1:]]

    assert texts(document, "Title") == [results["population"]]
    assert texts(document, "Heading 1") == parts("h2")
    assert texts(document, "List Bullet") == parts("li")
    assert [row for table in document.tables for row in cells(table)] == table_rows(page)
    assert cells(document.tables[0]) == results["table"]
    words = [" ".join(own.split()) for own in texts(document)]
    assert [own for own in (*parts("p"), *parts("caption")) if own not in words] == []
    assert [own for own in words if own not in plain(page)] == []
    (answer,) = [own for own in document.paragraphs if own.text == results["answer"]]
    assert answer.runs[0].bold
    alts = [shape._inline.docPr.get("descr") for shape in document.inline_shapes]
    assert len(alts) == page.count("<img ") and f'alt="{alts[0]}"' in first_page(tmp_path)
    assert all(alts) and document.element.xml.count('w:type="page"') == 1
    (section,) = document.sections
    room = section.page_width - section.left_margin - section.right_margin
    assert all(0.9 * room < shape.width <= room for shape in document.inline_shapes)

    capsys.readouterr()
    assert main(flags) == 0
    assert "report.docx" in capsys.readouterr().err  # which is now out of date


@pytest.mark.usefixtures("figures")
def test_a_users_text_stays_text(tmp_path):
    name = '</w:t><w:br/> <b>"x"</b> &amp; $a_$ {{ 7 * 7 }} 鰻 \x00\x0b\x1b[2J'
    series = CountSeries(BELUGAS.times, BELUGAS.counts, name)
    plans = {"<td>a\x07": {"harvest": 2}}
    reports.write_report(series, tmp_path, word=True, scenarios=plans, author="<i>Me", **QUICK)
    document = docx.Document(tmp_path / "report.docx")
    assert texts(document, "Title") == [name.partition("\x00")[0] + r"\x00\x0b\x1b[2J"]
    assert cells(document.tables[0])[2][0] == r"<td>a\x07"
    assert "<i>Me" in texts(document)[1]


def test_a_figure_that_word_cannot_hold_leaves_its_alt_text():
    svg = base64.b64encode(b"<svg/>").decode()
    image = f'<img alt="Our map." src="data:image/svg+xml;base64,{svg}">'
    page = f"<html><main><p>A. {image}</p><script>run()</script><pre>a\n  b</pre></main></html>"
    first, figure, code = filter(None, texts(docx.Document(io.BytesIO(word_file(page)))))
    assert (first, code) == ("A.", "a\n  b") and "Our map." in figure


@pytest.mark.usefixtures("figures")
def test_a_batch_adds_word_files_when_asked_and_then_keeps_them(tmp_path):
    populations = {name: CountSeries(BELUGAS.times, BELUGAS.counts, name) for name in "ab"}

    def run(**options):
        with one_thread():
            reports.write_reports(populations, tmp_path, **QUICK, **options)
        return {file: file.stat().st_mtime_ns for file in sorted(tmp_path.glob("*/report.docx"))}

    assert run() == {}
    written = run(word=True)
    assert [texts(docx.Document(file), "Title") for file in written] == [["a"], ["b"]]
    assert run(word=True) == written
    first, second = written
    first.unlink()
    again = run(word=True)
    assert first in again and again[second] == written[second]
