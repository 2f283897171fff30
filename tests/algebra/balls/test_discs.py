import flint
import numpy as np
import pytest

from gaussym.algebra.balls.discs import eigenvalue_balls, is_definite


def mixed(diagonal, above=0):
    """A dense matrix with these eigenvalues, and one number above each."""
    size = len(diagonal)
    basis = flint.acb_mat(np.random.default_rng(size).normal(size=(size, size)).tolist())
    rows = [[x if i == j else above * (j == i + 1) for j in range(size)] for i, x in enumerate(diagonal)]
    return basis * flint.acb_mat(rows) * basis.inv()


@pytest.mark.parametrize(
    ("values", "above", "radius"),
    [
        ([1, 2j, -3, 4 + 1j], 1, 1e-135),
        ([1, 1, 1, 2j, 2j, 0], 0, 1e-135),
        ([1e-30, 2e-30, 1e-15, 1], 0, 1e-135),
        ([0, 1e-30, 1], 1, 1e-100),
        ([1, 1, 1], 1, 1e-35),
    ],
)
@pytest.mark.parametrize("exponent", [0, -2000])
def test_planted_eigenvalues_are_enclosed_tightly(values, above, radius, exponent):
    with flint.ctx.workprec(512):
        scale = flint.arb(2) ** exponent
        found = [x / scale for x in eigenvalue_balls(mixed(values, above) * scale)]
    assert [sum(x.contains(flint.acb(v)) for x in found) for v in values] == [*map(values.count, values)]
    assert all(x.rad() < radius for x in found)


def test_wide_entries_give_balls_for_every_matrix_within_them():
    found = eigenvalue_balls(flint.arb_mat([[0, 1], [flint.arb(0, 1e-4), 0]]))
    assert all(any(x.contains(flint.acb(value)) for x in found) for value in (0.01, -0.01, 0.01j, 0))


def test_nan_is_passed_on():
    assert [x.is_finite() for x in eigenvalue_balls(flint.arb_mat([[flint.arb("nan"), 1], [1, 0]]))] == [0, 0]


@pytest.mark.parametrize(("coupling", "verdict"), [(0.999, True), (1, None), (1.001, False)])
def test_definiteness_does_not_depend_on_the_scales(coupling, verdict):
    assert is_definite(flint.arb_mat([[2.0**-200, coupling], [coupling, 2.0**200]])) is verdict


def test_a_zero_on_the_diagonal_does_not_hide_a_negative_eigenvalue():
    assert is_definite(flint.arb_mat([[0, 1], [1, 0]])) is False
