"""The runner for what is integrated numerically: finer steps at each point, until two levels agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from gaussym.matrices.implicit.estimates import LEVELS, ROUNDING_LEVEL, SETTLED, Staged
from gaussym.numeric.problems.problem import Output, Problem
from gaussym.numeric.programs.status import Status

Arrays = Sequence[np.ndarray]


class Refinement:
    """``kernel`` makes the ordinary kernels, into which the integrated numbers are put."""

    def __init__(self, problem: Problem, kernel: Callable[[Problem], Any]) -> None:
        self._problem, self._kernel = problem, kernel
        conditions = [problem.domain, problem.condition, problem.generic]
        self._staged = Staged(problem.symbols, [*conditions, *problem.entries], self._integrand)
        domain, condition, generic, *entries = self._staged.exprs
        outputs = [x._replace(entries=tuple(entries.pop(0) for _ in x.entries)) for x in problem.outputs]
        ordinary = replace(problem, symbols=tuple(self._staged.symbols), outputs=tuple(outputs), model=None)
        self.final = kernel(replace(ordinary, domain=domain, condition=condition, generic=generic))

    def _integrand(self, symbols: Sequence[sp.Symbol], expr: sp.Expr, condition: sp.Basic) -> Any:
        output = Output("value", (), (expr,), expr.has(sp.I) or not expr.is_real)
        run = self._kernel(
            Problem(symbols=tuple(symbols), outputs=(output,), condition=condition, closure=True)
        )
        return lambda points: run(dict(zip(symbols, points, strict=True))).value

    def __call__(self, inputs: Arrays, parts: Arrays, error: np.ndarray, status: np.ndarray) -> None:
        points, rtol = np.array(inputs[:-1]).reshape(len(inputs) - 1, len(status)), inputs[-1][0]
        for array in (*parts, error):
            array[:] = np.nan
        status[:] = Status.INVALID
        left = np.flatnonzero(self._admissible(points))
        coarse, error[left] = None, np.inf
        for level in LEVELS:
            if not len(left):
                break
            integrated = self._staged.values(points[:, left], level)
            values, bound, verdict = self._finish(integrated)
            gap, agreed = np.full(len(left), np.inf), np.zeros(len(left), bool)
            if coarse is not None:
                gap = np.max([_gap(part[left], x) for part, x in zip(parts, values, strict=True)], axis=0)
                settled = (self._staged.change(coarse, integrated) <= SETTLED) | (level > ROUNDING_LEVEL)
                agreed = settled & (verdict == status[left]) & (verdict != Status.ESTIMATED)
                # Values that do not differ at all may be a plateau, as that of a negativity.
                agreed |= (gap + bound <= rtol) & (settled | (gap > 0))
            estimate = np.nan_to_num(gap + bound, nan=np.inf, posinf=np.inf)
            stalled = (level > ROUNDING_LEVEL) & ~(estimate < error[left] / 2) | (level == LEVELS[-1])
            lost = verdict == Status.DOUBTFUL
            kept = ~lost | (coarse is None)
            for part, x in zip(parts, values, strict=True):
                part[left[kept]] = x[kept]
            error[left[kept]] = np.where(agreed & (verdict != Status.ESTIMATED), np.nan, estimate)[kept]
            status[left] = np.where((stalled & ~agreed) | lost, Status.DOUBTFUL, verdict)
            going = ~(agreed | stalled | lost)
            left, coarse = left[going], integrated[:, going]

    def _admissible(self, points: np.ndarray) -> np.ndarray:
        fine = np.isfinite(points).all(axis=0)
        for symbol, row in zip(self._problem.symbols, points, strict=True):
            fine &= row >= 0 if symbol.is_nonnegative else row <= 0 if symbol.is_nonpositive else True
        fine[fine] = ~self._staged.before_the_start(points[:, fine])
        return fine

    def _finish(self, integrated: np.ndarray) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        """The outputs as real rows, the bound on this last stage, and the status if the level is right."""
        missing, given = ~np.isfinite(integrated).all(axis=0), integrated.copy()
        # An average has no value where the state is unstable, which the last stage is to tell.
        given[self._staged.averaged] = np.nan_to_num(given[self._staged.averaged], nan=1)
        found = self.final(dict(zip(self._staged.symbols, given, strict=True)))
        verdict = np.where(found.ok, Status.ESTIMATED, found.status)
        verdict[missing & (verdict != Status.UNSTABLE)] = Status.DOUBTFUL
        values = [getattr(found, x.name).reshape(len(missing), -1).view(float) for x in self._problem.outputs]
        return [np.where(missing[:, None], np.nan, x) for x in values], found.error, verdict


def _gap(coarse: np.ndarray, fine: np.ndarray) -> np.ndarray:
    """The difference of two levels, relative to the largest entry."""
    with np.errstate(all="ignore"):
        gap = np.abs(coarse - fine).max(axis=1)
        return np.where(gap == 0, 0, gap / np.abs(fine).max(axis=1))
