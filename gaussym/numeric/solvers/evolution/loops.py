"""A loop as one step of a program, so that an exported file holds its body once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from gaussym.numeric.programs.enclosures import Ball
from gaussym.numeric.programs.interpreter import Interpreter
from gaussym.numeric.programs.straight_line import Builder, Node, Program

Body = Callable[[Ball, list[Ball], list[Ball]], Iterable[Ball]]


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
    kind, outer = type(state[0]), count.builder
    given = list(dict.fromkeys(x for x in _nodes(fixed) if x.step.op != "constant"))
    arguments = [count, *_nodes(state), *given]
    inner, length = Builder(len(arguments)), len(arguments) - len(given)
    counter, inside = inner.parameters[0], dict(zip(given, inner.parameters[length:], strict=True))
    before = _balls(kind, inner.parameters[1:length])
    constants = _balls(kind, [inside.get(x) or inner.node(x.step.data) for x in _nodes(fixed)])
    after = [counter - 1, *_nodes(body(kind.of(counter), before, constants))]
    kept = [(counter > 0).select(new, old) for new, old in zip(after, inner.parameters, strict=False)]
    loop = Loop(inner.finish([("state", (length,), kept)], counter, counter, ""))
    call = outer.step("foreign", *arguments, data=loop)
    return _balls(kind, [outer.step("item", call, data=k) for k in range(1, length)])


def printable(program: Program) -> bool:
    """Whether all that it calls is loops."""
    return all(isinstance(step.data, Loop) for step in program.steps if step.op == "foreign")


def _nodes(balls: Iterable[Ball]) -> list[Node]:
    return [getattr(ball, field.name) for ball in balls for field in fields(ball)]


def _balls(kind: type[Ball], nodes: Sequence[Node]) -> list[Ball]:
    width = len(fields(kind))
    return [kind(*nodes[k : k + width]) for k in range(0, len(nodes), width)]
