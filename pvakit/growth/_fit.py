"""One growth model, fitted to counts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core import _checks
from .._core._cautions import Caution, Cautions
from .._core._checks import Floats
from .._core._patterns import pattern_cautions
from .._core._zeros import without_zeros
from .._display import _wording
from ..estimate import Estimate, tail_shares
from ..series import CountSeries, observed_counts, record_cautions
from ._model import stability_cautions
from ._projection import GrowthFit
from ._regression import MODELS, Regression, steps_of
from ._stepping import ALLEE, CENTRE, HEIGHT, SD, SLOPE, THETA, log_capacities, mean_growth

_DRAWS_FOR_LIMITS = 40_000
_FAR_BEYOND = 3  # times the largest count


def _named(model: str, parameters: Floats) -> dict[str, Floats]:
    """The textbook's parameters. A capacity is NaN where the population never grows."""
    height = parameters[:, HEIGHT]
    slope = parameters[:, SLOPE]
    if model == "independent":
        return {"drift": height}
    with np.errstate(over="ignore"):
        capacity = np.exp(log_capacities(parameters))
    if model == "gompertz":
        intercept = height - slope * parameters[:, CENTRE]
        return {"intercept": intercept, "slope": slope, "capacity": capacity}
    return {"growth_rate": height - slope / parameters[:, THETA], "capacity": capacity}


@dataclass(frozen=True, repr=False, eq=False)
class Fit(GrowthFit):
    """A fitted growth model, as :func:`fit` returns it.

    Attributes
    ----------
    model : str
        Its name.
    aicc : float
        ``-2 ln L + 2 p q / (q - p - 1)``, for q changes and p parameters with the variance.
    step : float
        The time across which growth is measured.
    sizes, changes : arrays
        The points of the regression: each count, and the change in its logarithm that followed.
    """

    series: CountSeries
    as_counted: CountSeries = field()
    model: str
    aicc: float
    step: float
    sizes: Floats
    changes: Floats
    level: float
    notes: tuple[str, ...]
    cautions: Cautions
    _regression: Regression

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """The estimates, by name, ending with the ``variance``, which divides by q.

        They are ``drift``; or ``intercept``, ``slope`` and ``capacity`` for the Gompertz model; or
        ``growth_rate`` and ``capacity``, with any ``theta`` or ``allee_size``. A capacity is NaN if
        the population shrinks at every size, and infinite if crowding never stops it.
        """
        found = self._regression
        draws = found.draws(_DRAWS_FOR_LIMITS, _checks.generator(0))
        tails = tail_shares(self.level)
        best = _named(self.model, found.coefficients[None])
        best["variance"] = np.array([found.variance])
        estimates = {}
        for name, values in (_named(self.model, draws) | {"variance": draws[:, SD] ** 2}).items():
            if name == "variance" and len(found.shapes) > 1:
                shape, column = ("allee_size", ALLEE) if self.model == "allee" else ("theta", THETA)
                ends = found.plausible_shapes(self.level)
                estimates[shape] = Estimate(
                    float(found.coefficients[column]), *ends, self.level, "profile"
                )
            known = np.where(np.isnan(values), 0, values)
            lower, upper = np.quantile(known, tails, method="inverted_cdf").tolist()
            estimates[name] = Estimate(float(best[name][0]), lower, upper, self.level, "credible")
        return estimates

    def growth(self, sizes: ArrayLike) -> Floats:
        """Return the fitted mean change in log size, from each of these sizes."""
        sizes = _checks.numbers("sizes", sizes, "positive")
        return mean_growth(self._regression.coefficients, sizes)

    def _parameter_draws(self, count: int, random: np.random.Generator) -> Floats:
        return self._regression.for_futures(count, random)

    def _title(self) -> str:
        return f"{self.model.capitalize()} fit to {self.series.name} ({len(self.sizes)} changes)"

    def _rows(self) -> dict[str, Estimate | float | str]:
        named = {name.replace("_", " "): item for name, item in self.parameters.items()}
        return {**named, "AICc": self.aicc}


def _capacity_doubt(found: Regression) -> str:
    log_capacity = float(log_capacities(found.coefficients[None])[0])
    logs = np.log(found.steps.sizes)
    if found.coefficients[SLOPE] >= 0:
        return (
            f"In the {found.model} fit growth does not slow as numbers rise, so its carrying "
            "capacity K would be negative or meaningless. Such futures are simulated with no "
            "density dependence."
        )
    if math.isnan(log_capacity):
        return (
            f"In the {found.model} fit the population shrinks at every size, so its carrying "
            "capacity K would be negative."
        )
    if logs.min() - math.log(_FAR_BEYOND) < log_capacity < logs.max() + math.log(_FAR_BEYOND):
        return ""
    return (
        f"The {found.model} fit's carrying capacity ({_wording.from_log(log_capacity, 2)}) "
        "lies far beyond the counts, so it is only a guess."
    )


def _cautions(found: Regression, level: float) -> Cautions:
    if found.model == "independent":
        return ()
    cautions = [Caution("capacity", doubt)] if (doubt := _capacity_doubt(found)) else []
    if len(found.shapes) > 1:
        lower, upper = found.plausible_shapes(level)
        if lower == 0 or upper == math.inf:
            name = "the Allee size" if found.model == "allee" else "theta"
            finding = f"The counts hardly identify {name}: its interval is open."
            cautions.append(Caution("unidentified", finding, "Do not quote its estimate."))
    counting_error = Caution(
        "false_regulation",
        "Counting error, and chance alone in a short record, both look like density dependence to "
        "these fits. If it is not real, the risk is too low.",
    )
    unstable = stability_cautions(found.coefficients, f"The {found.model} fit")
    return (*cautions, *unstable, counting_error)


def fitter(series: CountSeries, zeros: str | float | None) -> Callable[[str, float], Fit]:
    """Prepare the counts once, and return a function that fits a model to them at a level."""
    as_counted = observed_counts(series, 5, "a growth model")
    used, cautions = without_zeros(as_counted, zeros)
    used = observed_counts(used, 5, "a growth model")
    cautions += record_cautions(used) + pattern_cautions(used)
    steps = steps_of(used)

    def fitted(model: str, level: float) -> Fit:
        found = Regression(steps, model)
        q = found.q
        p = MODELS[model]
        return Fit(
            series=used,
            as_counted=as_counted,
            model=model,
            aicc=q * (math.log(2 * math.pi * found.variance) + 1) + 2 * p * q / (q - p - 1),
            step=steps.step,
            sizes=steps.sizes,
            changes=steps.growth,
            level=level,
            notes=(*used.notes, *steps.notes),
            cautions=cautions + _cautions(found, level),
            _regression=found,
        )

    return fitted


def fit(
    series: CountSeries,
    *,
    model: str = "ricker",
    zeros: str | float | None = None,
    level: float = 0.95,
) -> Fit:
    """Regress the change in log count on the count before it, by least squares.

    Only changes across the usual gap between counts are used, and the notes list any others. A
    theta or an Allee size that the counts cannot identify is an error.

    Parameters
    ----------
    model : {"ricker", "independent", "gompertz", "theta-logistic", "allee"}
    zeros : "omit" or a positive number
        What to do with zero counts, which have no logarithm. Without it, a zero is an error.

    Examples
    --------
    >>> from pvakit import datasets
    >>> sparrows = fit(datasets.load("mandarte_song_sparrow"), model="ricker")
    >>> round(sparrows.parameters["capacity"].value, 2), round(sparrows.aicc, 2)
    (40.55, 50.89)
    """
    model = _checks.choice("model", model, MODELS)
    return fitter(series, zeros)(model, _checks.fraction("level", level))
