"""What the user has told the reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeAlias

from .. import _checks
from ..errors import InputError

Column: TypeAlias = str | int

_CHOICES = {
    "layout": ("long", "wide", "years-across"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
}


def option(name: str, value: str = "") -> str:
    """An option as both kinds of user would write it."""
    flag = f"--{name.replace('_', '-')}"
    return (
        f"{flag} {value} ({name}={value!r} in Python)" if value else f"{flag} ({name}= in Python)"
    )


@dataclass(frozen=True)
class Options:
    time: Column | None = None
    count: tuple[Column, ...] = ()
    population: tuple[Column, ...] = ()
    only: str | None = None
    layout: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: tuple[str, ...] = ()
    replace: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, **given: Any) -> Self:
        known = [item.name for item in fields(cls)]
        given = {
            _checks.choice("An option", k, known): v for k, v in given.items() if v is not None
        }
        for name, value in given.items():
            if name in _CHOICES:
                _checks.choice(name, value, _CHOICES[name])
            elif name in ("count", "population", "missing"):
                given[name] = tuple(value) if isinstance(value, list | tuple) else (value,)
            elif name == "replace":
                if not isinstance(value, Mapping):
                    raise InputError("replace must map a cell's text to a count, as in {'<5': 2}.")
                given[name] = {
                    str(text): _checks.number(
                        f"The replacement for {text!r}", count, "non-negative"
                    )
                    for text, count in value.items()
                }
            elif name != "time":
                given[name] = str(value)
        if "delimiter" in given:
            given["delimiter"] = {"tab": "\t", "\\t": "\t"}.get(
                given["delimiter"], given["delimiter"]
            )
            if len(given["delimiter"]) != 1 or given["delimiter"] in '"\r\n':
                raise InputError("delimiter must be one character, such as ';', or the word tab.")
        try:
            "a".encode(given.get("encoding", "utf-8"))
        except LookupError:
            raise InputError(
                f"There is no encoding {given['encoding']!r}. Try utf-8, cp1252 or cp932."
            ) from None
        return cls(**given)
