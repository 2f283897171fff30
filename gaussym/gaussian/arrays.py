"""Observables in plain doubles, on stacks of means (..., 2N) and covariances (..., 2N, 2N).

These serve models whose closed forms are too large. Their errors are those of the moments that
they are given, relative to the largest entry: an occupation far below 1/2 loses digits.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from gaussym.algebra.eigenvalues import SymmetricEigenvalue, SymplecticEigenvalue
from gaussym.errors import InputError
from gaussym.gaussian.moments import Quadratic

_TAYLOR_TERMS = 18


def evaluated(matrix: sp.MatrixBase, values: Mapping[str, Any]) -> np.ndarray:
    """A SymPy matrix at arrays of values, by name; its two axes come last."""
    calls = {call: sp.Dummy() for call in matrix.atoms(AppliedUndef)}
    unknowns = calls | {
        symbol: sp.Dummy() for symbol in matrix.xreplace(calls).free_symbols - {*calls.values()}
    }
    names = [str(unknown).replace(" ", "") for unknown in unknowns]
    if missing := sorted(set(names) - set(values)):
        raise InputError(f"no value for {', '.join(missing)}")
    function = sp.lambdify(list(unknowns.values()), list(matrix.xreplace(unknowns)), "numpy")
    entries = np.broadcast_arrays(*function(*(np.asarray(values[name], dtype=float) for name in names)))
    return np.stack(entries, axis=-1).astype(complex).reshape(*entries[0].shape, *matrix.shape)


class Operator(NamedTuple):
    """A `Quadratic` with arrays for coefficients."""

    W: np.ndarray
    w: np.ndarray
    c: np.ndarray

    @classmethod
    def of(cls, operator: Quadratic, values: Mapping[str, Any]) -> "Operator":
        W, w, c = (evaluated(part, values) for part in (operator.W, operator.w, sp.Matrix([operator.c])))
        return cls(W, w[..., 0], c[..., 0, 0])


def _form(left: np.ndarray, matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...ij,...j->...", left, matrix, right)


def _solved(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """matrix^-1 vector, and NaN where the matrix is not finite or is singular."""
    usable = np.isfinite(matrix).all(axis=(-2, -1))[..., None, None]
    usable = usable & (np.linalg.slogdet(np.where(usable, matrix, 0)).sign != 0)[..., None, None]
    solution = np.linalg.solve(np.where(usable, matrix, np.eye(matrix.shape[-1])), vector[..., None])
    return np.where(usable, solution, np.nan)[..., 0]


def expectation(operator: Operator, mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    second = (operator.W * covariance).sum(axis=(-2, -1)) + _form(mean, operator.W, mean)
    return second / 2 + (operator.w * mean).sum(axis=-1) + operator.c


def connected(
    left: Operator, right: Operator, mean: np.ndarray, covariance: np.ndarray, flow: Any = None
) -> np.ndarray:
    """<left right> - <left><right>, with ``left`` taken later if the propagator ``flow`` is given."""
    moments = covariance + 0.5j * np.kron([[0, 1], [-1, 0]], np.eye(mean.shape[-1] // 2))
    moments = moments if flow is None else flow @ moments
    first, second = ((x.W @ mean[..., None])[..., 0] + x.w for x in (left, right))
    return _form(first, moments, second) + ((left.W @ moments) * (moments @ right.W)).sum(axis=(-2, -1)) / 2


def purity(covariance: np.ndarray) -> np.ndarray:
    return 1 / np.prod(2 * SymplecticEigenvalue.of_arrays(covariance), axis=-1)


def least_variance(covariance: np.ndarray) -> np.ndarray:
    return SymmetricEigenvalue.of_arrays(covariance)[..., 0]


def reduced(covariance: np.ndarray, modes: list[int]) -> np.ndarray:
    rows = [*modes, *(k + covariance.shape[-1] // 2 for k in modes)]
    return covariance[..., rows, :][..., rows]


def logarithmic_negativity(covariance: np.ndarray, first: list[int], second: list[int]) -> np.ndarray:
    flips = [1] * len(first + second) + [-1] * len(first) + [1] * len(second)
    values = SymplecticEigenvalue.of_arrays(reduced(covariance, first + second) * np.outer(flips, flips))
    return np.maximum(0, -np.log(2 * values)).sum(axis=-1)


def characteristic_function(mean: np.ndarray, covariance: np.ndarray, xi: np.ndarray) -> np.ndarray:
    return np.exp(1j * (mean * xi).sum(axis=-1) - _form(xi, covariance, xi) / 2)


def wigner_function(mean: np.ndarray, covariance: np.ndarray, x: np.ndarray) -> np.ndarray:
    exponent = ((x - mean) * _solved(covariance, x - mean)).sum(axis=-1) / 2
    return purity(covariance) * np.exp(-exponent) / np.pi ** (mean.shape[-1] // 2)


def spectrum(
    left: Operator, right: Operator, drift: np.ndarray, noise: np.ndarray, point: np.ndarray
) -> np.ndarray:
    """l^T (s - A)^-1 N (s* - A^T)^-1 r at s = ``point``."""
    pencil = point[..., None, None] * np.eye(drift.shape[-1]) - np.swapaxes(drift, -1, -2)
    return _form(_solved(pencil, left.w), noise, _solved(pencil.conj(), right.w))


def propagator(drift: np.ndarray, time: np.ndarray, discrete: bool) -> np.ndarray:
    """exp(A t) by scaling and squaring, or X^n; NaN for a negative time or a fraction of a step."""
    one, time = np.eye(drift.shape[-1]), time[..., None, None]
    valid = np.isfinite(time) & (time >= 0) & (time == np.floor(time) if discrete else True)
    valid = valid & np.isfinite(drift).all(axis=(-2, -1), keepdims=True)
    drift, time = np.where(valid, drift, 0), np.where(valid, time, 0)
    step, count = drift, time
    if not discrete:
        count = np.exp2(np.ceil(np.log2(1 + time * np.abs(drift).sum(axis=(-2, -1), keepdims=True))))
        step = one
        for order in range(_TAYLOR_TERMS, 0, -1):
            step = one + drift @ step * (time / count / order)
    power = one + 0 * step
    while count.any():
        power = np.where(count % 2 == 1, step @ power, power)
        count = count // 2
        step = np.where(count > 0, step @ step, 0)
    return np.where(valid, power, np.nan)
