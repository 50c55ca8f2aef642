"""``--model diffusion``: the risk under the drift-Wiener model, and the Red List criteria."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _options, _wording, diffusion, iucn
from ..._html import Table
from ...errors import InputError
from ...estimate import interval_text, table_of, value_text
from ...series import CountSeries
from .. import _questions
from .._analysis import Block, Page, Record, spread, with_limits
from .._risks import RiskAnalysis
from .._sections import MODEL_MAY_BE_WRONG, counts_picture, plain_checks

if TYPE_CHECKING:
    from ...plots import Picture
    from .._settings import Settings

_CASES = ("", "_best_case", "_worst_case")
_CATEGORY_WORDS = {
    "CR": "Critically Endangered",
    "EN": "Endangered",
    "VU": "Vulnerable",
    None: "no threatened category",
}
_ESTIMATOR_MEANINGS = {
    "mle": "counts are exact",
    "oear": "resists errors in the counts",
    "state-space": "estimates the errors in the counts",
}


def _verdict(name: str, result: iucn.CriterionE | iucn.CriterionA2) -> str:
    return (
        f"{name} points to {_CATEGORY_WORDS[result.category]} (best case "
        f"{_CATEGORY_WORDS[result.best_case]}, worst case {_CATEGORY_WORDS[result.worst_case]})."
    )


class Diffusion(RiskAnalysis):
    OPTIONS = (
        *_questions.TARGET,
        _questions.HORIZON,
        _options.one_of("variance", diffusion.ESTIMATORS, "mle (default), oear or state-space"),
        _questions.ZEROS,
        _questions.generation_time("adds the Red List criteria"),
        _questions.method(diffusion.METHODS),
    )
    FITTING = ("variance", "zeros")
    HINDCAST_BY_DEFAULT = True
    FIELDS = (
        *("threshold", "decline", "abundance", "horizon", "estimator", "counts", "current"),
        *with_limits("drift", "variance"),
        *(f"criterion_e{case}" for case in _CASES),
        *(f"criterion_a2{case}" for case in _CASES),
        *with_limits("a2_decline"),
    )

    @classmethod
    def fit_series(cls, series: CountSeries, settings: "Settings") -> diffusion.Fit:
        return diffusion.fit(series, **settings._given(*cls.FITTING, "level"))

    def run(self) -> dict[str, Any]:
        self.question: dict[str, Any] = self.target | self.given("method", "replicates", "seed")
        self.fit = fit = self.fit_series(self.series, self.settings)
        self.notes += fit.notes
        self.used = fit.series
        record = self.keep_risk(fit.risk(horizon=self.horizon, **self.question))
        if self.settings.replicates and self.risk.method != "bootstrap":
            self.cautions.append(f"The {self.risk.method} interval does not use replicates.")
        record |= self.target | spread(drift=fit.drift, variance=fit.variance)
        record |= {"estimator": fit.estimator, "counts": len(fit.series), "current": fit.current}
        years = self.settings.generation_time
        if years and self.series.in_years is False:
            self.cautions.append(iucn.UNIT_UNKNOWN)
        elif years:
            self.e = iucn.criterion_e(fit, generation_time=years, **self.question)
            self.a2 = iucn.criterion_a2(fit, generation_time=years)
            for name, result in [("criterion_e", self.e), ("criterion_a2", self.a2)]:
                record[name] = result.category or "not met"
                record[f"{name}_best_case"] = result.best_case or "not met"
                record[f"{name}_worst_case"] = result.worst_case or "not met"
                self.cautions += result.cautions
            record |= spread(a2_decline=self.a2.decline)
        return record

    @classmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        cells = super().printed_cells(record)
        for name, label in [("criterion_e", "E"), ("criterion_a2", "A2")]:
            if record[name]:
                category, best, worst = (record[name + case] for case in _CASES)
                cells[f"{label} (best, worst)"] = f"{category} ({best}, {worst})"
        return cells

    def page(self) -> Page:
        from ... import plots

        fit = self.fit
        remarks = [self.as_probability()]
        results: list[Block] = [
            self._curves(),
            table_of(fit),
            "The drift is the average change in the logarithm of the count per unit of time: 0.02 "
            "is about 2% growth. The variance measures how much that change differs from one time "
            "to the next.",
        ]
        if self.record["criterion_e"]:
            remarks.append(
                f"{_verdict('Red List Criterion E (risk)', self.e)} "
                f"{_verdict('Criterion A2 (decline)', self.a2)} "
                "This is evidence for an assessor, not a listing."
            )
            results += [table_of(self.e), table_of(self.a2)]
        checks = plain_checks(fit.series, self.settings.seed)
        cautions = []
        if checks.flagged:
            flagged = _wording.listing(checks.flagged)
            cautions.append(f"The checks of the plain model flag {flagged}. See below.")
        axes = plots.counts(self.series, threshold=self.threshold_in_counts(fit.current), log=True)
        return Page(
            question="Extinction risk",
            answer=self.answer(self.fall(), fit.series.times[-1]),
            remarks=remarks,
            cautions=cautions,
            counts=counts_picture(
                axes, self.series, "On this scale, equal steps are equal percentages."
            ),
            results=results,
            checks=[*checks.blocks, self._estimators()],
            assumptions=[
                "The trend and the variability of the years counted carry on unchanged: no new "
                "threat, no new protection.",
                "Growth does not slow when the population is large, or falter when it is small.",
                "Good and bad years follow a normal curve, with no catastrophes beyond those in "
                "the record.",
                "The counts are exact, and one year's luck says nothing of the next."
                if fit.estimator == "mle"
                else "Errors in the counts are unrelated from year to year, and do not drift.",
                MODEL_MAY_BE_WRONG,
            ],
        )

    def _curves(self) -> "Picture":
        from ... import plots

        size = self.target.get("abundance", self.fit.current)
        threshold = self.target.get("threshold") or self.threshold_in_counts(size)
        by_time = self.fit.risk_over_horizon(horizons=self.curve_horizons, **self.question)
        by_size = self.fit.risk_over_threshold(
            thresholds=np.geomspace(threshold / 10, max(threshold, 0.95 * size), 50),
            horizon=self.horizon,
            **self.given("abundance", "method", "replicates", "seed"),
        )
        figure, (left, right) = plots.subplots(1, 2, sharey=True)
        plots.risk_curve(by_time, ax=left).set_xlabel(self.ahead_label)
        plots.risk_curve(by_size, ax=right)
        right.set(xscale="log", ylabel="", xlabel="Threshold (log scale)")
        right.axvline(threshold, color=plots.RED, linestyle="--")
        right.xaxis.set_major_formatter("{x:,.10g}")
        right.get_legend().remove()
        return plots.show(
            figure,
            caption="Left: how the risk builds with time. Right: the risk over the whole period "
            "for other thresholds, with the chosen one dashed. The wider the band, the less the "
            "counts can say.",
            alt="Two risk curves, each within a shaded confidence band.",
        )

    def _estimators(self) -> Table:
        rows = []
        for name, meaning in _ESTIMATOR_MEANINGS.items():
            label = f"{name}: {meaning}"
            try:
                if name == self.fit.estimator:
                    label += " (used above)"
                    fit = self.fit
                    risk = self.risk
                else:
                    fit = self.fit_series(self.series, self.settings._changed(variance=name))
                    risk = fit.risk(horizon=self.horizon, **self.target)  # type: ignore[arg-type]
            except InputError as error:
                rows.append([label, "", "", str(error)])
                continue
            variance = _wording.number(fit.variance.value, 3)
            rows.append([label, variance, value_text(risk), interval_text(risk)])
        header = ["estimator", "variance", "risk", "interval"]
        return Table(header, rows, "How the risk changes with the variance estimator")


ANALYSIS = Diffusion
