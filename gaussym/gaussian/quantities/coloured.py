"""The stationary state and the response of a generator in baths with memory."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import is_zero
from gaussym.gaussian.baths.bathed import Bathed, DivergenceError
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.rounded_states import nearest_state
from gaussym.gaussian.phase_space.variables import quadrature_names
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments, Stationary


class Coloured(Stationary):
    """The moments of x alone, since the variables that hold the memory are no observables.

    ``solve`` gives the steady state of a generator with white noise. The ``drift`` and the ``diffusion`` are
    those without the baths, and so tell the white noise that acts on x.
    """

    def __init__(self, way: Way, model: Bathed, solve: Callable[[Node], Any]) -> None:
        self.way, self.domain, self.lindblad, self.discrete = way, model.domain, model.lindblad, False
        self.drift, self.diffusion = model.bare.drift, model.bare.diffusion
        self.classical = len(model.variables)
        self._model, self._solve, self._white = model, solve, solve(model.enlarged)
        self._inside = sp.ImmutableMatrix.eye(model.enlarged.size)[:, : self.drift.rows]

    @cached_property
    def _steady(self) -> Any:
        return self._solve(self._model.stationary)

    @cached_property
    def condition(self) -> Boolean:  # type: ignore[override]
        return self._white.condition

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self._white.mean[: self.drift.rows, :]

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self._block(range(self.drift.rows))

    def finite_part(self) -> Moments:
        """For tables of all moments: the same with 0 for each entry of the covariance that diverges."""
        size, infinite = self.drift.rows, self._model.infinite_entries
        V = sp.ImmutableMatrix(size, size, lambda *at: 0 if at in infinite else self._steady.covariance[at])
        return Moments(self.way, self.mean, V, self.condition, self.domain, classical=self.classical)

    def for_rows(self, rows: Sequence[int]) -> Moments:
        if not self._model.infinite_entries:
            return super().for_rows(rows)
        self._block(rows)  # refuses those that diverge
        return self.finite_part()

    def _block(self, rows: Sequence[int]) -> sp.ImmutableMatrix:
        self._check_finite(sp.diag(*(int(k in rows) for k in range(self.drift.rows))))
        return self._steady.limited().covariance.extract([*rows], [*rows])

    def _check_finite(self, weights: sp.MatrixBase) -> None:
        names = quadrature_names(self._model.modes, self._model.variables)
        for infinite in self._model.divergences:
            if not is_zero((weights * infinite).trace()):
                name = next(x for k, x in enumerate(names) if any(weights[k, :]) and infinite[k, k] != 0)
                raise DivergenceError(
                    f"the variance of {name} diverges, since an Ohmic bath has zero-point noise at all "
                    "frequencies; give the density a cut-off, as in gamma omega/(1 + (omega/omega_D)^2)"
                )

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        self._check_finite(weights)
        return self._steady.trace(self._inside * weights * self._inside.T)

    def reduced(self, modes: Sequence[int]) -> Moments:
        rows = self.rows_of(modes)
        mean, covariance = self.mean.extract(rows, [0]), nearest_state(self._block(rows))
        return Moments(self.way, mean, covariance, self.condition, self.domain)

    def flow(self, time: sp.Expr) -> sp.MatrixBase:
        if not time.is_zero:
            self._model.check_markovian("the regression theorem for a correlation at a delay")
        return sp.eye(self.drift.rows)

    def propagated(self, row: sp.MatrixBase, time: sp.Expr, column: sp.MatrixBase) -> tuple[sp.Expr, Boolean]:
        return (row * self.flow(time) * column)[0], sp.true

    def filtered(
        self, left: sp.MatrixBase, noise: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr
    ) -> sp.Expr:
        entry = self._model.embedding.entry
        return self._white.filtered(self._inside * left, entry * noise * entry.T, self._inside * right, omega)

    def transfer(self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, direct: sp.Expr) -> sp.Expr:
        return self._white.transfer(self._inside * left, self._model.embedding.entry * right, omega, direct)

    def bath_spectrum(
        self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, ordered: bool
    ) -> sp.Expr:
        pairs = zip(self._model.baths, self._model.embedding.forces, strict=True)
        implicit = self.way is Way.IMPLICIT
        return sp.Add(
            *(
                x.noise(omega, ordered, implicit) * self.filtered(left, b * b.T, right, omega)
                for x, b in pairs
            )
        )

    def bath_inputs(self, omega: sp.Expr) -> list[Port]:
        implicit, modes = self.way is Way.IMPLICIT, self._model.modes
        return [Port("", x.operator(modes), x.noise(omega, True, implicit)) for x in self._model.baths]
