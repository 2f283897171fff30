"""One channel after another, each on some of the modes."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import restricted
from gaussym.errors import UndecidedError
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.phase_space.mode_names import Naming, rows_among
from gaussym.gaussian.protocol.model_names import Names
from gaussym.gaussian.protocol.node import History, Node, derived
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.implicit.certain_digits import holds


class Step(NamedTuple):
    """A channel, and the modes of a larger system that its own stand for."""

    channel: Node
    modes: tuple[str, ...]


def in_turn(
    steps: Sequence[Step],
    modes: tuple[str, ...],
    naming: Naming = Naming.GIVEN,
    variables: Sequence[str] = (),
) -> Node:
    """The channel of some steps, the earliest first. It remembers them if one has to be derived.

    Classical variables meet by name, and follow the given ones.
    """
    variables = tuple(dict.fromkeys([*variables, *(z for step in steps for z in step.channel.variables)]))

    def build(*channels: Node) -> Node:
        names = replace(
            Names.joined([x.names for x in channels], [x.modes for x in steps], modes),
            naming=naming,
            variables=variables,
        )
        own = tuple(Step(x, step.modes) for x, step in zip(channels, steps, strict=True))
        return Composed(names, own) if any(x.evolves for x in channels) else _multiplied(names, own)

    return derived(build, *(step.channel for step in steps))


def mirrored(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A symmetric matrix with both triangles written alike."""
    return sp.ImmutableMatrix(*matrix.shape, lambda i, j: matrix[min(i, j), max(i, j)])


def _embedded(matrices: Matrices, step: Step, names: Names[Node]) -> Matrices:
    """X, Y and delta among more modes and variables, which are left as they are."""
    own, every = (step.modes, step.channel.variables), (names.modes, names.variables)
    if own == every:
        return matrices
    (X, Y, delta), one = matrices, sp.ImmutableMatrix.eye(2 * len(names.modes) + len(names.variables))
    P = one[:, rows_among(own, every)]
    return Matrices(one - P * P.T + P * X * P.T, P * Y * P.T, P * delta)


def _followed(first: Matrices, second: Matrices) -> Matrices:
    X, Y, delta = second
    return Matrices(X * first.drift, mirrored(X * first.diffusion * X.T + Y), X * first.displacement + delta)


def _composed(parts: Iterable[Matrices], steps: Sequence[Step], names: Names[Node]) -> Matrices:
    """X, Y and delta of all steps, from those of each."""
    return reduce(_followed, (_embedded(x, step, names) for x, step in zip(parts, steps, strict=True)))


def _multiplied(names: Names[Node], steps: Sequence[Step]) -> Node:
    matrices = _composed((step.channel.matrices() for step in steps), steps, names)
    return Given.of(names, matrices, True, sp.And(*(step.channel.assumed for step in steps)))


@dataclass(frozen=True, eq=False)
class Composed(Node):
    """Steps, the earliest first, whose formulas may be long or may not hold in all of their domain.

    It remembers them, so that `subs` and verdicts are right at thresholds, and numbers need no formula.
    """

    steps: tuple[Step, ...]

    discrete = property(lambda self: True)
    evolves = property(lambda self: True)
    origin = property(lambda self: self._equivalent.origin)
    inputs = property(lambda self: tuple(x for factor in self._factors for x in factor.inputs))

    @property
    def _factors(self) -> list[Node]:
        return [step.channel for step in self.steps]

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        return self._in_unknowns if way is Way.IMPLICIT else self._closed_forms

    @cached_property
    def drift(self) -> sp.ImmutableMatrix:
        """The drift is found without the noise, which takes far longer."""
        parts = (Matrices(x.drift, 0 * x.drift, 0 * x.drift[:, 0]) for x in self._factors)
        return _composed(parts, self.steps, self.names).drift

    @cached_property
    def _closed_forms(self) -> Matrices:
        return _composed((x.matrices() for x in self._factors), self.steps, self.names)

    @cached_property
    def _in_unknowns(self) -> Matrices:
        return _composed((x.matrices(Way.IMPLICIT) for x in self._factors), self.steps, self.names)

    @cached_property
    def assumed(self) -> Boolean:
        return sp.And(*(factor.assumed for factor in self._factors))

    @property
    def condition(self) -> Boolean:
        return restricted(self.assumed, self.domain)

    @cached_property
    def domain(self) -> Boolean:
        return sp.And(*(factor.domain for factor in self._factors))

    @cached_property
    def entire(self) -> Node:
        return _multiplied(self.names, [Step(x.entire, modes) for x, modes in self.steps])

    @property
    def _is_quickly_derived(self) -> bool:
        few = len(self.modes) <= (1 if self.parameters else 2)
        return few and all(x.accuracy is not Accuracy.ESTIMATED for x in self._factors)

    @cached_property
    def accuracy(self) -> Accuracy:
        worst = max(x.accuracy for x in self._factors)
        if self.merged:
            return worst
        short = self._is_quickly_derived and worst is Accuracy.EXACT
        return super().accuracy if short else max(worst, Accuracy.CERTIFIED)

    @property
    def content(self) -> Hashable:
        if self.accuracy is Accuracy.ESTIMATED:
            return tuple((x.content, modes) for x, modes in self.steps)
        return super().content

    @cached_property
    def merged(self) -> Evolved | None:
        """One evolution for all steps, if they are evolutions of one model."""
        first, times = self._factors[0], []
        for x, modes in self.steps:
            if not (isinstance(x, Evolved) and isinstance(first, Evolved) and x.time.is_nonnegative):
                return None
            same = x.start is first.start or x.start.content == first.start.content
            on_all_rows = modes == self.modes == x.modes and x.size == self.size
            if not (same and on_all_rows and x.domain == first.domain):
                return None
            times.append(x.time)
        assert isinstance(first, Evolved)
        return Evolved(self.names, first.start, sp.Add(*times))

    @property
    def _equivalent(self) -> Node:
        """The same channel in formulas that hold in all of the domain, which give the verdicts."""
        return self.merged or self.entire

    def history(self, way: Way) -> History:
        return History((self.merged or self) if way is Way.IMPLICIT else self._equivalent)

    def _without(self, source: Source) -> Node:
        return replace(self, steps=tuple(Step(x.without(source), modes) for x, modes in self.steps))

    def _substituted(self, values: Values) -> Node:
        return replace(self, steps=tuple(Step(x.subs(values), modes) for x, modes in self.steps))

    def check_steady(self) -> None:
        if self.merged or (len(self.modes) == 1 and self._is_quickly_derived):
            self._equivalent.check_steady()

    def stability(self) -> Boolean:
        if self.is_numeric and not (self._is_quickly_derived or self.merged):
            with suppress(UndecidedError):  # on the edge only a formula can tell
                return sp.true if holds(self._drift_is_stable) else sp.false
            self.constant("stability on its very edge")
        return self._equivalent.stability()

    def complete_positivity(self) -> Boolean:
        """Where the channel is physical; everywhere, if all steps are."""
        if all(factor.complete_positivity() == factor.domain for factor in self._factors):
            return self.domain
        self.constant("complete positivity")
        return self._equivalent.complete_positivity()

    def exceptional_points(self, effort: float, order: int | None) -> ExceptionalSet:
        return self._equivalent.exceptional_points(effort, order)
