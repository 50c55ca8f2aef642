"""Where the population stands, in words: its size, its trend, and what the last count changed."""

from ..._display import _wording
from .._assessment._facts import Assessment
from . import _words
from ._words import amount, asked, sentences, since


def _size_now(found: Assessment) -> str:
    series = found.series
    when = _words.year(series.times[-1], series)
    counted = _wording.with_unit(_wording.number(series.counts[-1], 4), series.unit)
    is_lowest = len(series) > 5 and 0 < series.counts[-1] < series.counts[:-1].min()
    words = f"The last count, in {when}, was {counted}{', the lowest yet' if is_lowest else ''}."
    if (size := found.size) is None or not series.counts[-1] or size.value < 1 <= series.counts[-1]:
        return words
    value, lower, upper = (amount(found, own) for own in (size.value, size.lower, size.upper))
    limits = "" if lower == upper else f" ({lower} to {upper})"
    if series.parts:
        value = _wording.with_unit(value, series.unit)
        return f"In {when} the whole stood at about {value}{limits}."
    return f"{words[:-1]}, and the true figure was probably about {value}{limits}."


def _trend(found: Assessment) -> str:
    parts = []
    little = [not own.is_clear and abs(own.fall.value) < 0.05 for own in found.changes]
    for change, is_little in zip(found.changes[: 1 if all(little) else 2], little, strict=False):
        if is_little:
            parts.append(f"little change since {_words.year(change.start, found.series)}")
        else:
            doubt = "which could be chance" if change.fall.value < 0.5 else "amid wide swings"
            doubt = doubt if len(found.series) > 5 else "from very few counts"
            certainty = "a clear change" if change.is_clear else doubt
            certainty = "as counted" if change.fall.lower == change.fall.upper else certainty
            parts.append(f"{since(found, change)} ({certainty})")
    return f"The trend shows {', and '.join(parts)}." if parts else ""


def _latest(found: Assessment) -> str:
    latest, last = found.latest, found.series.counts[-1]
    if latest is None:
        return ""
    place = "below" if last < latest.lower else "above" if last > latest.upper else "within"
    ends = amount(found, latest.lower), amount(found, latest.upper)
    place = "at the edge of" if amount(found, last) in ends and last else place
    words = "The earlier counts foresaw {} to {} for the last one".format(*ends)
    words += f", which came {place} that range"
    if latest.chance_before is None or not found.lead or not last:
        return f"{words}."
    before, now = latest.chance_before, found.lead.risk.value
    if abs(now - before) < 0.025:
        return f"{words}, and hardly changed the chance that it {asked(found)}."
    moved = " to ".join(_words.chance(found, chance) for chance in (before, now))
    step = last - found.series.counts[-2]
    is_by_size = found.question and found.question.event.decline and step * (now - before) > 0
    side = "lower" if step < 0 else "higher"
    why = f", but is now measured from a {side} size" if is_by_size else ""
    return f"{words}. With it, the chance that it {asked(found)} went from {moved}{why}."


def standing(found: Assessment) -> str:
    times = "once" if found.comebacks == 1 else f"{found.comebacks} times"
    back = f"It has been found again after a count of zero {times}." if found.comebacks else ""
    name, loss = found.worst_site or ("", None)
    site = f"The greatest loss is at {name}: {since(found, loss)}." if loss else ""
    return sentences(_size_now(found), _trend(found), site, back, _latest(found))
