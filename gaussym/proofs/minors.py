"""Determinants and adjugates as terms. They go by minors in FLINT, where SymPy would take minutes."""

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.matrices.polynomial.polymatrix import determinant, faddeev
from gaussym.proofs.terms import POWER, PRODUCT, Operation


def _determinant(matrix: sp.MatrixBase) -> sp.Expr:
    if not matrix.rows:
        return sp.S.One
    ring = Ring(matrix)
    rows, scale = ring.matrix(matrix)
    return ring.quotient(determinant(rows, ring.reduce), scale**matrix.rows)


def _adjugate(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix(
        *matrix.shape, lambda i, j: (-1) ** (i + j) * _determinant(matrix.minor_submatrix(j, i))
    )


det = Operation(r"\det %s", _determinant, PRODUCT, [POWER])
adj = Operation(r"\operatorname{adj} %s", _adjugate, POWER, [POWER])


def by_traces(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """The coefficients of det(sI - M), highest power first, by a route that takes no minors."""
    ring = Ring(matrix)
    rows, scale = ring.matrix(matrix)
    return [ring.quotient(c, scale**k) for k, c in enumerate(faddeev(rows, ring.reduce)[0][::-1])]
