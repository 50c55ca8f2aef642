"""The parameters of an assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from .. import _checks
from ..canonical._intervals import METHODS as CANONICAL_METHODS
from ..diffusion._fit import ESTIMATORS
from ..diffusion._limits import METHODS as DIFFUSION_METHODS
from ..errors import InputError
from ..percentiles._benchmarks import METHODS as PERCENTILE_METHODS

_COMMON = ("model", "method", "generation_time", "start", "end", "level", "replicates", "seed")
_METHODS = {
    "diffusion": DIFFUSION_METHODS,
    "canonical": tuple(CANONICAL_METHODS),
    "percentiles": PERCENTILE_METHODS,
}
_OWN = {
    "diffusion": ("threshold", "decline", "abundance", "horizon", "variance", "zeros"),
    "canonical": ("horizon", "growth_rate"),
    "percentiles": ("quantiles", "block_length", "lags", "assessment_year"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters that ``assess`` and ``report`` take. None stands for the model's default.

    Each means what it does in the model's own functions. ``start`` and ``end`` limit the period
    used. ``horizon`` and ``generation_time`` are in the series' unit of time under every model.
    The seed has a default, so that a rerun gives the same figures.

    >>> Settings(threshold=10, horizon=-5)
    Traceback (most recent call last):
    pvakit.errors.InputError: horizon must be a positive number, but it is -5.0.
    """

    model: str = "diffusion"
    threshold: float | None = None
    decline: float | None = None
    abundance: float | None = None
    horizon: float | None = None
    variance: str | None = None
    zeros: str | float | None = None
    generation_time: float | None = None
    growth_rate: float | None = None
    quantiles: Sequence[float] | None = None
    block_length: int | None = None
    lags: int | None = None
    assessment_year: float | None = None
    method: str | None = None
    start: float | None = None
    end: float | None = None
    level: float = 0.95
    replicates: int | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        _checks.choice("model", self.model, _OWN)
        for name, value in self._given().items():
            object.__setattr__(self, name, self._checked(name, value))
        if self.decline is not None and (self.threshold, self.abundance) != (None, None):
            raise InputError("Give a decline, or a threshold (and perhaps an abundance), not both.")

    def _checked(self, name: str, value: Any) -> Any:
        if name == "model" or (name == "zeros" and value == "omit"):
            return value
        if name in ("method", "variance"):
            return _checks.choice(
                name, value, ESTIMATORS if name == "variance" else _METHODS[self.model]
            )
        if name == "quantiles":
            return _checks.quantile_pair(
                value.split(",") if isinstance(value, str) else value
            ).tolist()
        if name in ("level", "decline"):
            return _checks.fraction(name, value)
        if name == "seed":
            return _checks.whole(name, value, minimum=0, maximum=2**53)
        if name in ("replicates", "block_length", "lags"):
            return _checks.whole(name, value)
        label = "zeros, unless it is 'omit'," if name == "zeros" else name
        return _checks.number(label, value, "finite" if name in ("start", "end") else "positive")

    @classmethod
    def _from(cls, *layers: Mapping[str, Any]) -> Self:
        """Later layers override earlier ones, and so does their way of stating the threshold."""
        known = [item.name for item in fields(cls)]
        merged = dict[str, Any]()
        for layer in layers:
            given = {
                _checks.choice("A parameter", k, known): v
                for k, v in layer.items()
                if v is not None
            }
            for name, rivals in [
                ("decline", ["threshold", "abundance"]),
                ("threshold", ["decline"]),
            ]:
                if name in given:
                    merged = {key: value for key, value in merged.items() if key not in rivals}
            merged |= given
        return cls(**merged)

    def _given(self, *names: str) -> dict[str, Any]:
        """The parameters that are set, among those named or among all."""
        return {k: v for k, v in vars(self).items() if v is not None and (not names or k in names)}

    def _unused(self) -> list[str]:
        return [name for name in self._given() if name not in _COMMON + _OWN[self.model]]
