"""``--model diffusion``: the risk under the diffusion approximation, and the Red List criteria."""

import math
from dataclasses import replace

from ... import diffusion
from ..._display import _wording
from ..._display._html import Table
from ...errors import InputError
from ...estimate import Risk, interval_text, value_text
from ...series import CountSeries, unit_of
from .._assessment import _red_list
from .._assessment._facts import Assessment, Question, Steps
from .._options import QUESTION, RED_LIST, Parameters
from .._page import _words
from .._page._pictures import Block
from ._model import unused, with_limits
from ._risks import MAY_BE_WRONG, RiskModel

_ESTIMATOR_MEANINGS = {
    "mle": "counts are exact",
    "oear": "resists errors in the counts",
    "state-space": "estimates the errors in the counts",
}


class Diffusion(RiskModel):
    options = (*QUESTION, "variance", "zeros", "method", *RED_LIST)
    methods = diffusion.METHODS
    fitting = ("variance", "zeros")
    hindcast_by_default = True
    fields = (
        *(*RiskModel.fields, "estimator", "counts", "current"),
        *(*with_limits("drift", "variance"), *_red_list.FIELDS[:9]),
    )
    later_fields = (*_red_list.FIELDS[9:], *RiskModel.later_fields)
    digits = 5
    name = "the diffusion approximation"
    premise = "If the past trend goes on, and every swing lasts"
    assumptions = (
        "The trend and the variability of the years counted carry on unchanged: no new threat, no "
        "new protection.",
        "Growth does not slow when the population is large, or falter when it is small.",
        "Good and bad years follow a normal curve, with no catastrophes beyond those in the "
        "record.",
        "Under the mle variance, the counts are exact. Under the others, their errors are "
        "unrelated from year to year, and do not drift.",
        MAY_BE_WRONG,
    )

    def fit(self, series: CountSeries, settings: Parameters) -> diffusion.Fit:
        return diffusion.fit(series, **settings.given(*self.fitting, "level"))

    def described(self, found: Assessment, fit: diffusion.Fit, steps: Steps) -> Assessment:
        cautions, method = found.cautions, found.own and found.own.risk.method
        if found.settings.replicates and method in set(diffusion.METHODS) - {"bootstrap"}:
            cautions += (unused(found.settings, f"replicates for its {method} interval"),)
        fields = dict(found.fields, drift=fit.drift, variance=fit.variance, estimator=fit.estimator)
        return replace(found, cautions=cautions, fields=fields)

    def details(self, found: Assessment, fit: diffusion.Fit) -> list[Block]:
        meaning = (
            f"The drift of {fit.drift.value:.2g} means "
            f"{_words.yearly_change(fit.drift.value, fit.series)}, on average. The variance of "
            f"{fit.variance.value:.2g} means that a typical {unit_of(fit.series)} differs from "
            f"that by about {math.expm1(fit.variance.value**0.5):.0%}."
        )
        if found.settings.is_yearly or not (found.question and found.own):
            return [meaning]
        thresholds = _thresholds(fit, found.question, found.settings)
        return [meaning, thresholds, _estimators(fit, found.question, found.own.risk)]


def _thresholds(fit: diffusion.Fit, question: Question, settings: Parameters) -> Table:
    size = question.event.abundance or min(fit.current, fit.series.counts[-1])
    curve = fit.risk_over_threshold(
        thresholds=[float(f"{size * share:.2g}") for share in (0.75, 0.5, 0.2, 0.1, 0.01)],
        horizon=question.horizon,
        **settings.given("abundance", "method", "replicates", "seed"),
    )
    rows = [
        (_wording.number(line), *_words.with_limits(curve[place]))
        for place, line in enumerate(curve.points)
    ]
    return Table(["threshold", "risk", "limits"], rows, "The risk for other thresholds")


def _estimators(used: diffusion.Fit, question: Question, own: Risk) -> Table:
    rows = []
    for name, meaning in _ESTIMATOR_MEANINGS.items():
        label, fit, risk = f"{name}: {meaning} (used above)", used, own
        try:
            if name != used.estimator:
                label = f"{name}: {meaning}"
                fit = diffusion.fit(used.series, variance=name, level=own.level)
                risk = fit.risk(horizon=question.horizon, **question.options)
        except InputError as error:
            rows.append([label, "", "", str(error)])
            continue
        variance = _wording.number(fit.variance.value, 3)
        rows.append([label, variance, value_text(risk), interval_text(risk)])
    header = ["estimator", "variance", "risk", "interval"]
    return Table(header, rows, "How the risk changes with the variance estimator")


MODEL = Diffusion()
