"""Gaussian states."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.result import Formula, Result


@dataclass(frozen=True)
class State(Result):
    """A Gaussian state, with x = (q1..qN, p1..pN) and vacuum covariance I/2.

    Attributes
    ----------
    condition : Boolean
        Where the formulas hold; for a steady state, where the drift is stable.
    """

    mean: sp.ImmutableMatrix
    covariance: sp.ImmutableMatrix
    condition: Boolean = sp.true
    modes: tuple[str, ...] = ()

    def formulas(self) -> list[Formula]:
        return [
            Formula(sp.Symbol("d"), self.mean),
            Formula(sp.Symbol("S"), self.covariance),
            Formula("holds where", self.condition),
        ]
