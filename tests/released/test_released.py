"""Programs written against a release keep working, and keep their results."""

import json
import math
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from released import survey
from scipy import special, stats
from support import SIGMAS, share_margin

from pvakit import canonical, datasets, diffusion, forecast, growth

RELEASES = {
    file.stem: json.loads(file.read_text()) for file in Path(__file__).parent.glob("*.json")
}
PROSE = ("cautions", "notes")  # may be reworded, or added to
# The forecast was corrected for site losses and rises, so a seed gives its filter other random
# numbers: its figures must agree to within simulation error. C1 now takes a projected decline too.
CORRECTED = ("summary", "red_list_worst_case")
every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
RISK = ("risk", "risk_lower", "risk_upper")
CHANCES = ("halving_in_", "fall_90_in_", "dying_out_in_")
TAIL = 0.025  # beyond each recorded limit
# The futures behind a recorded chance, and the sets of parameters behind its limits.
USUAL, GROWTH, CANONICAL = (4000, 100), (40_000, 400), (10_240, 100)


def same_chance(then, futures=USUAL[0], between=0.0):
    """To within the error of two simulations. ``between``: the variance due to their draws."""
    margin = math.hypot(share_margin(then, futures), SIGMAS * math.sqrt(between))
    return pytest.approx(then, abs=math.sqrt(2) * margin)


def quantile_margin(lower, upper, draws):
    """For a limit of a roughly normal quantity, from ``draws`` then and 400 now."""
    z = stats.norm.isf(TAIL)
    error = math.sqrt(TAIL * (1 - TAIL) * (1 / draws + 1 / 400)) / stats.norm.pdf(z)
    return SIGMAS * error * (upper - lower) / (2 * z)


def assert_same_risk(now, then, futures, draws):
    """The limits are compared as probits, to no nearer 0 or 1 than a draw's 30 futures can tell."""
    is_mean_of_draws = (futures, draws) == GROWTH
    between = ((then[2] - then[1]) / 4) ** 2 / draws if is_mean_of_draws else 0
    assert now[0] == same_chance(then[0], futures, between)
    found, ends = special.ndtri(np.clip([now[1:], then[1:]], 1 / 60, 59 / 60))
    assert found == pytest.approx(ends, abs=quantile_margin(*ends, draws))


def assert_same_plan(now, then, futures, draws):
    """One row of a comparison of scenarios."""
    assert list(now)[: len(then)] == list(then)
    assert_same_risk(*([row[name] for name in RISK] for row in (now, then)), futures, draws)
    best = same_chance(np.clip(then["chance_best"], 1 / draws, 1 - 1 / draws), draws)
    assert now["chance_best"] == best
    for name in {"change", "size_ratio", "growth_ratio"} & set(then):
        ends = [then[f"{name}_lower"], then[f"{name}_upper"]]
        margin = quantile_margin(*ends, draws)
        assert [now[f"{name}_lower"], now[f"{name}_upper"]] == pytest.approx(ends, abs=margin)
        between = ((ends[1] - ends[0]) / 4) ** 2 / draws
        if name == "change":  # the share of the futures that end differently
            assert abs(now[name]) == same_chance(abs(then[name]), futures, between)
            assert now[name] * then[name] >= 0
        else:  # a median
            margin = SIGMAS * math.sqrt(math.pi * between)
            assert now[name] == pytest.approx(then[name], abs=margin)


def checked_simulated_fields(now, then):
    """Compare the figures that come from simulated futures, and return their fields' names."""
    if then["method"] != "credible" or then.get("risk") is None:
        return set()
    sizes = GROWTH if then["model"] == "growth" else USUAL
    assert_same_risk(*([row[name] for name in RISK] for row in (now, then)), *sizes)
    logs = [math.log(now[name]) if now[name] else None for name in RISK]
    assert [now[f"log_{name}"] for name in RISK] == pytest.approx(logs)
    assert float(now["summary"].split()[0]) == pytest.approx(now["risk"], rel=0.005)
    fields = {"summary", *RISK, *(f"log_{name}" for name in RISK)}
    for field, value in then.items():
        if value and field.startswith(CHANCES):
            assert now[field] == same_chance(value), field
        elif value and field == "by_year":
            assert now[field] == {year: same_chance(own) for year, own in value.items()}
        elif value and field == "plans":
            assert list(now[field]) == list(value)
            for name, row in value.items():
                assert_same_plan(now[field][name], row, *sizes)
        else:
            continue
        fields.add(field)
    return fields


def breaks(before, now):
    """Why a call that suited the parameters ``before`` could fail or change with ``now``."""
    by_name = {name: (kind, default) for name, kind, default in now}
    problems = []
    for place, (name, kind, default) in enumerate(before):
        if name not in by_name:
            problems.append(f"{name} is gone")
        elif kind == "POSITIONAL_OR_KEYWORD" and now[place][:2] != [name, kind]:
            problems.append(f"{name} has moved")
        elif default is not None and by_name[name][1] != default:
            problems.append(f"{name} has another default")
    required = {name for name, _, default in before if default is None}
    for name, kind, default in now:
        if default is None and name not in required and not kind.startswith("VAR"):
            problems.append(f"{name} is now required")
    return problems


def test_each_kind_of_break_is_noticed():
    def released(a, b=1, *, c=2): ...
    def wider(a, b=1, e=0, *, c=2, d=3): ...
    def broken(b, a, *, c=3, d): ...

    before = survey.parameters(released)
    assert breaks(before, survey.parameters(wider)) == []
    assert breaks(before, survey.parameters(broken)) == [
        *("a has moved", "b has moved", "c has another default"),
        *("b is now required", "d is now required"),
    ]


@every_release
def test_names_and_signatures(release):
    now = survey.names()
    assert [name for name in release["names"] if name not in now] == []
    found = {name: breaks(then, now[name]) for name, then in release["names"].items() if then}
    assert {name: problems for name, problems in found.items() if problems} == {}


@every_release
def test_flags(release):
    for command, flags in release["flags"].items():
        assert set(flags) <= set(survey.flags(command))


@pytest.mark.parametrize(
    ("name", "settings", "then"), [row for item in RELEASES.values() for row in item["records"]]
)
def test_records(name, settings, then, monkeypatch):
    if then["model"] == "forecast":  # corrected: growth now slows. Without that, it must agree.
        as_released = partial(forecast.fit, assumptions=forecast.Assumptions(growth_fade=0))
        monkeypatch.setattr(forecast, "fit", as_released)
    now = survey.record(name, settings)
    assert list(now)[: len(then)] == list(then)  # new columns of a CSV file go at its end
    if then.get("red_list_criteria") == "A2 A3 A4" and name == "cook_inlet_beluga":
        then = then | {"red_list_criteria": "A2 A4"}  # corrected: A3 must be highly certain
        # The 90% limit of A2, from 1,000 draws, is within its error of VU's bar: 27% then, 31% now.
        ends = [[row[f"a2_decline_{end}"] for end in ("lower", "upper")] for row in (now, then)]
        found, recorded = np.log1p(-np.array(ends))[:, ::-1]
        assert found == pytest.approx(recorded, abs=quantile_margin(*recorded, 1000))
        then = {
            k: v for k, v in then.items() if k not in ("red_list_best_case", "red_list_consider")
        }
    simulated = checked_simulated_fields(now, then)
    for field, value in then.items():
        if field in simulated:
            continue
        if "a2" in field and value is not None:
            continue  # corrected: it now follows the Guidelines, and tests/iucn holds it to them
        if then["model"] in ("forecast", "red-list") and then["method"] != "exponential":
            if isinstance(value, float) and not field.startswith("log_"):
                margin = 0.012 if "drift" in field else 0.06 if field.endswith("er") else 0.03
                assert now[field] == pytest.approx(value, abs=margin, rel=0.01), field
            elif field not in (*PROSE, *CORRECTED) and not field.startswith("log_"):
                assert now[field] == value, field
        elif isinstance(value, float):
            assert now[field] == pytest.approx(value, rel=1e-9, abs=0), field
        elif field not in PROSE:
            assert now[field] == value, field


seeded_results = cache(survey.seeded_results)


def assert_plausible_path(name, path):
    """Each recorded size, and the change between them, is no outlier among today's futures."""
    sparrows = datasets.load("mandarte_song_sparrow")
    fit = {
        "diffusion": lambda: diffusion.fit(datasets.load("yellowstone_grizzly")),
        "canonical": lambda: canonical.fit(sparrows, generation_time=2),
        "growth": lambda: growth.fit(sparrows),
    }[name.split(".")[0]]()
    paths = fit.simulate(times=[2000, 2010], seed=1)
    ranks = [*np.mean(paths < path, axis=0), np.mean(np.diff(paths) < np.diff(path))]
    assert np.abs(special.ndtri(ranks)).max() < SIGMAS


def assert_still_viable(size):
    """The risk falls slowly with the size, so it is the risks that are compared."""
    ricker = growth.fit(datasets.load("mandarte_song_sparrow"))
    curve = growth.minimum_viable(ricker, threshold=2, horizon=20, replicates=12_000, seed=2).curve
    assert np.interp(np.log(size), np.log(curve.points), curve.value) == same_chance(0.05, 800)


@pytest.mark.parametrize(
    ("name", "then"),
    [
        pytest.param(name, then, id=f"{commit}-{name}")
        for commit, release in RELEASES.items()
        for name, then in release["results"].items()
    ],
)
def test_seeded_results(name, then):
    now = seeded_results()[name]
    if name.endswith("Fit.chance") or name.startswith("what_if."):
        assert now == same_chance(then)
    elif name.endswith("Fit.simulate"):
        assert len(now) == len(then)
        assert_plausible_path(name, then)
    elif name.endswith("Fit.risk"):
        sizes = GROWTH if name.startswith("growth") else CANONICAL
        assert_same_risk(special.expit(now), special.expit(then), *sizes)
    elif name == "growth.what_if":
        columns = [*RISK, "change", "change_lower", "change_upper", "chance_best"]
        assert_same_plan(*(dict(zip(columns, row, strict=True)) for row in (now, then)), *GROWTH)
    elif name == "growth.minimum_viable":
        assert_still_viable(then)
        assert_still_viable(now)
    elif name == "hindcast.score":
        assert now == [same_chance(chance, 2000) for chance in then]
    else:
        margin = 0.015 if name.startswith(("forecast", "iucn.reduction")) else 1e-9
        assert now == pytest.approx(then, rel=margin, abs=0)
