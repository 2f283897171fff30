"""The eigenvalues of a real matrix and their Petermann factors, in closed form where a short one exists."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import comb

import sympy as sp

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.trees import length, substitute
from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.algebra.special.ranked_spectrum import Eigenvalue, Ranked, RankedSlope
from gaussym.errors import TooLargeError
from gaussym.matrices.chains.uniform_chain import long_chain, standing_waves
from gaussym.matrices.polynomial.characteristic import (
    EIGENVALUE,
    by_eigenvalue,
    in_eigenvalue,
    roots,
    square_root,
)
from gaussym.matrices.polynomial.polymatrix import faddeev
from gaussym.matrices.polynomial.structure import complex_form, phase_signs, triangular_blocks

# A characteristic polynomial is factored up to this product of the rows and the symbols of its block.
_MOST_FACTORED = 48
# Where no formula is printed, it is multiplied out up to this one.
_MOST_EXPANDED = 100
_LONGEST_ROOT = 2_000


def halves(matrix: sp.MatrixBase) -> list[sp.Matrix]:
    """The complex form of a phase-symmetric matrix and its conjugate; otherwise the matrix alone."""
    signs = phase_signs(matrix)
    return (
        [sp.Matrix(complex_form(matrix, signs, i)) for i in (-sp.I, sp.I)] if signs else [sp.Matrix(matrix)]
    )


def closed_eigenvalues(matrix: sp.MatrixBase) -> list[sp.Expr] | None:
    """All of them with their multiplicities, in no order; None unless square roots and cosines will do."""
    if chain := long_chain(matrix.as_immutable()):
        return chain.eigenvalues()
    found = []
    for half in halves(matrix):
        for indices in triangular_blocks(half):
            block = half.extract(indices, indices)
            values = _of_uniform_chain(block) or _in_square_roots(block)
            if values is None:
                return None
            found += values
    return found if max(map(length, found)) <= _LONGEST_ROOT else None


def _of_uniform_chain(block: sp.Matrix) -> list[sp.Expr] | None:
    """The eigenvalues of a connected block of three or more equal sites in a row, in any order."""
    size = block.rows
    bonds = [(i, j) for i in range(size) for j in range(i) if block[i, j] != 0 or block[j, i] != 0]
    if size < 3 or len(bonds) != size - 1 or any(sum(k in bond for bond in bonds) > 2 for k in range(size)):
        return None
    products = {normal(block[i, j] * block[j, i]) for i, j in bonds}
    if len(products) > 1 or len({normal(x) for x in block.diagonal()}) > 1:
        return None
    return standing_waves(block[0, 0], products.pop(), size)


def _in_square_roots(block: sp.Matrix) -> list[sp.Expr] | None:
    if block.rows == 1:
        return [block[0, 0]]
    if block.rows > 2 and block.rows * len(block.free_symbols) > _MOST_FACTORED:
        return None
    ring = Ring([*block, EIGENVALUE])
    rows, scale = ring.matrix(block)
    found = []
    for factor, count in in_eigenvalue(ring, faddeev(rows, ring.reduce)[0]).factor()[1]:
        polynomial = by_eigenvalue(ring, factor)
        if len(polynomial) <= 3:
            values: list[sp.Expr] | None = roots(ring, polynomial, scale)
        else:
            values = _nested([ring.quotient(c, scale**k) for k, c in enumerate(reversed(polynomial))])
        if values is None:
            return None
        found += values * count
    return found


def _nested(coefficients: list[sp.Expr]) -> list[sp.Expr] | None:
    """The roots of a polynomial, highest power first, whose degree a substitution halves.

    That is z = (s - c)^2 if it is even about c, and y = s + q/s for a quartic with the roots s and q/s.
    """
    _, *c = monic = [normal(x / coefficients[0]) for x in coefficients]
    degree, centre = len(c), normal(-c[0] / len(c))
    if degree == 1:
        return [centre]
    if degree == 2:
        ring = Ring([square := centre**2 - c[1]])
        top, bottom = ring.cancel(*ring.fraction(square))
        offset = square_root(ring, top * bottom) / ring.factored(bottom) if top else 0
        return [centre + offset, centre - offset]
    shifted = [
        normal(sum(x * comb(degree - j, k - j) * centre ** (k - j) for j, x in enumerate(monic[: k + 1])))
        for k in range(degree + 1)
    ]
    if not any(shifted[1::2]) and (squares := _nested(shifted[::2])):
        pairs = [centre + sign * sp.sqrt(z) for sign in (1, -1) for z in squares]
        return pairs + [centre] * (degree % 2)
    if degree == 4 and c[0] != 0 and normal((q := normal(c[2] / c[0])) ** 2 - c[3]) == 0:
        halved = _nested([sp.S.One, c[0] / 2, c[1] / 4 - q / 2]) if sp.denom(q).is_nonzero else None
        return halved and [y + sign * sp.sqrt(y**2 - q) for sign in (1, -1) for y in halved]
    return None


@lru_cache(maxsize=8)
def centred_factors(matrix: sp.ImmutableMatrix) -> tuple[sp.Expr, list[tuple[list[sp.Expr], int]]]:
    """The mean eigenvalue c, and the factors of the characteristic polynomial in s - c with their powers.

    Each factor is monic, with its highest power first. In general no two of their roots are equal.
    """
    if matrix.rows > 4 and matrix.rows * len(leaves(matrix)) > _MOST_EXPANDED:
        raise TooLargeError(
            "the characteristic polynomial would be too long for derivatives or code of the eigenvalues; "
            "give some parameters values, or sweep them"
        )
    centre = normal(matrix.trace() / matrix.rows)
    ring = Ring([*matrix, centre, EIGENVALUE])
    rows, scale = ring.matrix(matrix - centre * sp.eye(matrix.rows))
    found = []
    for factor, count in in_eigenvalue(ring, faddeev(rows, ring.reduce)[0]).factor()[1]:
        top = by_eigenvalue(ring, factor)[::-1]
        found.append(([ring.quotient(c, top[0] * scale**k) for k, c in enumerate(top)], count))
    return centre, found


def is_ranked(node: sp.Basic) -> bool:
    """Whether it picks among complex numbers, of which conjugate ones tie for the largest part or modulus."""
    if isinstance(node, sp.Max):
        return any(x.has(sp.re) or isinstance(x, sp.Abs) for x in node.args)
    return isinstance(node, Eigenvalue | Ranked | RankedSlope)


def ranked_slope(value: sp.Expr, slope: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The derivative of what `is_ranked`, given that of its arguments. An eigenvalue keeps p(s) = 0."""
    if not isinstance(value, Eigenvalue):
        rank, *values = (sp.S.Zero, *value.args) if isinstance(value, sp.Max) else value.args
        count = len(values) // (2 if isinstance(value, RankedSlope) else 1)
        slopes = [*map(slope, values[-count:])]
        return RankedSlope(rank, *values[:count], *slopes) if len(set(slopes)) > 1 else slopes[0]
    centre, factors = centred_factors(value.matrix)
    p = sp.Mul(*(sp.Add(*(c * EIGENVALUE**k for k, c in enumerate(x[::-1]))) for x, _ in factors))
    return slope(centre) - substitute(slope(p) / p.diff(EIGENVALUE), {EIGENVALUE: value - centre})


def in_order(values: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """Closed forms by their rank, if that is the same for all values of the parameters."""
    if len(values) == 2:
        return _ordered_pair(*values)
    ordered: list[sp.Expr] = []
    for value in values:
        place = next((k for k, other in enumerate(ordered) if not _precedes(other, value)), len(ordered))
        if place < len(ordered) and not _precedes(value, ordered[place]):
            return None
        ordered.insert(place, value)
    return ordered


def _precedes(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether neither the real nor the imaginary part can be less."""
    gap = sp.expand_mul(first - second)
    size, root = gap.as_coeff_Mul()
    if root.is_Pow and root.exp is sp.S.Half and root.base.is_real:
        return bool(size > 0)
    real, imaginary = gap.as_independent(sp.I, as_Add=True)
    return all(sp.factor_terms(x).is_nonnegative for x in (real, sp.expand_mul(imaginary / sp.I)))


def _ordered_pair(first: sp.Expr, second: sp.Expr) -> list[sp.Expr]:
    """The eigenvalues of a real 2 x 2 matrix differ by a square root; the principal one leads."""
    centre, offset = (sp.factor_terms(sp.expand_mul(x / 2)) for x in (first + second, first - second))
    offset = sp.sqrt(offset**2)
    return [centre + offset, centre - offset]


def pair_petermann_factor(matrix: sp.MatrixBase) -> tuple[sp.Expr, sp.Expr] | None:
    """For one mode, or two with a phase symmetry: s and g in K = (1 + s/g)/2; g is the squared gap."""
    half = halves(matrix)[0]
    if half.rows > 2:
        return None
    if half.rows == 1 or half.is_diagonal():
        return sp.S.One, sp.S.One
    (a, b), (c, d) = half.tolist()

    def square(z: sp.Expr) -> sp.Expr:
        return sp.Add(*(normal(part) ** 2 for part in real_imag(z)))

    real, imaginary = (normal(part) for part in real_imag((a - d) ** 2 + 4 * b * c))
    gap = sp.sqrt(real**2 + imaginary**2)
    size = square(a - d) + 2 * square(b) + 2 * square(c)
    return size, gap
