"""A ring without end, which has moments and bands but no matrices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import restricted
from gaussym.errors import InputError, UnstableError
from gaussym.gaussian.bands.bulk import Bulk, bulk_at_any_size, bulk_of, read_bulk, sizes_along
from gaussym.gaussian.bands.wave_sums import WaveSums
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.phase_space.at_point import Values, remaining
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.gaussian.protocol.vocabulary import Accuracy, Matrices, Source, Way

_NO_MATRICES = (
    "an infinite ring has no matrices, only bands and the moments of its steady state; for anything else "
    "give it a finite size"
)


@dataclass(frozen=True, eq=False)
class Infinite(Node):
    """The ``finite`` ring continued without end along some indices. Its modes are a window on it."""

    finite: Node
    axes: tuple[int, ...]

    @staticmethod
    def of(node: Node, sizes: set[str]) -> Node:
        """The lattice with these sizes infinite."""
        axes = tuple(k for k, x in enumerate(sizes_along(node)) if x & sizes)
        pattern = node.pattern
        assert pattern
        if not axes or not all(pattern.periodic[k] for k in axes):
            raise InputError(
                "only a ring can be infinite, since the ends of an open chain may shape its state however "
                "long it is; set periodic = true"
            )
        if type(node) is not Given or node.outputs:
            raise InputError("an infinite ring takes no time, baths, output modes or mean field")
        bulk_at_any_size(node, axes, sources=True)
        periodic = tuple(x and k not in axes for k, x in enumerate(pattern.periodic))
        values = {x: sp.oo if x.name in sizes else n for x, n in pattern.sizes.items()}
        found = derived(lambda x: Infinite(x.names, x, axes), node)
        return found.with_pattern(replace(pattern, sizes=values, periodic=periodic))

    discrete = property(lambda self: False)
    domain = property(lambda self: self.finite.domain)
    inputs = property(lambda self: (*self.bulk.inputs, self.domain))
    content = property(lambda self: (self.axes, self.finite.content))

    @cached_property
    def accuracy(self) -> Accuracy:
        return Accuracy.CERTIFIED

    @cached_property
    def bulk(self) -> Bulk:
        return replace(bulk_of(self.finite, self.axes, sources=True), lengths=(sp.oo,) * len(self.axes))

    def matrices(self, way: Way = Way.CLOSED) -> Matrices:
        raise InputError(_NO_MATRICES)

    def _without(self, source: Source) -> Node:
        raise InputError(_NO_MATRICES)

    def _substituted(self, values: Values) -> Node:
        return replace(self, finite=self.finite.subs(values))

    def check_steady(self) -> None:
        """Its stability is left to the conditions of its results."""

    def stability(self) -> Boolean:
        try:
            waves = WaveSums(self.bulk, solved=not self.is_numeric)
            return remaining(restricted(self.domain, waves.stability), {})
        except UnstableError:
            return sp.false


def at_sizes(node: Node, sizes: Mapping[str, Any]) -> Node:
    """A lattice at other sizes, which may be infinite."""
    assert node.pattern
    sizes = {x.name: n for x, n in node.pattern.sizes.items()} | {**sizes}
    infinite = {name for name, n in sizes.items() if n == sp.oo}
    node = node.finite if isinstance(node, Infinite) else node
    assert node.pattern
    if sizes.keys() - infinite:
        node = node.pattern.resized({name: n for name, n in sizes.items() if name not in infinite})
    return Infinite.of(node, infinite) if infinite else node


def waves_of(way: Way, node: Node) -> WaveSums | None:
    """The waves of a ring, if its state is to be found from them: when it is infinite, or for a formula."""
    if isinstance(node, Infinite):
        return WaveSums(node.bulk, way is not Way.IMPLICIT)
    if way is Way.IMPLICIT or type(node) is not Given or not node.pattern or node.is_numeric:
        return None
    try:
        sizes_along(node)
        axes = tuple(k for k, x in enumerate(node.pattern.periodic) if x)
        return WaveSums(read_bulk(node, axes, sources=True)[0], solved=True) if axes else None
    except InputError:
        return None
