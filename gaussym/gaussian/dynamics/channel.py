"""Gaussian channels: d -> X d + delta and V -> X V X^T + Y."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.exact import exact_matrix, square_matrix
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.two_times import Dynamics
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.mode_names import common_modes
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Recipe, Way
from gaussym.result import Formula


class Channel(Dynamics):
    """A Gaussian map with drift X, noise Y and displacement delta.

    It takes the options of `Generator`. ``second @ first`` is the composition.
    """

    discrete = True
    _derived = False  # whether it remembers what its formulas were derived from

    def __init__(self, X: Any, Y: Any, delta: Any = None, **options: Any) -> None:
        super().__init__(X, Y, delta, **options)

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
        return self._where_assumed(self.domain)

    def formulas(self) -> list[Formula]:
        if self._assumed is sp.true:
            return super().formulas()
        return [*super().formulas(), Formula("holds where", self.condition)]

    def apply(self, state: State) -> State:
        """The state that comes out when ``state`` goes in."""
        if not isinstance(state, State) or len(state.modes) != len(self.modes):
            raise InputError(f"this channel acts on a gaussym.State of {len(self.modes)} mode(s)")
        modes = common_modes(self.modes, state.modes)
        return State._of(Recipe(_applied, self, state._recipe), modes, state._within)

    def power(self, steps: Any, *, everywhere: bool = False) -> "Channel":
        """The channel applied ``steps`` times: a nonnegative integer, or a symbol that stands for one.

        See `Generator.channel` for ``everywhere``.
        """
        from gaussym.gaussian.dynamics.evolution import ChannelPower

        return ChannelPower(self, steps, everywhere=everywhere)

    def __matmul__(self, first: "Channel") -> "Channel":
        if not isinstance(first, Channel):
            return NotImplemented
        if len(first.modes) != len(self.modes):
            raise InputError(f"cannot compose channels on {len(self.modes)} and {len(first.modes)} modes")
        if self._derived or first._derived:
            from gaussym.gaussian.dynamics.composition import Composition

            return Composition(self, first)
        composed = Channel.__new__(Channel)
        composed._compose(self, first)
        return composed

    def _compose(self, second: "Channel", first: "Channel") -> None:
        Channel.__init__(
            self,
            *composed(second._matrices, first._matrices),
            modes=common_modes(second.modes, first.modes),
            parameters=[*first.parameters.values(), *second.parameters.values()],
            symbol_names=first.symbol_names | second.symbol_names,
        )
        self._assumed = sp.And(first._assumed, second._assumed)

    def _like(self, *matrices: Any, **options: Any) -> Any:
        return Channel(*matrices, **options)


def composed(second: Sequence[Any], first: Sequence[Any]) -> tuple[sp.ImmutableMatrix, ...]:
    """X, Y and delta of one channel after another, from theirs."""
    X, Y, delta = second
    return X * first[0], _mirrored(X * first[1] * X.T + Y), X * first[2] + delta


def _applied(way: Way, channel: Channel, state: Moments) -> Moments:
    implicit = way is Way.IMPLICIT
    X, Y, delta = channel._defining_matrices if implicit else channel._matrices
    condition = state.condition if implicit else sp.And(channel.condition, state.condition)
    covariance = _mirrored(X * state.covariance * X.T + Y)
    return Moments(way, X * state.mean + delta, covariance, condition, sp.And(channel.domain, state.domain))


def _mirrored(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A symmetric matrix with both triangles written alike."""
    return sp.ImmutableMatrix(*matrix.shape, lambda i, j: matrix[min(i, j), max(i, j)])
