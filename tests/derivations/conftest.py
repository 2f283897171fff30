import pytest

from gaussym.derivations.publishing.parts import PARTS


@pytest.fixture(scope="session")
def paper():
    return {part.name: part.derive() for part in PARTS}


@pytest.fixture(scope="session")
def steps(paper):
    return [step for part in paper.values() for step in part]
