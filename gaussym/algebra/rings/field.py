"""Division-free algebra in which every zero is decided: kernels, and polynomials in one variable.

The field is that of the values of a ring's polynomials, so symbols count as generic. Vectors and
polynomials (lists of coefficients, lowest power first) are kept up to a nonzero factor.
"""

from gaussym.algebra.rings.ring import Poly, Ring, Rows, common_factor, content, least_multiple
from gaussym.algebra.rings.zero import surely_vanishes, vanishes


def scaled(ring: Ring, entries: list[Poly], pivot: int) -> list[Poly]:
    """The simplest multiple: square roots cleared from the pivot entry, common factors removed."""
    entries = [ring.reduce(entry) for entry in entries]
    for variable, relation in ring.relations.items():
        odd = entries[pivot].derivative(variable)
        if odd and relation.degrees()[variable] == 2:
            mirror = entries[pivot] - odd * relation.derivative(variable)
            if vanishes(ring, mirror) is False:
                entries = [ring.reduce(entry * mirror) for entry in entries]
    common = common_factor(entries)
    common *= content(entries[pivot] / common) * (1 if entries[pivot].leading_coefficient() > 0 else -1)
    return [entry / common for entry in entries]


def echelon(ring: Ring, matrix: Rows) -> dict[int, list[Poly]]:
    """The rows of the reduced row echelon form, by their pivot columns."""
    rows: dict[int, list[Poly]] = {}
    for row in matrix:
        for column, other in rows.items():
            row = _cleared(ring, row, other, column)
        row = [ring.zero if surely_vanishes(ring, entry) else entry for entry in row]
        if any(row):
            pivot = min(
                (k for k, x in enumerate(row) if x), key=lambda k: (len(row[k]), row[k].total_degree())
            )
            row = scaled(ring, row, pivot)
            rows = {k: scaled(ring, _cleared(ring, old, row, pivot), k) for k, old in rows.items()} | {
                pivot: row
            }
    return rows


def _cleared(ring: Ring, row: list[Poly], other: list[Poly], column: int) -> list[Poly]:
    if not row[column]:
        return row
    common = row[column].gcd(other[column])
    keep, take = other[column] / common, row[column] / common
    return [ring.reduce(keep * a - take * b) for a, b in zip(row, other, strict=True)]


def kernel(ring: Ring, matrix: Rows) -> dict[int, list[Poly]]:
    """A basis of the kernel, by free column: on the free columns it is one multiple of the identity."""
    rows, size = echelon(ring, matrix), len(matrix[0])
    common = least_multiple([ring.one, *(row[k] for k, row in rows.items())])
    return {
        free: [
            ring.reduce(-rows[k][free] * (common / rows[k][k]) if k in rows else common * int(k == free))
            for k in range(size)
        ]
        for free in range(size)
        if free not in rows
    }


def trimmed(ring: Ring, polynomial: list[Poly]) -> list[Poly]:
    """A polynomial without vanishing leading coefficients, `scaled`; zero is the empty list."""
    polynomial = list(polynomial)
    while polynomial and surely_vanishes(ring, polynomial[-1]):
        polynomial.pop()
    return scaled(ring, polynomial, -1) if polynomial else []


def divide(ring: Ring, a: list[Poly], b: list[Poly]) -> tuple[list[Poly], list[Poly]]:
    """Quotient and remainder, each up to a nonzero factor."""
    quotient: list[Poly] = []
    while len(a) >= len(b):
        *rest, top = a
        shifted = [ring.zero] * (len(a) - len(b)) + b[:-1]
        a = [ring.reduce(x * b[-1] - top * y) for x, y in zip(rest, shifted, strict=True)]
        quotient = [top, *(q * b[-1] for q in quotient)]
    return trimmed(ring, quotient), trimmed(ring, a)


def divide_out(ring: Ring, polynomial: list[Poly], factor: list[Poly]) -> tuple[int, list[Poly]]:
    """How often a factor divides a polynomial, and what is left then."""
    count = 0
    while not (division := divide(ring, polynomial, factor))[1]:
        polynomial, count = division[0], count + 1
    return count, polynomial


def gcd(ring: Ring, a: list[Poly], b: list[Poly]) -> list[Poly]:
    while b:
        a, b = b, divide(ring, a, b)[1]
    return a


def coprime_basis(ring: Ring, polynomials: list[list[Poly]]) -> list[list[Poly]]:
    """Square-free, pairwise coprime polynomials of which each given one is a product."""
    basis: list[list[Poly]] = []
    pending = list(polynomials)
    while pending:
        polynomial = pending.pop()
        if len(polynomial) < 2:
            continue
        repeated = gcd(ring, polynomial, [c * k for k, c in enumerate(polynomial)][1:])
        if len(repeated) > 1:
            pending += [repeated, divide(ring, polynomial, repeated)[0]]
            continue
        for other in basis:
            if len(common := gcd(ring, polynomial, other)) > 1:
                basis.remove(other)
                pending += [common, divide(ring, other, common)[0], divide(ring, polynomial, common)[0]]
                break
        else:
            basis.append(polynomial)
    return basis
