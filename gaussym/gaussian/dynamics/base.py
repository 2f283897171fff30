"""What can be asked of every generator and channel: verdicts, steady state, structure and spectra."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import ball, sample_points, unknowns
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.domain import domain, restricted
from gaussym.errors import TooLargeError
from gaussym.gaussian.dynamics.complete_positivity import (
    warn_if_positivity_is_fragile,
    where_completely_positive,
)
from gaussym.gaussian.dynamics.description import Description
from gaussym.gaussian.liouvillian.superoperator import Liouvillian
from gaussym.gaussian.observables import definitions as observables
from gaussym.gaussian.observables import measures
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import stable_condition, steady
from gaussym.matrices.equations.uniqueness import check_unique
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, exceptional_set
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.implicit.unknowns import System
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain, jordan_blocks, jordan_chains
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.verdicts.stability import hurwitz, schur, warn_if_stability_is_fragile
from gaussym.result import Formula, Result


@dataclass(frozen=True)
class Gauge(Result):
    """The gauge covariance S and the similar model without noise, which need not be physical."""

    covariance: sp.ImmutableMatrix
    model: "Model"
    condition: Boolean

    def formulas(self) -> list[Formula]:
        covariance = Formula(sp.Symbol("S"), self.covariance)
        return [covariance, *self.model.formulas(), Formula("holds where", self.condition)]


class Model(Description):
    """A Gaussian generator or channel, with x = (q1..qN, p1..pN), hbar = 1 and vacuum covariance I/2.

    Attributes
    ----------
    drift, diffusion, displacement : ImmutableMatrix
        A, D and u of a generator; X, Y and delta of a channel.
    name : str
    modes : tuple of str
    """

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state: Re eig A < 0, or spr X < 1."""
        return restricted(self._assumed, self._stability)

    @cached_property
    def _stability(self) -> Boolean:
        warn_if_stability_is_fragile(self.drift, self.discrete)
        if not unknowns([self.drift]):
            return sp.true if holds(self._drift_is_stable) else sp.false
        return restricted(domain(self.drift), (schur if self.discrete else hurwitz)(self.drift))

    def complete_positivity(self) -> Boolean:
        """Where the model is physical; for one mode, a condition on a trace and a determinant."""
        warn_if_positivity_is_fragile(self.drift, self.diffusion, self.discrete)
        positive = where_completely_positive(
            self.drift, self.diffusion, self.discrete, getattr(self, "lindblad", None)
        )
        return sp.And(self.domain, positive)

    def steady_state(self) -> State:
        """The steady state, which holds where the drift is stable. Its formulas are derived on demand.

        Raises
        ------
        SingularEquationError
            If a mode is dark or undamped for all parameter values.
        UnstableError
            If the drift is shown to be unstable for all parameter values.
        """
        self._check_steady()
        return self._steady_state

    @cached_property
    def _steady_state(self) -> State:
        return State._of(self._recipe, self.modes)

    def _check_steady(self) -> None:
        """Refuse a drift that has no steady state for any values."""
        if self._recipe.is_numeric and not self._recipe.is_tidy:
            stable_condition(self)
            return
        check_unique(self._origin.drift, self._origin.discrete)
        with suppress(TooLargeError):
            if self._origin is not self or not self._is_seen_stable:
                stable_condition(self._abbreviation.model if self._abbreviation else self)

    @cached_property
    def _is_seen_stable(self) -> bool:
        """Whether one of a few points is stable, which saves deriving the condition."""
        stable, names = self._drift_is_stable, unknowns(self._matrices)
        with workprec(128):
            found = (ball(self.domain & stable, point) is True for point in sample_points(names, 8))
            return bool(names) and any(found)

    @property
    def _drift_is_stable(self) -> Boolean:
        return System(self.drift, 0 * self.drift, 0 * self.displacement, self.discrete).stable

    @cached_property
    def _recipe(self) -> Recipe:
        """That of the steady state."""
        return Recipe(steady, self)

    def fixed_point(self) -> sp.ImmutableMatrix:
        """The mean that the dynamics leaves in place, whether or not it is stable."""
        matrix = (sp.eye(self.drift.rows) if self.discrete else sp.zeros(self.drift.rows)) - self.drift
        cause = f"the drift has the eigenvalue {int(self.discrete)}, so the displacement cannot be removed"
        return solve_linear(matrix, self.displacement, cause)

    def centred(self) -> Self:
        """The similar model without displacement: the origin is moved to the `fixed_point`."""
        self.fixed_point()
        return self._with(self.drift, self.diffusion, None)

    def gauge(self) -> Gauge:
        """Gauge the noise away by conjugation with the smoothing map (I, S, 0)."""
        state = self.steady_state()
        return Gauge(state.covariance, self._noiseless(), state.condition)

    def _noiseless(self) -> Self:
        return self._with(self.drift, sp.zeros(self.drift.rows), self.displacement)

    def _spectral(self) -> tuple[Any, ...]:
        """The arguments of the `Drift` whose eigenvalues are the model's."""
        return (self,)

    def eigenvalues(self) -> Quantity:
        """The eigenvalues of the drift as a column, by falling real and then imaginary part.

        For a generator with a period they are the Floquet multipliers.
        """
        return observables.eigenvalue.of(self, None)

    def petermann_factor(self, rank: int | None = None) -> Quantity:
        """The Petermann factor of one of the `eigenvalues`, counted from 1; by default of all."""
        return observables.petermann.of(self, rank)

    def decay_rate(self) -> Quantity:
        """-max Re eig A, or -log spr X for a channel; negative where the drift is unstable."""
        return measures.decay_rate.of(self)

    def jordan_blocks(self) -> tuple[JordanBlock, ...]:
        """The Jordan blocks of the drift; while symbols remain, those for generic values."""
        return jordan_blocks(self.drift)

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        """One chain of generalised eigenvectors of the drift for each Jordan block."""
        return jordan_chains(self.drift)

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        """Exactly where the drift is defective, split by Jordan type. The noise plays no part.

        ``effort`` multiplies the limit on the work, past which the answer is implicit.
        ``order`` keeps the points whose largest block has this size.
        """
        return exceptional_set(self.drift, self.domain, self.discrete, effort, order)

    def expectation(self, operator: Any) -> Quantity:
        """The steady-state mean of a quadratic operator, without solving for the whole covariance."""
        self._check_steady()
        return observables.expectation.of(self, operator)

    def liouvillian(self, *, xi: Any = None) -> Liouvillian:
        """The superoperator, acting on characteristic functions of ``xi`` (by default xi_1, xi_2, ...)."""
        return Liouvillian(self, xi)

    def correlation(
        self, later: Any, earlier: Any, *, delay: Any = None, connected: bool = False
    ) -> Quantity:
        """The steady-state correlation <later(delay) earlier(0)>, by the quantum regression theorem.

        Parameters
        ----------
        later, earlier
            Operators at most quadratic in the modes.
        delay
            A nonnegative time, or a number of steps for a channel; by default the symbol tau.
        connected
            Whether to subtract the product of the two means.
        """
        self._check_steady()
        return observables.correlation.of(self, later, earlier, delay, connected)

    def g2(self, mode: Any = None, *, delay: Any = None) -> Quantity:
        """The normalised intensity correlation of a mode in the steady state; see `correlation`."""
        self._check_steady()
        return measures.g2.of(self, mode, delay)

    def spectrum(
        self, later: Any, earlier: Any = None, *, frequency: Any = None, symmetrized: bool = False
    ) -> Quantity:
        """The fluctuation spectrum: the connected `correlation` times exp(-i omega tau), integrated over tau.

        The sign of the frequency is QuTiP's: a mode with H = w a^dag a emits at omega = +w. For a
        channel the integral is a sum over steps, and omega is an angle.

        Parameters
        ----------
        later, earlier
            Operators linear in the modes. ``spectrum(B)`` stands for ``spectrum(B^dag, B)``.
        frequency
            A number or an expression; by default the symbol omega, or Omega if that name is taken.
        symmetrized
            Whether to use half the anticommutator in place of the product.
        """
        kind = observables.symmetrized_spectrum if symmetrized else observables.spectrum
        found = kind.of(self, later, earlier, frequency=frequency)
        self._check_steady()
        return found
