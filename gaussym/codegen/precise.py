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
from gaussym.matrices import distinct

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
        n, discrete = drift.nrows(), self._problem.discrete
        rows = [{k: x for k, x in enumerate(row) if not x.is_zero()} for row in drift.tolist()]
        places = {place: k for k, place in enumerate(distinct.upper_triangle(n))}
        system = arb_mat(len(places), len(places))
        for place, row in places.items():
            for coefficient, entry in distinct.terms(rows, discrete, place):
                system[row, places[entry]] -= coefficient
        unknowns = system.solve(arb_mat([[noise[place]] for place in places]), nonstop=True)
        mean = ((drift**0 if discrete else 0 * drift) - drift).solve(drive, nonstop=True)
        return [
            [unknowns[places[min(i, j), max(i, j)], 0] for i in range(n) for j in range(n)],
            mean.entries(),
        ]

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


def is_stable(coefficients: list[Any], discrete: bool) -> Truth:
    """Routh's test on a characteristic polynomial, constant term first, in balls or in rationals."""
    if discrete:  # z = (1 + s)/(1 - s) takes the unit disc to the left half plane
        n, s = len(coefficients) - 1, flint.fmpz_poly([0, 1])
        images = [((1 + s) ** k * (1 - s) ** (n - k)).coeffs() for k in range(n + 1)]
        coefficients = [
            sum(c * x[m] for c, x in zip(coefficients, images, strict=True)) for m in range(n + 1)
        ]
    if any(c <= 0 for c in coefficients):
        return False
    upper, lower = coefficients[::-2], coefficients[-2::-2]
    while lower:
        if not (upper[0] > 0 and lower[0] > 0):
            return False if lower[0] <= 0 else None
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return True


class _OfEvolution(_OfModel):
    def _solve(self, point: Sequence[float], *matrices: Any) -> list[list[arb]] | Status | None:
        X, Y, delta, time = matrices
        if self._problem.discrete:
            if not time.contains_integer():
                return Status.INVALID
            count = time.unique_fmpz()
        else:
            size = (sum(x.abs_upper() for x in X.entries()) * time.abs_upper() + 1).upper()
            count = 1 << int(size.log_base(2).upper().ceil().unique_fmpz()) if size < 1e300 else None
            X, Y, delta = _short_step(X, Y, delta, time / (count or 1))
        if count is None:
            return None
        total = X**0, 0 * Y, 0 * delta
        for digit in f"{int(count):b}"[::-1]:
            if digit == "1":
                total = _after((X, Y, delta), total)
            X, Y, delta = _after((X, Y, delta), (X, Y, delta))
        return [matrix.entries() for matrix in total]


def _after(second: tuple[Any, ...], first: tuple[Any, ...]) -> tuple[Any, Any, Any]:
    X, Y, delta = second
    return X * first[0], X * first[1] * X.transpose() + Y, X * first[2] + delta


def _short_step(A: arb_mat, D: arb_mat, u: arb_mat, time: arb) -> tuple[Any, Any, Any]:
    """The channel over a short time, from one block exponential (Van Loan's method)."""
    n = A.nrows()
    # Y and delta are linear in D and u, whose sizes would only slow the exponential down.
    sizes = [max(x.abs_upper() for x in (matrix * time).entries()) for matrix in (D, u)]
    noise, drive = (arb(1) if size.is_zero() else size for size in sizes)
    top = [a + b + c for a, b, c in zip(A.tolist(), (D / noise).tolist(), (u / drive).tolist(), strict=True)]
    middle = [[0] * n + row + [0] for row in (-A.transpose()).tolist()]
    rows = (arb_mat([*top, *middle, [0] * (2 * n + 1)]) * time).exp().tolist()[:n]
    X, mixed, delta = (arb_mat([row[k : k + n] for row in rows]) for k in (0, n, 2 * n))
    return X, mixed * X.transpose() * (0 if sizes[0] == 0 else noise), delta * (0 if sizes[1] == 0 else drive)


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
