"""Means and correlations of quadratic operators in a Gaussian state, by Wick's theorem."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import sympy as sp

from gaussym.algebra.trees import length
from gaussym.algebra.zero import normal
from gaussym.gaussian.coefficients import conjugate
from gaussym.gaussian.operators import quadratic_form
from gaussym.gaussian.parameters import by_name
from gaussym.gaussian.phase_space import symplectic_form

_LONGEST_MULTIPLIED_OUT = 2500


class Quadratic(NamedTuple):
    """The operator x^T W x / 2 + w^T x + c, with W symmetric."""

    W: sp.MatrixBase
    w: sp.MatrixBase
    c: sp.Expr

    @classmethod
    def of(cls, operator: Any, modes: tuple[str, ...], known: Collection[sp.Symbol] = ()) -> "Quadratic":
        """A symbol in the operator that has the name of a ``known`` one is taken for it."""
        parts = operator if isinstance(operator, cls) else quadratic_form(operator, modes)
        return cls(*(by_name(part, known) for part in parts))

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "Quadratic":
        return Quadratic(*(part.xreplace(values) for part in self))

    def adjoint(self) -> "Quadratic":
        return Quadratic(self.W.applyfunc(conjugate), self.w.applyfunc(conjugate), conjugate(self.c))

    def mean(self, mean: sp.MatrixBase, covariance: sp.MatrixBase) -> sp.Expr:
        return self.mean_with(mean, sum(self.W.multiply_elementwise(covariance)))

    def mean_with(self, mean: sp.MatrixBase, trace: sp.Expr) -> sp.Expr:
        """The mean, given tr(W V): one fraction for the fluctuations and one for the displacement."""
        return normal(trace / 2 + self.c) + normal(mean.dot(self.W * mean) / 2 + self.w.dot(mean))

    def slope(self, mean: sp.MatrixBase) -> sp.MatrixBase:
        """The coefficients of the part that is linear in x - mean."""
        return self.W * mean + self.w


def shortest(product: sp.Expr) -> sp.Expr:
    """Products of moments as one fraction, unless that is longer or would take long to find."""
    if length(product) > _LONGEST_MULTIPLIED_OUT:
        return product
    return min(normal(product), product, key=length)


def ordered_moments(covariance: sp.MatrixBase) -> sp.MatrixBase:
    """<dx dx^T> = V + i Sigma / 2, for dx = x - mean."""
    return covariance + sp.I * symplectic_form(covariance.rows // 2) / 2


def paired_twice(left: Quadratic, right: Quadratic, moments: sp.MatrixBase) -> sp.Expr:
    """What the quadratic parts add to a connected correlation, given <dx(later) dx(earlier)^T>."""
    return sum((left.W * moments).multiply_elementwise(moments * right.W)) / 2


def variance(operator: Quadratic, mean: sp.MatrixBase, covariance: sp.MatrixBase) -> sp.Expr:
    """<A^dag A> - |<A>|^2."""
    adjoint, moments = operator.adjoint(), ordered_moments(covariance)
    linear = adjoint.slope(mean).dot(moments * operator.slope(mean))
    if not any(operator.W):
        return normal(linear)
    return shortest(linear + paired_twice(adjoint, operator, moments))
