"""One map after another, each on some of the modes."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError, UndecidedError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.dynamics.evolution import Evolution
from gaussym.gaussian.observables.state import State
from gaussym.gaussian.phase_space.mode_names import quadrature_rows
from gaussym.gaussian.phase_space.parameters import collect_parameters
from gaussym.gaussian.quantities.recipe import Recipe, Way
from gaussym.gaussian.quantities.steady import Steady, steady
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.implicit.certain_digits import holds
from gaussym.matrices.implicit.unknowns import System

Matrices = tuple[sp.ImmutableMatrix, ...]


class Step(NamedTuple):
    """A channel, and the modes of a larger system that its own stand for."""

    channel: Any
    modes: tuple[str, ...]


def mirrored(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A symmetric matrix with both triangles written alike."""
    return sp.ImmutableMatrix(*matrix.shape, lambda i, j: matrix[min(i, j), max(i, j)])


def _embedded(matrices: Matrices, own: tuple[str, ...], modes: tuple[str, ...]) -> Matrices:
    """X, Y and delta among more modes, which are left as they are."""
    if own == modes:
        return matrices
    (X, Y, delta), one = matrices, sp.ImmutableMatrix.eye(2 * len(modes))
    P = one[:, quadrature_rows(own, modes)]
    return one - P * P.T + P * X * P.T, P * Y * P.T, P * delta


def _followed(first: Matrices, second: Matrices) -> Matrices:
    X, Y, delta = second
    return X * first[0], mirrored(X * first[1] * X.T + Y), X * first[2] + delta


def _composed(parts: Iterable[Matrices], steps: Sequence[Step], modes: tuple[str, ...]) -> Matrices:
    """X, Y and delta of all steps, from those of each."""
    return reduce(_followed, (_embedded(x, step.modes, modes) for x, step in zip(parts, steps, strict=True)))


def _names(steps: Sequence[Step]) -> dict[str, Any]:
    return {
        "parameters": [x for step in steps for x in step.channel.parameters.values()],
        "symbol_names": {x: latex for step in steps for x, latex in step.channel.symbol_names.items()},
    }


def multiplied(steps: Sequence[Step], modes: tuple[str, ...]) -> Any:
    """The plain channel of some steps, which forgets them."""
    matrices = _composed((step.channel._matrices for step in steps), steps, modes)
    channel = steps[-1].channel._like(*matrices, modes=modes, **_names(steps))
    channel._assumed = sp.And(*(step.channel._assumed for step in steps))
    return channel


class Product(Model):
    """Steps, the earliest first, whose formulas may be long or may not hold in all of their domain.

    It remembers them, so that `subs` and verdicts are right at thresholds, and numbers need no formula.
    X, Y and delta are derived when first asked for.
    """

    def __init__(self, steps: Sequence[Step], modes: tuple[str, ...]) -> None:
        names = _names(steps)
        self._steps, self._factors = tuple(steps), [step.channel for step in steps]
        self.name, self.modes, self._symbol_names = "", modes, names["symbol_names"]
        self._parameters = collect_parameters([], names["parameters"])

    @cached_property
    def drift(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        """Found without the noise, which takes far longer."""
        parts = ((x.drift, sp.zeros(x.drift.rows), sp.zeros(x.drift.rows, 1)) for x in self._factors)
        return _composed(parts, self._steps, self.modes)[0]

    @cached_property
    def _closed_forms(self) -> Matrices:
        return _composed((x._matrices for x in self._factors), self._steps, self.modes)

    diffusion = property(lambda self: self._closed_forms[1])
    displacement = property(lambda self: self._closed_forms[2])

    @cached_property
    def _assumed(self) -> Boolean:
        return sp.And(*(factor._assumed for factor in self._factors))

    @property
    def _inputs(self) -> tuple[sp.Basic, ...]:
        return tuple(x for factor in self._factors for x in factor._inputs)

    @cached_property
    def _defining_matrices(self) -> Matrices:
        return _composed((x._defining_matrices for x in self._factors), self._steps, self.modes)

    @property
    def _system(self) -> System:
        X, Y, delta = self._defining_matrices
        return System(X, Y, delta, True)

    @cached_property
    def _origin(self) -> Any:
        """Where formulas are not quick, the same channel in the unknowns of its steps."""
        if not self._is_integrated and len(self.modes) <= (1 if self.parameters else 2):
            return self
        X, Y, delta = self._defining_matrices
        origin = self._like(sp.eye(X.rows), sp.zeros(X.rows), modes=self.modes, parameters=self.parameters)
        vars(origin).update(drift=X, diffusion=Y, displacement=delta, domain=self.domain)
        origin._timing = self._steps  # as for an integrated channel, numbers are then decimals
        return origin

    @cached_property
    def _is_integrated(self) -> bool:
        """Whether a step has no closed form at all."""
        origins = (x._origin if isinstance(x, Evolution) else x for x in self._factors)
        return any(x._is_integrated if isinstance(x, Product) else x._timing for x in origins)

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(*(factor.domain for factor in self._factors))

    @cached_property
    def _entire(self) -> Model:
        return multiplied([Step(x._entire, modes) for x, modes in self._steps], self.modes)

    @cached_property
    def _evolution(self) -> Evolution | None:
        """One evolution for all steps, if they have the same origin."""
        first = self._factors[0]
        for x, modes in self._steps:
            running = isinstance(x, Evolution) and x._clock.time.is_nonnegative
            if not (running and modes == self.modes == x.modes and x.domain == first.domain):
                return None
            if x._origin is not first._origin and x._origin != first._origin:
                return None
        return type(first)(first._origin, sp.Add(*(x._clock.time for x in self._factors)))

    @property
    def _equivalent(self) -> Model:
        """The channel that gives the verdicts."""
        if self._is_integrated:
            raise InputError(
                "a step of this channel is known by estimates, which give no formula and decide no exact "
                "property; give all parameters values and ask for numbers, or use gaussym.kernel"
            )
        return self._evolution or self._entire

    def _substituted(self, values: dict[sp.Expr, sp.Expr]) -> Any:
        return type(self)([Step(x._at(values), modes) for x, modes in self._steps], self.modes)

    def stability(self) -> Boolean:
        if self._origin is not self and not self._evolution and self._recipe.is_numeric:
            with suppress(UndecidedError):  # on the edge only a formula can tell
                return sp.true if holds(self._system.stable) else sp.false
        return self._equivalent.stability()

    def complete_positivity(self) -> Boolean:
        """Where the channel is physical; everywhere, if all steps are."""
        if all(factor.complete_positivity() == factor.domain for factor in self._factors):
            return self.domain
        return self._equivalent.complete_positivity()

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        return self._equivalent.exceptional_points(effort=effort, order=order)

    def steady_state(self) -> State:
        return self._evolution.steady_state() if self._evolution else super().steady_state()

    def _check_steady(self) -> None:
        if self._evolution or (len(self.modes) == 1 and not self._is_integrated):
            self._equivalent._check_steady()

    @cached_property
    def _recipe(self) -> Recipe:
        return Recipe(_steady, self)


def _steady(way: Way, product: Product) -> Steady:
    return steady(way, product if way is Way.IMPLICIT else product._equivalent)
