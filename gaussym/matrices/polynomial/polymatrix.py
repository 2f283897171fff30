"""Division-free linear algebra on matrices of FLINT polynomials, stored as lists of rows."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from gaussym.algebra.rings.ring import Poly, Rows
from gaussym.errors import TooLargeError

Reduce = Callable[[Poly], Poly]

# Expansion by minors multiplies only short by long entries, but needs 2**n of them.
_LARGEST_BY_MINORS = 8
MOST_ADJUGATE_TERMS = 2_000_000


def dot(left: Sequence[Poly], right: Iterable[Poly]) -> Poly:
    """The sum of products, skipping zeros."""
    total = left[0].context().constant(0)
    for a, b in zip(left, right, strict=True):
        if a and b:
            total.iadd(a * b)
    return total


def transpose(matrix: Rows) -> Rows:
    return [list(column) for column in zip(*matrix, strict=True)]


def entrywise(function: Callable[..., Poly], *matrices: Rows) -> Rows:
    return [list(map(function, *rows)) for rows in zip(*matrices, strict=True)]


def multiply(left: Rows, right: Rows) -> Rows:
    """The matrix product, at a cost that falls with the zeros of ``left``."""
    result = []
    for row in left:
        kept = [k for k, entry in enumerate(row) if entry] or [0]
        entries = [row[k] for k in kept]
        result.append([dot(entries, column) for column in zip(*(right[k] for k in kept), strict=True)])
    return result


def combine(weights: Sequence[Poly], matrices: Sequence[Rows]) -> Rows:
    """A linear combination of matrices."""
    return entrywise(lambda *entries: dot(weights, entries), *matrices)


def shift(matrix: Rows, amount: Poly) -> Rows:
    """The matrix plus a multiple of the identity."""
    return [[x + amount if i == j else x for j, x in enumerate(row)] for i, row in enumerate(matrix)]


def scalar(value: Poly, size: int) -> Rows:
    """A multiple of the identity."""
    return shift([[value * 0] * size] * size, value)


def submatrix(matrix: Rows, rows: Sequence[int], columns: Sequence[int]) -> Rows:
    return [[matrix[i][j] for j in columns] for i in rows]


def trace(matrix: Rows) -> Poly:
    return sum((row[i] for i, row in enumerate(matrix)), matrix[0][0] * 0)


def polynomial_of(coefficients: Sequence[Poly], matrix: Rows, reduce: Reduce) -> Rows:
    """A polynomial, lowest power first, evaluated at a matrix."""
    result = scalar(coefficients[-1], len(matrix))
    for coefficient in reversed(coefficients[:-1]):
        result = entrywise(reduce, shift(multiply(matrix, result), coefficient))
    return result


def faddeev(matrix: Rows, reduce: Reduce) -> tuple[list[Poly], list[Rows]]:
    """Coefficients of det(sI - M) and of adj(sI - M), lowest power first (Faddeev-LeVerrier)."""
    one = matrix[0][0].context().constant(1)
    polynomial, adjugate = [one], [scalar(one, len(matrix))]
    for step in range(1, len(matrix) + 1):
        if sum(len(entry) for row in adjugate[-1] for entry in row) > MOST_ADJUGATE_TERMS:
            raise TooLargeError(
                f"the characteristic polynomial outgrows the limit of {MOST_ADJUGATE_TERMS} terms; "
                "give some parameters values, or use the nested form or a kernel"
            )
        product = entrywise(reduce, multiply(matrix, adjugate[-1]))
        polynomial.append(-trace(product) / step)
        adjugate.append(shift(product, polynomial[-1]))
    return polynomial[::-1], adjugate[-2::-1]


def cofactors(matrix: Rows, reduce: Reduce) -> list[Poly]:
    """The cofactors of the first row."""
    size = len(matrix)
    if size > _LARGEST_BY_MINORS:
        return [row[0] * (-1) ** (size - 1) for row in faddeev(matrix, reduce)[1][0]]
    level: dict[tuple[int, ...], Poly] = {(): matrix[0][0].context().constant(1)}
    for count, row in enumerate(reversed(matrix[1:]), start=1):
        level = {
            columns: reduce(
                dot(
                    [row[j] * (-1) ** k for k, j in enumerate(columns)],
                    [level[columns[:k] + columns[k + 1 :]] for k in range(count)],
                )
            )
            for columns in combinations(range(size), count)
        }
    return [level[tuple(k for k in range(size) if k != j)] * (-1) ** j for j in range(size)]


def determinant(matrix: Rows, reduce: Reduce) -> Poly:
    """The determinant by minors, or for a large matrix by Bareiss's elimination."""
    if len(matrix) <= _LARGEST_BY_MINORS:
        return reduce(dot(matrix[0], cofactors(matrix, reduce)))
    rows, previous, sign = list(matrix), 1, 1
    while len(rows) > 1:
        place = next((i for i, row in enumerate(rows) if row[0]), None)
        if place is None:
            return rows[0][0]
        pivot, *top = rows.pop(place)
        rows = [
            [(pivot * x - first * y) / previous for x, y in zip(rest, top, strict=True)]
            for first, *rest in rows
        ]
        previous, sign = pivot, sign * (-1) ** place
    return reduce(sign * rows[0][0])
