"""Texts that stand for several: keys such as "a[1..N]", tables with a ``for``, and occupation(a[j])."""

import re
from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import sympy as sp

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.mode_names import indexed_name
from gaussym.gaussian.protocol.pattern import Range
from gaussym.modelfile.language.expressions import evaluate, whole_number
from gaussym.modelfile.language.indices import bound, closing, is_sum, respelled
from gaussym.modelfile.language.limits import within
from gaussym.modelfile.language.scope import Scope
from gaussym.modelfile.language.spelling import NAME, visible
from gaussym.modelfile.language.tokens import Phrase, tokenize

_MOST_ENTRIES = 4096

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
    phrases = [bound(tokenize(x, "the range"), indices, scope) for x in ends]
    for x in (x.text for phrase in phrases for x in phrase.tokens if x.kind == "name"):
        if not (scope.find(x) or scope.is_function(x) or scope.family(x)):
            raise InputError(f"{visible(x)} is no size; write a line [sizes], then {visible(x)} = 10")
    numbers = [whole_number(x, scope) for x in phrases]
    return name.strip(), numbers[0], numbers[-1]


def free_indices(phrase: Phrase, scope: Scope) -> dict[str, tuple[int, ...]]:
    """Each free index, with all values at which the sites that it names exist."""
    phrase, found, summed = respelled(phrase, scope), dict[str, set[int]](), dict[str, int]()
    for k, (token, after) in enumerate(zip(phrase.tokens, phrase.tokens[1:], strict=False)):
        family = scope.family(token.text) if token.kind == "name" and after.text == "[" else None
        if not family and not (after.text == "(" and is_sum(token.text, scope)):
            continue
        parts = phrase[k + 2 : (end := closing(phrase, k + 1))].split(",")
        if not family:
            summed |= {x.text: end for part in parts[1:2] for x in part.tokens}
            continue
        for place, part in enumerate(parts):
            names = {x.text for x in part.tokens if x.kind == "name" and not scope.is_function(x.text)}
            names = {x for x in names if (x == "i" and not scope.is_declared(x)) or not scope.find(x)}
            if len(names) == 1 and summed.get(name := names.pop(), 0) < k:
                sites = {x[place] for x in scope.families[family] if place < len(x)}
                own = _reaching(sites, part, name, scope, any(scope.periodic[place : place + 1]))
                found[name] = found.get(name, own) & own
    with phrase.source.at(phrase.span):
        within(len(found), 2, "{} free indices")
        within(prod(map(len, found.values())), _MOST_ENTRIES, "{} entries in a profile")
    if empty := [name for name, values in found.items() if not values]:
        raise phrase.source.error(f"there is no {empty[0]} at which all these sites exist", phrase.span)
    return {name: tuple(sorted(values)) for name, values in found.items()}


def _reaching(sites: set[int], index: Phrase, name: str, scope: Scope, periodic: bool) -> set[int]:
    """The values of j at which an index m j + n is one of the sites. Round a ring a shift loses none."""
    j = sp.Dummy(integer=True)
    value = evaluate(bound(index, {name: j}, scope), scope)
    slope, start = value.diff(j), value.subs(j, 0)
    if not (slope.is_Integer and slope and start.is_Integer):
        raise index.source.error(f"a free index is written like {name}, {name} + 1 or 2 {name}", index.span)
    if periodic and abs(slope) == 1:
        return sites
    return {int((x - start) / slope) for x in sites if (x - start) % slope == 0}
