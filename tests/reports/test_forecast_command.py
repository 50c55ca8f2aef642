"""``pvakit forecast``, as a newcomer and as an agency's biologist would use it."""

import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from support import plain, table_rows

import pvakit
from pvakit import CountSeries, Scenario, datasets, diffusion, forecast, iucn, reports
from pvakit._display._wording import two_digits
from pvakit.cli import main

pytestmark = pytest.mark.usefixtures("figures")

BELUGAS = datasets.load("cook_inlet_beluga")


@pytest.fixture
def run(tmp_path, capsys):
    def run(file, *flags, status=0):
        assert main(["forecast", str(file), "--output", str(tmp_path / "out"), *flags]) == status
        out, err = capsys.readouterr()
        return err if status == 2 else out

    return run


def first_page(tmp_path):
    page = (tmp_path / "out/report.html").read_text()
    return page[page.index('<section class="pvakit-first">') : page.index("</section>")]


@pytest.mark.parametrize(
    ("factor", "words"),
    [(1.08, "It is unlikely"), (1, "It is unlikely"), (0.8, "It is very likely")],
)
def test_a_spreadsheet_becomes_one_answer(run, tmp_path, factor, words):
    counts = [round(3000 * factor**t * (1 + t * t % 7 / 30)) for t in range(15)]
    book = openpyxl.Workbook()
    for row in [("Year", "Adults"), *zip(range(2010, 2025), counts, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "counts.xlsx")
    out = " ".join(run(tmp_path / "counts.xlsx").split())

    fit = forecast.fit(CountSeries(range(2010, 2025), counts), seed=1)
    risk = fit.risk(decline=0.5, horizon=10)
    page = first_page(tmp_path)
    for text in (out, plain(page)):
        assert (
            f"falls by 50% within 10 years of the last count (2024)? {words}: the chance is "
            f"{two_digits(risk.value)}." in text
        )
        assert "threshold was given" not in text
    assert f"from {two_digits(risk.lower)} to {two_digits(risk.upper)}" in plain(page)
    assert page.count("<img ") == 1 and "diffusion" not in page
    assert table_rows(page)[1:] == [
        [name, *(two_digits(fit.chance(decline=d, horizon=h).value) for h in (10, 20))]
        for name, d in [("halves", 0.5), ("falls by 90%", 0.9)]
    ]
    other = diffusion.fit(fit.series).chance(decline=0.5, horizon=10, seed=1).value
    whole = plain((tmp_path / "out/report.html").read_text())
    assert f"Under the diffusion approximation, the chance is {two_digits(other)}." in whole


@pytest.mark.parametrize(
    ("name", "event"), [("vaquita", "dies out"), ("whooping_crane", "falls by 50%")]
)
def test_closed_adds_dying_out_which_leads_if_it_is_a_real_possibility(run, name, event):
    (record,) = json.loads(run(datasets.path(name), "--closed", "--format=json"))
    fit = forecast.fit(datasets.load(name), closed=True, seed=1)
    for years in (10, 20):
        assert record[f"dying_out_in_{years}"] == fit.chance(threshold=0, horizon=years).value
    assert f"population {event} within 10 years" in record["question"]
    lead = record["dying_out_in_10" if name == "vaquita" else "halving_in_10"]
    assert record["risk"] == pytest.approx(lead)


def test_another_model_comes_up_only_if_it_would_change_the_decision():
    noisy = CountSeries(range(1990, 2030), np.random.default_rng(2).lognormal(9, 0.7, 40))
    for decline, comes_up in [(0.9, True), (0.9999, False)]:
        report = reports.Report(noisy, model="forecast", overview=True, decline=decline, horizon=20)
        assert ("But the diffusion approximation gives" in plain(report.answer().html)) is comes_up


def test_a_batch(run, tmp_path):
    rows = list(csv.DictReader(io.StringIO(run(datasets.path("skeena_sockeye"), "--format=csv"))))
    titles, *cells = table_rows((tmp_path / "out/index.html").read_text())
    column = titles.index("halves in 20 years")
    assert [row[column] for row in cells] == [
        two_digits(float(row["halving_in_20"])) for row in rows
    ]
    assert len(rows) == 3 and all(
        row["answer"] in " ".join(run(datasets.path("skeena_sockeye")).split()) for row in rows[:1]
    )


def test_a_target_with_and_without_a_take(run, tmp_path):
    asked = "target: 520\nmean_of: 3\nby: 2040\nscenarios:\n  two a year:\n    harvest: 2\n"
    (tmp_path / "ask.yml").write_text(asked)
    out = run(datasets.path("cook_inlet_beluga"), "--parameters", str(tmp_path / "ask.yml"))
    fit = forecast.fit(BELUGAS, seed=1)
    chances = [
        fit.chance(target=520, mean_of=3, horizon=30, scenario=own)
        for own in (None, Scenario(harvest=2, compensation=False), Scenario(harvest=2))
    ]
    now, taken, offset = (two_digits(chance.value) for chance in chances)
    page = first_page(tmp_path)
    for text in (" ".join(out.split()), plain(page)):
        assert "reaches 520, judged by the 3-year mean, by 2040" in text
        assert f"the chance is {now}. With “two a year” it is {taken} ({offset} if density" in text
        assert "Take the chance of a target as hopeful" in text
    assert [row[1] for row in table_rows(page)[1:]] == [now, taken, offset]
    assert "Do not plan on meeting the target" in plain(page)
    results = reports.load_results(tmp_path / "out")
    assert results["by_year"]["2025"] == pytest.approx(chances[0].by_year[2025])
    assert results["plans"]["two a year"]["uncompensated_risk"] == pytest.approx(chances[1].value)
    assert results["likely_year"] is None


@pytest.mark.parametrize("model", ["diffusion", "growth", "canonical", "forecast"])
def test_every_model_takes_a_target_and_plans(model):
    cranes = datasets.load("whooping_crane")
    asked = {"target": 350, "for_years": 2, "horizon": 15}
    report = reports.Report(
        cranes,
        model=model,
        scenarios={"take": Scenario(harvest_rate=0.02)},
        replicates=400,
        **asked,
    )
    families = {"growth": pvakit.growth.compare}
    fit = (
        forecast.fit(cranes, seed=1)
        if model == "forecast"
        else families.get(model, getattr(pvakit, model).fit)(cranes)
    )
    options = asked | {"replicates": 400, "seed": None if model == "forecast" else 1}
    chance = fit.chance(**options)
    results = report.results()
    assert results["risk"] == pytest.approx(chance.value) == results["plans"]["as now"]["risk"]
    assert (results["likely_year"], results["watched"]) == (chance.likely_year, "yearly")
    taken = fit.chance(**options, scenario=Scenario(harvest_rate=0.02)).value
    assert results["plans"]["take"]["risk"] == pytest.approx(taken)
    if model != "canonical":
        lead = forecast.fit(cranes, seed=1).chance(
            **asked, replicates=400 if model == "forecast" else 4000
        )
        assert f"as likely as not by {lead.likely_year:.0f}." in results["answer"]


def test_a_reduction_over_ones_own_window():
    asked = {"model": "red-list", "generation_time": 4, "window": 16, "decline": 0.4}
    report = reports.Report(BELUGAS, **asked)
    chance = iucn.reduction(BELUGAS, window=16, seed=1).chance_of(0.4)
    assert (report.results()["window"], report.results()["decline_chance"]) == (16, chance)
    assert f"{chance:.0%} chance that the fall was at least 40%" in plain(report.answer().html)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--threshold=0"], "--model forecast --closed"),
        (["--by=2005"], "after the last count, in 2010"),
        (["--by=2040", "--horizon=5"], "not both"),
        (["--target=500", "--decline=0.5"], "only one of them"),
        (["--target=500", "--for-years=12"], "horizon holds only 10"),
        (["--scenarios=take"], "must name each plan"),
        (["--scenarios={take: 2}"], "must list its changes"),
        (["--scenarios={take: {harvst: 2}}"], "has no option 'harvst'"),
        (["--scenarios={take: {harvest: 2, start: 2000}}"], "before the last count"),
        (["--scenarios={more: {capacity_factor: 2}}"], "--model growth"),
    ],
)
def test_bad_input(run, flags, message):
    assert message in run(datasets.path("cook_inlet_beluga"), *flags, status=2)


@pytest.mark.parametrize("name", ["hawaiian_crow", "middle_spotted_woodpecker"])
def test_a_population_that_is_gone_is_given_no_chance_of_halving(name):
    (record,) = reports.assess(datasets.load(name), model="forecast", overview=True)
    assert "may be gone already" in record["error"] and record["halving_in_10"] is None


def test_a_steep_fall_is_a_caution_in_a_row_and_a_sentence_on_a_page():
    asked = {"model": "forecast", "decline": 0.9, "horizon": 20, "closed": False}
    for name, is_falling in [("vaquita", True), ("whooping_crane", False)]:
        (record,) = reports.assess(datasets.load(name), **asked)
        assert ("falling steeply" in " ".join(record["cautions"])) is is_falling
    page = plain(reports.Report(datasets.load("vaquita"), **asked).answer().html)
    assert "If that goes on, they are down to" in page and "falling steeply" not in page


def test_a_rounding_error_cannot_part_the_headline_from_its_table():
    assert two_digits(0.0185 - 1e-16) == two_digits(0.0185 + 1e-16)


def overview(counts, **settings):
    series = CountSeries(range(2025 - len(counts), 2025), counts)
    return series, reports.Report(series, model="forecast", overview=True, **settings).results()


def test_the_answer_gives_twenty_years_too_if_that_is_much_graver():
    slow = 1000 * 0.95 ** np.arange(20) * np.tile([1, 1.02], 10)
    series, results = overview(slow, closed=False)
    later = forecast.fit(series, seed=1).chance(decline=0.5, horizon=20).value
    assert f"rising to {two_digits(later)} within 20 years" in results["answer"]
    assert overview(slow, closed=False, decline=0.5)[1]["answer"] == results["answer"]
    assert "rising to" not in overview(slow, closed=False, horizon=10)[1]["answer"]
    assert "rising to" not in overview([900, 950, 920, 910] * 5, closed=False)[1]["answer"]


@pytest.mark.parametrize("counts", [[24, 22, 19, 15, 12, 9, 7, 5, 4, 3], [7, 6, 7, 8, 7, 7, 6, 7]])
def test_dying_out_is_mentioned_if_closed_was_not_said(counts):
    series, results = overview(counts)
    chance = forecast.fit(series, closed=True, seed=1).chance(threshold=0, horizon=20).value
    assert f"its chance of dying out within 20 years is {two_digits(chance)}." in results["answer"]
    assert results["answer"].count("--no-closed") == 1
    assert "dying out" not in overview(counts, closed=False)[1]["answer"]
    assert "dying out" not in overview([1000 + count for count in counts])[1]["answer"]


def test_a_closed_population_that_is_gone_gets_its_page():
    _, results = overview([9, 7, 6, 4, 2, 1, 0], closed=True, generation_time=5)
    assert results["answer"].startswith("The last count found none.")
    assert "Search again" in results["next_step"] and results["criterion_e"] is None
    assert results["threshold_reached"] and results["dying_out_in_10"] > 0.99


def test_criterion_e_is_about_dying_out_and_counts_towards_the_category():
    counts = [14, 13, 12, 10, 9, 9, 7, 6, 5, 4, 4, 3]
    series, results = overview(counts, closed=True, generation_time=5, decline=0.1)
    fit = forecast.fit(series, closed=True, seed=1)
    own = iucn.criterion_e(fit, generation_time=5, threshold=0, seed=1)
    assert results["criterion_e"] == own.category == results["red_list"] == "CR"
    assert "E" in results["red_list_criteria"].split()
    assert not any("decline of" in caution for caution in results["cautions"])
    (record,) = reports.assess(series, model="red-list", closed=True, generation_time=5)
    assert record["criterion_e"] == record["red_list"] == "CR"
    _, results = overview([10 * n for n in counts], closed=True, generation_time=1, threshold=25)
    assert "its risk of falling to 25" in results["answer"]
    _, results = overview(counts, closed=False, generation_time=5)
    assert results["criterion_e"] is None and results["red_list"] is not None


@pytest.mark.parametrize(
    ("counts", "asked", "field", "event"),
    [
        ([405, 400, 410] * 5 + [280], {}, "halving_in_10", "halves within 10"),
        ([7, 6, 7, 8] * 3, {"target": 8}, "dying_out_in_20", "dies out within 20"),
    ],
)
def test_the_advice_heeds_a_grave_chance_that_was_not_asked_about(counts, asked, field, event):
    _, results = overview(counts, closed=True, **asked)
    assert (
        f"The chance that it {event} years is {two_digits(results[field])}." in results["next_step"]
    )
    assert "no cause for alarm" not in results["next_step"]


def test_the_usual_chances_are_in_time_steps_if_the_times_are_not_years(run, tmp_path):
    (tmp_path / "a.csv").write_text("week,count\n1,50\n2,60\n3,45\n4,55\n")
    assert "halves in 10 time steps" in run(tmp_path / "a.csv")


def test_a_harmful_plan_gets_no_word_of_comfort_meant_for_no_plan(run, tmp_path):
    out = run(datasets.path("whooping_crane"), "--scenarios={hunt: {harvest_rate: 0.2}}")
    for text in (" ".join(out.split()), plain(first_page(tmp_path))):
        assert "within 20 years of the last count" in text
        assert "clearly worse with “hunt”. If that is a choice, cut it back" in text
        assert "no cause for alarm" not in text and "seems small" not in text
    assert "as things are now, the chance that it" in out
    assert "How sure is this? As things are now:" in plain(first_page(tmp_path))


@pytest.mark.parametrize(
    ("asked", "words", "proper"),
    [
        ({"horizon": 2040}, "use --by", {"horizon": 30}),
        (
            {"scenarios": {"a": {"harvest": 0.15}}},
            "give harvest_rate",
            {"scenarios": {"a": {"harvest": 1}}},
        ),
    ],
)
def test_a_likely_slip_gets_a_caution(asked, words, proper):
    for options, is_slip in [(asked, True), (proper, False)]:
        options = {"model": "forecast", "decline": 0.5, "horizon": 5, "replicates": 100} | options
        (record,) = reports.assess(BELUGAS, closed=False, **options)
        assert (words in " ".join(record["cautions"])) is is_slip


def test_the_caption_speaks_of_dying_out_only_if_the_picture_reaches_zero():
    asked = {"model": "forecast", "closed": True, "threshold": 0, "horizon": 10}
    for name, reaches in [("vaquita", True), ("whooping_crane", False)]:
        page = reports.Report(datasets.load(name), **asked).answer().html
        assert ("drops off the bottom" in page) is reaches
