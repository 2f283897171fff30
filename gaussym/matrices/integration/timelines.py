"""The channel from time 0 at many points; those that differ only in the time share one integration."""

from collections.abc import Sequence
from copy import copy

import numpy as np
import sympy as sp
from flint import arb

from gaussym.algebra.balls.evaluator import Evaluator
from gaussym.algebra.balls.precision import EPSILON
from gaussym.algebra.rings.trees import replaced
from gaussym.matrices.integration import magnus
from gaussym.matrices.integration.compiled_steps import CompiledSteps, Compiler
from gaussym.matrices.integration.magnus import CHANNELS, Law
from gaussym.matrices.integration.meshes import Mesh, Panels, affordable, mesh
from gaussym.matrices.integration.orbits import solved
from gaussym.matrices.integration.time_functions import Coefficients, distinct_columns, needed_by
from gaussym.matrices.integration.trajectories import Trajectory

# So many doubles of channels are worked on at once, which the processor's cache holds.
_BLOCK = 1 << 15
# In Arb, a level may take this many steps divided by the size of the drift, which is some seconds of work.
_WORK_IN_ARB = 1 << 15
# Arb's exponential is exact, so its steps may be this much longer. Magnus's series still converges.
_REACH_IN_ARB = 4
# A level of so many steps pays for compiling them. Compiled steps hold no intermediate arrays.
_WORTH_COMPILING, _COMPILED_BLOCK = 50_000, 1 << 18


class Timeline:
    """Integrates the generator [A | D | u], a matrix in the ``clock`` and the ``symbols``.

    Each ``level`` halves the steps. Levels also lean their rounding to alternate sides, by as much as it may
    amount to, so that it shows in their difference.

    With ``in_arb`` the coefficients, the steps and their product are balls at FLINT's working precision.
    They enclose the rounding but not the error of the method, and they neither overflow nor underflow.
    A `Trajectory` enters in doubles all the same, so its rounding shows only between levels.

    A ``compiler`` turns the steps into machine code, once there are many.
    """

    def __init__(
        self,
        generator: sp.MatrixBase,
        clock: sp.Symbol,
        symbols: Sequence[sp.Symbol],
        in_arb: bool,
        law: Law = CHANNELS,
        compiler: Compiler | None = None,
    ) -> None:
        self._law, self._compiles = law, False
        n, count, entries = generator.rows, len(generator), generator.flat()
        self._size, self._symbols, self._block = n, symbols, max(_BLOCK // count, 256)
        self._rows = [slice(k, k + n) for k in range(0, count, 2 * n + 1)]
        if in_arb and not any(generator[:, n:]):  # a uniform damping commutes with the rest of the drift
            entries += (generator[:, :n] - sp.eye(n) * generator[:, :n].trace() / n).flat()
            self._rows = [slice(k, k + n) for k in range(count, len(entries), n)]
        self.functions = Coefficients(entries, clock)
        self._entries = self.functions.entries[:count]
        self._compiled = CompiledSteps(self._entries, n, None if in_arb else compiler)
        self._used = [k - 1 for k in needed_by(entries, [clock, *symbols]) if k and in_arb]
        self._held = {x: sp.Dummy(real=True) for x in sp.Tuple(*self._entries).atoms(Trajectory)}
        arguments = [clock, *(symbols[k] for k in self._used), *self._held.values()]
        self._in_arb = (
            Evaluator(arguments, [replaced(x, self._held) for x in self._entries]) if in_arb else None
        )

    def __call__(
        self, points: np.ndarray, time: np.ndarray, period: np.ndarray | None, level: int
    ) -> np.ndarray:
        """[X | Y | delta], with the points along the last axis; NaN where it is out of reach."""
        side, cycle = (-1) ** level, np.full(len(time), np.inf) if period is None else period
        valid = (time >= 0) & (time < np.inf) & (cycle > 0)
        time, cycle = np.where(valid, time * (1 + side * EPSILON), 0), np.where(valid, cycle, np.inf)
        solving = copy(self)
        solving.functions, constants = solved(
            self.functions, self._symbols, points, np.minimum(time, cycle), level
        )
        distinct, owner = distinct_columns(np.vstack([constants, points[self._used], cycle]))
        constants, span = distinct[:-1], np.zeros(distinct.shape[1])
        np.maximum.at(span, owner, np.minimum(time, cycle))
        steps = _leaning(solving.steps_for(constants, span, level), side)
        if steps.counts.sum() > _WORTH_COMPILING and self._compiled.available:
            solving.use_machine_code()
        valid &= ~steps.lost[owner]
        if not valid.any():
            return np.full((self._size, 2 * self._size + 1, len(time)), np.nan)

        late = np.flatnonzero(time > cycle)
        cycles, rest = np.divmod(time[late], cycle[late])
        within = time.copy()
        within[late] = rest
        found = solving.until(steps, constants, np.r_[owner, owner[late]], np.r_[within, cycle[late]], side)
        found, whole = found[..., : len(time)], found[..., len(time) :]
        found[..., late] = self._law.composed(found[..., late], magnus.power(whole, cycles, self._law))
        found[..., ~valid] = np.nan
        return found

    def use_machine_code(self) -> None:
        """Take compiled steps from now on."""
        self._compiles, self._block = True, _COMPILED_BLOCK // len(self._entries)

    def steps_for(self, constants: np.ndarray, span: np.ndarray, level: int) -> Mesh:
        reach, work = (_REACH_IN_ARB, _WORK_IN_ARB / self._size) if self._in_arb else (1, np.inf)
        found = mesh(self.functions, self._rows, constants, span, level, reach)
        return affordable(found._replace(counts=np.where(found.steady, 2.0**level, found.counts)), work)

    def until(
        self, steps: Mesh, constants: np.ndarray, owner: np.ndarray, time: np.ndarray, side: int
    ) -> np.ndarray:
        """The whole steps before each time, and then the part of a step that is left."""
        panels, starts = steps.panels, np.r_[0, np.cumsum(steps.counts)]
        panel = _panel_at(panels, owner, time)
        low, length, count = panels.low[panel], (panels.high - panels.low)[panel], steps.counts[panel]
        taken = np.minimum(np.floor(np.nan_to_num((time - low) / length) * count), count).astype(int)
        origins = starts[np.searchsorted(panels.owner, np.arange(constants.shape[1]))]
        found = self._whole_steps(steps, constants, origins, owner, starts[panel] + taken, side)

        reached = np.where(taken == count, time, low + taken * (length / count))
        parts, unfinished = 1 + (side > 0), np.flatnonzero(reached != time)
        for start in range(0, len(unfinished), self._block):
            some = unfinished[start : start + self._block]
            own, piece = constants.take(owner[some], axis=1), (time - reached)[some] / parts
            for k in range(parts):  # no two successive levels take the same step, however early the time
                last = self._steps(own, reached[some] + k * piece, piece, steps.steady[panel[some]], side)
                found[..., some] = self._law.composed(last, found.take(some, axis=-1))
        if self._in_arb:
            return found
        rounding = EPSILON * (1 + np.sqrt(starts[panel] + taken - origins[owner]) / 4) * (time > 0)
        uneven = np.random.default_rng(0).uniform(0.5, 1.5, (*found.shape[:2], 1))
        return found + found * uneven * (side * rounding)

    def _whole_steps(
        self,
        steps: Mesh,
        constants: np.ndarray,
        origins: np.ndarray,
        owner: np.ndarray,
        ends: np.ndarray,
        side: int,
    ) -> np.ndarray:
        """The product of an owner's steps before each of the ``ends``; the steps of all are numbered on."""
        panels, starts = steps.panels, np.r_[0, np.cumsum(steps.counts)]
        lengths, blocks = (panels.high - panels.low) / steps.counts, np.arange(0, starts[-1], self._block)
        cuts, stretches = np.unique(np.r_[origins, ends, blocks, starts[-1]]), []
        law = (
            Law(np.asarray, self._compiled.composed)
            if self._compiles and self._law is CHANNELS
            else self._law
        )
        for start in blocks:
            index = np.arange(start, min(start + self._block, starts[-1]))
            panel = _how_many_reached(starts, index) - 1
            low = panels.low[panel] + (index - starts[panel]) * lengths[panel]
            own = constants.take(panels.owner[panel], axis=1)
            channels = self._steps(own, low, lengths[panel], steps.steady[panel], side)
            stretches.append(magnus.products(channels, _how_many_reached(cuts, index), law))
        owners = np.searchsorted(origins, cuts[:-1], "right")
        running = magnus.running_products(np.concatenate(stretches, axis=-1), owners, self._law)
        found = running.take(np.searchsorted(cuts, ends) - 1, axis=-1)
        found[..., ends == origins[owner]] = magnus.identity(self._size, 1)
        return found

    def _steps(
        self, constants: np.ndarray, low: np.ndarray, length: np.ndarray, steady: np.ndarray, side: int
    ) -> np.ndarray:
        if self._compiles and not steady.all():
            at = [self.functions.at(constants, low + node * length) for node in magnus.NODES]
            found = self._law.of_channel(self._compiled.step(at, length))
            if len(k := np.flatnonzero(steady)):  # these steps may be long
                found[..., k] = self._steps(constants[:, k], low[k], length[k], steady[k], side)
            return found
        samples = [self._generator(constants, low + node * length) for node in magnus.NODES]
        return magnus.step(
            [x.reshape(self._size, -1, len(low)) for x in samples], length, steady, side, self._law
        )

    def _generator(self, constants: np.ndarray, time: np.ndarray) -> np.ndarray:
        """A row for each entry. The last rows of the constants are the parameters that Arb needs."""
        if not self._in_arb:
            return np.array([*map(self.functions.at(constants, time), self._entries)])
        means = map(self.functions.at(constants, time), self._held)
        points = np.vstack([time, constants[len(self.functions.constants) :], *means]).T.tolist()
        balls = [[z.real if z.imag.contains(0) else arb("nan") for z in self._in_arb(x)] for x in points]
        return np.array(balls, object).T


def _how_many_reached(marks: np.ndarray, index: np.ndarray) -> np.ndarray:
    """For consecutive whole numbers, how many of the ascending marks are at most each."""
    first, last = np.searchsorted(marks, index[[0, -1]], "right")
    return np.repeat(np.arange(first, last + 1), np.diff(np.r_[index[0], marks[first:last], index[-1] + 1]))


def _leaning(steps: Mesh, side: int) -> Mesh:
    """The mesh with its inner edges moved by their rounding, which counts for a short late pulse."""
    owner, low, high = steps.panels
    wide = high - low > 16 * steps.panels.blur  # edges that rounding has split move together
    before = np.cumsum(wide) - wide
    moved = low * (1 + side * EPSILON * (-1) ** (before - before[np.searchsorted(owner, owner)]))
    inner = np.diff(owner, append=-1) == 0
    return steps._replace(panels=Panels(owner, moved, np.where(inner, np.roll(moved, -1), high)))


def _panel_at(panels: Panels, owner: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The last panel of each owner that starts before the time, or its first."""
    first, last = np.searchsorted(panels.owner, owner), np.searchsorted(panels.owner, owner, "right") - 1
    while (first < last).any():
        middle = (first + last + 1) // 2
        before = panels.low[middle] < time
        first, last = np.where(before, middle, first), np.where(before, last, np.maximum(middle - 1, first))
    return first
