"""Entries of a model file that stand for several: keys such as "a[1..N]", and tables with a ``for``."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.mode_names import indexed_name
from gaussym.gaussian.protocol.pattern import Range
from gaussym.modelfile.language.expressions import whole_number
from gaussym.modelfile.language.indices import bound
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import NAME, visible
from gaussym.modelfile.language.tokens import tokenize

#: The values of some indices, by name.
Indices = dict[str, sp.Expr]


class IndexedText(str):
    """The text of an expression, with the values of its ``indices``."""

    indices: Indices


def with_indices(given: Any, indices: Indices) -> Any:
    """An entry in whose texts these indices have their values."""
    if isinstance(given, dict):
        return {key: with_indices(x, indices) for key, x in given.items() if key != "for"}
    if type(given) is not str or not indices:
        return given
    text = IndexedText(given)
    text.indices = indices
    return text


def copies(key: str, given: Any, scope: Scope) -> Iterator[tuple[str, Any, tuple[Range, ...]]]:
    """The name and the entry for each value of the indices, and the ranges of those that stay symbols.

    An index is like ``1..N``, ``j = 2..N``, ``N``, or ``j`` for all sites.
    """
    parts = re.fullmatch(r"([^\[\]]*)\[([^\[\]]+)\]([^\[\]]*)", key)
    stem, typed, tail = (
        parts.groups() if parts and (scope.families or re.search(r"\.\.|…|:", key)) else (key, "", "")
    )
    items = [x.text for x in tokenize(typed, "the index").split(",")]
    if isinstance(given, dict) and "for" in given:
        loops = given["for"] if isinstance(given["for"], list) else [given["for"]]
        if items or not loops or not all(isinstance(x, str) and "=" in x for x in loops):
            raise InputError('write for = "j = 1..N" or "j = 1..N, k = 1..M", and no index in the name')
        items = [x.text for x in tokenize(", ".join(loops), "for").split(",")]
    for values, indices, ranges in _points(items, scope, (), {}, ()):
        name = indexed_name(stem.strip(), values) + tail if items else key
        yield name, with_indices(given, indices), ranges


def _points(
    items: list[str], scope: Scope, values: tuple[sp.Expr, ...], indices: Indices, ranges: tuple[Range, ...]
) -> Iterator[tuple[tuple[sp.Expr, ...], Indices, tuple[Range, ...]]]:
    """The values of the remaining indices, each of whose limits may depend on those before it."""
    if len(values) == len(items):
        yield values, indices, ranges
        return
    name, first, last = limits(items[len(values)], len(values), indices, scope)
    if name in indices:
        raise InputError(f"the index {name} is named twice")
    for value in scope.run(name, first, last) if name or first != last else [first]:
        more = (Range(value, first, last),) if value.is_Symbol and name else ()
        yield from _points(
            items, scope, (*values, value), indices | ({name: value} if name else {}), ranges + more
        )


def limits(
    item: str, place: int, indices: Mapping[str, sp.Expr], scope: Scope
) -> tuple[str, sp.Expr, sp.Expr]:
    """The name of an index, if it has one, with its first and its last value."""
    if re.fullmatch(NAME, item) and not scope.is_declared(item) and item not in indices:
        return item, *scope.extent(place)
    name, _, span = item.rpartition("=")
    ends = re.split(r"\.{2,3}|…", span)
    if len(ends) > 2 or ":" in span or (name and len(ends) < 2):
        raise InputError(f"{visible(item)!r} is not a range; write it like 1..N, or j = 1..N")
    numbers = [whole_number(bound(tokenize(x, "the range"), indices, scope), scope) for x in ends]
    return name.strip(), numbers[0], numbers[-1]
