"""``--model percentiles``: a salmon stock's status against its own history."""

from typing import Any

from ... import _checks, _options, _wording, percentiles
from ..._wording import number
from ...estimate import table_of
from .. import _questions
from .._analysis import Analysis, Cell, Page, Record, spread, with_limits
from .._sections import counts_picture, plain_checks

_WORST_FIRST = ("red", "amber", "green")


def _quantiles(name: str, value: Any) -> list[float]:
    return _checks.quantile_pair(value.split(",") if isinstance(value, str) else value).tolist()


class Percentiles(Analysis):
    OPTIONS = (
        _options.Option("quantiles", "LOW,HIGH", "the benchmarks (default 0.25,0.5)", _quantiles),
        _options.whole("block_length", "for --method block (default 10)"),
        _options.whole("lags", "for --method model (default 1)"),
        _options.positive("assessment_year", "YEAR", "caution if no count is recent by this year"),
        _questions.generation_time("the years averaged (default 4)"),
        _questions.method(percentiles.METHODS),
    )
    FIELDS = (
        *("status", "current", "counts"),
        *with_limits("lower_benchmark", "upper_benchmark"),
        *(f"chance_{colour}" for colour in _WORST_FIRST),
    )

    def run(self) -> dict[str, Any]:
        own = (option.name for option in self.OPTIONS)
        options = self.given(*own, "replicates", "level", "seed")
        self.result = result = percentiles.benchmarks(self.series, **options)
        self.notes += result.notes
        self.cautions += result.cautions
        lower = result.lower_benchmark
        upper = result.upper_benchmark
        return {
            "summary": f"{result.status} (current {number(result.current)}; benchmarks "
            f"{number(lower.value)} and {number(upper.value)})",
            "method": lower.method,
            "status": result.status,
            "current": result.current,
            "counts": len(self.series.observed()),
            **spread(lower_benchmark=lower, upper_benchmark=upper),
            **{f"chance_{colour}": chance for colour, chance in result.probabilities.items()},
        }

    @classmethod
    def printed_cells(cls, record: Record) -> dict[str, str]:
        return {"status": record["summary"]}

    @classmethod
    def index_cells(cls, record: Record) -> dict[str, Cell]:
        cells = {"status": Cell(record["status"], _WORST_FIRST.index(record["status"]))}
        for field in ("current", "lower_benchmark", "upper_benchmark"):
            cells[field.replace("_", " ")] = Cell(number(record[field]), record[field])
        return cells

    def page(self) -> Page:
        from ... import plots

        result = self.result
        lower = number(result.lower_benchmark.value)
        upper = number(result.upper_benchmark.value)
        places = {
            "red": f"at or below the lower benchmark of {lower}",
            "amber": f"between the benchmarks of {lower} and {upper}",
            "green": f"above the upper benchmark of {upper}",
        }
        chances = _wording.listing(
            f"{colour} in {_wording.share(chance)}"
            for colour, chance in result.probabilities.items()
        )
        return Page(
            question="Stock status",
            answer=f"The status in {result.current_years[-1]:.0f} is {result.status}: current "
            f"abundance, {number(result.current)}, is {places[result.status]}. Allowing for doubt "
            f"about the benchmarks, it comes out {chances} of cases.",
            counts=counts_picture(
                plots.benchmarks(result),
                self.series,
                "The shaded bands are the benchmarks' intervals.",
            ),
            results=[table_of(result)],
            checks=[
                "The status does not depend on these checks. They can point to a miscount.",
                *plain_checks(self.series, self.settings.seed).blocks,
            ],
            assumptions=[
                "The years counted are a fair sample of the stock's long-run ups and downs. If it "
                "was already depleted when counting began, the benchmarks are too low and the "
                "status is too kind.",
                "The method of counting has not changed, and the current abundance has no error.",
                "The status compares the stock with its own past. It is not a risk of extinction.",
            ],
        )


ANALYSIS = Percentiles
