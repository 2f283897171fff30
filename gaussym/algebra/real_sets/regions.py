"""A set of real parameter values given by SymPy equations and exclusions, and questions about it."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mod

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, excludes_zero, free_inputs
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.cells import Cell
from gaussym.algebra.real_sets.known_signs import truth
from gaussym.algebra.real_sets.loci import Space, ring_with_arguments, size
from gaussym.algebra.real_sets.signs import Signs, coefficients, declared_signs
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import GaussymError, TooLargeError

Point = dict[sp.Expr, sp.Expr]

_ATTEMPTS = 40
# Further attempts, at powers of ten that a domain in SI units may ask for.
_DECADES = [k * side for k in range(2, 40, 2) for side in (-1, 1)]
_MOST_IMPLICIT = 2
_LONGEST_SOLVED = 40
_LONGEST_SEARCHED = 300


@dataclass(frozen=True)
class Region:
    """Where all ``equations`` are zero and, in each tuple of ``nonzero``, some expression is not.

    Attributes
    ----------
    last
        Symbols to solve for only if no other will do.
    domain
        A further condition. It selects among branches and points; proofs do without it.
    """

    equations: tuple[sp.Expr, ...]
    nonzero: tuple[tuple[sp.Expr, ...], ...] = ()
    last: frozenset[sp.Symbol] = frozenset()
    domain: Boolean = sp.true

    def is_empty(self, effort: float = 1) -> bool:
        """Whether the region is shown to have no point."""
        clauses = [x for clause in self.nonzero for x in clause]
        space = Space(ring_with_arguments([*self.equations, *clauses]), effort)

        def polys(exprs: tuple[sp.Expr, ...]) -> tuple[Poly, ...]:
            numerators = (space.enter(space.ring.fraction(x)[0]) for x in exprs)
            return tuple(part for poly in numerators for part in space.parts(poly) if part)

        cell = Cell(space.whole, tuple(map(polys, self.nonzero)))
        return all(
            any(all(map(locus.is_nilpotent, clause)) for clause in cell.clauses)
            for locus in cell.zeros(polys(self.equations))
        )

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether a real or complex expression is shown to vanish on the whole region."""
        if self.example is not None and excludes_zero(_enclose(expr, self.example)):
            return False
        return Region(self.equations, (*self.nonzero, (expr,))).is_empty()

    def never_zero(self, expr: sp.Expr) -> bool:
        """Whether an expression is shown to vanish nowhere on the region."""
        try:
            return bool(expr.is_nonzero) or Region((*self.equations, expr), self.nonzero).is_empty(effort=0.1)
        except TooLargeError:
            return False

    def shortest(self, expr: sp.Expr) -> sp.Expr:
        """The shortest form of an expression that the equations, or their solved form, give."""
        forms = [expr]
        try:
            if sum(len(sp.Add.make_args(x)) for x in self.equations) <= _LONGEST_SOLVED:
                forms += self._remainders(expr)
            values = {normal(expr.xreplace(branch)) for branch in self.solved}
            forms += values if len(values) == 1 else []
        except GaussymError:  # the equations make a denominator vanish
            pass
        return min(forms, key=lambda form: sp.count_ops(sp.factor_terms(form)) - (form is expr))

    def _remainders(self, expr: sp.Expr) -> list[sp.Expr]:
        """The fraction divided by the equations, with each atom in turn as the one to eliminate."""
        ring = Ring([expr, *self.equations])
        names, found = ring.context.names(), []
        divisors = sorted(filter(None, (ring.fraction(x)[0] for x in self.equations)), key=size)
        divisors += [*ring.relations.values()]
        for first in range(len(names)):
            context = flint.fmpq_mpoly_ctx.get((*names[first:], *names[:first]), "degrevlex")
            moved = [poly.project_to_context(context) for poly in divisors]
            sides = (reduce(mod, moved * 2, p.project_to_context(context)) for p in ring.fraction(expr))
            found.append(ring.quotient(*(side.project_to_context(ring.context) for side in sides)))
        return found

    @cached_property
    def solved(self) -> tuple[Point, ...]:
        """Branches of an explicit solution of the equations; empty if none was found."""
        return tuple(branch for branch in self._branches if truth(self.domain, branch) is not False)

    @cached_property
    def _branches(self) -> list[Point]:
        return self._solve(list(self.equations), {}) or []

    def misses_domain(self) -> bool:
        """Whether the region is shown to have no point inside its domain."""
        if self.domain is not sp.true and self._solutions_miss_domain():
            return True
        if not self._is_small or self._sampled is not None:
            return False
        with suppress(TooLargeError):
            if self.is_empty(effort=0.1):
                return True
        return self._searched[0]

    def _solutions_miss_domain(self) -> bool:
        points = self._branches
        if not points and len(self.equations) == len(free_inputs(self.equations)) == 1:
            points = list(_real_solutions(list(self.equations)))
        return bool(points) and all(truth(self.domain, point) is False for point in points)

    @property
    def bounds(self) -> list[Boolean]:
        """The inequalities of the domain that the equations are not shown to imply."""
        clauses = sorted(sp.And.make_args(self.domain), key=sp.default_sort_key)
        inequalities = [clause for clause in clauses if clause.has(sp.Ge, sp.Gt, sp.Le, sp.Lt)]
        return [x for x in inequalities if not all(truth(x, point) for point in self._branches or [{}])]

    def _solve(self, equations: list[sp.Expr], done: Point) -> list[Point] | None:
        ring = Ring(equations)
        polys = sorted(filter(None, (ring.fraction(x)[0] for x in equations)), key=size)
        if not polys:
            return [done]
        if any(0 not in Signs(ring).of(poly) for poly in polys):
            return []
        options = [(p, k) for p in polys if len(p) <= _LONGEST_SOLVED for k in _solvable_variables(ring, p)]
        for poly, k in sorted(options, key=lambda option: self._preference(ring, *option)):
            if (values := self._values(ring, poly, k)) is None:
                continue
            others, branches = [ring.expr(p) for p in polys if p != poly], []
            for value in values:
                step = {ring.atoms[k]: value}
                earlier = {name: old.xreplace(step) for name, old in done.items()}
                if (more := self._solve([x.xreplace(step) for x in others], earlier | step)) is None:
                    return None
                branches += more
            return branches
        return None

    def _preference(self, ring: Ring, poly: Poly, k: int) -> tuple[object, ...]:
        found, symbol = coefficients(poly, k), ring.atoms[k]
        terms = sum(map(bool, found))
        return (
            terms,
            not found[-1].is_constant(),
            symbol in self.last,
            len(found),
            len(declared_signs(symbol)) < 3,
            k,
        )

    def _values(self, ring: Ring, poly: Poly, k: int) -> list[sp.Expr] | None:
        """The solutions for one variable, if the polynomial is at most quadratic in it or in its square."""
        found, symbol = coefficients(poly, k), ring.atoms[k]
        even = not any(found[1::2])
        found = found[::2] if even else found
        if len(found) > 3 or not self.never_zero(ring.expr(found[-1])):
            return None
        values = [ring.quotient(-found[0], found[1])] if len(found) == 2 else []
        if not values:
            c, b, a = found
            root = sp.sqrt(ring.factored(b * b - 4 * a * c))
            values = [(side * root - ring.factored(b)) / ring.factored(2 * a) for side in (1, -1)]
        sides = sorted(declared_signs(symbol) - {0}, reverse=True)
        return [side * _signless(sp.sqrt(v), sides) for v in values for side in sides] if even else values

    @property
    def example(self) -> Point | None:
        """A point of the region, confirmed in ball arithmetic; None if none was found."""
        return self._searched[1] if self._sampled is None and self._is_small else self._sampled

    @cached_property
    def _names(self) -> list[sp.Expr]:
        return free_inputs([*self.equations, *(x for clause in self.nonzero for x in clause), self.domain])

    @cached_property
    def _is_small(self) -> bool:
        return sum(len(sp.Add.make_args(x)) for x in self.equations) <= _LONGEST_SEARCHED

    @cached_property
    def _searched(self) -> tuple[bool, Point | None]:
        """Whether the solver proves the region empty, and else the point that it leads to, if any."""
        from gaussym.algebra.real_sets.nlsat import RealSystem

        others = {name: _draw(random.Random(0), name, 0) for name in self._names}
        with suppress(GaussymError):
            for candidate in RealSystem(self.equations, self.nonzero, self.domain).candidates():
                if candidate is None:
                    return True, None
                if self.contains(others | candidate):
                    return False, others | candidate
        return False, None

    @cached_property
    def _sampled(self) -> Point | None:
        names = self._names
        angles = {x for e in self.equations for f in e.atoms(sp.sin, sp.cos) for x in f.free_symbols}
        draw = random.Random(0)
        scales = [0] * _ATTEMPTS + 3 * _DECADES * (bool(self.solved) or self.domain is not sp.true)
        for attempt, decades in enumerate(scales):
            point = {name: _draw(draw, name, attempt, angle=name in angles) for name in names}
            for name in names if decades else ():
                if not name.is_integer and draw.random() < 0.7:
                    point[name] *= sp.Integer(10) ** decades
            try:
                for candidate in self._candidates(point, draw):
                    if self.contains(candidate):
                        return candidate
            except (GaussymError, ValueError):  # it divides by zero, or SymPy fails to factor a radicand
                continue
        return None

    def _candidates(self, point: Point, draw: random.Random) -> Iterator[Point]:
        for branch in self.solved:
            yield point | {name: value.xreplace(point) for name, value in branch.items()}
        if not self.solved and len(self.equations) <= _MOST_IMPLICIT + sum(map(_is_linear, self.equations)):
            logarithms = _logarithms(self.equations)
            side = draw.choice((1, -1))
            equations = [
                x.replace(sp.Abs, lambda inner: side * inner).xreplace(logarithms) for x in self.equations
            ]
            ring = Ring(equations)
            solvable = {
                ring.atoms[k] for x in equations for k in _solvable_variables(ring, ring.fraction(x)[0])
            }
            count = min(len(solvable), sum(bool(x.free_symbols & solvable) for x in equations))
            fixed = point | {t.args[0]: sp.exp(point[name]) for name, t in logarithms.items()}
            for name in draw.sample(sorted(solvable, key=str), count):
                del fixed[name]
            for rest in _real_solutions([x.xreplace(fixed) for x in equations]):
                values = fixed | rest
                yield {name: logarithms.get(name, name).xreplace(values).xreplace(point) for name in point}

    def contains(self, point: Point) -> bool:
        """Whether a point lies in the region, as far as balls of 800 bits tell."""
        for name, value in point.items():
            number = _enclose(value, {})
            sign = 0 if value == 0 else 1 if number.real > 0 else -1 if number.real < 0 else None
            if not _negligible(value, {}, imaginary=True) or sign not in declared_signs(name):
                return False
            if name.is_integer and not value.is_integer:
                return False
        if not truth(self.domain, point):
            return False
        return all(_negligible(x, point) for x in self.equations) and all(
            any(excludes_zero(_enclose(x, point)) for x in clause) for clause in self.nonzero
        )


def _enclose(expr: sp.Expr, point: Point, bits: int = 800) -> flint.acb:
    """A ball for the value; unknowns that the point leaves open get sample values."""
    draw = random.Random(1)
    with workprec(bits):
        return ball(expr, {name: _draw(draw, name, _ATTEMPTS) for name in free_inputs([expr])} | point)


def _negligible(expr: sp.Expr, point: Point, *, imaginary: bool = False) -> bool:
    """Whether the balls for a value, or for its imaginary part, close in on zero as the precision grows."""
    balls = (_enclose(expr, point, bits) for bits in (400, 800))
    coarse, fine = (value.imag if imaginary else value for value in balls)
    return bool(fine.contains(0) and fine.abs_upper() <= 1e-20 * coarse.abs_upper())


def _draw(draw: random.Random, name: sp.Expr, attempt: int, *, angle: bool = False) -> sp.Expr:
    """Small whole numbers first, then values of all sizes; for an angle, often a multiple of pi/4."""
    side = draw.choice(sorted(declared_signs(name) - {0})) if attempt else max(declared_signs(name)) or -1
    if angle and attempt % 4 and not name.is_integer:
        return side * sp.pi * sp.Rational((4, 2, 1, 8, 2)[attempt % 5], 4)
    if attempt < 8:
        return sp.Integer(side * draw.randint(1, 5))
    return side * sp.Rational(draw.randint(1, 40), 1 if name.is_integer else draw.randint(1, 40))


def _logarithms(equations: tuple[sp.Expr, ...]) -> Point:
    """The substitution x = log t for symbols x that occur in whole powers of exp(x) alone."""
    names = {x for equation in equations for power in equation.atoms(sp.exp) for x in power.free_symbols}
    trials = {name: sp.log(sp.Dummy(name.name, positive=True)) for name in names}
    return {x: t for x, t in trials.items() if not any(e.xreplace({x: t}).has(t) for e in equations)}


def _is_linear(expr: sp.Expr) -> bool:
    return all(term.as_coeff_Mul()[1].is_Atom for term in sp.Add.make_args(expr))


def _signless(root: sp.Expr, sides: list[int]) -> sp.Expr:
    """Under a choice of both signs, a factor |x| may as well be x."""
    return sp.Mul(*(f.args[0] if f.func is sp.Abs and len(sides) == 2 else f for f in sp.Mul.make_args(root)))


def _solvable_variables(ring: Ring, poly: Poly) -> list[int]:
    """The symbols in which a polynomial really is one: they occur inside no other atom."""
    atoms = ring.used(poly)
    hidden = set().union(*(atom.free_symbols for atom in atoms if not atom.is_Symbol))
    return [ring.atoms.index(atom) for atom in atoms if atom.is_Symbol and atom not in hidden]


def _real_solutions(equations: list[sp.Expr]) -> Iterator[Point]:
    """Candidates for the solutions of a small square system, by resultants; callers test them."""
    ring = Ring(equations)
    polys = sorted(filter(None, (ring.fraction(x)[0] for x in equations)), key=size)
    options = [(p.degrees()[k], n, k) for n, p in enumerate(polys) for k in _solvable_variables(ring, p)]
    if not options:
        yield {}
        return
    _, n, k = min(options)
    pivot = polys.pop(n)
    if any(pivot.total_degree() * p.total_degree() > 64 for p in polys):
        return
    others = [ring.expr(pivot.resultant(p, k) if p.degrees()[k] > 0 else p) for p in polys]
    for base in _real_solutions(others):
        for factor, _ in pivot.factor()[1]:
            found = [ring.expr(c).xreplace(base) for c in reversed(coefficients(factor, k))]
            if all(c.is_number for c in found):
                for value in _real_roots(found):
                    yield base | {ring.atoms[k]: value}


def _real_roots(found: list[sp.Expr]) -> list[sp.Expr]:
    """The roots that seem real, for coefficients listed highest first."""
    if len(found) <= 2:
        return [-found[1] / found[0]] if len(found) == 2 and found[0] != 0 else []
    with workprec():
        enclosures = PolynomialRoot.all_balls([ball(c) for c in found])
    return [PolynomialRoot(j, *found) for j, root in enumerate(enclosures) if root.imag.contains(0)]
