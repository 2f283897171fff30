"""The signs that an expression can take where a condition holds: `signs_of` is the one way to ask.

A number goes to Arb (`rings.zero`), a polynomial to `signs`, and a small question that is still open to z3
(`nlsat`). The answers are sound, not complete. The work is bounded by counts, so an answer is repeatable.
"""

from collections.abc import Iterator, Mapping
from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.elementary import REAL_ON_REALS
from gaussym.algebra.real_sets.domain import domain, may_be_real
from gaussym.algebra.real_sets.signs import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    Signs,
    SignSet,
    coefficients,
    plus,
    power,
    times,
)
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Poly, Ring, rational
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import decide, sign
from gaussym.errors import GaussymError

Factors = list[tuple[sp.Expr, int]]

_LONGEST_ASKED, _MOST_QUESTIONS, _MOST_TERMS, _MOST_ATOMS = 600, 150, 150, 12
_MOST_RATES, _HIGHEST_DEGREE = 4, 24
# What z3 is asked: polynomials of so many terms, of this degree, in so many symbols.
_SOLVER_TERMS, _SOLVER_DEGREE, _SOLVER_SYMBOLS = 8, 4, 4


_DECLARATIONS = {
    "positive": POSITIVE,
    "negative": NEGATIVE,
    "nonnegative": NONNEGATIVE,
    "nonpositive": ANY - POSITIVE,
    "real": ANY,
}


def signs_of(expr: sp.Expr, where: Boolean = sp.true) -> SignSet:
    """The signs, among -1, 0 and 1, that an expression may take inside its `domain` and a condition.

    What may be complex gets all three. A number gets exactly one, or an error that says why it has none.
    """
    if expr.is_number:
        return frozenset({sign(expr)})
    stated = KnownSigns(where)
    strict = sorted((x for x in stated.gaps if stated.gaps[x] == POSITIVE), key=sp.default_sort_key)
    ring = Ring([expr, *strict])
    signs, (top, bottom) = Signs(ring), ring.fraction(expr)
    if not all(map(may_be_real, ring.used(product := top * bottom))):
        return ANY
    # A positive factor changes no sign, and it may complete a square.
    for above, below in map(ring.fraction, strict):
        if not side(signs.of(fact := above * below)) and any(
            n % 2 and f.gcd(fact) == f / f.leading_coefficient() for f, n in product.factor()[1]
        ):
            product *= fact
    return possible if side(possible := signs.of(product)) else possible & stated.of(expr, thorough=False)


def truth(condition: Boolean, point: Mapping[sp.Expr, sp.Expr]) -> bool | None:
    """Whether a condition holds once some symbols are replaced; None if that is not shown either way."""
    if isinstance(condition, sp.And | sp.Or):
        decisive, truths = isinstance(condition, sp.Or), {truth(x, point) for x in condition.args}
        return decisive if decisive in truths else None if None in truths else not decisive
    if not condition.is_Relational:
        return bool(condition) if condition in (sp.true, sp.false) else None
    gap = (condition.lhs - condition.rhs).xreplace(point)
    try:
        if gap.is_number:
            return decide(condition.func(gap, 0, evaluate=False))
        truths = {bool(condition.func(x, 0)) for x in signs_of(gap)}
    except GaussymError:
        return None
    return truths.pop() if len(truths) == 1 else None


def declaration(value: sp.Expr) -> str | None:
    """The strongest assumption of SymPy for a symbol of this value; None unless it is real and finite."""
    if not all(map(may_be_real, leaves([value]))) or not truth(domain([value]), {}):
        return None
    possible = signs_of(value)
    return next(word for word, allowed in _DECLARATIONS.items() if possible <= allowed)


def side(possible: SignSet) -> int:
    """1 for what is never negative, -1 for what is never positive, else 0."""
    return 1 if -1 not in possible else -1 if 1 not in possible else 0


class KnownSigns:
    """Reasons from the declared signs and from the inequalities that a condition joins by "and".

    It remembers its answers and leaves long expressions alone, which suits many questions about one formula.

    Attributes
    ----------
    gaps
        For each inequality, the greater side minus the lesser, with its signs.
    stated
        The signs of the short gaps and of their negatives.
    """

    def __init__(self, condition: Boolean) -> None:
        self.stated: dict[sp.Expr, SignSet] = {}
        self.gaps: dict[sp.Expr, SignSet] = {}
        self._bounds: list[sp.Expr] = []
        for clause in sp.And.make_args(condition):
            if isinstance(clause, sp.Gt | sp.Ge | sp.Lt | sp.Le):
                gap = clause.gts - clause.lts if clause.lts != 0 else clause.gts
                self.gaps[gap] = possible = POSITIVE if isinstance(clause, sp.Gt | sp.Lt) else NONNEGATIVE
                if length(gap) > _LONGEST_ASKED:
                    continue
                self.stated |= {gap: possible, -gap: times(NEGATIVE, possible)}
                if all(x.is_Symbol and x.is_real for x in leaves([gap])) and gap.is_polynomial():
                    self._bounds.append(gap)
        self._bounds.sort(key=sp.default_sort_key)
        self._answers: dict[tuple[sp.Expr, bool], SignSet] = {}
        self._factors: dict[sp.Expr, tuple[sp.Rational, Factors] | None] = {}

    def is_real(self, expr: sp.Expr) -> bool:
        """Whether an expression is proved real, wherever it is finite."""
        return expr in self.stated or all(map(self._is_real_leaf, leaves([expr])))

    def _is_real_leaf(self, leaf: sp.Expr) -> bool:
        if leaf.is_Pow and leaf.exp.is_Rational:
            return -1 not in self.of(leaf.base)
        if leaf.func in (sp.Abs, *REAL_ON_REALS):
            return self.is_real(leaf.args[0])
        return bool(leaf.is_Atom and leaf.is_real)

    def factors(self, expr: sp.Expr) -> tuple[sp.Rational, Factors] | None:
        """A number and powers of real factors; None for what is long or may be complex."""
        if expr not in self._factors:
            self._factors[expr] = self._factored(expr)
        return self._factors[expr]

    def _factored(self, expr: sp.Expr) -> tuple[sp.Rational, Factors] | None:
        if length(expr) > _LONGEST_ASKED or len(found := leaves([expr])) > _MOST_ATOMS:
            return None
        if _degree(expr) > _HIGHEST_DEGREE or not all(map(self._is_real_leaf, found)):
            return None
        ring = Ring([expr])
        top, bottom = ring.fraction(expr)
        if len(top) + len(bottom) > _MOST_TERMS:
            return None
        (above, upper), (below, lower) = top.factor(), bottom.factor()
        powers = [(f, int(n)) for f, n in upper] + [(f, -int(n)) for f, n in lower]
        return rational(above / below), [(ring.expr(f), n) for f, n in powers]

    def of(self, expr: sp.Expr, *, thorough: bool = True) -> SignSet:
        """The signs that an expression may take: all three unless it is real. ``thorough`` admits z3."""
        if expr.is_Rational:
            return frozenset({int(sp.sign(expr))})
        if expr in self.stated:
            return self.stated[expr]
        if (key := (expr, thorough)) not in self._answers:
            self._answers[key] = ANY
            if len(self._answers) <= _MOST_QUESTIONS and (found := self.factors(expr)):
                self._answers[key] = self._of_product(*found, thorough)
        return self._answers[key]

    def _of_product(self, number: sp.Rational, factors: Factors, thorough: bool) -> SignSet:
        possible, open_ = self.of(number), []
        for factor, exponent in factors:
            own = power(self._of_factor(factor, thorough and exponent % 2 == 1), abs(exponent))
            if side(own):
                possible = times(possible, own)
            else:
                open_.append(factor)
        return times(possible, self._jointly(open_)) if open_ else possible

    def _jointly(self, factors: list[sp.Expr]) -> SignSet:
        """The sign of a product of factors that have none of their own, as (exp(x t) - 1) x."""
        if (whole := sp.Mul(*factors)) in self.stated:
            return self.stated[whole]
        growing = [x for x in factors if x.has(sp.exp)]
        if len(growing) == 1:
            weight = sp.Mul(*(x for x in factors if x is not growing[0]))
            for terms in _exponential_sums(growing[0], weight):
                if side(possible := self._by_rolle(terms)):
                    return possible
        return ANY

    def _by_rolle(self, terms: dict[sp.Expr, sp.Expr]) -> SignSet:
        """f = sum of c exp(rate t) keeps the sign of f(0) for t >= 0, if some (f exp(-rate t))' has it."""
        possible = reduce(plus, (self.of(c, thorough=False) for c in terms.values()))
        if side(possible) or len(terms) == 1:
            return possible
        if side(start := self.of(sp.Add(*terms.values()), thorough=False)):
            for removed in terms:
                slope = {rate: c * (rate - removed) for rate, c in terms.items() if rate != removed}
                if side(possible := plus(start, self._by_rolle(slope) | {0})):
                    return possible
        return ANY

    def _of_factor(self, factor: sp.Expr, thorough: bool) -> SignSet:
        if factor in self.stated:
            return self.stated[factor]
        bounds = [x for x in self._bounds if x.free_symbols & factor.free_symbols]
        ring = Ring([factor, *bounds])
        (poly, below), gaps = ring.fraction(factor), [ring.fraction(x)[0] for x in bounds]
        if not below.is_one():
            return ANY
        signs = Signs(ring)
        if side(possible := signs.of(poly)):
            return possible
        if side(possible := _shifted(ring, poly, gaps)) or side(possible := self._by_squares(signs, poly)):
            return possible
        return _by_solver(signs, poly, gaps) if thorough and gaps else ANY

    def _by_squares(self, signs: Signs, poly: Poly) -> SignSet:
        """a + b r, for a root, modulus or cosh r, has the sign of the term with the greater square."""
        ring = signs.ring
        for index in ring.relations:
            parts = coefficients(poly, index)
            if (
                len(parts) == 2
                and ring.relations[index].degrees()[index] == 2
                and side(signs.declared[index])
            ):
                a, b = parts[0], parts[1] * ring.context.gen(index)
                first = self.of(ring.expr(a))
                second = times(self.of(ring.expr(parts[1])), signs.declared[index])
                if side(possible := plus(first, second)):
                    return possible
                gap = ring.reduce(a * a - b * b)
                if gap.degrees()[index] > 0 or len(gap) > _MOST_TERMS or not (side(first) or side(second)):
                    return ANY
                excess = self.of(ring.expr(gap))
                return {1: first, -1: second, 0: ANY}[side(excess)] | (excess & {0})
        return ANY


def _degree(expr: sp.Expr) -> int:
    """A bound on the degree in the leaves, which tells what is too much to multiply out."""
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * _degree(expr.base)
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)(map(_degree, expr.args))
    return int(not expr.is_Rational)


def _exponential_sums(total: sp.Expr, weight: sp.Expr) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """weight * total as {rate: c}, for each symbol t >= 0 that occurs in factors exp(rate t) only."""
    for time in sorted(total.free_symbols - weight.free_symbols, key=sp.default_sort_key):
        terms: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(total):
            c, rest = term.as_independent(time, as_Add=False)
            growth = [x for x in sp.Mul.make_args(rest) if x != 1]
            if not all(isinstance(x, sp.exp) and not (x.args[0] / time).has(time) for x in growth):
                break
            rate = sp.Add(*(x.args[0] / time for x in growth))
            terms[rate] = terms.get(rate, 0) + c
        else:
            if time.is_nonnegative and len(terms) <= _MOST_RATES:
                yield {rate: weight * c for rate, c in terms.items()}


def _shifted(ring: Ring, poly: Poly, gaps: list[Poly]) -> SignSet:
    """The sign in other variables: exp(x) - 1 for x >= 0, cosh(x) - 1, and a gap for a symbol of it."""
    gens, declared = list(ring.context.gens()), Signs(ring).declared
    for k, atom in enumerate(ring.atoms):
        grows = atom.func is sp.cosh or (atom.func is sp.exp and atom.args[0].is_nonnegative)
        if grows and not atom.is_number:  # `Signs` evaluates a number as it stands
            gens[k], declared[k] = gens[k] + 1, POSITIVE if atom.args[0].is_positive else NONNEGATIVE
    changes = [(gens, declared)] if gens != list(ring.context.gens()) else []
    for gap in gaps:
        for k in range(len(gens)):
            if len(parts := coefficients(gap, k)) == 2 and parts[1].is_constant():
                solved = (gens[k] - parts[0]) / parts[1].leading_coefficient()
                changes.append(
                    ([*gens[:k], solved, *gens[k + 1 :]], [*declared[:k], NONNEGATIVE, *declared[k + 1 :]])
                )
    for images, sides in changes:
        signs = Signs(ring)
        signs.declared = sides
        if len(moved := poly.compose(*images)) <= _MOST_TERMS and side(possible := signs.of(moved)):
            return possible
    return ANY


def _by_solver(signs: Signs, poly: Poly, gaps: list[Poly]) -> SignSet:
    """z3 is imported only for a small question that sample points do not answer."""
    ring = signs.ring
    gaps = [x for x in gaps if len(x) <= _SOLVER_TERMS and x.total_degree() <= _SOLVER_DEGREE]
    used = {atom for x in (poly, *gaps) for atom in ring.used(x)}
    if not gaps or len(poly) > _SOLVER_TERMS or poly.total_degree() > _SOLVER_DEGREE:
        return ANY
    if len(used) > _SOLVER_SYMBOLS or not all(atom.is_Symbol for atom in used):
        return ANY
    inside = (x for x in signs.points(200) if all(gap(*x) > 0 for gap in gaps))
    seen = {poly(*x) > 0 for x in inside if poly(*x) != 0}
    if len(seen) != 1:
        return ANY
    from gaussym.algebra.real_sets.nlsat import RealSystem

    guess = 1 if True in seen else -1
    region = [sp.Ge(ring.expr(gap), 0, evaluate=False) for gap in gaps]
    opposite = sp.Lt(ring.expr(guess * poly), 0, evaluate=False)
    refuted = next(RealSystem([], [], sp.And(*region, opposite)).candidates(), False) is None
    return frozenset({0, guess}) if refuted else ANY
