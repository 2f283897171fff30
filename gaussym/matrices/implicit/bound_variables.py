"""An integral, an optimum or a zero as a part of a formula."""

import sympy as sp
from sympy.core.symbol import Str

OPERATIONS = ("integrate", "minimum", "maximum", "argmin", "argmax", "root")


class Bound(sp.Dummy):
    """The variable of an `Over`. It has the name and the sign of a parameter, but takes no value."""

    def _sympystr(self, _: object) -> str:
        return self.name


class Over(sp.Expr):
    """``Over(operation, expr, condition, variable, low, high)``: one of `OPERATIONS` over an interval.

    ``expr`` has a value where ``condition`` holds. Both may hold unknowns, and further such parts.
    """

    is_commutative, is_number = True, False

    def __new__(cls, operation: str | Str, *arguments: sp.Basic) -> "Over":
        return super().__new__(cls, Str(str(operation)), *map(sp.sympify, arguments))

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"{self.operation}({printer.stringify([self.expr, self.variable, *self.ends], ', ')})"

    operation = property(lambda self: self.args[0].name)
    expr = property(lambda self: self.args[1])
    condition = property(lambda self: self.args[2])
    variable = property(lambda self: self.args[3])
    ends = property(lambda self: self.args[4:])

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return super().free_symbols - {self.variable}

    def _eval_is_real(self) -> bool | None:
        return self.operation != "integrate" or self.expr.is_real or None

    _eval_is_extended_real = _eval_is_real


class SmoothPlace(Over):
    """An ``argmin`` or ``argmax`` that is undecided unless it is an end, or the slope vanishes there.

    Only then can the optimum be differentiated.
    """
