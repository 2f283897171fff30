import flint
import numpy as np
import pytest
import sympy as sp

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.special.ordered_eigenvalues import SymmetricEigenvalue, SymplecticEigenvalue

R = sp.Rational
SKEW = sp.Matrix([[0, 1, 2], [-1, 0, R(1, 3)], [-2, R(-1, 3), 0]])
ROTATION = (sp.eye(3) - SKEW) * (sp.eye(3) + SKEW).inv()
SHEAR = sp.Matrix(sp.BlockMatrix([[sp.eye(3), sp.ones(3)], [sp.zeros(3), sp.eye(3)]]))
SYMPLECTIC = SHEAR * sp.diag(2 * ROTATION, ROTATION / 2) * SHEAR.T
SPECTRA = [
    [R(1, 2), 2, 3],
    [R(1, 2), R(1, 2), R(1, 2)],
    [1, 1 + R(1, 10**25), sp.sqrt(2)],
    [R(1, 10**30), 1, 10**12],
]


def planted(function, values, mixed):
    if function is SymmetricEigenvalue:
        basis, diagonal = ROTATION, sp.diag(*values)
    else:
        basis, diagonal = SYMPLECTIC, sp.diag(*values, *values)
    return basis * diagonal * basis.T if mixed else diagonal


@pytest.mark.parametrize("function", [SymmetricEigenvalue, SymplecticEigenvalue])
@pytest.mark.parametrize("values", SPECTRA)
@pytest.mark.parametrize("mixed", [False, True])
def test_planted_eigenvalues_are_enclosed_and_evaluated(function, values, mixed):
    matrix = planted(function, values, mixed)
    for rank, value in enumerate(map(sp.sympify, values)):
        found = function.of(matrix, rank)
        assert abs(found.evalf(35) / value.evalf(50) - 1) < 1e-33
        with flint.ctx.workprec(1024):
            assert ball(found).is_finite()
            assert ball(found).contains(ball(value))


def test_zero_and_negative_eigenvalues():
    matrix = planted(SymmetricEigenvalue, [-1, 0, 2], True)
    assert [float(SymmetricEigenvalue.of(matrix, rank)) for rank in range(3)] == [-1, 0, 2]


def test_an_indefinite_matrix_has_no_symplectic_eigenvalues():
    assert not ball(SymplecticEigenvalue.of(sp.diag(1, -1), 0)).is_finite()
    assert np.isnan(SymplecticEigenvalue.of_arrays(np.diag([1.0, -1.0]))).all()


@pytest.mark.parametrize("bits", [256, 1024])
@pytest.mark.parametrize("values", [[1, 1, 1], [R(1, 2), R(1, 2), 7]])
def test_degenerate_eigenvalues_of_a_badly_scaled_state_keep_the_precision(values, bits):
    scales = sp.diag(*(sp.Integer(10) ** k for k in (10, -10, 3, -10, 10, -3)))
    matrix = scales * planted(SymplecticEigenvalue, values, True) * scales
    with flint.ctx.workprec(bits):
        for rank, value in enumerate(values):
            found = ball(SymplecticEigenvalue.of(matrix, rank))
            assert found.contains(ball(sp.sympify(value)))
            assert found.rel_accuracy_bits() > bits - 50


@pytest.mark.parametrize("bits", [256, 1024])
def test_a_small_double_eigenvalue_loses_only_the_bits_of_the_scale(bits):
    matrix = planted(SymmetricEigenvalue, [R(1, 10**20), R(1, 10**20), 10**20], True)
    with flint.ctx.workprec(bits):
        found = ball(SymmetricEigenvalue.of(matrix, 1))
        assert found.contains(ball(R(1, 10**20)))
        assert found.rel_accuracy_bits() > bits - 133 - 30
