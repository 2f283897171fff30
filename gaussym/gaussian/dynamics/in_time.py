"""A generator with a time: its state at that time, the channel of a period, and what it refuses."""

from contextlib import suppress
from functools import cached_property, wraps
from typing import Any, NoReturn

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError, TooLargeError, UnstableError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.channel import Channel, FiniteTimeChannel, _applied
from gaussym.gaussian.dynamics.piecewise import piecewise_channel
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.parameters import collect_parameters
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Recipe, Way
from gaussym.gaussian.quantities.steady import steady
from gaussym.gaussian.timed.timing import Timing, timing_of
from gaussym.matrices.implicit.certain_digits import holds, numbers
from gaussym.matrices.implicit.unknowns import CLOCK, System, parameters_in

_NO_FORMULA = (
    "coefficients that vary in time give no closed form; for numbers give all parameters values, or use "
    "gaussym.kernel, gaussym eval or gaussym sweep"
)


class IntegratedChannel(Channel):
    """The evolution under varying coefficients. X, Y and delta are estimates, once no symbol is left."""

    _timing: Timing

    def __init__(self, timing: Timing, like: Model, parameters: Any) -> None:
        self._timing, self.name, self.modes, self._symbol_names = (
            timing,
            like.name,
            like.modes,
            like.symbol_names,
        )
        self._parameters = collect_parameters([timing.now], parameters)

    @cached_property
    def _defining_matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        system = self._timing.system
        return system.flow, system.covariance, system.mean

    @cached_property
    def _system(self) -> System:
        flow, noise, drive = self._defining_matrices
        return System(flow, noise, drive, True)

    @cached_property
    def _matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        if parameters_in(self._defining_matrices):
            raise TooLargeError(_NO_FORMULA)
        return tuple(sp.ImmutableMatrix(*x.shape, numbers(x.flat())) for x in self._defining_matrices)

    drift = property(lambda self: self._matrices[0])
    diffusion = property(lambda self: self._matrices[1])
    displacement = property(lambda self: self._matrices[2])
    domain = property(lambda self: self._timing.domain)
    _inputs = property(lambda self: (*self._timing.matrices, *self._timing.expressions))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, IntegratedChannel) and self._timing == other._timing

    def __hash__(self) -> int:
        return hash(self._timing)

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        introduced = sorted(parameters_in(values.values()), key=str)
        kept = [x for x in self._parameters.values() if x not in values]
        return IntegratedChannel(self._timing.subs(values), self, kept + introduced)

    def stability(self) -> Boolean:
        """Whether all multipliers lie inside the unit circle, once no symbol is left."""
        if parameters_in([stable := self._system.stable]):
            raise TooLargeError(f"{_NO_FORMULA}. It is stable where decay_rate() is positive")
        return sp.true if holds(stable) else sp.false

    def _check_steady(self) -> None:
        if not parameters_in([self._system.stable]) and not self.stability():
            raise UnstableError("a multiplier is not inside the unit circle, so there is no steady state")

    def _undecidable(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "this channel is known by estimates, which decide no exact property; sweep its eigenvalues or "
            "their Petermann factor, or ask the averaged generator"
        )

    exceptional_points = jordan_blocks = jordan_chains = complete_positivity = liouvillian = _undecidable


class InTime(Model):
    """The part of `Generator` that ``time``, ``initial`` and ``period`` bring."""

    _timing: Timing | None

    def _set_timing(self, time: Any = None, initial: Any = None, period: Any = None) -> None:
        if time is None and initial is None and period is None:
            return
        ports = getattr(self, "_port_expressions", [])
        operators = {x: sp.Dummy(str(x)) for x in sp.Tuple(*ports).free_symbols if not x.is_commutative}
        scalars = [x.xreplace(operators) for x in ports]
        self._timing = timing_of(self, time, initial, period, scalars)
        self._parameters = collect_parameters(self._timing.expressions, self._parameters)
        vars(self).pop("domain", None)

    @property
    def time(self) -> sp.Expr | None:
        """The symbol of the time, or the value that it was given; None for a generator without one."""
        return self._timing.now if self._timing else None

    @property
    def period(self) -> sp.Expr | None:
        """The period of the coefficients, if one was given."""
        return self._timing.period if self._timing else None

    @cached_property
    def domain(self) -> Boolean:
        own, timing = super().domain, self._timing
        return sp.And(own, timing.domain, not timing.initial or timing.initial.condition) if timing else own

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        timing = self._timing
        return *super()._inputs, *((*timing.matrices, *timing.expressions) if timing else ())

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        timing = self._timing and self._timing.subs(values)
        model = super()._substituted(values)
        if timing:
            model._timing = timing
            model._parameters = collect_parameters([*timing.expressions, *values.values()], model._parameters)
        return model

    def state(self) -> State:
        """The state at the time: evolved from the initial one, or else the periodic steady state.

        For a generator without a time it is the steady state.
        """
        return State._of(self._recipe, self.modes) if self._timing else self.steady_state()

    @cached_property
    def _recipe(self) -> Recipe:
        """That of `state`."""
        return Recipe(_at_time if self._timing else steady, self)

    def floquet(self) -> Channel:
        """The channel of one period, from the time 0. Its eigenvalues are the Floquet multipliers."""
        if self.period is None:
            raise InputError("floquet() needs a generator with a time and a period")
        return self._exact_evolution(self.period)

    @cached_property
    def _in_clock(self) -> Any:
        """A generator without a time, which has `CLOCK` as one more parameter."""
        assert self._timing is not None
        model = self._with(*self._timing.matrices, parameters=self._timeless_parameters)
        model._assumed = self._timing.assumed
        return model

    def _exact_evolution(self, time: sp.Expr, everywhere: bool = False) -> Channel:
        """Like `_evolution`, but a composition in closed form if the coefficients only jump."""
        if self._varies:
            with suppress(TooLargeError):
                if (
                    found := piecewise_channel(self._in_clock, CLOCK, 0, time, everywhere=everywhere)
                ) is not None:
                    return found
        return self._evolution(time, everywhere)

    def _evolution(self, time: sp.Expr, everywhere: bool = False) -> Channel:
        """From 0 to this time."""
        assert self._timing is not None
        if not self._timing.varying:
            return FiniteTimeChannel(self._constant, time, everywhere=everywhere)
        return IntegratedChannel(self._timing.until(time), self, self._timeless_parameters)

    @property
    def _timeless_parameters(self) -> list[sp.Symbol]:
        assert self._timing is not None
        timing = self._timing
        idle = timing.now.free_symbols - parameters_in([*timing.matrices, *timing.expressions[1:]])
        return [x for x in self._parameters.values() if x not in idle]

    @cached_property
    def _constant(self) -> Any:
        """The generator without its time, if its coefficients do not vary."""
        assert self._timing is not None
        self._refuse_if_varying("this result")
        model: Any = self._with(*self._matrices, parameters=self._timeless_parameters)
        model.lindblad, named = getattr(self, "lindblad", None), self._abbreviation
        if named and not named.model._timing.varying:
            model._abbreviation = named._replace(model=named.model._constant)
        return model

    def _refuse_if_varying(self, what: str) -> None:
        if self._varies:
            more = "" if self.period is None else ", floquet() for the channel of a period, or averaged()"
            raise InputError(
                f"{what} needs constant coefficients, but these vary in time; use state() or channel(t){more}"
            )

    def _if_constant(self, name: str, *arguments: Any, **options: Any) -> Any:
        if self._timing is None:
            return getattr(super(), name)(*arguments, **options)
        self._refuse_if_varying(f"{name}()")
        return getattr(self._constant, name)(*arguments, **options)

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state, which with a period is the periodic one."""
        if self._timing and self._varies and self.period is not None:
            symbolic = parameters_in([self._timing.matrices[0], self.period])
            return (self.floquet() if symbolic else self._evolution(self.period)).stability()
        return self._if_constant("stability")

    def _check_steady(self) -> None:
        if self._timing is None:
            super()._check_steady()

    def _spectral(self) -> tuple[Any, ...]:
        if self._timing is None:
            return (self,)
        if self.period is not None:
            return self._evolution(self.period), self.period
        self._refuse_if_varying("an eigenvalue or a decay rate")
        return (self._constant,)


def _for_constant_coefficients(name: str) -> None:
    def member(self: InTime, *arguments: Any, **options: Any) -> Any:
        return self._if_constant(name, *arguments, **options)

    setattr(InTime, name, wraps(getattr(Model, name))(member))


for _name in (
    "steady_state",
    "fixed_point",
    "centred",
    "gauge",
    "jordan_blocks",
    "jordan_chains",
    "exceptional_points",
    "liouvillian",
):
    _for_constant_coefficients(_name)


def _at_time(way: Way, model: Any) -> Moments:
    def until(time: sp.Expr) -> Channel:
        channel = model._evolution(time) if way is Way.IMPLICIT else model._exact_evolution(time)
        if way is not Way.IMPLICIT and channel._timing:
            raise TooLargeError(_NO_FORMULA)
        return channel

    timing: Timing = model._timing
    moves = timing.now != 0 and (timing.initial or timing.varying)
    evolution = until(timing.now) if moves else None
    state = Moments(way, *timing.initial[:2], sp.true) if timing.initial else steady(way, until(model.period))
    state = _applied(way, evolution, state) if evolution else state
    found: Any = Moments(way, state.mean, state.covariance, state.condition, model.domain)
    found.lindblad = model.lindblad
    return found
