"""Steps for functions without an elementary formula: sums over roots, and eigenvalues of large matrices.

They call NumPy, so a program with them runs here but cannot be compiled or exported.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import isqrt
from operator import mul
from typing import Any

import numpy as np

from gaussym.algebra.special.ordered_eigenvalues import SymmetricEigenvalue, SymplecticEigenvalue
from gaussym.algebra.special.ranked_spectrum import TIE, height
from gaussym.numeric.programs.enclosures import TINY, UNIT, Ball
from gaussym.numeric.solvers.evolution.squaring import evolve

# Keeps the powers of the unit from underflowing. Any unit is exact; a poor one only widens the radius.
_LEAST_UNIT = 1e-30


def root_sum(powers: Sequence[int], time: Ball, coefficients: Sequence[Ball], discrete: bool) -> Ball:
    """An entry of the propagator of the companion matrix or, given two powers, of its Gramian."""
    builder, order = time.value.builder, len(coefficients)
    zero, one = Ball.of(builder.zero), Ball.of(builder.node(1))
    # In units of the size of the roots the companion matrix is balanced.
    sizes = (((abs(c.value) + 1e-300).call("log") / k).call("exp") for k, c in enumerate(coefficients, 1))
    unit = one if discrete else Ball.of(builder.largest(sizes).max(_LEAST_UNIT))
    scales = [reduce(mul, [unit] * k, one) for k in range(2 * order)]
    companion = [one if j == i + 1 else zero for i in range(order - 1) for j in range(order)]
    companion += [-coefficients[k] / scales[k + 1] for k in reversed(range(order))]
    source = [zero] * (order**2 - 1) + [one if len(powers) == 2 else zero]
    entries = evolve([companion, source, [zero] * order], time * unit, discrete)[len(powers) - 1]
    row, column = (*powers, order - 1)[:2]
    return entries[row * order + column] / scales[2 * order + len(powers) - 3 - row - column]


@dataclass(frozen=True)
class _Eigenvalues:
    """From a bound on the norm of the error and an upper triangle, to an error and the eigenvalues."""

    size: int
    symplectic: bool

    @property
    def doubles(self) -> int:
        return 12 * self.size**2

    def __call__(self, *arguments: Any) -> np.ndarray:
        doubt, *upper = np.broadcast_arrays(*arguments, np.zeros(1))[:-1]
        matrices, (rows, columns) = np.empty((len(doubt), self.size, self.size)), np.triu_indices(self.size)
        matrices[:, rows, columns] = matrices[:, columns, rows] = np.transpose(upper)
        values = SymmetricEigenvalue.of_arrays(matrices)
        # Weyl's inequality, with a generous allowance for the backward error of LAPACK.
        error = doubt + 16 * self.size * UNIT * np.abs(values).max(axis=1)
        if not self.symplectic:
            return np.vstack([values.T, np.tile(error, (self.size, 1))])
        # Symplectic eigenvalues grow with the matrix, and in proportion to it.
        fraction = error / np.maximum(values[:, 0] - 2 * error, 0)
        values = SymplecticEigenvalue.of_arrays(matrices).T
        return np.vstack([values, 2 * (fraction * values + error)])


def eigenvalues(upper: Sequence[Ball], symplectic: bool) -> list[Ball]:
    """The eigenvalues of the symmetric matrix with this upper triangle, ascending."""
    builder, size = upper[0].value.builder, isqrt(2 * len(upper))
    doubt = 2 * builder.sum(x.plain.radius for x in upper)
    call = builder.step("foreign", doubt, *(x.value for x in upper), data=_Eigenvalues(size, symplectic))
    count = size // 2 if symplectic else size
    return [
        Ball(*(builder.step("item", call, data=k) for k in (rank, count + rank))) for rank in range(count)
    ]


@dataclass(frozen=True)
class _RankedEigenvalues:
    """From a bound on the entries' errors and the entries, to real parts, imaginary parts and errors."""

    size: int

    @property
    def doubles(self) -> int:
        return 24 * self.size**2

    def __call__(self, *arguments: Any) -> np.ndarray:
        doubt, *entries = np.broadcast_arrays(*arguments, np.zeros(1))[:-1]
        matrices = np.transpose(entries).reshape(-1, self.size, self.size)
        finite = np.isfinite(matrices).all(axis=(1, 2))
        values, radius = self._enclosed(np.where(finite[:, None, None], matrices, 0), doubt)
        values = np.take_along_axis(values, np.argsort(-values.real), axis=1)
        gaps, tie = -np.diff(values.real), TIE * np.abs(values).max(axis=1, keepdims=True)
        decided = finite[:, None] & (np.abs(gaps - tie) > 3 * radius).all(axis=1, keepdims=True)
        groups = np.cumsum(np.insert(gaps > tie, 0, False, axis=1), axis=1)
        values = np.take_along_axis(values, np.lexsort((-height(values), groups)), axis=1)
        # Any value of the same group and nearly the same height may have the rank.
        differences = values[:, :, None] - values[:, None, :]
        rivals = (groups[:, :, None] == groups[:, None, :]) & (
            abs(height(differences)) <= 3 * radius[..., None]
        )
        errors = np.where(decided, radius + (rivals * np.abs(differences)).max(axis=2), np.inf)
        return np.vstack([values.real.T, values.imag.T, errors.T])

    def _enclosed(self, matrices: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues and one radius, from Gershgorin's discs in the basis of the eigenvectors."""
        values, vectors = np.linalg.eig(matrices)
        one, rounding = np.eye(self.size), (self.size + 4) * UNIT
        inverse = np.linalg.inv(np.where(np.abs(np.linalg.det(vectors))[:, None, None] > 0, vectors, one))
        scaled, sizes = vectors * values[:, None, :], np.abs(vectors)
        residual = np.abs(matrices @ vectors - scaled) + 4 * UNIT * np.abs(scaled) + TINY
        residual += (rounding * np.abs(matrices) + doubt[:, None, None]) @ sizes
        defect = (
            (np.abs(inverse @ vectors - one) + 2 * rounding * np.abs(inverse) @ sizes).sum(axis=2).max(axis=1)
        )
        disc = np.where(defect < 0.01, 1.1 * (np.abs(inverse) @ residual).sum(axis=2).max(axis=1), np.inf)
        # Discs that overlap hold as many eigenvalues as they are, but not one each.
        near = np.abs(values[:, :, None] - values[:, None, :]) <= 2 * self.size * disc[:, None, None]
        return values.astype(complex), ((2 * near.sum(axis=2).max(axis=1) - 1) * disc)[:, None]


def ranked_eigenvalue(entries: Sequence[Ball], rank: int) -> tuple[Ball, Ball]:
    """The real and the imaginary part, for the real matrix with these entries."""
    builder, size = entries[0].value.builder, isqrt(len(entries))
    doubt = builder.largest(x.plain.radius for x in entries)
    call = builder.step("foreign", doubt, *(x.value for x in entries), data=_RankedEigenvalues(size))
    real, imaginary, error = (builder.step("item", call, data=rank + k * size) for k in range(3))
    return Ball(real, error), Ball(imaginary, error)
