"""An approximation to the stabilising solution of A V + V A^T + D - V G V = 0, by doubling.

The Cayley transform of the equation is a map V -> H + E (1 + V G)^-1 V E^T with the same fixed point, and
two such maps compose to a third. So k compositions make 2^k steps, whatever the eigenvectors are. Nothing is
promised here: it is the certificate that tells.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isqrt
from typing import Any

import numpy as np

from gaussym.numeric.programs.straight_line import Node
from gaussym.numeric.solvers.evolution.loops import looped

Solve = Callable[[np.ndarray, np.ndarray], np.ndarray]
Map = tuple[np.ndarray, np.ndarray, np.ndarray]

# The squared norm of E is the error that is left. A step of Newton's method will square it.
_SETTLED, _DIVERGENT, _MOST_DOUBLINGS = 1e-11, 1e100, 56
_BALANCING_SWEEPS = 8
# For more rows the steps of single numbers are too many, and NumPy multiplies whole matrices.
_LARGEST_IN_STEPS = 8


def guess(drift: np.ndarray, noise: np.ndarray, information: np.ndarray, written: bool) -> np.ndarray:
    """From square arrays of nodes to another. If ``written``, a standalone file can hold the steps."""
    builder, n = drift[0, 0].builder, len(drift)
    units, one = _units(drift, noise, information), np.eye(n)
    areas, ratios = np.outer(units, units), np.where(one, builder.node(1), np.outer(1 / units, units))
    A, D, G = drift * ratios, noise / areas, information * areas
    # The steps start from V = 1. From zero they would never leave it in an unstable mode without noise.
    A, D = A - G, A + A.T + D - G
    rate = 2 * builder.sum(x * x for matrix in (A, D, G) for x in matrix.flat).call("sqrt")
    shifted = np.array([A, D, G]) * np.array(1 / rate)
    if written or n <= _LARGEST_IN_STEPS:
        state = looped(builder.node(_MOST_DOUBLINGS), _packed(_first(_eliminated, *shifted)), [], _round)
        change = _unpacked(state)[1]
    else:
        call = builder.step("foreign", *shifted.flat, data=_InMatrices(n))
        change = np.reshape(np.array([builder.step("item", call, data=k) for k in range(n * n)]), (n, n))
    return np.asarray((change + one) * areas)


def _units(A: np.ndarray, D: np.ndarray, G: np.ndarray) -> np.ndarray:
    """A unit for each variable, in which it is driven about as strongly as it is felt."""
    builder, indices = A[0, 0].builder, range(len(A))
    units = [builder.node(1)] * len(A)
    for i in [*indices] * _BALANCING_SWEEPS:
        own, unit = abs(A[i, i]) + 1e-300, units[i]
        driven = builder.sum(abs(A[i, j]) * units[j] for j in indices if j != i) + abs(D[i, i]) / unit
        felt = builder.sum(abs(A[j, i]) / units[j] for j in indices if j != i) + abs(G[i, i]) * unit
        units[i] *= ((own + driven / unit) / (own + felt * unit)).call("sqrt").call("sqrt")
    return np.array(units)


def _first(solve: Solve, A: np.ndarray, D: np.ndarray, G: np.ndarray) -> Map:
    """E, H and G of the Cayley transform, for rates in units of its parameter."""
    one = A * 0 + np.eye(A.shape[-1])
    R = solve(one - A, one).swapaxes(-1, -2)
    K = 2 * solve(one - A + D @ R @ G, one)
    return one - K, K @ (D @ R), R @ G @ K


def _doubled(solve: Solve, E: np.ndarray, H: np.ndarray, G: np.ndarray) -> Map:
    n, transposed = E.shape[-1], E.swapaxes(-1, -2)
    both = solve(H @ G + np.eye(n), np.concatenate([E, H], axis=-1))
    flow, spread = both[..., :n], both[..., n:]
    return E @ flow, H + E @ spread @ transposed, G + transposed @ G @ flow


def _round(count: Node, state: list[Node], _: list[Node]) -> list[Node]:
    after = _doubled(_eliminated, *_unpacked(state))
    size = count.builder.sum(x * x for x in after[0].flat)
    return [((size > _SETTLED) & (size < _DIVERGENT)).select(count - 1, 0), *_packed(after)]


def _eliminated(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Gauss and Jordan's elimination. Without exchanges of rows it does not depend on the units."""
    rows = np.hstack([matrix, right])
    for k in range(len(rows)):
        top = rows[k] * np.array(1 / rows[k, k])
        rows = rows - np.outer(rows[:, k], top)
        rows[k] = top
    return rows[:, len(rows) :]


def _packed(matrices: Map) -> list[Node]:
    E, H, G = matrices
    upper = np.triu_indices(len(E))
    return [*E.flat, *H[upper], *G[upper]]


def _unpacked(nodes: Sequence[Node]) -> Map:
    n = isqrt(len(nodes) // 2)
    square, upper = np.split(np.array(nodes), [n * n])
    (rows, columns), symmetric = np.triu_indices(n), np.empty((2, n, n), object)
    symmetric[:, rows, columns] = symmetric[:, columns, rows] = upper.reshape(2, -1)
    return square.reshape(n, n), symmetric[0], symmetric[1]


@dataclass(frozen=True)
class _InMatrices:
    """The same doubling as one step, from the entries of A, D and G to those of H."""

    size: int

    @property
    def doubles(self) -> int:
        return 12 * self.size**2

    def __call__(self, *entries: Any) -> np.ndarray:
        columns = np.array(np.broadcast_arrays(*entries, np.zeros(1))[:-1]).T
        given = np.ascontiguousarray(columns).reshape(-1, 3, self.size, self.size).swapaxes(0, 1)
        maps, going = np.array(_first(_pivoted, *given)), np.arange(len(columns))
        for _ in range(_MOST_DOUBLINGS):
            maps[:, going] = after = _doubled(_pivoted, *maps[:, going])
            size = (after[0] ** 2).sum(axis=(1, 2))
            if not len(going := going[(size > _SETTLED) & (size < _DIVERGENT)]):
                break
        return np.asarray(maps[1].reshape(len(columns), -1).T)


def _pivoted(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """LAPACK's solutions. A singular matrix spoils its own point alone."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(matrices)[0][:, None, None] != 0
        return np.linalg.solve(np.where(regular, matrices, np.nan), right)
