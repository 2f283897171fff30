"""The solutions of a `Flow` at many points: from its start, or the periodic orbit that the start reaches.

Let P be the map of one period, M its Jacobian at x, and r = P(x) - x. As long as P is nearly linear, m
periods take x to x + (1 + M + ... + M^(m-1)) r. For m = 1 that is exact, and for m = oo it is Newton's
method. The start is followed in such leaps, each as long as M^m r still predicts the next r. So a mode that
rings for a million periods costs some dozens, and the orbit is the one in whose basin the start lies.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.integration.collocation import FINEST, Paths, Stepper, coefficients_of
from gaussym.matrices.integration.time_functions import Coefficients, distinct_columns, in_doubles
from gaussym.matrices.integration.trajectories import Flow

MOST_LEAPS = 600
# A leap may err by this part of the motion in it. The orbit is reached within the second part of its size.
_STRAY, _NEAR = 3e-3, 1e-6
_MOST_DOUBLINGS, _REMEMBERED, _MOST_PATHS = 50, 1 << 14, 8


class _Solver:
    """A flow. A column of its numbers holds the constants of the coefficients, the start and the span."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._functions = flow, coefficients_of(flow)
        self._count, self._reached = len(self._functions.constants), dict[bytes, np.ndarray]()
        self._recent = lru_cache(maxsize=_MOST_PATHS)(self._paths)
        self.inputs = [*self._functions.constants, *flow.start, flow.period]

    def _stepper(self, columns: np.ndarray) -> Stepper:
        return Stepper(self._flow, self._functions, columns[: self._count], columns[-1])

    def reached(self, columns: np.ndarray) -> np.ndarray:
        """For each column a row near the orbit at the time 0: oo if there is none, NaN if out of reach."""
        keys, known = [x.tobytes() for x in columns.T], self._reached
        if new := list({key: k for k, key in enumerate(keys) if key not in known}.values()):
            found = _settled(self._stepper(columns[:, new]), columns[self._count : -1, new].T)
            known = known | {keys[k]: x for k, x in zip(new, found, strict=True)}
            self._reached = known if len(known) < _REMEMBERED else {}
        return np.array([known[key] for key in keys]).reshape(len(keys), len(self._flow.start))

    def paths(self, columns: np.ndarray, near: np.ndarray, level: int) -> Paths:
        """The solutions from the start, or the orbits that Newton's method finds from ``near``."""
        return self._recent(columns.tobytes(), near.tobytes(), level)

    def _paths(self, numbers: bytes, guesses: bytes, level: int) -> Paths:
        columns = np.frombuffer(numbers).reshape(len(self.inputs), -1)
        near = np.frombuffer(guesses).reshape(-1, self._flow.size)
        stepper, side = self._stepper(columns), (-1) ** level
        start = columns[self._count : -1].T * (1 + side * EPSILON)
        if len(near):
            start, which = 0 * start, np.arange(len(near))
            start[:, : near.shape[1]] = np.where(np.isfinite(near), near, np.nan)
            for _ in range(1 + start.shape[1] // near.shape[1]):
                end, M = stepper.mapped(which, start, level)
                start += _newton(M, end * (1 + side * EPSILON) - start)
        return stepper.paths(start, level, bool(len(near)))


_solver = lru_cache(maxsize=32)(_Solver)


def _newton(M: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """(1 - M)^-1 r for each point. A variable that nothing moves stays where it is."""
    matrix = np.nan_to_num(np.eye(M.shape[1]) - M)
    singular, step = np.linalg.slogdet(matrix)[0] == 0, residual[..., None].copy()
    step[~singular] = np.linalg.solve(matrix[~singular], step[~singular])
    step[singular] = np.linalg.pinv(matrix[singular]) @ step[singular]
    return step[..., 0]


def _size(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(rows).max(axis=1))


def _leap(M: np.ndarray, r: np.ndarray, doublings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For m = 2^doublings: the sum of M^k r over k < m, then M^m r, and about the sum of all |M^k r|."""
    total, spread = r, _size(r)
    for k in range(doublings.max()):
        more = doublings > k
        spread = spread + np.where(more, 2.0**k * _size(np.einsum("pij,pj->pi", M, r)), 0)
        total = total + np.where(more[:, None], np.einsum("pij,pj->pi", M, total), 0)
        M = np.where(more[:, None, None], M @ M, M)
    return total, np.einsum("pij,pj->pi", M, r), spread


def _settled(stepper: Stepper, x: np.ndarray) -> np.ndarray:
    """The points near their orbits that the rows of x reach; see `_Solver.reached`."""
    found, left = np.full(x.shape, np.inf), np.arange(len(x))
    end, M = stepper.mapped(left, x, 0)
    r, doublings, earlier = end - x, np.zeros(len(x), int), x
    found[np.isnan(_size(r))] = np.nan
    for count in range(MOST_LEAPS):
        step = _newton(M, r)
        stable = np.abs(np.linalg.eigvals(np.nan_to_num(M))).max(axis=1) < 1
        # An unstable orbit is reached only from where a symmetry leads exactly into it.
        there = np.maximum(_size(step), _size(r)) <= np.where(stable, _NEAR, 64 * FINEST) * _size(x)
        found[left[there]] = (x + step)[there]
        repeats = (count > 32) & (doublings == 0) & (_size(x - earlier) < _NEAR * _size(r))
        on = ~there & ~repeats & np.isfinite(_size(r)) & (doublings <= _MOST_DOUBLINGS)
        earlier = x if count % 32 == 0 else earlier
        if not on.any():
            break
        left, x, r, M, doublings, earlier = (z[on] for z in (left, x, r, M, doublings, earlier))
        leap, predicted, _ = _leap(M, r, doublings)
        tolerance = np.fmax(1e-5 * np.fmin(_size(r) / _size(x), 1) / 2.0**doublings, FINEST)
        end, new = stepper.mapped(left, x + leap, 0, tolerance)
        residual, motion = end - (x + leap), np.maximum(_size(leap), _size(r))
        stray = np.nan_to_num(_leap(M, residual - predicted, doublings)[2] / (_STRAY * motion), nan=np.inf)
        good = (stray <= 1) | (doublings == 0)
        x, r = np.where(good[:, None], [x + leap, residual], [x, r])
        M, earlier = np.where(good[:, None, None], new, M), np.where(good[:, None], earlier, np.inf)
        doublings = np.maximum(doublings + np.floor(-np.log2(stray) / 2).clip(-2, 2).astype(int), 0)
    return found


def _near(flow: Flow, symbols: Sequence[sp.Symbol], points: np.ndarray) -> np.ndarray:
    solver = _solver(flow.original)
    return solver.reached(in_doubles(solver.inputs, symbols, points))


def has_no_orbit(flow: Flow, symbols: Sequence[sp.Symbol], points: np.ndarray) -> np.ndarray:
    """Where the start of a flow with a period does not settle into an orbit with that period."""
    with np.errstate(all="ignore"):
        return np.isinf(_near(flow, symbols, points)).any(axis=1)


def solved(
    functions: Coefficients, symbols: Sequence[sp.Symbol], points: np.ndarray, span: np.ndarray, level: int
) -> tuple[Coefficients, np.ndarray]:
    """The functions with their trajectories known from 0 to ``span``, and their constants at the points."""
    plain = [sp.S.Zero if isinstance(x, Flow) else x for x in functions.constants]
    constants, paths = in_doubles(plain, symbols, points), {}
    for flow, times in functions.flows.items():
        solver = _solver(flow)
        numbers = in_doubles(solver.inputs, symbols, points)
        columns, owner = distinct_columns(numbers)
        if flow.period == 0:
            ends = [functions.at(constants, x)(time) for time in times for x in (0 * span, span)]
            np.fmax.at(columns[-1], owner, np.nan_to_num(np.max(ends, axis=0), posinf=0) * (1 + 8 * EPSILON))
        examples = points[:, np.unique(owner, return_index=True)[1]]
        near = np.empty(0) if flow.period == 0 else _near(flow, symbols, examples)
        paths[flow] = solver.paths(columns, near, level)
        constants[functions.constants.index(flow)] = owner
    return functions.along(paths), constants
