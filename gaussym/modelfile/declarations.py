"""The names that a model file declares: parameters, modes, and their LaTeX."""

import re
import unicodedata
from math import prod
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.mode_names import split_name
from gaussym.gaussian.protocol.pattern import whole_size
from gaussym.modelfile.field_values import read_expression
from gaussym.modelfile.file_keys import SIGNS, inside
from gaussym.modelfile.language.limits import MOST_MODES, within
from gaussym.modelfile.language.repeated import copies, limits
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import match, suggestion, visible
from gaussym.modelfile.language.tokens import tokenize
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
    for name in () if given is None else members(given, scope):
        scope.declare_mode(name)


def members(given: Any, scope: Scope) -> list[str]:
    """The names in a list of modes or of variables, with those such as a[1..N] written out."""
    names: list[str] = []
    for typed in listed(given):
        ends = [x[1:] for x in index_limits(typed, scope)]
        if ends and not scope.families and not re.search(r"\.\.|…", typed) and not split_name(typed)[1]:
            raise InputError(f"{visible(typed)} needs the range of its index, as in a[1..N]")
        within(len(names) + prod(max(0, b - a + 1) for a, b in ends), MOST_MODES, "{} modes")
        if not (found := [name for name, _, _ in copies(typed, None, scope)]):
            raise InputError(f"{visible(typed)} is empty at this size")
        names += found
    return names


def index_limits(typed: str, scope: Scope) -> list[tuple[str, sp.Expr, sp.Expr]]:
    """The ranges in a name such as a[1..N, 1..M]."""
    items = tokenize(typed.partition("[")[2].removesuffix("]"), "the index").split(",")
    return [limits(x.text, k, {}, scope) for k, x in enumerate(items)]


def declare_sizes(table: dict[str, Any], scope: Scope) -> dict[sp.Symbol, int]:
    """Declare the sizes of a lattice, and return the value of each by its symbol."""
    sizes = {}
    for name, given in table.items():
        symbol = sp.Symbol(name, integer=True, positive=True)
        sizes[symbol] = whole_size(visible(name), read_expression(given, f"sizes.{visible(name)}", Scope()))
        with inside("sizes"):
            scope.declare_size(name, symbol if scope.symbolic else sp.Integer(sizes[symbol]))
    return sizes


def read_ends(given: Any, modes: list[str]) -> tuple[bool, ...]:
    """For each index of the modes, whether it wraps round."""
    count = max((len(split_name(mode)[1]) for mode in modes), default=0)
    ends = given if isinstance(given, list) else [given] * count
    if count > 2:
        raise InputError(
            "modes: a mode has one or two indices; for several modes in a cell, use several names"
        )
    if given is not False and not count:
        raise InputError('periodic needs modes with indices, as in modes = ["a[1..N]"]')
    if len(ends) != count or not all(isinstance(x, bool) for x in ends):
        raise InputError(
            "periodic is true or false, without quotes, or a list with one of these for each index"
        )
    return tuple(ends)


def listed(given: Any) -> list[str]:
    """The names of modes or of variables, from a list or a text."""
    names = re.split(r"[,\s]+(?![^\[]*\])", given.strip()) if isinstance(given, str) else given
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
