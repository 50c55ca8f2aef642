import re

import nbformat
import pytest
from _tools import build, notebooks
from support import ROOT

from pvakit import InputError, datasets, plots, widgets

CHAPTERS = [page for page in build.pages() if "What to remember" in build.source_of(page)]
SAMPLE = (
    build.source_of("book/counts").split("# Counts")[0]
    + """
```{code-cell} ipython3
:tags: [parameters]
size = 2
```

```{code-cell} ipython3
:tags: [remove-cell]
from _tools.quoting import quote
quote(double=2 * size)
```

Twice is {glue:text}`double`, by {eq}`rule`: see [this](counts.md) and [that](reference/api.md).

$$
y = 2x
$$ (rule)

```{exercise} Triple
:label: triple

And three times?
```

```{solution-start} triple
:class: dropdown
```

```{code-cell} ipython3
secret = 3 * size
```

It is secret.

```{solution-end}
```

The end.
"""
)


def test_a_chapter_runs_only_when_changed_and_becomes_readable_notebooks(tmp_path):
    target = tmp_path / "sample.ipynb"
    assert build.run_chapter(SAMPLE, target, {}, "package")
    assert not build.run_chapter(SAMPLE, target, {}, "package")
    assert build.run_chapter(SAMPLE, target, {"size": 21}, "package")
    full, student = (
        "\n".join(
            c.source
            for c in notebooks.readable(nbformat.read(target, 4), {"counts"}, solutions=s).cells
        )
        for s in (True, False)
    )
    for text in (full, student):
        for words in [
            "Twice is 42, by (1): see [this](counts.ipynb) and that.",
            "\\tag{1}",
            "> And three times?",
            "The end.",
        ]:
            assert words in text
    assert (full.count("secret"), student.count("secret")) == (2, 0)


@pytest.mark.parametrize("page", CHAPTERS)
def test_each_chapter_has_its_parts(page):
    source = build.source_of(page)
    assert source.count("```{exercise}") == source.count("```{solution-start}") >= 3
    for part in ["[parameters]", "explore(", "Predict first", "**Sources.**"]:
        assert part in source
    assert re.search(r"^## .* fail", source, re.MULTILINE)
    used = set(
        re.findall(r"^```\{([\w-]+)\}", source, re.MULTILINE) + re.findall(r"\{([\w:]+)\}`", source)
    )
    assert used <= {
        "code-cell",
        "exercise",
        "solution-start",
        "solution-end",
        "admonition",
        "warning",
        "glue:text",
        "eq",
    }


def test_every_page_is_in_the_contents():
    on_disk = {
        str(file.relative_to(ROOT).with_suffix("").as_posix())
        for file in (ROOT / "book").rglob("*.md")
    }
    assert on_disk == set(build.pages())


def test_a_live_slider_redraws(monkeypatch):
    monkeypatch.delenv(widgets.STATIC_SWITCH, raising=False)
    slider, image, _ = widgets.explore(
        lambda n: plots.counts(datasets.load("vaquita"), threshold=n),
        caption="", alt="", n=widgets.Slider("Threshold", [10, 50, 90], 50),
    ).children  # fmt: skip
    before = image.value
    assert slider.label == "50"
    slider.index = 2
    assert image.value != before
    with pytest.raises(InputError, match="start at one of them"):
        widgets.Slider("Threshold", [1, 2], 3)


def test_links_give_each_chapter_its_number():
    numbers = {page.removeprefix("book/"): n for n, page in enumerate(CHAPTERS, 1)}
    links = [
        (page, name, int(number))
        for page in build.pages()
        for number, name in re.findall(
            r"\[(?:[Cc]hapter\s)?(\d+)\]\((?:\.\./)?([\w-]+)\.md", build.source_of(page)
        )
    ]
    assert len(links) > 50
    assert [link for link in links if numbers[link[1]] != link[2]] == []
