"""Hakoyama and Iwasa's canonical model of a density-dependent population.

Logistic growth, with environmental and demographic noise, until the population reaches zero::

    dX = [r X (1 - X / K) + sd**2 X / 2 - harvest(X)] dt + sqrt(sd**2 X**2 + X) dW

The demographic term fixes the units: **X is in individuals and time is in generations**. For an
index or a weight, the extinction time means nothing.
"""

from ._bootstrap import COLUMNS as COLUMNS
from ._bootstrap import Bootstrap, Correction, bootstrap, correct_bias
from ._equivalents import habitat_equivalent, survivorship_equivalent, toxicant_equivalent
from ._extinction_time import log_mean_extinction_time, regression_log_time
from ._fit import Fit, fit
from ._harvest import ConstantHarvest, ProportionalHarvest, ThresholdHarvest
from ._intervals import METHODS as METHODS
from ._intervals import Intervals
from ._model import ExtinctionTimes, Model

__all__ = [
    "Bootstrap",
    "ConstantHarvest",
    "Correction",
    "ExtinctionTimes",
    "Fit",
    "Intervals",
    "Model",
    "ProportionalHarvest",
    "ThresholdHarvest",
    "bootstrap",
    "correct_bias",
    "fit",
    "habitat_equivalent",
    "log_mean_extinction_time",
    "regression_log_time",
    "survivorship_equivalent",
    "toxicant_equivalent",
]
