"""Matrices of numbers that are rational up to one common factor, such as 2 pi."""

import flint
import sympy as sp

from gaussym.matrices.jordan.exact_blocks import block_sizes
from gaussym.matrices.polynomial.invariant_blocks import polynomial_at


def common_factor(rows: list[list[sp.Expr]]) -> tuple[sp.Expr, flint.fmpq_mat] | None:
    """A number and a rational matrix whose product is the matrix, if the entries are written so."""
    split = {x: x.as_content_primitive() if x.is_Add else (sp.S.One, x) for row in rows for x in row}
    parts = {x: (content, *rest.as_coeff_Mul()) for x, (content, rest) in split.items()}
    factor, *others = {rest for x, (_, _, rest) in parts.items() if x != 0} or {sp.S.One}
    if others:
        return None
    ratios = {x: flint.fmpq(a.p * b.p, a.q * b.q) for x, (a, b, _) in parts.items()}
    return factor, flint.fmpq_mat([[ratios[x] for x in row] for row in rows])


def jordan_structure(matrix: flint.fmpq_mat) -> list[tuple[flint.fmpq_poly, list[int]]]:
    """The irreducible factors of the characteristic polynomial, with the block sizes of each root."""
    factors = matrix.charpoly().factor()[1]
    minimal = matrix.minpoly() if any(count > 1 for _, count in factors) else None
    return [(f, [1] if count == 1 else _sizes(matrix, f, count, minimal)) for f, count in factors]


def _sizes(
    matrix: flint.fmpq_mat, factor: flint.fmpq_poly, count: int, minimal: flint.fmpq_poly
) -> list[int]:
    if minimal % factor**2 != 0:
        return [1] * count
    if minimal % factor**count == 0:
        return [count]
    step = power = polynomial_at(factor, matrix)
    nullities: list[int] = []
    while count not in nullities:
        nullities.append((matrix.nrows() - power.numer_denom()[0].rank()) // factor.degree())
        power *= step
    return block_sizes(nullities)


def root_balls(irreducible: flint.fmpq_poly) -> list[flint.acb]:
    """The roots at FLINT's working precision. A real or imaginary part that vanishes is an exact zero.

    An irreducible polynomial with a root on the imaginary axis shares it with its mirror image, so
    it is even, and that root is the square root of a real one.
    """
    coefficients = irreducible.coeffs()
    if any(coefficients[1::2]):
        return [root for root, _ in irreducible.complex_roots()]
    squares = flint.fmpq_poly(coefficients[::2]).complex_roots()
    return [sign * square.sqrt() for square, _ in squares for sign in (1, -1)]


def is_semidefinite(symmetric: flint.fmpq_mat) -> bool:
    """Whether no eigenvalue is negative, by elimination."""
    rows = symmetric.tolist()
    while rows:
        (pivot, *top), *rest = rows
        if pivot < 0 or (pivot == 0 and any(top)):
            return False
        ratios = [x / pivot for x in top] if pivot else top
        rows = [
            [x - first * y for x, y in zip(row, ratios, strict=True)] if first else row
            for first, *row in rest
        ]
    return True
