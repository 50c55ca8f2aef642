"""``python -m pvakit``: the same as the ``pvakit`` command."""

from .cli import program

if __name__ == "__main__":
    raise SystemExit(program())
