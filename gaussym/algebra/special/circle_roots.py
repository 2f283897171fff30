"""How many roots of a polynomial lie inside the unit circle, and how many on it.

If one coefficient outweighs all the others together, its power is the number of roots inside, and none is on
the circle (Rouche). Squaring the roots (Graeffe) brings that about unless one is on the circle. No root is
computed, so multiple roots and leading coefficients that vanish need no care.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any

import flint
import sympy as sp
from flint import acb

from gaussym.algebra.special.functions import BallFunction, Show, bracketed


def with_squared_roots(c: Sequence[Any]) -> list[Any]:
    """From the coefficients of a polynomial with the roots z, those of one with the roots -z^2."""
    found = []
    for k in range(len(c)):
        total = c[k] * c[k]
        for j in range(1, min(k, len(c) - 1 - k) + 1):
            pair = c[k - j] * c[k + j]
            total = total - pair - pair if j % 2 else total + pair + pair
        found.append(total)
    return found


class RootsInside(BallFunction):
    """``RootsInside(c_0, ..., c_n)``: the number of roots of c_0 + ... + c_n z^n with |z| < 1.

    It is -1 if the polynomial vanishes somewhere on the circle. Only fractions can show that.
    """

    is_integer = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def in_arb(self) -> tuple[Callable[..., acb], Sequence[sp.Expr]]:
        pairs = [x.as_real_imag() for x in self.args] if all(x.is_number for x in self.args) else []
        if pairs and all(x.is_Rational for pair in pairs for x in pair) and _meets_circle(pairs):
            return lambda: acb(-1), ()
        return self.ball, self.args

    @staticmethod
    def ball(*given: acb) -> acb:
        c = list(given)
        for _ in range(flint.ctx.prec):
            total = reduce(add, map(abs, c))
            if not total > 0:
                break
            if found := [k for k, x in enumerate(c) if 2 * abs(x) > total]:
                return acb(found[0])
            c = with_squared_roots([x / total.mid() for x in c])
        if all(x.is_exact() and x.is_finite() for x in given):
            exact = [[y.man_exp() for y in (x.real, x.imag)] for x in given]
            if _meets_circle([[int(m) * sp.Integer(2) ** int(e) for m, e in x] for x in exact]):
                return acb(-1)
        return acb("nan")

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\operatorname{roots}_{|z|<1}", bracketed(*map(show, self.args))


def _meets_circle(coefficients: Sequence[Sequence[sp.Expr]]) -> bool:
    """With z = (1 + it)/(1 - it), the real and the imaginary part then have a common real root t."""
    t, c = sp.Dummy(real=True), [x + sp.I * y for x, y in coefficients]
    plus, minus = sp.Poly(1 + sp.I * t, t), sp.Poly(1 - sp.I * t, t)
    p = reduce(add, (plus**k * minus ** (len(c) - 1 - k) * x for k, x in enumerate(c)))
    real, imaginary = (sp.Poly([*map(part, p.all_coeffs())], t) for part in (sp.re, sp.im))
    return bool(p.degree() < len(c) - 1 or real.gcd(imaginary).count_roots())
