"""Which signs a polynomial can take under the declared signs, and the inequalities that are left.

The answers are sound, not complete: a sign that is ruled out cannot occur. For the signs of a SymPy
expression, ask `known_signs.signs_of`.
"""

import random
from collections.abc import Iterable
from functools import cached_property, reduce
from itertools import product

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.ring import Poly, Ring, content
from gaussym.algebra.rings.zero import sign
from gaussym.errors import GaussymError

SignSet = frozenset[int]
ANY: SignSet = frozenset({-1, 0, 1})
POSITIVE: SignSet = frozenset({1})
NEGATIVE: SignSet = frozenset({-1})
NONNEGATIVE: SignSet = frozenset({0, 1})

# The search for a completed square is for polynomials of at most this many terms.
_LONGEST_COMPLETED = 120
# One search starts at most this many others.
_MOST_SEARCHES = 40


def times(a: SignSet, b: SignSet) -> SignSet:
    return frozenset(x * y for x, y in product(a, b))


def power(a: SignSet, exponent: int) -> SignSet:
    return frozenset(x ** int(exponent) for x in a)


def plus(a: SignSet, b: SignSet) -> SignSet:
    return ANY if -1 in times(a, b) else frozenset(x or y for x, y in product(a, b))


def declared_signs(atom: sp.Expr) -> SignSet:
    """The signs of an atom, which is taken as real."""
    if atom.func in (sp.exp, sp.cosh):
        return POSITIVE
    if atom.is_Pow and atom.exp.is_Rational and not atom.is_positive:
        return NONNEGATIVE
    possible = {-1: not atom.is_nonnegative, 0: atom.is_zero is not False, 1: not atom.is_nonpositive}
    return frozenset(value for value, can in possible.items() if can)


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The coefficients of the powers of one variable, lowest first."""
    gen, found = poly.context().gen(variable), []
    while not poly.is_zero():
        poly, rest = divmod(poly, gen)
        found.append(rest)
    return found


class Signs:
    """Sign reasoning for the real polynomials of one ring."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.declared = [declared_signs(atom) for atom in ring.atoms]
        self._known: dict[str, tuple[SignSet, list[Poly]]] = {}
        self._searches = 0

    def points(self, count: int) -> list[list[flint.fmpq]]:
        """Reproducible values of the atoms, with their declared signs."""
        draw = random.Random(0)
        sides = [sorted(possible - {0}) or [0] for possible in self.declared]
        return [
            [flint.fmpq(draw.choice(s) * int(2 ** draw.uniform(3, 11))) / 64 for s in sides]
            for _ in range(count)
        ]

    @cached_property
    def _samples(self) -> list[list[flint.fmpq]]:
        return self.points(48)

    def of(self, poly: Poly) -> SignSet:
        """The signs that a polynomial may take."""
        possible = self._termwise(poly)
        if possible != ANY:
            return possible
        constant, factors = poly.factor()
        possible = frozenset({1 if constant > 0 else -1})
        for factor, exponent in factors:
            possible = times(possible, power(self.of_factor(factor), exponent))
        return possible

    def of_factor(self, factor: Poly) -> SignSet:
        """`of`, for a polynomial that is known to be irreducible."""
        return self._certificate(factor)[0]

    def consequences(self, factor: Poly) -> list[Poly]:
        """Simpler polynomials that vanish where an irreducible one does, if it is a sum of squares."""
        return self._certificate(factor)[1]

    def _certificate(self, factor: Poly) -> tuple[SignSet, list[Poly]]:
        possible = self._termwise(factor)
        if possible != ANY:
            terms = [factor.context().term(exp_vec=powers) for powers in factor.monoms()]
            return possible, terms if len(terms) > 1 and 0 in possible else []
        if all(atom.is_number for atom in self.ring.used(factor)):
            return self._numeric(factor), []
        if len(factor) > _LONGEST_COMPLETED or self._changes_sign(factor):
            return ANY, []
        key = str(factor)
        if key not in self._known:
            if self._searches > _MOST_SEARCHES:
                return ANY, []
            outermost, self._searches = not self._searches, self._searches + 1
            attempts = (rule(factor) for rule in (self._rootless, self._by_coefficients, self._by_square))
            self._known[key] = next(filter(None, attempts), (ANY, []))
            self._searches *= not outermost
        possible, consequences = self._known[key]
        return possible, [poly.project_to_context(factor.context()) for poly in consequences]

    def _changes_sign(self, poly: Poly) -> bool:
        """Whether sample points show that no certificate exists."""
        seen = set()
        for point in self._samples:
            value = poly(*point)
            seen.add((value > 0) - (value < 0))
            if {-1, 1} <= seen:
                return True
        return False

    def _termwise(self, poly: Poly) -> SignSet:
        total = frozenset({0})
        for index in range(len(poly)):
            term = frozenset({1 if poly.coefficient(index) > 0 else -1})
            for declared, exponent in zip(self.declared, poly.monomial(index), strict=True):
                if exponent:
                    term = times(term, power(declared, exponent))
            total = plus(total, term)
            if total == ANY:
                break
        return total

    def _numeric(self, poly: Poly) -> SignSet:
        try:
            return frozenset({sign(self.ring.expr(poly))})
        except GaussymError:
            return ANY

    def _rootless(self, poly: Poly) -> tuple[SignSet, list[Poly]] | None:
        """A polynomial in one variable, or a form in two, that has no root in the declared range."""
        used = [k for k, degree in enumerate(poly.degrees()) if degree > 0]
        degree = int(poly.total_degree())
        form = len(used) == 2 and all(sum(powers) == degree for powers in poly.monoms())
        if len(used) != 1 and not form:
            return None
        ratio = flint.fmpq_poly([0])
        for powers, coefficient in poly.terms():
            ratio[int(powers[used[0]])] = coefficient
        sides = times(self.declared[used[0]], self.declared[used[1]]) if form else self.declared[used[0]]
        real = [root.real for root, _ in ratio.complex_roots() if root.imag == 0]
        if any(not root * side < 0 for root in real for side in sides - {0}):
            return None
        side = frozenset({1 if ratio[0] > 0 else -1})
        if not form:
            return side, []
        origin = {0} if all(0 in self.declared[k] for k in used) else set()
        possible = times(side, power(self.declared[used[1]] - {0}, degree)) | origin
        return possible, [poly.context().gen(k) for k in used]

    def _by_coefficients(self, poly: Poly) -> tuple[SignSet, list[Poly]] | None:
        """A polynomial whose terms in one variable all have the same sign."""
        for variable, declared in enumerate(self.declared):
            found = coefficients(poly, variable)
            if len(found) > 1:
                possible = reduce(plus, (times(self.of(c), power(declared, k)) for k, c in enumerate(found)))
                if possible != ANY:
                    return possible, [c * poly.context().gen(variable) ** k for k, c in enumerate(found)]
        return None

    def _by_square(self, poly: Poly) -> tuple[SignSet, list[Poly]] | None:
        """A quadratic in some variable, or in its square, whose discriminant is never positive."""
        for variable, degree in enumerate(poly.degrees()):
            found = coefficients(poly, variable) if degree in (2, 4) else []
            if not found or (degree == 4 and (found[1] or found[3])):
                continue
            c, b, a = found[:: degree // 2]
            leading, gap = self.of(a), 4 * a * c - b * b
            if {-1, 1} <= leading or -1 in (rest := self.of(gap)):
                continue
            if 0 not in leading or self.of(c) <= leading:
                return leading | (rest & {0}), [
                    2 * a * poly.context().gen(variable) ** (degree // 2) + b,
                    gap,
                ]
        return None

    def inequalities(self, polys: Iterable[Poly], *, strict: bool = True) -> Boolean:
        """The condition that all are positive (or nonnegative), factored, without trivial factors."""
        pending = [self._open_factors(self.ring.reduce(poly)) for poly in polys]
        settled: list[tuple[Poly, int]] = []
        conditions = []
        for side, factors in sorted(pending, key=lambda item: len(item[1])):
            odd, zeros = [], []
            for factor, exponent, possible in factors:
                possible = next((frozenset({s}) for f, s in settled if f == factor), possible)
                possible = power(possible, exponent)
                if {-1, 1} <= possible:
                    odd.append(factor)
                    continue
                side *= sum(possible)
                if 0 in possible:
                    zeros.append(self.ring.expr(factor))
            if strict and len(odd) == 1 and side:
                settled.append((odd[0], side))
            core = self._compare(odd, side, strict)
            if strict:
                conditions += [core, *(sp.Ne(zero, 0, evaluate=False) for zero in zeros)]
            else:
                conditions.append(sp.Or(core, *(sp.Eq(zero, 0, evaluate=False) for zero in zeros)))
        implied = [c for c in conditions if isinstance(c, sp.Or) and not {*c.args}.isdisjoint(conditions)]
        return sp.And(*(condition for condition in conditions if condition not in implied))

    def _open_factors(self, poly: Poly) -> tuple[int, list[tuple[Poly, int, SignSet]]]:
        """The sign of what is sure not to vanish, and the other factors."""
        possible = self._termwise(poly)
        if len(possible) == 1:
            return sum(possible), []
        constant, factors = poly.factor()
        side, found = 1 if constant > 0 else -1, []
        for factor, exponent in factors:
            possible = self.of_factor(factor)
            if len(possible) == 1:
                side *= sum(possible) ** int(exponent)
            else:
                found.append((factor, int(exponent), possible))
        return side, found

    def _compare(self, factors: list[Poly], side: int, strict: bool) -> Boolean:
        if not factors or not side:
            return sp.true if side > 0 or (side == 0 and not strict) else sp.false
        factors = [factors[0] * side, *factors[1:]]
        left = sp.Mul(*(self.ring.expr(factor / content(factor)) for factor in factors))
        return (sp.Gt if strict else sp.Ge)(left, 0, evaluate=False)

    def nonzero(self, polys: Iterable[Poly]) -> Boolean:
        """The condition that none vanishes, factor by factor."""
        conditions = []
        for poly in polys:
            side, factors = self._open_factors(self.ring.reduce(poly))
            conditions += (
                [sp.Ne(self.ring.expr(f), 0, evaluate=False) for f, _, _ in factors] if side else [False]
            )
        return sp.And(*conditions)
