"""Closed solutions of a Riccati equation that falls into blocks of one or two quadratures."""

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.known_signs import signs_of
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import is_zero, normal
from gaussym.algebra.special.functions import SinhcSqrt
from gaussym.errors import TooLargeError
from gaussym.gaussian.measurement.filter_equation import Filter
from gaussym.gaussian.nodes.composition import mirrored
from gaussym.gaussian.quantities.moments import shortest
from gaussym.matrices.equations.lyapunov_stein import solution_matrix
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.propagators import propagator
from gaussym.matrices.polynomial.structure import components
from gaussym.matrices.verdicts.stability import hurwitz

#: The decay rate of one quadrature under the filter; the sum and the product of the rates of two.
RATE, SUM, PRODUCT = (sp.Dummy(name, positive=True) for name in ("Lambda", "tau", "delta"))


class Solution(NamedTuple):
    """A covariance in names for square roots, what stands under each root, and where it holds."""

    outline: sp.MatrixBase
    squares: dict[sp.Symbol, sp.Expr]
    proviso: Boolean = sp.true
    #: Whether the ``proviso`` is known to make all that stands under the roots positive.
    suffices: bool = False

    def spelled(self, thing: sp.Basic) -> sp.Basic:
        for name, square in reversed(self.squares.items()):
            thing = thing.xreplace({name: sp.sqrt(square)})
        return thing

    @property
    def condition(self) -> Boolean:
        squares = () if self.suffices else self.squares.values()
        return sp.And(self.proviso, *(self.spelled(x) > 0 for x in squares))


def blocks(equation: Filter, start: sp.MatrixBase | None = None) -> list[list[int]]:
    """The sets of rows that neither the equation nor the initial covariance couples."""
    matrices = (*equation, *([] if start is None else [start]))
    every = range(equation.A.rows)
    found = components([[int(any(x[i, j] != 0 for x in matrices)) for j in every] for i in every])
    if any(len(rows) > 2 and any(equation.block(rows).R) for rows in found):
        raise TooLargeError(
            "the measurement couples more than two quadratures, so its Riccati equation has no solution in "
            "square roots; give all parameters values for numbers, or use gaussym.kernel or gaussym.sweep"
        )
    return found


def _isotropic(equation: Filter, *others: sp.MatrixBase) -> bool:
    """Whether V is a multiple of 1: all matrices are, but for a rotation in the drift."""
    A, D, R = equation
    return all(is_zero(x - x[0] * sp.eye(A.rows)) for x in (A + A.T, D, R, *others))


def settled(equation: Filter) -> Solution:
    """The stabilising solution for one of the `blocks`."""
    A, D, R = equation
    if not any(R):
        stable = hurwitz(A)
        return Solution(0 * A if stable is sp.false else solution_matrix(A, D, False), {}, stable)
    if _isotropic(equation):
        square = sp.factor(A[0] ** 2 + R[0] * D[0])
        return Solution((A[0] + RATE) / R[0] * sp.eye(A.rows), {RATE: square}, sp.Ne(R[0], 0))
    H = equation.hamiltonian
    squares = {
        PRODUCT: _grouped(normal(H.det(method="berkowitz"))),
        SUM: normal((H * H).trace() / 2) + 2 * PRODUCT,
    }
    # H^2 - tau H + delta annihilates (V, 1), and its lower rows give V.
    P = (H * H - SUM * H + PRODUCT * sp.eye(4))[2:, :]
    if (below := normal(P[:, :2].det(method="berkowitz"))) == 0:
        return _half_seen(equation)
    tops = mirrored(-P[:, :2].adjugate() * P[:, 2:])

    def entry(top: sp.Expr) -> sp.Expr:
        above, under = sp.fraction(normal(top / below))
        return sp.factor_terms(sp.collect(above, [SUM, PRODUCT], sp.factor)) / under

    return Solution(tops.applyfunc(entry), squares, sp.Ne(_seen(equation), 0), _noise_reaches_all(equation))


def _grouped(square: sp.Expr) -> sp.Expr:
    """What stands under a root, as a sum of two products if it would else fall into several roots."""
    staying = [x for x in sp.Mul.make_args(square) if x.is_Add or x.is_Symbol]
    if len(staying) < 2 or [len(x.args) > 2 for x in staying if x.is_Add] != [True]:
        return square
    terms = sp.expand_mul(square)
    sums = [sp.Add(*map(normal, terms.as_independent(x))) for x in sp.ordered(square.free_symbols)]
    return min((x for x in sums if x.is_Add), key=length, default=square)


def _seen(equation: Filter) -> sp.Expr:
    """What is not zero if both quadratures leave a trace in the record."""
    A, _, R = equation
    found = normal(R.det()) or normal((R * A - A.T * R)[0, 1])
    return -found if found.could_extract_minus_sign() else found


def _noise_reaches_all(equation: Filter) -> bool:
    """Whether the noise surely reaches every motion. If all are seen too, the state settles."""
    A, D, R = equation
    semidefinite = all(-1 not in signs_of(normal(x)) for x in (D[0, 0], D[1, 1], D.det(method="berkowitz")))
    return semidefinite and 0 not in signs_of(_seen(Filter(A.T, R, D)))


def _half_seen(equation: Filter) -> Solution:
    """The measured quadrature is not driven by the other, whose moments then obey linear equations."""
    k = 0 if equation.R[0, 0] != 0 else 1
    x, y = (normal(entry / equation.R[k, k]) for entry in equation.R[k, :])
    T = sp.Matrix([[x, y], [k, 1 - k]])
    back = T.adjugate() / T.det()
    A, D, r = (T * equation.A * back).applyfunc(normal), T * equation.D * T.T, equation.R[k, k]
    seen = (A[0, 0] + RATE) / r
    mixed = (A[1, 0] * seen + D[0, 1]) / (RATE - A[1, 1])
    other = (r * mixed**2 - 2 * A[1, 0] * mixed - D[1, 1]) / (2 * A[1, 1] or 1)
    V = (back * sp.Matrix([[seen, mixed], [mixed, other]]) * back.T).applyfunc(shortest)
    return Solution(V, {RATE: sp.factor(A[0, 0] ** 2 + r * D[0, 0])}, sp.Ne(r, 0) & (A[1, 1] < 0))


def transient(equation: Filter, start: sp.MatrixBase, time: sp.Expr) -> Solution:
    """The solution from an initial covariance, for one of the `blocks`."""
    A, D, R = equation
    if _isotropic(equation, start):
        square, v = sp.factor(A[0] ** 2 + R[0] * D[0]), start[0]
        if R[0] == 0:  # a linear equation, whose solution is regular where the damping vanishes
            growth = sp.exp(A[0] * time)
            V = v * growth**2 + D[0] * time * growth * SinhcSqrt(square * time**2)
            return Solution(V * sp.eye(A.rows), {})
        T = time if square == 0 else sp.tanh(RATE * time) / RATE
        V = (v + normal(A[0] * v + D[0]) * T) / (1 + normal(R[0] * v - A[0]) * T)
        return Solution(V * sp.eye(A.rows), {} if square == 0 else {RATE: square})
    flow = propagator(equation.hamiltonian, Clock(time, False))
    both = flow.matrix * start.col_join(sp.eye(2))
    V = mirrored(both[:2, :] * both[2:, :].adjugate()) / both[2:, :].det(method="berkowitz")
    return Solution(V.applyfunc(shortest), {}, flow.condition)
