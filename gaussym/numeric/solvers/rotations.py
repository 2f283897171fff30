"""Eigenvalues and determinants of small matrices as straight-line steps, in doubles or double-double.

A fixed number of plane rotations makes a matrix almost diagonal. Each is exact for a matrix within nine
roundings of the given one (Higham, Accuracy and Stability of Numerical Algorithms, section 19.6), and
what is left off the diagonal is measured. So the radii of the steps between are never computed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import add, mul

from gaussym.matrices.implicit.distinct_entries import upper_triangle
from gaussym.numeric.programs.enclosures import TINY, Ball, margin
from gaussym.numeric.programs.straight_line import Node

Matrix = list[list[Ball]]

#: The most rows for which the steps are written out.
LARGEST = 8
_SWEEPS = {1: 0, 2: 2, 3: 4, 4: 5, 5: 6, 6: 6, 7: 7, 8: 7}
_ROUNDINGS = 9
# Beside a matrix of norm one this is nothing, and its square does not underflow.
_NOTHING = 1e-100


def determinant(matrix: Matrix) -> Ball:
    """The product of the pivots, without exchanges: a definite matrix needs none."""
    left, size = [row.copy() for row in matrix], len(matrix)
    for k in range(size):
        for i in range(k + 1, size):
            ratio = left[k][i] / left[k][k]
            left[i][i:] = [x - ratio * y for x, y in zip(left[i][i:], left[k][i:], strict=True)]
    return reduce(mul, (left[k][k] for k in range(size)))


def symmetric_eigenvalues(matrix: Matrix) -> list[Ball]:
    """The eigenvalues in ascending order, by Jacobi's method and Weyl's inequality."""
    n, first = len(matrix), matrix[0][0]
    builder, pairs = first.value.builder, list(combinations(range(n), 2)) * _SWEEPS[n]
    size = first.of(builder.sum(abs(x.value) for row in matrix for x in row) + TINY)
    M = [[x / size for x in row] for row in matrix]
    for p, q in pairs:
        tangent, cos, sin = _jacobi(M[p][p], M[q][q], M[p][q])
        shift = tangent * M[p][q]
        M[p][p], M[q][q] = M[p][p] - shift, M[q][q] + shift
        M[p][q] = M[q][p] = first.of(builder.zero)
        for k in sorted(set(range(n)) - {p, q}):
            M[k][p], M[k][q] = M[p][k], M[q][k] = _turned(M[k][p], M[k][q], cos, sin)
    left = builder.largest(builder.sum(abs(M[i][j].value) for j in range(n) if j != i) for i in range(n))
    doubt = builder.largest(builder.sum(x.radius for x in row) for row in matrix)
    radius = doubt + size.value * (left + (2 * _ROUNDINGS * len(pairs) + 2) * first.rounding) + TINY
    return [replace(x * size, radius=radius) for x in _sorted(M[k][k] for k in range(n))]


def symplectic_eigenvalues(matrix: Matrix) -> list[Ball]:
    """The symplectic eigenvalues of V = L L^T, ascending, as the singular values of L^T Sigma L."""
    n, first = len(matrix), matrix[0][0]
    builder, half = first.value.builder, n // 2
    widths = [abs(matrix[k][k].value).call("sqrt") for k in range(n)]
    size = first.of(builder.sum(widths[k] * widths[k + half] for k in range(half)))
    L, zero = _cholesky(matrix), first.of(builder.zero)
    q, p = ([[row[i] for row in rows] for i in range(n)] for rows in (L[:half], L[half:]))
    K = [[zero] * n for _ in range(n)]
    for i, j in combinations(range(n), 2):
        K[i][j] = (_dot(q[i], p[j]) - _dot(p[i], q[j])) / size
        K[j][i] = -K[i][j]
    turns = _tridiagonalise(K)
    columns = [[K[i][j] if abs(i - j) == 1 else zero for i in range(0, n, 2)] for j in range(1, n, 2)]
    pairs = list(combinations(range(half), 2))
    for i, j in pairs * _SWEEPS[half]:
        x, y = columns[i], columns[j]
        _, cos, sin = _jacobi(_dot(x, x), _dot(y, y), _dot(x, y))
        turned = [_turned(a, b, cos, sin) for a, b in zip(x, y, strict=True)]
        columns[i], columns[j] = [a for a, _ in turned], [b for _, b in turned]
    lengths = [_root(_dot(x, x)) for x in columns]
    # Singular values differ from the lengths of the columns by no larger a fraction than their cosines.
    cosines = (
        abs(_dot(columns[i], columns[j]).value) / (lengths[i].value * lengths[j].value) for i, j in pairs
    )
    change = _relative_change(matrix, L, widths)
    fraction = builder.sum(cosines) + change + (half + 2) ** 2 * first.rounding
    roundings = _ROUNDINGS * (turns + len(pairs) * _SWEEPS[half]) + 2 * n + 8
    floor, gain = roundings * first.rounding * size.value + TINY, 1 / margin(builder.node(1), fraction)
    values = (x * size for x in _sorted(lengths))
    return [replace(x, radius=(fraction * x.value + floor) * gain) for x in values]


def _cholesky(matrix: Matrix) -> Matrix:
    size, zero = len(matrix), matrix[0][0].of(matrix[0][0].value.builder.zero)
    L = [[zero] * size for _ in range(size)]
    for j, i in upper_triangle(size):
        rest = matrix[i][j] - _dot(L[i], L[j])
        L[i][j] = _root(rest) if i == j else rest / L[j][j]
    return L


def _relative_change(matrix: Matrix, L: Matrix, widths: Sequence[Node]) -> Node:
    """An f for which the exact matrix lies between (1 - f) L L^T and (1 + f) L L^T.

    Symplectic eigenvalues grow with the matrix and in proportion to it, so they change by that fraction.
    """
    builder, n = widths[0].builder, len(L)
    # Substitution with moduli bounds the moduli of the inverse of L.
    sizes = [[abs(x.value) for x in row] for row in L]
    y, z = [builder.zero] * n, [builder.zero] * n
    for i in reversed(range(n)):
        y[i] = (1 + builder.sum(sizes[k][i] * y[k] for k in range(i + 1, n))) / sizes[i][i]
    rounding = (n + 3) * L[0][0].rounding * builder.sum(w * x for w, x in zip(widths, y, strict=True))
    underflow = 100 * TINY * builder.sum(y)
    for i in range(n):
        doubt = builder.sum(x.radius * y[k] for k, x in enumerate(matrix[i])) + rounding * widths[i]
        z[i] = (doubt + underflow + builder.sum(sizes[i][k] * z[k] for k in range(i))) / sizes[i][i]
    return builder.largest(z)


def _tridiagonalise(K: Matrix) -> int:
    """Rotate a skew matrix of norm at most one in place (Givens); the number of rotations."""
    n, zero, turns = len(K), K[0][0], 0
    for row, q in [(i, j) for i in range(n) for j in range(i + 2, n)]:
        p = row + 1
        x, y = K[row][p], K[row][q]
        if y.value.equals(0):
            continue
        length, turns = _root(x * x + y * y), turns + 1
        usable = length.value > _NOTHING
        cos, sin = (x / length).where(usable, zero.of(zero.value + 1)), (-y / length).where(usable, zero)
        K[row][p], K[row][q] = length, zero
        K[p][row], K[q][row] = -length, zero
        for k in sorted(set(range(p, n)) - {p, q}):
            K[k][p], K[k][q] = _turned(K[k][p], K[k][q], cos, sin)
            K[p][k], K[q][k] = -K[k][p], -K[k][q]
    return turns


def _jacobi(first: Ball, second: Ball, mixed: Ball) -> tuple[Ball, Ball, Ball]:
    """Tangent, cosine and sine of the small rotation that makes a symmetric 2 by 2 matrix diagonal."""
    one, tiny = (first.of(first.value.builder.node(x)) for x in (1, _NOTHING))
    gap, twice = second - first, mixed + mixed
    root = _root(gap * gap + twice * twice) + tiny
    tangent = twice / (gap + root.where(gap.value >= 0, -root))
    cos = one / _root(one + tangent * tangent)
    return tangent, cos, tangent * cos


def _turned(x: Ball, y: Ball, cos: Ball, sin: Ball) -> tuple[Ball, Ball]:
    return cos * x - sin * y, sin * x + cos * y


def _dot(left: Sequence[Ball], right: Sequence[Ball]) -> Ball:
    return reduce(add, (a * b for a, b in zip(left, right, strict=True)))


def _root(x: Ball) -> Ball:
    return replace(x, radius=x.value.builder.zero).root()


def _sorted(values: Iterable[Ball]) -> list[Ball]:
    found = list(values)
    for i, j in combinations(range(len(found)), 2):
        a, b = found[i], found[j]
        swap = (a - b).value > 0
        found[i], found[j] = b.where(swap, a), a.where(swap, b)
    return found
