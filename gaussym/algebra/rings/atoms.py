"""Rewriting expressions as rational functions of atoms, with the identities between the atoms.

``cos(2*phi + theta)`` becomes a polynomial in the sines and cosines of ``phi`` and ``theta``, and
``sqrt(6*x)`` a product of three roots. Every identity has the form atom**n = (lower terms), so
together they are a Groebner basis, and division by them gives a normal form.
"""

from collections.abc import Callable, Iterable
from math import gcd, lcm

import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.balls.elementary import QUOTIENTS, REAL_ON_REALS, in_simpler_functions
from gaussym.algebra.special.functions import CoshSqrt, PolynomialRoot, SinhcSqrt

# Arguments whose ratio needs a higher multiple, as in exp(t) beside exp(t/1000), stay unrelated.
_HIGHEST_MULTIPLE = 24
# A higher root, as in 10^(3.0103/20), is an atom without an identity.
_HIGHEST_ROOT = 1000
_LOGARITHMS = (sp.log, sp.asinh, sp.acosh, sp.atanh)
_PAIRS = {
    sp.cos: (sp.cos, sp.sin),
    sp.sin: (sp.cos, sp.sin),
    sp.cosh: (sp.cosh, sp.sinh),
    sp.sinh: (sp.cosh, sp.sinh),
}


def is_real(expr: sp.Expr) -> bool:
    """Whether ``expr`` is real wherever it is finite, with its symbols and k(t) taken as real."""
    if expr.is_Symbol or expr.is_Rational:
        return True
    if isinstance(expr, AppliedUndef):
        return all(is_real(arg) for arg in expr.args)
    if expr.is_Pow and expr.exp.is_Integer:
        return is_real(expr.base)
    if expr.is_Add or expr.is_Mul or expr.func in (*REAL_ON_REALS, CoshSqrt, SinhcSqrt):
        return all(is_real(arg) for arg in expr.args)
    plain = [s for s in expr.free_symbols | expr.atoms(AppliedUndef) if not s.is_real]
    return bool(expr.xreplace({s: sp.Dummy(real=True) for s in plain}).is_extended_real)


def leaves(exprs: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The maximal subexpressions that are not sums, products, integer powers or rationals."""
    seen: set[sp.Expr] = set()
    found, stack = [], list(exprs)
    while stack:
        node = stack.pop()
        if node.is_Rational or node in seen:
            continue
        seen.add(node)
        if node.is_Add or node.is_Mul:
            stack.extend(node.args)
        elif node.is_Pow and node.exp.is_Integer:
            stack.append(node.base)
        else:
            found.append(node)
    return sorted(found, key=sp.default_sort_key)


def _is_low_root(leaf: sp.Expr) -> bool:
    return bool(leaf.is_Pow and leaf.exp.is_Rational and leaf.exp.q <= _HIGHEST_ROOT)


class Atoms:
    """The atoms of some expressions.

    Attributes
    ----------
    recipes : dict
        Each leaf as a rational function of placeholders (a symbol stands for itself).
    meanings : dict
        The expression behind each placeholder.
    identities : dict
        ``placeholder: (n, value)`` for placeholder**n = value, each in terms of earlier ones.
    """

    def __init__(self, exprs: Iterable[sp.Expr], split_root: Callable[[sp.Expr], list[sp.Expr]]) -> None:
        self.recipes: dict[sp.Expr, sp.Expr] = {}
        self.meanings: dict[sp.Symbol, sp.Expr] = {}
        self.identities: dict[sp.Symbol, tuple[int, sp.Expr]] = {}
        self._split_root = split_root
        self._placeholders: dict[sp.Expr, sp.Symbol] = {}
        self._simpler: dict[sp.Expr, sp.Expr | None] = {}
        self._multiples: dict[tuple[object, sp.Expr], set[sp.Rational]] = {}
        self._hyperbolic: set[sp.Expr] = set()
        self._root_orders: dict[sp.Expr, int] = {}
        found = leaves(exprs)
        for leaf in found:
            self._survey(leaf)
        self.imaginary = self._atom(sp.I, 2, sp.S.NegativeOne)
        for leaf in found:
            self._recipe(leaf)

    def _survey(self, leaf: sp.Expr) -> None:
        """Note which multiples of each angle and which roots of each base occur."""
        if leaf in self._simpler:
            return
        self._simpler[leaf] = simpler = self._simplify(leaf)
        inner = [] if simpler is None else [simpler]
        if simpler is None and _is_low_root(leaf):
            self._root_orders[leaf.base] = lcm(self._root_orders.get(leaf.base, 1), leaf.exp.q)
            inner = [leaf.base]
        elif simpler is None and (leaf.func in _PAIRS or leaf.func is sp.exp or leaf is sp.E):
            for family, rest, multiple in _terms(leaf):
                self._multiples.setdefault((family, rest), set()).add(abs(multiple))
                if leaf.func in (sp.cosh, sp.sinh):
                    self._hyperbolic.add(rest)
        elif simpler is None and leaf.func in (CoshSqrt, SinhcSqrt, sp.Abs, PolynomialRoot):
            inner = list(leaf.args)
        for other in leaves(inner):
            self._survey(other)

    def _simplify(self, leaf: sp.Expr) -> sp.Expr | None:
        """An equal expression in more basic leaves, if there is one."""
        simpler = leaf
        if leaf.func in QUOTIENTS:
            return in_simpler_functions(leaf)
        if leaf.func in _PAIRS and any(term.as_coefficient(sp.I) for term in _summands(leaf.args[0])):
            simpler = leaf.rewrite(sp.exp, deep=False)
        elif leaf.func in (sp.exp, sp.cosh, sp.sinh) and leaf.is_number and leaf.has(*_LOGARITHMS):
            argument = sp.expand(
                leaf.args[0].xreplace({x: x.rewrite(sp.log) for x in leaf.atoms(*_LOGARITHMS)})
            )
            simpler = leaf.func(argument).rewrite(sp.exp)
        elif leaf.func in (CoshSqrt, SinhcSqrt) or isinstance(leaf, AppliedUndef):
            simpler = leaf.func(*map(sp.expand, leaf.args))
        elif leaf.func in (sp.conjugate, sp.re, sp.im) and is_real(leaf.args[0]):
            simpler = sp.S.Zero if leaf.func is sp.im else leaf.args[0]
        elif leaf.is_Pow and leaf.exp.is_Rational:
            parts = [part**leaf.exp for part in self._split_root(leaf.base)]
            simpler = sp.Mul(*parts, evaluate=False)
        elif leaf.is_Pow and (leaf.base.is_nonzero or leaf.exp.is_integer):  # 0**(1 - k) is not 0/0**k
            terms = [term.as_coeff_Mul(rational=True) for term in _summands(leaf.exp)]
            if all(multiple.is_Integer for multiple, _ in terms):
                parts = [sp.Pow(leaf.base**rest, n, evaluate=n == 1) for n, rest in terms]
                simpler = sp.Mul(*parts, evaluate=False)
        return None if leaf in leaves([simpler]) else simpler

    def _rewrite(self, expr: sp.Expr) -> sp.Expr:
        found = leaves([expr])
        for leaf in found:
            self._survey(leaf)
        return expr.xreplace({leaf: self._recipe(leaf) for leaf in found})

    def _recipe(self, leaf: sp.Expr) -> sp.Expr:
        if leaf not in self.recipes:
            self.recipes[leaf] = self._new_recipe(leaf)
        return self.recipes[leaf]

    def _new_recipe(self, leaf: sp.Expr) -> sp.Expr:
        simpler = self._simpler[leaf]
        if simpler is not None:
            return self._rewrite(simpler)
        if _is_low_root(leaf):
            order = self._root_orders[leaf.base]
            root = self._atom(sp.Pow(leaf.base, sp.Rational(1, order)), order, self._rewrite(leaf.base))
            return root ** (leaf.exp * order)
        if leaf.func in _PAIRS:
            pair = (sp.S.One, sp.S.Zero)
            for family, rest, multiple in _terms(leaf):
                pair = _add_angles(pair, self._pair(family, rest, multiple), family)
            return pair[_PAIRS[leaf.func].index(leaf.func)]
        if leaf.func is sp.exp or leaf is sp.E:
            return sp.Mul(*(self._exponential(*term) for term in _terms(leaf)))
        if leaf.func is CoshSqrt:
            z = leaf.args[0]
            return self._atom(leaf, 2, 1 + self._rewrite(z) * self._atom(SinhcSqrt(z)) ** 2)
        if leaf.func is sp.Abs and is_real(leaf.args[0]):
            return self._atom(leaf, 2, self._rewrite(leaf.args[0]) ** 2)
        if leaf.func is PolynomialRoot:
            top, *lower = map(self._rewrite, leaf.args[1:])
            root = self._atom(leaf)
            self.identities[root] = len(lower), -sum(c * root**k for k, c in enumerate(reversed(lower))) / top
        return self._atom(leaf)

    def _atom(self, meaning: sp.Expr, power: int = 0, value: sp.Expr | None = None) -> sp.Symbol:
        if meaning not in self._placeholders:
            placeholder = meaning if meaning.is_Symbol else sp.Dummy()
            self._placeholders[meaning], self.meanings[placeholder] = placeholder, meaning
            if power:
                self.identities[placeholder] = (power, value)
        return self._placeholders[meaning]

    def _unit(self, family: object, rest: sp.Expr, multiple: sp.Rational) -> sp.Rational:
        multiples = self._multiples[family, rest]
        unit = sp.Rational(gcd(*(m.p for m in multiples)), lcm(*(m.q for m in multiples)))
        return unit if max(multiples) <= _HIGHEST_MULTIPLE * unit and rest != sp.pi else abs(multiple)

    def _pair(self, family: object, rest: sp.Expr, multiple: sp.Rational) -> tuple[sp.Expr, sp.Expr]:
        """The cosine and sine, circular or hyperbolic, of ``multiple * rest``."""
        unit = self._unit(family, rest, multiple)
        even, odd = (function(unit * rest) for function in _PAIRS[family])
        if (even.func, odd.func) != _PAIRS[family] or even.args != odd.args:  # as cos(pi/4), sin(atan(x))
            known = even.func is family
            even, odd = (self._atom(f) if known and f.is_Function else self._rewrite(f) for f in (even, odd))
        elif family is sp.cos:
            even = self._atom(even)
            odd = self._atom(odd, 2, 1 - even**2)
        else:
            odd = self._atom(odd)
            even = self._atom(even, 2, 1 + odd**2)
        count = int(abs(multiple) / unit)
        return sp.chebyshevt(count, even), sp.sign(multiple) * odd * sp.chebyshevu(count - 1, even)

    def _exponential(self, family: object, rest: sp.Expr, multiple: sp.Rational) -> sp.Expr:
        if family is sp.cos or rest in self._hyperbolic:
            even, odd = self._pair(family, rest, multiple)
            return even + (self.imaginary if family is sp.cos else 1) * odd
        unit = self._unit(family, rest, multiple)
        return self._atom(sp.exp(unit * rest)) ** (multiple / unit)


def _summands(argument: sp.Expr) -> tuple[sp.Expr, ...]:
    return sp.Add.make_args(sp.expand(argument, power_exp=False, power_base=False, log=False))


def _terms(leaf: sp.Expr) -> list[tuple[object, sp.Expr, sp.Rational]]:
    """The terms of a function's argument, each as (cos or cosh, what is multiplied, the multiple)."""
    terms = []
    for term in _summands(sp.S.One if leaf is sp.E else leaf.args[0]):
        if term == 0:
            continue
        angle = None if leaf.func in _PAIRS else term.as_coefficient(sp.I)
        family = _PAIRS[leaf.func][0] if leaf.func in _PAIRS else sp.cosh if angle is None else sp.cos
        multiple, rest = (term if angle is None else angle).as_coeff_Mul(rational=True)
        terms.append((family, rest, multiple))
    return terms


def _add_angles(
    a: tuple[sp.Expr, sp.Expr], b: tuple[sp.Expr, sp.Expr], family: object
) -> tuple[sp.Expr, sp.Expr]:
    sign = -1 if family is sp.cos else 1
    return a[0] * b[0] + sign * a[1] * b[1], a[1] * b[0] + a[0] * b[1]
