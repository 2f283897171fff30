"""Drop the terms that vanish faster than any power of `SMALL`: transients, and cold Bose factors."""

from collections import defaultdict

import sympy as sp

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.trees import applied, nodes, replaced
from gaussym.algebra.rings.zero import normal, real_imag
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
    transients = _Transients(assumed)
    exponent, amplitude = transients.dominant(transients.marked(expr))
    if exponent == 0 or (up_to_growth and not exponent.has(sp.I)):
        return amplitude
    transients.require_decay(exponent)
    return sp.S.Zero


def _is_exponential(node: sp.Basic) -> bool:
    return (node.func in _EXPONENTIAL and node.has(SMALL)) or (node.is_Pow and node.exp.has(SMALL))


class _Transients:
    """Each exponential of something infinite is a symbol, whose exponent is kept aside."""

    def __init__(self, assumed: Assumptions) -> None:
        self._assumed = assumed
        self._exponents: dict[sp.Symbol, sp.Expr] = {}

    def marked(self, expr: sp.Expr) -> sp.Expr:
        """As a fraction in those symbols and `FADING`."""
        return replaced(expr, {x: self._leaf(x) for x in leaves([expr]) if x.args and x.has(SMALL, FADING)})

    def _leaf(self, leaf: sp.Expr) -> sp.Expr:
        args = [self.marked(x) for x in leaf.args]
        if any(x.has(FADING, *self._exponents) for x in args):
            return self._function_of_transients(leaf, args)
        if not _is_exponential(leaf):
            return leaf
        if leaf.is_Pow:
            return self._exp(leaf.exp * sp.log(leaf.base)) if self._pole(leaf.exp) != 0 else leaf
        argument, x = args[0], sp.Dummy()
        if self._pole(argument) == 0:
            return leaf
        function = leaf.func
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
        if leaf.func is sp.log or (leaf.is_Pow and leaf.exp.is_Rational):
            exponent, amplitude = self.dominant(args[0])
            if amplitude == 0 and leaf.is_Pow and leaf.exp > 0 and exponent == 0:
                return FADING
            if amplitude != 0 and not exponent.has(sp.I):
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

    def dominant(self, marked: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The exponent and the amplitude of the term that outlasts the others."""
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
        """The exponent that is seen to be the largest; or the expected one, which is then assumed to be."""
        best = next(
            (x for x in groups if all(x == y or self._growth(y - x) == -1 for y in groups)),
            expected,
        )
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
        roots = [x for x in rate.atoms(sp.Pow) if x.exp == sp.S.Half and self._assumed.sign(x.base) != 1]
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
