"""SymPy objects as LaTeX on one line, in the order in which a physicist writes them."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence_traditional

from gaussym.algebra.rings.trees import SIGN
from gaussym.algebra.shortening.labels import Notation
from gaussym.matrices.implicit.bound_variables import Over
from gaussym.typesetting.metrics import SHAPES
from gaussym.typesetting.ordering import (
    clauses,
    decimal,
    has_free_signs,
    numerals,
    ordered_terms,
    split_product,
)
from gaussym.typesetting.symbols import symbol_latex, symbol_table
from gaussym.typesetting.text import escape

Names = Mapping[Any, str]
_MOST_PMATRIX_COLUMNS, _TALLEST_COLUMN = 10, 3
_SIGNED = re.compile(r"-|\\(pm|mp) ")
#: The notation of an operation on the function #f of #x, from #a to #b.
_OVER = {
    "integrate": r"\int_{#a}^{#b} #f \,\mathrm{d}{#x}",
    "minimum": r"\min_{#a \leq #x \leq #b} #f",
    "maximum": r"\max_{#a \leq #x \leq #b} #f",
    "argmin": r"\operatorname*{arg\,min}_{#a \leq #x \leq #b} #f",
    "argmax": r"\operatorname*{arg\,max}_{#a \leq #x \leq #b} #f",
    "root": r"\operatorname*{first\,zero}_{#a \leq #x \leq #b} #f",
}


def over_template(operation: str, low: sp.Basic, high: sp.Basic) -> str:
    """The entry of `_OVER`, in which an infinite end is not part of the interval."""
    text = _OVER[operation].replace(r"#a \leq", "#a <") if low == -sp.oo else _OVER[operation]
    return text.replace(r"\leq #b", "< #b") if high == sp.oo else text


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
        if isinstance(thing, Notation):
            return thing.template % tuple(map(self._print, thing.values))
        return thing if isinstance(thing, str) else self._print(thing)

    def clause(self, condition: sp.Basic) -> str:
        """A condition as it stands beside others."""
        return _enclosed(self(condition)) if isinstance(condition, sp.And | sp.Or) else self(condition)

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        if symbol == SIGN:
            return r"\pm 1"
        return self._names.get(symbol.name) or symbol_latex(symbol.name)

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print(self, expr: Any, **options: Any) -> str:
        if (mode := _created(expr)) is not None and not options:
            return _raised(self._print(mode), r"\dagger")
        return super()._print(expr, **options)

    def _print_Rational(self, number: sp.Rational) -> str:
        digits = decimal(number)
        return "-" * (number.p < 0) + digits if digits else super()._print_Rational(number)

    def _print_Over(self, over: Over) -> str:
        parts = dict(zip("fxab", map(self._print, (over.expr, over.variable, *over.ends)), strict=True))
        parts["f"] = _bracket(parts["f"]) if over.expr.is_Add or _SIGNED.match(parts["f"]) else parts["f"]
        return re.sub("#([fxab])", lambda x: parts[x[1]], over_template(over.operation, *over.ends))

    def _print_Sum(self, expr: sp.Sum) -> str:
        if expr.is_commutative:
            return super()._print_Sum(expr)
        signs = (r"\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, x)) for x in reversed(expr.limits))
        return "".join(signs) + self._factor(expr.function)

    def _print_Transpose(self, expr: sp.Expr) -> str:
        if isinstance(expr.arg, sp.MatrixSymbol):
            return _raised(self._print(expr.arg), "T")
        return super()._print_Transpose(expr)

    def _print_Determinant(self, expr: sp.Expr) -> str:
        return r"\det" + _bracket(self._print(expr.arg))

    def _print_Str(self, words: sp.Basic) -> str:
        return rf"\text{{{escape(words.name)}}}"

    def _print_Identity(self, _: sp.Expr) -> str:
        return r"\mathbb{I}" if "I" in self._names.values() else "I"

    def _print_MatMul(self, expr: sp.Expr) -> str:
        factors = [factor for factor in expr.args if not isinstance(factor, sp.Identity)]
        if len(factors) == len(expr.args) or not any(factor.is_Matrix for factor in factors):
            return super()._print_MatMul(expr)
        return super()._print_MatMul(sp.MatMul(*factors))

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
        name = f"arc{name[1:]}" if isinstance(expr, sp.acos | sp.asin | sp.atan) else name
        head = symbol_latex(name) if isinstance(expr, AppliedUndef) else self._hprint_Function(name)
        call = _bracket(", ".join(map(self._print, expr.args)))
        return (_raised(head, exp) if exp else head) + call

    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        terms = [self._print(term) for term in ordered_terms(expr)]
        return terms[0] + "".join(
            f" - {term[1:].lstrip()}"
            if term[0] == "-"
            else f" {term}"
            if _SIGNED.match(term)
            else f" + {term}"
            for term in terms[1:]
        )

    def _print_Mul(self, expr: sp.Expr) -> str:
        scale, above, below, operators = split_product(expr)
        sign = ("", "-", r"\pm ", r"\mp ")[(scale.p < 0) + 2 * (SIGN in above)]
        above = [factor for factor in above if factor != SIGN]
        top, bottom = numerals(scale)
        top += [_bracket(self(x)) if x.is_Derivative and x != above[-1] else self._factor(x) for x in above]
        bottom += [self._factor(factor) for factor in below]
        after = [self._factor(factor) for factor in operators]
        if bottom and not below and above and above[-1].is_Add and len(above) == 1:
            after.insert(0, top.pop())
        elif bottom and len(top) == 1 == len(above):
            top = [self._print(above[0])]
        if len(bottom) == 1 == len(below):
            bottom = [self._print(below[0])]
        if bottom:
            top = [rf"\frac{{{_product(top) or 1}}}{{{_product(bottom)}}}"]
        return sign + (_product(top + after) or "1")

    def _factor(self, factor: sp.Expr) -> str:
        text = self._print(factor)
        loose = precedence_traditional(factor) < PRECEDENCE["Mul"] or _SIGNED.match(text)
        return (
            _enclosed(text)
            if loose or factor.is_Add or isinstance(factor, sp.Sum | sp.Integral | Over)
            else text
        )

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, power = expr.args
        if power.is_Rational and power < 0 and base.is_commutative:
            return self._print_Mul(expr)
        if power == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        exponent = f"{power.p}/{power.q}" if power.is_Rational and power.q != 1 else self._print(power)
        if (mode := _created(base)) is not None and power.is_Integer and power > 0:
            return _raised(self._print(mode), rf"\dagger {exponent}")
        text = self._print(base)
        if base.is_Symbol or (base.is_Integer and base > 0) or base is sp.pi:
            return _raised(text, exponent)
        if base.is_Function and power.is_Integer and power > 0 and not isinstance(base, sp.exp):
            try:
                return self._print(base, exp=exponent)
            except TypeError:  # this function's printer takes no exponent
                pass
        return f"{_enclosed(text)}^{{{exponent}}}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        signs = {"==": "=", "!=": r"\neq", ">=": r"\geq", "<=": r"\leq"}
        return f"{self._print(expr.lhs)} {signs.get(expr.rel_op, expr.rel_op)} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        return self._connect(expr, "and")

    def _print_Or(self, expr: sp.Basic) -> str:
        return self._connect(expr, "or")

    def _print_Not(self, expr: sp.Basic) -> str:
        inner = self(expr.args[0])
        return rf"\neg {_enclosed(inner)}" if inner.startswith(r"\exists") else super()._print_Not(expr)

    def _connect(self, expr: sp.Basic, word: str) -> str:
        texts = map(self.clause, clauses(expr))
        note = r" \quad\text{(signs independent)}" * has_free_signs(expr)
        return rf" \quad\text{{{word}}}\quad ".join(texts) + note

    def _print_MatrixElement(self, expr: sp.Expr) -> str:
        if not isinstance(expr.parent, sp.MatrixSymbol):
            return super()._print_MatrixElement(expr)
        index = self(expr.i) if expr.parent.cols == 1 else f"{self(expr.i)},{self(expr.j)}"
        name = self(expr.parent)
        return f"{name if len(name) == 1 else f'{{{name}}}'}_{{{index}}}"

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return r"\text{always}" if expr else r"\text{never}"

    _print_BooleanFalse = _print_BooleanTrue

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        if matrix.cols == 1 and matrix.rows > _TALLEST_COLUMN:
            return _bracket(", ".join(map(self._print, matrix))) + "^{T}"
        rows = [" & ".join(map(self._print, row)) for row in matrix.tolist()]
        body = (r" \\[3pt] " if any(r"\frac" in row for row in rows) else r" \\ ").join(
            "{}" * row.startswith(("[", "*")) + row for row in rows
        )
        if matrix.cols <= _MOST_PMATRIX_COLUMNS:
            return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
        return rf"\left(\begin{{array}}{{@{{}}{'c' * matrix.cols}@{{}}}} {body} \end{{array}}\right)"


def _bracket(text: str, left: str = "(", right: str = ")") -> str:
    tall = re.search(r"\\(frac|sum|int|begin|left)", text)
    return rf"\left{left}{text}\right{right}" if tall else left + text + right


def _enclosed(text: str) -> str:
    """Brackets for a factor: round, square or curly, by how many are nested inside."""
    depth = deepest = 0
    for mark in re.findall(r"\\[{}]|[()\[\]]", text):
        depth += 1 if mark in ("(", "[", r"\{") else -1
        deepest = max(deepest, depth)
    return _bracket(text, *SHAPES[deepest % len(SHAPES)])


def _created(expr: Any) -> sp.Symbol | None:
    """The mode a, if this is its creation operator."""
    if isinstance(expr, sp.adjoint) and expr.args[0].is_Symbol:
        return expr.args[0]
    match = isinstance(expr, sp.Symbol) and re.fullmatch(r"dag\((.+)\)", expr.name)
    return sp.Symbol(match[1]) if match else None


def _raised(text: str, exponent: str) -> str:
    guarded = "^" in text or "'" in text
    return f"{{{text}}}^{{{exponent}}}" if guarded else f"{text}^{{{exponent}}}"


def _product(factors: list[str]) -> str:
    text = "".join(factors[:1])
    for before, factor in pairwise(factors):
        wordy = any(re.match(r"\\mathrm\{\w\w|\\text", part) for part in (before, factor))
        wordy = wordy or before.startswith(r"\sqrt")
        text += r" \cdot " if factor[0].isdigit() else r"\," if wordy else " "
        text += factor
    return text
