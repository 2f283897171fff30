"""The points at which exported code is verified: easy ones, and the places where code goes wrong."""

import random
from collections.abc import Callable
from math import prod

import numpy as np
import sympy as sp

from gaussym.algebra.special.functions import CoshSqrt, SinhcSqrt
from gaussym.matrices.implicit.unknowns import unknowns_in
from gaussym.numeric.kernels.kernel import Kernel
from gaussym.numeric.problems.problem import Output, Problem, random_point
from gaussym.numeric.programs.interpreter import Interpreter
from gaussym.numeric.programs.straight_line import Program
from gaussym.numeric.solvers.lowering import NotInDoubles
from gaussym.numeric.solvers.stages import program

_CANDIDATES, _HALVINGS = 300, 56
# Where ordinary values say little: so many more points are tried, with these decades for each parameter.
_MIXED, _DECADES = 12_000, (1, 1, 5, 30, 60)
_WELL_DAMPED = 1e-4
_EXPONENTIAL, _LARGEST_EXPONENT = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, CoshSqrt, SinhcSqrt), 1e15
_ROUND_VALUES = (0, 0, 0.25, 0.5, 1, 1, 1, 2, 4)
_FROM_THRESHOLD = (1e-3, 1e-6, -1e-6, 1e-10, 1e-4, -1e-10, 1e-8, 1e-13)
_FROM_DEGENERACY = (0, 0, 1e-13, 1e-8)


def tabulate(planned: Program, rtol: float) -> Callable[[np.ndarray], np.ndarray]:
    """From one row of inputs for each point to one row of results: the parts, the error and the status."""
    run = Interpreter(planned)

    def table(points: np.ndarray) -> np.ndarray:
        parts = [np.empty((len(points), len(part.steps))) for part in planned.parts]
        error, status = np.empty((2, len(points)))
        run([*np.array(points.T, order="C"), np.full(len(points), rtol)], parts, error, status)
        return np.column_stack([*parts, error, status])

    return table


def sample(problem: Problem, count: int) -> dict[str, np.ndarray]:
    """Up to ``count`` points of each kind. A kind is empty if the search finds none."""
    if not problem.symbols:
        return {"ordinary": np.empty((1, 0))}
    search = _Search(problem)
    for decades in (1.4, 4, 10, 24, 60):
        candidates = search.tame(search.random(decades))
        if (held := search.holds(candidates)).sum() >= count:
            break
    inside, outside = candidates[held][:count], candidates[~held][:count]
    if problem.systems and 2 * search.telling(inside).sum() < count:
        mixed = search.tame(search.mixed())
        telling = mixed[search.telling(mixed)][: (count - 1) // 2]
        inside = np.vstack([telling, inside])[:count]
        outside = np.vstack([outside, mixed[search.unstable(mixed)]])[:count]
    wide = np.stack([search.random(8), search.random(8) * search.scaling(1e6)], axis=1)
    wide = search.tame(wide.reshape(-1, len(problem.symbols)))
    wide = wide[search.holds(wide)]
    return {
        "ordinary": inside,
        "degenerate": search.degenerate(count),
        "near threshold": search.near_threshold(inside, outside if len(outside) else None, wide),
        "wide scales": wide[:count],
        "unstable": outside[: count // 2],
        "invalid": search.invalid(search.random(1)[0]),
    }


class _Search:
    """Judges points by the eigenvalues of the drift or, for formulas, by their critical expressions."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._draw = problem, random.Random(0)
        self._whole = np.array([bool(symbol.is_integer) for symbol in problem.symbols])
        watched = [x.system for x in unknowns_in([problem.condition]) if x.part == "margin"]
        self._system = next((x for x in problem.systems if x in watched and x.information is None), None)
        self._watched = self._values(
            tuple(self._system.drift) if self._system else _critical(problem), sp.true
        )
        entries = {*problem.entries, *(x for system in problem.systems for x in system.inputs)}
        calls = set().union(*(entry.atoms(*_EXPONENTIAL) for entry in entries))
        sizes = (sp.Abs(call.args[0], evaluate=False) for call in sorted(calls, key=sp.default_sort_key))
        self._exponents = self._values((sp.S.One, *sizes), sp.true)
        own = self._system.stable if self._system else None
        clauses = [x for x in sp.And.make_args(problem.condition) if x != own]
        self._allowed = self._values((sp.S.One,), sp.And(problem.domain, *clauses))

    def _values(self, exprs: tuple[sp.Expr, ...], condition: sp.Basic) -> Callable[[np.ndarray], np.ndarray]:
        outputs = (Output("value", (len(exprs),), exprs),)
        problem = Problem(symbols=self._problem.symbols, outputs=outputs, condition=condition)
        try:
            table = tabulate(program(problem), 1)
        except NotInDoubles:
            run = Kernel(problem, 1e-10, "numpy")
            return lambda points: run(dict(zip(problem.names, points.T, strict=True))).value
        return lambda points: table(points)[:, :-2]

    def random(self, decades: float) -> np.ndarray:
        symbols = self._problem.symbols
        return np.array([random_point(symbols, self._draw, decades) for _ in range(_CANDIDATES)])

    def mixed(self) -> np.ndarray:
        """Points at which each parameter has a scale of its own, as in SI units."""
        draw, symbols = self._draw, self._problem.symbols
        return np.array(
            [[random_point([x], draw, draw.choice(_DECADES))[0] for x in symbols] for _ in range(_MIXED)]
        )

    def telling(self, points: np.ndarray) -> np.ndarray:
        """Where the drift is well damped and the result is not just zero, as entanglement often is."""
        found = self.holds(points, _WELL_DAMPED)
        found[found] = (np.abs(tabulate(program(self._problem), 1)(points[found])[:, :-2]) > 0).any(axis=1)
        return found

    def unstable(self, points: np.ndarray) -> np.ndarray:
        return self._margin(points) < -_WELL_DAMPED

    def tame(self, points: np.ndarray) -> np.ndarray:
        """The points at which no exponent or phase is absurdly large."""
        return points[~(self._exponents(points) > _LARGEST_EXPONENT).any(axis=1)]

    def scaling(self, factor: float) -> np.ndarray:
        """A large factor for a random half of the parameters of each point, as if they were in hertz."""
        shape = _CANDIDATES, len(self._whole)
        chosen = np.reshape([self._draw.random() < 0.5 for _ in range(prod(shape))], shape)
        return np.where(chosen & ~self._whole, factor, 1)

    def holds(self, points: np.ndarray, margin: float = 0) -> np.ndarray:
        return (self._allowed(points)[:, 0] == 1) & (self._margin(points) > margin)

    def _margin(self, points: np.ndarray) -> np.ndarray:
        """The slowest decay rate, relative to the largest eigenvalue or to one step."""
        if not self._system:
            return np.ones(len(points))
        values = np.linalg.eigvals(self._drifts(points))
        largest = np.abs(values).max(axis=1)
        return 1 - largest if self._system.discrete else -values.real.max(axis=1) / (largest + 1e-300)

    def near_threshold(self, inside: np.ndarray, outside: np.ndarray | None, wide: np.ndarray) -> np.ndarray:
        """Points on both sides of the threshold or, if there is none, the least damped of ``wide``."""
        if outside is None:
            margins = self._margin(wide)
            least_damped = np.argsort(np.where(margins > 1e-13, margins, 1))
            return wide[least_damped[: min(len(inside), sum(margins < _WELL_DAMPED))]]
        outside = np.where(self._whole, inside, np.resize(outside, inside.shape))
        inside, outside = (x[~self.holds(outside)] for x in (inside, outside))
        edge = _bisected(inside, outside, lambda points: self.holds(points)[:, None])
        return edge + np.resize(_FROM_THRESHOLD, (len(edge), 1)) * (inside - edge)

    def degenerate(self, count: int) -> np.ndarray:
        """Round values at which the problem degenerates, and edges found along lines from round values."""
        signs = np.sign(self.random(1))
        start = signs * np.reshape([self._draw.choice(_ROUND_VALUES) for _ in range(signs.size)], signs.shape)
        start = np.unique(np.where(self._whole, np.ceil(start), start) + 0.0, axis=0)
        start = start[self._draw.sample(range(len(start)), len(start))]
        start = start[self._allowed(start)[:, 0] == 1]
        moved = np.eye(len(self._whole), dtype=bool)[np.arange(len(start)) % len(self._whole)] & ~self._whole
        end = np.where(moved, self.random(2)[: len(start)], start)
        crossing = np.flatnonzero((self._regime(start) != self._regime(end)).any(axis=1))[: 3 * count]
        found = []
        for points in (start, _bisected(end[crossing], start[crossing], self._regime)):
            points = points[self.holds(points, _WELL_DAMPED)]
            found.append(points[np.argsort(-self._severity(points), kind="stable")])
        edges = found[1][: count // 2]
        points = np.vstack([found[0][: count - len(edges)], edges])
        noise = np.reshape([self._draw.uniform(-1, 1) for _ in range(points.size)], points.shape)
        return points * (1 + noise * ~self._whole * np.resize(_FROM_DEGENERACY, (len(points), 1)))

    def _drifts(self, points: np.ndarray) -> np.ndarray:
        assert self._system
        size = self._system.drift.rows
        return np.nan_to_num(self._watched(points), posinf=0, neginf=0).reshape(-1, size, size)

    def _regime(self, points: np.ndarray) -> np.ndarray:
        """What changes at an exceptional point: how many real and imaginary parts the eigenvalues have."""
        if not self._system:
            return self._watched(points) > 0
        values = np.linalg.eigvals(self._drifts(points))
        gap = 1e-7 * np.abs(values).max(axis=1, keepdims=True)
        return np.column_stack([(np.diff(np.sort(x)) > gap).sum(axis=1) for x in (values.real, values.imag)])

    def _severity(self, points: np.ndarray) -> np.ndarray:
        """How degenerate each point is, in any units."""
        if not self._system:
            nearby = points * (1 + ~self._whole * np.linspace(0.01, 0.02, len(self._whole)))
            return (np.abs(self._watched(points)) <= 1e-10 * np.abs(self._watched(nearby))).any(axis=1) * 1.0
        values, vectors = np.linalg.eig(self._drifts(points))
        defective = np.linalg.svd(vectors, compute_uv=False)[:, -1] < 1e-5
        gaps, largest = np.abs(values[:, :, None] - values[:, None, :]), np.abs(values).max(axis=1)
        meetings = (gaps <= 1e-5 * largest[:, None, None]).sum(axis=(1, 2))
        return np.where(defective, 10**6, meetings)

    def invalid(self, point: np.ndarray) -> np.ndarray:
        """NaN, infinity, and each declared sign violated."""
        symbols = self._problem.symbols
        changes = [(0, np.nan), (len(point) - 1, np.inf)]
        changes += [(k, -point[k]) for k, x in enumerate(symbols) if x.is_nonnegative or x.is_nonpositive]
        return np.array([np.where(np.arange(len(point)) == k, value, point) for k, value in changes])


def _critical(problem: Problem) -> tuple[sp.Expr, ...]:
    """The denominators, radicands and like arguments at whose zeros a formula changes its nature."""
    nodes = sp.Tuple(*problem.entries).atoms(sp.Pow, CoshSqrt, SinhcSqrt)
    found = {x.args[0] for x in nodes if not (x.is_Pow and x.exp.is_Integer and x.exp > 0)}
    return (*sorted((x for x in found if x.free_symbols), key=sp.default_sort_key)[:20], sp.S.One)


def _bisected(first: np.ndarray, second: np.ndarray, kind: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """On each line from ``first`` to ``second``, the last point that is of the kind of the first."""
    wanted = kind(first)
    for _ in range(_HALVINGS if len(first) else 0):
        middle = (first + second) / 2
        same = (kind(middle) == wanted).all(axis=1, keepdims=True)
        first, second = np.where(same, middle, first), np.where(same, second, middle)
    return first
