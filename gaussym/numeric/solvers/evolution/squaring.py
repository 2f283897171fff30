"""The channel after a time, or a number of steps, by a short Taylor step and repeated squaring.

No eigenvalue is computed and nothing is divided, so exceptional points and thresholds are points
like any other. Each stack of matrices carries a bound on its error in the spectral norm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import factorial
from typing import Any

import numpy as np

from gaussym.numeric.programs.double_double import WideBall
from gaussym.numeric.programs.enclosures import SLACK, TINY, UNIT, Ball
from gaussym.numeric.solvers.evolution.wide_arrays import Wide, entrywise, product, rounded, roundoff

# A step has |A| t <= 1/4 or, in double-double, 1/32. The map S -> A S + S A^T has twice that norm.
_STEP, _WIDE_STEP, _TERMS = 1 / 4, 1 / 32, 15
_MOST_STEPS = 2.0**53
# So many entries of a stack are worked on at once, which keeps them in the cache.
_CACHED = 12_000


@dataclass(frozen=True)
class Stack:
    """Matrices (rows, columns, points), plain or `Wide`, and a bound on the norm of the error of each."""

    value: Any
    error: Any

    @cached_property
    def size(self) -> np.ndarray:
        """A bound on the spectral norm of the absolute values, free of underflow."""
        sizes = np.abs(rounded(self.value))
        return np.sqrt(sizes.sum(1).max(0)) * np.sqrt(sizes.sum(0).max(0))

    @cached_property
    def norm(self) -> np.ndarray:
        """A bound on the spectral norm that is sharp for a damped rotation."""
        size = self.size + TINY
        unit = rounded(self.value) / size
        gram = np.abs(product(unit, unit.swapaxes(0, 1))).sum(1).max(0)
        return size * np.sqrt(gram + (len(unit) + 6) * UNIT)

    @property
    def is_zero(self) -> bool:
        return not (self.size.any() or self.error.any())

    def plus(self, other: "Stack") -> "Stack":
        total = Stack(self.value + other.value, self.error + other.error)
        return Stack(total.value, total.error + roundoff(total.value) * total.size)

    def times(self, other: "Stack", norms: tuple[Any, Any] = (None, None)) -> "Stack":
        inner, sizes = len(rounded(other.value)), (self.size, other.size)
        left, right = (size if norm is None else norm for size, norm in zip(sizes, norms, strict=True))
        rounding = (inner + 1) * roundoff(self.value) * sizes[0] * sizes[1] + inner**2 * TINY * (sizes[1] > 0)
        error = (left + self.error) * other.error + self.error * right + rounding
        return Stack(product(self.value, other.value), error)

    def scaled(self, time: "Stack") -> "Stack":
        """Times a nonnegative number."""
        factor, size = time.size, self.size
        error = (factor + time.error) * self.error + (2 * roundoff(self.value) * factor + time.error) * size
        return Stack(self.value * time.value, error + len(rounded(self.value)) * TINY * (size > 0))

    def transposed(self) -> "Stack":
        return Stack(self.value.swapaxes(0, 1), self.error)

    def where(self, chosen: np.ndarray, other: "Stack") -> "Stack":
        choose = partial(np.where, chosen)
        return Stack(entrywise(choose, self.value, other.value), choose(self.error, other.error))


Triple = tuple[Stack, Stack, Stack]


def evolved(model: Triple, time: Stack, discrete: bool) -> Triple:
    """X, Y and delta, for a stack of times with one row and one column."""
    duration, wide, exact = rounded(time.value)[0, 0], isinstance(time.value, Wide), np.zeros_like(time.error)
    total: Any = [Stack(entrywise(np.zeros_like, x.value), exact) for x in model]
    np.einsum("iip->ip", rounded(total[0].value))[:] = 1
    if discrete:
        step, count = model, np.where((duration == np.floor(duration)) & (time.error < 0.5), duration, np.nan)
    else:
        longest = _WIDE_STEP if wide else _STEP
        reach = (model[0].size + model[0].error) * (duration + time.error) * SLACK
        count = np.exp2(np.ceil(np.log2(np.maximum(reach / longest, 1))))
        short = Stack(entrywise(lambda x: x / count, time.value), time.error / count)
        step = _short_step(model, total[0], short, longest)
    usable = (duration >= 0) & (count < _MOST_STEPS)
    count = np.where(usable & (time.size + time.error > 0), count, 0).astype(np.int64)
    while count.any():
        if (odd := count % 2 == 1).any():
            following = _after(step, total) if discrete else step
            total = [x.where(odd, y) for x, y in zip(following, total, strict=True)]
        count //= 2
        step = _after(step, step) if count.any() else step
    X, Y, delta = (Stack(x.value, np.where(usable & np.isfinite(x.size), x.error, np.nan)) for x in total)
    return X, Y, delta


def _after(second: Triple, first: Any) -> Triple:
    X, Y, delta = second
    if not first[1].is_zero:
        Y = X.times(first[1], (X.norm, None)).times(X.transposed(), (None, X.norm)).plus(Y)
    if not first[2].is_zero:
        delta = X.times(first[2], (X.norm, None)).plus(delta)
    return X.times(first[0], (X.norm, X.norm if first is second else None)), Y, delta


def _short_step(model: Triple, one: Stack, time: Stack, longest: float) -> Triple:
    A, D, u = (x.scaled(time) for x in model)
    series, Y = one.value, D.value
    for order in range(_TERMS, 1, -1):
        part = A.value / order
        half = product(part, Y)
        series, Y = one.value + product(part, series), D.value + (half + half.swapaxes(0, 1))
    # Horner's rule contracts by 1/4 or more at each step, so the roundings add up to a fixed multiple.
    remainder = 2 * (2 * longest) ** _TERMS / factorial(_TERMS + 1)
    rounding = (len(rounded(Y)) + 6) * roundoff(Y) + remainder
    integral = Stack(series, rounding + A.error)
    noise = Stack(Y, 2 * (D.error + (rounding + A.error) * (D.size + D.error)) + TINY * (D.size > 0))
    return one.plus(A.times(integral)), noise, integral.times(u)


@dataclass(frozen=True)
class Evolve:
    """The ``foreign`` step, from A, D, u and the time to X, Y and delta.

    Each is given by its entries, then their low parts if ``wide``, then its error.
    """

    size: int
    discrete: bool
    wide: bool

    @property
    def doubles(self) -> int:
        return 12 * self.size**2 * (1 + self.wide)

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        columns = np.array(np.broadcast_arrays(*arguments, np.zeros(1))[:-1])
        # Points that need equally many squarings go together.
        order = np.argsort(np.abs(columns[: self.size**2]).sum(0) * columns[-2 - self.wide])
        found, length = np.empty_like(columns[: -2 - self.wide]), 1 + _CACHED // self.size**2
        for start in range(0, len(order), length):
            chosen = order[start : start + length]
            found[:, chosen] = self._rows(columns.take(chosen, axis=1))
        return found

    def _rows(self, columns: np.ndarray) -> np.ndarray:
        n, points, stacks = self.size, columns.shape[1], []
        for shape in ((n, n), (n, n), (n, 1), (1, 1)):
            end = shape[0] * shape[1] * (1 + self.wide)
            parts = columns[:end].reshape(-1, *shape, points)
            stacks.append(Stack(Wide(*parts) if self.wide else parts[0], columns[end]))
            columns = columns[end + 1 :]
        A, D, u, time = stacks
        return np.vstack(
            [
                part.reshape(-1, points)
                for x in evolved((A, D, u), time, self.discrete)
                for part in ((x.value.high, x.value.low, x.error) if self.wide else (x.value, x.error))
            ]
        )


def evolve(model: Sequence[Sequence[Ball]], time: Ball, discrete: bool) -> list[list[Ball]]:
    """The entries of X, Y and delta in a program, in the precision of the time."""
    builder, kind, arguments = time.value.builder, type(time), []
    wide = kind is WideBall
    for matrix in (*model, [kind.like(time.plain) if discrete else time]):
        balls: list[Any] = [kind.like(x) for x in matrix]
        lows = [x.low for x in balls if wide]
        arguments += [*(x.value for x in balls), *lows, builder.sum(x.radius for x in balls)]
    call = builder.step("foreign", *arguments, data=Evolve(len(model[2]), discrete, wide))
    items, found = (builder.step("item", call, data=k) for k in range(len(arguments))), []
    for matrix in model:
        parts = [[next(items) for _ in matrix] for _ in range(1 + wide)]
        radius = next(items)
        found.append([kind(value, radius, *low) for value, *low in zip(*parts, strict=True)])
    return found
