import os
import shutil

import pytest

# The matrices are small, and the tests already run on all cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def program():
    """Find an outside program: skip the test without it, or fail when CI is set."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find
