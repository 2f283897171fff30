"""Strata of a set whose case distinction is too long: each Jordan type with an implicit condition."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.utilities.iterables import ordered_partitions

from gaussym.algebra.balls.enclosing import ball, free_inputs
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.regions import Point
from gaussym.algebra.real_sets.solved_region import SolvedRegion
from gaussym.algebra.rings.ring import Ring
from gaussym.errors import GaussymError, TooLargeError, UndecidedError
from gaussym.matrices.collisions.collision_equations import collision_systems, finite_solutions
from gaussym.matrices.collisions.isolated_balls import ImpreciseError, rank_precisions
from gaussym.matrices.exceptional.defective import Defective, sizes_at
from gaussym.matrices.exceptional.isolated import Inspector
from gaussym.matrices.exceptional.parametrisation import Manifold, Parametrisation, drawn, manifolds, witness
from gaussym.matrices.exceptional.splitting import Splitting, splitting
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.matrices.exceptional.uncoupled import (
    Part,
    is_normal,
    non_normal_parts,
    short_discriminant,
    uncoupled_parts,
)
from gaussym.matrices.polynomial.polymatrix import faddeev
from gaussym.result import Formula, Result, written

Blocks = tuple[int, ...]

_MOST_TYPES, _LONGEST_SHOWN = 700, 400


@dataclass(frozen=True, kw_only=True)
class ImplicitStratum(Stratum):
    """All points of one Jordan type. The eigenvalue stays in the equations, as a witness."""

    _resolved: bool = field(repr=False)
    _generic: bool = field(repr=False, default=False)
    _steps: sp.Expr = field(repr=False, default=sp.S.One)

    @property
    def implicit(self) -> bool:
        return True

    @property
    def resolved(self) -> bool:
        return self._resolved

    @cached_property
    def condition(self) -> Boolean:
        return sp.And(Defective(self.power, self.blocks), self._domain)

    @property
    def power(self) -> Any:
        """The matrix, or that power of it whose Jordan type is meant."""
        return self.matrix if self._steps == 1 else sp.MatPow(self.matrix, self._steps)

    @cached_property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        return (witness(self.matrix),)

    @cached_property
    def equations(self) -> tuple[sp.Expr, ...]:
        """What vanishes here: a short discriminant, or else p(λ), p'(λ), ... at the `eigenvalue`."""
        if self._discriminant:
            return self._discriminant
        shifted = self.matrix - self.eigenvalue * sp.eye(self.matrix.rows)
        ring = Ring(shifted)
        return tuple(map(ring.expr, faddeev(ring.matrix(shifted)[0], ring.reduce)[0][: self.order]))

    @cached_property
    def _discriminant(self) -> tuple[sp.Expr, ...]:
        return short_discriminant(self.matrix) if self._is_searched and self._generic else ()

    @property
    def solved(self) -> tuple[Point, ...]:
        return ()

    @property
    def _is_searched(self) -> bool:
        return self._resolved and self._steps == 1

    @cached_property
    def _manifold(self) -> Manifold | None:
        found = manifolds(self.matrix, self._domain, self.order) if self._is_searched else ()
        return next((x for x in found if x.blocks == self.blocks), None)

    @property
    def parametrisation(self) -> Parametrisation | None:
        return self._manifold.parametrisation if self._manifold else None

    @property
    def example(self) -> Point | None:
        if self._manifold:
            return dict(self._manifold.point)
        point = _any_point(self.matrix, self._domain) if self._is_searched else None
        if point and self.condition.xreplace(point) == sp.true:
            return point
        return next(map(dict, self.finite_points or ()), None) if self._is_searched else None

    @cached_property
    def finite_points(self) -> list[Point] | None:
        """All points, if they are shown to be finitely many; a block of size k takes 2(k - 1) equations."""
        symbols, points = free_inputs([self.matrix]), list[Point]()
        if len(symbols) > 2 * (self.order - 1) or self._steps != 1:
            return None
        with (
            suppress(TooLargeError, UndecidedError, ImpreciseError),
            workprec(rank_precisions(self.matrix)[0]),
        ):
            for found in map(finite_solutions, collision_systems(non_normal_parts(self.matrix), self.order)):
                if found is None or any(set(symbols) - set(point) for point in found):
                    return None
                points += [{x: point[x] for x in symbols} for point in found]
            inspector = Inspector(self.matrix, symbols, self._domain)
            structures = (inspector.structure(tuple(ball(x).real for x in p.values())) for p in points)
            return [p for p, x in zip(points, structures, strict=True) if inspector.blocks(x) == self.blocks]
        return None

    def splitting(self, parameter: Any, *, eigenvalue: int = 0, terms: int = 1) -> Splitting:
        """The splitting along the `parametrisation`, in terms of its variables."""
        symbol = self._moved(parameter, eigenvalue)
        if (found := self.parametrisation) and self._short_values():
            region = SolvedRegion.of(found.values)
            inside = sp.And(self.condition, *(sp.Eq(*pair, evaluate=False) for pair in found.values))
            with suppress(TooLargeError):
                return splitting(self.matrix, region, found.eigenvalue, symbol, inside, terms)
        raise TooLargeError(
            "the splitting needs explicit equations or a short parametrisation; give all but one or two "
            "parameters values, such as those of this stratum's example"
        )

    def _short_values(self) -> list[Formula]:
        found = self.parametrisation
        short = found and sum(sp.count_ops(value) for _, value in found.values) <= _LONGEST_SHOWN
        return found.formulas() if found and short else []

    def formulas(self) -> list[Formula]:
        return [Formula(self._title, self.condition), *self._short_values()]

    def full_text(self) -> str:
        lines = [f"{self._title}: {written(self.condition)}"]
        if sum(map(sp.count_ops, self._discriminant)) > _LONGEST_SHOWN:
            lines.append(".equations has the discriminant")
        else:
            lines += [f"{written(equation)} = 0" for equation in self._discriminant]
        if self.parametrisation and self._short_values():
            lines += self.parametrisation.full_text().splitlines()
        elif found := self.parametrisation:
            lines.append(f".parametrisation has {', '.join(str(left) for left, _ in found.values)}")
        return "\n    ".join(lines)


@dataclass(frozen=True)
class Unclassified(Result):
    """The exceptional points outside the resolved strata; there may be none."""

    condition: Boolean

    def formulas(self) -> list[Formula]:
        return [Formula("not yet classified", self.condition)]


def implicit_strata(
    matrix: sp.ImmutableMatrix, within: Boolean, discrete: bool, order: int | None, effort: float = 1
) -> tuple[ImplicitStratum, ...]:
    """The generic stratum, others on which a point was found, and then every other conceivable type.

    Each doubling of the effort extends the search for points to the next order.
    """
    try:
        parts = uncoupled_parts(matrix)[0]
    except GaussymError:
        parts = [Part(matrix, sp.S.Zero, False)]
    types = sorted(x for x in _types(parts) if x[0] > 1 and order in (None, x[0]))
    everywhere = [x for x in _generic_type(matrix, within) if x[0] > 1 and order in (None, x[0])]
    lowest = order or 2
    solved = [manifold.blocks for manifold in manifolds(matrix, within, lowest)]
    resolved = [*everywhere, *solved] or types[:1]
    for higher in sorted({x[0] for x in types if x[0] > lowest and 2 ** (x[0] - lowest) <= effort}):
        resolved += [manifold.blocks for manifold in manifolds(matrix, within, higher)]
    shared = (), (), (), matrix, discrete, frozenset[sp.Symbol](), within
    return tuple(
        ImplicitStratum(x, *shared, _resolved=x in resolved, _generic=x == resolved[0] and x[0] == 2)
        for x in dict.fromkeys([*resolved, *types])
    )


def _types(parts: list[Part]) -> list[Blocks]:
    """The block sizes that the parts allow; if those are very many, the ones with the shortest blocks."""
    types: list[Blocks] = [()]
    for part in parts:
        own = [x * (1 + part.doubled) for x in islice(_shapes(part.matrix), _MOST_TYPES)]
        types = sorted({tuple(sorted(a + b, reverse=True)) for a in types for b in own})[:_MOST_TYPES]
    return types


def _shapes(matrix: sp.ImmutableMatrix) -> Iterator[Blocks]:
    if is_normal(matrix):
        return iter([(1,) * matrix.rows])
    return map(tuple, ordered_partitions(matrix.rows))


def _any_point(matrix: sp.ImmutableMatrix, within: Boolean) -> Point | None:
    draw, names = random.Random(0), sorted(matrix.free_symbols | within.free_symbols, key=str)
    for _ in range(50):
        point = {name: drawn(draw, name, sp.Rational(draw.randint(50, 99), 101)) for name in names}
        try:
            if within.xreplace(point) == sp.true:
                return point
        except TypeError:  # a comparison of numbers that are not real
            continue
    return None


def _generic_type(matrix: sp.ImmutableMatrix, within: Boolean) -> list[Blocks]:
    """The block sizes at one arbitrary point, if they can be found."""
    try:
        return [sizes_at(matrix.xreplace(point))] if (point := _any_point(matrix, within)) else []
    except GaussymError:
        return []
