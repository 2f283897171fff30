"""The state that is left when some modes have been measured."""

from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from gaussym.gaussian.measurement.detectors import Detector
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.moments import Moments


class Conditional(Moments):
    """The moments of the other modes and of the variables, for the likeliest outcome.

    A homodyne of y = u^T x at the efficiency eta turns V into V - eta V u u^T V/(eta u^T V u + (1 - eta)/2).
    The likeliest outcome is the mean of y, and leaves all means as they are. Only the entries that an
    observable needs are found, since others may be long, or infinite in an Ohmic bath.
    """

    def __init__(self, way: Way, state: Moments, modes: Sequence[str], detectors: Sequence[Detector]) -> None:
        self.way, self.condition, self.classical = way, state.condition, state.classical
        self.domain, self.lindblad = sp.And(state.domain, *(x.domain for x in detectors)), None
        count, gone = len(modes), [modes.index(x.name) for x in detectors]
        self._state, self._size = state, 2 * count + state.classical
        self._kept = [k for k in range(self._size) if k >= 2 * count or k % count not in gone]
        self._homodynes = [
            (sp.SparseMatrix(self._size, 1, {(k, 0): sp.cos(angle), (k + count, 0): sp.sin(angle)}), eta)
            for k, x in zip(gone, detectors, strict=True)
            for angle, eta in x.quadratures
            if eta != 0
        ]

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self._state.mean.extract(self._kept, [0])

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self.for_rows(range(len(self._kept))).covariance

    def for_rows(self, rows: Sequence[int]) -> Moments:
        wanted = [self._kept[k] for k in rows]
        measured = sorted({k for u, _ in self._homodynes for k, _ in u.todok()})
        before = self._state.for_rows([*wanted, *measured]).covariance
        unit = sp.SparseMatrix.eye(self._size)
        basis = sp.SparseMatrix.hstack(
            unit[:, :0], *(u for u, _ in self._homodynes), *(unit[:, k] for k in wanted)
        )
        V = (basis.T * before * basis).applyfunc(self.shortest).tolist()
        for k, (_, eta) in enumerate(self._homodynes):
            spread = self.shortest(eta * V[k][k] + (1 - eta) / 2)
            for i in (i for i in range(k + 1, len(V)) if V[k][i] != 0):
                for j in range(i, len(V)):
                    V[i][j] = self.shortest(V[i][j] - eta * V[k][i] * V[k][j] / spread)
        after = sp.zeros(len(self._kept))
        for i, row in enumerate(rows, len(self._homodynes)):
            for j, column in enumerate(rows, len(self._homodynes)):
                after[row, column] = V[min(i, j)][max(i, j)]
        return Moments(
            self.way, self.mean, after.as_immutable(), self.condition, self.domain, classical=self.classical
        )

    def reduced(self, modes: Sequence[int]) -> Moments:
        return self.for_rows([*modes, *(k + self.mode_count for k in modes)]).reduced(modes)

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        return self.for_rows([k for k in range(weights.rows) if any(weights[k, :])]).trace(weights)
