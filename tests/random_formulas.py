"""Seeded random formulas, and their values at a fixed point."""

import random

import mpmath as mp
import sympy as sp

SYMBOLS = {
    r"\kappa_{1}": sp.Symbol("kappa1", positive=True),
    r"\gamma": sp.Symbol("gamma", positive=True),
    r"\Delta": sp.Symbol("Delta", real=True),
    r"\omega_{m}": sp.Symbol("omega_m", real=True),
    r"n_{\mathrm{th}}": sp.Symbol("nth", nonnegative=True),
    "r": sp.Symbol("r", real=True),
}
POINT = dict(zip(SYMBOLS.values(), (sp.Rational(k, 97) for k in (131, 53, -71, 113, 29, -43)), strict=True))


def number(expr, point=POINT):
    """The value by SymPy's own numerics."""
    return mp.mpc(*sp.N(expr.xreplace(point), 40).as_real_imag())


def close(a, b):
    return abs(a - b) <= mp.mpf(10) ** -25 * (1 + abs(b))


def formula(seed, depth):
    """A finite formula of sums, products, quotients, powers, roots and functions."""
    draw, symbols = random.Random(seed), list(SYMBOLS.values())

    def leaf():
        angle = draw.choice([1, 2, -1, sp.S.Half]) * draw.choice(symbols[-3::2])
        function = draw.choice([sp.exp, sp.cosh, sp.sinh, sp.cos, sp.sin])(angle)
        fraction = sp.Rational(draw.choice([-7, -3, -1, 1, 2, 5]), draw.choice([1, 1, 2, 3, 100]))
        return draw.choice([*symbols, fraction, fraction * draw.choice(symbols), function, sp.I, sp.sqrt(2)])

    def tree(level):
        if not level:
            return leaf()
        kind = draw.choice("++++***//^rae")
        if kind in "+*":
            parts = [draw.choice([1, 1, -1]) * tree(level - 1) for _ in range(draw.choice([2, 3]))]
            return (sp.Add if kind == "+" else sp.Mul)(*parts)
        inner = tree(level - 1)
        if kind == "/":
            return tree(level - 1) / inner
        if kind == "^":
            return inner ** draw.choice([2, 2, 3, -1, -2])
        inner = inner.xreplace({sp.I: sp.S.One})
        if kind == "r":
            return (inner**2 + symbols[0]) ** draw.choice([sp.S.Half, -sp.S.Half, sp.Rational(3, 2)])
        return sp.Abs(inner, evaluate=False) if kind == "a" else sp.exp(-inner / (inner**2 + 3))

    while (expr := tree(depth)).has(sp.zoo, sp.nan) or expr.is_number:
        pass
    return expr
