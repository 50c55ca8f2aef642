"""One fit of each family to the same counts."""

from functools import cache, partial

import pytest

from pvakit import canonical, datasets, diffusion, forecast, growth

BELUGAS = datasets.load("cook_inlet_beluga")
FITS = {
    "diffusion": diffusion.fit,
    "oear": partial(diffusion.fit, variance="oear"),
    "state-space": partial(diffusion.fit, variance="state-space"),
    "forecast": partial(forecast.fit, closed=False, seed=1),
    "closed": partial(forecast.fit, closed=True, seed=1),
    "ricker": growth.fit,
    "growth": growth.compare,
    "canonical": partial(canonical.fit, growth_rate=0.3),
}
every_model = pytest.mark.parametrize("model", FITS)


@cache
def fitted(model):
    return FITS[model](BELUGAS)
