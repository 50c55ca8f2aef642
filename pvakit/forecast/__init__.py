"""A forecast that averages over what the counts cannot settle, tested on real populations.

On the log scale, with ``t`` in years::

    count = level + departure + counting error
    level[t + 1] = level[t] + drift + noise
    departure[t + 1] = persistence * departure[t] + noise

The level wanders, and may have a trend. The departure from it dies away, which is Gompertz
regulation, and may swing in a cycle as it does so. A short record cannot say how much of its
scatter is due to each, so every split is kept, weighted by its likelihood. The futures also allow
for not being quite like the past: see :class:`Assumptions`.

In a closed population that equation gives each year's expected growth, and individuals are born and
die at random about it. A decline may also set in, the more likely the fewer are left.
"""

from ..curves import Chance
from ._assumptions import Assumptions
from ._cautions import TESTED_TO_ZERO as TESTED_TO_ZERO
from ._cautions import TESTED_YEARS as TESTED_YEARS
from ._fit import Fit, fit
from ._fit import as_tested as as_tested
from ._parts import smoothed_sizes as smoothed_sizes
from ._results import Evidence, Sizes

__all__ = ["Assumptions", "Chance", "Evidence", "Fit", "Sizes", "fit"]
