"""Gaussian channels: d -> X d + delta and V -> X V X^T + Y."""

from typing import Any

import sympy as sp

from gaussym.algebra.exact import exact_matrix, square_matrix
from gaussym.errors import InputError
from gaussym.gaussian.model import Model


class Channel(Model):
    """A Gaussian map with drift X, noise Y and displacement delta.

    It takes the options of `Generator`. ``second @ first`` is the composition.
    """

    discrete = True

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

    def __matmul__(self, first: "Channel") -> "Channel":
        if not isinstance(first, Channel):
            return NotImplemented
        if len(first.modes) != len(self.modes):
            raise InputError(f"cannot compose channels on {len(self.modes)} and {len(first.modes)} modes")
        return Channel(
            self.X * first.X,
            self.X * first.Y * self.X.T + self.Y,
            self.X * first.delta + self.delta,
            modes=self.modes,
            parameters=[*first.parameters.values(), *self.parameters.values()],
            symbol_names=first.symbol_names | self.symbol_names,
        )

    def _like(self, *matrices: Any, **options: Any) -> Any:
        return Channel(*matrices, **options)
