"""The short step of `magnus` and the composition of channels, as machine code for one generator.

The entries that are zero cost nothing there, and no intermediate result becomes an array.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from gaussym.matrices.integration import magnus

#: From one row for each argument to an array, with the points along the last axis of both.
OfRows = Callable[[Sequence[np.ndarray]], np.ndarray]
#: Compiles a function of so many rows that does arithmetic alone, or gives None if it cannot.
Compiler = Callable[[OfRows, int], OfRows | None]

# The code of a larger drift takes too long to write and to compile.
_MOST_ROWS = 6
# NumPy composes channels of fewer entries in all than this in the time that it takes to call the code.
_WORTH_A_CALL = 20_000


class CompiledSteps:
    """For the generator [A | D | u] with these entries, and with ``size`` rows."""

    def __init__(self, entries: Sequence[sp.Expr], size: int, compiler: Compiler | None) -> None:
        self._entries, self._size, self._compiler = entries, size, compiler
        self._distinct = [x for x in dict.fromkeys(entries) if x != 0]

    @cached_property
    def _code(self) -> list[OfRows]:
        if self._compiler is None or self._size > _MOST_ROWS:
            return []
        step = self._compiler(self._step, 1 + len(magnus.NODES) * len(self._distinct))
        composed = step and self._compiler(self._composed, 2 * len(self._entries))
        return [step, composed] if step and composed else []

    @property
    def available(self) -> bool:
        """Whether there is machine code. The first question builds it."""
        return bool(self._code)

    def step(self, at_nodes: Sequence[Callable[[sp.Basic], np.ndarray]], length: np.ndarray) -> np.ndarray:
        """The channels of short steps, from the functions that give an entry at each of the nodes."""
        return self._code[0]([length, *(at(x) for at in at_nodes for x in self._distinct)])

    def composed(self, late: np.ndarray, early: np.ndarray) -> np.ndarray:
        if late.size < _WORTH_A_CALL:
            return magnus.composed(late, early)
        return self._code[1]([entry for channel in (late, early) for row in channel for entry in row])

    def _step(self, rows: Sequence[np.ndarray]) -> np.ndarray:
        length, samples = rows[0], []
        for values in np.split(np.array(rows[1:]), len(magnus.NODES)):
            known = dict(zip(self._distinct, values, strict=True))
            entries = [known.get(x, 0 * length) for x in self._entries]
            samples.append(np.reshape(entries, (self._size, -1, len(length))))
        return magnus.short_channel(samples, length)

    def _composed(self, rows: Sequence[np.ndarray]) -> np.ndarray:
        return magnus.composed(*np.reshape(rows, (2, self._size, -1, len(rows[0]))))
