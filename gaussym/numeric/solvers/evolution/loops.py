"""A loop as one step of a program, so that a compiled or exported file holds its body once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from gaussym.numeric.programs.enclosures import Ball
from gaussym.numeric.programs.interpreter import Interpreter
from gaussym.numeric.programs.straight_line import Builder, Node, Program

Body = Callable[[Ball, list[Ball], list[Ball]], Iterable[Ball]]
Round = Callable[[Node, list[Node], list[Node]], list[Node]]


@dataclass(frozen=True, eq=False)
class Loop:
    """The ``foreign`` step. Its first arguments are a state, whose first entry is a counter.

    While that is positive, ``body`` makes the next state from all arguments. It keeps a finished state.
    """

    body: Program

    @property
    def length(self) -> int:
        return len(self.body.parts[0].steps)

    @property
    def doubles(self) -> int:
        return 3 * self.body.inputs

    @cached_property
    def _run(self) -> Interpreter:
        return Interpreter(self.body)

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        columns = np.array(np.broadcast_arrays(*arguments, np.zeros(1)))
        state, unused = np.empty_like(columns[: self.length]), np.empty(columns.shape[1])
        while (columns[0] > 0).any():
            self._run(list(columns), [state.T], unused, unused)
            columns[: self.length] = state
        return columns[: self.length]


def repeated(count: Node, state: Sequence[Ball], fixed: Sequence[Ball], body: Body) -> list[Ball]:
    """The state after ``body(k, state, fixed)`` has replaced it for k = count, ..., 2, 1."""
    kind = type(state[0])

    def step(counter: Node, before: list[Node], constants: list[Node]) -> list[Node]:
        return [counter - 1, *_nodes(body(kind.of(counter), _balls(kind, before), _balls(kind, constants)))]

    return _balls(kind, looped(count, _nodes(state), _nodes(fixed), step))


def looped(count: Node, state: Sequence[Node], fixed: Sequence[Node], step: Round) -> list[Node]:
    """The state once the count is not positive. ``step(count, state, fixed)`` lists the next of both."""
    outer, given = count.builder, list(dict.fromkeys(x for x in fixed if x.step.op != "constant"))
    arguments = [count, *state, *given]
    inner, length = Builder(len(arguments)), len(arguments) - len(given)
    counter, inside = inner.parameters[0], dict(zip(given, inner.parameters[length:], strict=True))
    after = step(
        counter, inner.parameters[1:length], [inside.get(x) or inner.node(x.step.data) for x in fixed]
    )
    kept = [(counter > 0).select(new, old) for new, old in zip(after, inner.parameters, strict=False)]
    loop = Loop(inner.finish([("state", (length,), kept)], counter, counter, ""))
    call = outer.step("foreign", *arguments, data=loop)
    return [outer.step("item", call, data=k) for k in range(1, length)]


def _nodes(balls: Iterable[Ball]) -> list[Node]:
    return [getattr(ball, field.name) for ball in balls for field in fields(ball)]


def _balls(kind: type[Ball], nodes: Sequence[Node]) -> list[Ball]:
    width = len(fields(kind))
    return [kind(*nodes[k : k + width]) for k in range(0, len(nodes), width)]
