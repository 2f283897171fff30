"""Long numbers in scientific notation, as the last step before printing."""

from collections.abc import Iterable
from decimal import Context, Decimal

import sympy as sp

from gaussym.algebra.rings.trees import rebuilt
from gaussym.gaussian.phase_space.abbreviation import is_short
from gaussym.result import Formula
from gaussym.typesetting.ordering import decimal
from gaussym.typesetting.rounding import DIGITS, LONGEST_INTEGER, approximate

_EXACT_DIGITS, _LARGE = 10, 10**5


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
