"""Whether polynomial conditions have a real solution, by z3's cylindrical decomposition.

The atoms of a ring are the unknowns, tied by their signs and identities only. That admits more points than
there are: "no solution" is a proof, but a solution is a candidate for the caller to confirm.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from math import prod
from operator import mul
from typing import Any

import flint
import sympy as sp
import z3
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.domain import may_be_real
from gaussym.algebra.real_sets.signs import declared_signs
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.special.functions import PolynomialRoot

Point = dict[sp.Expr, sp.Expr]

# z3 is limited by the steps that it counts, never by a clock, so that a verdict does not depend on the load.
# A step takes ever longer as the degree of its algebraic numbers grows, which the product of the degrees of
# the equations bounds (Bezout). So the steps are divided by that product, and halved for each equation,
# as even a linear one fills the others with terms. Reading a term takes some more.
_STEPS, _FEWEST_STEPS, _STEPS_TO_READ = 1_200_000, 12_000, 100
_SLICES, _SHORT = 12, 40
_COMPARISONS = {"==": "__eq__", "!=": "__ne__", "<": "__lt__", "<=": "__le__", ">": "__gt__", ">=": "__ge__"}


class RealSystem:
    """All ``equations`` are zero, in each tuple of ``nonzero`` something is not, and ``domain`` holds.

    Each system has a z3 context of its own, as threads cannot share one.
    """

    def __init__(
        self, equations: Sequence[sp.Expr], nonzero: Sequence[Sequence[sp.Expr]], domain: Boolean
    ) -> None:
        bounds = [x for x in sp.And.make_args(domain) if _is_algebraic(x)]
        gaps = [x.lhs - x.rhs for bound in bounds for x in bound.atoms(Relational)]
        exprs = [*equations, *(x for clause in nonzero for x in clause), *gaps]
        self._is_real = all(leaf is sp.I or may_be_real(leaf) for leaf in leaves(exprs))
        self._ring, self._context = Ring(exprs), z3.Context()
        self._unknowns = [z3.Real(name, self._context) for name in self._ring.context.names()]
        polys = sorted((part for x in equations for part in self._parts(x)), key=len)
        self._count, self._terms, self._highest_degree = len(polys), 0, 1
        self._short = [*self._facts(), *map(self._condition, bounds)]
        self._short += [self._term(poly) == 0 for poly in polys if len(poly) <= _SHORT]
        self._short_steps = self._steps([poly for poly in polys if len(poly) <= _SHORT])
        self._long = [self._term(poly) == 0 for poly in polys if len(poly) > _SHORT]
        self._exclusions = [
            z3.Or([self._term(part) != 0 for x in clause for part in self._parts(x)], self._context)
            for clause in nonzero
        ]
        self._all_steps = self._steps(polys)

    def _steps(self, equations: list[Poly]) -> int:
        """The steps that z3 may take for these equations and the conditions that were written so far."""
        degree = max(
            prod(2 * max(1, int(poly.total_degree())) for poly in equations), 2 * self._highest_degree
        )
        return max(_STEPS // degree, _FEWEST_STEPS) + _STEPS_TO_READ * self._terms

    def candidates(self) -> Iterator[Point | None]:
        """Values of the symbols that may solve the system; None if it is proved that none do."""
        if not self._is_real:
            return
        # Long equations and exclusions are often implied or idle, and so are left out at first.
        conditions: list[z3.BoolRef] = []
        for more in filter(None, (self._short, self._long, self._exclusions)):
            conditions += more
            steps = self._short_steps if more is self._short else self._all_steps
            verdict, point = self._solve(conditions, steps)
            if verdict == z3.unknown:
                break
            yield point
        for pins in self._slices():
            verdict, point = self._solve(self._short + pins, self._short_steps)
            if point:
                yield point
            elif verdict == z3.unknown:
                return

    def is_impossible(self, steps: int) -> bool:
        """Whether so many steps prove that there is no solution."""
        conditions = [*self._short, *self._long, *self._exclusions]
        return self._is_real and _checked(self._solver(conditions, steps)) == z3.unsat

    def _slices(self) -> Iterator[list[z3.BoolRef]]:
        """Values for one symbol and then for more, which leave a smaller problem."""
        pairs = [pair for pair in zip(self._ring.atoms, self._unknowns, strict=True) if pair[0].is_Symbol]
        for attempt in range(_SLICES * (len(pairs) > 1)):
            turned = pairs[attempt % len(pairs) :] + pairs[: attempt % len(pairs)]
            count = max(1, len(pairs) - self._count + attempt // 2 % 2)
            yield [
                unknown == (max(declared_signs(atom)) or -1) * (1 + (attempt + k) % 3)
                for k, (atom, unknown) in enumerate(turned[:count])
            ]

    def _solver(self, conditions: list[z3.BoolRef], steps: int) -> z3.Solver:
        solver = _tactic(self._context).solver()
        solver.set(rlimit=steps, ctrl_c=False)
        solver.add(conditions)
        return solver

    def _solve(self, conditions: list[z3.BoolRef], steps: int) -> tuple[z3.CheckSatResult, Point | None]:
        solver = self._solver(conditions, steps)
        if (verdict := _checked(solver)) != z3.sat:
            return verdict, None
        model = solver.model()
        values = (_number(model.eval(x, model_completion=True)) for x in self._unknowns)
        return verdict, _symbols(dict(zip(self._ring.atoms, values, strict=True)))

    def _facts(self) -> Iterator[z3.BoolRef]:
        """What is known of each atom: its identity, its sign, and an interval if it is a number."""
        for k, (atom, unknown) in enumerate(zip(self._ring.atoms, self._unknowns, strict=True)):
            if atom is sp.I:
                continue
            if k in self._ring.relations:
                yield self._term(self._ring.relations[k]) == 0
            excluded = {-1: unknown >= 0, 0: unknown != 0, 1: unknown <= 0}
            yield from (fact for side, fact in excluded.items() if side not in declared_signs(atom))
            if atom.is_number:
                with workprec(24):
                    value = ball(atom).real
                if value.is_finite():
                    middle, radius = value.mid().fmpq(), value.rad().fmpq()
                    yield unknown >= self._constant(middle - radius)
                    yield unknown <= self._constant(middle + radius)

    def _parts(self, expr: sp.Expr) -> list[Poly]:
        return [part for part in self._ring.parts(self._ring.fraction(expr)[0]) if part]

    def _condition(self, condition: Boolean) -> z3.BoolRef:
        if isinstance(condition, sp.And | sp.Or):
            parts = sorted(condition.args, key=sp.default_sort_key)
            return (z3.And if isinstance(condition, sp.And) else z3.Or)([*map(self._condition, parts)])
        top, bottom = self._ring.fraction(condition.lhs - condition.rhs)
        return getattr(self._term(top * bottom), _COMPARISONS[condition.rel_op])(0)

    def _constant(self, number: flint.fmpq) -> z3.ArithRef:
        return z3.RealVal(str(number), self._context)

    def _term(self, poly: Poly) -> z3.ArithRef:
        self._terms += len(poly)
        self._highest_degree = max(self._highest_degree, int(poly.total_degree()))
        terms = [
            reduce(
                mul,
                (x for x, n in zip(self._unknowns, powers, strict=True) for _ in range(n)),
                self._constant(coefficient),
            )
            for powers, coefficient in poly.terms()
        ]
        return z3.Sum(terms) if terms else self._constant(flint.fmpq(0))


def _tactic(context: z3.Context) -> z3.Tactic:
    """The stages of z3's "qfnra-nlsat" without "factor", which, if stopped, can write to freed memory."""
    simplify = z3.With("simplify", elim_and=True, blast_distinct=True, ctx=context)
    purify = z3.With("purify-arith", complete=False, ctx=context)
    eliminate = ("propagate-values", "solve-eqs", "elim-uncnstr", "elim-term-ite", "solve-eqs")
    decide = ("tseitin-cnf-core", simplify, "nlsat")
    return z3.Then(simplify, purify, *eliminate, purify, simplify, *decide, ctx=context)


def _checked(solver: z3.Solver) -> z3.CheckSatResult:
    """z3's verdict. It works in another thread, so that Ctrl-C is raised in this one and then stops it.

    Its own handler would take Ctrl-C for "unknown", and the calculation would go on to another result.
    """
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(solver.check).result()
        except BaseException:
            solver.ctx.interrupt()
            raise


def _is_algebraic(condition: Boolean) -> bool:
    if isinstance(condition, sp.And | sp.Or):
        return all(map(_is_algebraic, condition.args))
    return bool(condition.is_Relational and not condition.has(sp.I))


def _number(value: Any) -> sp.Expr:
    """A real algebraic number of z3, exactly."""
    if z3.is_rational_value(value):
        return sp.Rational(value.as_fraction())
    near, given = sp.Rational(value.approx(60).as_fraction()), [c.as_long() for c in value.poly()]
    options = []
    with workprec(400):
        for factor, _ in flint.fmpq_poly(given).factor()[1]:
            found = [rational(c) for c in reversed(factor.coeffs())]
            for k, root in enumerate(PolynomialRoot.all_balls([ball(c) for c in found])):
                options.append((abs(root - ball(near)).mid(), k, found))
    _, k, found = min(options, key=lambda option: option[0])
    if len(found) <= 3:
        return sorted(sp.roots(found, multiple=True))[k]
    return PolynomialRoot(k, *found)


def _symbols(values: Point) -> Point:
    """The symbols' values; one that occurs only as an angle or an exponent is recovered from its atoms."""
    point = {atom: value for atom, value in values.items() if atom.is_Symbol}
    for atom, value in values.items():
        if atom.func not in (sp.cos, sp.exp, sp.sinh) or not (free := atom.free_symbols - set(point)):
            continue
        argument, name = atom.args[0], min(free, key=str)
        if not (slope := argument.diff(name)).is_Rational:
            continue
        if atom.func is sp.cos:
            inverse = sp.acos(value) * (-1 if values.get(sp.sin(argument), sp.S.One).n() < 0 else 1)
            inverse += 2 * sp.pi * (0 if len(declared_signs(name)) == 3 else max(declared_signs(name)) or -1)
        else:
            inverse = sp.log(value) if atom.func is sp.exp else sp.asinh(value)
        point |= dict.fromkeys(free - {name}, sp.S.One)
        point[name] = (inverse - (argument - slope * name).xreplace(point)) / slope
    return point
