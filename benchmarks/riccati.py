"""Kernels for the covariance of two watched modes, beside a loop over SciPy's Riccati solver."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import solve_continuous_are

import gaussym as gs
from gaussym.matrices.implicit.unknowns import System

POINTS, PEER_POINTS, ROUNDS = 200_000, 300, 3
Delta, omega, g, kappa, gamma, n, eta = SYMBOLS = sp.symbols("Delta omega g kappa gamma n eta", real=True)

# In the order q1, q2, p1, p2: the coupling of the positions and of the momenta, and a typical point.
MODELS = {
    "optomechanics": (2 * g, 0, (1, 1, 0.1, 0.5, 0.01, 10, 0.8)),
    "two-mode amplifier above threshold": (g, -g, (0.1, 0.2, 1, 1, 0.5, 1, 0.8)),
    "membrane in SI units, Q = 1e9": (2 * g, 0, (1e5, 7e6, 2e5, 1e8, 7e-3, 2e5, 0.8)),
}


def matrices(positions: Any, momenta: Any) -> list[sp.ImmutableMatrix]:
    """A, D and C, with G = C^T C, when the phase quadrature of the first mode's output is watched."""
    A = sp.Matrix(
        [
            [-kappa / 2, 0, Delta, momenta],
            [0, -gamma / 2, momenta, omega],
            [-Delta, -positions, (eta - sp.S.Half) * kappa, 0],
            [-positions, -omega, 0, -gamma / 2],
        ]
    )
    thermal = gamma * (n + sp.S.Half)
    D = sp.diag(kappa / 2, thermal, (1 - eta) * kappa / 2, thermal)
    return [sp.ImmutableMatrix(x) for x in (A, D, [[0, 0, sp.sqrt(2 * eta * kappa), 0]])]


def best(task: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    """The least processor time of some rounds, and the result. A kernel pays for all its threads."""
    times = []
    for _ in range(ROUNDS):
        start, result = clock(), task()
        times.append(clock() - start)
    return min(times), result


def scipy_loop(given: list[Any]) -> np.ndarray:
    return np.array([solve_continuous_are(A.T, C.T, D, np.eye(1)) for A, D, C in given])


def main() -> None:
    print(
        "| model | redone | SciPy loop, µs | compiled, µs | ratio | NumPy path, µs | ratio | SciPy's error |"
    )
    print("|---" * 8 + "|")
    for name, (positions, momenta, typical) in MODELS.items():
        A, D, C = matrices(positions, momenta)
        covariance = System(A, D, 0 * A[:, 0], False, information=C.T * C).covariance
        points = np.array(typical) * np.random.default_rng(0).uniform(0.8, 1.2, (POINTS, len(typical)))
        numbers = sp.lambdify(SYMBOLS, [A, D, C])
        peer, theirs = best(
            partial(scipy_loop, [numbers(*x) for x in points[:PEER_POINTS]]), time.thread_time
        )
        cells, peer = [], peer / PEER_POINTS
        for backend, count in (("compiled", POINTS), ("numpy", POINTS // 10)):
            kernel = gs.kernel(covariance, backend=backend)
            seconds, found = best(partial(kernel, dict(zip(SYMBOLS, points[:count].T, strict=True))))
            assert found.ok.all()
            cells += [f"{seconds / count * 1e6:.2g}", f"{peer * count / seconds:.0f}×"]
        ours = found.value[:PEER_POINTS]
        error = (np.abs(theirs - ours).max(axis=(1, 2)) / np.abs(ours).max(axis=(1, 2))).max()
        redone = f"{(found.status == gs.Status.REFINED).mean():.0%}"
        print(f"| {' | '.join([name, redone, f'{peer * 1e6:.0f}', *cells, f'{error:.0e}'])} |", flush=True)
