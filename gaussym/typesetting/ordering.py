"""The order in which factors, terms and clauses are written, on paper and on the screen alike."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import sympy as sp

from gaussym.algebra.rings.trees import SIGN, length
from gaussym.algebra.special.matsubara import OverRoots

_MOST_PLACES = 9


def split_product(expr: sp.Expr) -> tuple[sp.Rational, list[sp.Expr], list[sp.Expr], list[sp.Expr]]:
    """The rational coefficient, the factors above and below the line, and the operators in order."""
    scale, above, below, operators = sp.S.One, list[sp.Expr](), [], []
    pending = list(reversed(sp.Mul.make_args(expr)))
    while pending:
        factor = pending.pop()
        if factor.is_Mul:
            pending += reversed(factor.args)
        elif factor.is_Rational:
            scale *= factor
        elif not factor.is_commutative or isinstance(factor, OverRoots):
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


def decimal(number: sp.Rational) -> str | None:
    """The exact digits of the modulus of a number that was surely typed as a decimal, such as 0.37."""
    places = max(sp.multiplicity(prime, number.q) for prime in (2, 5))
    if number.q % 5 or number.q == 5 or 10**places % number.q or places > _MOST_PLACES:
        return None
    digits = str(abs(number.p) * 10**places // number.q).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}" if len(digits) <= 2 * _MOST_PLACES else None


def numerals(scale: sp.Rational) -> tuple[list[str], list[str]]:
    """What a coefficient puts above and below the line, apart from its sign."""
    if digits := decimal(scale):
        return [digits], []
    return [str(abs(scale.p))] * (abs(scale.p) != 1), [str(scale.q)] * (scale.q != 1)


def _place(factor: sp.Expr) -> tuple[Any, ...]:
    """Numbers first, then symbols, roots, brackets from short to long, and functions."""
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    if factor.is_number and not factor.is_Add and not factor.is_Function:
        rank = 0 if factor.is_Number else 1
    elif not power.is_Integer:
        rank = 3
    else:
        rank = 2 if base.is_Symbol else 4 if base.is_Add else 6 if base.is_Derivative else 5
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
    signed = [term for term in terms if SIGN in sp.Mul.make_args(term)]
    return [*_positive_first([term for term in terms if term not in signed], expr.is_commutative), *signed]


def _positive_first(terms: list[sp.Expr], commutative: bool) -> list[sp.Expr]:
    if any(split_product(term)[2] for term in terms):
        terms.sort(key=lambda term: (not term.is_Rational, bool(split_product(term)[2])))
    if not commutative and len(terms) > 2:
        return terms
    terms.sort(key=lambda term: sp.I in sp.Mul.make_args(term))
    for k, term in enumerate(terms):
        if split_product(term)[0] > 0 and sp.I not in sp.Mul.make_args(term):
            return [term, *terms[:k], *terms[k + 1 :]]
    return terms


def paired(values: Sequence[sp.Expr]) -> list[tuple[sp.Expr, tuple[int, ...]]]:
    """The values with their places, where a + b and a - b are merged into a + SIGN b, in that order."""
    terms = [set(sp.Add.make_args(sp.expand_mul(value, deep=False))) for value in values]
    options = []
    for i, j in combinations(range(len(values)), 2):
        half = terms[i] - terms[j]
        if half and {-term for term in half} == terms[j] - terms[i]:
            options.append((len(half), i, j))
    found, free = [], set(range(len(values)))
    for _, i, j in sorted(options):
        if {i, j} <= free:
            free -= {i, j}
            if sp.Add(*(terms[i] - terms[j])).could_extract_minus_sign():
                i, j = j, i
            found.append((sp.Add(*(terms[i] & terms[j]), SIGN * sp.Add(*(terms[i] - terms[j]))), (i, j)))
    return sorted([*found, *((values[k], (k,)) for k in free)], key=lambda item: min(item[1]))


def clauses(condition: sp.Basic) -> list[sp.Basic]:
    """The parts of an "and" or an "or": equations first, and the short before the long.

    a = b or a = -b is merged into a = SIGN b, and so is a ≠ b and a ≠ -b into a ≠ SIGN b.
    """
    kind, parts = sp.Eq if isinstance(condition, sp.Or) else sp.Ne, []
    for part in condition.args:
        inner = clauses(part) if isinstance(part, sp.And | sp.Or) else [part]
        parts.append(inner[0] if len(inner) == 1 else part)
    own = [part for part in condition.args if isinstance(part, kind)]
    for a, b in combinations(own, 2):
        if a.lhs == b.lhs and a in parts and b in parts and sp.expand(a.rhs + b.rhs) == 0:
            right = b.rhs if a.rhs.could_extract_minus_sign() else a.rhs
            parts = [
                *(part for part in parts if part not in (a, b)),
                kind(a.lhs, SIGN * right, evaluate=False),
            ]
    return sorted(
        parts, key=lambda part: (not isinstance(part, sp.Eq), length(part), sp.default_sort_key(part))
    )


def has_free_signs(condition: sp.Basic) -> bool:
    """Whether several equations with ± hold together, so that a reader might tie their signs."""
    signed = [part for part in clauses(condition) if isinstance(part, sp.Eq) and part.has(SIGN)]
    return isinstance(condition, sp.And) and len(signed) > 1


def is_diagonal(matrix: sp.MatrixBase) -> bool:
    """Whether a matrix is better written as diag(...)."""
    places = ((i, j) for i in range(matrix.rows) for j in range(matrix.cols) if i != j)
    return matrix.is_square and matrix.rows > 2 and all(matrix[place] == 0 for place in places)
