"""Ordered eigenvalues of a real symmetric matrix, as functions of its entries.

They stand in where no formula in square roots exists, and evaluate to any precision.
"""

from math import isqrt
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

_GUARD_BITS = 64
_PRECISION_DOUBLINGS = 5


class _OrderedEigenvalue(sp.Function):
    """Arguments: the rank (0 is the least), then the upper triangle, row by row."""

    is_real = True
    letter: ClassVar[str]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._imp_ = staticmethod(lambda rank, *upper: cls.of_arrays(_stacked(upper))[..., int(rank)])

    @classmethod
    def of(cls, matrix: sp.MatrixBase, rank: int) -> sp.Expr:
        """The eigenvalue of a symmetric SymPy matrix that has ``rank`` others below it."""
        return cls(rank, *(matrix[i, j] for i in range(matrix.rows) for j in range(i, matrix.rows)))

    @classmethod
    def of_arrays(cls, matrices: np.ndarray) -> np.ndarray:
        """All eigenvalues, ascending, of a stack of matrices in doubles; NaN for a matrix with NaN."""
        finite = np.isfinite(matrices).all(axis=(-2, -1))
        values = cls._doubles(np.where(finite[..., None, None], matrices, np.eye(matrices.shape[-1])))
        return np.where(finite[..., None], values, np.nan)

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    @staticmethod
    def _precise(matrix: Any) -> list[Any]:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        previous = None
        for doubling in range(_PRECISION_DOUBLINGS):
            with mpmath.workprec((prec + _GUARD_BITS) << doubling):
                upper = [entry.evalf(mpmath.mp.dps) for entry in self.args[1:]]
                if not all(entry.is_Float or entry.is_Rational for entry in upper):
                    return None
                values = self._precise(mpmath.matrix(_square([mpmath.mpmathify(x) for x in upper])))
                if not values:
                    return None
                value = values[int(self.args[0])]
                if previous is not None and abs(value - previous) <= mpmath.ldexp(abs(value), -prec):
                    return sp.Float(value, precision=prec)
                previous = value
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = rf"{self.letter}_{{{self.args[0] + 1}}}" + (f"^{{{exp}}}" if exp else "")
        return name + printer._print(sp.ImmutableMatrix(_square(self.args[1:])))


class SymmetricEigenvalue(_OrderedEigenvalue):
    """``SymmetricEigenvalue(k, *upper_triangle)``: eigenvalue k of the matrix, counted from the least."""

    letter = r"\lambda"

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        return np.linalg.eigvalsh(matrices)

    @staticmethod
    def _precise(matrix: Any) -> list[Any]:
        return sorted(mpmath.eigsy(matrix, eigvals_only=True))


class SymplecticEigenvalue(_OrderedEigenvalue):
    """``SymplecticEigenvalue(k, *upper_triangle)``: symplectic eigenvalue k, counted from the least.

    The matrix is positive definite and in the order (q1..qN, p1..pN). With V = R R^T these are the
    positive eigenvalues of the Hermitian matrix i R^T Sigma R.
    """

    letter = r"\nu"

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        half = matrices.shape[-1] // 2
        variances, axes = np.linalg.eigh(matrices)
        root = axes * np.sqrt(np.abs(variances))[..., None, :]
        product = np.swapaxes(root[..., :half, :], -1, -2) @ root[..., half:, :]
        values = np.linalg.eigvalsh(1j * (product - np.swapaxes(product, -1, -2)))[..., half:]
        return np.where(variances[..., :1] > 0, values, np.nan)

    @staticmethod
    def _precise(matrix: Any) -> list[Any]:
        half = matrix.rows // 2
        try:
            root = mpmath.cholesky(matrix, tol=0)
        except (ValueError, ZeroDivisionError):
            return []
        product = root[:half, :].T * root[half:, :]
        return sorted(mpmath.eighe(mpmath.j * (product - product.T), eigvals_only=True))[half:]


def _square(upper: Any) -> list[list[Any]]:
    size = (isqrt(8 * len(upper) + 1) - 1) // 2
    entry = dict(zip(((i, j) for i in range(size) for j in range(i, size)), upper, strict=True))
    return [[entry[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def _stacked(upper: tuple[Any, ...]) -> np.ndarray:
    return np.moveaxis(np.array(_square(np.broadcast_arrays(*upper)), dtype=float), (0, 1), (-2, -1))
