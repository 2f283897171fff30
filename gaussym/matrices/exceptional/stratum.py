"""A piece of an exceptional set on which the Jordan type is constant."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.real_sets.regions import Point, Region
from gaussym.errors import GaussymError, InputError, TooLargeError
from gaussym.matrices.collisions.collision_equations import finite_solutions
from gaussym.matrices.exceptional.isolated import isolated_points
from gaussym.matrices.exceptional.parametrisation import Parametrisation, solved_manifolds
from gaussym.matrices.exceptional.splitting import Splitting, splitting
from gaussym.matrices.verdicts.stability import hurwitz, schur
from gaussym.result import Formula, Result, written


class Sides(NamedTuple):
    """An equation as it is written: left = right, or with ``mirrored`` left = ±right."""

    left: sp.Expr
    right: sp.Expr
    mirrored: bool = False

    @property
    def expr(self) -> sp.Expr:
        return self.left**2 - self.right**2 if self.mirrored else self.left - self.right

    def relation(self, kind: type) -> Boolean:
        signs = (1, -1) if self.mirrored else (1,)
        return (sp.Or if kind is sp.Eq else sp.And)(
            *(kind(self.left, sign * self.right, evaluate=False) for sign in signs)
        )

    def text(self, sign: str) -> str:
        right = f"({written(self.right)})" if self.mirrored and self.right.is_Add else written(self.right)
        return f"{written(self.left)} {sign} {'±' * self.mirrored}{right}"


@dataclass(frozen=True)
class Stratum(Result):
    """Exceptional points that share one Jordan type.

    Attributes
    ----------
    blocks : tuple of int
        All block sizes of the matrix, largest first.
    matrix : Matrix
        The matrix whose exceptional points these are.
    unreduced_eigenvalues, equation_sides, clause_sides
        The `eigenvalues` before the equations shorten them, and the `equations` and the exclusions
        in `nonzero` as they are printed, each with two sides.
    """

    blocks: tuple[int, ...]
    unreduced_eigenvalues: tuple[sp.Expr, ...] = field(repr=False)
    equation_sides: tuple[Sides, ...] = field(repr=False)
    clause_sides: tuple[tuple[Sides, ...], ...] = field(repr=False)
    matrix: sp.ImmutableMatrix = field(repr=False)
    _discrete: bool = field(repr=False)
    _combined: frozenset[sp.Symbol] = field(repr=False)
    _domain: Boolean = field(repr=False)

    @property
    def order(self) -> int:
        """The size of the largest block."""
        return self.blocks[0]

    @property
    def implicit(self) -> bool:
        """Whether the condition is decided by ranks, and the equations may still hold the eigenvalue."""
        return False

    @property
    def resolved(self) -> bool:
        """False for a Jordan type that is listed only because it was not ruled out."""
        return True

    @property
    def parametrisation(self) -> Parametrisation | None:
        """Some parameters as functions of the eigenvalue; None if no such form was found."""
        found = solved_manifolds(self.matrix, self._domain, self.order)
        return next((x.parametrisation for x in found if self.region.contains(x.point)), None)

    @cached_property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        """The eigenvalues of the largest blocks, wherever their denominators are not zero."""
        return tuple(dict.fromkeys(map(self.region.shortest, self.unreduced_eigenvalues)))

    @property
    def eigenvalue(self) -> sp.Expr:
        """The first of the coalescing `eigenvalues`."""
        return self.eigenvalues[0]

    @property
    def equations(self) -> tuple[sp.Expr, ...]:
        """The expressions that vanish here."""
        return tuple(sides.expr for sides in self.equation_sides)

    @property
    def nonzero(self) -> tuple[tuple[sp.Expr, ...], ...]:
        """What must not vanish: in each tuple, at least one expression is not zero."""
        return tuple(tuple(sides.expr for sides in clause) for clause in self.clause_sides)

    @cached_property
    def condition(self) -> Boolean:
        """True at exactly the points of this stratum."""
        return minimal(self._all_clauses)

    @property
    def _all_clauses(self) -> Boolean:
        equations = [sides.relation(sp.Eq) for sides in self.equation_sides]
        clauses = [sp.Or(*(sides.relation(sp.Ne) for sides in clause)) for clause in self.clause_sides]
        return sp.And(*equations, *clauses, self._domain)

    @cached_property
    def region(self) -> Region:
        """The set of parameter values, which answers questions such as whether it is empty."""
        return Region(self.equations, self.nonzero, self._combined, self._domain)

    @property
    def solved(self) -> tuple[Point, ...]:
        """The equations solved for some parameters, one dictionary a branch; empty if not possible."""
        return tuple(map(dict, self.region.solved))

    @property
    def example(self) -> Point | None:
        """Values, for the parameters that matter, of one point here.

        None if no point was found. The stratum is then still exact; see `may_be_empty`.
        """
        point = self.region.example
        point = next(iter(self.finite_points or ()), None) if point is None else point
        return None if point is None else dict(point)

    @cached_property
    def may_be_empty(self) -> bool:
        """Whether there is neither an exact `example` nor an isolated point known in decimals."""
        if self.example is not None:
            return False
        if self.resolved and len(free_inputs([self.matrix])) <= 2:
            with suppress(GaussymError):
                found = isolated_points(self.matrix, self._domain)
                return not any(x.blocks == self.blocks and self._passes_near(x.values) for x in found)
        return True

    def _passes_near(self, decimals: Mapping[sp.Symbol, sp.Expr]) -> bool:
        """Whether the terms of each equation cancel to 15 digits. An implicit stratum has all of its type."""
        sums = ([term.subs(decimals).n(20) for term in sp.Add.make_args(x.expand())] for x in self.equations)
        return self.implicit or all(abs(sum(terms)) <= 1e-15 * sum(map(abs, terms)) for terms in sums)

    @cached_property
    def finite_points(self) -> list[Point] | None:
        """All points, exactly, if a Groebner basis shows that the equations have finitely many solutions."""
        found = finite_solutions(self.equations)
        return None if found is None else [point for point in found if self.region.contains(point)]

    @cached_property
    def stable(self) -> Boolean:
        """Where on this stratum the matrix is stable."""
        criterion = schur if self._discrete else hurwitz
        general = minimal(criterion(self.matrix))
        if general in (sp.true, sp.false) or not self.solved:
            return general
        branches = [self.matrix.xreplace(branch) for branch in self.solved]
        try:
            verdicts = [minimal(criterion(matrix)) for matrix in branches]
        except GaussymError:
            return general
        if len(set(verdicts)) == 1:
            return min(verdicts[0], general, key=sp.count_ops)
        places = (
            sp.And(*(sp.Eq(*pair, evaluate=False) for pair in branch.items())) for branch in self.solved
        )
        return min(general, sp.Or(*map(sp.And, places, verdicts)), key=sp.count_ops)

    def splitting(self, parameter: Any, *, eigenvalue: int = 0, terms: int = 1) -> Splitting:
        """The first Puiseux ``terms`` by which one of the `eigenvalues` splits when a parameter moves."""
        symbol = self._moved(parameter, eigenvalue)
        try:
            return splitting(
                self.matrix, self.region, self.eigenvalues[eigenvalue], symbol, self.condition, terms
            )
        except TooLargeError:  # more effort would not reach this step
            raise TooLargeError(
                "the equations are too long for a splitting; give some parameters values"
            ) from None

    def _moved(self, parameter: Any, eigenvalue: int) -> sp.Symbol:
        """The symbol that a splitting moves, once its arguments are checked."""
        name = getattr(parameter, "name", parameter)
        symbols = {symbol.name: symbol for symbol in self.matrix.free_symbols}
        if name not in symbols:
            raise InputError(
                f"the drift does not depend on {name}; it depends on {', '.join(sorted(symbols))}"
            )
        if eigenvalue not in range(len(self.eigenvalues)):
            raise InputError(
                f"this stratum has {len(self.eigenvalues)} coalescing eigenvalue(s), counted from 0"
            )
        return symbols[name]

    @property
    def _title(self) -> str:
        empty = " (no point found; may be empty)" if self.may_be_empty else ""
        return f"order {self.order}, blocks {', '.join(map(str, self.blocks))}{empty}"

    @property
    def headline(self) -> Formula:
        """The Jordan type with the condition."""
        return Formula(self._title, self.condition)

    def formulas(self) -> list[Formula]:
        values = [Formula("coalescing eigenvalue", value) for value in self.eigenvalues]
        return [self.headline, *values, Formula("stable where", self.stable)]

    def full_text(self) -> str:
        if self.condition != self._all_clauses:
            return f"{self._title}: {written(self.condition)}"
        clauses = [[sides.text("≠") for sides in clause] for clause in self.clause_sides]
        parts = [sides.text("=") for sides in self.equation_sides]
        parts += [f"({' or '.join(clause)})" if len(clause) > 1 else clause[0] for clause in clauses]
        parts += map(written, self.region.bounds)
        return f"{self._title}: {', '.join(parts) or 'everywhere'}"
