"""Isolated exceptional points: planted ones, crossings that are none, and laboratory numbers."""

import mpmath
import pytest
import sympy as sp

import gaussym as gs
from gaussym.errors import InputError, TooLargeError, UndecidedError
from gaussym.matrices.exceptional.isolated import isolated_points

x, y = sp.symbols("x y", real=True)
M = sp.ImmutableMatrix


def found(matrix, *within):
    return [(*map(float, p.values.values()), p.blocks) for p in isolated_points(M(matrix), *within)]


def hidden(matrix):
    basis = sp.Matrix(*matrix.shape, lambda i, j: min(i, j) + 1)
    return M(basis * matrix * basis.inv())


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("place", [sp.Rational(1, 3), sp.pi, sp.sqrt(2)])
def test_planted_blocks(order, place):
    block = sp.Matrix.jordan_block(order, -1)
    block[-1, 0] = x - place
    (point,) = isolated_points(hidden(sp.diag(block, -x - 9)), x > 0)
    assert abs(point.values[x] - place) < 1e-19
    assert (point.blocks, point.stable, complex(*point.eigenvalues)) == ((order, 1), True, -1)


def test_a_crossing_counts_only_if_it_is_defective():
    assert found(hidden(sp.diag(x, 1 - x, 2))) == []
    assert found([[x, 1], [0, 1 - x]]) == [(0.5, (2,))]
    assert found([[x, y], [y, -x]]) == []
    assert found([[x, 1], [sp.Rational(1, 10**300), 0]]) == []


def test_roots_of_the_parameter_keep_their_sign():
    assert found([[0, 1], [sp.sqrt(x) - 2, 0]], x >= 0) == [(4, (2,))]
    assert found([[0, 1], [sp.sqrt(x) + 2, 0]], x >= 0) == []


def test_the_end_of_an_exceptional_interval_is_not_isolated():
    assert found([[0, 1], [abs(x - 100) - x + 100, 0]]) == []


def test_the_cusp_is_isolated_and_the_curves_are_not():
    cubic = sp.Matrix([[0, 1, 0], [0, 0, 1], [y - 2, x - 1, 0]])
    assert found(hidden(sp.diag(cubic, 1))) == [(1, 2, (3, 1))]


def test_complex_eigenvalues_coalesce_at_a_point():
    drift = gs.example("dimer").subs({"kappa1": 3, "kappa2": 1}).drift
    assert (0, 0.5, (2, 2)) in found(drift)


def test_si_units():
    drift = gs.example("membrane_si").drift
    (point,) = [p for p in isolated_points(drift) if p.stable and p.eigenvalues[0].is_real is False]
    with mpmath.workdps(40):
        values = mpmath.eig(mpmath.matrix(drift.xreplace(point.values).evalf(40)), right=False)
    assert sum(abs(v - complex(point.eigenvalues[0])) < 0.1 for v in values) == 2


def test_refusals():
    with pytest.raises(InputError, match="free parameters"):
        found([[1, 0], [0, 1]])
    with pytest.raises(InputError, match="general point"):
        found([[x, 1], [0, x]])
    with pytest.raises(UndecidedError, match="parameter of its own"):
        found([[0, 1], [sp.exp(x) - x - 2, 0]])
    with pytest.raises(TooLargeError, match="effort"):
        isolated_points(M([[0, 1], [x, y]]), effort=1e-12)
