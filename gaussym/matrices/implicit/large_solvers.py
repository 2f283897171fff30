"""The steady state of a large, sparse generator: found in doubles, then corrected and proved in Arb.

The drift of a chain is far from normal. A signal may grow by 1e30 from end to end, and doubles then put the
eigenvalues anywhere. So the quadratures are rescaled by powers of two until
A P + P A^T = -Q is well conditioned. With Q positive definite, A is stable exactly if P is positive definite
(the inertia theorem), and P then bounds the error of a covariance by its residual.

Where doubles prove nothing, as within rounding of a threshold, enclosures of the eigenvalues are asked, and
last the dense `Stationary`.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import flint
import numpy as np
from flint import acb, arb, arb_mat

from gaussym.algebra.balls.evaluator import Truth, rational
from gaussym.algebra.balls.precision import EPSILON, power_above
from gaussym.algebra.balls.turning import Sparse, Turn
from gaussym.algebra.sparse import times
from gaussym.matrices.implicit.arb_solvers import Stationary

Doubles = tuple[tuple[int, int, float, float], ...]
Steps = list[tuple[float, np.ndarray]]

_TINY = 2.0**-1000
_MOST_STEPS, _MOST_RESCALINGS = 60, 10
# The rounding of a rotation grows with the gain of a chain; so many bits are tried before other methods.
_ENOUGH_TO_TURN = 640
# Sizes of the Gramian of a drift of size one: good enough to stop rescaling, and too large to go on.
_WELL_SCALED, _BADLY_SCALED = 2.0**20, 2.0**70
_TWO, _LEAST_Q = arb(2), 0.125


def dense(entries: Sparse, rows: int, columns: int) -> arb_mat:
    """The matrix with these entries, and zeros elsewhere."""
    matrix = arb_mat(rows, columns)
    for place, x in entries.items():
        matrix[place] = x
    return matrix


class SparseStationary:
    """What `Stationary` gives, for a generator with so many rows and these nonzero entries.

    ``spectrum`` encloses the eigenvalues of the drift.
    """

    def __init__(
        self, size: int, drift: Sparse, noise: Sparse, drive: Sparse, spectrum: Callable[[], list[acb]]
    ) -> None:
        self._spectrum = spectrum
        self._size, self._drift, self._noise, self._drive = size, drift, noise, drive
        # Corrections stop short of the working precision, whose last bits the residuals would lose.
        self._wanted = max(flint.ctx.prec - 100, 84)

    @cached_property
    def _dense(self) -> Stationary:
        n = self._size
        return Stationary(dense(self._drift, n, n), dense(self._noise, n, n), dense(self._drive, n, 1), False)

    @cached_property
    def _turn(self) -> Turn:
        return Turn.of(self._drift, self._size)

    @cached_property
    def _proof(self) -> "_Certificate | None":
        return _certificate(self._size, _doubles(self._turn(self._drift)))

    @cached_property
    def stable(self) -> Truth:
        if self._proof:
            return self._proof.stable
        if self._turn.half and flint.ctx.prec < _ENOUGH_TO_TURN:
            return None
        values = self._spectrum()
        if any(x.real > 0 for x in values) or all(x.real < 0 for x in values):
            return all(x.real < 0 for x in values)
        # Narrow balls on the axis mean a threshold, where dense products would take long and tell no more.
        narrow = max(x.rad() for x in values) < EPSILON * max(x.abs_lower() for x in values)
        return None if narrow else self._dense.stable

    @cached_property
    def covariance(self) -> "arb_mat | _Covariance":
        """NaN unless the drift is proved stable."""
        if not (proof := self._proof):
            return self._dense.covariance if self.stable else arb_mat(self._size, self._size) * arb("nan")
        n, units, rate = self._size, [_TWO ** int(k) for k in proof.units], _TWO**proof.rate
        if not (proof.stable and all(x.is_finite() for x in self._noise.values())):
            return arb_mat(n, n) * arb("nan")
        noise = {(i, j): x / (units[i] * units[j] * rate) for (i, j), x in self._turn(self._noise).items()}
        drift = {(i, j): x * units[j] / (units[i] * rate) for (i, j), x in self._turn(self._drift).items()}
        # All is in whole multiples of 2**-bits, the noise and the covariance times this scale.
        scale = power_above(max((x.abs_upper() for x in noise.values()), default=arb(0)))
        bits = flint.ctx.prec + 64
        A, drift_error = _whole(drift, _TWO**bits)
        entries, noise_error = _whole(noise, _TWO**bits / scale)
        D = np.zeros((n, n), object)
        for place, x in entries.items():
            D[place] = x
        V = _solution(A, D, proof.steps, bits, bits - self._wanted)
        half = times(A, V)
        residual = _norm(half + half.T + (D << bits)) + 2 * drift_error * _norm(V) + noise_error * _TWO**bits
        # If -r <= residual <= r, then the error lies between -r P/q and r P/q, where Q >= q.
        widths = [(residual / _TWO**bits / _LEAST_Q * x).sqrt().upper() for x in proof.variances.tolist()]
        return _Covariance(V, widths, units, scale / _TWO**bits, self._turn)

    @cached_property
    def mean(self) -> arb_mat:
        """The fixed point, whether or not it is stable. Each entry has a bound of its own size."""
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            (A, doubt), units = _arrays(self._size, _doubles(self._drift)), np.zeros(self._size, int)
            for _ in range(_MOST_RESCALINGS):  # a large gain spoils the inverse, unless the units follow it
                inverse = np.linalg.inv(np.ldexp(A, units - units[:, None]).T).T
                R = np.ldexp(inverse, units[:, None] - units)
                if (found := self._corrected_mean(A, doubt, R)) is not None:
                    return found
                units = units + np.frexp(np.abs(inverse).sum(axis=1))[1]
        return self._dense.mean

    def _corrected_mean(self, A: np.ndarray, doubt: np.ndarray, R: np.ndarray) -> arb_mat | None:
        """With R near the inverse, the error e of a point with the residual r is R r + (1 - R A) e."""
        n, rounding = self._size, (self._size + 4) * EPSILON
        defect = np.abs(np.eye(n) - R @ A) + np.abs(R) @ (rounding * np.abs(A) + doubt)
        mean, first = [arb(0)] * n, None
        for _ in range(flint.ctx.prec // 8):
            residual = [self._drive.get((i, 0), arb(0)) for i in range(n)]
            for (i, j), x in self._drift.items():
                residual[i] += x * mean[j]
            unit = power_above(max(x.abs_upper() for x in residual))
            point, step = mean, R @ [float(x / unit) for x in residual]
            if not np.isfinite(step).all():
                return None
            mean = [(x - unit * y).mid() for x, y in zip(mean, step.tolist(), strict=True)]
            if all(x.contains(0) for x in residual) or unit < (first := first or unit) * _TINY:
                break
        width = pushed = np.abs(R) @ [float(x.abs_upper() / unit) + _TINY for x in residual] + _TINY
        for _ in range(_MOST_STEPS):
            needed = 2 * (pushed + defect @ width)
            if np.isfinite(width).all() and (needed < width).all():
                return arb_mat(
                    n, 1, [x + unit * arb(0, y) for x, y in zip(point, width.tolist(), strict=True)]
                )
            width = 2 * needed
        return None


@dataclass(frozen=True)
class _Covariance:
    """Whole numbers and their error bounds, of which only the entries that are asked for become balls."""

    whole: np.ndarray
    widths: list[arb]
    units: list[arb]
    scale: arb
    turn: Turn

    def __getitem__(self, place: tuple[int, int]) -> arb:
        rows, columns = map(self.turn.shares, place)
        return sum((x * y * self._turned(i, j) for i, x in rows for j, y in columns), arb(0))

    def _turned(self, i: int, j: int) -> arb:
        width = (self.widths[i] * self.widths[j]).upper()
        return (arb(0, width) + self.whole[i, j]) * (self.scale * self.units[i] * self.units[j])


def _whole(entries: Sparse, factor: arb) -> tuple[dict[tuple[int, int], int], arb]:
    """Whole numbers near a multiple of the entries, and a bound on the sum of all their errors."""
    found = {place: int(rational((x * factor).mid()).floor()) for place, x in entries.items()}
    return found, sum(((x * factor).rad() + 1 for x in entries.values()), arb(0))


def _norm(symmetric: np.ndarray) -> arb:
    return arb(np.abs(symmetric).sum(axis=1).max())


def _solution(
    A: dict[tuple[int, int], int], D: np.ndarray, steps: Steps, bits: int, least: int
) -> np.ndarray:
    """A symmetric V for which A V / 2**bits, its transpose and D add up to some ``least`` bits.

    Doubles give each correction. Nothing here has to be exact, since the caller finds the residual anew.
    """
    V, residual, before = np.zeros(D.shape, object), D, 2 * bits
    while least < (size := int(np.abs(residual).max()).bit_length()) < before - 2:
        rough = _gramian(steps, (residual >> (dropped := max(size - 60, 0))).astype(float))
        coarser = max(int(np.frexp(np.abs(rough).max())[1]) - 60, 0)
        step, shift = np.ldexp(rough, -coarser).astype(np.int64).astype(object), dropped + coarser
        half = times({place: (x << shift) >> bits for place, x in A.items()}, step)
        V, residual, before = V + (step << shift), residual + half + half.T, size
    return V


@dataclass(frozen=True)
class _Certificate:
    """A verdict on the drift, in which quadrature i has the unit 2**units[i] and rates the unit 2**rate.

    In those units, ``variances`` is the diagonal of P, and ``steps`` solve a Lyapunov equation.
    """

    stable: bool
    units: np.ndarray
    rate: int
    variances: np.ndarray
    steps: Steps


def _doubles(drift: Sparse) -> Doubles:
    """The row, the column, the nearest double and a bound on its error, for each entry."""
    return tuple(
        (i, j, float(x), max(2 * EPSILON * abs(float(x)), 4 * float(x.rad()), _TINY))
        for (i, j), x in drift.items()
    )


def _arrays(size: int, entries: Doubles) -> np.ndarray:
    """The drift and the bound on its error."""
    both = np.zeros((2, size, size))
    for i, j, value, doubt in entries:
        both[:, i, j] = value, doubt
    return both


@lru_cache(maxsize=2)
def _certificate(size: int, entries: Doubles) -> _Certificate | None:
    """A proof that holds for every drift within the errors, if one is found."""
    given, units, found = _arrays(size, entries), np.zeros(size, int), None
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(_MOST_RESCALINGS):
            scaled = np.ldexp(given, units - units[:, None])
            rate = int(np.frexp(np.abs(scaled[0]).max())[1])
            A, doubt = np.ldexp(scaled, -rate)
            sign, gramian, steps = _sign_iteration(A)
            if not np.isfinite(gramian).all():
                break
            P, again = -(sign @ gramian + gramian @ sign.T) / 2, found is not None
            if (stable := _verdict(A, doubt, P := np.triu(P) + np.triu(P, 1).T)) is not None:
                found = _Certificate(stable, units, rate, P.diagonal(), steps)
                if again or not stable or P.max() < _WELL_SCALED:
                    break
            units = units + np.frexp(gramian.diagonal())[1] // 2
    return found


def _sign_iteration(A: np.ndarray) -> tuple[np.ndarray, np.ndarray, Steps]:
    """Newton's iteration A -> (c A + 1/(c A))/2 for the sign S of A, and with it the Gramian G of unit noise.

    P = -S G has a positive definite Q on either side of a threshold. The iteration is left if G grows large.
    """
    gramian, steps = np.eye(len(A)) / 2, Steps()
    for _ in range(_MOST_STEPS):
        inverse = np.linalg.inv(A)
        # Unlike a norm, the determinant does not depend on the units. This c makes it one.
        c = float(np.exp(-np.linalg.slogdet(A)[1] / len(A)))
        steps.append((c, inverse))
        before, A = A, (c * A + inverse / c) / 2
        gramian = (c * gramian + inverse @ gramian @ inverse.T / c) / 2
        if not gramian.max() < _BADLY_SCALED or np.abs(A - before).max() < 1e-8 * np.abs(A).max():
            break
    return A, gramian, steps


def _gramian(steps: Steps, noise: np.ndarray) -> np.ndarray:
    """Roughly the V with A V + V A^T + noise = 0, for the stable A of these steps; exactly symmetric."""
    for c, inverse in steps:
        noise = (c * noise + inverse @ noise @ inverse.T / c) / 2
    return (noise + noise.T) / 4


def _verdict(A: np.ndarray, doubt: np.ndarray, P: np.ndarray) -> Truth:
    """What a symmetric P proves about all drifts within ``doubt`` of A, with every rounding allowed for."""
    rounding, half = (len(A) + 4) * EPSILON, A @ P
    error = (rounding * np.abs(A) + doubt) @ np.abs(P)
    if not _exceeds(-half - half.T, error + error.T, _LEAST_Q):
        return None
    values, vectors = np.linalg.eigh(P)
    if values[0] > 0:
        return _exceeds(P, 0 * P, values[0] / 4) or None
    v = vectors[:, 0]
    return False if v @ P @ v < -4 * rounding * (np.abs(v) @ np.abs(P) @ np.abs(v)) else None


def _exceeds(matrix: np.ndarray, error: np.ndarray, least: float) -> bool:
    """Whether Cholesky's factor proves that no eigenvalue of a symmetric matrix is below ``least``."""
    shifted, rounding = matrix - 2 * least * np.eye(len(matrix)), (len(matrix) + 4) * EPSILON
    try:
        L = np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    rest = np.abs(shifted - L @ L.T) + rounding * (np.abs(L) @ np.abs(L.T) + np.abs(matrix)) + error
    return bool(rest.sum(axis=1).max() < least / 2)
