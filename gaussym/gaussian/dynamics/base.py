"""What can be asked of every generator and channel: verdicts, steady state, structure and spectra."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.implied import minimal
from gaussym.algebra.shortening.ratios import Ratios
from gaussym.errors import InputError
from gaussym.gaussian.bands.infinite_ring import Infinite, at_sizes
from gaussym.gaussian.liouvillian.superoperator import Liouvillian
from gaussym.gaussian.measurement.detectors import Measurement, detectors
from gaussym.gaussian.measurement.monitoring import watching
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.given import Given, checked_matrices, declared_names, matrix_labels
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.nodes.stationary_cycle import settled
from gaussym.gaussian.observables import definitions as observables
from gaussym.gaussian.observables import measures
from gaussym.gaussian.observables.state import State, planned_state
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.parameters import replacements
from gaussym.gaussian.phase_space.symplectic import interleaved_to_grouped
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices
from gaussym.gaussian.quantities.lazy_result import resizable
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import state_of
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.jordan.exact_blocks import JordanBlock, JordanChain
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

    It is the public face of one frozen `Node`, and has no other state.
    """

    discrete: ClassVar[bool]
    _faces: ClassVar[dict[bool, type["Model"]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hasattr(cls, "discrete"):
            cls._faces.setdefault(cls.discrete, cls)

    def __init__(self, node: Node) -> None:
        self._node = node

    @classmethod
    def of(cls, node: Node) -> Any:
        """The `Generator` or the `Channel` that shows a node."""
        kind = cls if getattr(cls, "discrete", None) == node.discrete else cls._faces[node.discrete]
        model = kind.__new__(kind)
        Model.__init__(model, node)
        return model

    @classmethod
    def _given(cls, drift: Any, diffusion: Any, displacement: Any, **options: Any) -> Given:
        """The node of a constructor's arguments."""
        matrices = checked_matrices(drift, diffusion, displacement, cls.discrete)
        names = declared_names(matrices.drift.rows // 2, **options).including(*matrices)
        if names.stabilized and cls.discrete:
            raise InputError("stabilized belongs to a generator; a channel's spectra need its steady state")
        return Given(names, matrices, cls.discrete)

    node = property(lambda self: self._node, doc="What the model consists of; for the package's own use.")
    drift = property(lambda self: self._node.drift, doc="A of a generator, X of a channel.")
    diffusion = property(lambda self: self._node.diffusion, doc="D of a generator, Y of a channel.")
    displacement = property(lambda self: self._node.displacement, doc="u of a generator, delta of a channel.")
    name = property(lambda self: self._node.names.title, doc="The title.")
    modes = property(lambda self: self._node.modes, doc="The names of the modes.")
    variables = property(lambda self: self._node.variables, doc="The classical variables, which follow them.")

    @property
    def stabilized(self) -> bool:
        """Whether this is a generator whose spectra and responses are given whether or not it is stable."""
        return self._node.names.stabilized and not self.discrete

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        """The parameters by name."""
        return self._node.parameters

    @property
    def sizes(self) -> dict[str, int]:
        """The sizes of a lattice by name. What is derived from it, such as a cascade, has none."""
        return {x.name: n for x, n in self._node.pattern.sizes.items()} if self._node.pattern else {}

    @property
    def symbol_names(self) -> dict[sp.Symbol, str]:
        """LaTeX for the parameters that were given their own."""
        return dict(self._node.names.latex)

    @property
    def ratios(self) -> Ratios:
        return self._node.ratios

    @property
    def domain(self) -> Boolean:
        """Where all entries are real and finite, and so are the formulas that they were derived from."""
        return self._node.domain

    @property
    def condition(self) -> Boolean:
        """Where the three matrices hold as they are written."""
        return self._node.condition

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(getattr(type(self), name, None), property):
            raise AttributeError("a model is immutable; use subs, or build a new one")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {"_node": self._node}

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and self.stabilized == other.stabilized
            and self._node.outputs == other.node.outputs
            and self._node.content == other.node.content
        )

    def __hash__(self) -> int:
        return hash(self._node.content)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        modes, parameters = ", ".join(self.modes), ", ".join(self.parameters) or "none"
        return f"<{type(self).__name__}{name}: modes {modes}; parameters {parameters}>"

    def formulas(self) -> list[Formula]:
        if isinstance(self._node, Infinite):
            return [self._node.bulk.formula(self.parameters)]
        labels = map(sp.Symbol, matrix_labels(self.discrete))
        return [*map(Formula, labels, self._node.matrices())]

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new model with parameters, given as symbols or names, replaced all at once.

        A lattice is first built anew at any `sizes` that are among them.
        """
        model, pattern = self, self._node.pattern
        if pattern and isinstance(values, Mapping):
            sizes = {str(key): x for key, x in values.items() if str(key) in self.sizes}
            if any(getattr(x, "free_symbols", None) for x in sizes.values()):
                raise InputError(
                    "a size must be a whole number; for formulas in the size of a uniform open chain, use "
                    "gaussym.any_length(model), or gaussym derive --only any_length"
                )
            values = {key: x for key, x in values.items() if str(key) not in sizes}
            if any(x != self.sizes[k] for k, x in sizes.items()):
                model = self.of(at_sizes(self._node, sizes))
        return model.substituted(replacements(model.parameters, values))

    def substituted(self, values: Values) -> Self:
        """`subs` for exact values keyed by symbols, of which some may be meant for others."""
        node = self._node.subs(values)
        return self if node is self._node else self.of(node)

    @classmethod
    def from_interleaved(cls, drift: Any, diffusion: Any, displacement: Any = None, **options: Any) -> Self:
        """A model from matrices in the ordering (q1, p1, ..., qN, pN)."""
        matrices = checked_matrices(drift, diffusion, displacement, cls.discrete)
        return cls(*_permuted(matrices, interleaved_to_grouped(matrices.drift.rows // 2)), **options)

    def interleaved(self) -> tuple[sp.ImmutableMatrix, ...]:
        """Drift, diffusion and displacement in the ordering (q1, p1, ..., qN, pN)."""
        self._node.check_markovian("interleaved()")
        order = sp.diag(interleaved_to_grouped(len(self.modes)).T, *[1] * len(self.variables))
        return _permuted(self._node.matrices(), order.as_immutable())

    def stability(self) -> Boolean:
        """Where every initial state relaxes to one steady state: Re eig A < 0, or spr X < 1.

        With a period, that state is the periodic one.
        """
        return minimal(self._node.stability())

    def complete_positivity(self) -> Boolean:
        """Where the model is physical; for one mode, a condition on a trace and a determinant."""
        return minimal(self._node.complete_positivity())

    @cached_property
    def plan(self) -> Plan:
        """How `state` is obtained; for the package's own use."""
        return Plan(Recipe(state_of, self._node))

    def state(self) -> State:
        """The state that observables speak of: the steady state or, for a generator with a time, the state
        then. That has evolved from the initial one, or else is the periodic steady state.
        """
        self._node.check_steady()
        return _state_of(self, False)

    @cached_property
    def with_its_outputs(self) -> State:
        """`state` without a look at the stability; for the package's own use."""
        if not self._node.outputs:
            return planned_state(self.plan, self.modes, self.variables)
        node = Emitting.of(self._node)
        return planned_state(Plan(Recipe(state_of, node)), node.modes, self.variables)

    @cached_property
    def device(self) -> Self:
        """The same model without modes of its output fields."""
        return self.of(derived(lambda x: x.renamed(outputs=()), self._node)) if self._node.outputs else self

    def steady_state(self) -> State:
        """The steady state, which holds where the drift is stable. Its formulas are derived on demand.

        Under periodic coefficients it is the periodic steady state at the time, whatever the initial state.

        Raises
        ------
        SingularEquationError
            If a mode is dark or undamped for all parameter values.
        UnstableError
            If the drift is shown to be unstable for all parameter values.
        """
        state = self.in_the_long_run().state()
        return _state_of(self, True) if self.sizes else state

    def in_the_long_run(self) -> Self:
        """The model whose `state` is the steady one; for the package's own use."""
        node = self._node
        if isinstance(node, Timed) and node.varies:
            settled(node, "steady_state()", True)  # refuses a model without a period
            node = derived(lambda x: replace(x, clock=replace(x.clock, initial=None)), node)
        elif node.timing:
            node = node.constant("steady_state()")
        return self if node is self._node else self.of(node)

    @resizable
    def given(self, *measurements: Measurement) -> State:
        """The conditional `state`, for the likeliest outcome.

        A port is watched without pause, which needs no stable drift. A mode is measured at the end, and is
        then gone.
        """
        modes = self.with_its_outputs.modes
        found = detectors(measurements, self.parameters, modes, [*getattr(self, "ports", ())])
        if watched := tuple(x for x in found if x.name not in modes):
            node = Emitting.of(self._node) if self._node.outputs else self._node
            state = planned_state(Plan.of(watching(node, watched)), modes, self.variables)
        else:
            state = self.state()
        of_modes = [one for one, x in zip(measurements, found, strict=True) if x not in watched]
        return state.given(*of_modes) if of_modes else state

    def fixed_point(self) -> sp.ImmutableMatrix:
        """The mean that the dynamics leaves in place, whether or not it is stable."""
        return (self._node.constant("fixed_point()") if self._node.timing else self._node).fixed_point()

    def centred(self) -> Self:
        """The similar model without displacement: the origin is moved to the `fixed_point`.

        The ports and the time stay. If coefficients vary, the origin follows the response to the drive.
        """
        if self._node.accuracy is not Accuracy.ESTIMATED:
            self._node.origin.fixed_point()
        return self.of(self._node.without("displacement"))

    def gauge(self) -> Gauge:
        """Gauge the noise away by conjugation with the smoothing map (I, S, 0)."""
        model = self.of(self._node.in_frame("gauge()")) if self._node.timing else self
        state = model.device.state()
        return Gauge(state.covariance, self.of(model.node.without("diffusion")), state.condition)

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
        return self._node.uncoloured.structure("jordan_blocks()").jordan_blocks()

    def jordan_chains(self) -> tuple[JordanChain, ...]:
        """One chain of generalised eigenvectors of the drift for each Jordan block."""
        return self._node.uncoloured.structure("jordan_chains()").jordan_chains()

    def exceptional_points(self, *, effort: float = 1, order: int | None = None) -> ExceptionalSet:
        """Exactly where the drift is defective, split by Jordan type. The noise plays no part.

        ``effort`` multiplies the limit on the work, past which the answer is implicit.
        ``order`` keeps the points whose largest block has this size.
        """
        structure = self._node.uncoloured.structure("exceptional_points()")
        return structure.exceptional_points(effort, order).using(self.ratios)

    def expectation(self, operator: Any) -> Quantity:
        """The steady-state mean of a quadratic operator, without solving for the whole covariance."""
        self.node.check_steady()
        return observables.expectation.of(self, operator)

    def liouvillian(self, *, xi: Any = None) -> Liouvillian:
        """The superoperator, acting on characteristic functions of ``xi`` (by default xi_1, xi_2, ...)."""
        return Liouvillian(self.of(self.node.in_frame("liouvillian()")), xi)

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
        self.node.check_steady()
        return observables.correlation.of(self, later, earlier, delay, connected)

    def g2(self, mode: Any = None, *, delay: Any = None) -> Quantity:
        """The normalised intensity correlation of a mode in the steady state; see `correlation`."""
        self.node.check_steady()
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
        return self._measured(kind, later, earlier, frequency=frequency)

    def _measured(self, kind: Any, *arguments: Any, **options: Any) -> Quantity:
        found = kind.of(self, *arguments, **options)
        if found.plan.needs_state:
            with found.plan.advising():
                self.node.check_steady()
        return found


@resizable
def _state_of(model: Model, steady: bool) -> State:
    """It takes no look at the stability, so that a sweep over the size may cross a threshold."""
    return (model.in_the_long_run() if steady else model).with_its_outputs


def _permuted(matrices: Matrices, P: sp.ImmutableMatrix) -> tuple[sp.ImmutableMatrix, ...]:
    return P * matrices.drift * P.T, P * matrices.diffusion * P.T, P * matrices.displacement
