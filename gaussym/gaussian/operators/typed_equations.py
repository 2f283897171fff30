"""Langevin equations as they were typed, which a model keeps so that its derivation can start from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values

#: The variable of the spectra. No parameter has its name.
FREQUENCY = sp.Symbol("frequency of a noise", real=True)


@dataclass(frozen=True)
class TypedEquations:
    """A variable, a field or a noise stands as the annihilation operator of a `Mode` with its name.

    Attributes
    ----------
    rates
        Pairs of an operator and its time derivative.
    spectra
        Pairs of a real noise and its spectrum in `FREQUENCY`. The fields are the ports of the model.
    about
        If the model is linearised, the mean quadratures and variables about which it is expanded.
    """

    rates: sp.Tuple
    spectra: sp.Tuple
    about: sp.Tuple

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "TypedEquations":
        return replace(self, **{name: at_values(x, values) for name, x in vars(self).items()})


class TypedJumps(list[tuple[sp.Expr, sp.Expr]]):
    """The jumps of a master equation that was made from ``typed`` equations."""

    typed: TypedEquations
