"""``--model forecast``: the averaged forecast that was tested on real populations."""

from typing import TYPE_CHECKING, Any

from ... import _options, _wording, forecast
from ..._outlook import SUBJECTS
from ...estimate import table_of
from ...series import CountSeries
from .. import _questions
from .._analysis import Page, spread, with_limits
from .._risks import RiskAnalysis
from .._sections import counts_picture

if TYPE_CHECKING:
    from ...plots import Picture
    from .._settings import Settings

_SUBJECT_WORDS = {"population": "this population", "counts": "a count of this population"}


class Forecast(RiskAnalysis):
    OPTIONS = (
        *_questions.TARGET,
        _questions.HORIZON,
        _options.one_of("of", SUBJECTS, "what must fall, the population (default) or the counts"),
    )
    FIELDS = (
        *("threshold", "decline", "abundance", "horizon", "of", "counts", "current"),
        *with_limits("drift"),
        *("trend_weight", "regulation_weight", "cycles_weight"),
    )
    USES_STANDARD_ERRORS = True
    HINDCAST_BY_DEFAULT = True
    EXPECTS_LOW_COUNTS = True
    DIGITS = 3
    INTERVAL = "credible interval"

    @classmethod
    def fit_series(cls, series: CountSeries, settings: "Settings") -> forecast.Fit:
        return forecast.fit(series, level=settings.level, seed=settings.seed)

    def run(self) -> dict[str, Any]:
        self.of = self.settings.of or "population"
        self.question: dict[str, Any] = self.target | self.given("replicates")
        self.fit = fit = self.fit_series(self.series, self.settings)
        self.notes += fit.notes
        record = self.keep_risk(fit.risk(horizon=self.horizon, of=self.of, **self.question))
        record |= self.target | spread(drift=fit.drift)
        record |= {f"{name}_weight": item.weight for name, item in fit.evidence.items()}
        return record | {"of": self.of, "counts": len(fit.series), "current": fit.current}

    def page(self) -> Page:
        from ... import plots

        fit = self.fit
        today = fit.current if self.of == "population" else fit.series.counts[-1]
        axes = plots.true_sizes(fit.past())
        plots.fan(
            fit,
            horizon=self.horizon,
            threshold=self.threshold_in_counts(today),
            of=self.of,
            ax=axes,
        )
        (other,) = set(SUBJECTS) - {self.of}
        chance = fit.chance(horizon=self.horizon, of=other, **self.question)
        return Page(
            question="Forecast",
            answer=self.answer(self.fall(), fit.series.times[-1], _SUBJECT_WORDS[self.of]),
            remarks=[
                "The estimate has the doubt about the population averaged in, so it is the figure "
                f"to bet on. The chance that {_SUBJECT_WORDS[other]} {self.fall()} is "
                f"{_wording.percent(chance.value)}: counts scatter about the true size.",
                self.as_probability(),
            ],
            counts=counts_picture(
                axes,
                self.series,
                "The fan shows where the futures lie in each year. A single future wanders up and "
                "down within it, so more reach the threshold than lie below it at any one time.",
            ),
            results=[
                self._curve(),
                table_of(fit),
                "The drift is the lasting change in the logarithm of the size per year: 0.02 is "
                "about 2% growth. A weight is the probability of that feature. If it has hardly "
                "moved from where it began, the counts say little about it.",
            ],
            assumptions=[
                "This population is no more surprising than the birds, salmon, insects and mammals "
                "on which the forecast was tested. Those lasted long enough to be counted for "
                "decades, so the very worst outcomes were rare among them.",
                "The future may be calmer or wilder than the past, and may bring a sudden lasting "
                "change. No particular threat or protection is foreseen.",
                "The counts track the true size, with errors that do not drift.",
                "Growth does not falter when the population is small.",
            ],
        )

    def _curve(self) -> "Picture":
        from ... import plots

        curve = self.fit.risk_over_horizon(
            horizons=self.curve_horizons, of=self.of, **self.question
        )
        axes = plots.risk_curve(curve)
        axes.set_xlabel(self.ahead_label)
        return plots.show(
            axes,
            caption="How the chance builds with time. The band is how far it could move if we "
            "knew this population's true trend and variability.",
            alt="A risk curve within a shaded band.",
        )


ANALYSIS = Forecast
