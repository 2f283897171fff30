"""The runner for what is integrated numerically: finer steps at each point, until two levels agree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from gaussym.algebra.balls.precision import EPSILON
from gaussym.algebra.rings.trees import substitute
from gaussym.matrices.calculus.curve_records import Outcome
from gaussym.matrices.implicit.machines import Machine, Samples
from gaussym.matrices.implicit.staging import PRECISIONS, ROUNDING_LEVEL, Staged
from gaussym.matrices.implicit.unknowns import is_estimated
from gaussym.numeric.problems.problem import Output, Problem
from gaussym.numeric.programs.status import NEGLIGIBLE, WITHOUT_ANSWER, Status

Arrays = Sequence[np.ndarray]

# Of the points of one call that doubles leave in doubt, so many are integrated again in Arb.
_MOST_IN_ARB = 1024
_WITHOUT_VALUES = Status.UNSTABLE, Status.INVALID, *WITHOUT_ANSWER
# The status for each `Outcome`, and the other way round.
_STATUSES = np.array([Status.DOUBTFUL, Status.UNSTABLE, *WITHOUT_ANSWER], np.uint8)
_OUTCOMES = np.zeros(len(Status), int)
_OUTCOMES[[*_STATUSES, Status.INVALID]] = [*Outcome, Outcome.NO_VALUE]
_ROUGH = 1e-3
# A relative error says nothing of a value that is zero, unless this stands beside it.
_FLOOR = sp.Rational(1, 2**500)
# A kernel takes its arguments as exact. It allows for their rounding if it has to multiply them by this 1.
_ONE = sp.Symbol("one'", positive=True)


class _Results(NamedTuple):
    """For each point: all outputs in one real row, their relative error, and the status."""

    values: np.ndarray
    error: np.ndarray
    status: np.ndarray

    def update(self, where: np.ndarray, others: "_Results", chosen: Any = slice(None)) -> None:
        for ours, theirs in zip(self, others, strict=True):
            ours[where[chosen]] = theirs[chosen]


class Kernels(Machine):
    """The machine whose functions are kernels, which ``kernel`` makes from a problem and a tolerance."""

    def __init__(self, kernel: Callable[[Problem, float], Any], rtol: float) -> None:
        self.kernel, self.rtol = kernel, rtol

    def __call__(
        self,
        symbols: Sequence[sp.Symbol],
        exprs: Sequence[sp.Expr],
        condition: sp.Basic | bool = True,
        *,
        real: bool = False,
        rough: bool = False,
        rounded: Sequence[sp.Symbol] = (),
    ) -> Callable[[np.ndarray], Samples]:
        one = {_ONE: 1} if rounded else {}
        entries = (*_rounded(rounded, exprs), *[_FLOOR] * is_estimated(exprs))
        output = Output("value", (len(entries),), entries, not (real or all(x.is_real for x in exprs)))
        problem = Problem(
            symbols=(*symbols, *one), outputs=(output,), condition=sp.S(condition), closure=True
        )
        run = self.kernel(problem, _ROUGH if rough else self.rtol / (1 if rounded else 2))

        def samples(points: np.ndarray) -> Samples:
            found = run(
                one | dict(zip(symbols, points, strict=True)), **{"count'": np.zeros(points.shape[1])}
            )
            error = found.error * np.abs(found.value).max(axis=1)
            values = np.where(np.isfinite(error)[:, None], found.value[:, : len(exprs)], np.nan)
            return Samples(values, error, _OUTCOMES[found.status], found.status == Status.REFINED)

        return samples


def _rounded(symbols: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The formulas with `_ONE` as a factor of each of these symbols, but not inside a solver."""
    factors = {x: x * _ONE for x in symbols}
    return [substitute(x, factors) for x in exprs]


class Refinement:
    """The ``machine`` makes the ordinary kernels, into which the integrated numbers are put.

    An ``inner`` one serves an `Over`, which can use a value with a large relative error, as near a root. It
    never integrates again in Arb.
    """

    def __init__(self, problem: Problem, machine: Kernels, inner: bool) -> None:
        self._problem, kernel = problem, lambda ordinary: machine.kernel(ordinary, machine.rtol)
        self._edges = np.cumsum([0, *(len(x.entries) * (1 + x.complex) for x in problem.outputs)])
        clauses = sp.And.make_args(problem.domain)
        plain = sp.And(*(x for x in clauses if not is_estimated([x])))
        nothing = Output("value", (), (sp.S.One,))
        self._defined = kernel(
            Problem(symbols=problem.symbols, outputs=(nothing,), domain=plain, closure=problem.closure)
        )
        conditions = [sp.And(*(x for x in clauses if is_estimated([x]))), problem.condition, problem.generic]
        self._staged = Staged(problem.symbols, [*conditions, *problem.entries], machine)
        self.method = "Magnus steps" if self._staged.precisions[1:] else "a mesh graded towards the poles"
        self._precisions = self._staged.precisions[: 1 if inner else None]
        domain, condition, generic, *entries = self._staged.exprs
        entries = _rounded(self._staged.symbols[len(problem.symbols) :], entries)
        outputs = [x._replace(entries=tuple(entries.pop(0) for _ in x.entries)) for x in problem.outputs]
        ordinary = replace(problem, symbols=(*self._staged.symbols, _ONE), outputs=tuple(outputs), model=None)
        self.final = kernel(replace(ordinary, domain=domain, condition=condition, generic=generic))

    def __call__(self, inputs: Arrays, parts: Arrays, error: np.ndarray, status: np.ndarray) -> None:
        points, rtol = np.array(inputs[:-1]).reshape(len(inputs) - 1, len(status)), inputs[-1][0]
        best, left = self._blank(len(status), Status.INVALID), np.flatnonzero(self._admissible(points))
        outcome, undecided = self._staged.outcomes(points[:, left])
        lacking = undecided | (outcome != Outcome.FOUND)
        best.status[left[lacking]], left = _STATUSES[outcome[lacking]], left[~lacking]
        left = left[~self._staged.before_the_start(points[:, left])]
        restless = self._staged.without_orbit(points[:, left])
        best.status[left[restless]], left = Status.UNSTABLE, left[~restless]
        for bits in self._precisions:
            found, starved = self._refined(points[:, left], rtol, bits)
            doubtful = found.status == Status.DOUBTFUL
            best.update(left, found, ~doubtful | (found.error < best.error[left]) | (bits == 0))
            if not len(left := left[starved if bits else doubtful][:_MOST_IN_ARB]):
                break
        error[:], status[:] = np.where(np.isin(best.status, _WITHOUT_VALUES), np.nan, best.error), best.status
        for part, values in zip(parts, np.split(best.values, self._edges[1:-1], axis=1), strict=True):
            part[:] = values

    def _blank(self, count: int, status: Status) -> _Results:
        return _Results(
            np.full((count, self._edges[-1]), np.nan),
            np.full(count, np.inf),
            np.full(count, status, np.uint8),
        )

    def _refined(self, points: np.ndarray, rtol: float, bits: int) -> tuple[_Results, np.ndarray]:
        """The results at one precision, and where it is for want of bits that they are doubtful."""
        found, starved = self._blank(points.shape[1], Status.DOUBTFUL), np.zeros(points.shape[1], bool)
        left, coarse, evolved = np.arange(points.shape[1]), None, self._staged.has_evolved(points)
        for level in self._staged.levels:
            if not len(left):
                break
            fine = self._staged.values(points[:, left], level, bits)
            (values, bound, verdict), refined = self._finish(fine, bits)
            gap, agreed = np.full(len(left), np.inf), np.zeros(len(left), bool)
            if coarse is not None:
                gap, settled = (
                    self._gap(found.values[left], values),
                    self._staged.settled(coarse, fine, level),
                )
                plateau = (gap == 0) & ((bound == 0) | (bits == 0))
                flat = np.flatnonzero(plateau & settled)
                beyond = self._staged.beyond(coarse[:, flat], fine[:, flat], bits)
                gap[flat] = self._gap(self._finish(beyond, bits)[0].values, values[flat])
                agreed = settled & (verdict == found.status[left]) & (verdict != Status.ESTIMATED)
                agreed |= (gap + bound <= rtol) & (settled | ~plateau)
                check = np.flatnonzero(agreed & refined & evolved[left])
                _, bound[check], verdict[check] = self._enclosed(fine[:, check], 0)
                agreed[check] &= (gap[check] + bound[check] <= rtol) | np.isin(
                    verdict[check], _WITHOUT_VALUES
                )
            estimate = np.nan_to_num(gap + bound, nan=np.inf, posinf=np.inf)
            starved[left] = (bound > rtol) & ~np.isin(verdict, _WITHOUT_VALUES)
            stalled = (level > ROUNDING_LEVEL) & ~(estimate < found.error[left] / 2) | (
                level == self._staged.levels[-1]
            )
            done = agreed | stalled | starved[left] | (verdict == Status.DOUBTFUL)
            found.update(
                left, _Results(values, estimate, verdict), ~np.isnan(bound) | (verdict != Status.DOUBTFUL)
            )
            found.status[left[done & ~agreed]] = Status.DOUBTFUL
            left, coarse = left[~done], fine[:, ~done]
        return found, starved

    def _admissible(self, points: np.ndarray) -> np.ndarray:
        """Where the values lie in the domain, as far as that is known before any integration."""
        found = self._defined(dict(zip(self._problem.symbols, points, strict=True)))
        return np.asarray(np.full(points.shape[1], True) & (found.status != Status.INVALID))

    def _finish(self, integrated: np.ndarray, bits: int) -> tuple[_Results, np.ndarray]:
        """The results if this level is right, and where their error may lack the rounding of the integrals.

        The error is NaN where the integration was out of reach.
        """
        if bits or not integrated.shape[1]:
            return self._enclosed(integrated, bits), np.zeros(integrated.shape[1], bool)
        missing, given = ~np.isfinite(integrated).all(axis=0), integrated.copy()
        # An average has no value where the state is unstable, which the last stage is to tell.
        given[self._staged.averaged] = np.nan_to_num(given[self._staged.averaged], nan=1)
        found = self.final({_ONE: 1, **dict(zip(self._staged.symbols, given, strict=True))})
        verdict = np.where(found.ok, Status.ESTIMATED, found.status)
        verdict[missing & (verdict != Status.UNSTABLE)] = Status.DOUBTFUL
        values = np.hstack(
            [
                getattr(found, x).reshape(len(missing), -1).view(float)
                for x in dict.fromkeys(x.name for x in self._problem.outputs)
            ]
        )
        values[missing], found.error[missing] = np.nan, np.nan
        return _Results(values, found.error, verdict), np.isin(found.status, (Status.REFINED, Status.INVALID))

    def _enclosed(self, integrated: np.ndarray, bits: int) -> _Results:
        """The formulas in balls, one point at a time."""
        found = self._blank(integrated.shape[1], Status.DOUBTFUL)
        for k, column in enumerate(integrated.T):
            domain, condition, _, *balls = self._staged.enclosed(column, bits)
            if domain is False or condition is False:
                found.status[k] = Status.INVALID if domain is False else Status.UNSTABLE
            elif not all(arb(x).is_finite() for x in column):
                found.error[k] = np.nan
            elif domain and condition and all(z.is_finite() for z in balls):
                rows, errors = zip(
                    *(_in_doubles(x, [balls.pop(0) for _ in x.entries]) for x in self._problem.outputs),
                    strict=True,
                )
                if np.isnan(errors).any():
                    found.status[k] = Status.INVALID
                    continue
                found.values[k], found.error[k] = np.hstack(rows), max(errors)
                found.status[k] = Status.ESTIMATED if np.isfinite(found.values[k]).all() else Status.DOUBTFUL
            elif bits == PRECISIONS[-1]:
                found.status[k] = Status.INVALID
        return found

    def _gap(self, coarse: np.ndarray, fine: np.ndarray) -> np.ndarray:
        """The difference of two levels, relative to the largest entry of each output."""
        with np.errstate(all="ignore"):
            gap, size = (
                np.maximum.reduceat(np.abs(x), self._edges[:-1], axis=1) for x in (coarse - fine, fine)
            )
            return np.asarray(np.where((gap == 0) | (gap + size < NEGLIGIBLE), 0, gap / size).max(axis=1))


def _in_doubles(output: Output, balls: list[acb]) -> tuple[np.ndarray, float]:
    """An output as a real row, and its relative error, which is NaN if it should be real and is not."""
    size, radius = max(z.abs_lower() for z in balls), max(z.rad() for z in balls)
    row = np.array([0.0 if x.contains(0) else float(x) for z in balls for x in (z.real, z.imag)])
    if all(abs(z) < NEGLIGIBLE for z in balls):
        error = NEGLIGIBLE if radius > 0 else 0.0
    else:
        error = float(radius / size) + EPSILON if size > 0 else np.inf
    if not output.complex and any(z.imag.abs_lower() > EPSILON * size for z in balls):
        error = np.nan
    return row[:: 2 - output.complex], error
