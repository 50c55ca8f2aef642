"""``pvakit hindcast``: the registered models, scored on a user's own series."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import pvakit

from ... import hindcast
from ..._core import _checks, _options
from ..._core._options import Option, number_or_word
from ..._display import _html, _wording
from ...errors import InputError
from ...estimate import table_of
from ...series import CountSeries
from .._models import MODELS
from .._models._risks import RiskModel
from .._settings import OPTIONS as ALL_OPTIONS
from .._settings import Settings
from ._formats import as_csv

_SCORED = {name: model for name, model in MODELS.items() if isinstance(model, RiskModel)}
_USUAL = [name for name, model in _SCORED.items() if model.hindcast_by_default]
_FITTING = dict.fromkeys(name for model in _SCORED.values() for name in model.fitting)


def _models(name: str, value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    return [_checks.choice(name, item, _SCORED) for item in names]


def _declines(name: str, value: Any) -> list[float]:
    return [_checks.fraction(name, item) for item in _checks.number_list(name, value)]


_EVENTS_OF = {
    "decline": ["fall"],
    "rise": ["rise"],
    "baseline": ["fall", "rise"],
    "fewest": ["extinction"],
    "final_zeros": ["extinction"],
}
_SCORING = (
    _options.one_of("event", hindcast.EVENTS, "score a fall (default), a rise or extinction"),
    _options.whole("fewest", "for extinction: the positive counts needed to begin (default 8)"),
    _options.whole("final_zeros", "for extinction: the zeros that must end a series (default 1)"),
    _options.whole("years", "how many years to fit (default 20)"),
    _options.whole("horizon", "how many years to forecast (default 10)"),
    _options.whole("baseline", "measure a fall from the mean of this many last counts (default 1)"),
    _options.one_of(
        "chances",
        hindcast.CHANCES,
        "score the counts that a model simulates (default), or the risk that it states",
    ),
    ALL_OPTIONS["replicates"],
    ALL_OPTIONS["seed"],
)
_REPEATABLE = (
    ("model", "NAME", f"any of {', '.join(_SCORED)} (default {_wording.listing(_USUAL)})", _models),
    ("decline", "FRACTION", "a fall to ask about (default 0.5 and 0.8)", _declines),
    ("rise", "FRACTION", "or a rise to ask about (1 is a doubling)", _checks.number_list),
)
OPTIONS = {
    name: Option(name, placeholder, f"{help}; repeatable", check, number_or_word, repeat="adds")
    for name, placeholder, help, check in _REPEATABLE
}
OPTIONS |= {option.name: option for option in _SCORING}
OPTIONS |= {name: ALL_OPTIONS[name] for name in (*_FITTING, "start", "end")}


def scored(
    populations: Mapping[str, CountSeries | InputError],
    asked: Mapping[str, Any],
    executor: Executor | None,
) -> tuple[hindcast.Hindcast, bool]:
    """The hindcast, and whether every population could be read."""
    given: dict[str, Any] = {"model": _USUAL, "seed": Settings.seed}
    given |= {name: OPTIONS[name].check(name, value) for name, value in asked.items()}
    fitting = {name: given[name] for name in _FITTING if name in given}
    models = {
        name: partial(_SCORED[name].fit, settings=Settings._from(fitting, {"model": name}))
        for name in given["model"]
    }
    notes = [
        f"None of these models uses {name}."
        for name in fitting
        if not any(name in _SCORED[model].fitting for model in models)
    ]
    usable = {}
    failures = []
    for name, series in populations.items():
        try:
            if isinstance(series, InputError):
                raise series
            usable[name] = series.between(given.get("start"), given.get("end"))
        except InputError as error:
            failures.append(f"{name} was left out. {error}")
    if not usable:
        raise InputError(failures[0])
    options = {option.name: given[option.name] for option in _SCORING if option.name in given}
    if "decline" in given:
        options["declines"] = given["decline"]
    if "rise" in given:
        options = {"event": "rise", "rises": given["rise"]} | options
    event = options.get("event", "fall")
    notes += [
        f"A test of {event}s does not use {name}."
        for name, events in _EVENTS_OF.items()
        if name in given and event not in events
    ]
    result = hindcast.score(usable, models=models, executor=executor, **options)
    return replace(result, notes=(*failures, *notes, *result.notes)), not failures


def reliability_table(result: hindcast.Hindcast) -> _html.Table:
    rows = [
        (row.model, row.range, f"{row.forecasts:,}", f"{row.said:.1%}", f"{row.happened:.1%}")
        for row in result.reliability().itertuples()
    ]
    header = ["model", "chances of", "forecasts", "said on average", "happened"]
    return _html.Table(header, rows, "What each model said, and what happened")


def verdict(result: hindcast.Hindcast) -> str:
    scores = result.to_frame()
    name = scores["brier"].idxmin()
    best = scores.loc[name]
    rival = "giving every population the same chance"
    if best["brier"] >= best["constant"]:
        words = f"No model did better than {rival}."
    elif best["constant"] - best["brier"] > 2 * best["gain_se"]:
        words = f"The {name} model scored best, and did clearly better than {rival}."
    else:
        words = f"The {name} model scored best, but its lead over {rival} could be chance."
    if result.cautions:
        return f"{words} This test is too small to choose a model by, so start from the forecast."
    return words


def files(result: hindcast.Hindcast) -> dict[str, str]:
    plots = pvakit.plots
    with plots.styled():
        picture = plots.show(
            plots.reliability(result),
            caption="A model whose chances come true lies along the diagonal. Points above it are "
            "events that happened more often than was said. Bars reach two standard errors.",
            alt="The share of events that happened, against the chance that each model gave.",
        )
    page = _html.render(
        "hindcast.html",
        result=result,
        verdict=verdict(result),
        populations=_wording.listing(result.forecasts["population"].unique(), 6),
        declines=_wording.listing(map(_wording.level, result.forecasts["decline"].abs().unique())),
        scores=table_of(result),
        picture=picture,
        reliability=reliability_table(result),
    )
    return {"hindcast.html": page, "forecasts.csv": as_csv(result.forecasts.to_dict("records"))}
