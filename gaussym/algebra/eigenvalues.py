"""Ordered eigenvalues of a real symmetric matrix, as functions of its entries.

They stand in where no formula in square roots exists, and evaluate to any precision.
"""

from abc import abstractmethod
from math import isqrt
from typing import Any, ClassVar

import flint
import numpy as np
import sympy as sp

from gaussym.algebra.functions import evaluated

Balls = list[list[flint.acb]]


class _OrderedEigenvalue(sp.Function):
    """Arguments: the rank (0 is the least), then the upper triangle, row by row."""

    is_real = True
    letter: ClassVar[str]
    definite: ClassVar[bool]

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
    def _metric(size: int) -> flint.acb_mat:
        """The Hermitian B = B^-1 for which the eigenvalues are among the roots x of det(V - x B)."""

    @classmethod
    def ball(cls, rank: flint.acb, *upper: flint.acb) -> flint.acb:
        """An enclosure: V - x B has one more negative direction each time x passes an eigenvalue."""
        if not all(entry.is_finite() and entry.imag.contains(0) for entry in upper):
            return flint.acb("nan")
        matrix = flint.acb_mat(_square([entry.real for entry in upper]))
        metric, index = cls._metric(matrix.nrows()), int(rank.unique_fmpz())
        if cls.definite and _negative_directions(matrix.tolist()) != 0:
            return flint.acb("nan")
        roots = sorted(root.real.mid() for root in (metric * matrix).eig(algorithm="approx"))
        middle = roots[index + cls.definite * len(roots) // 2]
        size = max(entry.abs_upper() for entry in upper) or flint.arb(1)
        for share in (2, 4):
            radius = (size * flint.arb(2) ** -(flint.ctx.prec // share)).mid()
            below, above = (
                _negative_directions((matrix - metric * x).tolist())
                for x in (middle - radius, middle + radius)
            )
            if below is not None and above is not None and below <= index < above:
                return flint.acb(middle + flint.arb(0, 2 * radius))
        return flint.acb("nan")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluated(self, prec) if all(argument.is_number for argument in self.args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = rf"{self.letter}_{{{self.args[0] + 1}}}" + (f"^{{{exp}}}" if exp else "")
        return name + printer._print(sp.ImmutableMatrix(_square(self.args[1:])))


class SymmetricEigenvalue(_OrderedEigenvalue):
    """``SymmetricEigenvalue(k, *upper_triangle)``: eigenvalue k of the matrix, counted from the least."""

    letter, definite = r"\lambda", False

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        return np.linalg.eigvalsh(matrices)

    @staticmethod
    def _metric(size: int) -> flint.acb_mat:
        return flint.acb_mat(size, size) ** 0


class SymplecticEigenvalue(_OrderedEigenvalue):
    """``SymplecticEigenvalue(k, *upper_triangle)``: symplectic eigenvalue k, counted from the least.

    The matrix is positive definite and in the order (q1..qN, p1..pN). With V = R R^T these are the
    positive eigenvalues of the Hermitian matrix i R^T Sigma R.
    """

    letter, definite = r"\nu", True

    @staticmethod
    def _doubles(matrices: np.ndarray) -> np.ndarray:
        half = matrices.shape[-1] // 2
        variances, axes = np.linalg.eigh(matrices)
        root = axes * np.sqrt(np.abs(variances))[..., None, :]
        product = np.swapaxes(root[..., :half, :], -1, -2) @ root[..., half:, :]
        values = np.linalg.eigvalsh(1j * (product - np.swapaxes(product, -1, -2)))[..., half:]
        return np.where(variances[..., :1] > 0, values, np.nan)

    @staticmethod
    def _metric(size: int) -> flint.acb_mat:
        return flint.acb_mat((1j * np.kron([[0, 1], [-1, 0]], np.eye(size // 2))).tolist())


class SymmetricDeterminant(sp.Function):
    """``SymmetricDeterminant(*upper_triangle)``, for a matrix that is too large to expand."""

    is_real = True

    @classmethod
    def of(cls, matrix: sp.MatrixBase) -> sp.Expr:
        return cls(*(matrix[i, j] for i in range(matrix.rows) for j in range(i, matrix.rows)))

    @staticmethod
    def ball(*upper: flint.acb) -> flint.acb:
        return flint.acb_mat(_square(upper)).det()

    @staticmethod
    def _imp_(*upper: Any) -> Any:
        return np.linalg.det(_stacked(upper))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluated(self, prec) if all(argument.is_number for argument in self.args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return (
            r"\det" + (f"^{{{exp}}}" if exp else "") + printer._print(sp.ImmutableMatrix(_square(self.args)))
        )


def _negative_directions(hermitian: Balls) -> int | None:
    """The number of negative eigenvalues, by Sylvester's law of inertia; None if the balls do not tell."""
    count = 0
    while hermitian:
        (pivot, *top), *rest = hermitian
        if pivot.real.contains(0) or not pivot.is_finite():
            return None
        count += pivot.real < 0
        ratios = [entry / pivot.real for entry in top]
        hermitian = [[x - first * y for x, y in zip(row, ratios, strict=True)] for first, *row in rest]
    return count


def _square(upper: Any) -> list[list[Any]]:
    size = (isqrt(8 * len(upper) + 1) - 1) // 2
    entry = dict(zip(((i, j) for i in range(size) for j in range(i, size)), upper, strict=True))
    return [[entry[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def _stacked(upper: tuple[Any, ...]) -> np.ndarray:
    return np.moveaxis(np.array(_square(np.broadcast_arrays(*upper)), dtype=float), (0, 1), (-2, -1))
