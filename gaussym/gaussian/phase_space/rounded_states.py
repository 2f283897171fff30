"""Covariances that were computed in doubles.

A pure mode lies on the boundary of the uncertainty relation V + i Sigma/2 >= 0, so rounding puts it outside
half of the time. Such a matrix stands for a quantum state that has the same entries but for the last digits.
"""

import warnings
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import acb_mat

from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.typed_floats import rounded_numbers
from gaussym.algebra.special.ordered_eigenvalues import real_eigenvalues
from gaussym.errors import GaussymWarning
from gaussym.gaussian.phase_space.symplectic import symplectic_form
from gaussym.matrices.polynomial.structure import components

# For each row, how much rounding may have changed an entry V_ij, relative to sqrt(V_ii V_jj).
ROUNDING = 1e-14
# With a relative variance below this, the last digit of a double changes the purity by over a millionth.
LEAST_RESOLVED = 1e-10


def uncorrelated_rows(covariance: sp.MatrixBase) -> list[list[int]]:
    """The rows of each group of modes that has no correlation with the others."""
    half = covariance.rows // 2
    linked = sp.Matrix(half, half, lambda i, j: int(any(x != 0 for x in covariance[i::half, j::half])))
    return [[*modes, *(k + half for k in modes)] for modes in components(linked)]


def nearest_state(covariance: sp.MatrixBase) -> sp.MatrixBase:
    """The covariance made symmetric and physical, if only rounding kept it from that; else as it is.

    The variances of correlated modes grow by the least common factor that suffices.
    """
    return _nearest_state(covariance.as_immutable()) if _is_rounded(covariance) else covariance


def warn_if_too_squeezed(covariance: sp.ImmutableMatrix) -> None:
    """Warn if a covariance in doubles has a variance that is mostly rounding."""
    if not _is_rounded(covariance) or any(exact(float(x)) != x for x in covariance):
        return
    if abs(np.linalg.eigvalsh(_scaled(covariance, covariance))[0]) < LEAST_RESOLVED:
        warnings.warn(
            "the state is squeezed too strongly for doubles: their last digit changes its purity, entropy "
            "and entanglement by more than a millionth. Give the covariance in exact numbers, such as "
            "sympy.cosh(12)",
            GaussymWarning,
            stacklevel=4,
        )


def _is_rounded(covariance: sp.MatrixBase) -> bool:
    if not all(x.is_Rational and abs(x.p) < 10**150 * x.q for x in covariance):
        return False
    return all(x > 1e-150 for x in covariance.diagonal()) and bool(rounded_numbers([covariance]))


def _scaled(matrix: sp.MatrixBase, covariance: sp.MatrixBase) -> np.ndarray:
    """M_ij / sqrt(V_ii V_jj) in doubles."""
    widths = np.sqrt(np.array(covariance.diagonal(), float).ravel())
    return np.array(matrix, float) / np.outer(widths, widths)


@lru_cache(maxsize=16)
def _nearest_state(covariance: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    tolerance = ROUNDING * covariance.rows
    if np.abs(_scaled(covariance - covariance.T, covariance)).max() > tolerance:
        return covariance
    found = sp.Matrix(covariance + covariance.T) / 2
    for rows in uncorrelated_rows(found):
        factor = 1 + _shortfall(found[rows, rows], tolerance)
        for k in rows:
            found[k, k] *= factor
    return found.as_immutable()


def _shortfall(V: sp.MatrixBase, tolerance: float) -> sp.Rational:
    """About the least x with V + x diag(V) + i Sigma/2 >= 0, if it is positive and within the tolerance."""
    half_form = symplectic_form(V.rows // 2) / 2
    if abs(np.linalg.eigvalsh(_scaled(V, V) + 1j * _scaled(half_form, V))[0]) > tolerance:
        return sp.S.Zero
    with workprec():
        widths = acb_mat(*V.shape)
        for k in range(V.rows):
            widths[k, k] = ball(V[k, k]).rsqrt()
        hermitian = acb_mat(*V.shape, [*map(ball, V + sp.I * half_form)])
        least = real_eigenvalues(widths * hermitian * widths)[0]
    return exact(-float(least.lower()) * (1 + 1e-12)) if least < 0 else sp.S.Zero
