"""The form: its questions, and the page that answers them.

Each change is dealt with in full before the next, so a slow answer cannot overwrite a later one.
"""

import base64
import shlex
from typing import Any

import ipywidgets
from ipywidgets import HTML, Dropdown, Text, VBox

from ..._core import _checks
from ..._core._cautions import about_the_input
from ..._core._options import number_or_word
from ..._display import _wording
from ...errors import InputError
from ...series import CountSeries
from .._files import WORD_FILE, render
from .._report import Report, as_typed
from .._settings import Settings
from ._counts import Counts
from ._parts import Field, show

_FORECAST: dict[str, Any] = {"model": "forecast", "overview": True}
_MOST_YEARS = 200
_CLOSED = {"Not sure": None, "Yes": True, "No: others can join, or not all are counted": False}
_QUESTIONS = {
    "Will it halve or, if whole, die out?": None,
    "Will it fall by a given percentage?": "decline",
    "Will it fall to a given size?": "threshold",
    "Will it reach a target?": "target",
}
_PLANS = {
    "None": None,
    "Take a number each year": "harvest",
    "Take a percentage each year": "harvest_rate",
    "Release a number each year": "release",
}
_PLAN_NAMES = {"harvest": "take {}", "harvest_rate": "take {}%", "release": "release {}"}
_LABELS = {
    "decline": "The fall, in percent",
    "threshold": "That size (the Red List takes one of 50 or fewer for extinction)",
    "target": "The target",
    "horizon": "How many years ahead, from the last count? (10 if blank; 20 with a plan)",
    "capacity": "The most that the habitat can hold, if known",
    "harvest": "Taken each year",
    "harvest_rate": "Percent taken each year, such as 5",
    "release": "Released each year",
    "generation_time": "Generation time in years, for the Red List",
}
_DOWNLOADS = {"report.html": "The page", WORD_FILE: "The Word file", "results.json": "The results"}


def _number(text: str, name: str) -> float:
    is_percent = name in ("decline", "harvest_rate")
    if not text:
        raise InputError("Enter a number.")
    typed = number_or_word(text.removesuffix("%") if is_percent else text)
    if isinstance(typed, str):
        raise InputError(f"{text!r} cannot be read. Write a bare number, like 10000 or 4.5.")
    value = _checks.number("This", typed, "non-negative" if name == "threshold" else "positive")
    if is_percent and value >= 100:
        raise InputError("Give a percentage under 100.")
    if name == "horizon" and value > _MOST_YEARS:
        raise InputError(f"Give a number of years, up to {_MOST_YEARS}, and not a date.")
    return value / 100 if is_percent else value


def _encoded(content: str | bytes) -> str:
    return base64.b64encode(content if isinstance(content, bytes) else content.encode()).decode()


class Form(VBox):
    def __init__(self, series: CountSeries | None) -> None:
        label = "Is this a whole population, that no others can join?"
        self.closed = Field(Dropdown, label, self._answer, options=list(_CLOSED))
        self.question = Field(Dropdown, "The question", self._answer, options=list(_QUESTIONS))
        self.plan = Field(
            Dropdown, "A plan, on top of what happens now", self._answer, options=list(_PLANS)
        )
        self.boxes = {name: Field(Text, label, self._answer) for name, label in _LABELS.items()}
        self.page, self.links, self.repeat = HTML(), HTML(), HTML()
        self.button = ipywidgets.Button(description="Make the files: Word, web page, results")
        self.button.on_click(self._download)
        self.counts = Counts(series, lambda: self._answer(None))
        self.asked: dict[str, Any] = {}
        self.at_fault: Field | None = None  # the control whose change left no answer
        boxes = list(self.boxes.values())
        fields = [self.closed, self.question, *boxes[:5], self.plan, *boxes[5:]]
        self.answer = VBox([self.page, self.button, self.links, self.repeat])
        questions = VBox([HTML(show("questions")), *fields])
        super().__init__([self.counts.box, ipywidgets.HBox([questions, self.answer])])
        self.add_class("pvakit-form")
        self._answer(None)

    def _read_the_controls(self) -> bool:
        """Show the boxes that are needed, and return whether they can all be used."""
        chosen = _QUESTIONS[self.question.value], _PLANS[self.plan.value]
        self.asked = {"closed": _CLOSED[self.closed.value]}
        is_usable = True
        for name, box in self.boxes.items():
            is_idle = name in (*_QUESTIONS.values(), *_PLANS.values()) and name not in chosen
            box.layout.display = "none" if is_idle else None
            text, message = box.value.strip(), ""
            try:
                if name in chosen or (text and not is_idle):
                    self.asked[name] = _number(text, name)
            except InputError as error:
                message, is_usable = str(error), False
            box.say(message)
        if (plan := chosen[1]) and plan in self.asked:
            name = _PLAN_NAMES[plan].format(self.boxes[plan].value.strip(" %")) + " a year"
            self.asked["scenarios"] = {name: {plan: self.asked.pop(plan)}}
        self.asked = {name: own for name, own in self.asked.items() if own is not None}
        return is_usable

    def _answer(self, changed: Field | None) -> None:
        series, page = self.counts.series, ""
        for field in (self.closed, self.question, self.plan):
            field.say("")
        self.links.value = self.repeat.value = ""
        self.answer.add_class("pvakit-busy")
        try:
            if self._read_the_controls() and series is not None:
                page = Report(series, **_FORECAST, **self.asked).answer().html  # type: ignore[attr-defined]
                self.repeat.value, self.at_fault = self._how_to_repeat(series), None
        except Exception as error:  # of any kind, or the form would fall silent
            self.at_fault = changed and (self.at_fault or changed)
            (self.at_fault or self.counts.source).say(about_the_input(str(error)).finding)
        self.page.value = page or show("waiting", has_counts=series is not None)
        self.button.layout.display = None if page else "none"
        self.answer.remove_class("pvakit-busy")

    def _how_to_repeat(self, series: CountSeries) -> str:
        flags = _wording.as_flags({name: as_typed(own) for name, own in self.asked.items()})
        words = [shlex.quote(self.counts.name), series.source.get("options"), flags]
        return show("repeat", counts=self.counts, words=words, asked=_FORECAST | self.asked)

    def _download(self, _: object) -> None:
        if self.counts.series is None:
            return
        self.links.value = show("question", text="Making the files…")
        try:
            made = render(self.counts.series, Settings(**_FORECAST, **self.asked), None, word=True)
        except Exception as error:
            self.links.value = show("message", text=about_the_input(str(error)).finding)
            return
        files = [(label, name, made[name]) for name, label in _DOWNLOADS.items()]
        files += [("The counts", self.counts.name, self.counts.content)] if self.counts.name else []
        links = [(label, name, _encoded(content)) for label, name, content in files]
        self.links.value = show("links", links=links)
