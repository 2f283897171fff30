"""The stationary mean fields of a linearised model at numbers, each with the model about it."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from gaussym.errors import InputError, UnstableError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.linearised import Linearised
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.nonlinear.stationary import Stationary, stationary
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Node


def branches_of(model: Model, values: Values) -> list["Branch"]:
    """Every stationary mean field at these numbers, by rising number of quanta."""
    if (equations := model.node.mean_field) is None:
        raise InputError("branches() needs a model from linearize whose amplitudes have no values yet")
    check_free(model.node, values)
    if isinstance(model.node, Linearised):
        model.node.damping.subs(values)  # refuses an unphysical port
    return [Branch(model, equations, values, found) for found in stationary(equations, values)]


def check_free(node: Node, given: Container[sp.Expr]) -> None:
    """Refuse a value for an amplitude that is to be solved for."""
    if names := [name for name, x in node.amplitudes.items() if x in given]:
        raise InputError(f"{names[0]} belongs to the mean field, which is solved for; give it no value")


@dataclass(frozen=True, repr=False)
class Branch:
    """One stationary mean field at numbers."""

    _parent: Model
    equations: MeanField
    _given: Values = field(hash=False)
    _found: Stationary

    amplitudes = property(lambda self: self._found.amplitudes, doc="The complex mean of each mode.")
    stable = property(lambda self: self._found.stable, doc="Whether all fluctuations decay.")
    marginal = property(lambda self: self._found.marginal, doc="Whether it lies on a fold or a threshold.")
    continuum = property(lambda self: self._found.continuum, doc="Whether it stands for all its phases.")
    kind = property(lambda self: self._found.kind, doc="One of stable, unstable, marginal and continuum.")
    is_exact = property(lambda self: self._found.exact() is not None, doc="Whether `values` are not rounded.")

    def __repr__(self) -> str:
        pairs = zip(self.equations.amplitudes, self.amplitudes, strict=True)
        return f"<Branch {', '.join(f'{x.mode} = {z:.6g}' for x, z in pairs)}: {self.kind}>"

    @cached_property
    def point(self) -> dict[sp.Expr, sp.Expr]:
        """`values` keyed by symbols, with each amplitude in polar and in Cartesian form."""
        return {**self._given, **self._found.values(self.equations)}

    @property
    def values(self) -> dict[str, sp.Expr]:
        """The parameters and the amplitudes, for ``subs`` of a formula or for a kernel."""
        return {name: self.point[x] for name, x in self._parent.parameters.items() if x in self.point}

    @cached_property
    def model(self) -> Any:
        """The generator about this branch."""
        return self._parent.substituted(self.point)

    def steady_state(self) -> State:
        """The state, with the mean field as its mean. It warns if the fluctuations are not small."""
        if not self.stable:
            raise UnstableError(f"this branch has no steady state: it is {self.kind}")
        state = self.model.steady_state()
        self.warn_if_crowded(self.model.plan.numbers()[:, :-1], "on this branch")
        return state

    def warn_if_crowded(self, covariance: sp.MatrixBase, where: str) -> None:
        """Warn if these fluctuations are not small beside the mean field."""
        self.equations.warn_if_crowded(self.amplitudes, np.array(covariance, dtype=float), where)
