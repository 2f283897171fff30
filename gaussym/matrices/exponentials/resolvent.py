"""The resolvent (s - L)^-1 v of a linear map on matrices, as a fraction of polynomials in s.

Polynomials in s are lists of ring elements, lowest power first. The map is held as L = L'/scale
with L' polynomial, and all polynomials here are in s' = scale * s.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import comb

import flint
import sympy as sp

from gaussym.algebra.rings import field
from gaussym.algebra.rings.ring import Poly, Ring, Rows
from gaussym.errors import TooLargeError
from gaussym.matrices.polynomial.characteristic import (
    EIGENVALUE,
    by_eigenvalue,
    have_distinct_roots,
    in_eigenvalue,
)
from gaussym.matrices.polynomial.polymatrix import entrywise, faddeev, multiply, scalar, submatrix
from gaussym.matrices.polynomial.structure import components, passages, triangular_blocks

MOST_TERMS = 50_000
"""The limit on the terms of all polynomials in one function of time or frequency."""

_MOST_INTERMEDIATE_TERMS = 4 * MOST_TERMS
_MOST_DIGITS = 1_000_000
_WAYS_FORWARD = "get numbers from gaussym.kernel(channel), gaussym eval or gaussym sweep"

Factors = list[tuple[list[Poly], int]]
"""Monic, coprime polynomials with their multiplicities."""

LinearMap = Callable[[Rows], Rows]


@dataclass(frozen=True)
class Resolvent:
    """scale^lifts * sum(numerator[k] s'^k) / (below * product of the factors)."""

    ring: Ring
    numerator: list[Rows]
    factors: Factors
    scale: Poly
    below: Poly
    lifts: int = 1

    @property
    def denominator(self) -> list[Poly]:
        return expanded(self.ring, self.factors)

    @property
    def has_multiple_pole(self) -> bool:
        return any(count > 1 for _, count in self.factors)

    def accumulated(self, discrete: bool) -> "Resolvent":
        """The transform of the running integral (divided by s) or running sum (divided by s - 1)."""
        ring = self.ring
        pole = [-self.scale if discrete else ring.zero, ring.one]
        others = [(factor, count) for factor, count in self.factors if factor != pole]
        count = sum(count for factor, count in self.factors if factor == pole)
        return replace(self, factors=[*others, (pole, count + 1)], lifts=self.lifts + 1)


def matrix_resolvent(ring: Ring, matrix: Rows, scale: Poly) -> Resolvent:
    """(s - M)^-1 over the minimal polynomial of M = matrix/scale."""
    polynomial, adjugate = faddeev(matrix, ring.reduce)
    check_size(adjugate, _MOST_INTERMEDIATE_TERMS)
    factors = factorised(ring, polynomial)
    return resolvent(ring, lambda v: multiply(matrix, v), scalar(ring.one, len(matrix)), factors, scale)


def cascade_resolvents(
    ring: Ring, matrix: Rows, scale: Poly
) -> Iterator[tuple[list[int], list[int], Resolvent]]:
    """The nonzero blocks of (s - M)^-1 with their rows and columns, each with the poles that it can have."""
    blocks, count = triangular_blocks(matrix), 0
    own = [matrix_resolvent(ring, submatrix(matrix, block, block), scale) for block in blocks]
    for source, target, passed in passages(matrix, blocks):
        if source == target:
            yield blocks[target], blocks[source], own[source]
            continue
        indices = [i for k in passed for i in blocks[k]]
        start = submatrix(scalar(ring.one, len(matrix)), indices, blocks[source])
        poles = _merged(ring, [factor for k in passed for factor in own[k].factors])
        found = resolvent(ring, partial(multiply, submatrix(matrix, indices, indices)), start, poles, scale)
        numerator = [[rows[indices.index(i)] for i in blocks[target]] for rows in found.numerator]
        check_terms(count := count + terms_in([*numerator, [found.denominator]]), MOST_TERMS // 2)
        yield blocks[target], blocks[source], replace(found, numerator=numerator)


def _merged(ring: Ring, factors: Factors) -> Factors:
    """The product of some factors, in coprime ones."""
    if any(len(factor) > 2 for factor, _ in factors):
        return factorised(ring, expanded(ring, factors))
    distinct = {str(factor): factor for factor, _ in factors}.values()
    return [(factor, sum(count for other, count in factors if other == factor)) for factor in distinct]


def resolvent(ring: Ring, apply: LinearMap, start: Rows, annihilator: Factors, scale: Poly) -> Resolvent:
    """(s - L)^-1 start, given factors whose product annihilates ``start``; needless ones are dropped."""

    def horner(factors: Factors) -> list[Rows]:
        """The product of the factors at L, applied to ``start``, and then the steps that led to it."""
        steps = [start]
        for c in reversed(expanded(ring, factors)[:-1]):
            check_size(steps, _MOST_INTERMEDIATE_TERMS)
            steps.append(entrywise(lambda x, y, c=c: ring.reduce(x + c * y), apply(steps[-1]), start))
        return steps[::-1]

    factors = list(annihilator)
    for index, (factor, count) in enumerate(factors):
        for fewer in reversed(range(count)):
            trial = [*factors[:index], (factor, fewer), *factors[index + 1 :]]
            if any(map(any, horner(trial)[0])):
                break
            factors[index] = (factor, fewer)
    factors = [(factor, count) for factor, count in factors if count]
    return Resolvent(ring, horner(factors)[1:], factors, scale, ring.one)


def terms_in(matrices: list[Rows]) -> int:
    return sum(len(entry) for matrix in matrices for row in matrix for entry in row)


def check_size(matrices: list[Rows], limit: int = MOST_TERMS) -> None:
    """Refuse coefficient matrices that are too long to be of use as SymPy expressions."""
    check_terms(terms_in(matrices), limit)


def check_terms(count: int, limit: int = MOST_TERMS) -> None:
    if count > limit:
        raise TooLargeError(
            f"the closed form in time or frequency outgrows the limit of {limit} terms; give some parameters "
            f"values, or {_WAYS_FORWARD}"
        )


def check_digits(matrix: Rows) -> None:
    """Refuse at once a function of a large matrix of long numbers, such as floats.

    It combines the powers below the degree of the minimal polynomial, and each is longer than the last.
    """
    for indices in components(matrix):
        block = submatrix(matrix, indices, indices)
        digits = 0.3 * max((c.height_bits() for row in block for x in row for c in x.coeffs()), default=0)
        if digits * len(block) ** 4 / 2 <= _MOST_DIGITS:
            continue
        point = [flint.fmpq(k + 2) for k in range(block[0][0].context().nvars())]
        degree = flint.fmpq_mat([[x(*point) for x in row] for row in block]).minpoly().degree()
        if (total := digits * (degree * len(block)) ** 2 / 2) > _MOST_DIGITS:
            raise TooLargeError(
                f"the exact closed form in time would hold about {total:.0e} digits, beyond the limit of "
                f"{_MOST_DIGITS:.0e}; {_WAYS_FORWARD}"
            )


def expanded(ring: Ring, factors: Factors) -> list[Poly]:
    """The product of the factors."""
    product = ring.one
    for factor, count in factors:
        product = ring.reduce(product * in_eigenvalue(ring, factor) ** count)
    return by_eigenvalue(ring, product)


def shifted(ring: Ring, polynomial: list[Poly], amount: Poly) -> list[Poly]:
    """The coefficients of p(s + amount)."""
    moved = ring.zero
    for coefficient in reversed(polynomial):
        moved = ring.reduce(moved * (ring.gen(EIGENVALUE) + amount) + coefficient)
    return by_eigenvalue(ring, moved)


def centre(polynomial: list[Poly]) -> Poly:
    """The mean of the roots of a monic polynomial."""
    return -polynomial[-2] / (len(polynomial) - 1)


def factorised(ring: Ring, polynomial: list[Poly]) -> Factors:
    """Factors of a monic polynomial; repeated roots are found also where they rest on an identity."""
    # FLINT knows no identities, not even i^2 = -1. Centring removes a common complex shift of the roots.
    middle = centre(polynomial) if any(ring.parts(c)[1] for c in polynomial) else ring.zero
    found = in_eigenvalue(ring, shifted(ring, polynomial, middle)).factor()[1]
    factors = [(shifted(ring, _monic(by_eigenvalue(ring, f)), -middle), int(count)) for f, count in found]
    distinct = [factor for factor, _ in factors]
    free = all(atom.is_Symbol for c in polynomial for atom in ring.used(c))
    if free or have_distinct_roots(ring, distinct):
        return factors
    basis = field.coprime_basis(ring, distinct)
    if all(factor[-1].is_constant() for factor in basis):
        refined = [(_monic(factor), field.divide_out(ring, polynomial, factor)[0]) for factor in basis]
        if expanded(ring, refined) == polynomial:
            return refined
    return [(polynomial, 1)]


def _monic(polynomial: list[Poly]) -> list[Poly]:
    return [coefficient / polynomial[-1] for coefficient in polynomial]


def paired_polynomial(ring: Ring, polynomial: list[Poly], discrete: bool) -> list[Poly]:
    """The monic polynomial whose roots are the sums r_i + r_j, or products, of the roots, for i <= j."""
    order = len(polynomial) - 1
    degree = order * (order + 1) // 2
    sums = [ring.one * order]
    for k in range(1, (2 if discrete else 1) * degree + 1):
        earlier = (polynomial[order - j] * (sums[k - j] if j < k else k) for j in range(1, min(k, order) + 1))
        sums.append(ring.reduce(-sum(earlier, ring.zero)))

    def paired_sum(k: int) -> Poly:
        if discrete:
            return ring.reduce(sums[k] ** 2 + sums[2 * k]) / 2
        return (
            ring.reduce(sum((comb(k, j) * sums[j] * sums[k - j] for j in range(k + 1)), 2**k * sums[k])) / 2
        )

    paired, highest_first = [paired_sum(k) for k in range(1, degree + 1)], [ring.one]
    for k in range(1, degree + 1):
        total = sum((a * b for a, b in zip(reversed(highest_first), paired, strict=False)), ring.zero)
        highest_first.append(ring.reduce(-total / k))
    return highest_first[::-1]


def unscaled(ring: Ring, polynomial: list[Poly], scale: Poly) -> list[sp.Expr]:
    """The coefficients c1..cn of a monic polynomial in s', as those of the polynomial in s."""
    return [ring.quotient(c, scale**k) for k, c in enumerate(reversed(polynomial[:-1]), start=1)]
