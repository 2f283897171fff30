"""The order in which factors, terms and clauses are written, on paper and on the screen alike."""

import re
from typing import Any

import sympy as sp

from gaussym.algebra.trees import length


def split_product(expr: sp.Expr) -> tuple[sp.Rational, list[sp.Expr], list[sp.Expr], list[sp.Expr]]:
    """The rational coefficient, the factors above and below the line, and the operators in order."""
    scale, above, below, operators = sp.S.One, [], [], []
    pending = list(reversed(sp.Mul.make_args(expr)))
    while pending:
        factor = pending.pop()
        if factor.is_Mul:
            pending += reversed(factor.args)
        elif factor.is_Rational:
            scale *= factor
        elif not factor.is_commutative:
            operators.append(factor)
        elif factor.is_Float and factor < 0:
            scale, above = -scale, [*above, -factor]
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(
                factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
            )
        else:
            above.append(factor)
    return scale, sorted(above, key=_place), sorted(below, key=_place), operators


def _place(factor: sp.Expr) -> tuple[Any, ...]:
    """Numbers first, then symbols, roots, brackets from short to long, and functions."""
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    if factor.is_number and not factor.is_Add and not factor.is_Function:
        rank = 0 if factor.is_Number else 1
    elif not power.is_Integer:
        rank = 3
    else:
        rank = 2 if base.is_Symbol else 4 if base.is_Add else 5
    if base.is_Symbol:
        return rank, 0, _lateness(base.name), base.name.lower(), base.name
    size = sum(1 for _ in sp.preorder_traversal(base)) if base.is_Add else 0
    return rank, size, 0, "", "", isinstance(base, sp.sin | sp.cos), sp.default_sort_key(base)


def _lateness(name: str) -> int:
    """Rates come before occupations and abbreviations, and these before entries of a matrix."""
    return 2 if name.endswith("]") else int(bool(re.fullmatch(r"[cQ]_\d+|n(th|bar|_\w+|\d*)", name)))


def ordered_terms(expr: sp.Expr) -> list[sp.Expr]:
    """SymPy's order, but with a positive term first, and a constant ahead of fractions."""
    if isinstance(expr, sp.MatAdd):
        return list(expr.args)
    terms = expr.as_ordered_terms()
    if any(split_product(term)[2] for term in terms):
        terms.sort(key=lambda term: (not term.is_Rational, bool(split_product(term)[2])))
    if not expr.is_commutative:
        return terms
    terms.sort(key=lambda term: sp.I in sp.Mul.make_args(term))
    for k, term in enumerate(terms):
        if split_product(term)[0] > 0 and sp.I not in sp.Mul.make_args(term):
            return [term, *terms[:k], *terms[k + 1 :]]
    return terms


def mirrored(condition: sp.Basic) -> tuple[sp.Expr, sp.Expr] | None:
    """The sides a and b, if a condition says a = b or a = -b."""
    if not isinstance(condition, sp.Or) or [type(arg) for arg in condition.args] != [sp.Eq, sp.Eq]:
        return None
    first, second = condition.args
    if first.lhs != second.lhs or sp.expand(first.rhs + second.rhs) != 0:
        return None
    return first.lhs, second.rhs if first.rhs.could_extract_minus_sign() else first.rhs


def is_compound(clause: sp.Basic) -> bool:
    """Whether a clause needs brackets beside others."""
    return isinstance(clause, sp.And | sp.Or) and not mirrored(clause)


def clauses(condition: sp.Basic) -> list[sp.Basic]:
    """The parts of an "and" or an "or": equations first, and the short before the long."""
    return sorted(
        condition.args,
        key=lambda part: (
            not (isinstance(part, sp.Eq) or mirrored(part)),
            length(part),
            sp.default_sort_key(part),
        ),
    )
