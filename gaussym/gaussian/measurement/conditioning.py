"""The state that is left when some modes have been measured."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product

import sympy as sp

from gaussym.gaussian.measurement.detectors import Detector
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import Moments
from gaussym.matrices.implicit.unknowns import System

_MOST_WRITTEN_OUT = 4


class Conditional(Moments):
    """The moments of the other modes and of the variables, for the likeliest outcome.

    A homodyne of y = u^T x at the efficiency eta turns V into V - eta V u u^T V/(eta u^T V u + (1 - eta)/2).
    The likeliest outcome is the mean of y, and leaves all means as they are. Only the entries that an
    observable needs are found, since others may be long, or infinite in an Ohmic bath.

    With a ``reference`` state and the names of its modes, the outcome is the mean y0 of y in that state.
    It moves the means by eta V u (y0 - <y>)/(eta u^T V u + (1 - eta)/2).
    """

    def __init__(
        self,
        way: Way,
        state: Moments,
        modes: Sequence[str],
        detectors: Sequence[Detector],
        reference: Moments | None = None,
        names: Sequence[str] = (),
    ) -> None:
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
        self._offset = sp.zeros(self._size, 1)
        if reference is not None:
            self.condition, self.domain = self.condition & reference.condition, self.domain & reference.domain
            for k, half in product(gone, (0, 1)):
                row, same = k + half * count, names.index(modes[k]) + half * len(names)
                self._offset[row] = state.mean[row] - reference.mean[same]

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        mean = self._state.mean.extract(self._kept, [0])
        return mean + self._left(self._kept, self._offset)[:-1, -1] if any(self._offset) else mean

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self.for_rows(range(len(self._kept))).covariance

    def _left(self, wanted: Sequence[int], offset: sp.MatrixBase | None = None) -> sp.MatrixBase:
        """The upper triangle of what is left. A last column of offsets turns into the shifts of the means."""
        measured = sorted({k for u, _ in self._homodynes for k, _ in u.todok()})
        before = self._state.for_rows([*wanted, *measured]).covariance
        unit = sp.SparseMatrix.eye(self._size)
        basis = sp.SparseMatrix.hstack(
            unit[:, :0], *(u for u, _ in self._homodynes), *(unit[:, k] for k in wanted)
        )
        V = (basis.T * before * basis).applyfunc(self.shortest)
        if offset is not None:
            V = sp.Matrix(sp.diag(V, 0))
            V[:-1, -1] = basis.T * offset
        many = self.way is Way.IMPLICIT and len(self._homodynes) > _MOST_WRITTEN_OUT
        return (self._at_once if many else self._in_turn)(V, [eta for _, eta in self._homodynes])

    def for_rows(self, rows: Sequence[int]) -> Moments:
        left, after = self._left([self._kept[k] for k in rows]), sp.zeros(len(self._kept))
        for (i, row), (j, column) in product(enumerate(rows), repeat=2):
            after[row, column] = left[min(i, j), max(i, j)]
        return Moments(
            self.way, self.mean, after.as_immutable(), self.condition, self.domain, classical=self.classical
        )

    def _in_turn(self, V: sp.MatrixBase, efficiencies: Sequence[sp.Expr]) -> sp.MatrixBase:
        """The upper triangle of what is left of a covariance when its first rows have been measured."""
        for eta in efficiencies:
            spread, c, V = self.shortest(eta * V[0, 0] + (1 - eta) / 2), V[0, 1:], sp.Matrix(V[1:, 1:])
            for i, j in combinations_with_replacement(range(V.rows), 2):
                V[i, j] = self.shortest(V[i, j] - eta * c[i] * c[j] / spread)
        return V

    def _at_once(self, V: sp.MatrixBase, efficiencies: Sequence[sp.Expr]) -> sp.MatrixBase:
        """The same with the gains as unknowns of linear systems, since each step triples a formula."""
        n, eta = len(efficiencies), sp.ImmutableMatrix(sp.diag(*efficiencies))
        spread, c = sp.ImmutableMatrix(eta * V[:n, :n] + (sp.eye(n) - eta) / 2), V[:n, n:].as_immutable()
        gains = (System(-spread, 0 * spread, eta * c[:, j], False).mean for j in range(c.cols))
        return V[n:, n:] - c.T * sp.Matrix.hstack(sp.zeros(n, 0), *gains)

    def cancelled(self, expr: sp.Expr) -> sp.Expr:
        """Products of long moments stay as they are."""
        return self.shortest(expr)

    def reduced(self, modes: Sequence[int]) -> Moments:
        return self.for_rows(self.rows_of(modes)).reduced(modes)

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        return self.for_rows([k for k in range(weights.rows) if any(weights[k, :])]).trace(weights)
