"""The Riccati equation of the covariance under continuous measurement, and why it may not settle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from gaussym.algebra.rings.zero import normal
from gaussym.gaussian.measurement.detectors import Detector
from gaussym.gaussian.protocol.node import Node
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.implicit.unknowns import CLOCK


class Filter(NamedTuple):
    """V' = A V + V A^T + D - V R V, where R is the rate at which information is gained."""

    A: sp.ImmutableMatrix
    D: sp.ImmutableMatrix
    R: sp.ImmutableMatrix

    @property
    def hamiltonian(self) -> sp.ImmutableMatrix:
        """The H for which V = u w^-1 obeys the equation if (u, w)' = H (u, w)."""
        return self.A.row_join(self.D).col_join(self.R.row_join(-self.A.T))

    def rate(self, V: sp.MatrixBase) -> sp.MatrixBase:
        return self.A * V + V * self.A.T + self.D - V * self.R * V

    def block(self, rows: Sequence[int]) -> "Filter":
        return Filter(*(x.extract(rows, rows) for x in self))

    def about(self, S: sp.MatrixBase) -> "Filter":
        """The equation of V - S."""
        return Filter(self.A - S * self.R, self.rate(S), self.R)


def filter_of(
    model: Node, detectors: Sequence[Detector], joined: Node | None = None, start: sp.Expr = sp.S.Zero
) -> Filter:
    """A current C x + noise takes (V C^T + G) W (V C^T + G)^T off the rate of V; ports are independent.

    Its white noise has the covariance W^-1, and the correlation G with the noise that drives x.
    A generator that is ``joined`` has the model's rows first, then rows that no watched input drives. Its
    clock starts at the model's time ``start``.
    """
    A, D, _ = (joined or model).matrices()
    R, form, inside = 0 * A, model.lindblad, sp.eye(A.rows)[:, : model.size]
    assert form is not None
    for detector in detectors:
        port = model.ports[detector.name]
        read, force, N = form.in_quadratures(port)
        angles, (eta, *_) = zip(*detector.quadratures, strict=True)
        U = sp.Matrix([[sp.cos(angle), sp.sin(angle)] for angle in angles])
        noise = (sp.eye(U.rows) / 2 + eta * U * (N - sp.eye(2) / 2) * U.T).applyfunc(_cancelled)
        weight = port.rate * eta * noise.adjugate() / noise.det(method="berkowitz")
        current = U * read * inside.T, inside * force * N * U.T, weight
        C, G, W = (x.xreplace({CLOCK: CLOCK + start}) for x in current)
        A, D, R = A - G * W * C, D - G * W * G.T, R + C.T * W * C
    return Filter(*(sp.ImmutableMatrix(x.applyfunc(_cancelled)) for x in (A, D, R)))


def _cancelled(entry: sp.Expr) -> sp.Expr:
    """A function of the time stays whole, since its factors may overflow."""
    return entry if entry.has(CLOCK) else normal(entry)


def unsettled(equation: Filter, rows: Sequence[str]) -> str:
    """Why an equation in numbers has no stabilising solution; ``rows`` names the quadratures.

    By Hautus's test, a motion with the eigenvalue s is unseen if (A - s) v = 0 and R v = 0.
    """
    A, R = (np.array(numbers(x.flat()), float).reshape(x.shape) for x in (equation.A, equation.R))
    A, R = (x / (np.abs(x).max() or 1) for x in (A, R))
    unseen = np.zeros(len(A))
    for s in (x for x in np.linalg.eigvals(A) if x.real > -1e-13):
        _, sizes, vectors = np.linalg.svd(np.vstack([A - s * np.eye(len(A)), R]))
        unseen += np.abs(vectors[sizes < 1e-12]).sum(axis=0)
    if names := [name for name, share in zip(rows, unseen, strict=True) if share > 1e-6]:
        return (
            f"a motion of {', '.join(names)} does not decay, and no detector sees it; damp it, watch "
            "another quadrature or port, or give a time and an initial state"
        )
    return (
        "a motion is left without damping and without noise, so that the variance approaches its limit only "
        "as a power of the time; add some loss or noise, or give a time and an initial state"
    )
