"""Drop the terms that vanish faster than any power of `SMALL`: transients, and cold Bose factors."""

from collections import defaultdict

import sympy as sp

from gaussym.algebra.rings.atoms import is_real, leaves
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.trees import applied, nodes, replaced
from gaussym.algebra.rings.zero import is_zero, normal, real_imag
from gaussym.algebra.series.assumptions import Assumptions, is_nothing, positive
from gaussym.algebra.series.truncated_series import SMALL, expansion
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.information import ModeEntropy
from gaussym.errors import InputError, UndecidedError

#: Something that vanishes exponentially, at a rate that is not known.
FADING = sp.Dummy("fading", real=True)

_EXPONENTIAL = (sp.exp, sp.cosh, sp.sinh, sp.tanh, sp.coth, sp.cos, sp.sin, CoshSqrt, SinhcSqrt)
_CONTINUOUS = (sp.Max, sp.Min, sp.Abs, sp.re, sp.im, sp.conjugate, ModeEntropy)


class NoLimitError(InputError):
    """The value diverges or oscillates."""


def settled(expr: sp.Expr, assumed: Assumptions, *, up_to_growth: bool = False) -> sp.Expr:
    """An expression with the same series. That the other terms decay is added to what is assumed.

    With ``up_to_growth`` it is the amplitude of the largest real exponential, which has the same sign.
    """
    if not any(_is_exponential(x) or x == FADING for x in nodes([expr])):
        return expr
    found, choice, choices = [], 0, 1
    while choice < choices:  # each choice is a regime, in which another exponential is the largest
        regime = assumed.copy()
        transients = _Transients(regime, choice)
        try:
            found.append((transients.value(expr, up_to_growth), regime))
        except (NoLimitError, UndecidedError):
            if transients.choices == choices == 1:
                raise
        choice, choices = choice + 1, max(choices, transients.choices)
    if choices > 1:
        found = [(value, x) for value, x in found if sp.And(*x.clauses) is not sp.false]
    if not found or not all(value == found[0][0] or is_zero(value - found[0][0]) for value, _ in found):
        raise UndecidedError("the limit depends on which exponential is the largest; give the rates values")
    known = len(assumed.clauses)
    regimes = [sp.And(*x.clauses[known:]) for _, x in found]
    if len(regimes) == 2 and all(x.func is sp.Gt for x in regimes) and regimes[0].lhs == -regimes[1].lhs:
        regimes = [sp.Ne(regimes[0].lhs, 0)]
    assumed.clauses.append(sp.Or(*regimes))
    assumed.nonzero += [value for _, x in found for value in x.nonzero]
    return found[0][0]


def _is_exponential(node: sp.Basic) -> bool:
    return (node.func in _EXPONENTIAL and node.has(SMALL)) or (node.is_Pow and node.exp.has(SMALL))


class _Transients:
    """Each exponential of something infinite is a symbol, whose exponent is kept aside."""

    def __init__(self, assumed: Assumptions, choice: int) -> None:
        self._assumed, self._choice, self.choices = assumed, choice, 1
        self._exponents: dict[sp.Symbol, sp.Expr] = {}

    def value(self, expr: sp.Expr, up_to_growth: bool) -> sp.Expr:
        """See `settled`."""
        exponent, amplitude = self.dominant(self.marked(expr))
        if exponent == 0 or (up_to_growth and is_real(exponent)):
            return amplitude
        self.require_decay(exponent)
        return sp.S.Zero

    def marked(self, expr: sp.Expr) -> sp.Expr:
        """The expression as a fraction in the symbols for its exponentials and `FADING`."""
        return replaced(expr, {x: self._leaf(x) for x in leaves([expr]) if x.args and x.has(SMALL, FADING)})

    def _leaf(self, leaf: sp.Expr) -> sp.Expr:
        args = [self.marked(x) for x in leaf.args]
        if any(x.has(FADING, *self._exponents) for x in args):
            try:
                return self._function_of_transients(leaf, args)
            except NoLimitError:  # the whole may have one all the same
                raise UndecidedError(
                    f"the limit is not found: an argument of {leaf.func.__name__} grows or oscillates"
                ) from None
        if not _is_exponential(leaf):
            return leaf
        if leaf.is_Pow:
            return self._exp(leaf.exp * sp.log(leaf.base)) if self._pole(leaf.exp) != 0 else leaf
        argument, x = args[0], sp.Dummy()
        if self._pole(argument) == 0:
            return leaf
        function = leaf.func
        if function in (sp.tanh, sp.coth) and is_real(argument) and self._growth(argument) is None:
            self._assumed.nonzero.append(rate := self._rate(argument))
            return sp.Abs(rate) / rate + FADING
        if function in (CoshSqrt, SinhcSqrt):
            function, argument = function.of_root, self._assumed.power(argument, sp.S.Half)
        form = function(x).rewrite(sp.exp)
        powers = {e: self._exp(e.exp.xreplace({x: argument})) for e in form.atoms(sp.exp)}
        return form.xreplace(powers | {x: argument})

    def _pole(self, exponent: sp.Expr) -> sp.Expr:
        return sp.Add(*(x * SMALL**k for k, x in expansion(exponent, 0, self._assumed).terms.items()))

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        pole, symbol = self._pole(exponent), sp.Dummy("growth", real=True)
        self._exponents[symbol] = pole
        return symbol * sp.exp(normal(exponent - pole))

    def _function_of_transients(self, leaf: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
        if leaf.func is sp.Abs and (side := self._final_sign(args[0])):
            return side * args[0]
        if leaf.func in (sp.Max, sp.Min) and len(args) == 2 and (side := self._final_sign(args[0] - args[1])):
            return args[(side > 0) != (leaf.func is sp.Max)]
        if leaf.func is sp.log or (leaf.is_Pow and leaf.exp.is_Rational):
            exponent, amplitude = self.dominant(args[0])
            if amplitude == 0 and leaf.is_Pow and leaf.exp > 0 and exponent == 0:
                return FADING
            if amplitude != 0 and is_real(exponent):
                self._assumed.nonzero += [amplitude] * (exponent != 0 and not amplitude.has(SMALL))
                if leaf.func is sp.log:
                    return exponent + sp.log(amplitude) + FADING
                return self._exp(exponent * leaf.exp) * (self._assumed.power(amplitude, leaf.exp) + FADING)
        elif leaf.func in _CONTINUOUS:
            found = [*map(self.dominant, args)]
            for exponent in (x for x, _ in found if x != 0):
                self.require_decay(exponent)
            return applied(leaf.func, [x if exponent == 0 else sp.S.Zero for exponent, x in found]) + FADING
        raise UndecidedError(f"the limit of {leaf.func.__name__} of these exponentials is not found")

    def _final_sign(self, marked: sp.Expr) -> int | None:
        exponent, amplitude = self.dominant(marked)
        series = expansion(amplitude, None, self._assumed)
        if not is_real(exponent) or not series.terms or not (side := self._assumed.sign(series.first)):
            return None
        self._assumed.nonzero.append(series.first)
        return side

    def dominant(self, marked: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The exponent and the amplitude of the term that outlasts the others."""
        marked = self._assumed.without_moduli(marked)
        ring = Ring([marked, FADING])
        top, bottom = (self._by_exponent(ring, x) for x in ring.fraction(marked))
        if not top:
            return sp.S.Zero, sp.S.Zero
        below = self._largest(bottom, sp.S.Zero)
        above = self._largest(top, below)
        numerator, denominator = (
            x % ring.gen(FADING) for x in (top.get(above, ring.zero), bottom.get(below, ring.zero))
        )
        if denominator.is_zero() or (
            numerator.is_zero() and above != below and self._growth(above - below) != -1
        ):
            raise UndecidedError("the limit is not found: the largest exponentials cancel")
        if len(bottom) > 1 and not (lead := ring.factored(denominator)).has(SMALL):
            self._assumed.nonzero.append(lead)
        return normal(above - below), ring.quotient(numerator, denominator)

    def _by_exponent(self, ring: Ring, poly: Poly) -> dict[sp.Expr, Poly]:
        places = {k: self._exponents[x] for k, x in enumerate(ring.atoms) if x in self._exponents}
        monomials: dict[tuple[int, ...], dict] = defaultdict(dict)
        for powers, number in poly.terms():
            rest = tuple(0 if k in places else n for k, n in enumerate(powers))
            monomials[tuple(int(powers[k]) for k in places)][rest] = number
        groups: dict[sp.Expr, Poly] = defaultdict(lambda: ring.zero)
        for counts, terms in monomials.items():
            exponent = sp.expand(sum(n * x for n, x in zip(counts, places.values(), strict=True)))
            groups[exponent] += ring.context.from_dict(terms)
        return {exponent: x for exponent, x in groups.items() if not x.is_zero()}

    def _largest(self, groups: dict[sp.Expr, Poly], expected: sp.Expr) -> sp.Expr:
        """The exponent that is seen, or else assumed, to be the largest; if possible the expected one."""

        def is_beaten(x: sp.Expr) -> bool:
            return any(x != y and self._growth(x - y) == -1 for y in groups)

        left = sorted((x for x in groups if not is_beaten(x)), key=sp.default_sort_key)
        real = [x for x in left if is_real(x)]
        if len(left) == 1:
            (best,) = left
        elif not real or not is_beaten(expected):
            best = expected
        else:
            self.choices = max(self.choices, len(real))
            best = real[min(self._choice, len(real) - 1)]
        for other in groups.keys() - {best}:
            self.require_decay(other - best)
        return best

    def _rate(self, exponent: sp.Expr) -> sp.Expr:
        return expansion(exponent, None, self._assumed).first

    def _growth(self, exponent: sp.Expr) -> int | None:
        rate = self._rate(exponent)
        return self._assumed.sign(real_imag(rate)[0] if rate.has(sp.I) else rate)

    def require_decay(self, exponent: sp.Expr) -> None:
        """Assume that an exponential decays; for a + sqrt(z), with either root."""
        rate = sp.expand(self._rate(exponent))
        if self._growth(exponent) == -1:
            self._assumed.nonzero.append(real_imag(rate)[0] if rate.has(sp.I) else rate)
            return
        roots = [x for x in rate.atoms(sp.Pow) if x.exp == sp.S.Half and not x.is_number]
        if self._assumed.sign(rate.as_independent(*roots, as_Add=True)[0]) != -1:
            roots = [x for x in roots if self._assumed.sign(x.base) != 1]
        plain, root = rate.as_independent(*roots, as_Add=True) if roots else (rate, sp.S.Zero)
        plain = real_imag(plain)[0] if plain.has(sp.I) else plain
        if len(roots) > 1 or root.has(sp.I):
            self._assumed.clauses.append(sp.Lt(plain + sp.re(root), 0, evaluate=False))
            return
        margins = [-plain, plain**2 - root**2] if roots else [-plain]
        if is_nothing(plain) or (decays := positive(*margins)) is sp.false:
            raise NoLimitError("it grows exponentially, or keeps oscillating")
        self._assumed.clauses.append(decays)
        self._assumed.nonzero.append(plain)
