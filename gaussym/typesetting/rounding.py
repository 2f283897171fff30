"""Decimals in place of exact numbers that are too long to read."""

from collections.abc import Sequence

import sympy as sp

from gaussym.algebra.rings.trees import length
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import UndecidedError
from gaussym.result import Formula

DIGITS, LONGEST_INTEGER, _LONGEST = 8, 10**9, 40.0
ROUNDED = f"Decimals are rounded to {DIGITS} digits here; the Python interface gives the exact numbers."


def is_unwieldy(value: sp.Basic) -> bool:
    """Whether this is a number, or a matrix of numbers, that says less than its decimals would."""
    if isinstance(value, sp.MatrixBase):
        return all(entry.is_number for entry in value) and any(map(is_unwieldy, value))
    if not (isinstance(value, sp.Expr) and value.is_number):
        return False
    long = any(max(abs(x.p), x.q) > LONGEST_INTEGER for x in value.atoms(sp.Rational))
    return long or length(value) > _LONGEST or value.has(PolynomialRoot, sp.CRootOf)


def approximate(value: sp.Basic) -> sp.Basic:
    """A number or a matrix in decimals."""
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(approximate)
    if value.is_Integer and abs(value) < LONGEST_INTEGER:
        return value
    try:
        real, imaginary = value.evalf(4 * DIGITS, maxn=5000, strict=True).as_real_imag()
    except sp.PrecisionExhausted:
        raise UndecidedError("a number in this result could not be told from zero") from None
    floor = (abs(real) + abs(imaginary)) / 10 ** (3 * DIGITS)
    real, imaginary = (sp.Float(x, DIGITS) if abs(x) > floor else 0 for x in (real, imaginary))
    return real + sp.I * imaginary


def rounded(formulas: Sequence[Formula]) -> tuple[list[Formula], bool]:
    """The formulas with unwieldy numbers as decimals, and whether there were any."""
    flags = [is_unwieldy(value) for _, value in formulas]
    lines = [
        Formula(x.label, approximate(x.value)) if flag else x for x, flag in zip(formulas, flags, strict=True)
    ]
    return lines, any(flags)
