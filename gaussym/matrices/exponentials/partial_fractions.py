"""From a resolvent to a function of time, by partial fractions that never divide by a closing gap.

Poles that can meet for some parameter values stay together in one cluster, whose inverse transform
is an entire function of the parameters. Time is continuous (exp(L t)) or discrete (L^n).
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Poly, Ring, Rows, common_factor
from gaussym.errors import TooLargeError
from gaussym.matrices.exponentials.pole_shapes import Clock, general_shapes, shapes
from gaussym.matrices.exponentials.resolvent import (
    Factors,
    Resolvent,
    centre,
    check_size,
    check_terms,
    expanded,
    shifted,
    terms_in,
    unscaled,
)
from gaussym.matrices.polynomial.polymatrix import (
    combine,
    determinant,
    dot,
    entrywise,
    faddeev,
    polynomial_of,
    shift,
    transpose,
)

# Partial fractions are given up beforehand if they need so many products for each term that is allowed.
_PRODUCTS_PER_TERM = 20


class Term(NamedTuple):
    """exp(rate * t / scale) * shape * numerator / denominator; in discrete time the rate is zero."""

    rate: Poly
    shape: sp.Expr
    numerator: Rows
    denominator: Poly


@dataclass(frozen=True)
class Expansion:
    """A matrix function of time, and where it holds. An elementary one has no sum over roots."""

    terms: list[Term]
    condition: Boolean
    elementary: bool


def invert(fraction: Resolvent, clock: Clock, *, on_stratum: bool = False) -> Expansion:
    """The function of time that has this transform.

    It holds for all parameter values, except that ``on_stratum`` allows explicit exponentials where
    the alternative is a sum over roots. The condition then says which poles must stay apart.
    """
    ring, factors = fraction.ring, fraction.factors
    finest = None
    if all(len(factor) <= 3 for factor, _ in factors):
        with suppress(TooLargeError):
            finest = _expand(fraction, [[entry] for entry in factors], clock, generic=True)
    if finest is None:
        return over_roots(fraction, clock)
    gaps = _gaps(fraction, finest)
    if not gaps and finest.condition is sp.true and finest.elementary:
        return finest
    clustered = _expand(fraction, _clusters(ring, factors, gaps), clock, generic=False)
    if clustered is None or _gaps(fraction, clustered):
        clustered = over_roots(fraction, clock)
    if on_stratum and finest.elementary and not clustered.elementary:
        return Expansion(finest.terms, sp.And(finest.condition, Signs(ring).nonzero(gaps)), True)
    return clustered


def over_roots(fraction: Resolvent, clock: Clock) -> Expansion:
    """The function of time with one sum over all poles for each power of s."""
    return Expansion(_general_terms(fraction, fraction.factors, clock), sp.true, False)


def _expand(fraction: Resolvent, clusters: list[Factors], clock: Clock, *, generic: bool) -> Expansion | None:
    """Partial fractions over the clusters; None if two of them share a pole."""
    ring, terms, conditions, elementary = fraction.ring, [], [], True
    for cluster in clusters:
        polynomial = expanded(ring, cluster)
        middle = centre(polynomial)
        found = shapes(ring, cluster, fraction.scale, clock, generic=generic)
        if found is None:
            elementary = False
            part = _general_terms(fraction, cluster, clock)
        else:
            rate = ring.zero if clock.discrete else middle
            part = _terms(fraction, cluster, middle, rate, found.functions)
            conditions.append(found.condition)
        if not part:
            return None
        terms += part
    return Expansion(terms, sp.And(*conditions), elementary)


def _general_terms(fraction: Resolvent, cluster: Factors, clock: Clock) -> list[Term]:
    ring = fraction.ring
    check_size(fraction.numerator)
    functions = general_shapes(unscaled(ring, expanded(ring, cluster), fraction.scale), clock)
    return _terms(fraction, cluster, ring.zero, ring.zero, functions)


def _terms(
    fraction: Resolvent, cluster: Factors, origin: Poly, rate: Poly, functions: list[sp.Expr]
) -> list[Term]:
    """The partial fraction of one cluster, in powers of s' - origin, each times its inverse transform."""
    ring, order = fraction.ring, len(functions)
    times_s = shift(_companion(ring, shifted(ring, expanded(ring, cluster), origin)), origin)
    others = expanded(ring, [entry for entry in fraction.factors if entry not in cluster])
    (constant, *_), (adjugate, *_) = faddeev(polynomial_of(others, times_s, ring.reduce), ring.reduce)
    if not constant:
        return []
    mirror = ring.conjugate(constant) if ring.parts(constant)[1] else ring.one
    products = terms_in([adjugate]) * len(mirror) * terms_in(fraction.numerator)
    check_terms(products // _PRODUCTS_PER_TERM)
    columns = [[ring.reduce(-row[0] * mirror) for row in adjugate]]
    for _ in fraction.numerator[1:]:
        columns.append([ring.reduce(dot(row, columns[-1])) for row in times_s])
    terms = []
    for power, function in enumerate(functions):
        lift = fraction.scale ** (fraction.lifts + power)
        top = entrywise(
            ring.reduce, combine([column[power] * lift for column in columns], fraction.numerator)
        )
        bottom = ring.reduce(constant * mirror) * fraction.below * fraction.scale**order
        common = common_factor([bottom, *(entry for row in top for entry in row)])
        terms.append(
            Term(rate, function, [[entry / common for entry in row] for row in top], bottom / common)
        )
    return terms


def _companion(ring: Ring, polynomial: list[Poly]) -> Rows:
    """Multiplication by the variable, modulo a monic polynomial."""
    order = len(polynomial) - 1
    return [[ring.one * int(i == j + 1) for j in range(order - 1)] + [-polynomial[i]] for i in range(order)]


def _gaps(fraction: Resolvent, expansion: Expansion) -> list[Poly]:
    """The factors of the denominators that may vanish where the matrices themselves are finite."""
    signs, own = Signs(fraction.ring), fraction.scale * fraction.below
    factors = [factor for term in expansion.terms for factor, _ in term.denominator.factor()[1]]
    return [f for f in factors if f.gcd(own).is_constant() and signs.nonzero([f]) is not sp.true]


def _clusters(ring: Ring, factors: Factors, gaps: list[Poly]) -> list[Factors]:
    """Join the factors whose poles meet where one of the gaps closes."""
    clusters = [[entry] for entry in factors]
    for first, second in combinations(factors, 2):
        resultant = determinant(
            polynomial_of(first[0], _companion(ring, second[0]), ring.reduce), ring.reduce
        )
        norm = ring.reduce(resultant * ring.conjugate(resultant))
        if any(not gap.gcd(norm).is_constant() for gap in gaps):
            joined = [
                entry for cluster in clusters if first in cluster or second in cluster for entry in cluster
            ]
            clusters = [cluster for cluster in clusters if cluster[0] not in joined] + [joined]
    return clusters


def assemble(ring: Ring, terms: list[Term], time: sp.Expr, scale: Poly) -> sp.ImmutableMatrix:
    """The sum of the terms as a SymPy matrix, with each exponential written once in an entry."""
    check_size([term.numerator for term in terms])
    groups: dict[sp.Expr, list[Term]] = {}
    for term in terms:
        groups.setdefault(sp.exp(sp.factor_terms(ring.quotient(term.rate, scale) * time)), []).append(term)

    def part(group: list[Term], i: int, j: int) -> sp.Expr:
        present = (term for term in group if term.numerator[i][j])
        return sp.Add(
            *(term.shape * ring.quotient(term.numerator[i][j], term.denominator) for term in present)
        )

    rows, columns = len(terms[0].numerator), len(terms[0].numerator[0])
    symmetric = rows == columns and all(term.numerator == transpose(term.numerator) for term in terms)

    @cache
    def entry(i: int, j: int) -> sp.Expr:
        if symmetric and i > j:
            return entry(j, i)
        return sp.Add(*(growth * part(group, i, j) for growth, group in groups.items()))

    return sp.ImmutableMatrix(rows, columns, entry)
