"""Sums of exponentials: reading them, and writing entire functions of the time as such sums."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.atoms import leaves
from gaussym.algebra.rings.zero import normal, real_imag
from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap

#: For each rate r, the w_k in the sum of the terms w_k exp(r x) x^k/k!.
Exponentials = dict[sp.Expr, list[sp.Expr]]

_S = sp.Dummy("s", real=True)
_HIGHEST_POWER = 12


def exponential_terms(expr: sp.Expr, x: sp.Symbol) -> Exponentials | None:
    """The terms of a polynomial in x and in exponentials, sines and cosines of it; otherwise None."""
    waves = {y: y.rewrite(sp.exp) for y in expr.atoms(sp.sin, sp.cos, sp.sinh, sp.cosh) if y.has(x)}
    expr = expr.xreplace(waves)
    sums = {y: sp.Dummy() for y in expr.atoms(sp.Pow) if not y.has(x)}  # no term joins a denominator
    found: Exponentials = {}
    for term in sp.Add.make_args(sp.expand(expr.xreplace(sums), power_exp=False)):
        weight, rate, power = sp.S.One, sp.S.Zero, 0
        for factor in sp.Mul.make_args(term.xreplace({name: y for y, name in sums.items()})):
            base, exponent = factor.as_base_exp()
            if not factor.has(x):
                weight *= factor
            elif base == x and exponent in range(1, _HIGHEST_POWER):
                power += int(exponent)
            elif base.is_positive and not (slope := (exponent * sp.log(base)).diff(x)).has(x):
                weight, rate = weight * factor.xreplace({x: 0}), sp.expand(rate + slope)
            else:
                return None
        weights = found.setdefault(rate, [])
        weights += [sp.S.Zero] * (power + 1 - len(weights))
        weights[power] += weight * sp.factorial(power)
    return found


def in_plain_exponentials(matrix: sp.MatrixBase) -> tuple[sp.MatrixBase, Boolean]:
    """A real matrix without the entire functions whose rates need no root, and where that form holds."""
    calls = matrix.atoms(CoshSqrt, SinhcSqrt, RootExp, RootExpOverlap)
    plain = {x: y for x in calls if (y := _written_out(x)) is not None}
    divisors = {y.base for x in plain.values() for y in x.atoms(sp.Pow) if y.exp.is_negative}
    apart = (sp.Or(*(sp.Ne(sp.factor(y), 0) for y in real_imag(x) if y != 0)) for x in divisors)
    return matrix.xreplace({x: real_imag(y)[0] for x, y in plain.items()}), sp.And(*apart)


def _written_out(call: sp.Expr) -> sp.Expr | None:
    if isinstance(call, RootExpOverlap):
        first, second = (_written_out(RootExp(k, _S, *call.coefficients)) for k in call.args[:2])
        if first is None or second is None or (terms := exponential_terms(first * second, _S)) is None:
            return None
        return sp.Add(
            *(w * _integral(normal(r), k, call.time) for r in terms for k, w in enumerate(terms[r]))
        )
    # What is found is rational in the leaves, so it holds for either sign of them.
    hidden = {x: sp.Dummy(positive=True) for x in leaves(call.args) if not x.is_number}
    if isinstance(call, RootExp):
        found = call.xreplace(hidden).rewrite(sp.exp, deep=False)
    else:
        square = sp.factor(call.args[0].xreplace(hidden))
        found = call.of_root(next(iter(sp.roots(_S**2 - square, _S)))).rewrite(sp.exp)
    has_roots = any(x.free_symbols and not x.exp.is_Integer for x in found.atoms(sp.Pow))
    if has_roots or found.has(RootExp, sp.Abs):
        return None
    return found.xreplace({name: x for x, name in hidden.items()})


def _integral(rate: sp.Expr, power: int, time: sp.Expr) -> sp.Expr:
    """That of exp(rate s) s^power/power! from 0 to the time, by parts."""
    if rate == 0:
        return time ** (power + 1) / sp.factorial(power + 1)
    rest = _integral(rate, power - 1, time) if power else 1
    return (sp.exp(rate * time) * time**power / sp.factorial(power) - rest) / rate
