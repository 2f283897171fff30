"""The names that a model file declares: parameters, modes, and their LaTeX."""

import re
import unicodedata
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.modelfile.file_keys import SIGNS, inside
from gaussym.modelfile.language.limits import MOST_MODES, within
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.latex_names import checked_latex
from gaussym.modelfile.toml_tables import Decimal


def declare_parameters(table: dict[str, Any], scope: Scope) -> dict[str, sp.Symbol]:
    parameters = {}
    for name, given in table.items():
        with inside(f"parameters.{visible(name)}"):
            typed = unicodedata.normalize("NFKC", given) if isinstance(given, str) else ""
            sign = re.sub(r"[-\s_.]", "", typed.lower())
            if sign not in SIGNS:
                raise InputError(_wrong_sign(name, given, sign))
            if call := re.fullmatch(r"(.*?)\s*\((.*)\)", name):
                scope.declare_function(sp.Function(call[1], nargs=call[2].count(",") + 1, **{sign: True}))
            else:
                parameters[name] = sp.Symbol(name, **{sign: True})
                scope.declare_parameter(parameters[name])
    return parameters


def _wrong_sign(name: str, given: Any, sign: str) -> str:
    if sign == "complex":
        hint = f'declare two real ones, and put {name} = "x + I*y" in [definitions]'
    elif sign in ("negative", "nonpositive"):
        hint = f'declare a positive or nonnegative x, and put {name} = "-x" in [definitions]'
    elif isinstance(given, int | Decimal):
        hint = "a fixed value goes in [definitions]"
    else:
        hint = suggestion(sign, SIGNS)
    problem = f'a parameter is "real", "positive" or "nonnegative", not {visible(repr(given))}'
    return f"{problem}; {hint}" if hint else problem


def declare_modes(given: Any, scope: Scope) -> None:
    for name in () if given is None else listed(given):
        scope.declare_mode(name)


def listed(given: Any) -> list[str]:
    """The names of modes or of variables, from a list or a text."""
    names = re.split(r"[,\s]+", given.strip()) if isinstance(given, str) else given
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise InputError('expected a list of names, as in ["a", "b"]')
    within(len(names), MOST_MODES, "{} modes")
    return [name.strip() for name in names]


def latex_names(table: dict[str, Any], parameters: dict[str, sp.Symbol]) -> dict[sp.Symbol, str]:
    names = {}
    for name, text in table.items():
        with inside(f"latex.{visible(name)}"):
            if (known := match(name, parameters)) is None:
                hint = suggestion(name, parameters)
                raise InputError(f"there is no such parameter or definition; {hint}".rstrip("; "))
            if not isinstance(text, str):
                raise InputError("expected LaTeX in 'single quotes'")
            names[parameters[known]] = checked_latex(text)
    return names
