"""``--model canonical``: the risk that a regulated population dies out."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ... import canonical, forecast
from ..._core._cautions import Caution
from ..._display import _wording
from ...curves import RiskCurve
from ...series import CountSeries
from .._assessment._facts import Assessment, Steps
from .._options import RULES, Parameters
from ._model import unused, with_limits
from ._risks import MAY_BE_WRONG, RiskModel


def _limits(fit: canonical.Fit, settings: Parameters, steps: Steps) -> canonical.Intervals:
    options = settings.given("method", "replicates", "level", "seed")
    return steps.run("limits", lambda: fit.intervals(**options))


class Canonical(RiskModel):
    options = (*RULES, "threshold", "decline", "growth_rate", "generation_time", "method")
    meanings: ClassVar[dict[str, str]] = {
        "threshold": "with a running mean or a plan, as for the others",
        "decline": "with a running mean or a plan, as for the others",
        "generation_time": "converts times to generations (default 1)",
    }
    methods = tuple(canonical.METHODS)
    fitting = ("growth_rate", "generation_time")
    fields = ("horizon", "counts", *with_limits(*canonical.COLUMNS))
    later_fields = (*RiskModel.later_fields, "threshold", "decline")
    digits = 5
    name = "the canonical model"
    premise = "If numbers always return towards their past average"
    assumptions = (
        "The counts are exact numbers of individuals, not an index, a density or a weight.",
        "The population hovers about a carrying capacity that does not change, and is near it now.",
        "Growth is fastest when the population is smallest: there is no inbreeding, and no trouble "
        "in finding mates.",
        "Environmental noise is independent between generations, and there are no catastrophes.",
        MAY_BE_WRONG,
    )

    def fit(self, series: CountSeries, settings: Parameters) -> canonical.Fit:
        return canonical.fit(series, **settings.given(*self.fitting))

    def question(self, series: CountSeries, settings: Parameters) -> dict[str, Any]:
        asked = super().question(series, settings)
        return asked if settings.is_yearly else {"horizon": asked["horizon"], "threshold": 0.0}

    def curve(self, fit: Any, settings: Parameters, steps: Steps, **asked: Any) -> RiskCurve:
        """Dying out has a closed form in the limits, which a notebook may have worked out."""
        if settings.is_yearly:
            return super().curve(fit, settings, steps, **asked)
        times = np.array(asked["horizons"])
        risks = [_limits(fit, settings, steps).risk(horizon=t / fit.generation_time) for t in times]
        logits, last = np.transpose([risk.logits for risk in risks]), risks[-1]
        about = last.level, last.method, last.cautions, last.watched
        return RiskCurve("horizon", times, logits, *about)

    def described(self, found: Assessment, fit: canonical.Fit, steps: Steps) -> Assessment:
        settings, cautions = found.settings, found.cautions
        limits = _limits(fit, settings, steps)
        if not settings.is_yearly and (idle := settings.given("threshold", "decline")):
            cautions += (unused(settings, _wording.listing(idle)),)
        if settings.generation_time is None:
            finding = "No generation time was given, so one unit of time was taken as a generation."
            cautions += (Caution("assumed_generation_time", finding),)
        estimates = limits.growth_rate, limits.capacity, limits.environmental_sd
        fields = zip(canonical.COLUMNS, [*estimates, limits.log_mean_extinction_time], strict=True)
        return replace(
            found,
            notes=found.notes + limits.notes,
            cautions=cautions,
            fields={**found.fields, **dict(fields)},
            tables=(limits,),
        )

    def forecast_beside(self, found: Assessment) -> forecast.Fit:
        """The canonical model is of a closed population, so the forecast beside it is too."""
        return forecast.fit(found.series, closed=True, **found.settings.given("level", "seed"))

    def details(self, found: Assessment, limits: canonical.Intervals) -> list[str]:
        time = limits.log_mean_extinction_time
        lower, upper = (_wording.from_log(end, 2) for end in (time.lower, time.upper))
        check = found.checks.checks.get("density dependence") if found.checks else None
        doubt = "The counts show no clear sign of the regulation that the canonical model assumes."
        return [
            f"The mean time to extinction is estimated at {_wording.from_log(time.value, 2)} "
            f"generations, with limits of {lower} and {upper}. Rely on the limits more than on "
            "the estimate. These figures mean something only if the counts are of individuals.",
            doubt if check and not check.flagged else "",
        ]


MODEL = Canonical()
