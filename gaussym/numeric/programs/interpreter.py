"""Running a program on NumPy arrays, a cache-sized piece at a time."""

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil
from operator import itemgetter
from typing import Any

import numpy as np

from gaussym.numeric.programs import banded
from gaussym.numeric.programs.straight_line import LIBRARY, Program, Step

_WORKING_DOUBLES, _LONGEST_PIECE = 3_000_000, 8192
_SPLITTER = 2.0**27 + 1


def _product_error(a: np.ndarray, b: np.ndarray, rounded: np.ndarray) -> np.ndarray:
    """a b minus its rounded value, exactly (Dekker)."""
    a_high, b_high = (x * _SPLITTER - (x * _SPLITTER - x) for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    return (((a_high * b_high - rounded) + a_high * b_low) + a_low * b_high) + a_low * b_low


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, "arctan2" if name == "atan2" else name) for name in (*LIBRARY, "abs", "sqrt")},
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "max": np.maximum,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "select": np.where,
    "product_error": _product_error,
    "solve": banded.solve,
}


def _function(step: Step) -> Callable[..., Any]:
    if step.op == "factor":
        return partial(banded.factor, step.data)
    if step.op == "item":
        return itemgetter(step.data)
    return step.data if step.op == "foreign" else _FUNCTIONS[step.op]


def even_share(count: int, most: int, workers: int = 1) -> int:
    """The size of equal pieces of at most so many points; if there are several, as many for each worker."""
    pieces = ceil(count / (most * workers)) * workers
    return most if count <= most else ceil(count / pieces)


class Interpreter:
    """Runs a program with NumPy. A result is dropped as soon as no later step needs it."""

    def __init__(self, program: Program) -> None:
        last_use = {arg: index for index, step in enumerate(program.steps) for arg in step.args}
        kept, free, slots = set(program.results), [], []
        self._start: list[Any] = [None] * program.inputs
        self._steps: list[tuple[Callable[..., Any], list[int], int]] = []
        for index, step in enumerate(program.steps):
            if not step.args:
                kept.add(index)
                slots.append(step.data if step.op == "input" else len(self._start))
                self._start += [] if step.op == "input" else [np.array(step.data)]
                continue
            free += [slots[arg] for arg in set(step.args) if last_use[arg] == index and arg not in kept]
            if not free:
                free.append(len(self._start))
                self._start.append(None)
            slots.append(free.pop())
            self._steps.append((_function(step), [slots[arg] for arg in step.args], slots[-1]))
        self._parts = [[slots[index] for index in part.steps] for part in program.parts]
        self._error, self._status = slots[program.error], slots[program.status]
        per_point = len(self._start) + len(program.results) + sum(band.doubles for band in program.bands)
        per_point += sum(step.data.doubles for step in program.steps if step.op == "foreign")
        self._piece = max(1, min(_LONGEST_PIECE, _WORKING_DOUBLES // per_point))

    def __call__(
        self, inputs: Sequence[np.ndarray], parts: Sequence[np.ndarray], error: np.ndarray, status: np.ndarray
    ) -> None:
        """Fill the parts, one row for each point. An input that does not vary has stride zero."""
        size = even_share(len(status), self._piece)
        with np.errstate(all="ignore"):
            for start in range(0, len(status), size):
                piece, values = slice(start, start + size), self._start.copy()
                values[: len(inputs)] = [x[piece] if x.strides[0] else x[0] for x in inputs]
                for function, args, slot in self._steps:
                    if len(args) == 2:  # nearly all, and a list would cost as much as a short array
                        values[slot] = function(values[args[0]], values[args[1]])
                    else:
                        values[slot] = function(*[values[k] for k in args])
                for part, slots in zip(parts, self._parts, strict=True):
                    rows = np.empty(part[piece].shape[::-1])
                    for row, slot in zip(rows, slots, strict=True):
                        row[:] = values[slot]
                    part[piece] = rows.T
                error[piece], status[piece] = values[self._error], values[self._status]
