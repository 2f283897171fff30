"""Gaussian channels: d -> X d + delta and V -> X V X^T + Y.

A channel is given by its matrices, or evolved, or composed. How the last two are derived is in `evolution`
and `composition`; here they get the operations of a channel, each of which may give any of the three.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.composition import Product, Step, mirrored, multiplied
from gaussym.gaussian.dynamics.evolution import Evolution
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.mode_names import (
    Naming,
    common_modes,
    joined_by_name,
    mode_indices,
    mode_names,
)
from gaussym.gaussian.phase_space.variables import duration
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Recipe, Way
from gaussym.result import Formula


class Channel(Model):
    """A Gaussian map with drift X, noise Y and displacement delta.

    It takes the options of `Generator`. ``second @ first`` is the composition.

    Examples
    --------
    >>> import gaussym as gs, sympy as sp
    >>> loss = gs.Channel(sp.eye(2) / 2, 3 * sp.eye(2) / 8)
    >>> (loss @ loss).X[0, 0], loss.complete_positivity()
    (1/4, True)
    """

    discrete = True
    _naming = Naming.GIVEN

    def __init__(self, X: Any, Y: Any, delta: Any = None, **options: Any) -> None:
        super().__init__(X, Y, delta, **options)
        if options.get("modes") is None:
            self._naming = Naming.NONE

    X = property(lambda self: self.drift, doc="The drift.")
    Y = property(lambda self: self.diffusion, doc="The added noise.")
    delta = property(lambda self: self.displacement, doc="The displacement.")

    @staticmethod
    def smoothing(S: Any) -> "Channel":
        """The map (I, S, 0), which adds noise S. Its formal inverse is ``smoothing(-S)``."""
        S = square_matrix(S, "S")
        return Channel(sp.eye(S.rows), S)

    @staticmethod
    def displacing(d: Any) -> "Channel":
        """The map (I, 0, d), which moves the mean by d."""
        d = exact_matrix(d, "d")
        return Channel(sp.eye(len(d)), sp.zeros(len(d)), d)

    @property
    def condition(self) -> Boolean:
        """Where X, Y and delta hold as they are written."""
        return restricted(self._assumed, self.domain)

    def formulas(self) -> list[Formula]:
        if self._assumed is sp.true:
            return super().formulas()
        return [*super().formulas(), Formula("holds where", self.condition)]

    def on(self, *modes: Any) -> "Channel":
        """This channel on the modes with these names, by default its own. It meets others by name only."""
        names = mode_names(modes or self.modes, len(self.modes))
        return in_turn([Step(self, names)], names, Naming.BINDING)

    def apply(self, state: State) -> State:
        """The state that comes out when ``state`` goes in. It may have more modes than the channel."""
        channel = self
        if isinstance(state, State) and joined_by_name(self.modes, state.modes, [self._naming]):
            mode_indices(self.modes, state.modes)
            if self.modes != state.modes:
                channel = in_turn([Step(self, self.modes)], state.modes, self._naming)
        elif not isinstance(state, State) or len(state.modes) != len(self.modes):
            raise InputError(
                f"this channel acts on a gaussym.State of {len(self.modes)} mode(s); "
                "choose them in a larger one with channel.on(...)"
            )
        modes = common_modes(channel.modes, state.modes)
        return State._of(Recipe(_applied, channel, state._recipe), modes, state._within)

    def power(self, steps: Any, *, everywhere: bool = False) -> "Channel":
        """The channel applied ``steps`` times: a nonnegative integer, or a symbol that stands for one.

        See `Generator.channel` for ``everywhere``.
        """
        return ChannelPower(self, steps, everywhere=everywhere)

    def __matmul__(self, first: "Channel") -> "Channel":
        if not isinstance(first, Channel):
            return NotImplemented
        namings = self._naming, first._naming
        if joined_by_name(self.modes, first.modes, namings):
            both = tuple(dict.fromkeys(first.modes + self.modes))
            modes = self.modes if len(first.modes) < len(self.modes) == len(both) else both
            return in_turn([Step(first, first.modes), Step(self, self.modes)], modes, Naming.BINDING)
        if len(first.modes) != len(self.modes):
            raise InputError(
                f"cannot compose channels on {len(self.modes)} and {len(first.modes)} modes; "
                "name their modes with channel.on(...)"
            )
        modes = common_modes(self.modes, first.modes)
        if Naming.NONE not in namings and 0 < len({*self.modes} & {*first.modes}) < len(modes):
            warnings.warn(
                f"the modes {', '.join(self.modes)} are joined with {', '.join(first.modes)} place by place; "
                "use channel.on() to join them by name",
                GaussymWarning,
                stacklevel=2,
            )
        if Naming.BINDING in namings:
            modes = max(self, first, key=lambda x: x._naming).modes
        return in_turn([Step(first, modes), Step(self, modes)], modes, max(namings))

    def _with(self, *matrices: Any, parameters: Any = None) -> Any:
        channel = super()._with(*matrices, parameters=parameters)
        channel._naming = self._naming
        return channel

    def _like(self, *matrices: Any, **options: Any) -> Any:
        return Channel(*matrices, **options)


class EvolvedChannel(Evolution, Channel):
    """The channel of an `Evolution`. Its powers are evolutions of the same origin."""

    _naming = property(lambda self: getattr(self._origin, "_naming", Naming.GIVEN))  # type: ignore[assignment]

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


class Composition(Product, Channel):
    """The channel of a `Product`."""

    def power(self, steps: Any, *, everywhere: bool = False) -> Channel:
        if isinstance(self._evolution, EvolvedChannel):
            power = self._evolution.power(steps, everywhere=everywhere)
            return power.on() if self._naming is Naming.BINDING else power
        return super().power(steps, everywhere=everywhere)

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        channel = super()._substituted(values)
        channel._naming = self._naming
        return channel


def in_turn(steps: Sequence[Step], modes: tuple[str, ...], naming: Naming) -> Channel:
    """The channel of some steps, the earliest first. It stays lazy if one of them is."""
    lazy = any(isinstance(x, Evolution | Product) or x._timing for x, _ in steps)
    channel = Composition(steps, modes) if lazy else multiplied(steps, modes)
    channel._naming = naming
    return channel


def _applied(way: Way, channel: Channel, state: Moments) -> Moments:
    implicit = way is Way.IMPLICIT
    X, Y, delta = channel._defining_matrices if implicit else channel._matrices
    condition = state.condition if implicit else sp.And(channel.condition, state.condition)
    covariance = mirrored(X * state.covariance * X.T + Y)
    return Moments(way, X * state.mean + delta, covariance, condition, sp.And(channel.domain, state.domain))
