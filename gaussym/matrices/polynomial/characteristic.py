"""The characteristic polynomial of a parametrised matrix, in factors."""

import flint
import sympy as sp

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.signs import coefficients
from gaussym.algebra.rings.ring import Poly, Ring, Rows, rational
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.matrices.polynomial.polymatrix import faddeev, submatrix
from gaussym.matrices.polynomial.structure import complex_form, phase_signs, triangular_blocks

EIGENVALUE = sp.Dummy("s")


def in_eigenvalue(ring: Ring, polynomial: list[Poly]) -> Poly:
    """Coefficients, lowest first, as one polynomial in `EIGENVALUE`, which the ring must hold."""
    return sum((c * ring.gen(EIGENVALUE) ** k for k, c in enumerate(polynomial)), ring.zero)


def by_eigenvalue(ring: Ring, poly: Poly) -> list[Poly]:
    """The inverse of `in_eigenvalue`."""
    return coefficients(poly, ring.atoms.index(EIGENVALUE))


def characteristic_factors(
    ring: Ring, matrix: Rows, *, halve: bool = False, conjugates: bool = False
) -> list[list[Poly]]:
    """The distinct monic factors of det(sI - M) that block structure and factoring reveal.

    With ``halve``, a phase-symmetric block gives one of each pair of complex conjugate factors;
    with ``conjugates`` it gives both.
    """
    found: list[list[Poly]] = []
    for indices in triangular_blocks(matrix):
        block = submatrix(matrix, indices, indices)
        real = not any(ring.parts(entry)[1] for row in block for entry in row)
        signs = phase_signs(block) if real and (halve or conjugates) else None
        if signs:
            block = complex_form(block, signs, ring.i)
        for factor, _ in in_eigenvalue(ring, faddeev(block, ring.reduce)[0]).factor()[1]:
            polynomial = by_eigenvalue(ring, factor)
            polynomial = [coefficient / polynomial[-1] for coefficient in polynomial]
            mirror = [ring.conjugate(c) for c in polynomial] if signs and conjugates else polynomial
            for candidate in (polynomial, mirror):
                if candidate not in found:
                    found.append(candidate)
    return found


def have_distinct_roots(ring: Ring, factors: list[list[Poly]]) -> bool:
    """Whether ball arithmetic separates all roots at one point, which proves them distinct in general."""
    point = next(sample_points(free_inputs(ring.atoms), 1))
    with workprec(512):
        product = flint.acb_poly([1])
        for factor in factors:
            product *= flint.acb_poly([ball(ring.expr(c), point) for c in factor])
        try:
            return all(c.is_finite() for c in product.coeffs()) and bool(product.roots(maxprec=512))
        except ValueError:
            return False


def roots(ring: Ring, polynomial: list[Poly], scale: Poly) -> list[sp.Expr]:
    """The roots divided by a scale: explicit up to degree two, `PolynomialRoot` objects beyond."""
    if len(polynomial) == 2:
        return [_value(ring, -polynomial[0], polynomial[1] * scale)]
    if len(polynomial) == 3:
        c, b, a = polynomial
        centre = _value(ring, -b, 2 * a * scale)
        offset = square_root(ring, b * b - 4 * a * c) / ring.factored(2 * a * scale)
        return [centre - offset, centre + offset]
    coefficients = [ring.expr(c) for c in reversed(polynomial)]
    return [PolynomialRoot(k, *coefficients) / ring.expr(scale) for k in range(len(polynomial) - 1)]


def _value(ring: Ring, numerator: Poly, denominator: Poly) -> sp.Expr:
    numerator, denominator = ring.cancel(numerator, denominator)
    return ring.expr(numerator) if denominator.is_one() else ring.quotient(numerator, denominator)


def square_root(ring: Ring, poly: Poly) -> sp.Expr:
    """One of the two square roots, with squares taken out."""
    constant, factors = ring.reduce(poly).factor_squarefree()
    outside, inside = ring.one, ring.one * (1 if constant > 0 else -1)
    for factor, exponent in factors:
        outside, inside = outside * factor ** (exponent // 2), inside * factor ** (exponent % 2)
    root = sp.sqrt(ring.expr(inside))
    if all(coefficient < 0 for coefficient in inside.coeffs()):
        root = sp.I * sp.sqrt(ring.expr(-inside))
    return sp.sqrt(abs(rational(constant))) * ring.factored(outside) * root
