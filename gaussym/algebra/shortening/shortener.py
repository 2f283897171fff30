"""Short forms of expressions and of the entries of a matrix, each proved equal to what it replaces."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Poly, Ring, content
from gaussym.algebra.rings.trees import SHORT_LINE, SIGN, length, negated, product, rebuilt, substitute
from gaussym.algebra.shortening.grouping import Form, Fraction, Grouping, total
from gaussym.algebra.shortening.idioms import idiomatic
from gaussym.algebra.shortening.relations import Relation, Relations
from gaussym.algebra.shortening.respelling import spelled
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.errors import TooLargeError, VerificationError

MOST_TERMS = 20_000
"""The limit on the terms of the expanded numerators and denominators that are shortened together."""
MOST_LENGTH = 12 * MOST_TERMS
_ANGULAR = (sp.exp, sp.cos, sp.sin, sp.cosh, sp.sinh)
_SHORT_ENOUGH, _AS_WRITTEN = 4.0, 14.0
_LONG_CONDITION = 24.0
_FEW_ENTRIES, _SHORT_ENTRY = 4, 120.0
"""Within these limits, each entry is tried as the one from which the others follow."""


class Shortener:
    """Shortens one thing after another, writing a long factor alike wherever it recurs."""

    def __init__(self) -> None:
        self._memory: dict[sp.Expr, sp.Expr] = {}
        self._stand_ins: dict[sp.Expr, sp.Symbol] = {}
        self._done: dict[sp.Basic, sp.Basic] = {}

    def shorten(self, node: sp.Basic) -> sp.Basic:
        """A short form of an expression or a condition. Operators and matrix algebra stay as they are."""
        if node not in self._done:
            self._done[node] = self._short_form(node)
        return self._done[node]

    def _short_form(self, node: sp.Basic) -> sp.Basic:
        if node.is_Relational and length(node) > _LONG_CONDITION and _is_scalar(gap := node.lhs - node.rhs):
            return balanced(_compared(node.func, self.shorten(gap)))
        if node.is_Relational or isinstance(node, BooleanFunction | sp.Tuple):
            short = rebuilt(node, [self.shorten(arg) for arg in node.args])
            if short.is_Relational and short.rhs == 0 and _is_scalar(short.lhs):
                return balanced(_compared(short.func, short.lhs))
            return short
        if not _is_scalar(node) or length(node) <= _SHORT_ENOUGH:
            return node
        if node.has(SIGN):
            centre, half = node.xreplace({SIGN: 0}), node.diff(SIGN)
            if not half.has(SIGN):
                return self.shorten(centre) + product([SIGN, self.shorten(half)])
        forms = [self.entries([node])[0][1]]
        if turned := _imaginary_symbols(node):
            # With y = i Delta the polynomial is real, and its squares can be completed.
            back = {self._stand_in(sp.I * x): sp.I * x for x in turned}
            real = sp.expand(node.xreplace({x: -sp.I * self._stand_in(sp.I * x) for x in turned}))
            forms.append(_unit_outside(substitute(self.entries([real])[0][1], back)))
            if not _proved([(0, forms[-1])], [node], ()):
                raise VerificationError("a shortened formula differs from the original; please report this")
        return idiomatic(
            min(forms, key=length), self.shorten, lambda new, old: _proved([(0, new)], [old], ())
        )

    def entries(self, exprs: list[sp.Expr], labels: Sequence[sp.Symbol] = ()) -> list[tuple[int, sp.Expr]]:
        """Pairs (k, a short form of ``exprs[k]``). Each may use the labels of those listed before it."""
        if not all(map(_is_scalar, exprs)):
            return list(enumerate(exprs))
        _check_size(sum(map(length, exprs)), MOST_LENGTH)
        hidden, meanings = self._hide_functions(exprs)
        plain = [substitute(expr, hidden) for expr in exprs] if hidden else exprs
        found = spelled(plain, self._stand_in)
        _check_size(sum(len(poly) for fraction in found.fractions for poly in fraction), MOST_TERMS)
        grouping = Grouping(found.ring, found.fractions, self._memory)
        lines = [
            (k, substitute(form.build(), found.meanings))
            for k, form in _plan(grouping, found.fractions, labels)
        ]
        lines = [(k, _preferred(expr, plain[k], alone=len(exprs) == 1)) for k, expr in lines]
        if not _proved(lines, plain, labels):
            if not found.meanings:
                raise VerificationError("a shortened formula differs from the original; please report this")
            lines = list(enumerate(plain))  # multiples of an angle too far apart for the proof to relate
        return [(k, substitute(expr, meanings)) for k, expr in lines]

    def _stand_in(self, function: sp.Expr) -> sp.Symbol:
        return self._stand_ins.setdefault(function, sp.Dummy(f"f{len(self._stand_ins):04}"))

    def _hide_functions(self, exprs: list[sp.Expr]) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Expr, sp.Expr]]:
        """Stand-ins for roots and functions of sums, and what they stand for, with short arguments."""
        hidden, meanings = {}, {}
        for leaf in leaves(exprs):
            simple = leaf.func in _ANGULAR or (leaf.is_Pow and leaf.exp.is_Rational)
            if not leaf.args or (simple and not leaf.has(sp.Add)):
                continue
            if isinstance(leaf, CoshSqrt | SinhcSqrt):  # the ring knows how these two are related
                meanings[leaf] = leaf.func(self.shorten(leaf.args[0]))
                continue
            function, power = leaf, 1
            if leaf.is_Pow and leaf.exp.is_Rational:
                function, power = sp.Pow(leaf.base, sp.Rational(1, leaf.exp.q), evaluate=False), leaf.exp.p
            hidden[leaf] = self._stand_in(function) ** power
            opened = function.is_Pow or function.is_Function or isinstance(function, sp.Max | sp.Min)
            args = [self.shorten(arg) if opened else arg for arg in function.args]
            meanings[self._stand_in(function)] = rebuilt(function, args)
        return hidden, meanings


def _compared(kind: type, gap: sp.Expr) -> sp.Rel:
    """A comparison with zero, without positive exponentials in front, or a minus sign in an equation."""
    gap = product(x for x in sp.Mul.make_args(gap) if not (isinstance(x, sp.exp) and x.is_positive))
    if kind in (sp.Eq, sp.Ne) and gap.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in gap.args):
        gap = negated(gap)
    return kind(gap, 0, evaluate=False)


def balanced(relation: sp.Rel) -> sp.Rel:
    """A short inequality a - b > 0 as a > b, 1 - k > 0 as k < 1, and 1 - k = 0 as k = 1."""
    if relation.rhs != 0 or length(relation) > SHORT_LINE:
        return relation
    terms = sp.Add.make_args(relation.lhs)
    if isinstance(relation, sp.Eq | sp.Ne) and not (len(terms) == 2 and terms[0].is_number):
        return relation
    right = [product([sp.S.NegativeOne, term]) for term in terms if term.as_coeff_Mul()[0] < 0]
    left = sp.Add(*(term for term in terms if not term.as_coeff_Mul()[0] < 0))
    if len(right) in (0, len(terms)):
        return relation
    moved = relation.func(left, sp.Add(*right), evaluate=False)
    return moved.reversed if left.is_number else moved


def _imaginary_symbols(expr: sp.Expr) -> tuple[sp.Symbol, ...]:
    """A few symbols x such that a short complex polynomial is a real one in the i x."""
    symbols = sorted(expr.free_symbols, key=sp.default_sort_key)
    if not (expr.has(sp.I) and 0 < len(symbols) <= 8 and length(expr) < 80 and expr.is_polynomial(*symbols)):
        return ()
    terms = sp.Poly(expr, *symbols).terms()
    if not all(number.is_Rational or (sp.I * number).is_Rational for _, number in terms):
        return ()
    for count in (1, 2, 3):
        for chosen in combinations(range(len(symbols)), count):
            if all(sum(powers[k] for k in chosen) % 2 != number.is_Rational for powers, number in terms):
                return tuple(symbols[k] for k in chosen)
    return ()


def _unit_outside(expr: sp.Expr) -> sp.Expr:
    """i a - i b as i (a - b), wherever it occurs."""
    expr = rebuilt(expr, [_unit_outside(arg) for arg in expr.args])
    if expr.is_Add and all(sp.I in sp.Mul.make_args(term) for term in expr.args):
        return product([sp.I, sp.Add(*(product([-sp.I, term]) for term in expr.args))])
    return expr


def _preferred(new: sp.Expr, old: sp.Expr, *, alone: bool) -> sp.Expr:
    """A short expression is left as it was written unless that gains something, or it has to match others."""
    allowed = length(old) - 1 if alone and length(old) < _AS_WRITTEN else 1.1 * length(old)
    return new if length(new) <= allowed else old


def _is_scalar(node: sp.Basic) -> bool:
    odd = (sp.MatrixExpr, sp.Float, sp.oo, -sp.oo, sp.zoo, sp.nan)
    return isinstance(node, sp.Expr) and bool(node.is_commutative) and not node.has(*odd)


def _check_size(size: float, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"this formula has more than {MOST_TERMS} terms, and no short form; give some parameters values, "
            'ask for one entry or observable, or use form="nested"'
        )


def _proved(lines: list[tuple[int, sp.Expr]], originals: list[sp.Expr], labels: Sequence[sp.Symbol]) -> bool:
    """Whether each line equals its original, given that the lines before it do."""
    ring = Ring([*originals, *(expr for _, expr in lines)])
    earlier: dict[sp.Symbol, sp.Expr] = {}
    for k, expr in lines:
        (a, b), (c, d) = ring.fraction(substitute(expr, earlier)), ring.fraction(originals[k])
        if (a, b) != (c, d) and not ring.reduce(a * d - b * c).is_zero():
            return False
        if labels:
            earlier[labels[k]] = originals[k]
    return True


def _plan(
    grouping: Grouping, fractions: list[Fraction], labels: Sequence[sp.Symbol]
) -> list[tuple[int, Form]]:
    """Write out the shortest entry, then all that follow from those written so far, and so on."""
    if len(labels) < 2:
        return [(k, grouping.fraction(*fraction)) for k, fraction in enumerate(fractions)]
    relations = Relations(grouping, fractions)
    guesses = [grouping.estimate(*fraction) for fraction in fractions]
    own = cache(lambda k: grouping.fraction(*fractions[k]))

    def plan(written: dict[int, Form]) -> list[tuple[int, Form]]:
        while waiting := [k for k in range(len(fractions)) if k not in written]:
            before = len(written)
            for k in waiting:
                forms = [_through(grouping, way, labels) for way in relations.through(k, list(written))]
                form = min(forms, key=lambda form: form.length, default=None)
                if form and (form.length < guesses[k] / 4 or form.length + 1 < 0.9 * own(k).length):
                    written[k] = form
            if len(written) == before:
                least = min(guesses[k] for k in waiting)
                k = min(waiting, key=lambda k: (round(guesses[k] / least - 0.2), k))
                written[k] = own(k)
        return list(written.items())

    plans = [plan({})]
    if len(fractions) <= _FEW_ENTRIES and max(guesses) <= _SHORT_ENTRY:
        plans += [plan({k: own(k)}) for k in range(len(fractions))]
    return min(plans, key=lambda lines: sum(form.length for _, form in lines))


def _through(grouping: Grouping, relation: Relation, labels: Sequence[sp.Symbol]) -> Form:
    """A relation as a sum of fractions, or as a factor times a bracket."""

    def terms(divisor: Poly) -> list[Form]:
        forms = [
            _times(grouping.quotient(w, divisor), labels[k]) for k, w in sorted(relation.weights.items())
        ]
        return (
            forms if relation.constant.is_zero() else [grouping.fraction(relation.constant, divisor), *forms]
        )

    weights = [*relation.weights.values()]
    if len(weights) < 2:
        return total(terms(relation.divisor))
    common = weights[0]
    for weight in weights:
        common = common.gcd(weight)
    common *= min(content(weight / common) for weight in weights)
    if 2 * sum((weight / common).leading_coefficient() < 0 for weight in weights) > len(weights):
        common = -common
    parts = terms(common)[-len(weights) :]
    outside, inside = grouping.quotient(common, relation.divisor), total(parts)
    bracket = Form(outside.length + inside.length + 1, lambda: product([outside.build(), inside.build()]))
    constant = terms(relation.divisor)[: -len(weights)]
    return min(total(terms(relation.divisor)), total([*constant, bracket]), key=lambda form: form.length)


def _times(form: Form, label: sp.Symbol) -> Form:
    return Form(form.length + 1, lambda: product([form.build(), label]))
