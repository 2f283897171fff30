"""What generators and channels share: a drift, a noise matrix and a displacement."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import flint
import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.balls.enclosing import ball, sample_points, unknowns
from gaussym.algebra.real_sets.domain import domain, real_matrix, restricted
from gaussym.algebra.rings.exact import exact_matrix
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.dynamics.complete_positivity import is_completely_positive
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.abbreviation import Abbreviation
from gaussym.gaussian.phase_space.mode_names import mode_names
from gaussym.gaussian.phase_space.parameters import collect_parameters, replacements
from gaussym.gaussian.phase_space.physicality import (
    positivity_condition,
    warn_if_positivity_is_fragile,
    warn_on_construction,
)
from gaussym.gaussian.phase_space.symplectic import interleaved_to_grouped
from gaussym.gaussian.quantities.recipe import Recipe, Values
from gaussym.gaussian.quantities.steady import stable_condition, steady
from gaussym.matrices.equations.lyapunov_stein import drift_and_noise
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


class Model(Result):
    """A Gaussian generator or channel, with x = (q1..qN, p1..pN), hbar = 1 and vacuum covariance I/2.

    Attributes
    ----------
    drift, diffusion, displacement : ImmutableMatrix
        A, D and u of a generator; X, Y and delta of a channel.
    name : str
    modes : tuple of str
    """

    discrete: ClassVar[bool]
    _abbreviation: Abbreviation | None = None

    def __init__(
        self,
        drift: Any,
        diffusion: Any,
        displacement: Any = None,
        *,
        name: str = "",
        modes: Iterable[str] | None = None,
        parameters: Any = None,
        symbol_names: Mapping[sp.Symbol, str] | None = None,
    ) -> None:
        labels = self._labels()
        self.drift, self.diffusion = drift_and_noise(drift, diffusion, "".join(labels[:2]))
        size = self.drift.rows
        if size % 2:
            raise InputError(f"{labels[0]} has the wrong shape: N modes need 2N x 2N, not {size}x{size}")
        vector = exact_matrix([0] * size if displacement is None else displacement, labels[2])
        if vector.shape not in ((size, 1), (1, size)):
            raise InputError(f"{labels[2]} has the wrong shape: it must have {size} entries in one column")
        self.displacement = real_matrix(vector.reshape(size, 1), labels[2])
        self.name = name
        self.modes = mode_names(modes, size // 2)
        self._parameters = collect_parameters(self._matrices, parameters)
        self._symbol_names = dict(symbol_names or {})
        warn_on_construction(self.drift, self.diffusion, self.discrete)

    @classmethod
    def _labels(cls) -> tuple[str, str, str]:
        return ("X", "Y", "delta") if cls.discrete else ("A", "D", "u")

    @property
    def _system(self) -> System:
        return System(self.drift, self.diffusion, self.displacement, self.discrete)

    @property
    def _matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        return self.drift, self.diffusion, self.displacement

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        """The parameters by name."""
        return dict(self._parameters)

    @property
    def symbol_names(self) -> dict[sp.Symbol, str]:
        """LaTeX for the parameters that were given their own."""
        return dict(self._symbol_names)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("drift", "diffusion", "displacement") and name in self.__dict__:
            raise AttributeError("a model is immutable; use subs, or build a new one")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (self.discrete, self._matrices) == (
            other.discrete,
            other._matrices,
        )

    def __hash__(self) -> int:
        return hash(self._matrices)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        modes, parameters = ", ".join(self.modes), ", ".join(self.parameters) or "none"
        return f"<{type(self).__name__}{name}: modes {modes}; parameters {parameters}>"

    def formulas(self) -> list[Formula]:
        return [Formula(sp.Symbol(x), m) for x, m in zip(self._labels(), self._matrices, strict=True)]

    @abstractmethod
    def _like(self, *matrices: Any, **options: Any) -> Self:
        """A plain generator or channel with these matrices and constructor options."""

    def _with(self, *matrices: Any, parameters: Any = None) -> Self:
        """Other matrices under the same names."""
        parameters = self.parameters if parameters is None else parameters
        options = {"name": self.name, "modes": self.modes, "symbol_names": self.symbol_names}
        return self._like(*matrices, parameters=parameters, **options)

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new model with parameters, given as symbols or names, replaced all at once."""
        return self._at(replacements(self.parameters, values))

    def _at(self, values: Values) -> Self:
        """`subs` for exact values, of which some may be meant for others. The last model is kept."""
        own = {key: x for key, x in values.items() if not key.is_Symbol or key in self._parameters.values()}
        if own and vars(self).get("_last", [None])[0] != own:
            self._last = own, self._substituted(own)
        return self._last[1] if own else self

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: x for name, x in vars(self).items() if x is not self}
        return {name: x for name, x in kept.items() if name not in ("_last", "_recipe", "_steady_state")}

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Self:
        matrices = [at_values(matrix, values) for matrix in self._matrices]
        if any(matrix.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for matrix in matrices):
            raise InputError("the model is not defined at these values: an entry divides by zero")
        introduced = set().union(*(value.free_symbols for value in values.values()))
        kept = [symbol for symbol in self.parameters.values() if symbol not in values or symbol in introduced]
        model = self._with(*matrices, parameters=kept)
        model._abbreviation = self._abbreviation and self._abbreviation.subs(values)
        return model

    @classmethod
    def from_interleaved(cls, drift: Any, diffusion: Any, displacement: Any = None, **options: Any) -> Self:
        """A model from matrices in the ordering (q1, p1, ..., qN, pN)."""
        model = cls._regrouped(drift, diffusion, displacement, **options)
        warn_on_construction(model.drift, model.diffusion, model.discrete)
        return model

    @classmethod
    def _regrouped(cls, *matrices: Any, **options: Any) -> Self:
        given = cls(*matrices, **options)
        return given._with(*given._permuted(interleaved_to_grouped(len(given.modes))))

    def interleaved(self) -> tuple[sp.ImmutableMatrix, ...]:
        """Drift, diffusion and displacement in the ordering (q1, p1, ..., qN, pN)."""
        return self._permuted(interleaved_to_grouped(len(self.modes)).T)

    def _permuted(self, P: sp.ImmutableMatrix) -> tuple[sp.ImmutableMatrix, ...]:
        return P * self.drift * P.T, P * self.diffusion * P.T, P * self.displacement

    @cached_property
    def domain(self) -> Boolean:
        """Where all entries are real and finite, beyond the declared signs."""
        return domain(entry for matrix in self._matrices for entry in matrix)

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state: Re eig A < 0, or spr X < 1."""
        return self._stability

    @cached_property
    def _stability(self) -> Boolean:
        warn_if_stability_is_fragile(self.drift, self.discrete)
        if not unknowns([self.drift]):
            return sp.true if holds(self._drift_is_stable) else sp.false
        return restricted(domain(self.drift), (schur if self.discrete else hurwitz)(self.drift))

    def complete_positivity(self) -> Boolean:
        """Where the model is physical; for one mode, a condition on a trace and a determinant."""
        warn_if_positivity_is_fragile(self.drift, self.diffusion, self.discrete)
        if not unknowns(self._matrices[:2]):
            positive = is_completely_positive(
                self.drift, self.diffusion, self.discrete, getattr(self, "lindblad", None)
            )
            return self.domain if positive else sp.false
        return sp.And(self.domain, positivity_condition(self.drift, self.diffusion, self.discrete))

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
        with flint.ctx.workprec(128):
            found = (ball(self.domain & stable, point) is True for point in sample_points(names, 8))
            return bool(names) and any(found)

    @property
    def _drift_is_stable(self) -> Boolean:
        return System(self.drift, 0 * self.drift, 0 * self.displacement, self.discrete).stable

    @cached_property
    def _recipe(self) -> Recipe:
        """That of the steady state."""
        return Recipe(steady, self)

    # What an evolved channel has otherwise: the model that it came from, whether any time has passed, its
    # matrices in unknowns, and all that it depends on.
    _origin = cached_property(lambda self: self)
    _has_evolved: Boolean = sp.true
    _defining_matrices = property(lambda self: self._matrices)
    _inputs = property(lambda self: (*self._matrices, self.domain))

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
        noiseless = self._with(self.drift, sp.zeros(self.drift.rows), self.displacement)
        return Gauge(state.covariance, noiseless, state.condition)

    def jordan_blocks(self) -> tuple[JordanBlock, ...]:
        """The Jordan blocks of the drift; while symbols remain, those for generic values."""
        return jordan_blocks(self.drift)

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        """One chain of generalised eigenvectors of the drift for each Jordan block."""
        return jordan_chains(self.drift)

    def exceptional_points(self, *, effort: float = 1) -> ExceptionalSet:
        """Exactly where the drift is defective, split by Jordan type. The noise plays no part.

        ``effort`` multiplies the limit on the work, past which a `TooLargeError` is raised.
        """
        return exceptional_set(self.drift, self.domain, self.discrete, effort)
