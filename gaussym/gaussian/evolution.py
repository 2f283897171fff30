"""Channels that arise from a generator after a time, or from a channel after several steps."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.trees import length
from gaussym.algebra.zero import normal
from gaussym.errors import TooLargeError
from gaussym.gaussian.channel import Channel
from gaussym.gaussian.model import Model
from gaussym.gaussian.parameters import collect_parameters
from gaussym.gaussian.quantity import Quantity, duration
from gaussym.gaussian.state import State
from gaussym.matrices.accumulation import accumulated_drive, accumulated_noise
from gaussym.matrices.exponential import Evolved, propagator
from gaussym.matrices.pole_shapes import Clock

# Up to so many steps a power is multiplied out: with symbols, and with rational entries only.
_MULTIPLIED_OUT, _MULTIPLIED_OUT_RATIONAL = 4, 200
_LONGEST_TESTED = 2_000


class EvolvedChannel(Channel):
    """A channel that remembers its origin. X, Y and delta are derived when first asked for.

    They hold where `condition` is true. `subs` derives them again, so it is right elsewhere too.
    """

    def __init__(self, origin: Model, time: Any, *, everywhere: bool = False) -> None:
        time = duration(time, origin.parameters, origin.discrete)
        self._origin, self._clock, self._everywhere = origin, Clock(time, origin.discrete), everywhere
        self.name, self.modes, self._symbol_names = origin.name, origin.modes, origin.symbol_names
        self._parameters = collect_parameters([sp.Matrix([time])], origin.parameters)

    @cached_property
    def _flow(self) -> Evolved:
        return propagator(self._origin.drift, self._clock, everywhere=self._everywhere)

    @cached_property
    def _noise(self) -> Evolved:
        origin = self._origin
        return accumulated_noise(origin.drift, origin.diffusion, self._clock, everywhere=self._everywhere)

    @cached_property
    def _drive(self) -> Evolved:
        origin = self._origin
        return accumulated_drive(origin.drift, origin.displacement, self._clock, everywhere=self._everywhere)

    drift = property(lambda self: self._flow.matrix)
    diffusion = property(lambda self: self._noise.matrix)
    displacement = property(lambda self: self._drive.matrix)

    @cached_property
    def _assumed(self) -> Boolean:
        own = (part.condition for part in (self._flow, self._noise, self._drive))
        return sp.And(self.domain, *own)

    @cached_property
    def domain(self) -> Boolean:
        time = self._clock.time
        return self._origin.domain if time.is_nonnegative else sp.And(self._origin.domain, time >= 0)

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        origin, time = self._origin._substituted(values), self._clock.time.xreplace(values)
        return type(self)(origin, time, everywhere=self._everywhere)

    def stability(self) -> Boolean:
        """Where the origin is stable and the time is positive."""
        return sp.And(self._origin.stability(), self._clock.time > 0)

    def complete_positivity(self) -> Boolean:
        """Where the channel at this time is physical; everywhere, if its origin is."""
        if self._origin.complete_positivity() == self._origin.domain:
            return self.domain
        if len(self.modes) > 1 and self.Y.free_symbols and length(self.Y) > _LONGEST_TESTED:
            raise TooLargeError(
                "the noise of this channel is too long to decide its complete positivity; that of the "
                "generator or of one step is sufficient, or give some parameters values"
            )
        return self._where_assumed(super().complete_positivity())

    def steady_state(self) -> State:
        """The steady state of the origin, which its evolution shares."""
        if self._clock.time.is_zero:
            return super().steady_state()
        state = self._origin.steady_state()
        return State(state.mean, state.covariance, sp.And(state.condition, self._clock.time > 0), state.modes)

    def expectation(self, operator: Any) -> Quantity:
        return self.steady_state().expectation(operator)

    def fixed_point(self) -> sp.ImmutableMatrix:
        """The mean that the origin leaves in place."""
        return self._origin.fixed_point()

    def power(self, steps: Any, *, everywhere: bool = False) -> Channel:
        time = self._clock.time * duration(steps, self.parameters, True)
        return type(self)(self._origin, time, everywhere=everywhere or self._everywhere)


class FiniteTimeChannel(EvolvedChannel):
    """The channel exp(L t) of a generator L.

    This is Eq. 28 of Quintela Rodríguez, "Exceptional points in Gaussian channels", in closed form.
    """

    generator = property(lambda self: self._origin, doc="The generator.")
    time = property(lambda self: self._clock.time, doc="The duration.")


class ChannelPower(EvolvedChannel):
    """A channel applied several times."""

    channel = property(lambda self: self._origin, doc="The channel of one step.")
    steps = property(lambda self: self._clock.time, doc="The number of steps.")

    def __init__(self, origin: Model, time: Any, *, everywhere: bool = False) -> None:
        super().__init__(origin, time, everywhere=everywhere)
        rational = all(entry.is_Rational for matrix in origin._matrices for entry in matrix)
        if self.steps.is_Integer and self.steps <= (
            _MULTIPLIED_OUT_RATIONAL if rational else _MULTIPLIED_OUT
        ):
            self._flow, self._noise, self._drive = _multiplied_out(origin, int(self.steps))


def _multiplied_out(channel: Model, steps: int) -> list[Evolved]:
    X, Y, delta = channel._matrices
    flow, noise, drive = sp.eye(X.rows), Y * 0, delta * 0
    for _ in range(steps):
        flow, noise, drive = (m.applyfunc(normal) for m in (X * flow, X * noise * X.T + Y, X * drive + delta))
    return [Evolved(sp.ImmutableMatrix(matrix), sp.true) for matrix in (flow, noise, drive)]
