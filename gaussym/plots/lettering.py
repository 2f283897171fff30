"""The labels of a plot: the notation of the reports, as far as Matplotlib's mathtext can set it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.quantity import Quantity, Spelling
from gaussym.numeric.sweeps.record import Curve
from gaussym.typesetting.latex_printer import Printer
from gaussym.typesetting.quantity_labels import notation, typed_notation

_PARSER = MathTextParser("path")


def plain(text: str) -> str:
    """Text that Matplotlib does not read as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def mathematics(latex: str, otherwise: str) -> str:
    """The LaTeX if mathtext can set it, or else the plain text."""
    latex = latex.replace(r"\operatorname*", r"\mathrm")
    text = "$" + re.sub(r"\\([lr]vert|[td]frac|textrm)(?![a-zA-Z])", _known_command, latex) + "$"
    try:
        _PARSER.parse(text)
    except ValueError:
        return plain(otherwise)
    return text


def _known_command(match: re.Match[str]) -> str:
    return {"vert": "|", "frac": r"\frac", "xtrm": r"\text"}[match[1][-4:]]


def number(value: float) -> str:
    """LaTeX for six digits at most."""
    digits, _, power = f"{value:.5e}".partition("e")
    if -3 <= int(power) < 4:
        return f"{value:g}"
    return re.sub(r"^(-?)1\{\\times\}", r"\1", rf"{float(digits):g}{{\times}}10^{{{int(power)}}}")


class Lettering:
    """Labels with a model's own names for its symbols. ``as_typed`` keeps the N and the j of observables."""

    def __init__(self, model: Model, symbols: Iterable[sp.Expr], as_typed: bool = False) -> None:
        self._name, self._as_typed = model.name, as_typed
        self._printer = Printer(symbols, model.symbol_names)

    def symbol(self, symbol: sp.Expr) -> str:
        return mathematics(self._printer(symbol), str(symbol))

    def equation(self, symbol: sp.Expr, value: sp.Expr) -> str:
        latex = number(float(value)) if value.is_Number and value.is_finite else self._printer(value)
        if value.is_number and value.is_real and not value.is_Number:
            turns = value / (2 * sp.pi)
            if turns.is_Number and abs(turns) > 2:
                latex = "-" * bool(turns < 0) + rf"2\pi{{\times}}{number(float(abs(turns)))}"
            elif len(latex) > 20:
                latex = number(float(value))
        return mathematics(f"{self._printer(symbol)} = {latex}", f"{symbol} = {value}")

    def curve(self, curve: Curve) -> str:
        """The label of a curve. A name that the user chose stays text; one without a quantity is a symbol."""
        if (quantity := curve.quantity) is None:
            return self.symbol(sp.Symbol(curve.label))
        written = typed_notation if self._as_typed else notation
        shown = written(quantity) if isinstance(quantity.label, Spelling) else quantity.label
        whole = (
            plain(curve.label)
            if type(shown) in (str, Spelling)
            else mathematics(self._printer(shown), curve.label)
        )
        if not curve.part:
            return whole
        return rf"$\mathrm{{{curve.part}}}$ " + (f"[{whole}]" if re.search(" [-+] ", whole) else whole)

    def locus(self, symbol: sp.Symbol, thing: Quantity | sp.Expr) -> str:
        """The equation of a curve along which a parameter equals a quantity or a formula."""
        if not isinstance(thing, Quantity):
            return self.equation(symbol, thing)
        right = self.curve(Curve(str(thing.label), np.empty(0), thing))
        return f"{self.symbol(symbol)} = {right}"

    def title(self, fixed: Mapping[sp.Expr, sp.Expr]) -> list[str]:
        """The model's name and the fixed values, as phrases between which a line may break."""
        values = [self.equation(key, value) for key, value in fixed.items() if str(key) != str(value)]
        name = plain(self._name + ":" * bool(values)).split() if self._name else []
        return name + [f"{x}," for x in values[:-1]] + values[-1:]


def _width(line: str, font: FontProperties) -> float:
    is_math = bool(re.search(r"(?<!\\)\$", line))
    return text_to_path.get_text_width_height_descent(line, font, is_math)[0]


def wrapped(phrases: Iterable[str], room: float, font: Any) -> str:
    """The phrases on lines of so many points; ``font`` may be a size."""
    font = font if isinstance(font, FontProperties) else FontProperties(size=font)
    lines: list[str] = []
    for phrase in phrases:
        if lines and _width(f"{lines[-1]} {phrase}", font) <= room:
            lines[-1] += f" {phrase}"
        else:
            lines.append(phrase)
    return "\n".join(lines)


def fit(text: Text, label: str, room: float, note: str = "") -> None:
    """Set a label within so many points: on several lines, and smaller if that is not enough."""
    font = text.get_fontproperties()
    if _width(label, font) > room:
        label = wrapped(_phrases(label), room, font)
        widest = max(_width(line, font) for line in label.split("\n"))
        text.set_fontsize(font.get_size() * min(1, room / widest))
    text.set_text(f"{label}\n{note}" if note else label)


def _phrases(label: str) -> list[str]:
    """Text breaks at blanks, and within a long word; a formula before a sign that is in no group."""
    if not re.search(r"(?<!\\)\$", label):
        return re.findall(r"(?:\\\$|\S){1,24}", label)
    if not re.fullmatch(r"\$[^$]*\$", label):
        return [label]
    phrases = [""]
    for term in re.split(r" (?=[-+] )", label[1:-1]):
        last = phrases[-1]
        if last and last.count("{") == last.count("}") and last.count(r"\left") == last.count(r"\right"):
            phrases.append("{}")
        phrases[-1] += term
    return [f"${x}$" for x in phrases]
