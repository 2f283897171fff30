"""A problem in a form whose steps can be differentiated one by one, on an exceptional point too."""

from dataclasses import replace

import sympy as sp

from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.numeric.problems.problem import Problem

# The terms that are left out are below 1e-38. No round argument lies on the edge, where a point is in doubt.
_NEAR, _TERMS = sp.Rational(1, 97), 10


def differentiable(problem: Problem) -> Problem:
    """A closed form has roots of the discriminant, so its defining equations take its place if they can."""
    own = problem.definition
    if own and not any(x.discrete and x.time is not None for x in own.systems):
        problem = own
    outputs = (x._replace(entries=tuple(map(_without_roots, x.entries))) for x in problem.outputs)
    return replace(problem, outputs=tuple(outputs))


def _without_roots(entry: sp.Expr) -> sp.Expr:
    """Near z = 0, cosh(sqrt(z)) and sinh(sqrt(z))/sqrt(z) become their Taylor series."""

    def patched(call: sp.Expr) -> sp.Expr:
        (z,), odd = call.args, isinstance(call, SinhcSqrt)
        near = sp.Lt(sp.Abs(z, evaluate=False), _NEAR, evaluate=False)
        series = sp.Add(*(z**k / sp.factorial(2 * k + odd) for k in range(_TERMS)))
        return call.func(sp.Piecewise((0, near), (z, True))) * sp.Piecewise((series, near), (1, True))

    return entry.replace(lambda x: isinstance(x, CoshSqrt | SinhcSqrt), patched)
