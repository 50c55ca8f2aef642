"""How a chapter's prose quotes the results of its own code."""

from myst_nb import glue


def quote(**texts: object) -> None:
    """Make each text available to the prose as {glue:text}`name`."""
    for name, text in texts.items():
        glue(name, str(text), display=False)
