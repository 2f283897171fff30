"""Formulas and conditions on one line of plain text, in the notation of model files."""

from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom
from sympy.printing.str import StrPrinter

from gaussym.algebra.rings.trees import SIGN
from gaussym.algebra.shortening.shortener import balanced
from gaussym.algebra.special.ranked_spectrum import Eigenvalue, PetermannFactor
from gaussym.typesetting.ordering import (
    clauses,
    decimal,
    has_free_signs,
    numerals,
    ordered_terms,
    split_product,
)

_RELATIONS = {"==": "=", "!=": "≠", ">=": "≥", "<=": "≤"}


class _Printer(StrPrinter):
    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        first, *others = map(self._print, ordered_terms(expr))
        return first + "".join(
            f" {term[0]} {term[1:]}" if term[0] in "-±∓" else f" + {term}" for term in others
        )

    def _print_Rational(self, number: sp.Rational) -> str:
        digits = decimal(number)
        return "-" * (number.p < 0) + digits if digits else super()._print_Rational(number)

    def _print_Sum(self, expr: sp.Sum) -> str:
        text = self._print(expr.function)
        for limits in expr.limits:
            text = f"sum({', '.join([text, *map(self._print, limits)])})"
        return text

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return "±1" if symbol == SIGN else super()._print_Dummy(symbol)

    def _print_Mul(self, expr: sp.Expr) -> str:
        scale, above, below, operators = split_product(expr)
        sign = ("", "-", "±", "∓")[(scale.p < 0) + 2 * (SIGN in above)]
        above = [factor for factor in above if factor != SIGN]
        top, bottom = numerals(scale)
        top += [self._factor(x) for x in (*above, *operators)]
        bottom += [self._factor(x) for x in below]
        under = "" if not bottom else f"/{bottom[0]}" if len(bottom) == 1 else f"/({'*'.join(bottom)})"
        return sign + ("*".join(top) or "1") + under

    def _factor(self, factor: sp.Expr) -> str:
        return f"({self._print(factor)})" if factor.is_Add else self._print(factor)

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS.get(expr.rel_op, expr.rel_op)} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        texts = [
            f"({self._print(x)})" if isinstance(x, sp.And | sp.Or) else self._print(x) for x in clauses(expr)
        ]
        note = " (signs independent)" * has_free_signs(expr)
        return (" and " if isinstance(expr, sp.And) else " or ").join(texts) + note

    _print_Or = _print_And

    def _print_Not(self, expr: sp.Not) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"|{self._print(expr.args[0])}|"

    def _print_Eigenvalue(self, expr: Eigenvalue | PetermannFactor) -> str:
        rows = ", ".join(f"[{self.stringify(row, ', ')}]" for row in expr.matrix.tolist())
        return f"{expr.word}_{expr.args[0] + 1}([{rows}])"

    _print_PetermannFactor = _print_Eigenvalue

    def _print_adjoint(self, expr: sp.Expr) -> str:
        return f"dag({self._print(expr.args[0])})"

    _print_Dagger = _print_adjoint


def plain(thing: Any) -> str:
    """A SymPy object on one line."""
    if isinstance(thing, sp.Tuple):
        return ",  ".join(map(plain, thing))
    return _Printer().doprint(thing).replace("**", "^")


def condition_text(thing: Any) -> str:
    """`plain`, with kappa - 4 g > 0 as kappa > 4 g, and with words for what is simply true or false."""
    if isinstance(thing, BooleanAtom):
        return "always" if thing else "never"
    if isinstance(thing, Boolean):
        thing = thing.xreplace({x: balanced(x) for x in thing.atoms(Relational)})
    return plain(thing)
