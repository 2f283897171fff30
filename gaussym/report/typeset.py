"""LaTeX for anything that gaussym returns."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from gaussym.algebra.readable import Readable, as_value, readable
from gaussym.gaussian.model import Model
from gaussym.report.analysis import analyse
from gaussym.report.display import Width, points
from gaussym.report.document import environment
from gaussym.report.layout import layout, parts
from gaussym.report.pages import Pages
from gaussym.report.printer import Printer
from gaussym.result import Formula, Result


def latex(
    thing: Any,
    *,
    width: Width = "article",
    document: bool = False,
    label: str | None = None,
    names: Mapping[Any, str] | None = None,
    short: bool = True,
) -> str:
    r"""LaTeX for a result, an expression, a matrix or a condition; for a model, its whole report.

    Parameters
    ----------
    width
        Lines are broken to fit "column" (246 pt, one of two in a journal), "article" (345 pt), "page"
        (470 pt), a length such as "8.6cm", or a number of points, at a font size of 10 pt.
    document
        Give a file for pdflatex, and not a fragment to ``\input``. A fragment needs amsmath and amssymb.
    label
        The name on the left of an expression or a matrix, spelled like a parameter: "n_b".
    names
        LaTeX for some symbols, keyed by symbol or name; for instance ``model.symbol_names``.
    short
        Use the form found by `readable`. If false, the formulas are printed as they are.
    """
    room = points(width)
    if isinstance(thing, Model) and short:
        pages = Pages(analyse(thing), width=room, names=names)
        return pages.document() if document else pages.body()
    lines, definitions = _formulas(thing, label, short)
    printer = Printer(parts([*lines, *definitions]), {**getattr(thing, "symbol_names", {}), **(names or {})})
    body = layout(lines, printer, room, definitions=definitions)
    return environment().get_template("plain.tex").render(width=room, body=body) if document else body


def _formulas(thing: Any, label: str | None, short: bool) -> tuple[list[Formula], list[Formula]]:
    if isinstance(thing, tuple | list) and thing and all(isinstance(part, Result) for part in thing):
        thing = _Several([formula for part in thing for formula in part.formulas()])
    elif not isinstance(thing, Result):
        value = as_value(thing)
        name = label or ("M" if isinstance(value, sp.MatrixBase) else "")
        thing = _Several([Formula(sp.Symbol(name) if name and isinstance(value, sp.Expr) else name, value)])
    if short:
        thing = readable(thing)
    if isinstance(thing, Readable):
        return list(thing.lines), list(thing.definitions)
    return thing.formulas(), []


class _Several(Result):
    def __init__(self, formulas: list[Formula]) -> None:
        self._formulas = formulas

    def formulas(self) -> list[Formula]:
        return self._formulas


def notebook(result: Result) -> str:
    """A result as it stands, in the LaTeX that Jupyter shows."""
    formulas = result.formulas()
    printer = Printer(parts(formulas), getattr(result, "symbol_names", {}))
    rows = []
    for label, value in formulas:
        words = re.sub(r"[\\{}$]", "", label) if isinstance(label, str) else None
        rows.append(
            (f"{printer(label)} &= " if words is None else rf"\text{{{words}:}} &\quad ") + printer(value)
        )
    return "$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$"
