"""Ordered eigenvalues of a real symmetric matrix, as functions of its entries.

They stand in where no formula in square roots exists, and evaluate to any precision.
"""

from abc import abstractmethod
from functools import lru_cache, reduce
from itertools import combinations_with_replacement
from math import isqrt
from operator import mul
from typing import Any, ClassVar

import flint
import numpy as np
import sympy as sp

from gaussym.algebra.balls.discs import eigenvalue_balls, is_definite
from gaussym.algebra.special.functions import BallFunction, Show
from gaussym.errors import TooLargeError

_MOST_ENTRIES_DIFFERENTIATED = 21


class _OrderedEigenvalue(BallFunction):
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
    @abstractmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        """`of_arrays` for finite matrices."""

    @staticmethod
    @abstractmethod
    def _balls(rows: list[list[flint.arb]]) -> list[flint.arb] | None:
        """All eigenvalues, ascending; None if the balls do not show that they exist."""

    @classmethod
    def ball(cls, rank: flint.acb, *upper: flint.acb) -> flint.acb:
        """An enclosure. All ranks of one matrix share the work."""
        if not all(entry.is_finite() and entry.imag.contains(0) for entry in upper):
            return flint.acb("nan")
        entries = tuple((x.real.mid().man_exp(), x.real.rad().man_exp()) for x in upper)
        values = cls._remembered(entries, flint.ctx.prec)
        return flint.acb(values[int(rank.unique_fmpz())] if values else "nan")

    @classmethod
    @lru_cache(maxsize=8)
    def _remembered(cls, entries: tuple[Any, ...], _precision: int) -> list[flint.arb] | None:
        """Balls have no hash, so each comes as its midpoint and its radius."""
        return cls._balls(symmetric_rows([flint.arb(*entry) for entry in entries]))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """In one entry and its mirror image. It divides by zero where another eigenvalue meets this one."""
        rank, *upper = self.args
        if len(upper) > _MOST_ENTRIES_DIFFERENTIATED:
            raise TooLargeError(
                "the derivative of an ordered eigenvalue is limited to three modes; take fewer"
            )
        gradient = self._gradient(sp.ImmutableMatrix(symmetric_rows(upper)), int(rank))
        i, j = list(combinations_with_replacement(range(gradient.rows), 2))[argindex - 2]
        return gradient[i, j] + gradient[j, i] * int(i != j)

    @classmethod
    @abstractmethod
    def _gradient(cls, matrix: sp.ImmutableMatrix, rank: int) -> sp.MatrixBase:
        """The G for which the eigenvalue changes by tr(G dV)."""

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return rf"{self.letter}_{{{self.args[0] + 1}}}", show(
            sp.ImmutableMatrix(symmetric_rows(self.args[1:]))
        )


class SymmetricEigenvalue(_OrderedEigenvalue):
    """``SymmetricEigenvalue(k, *upper_triangle)``: eigenvalue k of the matrix, counted from the least."""

    letter = r"\lambda"

    @classmethod
    @lru_cache(maxsize=8)
    def _gradient(cls, matrix: sp.ImmutableMatrix, rank: int) -> sp.MatrixBase:
        return _projector(matrix, tuple(cls.of(matrix, k) for k in range(matrix.rows)), rank)

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        return np.linalg.eigvalsh(matrices)

    @staticmethod
    def _balls(rows: list[list[flint.arb]]) -> list[flint.arb] | None:
        return real_eigenvalues(flint.acb_mat(rows))


class SymplecticEigenvalue(_OrderedEigenvalue):
    """``SymplecticEigenvalue(k, *upper_triangle)``: symplectic eigenvalue k, counted from the least.

    The matrix is positive definite and in the order (q1..qN, p1..pN). With V = R R^T these are the
    positive eigenvalues of the Hermitian matrix i R^T Sigma R.
    """

    letter = r"\nu"

    @classmethod
    @lru_cache(maxsize=8)
    def _gradient(cls, matrix: sp.ImmutableMatrix, rank: int) -> sp.MatrixBase:
        """Each square of one is a double eigenvalue of -(Sigma V)^2."""
        half = matrix.rows // 2
        Sigma = sp.ImmutableMatrix(np.kron([[0, 1], [-1, 0]], np.eye(half, dtype=int)))
        values, turned = [cls.of(matrix, k) for k in range(half)], Sigma * matrix
        projector = _projector(-turned * turned, tuple(x**2 for x in values), rank)
        return -projector * turned * Sigma / (2 * values[rank])

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        half = matrices.shape[-1] // 2
        variances, axes = np.linalg.eigh(matrices)
        root = axes * np.sqrt(np.abs(variances))[..., None, :]
        product = np.swapaxes(root[..., :half, :], -1, -2) @ root[..., half:, :]
        values = np.linalg.eigvalsh(1j * (product - np.swapaxes(product, -1, -2)))[..., half:]
        return np.where(variances[..., :1] > 0, values, np.nan)

    @staticmethod
    def _balls(rows: list[list[flint.arb]]) -> list[flint.arb] | None:
        """The positive eigenvalues of i Sigma V, once each mode is squeezed to equal variances."""
        if not is_definite(flint.arb_mat(rows)):
            return None
        half, squeezing = len(rows) // 2, flint.arb_mat(len(rows), len(rows))
        for q, p in enumerate(range(half, 2 * half)):
            squeezing[q, q] = (rows[p][p] / rows[q][q]).root(4).mid()
            squeezing[p, p] = 1 / squeezing[q, q]
        turn = flint.acb_mat((1j * np.kron([[0, 1], [-1, 0]], np.eye(half))).tolist())
        return real_eigenvalues(turn * (squeezing * flint.arb_mat(rows) * squeezing))[half:]


class SymmetricDeterminant(BallFunction):
    """``SymmetricDeterminant(*upper_triangle)``, for a matrix that is too large to expand."""

    is_real = True

    @classmethod
    def of(cls, matrix: sp.MatrixBase) -> sp.Expr:
        return cls(*(matrix[i, j] for i in range(matrix.rows) for j in range(i, matrix.rows)))

    @staticmethod
    def ball(*upper: flint.acb) -> flint.acb:
        return flint.acb_mat(symmetric_rows(upper)).det()

    @staticmethod
    def _imp_(*upper: Any) -> Any:
        return np.linalg.det(_stacked(upper))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """A determinant is at most quadratic in one entry, so a central difference is exact."""
        *before, entry = self.args[:argindex]
        above, below = (self.func(*before, entry + step, *self.args[argindex:]) for step in (1, -1))
        return (above - below) / 2

    def latex_parts(self, show: Show) -> tuple[str, str]:
        return r"\det", show(sp.ImmutableMatrix(symmetric_rows(self.args)))


def _projector(matrix: sp.ImmutableMatrix, values: tuple[sp.Expr, ...], rank: int) -> sp.MatrixBase:
    """On the eigenvectors of one of the distinct eigenvalues, by Lagrange's formula."""
    one, others = sp.eye(matrix.rows), values[:rank] + values[rank + 1 :]
    product = reduce(mul, (matrix - other * one for other in others), one)
    return product / sp.Mul(*(values[rank] - other for other in others))


def real_eigenvalues(matrix: flint.acb_mat) -> list[flint.arb]:
    """Eigenvalues that are known to be real: the kth lies between the kth lower and the kth upper end."""
    values = [value.real for value in eigenvalue_balls(matrix)]
    lower, upper = sorted(x.lower() for x in values), sorted(x.upper() for x in values)
    return [*map(flint.arb.union, lower, upper)]


def symmetric_rows(upper: Any) -> list[list[Any]]:
    """The rows of the symmetric matrix with this upper triangle."""
    size = (isqrt(8 * len(upper) + 1) - 1) // 2
    entry = dict(zip(((i, j) for i in range(size) for j in range(i, size)), upper, strict=True))
    return [[entry[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def _stacked(upper: tuple[Any, ...]) -> np.ndarray:
    return np.moveaxis(np.array(symmetric_rows(np.broadcast_arrays(*upper)), dtype=float), (0, 1), (-2, -1))
