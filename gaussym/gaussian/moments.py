"""Means and correlations of quadratic operators in a Gaussian state, by Wick's theorem."""

from typing import Any, NamedTuple

import sympy as sp

from gaussym.gaussian.coefficients import conjugate
from gaussym.gaussian.operators import quadratic_form
from gaussym.gaussian.phase_space import symplectic_form


class Quadratic(NamedTuple):
    """The operator x^T W x / 2 + w^T x + c, with W symmetric."""

    W: sp.MatrixBase
    w: sp.MatrixBase
    c: sp.Expr

    @classmethod
    def of(cls, operator: Any, modes: tuple[str, ...]) -> "Quadratic":
        return operator if isinstance(operator, cls) else cls(*quadratic_form(operator, modes))

    def adjoint(self) -> "Quadratic":
        return Quadratic(self.W.applyfunc(conjugate), self.w.applyfunc(conjugate), conjugate(self.c))

    def mean(self, mean: sp.MatrixBase, covariance: sp.MatrixBase) -> sp.Expr:
        second = sum(self.W.multiply_elementwise(covariance)) + mean.dot(self.W * mean)
        return second / 2 + self.w.dot(mean) + self.c

    def slope(self, mean: sp.MatrixBase) -> sp.MatrixBase:
        """The coefficients of the part that is linear in x - mean."""
        return self.W * mean + self.w


def ordered_moments(covariance: sp.MatrixBase) -> sp.MatrixBase:
    """<dx dx^T> = V + i Sigma / 2, for dx = x - mean."""
    return covariance + sp.I * symplectic_form(covariance.rows // 2) / 2


def paired_twice(left: Quadratic, right: Quadratic, moments: sp.MatrixBase) -> sp.Expr:
    """What the quadratic parts add to a connected correlation, given <dx(later) dx(earlier)^T>."""
    return sum((left.W * moments).multiply_elementwise(moments * right.W)) / 2


def variance(operator: Quadratic, mean: sp.MatrixBase, covariance: sp.MatrixBase) -> sp.Expr:
    """<A^dag A> - |<A>|^2."""
    adjoint, moments = operator.adjoint(), ordered_moments(covariance)
    return adjoint.slope(mean).dot(moments * operator.slope(mean)) + paired_twice(adjoint, operator, moments)
