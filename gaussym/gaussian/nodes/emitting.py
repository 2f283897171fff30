"""A generator together with modes of its output fields."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.protocol.output_modes import OutputMode
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way


@dataclass(frozen=True, eq=False)
class Emitting(Node):
    """What has the state of a ``device`` and of its outputs, whose modes follow those of the device.

    The outputs do not act back, so the matrices, the time and the stability are the device's. The ``idle``
    modes are not asked for. They keep their rows, which say nothing about them.
    """

    device: Node
    idle: frozenset[str] = frozenset()

    @staticmethod
    def of(device: Node, idle: frozenset[str] = frozenset()) -> Node:
        def build(node: Node) -> Node:
            modes = (*node.modes, *(x.name for x in node.outputs))
            return Emitting(replace(node.names, modes=modes, outputs=()), node, idle)

        return derived(build, device)

    discrete = property(lambda self: False)
    timing = property(lambda self: self.device.timing)
    varies = property(lambda self: self.device.varies)
    system = property(lambda self: self.device.system)
    has_the_mean_field_as_mean = property(lambda self: self.device.has_the_mean_field_as_mean)
    accuracy = property(lambda self: max(self.device.accuracy, Accuracy.CERTIFIED))
    content = property(lambda self: (self.device.content, self.asked))
    inputs = property(lambda self: (*self.device.inputs, *(x.expressions for x in self.asked)))

    @property
    def asked(self) -> tuple[OutputMode, ...]:
        return tuple(x for x in self.device.outputs if x.name not in self.idle)

    @property
    def now(self) -> sp.Expr:
        """The time at which all windows end; any would do for a steady state."""
        return self.timing.now if self.timing else sp.S.Zero

    @cached_property
    def domain(self) -> Boolean:
        clauses = [x.domain(self.now) for x in self.asked]
        for x in self.asked if self.timing and self.timing.initial else ():
            clauses.append(x.length is None or self.now >= x.length)
            if x.length is sp.oo or clauses[-1] is sp.false:
                raise InputError(
                    f"the filter {x.name} reaches back before the time 0, at which the model starts; "
                    "give it a length no greater than the time, or use a pulse"
                )
        return sp.And(self.device.domain, *clauses)

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        return self.device.matrices(way)

    def stability(self) -> Boolean:
        return self.device.stability()

    def _without(self, source: Source) -> Node:
        return replace(self, device=self.device.without(source))

    def _substituted(self, values: Values) -> Node:
        return replace(self, device=self.device.subs(values))
