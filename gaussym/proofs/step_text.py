"""A step in words and LaTeX: its displayed formulas, its witnesses, and its record in claims.json."""

import re
from collections.abc import Iterator
from typing import Any

import sympy as sp

from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown, Witness, is_condition, same
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term
from gaussym.typesetting.display import Width, equations, points, size
from gaussym.typesetting.latex_printer import Printer

Row = tuple[str | None, Any]
_BESIDE_A_MATRIX = 20.0
_CLOSING_MATRIX = re.compile(
    r"(?P<factor>[^=&]+)\\,(?P<matrix>\\begin\{pmatrix\}(?P<entries>(?:(?!\\begin).)*)\\end\{pmatrix\})"
)
NOTATION = r" \quad\text{[notation]}"


class PaperPrinter(Printer):
    """Formulas in the notation of the sentences around them, and with matrix symbols as one writes them."""

    def __call__(self, thing: Any) -> str:
        text = super().__call__(thing).replace(r"\mathrm{e}", "e").replace(r"\mathrm{i}", "i")
        # The drift has an entry d, and the diffusion has entries d_11 and so on.
        return re.sub(r"(?<=\b[a-d]) (?=d_)", r"\\,", text)

    def _print_MatMul(self, expr: sp.MatrixExpr) -> str:
        weight, letters = expr.as_coeff_matrices()
        letters = [letter for letter in letters if not isinstance(letter, sp.Identity)] or letters[:1]
        texts = [
            rf"\left({self._print(letter)}\right)" if letter.is_Add else self._print(letter)
            for letter in letters
        ]
        product = " ".join(rf"\,{text}" if text.startswith(r"\mathrm") else text for text in texts)
        product = product.removeprefix(r"\,")
        if weight in (1, -1):
            return "-" * (weight == -1) + product
        return (f"({self._print(weight)})" if weight.is_Add else self._print(weight)) + r"\," + product

    def _print_MatAdd(self, expr: sp.MatrixExpr) -> str:
        """Short products first, and a positive one in front."""
        terms = sorted((sp.count_ops(term), self._print(term)) for term in expr.args)
        texts = [text for _, text in terms]
        lead = next((text for text in texts if text[0] != "-"), texts[0])
        texts.remove(lead)
        return lead + "".join(f" - {text[1:].lstrip()}" if text[0] == "-" else f" + {text}" for text in texts)


def inline(value: Any) -> str:
    """One value on one line."""
    return PaperPrinter([value])(value)


def rows(step: Step, *, marked: bool = False) -> list[Row]:
    """The step's formulas, as pairs of a left side, or None, and a right side.

    If ``marked``, those that are not checked say that they are notation.
    """
    found: list[Row] = []
    for line in step.lines:
        if isinstance(line, Chain):
            found.append(chain_row(line, PaperPrinter([x for side in line.sides for x in side.shown()])))
        elif isinstance(line, Shown) and line.label and marked:
            found += [(left, inline(right) + NOTATION) for left, right in _rows(line)]
        elif not isinstance(line, Witness) and line.label:
            found += _rows(line)
    return found


def chain_row(chain: Chain, printer: Printer) -> Row:
    """The LaTeX of a chain, as a left side and the rest."""
    first, *others = (side.latex(printer) for side in chain.sides)
    if is_condition(chain.computed):
        return None, r" \iff ".join([first, *others])
    return first, " = ".join(others)


def displayed(step: Step, width: Width) -> str:
    """The step's formulas as the companion shows them, with the paper's number. Empty if it has none."""
    pairs = rows(step, marked=True)
    return _display(pairs, width, tag=_tag(step)) if pairs else ""


def fragment(step: Step) -> str:
    r"""The step's formulas for a journal's column, with a label. Empty if it has none.

    It bears the paper's number, unless the document has said ``\newcommand{\papertag}[1]{}``.
    """
    pairs = rows(step)
    if not pairs:
        return ""
    number = rf"\tag{{{tag}}}" if (tag := _tag(step)) else r"\tag*{}"
    text = _display(pairs, "column", label=f"paper:{step.id}")
    return "\\providecommand{\\papertag}[1]{#1}%\n" + text.replace(
        r"\label{", rf"\papertag{{{number}}} \label{{"
    )


def record(step: Step, part: str) -> dict[str, Any]:
    """What claims.json says about the step."""
    formulas = [_formula(*row) for row in rows(step)]
    notation = [_formula(*row) for x in step.lines if isinstance(x, Shown) and x.label for row in _rows(x)]
    entry = {
        "id": step.id,
        "refs": list(step.refs),
        "status": step.status,
        "statement": " ".join([step.text, *(f"${formula}$" for formula in formulas if not step.finding)]),
        "method": step.method,
        "part": part,
        "formulas": formulas,
        "notation": notation,
        "witnesses": list(witnesses(step)),
    }
    return entry | ({"finding": step.finding, "rank": step.rank} if step.finding else {})


def witnesses(step: Step) -> Iterator[str]:
    """One sentence for each witness, with its numbers rounded."""
    for line in step.lines:
        if isinstance(line, Witness):
            values = "; ".join(_named(label, value) for label, value in line.values.items())
            yield f"{' '.join(line.text.split())} {values}."
        elif isinstance(line, Departure):
            point = ", ".join(f"${inline(key)} = {_rounded(value)}$" for key, value in line.at.items())
            derived, printed = line.values()
            subject = ""
            if isinstance(derived, tuple) and derived[0].is_Matrix:
                parts = zip(("drift", "noise", "displacement"), derived, printed, strict=True)
                name, derived, printed = next(part for part in parts if not same(*part[1:], {}))
                subject = f"the {name} "
            ours, theirs = _rounded(derived), _rounded(printed)
            yield f"At {point}, the derivation gives {subject}${ours}$ and the paper ${theirs}$."


def cite(refs: list[str]) -> str:
    """References as they are spoken: "Eqs. 3, 6" or "Eq. 22, Theorem 1"."""
    numbers = [ref for ref in refs if " " not in ref]
    first = [f"Eq{'s' * (len(numbers) > 1)}. {', '.join(numbers)}"] if numbers else []
    return ", ".join(first + [ref for ref in refs if " " in ref])


def _tag(step: Step) -> str | None:
    return None if step.key else step.refs[0] + ", corrected" * (step.expected == "differs")


def _formula(left: str | None, right: Any) -> str:
    return f"{left} = {inline(right)}" if left else inline(right)


def _display(pairs: list[Row], width: Width, tag: str | None = None, label: str | None = None) -> str:
    """Where the number would cost a matrix its shape, or a break, LaTeX moves it below the formula."""
    printer = PaperPrinter([value for _, value in pairs])
    pairs = [row for left, right in pairs for row in _shrunk(left, right, points(width))]
    margin = size(rf"\text{{({tag or 'A00'})}}") + 12 if tag or label else 0
    beside, below = (
        equations(pairs, printer, width=points(width) + extra, tag=tag, label=label) for extra in (0, margin)
    )
    crowded = below.count("\n") < beside.count("\n") or below.count("matrix}") > beside.count("matrix}")
    return below if crowded else beside


def _shrunk(left: str | None, right: Any, room: float) -> list[Row]:
    """A closing matrix that no line would hold goes onto a line of its own, in small type."""
    found = _CLOSING_MATRIX.fullmatch(right) if isinstance(right, str) else None
    if not found or size(found["matrix"]) <= room - _BESIDE_A_MATRIX:
        return [(left, right)]
    entries = found["entries"].replace("&", r"&\;").replace(r"\\ ", r"\\[3pt] ")
    small = rf"\left(\begin{{smallmatrix}}{entries}\end{{smallmatrix}}\right)"
    return [(left, found["factor"]), (None, rf"{{\times}}{small}")]


def _rows(line: Shown | Equal | Agree | Departure) -> list[Row]:
    value = line.computed if isinstance(line, Shown) else line.displayed
    label = line.label
    if isinstance(label, Term):
        label = label.latex(PaperPrinter([*label.shown(), value]))
    if value is None:
        return [(None, label)]
    if isinstance(value, list):
        return [(label, " = ".join(map(inline, value)))]
    if is_condition(value):
        return [(None, rf"{label} \iff {inline(value)}")]
    if not isinstance(value, tuple):
        return [(label, value)]
    labels = label.removeprefix("(").removesuffix(")").split(", ")
    if label.startswith("(") and label.endswith(")") and len(labels) == len(value):
        pairs: list[Row] = list(zip(labels, value, strict=True))
        if all(isinstance(part, sp.MatrixBase) for part in value):
            return [(None, r", \quad ".join(f"{name} = {inline(part)}" for name, part in pairs))]
        return pairs
    return [(label, r"\bigl(" + r",\ ".join(map(inline, value)) + r"\bigr)")]


def _named(label: str, value: Any) -> str:
    """A name equals its value; a place, such as "on a line", introduces it."""
    place = label.startswith(r"\text") and not label.endswith("}")
    return f"${label}$, ${_rounded(value)}$" if place else f"${label} = {_rounded(value)}$"


def _rounded(value: Any) -> str:
    if isinstance(value, sp.MatrixBase):
        if value.rows == 1 == value.cols:
            return _rounded(value[0])
        if value.cols > 1:
            body = r" \\ ".join(" & ".join(map(_rounded, row)) for row in value.tolist())
            return rf"\left(\begin{{smallmatrix}} {body} \end{{smallmatrix}}\right)"
    if isinstance(value, tuple | sp.MatrixBase):
        return "(" + r",\ ".join(map(_rounded, value)) + ")"
    number = complex(sp.N(value, 20, chop=True))
    return f"{number.real:.5g}" + (f" {number.imag:+.5g}i" if number.imag else "")
