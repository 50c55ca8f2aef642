"""A series that kills the worker it is sent to. Workers import it from here."""

import os
from pathlib import Path

from pvakit import CountSeries


def _arrive(marker, times, counts):
    if marker and Path(marker).exists():
        return CountSeries(times, counts)
    if marker:
        Path(marker).touch()
    os._exit(1)


class Fatal(CountSeries):
    """With a ``marker`` file in its source, it kills only the first worker."""

    def __reduce__(self):
        return _arrive, (self.source.get("marker"), self.times, self.counts)
