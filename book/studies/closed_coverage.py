"""How often a closed forecast's interval holds the true chance of dying out within ten years.

The truth is not one of the forecast's own models. It follows females and males, who breed once a
year, and has no regulation and no change of trend. A record is 15 exact counts of a population that
has lasted so far.
"""

import itertools

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvakit import CountSeries, forecast

SEED = 23
SERIES = 300
HORIZON = 10
TIMES = np.arange(2001.0, 2016.0)
FUTURES = 4000  # from each record's last animals, to find its true chance
STARTS = {-0.12: 80, 0.0: 20}  # for each drift
LIVES = {"annual": 0.0, "long": 0.85}  # the share of next year's animals that are this year's


def years_of(
    sexes: NDArray, years: int, life: str, drift: float, sd: float, random: np.random.Generator
) -> NDArray:
    """From a row of females and a row of males, both rows in each later year."""
    found = []
    for _ in range(years):
        factor = np.exp(random.normal(drift, sd, sexes.shape[1]))
        survival = np.minimum(LIVES[life] * factor, 1)
        mothers = sexes[0] * (sexes[1] > 0)
        young = random.poisson(mothers * (factor - survival), sexes.shape)
        sexes = random.binomial(sexes, survival) + young
        found.append(sexes)
    return np.array(found)


def cell(life: str, drift: float, sd: float, series: int = SERIES) -> pd.DataFrame:
    random = np.random.default_rng(SEED)
    start = np.full((2, 10 * series), STARTS[drift] // 2)
    pasts = years_of(start, len(TIMES), life, drift, sd, random)
    rows = []
    for number in np.flatnonzero(pasts[-1].any(axis=0))[:series].tolist():
        today = np.tile(pasts[-1, :, number, None], FUTURES)
        truth = 1 - years_of(today, HORIZON, life, drift, sd, random)[-1].any(axis=0).mean()
        counts = CountSeries(TIMES, pasts[:, :, number].sum(axis=1))
        risk = forecast.fit(counts, closed=True, seed=number).risk(threshold=0, horizon=HORIZON)
        rows.append((truth, risk.value, risk.lower, risk.upper))
    truth, value, lower, upper = np.transpose(rows)
    found = {
        "truth": truth.mean(),
        "said": value.mean(),
        "coverage": np.mean((lower <= truth) & (truth <= upper)),
        "too_low": np.mean(upper < truth),
        "width": np.median(upper - lower),
    }
    return pd.DataFrame(
        [{"life": life, "drift": drift, "sd": sd, **found, "series": len(rows), "seed": SEED}]
    )


def run() -> pd.DataFrame:
    return pd.concat(cell(*setting) for setting in itertools.product(LIVES, STARTS, (0.1, 0.3)))
