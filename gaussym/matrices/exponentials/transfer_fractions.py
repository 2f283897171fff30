"""The poles of a drift, and its response at one point, as polynomials over one denominator."""

import sympy as sp

from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.matrices.exponentials.resolvent import Factors, factorised, resolvent
from gaussym.matrices.polynomial.polymatrix import combine, dot, entrywise, faddeev, multiply, submatrix
from gaussym.matrices.polynomial.structure import complex_form, phase_signs, triangular_blocks


def complex_factors(ring: Ring, drift: Rows) -> Factors:
    """Characteristic factors with conjugate ones apart, so that poles that are not excited drop out."""
    factors: Factors = []
    for indices in triangular_blocks(drift):
        block = submatrix(drift, indices, indices)
        signs = phase_signs(block)
        block = complex_form(block, signs, ring.i) if signs else block
        found = factorised(ring, faddeev(block, ring.reduce)[0])
        factors += found + [([ring.conjugate(c) for c in factor], count) for factor, count in found if signs]
    return factors


def divided(ring: Ring, polynomial: list[Poly], monic: list[Poly]) -> list[Poly]:
    """The exact quotient of two polynomials, lowest power first; empty if there is a remainder."""
    quotient: list[Poly] = []
    while len(polynomial) >= len(monic):
        *rest, top = polynomial
        aligned = [ring.zero] * (len(polynomial) - len(monic)) + monic[:-1]
        polynomial = [ring.reduce(x - top * y) for x, y in zip(rest, aligned, strict=True)]
        quotient.insert(0, top)
    return [] if any(polynomial) else quotient


def response_fraction(
    ring: Ring, matrix: Rows, scale: Poly, factors: Factors, vector: sp.MatrixBase, point: sp.Expr
) -> tuple[Rows, Poly]:
    """(point - matrix/scale)^-1 vector, as a column over one denominator."""
    column, below = ring.matrix(vector)
    if not any(map(any, column)):
        return column, below
    fraction = resolvent(ring, lambda v: multiply(matrix, v), column, factors, scale)
    top, bottom = ring.fraction(point)
    order = len(fraction.numerator)
    powers = [ring.reduce((top * scale) ** k * bottom ** (order - k)) for k in range(order + 1)]
    numerator = combine([power * scale for power in powers[:-1]], fraction.numerator)
    return entrywise(ring.reduce, numerator), ring.reduce(dot(powers, fraction.denominator)) * below
