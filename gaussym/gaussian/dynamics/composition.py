"""Compositions in which a factor is an evolved channel, whose formulas may not hold in all of its domain."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.gaussian.dynamics.channel import Channel, composed
from gaussym.gaussian.dynamics.evolution import EvolvedChannel
from gaussym.gaussian.observables.state import State
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet


class Composition(Channel):
    """``second @ first``. It remembers its factors, so that `subs` and verdicts are right at thresholds."""

    _derived = True

    def __init__(self, second: Channel, first: Channel) -> None:
        self._compose(second, first)
        self._factors = second, first

    _inputs = property(lambda self: tuple(x for factor in self._factors for x in factor._inputs))

    @cached_property
    def _defining_matrices(self) -> tuple[sp.ImmutableMatrix, ...]:  # type: ignore[override]
        return composed(*(factor._defining_matrices for factor in self._factors))

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(*(factor.domain for factor in self._factors))

    @cached_property
    def _entire(self) -> Channel:
        """The same channel, in formulas that hold in all of its domain."""
        second, first = (getattr(factor, "_entire", factor) for factor in self._factors)
        entire = Channel.__new__(Channel)
        entire._compose(second, first)
        return entire

    @cached_property
    def _judged(self) -> Channel:
        """The channel that gives the verdicts: one evolution, if both factors have the same origin."""
        second, first = self._factors
        if isinstance(second, EvolvedChannel) and isinstance(first, EvolvedChannel):
            running = second._clock.time.is_nonnegative and first._clock.time.is_nonnegative
            if running and second._origin == first._origin and second.domain == first.domain:
                return type(first)(first._origin, first._clock.time + second._clock.time)
        return self._entire

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        second, first = (factor._substituted(values) for factor in self._factors)
        return second @ first

    def stability(self) -> Boolean:
        return self._judged.stability()

    def complete_positivity(self) -> Boolean:
        """Where the channel is physical; everywhere, if both factors are."""
        if all(factor.complete_positivity() == factor.domain for factor in self._factors):
            return self.domain
        return self._judged.complete_positivity()

    def exceptional_points(self, *, effort: float = 1) -> ExceptionalSet:
        return self._judged.exceptional_points(effort=effort)

    def steady_state(self) -> State:
        return self._judged.steady_state()

    def power(self, steps: Any, *, everywhere: bool = False) -> Channel:
        if isinstance(self._judged, EvolvedChannel):
            return self._judged.power(steps, everywhere=everywhere)
        return super().power(steps, everywhere=everywhere)
