"""The axes of a sweep from ranges, lists and arrays, and exact values for everything else."""

from collections.abc import Callable, Mapping
from functools import partial
from math import isfinite, prod
from typing import Any

import numpy as np
import sympy as sp

from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.modelfile.language.limits import check_values
from gaussym.modelfile.language.si_units import check_unit_on_each
from gaussym.modelfile.language.spelling import visible
from gaussym.modelfile.loading import ModelScope
from gaussym.numeric.problems.posing import real_symbol
from gaussym.numeric.sweeps.axes import Axis, linear_axis, listed_axis, logarithmic_axis
from gaussym.scans.assigning import exact_values, expression, is_axis, items

_LONGEST_AXIS, _MOST_AXES = 5 * 10**7, 29
# A longer list that is in order is drawn as an axis, and not as a family of curves.
_LARGEST_FAMILY = 10

Reader = Callable[[Any], sp.Expr]
#: The length of an axis, and a function that makes it.
Promised = tuple[int, Callable[[], Axis]]


def grid_of(
    model: Model, known: Mapping[str, sp.Expr], given: Mapping[sp.Expr, Any], check: Callable[[int], None]
) -> tuple[list[Axis], dict[sp.Expr, sp.Expr]]:
    """The axes, and exact values for all else. A call such as k(t) becomes a symbol in order to be swept.

    ``check`` is given the number of points before any axis is made, since a long one takes time and memory.
    """
    ranges = {key: value for key, value in given.items() if is_axis(value)}
    if len(ranges) > _MOST_AXES:
        raise InputError(f"{len(ranges)} axes are more than the {_MOST_AXES} that arrays allow; use fewer")
    hidden = {call: sp.Dummy() for call in known.values() if not call.is_Symbol}
    idle = set().union(*(call.free_symbols for call in hidden)) - set().union(
        *(x.xreplace(hidden).free_symbols for x in model.node.inputs)
    )
    if missing := [name for name, key in known.items() if key not in given and key not in idle]:
        raise InputError(f"give a value or a range for {', '.join(missing)}")
    swept = {key: real_symbol(name, key) for name, key in known.items() if key in ranges and key in hidden}
    fixed = exact_values({key: value for key, value in given.items() if key not in ranges}, model)
    if model.node.timing:
        model.node.timing.check_values(fixed)
    if foreign := {x.name for value in fixed.values() for x in value.free_symbols} - set(known):
        raise InputError(f"a value uses {', '.join(sorted(foreign))}, which is not a parameter")
    fixed = {key: value.xreplace(swept) for key, value in fixed.items()} | swept
    symbols = {name: x for name, x in known.items() if x.is_Symbol}
    fixed = replacements(symbols, dict.fromkeys(idle - set(given), sp.S.One) | fixed)
    axes = [axis_of(swept.get(key, key), value, model, fixed) for key, value in ranges.items()]
    check(prod(length for length, _ in axes))
    return [make() for _, make in axes], fixed


def axis_of(symbol: sp.Symbol, value: Any, model: Model, fixed: Mapping[sp.Expr, sp.Expr]) -> Promised:
    """The axis that a range, a list or an array stands for."""

    def read(entry: Any) -> sp.Expr:
        found = expression(entry, model, f"the range of {symbol}")
        if not found.is_Rational:
            check_values([found], fixed)
        return found.xreplace(fixed)

    def checked(entries: list[Any], count: int) -> list[Any]:
        check_unit_on_each(entries[:count], f"the range of {symbol}", ModelScope(model))
        return entries

    if isinstance(value, tuple):
        return _range(symbol, checked(list(value), 2), str(value), read)
    if isinstance(value, str) and ":" in value:
        return _range(symbol, checked([x.strip() for x in value.split(":")], 2), value, read)
    if isinstance(value, range) and value[_LARGEST_FAMILY:]:
        return _range(
            symbol, [value[0], value[-1], (value[-1] - value[0]) // value.step + 1], str(value), read
        )
    if isinstance(value, str | list | range):
        entries = items(value) if isinstance(value, str) else list(value)
        return len(entries), partial(_list, symbol, checked(entries, len(entries)), read)
    if np.ma.is_masked(value) or np.ndim(value) != 1:
        raise InputError(
            f"the array of {symbol} must have one dimension and no mask; the sweep makes the grid"
        )
    if len(value) > _LONGEST_AXIS:
        raise InputError(f"the array of {symbol} has more than {_LONGEST_AXIS} entries; use fewer")
    return len(value), partial(_array, symbol, np.asarray(value), read)


def _array(symbol: sp.Symbol, array: np.ndarray, read: Reader) -> Axis:
    spaced = _spaced(symbol, array)
    if spaced is None:
        return _list(symbol, list(array), read)
    if len(array) <= _LARGEST_FAMILY and all(map(_is_typed, array)):  # it may just as well have been typed
        return _list(symbol, list(array), read)._replace(listed=False, logarithmic=spaced.logarithmic)
    return spaced


def _is_real(x: sp.Expr) -> bool:
    return bool(x.is_number and x.is_real and isfinite(float(x)))


def _range(symbol: sp.Symbol, fields: list[Any], typed: str, read: Reader) -> Promised:
    what, words = f"the range of {symbol}", [str(x) for x in fields]
    logarithmic = words[3:] == ["log"]
    if symbol.is_integer and len(fields) == 2 and all(words):  # every whole number between the ends
        ends = [*map(read, fields)]
        if not all(x.is_Integer for x in ends):
            raise InputError(f"{what} needs whole numbers as its ends, not {visible(typed)!r}")
        return _range(symbol, [*ends, abs(ends[1] - ends[0]) + 1], typed, read)
    if len(fields) != 3 + logarithmic or not all(words):
        raise InputError(
            f"{what} must be low:high:count or low:high:count:log, or such a tuple, not {visible(typed)!r}"
        )
    low, high, count = map(read, fields[:3])
    if len({float(x) for x in (low, high) if _is_real(x)}) < 2:
        raise InputError(f"{what} needs two different real numbers as its ends, not {visible(typed)!r}")
    if not (count.is_Integer and 2 <= count <= _LONGEST_AXIS):
        raise InputError(f"{what} ends in the number of points, from 2 to {_LONGEST_AXIS}, not {words[2]}")
    if logarithmic and not np.sign(float(low)) * np.sign(float(high)) > 0:
        raise InputError(f"{what} is logarithmic, so its ends must have one sign and cannot be zero")
    return int(count), partial(
        logarithmic_axis if logarithmic else linear_axis, symbol, low, high, int(count)
    )


def _is_typed(x: float) -> bool:
    """Whether a float has at most 13 digits. Nearly every computed double has more."""
    return float(f"{x:.13g}") == x


def _list(symbol: sp.Symbol, entries: list[Any], read: Reader) -> Axis:
    """In a long list, a float that nobody typed stands for itself, which saves a kernel for each."""
    long = len(entries) > _LARGEST_FAMILY
    numbers = [
        float(x) if long and isinstance(x, float) and isfinite(x) and not _is_typed(x) else read(x)
        for x in entries
    ]
    if wrong := [x for x in numbers if not isinstance(x, float) and not _is_real(x)]:
        raise InputError(f"the list of {symbol} must hold real numbers, not {visible(str(wrong[0]))}")
    if not numbers:
        raise InputError(f"the list of {symbol} is empty")
    axis = listed_axis(symbol, numbers)
    steps = np.diff(axis.values)
    return axis._replace(listed=not (long and ((steps > 0).all() or (steps < 0).all())))


def _spaced(symbol: sp.Symbol, array: np.ndarray) -> Axis | None:
    """The range from which NumPy makes this very array, bit for bit, if there is one."""
    if array.dtype != float or len(array) < 3 or not np.isfinite(array).all() or array[0] == array[-1]:
        return None
    count, ends = len(array), array[[0, -1]]
    low, high, step = exact(ends[0]), exact(ends[1]), float(f"{array[1] - array[0]:.12g}")
    with np.errstate(all="ignore"):
        candidates = [(np.linspace(ends[0], ends[1], count), linear_axis, low, high)]
        if isfinite(step):  # np.arange, which comes first if the last entry is not one that was typed
            made = ends[0] + np.arange(count) * ((ends[0] + step) - ends[0])
            stepped = made, linear_axis, low, low + (count - 1) * exact(step)
            candidates.insert(int(_is_typed(ends[1])), stepped)
        if np.sign(ends).prod() > 0:
            candidates.append((np.geomspace(ends[0], ends[1], count), logarithmic_axis, low, high))
    for made, make, first, last in candidates:
        if np.array_equal(made, array):
            return make(symbol, first, last, count)
    return None
