"""The digamma function of a stable matrix, which is its resolvent summed over the Matsubara frequencies."""

from functools import partial

import sympy as sp

from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.special.matsubara import MatsubaraSum
from gaussym.matrices.exponentials.resolvent import factorised, resolvent, unscaled
from gaussym.matrices.polynomial.characteristic import EIGENVALUE
from gaussym.matrices.polynomial.polymatrix import faddeev, multiply


def resolvent_sum(A: sp.MatrixBase, b: sp.MatrixBase, T: sp.Expr) -> sp.ImmutableMatrix:
    """-psi(1 - A/(2 pi T)) b, or -log(-A) b at T = 0, up to a multiple of the column or matrix b.

    With p the least polynomial for which p(A) b = 0, the resolvent (nu - A)^-1 b is a polynomial in nu over
    p(nu). Its highest term is the multiple of b, whose sum diverges; each other one gives a `MatsubaraSum`.
    """
    ring = Ring([*A, *b, EIGENVALUE])
    (rows, scale), (start, below) = ring.matrix(A), ring.matrix(b)
    factors = factorised(ring, faddeev(rows, ring.reduce)[0])
    fraction = resolvent(ring, partial(multiply, rows), start, factors, scale)
    coefficients, total = unscaled(ring, fraction.denominator, scale), sp.ImmutableMatrix.zeros(*b.shape)
    for k, numerator in enumerate(fraction.numerator[:-1]):
        divisor = below * scale ** (len(coefficients) - k - 1)
        term = sp.ImmutableMatrix([[ring.quotient(x, divisor) for x in row] for row in numerator])
        total += term * MatsubaraSum(k, 1, T, *coefficients)
    return total
