"""Least squares of growth on size, with profile intervals and draws of the parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core._checks import Floats
from .._display import _wording
from ..errors import InputError
from ..series import CountSeries, unit_of
from ._stepping import ALLEE, CENTRE, HEIGHT, SD, SLOPE, THETA, crowding

# Each model's number of parameters, with the variance.
MODELS = {"independent": 2, "ricker": 3, "gompertz": 3, "theta-logistic": 4, "allee": 4}
_GRID = 60
_GAP_TOLERANCE = 0.2  # by which a gap may differ from the usual step, as survey dates do


class Steps(NamedTuple):
    """The changes across single steps."""

    sizes: Floats
    growth: Floats
    step: float
    notes: tuple[str, ...]


def steps_of(series: CountSeries) -> Steps:
    gaps = np.diff(series.times)
    alike = np.abs(gaps[:, None] / np.unique(gaps)[:500] - 1) <= _GAP_TOLERANCE
    used = alike[:, alike.sum(axis=0).argmax()]
    step = float(np.median(gaps[used]))
    if unit_of(series) == "year" and abs(step - round(step)) <= _GAP_TOLERANCE * round(step):
        step = float(round(step))
    notes = []
    if step != 1:
        notes.append(f"Growth is per step of {step:.3g}, the usual gap between counts.")
    if not used.all():
        notes.append(
            "Growth depends on the sizes in between, so changes across other gaps were left out: "
            f"those ending in {_wording.listing(series.times[1:][~used])}."
        )
    return Steps(series.counts[:-1][used], np.diff(np.log(series.counts))[used], step, tuple(notes))


class Lines(NamedTuple):
    """A straight-line fit for each value of theta and of the Allee size."""

    theta: Floats
    allee: Floats
    means: Floats  # of the growth, with the Allee term put back
    slopes: Floats
    mean_crowding: Floats
    spreads: Floats  # the crowding's sum of squares
    squares: Floats  # the residuals'


def _lines(steps: Steps, model: str, shapes: Floats) -> Lines:
    """``shapes`` are values of theta or of the Allee size, where the model has one."""
    fixed_theta = np.full(len(shapes), float(model != "gompertz"))
    theta = shapes if model == "theta-logistic" else fixed_theta
    allee = shapes if model == "allee" else np.zeros(len(shapes))
    logs = np.log(steps.sizes)
    x = crowding(logs - logs.mean(), theta[:, None])
    y = steps.growth + np.log1p(allee[:, None] / steps.sizes)
    across = x - x.mean(axis=1, keepdims=True)
    up = y - y.mean(axis=1, keepdims=True)
    spreads = (across**2).sum(axis=1)
    if model == "independent":
        spreads = np.full(len(shapes), np.inf)
    slopes = (across * up).sum(axis=1) / spreads
    squares = ((up - slopes[:, None] * across) ** 2).sum(axis=1)
    return Lines(theta, allee, y.mean(axis=1), slopes, x.mean(axis=1), spreads, squares)


def _parameter_draws(
    steps: Steps, lines: Lines, rows: np.ndarray, sds: Floats, normals: Floats
) -> Floats:
    slopes = lines.slopes[rows] + sds * normals[0] / np.sqrt(lines.spreads[rows])
    means = lines.means[rows] + sds * normals[1] / math.sqrt(len(steps.growth))
    parameters = np.empty((len(rows), 6))
    parameters[:, HEIGHT] = means - slopes * lines.mean_crowding[rows]
    parameters[:, SLOPE] = slopes
    parameters[:, THETA] = lines.theta[rows]
    parameters[:, CENTRE] = np.log(steps.sizes).mean()
    parameters[:, ALLEE] = lines.allee[rows]
    parameters[:, SD] = sds
    return parameters


class Regression:
    """``coefficients`` is the best fit, and ``shapes`` any grid of theta or of Allee sizes."""

    def __init__(self, steps: Steps, model: str) -> None:
        self.steps = steps
        self.model = model
        self.q = len(steps.growth)
        if self.q < MODELS[model] + 2:
            raise InputError(
                f"There are {self.q} changes between successive counts, but the {model} model "
                f"needs at least {MODELS[model] + 2}. Add years, or use the forecast, which can "
                "bridge gaps."
            )
        if model != "independent" and np.ptp(steps.sizes) == 0:
            raise InputError("Every count is the same, so growth cannot be related to size.")
        ranges = {
            "theta-logistic": (0.02, 10),
            "allee": (steps.sizes.min() / 100, 10 * steps.sizes.max()),
        }
        self.shapes = np.geomspace(*ranges[model], _GRID) if model in ranges else np.zeros(1)
        self.lines = _lines(steps, model, self.shapes)
        best = _lines(steps, model, self._best_shape()) if model in ranges else self.lines
        self.variance = float(best.squares[0]) / self.q
        if self.variance < 1e-20:
            raise InputError(
                "The counts show no variation about the fitted curve. Check that they are real "
                "counts, and not values filled in from a model."
            )
        sd = np.sqrt([self.variance])
        (self.coefficients,) = _parameter_draws(steps, best, np.zeros(1, int), sd, np.zeros(2))

    def _best_shape(self) -> Floats:
        from scipy import optimize

        place = int(self.lines.squares.argmin())
        if place in (0, _GRID - 1):
            name, simpler = ("theta", "gompertz") if self.model != "allee" else ("A", "ricker")
            end, remedy = ("zero", f"the {simpler} model, which is that limit")
            if place:
                end, remedy = "infinity", "a simpler model"
            raise InputError(
                f"These counts cannot identify the {self.model} model: the fit keeps improving as "
                f"{name} runs off towards {end}. Use {remedy}, or build a growth.Model with a "
                "value from other evidence."
            )
        found = optimize.minimize_scalar(
            lambda log: _lines(self.steps, self.model, np.exp([log])).squares[0],
            bounds=np.log(self.shapes[[place - 1, place + 1]]),
            options={"xatol": 1e-10},
        )
        return np.exp([found.x])

    def plausible_shapes(self, level: float) -> tuple[float, float]:
        """The profile interval, from a squared t quantile. An end of the grid is an open limit."""
        from scipy import optimize

        critical = float(special.stdtrit(self.q - 3, (1 + level) / 2)) ** 2
        limit = self.variance * self.q * (1 + critical / (self.q - 3))
        best = self.coefficients[THETA if self.model == "theta-logistic" else ALLEE]
        inside = [*self.shapes[self.lines.squares <= limit].tolist(), float(best)]
        below = self.shapes[self.shapes < min(inside)]
        above = self.shapes[self.shapes > max(inside)]

        def excess(shape: float) -> float:
            return _lines(self.steps, self.model, np.array([shape])).squares[0] - limit

        return (
            optimize.brentq(excess, below[-1], min(inside)) if len(below) else 0.0,
            optimize.brentq(excess, max(inside), above[0]) if len(above) else math.inf,
        )

    def _grid_weights(self) -> tuple[int, Floats]:
        """The degrees of freedom, and the likelihood along the grid."""
        df = self.q - MODELS[self.model] + 1
        weights = (self.lines.squares / self.lines.squares.min()) ** (-df / 2)
        return df, weights / weights.sum()

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Draws from the t and chi-square distributions, and by likelihood along the grid."""
        df, weights = self._grid_weights()
        rows = random.choice(len(weights), count, p=weights)
        sds = np.sqrt(self.lines.squares[rows] / random.chisquare(df, count))
        normals = random.standard_normal((2, count))
        return _parameter_draws(self.steps, self.lines, rows, sds, normals)

    def for_futures(self, count: int, random: np.random.Generator) -> Floats:
        """As a Latin hypercube. A draw with positive density dependence is made independent."""
        df, weights = self._grid_weights()
        ranks = random.permuted(np.tile(np.arange(count), (4, 1)), axis=1)
        grid, spread, *normals = (ranks + random.uniform(1e-9, 1, ranks.shape)) / count
        rows = np.searchsorted(weights.cumsum()[:-1], grid)
        sds = np.sqrt(self.lines.squares[rows] / special.chdtri(df, spread))
        parameters = _parameter_draws(self.steps, self.lines, rows, sds, special.ndtri(normals))
        speeding = parameters[:, SLOPE] > 0
        logs = np.log(self.steps.sizes)
        usual = crowding(logs - logs.mean(), parameters[speeding, THETA, None]).mean(axis=1)
        parameters[speeding, HEIGHT] += parameters[speeding, SLOPE] * usual
        parameters[speeding, SLOPE] = 0
        return parameters
