"""Positive semidefiniteness as polynomial inequalities."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Ring
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors


def positive_semidefinite(hermitian: sp.MatrixBase) -> Boolean:
    """The condition that a Hermitian matrix has no negative eigenvalue.

    Its eigenvalues are real, so they are nonnegative exactly when their elementary symmetric
    functions are. For a 2x2 matrix these are the trace and the determinant.
    """
    ring = Ring([*hermitian, EIGENVALUE])
    rows, scale = ring.matrix(hermitian)
    symmetric_functions = [
        coefficient * (-scale) ** (order % 2)
        for factor in characteristic_factors(ring, rows)
        for order, coefficient in enumerate(reversed(factor))
    ]
    return Signs(ring).inequalities(symmetric_functions, strict=False)
