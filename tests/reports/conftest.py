import pytest

from pvakit import plots

pytest.register_assert_rewrite("reports.helpers")


@pytest.fixture
def figures(monkeypatch):
    """Each picture's axes, by its alt text. None is made into an image, which is the slow part."""
    found = {}
    real = plots.show

    def show(axes, *, caption, alt):
        found[alt] = axes
        return real(axes, caption=caption, alt=alt)

    monkeypatch.setattr(plots, "show", show)
    monkeypatch.setattr("pvakit.plots._style.data_address", lambda figure: "data:,")
    return found


@pytest.fixture
def calls(monkeypatch):
    """Watch a function, and return the list in which each call's keywords will be kept."""

    def watch(module, name):
        seen, real = [], getattr(module, name)

        def watched(*arguments, **options):
            seen.append(options)
            return real(*arguments, **options)

        monkeypatch.setattr(module, name, watched)
        return seen

    return watch
