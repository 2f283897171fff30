"""What a generator becomes after a time, or a channel after several steps."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import domain, restricted
from gaussym.algebra.rings.trees import length
from gaussym.errors import TooLargeError
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.variables import duration
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, check_order
from gaussym.matrices.exponentials import propagators
from gaussym.matrices.exponentials.accumulation import accumulated_drive, accumulated_noise, multiplied_out
from gaussym.matrices.exponentials.evolved_jordan import evolved_blocks, evolved_chains, evolved_set
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.implicit.unknowns import System
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain

# Up to so many steps a power is multiplied out: with symbols, and with rational entries only.
_MULTIPLIED_OUT, _MULTIPLIED_OUT_RATIONAL = 4, 200
_LONGEST_TESTED = 2_000


@dataclass(frozen=True, eq=False)
class Evolved(Node):
    """The channel exp(L t) of a generator L, or the power of a channel; ``time`` counts its steps.

    The first is Eq. 28 of Quintela Rodríguez, "Exceptional points in Gaussian channels". X, Y and delta are
    derived when they are first asked for, and hold where `condition` is true. `subs` derives them again, so
    it is right elsewhere too. With ``everywhere`` they are written in entire functions.
    """

    start: Node
    time: sp.Expr
    everywhere: bool = False

    @staticmethod
    def of(start: Node, time: sp.Expr, everywhere: bool = False) -> "Evolved":
        """The evolution for a checked time. That of an evolution is a longer one of the same start."""
        names = start.names.including(time)
        if isinstance(start, Evolved):
            return Evolved(names, start.start, start.time * time, everywhere or start.everywhere)
        return Evolved(names, start, time, everywhere)

    discrete = property(lambda self: True)
    evolves = property(lambda self: True)
    origin = property(lambda self: self.start.origin)
    system = property(lambda self: self.start.system)
    inputs = property(lambda self: (*self.start.inputs, self.time))
    drift = property(lambda self: self._flow.matrix)
    diffusion = property(lambda self: self._noise.matrix)
    displacement = property(lambda self: self._drive.matrix)

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        if way is Way.IMPLICIT:
            return Matrices(self.evolution.flow, self.evolution.covariance, self.evolution.mean)
        return Matrices(self.drift, self.diffusion, self.displacement)

    @cached_property
    def evolution(self) -> System:
        return System(*self.start.matrices(Way.IMPLICIT), self.start.discrete, self.time)

    @property
    def _clock(self) -> Clock:
        return Clock(self.time, self.start.discrete)

    @cached_property
    def _is_multiplied_out(self) -> bool:
        if not (self.start.discrete and self.time.is_Integer):
            return False
        simple = all(x.is_Rational or x.is_Float for matrix in self.start.matrices() for x in matrix)
        return bool(self.time <= (_MULTIPLIED_OUT_RATIONAL if simple else _MULTIPLIED_OUT))

    @cached_property
    def _flow(self) -> propagators.Evolved:
        if self._is_multiplied_out:
            return multiplied_out(self.start.drift, int(self.time))
        return propagators.propagator(self.start.drift, self._clock, everywhere=self.everywhere)

    @cached_property
    def _noise(self) -> propagators.Evolved:
        return self._accumulated(accumulated_noise, self.start.diffusion)

    @cached_property
    def _drive(self) -> propagators.Evolved:
        return self._accumulated(accumulated_drive, self.start.displacement)

    def _accumulated(
        self, in_closed_form: Callable[..., propagators.Evolved], source: sp.ImmutableMatrix
    ) -> propagators.Evolved:
        if self._is_multiplied_out:
            return multiplied_out(self.start.drift, int(self.time), source)
        return in_closed_form(self.start.drift, source, self._clock, everywhere=self.everywhere)

    @cached_property
    def assumed(self) -> Boolean:
        own = (part.condition for part in (self._flow, self._noise, self._drive))
        return sp.And(self.domain, self.start.assumed, *own)

    @property
    def condition(self) -> Boolean:
        return restricted(self.assumed, self.domain)

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(self.start.domain, domain([self.time]), self.time.is_nonnegative or self.time >= 0)

    @cached_property
    def entire(self) -> "Evolved":
        start = self.start.entire
        if start is self.start and (self.everywhere or self.assumed == self.domain):
            return self
        return replace(self, start=start, everywhere=True)

    @cached_property
    def accuracy(self) -> Accuracy:
        return max(self.start.accuracy, Accuracy.CERTIFIED if self.names.abbreviation else Accuracy.EXACT)

    @property
    def content(self) -> Hashable:
        return (self.start.content, self.time) if self.accuracy is Accuracy.ESTIMATED else super().content

    @property
    def relaxes(self) -> Boolean:
        return sp.And(sp.Gt(self.time, 0, evaluate=False), self.start.relaxes)

    def _without(self, source: Source) -> Node:
        return replace(self, start=self.start.without(source))

    def _substituted(self, values: Values) -> Node:
        start = self.start.subs(values)
        return replace(self, start=start, time=duration(self.time.xreplace(values), {}, start.discrete))

    def stability(self) -> Boolean:
        """Where the start is stable and the time is positive."""
        return sp.And(self.start.stability(), domain([self.time]), self.time > 0)

    def complete_positivity(self) -> Boolean:
        """Where the channel at this time is physical; everywhere, if its start is."""
        if self.time.is_zero or self.start.complete_positivity() == self.start.domain:
            return self.domain
        if self.entire is not self:
            return self.entire.complete_positivity()
        if len(self.modes) > 1 and self.diffusion.free_symbols and length(self.diffusion) > _LONGEST_TESTED:
            raise TooLargeError(
                "the noise of this channel is too long to decide its complete positivity; that of the "
                "generator or of one step is sufficient, or give some parameters values"
            )
        return super().complete_positivity()

    def jordan_blocks(self) -> tuple[JordanBlock, ...]:
        """The Jordan blocks of X, from those of the start."""
        if self._is_multiplied_out:
            return super().jordan_blocks()
        return evolved_blocks(self.start.jordan_blocks(), self._clock)

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        if self._is_multiplied_out:
            return super().jordan_chains()
        return evolved_chains(self.start.jordan_chains(), self._clock)

    def exceptional_points(self, effort: float, order: int | None) -> ExceptionalSet:
        """Exactly where X is defective: where the start is, unless a power has emptied a block at zero."""
        if self._is_multiplied_out:
            return super().exceptional_points(effort, order)
        check_order(order)
        if self.time.is_zero:
            return ExceptionalSet(())
        return evolved_set(self.start.drift, self._clock, self.domain, self.start.domain, effort, order)

    def fixed_point(self) -> sp.ImmutableMatrix:
        return self.start.fixed_point()
