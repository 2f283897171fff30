"""Models whose matrices are given, or are read off a master equation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.balls.bose_limits import at_values
from gaussym.algebra.real_sets.domain import domain, real_matrix, restricted
from gaussym.algebra.rings.exact import exact_matrix
from gaussym.algebra.sparse import distinct_entries
from gaussym.errors import InputError
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.phase_space.mode_names import NoiseVariable, mode_names
from gaussym.gaussian.phase_space.parameters import admissible, collect_parameters
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Matrices, Source, Way
from gaussym.matrices.equations.lyapunov_stein import drift_and_noise
from gaussym.result import written


def matrix_labels(discrete: bool) -> tuple[str, str, str]:
    """What the three matrices are called."""
    return ("X", "Y", "delta") if discrete else ("A", "D", "u")


def checked_matrices(
    drift: Any, diffusion: Any, displacement: Any, discrete: bool, variables: int = 0
) -> Matrices:
    """Exact, real matrices of the right shapes; a displacement of None is zero."""
    labels = matrix_labels(discrete)
    drift, diffusion = drift_and_noise(drift, diffusion, "".join(labels[:2]))
    if ((size := drift.rows) - variables) % 2 or size <= variables:
        more = " and a row and a column for each variable" * bool(variables)
        raise InputError(f"{labels[0]} has the wrong shape: N modes need 2N x 2N{more}, not {size}x{size}")
    vector = exact_matrix([0] * size if displacement is None else displacement, labels[2])
    if vector.shape not in ((size, 1), (1, size)):
        raise InputError(f"{labels[2]} has the wrong shape: it must have {size} entries in one column")
    return Matrices(drift, diffusion, real_matrix(vector.reshape(size, 1), labels[2]))


def declared_names(
    count: int,
    *,
    name: str = "",
    modes: Iterable[str] | None = None,
    parameters: Any = None,
    symbol_names: Mapping[sp.Symbol, str] | None = None,
    stabilized: bool = False,
) -> Names[Node]:
    """The names of a model of so many modes, from the options of a constructor."""
    if not isinstance(stabilized, bool):
        raise InputError("stabilized must be true or false, without quotes")
    declared = tuple(collect_parameters([], parameters).values())
    return Names(mode_names(modes, count), declared, name, dict(symbol_names or {}), stabilized=stabilized)


@dataclass(frozen=True, eq=False)
class Given(Node):
    """Three matrices, which hold where ``premise`` does, and the master equation behind them if known."""

    entries: Matrices
    is_channel: bool
    premise: Boolean = sp.true
    form: LindbladForm | None = None

    @staticmethod
    def of(
        names: Names[Node], matrices: Iterable[Any], discrete: bool, premise: Boolean = sp.true
    ) -> "Given":
        """The node of any three matrices, which are checked."""
        drift, diffusion, displacement = matrices
        entries = checked_matrices(drift, diffusion, displacement, discrete, len(names.variables))
        return Given(names.including(*entries), entries, discrete, premise)

    @staticmethod
    def from_form(names: Names[Node], form: LindbladForm, premise: Boolean = sp.true) -> "Given":
        """The generator of a master equation. The phase of a port is a parameter, though it may cancel."""
        names = replace(names, variables=form.variables or names.variables)
        node = Given.of(names, (form.drift, form.diffusion, form.drive), False, premise & form.condition)
        return replace(node, names=node.names.including(*port_expressions(form)), form=form)

    discrete = property(lambda self: self.is_channel)
    lindblad = property(lambda self: self.form)
    assumed = property(lambda self: self.premise)

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        return self.entries

    @cached_property
    def domain(self) -> Boolean:
        return restricted(self.premise, domain(distinct_entries(*self.entries)))

    @property
    def inputs(self) -> tuple[sp.Basic, ...]:
        return *self.entries, self.domain, *port_expressions(self.form)

    def _without(self, source: Source) -> Node:
        """The ports stay if the drive goes. Without its noise, a model has no master equation."""
        if source == "colour":
            A, D, u = self.entries
            labels = [*self.modes, *self.modes, *self.variables]
            rows = [k for k, x in enumerate(labels) if not isinstance(x, NoiseVariable)]
            kept = Matrices(A[rows, rows], D[rows, rows], u[rows, :])
            return Given(self.names, kept, self.discrete, self.premise)
        entries = self.entries._replace(**{source: 0 * getattr(self.entries, source)})
        form = self.form.undriven() if self.form and source == "displacement" else None
        return Given(self.names, entries, self.discrete, self.premise, form)

    def _substituted(self, values: Values) -> "Given":
        form = self.form and self.form.subs(values)
        if (premise := remaining(at_values(self.premise, values), {})) is sp.false:
            raise InputError(
                f"these matrices were derived for {written(self.premise)[:300]}, "
                "which fails at these values; put the values into the model that they came from"
            )
        drift, diffusion, displacement = matrices = [at_values(matrix, values) for matrix in self.entries]
        if any(x.has(sp.nan, sp.zoo, sp.oo, -sp.oo) for x in distinct_entries(*matrices)):
            raise InputError("the model is not defined at these values: an entry divides by zero")
        entries = checked_matrices(drift, diffusion, displacement, self.discrete, len(self.variables))
        return replace(self, entries=entries, premise=sp.And(premise, admissible(values)), form=form)


def port_expressions(form: LindbladForm | None) -> list[sp.Expr]:
    """All that the outputs depend on beside the matrices; nothing for a model without ports."""
    inputs = (*form.ports, *form.unnamed) if form and form.ports else ()
    return [x for port in inputs for x in port.expressions]
