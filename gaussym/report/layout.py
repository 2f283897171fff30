"""A list of formulas and remarks as LaTeX paragraphs and displays."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import sympy as sp

from gaussym.report.display import Row, Width, equations, points, size
from gaussym.report.printer import Printer
from gaussym.report.text import escape
from gaussym.result import Formula

Item = Formula | str
"""A formula, or a remark in plain text."""


def parts(items: Iterable[Item]) -> list[sp.Basic]:
    """The SymPy objects in some items."""
    return [part for item in items if not isinstance(item, str) for part in item if not isinstance(part, str)]


def chained(items: Iterable[Item]) -> list[tuple[list[sp.Basic], Item]]:
    """The items, each with the labels of the lines after it that only repeat its value."""
    found: list[tuple[list[sp.Basic], Item]] = []
    for item in items:
        last = found[-1][1] if found else ""
        if isinstance(item, Formula) and isinstance(last, Formula) and isinstance(item.label, sp.Symbol):
            sign = next(
                (s for s in (1, -1) if isinstance(last.label, sp.Symbol) and item.value == s * last.label), 0
            )
            if sign:
                found[-1][0].append(sign * item.label)
                continue
        found.append(([], item))
    return found


def layout(
    items: Sequence[Item],
    printer: Printer,
    width: Width,
    *,
    definitions: Sequence[Formula] = (),
    packed: bool = False,
) -> str:
    """LaTeX for the items, followed by the definitions of the names in them."""
    blocks = []
    for displayed, run in groupby(chained(items), key=lambda pair: _is_equation(pair[1])):
        if displayed:
            rows = [_row(item, equals, printer) for equals, item in run if isinstance(item, Formula)]
            blocks.append(equations(rows, printer, width=width, packed=packed))
        else:
            blocks += [_sentence(item, printer, width) for _, item in run]
    if definitions:
        blocks.append("Here\n" + equations(definitions, printer, width=width, packed=True))
    text = ""
    for block in blocks:  # a display continues the paragraph before it
        text += block if not text or block.startswith("\\begin") else "\n" + block
    return text


def _is_equation(item: Item) -> bool:
    return not isinstance(item, str) and not (isinstance(item.label, str) and item.label)


def _row(formula: Formula, equals: list[sp.Basic], printer: Printer) -> Row:
    label = None if isinstance(formula.label, str) else formula.label
    return label, " = ".join(map(printer, [*equals, formula.value])) if equals else formula.value


def _sentence(item: Item, printer: Printer, width: Width) -> str:
    """A remark, or a formula with a label in words: in the line if it is short, and displayed if not."""
    if isinstance(item, str):
        return escape(item) + "\n"
    label, value = str(item.label), item.value
    label = escape(
        label[0].upper() + label[1:] if label.split()[0].rstrip(",").isalpha() and " " in label else label
    )
    if value in (sp.true, sp.false):
        return (
            f"{label.removesuffix(' where')} {'for all' if value else 'for no'} values of the parameters.\n"
        )
    math = r",\quad ".join(map(printer, value)) if isinstance(value, sp.Tuple) else printer(value)
    if size(rf"\text{{{label}: }} {math}") < 0.9 * points(width) and not isinstance(value, sp.MatrixBase):
        return rf"{label}:\quad $\displaystyle {math}$" + "\n"
    return f"{label}:\n" + equations([(None, math)], printer, width=width)
