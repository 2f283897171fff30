"""Generators that are constant between jumps, whose evolution is an exact composition of channels."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.errors import InputError
from gaussym.gaussian.nodes.composition import Step, in_turn
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.variables import real_argument
from gaussym.gaussian.protocol.node import Node

_NOW = sp.Dummy("now", real=True)
_SWITCHES = sp.Heaviside, sp.sign, sp.floor, sp.ceiling, Relational
_MOST_PIECES = 64


class Piece(NamedTuple):
    """What holds between two times."""

    start: sp.Expr
    end: sp.Expr
    value: Any


class _Unrecognised(Exception):
    """The jumps cannot be found, or cannot be put in order."""


def piecewise_channel(
    generator: Node, time: sp.Symbol, start: Any, end: Any, *, everywhere: bool = False
) -> Node | None:
    """The exact channel from ``start`` to ``end``, or None if there are no `constant_pieces`."""
    if (pieces := constant_pieces(generator, time, start, end)) is None:
        return None
    return _in_turn([Evolved.of(x.value, _length(x), everywhere) for x in pieces])


def clipped_channel(generator: Node, time: sp.Symbol, end: sp.Expr, last: sp.Expr) -> Node | None:
    """The channel from 0 to any ``end`` up to ``last``, which may be oo. Pieces after it take no time."""
    if (pieces := constant_pieces(generator, time, 0, last)) is None:
        return None
    spans = (sp.Max(0, (end if x.end == last else sp.Min(end, x.end)) - x.start) for x in pieces)
    return _in_turn([Evolved.of(x.value, span) for x, span in zip(pieces, spans, strict=True)])


def _length(piece: Piece) -> sp.Expr:
    return sp.factor_terms(sp.expand(piece.end - piece.start))


def _in_turn(channels: list[Evolved]) -> Node:
    first, *others = channels
    return in_turn([Step(x, x.modes) for x in (first, *others)], first.modes) if others else first


def constant_pieces(generator: Node, time: sp.Symbol, start: Any, end: Any) -> list[Piece] | None:
    """The constant generators that follow each other from ``start`` to ``end``.

    None if a coefficient varies between jumps, or if the declared signs leave the order of the jumps open.
    """
    start, end = (x if x is sp.oo else real_argument(x, generator.parameters, "a time") for x in (start, end))
    if (end - start).is_negative:
        raise InputError(f"time runs forwards, but {end} is before {start}")
    varying = sp.Tuple(*generator.matrices(), generator.assumed).xreplace({time: _NOW})
    varying = varying.replace(
        lambda x: isinstance(x, sp.Mod | sp.frac) and x.has(_NOW), lambda x: _with_floor(*x.args)
    )
    try:
        pieces = _resolved(Piece(start, end, varying))
    except _Unrecognised:
        return None
    return [
        piece._replace(value=constant_like(generator, time, piece.value[:3], piece.value[3]))
        for piece in _merged(pieces)
    ]


def constant_like(generator: Node, time: sp.Symbol, matrices: Any, premise: Any) -> Given:
    """A constant generator under the names of one that depends on the time."""
    parameters = tuple(x for x in generator.names.parameters if x != time)
    return Given.of(replace(generator.names, parameters=parameters), matrices, False, premise)


def _with_floor(x: sp.Expr, modulus: sp.Expr = sp.S.One) -> sp.Expr:
    return x - modulus * sp.floor(x / modulus)


def _merged(pieces: list[Piece]) -> list[Piece]:
    found = pieces[:1]
    for piece in pieces[1:]:
        same = piece.value == found[-1].value
        found.append(piece._replace(start=found.pop().start) if same else piece)
    return found


def _resolved(piece: Piece) -> list[Piece]:
    """The piece, cut at the jumps of one innermost switch after another until the time is gone."""
    if not piece.value.has(_NOW):
        return [piece]
    switches = {x for x in piece.value.atoms(*_SWITCHES) if x.has(_NOW)}
    innermost = [x for x in switches if x.atoms(*_SWITCHES) & switches == {x}]
    if not innermost:
        raise _Unrecognised
    switch, found = min(innermost, key=sp.default_sort_key), []
    for part in _values(switch, piece.start, piece.end):
        found += _resolved(part._replace(value=piece.value.xreplace({switch: part.value})))
        if len(found) > _MOST_PIECES:
            raise _Unrecognised
    return found


def _values(switch: Any, start: sp.Expr, end: sp.Expr) -> list[Piece]:
    """The values that one switch takes."""
    if isinstance(switch, sp.floor):
        return _floors(switch.args[0], start, end)
    if isinstance(switch, sp.ceiling):
        return [x._replace(value=x.value + 1) for x in _floors(switch.args[0], start, end)]
    if isinstance(switch, Relational):
        sides = _signs(switch.lhs - switch.rhs, start, end)
        return [x._replace(value=switch.func(x.value, 0)) for x in sides]
    return [x._replace(value=switch.func(x.value)) for x in _signs(switch.args[0], start, end)]


def _signs(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[Piece]:
    """The signs of a linear function of the time, or of a sine or cosine of one."""
    factor, wave = expr.as_independent(_NOW, as_Add=False)
    if isinstance(wave, sp.sin | sp.cos):
        half_turns = wave.args[0] / sp.pi + (sp.S.Half if isinstance(wave, sp.cos) else 0)
        side = _strict_sign(factor)
        return [x._replace(value=side * (-1) ** x.value) for x in _floors(half_turns, start, end)]
    slope = _slope(expr)
    side, root = _strict_sign(slope), -expr.xreplace({_NOW: 0}) / slope
    if _in_order(root, start):
        return [Piece(start, end, side)]
    if _in_order(end, root):
        return [Piece(start, end, -side)]
    if _in_order(start, root) and _in_order(root, end):
        return [Piece(start, root, -side), Piece(root, end, side)]
    raise _Unrecognised


def _floors(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[Piece]:
    """The whole parts of a linear function of the time."""
    if end is sp.oo:
        raise _Unrecognised
    slope = _slope(expr)
    if _strict_sign(slope) < 0:
        return [x._replace(value=-x.value - 1) for x in _floors(-expr, start, end)]
    first, last = (sp.cancel(expr.xreplace({_NOW: x})) for x in (start, end))
    low, high = sp.floor(first), sp.ceiling(last)
    if not (low.is_Integer and high.is_Integer) or high - low > _MOST_PIECES:
        raise _Unrecognised
    times = [start, *(start + (k - first) / slope for k in range(low + 1, high)), end]
    return [Piece(*span, low + k) for k, span in enumerate(pairwise(times))]


def _slope(expr: sp.Expr) -> sp.Expr:
    if not expr.is_polynomial(_NOW) or (slope := expr.diff(_NOW)).has(_NOW):
        raise _Unrecognised
    return slope


def _strict_sign(expr: sp.Expr) -> sp.Integer:
    if (possible := signs_of(expr)) not in ({1}, {-1}):
        raise _Unrecognised
    return sp.Integer(*possible)


def _in_order(earlier: sp.Expr, later: sp.Expr) -> bool:
    if sp.oo in (earlier, later):
        return later is sp.oo
    return -1 not in signs_of(sp.expand(later - earlier))
