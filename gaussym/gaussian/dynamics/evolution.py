"""What a generator becomes after a time, or a channel after several steps."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain
from gaussym.algebra.rings.trees import length
from gaussym.errors import TooLargeError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.phase_space.abbreviation import Abbreviation
from gaussym.gaussian.phase_space.parameters import collect_parameters
from gaussym.gaussian.phase_space.variables import duration
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, check_order
from gaussym.matrices.exponentials.accumulation import accumulated_drive, accumulated_noise, multiplied_out
from gaussym.matrices.exponentials.evolved_jordan import evolved_blocks, evolved_chains, evolved_set
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.propagators import Evolved, propagator
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain

# Up to so many steps a power is multiplied out: with symbols, and with rational entries only.
_MULTIPLIED_OUT, _MULTIPLIED_OUT_RATIONAL = 4, 200
_LONGEST_TESTED = 2_000


class Evolution(Model):
    """A map that remembers its origin. X, Y and delta are derived when first asked for.

    They hold where `condition` is true. `subs` derives them again, so it is right elsewhere too.
    Stability, positivity and Jordan structure are those of the channel in all of its `domain`.
    """

    def __init__(self, origin: Model, time: Any, *, everywhere: bool = False) -> None:
        time = duration(time, origin.parameters, origin.discrete)
        self._start, self._clock, self._everywhere = origin, Clock(time, origin.discrete), everywhere
        self.name, self.modes, self._symbol_names = origin.name, origin.modes, origin.symbol_names
        self._parameters = collect_parameters([sp.Matrix([time])], origin.parameters)

    @cached_property
    def _is_multiplied_out(self) -> bool:
        steps, discrete = self._clock
        rational = all(entry.is_Rational for matrix in self._origin._matrices for entry in matrix)
        most = _MULTIPLIED_OUT_RATIONAL if rational else _MULTIPLIED_OUT
        return bool(discrete and steps.is_Integer and steps <= most)

    @cached_property
    def _flow(self) -> Evolved:
        if self._is_multiplied_out:
            return multiplied_out(self._origin.drift, int(self._clock.time))
        return propagator(self._origin.drift, self._clock, everywhere=self._everywhere)

    @cached_property
    def _noise(self) -> Evolved:
        return self._accumulated(accumulated_noise, self._origin.diffusion)

    @cached_property
    def _drive(self) -> Evolved:
        return self._accumulated(accumulated_drive, self._origin.displacement)

    def _accumulated(self, in_closed_form: Callable[..., Evolved], source: sp.ImmutableMatrix) -> Evolved:
        if self._is_multiplied_out:
            return multiplied_out(self._origin.drift, int(self._clock.time), source)
        return in_closed_form(self._origin.drift, source, self._clock, everywhere=self._everywhere)

    drift = property(lambda self: self._flow.matrix)
    diffusion = property(lambda self: self._noise.matrix)
    displacement = property(lambda self: self._drive.matrix)

    @cached_property
    def _assumed(self) -> Boolean:
        own = (part.condition for part in (self._flow, self._noise, self._drive))
        return sp.And(self.domain, self._origin._assumed, *own)

    @cached_property
    def domain(self) -> Boolean:
        time = self._clock.time
        return sp.And(self._origin.domain, domain([time]), time.is_nonnegative or time >= 0)

    @cached_property
    def _entire(self) -> "Evolution":
        origin = self._origin._entire
        if origin is self._origin and (self._everywhere or self._assumed == self.domain):
            return self
        return type(self)(origin, self._clock.time, everywhere=True)

    @property
    def _origin(self) -> Model:
        return self._start

    @property
    def _has_evolved(self) -> Boolean:
        return sp.Gt(self._clock.time, 0, evaluate=False)

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        return (*self._origin._inputs, self._clock.time)

    @cached_property
    def _defining_matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        system = replace(self._origin._system, time=self._clock.time)
        return system.flow, system.covariance, system.mean

    @cached_property
    def _abbreviation(self) -> Abbreviation | None:  # type: ignore[override]
        if (twin := self._origin._abbreviation) is None:
            return None
        return twin._replace(model=type(self)(twin.model, self._clock.time, everywhere=self._everywhere))

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        origin, time = self._origin._substituted(values), self._clock.time.xreplace(values)
        return type(self)(origin, time, everywhere=self._everywhere)

    def stability(self) -> Boolean:
        """Where the origin is stable and the time is positive."""
        return sp.And(self._origin.stability(), domain([self._clock.time]), self._clock.time > 0)

    def complete_positivity(self) -> Boolean:
        """Where the channel at this time is physical; everywhere, if its origin is."""
        if self._clock.time.is_zero or self._origin.complete_positivity() == self._origin.domain:
            return self.domain
        if self._entire is not self:
            return self._entire.complete_positivity()
        if len(self.modes) > 1 and self.diffusion.free_symbols and length(self.diffusion) > _LONGEST_TESTED:
            raise TooLargeError(
                "the noise of this channel is too long to decide its complete positivity; that of the "
                "generator or of one step is sufficient, or give some parameters values"
            )
        return super().complete_positivity()

    def jordan_blocks(self) -> tuple[JordanBlock, ...]:
        """The Jordan blocks of X, from those of the origin; while symbols remain, for generic values."""
        if self._is_multiplied_out:
            return super().jordan_blocks()
        return evolved_blocks(self._origin.jordan_blocks(), self._clock)

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        if self._is_multiplied_out:
            return super().jordan_chains()
        return evolved_chains(self._origin.jordan_chains(), self._clock)

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        """Exactly where X is defective: where the origin is, unless a power has emptied a block at zero."""
        if self._is_multiplied_out:
            return super().exceptional_points(effort=effort, order=order)
        check_order(order)
        if self._clock.time.is_zero:
            return ExceptionalSet(())
        return evolved_set(self._origin.drift, self._clock, self.domain, self._origin.domain, effort, order)

    def fixed_point(self) -> sp.ImmutableMatrix:
        """The mean that the origin leaves in place."""
        return self._origin.fixed_point()
