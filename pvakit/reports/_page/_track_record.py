"""How the forecast's chances have fared on real populations, from the stored studies."""

from ..._core._events import Event
from ..._core._projection import ProjectionModel
from ..._display import _wording
from ...datasets import study_rows
from ...forecast import TESTED_YEARS
from ...series import year_of

_TESTED_FALLS = (0.4, 0.92)  # near enough to the 50% and 80% that were scored
_ENOUGH = 20  # forecasts


def _fared(rows: list[dict[str, str]], chance: float, subject: str, event: str) -> str:
    """The rows of a reliability table, pooled over the range that holds this chance."""
    ranges = [(row, row["range"].rstrip("%").split("-")) for row in rows]
    own = [row for row, (low, high) in ranges if int(low) <= min(100 * chance, 99.9) < int(high)]
    total = sum(int(row["forecasts"]) for row in own)
    if total < _ENOUGH:
        return f"Chances of this size have seldom been tested on {subject}."
    said, happened = (
        sum(int(row["forecasts"]) * float(row[column]) for row in own) / total
        for column in ("said", "happened")
    )
    return (
        f"On {subject}, {total:,} chances of {own[0]['range'].replace('-', ' to ')} for {event} "
        f"averaged {_wording.two_digits(said)}, and {_wording.two_digits(happened)} came true."
    )


def track_record(question: Event, horizon: float, chance: float, fit: ProjectionModel) -> str:
    """Only for the kind of question asked."""
    years = horizon / year_of(fit.series)
    if years > TESTED_YEARS:
        return (
            f"No chance has been tested on real populations more than {TESTED_YEARS} years ahead."
        )
    if question.target is not None:
        rows = study_rows("rise_reliability", collection="surveys")
        return _fared(rows, chance, "real surveys", "a count doubling within 10 years")
    size = question.size(fit.current)
    rows = study_rows("extinction_reliability", model="forecast")
    if question.is_near_zero(fit.series):
        if not fit.closed:
            leks = [row for row in rows if row["collection"] == "leks"]
            return _fared(leks, chance, "sage-grouse leks", "losing the site within 10 years")
        closed = [row for row in rows if row["collection"] != "leks"]
        words = _fared(closed, chance, "closed populations", "dying out")
        return f"{words} Most were in laboratories, and the evidence from the wild is thin."
    if not fit.current or not _TESTED_FALLS[0] <= 1 - size / fit.current <= _TESTED_FALLS[1]:
        return "On real populations, only falls of 50% and 80% have been tested."
    tested = 10 if years <= 15 else 20
    test = {"collection": "surveys", "years": 20, "horizon": tested, "baseline": 1, "subset": "all"}
    rows = study_rows("hindcast_reliability", model="forecast", **test)
    words = _fared(
        rows, chance, "real surveys", f"a count falling by 50% or 80% within {tested} years"
    )
    return words + (" Those were not forecast as closed populations." if fit.closed else "")
