"""``--model toy``: each year the size is halved, or grows by half."""

from dataclasses import dataclass

import numpy as np

from pvakit import CountSeries
from pvakit._core._projection import ProjectionModel
from pvakit.reports._models._risks import RiskModel


@dataclass
class CoinToss(ProjectionModel):
    series: CountSeries
    level: float
    halving: float = 0.4
    cautions = notes = ()

    @property
    def _best_estimates(self):
        return np.array([[self.halving]])

    def _parameter_draws(self, count, random):
        return random.uniform(0.5, 1.5, (count, 1)) * self.halving

    def _futures(self, simulation):
        chances = simulation.parameters[simulation.draws, 0]
        tosses = simulation.random().random((len(simulation.ahead), len(chances)))
        years = np.diff(simulation.ahead, prepend=0)
        factors = np.where(tosses < chances, 0.5, 1.5).T ** years
        return self.current * np.cumprod(factors, axis=1)

    def _rows(self):
        return {"chance of halving": self.halving}


class Toy(RiskModel):
    name = "the coin"
    premise = "If every year is the toss of a coin"

    def fit(self, series, settings):
        return CoinToss(series, settings.level)


MODEL = Toy()
