"""The names of modes, and choosing among them."""

import re
import string
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

from gaussym.errors import InputError


class Naming(IntEnum):
    """How much the names of a channel's modes count when it meets other modes."""

    NONE, GIVEN, BINDING = range(3)


class NoiseVariable(str):
    """The name of a variable that makes a coloured noise. Nothing drives it but white noise and its like."""


def indexed_name(family: str, indices: Iterable[object]) -> str:
    """The name of one member of a family of modes, ports or parameters, such as a[2,3]."""
    return f"{family}[{','.join(map(str, indices))}]"


def split_name(name: str) -> tuple[str, tuple[int, ...]]:
    """The family and the indices in a name such as a[2,3]. Any other name has no indices."""
    found = re.fullmatch(r"(.+)\[(-?[0-9]+(?:,-?[0-9]+)*)\]", name)
    return (found[1], tuple(map(int, found[2].split(",")))) if found else (name, ())


def suffixed(name: str, suffix: str) -> str:
    """The name with a suffix, which stands before any indices."""
    family = split_name(name)[0]
    return family + suffix + name[len(family) :]


def variable_names(given: Any, modes: Sequence[str]) -> tuple[str, ...]:
    """The names of the classical variables, checked."""
    names = listed_names(given) if isinstance(given, str | list | tuple) else (given,)
    taken = {x for mode in modes for x in (mode, f"q_{mode}", f"p_{mode}")}
    if not all(isinstance(x, str) and x and x not in taken and names.count(x) == 1 for x in names):
        raise InputError("variables must be a list of different names, which no mode or quadrature has")
    return names


def mode_names(modes: Iterable[str] | None, count: int) -> tuple[str, ...]:
    """The given names, checked; by default a, b, c, or a1, a2, ... for more than three modes."""
    if modes is None:
        return tuple(string.ascii_lowercase[:count] if count <= 3 else (f"a{k + 1}" for k in range(count)))
    names = listed_names(modes)
    if len(set(names)) != count or len(names) != count or not all(isinstance(name, str) for name in names):
        raise InputError(f"the matrices are for {count} mode(s), so modes must be {count} different name(s)")
    return names


def listed_names(modes: Any) -> tuple[str, ...]:
    """One name, or several names or `Mode` objects."""
    return (modes,) if isinstance(modes, str) else tuple(getattr(mode, "name", mode) for mode in modes)


def common_modes(own: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
    """The names for two things that are joined place by place; default names give way."""
    if not _line_up(own, other):
        raise InputError(
            f"the modes {', '.join(own)} do not line up with {', '.join(other)}; "
            "reorder a state with reduced(...), or build the channel with matching modes=[...]"
        )
    return other if own == mode_names(None, len(own)) else own


def _line_up(own: tuple[str, ...], other: tuple[str, ...]) -> bool:
    return all(own.index(name) == place for place, name in enumerate(other) if name in own)


def joined_by_name(own: tuple[str, ...], other: tuple[str, ...], namings: Sequence[Naming]) -> bool:
    """Whether two sets of modes meet by name; otherwise they meet place by place."""
    if Naming.NONE in namings:
        return False
    return Naming.BINDING in namings or len(own) != len(other) or not _line_up(own, other)


def quadrature_rows(chosen: Sequence[str], modes: Sequence[str]) -> list[int]:
    """Where the q and then the p of some modes stand among those of all."""
    return [modes.index(name) + offset for offset in (0, len(modes)) for name in chosen]


def rows_among(chosen: Sequence[Sequence[str]], every: Sequence[Sequence[str]]) -> list[int]:
    """`quadrature_rows` for pairs of modes and classical variables."""
    (some, classical), (modes, variables) = chosen, every
    return quadrature_rows(some, modes) + [2 * len(modes) + variables.index(z) for z in classical]


def kept_rows(modes: int, variables: int) -> list[int]:
    """Where x = (q, p, z) stands among (q, z, p, p_z), in which each variable z has a conjugate p_z."""
    return [*range(modes), *range(modes + variables, 2 * modes + variables), *range(modes, modes + variables)]


def mode_indices(chosen: Iterable[Any], modes: tuple[str, ...]) -> list[int]:
    """The places of the chosen modes; of all modes if none is chosen."""
    indices = []
    for mode in chosen:
        name = (
            modes[mode]
            if isinstance(mode, int) and 0 <= mode < len(modes)
            else str(getattr(mode, "name", mode))
        )
        if name not in modes:
            raise InputError(f"there is no mode {name}; the modes are {', '.join(modes)}")
        if modes.index(name) in indices:
            raise InputError(f"the mode {name} is named twice")
        indices.append(modes.index(name))
    return indices or list(range(len(modes)))


def bipartition(parties: Sequence[Any], modes: tuple[str, ...]) -> tuple[list[int], list[int]]:
    """The places of the modes of two parties; the second is by default all that the first leaves."""
    groups = [list(party) if isinstance(party, list | tuple | set) else [party] for party in parties]
    groups = groups or ([[0]] if len(modes) == 2 else [])
    if len(groups) in (1, 2) and all(groups):
        named = mode_indices([mode for group in groups for mode in group], modes)
        first = named[: len(groups[0])]
        if second := named[len(first) :] or [k for k in range(len(modes)) if k not in first]:
            return first, second
    raise InputError(
        f"entanglement needs two parties among the modes {', '.join(modes)}: name one, to set it against "
        "the rest, or two, to trace the rest out. Several modes form a party as a list, or as a+b in text"
    )
