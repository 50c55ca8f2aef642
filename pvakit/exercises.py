"""Check an answer to one of the book's exercises, without seeing the solution."""

from numbers import Real
from typing import Any

import numpy as np
import yaml

from . import datasets
from .errors import InputError

__all__ = ["check"]


def answers() -> dict[str, dict[str, dict[str, Any]]]:
    """By exercise and quantity: the ``value``, a ``hint``, and ``within`` if 5% will not do."""
    files = sorted((datasets.path("vaquita").parent / "answers").glob("*.yml"))
    return {k: v for file in files for k, v in yaml.safe_load(file.read_text("utf-8")).items()}


def _verdict(given: object, value: str | float, hint: str, within: float | None = None) -> str:
    if given is ...:
        return "not answered yet. Put your result in place of the three dots."
    if isinstance(value, str | bool):
        is_right = str(given).strip().casefold() == str(value).casefold()
        return "right." if is_right else f"not yet. {hint}"
    if not isinstance(given, Real) or np.isnan(float(given)):
        return "give one number. If you have a result from pvakit, its number is its .value."
    given = float(given)
    margin = 0.05 * abs(value) if within is None else within
    if given == value or abs(given - value) <= margin:
        return "right."
    if 0 < value <= 1 and abs(given / 100 - value) <= margin and given > 1:
        return "that looks like a percentage. Give a share, such as 0.25 for 25%."
    if abs(given + value) <= margin:
        return f"the sign is wrong. {hint}"
    return f"too {'high' if given > value else 'low'}. {hint}"


def check(exercise: str, **results: object) -> None:
    """Say whether each result is right, with a hint if it is not. It needs no network.

    A simulated result may differ from the book's by its Monte Carlo error.

    >>> check("counts-2", mean_factor=1.05, drift=0.053)
    mean_factor: right.
    drift: the sign is wrong. ...
    """
    wanted = answers().get(exercise)
    if wanted is None:
        raise InputError(
            f"There is no check for {exercise!r}. Copy its name from the starter code."
        )
    if not results or results.keys() - wanted.keys():
        raise InputError(f"Exercise {exercise} checks these results: {', '.join(wanted)}.")
    for name, given in results.items():
        print(f"{name}: {_verdict(given, **wanted[name])}")
