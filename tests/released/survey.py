"""What a release promises: its names, signatures, flags, record fields and seeded results.

To record a release, run this file with that release installed, and save what it prints beside it
as COMMIT.json. Never regenerate a record.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import pvakit
from pvakit import (
    bounds,
    canonical,
    cli,
    datasets,
    diffusion,
    forecast,
    growth,
    hindcast,
    iucn,
    percentiles,
    reports,
)

ASSESSMENTS = [
    ("yellowstone_grizzly", {"threshold": 10}),
    ("yellowstone_grizzly", {"threshold": 10, "method": "bootstrap", "replicates": 200, "seed": 3}),
    ("whooping_crane", {"decline": 0.5, "horizon": 30, "method": "pivot", "level": 0.9}),
    ("cook_inlet_beluga", {"threshold": 2, "generation_time": 10, "variance": "oear"}),
    ("american_redstart", {"threshold": 5, "abundance": 400, "variance": "state-space"}),
    ("snake_river_sockeye", {"threshold": 10, "zeros": 0.5, "start": 1980, "end": 2010}),
    ("mandarte_song_sparrow", {"model": "canonical", "replicates": 100}),
    ("wytham_great_tit", {"model": "canonical", "growth_rate": 0.8, "generation_time": 2}),
    ("mandarte_song_sparrow", {"model": "canonical", "method": "corrected", "replicates": 100}),
    ("skeena_sockeye", {"model": "percentiles", "generation_time": 5, "replicates": 500}),
    ("klamath_chinook", {"model": "percentiles", "method": "block", "block_length": 5}),
    ("southeast_alaska_pink", {"model": "percentiles", "method": "model", "lags": 2}),
    ("cook_inlet_beluga", {"model": "forecast", "decline": 0.5, "horizon": 20}),
    ("whooping_crane", {"model": "forecast", "threshold": 150, "horizon": 10, "of": "counts"}),
    ("mandarte_song_sparrow", {"model": "growth", "threshold": 5, "horizon": 20}),
    ("wytham_great_tit", {"model": "growth", "growth_model": "ricker", "decline": 0.5}),
    ("cook_inlet_beluga", {"model": "red-list", "generation_time": 4, "mature_individuals": 200}),
    ("vaquita", {"model": "red-list", "generation_time": 6, "pattern": "exponential"}),
    ("wytham_great_tit", {"model": "forecast", "overview": True}),
    ("cook_inlet_beluga", {"model": "forecast", "overview": True, "closed": True}),
    ("whooping_crane", {"model": "forecast", "target": 400, "mean_of": 3, "by": 2025}),
    ("whooping_crane", {"target": 500, "horizon": 20, "scenarios": "{take: {harvest: 3}}"}),
    ("mandarte_song_sparrow", {"model": "canonical", "threshold": 15, "for_years": 2}),
]
COMMANDS = ("forecast", "report", "assess", "template", "hindcast", "read")


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class
        return []
    return [
        [item.name, item.kind.name, None if item.default is item.empty else repr(item.default)]
        for item in found
    ]


def is_made_by_users(item):
    """The constructors of classes that only a function returns are not promised."""
    made = "CountSeries Estimate Risk Model Harvest Interval Settings Report Slider"
    made += " Scenario Assumptions"
    return item.__name__.endswith(tuple(made.split()))


def names():
    """Each public name, with its parameters if it can be called."""
    parts = [getattr(pvakit, name) for name in pvakit.__all__]
    found = {}
    for module in [pvakit, cli, *filter(inspect.ismodule, parts)]:
        for name in module.__all__:
            item = getattr(module, name)
            path = f"{module.__name__}.{name}"
            promised = is_made_by_users(item) if inspect.isclass(item) else callable(item)
            found[path] = parameters(item) if promised else None
            if dataclasses.is_dataclass(item):
                fields = [field.name for field in dataclasses.fields(item)]
                found |= {f"{path}.{field}": None for field in fields if field[0] != "_"}
            if inspect.isclass(item) and not issubclass(item, Exception):
                for key, member in inspect.getmembers(item):
                    if key[0] != "_":
                        found[f"{path}.{key}"] = parameters(member) if callable(member) else None
    return found


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        cli.main([command, "--help"])
    return sorted(re.findall(r"^  (?:-h, )?(--[\w-]+)", out.getvalue(), re.MULTILINE))


def record(name, settings):
    return reports.assess(datasets.load(name), **settings)[0]


def seeded_results():
    """Results that no record holds."""
    model = canonical.Model(0.1, 300, 0.1, canonical.ConstantHarvest(2))
    sparrows = canonical.fit(datasets.load("mandarte_song_sparrow"), generation_time=2)
    bears = diffusion.fit(datasets.load("yellowstone_grizzly"))
    curve = bounds.quasi_extinction(
        initial=bounds.Interval(90, 110), mean_growth=-0.01, growth_sd=0.1, horizon=50, seed=1
    )
    paths = diffusion.simulate(drift=0, variance=0.1, start=50, times=[0, 1, 5], seed=1)
    ricker = growth.fit(datasets.load("mandarte_song_sparrow"))
    storms = growth.Scenario(catastrophe_frequency=0.1, catastrophe_severity=0.5, harvest=1)
    plans = growth.what_if(
        ricker, {"as now": growth.Scenario(), "storms": storms}, threshold=2, horizon=20, seed=1
    )
    viable = growth.minimum_viable(ricker, threshold=2, horizon=20, replicates=800, seed=1)
    cranes = datasets.load("whooping_crane")
    belugas = forecast.fit(datasets.load("cook_inlet_beluga"), seed=1)
    scores = hindcast.score(cranes, models={"plain": diffusion.fit}, years=10, horizon=5, seed=1)
    ahead = {"times": [2000, 2010], "replicates": 5, "seed": 1}
    fits = {"diffusion": bears, "canonical": sparrows, "growth": ricker, "forecast": belugas}
    fall = {"decline": 0.5, "horizon": 10, "seed": 1}
    take = {"as now": pvakit.Scenario(), "take": pvakit.Scenario(harvest_rate=0.05)}
    return {
        **{f"{name}.Fit.chance": fit.chance(**fall).value for name, fit in fits.items()},
        **{
            f"what_if.{name}": pvakit.what_if(fit, take, **fall).risks["take"].value
            for name, fit in fits.items()
        },
        "diffusion.Fit.simulate": bears.simulate(**ahead)[0].tolist(),
        "canonical.Fit.simulate": sparrows.simulate(**ahead)[0].tolist(),
        "canonical.Fit.risk": sparrows.risk(threshold=5, horizon=5, replicates=100, seed=1).logits,
        "growth.Fit.simulate": ricker.simulate(**ahead)[0].tolist(),
        "growth.Fit.risk": ricker.risk(threshold=2, horizon=20, scenario=storms, seed=1).logits,
        "growth.what_if": plans.to_frame().loc["storms"].tolist(),
        "growth.minimum_viable": viable.size.value,
        "forecast.Fit.past": belugas.past().value[:3].tolist(),
        "hindcast.score": scores.forecasts["chance"].tolist(),
        "iucn.reduction": iucn.reduction(cranes, generation_time=5).decline.value,
        "diffusion.simulate": paths[0].tolist(),
        "risk_over_threshold": bears.risk_over_threshold(
            thresholds=[5, 20], horizon=50
        ).upper.tolist(),
        "eventual_risk": bears.eventual_risk(threshold=10).log_lower,
        "diagnose": [check.p_value for check in diffusion.diagnose(bears, seed=1).checks.values()],
        "criterion_e": iucn.criterion_e(bears, generation_time=10, threshold=2).risks["EN"].upper,
        "Model.simulate": model.simulate(length=3, seed=1)[0].tolist(),
        "Intervals.risk": sparrows.intervals(replicates=100, seed=1).risk(horizon=10).log_value,
        "quasi_extinction": [float(curve.at(30).lower), float(curve.at(30).upper)],
        "simulate_ricker": percentiles.simulate_ricker(length=3, seed=1)[0].tolist(),
    }


if __name__ == "__main__":
    survey = {
        "names": names(),
        "flags": {command: flags(command) for command in COMMANDS},
        "records": [[name, settings, record(name, settings)] for name, settings in ASSESSMENTS],
        "results": seeded_results(),
    }
    sections = []
    for title, entries in survey.items():  # one entry on each line
        if isinstance(entries, dict):
            lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
            sections.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
        else:
            sections.append(f'"{title}": [\n' + ",\n".join(map(json.dumps, entries)) + "\n]")
    print("{\n" + ",\n".join(sections) + "\n}")
