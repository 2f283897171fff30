"""Jordan structure from exact ranks, never through radicals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.algebra.rings import field
from gaussym.algebra.rings.exact import square_matrix
from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.matrices.polynomial.characteristic import (
    EIGENVALUE,
    characteristic_factors,
    have_distinct_roots,
    roots,
)
from gaussym.matrices.polynomial.polymatrix import dot, entrywise, faddeev, multiply, polynomial_of, scalar
from gaussym.matrices.verdicts.fragility import Verdict, warn_if_fragile
from gaussym.result import Formula, Result


@dataclass(frozen=True)
class JordanBlock(Result):
    """One Jordan block. Eigenvalues beyond quadratic ones are `PolynomialRoot` objects."""

    eigenvalue: sp.Expr
    size: int

    def formulas(self) -> list[Formula]:
        return [Formula(f"Jordan block of size {self.size}", self.eigenvalue)]


@dataclass(frozen=True)
class JordanChain(Result):
    """Vectors with M v_0 = eigenvalue v_0 and M v_k = eigenvalue v_k + v_(k-1)."""

    eigenvalue: sp.Expr
    vectors: tuple[sp.ImmutableMatrix, ...]

    def formulas(self) -> list[Formula]:
        vectors = [Formula(sp.Symbol(f"v_{k}"), vector) for k, vector in enumerate(self.vectors)]
        return [Formula("eigenvalue", self.eigenvalue), *vectors]


def jordan_blocks(matrix: Any) -> tuple[JordanBlock, ...]:
    """The Jordan blocks of an exact matrix, largest first.

    While symbols remain, the blocks are those for generic values; `exceptional_points` says where
    there are larger ones.

    Examples
    --------
    >>> import gaussym as gs
    >>> [(block.eigenvalue, block.size) for block in gs.jordan_blocks([[0, 1], [-1, -2]])]
    [(-1, 2)]
    """
    matrix = square_matrix(matrix, "the matrix")
    warn_if_blocks_are_fragile(matrix)
    ring = Ring([*matrix, EIGENVALUE])
    rows, scale = ring.matrix(matrix)
    blocks = [
        JordanBlock(eigenvalue, size)
        for factor, sizes in _sizes_by_factor(ring, rows)
        for eigenvalue in roots(ring, factor, scale)
        for size in sizes
    ]
    return tuple(sorted(blocks, key=lambda block: (-block.size, sp.default_sort_key(block.eigenvalue))))


def warn_if_blocks_are_fragile(matrix: sp.MatrixBase) -> bool:
    """Warn if rounding may have split a Jordan block, and say whether it may."""

    def gaps(eigenvalues: Sequence[Any]) -> list[Any]:
        return [abs(a - b) for a, b in combinations(eigenvalues, 2)]

    def sizes(numbers: sp.MatrixBase) -> list[int]:
        ring = Ring([*numbers, EIGENVALUE])
        found = _sizes_by_factor(ring, ring.matrix(numbers)[0])
        return sorted(size for factor, some in found for size in some * (len(factor) - 1))

    normal = matrix.is_diagonal() or (not matrix.has(sp.I) and matrix == matrix.T)
    return not normal and warn_if_fragile(Verdict("the Jordan structure", gaps, sizes, generic=True), matrix)


def _sizes_by_factor(ring: Ring, rows: Rows) -> list[tuple[list[Poly], list[int]]]:
    """Coprime factors of the characteristic polynomial, each with the block sizes of every one of its roots.

    With q the square-free part, the multiplicity of an eigenvalue on the kernel of q(M)**k is the
    sum of min(size, k) over its blocks.
    """
    basis = characteristic_factors(ring, rows, conjugates=True)
    if not have_distinct_roots(ring, basis):
        basis = field.coprime_basis(ring, basis)
    if sum(len(factor) - 1 for factor in basis) == len(rows):
        return [(factor, [1]) for factor in basis]
    nilpotent = power = scalar(ring.one, len(rows))
    for factor in basis:
        nilpotent = entrywise(ring.reduce, multiply(nilpotent, polynomial_of(factor, rows, ring.reduce)))
    restricted: list[list[Poly]] = []
    while not restricted or len(restricted[-1]) <= len(rows):
        power = entrywise(ring.reduce, multiply(power, nilpotent))
        restricted.append(_polynomial_on_kernel(ring, rows, power))
    while True:
        counts, leftovers = zip(*(_multiplicities(ring, basis, p) for p in restricted), strict=True)
        if all(len(leftover) == 1 for leftover in leftovers):
            return [(f, block_sizes(nullities)) for f, *nullities in zip(basis, *counts, strict=True)]
        basis = field.coprime_basis(ring, [*basis, *leftovers])


def block_sizes(nullities: list[int]) -> list[int]:
    """The block sizes of a nilpotent matrix, largest first, from the nullities of its powers 1, 2, ..."""
    at_least = [now - before for before, now in zip([0, *nullities], nullities, strict=False)]
    return [sum(count > k for count in at_least) for k in range(at_least[0])]


def _polynomial_on_kernel(ring: Ring, rows: Rows, commuting: Rows) -> list[Poly]:
    """The characteristic polynomial of a matrix on the kernel of one that commutes with it."""
    vectors = field.kernel(ring, commuting)
    scale = next(vector[free] for free, vector in vectors.items())
    block = [[ring.reduce(dot(rows[free], vector)) for vector in vectors.values()] for free in vectors]
    return field.trimmed(ring, [c * scale**k for k, c in enumerate(faddeev(block, ring.reduce)[0])])


def _multiplicities(
    ring: Ring, basis: list[list[Poly]], polynomial: list[Poly]
) -> tuple[list[int], list[Poly]]:
    counts = []
    for factor in basis:
        count, polynomial = field.divide_out(ring, polynomial, factor)
        counts.append(count)
    return counts, polynomial


def jordan_chains(matrix: Any) -> tuple[JordanChain, ...]:
    """One chain for each of the `jordan_blocks`; together their vectors are a basis.

    Examples
    --------
    >>> import gaussym as gs
    >>> (chain,) = gs.jordan_chains([[2, 1], [0, 2]])
    >>> [list(vector) for vector in chain.vectors]
    [[1, 0], [0, 1]]
    """
    matrix = square_matrix(matrix, "the matrix")
    sizes: dict[sp.Expr, list[int]] = {}
    for block in jordan_blocks(matrix):
        sizes.setdefault(block.eigenvalue, []).append(block.size)
    chains = [chain for eigenvalue, some in sizes.items() for chain in _chains(matrix, eigenvalue, some)]
    return tuple(
        sorted(chains, key=lambda chain: (-len(chain.vectors), sp.default_sort_key(chain.eigenvalue)))
    )


def _chains(matrix: sp.ImmutableMatrix, eigenvalue: sp.Expr, sizes: list[int]) -> list[JordanChain]:
    shifted = matrix - eigenvalue * sp.eye(matrix.rows)
    ring = Ring(shifted)
    step, scale = ring.matrix(shifted)
    powers = [scalar(ring.one, matrix.rows)]
    for _ in range(sizes[0]):
        powers.append(entrywise(ring.reduce, multiply(powers[-1], step)))
    chains: list[Rows] = []
    for size in sizes:
        # Chains are independent exactly when their eigenvectors are.
        for free, top in field.kernel(ring, powers[size]).items():
            top = field.scaled(ring, top, free)
            chain = [[ring.reduce(dot(row, top)) for row in power] for power in reversed(powers[:size])]
            if len(field.echelon(ring, [found[0] for found in (*chains, chain)])) > len(chains):
                chains.append(chain)
                break
    return [
        JordanChain(
            eigenvalue,
            tuple(sp.ImmutableMatrix([ring.factored(x * scale**k) for x in v]) for k, v in enumerate(chain)),
        )
        for chain in chains
    ]
