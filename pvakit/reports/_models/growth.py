"""``--model growth``: the risk under the Ricker model and its kin, averaged by weight."""

from dataclasses import replace

import pvakit

from ... import growth
from ...series import CountSeries
from .._assessment import _red_list
from .._assessment._facts import Assessment, Field, Steps
from .._options import QUESTION, RED_LIST, Parameters
from .._page._pictures import Block
from ._model import with_limits
from ._risks import MAY_BE_WRONG, RiskModel

_WEIGHTS = {name: f"{name.replace('-', '_')}_weight" for name in growth.MODELS}


class Growth(RiskModel):
    options = (*QUESTION, "growth_model", "zeros", *RED_LIST)
    fitting = ("growth_model", "zeros")
    fields = (
        *(*RiskModel.fields, "counts", "current", "best_model", "aicc"),
        *with_limits("growth_rate", "capacity", "variance"),
        *(*_WEIGHTS.values(), *_red_list.FIELDS),
    )
    name = "the growth models"
    premise = "If the counts are exact, and growth goes on depending on numbers as it seems to"
    assumptions = (
        "The counts are exact. Errors in them pass for density dependence.",
        "Growth depends on the present size alone, and that relation holds beyond the sizes that "
        "have been seen.",
        "Good and bad years are independent and normal, with no catastrophes beyond those in the "
        "record.",
        MAY_BE_WRONG,
    )

    def fit(self, series: CountSeries, settings: Parameters) -> growth.Comparison:
        models = [settings.growth_model] if settings.growth_model else list(growth.MODELS)
        return growth.compare(series, models=models, **settings.given("zeros", "level"))

    def described(self, found: Assessment, fit: growth.Comparison, steps: Steps) -> Assessment:
        fields: dict[str, Field] = {"best_model": fit.best.model, "aicc": fit.best.aicc}
        fields |= {name: own for name, own in fit.best.parameters.items() if name in self.fields}
        fields |= {field: fit.weights.get(name) for name, field in _WEIGHTS.items()}
        return replace(found, fields={**found.fields, **fields}, tables=(fit, fit.best))

    def details(self, found: Assessment, fit: growth.Comparison) -> list[Block]:
        caption = (
            "Each count against the growth that followed it. A falling curve means density "
            "dependence, and the brackets give each model's weight."
        )
        alt = "A scatter of points, crossed by the fitted curves."
        return [pvakit.plots.show(pvakit.plots.growth_curves(fit), caption=caption, alt=alt)]


MODEL = Growth()
