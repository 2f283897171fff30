"""The table of elementary functions, which every evaluator and the exact algebra read.

One row gives a function to Arb, to the programs in doubles and double-double, and so to kernels and exports.
The reference in mpmath that exports are checked against does not read it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

Formula = Callable[..., sp.Expr]


class Elementary(NamedTuple):
    """How to compute one function, and where it is real.

    Attributes
    ----------
    ball
        The function on Arb's balls. Without it, Arb evaluates the ``formula``.
    formula
        The function in terms of simpler ones, for an evaluator that does not have it.
    doubles
        The function on NumPy arrays. It must be a sine, a cosine, or monotonic on either side of zero.
    nonnegative, positive
        What must have this sign for the function to be real and finite at a real argument.
    smooth
        Whether it has a Taylor series at each real argument.
    """

    ball: Callable[..., acb] | None = None
    formula: Formula | None = None
    doubles: Callable[..., Any] | None = None
    nonnegative: Formula | None = None
    positive: Formula | None = None
    smooth: bool = False


def of_reals(function: Callable[..., arb]) -> Callable[..., acb]:
    """A function of real balls as one of complex balls, which is NaN unless they may all be real."""
    return lambda *xs: (
        acb(function(*(x.real for x in xs))) if all(x.imag.contains(0) for x in xs) else acb("nan", "nan")
    )


#: These are quotients of sines and cosines, circular or hyperbolic. They have poles, but no branch cuts.
QUOTIENTS: dict[Any, Elementary] = {
    sp.tan: Elementary(acb.tan, lambda x: sp.sin(x) / sp.cos(x)),
    sp.cot: Elementary(acb.cot, lambda x: sp.cos(x) / sp.sin(x)),
    sp.sec: Elementary(acb.sec, lambda x: 1 / sp.cos(x)),
    sp.csc: Elementary(acb.csc, lambda x: 1 / sp.sin(x)),
    sp.tanh: Elementary(acb.tanh, lambda x: sp.sinh(x) / sp.cosh(x), np.tanh, smooth=True),
    sp.coth: Elementary(acb.coth, lambda x: 1 / sp.tanh(x)),
    sp.sech: Elementary(acb.sech, lambda x: 1 / sp.cosh(x), lambda x: 1 / np.cosh(x), smooth=True),
    sp.csch: Elementary(acb.csch, lambda x: 1 / sp.sinh(x)),
}
#: These have no branch cuts either, so that the conjugate of f(z) is f at the conjugate of z.
SINGLE_VALUED: dict[Any, Elementary] = QUOTIENTS | {
    sp.exp: Elementary(acb.exp, doubles=np.exp, smooth=True),
    sp.sin: Elementary(acb.sin, doubles=np.sin, smooth=True),
    sp.cos: Elementary(acb.cos, doubles=np.cos, smooth=True),
    sp.sinh: Elementary(acb.sinh, doubles=np.sinh, smooth=True),
    sp.cosh: Elementary(acb.cosh, doubles=np.cosh, smooth=True),
    sp.erf: Elementary(acb.erf, doubles=np.vectorize(math.erf, otypes=[float]), smooth=True),
    sp.erfc: Elementary(acb.erfc, doubles=np.vectorize(math.erfc, otypes=[float]), smooth=True),
    sp.erfi: Elementary(acb.erfi, smooth=True),
    sp.sinc: Elementary(acb.sinc),
    sp.gamma: Elementary(acb.gamma),
    sp.factorial: Elementary(lambda z: (z + 1).gamma()),
}
#: All functions of one argument that are analytic in it.
ANALYTIC: dict[Any, Elementary] = SINGLE_VALUED | {
    sp.log: Elementary(acb.log, doubles=np.log, positive=lambda x: x),
    sp.atan: Elementary(acb.atan, doubles=np.arctan, smooth=True),
    sp.asin: Elementary(
        acb.asin, lambda x: -sp.I * sp.log(sp.I * x + sp.sqrt(1 - x**2)), np.arcsin, lambda x: 1 - x**2
    ),
    sp.acos: Elementary(
        acb.acos, lambda x: -sp.I * sp.log(x + sp.I * sp.sqrt(1 - x**2)), np.arccos, lambda x: 1 - x**2
    ),
    sp.asinh: Elementary(acb.asinh, lambda x: sp.log(x + sp.sqrt(x**2 + 1)), np.arcsinh, smooth=True),
    sp.acosh: Elementary(
        acb.acosh, lambda x: sp.log(x + sp.sqrt(x + 1) * sp.sqrt(x - 1)), np.arccosh, lambda x: x - 1
    ),
    sp.atanh: Elementary(
        acb.atanh, lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2, np.arctanh, positive=lambda x: 1 - x**2
    ),
    sp.asec: Elementary(formula=lambda x: sp.acos(1 / x), nonnegative=lambda x: x**2 - 1),
    sp.acsc: Elementary(formula=lambda x: sp.asin(1 / x), nonnegative=lambda x: x**2 - 1),
    sp.asech: Elementary(formula=lambda x: sp.acosh(1 / x), nonnegative=lambda x: 1 / x - 1),
    sp.acoth: Elementary(formula=lambda x: sp.atanh(1 / x), positive=lambda x: x**2 - 1),
}
FUNCTIONS: dict[Any, Elementary] = ANALYTIC | {
    sp.Abs: Elementary(lambda z: acb(abs(z)), doubles=np.abs),
    sp.re: Elementary(lambda z: acb(z.real)),
    sp.im: Elementary(lambda z: acb(z.imag)),
    sp.arg: Elementary(lambda z: acb(z.arg())),
    sp.conjugate: Elementary(acb.conjugate),
    sp.sign: Elementary(acb.sgn, doubles=np.sign),
    sp.atan2: Elementary(of_reals(arb.atan2)),
    sp.floor: Elementary(of_reals(arb.floor), doubles=np.floor),
    sp.ceiling: Elementary(of_reals(arb.ceil), doubles=np.ceil),
    sp.frac: Elementary(formula=lambda x: x - sp.floor(x)),
    sp.Mod: Elementary(formula=lambda x, y: x - y * sp.floor(x / y)),
    sp.Heaviside: Elementary(formula=lambda x, middle: sp.Piecewise((0, x < 0), (1, x > 0), (middle, True))),
    sp.KroneckerDelta: Elementary(formula=lambda a, b: sp.Piecewise((1, sp.Eq(a, b)), (0, True))),
    sp.polygamma: Elementary(lambda order, z: z.polygamma(order)),
    sp.zeta: Elementary(acb.zeta),
    sp.besselj: Elementary(lambda order, z: z.bessel_j(order)),
    sp.besseli: Elementary(lambda order, z: z.bessel_i(order)),
    sp.chebyshevt: Elementary(lambda n, z: z.chebyshev_t(n), lambda n, x: sp.cosh(n * sp.acosh(x))),
    sp.chebyshevu: Elementary(
        lambda n, z: acb(0) if n == -1 else z.chebyshev_u(n),
        lambda n, x: sp.sinh((n + 1) * sp.acosh(x)) / (sp.sqrt(x + 1) * sp.sqrt(x - 1)),
    ),
}

SMOOTH = tuple(function for function, row in ANALYTIC.items() if row.smooth)
#: The analytic functions that are real only for some real arguments, and those that are for all.
RESTRICTED = tuple(function for function, row in ANALYTIC.items() if row.nonnegative or row.positive)
REAL_ON_REALS = tuple(function for function in ANALYTIC if function not in RESTRICTED)


def in_simpler_functions(call: sp.Basic) -> sp.Expr | None:
    """The table's formula for a call, or None if there is none."""
    row = FUNCTIONS.get(call.func)
    return row.formula(*call.args) if row and row.formula else None
