"""One map after another."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.evolution import Evolution
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.mode_names import common_modes
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet


def mirrored(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A symmetric matrix with both triangles written alike."""
    return sp.ImmutableMatrix(*matrix.shape, lambda i, j: matrix[min(i, j), max(i, j)])


def _composed(second: Sequence[Any], first: Sequence[Any]) -> tuple[sp.ImmutableMatrix, ...]:
    """X, Y and delta of one channel after another, from theirs."""
    X, Y, delta = second
    return X * first[0], mirrored(X * first[1] * X.T + Y), X * first[2] + delta


def _names(second: Model, first: Model) -> dict[str, Any]:
    return {
        "modes": common_modes(second.modes, first.modes),
        "parameters": [*first.parameters.values(), *second.parameters.values()],
        "symbol_names": first.symbol_names | second.symbol_names,
    }


def multiplied(second: Model, first: Model) -> Any:
    """The plain channel ``second @ first``, which forgets its factors."""
    channel = second._like(*_composed(second._matrices, first._matrices), **_names(second, first))
    channel._assumed = sp.And(first._assumed, second._assumed)
    return channel


class Product(Model):
    """``second @ first``, where the formulas of a factor may not hold in all of its domain.

    It remembers its factors, so that `subs` and verdicts are right at thresholds.
    """

    def __init__(self, second: Any, first: Any) -> None:
        super().__init__(*_composed(second._matrices, first._matrices), **_names(second, first))
        self._assumed = sp.And(first._assumed, second._assumed)
        self._factors = second, first

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        return tuple(x for factor in self._factors for x in factor._inputs)

    @cached_property
    def _defining_matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        return _composed(*(factor._defining_matrices for factor in self._factors))

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(*(factor.domain for factor in self._factors))

    @cached_property
    def _entire(self) -> Model:
        return multiplied(*(factor._entire for factor in self._factors))

    @cached_property
    def _equivalent(self) -> Model:
        """The channel that gives the verdicts: one evolution, if both factors have the same origin."""
        second, first = self._factors
        if isinstance(second, Evolution) and isinstance(first, Evolution):
            running = second._clock.time.is_nonnegative and first._clock.time.is_nonnegative
            if running and second._origin == first._origin and second.domain == first.domain:
                return type(first)(first._origin, first._clock.time + second._clock.time)
        return self._entire

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        second, first = (factor._substituted(values) for factor in self._factors)
        return second @ first

    def stability(self) -> Boolean:
        return self._equivalent.stability()

    def complete_positivity(self) -> Boolean:
        """Where the channel is physical; everywhere, if both factors are."""
        if all(factor.complete_positivity() == factor.domain for factor in self._factors):
            return self.domain
        return self._equivalent.complete_positivity()

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        return self._equivalent.exceptional_points(effort=effort, order=order)

    def steady_state(self) -> State:
        return self._equivalent.steady_state()
