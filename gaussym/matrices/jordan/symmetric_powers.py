"""Jordan structure of a linear map acting on homogeneous polynomials.

A Jordan block of size m is the m-dimensional representation of sl2, its nilpotent part being the
lowering operator. Polynomials with a given degree in the coordinates of each block form a tensor
product of symmetric powers, whose irreducible parts are the Jordan blocks. This extends Eq. A16 of
Quintela Rodríguez, "Exceptional points in Gaussian channels", from one block of size two to any
structure.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product

import flint

Monomial = tuple[tuple[int, int], ...]
"""A sorted tuple of coordinates (block, position in its chain); position 0 is the eigenvector."""

Polynomial = dict[Monomial, int]


def occupations(blocks: int, degree: int) -> Iterator[tuple[int, ...]]:
    """Every way to share a degree among blocks."""
    for chosen in combinations_with_replacement(range(blocks), degree):
        yield tuple(chosen.count(block) for block in range(blocks))


def monomials(sizes: Sequence[int], degrees: Sequence[int]) -> list[Monomial]:
    """The monomials with the given degree in the coordinates of each block."""
    choices = [
        combinations_with_replacement([(block, position) for position in range(size)], degree)
        for block, (size, degree) in enumerate(zip(sizes, degrees, strict=True))
    ]
    return [sum(parts, ()) for parts in product(*choices)]


def chain_lengths(sizes: Sequence[int], degrees: Sequence[int]) -> list[int]:
    """Jordan block sizes, descending, on the monomials of the given degrees.

    The number of monomials of each weight is a coefficient of a product of Gaussian binomials. A
    chain starts at every weight where that number rises.
    """
    one, q = flint.fmpz_poly([1]), flint.fmpz_poly([0, 1])
    character = one
    for size, degree in zip(sizes, degrees, strict=True):
        for k in range(1, size):
            character = character * (one - q ** (degree + k)) // (one - q**k)
    top = character.degree()
    rises = character * (one - q)
    return [top - 2 * weight + 1 for weight in range(top // 2 + 1) for _ in range(int(rises[weight]))]


def chain_heads(sizes: Sequence[int], degrees: Sequence[int]) -> list[tuple[Polynomial, int]]:
    """For each chain of `chain_lengths`, the polynomial that generates it and its length.

    The heads span the kernel of the raising operator of sl2.
    """
    layers: dict[int, list[Monomial]] = {}
    for monomial in monomials(sizes, degrees):
        layers.setdefault(sum(position for _, position in monomial), []).append(monomial)
    top = max(layers)
    return [
        (head, 2 * weight - top + 1)
        for weight in range(top, (top - 1) // 2, -1)
        for head in _unraisable(layers[weight], layers.get(weight + 1, []), sizes)
    ]


def _unraisable(layer: list[Monomial], above: list[Monomial], sizes: Sequence[int]) -> list[Polynomial]:
    row = {monomial: index for index, monomial in enumerate(above)}
    raising = flint.fmpz_mat(max(len(above), 1), len(layer))
    for column, monomial in enumerate(layer):
        for index, (block, position) in enumerate(monomial):
            if position + 1 < sizes[block]:
                raised = tuple(sorted((*monomial[:index], (block, position + 1), *monomial[index + 1 :])))
                raising[row[raised], column] += (position + 1) * (sizes[block] - 1 - position)
    kernel, nullity = raising.nullspace()
    vectors = [flint.fmpz_poly(vector) for vector in kernel.transpose().tolist()[:nullity]]
    return [{m: int(v[k] // v.content()) for k, m in enumerate(layer) if v[k]} for v in vectors]


def shift_heads(
    sizes: Sequence[int], degrees: Sequence[int], singular: Sequence[bool]
) -> list[tuple[Polynomial, int]]:
    """Chain heads for a substitution x -> M x when some occupied block of M has eigenvalue zero.

    Such a map moves all coordinates of the singular blocks down their chains at once, and is
    invertible on the others. A head is a monomial with a singular coordinate at the top of its
    chain, and lives until its lowest singular coordinate drops out.
    """
    heads = []
    for monomial in monomials(sizes, degrees):
        shifted = [(block, position) for block, position in monomial if singular[block]]
        if any(position == sizes[block] - 1 for block, position in shifted):
            heads.append(({monomial: 1}, 1 + min(position for _, position in shifted)))
    return sorted(heads, key=lambda head: -head[1])
