"""Derivatives, integrals and series along the flow of a stable drift, in matrix symbols.

An integral is found from a primitive, whose derivative is compared with the integrand. S stands for
any solution of the Lyapunov or Stein equation, and MEAN for any solution of A d + u = 0.
"""

import sympy as sp

from gaussym.derivations.common import written as w
from gaussym.derivations.common.matrix_calculus import FLOW, LYAPUNOV, ONE, STEIN, ZERO, A, E, S, X, u
from gaussym.proofs.free_algebra import columns, expand, square, vanishes, variation
from gaussym.proofs.terms import ATOM, POWER, PRODUCT, Operation

(MEAN,) = columns(r"\bar{d}")
STEADY = LYAPUNOV | {u: -A * MEAN}
BACK, EARLIER, REMAINING, POWER_OF_X = square("e^{-At} e^{As} e^{A(t-s)} X^n")
DECAY = r"$e^{At}$ decays exponentially for a Hurwitz drift"


def _unknown(operation: str, operand: sp.MatrixExpr) -> sp.MatrixSymbol:
    """What cannot be evaluated is a new letter, which equals nothing else: its check fails."""
    return sp.MatrixSymbol(f"{operation}({operand})", *operand.shape)


def _function_of(drift: sp.MatrixSymbol, template: str, letter: sp.MatrixSymbol, *needs: int) -> Operation:
    """A power series in the drift or in its transpose, for which ``letter`` stands."""
    known = {drift: letter, drift.T: letter.T}
    return Operation(template, lambda matrix: known.get(matrix, _unknown(template, matrix)), POWER, needs)


def _between(primitive: sp.MatrixExpr, flow: sp.MatrixSymbol, *ends: sp.MatrixExpr) -> sp.MatrixExpr:
    lower, upper = (expand(primitive.xreplace({flow: end})) for end in ends)
    return expand(upper - lower)


def _integral(integrand: sp.MatrixExpr) -> sp.MatrixExpr:
    """Over all t if the integrand is written in t, and from 0 to t if it is written in s."""
    courses = {E: (A, ONE, ZERO), EARLIER: (A, ONE, E), REMAINING: (-A, E, ONE)}
    (flow,) = filter(integrand.has, courses)
    rate, *ends = courses[flow]
    carried = flow * MEAN if integrand.cols == 1 else flow * S * flow.T
    for primitive in (carried, -carried):
        if vanishes(variation(primitive, {flow: flow * rate}) - integrand, STEADY):
            return _between(primitive, flow, *ends)
    return _unknown("integral", integrand)


def _series(summand: sp.MatrixExpr) -> sp.MatrixExpr:
    """A sum that telescopes."""
    primitive = -POWER_OF_X * S * POWER_OF_X.T
    if not vanishes(primitive.xreplace({POWER_OF_X: POWER_OF_X * X}) - primitive - summand, STEIN):
        return _unknown("sum", summand)
    return _between(primitive, POWER_OF_X, ONE, ZERO)


exp_t = _function_of(A, "e^{%s t}", E)
exp_s = _function_of(A, "e^{%s s}", EARLIER)
exp_remaining = _function_of(A, "e^{%s (t - s)}", REMAINING)
nth_power = _function_of(X, "%s^{n}", POWER_OF_X, ATOM)
d_dt = Operation(r"\frac{d}{dt}\left(%s\right)", lambda value: variation(value, FLOW), PRODUCT)
boundary = Operation(r"\Bigl[%s\Bigr]_{t=0}^{t=\infty}", lambda value: _between(value, E, ONE, ZERO))
over_all_times = Operation(r"\int_0^\infty %s\,dt", _integral, PRODUCT, [PRODUCT])
up_to_t = Operation(r"\int_0^t %s\,ds", _integral, PRODUCT, [PRODUCT])
series = Operation(r"\sum_{n=0}^\infty %s", _series, PRODUCT, [PRODUCT])

CARRIED_NOISE = exp_t(w.A) * w.D * exp_t(w.A.T)
NOISE_UP_TO_T = up_to_t(exp_s(w.A) * w.D * exp_s(w.A.T))
