"""The method of `squaring` in loops of single balls, which a standalone file can hold."""

from collections.abc import Sequence
from functools import reduce
from math import factorial, isqrt, log
from operator import add
from typing import Any

import numpy as np

from gaussym.matrices.integration.scattering_form import of_flow, star
from gaussym.numeric.programs.enclosures import SLACK, Ball
from gaussym.numeric.programs.straight_line import Node
from gaussym.numeric.solvers.evolution.loops import repeated

_STEP, _TERMS, _MOST_SQUARINGS = 1 / 32, 15, 100
_REMAINDER = 2 * (2 * _STEP) ** _TERMS / factorial(_TERMS + 1)


def written_evolution(model: Sequence[Sequence[Ball]], time: Ball) -> list[list[Ball]]:
    """The entries of X, Y and delta of a generator."""
    builder, n = time.value.builder, len(model[2])
    identity, (count, short, doubt) = _identity(time, n), _halvings(model[0], time)
    A, D, u = _unpacked([x * short for x in _packed(*(np.reshape(np.array(x), (n, -1)) for x in model))], n)

    def horner(k: Ball, state: list[Ball], fixed: list[Ball]) -> list[Ball]:
        (series, Y, _), (A, D, _), one = _unpacked(state, n), _unpacked(fixed, n), _one(k)
        part = A * np.array(one / k.of(k.value + 1))
        series, half = _times(part, series), _times(part, Y)
        series[range(n), range(n)] += np.array(one)
        return _packed(series, D + (half + half.T))

    def doubled(_: Ball, state: list[Ball], __: list[Ball]) -> list[Ball]:
        X, Y, delta = _unpacked(state, n)
        return _packed(_times(X, X), _times(_times(X, Y), X.T) + Y, _times(X, delta) + delta)

    found = repeated(builder.node(_TERMS - 1), _packed(identity, D), _packed(A, D), horner)
    rests = [builder.node(_REMAINDER)] * n * n + [_REMAINDER * _size(D.flat)] * len(found)
    series, Y, _ = _unpacked([x.widened(rest) for x, rest in zip(found, rests, strict=False)], n)
    step = _packed(identity + _times(A, series), Y, _times(series, u))
    total = [x.widened(doubt) for x in repeated(count, step, [], doubled)]
    return [list(x.flat) for x in _unpacked(total, n)]


def written_scattering(H: Sequence[Ball], time: Ball) -> list[Ball]:
    """The entries of the scattering form of exp(H t)."""
    n, (count, short, doubt) = isqrt(len(H)), _halvings(H, time)

    def horner(k: Ball, state: list[Ball], fixed: list[Ball]) -> list[Ball]:
        part, series = (np.array(x).reshape(n, n) for x in (fixed, state))
        return [*(_identity(k, n) + _times(part * np.array(_one(k) / k), series)).flat]

    def doubled(k: Ball, state: list[Ball], _: list[Ball]) -> list[Ball]:
        S = np.array(state).reshape(n, n)
        return [*star(S, S, _one(k)).flat]

    builder = time.value.builder
    series = repeated(builder.node(_TERMS), [*_identity(time, n).flat], [x * short for x in H], horner)
    flow = np.array([x.widened(builder.node(_REMAINDER)) for x in series]).reshape(n, n)
    return [x.widened(doubt) for x in repeated(count, [*of_flow(flow, _one(time)).flat], [], doubled)]


def _halvings(drift: Sequence[Ball], time: Ball) -> tuple[Node, Ball, Node]:
    """How often the time is halved, the short time that is left, and an error that is 0 or infinite."""
    builder, reach = time.value.builder, _size(drift) * _size([time]) * (SLACK / _STEP)
    count = (reach.max(1).call("log") / log(2)).call("floor") + 1
    usable = (count < _MOST_SQUARINGS) & (time.value >= 0)
    count, half = usable.select(count, 0), time.of(builder.node(0.5))
    (short,) = repeated(count, [time], [half], lambda _, state, fixed: [state[0] * fixed[0]])
    return count, short, usable.select(0, builder.infinity)


def _one(like: Ball) -> Ball:
    return like.of(like.value.builder.node(1))


def _identity(like: Ball, n: int) -> np.ndarray:
    return np.where(np.eye(n, dtype=bool), np.array(_one(like)), np.array(like.of(like.value.builder.zero)))


def _size(balls: Any) -> Any:
    """A bound on the sum of the moduli, and so on any norm."""
    return reduce(add, (abs(x.value) + x.plain.radius for x in balls))


def _times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, :, None] * right).sum(axis=1)


def _packed(square: np.ndarray, symmetric: np.ndarray, column: Any = ()) -> list[Ball]:
    return [*square.flat, *symmetric[np.triu_indices(len(square))], *np.ravel(column)]


def _unpacked(balls: Sequence[Ball], n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    (rows, columns), symmetric = np.triu_indices(n), np.empty((n, n), object)
    square, upper, column = np.split(np.array(balls), [n * n, n * n + len(rows)])
    symmetric[rows, columns] = symmetric[columns, rows] = upper
    return square.reshape(n, n), symmetric, column[:, None]
