"""``--model canonical``: the risk that a regulated population dies out."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _options, _wording, canonical
from ...curves import RiskCurve
from ...estimate import table_of
from ...series import CountSeries
from .. import _questions
from .._analysis import Page, spread, with_limits
from .._risks import RiskAnalysis
from .._sections import MODEL_MAY_BE_WRONG, counts_picture, plain_checks

if TYPE_CHECKING:
    from ...plots import Picture
    from .._settings import Settings


class Canonical(RiskAnalysis):
    OPTIONS = (
        _questions.HORIZON,
        _options.positive("growth_rate", "R", "the growth rate per generation, if known"),
        _questions.generation_time("converts times to generations (default 1)"),
        _questions.method(canonical.METHODS),
    )
    FITTING = ("growth_rate", "generation_time")
    FIELDS = ("horizon", "counts", *with_limits(*canonical.COLUMNS))

    @classmethod
    def fit_series(cls, series: CountSeries, settings: "Settings") -> canonical.Fit:
        return canonical.fit(series, **settings._given(*cls.FITTING))

    def run(self) -> dict[str, Any]:
        if self.settings.generation_time is None:
            self.cautions.append(
                "No generation time was given, so one unit of time was taken as a generation."
            )
        self.fit = self.fit_series(self.series, self.settings)
        options = self.given("method", "replicates", "level", "seed")
        self.limits = self.fit.intervals(progress=False, **options)
        self.notes += self.fit.notes + self.limits.notes
        record = self.keep_risk(self.limits.risk(horizon=self.horizon / self.fit.generation_time))
        record |= spread(**{name: getattr(self.limits, name) for name in canonical.COLUMNS})
        return record | {"counts": len(self.fit.series)}

    def page(self) -> Page:
        from ... import plots

        axes = plots.counts(self.series)
        axes.axhline(self.limits.capacity.value, color=plots.GREY, linestyle="--")
        checks = plain_checks(self.series, self.settings.seed)
        cautions = []
        if checks.flagged is not None and "density dependence" not in checks.flagged:
            cautions.append(
                "The counts show no clear sign of the regulation that this model assumes. Compare "
                "the diffusion model."
            )
        if {"normality", "outliers"} & set(checks.flagged or []):
            cautions.append(
                "Some changes are too abrupt or lopsided for this model's steady noise. If they "
                "are real crashes, the risk is too low."
            )
        return Page(
            question="Extinction risk",
            answer=self.answer("dies out", self.fit.series.times[-1]),
            remarks=[self.as_probability(), self._mean_time()],
            cautions=cautions,
            counts=counts_picture(
                axes, self.series, "The dashed line is the estimated carrying capacity."
            ),
            results=[self._curve(), table_of(self.limits)],
            checks=checks.blocks,
            assumptions=[
                "The counts are exact numbers of individuals, not an index, a density or a weight.",
                "The population hovers about a carrying capacity that does not change, and is near "
                "it now.",
                "Growth is fastest when the population is smallest: there is no inbreeding, and no "
                "trouble in finding mates.",
                "One generation's luck says nothing of the next, and there are no catastrophes.",
                MODEL_MAY_BE_WRONG,
            ],
        )

    def _mean_time(self) -> str:
        time = self.limits.log_mean_extinction_time
        lower = f"a lower limit of {_wording.from_log(time.lower, 2)}"
        upper = f"an upper limit of {_wording.from_log(time.upper, 2)}"
        return (
            f"The mean time to extinction is estimated at {_wording.from_log(time.value, 2)} "
            f"generations, with {lower if math.isfinite(time.lower) else 'no lower limit'} and "
            f"{upper if math.isfinite(time.upper) else 'no upper limit'}. Rely on the limits more "
            "than on the estimate. These figures mean something only if the counts are of "
            "individuals."
        )

    def _curve(self) -> "Picture":
        from ... import plots

        generations = self.curve_horizons / self.fit.generation_time
        logits = np.transpose([self.limits.risk(horizon=ahead).logits for ahead in generations])
        curve = RiskCurve("horizon", self.curve_horizons, logits, self.risk.level, self.risk.method)
        axes = plots.risk_curve(curve)
        axes.set(ylabel="Chance of extinction", xlabel=self.ahead_label)
        return plots.show(
            axes,
            caption="How the risk builds with time. A band that reaches the top means that the "
            "counts cannot rule out an unregulated population.",
            alt="A risk curve within a shaded confidence band.",
        )


ANALYSIS = Canonical
