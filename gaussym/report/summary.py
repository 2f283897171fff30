"""A model's analysis as plain text for a terminal, in the notation of model files."""

import textwrap
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from gaussym.algebra.rings.trees import SIGN
from gaussym.algebra.shortening.labels import Heading, Notation
from gaussym.algebra.shortening.readable import quadratures
from gaussym.report.analysis import Analysis, Section
from gaussym.result import Formula
from gaussym.typesetting.layout import Item, chained, parts
from gaussym.typesetting.ordering import (
    clauses,
    decimal,
    has_free_signs,
    is_diagonal,
    numerals,
    ordered_terms,
    split_product,
)

_COLUMNS, _LONGEST, _MOST_ROWS = 100, 190, 6
_OMITTED = "..."
_SCOPES = {
    "steady_state": " (where the drift is stable)",
    "observables": " (where the drift is stable)",
    "spectrum": " (where the drift is stable; multiplicities for generic values)",
}


class _Printer(StrPrinter):
    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        first, *others = map(self._print, ordered_terms(expr))
        return first + "".join(
            f" {term[0]} {term[1:]}" if term[0] in "-±∓" else f" + {term}" for term in others
        )

    def _print_Rational(self, number: sp.Rational) -> str:
        digits = decimal(number)
        return "-" * (number.p < 0) + digits if digits else super()._print_Rational(number)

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
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        texts = [
            f"({self._print(x)})" if isinstance(x, sp.And | sp.Or) else self._print(x) for x in clauses(expr)
        ]
        note = " (signs independent)" * has_free_signs(expr)
        return (" and " if isinstance(expr, sp.And) else " or ").join(texts) + note

    _print_Or = _print_And

    def _print_Abs(self, expr: sp.Expr) -> str:
        return f"|{self._print(expr.args[0])}|"

    def _print_adjoint(self, expr: sp.Expr) -> str:
        return f"dag({self._print(expr.args[0])})"

    _print_Dagger = _print_adjoint


def plain(thing: Any) -> str:
    """A SymPy object on one line."""
    if isinstance(thing, sp.Tuple):
        return ",  ".join(map(plain, thing))
    return _Printer().doprint(thing).replace("**", "^")


def summary(analysis: Analysis, *, full: bool = False) -> str:
    """The results as text. Unless ``full``, long formulas and large matrices are left out."""
    model = analysis.model
    kind = "channel" if model.discrete else "generator"
    title = "".join(char if char.isprintable() else " " for char in model.name)
    lines = [f"{title} ({kind})" if title else f"Gaussian {kind}"]
    lines += _wrapped(
        f"x = ({', '.join(quadratures(model.modes))}) of {', '.join(model.modes)}; hbar = 1, vacuum I/2"
    )
    if analysis.fixed:
        lines += _wrapped(
            "fixed: " + ", ".join(f"{key} = {plain(value)}" for key, value in analysis.shown_fixed())
        )
    defined: set[Formula] = set()
    for section in analysis.sections:
        shown = [item for item in section.items if isinstance(item, str) or full or _is_short(item)]
        names = set().union(*(part.atoms(sp.Symbol) for part in parts(shown)))
        for name, value in reversed(section.definitions):
            names |= value.atoms(sp.Symbol) if name in names else set()
        definitions = [line for line in section.definitions if line.label in names and line not in defined]
        defined.update(definitions)
        scope = _SCOPES.get(section.key, "") if section.outcome != "none" else ""
        if any(not isinstance(item, str) and str(item.label).startswith("correlation") for item in shown):
            scope = " (where the drift is stable, and for a delay that is not negative)"
        if model._timing and section.key == "observables":
            scope = f" (at the time {plain(model._timing.now)})"
        lines += ["", section.title + scope, *_section(section, definitions, full)]
    if any(line.endswith(f" {_OMITTED}") for line in lines):
        lines += [
            "",
            f"Long formulas are shown as {_OMITTED} here. --full prints them, and --out typesets them.",
        ]
    return "\n".join(lines)


def _section(section: Section, definitions: list[Formula], full: bool) -> Iterator[str]:
    items: list[Item] = [*section.items, *definitions]
    if section.outcome == "nested" and section.key == "steady_state" and not full:
        items = [items[0], Formula("the steps", sp.Symbol(_OMITTED))]
    for equals, item in chained(items):
        if isinstance(item, str):
            yield from _wrapped(item)
            continue
        label, value = item
        if isinstance(label, str):
            left = f"{label} =" if isinstance(label, Notation) else f"{label}:"
        else:
            left = " = ".join(map(plain, [label, *equals])) + " ="
        if isinstance(label, Heading) and item is not items[0]:
            yield ""
        left = ("with " if item == definitions[0] else "and ") + left if item in definitions else left
        if value is sp.true or value is sp.false:
            yield from _wrapped(f"{str(label).removesuffix(' where')}: {'always' if value else 'never'}")
        elif isinstance(value, sp.MatrixBase):
            yield from _matrix(left, value, full)
        else:
            # The master equation is always shown, so that one sees how it was understood.
            shown = full or _is_short(item) or section.key == "model"
            yield from _wrapped(f"{left} {plain(value) if shown else _OMITTED}")


def _is_short(line: Formula) -> bool:
    """A splitting was asked for by name, and so may be longer."""
    longest = _LONGEST * (5 if str(line.label).startswith("after a step") else 1)
    return isinstance(line.value, sp.MatrixBase) or len(plain(line.value)) <= longest


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _COLUMNS,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _matrix(left: str, matrix: sp.MatrixBase, full: bool) -> list[str]:
    cells = [[plain(entry) for entry in row] for row in matrix.tolist()]
    if matrix.cols == 1:
        return _wrapped(f"{left} ({', '.join(row[0] for row in cells)})")
    if is_diagonal(matrix):
        return _wrapped(f"{left} diag({', '.join(row[k] for k, row in enumerate(cells))})")
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    if not full and (matrix.rows > _MOST_ROWS or len(left) + sum(widths) + 2 * matrix.cols + 3 > _COLUMNS):
        return [f"  {left} {_OMITTED}"]
    rows = ("  ".join(cell.center(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return [f"  {left if k == 0 else ' ' * len(left)} [{row}]" for k, row in enumerate(rows)]
