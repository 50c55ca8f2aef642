"""All the growth models on one series, weighted by AICc."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .._core import _checks
from .._core._cautions import Cautions
from .._core._checks import Floats
from .._display import _html, _wording
from ..errors import InputError
from ..estimate import Frame, Tabular, data_frame
from ..series import CountSeries
from ._fit import Fit, fitter
from ._projection import GrowthFit
from ._regression import MODELS

_WORTH_A_CAUTION = 0.2  # of the weight


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(GrowthFit, Tabular):
    """What :func:`compare` returns. Its risk and its futures average the models by weight.

    Attributes
    ----------
    fits : dict
        Each model's :class:`Fit`, best first.
    weights : dict
        Proportional to ``exp(-AICc / 2)``.
    left_out : dict
        Why each other model could not be fitted.
    """

    series: CountSeries
    as_counted: CountSeries = field()
    fits: dict[str, Fit]
    weights: dict[str, float]
    left_out: dict[str, str]
    step: float
    level: float
    notes: tuple[str, ...]
    cautions: Cautions

    @property
    def best(self) -> Fit:
        """The fit with the lowest AICc."""
        return next(iter(self.fits.values()))

    def to_frame(self) -> Frame:
        """Return a row for each model that could be fitted, best first."""
        rows = {
            name: {
                "parameters": MODELS[name],
                "aicc": fit.aicc,
                "delta_aicc": fit.aicc - self.best.aicc,
                "weight": self.weights[name],
            }
            for name, fit in self.fits.items()
        }
        return data_frame(list(rows.values()), index=list(rows)).rename_axis("model")

    def _parameter_draws(self, count: int, random: np.random.Generator) -> Floats:
        edges = np.round(count * np.cumsum([0, *self.weights.values()])).astype(int)
        shares = zip(self.fits.values(), np.diff(edges).tolist(), strict=True)
        return random.permutation(
            np.vstack([fit._parameter_draws(share, random) for fit, share in shares])
        )

    def _title(self) -> str:
        return f"Growth models for {self.series.name} ({len(self.best.sizes)} changes)"

    def _table(self) -> _html.Table:
        rows = [
            (name, MODELS[name], f"{fit.aicc:.1f}", _wording.share(self.weights[name]))
            for name, fit in self.fits.items()
        ]
        return _html.Table(["model", "parameters", "AICc", "weight"], rows, self._title())


def compare(
    series: CountSeries,
    *,
    models: Sequence[str] = tuple(MODELS),
    zeros: str | float | None = None,
    level: float = 0.95,
) -> Comparison:
    """Fit each model to the same changes, and weigh them. The options are those of :func:`fit`.

    Examples
    --------
    >>> from pvakit import datasets
    >>> compare(datasets.load("wytham_great_tit")).best.model
    'gompertz'
    """
    level = _checks.fraction("level", level)
    if isinstance(models, str) or not len(models):
        raise InputError("models must be a list of names, such as ['independent', 'ricker'].")
    fitted = fitter(series, zeros)
    found = []
    left_out = {}
    for name in dict.fromkeys([_checks.choice("A model", name, MODELS) for name in models]):
        try:
            found.append(fitted(name, level))
        except InputError as error:
            left_out[name] = str(error)
    if not found:
        raise InputError(next(iter(left_out.values())))
    fits = {fit.model: fit for fit in sorted(found, key=lambda fit: fit.aicc)}
    shares = special.softmax([-fit.aicc / 2 for fit in fits.values()])
    weights = dict(zip(fits, shares.tolist(), strict=True))
    weighty = [fit for name, fit in fits.items() if weights[name] >= _WORTH_A_CAUTION]
    reasons = [f"Left out. {reason.split('. ')[0]}." for reason in left_out.values()]
    return Comparison(
        series=found[0].series,
        as_counted=found[0].as_counted,
        fits=fits,
        weights=weights,
        left_out=left_out,
        step=found[0].step,
        level=level,
        notes=(*found[0].notes, *reasons),
        cautions=tuple(dict.fromkeys(caution for fit in weighty for caution in fit.cautions)),
    )
