"""A formula written for where its condition holds: without the moduli, roots and cases that this settles.

Each step is an identity there, by a sign that `KnownSigns` proves. What is not proved stays as it is.
"""

from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import Factors, KnownSigns, side
from gaussym.algebra.real_sets.signs import NEGATIVE, POSITIVE
from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.trees import LONGEST_SIMPLIFIED, applied, length, product, rebuilt

_LONGEST_BRACKET = 30
# A sum is given up for one fraction only if that is shorter by this factor.
_WORTHWHILE = 0.8


class Resolver:
    """Called with an expression or a matrix, it gives one that is equal wherever the condition holds."""

    def __init__(self, condition: Boolean) -> None:
        self._signs = KnownSigns(condition)
        self._done: dict[sp.Basic, sp.Basic] = {}
        # The parts that have a root, a modulus or a case in them.
        self._branched: set[sp.Basic] = set()

    def __call__(self, node: Any) -> Any:
        if isinstance(node, sp.MatrixBase):
            return node.applyfunc(self)
        if not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Max | sp.Min):
            return node
        if node not in self._done:
            self._done[node] = node if isinstance(node, sp.Piecewise) else self._visited(node)
        return self._done[node]

    def _visited(self, node: sp.Expr) -> sp.Expr:
        args = [self(x) for x in node.args]
        slow = node.func is sp.exp and tuple(args) != node.args
        new = applied(node.func, args) if slow else rebuilt(node, args)
        if _is_root(node) or isinstance(node, sp.Abs | sp.Max | sp.Min | sp.re | sp.im | sp.log):
            if not node.is_number:
                self._branched.add(node)
        elif self._branched and not self._branched.isdisjoint(node.args):
            self._branched.add(node)
        if new.is_Add and len(new.args) == 2 and _is_hyperbolic(new):
            return self._cancelled(new)
        if node not in self._branched or length(new) > LONGEST_SIMPLIFIED:
            return self._oriented(new)
        if _is_root(new):
            return self._root(new)
        if isinstance(new, sp.Abs):
            return self._modulus(new)
        if isinstance(new, sp.Max | sp.Min):
            return self._extreme(new)
        if isinstance(new, sp.re | sp.im):
            return self._part(new)
        if isinstance(new, sp.log):
            return self._logarithm(new)
        return self._cancelled(new) if new.is_Add else self._polished(self._with_joined_moduli(new))

    def _oriented(self, node: sp.Expr) -> sp.Expr:
        """A product whose brackets are positive, where the condition makes them negative."""
        if not (self._signs.stated and (node.is_Mul or node.is_Pow)):
            return node
        factors, turned = [], False
        for factor in sp.Mul.make_args(node):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Add and exponent.is_Integer and self._is_negative(base, exponent < 0):
                factors += [sp.S.NegativeOne**exponent, (-base) ** exponent]
                turned = True
            else:
                factors.append(factor)
        return product(factors) if turned else node

    def _is_negative(self, bracket: sp.Expr, divides: bool) -> bool:
        asked = bracket in self._signs.stated or (
            divides and len(bracket.args) < 5 and length(bracket) <= _LONGEST_BRACKET
        )
        return asked and side(self._signs.of(bracket, thorough=False)) < 0

    def _split(self, number: sp.Expr, factors: Factors) -> tuple[Factors, sp.Expr, Factors]:
        """The factors that are, or can be turned, nonnegative; the number that is left; the others."""
        known, unknown = [], []
        for factor, exponent in factors:
            if turn := side(self._signs.of(factor)):
                known.append((turn * factor, exponent))
                number *= turn ** abs(exponent)
            else:
                unknown.append((factor, exponent))
        return known, number, unknown

    def _modulus(self, node: sp.Expr) -> sp.Expr:
        inside = node.args[0]
        if turn := side(self._signs.of(inside)):
            return self._oriented(turn * inside)
        if not (found := self._signs.factors(inside)):
            return node
        known, number, unknown = self._split(*found)
        return min(node, product([abs(number), _multiplied(known), self._size(unknown)]), key=length)

    def _with_joined_moduli(self, node: sp.Expr) -> sp.Expr:
        """|a|/|b| where a/b has a sign, though neither a nor b has."""
        factors = sp.Mul.make_args(node)
        powers = {x: x.as_base_exp() for x in factors}
        moduli = {x: b.args[0] ** n for x, (b, n) in powers.items() if isinstance(b, sp.Abs) and n.is_Integer}
        if len(moduli) < 2 or not (turn := side(self._signs.of(inside := sp.Mul(*moduli.values())))):
            return node
        real = all(self._signs.is_real(x) for x in moduli.values())
        return product([turn * inside, *(x for x in factors if x not in moduli)]) if real else node

    def _size(self, factors: Factors) -> sp.Expr:
        """The modulus of a product of real factors."""
        even = _multiplied([(f, n) for f, n in factors if n % 2 == 0])
        odd = _multiplied([(f, n) for f, n in factors if n % 2])
        turn = side(self._signs.of(odd))
        return even * (turn * odd if turn else sp.Abs(odd, evaluate=False))

    def _root(self, node: sp.Expr) -> sp.Expr:
        if not (found := self._signs.factors(node.base)) or not found[0]:
            return node
        known, number, unknown = self._split(*found)
        squares = self._size([(f, int(n / 2)) for f, n in unknown if abs(n) > 1])
        rest = sp.sign(number) * _multiplied([(f, n - 2 * int(n / 2)) for f, n in unknown])
        powers = [f ** (n * node.exp) for f, n in known]
        split = product([abs(number) ** node.exp, *powers, squares**node.exp.p, rest**node.exp])
        # Without a square in it, only a quotient gains from being taken apart.
        if node.base.is_Add and all(abs(n) == 1 for _, n in found[1]):
            return node
        return min(self._polished(split), node, key=lambda x: length(x) + 2 * (x is node))

    def _part(self, node: sp.Expr) -> sp.Expr:
        """The real or imaginary part of what is real, or of a real multiple of the root of a negative."""
        inside, is_re = node.args[0], isinstance(node, sp.re)
        if self._signs.is_real(inside):
            return inside if is_re else sp.S.Zero
        for root in sp.Mul.make_args(inside):
            imaginary = _is_root(root) and root.exp == sp.S.Half and side(self._signs.of(root.base)) < 0
            if imaginary and self._signs.is_real(scale := inside / root):
                return sp.S.Zero if is_re else scale * sp.sqrt(-root.base)
        return node

    def _extreme(self, node: sp.Expr) -> sp.Expr:
        kept, wanted = list(node.args), 1 if isinstance(node, sp.Max) else -1
        for value in node.args:
            if any(side(self._signs.of(wanted * _gap(x, value))) > 0 for x in kept if x is not value):
                kept.remove(value)
        return self._cancelled(kept[0]) if len(kept) == 1 else rebuilt(node, kept)

    def _logarithm(self, node: sp.Expr) -> sp.Expr:
        inside = self._cancelled(node.args[0])
        growth = [x for x in sp.Mul.make_args(inside) if isinstance(x, sp.exp)]
        if growth and all(self._signs.is_real(x.args[0]) for x in growth):
            rest = product(x for x in sp.Mul.make_args(inside) if x not in growth)
            if rest.is_number:
                return sp.Add(*(x.args[0] for x in growth)) + sp.log(rest)
        return rebuilt(node, [inside])

    def _cancelled(self, node: sp.Expr) -> sp.Expr:
        """One fraction, perhaps with its root moved below the line, if that is clearly shorter."""
        if not (found := self._signs.factors(node)):
            return node
        known, number, unknown = self._split(*found)
        factors = known + unknown
        forms = [product([number, _multiplied(factors)])]
        for factor, exponent in factors:
            for partner in self._partners(factor) if exponent == 1 else ():
                if above := self._signs.factors(forms[0] * partner):
                    forms.append(product([above[0], _multiplied(above[1]), 1 / partner]))
        if _is_hyperbolic(node) and (found := self._signs.factors(node.rewrite([sp.cosh, sp.sinh], sp.exp))):
            forms.append(product([found[0], _multiplied(found[1])]))
        best = min(map(self._polished, forms), key=length)
        return best if length(best) < _WORTHWHILE * length(node) else node

    def _partners(self, factor: sp.Expr) -> list[sp.Expr]:
        """The positive brackets a + b r that clear the one root r from a - b r, up to a factor r."""
        roots = [x for x in leaves([factor]) if _is_root(x)]
        if not factor.is_Add or len(roots) != 1:
            return []
        other = factor.xreplace({roots[0]: -roots[0]})
        _, more = self._signs.factors(other * roots[0]) or (1, [])
        brackets = dict.fromkeys([other, *(f for f, _ in more if f.is_Add and f.has(roots[0]))])
        return [side(signs) * x for x in brackets if (signs := self._signs.of(x)) in (POSITIVE, NEGATIVE)]

    def _polished(self, node: sp.Expr) -> sp.Expr:
        node = self._oriented(node)
        if not node.is_Mul:
            return node
        return self._upright(min(node, _with_decays(self._with_joined_roots(node)), key=length))

    def _with_joined_roots(self, node: sp.Expr) -> sp.Expr:
        """sqrt(a - b) sqrt(a + b) as sqrt(a^2 - b^2)."""
        for exponent in (sp.S.Half, -sp.S.Half):
            factors = sp.Mul.make_args(node)
            roots = [x for x in factors if _is_root(x) and x.exp == exponent and x.base.is_Add]
            short = len(roots) == 2 and all(len(x.base.args) < 5 for x in roots)
            if short and any(side(self._signs.of(x.base)) > 0 for x in roots):
                joined = sp.expand_mul(roots[0].base * roots[1].base) ** exponent
                node = min(node, product([joined, *(x for x in factors if x not in roots)]), key=length)
        return node

    def _upright(self, node: sp.Expr) -> sp.Expr:
        """-log(a/b) as log(b/a), which it is unless a/b is negative."""
        if not (inside := _under_minus_log(node)) or sp.fraction(inside)[1].is_number:
            return node
        if side(self._signs.of(inside)) <= 0:
            return node
        return sp.log(product(1 / x for x in sp.Mul.make_args(inside)), evaluate=False)


def _is_root(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and node.exp.q == 2)


def _is_hyperbolic(node: sp.Expr) -> bool:
    """Whether it is short and has both cosh and sinh, which may add up to an exponential."""
    return length(node) <= _LONGEST_BRACKET and node.has(sp.cosh) and node.has(sp.sinh)


def _multiplied(factors: Factors) -> sp.Expr:
    return sp.Mul(*(factor**exponent for factor, exponent in factors))


def _under_minus_log(node: sp.Expr) -> sp.Expr | None:
    number, rest = node.as_coeff_Mul()
    return rest.args[0] if number == -1 and isinstance(rest, sp.log) else None


def _gap(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """What has the sign of first - second. Both are real, so a logarithm is that of a positive."""

    def raised(x: sp.Expr) -> sp.Expr | None:
        if (inside := _under_minus_log(x)) is not None:
            return 1 / inside
        return x.args[0] if isinstance(x, sp.log) else sp.S.One if x == 0 else None

    a, b = raised(first), raised(second)
    if a is None or b is None:
        return first - second
    # 1/x - 1 has the sign of 1 - x, which needs no proof that x is positive.
    return 1 / b - 1 / a if _under_minus_log(first + second) is not None else a - b


def _with_decays(node: sp.Expr) -> sp.Expr:
    """(a + b exp(x) exp(y)) exp(-x) exp(-y) as a exp(-x - y) + b."""
    factors = sp.Mul.make_args(node)
    outside = [x for x in factors if isinstance(x, sp.exp)]
    brackets = [x for x in factors if x.as_base_exp()[0].is_Add and x.has(sp.exp)]
    if not outside or len(brackets) != 1 or (power := brackets[0].as_base_exp()[1]) not in (1, -1):
        return node
    terms = []
    for term in brackets[0].as_base_exp()[0].args:
        parts = [*sp.Mul.make_args(term), *(x**power for x in outside)]
        exponent = sp.Add(*(x.args[0] for x in parts if isinstance(x, sp.exp)))
        terms.append(
            sp.Mul(*(x for x in parts if not isinstance(x, sp.exp)), sp.exp(sp.factor_terms(exponent)))
        )
    return product([sp.Add(*terms) ** power, *(x for x in factors if x not in (*outside, *brackets))])
