"""Straight-line programs in doubles: the one form that is run, compiled and printed in every language.

A builder shares equal subexpressions and drops structural zeros. It never reorders arithmetic, so
an analysis of rounding errors holds for the program as it was written.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, product
from math import prod, sqrt
from typing import Any, ClassVar, NamedTuple

LOGICAL = frozenset({"gt", "ge", "eq", "and", "or", "not"})
LIBRARY = ("exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "atan2", "floor")
_FOLDED: dict[str, Callable[..., Any]] = {
    x: getattr(operator, x) for x in ("add", "sub", "mul", "gt", "ge", "eq")
}
_FOLDED |= {"div": operator.truediv, "sqrt": sqrt, "max": lambda a, b: a if a > b or a != a else b}
# One object, so that dictionaries find it again.
_NAN = float("nan")


class Step(NamedTuple):
    """One operation on the results of earlier steps. ``data`` is a constant, an index or a `Band`."""

    op: str
    args: tuple[int, ...] = ()
    data: Any = None


@dataclass(frozen=True)
class Band:
    """Where the arguments of a ``factor`` step stand in a banded matrix."""

    size: int
    places: tuple[tuple[int, int], ...]
    #: Rows are exchanged only for a pivot so many times larger, as each exchange widens the band.
    reluctance: ClassVar[int] = 8

    @cached_property
    def lower(self) -> int:
        return max(0, *(i - j for i, j in self.places))

    @cached_property
    def upper(self) -> int:
        """The superdiagonals, with room for row exchanges."""
        return min(self.size - 1, self.lower + max(0, *(j - i for i, j in self.places)))

    @cached_property
    def last_rows(self) -> list[int]:
        """For each column, the last row with an entry there or further left."""
        return self._envelope((j, i) for i, j in self.places)

    @cached_property
    def last_columns(self) -> list[int]:
        """For each row, the last column with an entry there or further up."""
        return self._envelope(self.places)

    @property
    def products(self) -> int:
        """How many an elimination without exchanges takes at most."""
        return sum(
            (i - k) * (j - k) for k, (i, j) in enumerate(zip(self.last_rows, self.last_columns, strict=True))
        )

    def _envelope(self, places: Iterable[tuple[int, int]]) -> list[int]:
        last = dict(sorted(places))
        return list(accumulate((max(k, last.get(k, k)) for k in range(self.size)), max))

    @property
    def doubles(self) -> int:
        """The length of the array that holds it."""
        return self.size * (self.lower + self.upper + 1)


class Part(NamedTuple):
    """One output, row by row; a complex entry takes two steps, the real part first."""

    name: str
    shape: tuple[int, ...]
    steps: tuple[int, ...]

    @property
    def complex(self) -> bool:
        return len(self.steps) > prod(self.shape)

    @property
    def places(self) -> list[tuple[int, ...]]:
        """The indices of the entries, counted from one."""
        return list(product(*(range(1, size + 1) for size in self.shape)))


@dataclass(frozen=True)
class Program:
    """Steps from the parameters, followed by the tolerance, to the parts, an error bound and a status."""

    inputs: int
    steps: tuple[Step, ...]
    parts: tuple[Part, ...]
    error: int
    status: int
    labels: dict[int, str]
    headings: dict[int, str]
    method: str
    #: What the labels stand for, for the header of a file.
    legend: tuple[str, ...] = ()

    @property
    def results(self) -> list[int]:
        return [*(index for part in self.parts for index in part.steps), self.error, self.status]

    @property
    def bands(self) -> list[Band]:
        return [step.data for step in self.steps if step.op == "factor"]

    @property
    def wide(self) -> bool:
        """Whether it has double-double products, which a compiler must not fuse with sums."""
        return self.uses("product_error")

    @property
    def standalone(self) -> bool:
        """Whether it can be printed: a ``foreign`` step that is no loop calls a Python function on arrays."""
        return all(hasattr(step.data, "body") for step in self.steps if step.op == "foreign")

    def uses(self, op: str) -> bool:
        """Whether one of the steps is this operation, be it in the body of a loop."""
        bodies = (step.data.body for step in self.steps if hasattr(step.data, "body"))
        return any(step.op == op for step in self.steps) or any(body.uses(op) for body in bodies)

    @property
    def piece(self) -> int:
        """How many points fit into some 30 MB if the result of every step is kept."""
        return min(4096, 1 + 4_000_000 // (len(self.steps) + sum(2 * band.size**2 for band in self.bands)))

    @property
    def operations(self) -> int:
        """The number of operations, not counting those inside a banded elimination."""
        return sum(step.op not in ("input", "constant", "item") for step in self.steps)


class Node:
    """The result of a step, with Python's operators; ``&``, ``|`` and ``~`` are the logical ones."""

    __slots__ = ("builder", "constant", "index", "step")

    def __init__(self, builder: "Builder", index: int, step: Step) -> None:
        self.builder, self.index, self.step = builder, index, step
        self.constant: bool = self.signed()[1].step.op == "constant"

    def equals(self, value: float) -> bool:
        """Whether this is that constant."""
        return self.step.op == "constant" and self.step.data == value

    def signed(self) -> tuple[int, "Node"]:
        """A sign, and this node without its minus."""
        return (-1, self.builder.nodes[self.step.args[0]]) if self.step.op == "neg" else (1, self)

    def call(self, op: str, *others: "Node | float") -> "Node":
        return self.builder.step(op, self, *others)

    def __neg__(self) -> "Node":
        sign, plain = self.signed()
        return plain if sign < 0 or self.equals(0) else self.call("neg")

    def __add__(self, other: "Node | float") -> "Node":
        other, zero = self.builder.node(other), self.builder.zero
        if self is zero or other is zero:
            return other if self is zero else self
        (sign, a), (other_sign, b) = self.signed(), other.signed()
        if a.index > b.index:
            sign, a, other_sign, b = other_sign, b, sign, a
        total = self.builder.step("add" if sign == other_sign else "sub", a, b)
        return total if sign > 0 else -total

    def __mul__(self, other: "Node | float") -> "Node":
        (sign, a), (other_sign, b) = self.signed(), self.builder.node(other).signed()
        if (b.constant, a.index) > (a.constant, b.index):
            a, b = b, a
        if a is self.builder.zero or b is self.builder.zero:
            return self.builder.zero
        result = b if a.equals(1) else a if b.equals(1) else self.builder.step("mul", a, b)
        return result if sign == other_sign else -result

    def __truediv__(self, other: "Node | float") -> "Node":
        (sign, a), (other_sign, b) = self.signed(), self.builder.node(other).signed()
        if b.equals(0):  # compilers refuse a literal division by zero
            return self.builder.node(float("nan"))
        quotient = a if b.equals(1) else a.call("div", b)
        return quotient if sign == other_sign else -quotient

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Node | float") -> "Node":
        return self + -self.builder.node(other)

    def __rsub__(self, other: float) -> "Node":
        return -self + other

    def __rtruediv__(self, other: float) -> "Node":
        return self.builder.node(other) / self

    def __abs__(self) -> "Node":
        plain = self.signed()[1]
        return plain if plain.step.op in ("constant", "abs", "sqrt", "exp") else plain.call("abs")

    def __gt__(self, other: "Node | float") -> "Node":
        return self.call("gt", other)

    def __ge__(self, other: "Node | float") -> "Node":
        return self.call("ge", other)

    def __lt__(self, other: "Node | float") -> "Node":
        return self.builder.node(other) > self

    def __le__(self, other: "Node | float") -> "Node":
        return self.builder.node(other) >= self

    def __and__(self, other: "Node") -> "Node":
        if self.step.op == "truth" or other.step.op == "truth":
            known, rest = (self, other) if self.step.op == "truth" else (other, self)
            return rest if known.step.data else known
        return self if self is other else self.call("and", other)

    def __or__(self, other: "Node") -> "Node":
        if self.step.op == "truth" or other.step.op == "truth":
            return ~(~self & ~other)
        return self if self is other else self.call("or", other)

    def __invert__(self) -> "Node":
        if self.step.op == "truth":
            return self.builder.truth(not self.step.data)
        return self.builder.nodes[self.step.args[0]] if self.step.op == "not" else self.call("not")

    def select(self, chosen: "Node | float", otherwise: "Node | float") -> "Node":
        """``chosen`` where this condition holds."""
        chosen, otherwise = self.builder.node(chosen), self.builder.node(otherwise)
        if self.step.op == "truth" or chosen is otherwise:
            return chosen if self.step.data else otherwise
        return self.call("select", chosen, otherwise)

    def max(self, other: "Node | float") -> "Node":
        """The larger of the two, or NaN if either is NaN."""
        return self if self is other else self.call("max", other)


class Builder:
    """Collects the steps of one program. If ``batched``, they are for NumPy and may trade reach for speed."""

    def __init__(self, parameters: int, batched: bool = False) -> None:
        self.batched = batched
        self.nodes: list[Node] = []
        self._known: dict[Step, Node] = {}
        self._labels: dict[int, str] = {}
        self._headings: dict[int, str] = {}
        *self.parameters, self.tolerance = (self.step("input", data=k) for k in range(parameters + 1))
        self.zero, self.nan, self.infinity = (self.node(float(x)) for x in ("0", "nan", "inf"))

    def step(self, op: str, *args: Node | float, data: Any = None) -> Node:
        nodes = [arg if isinstance(arg, Node) else self.node(arg) for arg in args]
        if op in _FOLDED and nodes[0].constant and nodes[-1].constant:
            value = _FOLDED[op](*(sign * x.step.data for sign, x in map(Node.signed, nodes)))
            return self.truth(value) if op in LOGICAL else self.node(value)
        step = Step(op, tuple([x.index for x in nodes]), data)
        if (known := self._known.get(step)) is None:
            self._known[step] = known = Node(self, len(self.nodes), step)
            self.nodes.append(known)
        return known

    def node(self, value: Node | float) -> Node:
        if isinstance(value, Node):
            return value
        constant = self.step("constant", data=abs(float(value)) if value == value else _NAN)
        return -constant if value < 0 else constant

    def truth(self, value: bool) -> Node:
        return self.step("truth", data=value)

    def all(self, conditions: Iterable[Node]) -> Node:
        return reduce(Node.__and__, dict.fromkeys(conditions), self.truth(True))

    def sum(self, terms: Iterable[Node]) -> Node:
        """A sum in an order that does not depend on the order or the signs of the terms."""
        return reduce(Node.__add__, sorted(terms, key=lambda x: x.signed()[1].index), self.zero)

    def largest(self, sizes: Iterable[Node]) -> Node:
        """The largest of some nonnegative numbers; NaN if one of them is not finite."""
        distinct = [size for size in dict.fromkeys(sizes) if not size.equals(0)]
        if len(distinct) < 2:
            return self.sum(distinct)
        return (self.sum(distinct) < self.infinity).select(reduce(Node.max, distinct), self.nan)

    def label(self, node: Node, name: str, *, constant: bool = False) -> Node:
        """Suggest a name for the printed program; a number keeps its digits unless ``constant``."""
        sign, plain = node.signed()
        if constant or plain.step.args:
            self._labels.setdefault(plain.index, name if sign > 0 else f"minus_{name}")
        return node

    def heading(self, text: str) -> None:
        """Say in the printed program what the next steps are for."""
        self._headings[len(self.nodes)] = text

    def finish(
        self,
        parts: Sequence[tuple[str, tuple[int, ...], Sequence[Node]]],
        error: Node,
        status: Node,
        method: str,
    ) -> Program:
        """The program of the steps that these results need."""
        needed = {node.index for *_, nodes in parts for node in nodes} | {error.index, status.index}
        for node in reversed(self.nodes):
            if node.index in needed:
                needed.update(node.step.args)
        place = {old: new for new, old in enumerate(sorted(needed))}
        steps = [self.nodes[old].step for old in place]
        return Program(
            len(self.parameters) + 1,
            tuple(Step(op, tuple([place[arg] for arg in args]), data) for op, args, data in steps),
            tuple(Part(name, shape, tuple(place[x.index] for x in nodes)) for name, shape, nodes in parts),
            place[error.index],
            place[status.index],
            {place[old]: name for old, name in self._labels.items() if old in place},
            {sum(old < start for old in place): text for start, text in self._headings.items()},
            method,
        )
