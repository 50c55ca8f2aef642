"""The words that a manager reads, held against figures worked out apart from the report."""

import math

import pytest
from support import plain, table_rows, whole_report

from pvakit import CountSeries, canonical, datasets, diffusion, iucn, percentiles, reports
from pvakit.cli import main
from pvakit.reports._index import index_page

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
    risk = diffusion.fit(BELUGAS).risk(threshold=250, horizon=5)
    value, lower, upper = (f"{end:.0%}" for end in (risk.value, risk.lower, risk.upper))
    assert 0.1 < risk.lower < risk.upper < 0.9
    words = answer(BELUGAS, threshold=250, horizon=5)
    assert (
        f"estimated at {value}. The counts are consistent with anything from {lower} to {upper} "
        "(95% confidence interval). As a probability"
    ) in words
    (record,) = reports.assess(BELUGAS, threshold=250, horizon=5)
    titles, cells = table_rows(index_page([record | {"report": "a"}]))
    row = dict(zip(titles, cells, strict=True))
    assert (row["event"], row["horizon"]) == ("falls to 250", "5")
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
    assert table_rows(index_page([record | {"report": "a"}]))[1][1:5] == [
        status,
        *(f"{figure:g}" for figure in (last, *ends)),
    ]
