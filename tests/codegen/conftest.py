import pytest


@pytest.fixture(scope="package", autouse=True)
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
