"""A model's twin in which laboratory constants, and long expressions with them, keep their names."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp


class Abbreviation(NamedTuple):
    """Formulas are derived for ``model``, in which each key of ``meanings`` is one more parameter.

    A meaning is an expression in the true parameters and in the names before it.
    """

    model: Any
    meanings: Mapping[sp.Symbol, sp.Expr]

    def spelled_out(self) -> dict[sp.Symbol, sp.Expr]:
        """Each name as an expression in the true parameters alone."""
        found: dict[sp.Symbol, sp.Expr] = {}
        for name, meaning in self.meanings.items():
            found[name] = meaning.xreplace(found)
        return found

    def subs(self, values: dict[sp.Expr, sp.Expr]) -> "Abbreviation | None":
        """The abbreviation of the model at these exact values of its parameters."""
        meanings = {name: meaning.xreplace(values) for name, meaning in self.meanings.items()}
        return Abbreviation(self.model._substituted(values), meanings)
