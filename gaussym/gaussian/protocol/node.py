"""The questions that every model answers. States, sweeps, reports and exports ask nothing else.

The answers here are those for constant matrices in closed form. A kind of node overrides what it knows
better.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.shortening.ratios import Ratios
from gaussym.errors import GaussymError, InputError, TooLargeError, UnstableError
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.mode_names import NoiseVariable
from gaussym.gaussian.protocol.complete_positivity import (
    warn_if_positivity_is_fragile,
    where_completely_positive,
)
from gaussym.gaussian.protocol.drift_stability import holds_at_a_sample, where_stable
from gaussym.gaussian.protocol.exact_numbers import has_short_solution
from gaussym.gaussian.protocol.model_names import Abbreviation, Names, told_apart
from gaussym.gaussian.protocol.output_modes import OutputMode
from gaussym.gaussian.protocol.pattern import Pattern
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way
from gaussym.gaussian.timed.initial_state import Initial
from gaussym.gaussian.timed.timing import Timing
from gaussym.matrices.chains.uniform_chain import long_chain
from gaussym.matrices.equations.uniqueness import check_unique
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet, exceptional_set
from gaussym.matrices.implicit.unknowns import System
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain, jordan_blocks, jordan_chains
from gaussym.matrices.polynomial.linear_solve import solve_linear


class History(NamedTuple):
    """A state is the one at the ``start``, or the steady state of that node, sent through a ``channel``."""

    start: "Initial | Node"
    channel: "Node | None" = None


@dataclass(frozen=True, eq=False)
class Node(ABC):
    """A Gaussian generator or channel, as a frozen tree of the models that it was derived from."""

    names: "Names[Node]"
    #: That of a lattice. Values and new names keep it, and a model that is derived in any other way has none.
    pattern: "Pattern[Node] | None" = field(default=None, init=False, repr=False)

    def with_pattern(self, pattern: "Pattern[Node] | None") -> Self:
        """The same model as the lattice with this pattern."""
        if pattern is self.pattern:
            return self
        sizes = self.names.sizes.union(map(str, pattern.sizes if pattern else ()))
        node = replace(self, names=replace(self.names, sizes=sizes))
        object.__setattr__(node, "pattern", pattern)
        return node

    def __getstate__(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    @property
    @abstractmethod
    def discrete(self) -> bool:
        """Whether this is a channel."""

    @abstractmethod
    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        """The three matrices. Taken the implicit way, their entries may be unknowns."""

    @property
    @abstractmethod
    def domain(self) -> Boolean:
        """Where all entries are real and finite, and so are the formulas that they were derived from."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[sp.Basic, ...]:
        """All that the model's results depend on, found without deriving anything."""

    def without(self, source: Source) -> "Node":
        """The same model with this matrix set to zero, or without the rows of these variables."""
        if source != "colour":
            return derived(lambda node: node._without(source), self)
        kept = tuple(x for x in self.variables if not isinstance(x, NoiseVariable))
        return derived(lambda node: node._without(source).renamed(variables=kept), self)

    @cached_property
    def uncoloured(self) -> "Node":
        """The model whose eigenvalues and exceptional points count: those of a noise's filter do not."""
        return self.without("colour") if any(isinstance(x, NoiseVariable) for x in self.variables) else self

    @abstractmethod
    def _without(self, source: Source) -> "Node":
        """The model with this matrix set to zero; `without` sees to its abbreviated model."""

    @abstractmethod
    def _substituted(self, values: Values) -> "Node":
        """The node with values put into all of it but its names."""

    def subs(self, values: Values) -> "Node":
        """The model at some exact values. Those that are meant for other models are ignored."""
        field = self.names.mean_field
        symbols = {*self.names.parameters, *(field.symbols if field else ())}
        own = tuple((key, x) for key, x in values.items() if not key.is_Symbol or key in symbols)
        return self._recent(own) if own else self

    @cached_property
    def _recent(self) -> Callable[[Hashable], "Node"]:
        """A model and its observables get the same values in turn, and then share what is derived."""

        def substituted(pairs: Any) -> Node:
            pattern = self.pattern and self.pattern.subs(dict(pairs))
            node = replace(self._substituted(dict(pairs)), names=self.names.subs(dict(pairs)))
            return node.with_pattern(pattern)

        return lru_cache(maxsize=2)(substituted)

    def renamed(self, **changes: Any) -> Self:
        """The same model with other fields in its `Names`."""
        node = replace(self, names=replace(self.names, **changes))
        return node.with_pattern(self.pattern if node.modes == self.modes else None)

    @property
    def modes(self) -> tuple[str, ...]:
        return self.names.modes

    @property
    def variables(self) -> tuple[str, ...]:
        return self.names.variables

    @property
    def size(self) -> int:
        """The number of quadratures and classical variables."""
        return 2 * len(self.modes) + len(self.variables)

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        return {x.name: x for x in self.names.parameters}

    @property
    def abbreviated(self) -> "Node":
        """The model for which formulas are printed: one in which laboratory constants keep their names."""
        return self.names.abbreviation.model if self.names.abbreviation else self

    @property
    def mean_field(self) -> MeanField | None:
        """The equations that fix the `amplitudes`, unless one of these was given a value or used in one."""
        field = self.names.mean_field
        return field if field and not (field.given or sp.Tuple(*field.rates).has(*field.symbols)) else None

    @property
    def amplitudes(self) -> dict[str, sp.Symbol]:
        """The parameters that are not free, but are solved for."""
        parts = self.mean_field.amplitudes if self.mean_field else ()
        return {x.name: x for one in parts for x in one.symbols}

    @property
    def has_the_mean_field_as_mean(self) -> bool:
        """Whether the amplitudes are the steady mean, so that they cannot be chosen freely."""
        return False

    @property
    def ratios(self) -> Ratios:
        """The definitions in which results may be written, here and in the abbreviated model."""
        return {**self.names.ratios, **self.abbreviated.names.ratios}

    @property
    def drift(self) -> sp.ImmutableMatrix:
        return self.matrices().drift

    @property
    def diffusion(self) -> sp.ImmutableMatrix:
        return self.matrices().diffusion

    @property
    def displacement(self) -> sp.ImmutableMatrix:
        return self.matrices().displacement

    @property
    def lindblad(self) -> LindbladForm | None:
        """The Hamiltonian, the jumps and the ports, if the matrices were read off these."""
        return None

    @property
    def ports(self) -> dict[str, Port]:
        return {port.name: port for port in self.lindblad.ports} if self.lindblad else {}

    @property
    def outputs(self) -> tuple[OutputMode, ...]:
        """The modes of the output fields. One is gone with its port, and a pulse is with the time."""
        return tuple(
            x for x in self.names.outputs if x.port in self.ports and (x.length is not None or self.timing)
        )

    @property
    def content(self) -> Hashable:
        """What two equal models have in common."""
        return self.discrete, len(self.variables), self.matrices(), frozenset(self.ports.values())

    @property
    def assumed(self) -> Boolean:
        """What the derivation of the closed matrices needed, and they may not show: sqrt(k)**2 is k."""
        return sp.true

    @property
    def condition(self) -> Boolean:
        """Where the closed matrices hold as they are written."""
        return self.domain

    @property
    def entire(self) -> "Node":
        """The same model in closed matrices that hold in all of its `domain`."""
        return self

    @cached_property
    def accuracy(self) -> Accuracy:
        short = not self.names.abbreviation and has_short_solution(*self.matrices())
        return Accuracy.EXACT if short else Accuracy.CERTIFIED

    @cached_property
    def is_numeric(self) -> bool:
        """Whether nothing is left to give a value to."""
        return not any(not x.is_Symbol or x in self.names.parameters for x in free_inputs(self.inputs))

    # Time

    @property
    def timing(self) -> Timing | None:
        """The time, the period and the initial state of a generator that has them."""
        return None

    @property
    def varies(self) -> bool:
        """Whether this is a generator whose coefficients vary in time."""
        return False

    @property
    def drift_varies(self) -> bool:
        """Whether its drift does, and not only its noise or its drive."""
        return False

    @property
    def evolves(self) -> bool:
        """Whether the closed matrices have to be derived, with exp(A t) or X^n."""
        return False

    @property
    def evolution(self) -> System | None:
        """For the channel after a time or a number of steps, the system whose unknowns are its matrices."""
        return None

    @property
    def is_evolution(self) -> bool:
        """Whether this is the channel after a time or a number of steps. Its kernel gives its matrices."""
        return self.evolution is not None

    @property
    def frame(self) -> tuple[sp.Expr, ...] | None:
        """For coefficients that vary, the frequency of each mode in a frame in which they do not."""
        return None

    def check_markovian(self, what: str) -> None:  # noqa: B027
        """Refuse ``what`` if the state now does not determine the state later, as in a bath with memory."""

    def in_frame(self, what: str) -> "Node":
        """Like `constant`, or else the constant generator in the `frame`."""
        return self.constant(what)

    def structure(self, what: str) -> "Node":
        """The model whose drift has this one's Jordan blocks: `in_frame`, or else the channel of a period."""
        return self.in_frame(what)

    def constant(self, what: str) -> "Node":
        """The model with constant, exact matrices that decides ``what``; `InputError` if there is none."""
        if self.accuracy is Accuracy.ESTIMATED:
            raise InputError(
                f"{what} is an exact property, and this channel is known only by estimates from numerical "
                "integration; use eigenvalues() or petermann_factor() at numbers, or the averaged() generator"
            )
        return self

    @property
    def spectral(self) -> "tuple[Node, sp.Expr]":
        """The model whose drift has this one's eigenvalues, and the time that its step stands for."""
        return self, sp.S.One

    # The state

    def history(self, way: Way) -> History:
        """How the state that observables speak of comes about."""
        return History(self)

    @property
    def origin(self) -> "Node":
        """The model whose closed matrices are solved for this one's steady state."""
        return self

    @property
    def system(self) -> System:
        """The equations whose unknowns are the steady mean and covariance."""
        return System(*self.matrices(Way.IMPLICIT), self.discrete)

    @property
    def relaxes(self) -> Boolean:
        """Where this model tends to the steady state if its `system` does: not after zero time."""
        return sp.true

    def fixed_point(self) -> sp.ImmutableMatrix:
        """The mean that the dynamics leaves in place, whether or not it is stable."""
        matrix = (sp.eye(self.drift.rows) if self.discrete else sp.zeros(self.drift.rows)) - self.drift
        cause = f"the drift has the eigenvalue {int(self.discrete)}, so the displacement cannot be removed"
        return solve_linear(matrix, self.displacement, cause)

    def check_steady(self) -> None:
        """Refuse a drift that has no steady state for any values, as far as that is quickly seen."""
        if self.accuracy is Accuracy.ESTIMATED or (self.is_numeric and self.accuracy is Accuracy.CERTIFIED):
            if self.is_numeric:
                self.stable_condition()
            return
        check_unique(self.origin.drift, self.origin.discrete)
        with suppress(TooLargeError):
            if self.evolves or long_chain(self.drift) or not self._is_seen_stable:
                self.abbreviated.stable_condition()

    @cached_property
    def _is_seen_stable(self) -> bool:
        """Whether one of a few points is stable, which saves deriving the condition."""
        return holds_at_a_sample(self.domain & self._drift_is_stable, self.matrices())

    @property
    def _drift_is_stable(self) -> Boolean:
        drift, _, drive = self.matrices(Way.IMPLICIT)
        return System(drift, 0 * drift, 0 * drive, self.discrete).stable

    # Verdicts

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state: Re eig A < 0, or spr X < 1."""
        return restricted(self.assumed, self._stability)

    @cached_property
    def _stability(self) -> Boolean:
        return where_stable(self.drift, self.discrete, lambda: self._drift_is_stable)

    def stable_condition(self) -> Boolean:
        """Where the model is defined and stable; `UnstableError` if that is nowhere."""
        condition = restricted(self.domain, self.stability())
        if condition is sp.false:
            raise UnstableError(
                "the drift is unstable, so there is no steady state, and what holds for a stable drift only "
                "is not defined; add damping or lower the gain"
            )
        return condition

    def complete_positivity(self) -> Boolean:
        """Where the model is physical."""
        model = self.drift, self.diffusion, self.discrete
        warn_if_positivity_is_fragile(*model, len(self.variables))
        return sp.And(self.domain, where_completely_positive(*model, self.lindblad, len(self.variables)))

    def jordan_blocks(self) -> tuple[JordanBlock, ...]:
        return jordan_blocks(self.drift)

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        return jordan_chains(self.drift)

    def exceptional_points(self, effort: float, order: int | None) -> ExceptionalSet:
        return exceptional_set(self.drift, self.domain, self.discrete, effort, order)


def derived(build: Callable[..., Node], *sources: Node) -> Node:
    """``build(*sources)``, whose abbreviated model is built likewise from the abbreviated sources."""
    found, abbreviation = build(*sources), None
    if not any(x.names.abbreviation for x in sources):
        return found
    with suppress(GaussymError), warnings.catch_warnings(action="ignore"):
        several = told_apart([x.names.abbreviation or Abbreviation(x, {}) for x in sources], found.parameters)
        meanings = {name: x for one in several for name, x in one.meanings.items()}
        abbreviation = Abbreviation(build(*(x.model for x in several)), meanings)
    return found.renamed(abbreviation=abbreviation)
