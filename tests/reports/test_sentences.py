"""The words that a manager reads, held against figures worked out apart from the report."""

import math

import pytest
from support import plain, table_rows, whole_report

from pvakit import CountSeries, canonical, datasets, diffusion, iucn, percentiles, plots, reports
from pvakit.cli import main
from pvakit.reports._index import index_page
from pvakit.reports._models import MODELS

BELUGAS = datasets.load("cook_inlet_beluga")


def answer(series, **settings):
    return plain(reports.Report(series, **settings).answer().html)


@pytest.mark.parametrize(
    ("name", "settings", "sentences"),
    [
        (
            "yellowstone_grizzly",
            {"threshold": 10},
            "The chance that this population falls to 10 within 100 years of the last count (1987) "
            "is estimated at 9.7%. The counts are consistent with anything from less than 0.01% to "
            "99.0% (95% confidence interval). So these counts cannot tell a safe population from "
            "one in serious danger. As a probability: 0.096852 (1.0699e-05, 0.9898), 95% wz",
        ),
        (
            "whooping_crane",
            {"decline": 0.9, "horizon": 1, "level": 0.8},
            "The chance that this population falls by 90% within 1 year of the last count (2010) "
            "is estimated at less than 0.01%. Both ends of the 80% confidence interval are less "
            "than 0.01% too. As a probability",
        ),
    ],
)
def test_the_headline(name, settings, sentences):
    assert sentences in answer(datasets.load(name), **settings)


def test_a_middling_risk_and_its_row_in_the_index():
    risk = diffusion.fit(BELUGAS).risk(threshold=230, horizon=5)
    value, lower, upper = (f"{end:.0%}" for end in (risk.value, risk.lower, risk.upper))
    assert 0.1 < risk.lower < risk.upper < 0.9
    words = answer(BELUGAS, threshold=230, horizon=5)
    assert (
        f"estimated at {value}. The counts are consistent with anything from {lower} to {upper} "
        "(95% confidence interval). As a probability"
    ) in words
    (record,) = reports.assess(BELUGAS, threshold=230, horizon=5)
    titles, cells = table_rows(index_page([record | {"report": "a"}]))
    row = dict(zip(titles, cells, strict=True))
    assert (row["event"], row["horizon"]) == ("falls to 230", "5")
    assert (row["risk"], row["lower limit"], row["upper limit"]) == (value, lower, upper)


@pytest.mark.parametrize(
    ("threshold", "cases", "words"),
    [
        (2, ("VU", "not met", "EN"), ("Vulnerable", "no threatened category", "Endangered")),
        (150, ("CR", "not met", "CR"), ("Critically Endangered", "no threatened category")),
    ],
)
def test_red_list_categories_in_the_record_the_table_and_words(threshold, cases, words, capsys):
    (record,) = reports.assess(BELUGAS, threshold=threshold, generation_time=10)
    assert tuple(record[f"criterion_e{end}"] for end in ("", "_best_case", "_worst_case")) == cases
    category, best, worst = (*words, words[0])[:3]
    sentence = f"Criterion E (risk) points to {category} (best case {best}, worst case {worst})."
    assert sentence in answer(BELUGAS, threshold=threshold, generation_time=10)
    file = str(datasets.path("cook_inlet_beluga"))
    main(["assess", file, f"--threshold={threshold}", "--generation-time=10"])
    assert "{} ({}, {})".format(*cases) in capsys.readouterr().out


@pytest.mark.parametrize("method", ["pivot", "bootstrap"])
def test_a_report_gives_one_interval_for_one_risk(bears, method):
    asked = {"threshold": 10, "method": method, "replicates": 150, "seed": 1}
    risk = diffusion.fit(bears).risk(horizon=100, **asked)
    value, interval = repr(risk).split("\n")[0].split(" ", 1)
    rows = table_rows(whole_report(reports.Report(bears, generation_time=10, **asked)))
    for label in ("(used above)", "risk in 100 years"):
        (row,) = [row for row in rows if label in row[0]]
        assert row[-2:] == [value, interval]
    assert iucn.criterion_e(diffusion.fit(bears), generation_time=10, **asked).risks["VU"] == risk


def test_the_canonical_time_to_extinction_in_words():
    sparrows = datasets.load("mandarte_song_sparrow")
    limits = canonical.fit(sparrows, growth_rate=0.3).intervals(replicates=200, seed=1)
    time = limits.log_mean_extinction_time
    value, lower, upper = (
        f"{float(f'{math.exp(end):.2g}'):,.0f}" for end in (time.value, time.lower, time.upper)
    )
    assert (
        f"estimated at {value} generations, with a lower limit of {lower} and an upper limit of "
        f"{upper}."
    ) in answer(sparrows, model="canonical", growth_rate=0.3, replicates=200)


@pytest.mark.parametrize(
    ("last", "status", "place"),
    [
        (2, "red", "at or below the lower benchmark of 50"),
        (75, "amber", "between the benchmarks of 60 and 100"),
        (900, "green", "above the upper benchmark of 110"),
    ],
)
def test_a_stocks_status_in_words_and_in_the_index(last, status, place):
    counts = [10 * (7 * year % 20 + 1) for year in range(20)]
    series = CountSeries(range(1990, 2011), [*counts, last])
    words = answer(series, model="percentiles", generation_time=1)
    assert f"The status in 2010 is {status}: current abundance, {last}, is {place}." in words
    result = percentiles.benchmarks(series, generation_time=1, seed=1)
    chance = result.probabilities[status]
    assert f"{status} in {'over 99%' if chance > 0.99 else f'{chance:.0%}'}" in words
    (record,) = reports.assess(series, model="percentiles", generation_time=1)
    ends = result.lower_benchmark.value, result.upper_benchmark.value
    assert table_rows(index_page([record | {"report": "a"}]))[1][2:6] == [
        status,
        *(f"{figure:g}" for figure in (last, *ends)),
    ]


def test_each_criterion_has_its_own_verdict():
    result = iucn.criterion_a2(diffusion.fit(BELUGAS), generation_time=10)
    words = {"CR": "Critically Endangered", "EN": "Endangered", "VU": "Vulnerable"}
    category, best, worst = (
        words.get(case, "no threatened category")
        for case in (result.category, result.best_case, result.worst_case)
    )
    sentence = f"A2 (decline) points to {category} (best case {best}, worst case {worst})."
    assert sentence in answer(BELUGAS, threshold=2, generation_time=10)


@pytest.mark.parametrize(
    ("settings", "line"),
    [({"threshold": 50}, 50), ({"decline": 0.9}, 34), ({"threshold": 50, "abundance": 680}, 25)],
)
def test_the_threshold_is_drawn_in_the_units_of_the_counts(monkeypatch, settings, line):
    drawn = []
    draw = plots.counts
    monkeypatch.setattr(plots, "counts", lambda *a, **k: drawn.append(k) or draw(*a, **k))
    reports.Report(BELUGAS, **settings)
    assert drawn[0]["threshold"] == pytest.approx(line)


def test_a_missing_count_is_not_listed_as_zero():
    series = CountSeries(range(2001, 2007), [40, None, 31, 0, 35, 38])
    rows = table_rows(reports.Report(series, zeros="omit").data().html)
    assert rows[2:5] == [["2002", "missing"], ["2003", "31"], ["2004", "0"]]


@pytest.mark.parametrize(
    ("settings", "title", "sign"),
    [({"threshold": 20}, "risk", -1), ({"model": "percentiles", "replicates": 99}, "status", 1)],
)
def test_the_index_sorts_by_how_bad_things_are(settings, title, sign):
    counts = [1000 + 10 * (7 * year % 20) for year in range(20)]
    keys = []
    for recent in (900, 1070, 1300):
        series = CountSeries(range(1990, 2014), counts + [recent] * 4)
        (record,) = reports.assess(series, **settings)
        keys.append(sign * MODELS[record["model"]].index_cells(record)[title].key)
    assert keys[0] < keys[1] < keys[2]


def test_a_printed_caution_names_its_populations(tmp_path, capsys):
    rows = "".join(
        f"{1990 + t},{50 + t * t % 7},{60 + t % 5 if t < 5 else ''}\n" for t in range(12)
    )
    (tmp_path / "counts.csv").write_text("year,long one,short one\n" + rows)
    main(["assess", str(tmp_path / "counts.csv")])
    out = capsys.readouterr().out
    assert "Caution for short one: With only 5 counts" in out
    assert "Caution: No threshold was given" in out
