"""Checked steps as LaTeX, as Markdown for a notebook, and as plain text."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from gaussym.algebra.shortening.readable import unused
from gaussym.proofs.checks import Chain, Shown, is_condition
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term
from gaussym.report.worked.sheet import Labelled, Unseen
from gaussym.typesetting.display import Row, equations
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.legend import legend
from gaussym.typesetting.numerals import ROUNDED, Numerals
from gaussym.typesetting.plain_text import plain

Sections = Sequence[tuple[str, Sequence[Step]]]
_LETTER, _CITATION = re.compile(r"@(?:\{([\w']+)\}|([A-Za-z]))"), re.compile(r"\\eqref\{([\w-]+)\}")
_PLAIN = (
    (r"\\(left|right|text|mathrm|operatorname|par|allowbreak|ensuremath)\b", ""),
    (r"\\frac\{(.*?)\}\{([^{}]*)\}", r"(\1)/(\2)"),
    (r"\\frac12", "1/2"),
    (r"\{e\}\^\{((?:[^{}]|\{[^{}]*\})*)\}", r"exp(\1)"),
    (r"\\dot\{(.*?)\}", r"d\1/dt"),
    (r"\\sqrt\{(.*?)\}", r"sqrt(\1)"),
    (r"\\langle ?", "<"),
    (r"\\rangle", ">"),
    (r"\\neq", "≠"),
    (r"\\mapsto", "->"),
    (r"\\quad |\\'|[${}]", ""),
    (r"\\[,;]|~", " "),
    (r"\\|-(?=-)", ""),
)


def displayed(step: Step) -> Iterator[tuple[Any, ...]]:
    """The sides of each line that is displayed."""
    for line in step.lines:
        if isinstance(line, Shown):
            yield line.computed
        elif isinstance(line, Labelled):
            yield line.label, line.sides[-1]
        elif isinstance(line, Chain) and not isinstance(line, Unseen):
            yield (None, line.sides[-1]) if is_condition(line.computed) else line.sides


class Writing:
    """One derivation in print; a symbol looks the same throughout, and displays are counted."""

    def __init__(self, sections: Sections, taken: Sequence[str], names: Mapping[Any, str]) -> None:
        self._sections, self._taken, self._numerals = sections, taken, Numerals()
        steps = [step for _, steps in sections for step in steps if any(displayed(step))]
        self._numbers = {step.key or str(id(step)): k for k, step in enumerate(steps, 1)}
        sides = [side for step in steps for line in displayed(step) for side in line]
        self._things = [x for side in sides for x in _objects(side)]
        self._printer = Printer(self._things, names)

    def latex(self, width: float, prefix: str) -> str:
        """Subsections with numbered equations, whose labels start with a prefix."""

        def display(step: Step, number: int) -> str:
            label, rows = f"{prefix}:{step.key or number}", self._rows(step, self._printer)
            return equations(rows, self._printer, width=width, label=label, packed=_is_packed(rows)).rstrip()

        body = self._joined(r"\subsection*{%s}", self._printer, display)
        notes = [*legend(self._things), *[ROUNDED] * self._numerals.inexact]
        return _CITATION.sub(rf"\\eqref{{{prefix}:\1}}", body) + "".join(f"\n{note}\n" for note in notes)

    def markdown(self) -> str:
        """The derivation as Markdown, with mathematics that MathJax knows."""

        def display(step: Step, number: int) -> str:
            rows = [(left, self._printer(right)) for left, right in self._rows(step, self._printer)]
            body = r" \\ ".join(f"{left} &= {right}" if left else f"& {right}" for left, right in rows)
            return rf"$$\begin{{aligned}}{body}\end{{aligned}} \tag{{{number}}}$$"

        text = self._counted(self._joined("### %s", self._printer, display))
        return text.replace("~", " ").replace(r"\'e", "é").replace("h--H", "h–H")

    def text(self) -> str:
        """The derivation as plain text for a terminal."""

        def display(step: Step, number: int) -> str:
            rows = [f"{left} = {right}" if left else str(right) for left, right in self._rows(step, _spelled)]
            return "\n".join(f"    {row}" for row in rows) + f"    ({number})"

        text = self._counted(self._joined("== %s ==", _spelled, display))
        for pattern, words in _PLAIN:
            text = re.sub(pattern, words, text)
        return text + f"\n{ROUNDED}\n" * self._numerals.inexact

    def _counted(self, text: str) -> str:
        return _CITATION.sub(lambda match: f"({self._numbers[match[1]]})", text)

    def _joined(self, heading: str, printing: Any, display: Callable[[Step, int], str]) -> str:
        blocks = []
        for title, steps in self._sections:
            blocks += ["", heading % title]
            for step in steps:
                blocks += [self._lettered(step.text, printing).replace("\\par ", "\n")] if step.text else []
                if any(displayed(step)):
                    blocks.append(display(step, self._numbers[step.key or str(id(step))]))
        return "\n".join(blocks).strip() + "\n"

    def _lettered(self, text: str, printing: Any) -> str:
        def letter(match: re.Match[str]) -> str:
            latex = printing(sp.Symbol(unused(match[1] or match[2], self._taken)))
            return latex if len(latex) == 1 else f"{{{latex}}}"

        def own(match: re.Match[str]) -> str:
            symbols = (x for thing in self._things for x in thing.free_symbols if str(x) == match[1])
            return f"{{{printing(next(symbols, sp.Symbol(match[1])))}}}"

        return re.sub(r"@<(.*?)>", own, _LETTER.sub(letter, text))

    def _rows(self, step: Step, printing: Any) -> list[Row]:
        def show(side: Any) -> str:
            if isinstance(side, Term):
                return side.latex(lambda x: printing(self._numerals(x)))
            if type(side) is str:
                return self._lettered(side, printing)
            return printing(self._numerals(side) if isinstance(side, sp.Basic) else side)

        rows: list[Row] = []
        for first, *others, last in displayed(step):
            left = None if first is None else show(first)
            bare = isinstance(last, Term) and last.operation is None and last.name is None
            value = last.value if bare else last
            if isinstance(value, sp.MatrixBase) and printing is self._printer:
                # It stays a matrix, so that it can be listed by entries if it is too wide.
                rows += [(left, show(side)) for side in others]
                rows.append((left, self._numerals(value.as_immutable()) if any(value) else "0"))
            else:
                rows.append((left, " = ".join(map(show, [*others, last]))))
        return rows


def _is_packed(rows: list[Row]) -> bool:
    return all(left and r"\partial" not in left and len(left) < 20 for left, _ in rows)


def _spelled(thing: Any) -> str:
    if isinstance(thing, sp.MatrixBase):
        return "[" + ", ".join(f"[{', '.join(map(plain, row))}]" for row in thing.tolist()) + "]"
    return plain(thing) if isinstance(thing, sp.Basic) else str(thing)


def _objects(side: Any) -> list[Any]:
    if isinstance(side, Term):
        return side.shown()
    return [side] if isinstance(side, sp.Basic | sp.MatrixBase) else list(getattr(side, "values", ()))
