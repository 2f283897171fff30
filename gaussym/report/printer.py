"""SymPy objects as LaTeX on one line, in the order in which a physicist writes them."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence_traditional

from gaussym.report.ordering import clauses, is_compound, mirrored, ordered_terms, split_product
from gaussym.report.symbols import symbol_latex, symbol_table

Names = Mapping[Any, str]
_MOST_PMATRIX_COLUMNS = 10


class Printer(LatexPrinter):
    """A printer in which the symbols of ``things`` all look different.

    Parameters
    ----------
    things
        What is going to be printed.
    names
        LaTeX for some of the symbols, keyed by symbol or by name.
    """

    def __init__(self, things: Iterable[Any] = (), names: Names | None = None) -> None:
        super().__init__({"mat_delim": "(", "inv_trig_style": "full", "imaginary_unit": "ri"})
        found = [thing.atoms(sp.Symbol) for thing in things if isinstance(thing, sp.Basic | sp.MatrixBase)]
        self._names = symbol_table(set().union(*found), names or {})

    def __call__(self, thing: Any) -> str:
        """LaTeX for a SymPy object. A string is taken to be LaTeX already."""
        return thing if isinstance(thing, str) else self._print(thing)

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._names.get(symbol.name) or symbol_latex(symbol.name)

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, sp.adjoint) and expr.args[0].is_Symbol and not options:
            return _raised(self._print(expr.args[0]), r"\dagger")
        return super()._print(expr, **options)

    def _print_log(self, expr: sp.Expr, exp: str | None = None) -> str:
        return r"\ln" + (f"^{{{exp}}}" if exp else "") + _bracket(self._print(expr.args[0]))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return r"\mathrm{e}"

    def _print_Pi(self, _: sp.Expr) -> str:
        return r"\boldsymbol{\pi}" if r"\pi" in self._names.values() else r"\pi"

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        top, bottom = sp.fraction(expr.args[0], exact=True)
        power = self._print(expr.args[0])
        if bottom != 1 and bottom.is_Atom:
            power = f"{self._factor(top) if top.is_Add else self._print(top)}/{self._print(bottom)}"
        tall = r"\frac" in power
        return self._do_exponent(rf"\exp{_bracket(power)}" if tall else rf"\mathrm{{e}}^{{{power}}}", exp)

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        name = expr.func.__name__
        if hasattr(self, f"_print_{name}") and not isinstance(expr, AppliedUndef):
            return getattr(self, f"_print_{name}")(expr, exp)
        head = symbol_latex(name) if isinstance(expr, AppliedUndef) else self._hprint_Function(name)
        call = _bracket(", ".join(map(self._print, expr.args)))
        return (_raised(head, exp) if exp else head) + call

    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        terms = [self._print(term) for term in ordered_terms(expr)]
        return terms[0] + "".join(
            f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in terms[1:]
        )

    def _print_Mul(self, expr: sp.Expr) -> str:
        scale, above, below, operators = split_product(expr)
        top = [str(abs(scale.p))] * (abs(scale.p) != 1) + [self._factor(factor) for factor in above]
        bottom = [str(scale.q)] * (scale.q != 1) + [self._factor(factor) for factor in below]
        after = [self._factor(factor) for factor in operators]
        if bottom and not below and above and above[-1].is_Add and len(above) == 1:
            after.insert(0, top.pop())
        elif bottom and len(top) == 1 == len(above):
            top = [self._print(above[0])]
        if len(bottom) == 1 == len(below):
            bottom = [self._print(below[0])]
        if bottom:
            top = [rf"\frac{{{_product(top) or 1}}}{{{_product(bottom)}}}"]
        return "-" * (scale.p < 0) + (_product(top + after) or "1")

    def _factor(self, factor: sp.Expr) -> str:
        text = self._print(factor)
        loose = precedence_traditional(factor) < PRECEDENCE["Mul"] or text[0] == "-"
        return _bracket(text) if loose or factor.is_Add or isinstance(factor, sp.Sum | sp.Integral) else text

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if power.is_Rational and power < 0 and base.is_commutative:
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        exponent = f"{power.p}/{power.q}" if power.is_Rational and power.q != 1 else self._print(power)
        text = self._print(base)
        if base.is_Symbol or (base.is_Integer and base > 0) or base is sp.pi:
            return _raised(text, exponent)
        if base.is_Function and power.is_Integer and power > 0 and not isinstance(base, sp.exp):
            try:
                return self._print(base, exp=exponent)
            except TypeError:  # this function's printer takes no exponent
                pass
        return f"{_bracket(text)}^{{{exponent}}}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        signs = {"==": "=", "!=": r"\neq", ">=": r"\geq", "<=": r"\leq"}
        return f"{self._print(expr.lhs)} {signs.get(expr.rel_op, expr.rel_op)} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        return self._connect(expr, "and")

    def _print_Or(self, expr: sp.Basic) -> str:
        return self._connect(expr, "or")

    def _connect(self, expr: sp.Basic, word: str) -> str:
        if sides := mirrored(expr):
            return rf"{self(sides[0])} = \pm {self._factor(sides[1])}"
        texts = [_bracket(self(arg)) if is_compound(arg) else self(arg) for arg in clauses(expr)]
        return rf" \quad\text{{{word}}}\quad ".join(texts)

    def _print_MatrixElement(self, expr: sp.Expr) -> str:
        if not isinstance(expr.parent, sp.MatrixSymbol):
            return super()._print_MatrixElement(expr)
        index = self(expr.i) if expr.parent.cols == 1 else f"{self(expr.i)},{self(expr.j)}"
        return f"{{{self(expr.parent)}}}_{{{index}}}"

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return r"\text{always}" if expr else r"\text{never}"

    _print_BooleanFalse = _print_BooleanTrue

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        rows = [" & ".join(map(self._print, row)) for row in matrix.tolist()]
        body = (r" \\[3pt] " if any(r"\frac" in row for row in rows) else r" \\ ").join(
            "{}" * row.startswith(("[", "*")) + row for row in rows
        )
        if matrix.cols <= _MOST_PMATRIX_COLUMNS:
            return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
        return rf"\left(\begin{{array}}{{@{{}}{'c' * matrix.cols}@{{}}}} {body} \end{{array}}\right)"


def _bracket(text: str) -> str:
    return rf"\left({text}\right)" if re.search(r"\\(frac|sum|int|begin|left)", text) else f"({text})"


def _raised(text: str, exponent: str) -> str:
    guarded = "^" in text or "'" in text
    return f"{{{text}}}^{{{exponent}}}" if guarded else f"{text}^{{{exponent}}}"


def _product(factors: list[str]) -> str:
    text = "".join(factors[:1])
    for before, factor in pairwise(factors):
        wordy = any(re.match(r"\\mathrm\{\w\w|\\text", part) for part in (before, factor))
        text += r" \cdot " if factor[0].isdigit() else r"\," if wordy else " "
        text += factor
    return text
