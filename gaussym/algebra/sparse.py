"""Matrices that are mostly zeros, as those of a chain are. Nothing here visits a zero."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

LARGEST_DENSE = 48
"""Up to so many rows, the numbers of a matrix are found entry by entry, zeros and all."""


def from_entries(rows: int, columns: int, entries: Mapping[tuple[int, int], sp.Expr]) -> sp.ImmutableMatrix:
    """The matrix with these entries, and zeros elsewhere."""
    return sp.ImmutableMatrix.from_dok(rows, columns, {place: x for place, x in entries.items() if x != 0})


def distinct_entries(*matrices: sp.MatrixBase) -> list[sp.Expr]:
    """Each entry but zero once, in the order of the rows."""
    return list(dict.fromkeys(x for matrix in matrices for _, x in sorted(matrix.todok().items())))


def mapped(function: Callable[[sp.Expr], sp.Expr], matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A function that keeps zero, of each entry. It is called once for equal entries."""
    images = {x: function(x) for x in distinct_entries(matrix)}
    return from_entries(matrix.rows, matrix.cols, {place: images[x] for place, x in matrix.todok().items()})


def times(entries: Mapping[tuple[int, int], Any], dense: np.ndarray) -> np.ndarray:
    """The square matrix with these nonzero entries, times an array of long integers or of balls."""
    product = np.zeros(dense.shape, object)
    for (i, j), x in entries.items():
        product[i] += dense[j] * x
    return product
