"""The one error that pvakit raises for input it cannot use."""

__all__ = ["InputError"]


class InputError(ValueError):
    """The data or an argument cannot be used. The message gives the cause and the remedy."""


class ThresholdReached(InputError):
    """There is no risk to estimate, because the counts have reached the threshold already."""
