"""Regenerate the tables named on the command line, or all of them."""

import sys
from importlib import import_module

from . import NAMES, path

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        print(name, file=sys.stderr)
        table = import_module(f".{name}", __package__).run()
        table.to_csv(path(name), index=False, float_format="%.5g")
