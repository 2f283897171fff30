"""Callers' numbers, lists and arrays as exact SymPy objects."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str
from sympy.core.function import AppliedUndef

from gaussym.algebra.sparse import mapped
from gaussym.errors import InputError


def exact(value: Any) -> sp.Expr:
    """Convert a scalar to SymPy, with each float replaced by the decimal that was typed.

    Text is refused: it would have to be run as code. Model text goes through `gaussym.loads`.
    So is a symbol that is declared complex.
    """
    if isinstance(value, str | bytes):
        raise InputError(f"expected a number or a SymPy expression, got the text {value!r}")
    if hasattr(value, "dtype") and getattr(value, "shape", None) == ():
        value = value[()]
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        raise InputError(f"expected a number or a SymPy expression, got {type(value).__name__}")
    if expr.is_Rational:
        return expr
    if expr.has(sp.Indexed):
        raise InputError(f"{expr} holds an indexed name; use plain symbols, such as g_0")
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise InputError(f"{expr} is not finite")
    refuse_complex_symbols(expr)
    return expr.xreplace({number: _typed(number) for number in expr.atoms(sp.Float)})


def refuse_complex_symbols(thing: sp.Basic) -> None:
    """Refuse a symbol, or a call such as k(t), that is declared complex: the algebra takes it as real."""
    for name in sorted(thing.atoms(sp.Symbol, AppliedUndef), key=str):
        if name.is_commutative and not name.is_real and (name.is_complex or name.is_real is False):
            raise InputError(
                f"{name} is not real, but parameters must be; write it as x + I*y or r*exp(I*phi) "
                "with real symbols"
            )


def _typed(number: sp.Float) -> sp.Rational:
    text = repr(float(number)) if number._prec == 53 else to_str(number._mpf_, prec_to_dps(number._prec))
    return sp.Rational(Fraction(text))


def exact_matrix(value: Any, name: str) -> sp.ImmutableMatrix:
    """Convert nested lists, a NumPy array or a SymPy matrix; a flat list becomes a column."""
    if isinstance(value, sp.MatrixExpr) and not isinstance(value, sp.MatrixBase):
        value = value.as_explicit()
    if isinstance(value, sp.MatrixBase):
        with suppress(InputError):  # the loop below words the refusal
            if all(value.shape):
                return mapped(exact, value)
        value = value.tolist()
    elif hasattr(value, "toarray"):
        value = value.toarray()
    elif hasattr(value, "__array__"):
        value = value.__array__()
    if not _is_sequence(value):
        raise InputError(f"{name} must be a matrix or a list, got {type(value).__name__}")
    rows = [list(row) if _is_sequence(row) else [row] for row in value]
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(f"{name} has the wrong shape: its rows must be equally long, and not empty")
    try:
        return sp.ImmutableMatrix([[exact(entry) for entry in row] for row in rows])
    except InputError as problem:
        raise InputError(f"{name}: {problem}") from None


def square_matrix(value: Any, name: str) -> sp.ImmutableMatrix:
    """Like `exact_matrix`, for a matrix that must be square."""
    matrix = exact_matrix(value, name)
    if not matrix.is_square:
        raise InputError(f"{name} has the wrong shape: it must be square, not {matrix.rows}x{matrix.cols}")
    if operators := sorted(str(x) for x in matrix.free_symbols if not x.is_commutative):
        raise InputError(f"{name}: {operators[0]} does not commute; parameters are real, commuting symbols")
    return matrix


def _is_sequence(value: Any) -> bool:
    if isinstance(value, str | bytes | dict | set | sp.Expr) and not isinstance(value, sp.MatrixBase):
        return False
    return isinstance(value, Iterable) and getattr(value, "shape", None) != ()
