"""Stability of a real matrix as polynomial inequalities (Routh-Hurwitz and Jury)."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.zero import decide
from gaussym.matrices.chains.uniform_chain import long_chain
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, characteristic_factors
from gaussym.matrices.polynomial.hermite import cayley, hermite_matrix, is_complex
from gaussym.matrices.polynomial.polymatrix import determinant, submatrix
from gaussym.matrices.polynomial.size_estimates import check_expansion
from gaussym.matrices.verdicts.fragility import Verdict, warn_if_fragile

_MOST_TERMS = 20_000


def hurwitz(A: Any) -> Boolean:
    """The condition that all eigenvalues of A have negative real part."""
    return _stable(A, discrete=False)


def schur(X: Any) -> Boolean:
    """The condition that all eigenvalues of X lie inside the unit circle."""
    return _stable(X, discrete=True)


def warn_if_stability_is_fragile(drift: sp.MatrixBase, discrete: bool) -> None:
    """Warn if the drift is at its threshold but for rounding."""

    def margins(roots: Sequence[Any]) -> list[Any]:
        return [max(float(abs(z) - 1 if discrete else z.real) for z in roots)]

    warn_if_fragile(Verdict("stability", margins, lambda matrix: decide(_stable(matrix, discrete))), drift)


def _stable(matrix: Any, discrete: bool) -> Boolean:
    matrix = square_matrix(matrix, "the drift")
    if not discrete and (chain := long_chain(matrix)):
        return chain.stability()
    ring = Ring([*matrix, EIGENVALUE])
    signs = Signs(ring)
    rows, scale = ring.matrix(matrix)
    if signs.of(scale) != {1}:
        rows, scale = [[ring.reduce(x * scale) for x in row] for row in rows], scale * scale
    positive = [scale]
    for factor in characteristic_factors(ring, rows, halve=True):
        polynomial = cayley(ring, factor, scale) if discrete else factor
        check_expansion(ring, polynomial, "the stability condition", limit=_MOST_TERMS)
        positive += _hurwitz_polynomials(ring, signs, polynomial)
    return signs.inequalities(positive)


def _hurwitz_polynomials(ring: Ring, signs: Signs, polynomial: list[Poly]) -> list[Poly]:
    """What must be positive: the Hermite minors, or for real coefficients the Lienard-Chipart set."""
    degree = len(polynomial) - 1
    hermite = hermite_matrix(ring, polynomial)
    if is_complex(ring, polynomial):
        order, outer = list(range(degree - 1, -1, -1)), []
    else:
        order = list(range(degree - 1, -1, -2))
        alternatives = polynomial[0:-1:2], polynomial[1:-1:2]
        simplest = min(alternatives, key=lambda some: sum(len(c) for c in some if signs.of(c) != {1}))
        outer = [polynomial[0], polynomial[-1], *simplest]
    blocks = [submatrix(hermite, order[:size], order[:size]) for size in range(1, len(order) + 1)]
    return outer + [determinant(block, ring.reduce) for block in blocks]
