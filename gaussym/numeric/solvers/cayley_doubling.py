"""Lyapunov and Stein equations by batched matrix products, which NumPy does faster than an elimination.

S = C S C^T + Q is summed by squaring C (R. A. Smith, Matrix equation XA + BX = C). For a generator C is the
Cayley transform (p + A)/(p - A). Nothing is promised here: the sum is wrong where the drift is unstable,
and it is the certificate that tells.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaussym.matrices.implicit.distinct_entries import Place
from gaussym.numeric.programs.straight_line import Builder, Node

# A power of C outside these limits adds nothing to the sum, or shows that it diverges.
_NEGLIGIBLE, _DIVERGENT = 1e-8, 1e8
# More would be needed only where doubles are too short anyway.
_MOST_SQUARINGS = 28
_CACHED_DOUBLES = 20_000


def pays(size: int, products: int) -> bool:
    """Whether this is faster, for a drift of that size, than an elimination with so many products."""
    return products > 2000 + 2 * size**3


class Doubling:
    """Steps that solve the equation of one drift, given by its nonzero entries, for any noise."""

    def __init__(self, builder: Builder, size: int, drift: Mapping[Place, Node], discrete: bool) -> None:
        self._builder, self._size = builder, size
        self._start = builder.step("foreign", *drift.values(), data=_Start(size, tuple(drift), discrete))

    def solve(self, noise: Mapping[Place, Node], wanted: Sequence[Place]) -> list[Node]:
        given = {place: x for place, x in noise.items() if not x.equals(0)}
        total = _Sum(self._size, tuple(given), tuple(wanted))
        call = self._builder.step("foreign", self._start, *given.values(), data=total)
        return [self._builder.step("item", call, data=k) for k in range(len(wanted))]


@dataclass(frozen=True)
class _Start:
    """From the entries of the drift to C and, for a generator, the F with Q = F D F^T."""

    size: int
    places: tuple[Place, ...]
    discrete: bool

    @property
    def doubles(self) -> int:
        return 2 * self.size**2

    def __call__(self, *entries: Any) -> tuple[np.ndarray, np.ndarray | None]:
        A, one = _matrices(self.size, self.places, entries), np.eye(self.size)
        if self.discrete:
            return A, None
        F = np.full_like(A, np.nan)
        for part in _cached_parts(A):
            # A typical rate, which does not depend on the units of the quadratures.
            shift = np.sqrt(np.abs(A[part] * _transposed(A[part])).sum(axis=(1, 2)) / self.size)
            shift = np.where(shift > 0, shift, 1)[:, None, None]
            with suppress(np.linalg.LinAlgError):
                inverse = np.linalg.inv(one - A[part] / shift)
                A[part], F[part] = 2 * inverse - one, np.sqrt(2 / shift) * inverse
        return A, F


@dataclass(frozen=True)
class _Sum:
    """From the start and the upper entries of the noise to one row for each wanted entry of S."""

    size: int
    places: tuple[Place, ...]
    wanted: tuple[Place, ...]

    @property
    def doubles(self) -> int:
        return len(self.wanted)

    def __call__(self, start: tuple[np.ndarray, np.ndarray | None], *entries: Any) -> np.ndarray:
        C, F = start
        mirrored = tuple((j, i) for i, j in self.places)
        noise = _matrices(self.size, self.places + mirrored, entries + entries)
        C, noise = np.broadcast_arrays(C, noise)
        F = None if F is None else np.broadcast_to(F, C.shape)
        found, (rows, columns) = np.empty((len(self.wanted), len(C))), np.transpose(self.wanted)
        for part in _cached_parts(C):
            Q = noise[part].copy() if F is None else F[part] @ noise[part] @ _transposed(F[part])
            found[:, part] = _summed(C[part].copy(), Q)[:, rows, columns].T
        return found


def _summed(C: np.ndarray, S: np.ndarray) -> np.ndarray:
    """Each point stops by itself, so its digits do not depend on the others."""
    transposed = _transposed(C)  # squaring this too is faster than transposing again
    for _ in range(_MOST_SQUARINGS):
        squares = (C.reshape(len(C), 1, -1) @ C.reshape(len(C), -1, 1)).ravel()
        going = (squares > _NEGLIGIBLE**2) & (squares < _DIVERGENT**2)
        if not going.any():
            break
        C[~going] = transposed[~going] = 0
        S += C @ S @ transposed
        C, transposed = C @ C, transposed @ transposed
    return S


def _matrices(size: int, places: Sequence[Place], entries: Sequence[Any]) -> np.ndarray:
    found = np.zeros((max(map(np.size, entries)), size, size))
    for (i, j), entry in zip(places, entries, strict=True):
        found[:, i, j] = entry
    return found


def _cached_parts(matrices: np.ndarray) -> list[slice]:
    step = 1 + _CACHED_DOUBLES // matrices[0].size
    return [slice(start, start + step) for start in range(0, len(matrices), step)]


def _transposed(matrices: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(matrices.swapaxes(1, 2))
