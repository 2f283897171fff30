"""Gaussian channels: d -> X d + delta and V -> X V X^T + Y."""

import warnings
from typing import Any

import sympy as sp

from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.nodes.composition import Composed, Step, in_turn
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.observables.state import State, planned_state
from gaussym.gaussian.phase_space.mode_names import (
    Naming,
    common_modes,
    joined_by_name,
    mode_indices,
    mode_names,
)
from gaussym.gaussian.phase_space.physicality import warn_on_construction
from gaussym.gaussian.phase_space.variables import duration
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import sent_through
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

    def __init__(self, X: Any, Y: Any, delta: Any = None, **options: Any) -> None:
        node = self._given(X, Y, delta, **options)
        super().__init__(node.renamed(naming=Naming.NONE) if options.get("modes") is None else node)
        warn_on_construction(node.drift, node.diffusion, True)

    X = property(lambda self: self.drift, doc="The drift.")
    Y = property(lambda self: self.diffusion, doc="The added noise.")
    delta = property(lambda self: self.displacement, doc="The displacement.")
    generator = property(lambda self: self.of(self._evolved(False).start), doc="L of the channel exp(L t).")
    time = property(lambda self: self._evolved(False).time, doc="t of the channel exp(L t).")
    channel = property(lambda self: self.of(self._evolved(True).start), doc="The single step of a `power`.")
    steps = property(lambda self: self._evolved(True).time, doc="The number of steps of a `power`.")

    def _evolved(self, in_steps: bool) -> Evolved:
        if not isinstance(self.node, Evolved) or self.node.start.discrete != in_steps:
            raise AttributeError(f"this channel is no {'power' if in_steps else 'constant evolution'}")
        return self.node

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

    def formulas(self) -> list[Formula]:
        if self.node.assumed is sp.true:
            return super().formulas()
        return [*super().formulas(), Formula("holds where", self.condition)]

    def on(self, *modes: Any) -> "Channel":
        """This channel on the modes with these names, by default its own. It meets others by name only."""
        names = mode_names(modes or self.modes, len(self.modes))
        return self.of(in_turn([Step(self.node, names)], names, Naming.BINDING))

    def apply(self, state: State) -> State:
        """The state that comes out when ``state`` goes in. It may have more modes than the channel."""
        channel, naming = self.node, self.node.names.naming
        if isinstance(state, State) and joined_by_name(self.modes, state.modes, [naming]):
            mode_indices(self.modes, state.modes)
            if self.modes != state.modes:
                channel = in_turn([Step(channel, self.modes)], state.modes, naming)
        elif not isinstance(state, State) or len(state.modes) != len(self.modes):
            raise InputError(
                f"this channel acts on a gaussym.State of {len(self.modes)} mode(s); "
                "choose them in a larger one with channel.on(...)"
            )
        modes = common_modes(channel.modes, state.modes)
        if missing := [z for z in channel.variables if z not in state.variables]:
            raise InputError(
                f"the channel acts on the variables {', '.join(missing)} too, and the state has none; "
                "give the generator a time and this state as its initial one"
            )
        if channel.variables != state.variables:
            channel = in_turn([Step(channel, channel.modes)], channel.modes, naming, state.variables)
        plan = Plan.of(Recipe(sent_through, channel, state.plan.recipe), state.plan)
        return planned_state(plan, modes, state.variables)

    def power(self, steps: Any, *, everywhere: bool = False) -> "Channel":
        """The channel applied ``steps`` times: a nonnegative integer, or a symbol that stands for one.

        See `Generator.channel` for ``everywhere``.
        """
        count = duration(steps, self.parameters, True)

        def power(node: Node) -> Node:
            return Evolved.of((isinstance(node, Composed) and node.merged) or node, count, everywhere)

        return self.of(derived(power, self.node))

    def __matmul__(self, first: "Channel") -> "Channel":
        if not isinstance(first, Channel):
            return NotImplemented
        namings = self.node.names.naming, first.node.names.naming
        if joined_by_name(self.modes, first.modes, namings):
            both = tuple(dict.fromkeys(first.modes + self.modes))
            modes = self.modes if len(first.modes) < len(self.modes) == len(both) else both
            steps = [Step(first.node, first.modes), Step(self.node, self.modes)]
            return self.of(in_turn(steps, modes, Naming.BINDING))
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
            modes = max(self, first, key=lambda x: x.node.names.naming).modes
        return self.of(in_turn([Step(first.node, modes), Step(self.node, modes)], modes, max(namings)))
