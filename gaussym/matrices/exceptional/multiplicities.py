"""Short equations for a pattern of repeated eigenvalues, in the power sums of a traceless matrix.

The subdiscriminants that define a pattern have high degree and mix several patterns. The equations
here are found as the linear relations among products of t_k = sum m_i x_i**k, weight by weight.
For four eigenvalues, two double ones give t_3 = 0 and 4 t_4 = t_2**2.
"""

from functools import cache
from math import prod

import flint
from sympy.utilities.iterables import partitions

from gaussym.algebra.rings.ring import Poly

Relation = dict[tuple[int, ...], int]
"""Integer coefficients of products of power sums, each product given by its indices."""

_HIGHEST_WEIGHT = 16
# With more distinct eigenvalues the search is slow, and some pattern has no relation of that weight.
_MOST_DISTINCT = 4


@cache
def patterns(size: int, distinct: int) -> list[list[Relation]]:
    """For each way to have ``distinct`` eigenvalues, relations that hold there and in its limits."""
    if distinct > _MOST_DISTINCT:
        return [[]]
    shapes = [_flat(shape) for shape in partitions(size, m=distinct)]
    return [_relations(shape) for shape in shapes if len(shape) == distinct]


def _flat(partition: dict[int, int]) -> tuple[int, ...]:
    return tuple(sorted(part for part, count in partition.items() for _ in range(count)))


def _relations(multiplicities: tuple[int, ...]) -> list[Relation]:
    size, (last, *others) = sum(multiplicities), multiplicities[::-1]
    context = flint.fmpq_mpoly_ctx.get(("root", max(len(others), 1)), "lex")
    roots = list(context.gens()[: len(others)])
    roots.append(-sum((m * x for m, x in zip(others, roots, strict=True)), context.constant(0)) / last)
    sums = {k: sum(m * x**k for m, x in zip([*others, last], roots, strict=True)) for k in range(2, size + 1)}
    found: list[Relation] = []
    for weight in range(2, _HIGHEST_WEIGHT + 1):
        # A product divisible by the first product of an earlier relation would only repeat that relation.
        products = sorted(_flat(p) for p in partitions(weight, k=size) if 1 not in p)
        products = [p for p in products if not any(_divides(max(old), p) for old in found)]
        found += _linear_relations(products, [prod(sums[k] for k in p) for p in products])
        if len(found) >= size - len(multiplicities):
            break
    return found


def _divides(small: tuple[int, ...], large: tuple[int, ...]) -> bool:
    return all(small.count(k) <= large.count(k) for k in small)


def _linear_relations(products: list[tuple[int, ...]], values: list[Poly]) -> list[Relation]:
    if not products:
        return []
    monomials = sorted({powers for value in values for powers in value.monoms()})
    table = flint.fmpq_mat(len(monomials), len(values), [value[m] for m in monomials for value in values])
    kernel, count = table.numer_denom()[0].nullspace()
    return [{p: int(kernel[i, j]) for i, p in enumerate(products) if kernel[i, j]} for j in range(count)]
