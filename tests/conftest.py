import gc
import os

import pytest

# Tests run side by side, so a solve keeps to one core unless it asks for more. Child processes inherit this.
os.environ |= dict.fromkeys(("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
SLOW_FIXTURES = {"browser", "cluster"}


@pytest.hookimpl(tryfirst=True)  # Before -m chooses.
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) and not item.get_closest_marker("quick"):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # The libraries and the tests are here to stay, and searching them for garbage takes long.
