"""The frame, with one frequency for each mode, in which a generator is constant.

Let a_k = exp(-i w_k t) b_k, which is x = R(t) y with R = exp(W t). If A(t) = R A(0) R^T, D(t) = R D(0) R^T
and u(t) = R u(0), then y has the constant generator A(0) - W, D(0), u(0). In the ladder operators that says:
each entry of the three matrices is one harmonic, whose frequency is a sum or a difference of the w_k.
Classical variables do not turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import is_zero
from gaussym.gaussian.nodes.composition import Composed, Step
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.protocol.node import History, Node
from gaussym.gaussian.protocol.vocabulary import Matrices, Way
from gaussym.gaussian.timed.harmonics import harmonics
from gaussym.matrices.implicit.unknowns import CLOCK


def frame_frequencies(matrices: Matrices, count: int) -> tuple[sp.Expr, ...] | None:
    """The w_k that make matrices in `CLOCK` constant for all values of the parameters, or None.

    Of several frames it is the one with the least sum of squares, which shares a mismatch evenly.
    """
    equations: dict[sp.ImmutableMatrix, sp.Expr] = {}
    for row, entry in _ladder_entries(matrices, count):
        if (terms := harmonics(entry, CLOCK)) is None:
            return None
        for nu, coefficient in terms.items():
            if not is_zero(coefficient) and not is_zero(equations.setdefault(row, -nu) + nu):
                return None
    left, right = sp.Matrix.vstack(0 * row, *equations), sp.Matrix([0, *equations.values()])
    found = (left.pinv() * right).applyfunc(sp.expand)
    return tuple(map(sp.factor_terms, found)) if is_zero(left * found - right) else None


def _ladder_entries(matrices: Matrices, count: int) -> Iterator[tuple[sp.ImmutableMatrix, sp.Expr]]:
    """Each entry between ladder operators, after the row r with which it must turn as exp(-i r.w t)."""
    unit, (A, D, u) = sp.ImmutableMatrix.eye(count), matrices
    for v in (u, *(M[:, z] for M in (A, A.T, D) for z in range(2 * count, A.rows))):
        yield from ((unit[j, :], v[j] + sp.I * v[j + count]) for j in range(count))
        yield from ((0 * unit[0, :], entry) for entry in v[2 * count :])
    for M, j, k, sign in product(matrices[:2], range(count), range(count), (1, -1)):
        q, p = (M[j, place] + sp.I * M[j + count, place] for place in (k, k + count))
        yield unit[j, :] + sign * unit[k, :], q + sign * sp.I * p


def frame_matrices(matrices: Matrices, frequencies: Sequence[sp.Expr]) -> Matrices:
    """A(0) - W, D(0) and u(0)."""
    drift, diffusion, drive = (x.xreplace({CLOCK: sp.S.Zero}) for x in matrices)
    w = sp.diag(*frequencies)
    W = _turning(0 * w, w, sp.zeros(drift.rows - 2 * w.rows))
    return Matrices(drift - W, diffusion, drive)


def rotation(like: Node, frequencies: Sequence[sp.Expr], time: sp.Expr) -> Given:
    """The channel R(t), which leads from the frame back to the modes as they were typed."""
    even, odd = (sp.diag(*(wave(w * time) for w in frequencies)) for wave in (sp.cos, sp.sin))
    R = _turning(even, odd, sp.eye(len(like.variables)))
    return Given.of(replace(like.names, abbreviation=None).including(time), (R, 0 * R, None), True)


def _turning(even: sp.Matrix, odd: sp.Matrix, classical: sp.Matrix) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix(sp.diag(even.row_join(odd).col_join((-odd).row_join(even)), classical))


@dataclass(frozen=True, eq=False)
class Turned(Composed):
    """The evolution in a frame, and then its `rotation`.

    After ``whole_periods`` the two commute, so the first has the stability and the steady state of both.
    """

    whole_periods: bool

    @staticmethod
    def of(evolved: Evolved, frequencies: Sequence[sp.Expr], whole_periods: bool) -> "Turned":
        steps = (Step(x, x.modes) for x in (evolved, rotation(evolved, frequencies, evolved.time)))
        return Turned(evolved.names, tuple(steps), whole_periods)

    is_evolution = property(lambda self: True)

    @property
    def origin(self) -> Node:  # type: ignore[override]
        return self.steps[0].channel.origin if self.whole_periods else super().origin

    def history(self, way: Way) -> History:
        return History(self) if self.whole_periods else super().history(way)

    def fixed_point(self) -> sp.ImmutableMatrix:
        return self.steps[0].channel.fixed_point() if self.whole_periods else super().fixed_point()

    def check_steady(self) -> None:
        self.steps[0].channel.check_steady() if self.whole_periods else super().check_steady()

    def stability(self) -> Boolean:
        return self.steps[0].channel.stability() if self.whole_periods else super().stability()
