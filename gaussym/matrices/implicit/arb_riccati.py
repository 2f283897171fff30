"""The stabilising solution V of A V + V A^T + D - V G V = 0, enclosed in Arb at FLINT's working precision.

Let X be any symmetric matrix, R its residual, and F = A - X G. The error E = V - X solves
F E + E F^T + R - E G E = 0. If F is stable, let F P + P F^T + W = 0 for a positive diagonal W. Solving for
the linear terms keeps the order of matrices. So if -e W <= R <= e W, and g is the sum of
|G_ij| sqrt(P_ii P_jj) times the trace of P/W, it maps the set -2e P <= E <= 2e P into itself once 4 e g < 1.
By Brouwer's theorem that set holds a solution, and P proves A - V G stable, which makes it the only one.
"""

import flint
from flint import arb, arb_mat

from gaussym.matrices.implicit.arb_solvers import Stationary, norm


def stabilising(drift: arb_mat, noise: arb_mat, information: arb_mat) -> arb_mat | None:
    """The solution, or None if this precision does not prove that there is one. Here W = 1."""
    X, n = _approximation(drift.mid(), noise.mid(), information.mid()), drift.nrows()
    if not norm(X).is_finite():
        return None
    half, indices = drift * X, range(n)
    excess = norm(half + half.transpose() + noise - X * information * X)
    P = Stationary(drift - X * information, drift**0, arb_mat(n, 1), False).covariance
    widths = [P[i, i].abs_upper().sqrt() for i in indices]
    weight = sum(abs(information[i, j]) * widths[i] * widths[j] for i in indices for j in indices)
    if not 4 * excess * weight * P.trace() < 1:
        return None
    return X + arb_mat([[arb(0, (2 * excess * a * b).abs_upper()) for b in widths] for a in widths])


def _approximation(A: arb_mat, D: arb_mat, G: arb_mat) -> arb_mat:
    """The columns of (1, V) span the space on which the sign of the Hamiltonian matrix is -1.

    Newton's iteration for the sign needs no eigenvectors, so an exceptional point is a point like any other.
    """
    n, last = A.nrows(), False
    halves = (A.transpose(), -G), (-D, -A)
    S = arb_mat([a + b for left, right in halves for a, b in zip(left.tolist(), right.tolist(), strict=True)])
    one = S**0
    for _ in range(flint.ctx.prec // 2):
        inverse = _solved(S, one)
        scale = (norm(inverse) / norm(S)).sqrt().mid()
        before, S = S, ((S * scale + inverse / scale) / 2).mid()
        if last or not scale.is_finite():
            break
        last = norm(S - before) < norm(S) * arb(2) ** (-flint.ctx.prec // 2)
    rows = (S + one).tolist()
    left, right = arb_mat([row[:n] for row in rows]), arb_mat([row[n:] for row in rows])
    V = _solved(right.transpose() * right, -right.transpose() * left)
    return ((V + V.transpose()) / 2).mid()


def _solved(matrix: arb_mat, right: arb_mat) -> arb_mat:
    return matrix.mid().solve(right.mid(), nonstop=True, algorithm="approx")
