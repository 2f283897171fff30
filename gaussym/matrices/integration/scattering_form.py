"""The flow of a Riccati equation, in a form that does not overflow.

V = u w^-1 obeys V' = A V + V A^T + D - V R V if (u, w)' = H (u, w), with H = [[A, D], [R, -A^T]]. The flow of
H grows in one half as it decays in the other. Its scattering form S takes (u(0), w(t)) to (u(t), w(0)), and
grows only as V does. With S = [[X, Y], [-Z, X^T]], V(t) = Y + X V(0) (1 + Z V(0))^-1 X^T.

The arrays are those of `magnus`: S is followed by columns of zeros, and the points lie along the last axis.
"""

import numpy as np
from flint import arb, arb_mat

from gaussym.matrices.integration.magnus import Law, times


def _solved(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """matrix^-1 right at each point; NaN where the matrix is singular."""
    matrix, right = np.moveaxis(matrix, -1, 0), np.moveaxis(right, -1, 0)
    if matrix.dtype == object:
        pairs = zip(matrix.tolist(), right.tolist(), strict=True)
        found = np.array([arb_mat(x).solve(arb_mat(y), nonstop=True).tolist() for x, y in pairs], object)
    else:
        regular = np.isfinite(np.linalg.slogdet(matrix)[1])
        found = np.full(right.shape, np.nan)
        found[regular] = np.linalg.solve(matrix[regular], right[regular])
    return np.moveaxis(found.reshape(right.shape), 0, -1)


def _of_flow(flow: np.ndarray) -> np.ndarray:
    """The scattering form of the flow over a short time."""
    n, one = len(flow) // 2, np.eye(*flow.shape[:2])[..., None]
    known = -flow[n:]
    known[:, n:] = one[n:, n:]
    start = _solved(flow[n:, n : 2 * n], known)
    end = times(flow[:n, n:], start)
    end[:, :n] += flow[:n, :n]
    return np.concatenate([end, start])


def _star(late: np.ndarray, early: np.ndarray) -> np.ndarray:
    """Redheffer's product, which eliminates u and w at the time between the two."""
    n = len(late) // 2
    sources = np.concatenate([early[:n, :n], times(early[:n, n:], late[n:, n:])], axis=1)
    u = _solved(np.eye(n)[..., None] - times(early[:n, n:], late[n:, :n]), sources)
    end, w = times(late[:n], u), times(late[n:], u)
    end[:, n:] += late[:n, n:]
    w[:, n:] += late[n:, n:]
    start = times(early[n:, n:], w)
    start[:, :n] += early[n:, :n]
    return np.concatenate([end, start])


SCATTERING = Law(_of_flow, _star)


def enclosed_scattering(H: arb_mat, time: arb) -> np.ndarray:
    """S for a constant H, at FLINT's working precision: a short step, doubled again and again."""
    size = float(sum(map(abs, (H * time).entries())).upper())
    if not np.isfinite(size):
        return np.full((H.nrows(), H.nrows()), arb("nan"))
    doublings = max(int(np.frexp(size)[1]) + 1, 0)
    found = _of_flow(np.array((H * (time / 2**doublings)).exp().tolist(), object)[..., None])
    for _ in range(doublings):
        found = _star(found, found)
    return found[..., 0]
