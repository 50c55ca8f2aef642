"""Hindcasting: fit the early part of real series, and score forecasts of the rest."""

from ._score import CHANCES as CHANCES
from ._score import EVENTS as EVENTS
from ._score import score
from ._summary import Hindcast
from ._windows import Window as Window
from ._windows import extinction_windows as extinction_windows
from ._windows import windows as windows

__all__ = ["Hindcast", "score"]
