"""A list of formulas and remarks as LaTeX paragraphs and displays."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

import sympy as sp

from gaussym.algebra.shortening.gathering import gathered_lines
from gaussym.algebra.shortening.labels import Heading, Notation, Phrase
from gaussym.errors import InputError
from gaussym.result import Formula
from gaussym.typesetting.display import Row, Width, equations, points, size
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.legend import legend
from gaussym.typesetting.ordering import clauses, has_free_signs
from gaussym.typesetting.text import escape

Item = Formula | str
"""A formula, or a remark in plain text."""
_LEADING_ON = (" where", " that", " of", " also")


class Style:
    """Whether displays are numbered, and whether sentences stand between them.

    With the ``stem`` "eq:n" the displays are labelled eq:n, eq:n-2, ... in turn. Without ``prose``, what the
    sentences say is kept in comments.
    """

    def __init__(self, stem: str | None = None, *, prose: bool = True) -> None:
        if stem is not None and not (isinstance(stem, str) and re.fullmatch(r"[\w:.+-]+", stem, re.ASCII)):
            raise InputError(f"a label has letters, digits and :._+- only, as in eq:phonons; got {stem!r}")
        self.prose, self._stem, self._count = prose, stem, 0

    def display(self, rows: Sequence[Row], printer: Printer, width: Width, *, packed: bool = False) -> str:
        self._count += 1
        label = self._stem and self._stem + f"-{self._count}" * (self._count > 1)
        return equations(rows, printer, width=width, packed=packed, label=label)

    def words(self, latex: str) -> str:
        return latex if self.prose else "".join(f"% {line}\n" for line in latex.splitlines())


def parts(items: Iterable[Item]) -> list[sp.Basic]:
    """The SymPy objects in some items."""
    found: list[sp.Basic] = []
    for item in items:
        for part in [item] if isinstance(item, str) else item:
            found += getattr(part, "values", ()) if isinstance(part, str) else [part]
    return found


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
    explained: set[str] | None = None,
    style: Style | None = None,
) -> str:
    """LaTeX for the items, followed by the definitions of the names and rare functions in them.

    ``explained`` holds the sentences on functions that were given before, and gains the new ones.
    """
    blocks, style = [], style or Style()
    lines, polynomials = gathered_lines([*items, *definitions], parts([*items, *definitions]))
    items, definitions = lines[: len(items)], [*lines[len(items) :], *polynomials]
    for displayed, run in groupby(chained(items), key=lambda pair: _is_equation(pair[1])):
        if displayed:
            rows = [_row(item, equals, printer) for equals, item in run if isinstance(item, Formula)]
            blocks.append(style.display(rows, printer, width, packed=packed))
        else:
            blocks += [_sentence(item, printer, width, style) for _, item in run]
    if definitions:
        blocks.append(_definitions(definitions, printer, width, style))
    explained = set() if explained is None else explained
    if sentences := [text for text in legend(parts([*items, *definitions])) if text not in explained]:
        explained.update(sentences)
        blocks.append(style.words(" ".join(sentences) + "\n"))
    text = ""
    for block in blocks:  # a display continues the paragraph before it
        text += after_paragraph(block) if text else block
    return text


def after_paragraph(latex: str) -> str:
    """LaTeX from `layout`, as it follows some prose."""
    return latex if latex.startswith(("\\begin", "%")) else "\n" + latex


def _is_equation(item: Item) -> bool:
    return not isinstance(item, str) and (
        isinstance(item.label, Notation) or not isinstance(item.label, str) or not item.label
    )


def _row(formula: Formula, equals: list[sp.Basic], printer: Printer) -> Row:
    label = None if formula.label == "" else formula.label
    return label, " = ".join(map(printer, [*equals, formula.value])) if equals else formula.value


def _definitions(definitions: Sequence[Formula], printer: Printer, width: Width, style: Style) -> str:
    texts = [f"{printer(name)} = {printer(value)}" for name, value in definitions]
    if (
        style.prose
        and len(texts) <= 2
        and size(r"\text{Here and .}".join(["", *texts])) < 0.9 * points(width)
    ):
        return "Here " + " and ".join(rf"$\displaystyle {text}$" for text in texts) + ".\n"
    return "Here\n" * style.prose + style.display(definitions, printer, width, packed=True)


def _sentence(item: Item, printer: Printer, width: Width, style: Style) -> str:
    """A remark, or a formula with a label in words: in the line if it is short, and displayed if not."""
    if isinstance(item, str):
        return style.words(_words(item, printer) + "\n")
    label, value = _words(item.label, printer), item.value
    label = label[0].upper() + label[1:] if re.match(r"[a-z]{2,}([ ,]|$)", label) else label
    opening, closing = (
        (r"\smallskip\pagebreak[2]\textbf{", "}") if isinstance(item.label, Heading) else ("", "")
    )
    if value is sp.true or value is sp.false:
        label = label.removesuffix(" where") + ":" * bool(opening)
        where = "for all" if value else "for no"
        return style.words(f"{opening}{label}{closing} {where} values of the parameters.\n")
    math = r",\quad ".join(map(printer, value)) if isinstance(value, sp.Tuple) else printer(value)
    line = f"{opening}{label}{'' if label.endswith(_LEADING_ON) else ':'}{closing}"
    room = 0.95 * points(width) - (6.0 if opening else 5.0) * len(item.label)
    fits = size(math) < room and not isinstance(value, sp.MatrixBase)
    if fits if style.prose else item.label == "holds where":
        return style.words(rf"{line}\enspace $\displaystyle {math}$" + "\n")
    rows = [(None, value if value.is_Matrix else math)]
    if isinstance(value, sp.And) and not has_free_signs(value):
        texts = [printer.clause(clause) for clause in clauses(value)]
        if max(map(size, texts)) > points(width):  # then each starts a line
            rows = [(None, r"\text{and}\quad " * bool(k) + text) for k, text in enumerate(texts)]
    return style.words(f"{line}\n") + style.display(rows, printer, width)


def _words(text: str, printer: Printer) -> str:
    if not isinstance(text, Phrase):
        return escape(text)
    lists = [value if isinstance(value, sp.Tuple) else [value] for value in text.values]
    inserts = [", ".join(f"${printer(value)}$" for value in values) for values in lists]
    pieces = escape(text.template).split(r"\%s")
    return "".join(piece + insert for piece, insert in zip(pieces, [*inserts, ""], strict=True))
