"""What follows from the dynamics of a generator or a channel: Liouvillian, correlations and spectra."""

from functools import cached_property
from typing import Any, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import restricted
from gaussym.errors import InputError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.liouvillian.superoperator import Liouvillian
from gaussym.gaussian.observables import definitions as observables
from gaussym.gaussian.phase_space.parameters import admissible
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import remaining


class Dynamics(Model):
    """The common base of `Generator` and `Channel`."""

    # What the derivation of the matrices needed, and they may no longer show: sqrt(k)**2 is k.
    _assumed: Boolean = sp.true

    @cached_property
    def domain(self) -> Boolean:
        """Where all entries are real and finite, and so are the formulas that they were derived from."""
        return self._where_assumed(super().domain)

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state: Re eig A < 0, or spr X < 1."""
        return self._where_assumed(super().stability())

    def _where_assumed(self, condition: Boolean) -> Boolean:
        return restricted(self._assumed, condition)

    def _with(self, *matrices: Any, parameters: Any = None) -> Self:
        model = super()._with(*matrices, parameters=parameters)
        model._assumed = self._assumed
        return model

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Self:
        if (assumed := remaining(at_values(self._assumed, values), {})) is sp.false:
            raise InputError(
                f"these matrices were derived for {str(self._assumed)[:300]}, which fails at these values; "
                "put the values into the model that they came from"
            )
        model = super()._substituted(values)
        model._assumed = sp.And(assumed, admissible(values))
        return model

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
