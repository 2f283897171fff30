"""Bose factors and their kin, written so that nothing overflows at a low temperature, or at zero."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from gaussym.algebra.sparse import mapped


def decaying(node: sp.Basic) -> sp.Basic:
    """A quotient or a comparison with its growing exponentials divided out; any other node as it is."""
    if node.is_Relational and any(map(_grows, node.args)):
        mantissa, exponent = _split(node.lhs - node.rhs)
        return node if exponent == 0 else node.func(mantissa, 0, evaluate=False)
    factors = node.args if node.is_Mul else (node,)
    if not any(x.is_Pow and x.base.is_Add and x.exp.is_negative and _grows(x.base) for x in factors):
        return node
    mantissa, exponent = _split(node)
    return mantissa * sp.exp(exponent) if _inside(exponent).is_nonpositive else node


@lru_cache(maxsize=4096)
def _inside(x: sp.Expr) -> sp.Expr:
    """x with the nonnegative symbols that it divides by taken as positive: at zero it is only a limit."""
    return x.xreplace({y: sp.Dummy(positive=True) for y in _temperatures(x)})


def _temperatures(x: sp.Basic) -> set[sp.Symbol]:
    divisors = (y.base for y in x.atoms(sp.Pow) if y.base.is_Symbol and y.exp.is_negative)
    return {y for y in divisors if y.is_nonnegative and not y.is_positive}


def _grows(expr: sp.Expr) -> bool:
    factors = (x for term in sp.Add.make_args(expr) for x in sp.Mul.make_args(term))
    return any(isinstance(x, sp.exp) and _inside(x.args[0]).is_positive for x in factors)


@lru_cache(maxsize=4096)
def _split(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A mantissa m and a real exponent e with expr = m exp(e)."""
    if isinstance(expr, sp.exp) and _inside(expr.args[0]).is_positive:
        return sp.S.One, expr.args[0]
    if expr.is_Pow and expr.exp.is_Rational:
        mantissa, exponent = _split(expr.base)
        if exponent != 0:
            return mantissa**expr.exp, exponent * expr.exp
    elif expr.is_Mul or expr.is_Add:
        mantissas, exponents = zip(*map(_split, expr.args), strict=True)
        if any(exponents) and expr.is_Mul:
            return sp.Mul(*mantissas), sp.Add(*exponents)
        for top in filter(None, exponents):
            if all(_inside(top - x).is_nonnegative for x in exponents):
                return sp.Add(*(m * sp.exp(e - top) for m, e in zip(mantissas, exponents, strict=True))), top
    return expr, sp.S.Zero


def saturation(node: sp.Basic) -> tuple[sp.Expr, sp.Expr, int] | None:
    """For exp(-x), tanh x and coth x of a positive x: its numerator, its denominator and the limit."""
    if not isinstance(node, sp.exp | sp.tanh | sp.coth):
        return None
    falls = isinstance(node, sp.exp)
    x = -node.args[0] if falls else node.args[0]
    if not _inside(x).is_positive:
        return None
    top, bottom = x.as_numer_denom() if x.is_Add else sp.fraction(x)
    return (top / bottom.as_coeff_Mul()[0], bottom.as_coeff_Mul()[1], int(not falls))


def at_values(thing: Any, values: Mapping[sp.Expr, sp.Expr]) -> Any:
    """``xreplace``, but a Bose factor at zero temperature is its limit."""
    if isinstance(thing, sp.ImmutableMatrix):
        return mapped(lambda entry: at_values(entry, values), thing)
    if 0 not in values.values() or not thing.has(sp.exp, sp.tanh, sp.coth):
        return thing.xreplace(values)
    thing = thing.xreplace(
        {node: decaying(node) for node in thing.atoms(sp.Mul, sp.Pow, sp.Rel) if decaying(node) != node}
    )
    limits = {}
    for call in thing.atoms(sp.exp, sp.tanh, sp.coth):
        if (found := saturation(call)) and found[1].xreplace(values) == 0 != found[0].xreplace(values):
            limits[call] = sp.Integer(found[2])
    return thing.xreplace({**values, **limits})  # all at once, so that a zero cannot hide an infinity


def above_zero_temperature(entries: Sequence[sp.Expr]) -> tuple[sp.Tuple, dict[sp.Dummy, sp.Symbol]] | None:
    """The entries with a positive stand-in for T in their Bose factors, and the way back.

    This is for a nonnegative T at whose zero all have a limit, so that dividing by it excludes nothing.
    """
    whole = sp.Tuple(*entries)
    calls = [x for x in whole.atoms(sp.exp, sp.tanh, sp.coth) if _temperatures(x)]
    for T in sp.ordered(_temperatures(sp.Tuple(*calls))):
        if not at_values(whole, {T: sp.S.Zero}).has(sp.nan, sp.zoo):
            warm = sp.Dummy(positive=True)
            return whole.xreplace({x: x.xreplace({T: warm}) for x in calls}), {warm: T}
    return None
