"""The Hermite matrix of a polynomial p: one object behind both stability and the matrix equations.

With p(iw) = P(w) + iQ(w), the Hermite matrix H is the Bezout matrix of Q and P. It is positive
definite exactly when all roots of p lie in the left half plane, and its inverse is twice the Hankel
matrix of the moments, the integrals of w**k / |p(iw)|**2 dw / (2 pi). For real p it splits into an
even and an odd half. Polynomials are lists of coefficients, lowest power first.
"""

import flint

from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.matrices.polynomial.polymatrix import cofactors, dot, submatrix


def is_complex(ring: Ring, polynomial: list[Poly]) -> bool:
    return any(ring.parts(coefficient)[1] for coefficient in polynomial)


def _on_axis(ring: Ring, polynomial: list[Poly]) -> tuple[list[Poly], list[Poly]]:
    parts = [ring.parts(ring.reduce(c * quarter_turn(ring, k))) for k, c in enumerate(polynomial)]
    return [real for real, _ in parts], [imaginary for _, imaginary in parts]


def hermite_matrix(ring: Ring, polynomial: list[Poly]) -> Rows:
    P, Q = _on_axis(ring, polynomial)
    degree = len(polynomial) - 1
    rows: Rows = []
    for i in range(degree):
        row = [ring.reduce(P[i] * Q[j + 1] - Q[i] * P[j + 1]) for j in range(degree)]
        rows.append([x + rows[-1][j + 1] if i and j + 1 < degree else x for j, x in enumerate(row)])
    return rows


def moments(ring: Ring, polynomial: list[Poly]) -> tuple[list[Poly], Poly]:
    """Numerators of the moments 0 to 2n - 2, and their denominator."""
    degree = len(polynomial) - 1
    step = 1 if is_complex(ring, polynomial) else 2
    kept = range(0, degree, step)
    block = submatrix(hermite_matrix(ring, polynomial), kept, kept)
    recurrence = next(part for part in _on_axis(ring, polynomial) if part[-1])
    leading = recurrence[-1]
    first = cofactors(block, ring.reduce)
    denominator = 2 * ring.reduce(dot(block[0], first))
    values = [ring.zero] * degree
    values[::step] = first
    for k in range(degree - 1):
        following = -dot(recurrence[:-1], values[k:])
        quotient, remainder = divmod(following, leading)
        if remainder and step == 1:
            # Identities hide the divisor, and a real part may vanish where the solution is fine.
            last = cofactors([row[::-1] for row in block[::-1]], ring.reduce)
            return [*first, *last[-2::-1]], denominator
        if remainder:
            values, denominator, quotient = [v * leading for v in values], denominator * leading, following
        values.append(quotient)
    return [ring.reduce(value) for value in values], ring.reduce(denominator)


def quarter_turn(ring: Ring, count: int) -> Poly:
    """A power of the imaginary unit."""
    return (ring.one, ring.i, -ring.one, -ring.i)[count % 4]


def circle_moments(ring: Ring, values: list[Poly]) -> list[Poly]:
    """The moments of z**k on the unit circle, from the `moments` of the `cayley` transform."""
    weights = list(zip(*cayley_weights(len(values) - 1), strict=True))[len(values) // 2 :]
    return [ring.reduce(dot([quarter_turn(ring, n) * c for n, c in enumerate(w)], values)) for w in weights]


def cayley_weights(degree: int) -> list[list[flint.fmpz]]:
    """The matrix that takes a polynomial in z to (1 - s)**degree times it, at z = (1 + s)/(1 - s)."""
    plus, minus = flint.fmpz_poly([1, 1]), flint.fmpz_poly([1, -1])
    columns = [plus**k * minus ** (degree - k) for k in range(degree + 1)]
    return [[column[j] for column in columns] for j in range(degree + 1)]


def cayley(ring: Ring, polynomial: list[Poly], scale: Poly) -> list[Poly]:
    """The polynomial whose roots are in the left half plane where these have moduli below ``scale``."""
    scaled = [c * scale**k for k, c in enumerate(polynomial)]
    return [ring.reduce(dot(scaled, row)) for row in cayley_weights(len(polynomial) - 1)]
