"""``python -m pvakit``: the same as the ``pvakit`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
