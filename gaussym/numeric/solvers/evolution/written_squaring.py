"""The method of `squaring` in loops of single balls, which a standalone file can hold."""

from collections.abc import Sequence
from functools import reduce
from math import factorial, log
from operator import add
from typing import Any

import numpy as np

from gaussym.numeric.programs.enclosures import SLACK, Ball
from gaussym.numeric.solvers.evolution.loops import repeated

_STEP, _TERMS, _MOST_SQUARINGS = 1 / 32, 15, 100
_REMAINDER = 2 * (2 * _STEP) ** _TERMS / factorial(_TERMS + 1)


def written_evolution(model: Sequence[Sequence[Ball]], time: Ball) -> list[list[Ball]]:
    """The entries of X, Y and delta of a generator."""
    builder, kind, n = time.value.builder, type(time), len(model[2])
    one, half, zero = (kind.of(builder.node(x)) for x in (1, 0.5, 0))
    identity = np.where(np.eye(n, dtype=bool), np.array(one), np.array(zero))
    reach = _size(model[0]) * _size([time]) * (SLACK / _STEP)
    count = (reach.max(1).call("log") / log(2)).call("floor") + 1
    usable = (count < _MOST_SQUARINGS) & (time.value >= 0)
    count = usable.select(count, 0)
    (short,) = repeated(count, [time], [half], lambda _, state, fixed: [state[0] * fixed[0]])
    A, D, u = _unpacked([x * short for x in _packed(*(np.reshape(np.array(x), (n, -1)) for x in model))], n)

    def horner(k: Ball, state: list[Ball], fixed: list[Ball]) -> list[Ball]:
        (series, Y, _), (A, D, _), one = (
            _unpacked(state, n),
            _unpacked(fixed, n),
            k.of(k.value.builder.node(1)),
        )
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
    doubt = usable.select(0, builder.infinity)
    total = [x.widened(doubt) for x in repeated(count, step, [], doubled)]
    return [list(x.flat) for x in _unpacked(total, n)]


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
