"""What a report adds when its formulas are in the names of a model's definitions."""

import sympy as sp

from gaussym.gaussian.phase_space.abbreviation import Abbreviation
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import Numerals
from gaussym.typesetting.rounding import ROUNDED

INDEPENDENT = (
    "The names of the definitions count as independent parameters here, so at their values a case may be "
    "empty."
)
GENERIC = "Eigenvalues that differ in the names of the definitions may coincide at their values."


def definition_lines(abbreviation: Abbreviation) -> list[Item]:
    """Each name with its meaning, and with its value if that is a number. Constants come first."""
    numerals, values = Numerals(), abbreviation.spelled_out()
    constants, lines = list[Item](), list[Item]()
    for name, meaning in abbreviation.meanings.items():
        if meaning.is_number:
            constants.append(Formula(name, numerals.number(meaning)))
        elif values[name].is_number:
            value = numerals.decimals(values[name])
            lines.append(Formula(name, sp.Eq(numerals(meaning), value, evaluate=False)))
        else:
            lines.append(Formula(name, numerals(meaning)))
    return [*constants, *lines, *[ROUNDED] * numerals.inexact]
