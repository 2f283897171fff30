"""A problem in a form whose steps can be differentiated one by one, on an exceptional point too."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.matrices.implicit.unknowns import System, Unknown
from gaussym.numeric.problems.problem import Problem

# The terms that are left out are below 1e-38. No round argument lies on the edge, where a point is in doubt.
_NEAR, _TERMS = sp.Rational(1, 97), 10


def differentiable(problem: Problem) -> Problem:
    """The same problem without the roots of arguments that vanish on an exceptional point."""
    outputs = tuple(x._replace(entries=tuple(map(_smooth, x.entries))) for x in problem.outputs)
    model = problem.model and _smooth_system(problem.model)
    conditions = {name: _smooth(getattr(problem, name)) for name in ("condition", "domain", "generic")}
    return replace(problem, outputs=outputs, model=model, **conditions)


def _smooth(thing: Any) -> Any:
    """Near z = 0, cosh(sqrt(z)) and sinh(sqrt(z))/sqrt(z) become their Taylor series, inside systems too."""
    changes = {}
    for x in nodes([thing]):
        if isinstance(x, Unknown) and (system := _smooth_system(x.system)) != x.system:
            changes[x] = Unknown(system, x.part, *x.place)
        elif isinstance(x, CoshSqrt | SinhcSqrt):
            z, odd = _smooth(x.args[0]), isinstance(x, SinhcSqrt)
            near = sp.Lt(sp.Abs(z, evaluate=False), _NEAR, evaluate=False)
            series = sp.Add(*(z**k / sp.factorial(2 * k + odd) for k in range(_TERMS)))
            changes[x] = x.func(sp.Piecewise((0, near), (z, True))) * sp.Piecewise((series, near), (1, True))
    return replaced(thing, changes) if changes else thing


@lru_cache(maxsize=16)
def _smooth_system(system: System) -> System:
    matrices = {name: getattr(system, name) for name in ("drift", "noise", "drive", "information")}
    return replace(system, **{name: x.applyfunc(_smooth) for name, x in matrices.items() if x is not None})
