"""What must never stand on one first page.

As a program it checks real series: ``python tests/reports/never.py FOLDER [HOW_MANY]``, where the
folder is that of the outside data. Each series is assessed once, under one of six settings.
"""

import itertools
import random
import re
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pvakit import CountSeries, InputError, read_populations, reports
from pvakit._core._individuals import is_of_individuals
from pvakit.reports._page._pictures import is_against_the_trend

SETTINGS = [
    {"model": "forecast", "overview": True, "closed": closed, "generation_time": years}
    for years in (None, 5)
    for closed in (False, True, None)
]
# Wild populations. Of the leks, which are thousands, only as many are taken as make up the number.
FILES = {
    "surveys": {"count": "count"},
    "salmon_explorer_spawners": {"population": "cuid", "count": "estimated_count"},
    **{name: {"count": "count"} for name in ("caribou", "lost_in_the_wild", "palmer_adelie")},
    **{name: {"count": "count"} for name in ("helgeland_sparrows", "eagles", "wolves")},
    **{name: {} for name in ("african_penguin_colonies", "mountain_zebra_reserves")},
    **{name: {"count": "count"} for name in ("antarctic_penguins", "leks")},
}


class Page(NamedTuple):
    """A first page's words, and the facts that they are held against."""

    text: str = ""  # all but the cautions
    lead: str = ""  # the answer's first sentence, with any remark on growth before it
    cautions: tuple[str, ...] = ()
    remedies: tuple[str, ...] = ()  # every caution in full, as the terminal gives them
    trend: float = 0  # the latest change that is stated, as a fraction gained
    projections: tuple[float, ...] = ()  # likewise, and not explained
    whole_size: float | None = None  # of a closed population, in individuals
    category: str | None = None
    figures: tuple[str, ...] = ()  # a pattern for the figure of each criterion that gives it
    dying_out: tuple[str, ...] = ()  # each chance of that, as it is worded
    chance: float | None = None
    chance_from: Callable[[int], float] | None = None  # if the record began in another year


def opposite_signs(page):
    return any(abs(own) > 0.1 and own * page.trend < 0 for own in page.projections)


def false_comfort(page):
    comfort = (
        r"unlikely|seems small|no cause for alarm|not low|do not show|to be met|likely only if"
    )
    comfort += r"|growing\.( The chance.*)?$"
    is_grave = page.category or (page.whole_size is not None and page.whole_size < 250)
    return bool(is_grave and re.search(comfort, page.lead))


def too_few_for_no_category(page):
    none = r"(points to|meet|gives?) no threatened categ|meet none of|not show it to be threatened"
    return page.whole_size is not None and page.whole_size < 1000 and re.search(none, page.text)


_DENIALS = [  # what a caution says, and what the page then must not
    (r"not a trend", r"trend shows|been falling|finds a (fall|rise)"),
    (r"turned in about (\d+), from \S+ to \+[1-9]", r"(fall of \S+|a year) since {}"),
    (r"turned in about (\d+), from \S+ to -[1-9]", r"rise( of \S+)? since {} \(a clear"),
    (r"may be gone|at or below the threshold", r"is unlikely|been growing"),
    (r"at or above the target", r"hold the population back"),
]


def denied_by_a_caution(page):
    return any(
        (found := re.search(denial, caution)) and re.search(said.format(*found.groups()), page.text)
        for caution in page.cautions
        for denial, said in _DENIALS
    )


def backward_remedy(page):
    for remedy in page.remedies:
        if found := re.search(r"(under|over)states? the (?:danger|risk).*--start (\d+)", remedy):
            change = page.chance_from(int(found[2])) - page.chance
            if (change if found[1] == "under" else -change) < -0.02:
                return True
    return False


def hidden_figure(page):
    return page.category and not any(re.search(figure, page.text) for figure in page.figures)


def too_many_digits(page):
    words = " ".join([page.text, *page.cautions])
    words = re.sub(r"fall of (9|19|24|29|49|69|79|89)\.\d%", "", words)  # just short of a bar
    limits = re.findall(r"any chance from (.+?) to (.+?)(?:\.| would)", words, re.IGNORECASE)
    sizes = re.findall(r"(?:probably about|only about|stood at about|foresaw) ([\d,.]*\d)", words)
    return (
        re.search(r"\d\.\d\d+%|\b0\.\d+%|\d\d\.\d%|\b0\.000\b|\de[-+]\d|\b(nan|inf)\b", words)
        or any(re.fullmatch(r"\d*[1-46-9]%|\d\.\d%", end) for pair in limits for end in pair)
        or any(len(re.sub(r"\D", "", size).strip("0")) > 2 for size in sizes)
        or any(re.fullmatch(r"(under )?[01](\.\d+)?%", own) for own in page.dying_out)
    )


ROWS = (
    *(opposite_signs, false_comfort, too_few_for_no_category, denied_by_a_caution),
    *(backward_remedy, hidden_figure, too_many_digits),
)


def broken(page):
    return [row.__name__ for row in ROWS if row(page)]


def _figures(evidence):
    for name, own in evidence.criteria.items():
        if own.category != evidence.category:
            continue
        if name == "E":
            yield rf"{evidence.extinction.horizons[own.category]:g} years[^.]*\d%"
        elif name == "D":
            yield rf"\b{re.escape(own.evidence.split()[0])}\b[^.]*\bD\)"
        else:
            yield re.escape(re.search(r"[\d.]+%", own.evidence)[0])


def _fraction(words):
    """From such as "fall of 45%" or "rise of 4.1-fold"."""
    size = float(re.search(r"\d[\d,.]*|$", words)[0].replace(",", "") or 1e6)
    return size - 1 if "fold" in words else size / (100 if "rise" in words else -100)


def page_of(series, **settings):
    """The picture is not drawn, so its caption is known only by the fact that decides it."""
    report = reports.Report(series, **settings)
    found, told = report._found, report._story
    rows = told.table.rows if told.table else []
    parts = [told.standing, told.answer, *map(" ".join, rows), told.how_sure, told.next_step]
    text = " ".join(parts)
    trends = told.standing.partition("trend shows")[2].partition(". ")[0]
    stated = re.findall(r"a ([^()]*?(?:rise|fall)[^()]*?) since|little change", trends)
    trend = _fraction(stated[-1]) if stated and stated[-1] else 0
    drawn = [] if is_against_the_trend(found) else [found.expected_change or 0]
    carried = re.findall(r"a (fall of [^,]*%) from [^,]*, if the trend goes on \(", told.answer)
    evidence = found.red_list
    is_whole = settings.get("closed") and is_of_individuals(found.series)
    is_dying_out = "dies out" in told.question
    return Page(
        text=text,
        lead=re.split(r"(?<=\.)(?<!growing\.) ", told.answer)[0],
        cautions=tuple(told.cautions),
        remedies=tuple(map(str, found.cautions)),
        trend=-1 if found.steep_fall else trend,
        projections=(*drawn, *map(_fraction, carried)),
        whole_size=found.numbers if is_whole else None,
        category=evidence and evidence.category,
        figures=tuple(_figures(evidence)) if evidence and evidence.category else (),
        dying_out=(
            *(cell for row in rows if row[0].startswith("dies out") for cell in row[1:]),
            *re.findall(r"(?:dies|dying) out [^.]*? is (?:then )?((?:under )?[\d.]+%)", text),
            *(re.findall(r"(?:under )?[\d.]+%", text.partition("went from")[2].partition(". ")[0]))
            * is_dying_out,
        ),
        chance=found.lead and found.lead.risk.value,
        chance_from=lambda year: page_of(series, **settings | {"start": year}).chance,
    )


def real_series(folder):
    """Each with its file's name, in a seeded order that puts the leks last."""
    found = []
    for file, options in FILES.items():
        read = read_populations(Path(folder, f"{file}.csv"), keep_errors=True, **options)
        found += [(file, own) for own in read.values() if isinstance(own, CountSeries)]
    random.Random(1).shuffle(found)
    return sorted(found, key=lambda pair: pair[0] == "leks")


def main(folder, wanted=1000):
    totals = Counter()
    for (file, series), settings in zip(real_series(folder), itertools.cycle(SETTINGS)):
        try:
            rows = broken(page_of(series, **settings))
        except InputError:
            totals["refused"] += 1
            continue
        totals.update(["pages", *rows, *["pages at fault"] * bool(rows)])
        if rows:
            print(file, series.name, settings, *rows, flush=True)
        if totals["pages"] == int(wanted):
            break
    print(*(f"{name}: {count}" for name, count in totals.items()), sep="\n")
    return totals["pages at fault"] > 0 or totals["pages"] < int(wanted)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
