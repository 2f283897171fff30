"""What a result depends on beside the parameters: a time, a frequency, a point of phase space."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, count
from typing import Any

import sympy as sp

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.exact import exact
from gaussym.errors import InputError
from gaussym.gaussian.phase_space.parameters import by_name


def fresh_symbol(names: Iterable[str], taken: Collection[str], **assumptions: bool) -> sp.Symbol:
    """A symbol with the first of the names that is free, or else the first name with a number."""
    names = list(names)
    candidates = chain(names, (f"{names[0]}_{k}" for k in count(1)))
    return sp.Symbol(next(name for name in candidates if name not in taken), **assumptions)


def real_argument(value: Any, parameters: Mapping[str, sp.Symbol], what: str) -> sp.Expr:
    """An exact real value, in which a symbol with a parameter's name is that parameter."""
    value = by_name(exact(value), parameters.values())
    if value.is_real is False or value.has(sp.I):
        raise InputError(f"{what} must be real, not {value}")
    return value


def duration(value: Any, parameters: Mapping[str, sp.Symbol], discrete: bool) -> sp.Expr:
    """A nonnegative time, or a number of steps."""
    what = "the number of steps" if discrete else "the time"
    value = real_argument(value, parameters, what)
    if signs_of(value) == {-1}:
        raise InputError(f"{what} cannot be negative, but it is {value}")
    if discrete and (not value.is_Integer if value.is_number else value.is_integer is False):
        raise InputError(f"{what} must be a whole number, not {value}")
    return value


def quadrature_names(modes: Sequence[str], variables: Sequence[str] = ()) -> list[str]:
    """q_a, q_b, p_a, p_b, z: the rows of the moments, and the default coordinates of a Wigner function."""
    return [f"{quadrature}_{mode}" for quadrature in "qp" for mode in modes] + [*variables]


def dual_names(modes: Sequence[str], variables: Sequence[str] = ()) -> list[str]:
    """The default variables of a characteristic function."""
    return [f"xi_{k + 1}" for k in range(2 * len(modes) + len(variables))]


def phase_space_point(given: Any, names: list[str], taken: Collection[str]) -> sp.ImmutableMatrix:
    """A column of the caller's coordinates, or of real symbols with these names."""
    if given is None:
        return sp.ImmutableMatrix([fresh_symbol([name], taken, real=True) for name in names])
    entries = [exact(entry) for entry in given] if isinstance(given, Iterable | sp.MatrixBase) else []
    if len(entries) != len(names):
        raise InputError(f"a point of phase space needs {len(names)} coordinates here: {', '.join(names)}")
    return sp.ImmutableMatrix(entries)


def delay_symbol(model: Any, taken: Iterable[str] = ()) -> sp.Symbol:
    """The default delay of a correlation."""
    whole = {"integer": True} if model.discrete else {}
    return fresh_symbol(["tau"], [*model.parameters, *taken], nonnegative=True, **whole)


def frequency_symbol(model: Any, taken: Iterable[str] = ()) -> sp.Symbol:
    """The default frequency of a spectrum."""
    return fresh_symbol(["omega", "Omega"], [*model.parameters, *taken], real=True)
