"""The numbers of an `Over`: its formula is a curve at each point of the other parameters."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial

import numpy as np
import sympy as sp

from gaussym.algebra.balls.precision import EPSILON
from gaussym.errors import InputError
from gaussym.matrices.calculus.curve_records import Answers, Mesh, Outcome
from gaussym.matrices.calculus.pole_mesh import merged, with_edges
from gaussym.matrices.calculus.quadrature import integral
from gaussym.matrices.calculus.searching import first_zero, least, sign_changes
from gaussym.matrices.implicit.bound_variables import Over, SmoothPlace
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.machines import Machine, Samples
from gaussym.matrices.implicit.singularities import Singularities, switches
from gaussym.matrices.implicit.unknowns import is_estimated, substitution, symbols_in
from gaussym.matrices.integration.time_functions import distinct_columns

_SEARCHES: dict[str, Callable[..., Answers]] = {
    "minimum": least,
    "maximum": partial(least, sign=-1),
    "argmin": partial(least, place=True),
    "argmax": partial(least, sign=-1, place=True),
    "root": first_zero,
}
# Curves that are treated together; fewer if their pencils have more entries than the second number in all.
_CURVES_AT_ONCE, _ENTRIES_AT_ONCE = 1024, 1 << 24
# A kernel may be undecided so near an edge, relative to its place.
_BESIDE_AN_EDGE = 1e-6

Sampler = Callable[[np.ndarray], Samples]


class OverNumbers:
    """The answers of an `Over` as a function of the ``symbols``. One that is found but NaN is undecided."""

    def __init__(self, symbols: Sequence[sp.Symbol], over: Over, machine: Machine) -> None:
        needed = symbols_in([over])
        self._used = [k for k, x in enumerate(symbols) if x in needed]
        self._over, self._machine, outer = over, machine, [symbols[k] for k in self._used]
        x = sp.Symbol(f"bound'{over.variable.dummy_index}", **over.variable.assumptions0 | {"real": True})
        self._symbols = [*outer, x]
        self._expr, self._condition = map(substitution({over.variable: x}), (over.expr, over.condition))
        self._ends = [end if end.is_infinite else machine(outer, [end], real=True) for end in over.ends]
        self._singularities = Singularities(self._symbols, [self._expr, self._condition], machine)
        self._gaps = switches(self._expr, x)
        self._values = self._sampler(self._expr, rough=over.operation == "root")
        self._switches = [
            (self._sampler(gap, rough=True), cache(partial(self._slope, gap))) for gap in self._gaps
        ]
        self._slopes = cache(partial(self._slope, self._expr))
        self._last: tuple[dict[bytes, int], Answers] | None = None

    def _sampler(self, expr: sp.Expr, rough: bool) -> Sampler:
        """Where only a sign matters, a kernel may be rough: it still works until that sign is certain."""
        rough = rough and not is_estimated([expr])
        real = bool(self._over.is_real) or expr in self._gaps
        return self._machine(self._symbols, [expr], self._condition, real=real, rough=rough)

    @cached_property
    def _rough_values(self) -> Sampler:
        return self._sampler(self._expr, rough=True)

    def _slope(self, expr: sp.Expr) -> Sampler | None:
        with suppress(InputError):
            return self._sampler(derivative(expr, self._symbols[-1]), rough=True)
        return None

    def __call__(self, points: np.ndarray) -> Answers:
        """The answers at these columns. Each level of a refinement asks again for some of the same."""
        points, back = distinct_columns(points[self._used])
        keys, last = [x.tobytes() for x in points.T], self._last
        if last is None or not all(key in last[0] for key in keys):
            size = max(1, min(_CURVES_AT_ONCE, _ENTRIES_AT_ONCE // self._singularities.entries))
            with np.errstate(all="ignore"):
                parts = [self._answers(points[:, k : k + size]) for k in range(0, len(keys) or 1, size)]
            found = Answers(*map(np.concatenate, zip(*parts, strict=True)))
            last = self._last = {key: k for k, key in enumerate(keys)}, found
        rows = np.array([last[0][key] for key in keys], int)[back]
        return Answers(*(x[rows] for x in last[1]))

    def _answers(self, points: np.ndarray) -> Answers:
        count, integrates = points.shape[1], self._over.operation == "integrate"
        ends, blur, outcome = np.zeros((2, count)), np.zeros((2, count)), np.zeros(count, int)
        for k, end in enumerate(self._ends):
            if isinstance(end, sp.Expr):
                ends[k] = float(end)
            else:
                values, blur[k], own, _ = end(points)
                ends[k], outcome = values[:, 0], np.maximum(outcome, own)
                blur[k] *= bool(self._over.ends[k].args)
        backwards = ends[0] > ends[1]
        outcome[backwards & (not integrates)] = Outcome.NO_VALUE
        value, error = np.full(count, np.nan, complex), np.full(count, np.nan)
        if len(live := np.flatnonzero((outcome == Outcome.FOUND) & ~np.isnan(ends).any(axis=0))):
            value[live], error[live], outcome[live] = self._between(
                points[:, live], ends[:, live], blur[:, live]
            )
        return Answers(np.where(backwards, -value, value), error, outcome)

    def _between(self, points: np.ndarray, ends: np.ndarray, blur: np.ndarray) -> Answers:
        mesh, doubtful = self._singularities.mesh(points, ends.min(axis=0), ends.max(axis=0))
        rough = _Curves(points, self._rough_values, lambda: None)
        mesh, edges = with_edges(mesh, lambda owner, x: ~np.isnan(rough.values(owner, x)[0]))
        mesh = merged([mesh, *(sign_changes(_Curves(points, *one), mesh) for one in self._switches)])
        curves = _Curves(points, self._values, self._slopes)
        method = _SEARCHES.get(self._over.operation, partial(integral, rtol=self._machine.rtol))
        value, error, outcome = method(curves, mesh)
        doubtful |= curves.undecided_away_from(edges)
        for end, own, other in zip(ends, blur, ends[::-1], strict=True):
            if len(k := np.flatnonzero((own > 0) & (outcome == Outcome.FOUND))):
                inward = np.copysign(np.maximum(own, EPSILON * np.abs(end)), other - end)
                error[k] += self._effect(curves, k, end[k], inward[k], value[k], error[k])
        if isinstance(self._over, SmoothPlace):
            k = np.flatnonzero((outcome == Outcome.FOUND) & (value != ends).all(axis=0))
            doubtful[k] |= ~_is_stationary(curves, k, value[k], error[k])
        doubtful |= np.isinf(error)
        return Answers(np.where(doubtful, np.nan, value), error, np.where(doubtful, Outcome.FOUND, outcome))

    def _effect(
        self, curves: "_Curves", k: np.ndarray, end: np.ndarray, step: np.ndarray, *answer: np.ndarray
    ) -> np.ndarray:
        """How far the answers, given as values and errors, move if one end is off by this step."""
        value, error = answer
        if self._over.operation in ("argmin", "argmax", "root"):
            return np.where(np.abs(value - end) <= error + np.abs(step), np.abs(step), 0)
        (there, _), (beside, own) = curves.values(k, end), curves.values(k, end + step)
        if self._over.operation == "integrate":
            return np.nan_to_num(np.abs(beside * step))
        return np.nan_to_num(np.where(np.abs(there - value) <= error + own, np.abs(beside - there), 0))


class _Curves:
    """The `Curves` at some points. They remember where a kernel could not tell whether there is a value."""

    def __init__(self, points: np.ndarray, values: Sampler, slopes: Callable[[], Sampler | None]) -> None:
        self.count, self._points, self._values, self._slopes = points.shape[1], points, values, slopes
        self._undecided: list[tuple[int, float]] = []

    def values(self, owner: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, error, outcome, _ = self._values(np.vstack([self._points[:, owner], x]))
        undecided = np.isnan(values[:, 0]) & (outcome == Outcome.FOUND)
        self._undecided += zip(owner[undecided], x[undecided], strict=True)
        return values[:, 0], error

    def slopes(self, owner: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(x) or (sampler := self._slopes()) is None:
            return np.full(len(x), np.nan), np.full(len(x), np.nan)
        values, error, *_ = sampler(np.vstack([self._points[:, owner], x]))
        return values[:, 0].real, error

    def undecided_away_from(self, edges: Mesh) -> np.ndarray:
        """The curves of which more is unknown than the exact places of their edges."""
        found = np.zeros(self.count, bool)
        for owner, x in self._undecided:
            own = edges.x[edges.owner == owner]
            found[owner] |= not (np.abs(own - x) <= _BESIDE_AN_EDGE * abs(x)).any()
        return found


def _is_stationary(curves: _Curves, owner: np.ndarray, x: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Whether the slope falls to zero from both sides of an optimum, as it does not at a kink or an edge."""
    step = 4 * np.maximum(error, EPSILON * np.abs(x)) + 1e-150
    places = x + step * np.array([[-1], [1], [-64], [64]])
    near, far = np.abs(curves.slopes(np.tile(owner, 4), places.ravel())[0]).reshape(2, 2, -1)
    return np.asarray((near <= far / 8).all(axis=0))
