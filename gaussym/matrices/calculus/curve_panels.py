"""Pieces of curves, each sampled at the nodes of one Gauss rule so as to see whether a polynomial fits it."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from gaussym.algebra.balls.precision import EPSILON
from gaussym.matrices.calculus.curve_records import Curves, Mesh

# No curve is followed towards infinity or zero by more than this factor from the size of its mesh.
_REACH = 1e40
#: A curve is not cut any further once it has taken this many panels.
MOST_PANELS = 2000
#: Two places that are this close, relative to their size, mark an edge between them.
EDGE_WIDTH = 256 * EPSILON

_ORDER = 16
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
#: The nodes and weights on [0, 1], and the matrix that takes values there to Legendre coefficients.
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_SERIES = np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1)).T
_DERIVATIVE = 2 * _SERIES @ legendre.legval(_NODES, legendre.legder(np.eye(_ORDER)))
_ENDS = _SERIES @ legendre.legvander([-1.0, 1.0], _ORDER - 1).T


class Panels(NamedTuple):
    """Intervals of curves. The lower end, the upper or both may be singular (``side`` -1, 1, 2)."""

    owner: np.ndarray
    low: np.ndarray
    high: np.ndarray
    side: np.ndarray

    def take(self, which: np.ndarray) -> "Panels":
        """Some of the panels."""
        return Panels(*(column[which] for column in self))

    def divisible(self, size: np.ndarray) -> np.ndarray:
        """Whether floating point has room for the nodes of smaller panels."""
        near = np.minimum(abs(self.low), abs(self.high))
        room = self.high - self.low > np.maximum(2**13 * EPSILON * near, size[self.owner] / _REACH)
        return room & (np.isfinite(self.high - self.low) | (near < size[self.owner] * _REACH))

    def quartered(self) -> "Panels":
        """Four panels for each: equal ones, or ones graded towards a singular or infinite end."""
        low, high, side = self.low[:, None], self.high[:, None], self.side[:, None]
        graded = np.array([1 / 512, 1 / 64, 1 / 8])
        towards = side * (high - low > 2**22 * EPSILON * abs(low))
        cuts = low + (high - low) * np.where(
            towards < 0, graded, np.where(towards == 1, 1 - graded[::-1], [0.25, 0.5, 0.75])
        )
        cuts = np.where(np.isinf(high), low / graded[::-1], np.where(np.isinf(low), high / graded, cuts))
        sides = np.hstack([-1 * (side % 3 == 2), 0 * side, 0 * side, side > 0])
        return Panels(
            self.owner.repeat(4),
            np.hstack([low, cuts]).ravel(),
            np.hstack([cuts, high]).ravel(),
            sides.ravel(),
        )


def changes(owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which entries are the first of their curve, and which the last."""
    differs = np.ones(len(owner) + 1, bool)
    differs[1:-1] = owner[1:] != owner[:-1]
    return differs[:-1], differs[1:]


def greatest(owner: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    """The greatest value of each curve, apart from NaN."""
    found = np.full(count, -np.inf)
    np.maximum.at(found, owner, np.where(np.isnan(value), -np.inf, value))
    return found


def completed(mesh: Mesh, count: int, stride: int) -> tuple[Mesh, np.ndarray]:
    """The ends of the first panels, with zero among them, and the size of the finite part of the mesh.

    A panel has so many nodes that it can span ``stride`` steps of a long mesh, but no edge.
    """
    first, last = changes(mesh.owner)
    rank = np.arange(len(first)) - np.flatnonzero(first)[np.cumsum(first) - 1]
    apart = ~(np.diff(mesh.x) > EDGE_WIDTH * abs(mesh.x[1:])) | np.isinf(np.diff(mesh.x))
    keep = (rank % stride == 0) | np.r_[True, apart] | np.r_[apart, True] | last
    keep |= (np.bincount(mesh.owner) < 16)[mesh.owner]
    mesh, first, last = Mesh(mesh.owner[keep], mesh.x[keep]), first[keep], last[keep]
    size = greatest(mesh.owner, np.where(np.isinf(mesh.x), 0, abs(mesh.x)), count)[mesh.owner[first], None]
    low, high = mesh.x[first, None], mesh.x[last, None]
    # A mesh of zero and infinity alone says nothing of the units, so all the usual ones are tried.
    ladder = np.where(size > 0, size * np.where(np.arange(21) == 0, 1, np.nan), 64.0 ** np.arange(-10, 11))
    more = np.hstack([-ladder, 0 * size, ladder])
    row, column = np.nonzero((low < more) & (more < high) & (np.isinf(high - low) | (more == 0)))
    owner, x = np.r_[mesh.owner, mesh.owner[first][row]], np.r_[mesh.x, more[row, column]]
    order = in_order(owner, x)
    sizes = np.ones(count)
    sizes[mesh.owner[first]] = np.where(size > 0, size, 1)[:, 0]
    return Mesh(owner[order], x[order]), sizes


def in_order(owner: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The indices that sort places by curve and position, without repetitions."""
    order = np.argsort(owner + 1j * np.clip(x, -1e308, 1e308), kind="stable")
    return order[changes(owner[order])[0] | changes(x[order])[0]]


def panels_of(mesh: Mesh) -> Panels:
    """The intervals of a mesh. The ends of a curve and zero are where a singularity is expected."""
    first, last = changes(mesh.owner)
    i = np.flatnonzero(~last)
    lower, upper = first[i] | (mesh.x[i] == 0), last[i + 1] | (mesh.x[i + 1] == 0)
    side = np.where(upper, 1 + lower, -1 * lower)
    return Panels(mesh.owner[i], mesh.x[i], mesh.x[i + 1], side)


def sampled(
    curves: Curves, owner: np.ndarray, x: np.ndarray, *, slopes: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Values or slopes, and their errors, at a row of places for each owner. They are NaN at infinity."""
    finite = np.isfinite(x)
    if not finite.any():
        return np.full(x.shape, np.nan), np.full(x.shape, np.nan)
    owner, places = owner.repeat(x.shape[1])[finite.ravel()], x[finite]
    new = changes(owner)[0] | changes(places)[0]
    results = (curves.slopes if slopes else curves.values)(owner[new], places[new])
    found, bound = (column[np.cumsum(new) - 1] for column in results)
    value, error = np.full(x.shape, np.nan, np.result_type(found, float)), np.full(x.shape, np.nan)
    value[finite], error[finite] = found, bound + EPSILON * abs(found)
    return value, error


def end_slopes(value: np.ndarray) -> np.ndarray:
    """The derivatives at 0 and 1 of the polynomial with these values at the nodes."""
    return value @ _DERIVATIVE @ _ENDS


def fitted(value: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From values at rounded ``nodes``: those at exact ones, the last terms of the series, and its ends."""
    exact = value
    for _ in range(2):
        exact = value + (exact @ _DERIVATIVE) * (NODES - nodes)
    return exact, abs(exact @ _SERIES[:, -3:]) @ np.array([0.25, 1, 1]), exact @ _ENDS
