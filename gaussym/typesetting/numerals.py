"""Long numbers in decimals or scientific notation, as the last step before printing."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal

import sympy as sp

from gaussym.algebra.rings.trees import length, rebuilt
from gaussym.algebra.special.functions import PolynomialRoot
from gaussym.errors import UndecidedError
from gaussym.gaussian.protocol.model_names import is_short
from gaussym.result import Formula
from gaussym.typesetting.ordering import decimal

_EXACT_DIGITS, _LARGE = 10, 10**5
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


class Numerals:
    """Rewrites formulas for print. A numeral is a symbol, named as in 1.5e-7, so it keeps its spelling.

    Attributes
    ----------
    inexact : bool
        Whether any number has been rounded.
    """

    def __init__(self) -> None:
        self.inexact = False

    def __call__(self, node: sp.Basic) -> sp.Basic:
        """The formula with a numeral for each long number."""
        if isinstance(node, sp.MatrixBase):
            return node.applyfunc(self)
        if not any(map(_is_long, node.atoms(sp.Rational, sp.Float))):
            return node
        if isinstance(node, sp.Expr) and node.is_number:
            return self.number(node)
        if node.is_Mul and not node.is_Matrix:
            numbers = [x for x in node.args if x.is_number and x != sp.I]
            factors = [self(sp.Mul(*numbers)), *(self(x) for x in node.args if x not in numbers)]
            return rebuilt(node, factors)
        if node.is_Pow and node.base.is_number and self(node.base) != node.base:  # a numeral has no brackets
            return sp.exp(self(node.exp) * sp.log(self(node.base)), evaluate=False)
        return rebuilt(node, [self(arg) for arg in node.args])

    def formulas(self, formulas: Iterable[Formula]) -> list[Formula]:
        """Formulas with numerals."""
        return [Formula(label, self(value)) for label, value in formulas]

    def number(self, value: sp.Expr) -> sp.Expr:
        """A number as 2 pi times a decimal, as a decimal, or as one over either, whichever is exact."""
        factor, rest = value.as_coeff_Mul(rational=True)
        if value.is_Rational and is_short(value):
            return value
        if rest in (sp.S.One, sp.pi):
            size, unit = (abs(factor) / 2, 2 * sp.pi) if rest == sp.pi else (abs(factor), sp.S.One)
            for power in (1, -1):
                if (digits := _exactly(size**power)) is not None:
                    return sp.sign(factor) * unit * _numeral(digits) ** power
        return self.decimals(value)

    def decimals(self, value: sp.Expr) -> sp.Expr:
        """A number in rounded decimals."""
        self.inexact = True
        real, imaginary = (
            sp.sign(x) * _numeral(Decimal(str(abs(x)))) if x else sp.S.Zero
            for x in approximate(value).as_real_imag()
        )
        return real + sp.I * imaginary


def _is_long(number: sp.Number) -> bool:
    if number.is_Float:
        return bool(number) and not 1e-4 < abs(number) < _LARGE
    if decimal(number):
        return False
    return any(x > LONGEST_INTEGER or (x >= _LARGE and x % 1000 == 0) for x in (abs(number.p), number.q))


def _exactly(size: sp.Rational) -> Decimal | None:
    digits = Context(prec=_EXACT_DIGITS).divide(size.p, size.q)
    return digits if digits.as_integer_ratio() == (size.p, size.q) else None


def _numeral(size: Decimal) -> sp.Expr:
    figures = "".join(map(str, size.as_tuple().digits)).rstrip("0")
    if -3 <= size.adjusted() < 4 or 0 < size.adjusted() < len(figures) > DIGITS:
        text = f"{size.normalize():f}"
    else:
        text = f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{size.adjusted()}"
    return sp.S.One if text == "1" else sp.Symbol(text)
