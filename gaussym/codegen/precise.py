"""One point at a time, from its exact double inputs, in Arb at rising precision."""

import random
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf, isfinite, nan
from typing import Any, NamedTuple

import flint
import sympy as sp
from flint import acb, arb, arb_mat, fmpq, fmpq_mat

from gaussym.algebra.arb import Evaluator, Truth, rational
from gaussym.codegen.problems import Dynamical, Evolution, Formulas, Problem, Steady
from gaussym.codegen.status import Status
from gaussym.matrices.enclosed import Stationary, evolved, is_stable

_BITS = (128, 256, 512, 1024, 2048, 4096)
# To find a limit: how far to step aside, as negative powers of two, and the precision for that.
_APPROACHES = (((100, 200), 3072), ((2400, 3000), 32768))
_CLOSE, _BELOW_DOUBLES = arb(2) ** -56, arb(2) ** -1080
_ROUNDED = 2.0**-52
# FLINT's working precision belongs to the process.
_PRECISION = threading.RLock()

Balls = list[list[acb]]


class Answer(NamedTuple):
    """The entries of each output, if there are any."""

    status: Status
    values: Sequence[Sequence[complex]] = ()
    error: float = nan


class Precise(ABC):
    """Answers a problem at single points that are finite and agree with the declared signs."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, point: Sequence[float]) -> Answer:
        with _PRECISION:
            for bits in _BITS:
                with flint.ctx.workprec(bits):
                    found = self._enclose(point)
                    if answer := Answer(found) if isinstance(found, Status) else self._rounded(found):
                        return answer
            return self._undecided(point, found)

    @abstractmethod
    def _enclose(self, point: Sequence[Any]) -> Balls | Status | None:
        """Enclosures of the outputs, or a status without values, or None if this precision does not tell."""

    def _undecided(self, point: Sequence[float], last: Balls | Status | None) -> Answer:
        return Answer(Status.DOUBTFUL, error=inf)

    def _rounded(self, found: Balls | None) -> Answer | None:
        if found is None or not all(x.is_finite() for part in found for x in part):
            return None
        values = []
        for output, part in zip(self._problem.outputs, found, strict=True):
            allowed = max(max(x.abs_lower() for x in part) * _CLOSE, _BELOW_DOUBLES).mid()
            if not output.complex and any(x.imag.abs_lower() > allowed for x in part):
                return Answer(Status.INVALID)
            if any(x.rad() > allowed for x in part):
                return None
            values.append([complex(_double(x.real), _double(x.imag) if output.complex else 0) for x in part])
        if not all(isfinite(x.real) and isfinite(x.imag) for part in values for x in part):
            return Answer(Status.DOUBTFUL, values, inf)
        return Answer(Status.REFINED, values, _ROUNDED)


def _double(x: arb) -> float:
    return 0.0 if x.contains(0) else float(x.mid())


class _OfModel(Precise):
    _problem: Dynamical

    def __init__(self, problem: Dynamical, *extra: sp.Expr) -> None:
        super().__init__(problem)
        self._evaluate = Evaluator(problem.symbols, [problem.domain, *problem.entries, *extra])

    def _enclose(self, point: Sequence[Any]) -> Balls | Status | None:
        defined, *entries = self._evaluate(point)
        if defined is False or any(x.is_finite() and not x.imag.contains(0) for x in entries):
            return Status.INVALID
        if not all(x.is_finite() for x in entries):
            return None
        n, real = self._problem.drift.rows, [x.real for x in entries]
        square, end = n * n, 2 * n * n + n
        matrices = arb_mat(n, n, real[:square]), arb_mat(n, n, real[square : 2 * square])
        found = self._solve(point, *matrices, arb_mat(n, 1, real[2 * square : end]), *real[end:])
        return [[acb(x) for x in part] for part in found] if isinstance(found, list) else found

    @abstractmethod
    def _solve(self, point: Sequence[float], *matrices: Any) -> list[list[arb]] | Status | None:
        """Like `_enclose`, given the enclosed matrices of the model."""

    def _undecided(self, point: Sequence[float], last: Balls | Status | None) -> Answer:
        with flint.ctx.workprec(_BITS[-1]):
            finite = all(x.is_finite() for x in self._evaluate(point)[1:])
        return super()._undecided(point, last) if finite else Answer(Status.INVALID)


class _OfSteady(_OfModel):
    def _solve(self, point: Sequence[float], *matrices: Any) -> list[list[arb]] | Status | None:
        drift, noise, drive = matrices
        stable = self._stable(point, drift)
        if not stable:
            return None if stable is None else Status.UNSTABLE
        found = Stationary(drift, noise, drive, self._problem.discrete)
        return [found.covariance.entries(), found.mean.entries()]

    def _stable(self, point: Sequence[float], drift: arb_mat) -> Truth:
        problem, n = self._problem, drift.nrows()
        if (stable := is_stable(drift.charpoly().coeffs(), problem.discrete)) is not None:
            return stable
        if all(x.is_exact() for x in drift.entries()):
            rationals = list(map(rational, drift.entries()))
        elif self._rational and flint.ctx.prec > _BITS[0]:
            exact = problem.drift.xreplace(dict(zip(problem.symbols, map(sp.Rational, point), strict=True)))
            rationals = [fmpq(x.p, x.q) for x in exact]
        else:
            return None
        return is_stable(fmpq_mat(n, n, rationals).charpoly().coeffs(), problem.discrete)

    @cached_property
    def _rational(self) -> bool:
        nodes = (node for entry in self._problem.drift for node in sp.preorder_traversal(entry))
        return all(
            x.is_Symbol or x.is_Rational or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer)
            for x in nodes
        )


class _OfEvolution(_OfModel):
    def _solve(self, point: Sequence[float], *matrices: Any) -> list[list[arb]] | Status | None:
        X, Y, delta, time = matrices
        if self._problem.discrete and not time.contains_integer():
            return Status.INVALID
        return [matrix.entries() for matrix in evolved((X, Y, delta), time, self._problem.discrete)]


class _OfFormulas(Precise):
    _problem: Formulas

    def __init__(self, problem: Formulas) -> None:
        super().__init__(problem)
        self._conditions = Evaluator(problem.symbols, [problem.domain, problem.condition, problem.generic])
        self._entries = Evaluator(problem.symbols, problem.entries)

    def _values(self, point: Sequence[Any], evaluate: Callable[..., Any] = Evaluator.__call__) -> Balls:
        values = iter(evaluate(self._entries, point))
        return [[next(values) for _ in output.entries] for output in self._problem.outputs]

    def _enclose(self, point: Sequence[Any]) -> Balls | Status | None:
        evaluate = Evaluator.sharpened if flint.ctx.prec == _BITS[-1] else Evaluator.__call__
        defined, holds, generic = evaluate(self._conditions, point)
        if defined is False or holds is False:
            return Status.INVALID if defined is False else Status.UNSTABLE
        if holds is None:
            return None
        values = self._values(point, evaluate)
        if generic or not _finite(values):
            return values
        return None if generic is None else Status.UNSTABLE

    def _undecided(self, point: Sequence[float], last: Balls | Status | None) -> Answer:
        if not isinstance(last, list) or _finite(last):
            return super()._undecided(point, last)
        with flint.ctx.workprec(_BITS[-1]):
            generic = self._conditions.sharpened(point)[2]
            if not self._like_its_neighbours(point):
                return super()._undecided(point, last)
        return self._limit(point) or Answer(Status.INVALID if generic else Status.UNSTABLE)

    @cached_property
    def _switches(self) -> tuple[list[sp.Basic], Evaluator]:
        kinds = sp.Rel, sp.KroneckerDelta, sp.Heaviside, sp.sign, sp.floor, sp.ceiling
        found = list(sp.Tuple(*self._problem.entries).atoms(*kinds))
        return found, Evaluator(self._problem.symbols, found)

    def _like_its_neighbours(self, point: Sequence[float]) -> bool:
        """Whether a limit may stand in: not if the formula may have a case of its own for this point."""
        switches, evaluate = self._switches
        for switch, value in zip(switches, evaluate.sharpened(point), strict=True):
            if value is None or not (switch.is_Relational or (value.is_finite() and value.rad() < _CLOSE)):
                return False
            own_case = {sp.Eq: True, sp.Ne: False, sp.KroneckerDelta: 1, sp.sign: 0}.get(switch.func)
            if (
                own_case is not None
                and value == own_case
                and not all(x.is_integer for x in switch.free_symbols)
            ):
                return False
        return True

    def _limit(self, point: Sequence[float]) -> Answer | None:
        """The value at a removable singularity: the same doubles along several paths, at two distances.

        Four paths are straight. On each of the others, one argument closes in far faster than the rest.
        """
        scale, draw = min((abs(x) for x in point if x), default=1.0), random.Random(0)
        symbols = self._problem.symbols
        sides = [[draw.uniform(0.1, 1) * draw.choice((-1, 1)) for _ in point] for _ in range(2)]
        sides += [[-x for x in side] for side in sides]
        paths = [(side, -1) for side in sides] + [(sides[k % 4], k) for k in range(len(point))]

        def moved(symbol: sp.Symbol, x: float, step: arb) -> arb:
            if symbol.is_integer:
                return arb(x)
            if x == 0 and (symbol.is_nonnegative or symbol.is_nonpositive):
                step = abs(step) if symbol.is_nonnegative else -abs(step)
            return x + (abs(x) or scale) * step

        for powers, bits in _APPROACHES:
            with flint.ctx.workprec(bits):
                steps = [
                    [x * arb(2) ** (-power * (3 if k == fast else 1)) for k, x in enumerate(side)]
                    for power in powers
                    for side, fast in paths
                ]
                near = (self._rounded(self._values(list(map(moved, symbols, point, step)))) for step in steps)
                first = next(near)
                if first and first.status is Status.REFINED and all(_agree(first, x) for x in near):
                    return first._replace(error=4 * _ROUNDED)
        return None


def _finite(values: Balls) -> bool:
    return all(x.is_finite() for part in values for x in part)


def _agree(first: Answer, second: Answer | None) -> bool:
    return (second is not None and second.status is first.status) and all(
        max(abs(x - y) for x, y in zip(a, b, strict=True)) <= 2 * _ROUNDED * max(map(abs, a))
        for a, b in zip(first.values, second.values, strict=True)
    )


def precise(problem: Problem) -> Precise:
    """The solver for this kind of problem."""
    if isinstance(problem, Evolution):
        return _OfEvolution(problem, problem.time)
    if isinstance(problem, Steady):
        return _OfSteady(problem)
    assert isinstance(problem, Formulas)
    return _OfFormulas(problem)
