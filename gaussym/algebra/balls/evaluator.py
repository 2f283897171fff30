"""Expressions and conditions evaluated again and again in Arb's ball arithmetic."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from gaussym.algebra.balls.bose_limits import decaying, saturation
from gaussym.algebra.balls.elementary import FUNCTIONS, in_simpler_functions, of_reals
from gaussym.errors import InputError

#: True, False, or None where the balls do not decide.
Truth = bool | None

_NAN = acb("nan", "nan")
_MOST_EXACT_BITS = 100_000


def _every(*truths: Truth) -> Truth:
    return False if False in truths else None if None in truths else True


def _opposite(truth: Truth) -> Truth:
    return None if truth is None else not truth


def _above(a: acb, b: acb) -> Truth:
    gap = (a - b).real
    return None if not (a - b).imag.contains(0) else True if gap > 0 else False if gap <= 0 else None


def _equal(a: acb, b: acb) -> Truth:
    gap = a - b
    return True if gap.is_zero() else False if gap.is_finite() and not gap.contains(0) else None


def _piecewise(*pairs: tuple[acb, Truth]) -> acb:
    value, truth = next(((x, truth) for x, truth in pairs if truth is not False), (_NAN, None))
    return value if truth else _NAN


def _power(base: acb, exponent: acb) -> acb:
    if base.contains(0) and not base.is_zero() and exponent.imag.is_zero() and exponent.real > 0:
        around_zero = arb(0, (base.abs_upper() ** exponent.real).upper())
        return acb(around_zero, around_zero)
    return base**exponent


def rational(x: arb) -> fmpq:
    """An exact ball as a fraction."""
    mantissa, exponent = x.man_exp()
    return fmpq(mantissa) * fmpq(2) ** exponent


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{function: row.ball for function, row in FUNCTIONS.items() if row.ball},
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: _power,
    sp.Max: of_reals(lambda *xs: reduce(arb.max, xs)),
    sp.Min: of_reals(lambda *xs: reduce(arb.min, xs)),
    sp.Piecewise: _piecewise,
    sp.functions.elementary.piecewise.ExprCondPair: lambda *pair: pair,
    sp.And: _every,
    sp.Or: lambda *truths: _opposite(_every(*map(_opposite, truths))),
    sp.Not: _opposite,
    sp.Gt: _above,
    sp.Lt: lambda a, b: _above(b, a),
    sp.Ge: lambda a, b: _opposite(_above(b, a)),
    sp.Le: lambda a, b: _opposite(_above(a, b)),
    sp.Eq: _equal,
    sp.Ne: lambda a, b: _opposite(_equal(a, b)),
}
_CONSTANTS: dict[Any, Callable[[], Any]] = {
    sp.I: lambda: acb(0, 1),
    sp.pi: acb.pi,
    sp.EulerGamma: lambda: acb(arb.const_euler()),
    sp.E: lambda: acb(1).exp(),
    sp.true: lambda: True,
    sp.false: lambda: False,
}


class Evaluator:
    """Some expressions or conditions as a function of the symbols, at FLINT's working precision.

    Raises
    ------
    InputError
        If Arb cannot evaluate a function in them.
    """

    def __init__(self, symbols: Sequence[sp.Symbol], exprs: Iterable[sp.Basic]) -> None:
        self._places: dict[sp.Basic, int] = {symbol: k for k, symbol in enumerate(symbols)}
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []
        self._results = [self._place(expr) for expr in exprs]

    def __call__(self, point: Iterable[Any]) -> list[Any]:
        values: list[Any] = [acb(x) for x in point]
        for function, places in self._steps:
            values.append(function(*[values[k] for k in places]))
        return [values[k] for k in self._results]

    def sharpened(self, point: Sequence[float]) -> list[Any]:
        """The values, with all rational parts in exact fractions, which tell that x/3 - y is zero."""
        fractions = {k: fmpq(*x.as_integer_ratio()) for k, x in enumerate(point)}
        values: list[Any] = [acb(x) for x in point]
        for expr, (function, places) in zip(list(self._places)[len(point) :], self._steps, strict=True):
            arguments = [values[k] for k in places]
            if isinstance(expr, sp.Basic) and all(k in fractions for k in places):
                exact = [fractions[k] for k in places]
                if expr.is_Relational:
                    arguments = [acb(exact[0] - exact[1]), acb(0)]
                elif (fraction := _fraction(expr, exact)) is not None:
                    fractions[len(values)], function, arguments = fraction, acb, [fraction]
            values.append(function(*arguments))
        return [values[k] for k in self._results]

    def _place(self, expr: sp.Basic) -> int:
        if expr not in self._places:
            if isinstance(expr, sp.Basic) and (calm := decaying(expr)) != expr:
                return self._place(calm)
            function, args = _with_limit(expr) or operation(expr)
            places = [self._place(arg) for arg in args]
            self._steps.append((function, places))
            self._places[expr] = len(self._places)
        return self._places[expr]


def _with_limit(expr: Any) -> tuple[Callable[..., acb], Sequence[sp.Expr]] | None:
    """Like `operation`, for a function such as exp(-1/T) that has a limit where a positive T is zero."""
    if not (found := saturation(expr)) or found[1].is_number:
        return None
    (top, bottom, limit), function = found, _FUNCTIONS[expr.func]
    return (
        lambda x, a, b: acb(limit) if b.is_zero() and a.is_finite() and not a.contains(0) else function(x)
    ), [expr.args[0], top, bottom]


def _fraction(expr: sp.Basic, arguments: Sequence[fmpq]) -> fmpq | None:
    """The value of one step, if it is rational in its arguments and not too long."""
    if expr.is_Atom:
        return fmpq(expr.p, expr.q) if expr.is_Rational else None
    power = int(expr.exp) if expr.is_Pow and expr.exp.is_Integer else 1
    if abs(power) * sum(x.height_bits() for x in arguments) > _MOST_EXACT_BITS:
        return None
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, arguments)
    return arguments[0] ** power if power > 1 or (power < 0 and arguments[0] != 0) else None


def operation(expr: Any) -> tuple[Callable[..., Any], Sequence[Any]]:
    """The function of balls that gives a node's value, and the nodes that it is applied to."""
    if hasattr(expr, "in_arb"):
        return expr.in_arb()
    if expr.is_Atom and expr.is_Rational:
        return partial(acb, fmpq(expr.p, expr.q)), ()
    if expr.is_Atom and expr in _CONSTANTS:
        return _CONSTANTS[expr], ()
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 2:
        power = expr.exp.p
        return (lambda z: z**power) if expr.exp.q == 1 else (lambda z: z.sqrt() ** power), [expr.base]
    if expr.func is sp.hyper:
        count = len(expr.ap)
        return (lambda z, *xs: z.hypgeom(xs[:count], xs[count:])), [expr.argument, *expr.ap, *expr.bq]
    if function := _FUNCTIONS.get(expr.func) or getattr(expr.func, "ball", None):
        return function, expr.args
    if (simpler := in_simpler_functions(expr)) is not None:
        return (lambda value: value), [simpler]
    if isinstance(expr, sp.logic.boolalg.BooleanFunction):
        return (lambda truth: truth), [expr.to_nnf(simplify=False)]
    if expr is sp.nan or expr is sp.zoo:
        return (lambda: _NAN), ()
    name = expr if expr.is_Atom else expr.func.__name__
    raise InputError(f"a kernel cannot evaluate {name}; give it a value, or write it in elementary functions")
