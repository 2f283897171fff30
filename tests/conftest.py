import os
import shutil

import pytest


@pytest.fixture
def program():
    """Find an outside program: skip the test without it, or fail when CI is set."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find
