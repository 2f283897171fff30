"""Banded Gaussian elimination with row exchanges, for many points at a time; they are the last axis.

The operations are those of ``templates/lanes.c.jinja``, in the same order, so the results are equal.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gaussym.numeric.programs.straight_line import Band


class Factors(NamedTuple):
    """``matrix`` may be read within the band only. Its diagonal holds reciprocals.

    ``ends`` are those of its rows, and ``pivots`` has the columns at which some point exchanged rows.
    """

    band: Band
    matrix: np.ndarray
    ends: list[int]
    pivots: dict[int, np.ndarray]


def factor(band: Band, *entries: np.ndarray) -> Factors:
    size, lower, upper = band.size, band.lower, band.upper
    count = max(np.size(entry) for entry in entries)
    store = np.zeros((band.doubles, count))
    matrix = as_strided(
        store[lower:], (size, size, count), ((lower + upper) * store.strides[0], *store.strides)
    )
    for place, entry in zip(band.places, entries, strict=True):
        matrix[place] = entry
    ends, pivots, end, scratch = [], {}, 0, np.empty((upper, count))
    for k, bottom in enumerate(band.last_rows):
        sizes, furthest = np.abs(matrix[k : bottom + 1, k]), k
        if (small := sizes.max(axis=0) > band.reluctance * sizes[0]).any():
            pivots[k] = sizes.argmax(axis=0) * small
            furthest += pivots[k].max()
        ends.append(end := max(end, band.last_columns[furthest] + 1))
        window = matrix[k : bottom + 1, k:end]
        if k in pivots:
            _exchange(window, pivots[k])
        window[0, 0] = 1 / window[0, 0]
        window[1:, 0] *= window[0, 0]
        top, product = window[0, 1:], scratch[: end - k - 1]
        for row in np.flatnonzero(window[1:, 0].any(axis=1)) + 1:
            changed = window[row, 1:]
            changed -= np.multiply(window[row, 0], top, out=product)
    return Factors(band, matrix, ends, pivots)


def solve(factors: Factors, *right: np.ndarray) -> np.ndarray:
    """The solution of the factored system, with one row for each unknown."""
    band, matrix, ends, pivots = factors
    x = np.empty((band.size, max(matrix.shape[-1], *map(np.size, right))))
    for k, entry in enumerate(right):
        x[k] = entry
    for k, bottom in enumerate(band.last_rows):
        if k in pivots:
            _exchange(x[k : bottom + 1], pivots[k])
        x[k + 1 : bottom + 1] -= matrix[k + 1 : bottom + 1, k] * x[k]
    for k in reversed(range(band.size)):
        x[k] *= matrix[k, k]
        top = bisect_right(ends, k)
        x[top:k] -= matrix[top:k, k] * x[k]
    return x


def _exchange(rows: np.ndarray, pivots: np.ndarray) -> None:
    """At each point, swap the first row with the one that is chosen there."""
    for row in np.flatnonzero(np.bincount(pivots)[1:]) + 1:
        chosen = pivots == row
        rows[0], rows[row] = np.where(chosen, rows[row], rows[0]), np.where(chosen, rows[0], rows[row])
