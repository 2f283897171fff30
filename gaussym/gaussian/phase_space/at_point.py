"""What is left of a condition or of a formula once values are put into it."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.errors import InputError
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, parameters_in, substitution

#: Exact values, each for a symbol or for a call such as k(t).
Values = Mapping[sp.Expr, sp.Expr]


def remaining(condition: Boolean, values: Values) -> Boolean:
    """A condition at some values, with each clause that has no symbols left decided."""
    try:
        clauses = sp.And.make_args(sp.sympify(substitution(values)(condition)))
    except TypeError:  # SymPy refuses to order values that are not real or not finite
        return sp.false
    return sp.And(*(x if parameters_in([x]) or x.has_free(CLOCK, PHASE) else holds(x) for x in clauses))


def with_guards(domain: Boolean, values: Values) -> Boolean:
    """Like `remaining`, but an inequation stays even if the declared signs imply it: a rate may yet be 0."""
    clauses = []
    for clause in sp.And.make_args(domain):
        if isinstance(clause, sp.Ne) and (gap := replaced(clause.lhs - clause.rhs, values)).free_symbols:
            clauses.append(sp.Ne(gap, 0, evaluate=False))
        else:
            clauses.append(remaining(clause, values))
    return sp.And(*clauses)


def finite(value: Any) -> Any:
    """The value itself, unless it divides by zero."""
    if nodes([value]) & {sp.zoo, sp.nan}:
        raise InputError("the result divides by zero, or has a kink or a singular covariance at these values")
    return value


def without(condition: Boolean, symbol: sp.Symbol) -> Boolean:
    """The clauses of a condition that do not speak of this symbol."""
    return sp.And(*(clause for clause in sp.And.make_args(condition) if not clause.has(symbol)))
