"""Exact solution of an ordinary linear system."""

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import surely_vanishes
from gaussym.errors import SingularEquationError
from gaussym.matrices.polynomial.polymatrix import dot, faddeev, submatrix
from gaussym.matrices.polynomial.structure import components


def solve_linear(matrix: sp.MatrixBase, vector: sp.MatrixBase, cause: str) -> sp.ImmutableMatrix:
    """The x with M x = b, zero in the uncoupled blocks where b is. ``cause`` explains a singular M."""
    solution = [sp.S.Zero] * matrix.rows
    ring = Ring([*matrix, *vector])
    (rows, scale), ((right,), below) = ring.matrix(matrix), ring.matrix(vector.T)
    for indices in components(rows):
        part = [right[k] for k in indices]
        if any(part):
            (constant, *_), (adjugate, *_) = faddeev(submatrix(rows, indices, indices), ring.reduce)
            if surely_vanishes(ring, constant):
                raise SingularEquationError(cause)
            for k, row in zip(indices, adjugate, strict=True):
                solution[k] = ring.quotient(-scale * dot(row, part), constant * below)
    return sp.ImmutableMatrix(solution)
