"""The channel after a time, or a number of steps, by a short Taylor step and repeated squaring.

No eigenvalue is computed and nothing is divided, so exceptional points and thresholds are points
like any other. Each stack of matrices carries a bound on its error in the spectral norm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from gaussym.numeric.programs.enclosures import SLACK, TINY, UNIT, Ball
from gaussym.numeric.programs.straight_line import Node

# A step has |A| t <= 1/4, so the map S -> A S + S A^T has a norm of at most 1/2 over it.
_STEP, _TERMS = 0.25, 15
_REMAINDER = 2 * 0.5**_TERMS / factorial(_TERMS + 1)
_MOST_STEPS = 2.0**50


class Stack(NamedTuple):
    """Matrices (points, rows, columns), and a bound on the norm of the error of each."""

    value: np.ndarray
    error: np.ndarray

    @property
    def size(self) -> np.ndarray:
        """A bound on the spectral norm of the absolute values, free of underflow."""
        sizes = np.abs(self.value)
        return np.sqrt(np.einsum("pij->pi", sizes).max(1)) * np.sqrt(np.einsum("pij->pj", sizes).max(1))

    @property
    def norm(self) -> np.ndarray:
        """A bound on the spectral norm that is sharp for a damped rotation."""
        size = self.size + TINY
        unit = self.value / size[:, None, None]
        gram = np.einsum("pij->pi", np.abs(unit @ unit.swapaxes(1, 2))).max(1)
        return size * np.sqrt(gram + (unit.shape[2] + 4) * UNIT)

    def plus(self, other: "Stack") -> "Stack":
        total = Stack(self.value + other.value, self.error + other.error)
        return total._replace(error=total.error + UNIT * total.size)

    def times(self, other: "Stack", norms: tuple[Any, Any] = (None, None)) -> "Stack":
        inner, sizes = self.value.shape[2], (self.size, other.size)
        left, right = (size if norm is None else norm for size, norm in zip(sizes, norms, strict=True))
        rounding = (inner + 1) * UNIT * sizes[0] * sizes[1] + inner**2 * TINY * (sizes[1] > 0)
        error = (left + self.error) * other.error + self.error * right + rounding
        return Stack(self.value @ other.value, error)

    def scaled(self, factor: np.ndarray, doubt: Any = 0) -> "Stack":
        """Times a nonnegative number that is known to within a rounding and ``doubt``."""
        size = self.size
        error = (factor + doubt) * self.error + (2 * UNIT * factor + doubt) * size
        return Stack(self.value * factor[:, None, None], error + self.value.shape[1] * TINY * (size > 0))

    def transposed(self) -> "Stack":
        return Stack(self.value.swapaxes(1, 2), self.error)

    def where(self, chosen: np.ndarray, other: "Stack") -> "Stack":
        value = np.where(chosen[:, None, None], self.value, other.value)
        return Stack(value, np.where(chosen, self.error, other.error))


Triple = tuple[Stack, Stack, Stack]


def evolved(model: Triple, time: np.ndarray, doubt: np.ndarray, discrete: bool) -> Triple:
    """X, Y and delta, for a time that is known to within ``doubt``."""
    one = Stack(np.broadcast_to(np.eye(model[0].value.shape[1]), model[0].value.shape), np.zeros(len(time)))
    if discrete:
        step, count = model, np.where((time == np.floor(time)) & (doubt < 0.5), time, np.nan)
    else:
        reach = (model[0].size + model[0].error) * (time + doubt) * SLACK
        count = np.exp2(np.ceil(np.log2(np.maximum(reach / _STEP, 1))))
        step = _short_step(model, one, time / count, doubt / count)
    usable = (time >= 0) & (count < _MOST_STEPS)
    count = np.where(usable, count, 0).astype(np.int64)
    total = one, *(Stack(np.zeros_like(x.value), one.error) for x in model[1:])
    while count.any():
        if (odd := count % 2 == 1).any():
            following = _after(step, total) if discrete else step
            total = tuple(x.where(odd, y) for x, y in zip(following, total, strict=True))
        count //= 2
        step = _after(step, step) if count.any() else step
    X, Y, delta = (x._replace(error=np.where(usable, x.error, np.nan)) for x in total)
    return X, Y, delta


def _after(second: Triple, first: Any) -> Triple:
    X, Y, delta = second
    norm = X.norm
    noise = X.times(first[1], (norm, None)).times(X.transposed(), (None, norm))
    flow = X.times(first[0], (norm, norm if first is second else None))
    return flow, noise.plus(Y), X.times(first[2], (norm, None)).plus(delta)


def _short_step(model: Triple, one: Stack, time: np.ndarray, doubt: np.ndarray) -> Triple:
    A, D, u = (x.scaled(time, doubt) for x in model)
    series, Y = one.value, D.value
    for order in range(_TERMS, 1, -1):
        half = A.value @ Y / order
        series, Y = one.value + A.value @ series / order, D.value + (half + half.swapaxes(1, 2))
    # Horner's rule contracts by 1/4 or more at each step, so the roundings add up to a fixed multiple.
    rounding = (len(one.value[0]) + 6) * UNIT + _REMAINDER
    integral = Stack(series, rounding + A.error)
    noise = Stack(Y, 2 * (D.error + (rounding + A.error) * (D.size + D.error)) + TINY * (D.size > 0))
    return one.plus(A.times(integral)), noise, integral.times(u)


@dataclass(frozen=True)
class Evolve:
    """The ``foreign`` step: from entries and three errors, then a time and its error, to the like."""

    size: int
    discrete: bool

    @property
    def doubles(self) -> int:
        return 24 * self.size**2

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        n, columns = self.size, np.array(np.broadcast_arrays(*arguments, np.zeros(1))[:-1])
        *matrices, errors, (time, doubt) = np.split(columns, np.cumsum([n * n, n * n, n, 3]))
        A, D, u = (
            Stack(np.ascontiguousarray(x.T).reshape(len(time), n, -1), error)
            for x, error in zip(matrices, errors, strict=True)
        )
        found = evolved((A, D, u), time, doubt, self.discrete)
        return np.vstack([*(x.value.reshape(len(time), -1).T for x in found), *(x.error for x in found)])


def evolve(model: Sequence[Sequence[Ball]], time: Ball, discrete: bool) -> list[tuple[list[Node], Node]]:
    """The entries of X, Y and delta in a program, each list with a bound on the error of its entries."""
    builder, size = time.value.builder, len(model[2])
    model, time = [[x.plain for x in matrix] for matrix in model], time.plain
    errors = [builder.sum(x.radius for x in matrix) for matrix in model]
    entries = [x.value for matrix in model for x in matrix]
    call = builder.step("foreign", *entries, *errors, time.value, time.radius, data=Evolve(size, discrete))
    items = (builder.step("item", call, data=k) for k in range(len(entries) + 3))
    matrices = [[next(items) for _ in matrix] for matrix in model]
    return list(zip(matrices, items, strict=True))
