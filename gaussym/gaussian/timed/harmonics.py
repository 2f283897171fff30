"""Polynomials in sines, cosines and phases of the time, as sums of terms c exp(i nu t)."""

from collections import defaultdict
from functools import reduce

import sympy as sp

from gaussym.algebra.rings.trees import nodes
from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError

#: The coefficient c for each frequency nu.
Harmonics = dict[sp.Expr, sp.Expr]

_MOST_PRODUCTS = 4_000


class _NoHarmonics(Exception):
    """The time occurs in another way, or there are too many frequencies."""


def harmonics(expr: sp.Expr, time: sp.Symbol) -> Harmonics | None:
    """The terms of an expression, of which some may be zero; None if it is no such polynomial."""
    try:
        return _terms(expr, time)
    except _NoHarmonics:
        return None


def fourier(entry: sp.Expr, time: sp.Symbol, period: sp.Expr) -> dict[int, sp.Expr]:
    """The coefficients of exp(i m Omega t), with Omega = 2 pi/period."""
    if (terms := harmonics(entry, time)) is None:
        raise InputError(
            f"cannot average {str(entry)[:120]} in closed form: write it as a polynomial in sines and "
            "cosines of the time, or as constant between jumps that the declared signs put in order"
        )
    found = _summed([(sp.cancel(nu * period / (2 * sp.pi)), x) for nu, x in terms.items()])
    if any(not m.is_Integer and not is_zero(x) for m, x in found.items()):
        raise InputError(f"{str(entry)[:120]} does not have the period {period}")
    return {int(m): x for m, x in found.items() if m.is_Integer}


def _terms(expr: sp.Expr, time: sp.Symbol) -> Harmonics:
    if time not in nodes([expr]):
        return {sp.S.Zero: expr}
    if expr.is_Add:
        return _summed([pair for x in expr.args for pair in _terms(x, time).items()])
    if expr.is_Mul:
        return reduce(_product, (_terms(x, time) for x in expr.args))
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < _MOST_PRODUCTS:
        return reduce(_product, [_terms(expr.base, time)] * int(expr.exp))
    if not isinstance(expr, sp.sin | sp.cos | sp.exp) or not expr.args[0].is_polynomial(time):
        raise _NoHarmonics
    slope, phase = sp.expand(expr.args[0].diff(time)), expr.args[0].xreplace({time: 0})
    nu = sp.expand(-sp.I * slope) if isinstance(expr, sp.exp) else slope
    if nu.has(time, sp.I):
        raise _NoHarmonics
    if isinstance(expr, sp.exp):
        return {nu: sp.exp(phase)}
    even, odd = expr.func(phase) / 2, sp.I * expr.func(phase + sp.pi / 2) / 2
    return _summed([(nu, even - odd), (-nu, even + odd)])


def _product(one: Harmonics, other: Harmonics) -> Harmonics:
    if len(one) * len(other) > _MOST_PRODUCTS:
        raise _NoHarmonics
    return _summed([(nu + mu, x * y) for nu, x in one.items() for mu, y in other.items()])


def _summed(pairs: list[tuple[sp.Expr, sp.Expr]]) -> Harmonics:
    found = defaultdict(list)
    for nu, x in pairs:
        found[nu].append(x)
    return {nu: sp.Add(*xs) for nu, xs in found.items()}
