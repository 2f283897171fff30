"""The periodic steady state of a generator and its response, for what is averaged over a period."""

from dataclasses import replace

import sympy as sp

from gaussym.errors import TooLargeError
from gaussym.gaussian.nodes.stationary_cycle import Cycle, cancelled
from gaussym.gaussian.operators.coefficients import conjugate, split
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.moments import Moments
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE


class Periodic(Moments):
    """The state at the time `PHASE`, in unknowns; see `Solved` for the methods.

    A response runs backwards from what is observed. So ``drift``, ``diffusion`` and ``lindblad``, which it
    is multiplied with, are those at the time period - `PHASE`. The mean over a period is the same.
    """

    discrete = False

    def __init__(self, way: Way, cycle: Cycle, time: sp.Expr = PHASE) -> None:
        if way is not Way.IMPLICIT:
            raise TooLargeError(
                "the mean over a period has no closed form; give all parameters values for numbers, use "
                "gaussym.kernel or gaussym.sweep, or take the averaged() generator"
            )
        start, (X, Y, delta) = (
            cycle.system,
            replace(cycle, clock=replace(cycle.clock, now=time)).matrices(way),
        )
        covariance = X * start.covariance * X.T + Y
        mean, form = X * start.mean + delta, cycle.backwards.form
        super().__init__(way, mean, covariance, cycle.decays, cycle.domain, form)
        self._cycle = cycle

    drift = property(lambda self: self._cycle.backwards.drift)
    diffusion = property(lambda self: self._cycle.backwards.diffusion)

    def limited(self, most: int = 0) -> "Periodic":
        return self

    def later(self, delay: sp.Expr) -> "Periodic":
        return Periodic(self.way, self._cycle, PHASE + delay)

    def averaged(self, value: sp.Expr) -> sp.Expr:
        return self._cycle.averaged(value)

    def flow(self, time: sp.Expr) -> sp.MatrixBase:
        """X from `PHASE` to `PHASE` + time."""
        drift = self._cycle.coefficients.drift.xreplace({CLOCK: CLOCK + PHASE})
        return self._cycle.flow(drift, time) if time != 0 else sp.eye(drift.rows)

    def propagated(
        self, row: sp.MatrixBase, time: sp.Expr, column: sp.MatrixBase
    ) -> tuple[sp.Expr, sp.Basic]:
        return (row * self.flow(time) * column)[0], sp.true

    def filtered(
        self, left: sp.MatrixBase, noise: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr
    ) -> sp.Expr:
        (U, u), (V, v) = (
            self._cycle.response(x.as_immutable(), omega) for x in (left, right.applyfunc(conjugate))
        )
        value = (u.T * cancelled(U.T * noise * V.conjugate()) * v.applyfunc(conjugate))[0]
        return self.averaged(split(value)[0] if (U, u) == (V, v) else value)

    def transfer(self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, direct: sp.Expr) -> sp.Expr:
        """It varies with the time of the input. Its mean keeps the frequency; its harmonics convert it."""
        basis, components = self._cycle.response(left.as_immutable(), -omega)
        return direct + components.dot(cancelled(basis.T * right))
