"""A result in Jupyter: its short form in LaTeX that MathJax knows, or one line that says what it is."""

import re
from contextlib import suppress

import sympy as sp

from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Notation
from gaussym.algebra.shortening.ratios import ratios_of
from gaussym.algebra.shortening.readable import Readable, Writer, quadratures
from gaussym.errors import GaussymError, TooLargeError, VerificationError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.lazy_result import Lazy
from gaussym.report.any_result import lines_of
from gaussym.result import Formula, Result
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.layout import parts
from gaussym.typesetting.numerals import DIGITS, Numerals

_LONGEST_TO_SHORTEN, _MOST_CHARACTERS, _MOST_MODES_IN_NUMBERS = 6000, 3000, 6
_NOT_IN_MATHJAX = re.compile(r"\\(ensuremath|allowbreak|texttt)|@\{")


def shown(result: Result) -> str:
    """One display."""
    advice = "Too long to show here; gaussym.latex gives it in full."
    if any(x.accuracy is Accuracy.ESTIMATED for x in _models(result)):
        advice = "Its coefficients vary in time; give values with subs for numbers."
    try:
        if _is_quick(result) and (body := _short_form(result)):
            return rf"$$\begin{{aligned}}{body}\end{{aligned}}$$"
    except VerificationError:
        raise
    except GaussymError as problem:
        advice = advice if isinstance(problem, TooLargeError) else f"Not derived: {problem}."
    what = repr(result)[1:-1] if repr(result).startswith("<") else type(result).__name__
    return f"$${_text(f'{what[:200]}. {advice[:200]}')}$$"


def _models(result: Result) -> list[Node]:
    return (
        result.plan.recipe.models
        if isinstance(result, Lazy)
        else [result.node]
        if isinstance(result, Model)
        else []
    )


def _is_quick(result: Result) -> bool:
    if isinstance(result, Model) and result.node.evolves:
        return len(result.modes) == 1
    if not isinstance(result, Lazy) or result.plan.is_derived:
        return True
    models = result.plan.recipe.models
    if result.plan.is_decimal:
        return all(len(model.modes) <= _MOST_MODES_IN_NUMBERS for model in models)
    return result.has_short_form() or all(len(model.modes) == 1 for model in models)


def _short_form(result: Result) -> str:
    """The rows of the display; none if they would be long."""
    lines = lines_of(result)
    if sum(map(length, parts(lines))) > _LONGEST_TO_SHORTEN:
        return ""
    if not isinstance(result, Readable):
        with suppress(TooLargeError):
            writer = Writer(ratios=ratios_of(result))
            lines = writer.write(lines, quadratures(result)).formulas()
    numerals = Numerals()
    lines = numerals.formulas(lines)
    names = {key: name for model in _models(result) for key, name in model.names.latex.items()}
    printer = Printer(parts(lines), names)
    rows = [_row(line, printer) for line in lines]
    rows += ["&" + _text(f"Decimals are rounded to {DIGITS} digits.")] * numerals.inexact
    body = r" \\ ".join(rows)
    return "" if len(body) > _MOST_CHARACTERS or _NOT_IN_MATHJAX.search(body) else body


def _row(line: Formula, printer: Printer) -> str:
    label, value = line
    right = r",\quad ".join(map(printer, value)) if isinstance(value, sp.Tuple) else printer(value)
    if isinstance(label, str) and not isinstance(label, Notation):
        return rf"{_text(label + ':')} &\quad {right}"
    return f"{printer(label)} &= {right}"


def _text(words: str) -> str:
    """MathJax has no escapes inside text, so what it would obey is left out, or set as mathematics."""
    safe = re.sub(r"[\\{}$%#&~`<>\s]", " ", words.replace("**", "^"))
    return r"\text{" + safe.replace("_", r"}\_\text{").replace("^", r"}\hat{\ }\text{") + "}"
