"""Banded Gaussian elimination with row exchanges, for many points at a time; they are the last axis.

The operations are those of ``templates/lanes.c.jinja``, in the same order, so the results are equal.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gaussym.numeric.programs.straight_line import Band


class Factors(NamedTuple):
    """``matrix`` may be read within the band only. Its diagonal holds reciprocals."""

    band: Band
    matrix: np.ndarray
    pivots: list[np.ndarray]


def factor(band: Band, *entries: np.ndarray) -> Factors:
    size, lower, upper = band.size, band.lower, band.upper
    count = max(np.size(entry) for entry in entries)
    store = np.zeros((band.doubles, count))
    matrix = as_strided(
        store[lower:], (size, size, count), ((lower + upper) * store.strides[0], *store.strides)
    )
    for place, entry in zip(band.places, entries, strict=True):
        matrix[place] = entry
    pivots = []
    for k in range(size):
        window = matrix[k : k + lower + 1, k : k + upper + 1]
        pivots.append(np.abs(window[:, 0]).argmax(axis=0))
        _exchange(window, pivots[-1])
        window[0, 0] = 1 / window[0, 0]
        window[1:, 0] *= window[0, 0]
        width = window.shape[1] - int(window[0].any(axis=1)[::-1].argmax())
        for row in np.flatnonzero(window[1:, 0].any(axis=1)) + 1:
            window[row, 1:width] -= window[row, 0] * window[0, 1:width]
    return Factors(band, matrix, pivots)


def solve(factors: Factors, *right: np.ndarray) -> np.ndarray:
    """One row for each unknown."""
    band, matrix, pivots = factors
    size, lower, upper = band.size, band.lower, band.upper
    x = np.array(np.broadcast_arrays(*right, matrix[0, 0])[:-1])
    for k, pivot in enumerate(pivots):
        _exchange(x[k : k + lower + 1], pivot)
        x[k + 1 : k + lower + 1] -= matrix[k + 1 : k + lower + 1, k] * x[k]
    for k in reversed(range(size)):
        x[k] *= matrix[k, k]
        x[max(0, k - upper) : k] -= matrix[max(0, k - upper) : k, k] * x[k]
    return x


def _exchange(rows: np.ndarray, pivots: np.ndarray) -> None:
    """At each point, swap the first row with the one that is chosen there."""
    for row in np.flatnonzero(np.bincount(pivots)[1:]) + 1:
        chosen = pivots == row
        rows[0], rows[row] = np.where(chosen, rows[row], rows[0]), np.where(chosen, rows[0], rows[row])
