"""Eigenvalues of large matrices that are far from normal, enclosed at FLINT's working precision.

A diagonal similarity removes the skin effect of a chain, whose eigenvectors are otherwise parallel to all
the digits of a double. Then doubles find a basis X and values L, and X^-1 A X = L + X^-1 (A X - X L). Only
the small residual needs Arb. Gershgorin's discs of that matrix are trusted, and nothing else.
"""

from collections.abc import Iterator
from contextlib import suppress

import flint
import numpy as np
from flint import acb, acb_mat, arb

from gaussym.algebra.balls.precision import EPSILON, power_above
from gaussym.algebra.sparse import times

_TINY = 2.0**-1000
_MOST_NEWTON_STEPS = 40
# Eigenvalues are told apart if their gap is this many times their coupling.
_APART = 2.0**12
_balls, _midpoints = np.frompyfunc(acb, 1, 1), np.frompyfunc(acb.mid, 1, 1)


def balanced(matrix: acb_mat) -> acb_mat:
    """A similar matrix of nearly the least Frobenius norm. The factors are powers of two, so exact."""
    size, entries = matrix.nrows(), matrix.entries()
    links = {divmod(k, size): x for k, x in enumerate(entries) if k % (size + 1) and not x.is_zero()}
    logs = np.full((size, size), -np.inf)
    for place, x in links.items():
        if not (x.contains(0) and matrix[place[::-1]].contains(0)):  # mere rounding has no direction
            logs[place] = 2 * float(x.abs_upper().log())
    with np.errstate(all="ignore"):
        powers = np.rint(np.nan_to_num(_potential(logs)) / np.log(4)).astype(int)
    found = acb_mat(matrix)
    for (i, j), x in links.items():
        found[i, j] = x * arb(2) ** int(powers[j] - powers[i])
    return found


def balanced_doubles(matrices: np.ndarray) -> np.ndarray:
    """For a stack of matrices in doubles, ones with the same eigenvalues and without a skin effect.

    Couplings that lie on no closed path are dropped. Opposite ones are made equal, if that lowers the norm.
    """
    own = np.eye(matrices.shape[-1], dtype=bool)
    reach = ((matrices != 0) | own).astype(np.float32)
    for _ in range(len(own).bit_length()):
        reach = np.sign(reach @ reach)
    links = np.where((reach * reach.swapaxes(-1, -2) > 0) & ~own, matrices, 0)
    with np.errstate(all="ignore"):
        x = _levelled(np.log(np.abs(links)))
        scaled = np.where(links != 0, links * np.exp(x[..., None, :] - x[..., None]), 0)
        before, after = (np.linalg.norm(m, axis=(-2, -1), keepdims=True) for m in (links, scaled))
    return np.where(own, matrices, np.where(after < before, scaled, links))


def _equilibrium(weights: np.ndarray, force: np.ndarray) -> np.ndarray:
    """The x for which the sum of weights_ij (x_i - x_j) over j is force_i."""
    diagonal = (weights.sum(axis=-1, keepdims=True) * (1 + 1e-12) + _TINY) * np.eye(weights.shape[-1])
    return np.linalg.solve(diagonal - weights, force[..., None])[..., 0]


def _levelled(logs: np.ndarray) -> np.ndarray:
    """The x for which opposite entries of logs_ij + x_j - x_i are most nearly equal."""
    mutual = np.isfinite(gaps := logs - logs.swapaxes(-1, -2))
    return _equilibrium(1.0 * mutual, np.where(mutual, gaps, 0).sum(axis=-1) / 2)


def _potential(logs: np.ndarray) -> np.ndarray:
    """The x that minimises the sum of exp(logs_ij + x_j - x_i), by Newton's method.

    It starts where opposite entries are most nearly equal, which for a chain is the answer.
    """
    linked, x = np.isfinite(logs), _levelled(logs)
    for _ in range(_MOST_NEWTON_STEPS if linked.any() else 0):
        scaled = logs + x - x[:, None]
        squares = np.exp(scaled - scaled.max())
        step = _equilibrium(squares + squares.T, (squares - squares.T).sum(axis=1))
        if not (change := np.abs(step - step[:, None])[linked].max()) > 1e-3:
            break
        x = x + step / max(1, change / 2)
    return np.asarray(x - x.mean())


def corrected_discs(matrix: acb_mat) -> Iterator[tuple[list[acb], bool]]:
    """Ever smaller Gershgorin discs, each set with whether the working precision allows no better.

    They end early if there are no eigenvectors that doubles can tell apart.
    """
    size, centre = matrix.nrows(), (matrix.trace() / matrix.nrows()).mid()
    links = {divmod(k, size): x for k, x in enumerate(matrix.entries()) if not x.is_zero()}
    links |= {(k, k): matrix[k, k] - centre for k in range(size)}
    unit = power_above(max(x.abs_upper() for x in links.values()))
    shifted, rough = {place: x / unit for place, x in links.items()}, np.zeros((size, size), complex)
    for place, x in shifted.items():
        rough[place] = complex(x)
    best, rounding = arb("inf"), 4 * (size + 4) * EPSILON
    with suppress(np.linalg.LinAlgError):
        near, X = np.linalg.eig(rough if rough.imag.any() else rough.real)
        Y, basis, values = np.linalg.inv(X), _balls(X), _balls(near)
        drifted = 0.0  # a bound on how far an entry of the basis has moved from X
        for _ in range(flint.ctx.prec // 8):
            defect = np.abs(np.eye(size) - Y @ X) + np.abs(Y) @ (rounding * np.abs(X) + drifted)
            if not (off := 2 * defect.sum(axis=1).max()) < 0.1:
                return
            residual = times(shifted, basis) - basis * values
            noise = max(map(acb.rad, residual.flat))
            small = power_above(max(map(acb.abs_upper, residual.flat)))
            R = (residual * (1 / small)).astype(complex)
            F, slack = Y @ R, 2 * float(noise / small) + _TINY
            # The inverse of the basis is (1 - defect)^-1 Y, so its product with R is near F.
            doubt = np.abs(Y) @ (rounding * np.abs(R) + slack).sum(axis=1)
            radii = np.abs(F).sum(axis=1) + doubt
            radii = 1.01 * (radii + off * radii.max())
            last = slack > 2.0**-8
            if not (last or 16 * small < best):
                return
            widths = (small * arb(0, r) for r in radii.tolist())
            yield [centre + unit * (x + acb(r, r)) for x, r in zip(values, widths, strict=True)], last
            if last:
                return
            best, near = small, values.astype(complex)
            gaps = near - near[:, None]
            apart = np.abs(gaps) > _APART * max(float(small) * radii.max(), EPSILON)
            step = X @ np.where(apart, F / np.where(apart, gaps, 1), 0)
            drifted += 2 * float(small) * np.abs(step).max() + EPSILON
            basis = _midpoints(basis + _balls(step) * small)
            values = _midpoints(values + _balls(F.diagonal()) * small)
