"""Langevin equations as they were typed, which a model keeps so that its derivation can start from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.gaussian.operators.ladder import Mode, Modes


@dataclass(frozen=True)
class TypedEquations:
    """A variable, a field or a noise stands as the annihilation operator of a `Mode` with its name.

    Attributes
    ----------
    rates
        Pairs of an operator and its time derivative.
    spectra
        Pairs of a real noise and its spectrum. The fields are the ports of the model.
    about
        If the model is linearised, the mean quadratures and variables about which it is expanded.
    """

    rates: sp.Tuple
    spectra: sp.Tuple
    about: sp.Tuple = sp.Tuple()  # noqa: RUF009

    @staticmethod
    def of(equations: Mapping[Any, Any], inputs: Mapping[str, Any], names: Sequence[str]) -> "TypedEquations":
        """The record of tables that have been checked, for these modes and variables."""
        system = Modes([*names, *inputs])
        operators = {str(x): x for x in system.order.letters}
        rates = [(operators[str(key)], system.own(x)) for key, x in equations.items()]
        spectra = [(Mode(name).a, system.own(x["spectrum"])) for name, x in inputs.items() if "spectrum" in x]
        return TypedEquations(sp.Tuple(*rates), sp.Tuple(*spectra))

    def subs(self, values: Mapping[sp.Expr, sp.Expr]) -> "TypedEquations":
        return replace(self, **{name: at_values(x, values) for name, x in vars(self).items()})
