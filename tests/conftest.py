import pytest
from hypothesis import settings

import pvakit

# Seeded, and with no deadline: the first call of a kernel compiles it.
settings.register_profile("pvakit", derandomize=True, deadline=None, database=None)
settings.load_profile("pvakit")


@pytest.fixture(scope="session")
def bears():
    return pvakit.datasets.load("yellowstone_grizzly")
