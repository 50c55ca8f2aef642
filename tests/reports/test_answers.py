"""Each model's record and page, number by number, against calls made apart from the report."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import limits, plain, table_rows, whole_report

import pvakit
from pvakit import (
    CountSeries,
    Scenario,
    canonical,
    datasets,
    diffusion,
    forecast,
    growth,
    iucn,
    percentiles,
    plots,
    reports,
)
from pvakit._display._wording import fall, number, rounded, share, two_digits
from pvakit.reports._page import _advice
from pvakit.reports._settings import analyse

pytestmark = pytest.mark.usefixtures("figures")

BELUGAS = datasets.load("cook_inlet_beluga")
SPARROWS = datasets.load("mandarte_song_sparrow")
TITS = datasets.load("wytham_great_tit")
OPTIONS = {"level": 0.8, "seed": 5}


def ends(results, name):
    return tuple(results[name + end] for end in ("", "_lower", "_upper"))


def cases(results, name):
    return [results[name + end] for end in ("", "_best_case", "_worst_case")]


def categories(found):
    return [own or "not met" for own in (found.category, found.best_case, found.worst_case)]


def span(risk):
    return _advice.spanning(risk.lower, risk.upper)


@pytest.fixture
def calls(monkeypatch):
    """Watch a function, and return the list in which each call's keywords will be kept."""

    def watch(module, name):
        seen, real = [], getattr(module, name)

        def watched(*arguments, **options):
            seen.append(options)
            return real(*arguments, **options)

        monkeypatch.setattr(module, name, watched)
        return seen

    return watch


def test_the_diffusion_report(figures, calls):
    asked = {"threshold": 20, "abundance": 400, "horizon": 30}
    checked, fans = calls(diffusion, "diagnose"), calls(plots, "fan")
    report = reports.Report(TITS, variance="oear", **asked, **OPTIONS)
    results, page = report.results(), whole_report(report)
    words, rows = plain(page), table_rows(page)
    fit = diffusion.fit(TITS, variance="oear", level=0.8)
    tested = forecast.fit(TITS, **OPTIONS)
    assert ends(results, "risk") == limits(fit.risk(**asked))
    assert ends(results, "forecast_risk") == limits(tested.risk(**asked))
    assert ends(results, "drift") == limits(fit.drift)
    assert ends(results, "variance") == limits(fit.variance)
    assert (results["watched"], results["by_year"], checked) == (
        "continuously",
        None,
        [{"seed": 5}],
    )
    assert (fans[0]["horizon"], fans[0]["of"]) == (30, "population")
    assert f"by about {math.exp(fit.variance.value**0.5) - 1:.0%}." in words
    assert "takes the rest, bar counting error, as lasting" in words
    assert "No count can foresee either" in words and "does not answer its own" not in words
    assert "Growth does not slow when the population is large" in words
    assert "more touch the dashed line" in words and "year by year" not in words
    for line in (300, 200, 80, 40, 4):
        risk = fit.risk(**asked | {"threshold": line})
        assert [str(line), two_digits(risk.value), span(risk)] in rows
    for name in diffusion.ESTIMATORS:
        other = diffusion.fit(TITS, variance=name, level=0.8)
        (row,) = [row for row in rows if row[0].startswith(f"{name}: ")]
        assert row[1] == number(other.variance.value, 3)
        assert " ".join(row[2:]) == repr(other.risk(**asked)).splitlines()[0]
    for name, check in diffusion.diagnose(diffusion.fit(TITS), seed=5).checks.items():
        flag = "Flagged" if check.flagged else "Not flagged"
        assert [name, f"{flag} (p = {check.p_value:.2g})", check.finding] in rows

    lines = {
        line.get_label(): line for line in figures["Risk curves, each within a shaded band."].lines
    }
    own = lines["the diffusion approximation"]
    assert (lines["the forecast"].get_color(), own.get_color()) == (plots.ORANGE, plots.BLUE)
    assert own.get_xdata().tolist() == list(range(1, 31))
    assert own.get_ydata()[9] == pytest.approx(fit.risk(**asked | {"horizon": 10}).value)
    fan = figures["The counts from 1960 to 1986, and then a fan of futures."]
    assert "threshold" in [text.get_text() for text in fan.get_legend().get_texts()]
    assert fan.figure.get_figheight() == 2.5


@pytest.mark.parametrize(
    ("horizon", "points"), [(1, [0.25, 0.5, 0.75, 1]), (151, [*range(2, 151, 2), 151])]
)
def test_the_times_on_a_risk_curve(horizon, points):
    analysis = analyse(TITS, reports.Settings(threshold=20, horizon=horizon))
    assert analysis.own.curve.points.tolist() == points


def test_other_thresholds_are_below_both_the_last_count_and_the_estimate():
    settings = reports.Settings(variance="state-space", decline=0.5)
    for last in (250, 420):
        series = replace(BELUGAS, counts=[*BELUGAS.counts[:-1], last])
        size = min(last, diffusion.fit(series, variance="state-space").current)
        (line, *_), *_ = analyse(series, settings)._thresholds().rows
        assert float(line) == round(0.75 * size, -1)


def test_a_target_and_plans(figures, calls):
    asked = {"target": 400, "horizon": 12, "of": "counts"}
    fans = calls(plots, "fan")
    plans = {"take": {"harvest": 9}, "usual": {}}
    report = reports.Report(BELUGAS, scenarios=plans, replicates=500, **asked, **OPTIONS)
    results, page = report.results(), whole_report(report)
    words = plain(page)
    event = {"target": 400, "of": "counts", "horizons": range(1, 13)}
    fit = diffusion.fit(BELUGAS, level=0.8)
    own = fit.chance_over_horizon(**event, replicates=500, **OPTIONS)
    lead = forecast.fit(BELUGAS, **OPTIONS).chance_over_horizon(**event)
    assert ends(results, "risk") == limits(own[-1])
    assert results["by_year"] == pytest.approx({str(2011 + i): own.value[i] for i in range(12)})
    rows = [row for row in table_rows(report.details().html) if row[0].startswith("20")]
    assert rows == [
        [str(2011 + i), two_digits(lead[i].value), span(lead[i])] for i in range(1, 12, 2)
    ]
    scenarios = {"usual": Scenario(), "take": Scenario(harvest=9)}
    compared = pvakit.what_if(fit, scenarios, **asked, replicates=500, seed=5)
    assert {name: row["risk"] for name, row in results["plans"].items()} == pytest.approx(
        {name: risk.value for name, risk in compared.risks.items()}
    )
    taken = two_digits(compared.risks["take"].value)
    assert f"Under the diffusion approximation, with “take” it is {taken}." in results["answer"]
    assert words.startswith("Recovery: ") and "the target" in words.split("What next?")[1][:400]
    assert "How far ahead?" not in words and "other thresholds" not in words
    assert (fans[0]["target"], fans[0]["of"]) == (pytest.approx(400), "counts")
    assert "The chance under each plan" in report.answer().html
    assert "possible futures" in report.details().html
    assert figures["A point and a bar for each plan."].figure.get_figheight() == pytest.approx(2.1)


def test_the_growth_report():
    series = replace(SPARROWS, counts=np.where(SPARROWS.times == 1980, 0, SPARROWS.counts))
    asked = {"threshold": 8, "horizon": 5, "replicates": 4000}
    report = reports.Report(series, model="growth", zeros=4, **asked, **OPTIONS)
    results = report.results()
    fit = growth.compare(series, zeros=4, level=0.8)
    assert ends(results, "risk") == limits(fit.risk(**asked, seed=5))
    for name in ("growth_rate", "capacity", "variance"):
        assert ends(results, name) == limits(fit.best.parameters[name])
    assert (results["ricker_weight"], results["aicc"]) == (fit.weights["ricker"], fit.best.aicc)
    capacity = rounded(fit.best.parameters["capacity"].value)
    assert (
        f"are {share(1 - fit.weights['independent'])} sure that growth slows as numbers rise, "
        f"towards {capacity}."
    ) in plain(report.answer().html)


def test_the_canonical_report(figures):
    fitting = {"growth_rate": 0.6, "generation_time": 2}
    report = reports.Report(
        SPARROWS, model="canonical", horizon=8, replicates=60, **fitting, **OPTIONS
    )
    results = report.results()
    found = canonical.fit(SPARROWS, **fitting).intervals(replicates=60, **OPTIONS)
    assert ends(results, "risk") == limits(found.risk(horizon=4))
    assert ends(results, "capacity") == limits(found.capacity)
    closed = forecast.fit(SPARROWS, closed=True, **OPTIONS)
    assert ends(results, "forecast_risk") == limits(closed.risk(threshold=0, horizon=8))
    lines = {
        line.get_label(): line for line in figures["Risk curves, each within a shaded band."].lines
    }
    assert lines["the canonical model"].get_ydata()[1] == pytest.approx(found.risk(horizon=1).value)
    words = plain(report.answer().html)
    assert f"always return towards {rounded(found.capacity.value)}." in words
    assert "drops off the bottom has died out" in words


def test_the_forecasts_overview():
    asked = {"decline": 0.9, "horizon": 20}
    series = CountSeries(range(1990, 2030), np.random.default_rng(2).lognormal(9, 0.7, 40))
    report = reports.Report(
        series, model="forecast", overview=True, replicates=500, **asked, **OPTIONS
    )
    results, words = report.results(), plain(whole_report(report))
    fit = forecast.fit(series, **OPTIONS)
    assert ends(results, "risk") == limits(fit.risk(**asked, replicates=500))
    assert ends(results, "drift") == limits(fit.drift)
    assert results["trend_weight"] == fit.evidence["trend"].weight
    for years in (10, 20):
        chance = fit.chance(decline=0.5, horizon=years, replicates=500)
        assert results[f"halving_in_{years}"] == chance.value
    assert results["dying_out_in_10"] is None
    exact, noisy = (
        two_digits(diffusion.fit(series, variance=name).chance(**asked, seed=5).value)
        for name in ("mle", "state-space")
    )
    assert f"But the diffusion approximation gives {exact}," in words
    assert f"with observation error, the chance is {noisy}." in words
    assert "estimated true size within its band" not in words
    assert "Under the forecast, it is" not in words and "95% limits" not in words


def test_the_forecast_without_an_overview():
    report = reports.Report(BELUGAS, model="forecast", decline=0.5, horizon=10, replicates=200)
    words = plain(whole_report(report))
    assert words.startswith("Forecast: ") and "estimated true size within its band" in words
    assert report.results()["halving_in_10"] is None
    assert "Simpler models" not in words and "Checks on the counts" not in words


@pytest.mark.parametrize(("horizon", "wait"), [(20, 5), (7, 3)])
def test_what_a_new_count_would_do(horizon, wait):
    series = CountSeries(BELUGAS.times, BELUGAS.counts, standard_errors=0.1 * BELUGAS.counts)
    fit = forecast.fit(series, seed=5)
    futures = np.sort(fit.simulate(times=[2010 + wait]).ravel())
    figures = []
    for count in futures[[399, 3599]]:
        longer = CountSeries(
            [*series.times, 2010 + wait],
            [*series.counts, count],
            standard_errors=[*series.standard_errors, None],
        )
        chance = forecast.fit(longer, seed=5).chance(threshold=280, horizon=horizon - wait)
        figures += [f"{count:.0f}", two_digits(chance.value)]
    assert _advice.if_counted(fit, 280, horizon, 5) == [
        "A count made {} years after the last. One of {} would make the forecast's chance {}, and "
        "one of {} would make it {}.".format(wait, *figures)
    ]
    assert _advice.if_counted(fit, 280, 1.5, 5) == []


@pytest.mark.parametrize("floor", [None, 170])
def test_the_stock_status_report(floor, calls):
    fans = calls(plots, "fan")
    asked = {"replicates": 200, "floor": floor, **OPTIONS}
    report = reports.Report(TITS, model="percentiles", **asked)
    results, words = report.results(), plain(whole_report(report))
    found = percentiles.benchmarks(TITS, **asked)
    assert ends(results, "lower_benchmark") == limits(found.lower_benchmark)
    assert ends(results, "upper_benchmark") == limits(found.upper_benchmark)
    line = max(found.lower_benchmark.value, floor or 0)
    futures = forecast.fit(TITS, seed=5).simulate(times=range(1993, 1997))
    red = two_digits(np.mean(futures.prod(axis=1) ** 0.25 <= line))
    assert f"The forecast {red} chance of red in 1996" in words
    assert f"a chance of {red} that it is red in 1996." in words
    assert (fans[0]["threshold"], fans[0]["horizon"]) == (line, 10)
    sure = found.probabilities[found.status]
    assert f"How sure is this? {'Fairly' if sure >= 0.8 else 'Not very'} sure." in words
    assert "The status looks back" in words and "the forecast to plan" in words
    assert "last count alone" not in words and "under the floor" not in words


def test_a_stock_under_its_floor_and_one_counted_in_alternate_years():
    series = CountSeries(1940 + 2 * np.arange(27), TITS.counts)
    report = reports.Report(
        series, model="percentiles", floor=900, generation_time=1, replicates=50
    )
    words = plain(report.answer().html)
    assert "is under the floor of 900." in words and "the average of 19" not in words
    assert "chance of red in 2002" in words


@pytest.mark.parametrize("model", ["red-list", "diffusion"])
def test_the_red_lists_record(model, figures):
    series = replace(BELUGAS, times=BELUGAS.times + 0.5, standard_errors=None)
    asked = {"generation_time": 7, "seed": 5}
    report = reports.Report(series, model=model, level=0.6, causes="ceased", decline=0.4, **asked)
    results = report.results()
    found = iucn.assess(series, causes_ceased=True, **asked)
    narrow = iucn.reduction(series, level=0.6, **asked)
    assert ends(results, "a2_decline") == limits(narrow.decline)
    assert cases(results, "criterion_a2") == categories(narrow)
    assert cases(results, "red_list") == categories(found)
    assert results["red_list_criteria"] == ("A1" if found.category else "")
    assert (results["assessment_year"], results["extrapolated_years"]) == (2010, 5)
    assert results["a2_chance_en"] == narrow.chances["EN"]
    assert len([alt for alt in figures if alt.startswith(("A histogram", "Stacked bars"))]) == 2
    trend = figures["The counts, with a trend line across a shaded period."]
    assert trend.figure.get_figheight() == (2.5 if model == "red-list" else 3)


@pytest.mark.parametrize(("generation", "ahead"), [(4, 12), (8, 20)])
def test_the_red_lists_page(generation, ahead):
    asked = {"seed": 5, "mature_individuals": 5000 if generation == 4 else None}
    series = BELUGAS.between(1996)
    report = reports.Report(series, model="red-list", generation_time=generation, **asked)
    words = plain(report.answer().html)
    past = iucn.reduction(series, generation_time=generation, seed=5)
    assert f"last {past.window:g} years {fall(past.decline.value)} 90% interval" in words
    chance = forecast.fit(series, seed=5).chance(decline=0.3, horizon=ahead).value
    assert (
        f"The forecast {two_digits(chance)} chance of a fall of 30% within {ahead} years" in words
    )
    assert (
        f"Endangered {share(past.chances['EN'])}, Vulnerable {share(past.chances['VU'])}" in words
    )
    assert ("10 of those years lie outside the record" in words) == (generation == 8)
    assert ("the number of mature individuals." in words) == (generation == 8)
    for years in (0.75 * generation, 1.5 * generation):
        category = iucn.assess(series, generation_time=years, **asked).category
        assert f"{years:g} years would give {iucn.NAMES[category] if category else 'no '}" in words


def test_two_counts_have_open_limits():
    series = CountSeries([1992, 2016], [1000, 200])
    report = reports.Report(series, model="red-list", generation_time=8)
    assert ends(report.results(), "a2_decline") == (pytest.approx(0.8), None, 1)
    assert report.results()["red_list_criteria"] == "A2 A3 A4"
    assert "These two counts give no measure" in plain(report.answer().html)


def test_criterion_e_uses_only_the_counts_by_the_assessment_and_what_was_said_of_them():
    asked = {"generation_time": 2, "assessment_year": 1990, "threshold": 2, "seed": 5}
    settings = reports.Settings(model="red-list", closed=False, **asked)
    found = analyse(SPARROWS, settings).evidence.extinction
    fit = forecast.fit(SPARROWS.between(end=1990), closed=False)
    assert found.risks["CR"] == fit.risk(threshold=2, horizon=10, level=0.9, seed=5)


def test_a_running_mean_may_be_asked_of_a_last_count_below_the_line():
    asked = {"threshold": 345, "horizon": 5, "replicates": 100}
    (single,), (mean,) = (reports.assess(BELUGAS, **asked, mean_of=years) for years in (1, 3))
    assert (single["threshold_reached"], mean["error"]) == (True, None)


def test_the_first_page_has_room_for_420_characters_of_cautions():
    for lengths, shown in [((210, 210, 9), 2), ((210, 211, 9), 1), ((500, 9, 9), 1)]:
        cautions = tuple(letter * length for letter, length in zip("XYZ", lengths, strict=True))
        series = CountSeries([1992, 2016], [1000, 200], cautions=cautions)
        report = reports.Report(series, model="red-list", generation_time=8)
        first, others = report.answer().html.split("Other cautions")
        assert [caution in first for caution in cautions] == [i < shown for i in range(3)]
        assert all(caution in others for caution in cautions[shown:])


def test_the_forecasts_cautions_reach_the_page_of_another_model():
    asked = {"decline": 0.5, "horizon": 21}
    (record,) = reports.assess(TITS, **asked)
    report = reports.Report(TITS, **asked)
    words = "Forecasts have been tested on real populations up to 20 years"
    assert words not in " ".join(record["cautions"])
    assert words in " ".join(report.results()["cautions"]) and words in plain(report.answer().html)
