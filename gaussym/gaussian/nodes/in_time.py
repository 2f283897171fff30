"""A generator with a time, and the channel of its evolution under coefficients that vary."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import is_zero
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.nodes.composition import Composed
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.given import Given, port_expressions
from gaussym.gaussian.nodes.piecewise import clipped_channel, piecewise_channel
from gaussym.gaussian.nodes.rotating import Turned, frame_frequencies, frame_matrices, rotation
from gaussym.gaussian.phase_space.at_point import Values, remaining, without
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.protocol.node import History, Node, derived
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.gaussian.timed.timing import Timing, timing_of
from gaussym.matrices.implicit.certain_digits import holds, numbers
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, System, parameters_in

_NO_FORMULA = (
    "coefficients that vary in time give no closed form; give all parameters values for numbers, or use "
    "gaussym.kernel or gaussym.sweep"
)
# Numbers for more pieces than these are integrated, which is then faster than multiplying their channels.
_MOST_MULTIPLIED = 8


@dataclass(frozen=True, eq=False)
class Timed(Node):
    """A generator whose state is that at a time.

    Attributes
    ----------
    instant
        The generator with its coefficients at that time.
    coefficients
        The generator with `CLOCK` for the time, so that a value for the time leaves it as it is.
    always
        The part of the domain that is the same at all times.
    """

    instant: Node
    coefficients: Given
    clock: Timing
    always: Boolean

    @staticmethod
    def of(node: Given, time: Any, initial: Initial | None, period: Any) -> "Timed":
        """The generator in which the parameter ``time`` is the time."""
        ports = port_expressions(node.form)
        operators = {x: sp.Dummy(str(x)) for x in sp.Tuple(*ports).free_symbols if not x.is_commutative}
        scalars = [x for matrix in node.entries for x in matrix.values()]
        scalars += [x.xreplace(operators) for x in ports]
        timing = timing_of(time, initial, period, node.parameters, scalars)
        moving = node.subs({timing.symbol: CLOCK})
        assert isinstance(moving, Given)
        entries = Matrices(*(matrix.applyfunc(_in_one_exponent) for matrix in moving.entries))
        names, always = node.names.including(*timing.expressions), without(node.domain, timing.symbol)
        return Timed(names, node, replace(moving, entries=entries), timing, always)

    discrete = property(lambda self: False)
    timing = property(lambda self: self.clock)
    lindblad = property(lambda self: self.instant.lindblad)
    assumed = property(lambda self: self.instant.assumed)
    content = property(lambda self: (self.coefficients.content, self.clock))
    drift_varies = property(lambda self: self.coefficients.drift.has(CLOCK))

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        return self.instant.matrices(way)

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(self.instant.domain, self.always, self.clock.domain)

    @property
    def inputs(self) -> tuple[sp.Basic, ...]:
        return *self.instant.inputs, self.domain, *self.coefficients.entries, *self.clock.expressions

    @cached_property
    def varies(self) -> bool:
        return any(matrix.has(CLOCK) for matrix in self.coefficients.entries)

    @property
    def has_varying_ports(self) -> bool:
        """Whether an input varies; its phase may turn while the matrices stay constant."""
        return sp.Tuple(*port_expressions(self.coefficients.form)).has(CLOCK)

    @property
    def accuracy(self) -> Accuracy:
        return Accuracy.ESTIMATED if self.varies and not self._exact_history else Accuracy.CERTIFIED

    def _without(self, source: Source) -> Node:
        """Without the drive, the origin moves to the fixed point or, if there is none, with the response."""
        clock = self.clock
        if source == "displacement" and (initial := clock.initial) and not self.varies:
            mean = initial.mean - self.instant.fixed_point()
            clock = replace(clock, initial=initial._replace(mean=mean))
        instant, coefficients = self.instant.without(source), self.coefficients.without(source)
        assert isinstance(coefficients, Given)
        return replace(self, instant=instant, coefficients=coefficients, clock=clock)

    def _substituted(self, values: Values) -> Node:
        clock, instant = self.clock.subs(values), self.instant.subs(values)
        coefficients = self.coefficients.subs(values)
        assert isinstance(coefficients, Given)
        return Timed(self.names, instant, coefficients, clock, remaining(self.always, values))

    def timeless(self, node: Node) -> Node:
        """Another node under the names of this one, of which the time is no longer a parameter."""
        used = parameters_in([*self.coefficients.entries, *self.clock.expressions[1:]])
        idle = self.clock.now.free_symbols - used
        kept = tuple(x for x in self.names.parameters if x not in idle)
        return replace(node, names=replace(self.names, parameters=kept, abbreviation=None))

    def constant(self, what: str) -> Node:
        if self.varies:
            periodic = self.clock.period is not None
            more = ", floquet() for the channel of a period, or averaged()" if periodic else ""
            why = "; take the model of rotating_frame(), or" if self.frame else " in every rotating frame;"
            raise InputError(
                f"{what} needs constant coefficients, but these vary in time{why} use state() or "
                f"channel(t){more}"
            )
        return self._constant

    @cached_property
    def _constant(self) -> Node:
        return derived(lambda x: x.constant("this") if x.varies else x.timeless(x.instant), self)

    @cached_property
    def frame(self) -> tuple[sp.Expr, ...] | None:
        return frame_frequencies(self.coefficients.entries, len(self.modes)) if self.varies else None

    def in_frame(self, what: str) -> Node:
        return self._in_frame if self.frame else self.constant(what)

    @cached_property
    def _in_frame(self) -> Node:
        """The abbreviated model is kept if it has the same frame."""
        assert self.frame
        matrices = frame_matrices(self.coefficients.entries, self.frame)
        found = self.timeless(Given.of(self.names, matrices, False, self.always))
        if (named := self.names.abbreviation) and named.model.frame:
            frequencies = sp.Matrix(named.model.frame).xreplace(spelled_out(named.meanings))
            if is_zero(frequencies - sp.Matrix(self.frame)):
                return found.renamed(abbreviation=replace(named, model=named.model.in_frame("this")))
        return found

    def structure(self, what: str) -> Node:
        """A noise or a drive that no frame makes constant has no part in it."""
        if self.frame or not self.varies:
            return self.in_frame(what)
        quiet = replace(self, clock=replace(self.clock, initial=None))
        drift: Any = quiet.without("diffusion").without("displacement")
        if (period := self.clock.period) is None or drift.frame:
            return drift.in_frame(what)
        return self.constant(what) if isinstance(channel := drift.until(period), Integrated) else channel

    @cached_property
    def _moving(self) -> Node:
        return self.timeless(replace(self.coefficients, premise=self.always, form=None))

    def _turned(self, time: sp.Expr, everywhere: bool) -> Node:
        if not self.frame:
            raise TooLargeError(_NO_FORMULA)
        whole = self.clock.period is not None and bool(sp.cancel(time / self.clock.period).is_integer)
        evolved = Evolved.of(self._in_frame.renamed(abbreviation=None), time, everywhere)
        return Turned.of(evolved, self.frame, whole)

    def until(self, time: sp.Expr, way: Way = Way.CLOSED, everywhere: bool = False) -> Node:
        """The channel from 0 to a time. Taken the closed way, it has formulas if coefficients only jump."""
        if not self.varies:
            return derived(lambda x: Evolved.of(x, time, everywhere), self._constant)
        if self.frame:
            return derived(lambda x: x._turned(time, everywhere), self)
        if way is not Way.IMPLICIT:
            with suppress(TooLargeError):
                if found := piecewise_channel(self._moving, CLOCK, 0, time, everywhere=everywhere):
                    return found
        clock = replace(self.clock, now=time, initial=None)
        return Integrated(self._moving.names.including(time), self.coefficients, clock, self.always)

    @property
    def spectral(self) -> tuple[Node, sp.Expr]:
        if (period := self.clock.period) is not None:
            return self.until(period, Way.IMPLICIT), period
        return self.structure("an eigenvalue or a decay rate"), sp.S.One

    def history(self, way: Way) -> History:
        found = (way is Way.IMPLICIT and self._exact_history) or self._history(way)
        if way is Way.IMPLICIT or not any(isinstance(x, Integrated) for x in found):
            return found
        # The time may lie in any piece. The periodic state needs only those of one period.
        now, last = self.clock.now, sp.oo if self.clock.initial else self.clock.period
        end = now if last is sp.oo else _within_period(now, last)
        channel = not isinstance(found.start, Integrated) and clipped_channel(self._moving, CLOCK, end, last)
        if not channel:
            raise TooLargeError(_NO_FORMULA)
        return found._replace(channel=channel)

    def _history(self, way: Way) -> History:
        """The periodic state is the steady state in the frame, if there is one, turned back."""
        now, period, initial = self.clock.now, self.clock.period, self.clock.initial
        if self.frame and not initial:
            return History(self._in_frame, rotation(self._in_frame, self.frame, now))
        moves = now != 0 and (initial or self.varies)
        return History(initial or self.until(period, way), self.until(now, way) if moves else None)

    @cached_property
    def _exact_history(self) -> History | None:
        """The history, if its numbers need no integration."""
        found = self._history(Way.CLOSED)
        long = any(isinstance(x, Composed) and len(x.steps) > _MOST_MULTIPLIED for x in found)
        return None if long or any(isinstance(x, Integrated) for x in found) else found

    def check_steady(self) -> None:
        """A state at a time needs no stability, and that of a periodic one is known only at numbers."""

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state, which with a period is the periodic one."""
        if self.varies and not self.frame and (period := self.clock.period) is not None:
            symbolic = parameters_in([self.coefficients.drift, period])
            return self.until(period, Way.CLOSED if symbolic else Way.IMPLICIT).stability()
        return self.in_frame("stability()").stability()


@dataclass(frozen=True, eq=False)
class Integrated(Node):
    """The channel from 0 to a time of a generator that varies, with the fields of `Timed`.

    X, Y and delta are estimates from numerical integration, once no symbol is left.
    """

    coefficients: Node
    clock: Timing
    always: Boolean

    discrete = property(lambda self: True)
    evolves = property(lambda self: True)
    accuracy = property(lambda self: Accuracy.ESTIMATED)
    content = property(lambda self: (self.coefficients.matrices(), self.clock.expressions))
    inputs = property(lambda self: (*self.coefficients.matrices(), *self.clock.expressions))
    domain = property(lambda self: sp.And(self.always, self.clock.domain))

    @cached_property
    def evolution(self) -> System:
        matrices = self.coefficients.matrices()
        varies = any(matrix.has(CLOCK) for matrix in matrices)
        return System(*matrices, False, self.clock.now, self.clock.period if varies else None)

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        if way is Way.IMPLICIT:
            return Matrices(self.evolution.flow, self.evolution.covariance, self.evolution.mean)
        return self._estimates

    @cached_property
    def _estimates(self) -> Matrices:
        if parameters_in(matrices := self.matrices(Way.IMPLICIT)):
            raise TooLargeError(_NO_FORMULA)
        return Matrices(*(sp.ImmutableMatrix(*x.shape, numbers(x.flat())) for x in matrices))

    def _without(self, source: Source) -> Node:
        return replace(self, coefficients=self.coefficients.without(source))

    def _substituted(self, values: Values) -> Node:
        clock, always = self.clock.subs(values), remaining(self.always, values)
        return replace(self, coefficients=self.coefficients.subs(values), clock=clock, always=always)

    def stability(self) -> Boolean:
        """Whether all multipliers lie inside the unit circle, once no symbol is left."""
        if parameters_in([stable := self._drift_is_stable]):
            raise TooLargeError(f"{_NO_FORMULA}. It is stable where decay_rate() is positive")
        return sp.true if holds(stable) else sp.false

    def complete_positivity(self) -> Boolean:
        """The whole domain, if the generator is physical at all times. Estimates decide no other case."""
        positive = self.coefficients.complete_positivity()
        if positive != self.coefficients.domain or positive.xreplace({CLOCK: PHASE}).has(PHASE):
            self.constant("complete positivity under a generator that is not always physical")
        return self.domain


def _within_period(time: sp.Expr, period: sp.Expr) -> sp.Expr:
    """The time less whole periods, in (0, period]. It is written without floor, which exported code lacks."""
    angle = 2 * sp.pi * time / period
    return period * (1 + sp.atan2(-sp.sin(angle), -sp.cos(angle)) / sp.pi) / 2


def _in_one_exponent(entry: sp.Expr) -> sp.Expr:
    """A late Gaussian pulse comes as exp(60 t) exp(-t^2) exp(-900), each of which doubles cannot hold."""

    def merged(product: sp.Expr) -> sp.Expr:
        powers = [x for x in product.args if x.as_base_exp()[0] is sp.E]
        exponent = sp.Add(*(x.as_base_exp()[1] for x in powers))
        if len(powers) < 2 or not exponent.has(CLOCK):
            return product
        return sp.exp(sp.factor(exponent)) * sp.Mul(*(x for x in product.args if x not in powers))

    return entry.replace(lambda x: x.is_Mul, merged) if entry.has(CLOCK) else entry
