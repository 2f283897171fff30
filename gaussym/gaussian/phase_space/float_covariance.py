"""A large covariance in doubles, and its symplectic eigenvalues with a bound on their error.

For V = L L^T they are the singular values of L^T Sigma L, each twice. LAPACK's factors are not trusted:
the bound comes from their residuals.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaussym.gaussian.phase_space.rounded_states import LEAST_RESOLVED, ROUNDING

#: With fewer modes, exact numbers are quick enough.
FEWEST_MODES = 16
_UNIT = 2.0**-53


@dataclass(frozen=True, eq=False)
class FloatCovariance:
    """A symmetric ``matrix``, which is a state once its variances grow by the fraction ``shortfall``."""

    matrix: np.ndarray
    shortfall: float

    @classmethod
    def of(cls, given: Any) -> "FloatCovariance | None":
        """None unless this is a large state in doubles that deserves neither a warning nor a refusal."""
        if not isinstance(given, np.ndarray | list | tuple) or len(given) < 2 * FEWEST_MODES:
            return None
        try:
            V = np.asarray(given)
        except ValueError:
            return None
        if V.dtype != float or V.shape != (len(V), len(V)) or len(V) % 2:
            return None
        if not (np.abs(V).max() < 1e100 and V.diagonal().min() > 1e-100):
            return None
        widths = np.sqrt(np.outer(V.diagonal(), V.diagonal()))
        scaled, Sigma = V / widths, _turned(np.eye(len(V))) / widths
        shortfall = max(0, -np.linalg.eigvalsh((scaled + scaled.T + 1j * Sigma) / 2)[0])
        if max(shortfall, np.abs(scaled - scaled.T).max()) > ROUNDING * len(V):
            return None
        return cls((V + V.T) / 2, shortfall) if np.linalg.eigvalsh(scaled)[0] > LEAST_RESOLVED else None

    def block(self, rows: Sequence[int]) -> "FloatCovariance":
        return FloatCovariance(self.matrix[np.ix_(rows, rows)], self.shortfall)

    def symplectic_eigenvalues(self, transposed: Sequence[int] = ()) -> tuple[np.ndarray, np.ndarray]:
        """The values, ascending, and their errors, once the momenta of some modes have changed sign."""
        n = len(self.matrix)
        units = 2.0 ** np.round(np.log2(self.matrix.diagonal()) / 2)
        V = self.matrix / np.outer(units, units)
        L = np.linalg.cholesky(V)
        # The state lies between (1 - f) L L^T and (1 + f) L L^T, so its eigenvalues differ by that fraction.
        doubt = _misfit(L, L.T, V) + 3 * _UNIT * np.linalg.norm(V) + 2 * self.shortfall
        fraction = 2 * doubt / np.linalg.svd(L, compute_uv=False)[-1] ** 2
        units[[n // 2 + k for k in transposed]] *= -1
        L = units[:, None] * L
        K = L[: n // 2].T @ L[n // 2 :]
        K = K - K.T
        left, values, right = np.linalg.svd(K)
        # Squeezing each mode to like variances leaves K as it is, and tightens the bound on its rounding.
        L = L * (2.0 ** np.round(np.log2(np.abs(np.roll(units, n // 2) / units)) / 2))[:, None]
        floor = _misfit(L.T, _turned(L), K) + _misfit(left * values, right, K)
        fraction += sum(_misfit(x, x.T, np.eye(n)) for x in (left, right)) + (2 + n**0.5) * _UNIT
        values = values[::-2]
        return values, (fraction * values + floor) / (1 - fraction) if fraction < 0.5 else values * np.inf


def _turned(matrix: np.ndarray) -> np.ndarray:
    """Sigma times the matrix."""
    q, p = np.split(matrix, 2)
    return np.vstack([p, -q])


def _misfit(A: np.ndarray, B: np.ndarray, C: np.ndarray) -> float:
    """A bound on the norm of C - A B. The leading bits of A and B are multiplied without any rounding."""
    bits = (52 - len(B).bit_length()) // 2

    def leading(M: np.ndarray, axis: int) -> np.ndarray:
        step = np.ldexp(1.0, np.frexp(np.abs(M).max(axis, keepdims=True))[1] - bits)
        return np.asarray(np.round(M / step) * step)

    a, b = leading(A, 1), leading(B, 0)
    first = C - a @ b
    sizes = np.abs(first) + np.abs(a) @ np.abs(B - b) + np.abs(A - a) @ np.abs(B)
    residual = first - a @ (B - b) - (A - a) @ B
    return float(1.01 * np.linalg.norm(residual, 2) + (len(B) + 4) * _UNIT * np.linalg.norm(sizes))
