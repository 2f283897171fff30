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


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Compile into a fresh folder, whatever the user's settings are."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GAUSSYM_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("GAUSSYM_BACKEND", raising=False)
        yield


@pytest.fixture(params=["numpy", "compiled"])
def backend(request, program):
    if request.param == "compiled":
        program("cc")
    return request.param
