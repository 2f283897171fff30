"""Lyapunov and Stein equations by batched matrix products, which NumPy does faster than an elimination.

S = C S C^T + Q is summed by squaring C (R. A. Smith, Matrix equation XA + BX = C). For a generator C is the
Cayley transform (p + A)/(p - A). Nothing is promised here: the sum is wrong where the drift is unstable,
and it is the certificate that tells.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaussym.matrices.implicit.distinct_entries import Place
from gaussym.numeric.programs.straight_line import Builder, Node

# The share of the sum that may be left out, of a rough sum, and the size at which it is seen to diverge.
_NEGLIGIBLE, _ROUGH, _DIVERGENT = 1e-17, 1e-4, 1e16
# More would be needed only where doubles are too short anyway.
_MOST_SQUARINGS = 28
_CACHED_DOUBLES = 15_000


def pays(size: int, products: int) -> bool:
    """Whether this is faster, for a drift of that size, than an elimination with so many products."""
    return products > 4000 + size**3


class Doubling:
    """Steps that solve the equation of one drift, given by its nonzero entries, for any noise."""

    def __init__(self, builder: Builder, size: int, drift: Mapping[Place, Node], discrete: bool) -> None:
        self._builder, self._size = builder, size
        self._start = builder.step("foreign", *drift.values(), data=_Start(size, tuple(drift), discrete))

    def solve(self, noise: Mapping[Place, Node], wanted: Sequence[Place], rough: bool) -> list[Node]:
        given = {place: x for place, x in noise.items() if not x.equals(0)}
        total = _Sum(self._size, tuple(given), tuple(wanted), _ROUGH if rough else _NEGLIGIBLE)
        call = self._builder.step("foreign", self._start, *given.values(), data=total)
        return [self._builder.step("item", call, data=k) for k in range(len(wanted))]


@dataclass(frozen=True)
class _Start:
    """From the entries of the drift to X or, for a generator, to R = p/(p - A) and the rate p."""

    size: int
    places: tuple[Place, ...]
    discrete: bool

    @property
    def doubles(self) -> int:
        return self.size**2 + len(self.places)

    def __call__(self, *entries: Any) -> tuple[np.ndarray, np.ndarray | None]:
        rows = _rows(entries)
        if self.discrete:
            return _matrices(self.size, self.places, rows), None
        # A typical rate, which does not depend on the units of the quadratures.
        entry = dict(zip(self.places, rows, strict=True))
        square = sum((np.abs(x * entry.get((j, i), 0)) for (i, j), x in entry.items()), start=0 * rows[0])
        rate = np.sqrt(np.where(square > 0, square / self.size, 1))
        R, one, rows = np.empty((len(rate), self.size, self.size)), np.eye(self.size), rows / rate
        for part in _cached_parts(R):
            try:
                R[part] = np.linalg.inv(one - _matrices(self.size, self.places, rows[:, part]))
            except np.linalg.LinAlgError:
                R[part] = np.nan
        return R, rate


@dataclass(frozen=True)
class _Sum:
    """From the start and the upper entries of the noise to one row for each wanted entry of S."""

    size: int
    places: tuple[Place, ...]
    wanted: tuple[Place, ...]
    left_out: float

    @property
    def doubles(self) -> int:
        return len(self.wanted) + len(self.places)

    def __call__(self, start: tuple[np.ndarray, np.ndarray | None], *entries: Any) -> np.ndarray:
        R, rate = start
        noise = _rows(entries) * (np.ones(len(R)) if rate is None else 2 / rate)
        R, one = np.broadcast_to(R, (noise.shape[1], *R.shape[1:])), np.eye(self.size)
        found, (rows, columns) = np.empty((len(self.wanted), len(R))), np.transpose(self.wanted)
        for part in _cached_parts(R):
            Q = _matrices(self.size, self.places, noise[:, part], symmetric=True)
            C, transposed = R[part], np.ascontiguousarray(R[part].swapaxes(1, 2))
            if rate is not None:
                Q, C, transposed = C @ Q @ transposed, 2 * C - one, 2 * transposed - one
            found[:, part] = self._summed(C, transposed, Q)[:, rows, columns].T
        return found

    def _summed(self, C: np.ndarray, transposed: np.ndarray, S: np.ndarray) -> np.ndarray:
        """Each point stops by itself, so its digits do not depend on the others."""
        for _ in range(_MOST_SQUARINGS):
            S += C @ S @ transposed
            # What is left of the sum is C^2 S C^2^T, so its share is at most the fourth power of the norm.
            squares = (C.reshape(len(C), 1, -1) @ C.reshape(len(C), -1, 1)).ravel()
            going = (squares**2 > self.left_out) & (squares < _DIVERGENT)
            if not going.any():
                break
            C, transposed = C @ C, transposed @ transposed  # which is faster than transposing again
            if not going.all():
                C[~going] = transposed[~going] = 0
        return S


def _rows(entries: Sequence[Any]) -> np.ndarray:
    return np.array(np.broadcast_arrays(*entries, np.zeros(1))[:-1])


def _matrices(size: int, places: Sequence[Place], rows: np.ndarray, symmetric: bool = False) -> np.ndarray:
    found, (i, j) = np.zeros((rows.shape[1], size, size)), np.transpose(places)
    found[:, i, j] = rows.T
    if symmetric:
        found[:, j, i] = rows.T
    return found


def _cached_parts(matrices: np.ndarray) -> list[slice]:
    step = 1 + _CACHED_DOUBLES // matrices[0].size
    return [slice(start, start + step) for start in range(0, len(matrices), step)]
