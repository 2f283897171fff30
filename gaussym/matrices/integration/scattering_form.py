"""The flow of a Riccati equation, in a form that does not overflow.

V = u w^-1 obeys V' = A V + V A^T + D - V R V if (u, w)' = H (u, w), with H = [[A, D], [R, -A^T]]. The flow of
H grows in one half as it decays in the other. Its scattering form S takes (u(0), w(t)) to (u(t), w(0)), and
grows only as V does. With S = [[X, Y], [-Z, X^T]], V(t) = Y + X V(0) (1 + Z V(0))^-1 X^T.

The entries are doubles or any balls, of which ``one`` is the number 1. As in `magnus`, S may be followed by
columns of zeros, and points may lie along a last axis.
"""

from typing import Any

import numpy as np
from flint import arb, arb_mat

from gaussym.matrices.integration.magnus import Law


def _times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, : len(right), None] * right).sum(axis=1)


def _solved(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """matrix^-1 right. Rows are not exchanged, so a small pivot shows in the error of the result."""
    rows = [*np.concatenate([matrix, right], axis=1)]
    for k in range(len(rows)):
        pivot = rows[k][1:] / rows[k][:1]
        rows = [pivot if i == k else row[1:] - row[:1] * pivot for i, row in enumerate(rows)]
    return np.array(rows)


def of_flow(flow: np.ndarray, one: Any = 1) -> np.ndarray:
    """The scattering form of the flow over a short time."""
    n = len(flow) // 2
    known = -flow[n:]
    known[:, n:] = np.array(one - one)
    known[range(n), range(n, 2 * n)] = np.array(one)
    start = _solved(flow[n:, n : 2 * n], known)
    end = _times(flow[:n, n:], start)
    end[:, :n] += flow[:n, :n]
    return np.concatenate([end, start])


def star(late: np.ndarray, early: np.ndarray, one: Any = 1) -> np.ndarray:
    """Redheffer's product, which eliminates u and w at the time between the two."""
    n = len(late) // 2
    loop = -_times(early[:n, n:], late[n:, :n])
    loop[range(n), range(n)] += np.array(one)
    u = _solved(loop, np.concatenate([early[:n, :n], _times(early[:n, n:], late[n:, n:])], axis=1))
    between = _times(late, u)
    between[:, n:] += late[:, n:]
    start = _times(early[n:, n:], between[n:])
    start[:, :n] += early[n:, :n]
    return np.concatenate([between[:n], start])


SCATTERING = Law(of_flow, star)


def enclosed_scattering(H: arb_mat, time: arb) -> np.ndarray:
    """S for a constant H, at FLINT's working precision: a short step, doubled again and again."""
    size = float(sum(map(abs, (H * time).entries()), arb(0)).upper())
    doublings = max(int(np.frexp(size)[1]) + 1, 0)
    found = of_flow(np.array((H * (time / 2**doublings)).exp().tolist(), object), arb(1))
    for _ in range(doublings):
        found = star(found, found)
    return found
