"""The options that all models take, and those that several share."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ..._core import _checks, _options
from ..._core._events import MEANS, SUBJECTS
from ..._core._options import Option, number_or_word
from ..._core._scenario import Scenario
from ...errors import InputError


def _seed(name: str, value: Any) -> int:
    return _checks.whole(name, value, minimum=0, maximum=2**53)


def _zeros(name: str, value: Any) -> str | float:
    if value == "omit":
        return "omit"
    return _checks.number("zeros, unless it is 'omit',", value, "positive")


def _text(name: str, value: Any) -> str:
    return str(value)


COMMON = (
    _options.finite("start", "YEAR", "use no count before this"),
    _options.finite("end", "YEAR", "use no count after this"),
    _options.fraction("level", "the confidence level (default 0.95)", default=0.95),
    _options.whole("replicates", "the number of simulations, where a result needs them"),
    Option("seed", "N", "the seed of those simulations (default 1)", _seed, number_or_word, 1),
    Option("title", "TEXT", "the report's heading", _text, verbatim=True),
    Option("author", "NAME", "who made the report", _text, verbatim=True),
    Option("unit", "WORDS", "what was counted, such as 'breeding pairs'", _text),
)
HORIZON = _options.positive(
    "horizon", "YEARS", "how far ahead to look (default 100)", overrides=("by",)
)
FALL = (
    _options.non_negative(
        "threshold",
        "N",
        "the size that counts as extinct (default 1)",
        overrides=("decline", "target"),
    ),
    _options.fraction(
        "decline",
        "in place of a threshold, the fraction lost, such as 0.9",
        overrides=("threshold", "abundance", "target"),
    ),
    _options.positive("abundance", "N", "today's true size, when the counts are an index"),
)


def _scenarios(name: str, value: Any) -> dict[str, dict[str, Any]]:
    """As plain data, from YAML text, from a mapping, or from ``Scenario`` objects."""
    if isinstance(value, str):
        import yaml

        with contextlib.suppress(yaml.YAMLError):
            value = yaml.load(value, yaml.BaseLoader)
    if not isinstance(value, Mapping) or not value:
        raise InputError(f"{name} must name each plan, as in {_EXAMPLE}.")
    usual = vars(Scenario())
    found = {}
    for plan, changes in value.items():
        changes = vars(changes) if isinstance(changes, Scenario) else changes or {}
        if not isinstance(changes, Mapping):
            raise InputError(f"The scenario {plan!r} must list its changes, as in {_EXAMPLE}.")
        typed: dict[str, Any] = {
            str(key).replace("-", "_"): number_or_word(item) if isinstance(item, str) else item
            for key, item in changes.items()
        }
        _checks.keywords(f"The scenario {plan!r}", typed, usual)
        found[str(plan)] = {k: v for k, v in vars(Scenario(**typed)).items() if v != usual[k]}
    return found


_EXAMPLE = "'{take: {harvest: 2}}'"
RULES = (
    _options.positive(
        "target",
        "N",
        "in place of a threshold, a size to reach",
        overrides=("threshold", "decline"),
    ),
    _options.whole("mean_of", "judge the running mean of this many years"),
    _options.one_of("mean", MEANS, "that mean, arithmetic (default) or geometric"),
    _options.whole("for_years", "it must hold in this many successive years"),
    _options.one_of("of", SUBJECTS, "what is judged, the population (default) or the counts"),
    Option(
        "by",
        "YEAR",
        "in place of a horizon, its last year",
        _checks.number,
        number_or_word,
        overrides=("horizon",),
    ),
    Option("scenarios", "YAML", f"plans to compare, as in {_EXAMPLE}", _scenarios),
)
CLOSED = _options.switch(
    "closed", "the counts are a whole population, in individuals, that none can join"
)
ZEROS = Option(
    "zeros", "omit|N", "leave zero counts out, or replace them with N", _zeros, number_or_word
)


def generation_time(help: str) -> Option:
    return _options.positive("generation_time", "YEARS", help)


def method(names: Any) -> Option:
    """The first of ``names`` is the default."""
    first, *others = names
    return _options.one_of("method", names, f"the interval, {first} (default), {', '.join(others)}")
