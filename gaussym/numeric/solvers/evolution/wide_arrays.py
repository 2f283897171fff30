"""Stacks of matrices (rows, columns, points) in doubles and in double-double, with the same operators."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gaussym.numeric.programs.enclosures import UNIT

_SPLITTER = 2.0**27 + 1
# From so many columns on, BLAS repays the reordering of the axes.
_LEAST_FOR_BLAS = 8


@dataclass(frozen=True)
class Wide:
    """The numbers ``high + low``, where ``low`` is below one ulp of ``high``."""

    high: Any
    low: Any

    def __add__(self, other: "Wide") -> "Wide":
        # Accurate relative to the sum itself (Joldes, Muller and Popescu 2017, algorithm 6).
        (high, error), (low, rest) = _two_sum(self.high, other.high), _two_sum(self.low, other.low)
        high, error = _two_sum(high, error + low)
        return Wide(*_two_sum(high, error + rest))

    def __mul__(self, other: "Wide") -> "Wide":
        high, error = _two_product(_split(self.high), _split(other.high))
        return Wide(*_two_sum(high, error + (self.high * other.low + self.low * other.high)))

    def __truediv__(self, whole: int) -> "Wide":
        return self * Wide(1 / whole, float(Fraction(1, whole) - Fraction(1 / whole)))

    def swapaxes(self, first: int, second: int) -> "Wide":
        return Wide(self.high.swapaxes(first, second), self.low.swapaxes(first, second))


def rounded(matrices: Any) -> np.ndarray:
    return matrices.high if isinstance(matrices, Wide) else matrices


def roundoff(matrices: Any) -> float:
    """What takes the place of the unit roundoff in the usual bounds for sums and products of matrices."""
    return (2 * len(matrices.high) + 20) * UNIT**2 if isinstance(matrices, Wide) else UNIT


def entrywise(function: Any, *stacks: Any) -> Any:
    """An exact function, such as a selection, in either precision."""
    if isinstance(stacks[0], Wide):
        return Wide(function(*(x.high for x in stacks)), function(*(x.low for x in stacks)))
    return function(*stacks)


def product(left: Any, right: Any) -> Any:
    if isinstance(left, Wide):
        return _wide_product(left, right)
    if left.shape[1] < _LEAST_FOR_BLAS:
        return np.einsum("ikp,kjp->ijp", left, right)
    first, second = (np.ascontiguousarray(np.moveaxis(x, 2, 0)) for x in (left, right))
    return np.moveaxis(first @ second, 0, 2)


def _wide_product(left: Wide, right: Wide) -> Wide:
    columns, rows = _split(left.high), _split(right.high)
    high, low = None, product(left.high, right.low) + product(left.low, right.high)
    for k in range(len(right.high)):
        term, error = _two_product([x[:, k, None] for x in columns], [x[k] for x in rows])
        if high is not None:
            term, lost = _two_sum(high, term)
            error += lost
        high = term
        low += error
    return Wide(*_two_sum(high, low))


def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    total = a + b
    moved = total - a
    return total, (a - (total - moved)) + (b - moved)


def _split(x: Any) -> list[Any]:
    """The number and its two halves, whose products are exact (Dekker)."""
    scaled = x * _SPLITTER
    top = scaled - (scaled - x)
    return [x, top, x - top]


def _two_product(a: list[Any], b: list[Any]) -> tuple[Any, Any]:
    high, error = a[0] * b[0], a[1] * b[1]
    error -= high
    for i, j in ((1, 2), (2, 1), (2, 2)):
        error += a[i] * b[j]
    return high, error
