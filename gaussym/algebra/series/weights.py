"""Which parameters of a series are small, and as which powers of one small number."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from gaussym.errors import InputError

_HIGHEST_ORDER, _HEAVIEST = 40, 12


def small_weights(names: Any, symbol_of: Callable[[str], sp.Symbol]) -> tuple[tuple[sp.Symbol, int], ...]:
    """From a name, a list of names or a dictionary of weights; "1/kappa" is small if kappa is large."""
    listed = names if isinstance(names, list | tuple) else [names]
    pairs = [*names.items()] if isinstance(names, Mapping) else [(x, 1) for x in listed]
    found = {}
    for given, weight in pairs:
        name = str(given).replace(" ", "")
        plain = name.removeprefix("1/")
        symbol = symbol_of(plain)
        if not isinstance(weight, int | sp.Integer) or not 0 < weight <= _HEAVIEST:
            raise InputError(f"the weight of {name} must be a whole number from 1 to {_HEAVIEST}")
        found[symbol] = int(weight if plain == name else -weight)
    if not found or len(found) < len(pairs):
        raise InputError("name each small parameter once, and one at least")
    return tuple(found.items())


def check_series_order(order: Any) -> None:
    """Refuse what cannot be the order of a series."""
    if not (isinstance(order, int | sp.Integer) and 0 < order <= _HIGHEST_ORDER):
        raise InputError(f"the order of a series is a whole number from 1 to {_HIGHEST_ORDER}, not {order}")
