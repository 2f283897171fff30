"""Quadratic operators, and their pairings in a Gaussian state by Wick's theorem."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.ladder import Modes, as_real, quadratic_form
from gaussym.gaussian.phase_space.mode_names import kept_rows
from gaussym.gaussian.phase_space.parameters import by_name
from gaussym.gaussian.phase_space.symplectic import commutator_form


class Quadratic(NamedTuple):
    """The operator x^T W x / 2 + w^T x + c, with W symmetric."""

    W: sp.MatrixBase
    w: sp.MatrixBase
    c: sp.Expr

    @classmethod
    def of(
        cls,
        operator: Any,
        modes: tuple[str, ...],
        known: Collection[sp.Symbol] = (),
        variables: Sequence[str] = (),
    ) -> "Quadratic":
        """A symbol in the operator that has the name of a ``known`` one is taken for it."""
        if variables and not isinstance(operator, cls):
            every, rows = [*modes, *variables], kept_rows(len(modes), len(variables))
            W, w, c = quadratic_form(Modes(every).own(operator).xreplace(as_real(variables)), every)
            operator = cls(W.extract(rows, rows), w.extract(rows, [0]), c)
        parts = operator if isinstance(operator, cls) else quadratic_form(operator, modes)
        return cls(*(by_name(sp.sympify(part), known) for part in parts))

    def adjoint(self) -> "Quadratic":
        return Quadratic(self.W.applyfunc(conjugate), self.w.applyfunc(conjugate), conjugate(self.c))

    def is_adjoint_of(self, other: "Quadratic") -> bool:
        return all(x == y or is_zero(x - y) for x, y in zip(self, other.adjoint(), strict=True))

    def slope(self, mean: sp.MatrixBase) -> sp.MatrixBase:
        """The coefficients of the part that is linear in x - mean."""
        return self.W * mean + self.w


def ordered_moments(covariance: sp.MatrixBase, variables: int = 0) -> sp.MatrixBase:
    """<dx dx^T> = V + i Sigma / 2, for dx = x - mean."""
    return covariance + sp.I * commutator_form(covariance.rows, variables) / 2


def paired_twice(left: Quadratic, right: Quadratic, moments: sp.MatrixBase) -> sp.Expr:
    """What the quadratic parts add to a connected correlation, given <dx(later) dx(earlier)^T>."""
    return sum((left.W * moments).multiply_elementwise(moments * right.W)) / 2
