"""Linear relations with short coefficients among the entries of a result.

The entries of a covariance obey their matrix equation, so most of them follow from a few others in one
line each. The relations are found from the entries alone, by linear algebra on their values at random
points; a relation is used only after it has been confirmed as an identity of polynomials.
"""

import random
from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

import flint

from gaussym.algebra.rings.ring import Poly, least_multiple
from gaussym.algebra.shortening.grouping import Fraction, Grouping, groups, variables

_MOST_UNKNOWNS = 220
_MOST_UNKNOWNS_IF_QUADRATIC = 130


class Relation(NamedTuple):
    """entry = (constant + sum of weights[k] * entry k) / divisor."""

    weights: dict[int, Poly]
    constant: Poly
    divisor: Poly


class Relations:
    """The relations among some fractions whose coefficients have degree one, or two if that is cheap."""

    def __init__(self, grouping: Grouping, fractions: list[Fraction]) -> None:
        self._grouping, self._count = grouping, len(fractions)
        ring = grouping.ring
        self._bottom = least_multiple([bottom for _, bottom in fractions])
        self._tops = [top * (self._bottom / bottom) for top, bottom in fractions]
        used = {index for poly in (*self._tops, self._bottom) for index in variables(poly)}
        # Those that may vanish come first: elimination then clears them from the divisor where it can.
        rates = sorted(used - {*grouping.sources}, key=lambda k: (bool(ring.atoms[k].is_positive), k))
        linear = [*map(ring.context.gen, rates), ring.one]
        quadratic = [a * b for a, b in combinations_with_replacement(linear, 2)]
        noises = self._noises()
        terms = len(fractions) + len(noises)
        multipliers = quadratic if len(quadratic) * terms <= _MOST_UNKNOWNS_IF_QUADRATIC else linear
        # A column is (entry, multiplier); the entry numbered len(fractions) is the constant 1.
        self._columns = [(k, m) for k in range(len(fractions)) for m in multipliers]
        self._columns += [(self._count, m * noise) for noise in noises for m in multipliers]
        self._rows = self._null_space() if len(self._columns) <= _MOST_UNKNOWNS else []

    def _noises(self) -> list[Poly]:
        """1 and the products of sources that occur."""
        ring, sources = self._grouping.ring, self._grouping.sources
        parts = [part for top in self._tops for part in groups(top, sources)]
        found = {(), *(tuple(k for k in sources if part.degrees()[k] > 0) for part in parts)}
        return [prod(map(ring.context.gen, indices), start=ring.one) for indices in sorted(found)]

    def _null_space(self) -> list[list[flint.fmpq]]:
        draw, size, samples = random.Random(0), len(self._columns), []
        for _ in range(size + 4):
            point = [flint.fmpq(draw.randrange(-99, 100)) for _ in self._grouping.ring.atoms]
            values = [poly(*point) for poly in (*self._tops, self._bottom)]
            samples.append([values[k] * multiplier(*point) for k, multiplier in self._columns])
        reduced, rank = flint.fmpq_mat(samples).rref()
        rows = reduced.tolist()[:rank]
        pivots = {next(j for j, x in enumerate(row) if x): row for row in rows}
        return [
            [-pivots[j][free] if j in pivots else flint.fmpq(int(j == free)) for j in range(size)]
            for free in range(size)
            if free not in pivots
        ]

    def through(self, entry: int, known: list[int]) -> Iterator[Relation]:
        """Ways to write an entry through known ones, dividing by nothing that could vanish."""
        if self._rows and known:
            yield from self._eliminated(entry, [*reversed(known), self._count])
            yield from self._eliminated(entry, [self._count, *reversed(known)])

    def _eliminated(self, entry: int, allowed: list[int]) -> Iterator[Relation]:
        """The relations between an entry and allowed ones that avoid the first of these where they can."""
        rank = {k: place for place, k in enumerate([entry, *allowed])}
        order = sorted(range(len(self._columns)), key=lambda j: rank.get(self._columns[j][0], -1))
        reduced, count = flint.fmpq_mat([[row[j] for j in order] for row in self._rows]).rref()
        for row in reduced.tolist()[:count]:
            terms = [(*self._columns[j], x) for j, x in zip(order, row, strict=True) if x]
            if terms[0][0] != entry:
                continue
            weights: dict[int, Poly] = {}
            for k, multiplier, x in terms:
                weights[k] = weights.get(k, 0) + x * multiplier
            if self._never_vanishes(weights[entry]) and self._holds(weights):
                divisor = -weights.pop(entry)
                constant = weights.pop(self._count, self._grouping.ring.zero)
                yield Relation(weights, constant, divisor)

    def _holds(self, weights: dict[int, Poly]) -> bool:
        polys = [*self._tops, self._bottom]
        return sum(weight * polys[k] for k, weight in weights.items()) == 0

    def _never_vanishes(self, poly: Poly) -> bool:
        """Whether each factor is a positive sum of rates, or divides a denominator anyway."""
        return all(
            (self._bottom % factor).is_zero()
            or (factor.total_degree() == 1 and self._grouping.ring.expr(factor).is_positive)
            for factor, _ in self._grouping.factors(poly)[1]
        )
