"""The registry of models. Each is one file here, which names its model as ``MODEL``."""

import pkgutil
from importlib import import_module

from ._model import Model

_FIRST = ("diffusion", "canonical", "percentiles", "forecast", "growth")  # the default leads
_FILES = [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]

MODELS: dict[str, Model] = {
    name.replace("_", "-"): import_module(f".{name}", __name__).MODEL for name in (*_FIRST, *_FILES)
}
