"""Proofs that two conditions on real parameters are the same.

Each side of a relation is factored, and the conditions are compared for every way in which the
factors could be negative, zero or positive. A sign pattern is left out only if it is shown
impossible, so agreement is a proof. Disagreement is not a refutation: the pattern may not occur.
"""

import operator
from functools import cache
from math import prod

import sympy as sp
from sympy.core.relational import Relational

_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_factored = cache(sp.factor)


def equivalent(first: sp.Basic, second: sp.Basic) -> bool:
    """Whether the two conditions are proved to hold at the same points, wherever both are defined."""
    return _always(sp.Equivalent(first, second), {})


def _always(claim: sp.Basic, signs: dict[sp.Expr, int]) -> bool:
    known = {r: truth for r in claim.atoms(Relational) if (truth := _truth(r, signs)) is not None}
    claim = claim.xreplace(known)
    if isinstance(claim, bool | sp.logic.boolalg.BooleanAtom):
        return bool(claim)
    relations = sorted(claim.atoms(Relational), key=sp.default_sort_key)
    open_factors = [f for r in relations for f, _ in _factors(r.lhs - r.rhs)[1]]
    factor = next((f for f in open_factors if f not in signs), None)
    if factor is None:
        return False
    return all(_case(claim, signs | {factor: sign}, factor) for sign in _possible_signs(factor, signs))


def _case(claim: sp.Basic, signs: dict[sp.Expr, int], factor: sp.Expr) -> bool:
    root = _root(factor) if signs[factor] == 0 else None
    if root is None:
        return _always(claim, signs)
    names = {-1: "<", 0: "==", 1: ">"}
    assumed = sp.And(*(Relational(f, 0, names[sign]) for f, sign in signs.items() if f != factor))
    return _always(sp.Implies(assumed, claim).xreplace(root), {})


def _root(factor: sp.Expr) -> dict[sp.Symbol, sp.Expr] | None:
    """Solve ``factor = 0`` for a symbol in which it is linear, with a constant slope."""
    for symbol in sorted(factor.free_symbols, key=str):
        slope = factor.diff(symbol)
        if slope.is_Rational and slope != 0:
            return {symbol: sp.expand(symbol - factor / slope)}
    return None


def _truth(relation: Relational, signs: dict[sp.Expr, int]) -> sp.Basic | None:
    constant, factors = _factors(relation.lhs - relation.rhs)
    if any(signs.get(factor) == 0 for factor, _ in factors):
        constant = 0
    elif any(factor not in signs for factor, _ in factors):
        return None
    sign = constant and constant * prod(signs[factor] ** power for factor, power in factors)
    return sp.true if _RELATIONS[relation.rel_op](sign, 0) else sp.false


@cache
def _factors(expr: sp.Expr) -> tuple[int, tuple[tuple[sp.Expr, int], ...]]:
    """A sign, and the factors with their powers whose sign the symbols' assumptions leave open."""
    sign, factors = 1, []
    for part in sp.Mul.make_args(_factored(expr)):
        base, power = part.as_base_exp()
        if part.is_zero:
            return 0, ()
        if part.is_positive or part.is_negative:
            sign *= 1 if part.is_positive else -1
        else:
            factors.append((base, abs(int(power))) if power.is_Integer else (part, 1))
    return sign, tuple(factors)


def _possible_signs(factor: sp.Expr, signs: dict[sp.Expr, int]) -> list[int]:
    """The signs left by the assumptions and by known factors that bound this one."""
    possible = {-1, 0, 1}
    for side in (1, -1):
        for known, sign in [(sp.S.Zero, 0), *signs.items()]:
            for flip in (1, -1):
                gap = _factored(side * factor - flip * known)
                if flip * sign >= 0 and gap.is_nonnegative:
                    possible -= {-side, 0} if sign or gap.is_positive else {-side}
    return sorted(possible)
