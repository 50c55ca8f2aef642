"""The steps that the models which give a risk share: the question, its answer, and the checks."""

from typing import Any

import pvakit

from ..._core._projection import ProjectionModel
from ...estimate import Risk
from ...series import CountSeries
from ._analysis import Asked
from ._steps import Step


def question(series: CountSeries, settings: Asked) -> dict[str, Any]:
    """## Ask

    Every answer below is to this question. To ask another, change the parameters, or write it here
    in the same form."""
    return settings.question(series)


def risk(fit: ProjectionModel, question: dict[str, Any], settings: Asked) -> Risk:
    """This model's own answer. A target, a running mean or a plan is judged once a year."""
    if settings.is_yearly:
        event = {name: value for name, value in question.items() if name != "horizon"}
        options = event | settings.given("level", "replicates", "seed")
        risk = fit.chance_over_horizon(horizons=[question["horizon"]], **options)[0]
    else:
        risk = fit.risk(**question, **settings.given("method", "replicates", "seed"))
    return risk


def plans(fit: ProjectionModel, question: dict[str, Any], settings: Asked) -> Any:
    """Any scenarios are compared with leaving things as they are, on shared random numbers."""
    plans = None
    if settings.scenarios:
        scenarios = {"as now": pvakit.Scenario()} if all(settings.scenarios.values()) else {}
        for name, changes in sorted(settings.scenarios.items(), key=lambda item: bool(item[1])):
            scenarios[name] = pvakit.Scenario(**changes)
        seed = None if isinstance(fit, pvakit.forecast.Fit) else settings.seed  # it has its own
        plans = pvakit.what_if(
            fit, scenarios, **question, **settings.given("replicates"), seed=seed
        )
    return plans


def checks(series: CountSeries, settings: Asked) -> Any:
    """## Check

    Five checks hold the counts against a random walk. A flag is a reason to look, and a short
    series can pass them all even when that model is wrong."""
    walk = pvakit.diffusion.fit(series, zeros=settings.zeros or "omit")
    return pvakit.diffusion.diagnose(walk, seed=settings.seed)


def forecast(fit: ProjectionModel, settings: Asked) -> ProjectionModel:
    """## Forecast

    The forecast averages over trend, regulation and counting error, and allows for a future unlike
    the past. It has done best on real populations, so the report starts from it."""
    return pvakit.forecast.fit(fit.series, **settings.given("closed", "level", "seed"))


def forecast_risk(forecast: ProjectionModel | str, question: dict[str, Any]) -> Risk:
    """Its answer to the same question."""
    if isinstance(forecast, str) or question["horizon"] > 1200:
        raise pvakit.InputError("The forecast cannot be made, or cannot look so far ahead.")
    event = {name: value for name, value in question.items() if name != "horizon"}
    return forecast.chance_over_horizon(horizons=[question["horizon"]], **event)[0]


STEPS = (Step(question), Step(risk), Step(plans))
BESIDE = tuple(Step(function, for_page=True) for function in (checks, forecast, forecast_risk))
