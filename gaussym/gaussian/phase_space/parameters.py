"""A model's parameters: finding them, and checking the values that they are given."""

import difflib
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.zero import is_zero, real_imag
from gaussym.errors import GaussymWarning, InputError

_ALLOWED_SIGNS = {
    "positive": {0, 1},  # zero too: a bath can be switched off, and a time can start at 0
    "negative": {-1, 0},
    "nonnegative": {0, 1},
    "nonpositive": {-1, 0},
    "nonzero": {-1, 1},
}
_RELATIONS = dict(zip(_ALLOWED_SIGNS, (sp.Ge, sp.Le, sp.Ge, sp.Le, sp.Ne), strict=True))


def collect_parameters(matrices: Iterable[sp.MatrixBase], declared: Any) -> dict[str, sp.Symbol]:
    """The declared symbols in their order, then any others that occur, by name."""
    declared = list(declared.values() if isinstance(declared, Mapping) else declared or ())
    others = set().union(*(matrix.free_symbols for matrix in matrices)) - set(declared)
    parameters: dict[str, sp.Symbol] = {}
    for symbol in [*declared, *sorted(others, key=sp.default_sort_key)]:
        if not isinstance(symbol, sp.Symbol) or not symbol.is_commutative or symbol.is_real is False:
            raise InputError(f"{symbol} cannot be a parameter: parameters are real, commuting symbols")
        if parameters.setdefault(symbol.name, symbol) != symbol:
            raise InputError(f"two different symbols are named {symbol.name}; give them the same assumptions")
    if plain := sorted(symbol.name for symbol in others if symbol.is_real is None):
        warnings.warn(
            f"taking {', '.join(plain)} as real; create symbols with real=True or positive=True to say so",
            GaussymWarning,
            stacklevel=4,
        )
    return parameters


def replacements(parameters: Mapping[str, sp.Symbol], values: Mapping[Any, Any]) -> dict[sp.Expr, sp.Expr]:
    """Exact values keyed by the model's own symbols; a key is a symbol, a name, or a call such as k(t)."""
    if not isinstance(values, Mapping):
        raise InputError("subs takes a dictionary from symbols or names to values")

    found = {}
    for key, given in values.items():
        value = by_name(exact(given), parameters.values())
        if isinstance(key, AppliedUndef):
            key = by_name(key, parameters.values())
        elif (name := getattr(key, "name", str(key))) in parameters:
            key = parameters[name]
        else:
            near = difflib.get_close_matches(name, parameters, 1)
            hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(parameters) or 'none'}"
            raise InputError(f"the model has no parameter {name}; {hint}")
        _check_value(key, value)
        found[key] = value
    return found


def admissible(values: Mapping[sp.Expr, sp.Expr]) -> Boolean:
    """Where symbolic values are real, and have the signs of the symbols that they replace."""
    symbolic = {key: value for key, value in values.items() if not value.is_number}
    clauses = [domain(symbolic.values())] if symbolic else []
    for key, value in symbolic.items():
        word = next((word for word in _RELATIONS if getattr(key, f"is_{word}")), None)
        if word and not getattr(value, f"is_{word}"):
            clauses.append(_RELATIONS[word](value, 0))
    return sp.And(*clauses)


def by_name(thing: Any, known: Iterable[sp.Symbol]) -> Any:
    """An expression or a matrix in which a symbol with the name of a known one is that one."""
    own = {symbol.name: symbol for symbol in known}
    return thing.xreplace({symbol: own.get(symbol.name, symbol) for symbol in thing.free_symbols})


def _check_value(key: sp.Expr, value: sp.Expr) -> None:
    if (value.is_number or value.has(sp.I)) and not value.is_real and not is_zero(real_imag(value)[1]):
        raise InputError(f"{key} is real, so it cannot be {value}")
    if key.is_integer and value.is_number and not value.is_integer:
        raise InputError(f"{key} is a whole number, so it cannot be {value}")
    for word, allowed in _ALLOWED_SIGNS.items():
        if getattr(key, f"is_{word}"):
            if signs_of(value).isdisjoint(allowed):
                raise InputError(f"{key} is declared {word}, so it cannot be {value}")
            return
