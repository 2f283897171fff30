"""Displayed equations that fit a given width. They need amsmath and amssymb only."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.typesetting import boxes
from gaussym.typesetting.breaking import break_lines
from gaussym.typesetting.latex_printer import Names, Printer
from gaussym.typesetting.ordering import is_diagonal

Width = float | str
Row = tuple[Any, Any]

WIDTHS = {"column": 246.0, "article": 345.0, "page": 470.0}
"""In points: one column of a two-column journal, LaTeX's article class, and a page with 2.2 cm margins."""
_UNITS = {"pt": 1.0, "mm": 2.845, "cm": 28.45, "in": 72.27}
_NARROWEST = 120.0
_MARGIN = 0.98
_UNBROKEN_LINES, _TALLEST_MATRIX = 8, 16
_EQUALS, _INDENT, _NARROWEST_COLUMN = 13.4, 12.3, 15.0


def points(width: Width) -> float:
    """A width in points, from a number of points, a length such as "8.6cm", or a key of `WIDTHS`."""
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(pt|mm|cm|in)?\s*", str(width))
    size = float(match[1]) * _UNITS[match[2] or "pt"] if match else WIDTHS.get(str(width))
    if size is None or not _NARROWEST <= size <= 5000:
        raise InputError(
            f"the width must be {', '.join(WIDTHS)}, or a length from {_NARROWEST:.0f}pt to 5000pt "
            f"such as 8.6cm; got {width!r}"
        )
    return size


def inline(thing: Any, *, names: Names | None = None) -> str:
    """One SymPy object on one line, without dollar signs."""
    return Printer([thing], names)(thing)


def display(
    left: Any, right: Any = None, *, width: Width = "page", tag: str | None = None, names: Names | None = None
) -> str:
    """``left = right``, or ``left`` alone, as a displayed equation with an optional tag.

    Each side is a SymPy object or a string of LaTeX mathematics.
    """
    row = (None, left) if right is None else (left, right)
    return equations([row], Printer([left, right], names), width=width, tag=tag)


def equations(
    rows: Sequence[Row],
    printer: Printer,
    *,
    width: Width = "page",
    tag: str | None = None,
    packed: bool = False,
    label: str | None = None,
) -> str:
    """Pairs (left or None, right) in one ``align*``, lined up at their equals signs where they fit so.

    A named matrix that is too wide is listed by its entries. If ``packed``, short pairs share a line.
    With a ``label`` the display is one numbered equation, which that name refers to.
    """
    room = _MARGIN * points(width) - (size(rf"\text{{({tag or 'A00'})}}") + 12 if tag or label else 0)
    texts = [text for left, right in rows for text in _printed(left, right, printer, room)]
    margin = max(size(left) for left, _ in texts)
    widest = max(size(right) + _EQUALS for _, right in texts)
    aligned = all(left for left, _ in texts) and (margin < room / 5 or margin + widest <= room)
    if packed or len(texts) > len(rows):
        texts = _packed(texts, room - margin - _EQUALS)
    lines = []
    for left, right in texts:
        if aligned:
            first, *others = break_lines(right, room - margin - _INDENT, first=room - margin - _EQUALS)
            lines.append(f"{left} &= {first}")
        else:
            first, *others = break_lines(f"{left} = {right}" if left else right, room - _INDENT, first=room)
            lines.append(
                "&" + (r"\mathopen{}" if first.startswith(("-", "+", r"\pm", r"\mp")) else "") + first
            )
        lines += [rf"&\quad {line}" for line in others]
    ending = (rf" \tag{{{tag}}}" if tag else "") + (rf" \label{{{label}}}" if label else "")
    kind, between = ("align", r" \notag \\") if label else ("align*", r" \\")
    body = f"\\begin{{{kind}}}\n" + f"{between}\n".join(lines) + f"{ending}\n\\end{{{kind}}}\n"
    return f"\\begingroup\\allowdisplaybreaks\n{body}\\endgroup\n" if len(lines) > _UNBROKEN_LINES else body


def size(latex: str) -> float:
    """The width of displayed mathematics in points, at a font size of 10 pt; it errs on the wide side."""
    return boxes.width(boxes.parse(latex))


def _packed(texts: list[tuple[str, str]], room: float) -> list[tuple[str, str]]:
    rows = texts[:1]
    for left, right in texts[1:]:
        joined = rf"{rows[-1][1]}, \qquad {left} = {right}"
        alike = (r"\begin" in right) == (r"\begin" in rows[-1][1]) and size(rows[-1][1]) < 0.8 * room
        if left and alike and size(joined) <= room:
            rows[-1] = rows[-1][0], joined
        else:
            rows.append((left, right))
    return rows


def _printed(left: Any, right: Any, printer: Printer, room: float) -> Iterator[tuple[str, str]]:
    label = "" if left is None else printer(left)
    if isinstance(right, sp.MatrixBase) and is_diagonal(right):
        yield label, rf"\operatorname{{diag}}\left({', '.join(map(printer, right.diagonal()))}\right)"
    elif not label or not isinstance(right, sp.MatrixBase) or _fits(label, right, printer, room):
        yield label, printer(right)
    elif isinstance(left, sp.MatrixBase) and left.shape == right.shape:
        yield from ((printer(a), printer(b)) for a, b in zip(left, right, strict=True))
    else:
        simple = len(boxes.parse(label)) == 1 and "_" not in label
        yield from _by_entries(label if simple else f"({label})", right, printer)


def _fits(label: str, matrix: sp.MatrixBase, printer: Printer, room: float) -> bool:
    possible = matrix.rows <= _TALLEST_MATRIX and _NARROWEST_COLUMN * matrix.cols < room
    return possible and size(f"{label} = {printer(matrix)}") <= room


def _by_entries(name: str, matrix: sp.MatrixBase, printer: Printer) -> Iterator[tuple[str, str]]:
    """The entries of a matrix, with equal ones together."""
    symmetric = matrix.rows > 1 and matrix.is_square and matrix == matrix.T
    joint = "," if max(matrix.shape) > 9 else ""
    places: dict[sp.Expr, list[str]] = {}
    for i in range(matrix.rows):
        for j in range(i if symmetric else 0, matrix.cols):
            index = f"{i + 1}{joint}{j + 1}" if matrix.cols > 1 else str(i + 1)
            places.setdefault(matrix[i, j], []).append(f"{name}_{{{index}}}")
    zeros = places.pop(sp.S.Zero, [])
    for value, labels in places.items():
        yield labels[0], " = ".join([*labels[1:], printer(value)])
    if symmetric and places:
        yield f"{name}_{{ji}}", f"{name}_{{ij}}"
    if zeros:
        yield f"{name}_{{{'ij' if matrix.cols > 1 else 'i'}}}", "0" + r" \quad\text{otherwise}" * bool(places)
