"""The Jordan type of a parametrised matrix, as a case distinction on its real parameters.

With power sums t_k = tr M^k, the leading minors of the Hankel matrix (t_(i+j)) count the distinct
eigenvalues: there are d of them where minor d is the last that does not vanish. Bordering that
minor with 1, s, ..., s^d gives the square-free part q of the characteristic polynomial. Then q(M)
is nilpotent with the block sizes of M, and the ranks of its powers finish the distinction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from math import prod
from operator import sub

from gaussym.algebra.real_sets.cells import Cell
from gaussym.algebra.real_sets.loci import Locus, Space, size
from gaussym.algebra.rings.ring import Poly, Rows, common_factor
from gaussym.matrices.exceptional.multiplicities import patterns
from gaussym.matrices.jordan.exact_blocks import block_sizes
from gaussym.matrices.polynomial.polymatrix import (
    cofactors,
    determinant,
    dot,
    entrywise,
    faddeev,
    multiply,
    polynomial_of,
    scalar,
    submatrix,
    trace,
    transpose,
)
from gaussym.matrices.polynomial.size_estimates import estimated_terms

_WORK_PER_TERM = 1000


@dataclass(frozen=True)
class JordanType:
    """A cell with its block sizes, largest first, and (if defective) the number of distinct eigenvalues."""

    cell: Cell
    sizes: list[int]
    distinct: int


class Family:
    """A traceless parametrised matrix, and the quantities that decide its Jordan type on a locus."""

    def __init__(self, matrix: Rows, space: Space) -> None:
        self.matrix, self.size = matrix, len(matrix)
        self.one = matrix[0][0].context().constant(1)
        adjoint = transpose(entrywise(lambda x: x - 2 * space.i * space.parts(x)[1], matrix))
        commutator = entrywise(sub, multiply(matrix, adjoint), multiply(adjoint, matrix))
        self._commutator = [entry for row in commutator for entry in row]
        if not space.whole.satisfies(self._commutator):
            discriminant = estimated_terms(faddeev(matrix, space.whole.reduce)[0], self.size - 1)
            space.foresee(_WORK_PER_TERM * self.size**2 * discriminant)

    def types(self, cell: Cell) -> Iterator[JordanType]:
        """Split a cell into cells of constant Jordan type."""
        cells = [cell]
        for distinct in range(self.size, 0, -1):
            deeper: list[Cell] = []
            for part in cells:
                if distinct == 1:
                    yield from self._by_rank(part, distinct, [self.size])
                elif part.locus.satisfies(self._commutator):  # normal matrices are diagonalisable
                    yield JordanType(part, [1] * self.size, distinct)
                else:
                    zeros, rest = part.split(
                        partial(self._subdiscriminant, distinct), self._fewer(part, distinct)
                    )
                    deeper += zeros
                    yield from self._by_rank(rest, distinct, [self.size]) if rest else ()
            cells = deeper

    def _powers(self, locus: Locus, count: int) -> list[Rows]:
        matrix = entrywise(locus.reduce, self.matrix)
        powers = [scalar(self.one, self.size)]
        while len(powers) < count:
            powers.append(entrywise(locus.reduce, multiply(matrix, powers[-1])))
        return powers

    def _hankel(self, locus: Locus, rows: int, columns: int) -> Rows:
        sums = [trace(power) for power in self._powers(locus, rows + columns - 1)]
        return [sums[i : i + columns] for i in range(rows)]

    def _fewer(self, cell: Cell, distinct: int) -> list[list[Poly]]:
        """Short systems for the ways to have fewer distinct eigenvalues."""
        if distinct == self.size:
            return [[]]
        sums = [trace(power) for power in self._powers(cell.locus, self.size + 1)]
        return [
            [
                sum(c * prod(sums[k] for k in product) for product, c in relation.items())
                for relation in pattern
            ]
            for pattern in patterns(self.size, distinct - 1)
        ]

    def _subdiscriminant(self, order: int, locus: Locus) -> list[Poly]:
        return [determinant(self._hankel(locus, order, order), locus.reduce)]

    def _square_free(self, locus: Locus, distinct: int) -> list[Poly]:
        bordered = [[self.one] * (distinct + 1), *self._hankel(locus, distinct, distinct + 1)]
        return _primitive(cofactors(bordered, locus.reduce))

    def _nilpotent(self, locus: Locus, distinct: int, exponent: int) -> Rows:
        matrix = entrywise(locus.reduce, self.matrix)
        nilpotent = power = polynomial_of(self._square_free(locus, distinct), matrix, locus.reduce)
        for _ in range(exponent - 1):
            power = entrywise(locus.reduce, multiply(power, nilpotent))
        return power

    def _minors(self, distinct: int, exponent: int, order: int, locus: Locus) -> list[Poly]:
        power = self._nilpotent(locus, distinct, exponent)
        rows = [i for i in range(self.size) if any(power[i])]
        columns = [j for j in range(self.size) if any(row[j] for row in power)]
        return [
            determinant(submatrix(power, some, others), locus.reduce)
            for some in combinations(rows, order)
            for others in combinations(columns, order)
        ]

    def _krylov(self, locus: Locus) -> list[Poly]:
        """det(v, Mv, ...) for unit vectors v: all vanish where two blocks share an eigenvalue."""
        powers = self._powers(locus, self.size)
        vectors = [[power[k] for power in powers] for k in range(self.size)]
        return [determinant(rows, locus.reduce) for rows in vectors]

    def _by_rank(self, cell: Cell, distinct: int, ranks: list[int]) -> Iterator[JordanType]:
        """Split by the rank of the next power of q(M), given the ranks of the lower ones."""
        if ranks[-1] == 0:
            yield JordanType(cell, block_sizes([self.size - rank for rank in ranks[1:]]), distinct)
            return
        first = len(ranks) == 1
        lowest = 0 if first else max(0, 2 * ranks[-1] - ranks[-2])
        highest = self.size - distinct if first else ranks[-1] - 1
        implied = self._krylov(cell.locus) if first and highest else []
        rest: Cell | None = cell
        for rank in range(lowest, highest):
            if rest is None:
                return
            zeros, rest = rest.split(partial(self._minors, distinct, len(ranks), rank + 1), [implied])
            for zero in zeros:
                yield from self._by_rank(zero, distinct, [*ranks, rank])
        if rest:
            yield from self._by_rank(rest, distinct, [*ranks, highest])

    def coalescing(self, found: JordanType) -> list[Poly]:
        """A polynomial for the eigenvalues of the largest blocks, valid where it keeps its degree."""
        locus, order = found.cell.locus, found.sizes[0]
        count, excess = found.sizes.count(order), self.size - found.distinct
        if found.distinct == 1:
            return [self.one * 0, self.one]
        if found.distinct == count and count * order == self.size:  # Newton's identities for p**(1/order)
            sums, root = [trace(power) / order for power in self._powers(locus, count + 1)], [self.one]
            for k in range(1, count + 1):
                root.insert(0, locus.reduce(-dot(root, sums[1 : k + 1]) / k))
            return root
        if excess != count * (order - 1) or (count > 1 and order > 2):
            return self._on_image(locus, self._nilpotent(locus, found.distinct, order - 1), count)
        # All repeated eigenvalues belong to the largest blocks: they are the roots of p/q.
        remainder = faddeev(entrywise(locus.reduce, self.matrix), locus.reduce)[0]
        divisor = self._square_free(locus, found.distinct)
        quotient: list[Poly] = []
        for _ in range(count + 1):
            *remainder, top = remainder
            below = [self.one * 0] * (len(remainder) - found.distinct) + divisor[:-1]
            remainder = [
                locus.reduce(r * divisor[-1] - top * b) for r, b in zip(remainder, below, strict=True)
            ]
            quotient = [top, *(locus.reduce(q * divisor[-1]) for q in quotient)]
        return _primitive([*quotient[:-1], quotient[-1] * (order - 1)])

    def _on_image(self, locus: Locus, image: Rows, most: int) -> list[Poly]:
        """The minimal polynomial of M on the image of N: the first relation among N, MN, M^2 N, ..."""
        images = [entrywise(locus.reduce, multiply(power, image)) for power in self._powers(locus, most + 1)]
        samples = sorted(
            (
                sample
                for sample in zip(*([x for row in m for x in row] for m in images), strict=True)
                if any(sample)
            ),
            key=lambda sample: [size(x) if x else (10**9, 0, "") for x in sample],
        )
        chosen: Rows = []
        relation = [self.one]
        while len(chosen) < most:
            fresh = next((s for s in samples if locus.reduce(dot(relation, s[: len(relation)]))), None)
            if fresh is None:
                break
            chosen.append(list(fresh))
            bordered = [[self.one] * (len(chosen) + 1), *(row[: len(chosen) + 1] for row in chosen)]
            relation = _primitive(cofactors(bordered, locus.reduce))
        return relation


def _primitive(polys: list[Poly]) -> list[Poly]:
    common = common_factor(polys)
    return [poly / common for poly in polys] if common else polys
