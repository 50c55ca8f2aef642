"""What a report says under each model. The pieces are HTML."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _html, _wording, diffusion, plots
from .._wording import number, percent
from ..errors import InputError
from ..estimate import Risk
from ._analyses import Analysis, Canonical, Diffusion, Percentiles


class Page(NamedTuple):
    question: str
    answer: str
    cautions: list[str]
    counts: str
    results: str
    checks: str
    assumptions: list[str]


def _period(analysis: Diffusion | Canonical) -> str:
    unit = _wording.time_unit(analysis.series.times)
    last = _wording.exact(analysis.fit.series.times[-1])
    return (
        f"{_wording.exact(analysis.horizon)} {unit}{'s' * (analysis.horizon != 1)} of the last "
        f"count ({last})"
    )


def _risk_answer(event: str, risk: Risk) -> str:
    low = percent(risk.lower)
    high = percent(risk.upper)
    level = _wording.level(risk.level)
    doubt = (
        f"Both ends of the {level} confidence interval are {low} too."
        if low == high
        else f"The counts are consistent with anything from {low} to {high} ({level} confidence "
        "interval)."
    )
    sentence = f"The chance that {event} is estimated at {percent(risk.value)}. {doubt}"
    if risk.lower < 0.1 and risk.upper > 0.5:
        sentence += " So these counts cannot tell a safe population from one in serious danger."
    figures = f"As a probability: {risk._texts()[0]} {risk._interval_text()}."
    return _html.paragraph(sentence, "answer") + _html.paragraph(figures)


def _picture(axes: Any, caption: str, alt: str) -> str:
    return plots.show(axes, caption=caption, alt=alt).html


def _counts_picture(axes: Any, analysis: Analysis, caption: str) -> str:
    series = analysis.series
    return _picture(
        axes, f"Counts of {series.name}. {caption}", f"The counts from {series._span()}."
    )


def _curves(analysis: Diffusion, threshold: float) -> str:
    fit = analysis.fit
    size = analysis.target.get("abundance", analysis.fit.current)
    horizons = np.linspace(0, analysis.horizon, 61)[1:]
    by_time = fit.risk_over_horizon(horizons=horizons, **analysis.target, **analysis.interval)
    by_size = fit.risk_over_threshold(
        thresholds=np.geomspace(threshold / 10, max(threshold, 0.95 * size), 50),
        horizon=analysis.horizon,
        abundance=analysis.target.get("abundance"),
        **analysis.interval,
    )
    figure, (left, right) = plots.subplots(1, 2, sharey=True)
    plots.risk_curve(by_time, ax=left).set_xlabel(
        f"{_wording.time_unit(fit.series.times).capitalize()}s ahead"
    )
    plots.risk_curve(by_size, ax=right).set(xscale="log", ylabel="", xlabel="Threshold (log scale)")
    right.axvline(threshold, color=plots.RED, linestyle="--")
    right.xaxis.set_major_formatter("{x:,.10g}")
    right.get_legend().remove()
    return _picture(
        figure,
        "Left: how the risk builds with time. Right: the risk over the whole period for other "
        "thresholds, with the chosen one dashed. The wider the band, the less the counts can say.",
        "Two risk curves, each within a shaded confidence band.",
    )


def _estimators(analysis: Diffusion) -> str:
    rows = []
    for name, meaning in [
        ("mle", "counts are exact"),
        ("oear", "resists errors in the counts"),
        ("state-space", "estimates the errors in the counts"),
    ]:
        label = f"{name}: {meaning}" + " (used above)" * (name == analysis.fit.estimator)
        try:
            fit = analysis.fit_with(name)
            risk = fit.risk(horizon=analysis.horizon, **analysis.target)
            rows.append(
                [label, number(fit.variance.value, 3), risk._texts()[0], risk._interval_text()]
            )
        except InputError as error:
            rows.append([label, "", "", str(error)])
    header = ["estimator", "variance", "risk", "interval"]
    return _html.table(header, rows, "How the risk changes with the variance estimator")


def _checks(analysis: Analysis) -> tuple[str, list[str] | None]:
    """The checks against the plain random walk, and which are flagged if they could be run."""
    try:
        fit = diffusion.fit(analysis.series, zeros=analysis.settings.zeros)
    except InputError as error:
        return _html.paragraph(
            f"The checks against a plain random walk were not run. {error}"
        ), None
    diagnostics = diffusion.diagnose(fit, seed=analysis.settings.seed)
    picture = _picture(
        plots.qq(diagnostics),
        "Each point is one change in the log count. If the changes follow a normal curve, the "
        "points lie near the line.",
        "The observed changes plotted against normal quantiles.",
    )
    if not diagnostics.checks:
        return picture + _html.cautions(diagnostics.cautions), None
    lead = _html.paragraph(
        "These checks compare the counts with the plain model: a random walk with a trend, counted "
        "exactly. Each raises a false alarm one time in twenty, and a short series can pass them "
        "all even when that model is wrong."
    )
    flagged = [name for name, check in diagnostics.checks.items() if check.flagged]
    return lead + picture + diagnostics._table(), flagged


def _diffusion(analysis: Diffusion) -> Page:
    fit = analysis.fit
    target = analysis.target
    if "decline" in target:
        threshold = fit.current * (1 - target["decline"])
        fall = f"by {_wording.level(target['decline'])}"
    else:
        threshold = target["threshold"]
        fall = f"to {_wording.exact(target['threshold'])}"
    if "abundance" in target:
        fall = f"from {_wording.exact(target['abundance'])} {fall}"
    in_counts = threshold * fit.current / target.get("abundance", fit.current)
    answer = _risk_answer(f"this population falls {fall} within {_period(analysis)}", analysis.risk)
    results = _curves(analysis, threshold) + fit._table()
    results += _html.paragraph(
        "The drift is the average change in the logarithm of the count per unit of time: 0.02 is "
        "about 2% growth. The variance measures how much that change differs from one time to the "
        "next."
    )
    if analysis.criteria:
        verdicts = [
            "{} points to {} (best case {}, worst case {}).".format(
                name, *map(_CATEGORY_WORDS.get, [c.category, c.best_case, c.worst_case])
            )
            for name, c in zip(
                ["Red List Criterion E (risk)", "Criterion A2 (decline)"],
                analysis.criteria,
                strict=True,
            )
        ]
        answer += _html.paragraph(
            " ".join(verdicts) + " This is evidence for an assessor, not a listing."
        )
        results += "".join(criterion._table() for criterion in analysis.criteria)
    checks, flagged = _checks(analysis)
    cautions = (
        [f"The checks of the plain model flag {_wording.listing(flagged)}. See below."]
        if flagged
        else []
    )
    return Page(
        "Extinction risk",
        answer,
        cautions,
        _counts_picture(
            plots.counts(analysis.series, threshold=in_counts, log=True),
            analysis,
            "On this scale, equal steps are equal percentages.",
        ),
        results,
        checks + _estimators(analysis),
        [
            "The trend and the variability of the years counted carry on unchanged: no new "
            "threat, no new protection.",
            "Growth does not slow when the population is large, or falter when it is small.",
            "Good and bad years follow a normal curve, with no catastrophes beyond those in the "
            "record.",
            "The counts are exact, and one year's luck says nothing of the next."
            if fit.estimator == "mle"
            else "Errors in the counts are unrelated from year to year, and do not drift.",
            "The interval allows for the shortness of the record. It does not allow for these "
            "assumptions being wrong.",
        ],
    )


_CATEGORY_WORDS = {
    "CR": "Critically Endangered",
    "EN": "Endangered",
    "VU": "Vulnerable",
    None: "no threatened category",
}


def _canonical(analysis: Canonical) -> Page:
    limits = analysis.limits
    time = analysis.limits.log_mean_extinction_time
    ends = [_wording.from_log(end, 2) for end in (time.value, time.lower, time.upper)]
    lower = "no lower limit" if time.lower == -np.inf else f"a lower limit of {ends[1]}"
    upper = "no upper limit" if time.upper == np.inf else f"an upper limit of {ends[2]}"
    answer = _risk_answer(f"this population dies out within {_period(analysis)}", analysis.risk)
    answer += _html.paragraph(
        f"The mean time to extinction is estimated at {ends[0]} generations, with {lower} and "
        f"{upper}. Rely on the limits more than on the estimate. These figures mean something only "
        "if the counts are of individuals."
    )
    counts = plots.counts(analysis.series)
    counts.axhline(limits.capacity.value, color=plots.GREY, linestyle="--")
    horizons = np.linspace(0, analysis.horizon, 61)[1:]
    logits = np.transpose([limits.risk(horizon=t / analysis.generation).logits for t in horizons])
    curve = plots.risk_curve(
        diffusion.RiskCurve("horizon", horizons, logits, time.level, time.method)
    )
    curve.set(
        ylabel="Chance of extinction",
        xlabel=f"{_wording.time_unit(analysis.series.times).capitalize()}s ahead",
    )
    caption = (
        "How the risk builds with time. A band that reaches the top means that the counts cannot "
        "rule out an unregulated population."
    )
    checks, flagged = _checks(analysis)
    cautions = []
    if flagged is not None and "density dependence" not in flagged:
        cautions.append(
            "The counts show no clear sign of the regulation that this model assumes. Compare the "
            "diffusion model."
        )
    if {"normality", "outliers"} & set(flagged or []):
        cautions.append(
            "Some changes are too abrupt or lopsided for this model's steady noise. If they are "
            "real crashes, the risk is too low."
        )
    return Page(
        "Extinction risk",
        answer,
        cautions,
        _counts_picture(counts, analysis, "The dashed line is the estimated carrying capacity."),
        _picture(curve, caption, "A risk curve within a shaded confidence band.") + limits._table(),
        checks,
        [
            "The counts are exact numbers of individuals, not an index, a density or a weight.",
            "The population hovers about a carrying capacity that does not change, and is near it "
            "now.",
            "Growth is fastest when the population is smallest: there is no inbreeding, and no "
            "trouble in finding mates.",
            "One generation's luck says nothing of the next, and there are no catastrophes.",
            "The interval allows for the shortness of the record. It does not allow for these "
            "assumptions being wrong.",
        ],
    )


def _percentiles(analysis: Percentiles) -> Page:
    result = analysis.result
    lower, upper = (number(item.value) for item in (result.lower_benchmark, result.upper_benchmark))
    place = {
        "red": f"at or below the lower benchmark of {lower}",
        "amber": f"between the benchmarks of {lower} and {upper}",
        "green": f"above the upper benchmark of {upper}",
    }[result.status]
    chances = _wording.listing(
        f"{colour} in {'under 1%' if p < 0.01 else 'over 99%' if p > 0.99 else f'{p:.0%}'}"
        for colour, p in result.probabilities.items()
    )
    sentence = (
        f"The status in {result.current_years[-1]:.0f} is {result.status}: current abundance, "
        f"{number(result.current)}, is {place}. Allowing for doubt about the benchmarks, it comes "
        f"out {chances} of cases."
    )
    return Page(
        "Stock status",
        _html.paragraph(sentence, "answer"),
        [],
        _counts_picture(
            plots.benchmarks(result), analysis, "The shaded bands are the benchmarks' intervals."
        ),
        result._table(),
        _html.paragraph("The status does not depend on these checks. They can point to a miscount.")
        + _checks(analysis)[0],
        [
            "The years counted are a fair sample of the stock's long-run ups and downs. If it was "
            "already depleted when counting began, the benchmarks are too low and the status is "
            "too kind.",
            "The method of counting has not changed, and the current abundance has no error.",
            "The status compares the stock with its own past. It is not a risk of extinction.",
        ],
    )


PAGES: dict[str, Callable[[Any], Page]] = {
    "diffusion": _diffusion,
    "canonical": _canonical,
    "percentiles": _percentiles,
}
