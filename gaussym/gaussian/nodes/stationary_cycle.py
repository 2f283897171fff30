"""What a generator with a time settles into: a constant steady state, or a cycle that repeats each period."""

from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError
from gaussym.gaussian.nodes.in_time import Integrated, Timed
from gaussym.gaussian.operators.coefficients import parts, split
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, Average, System, unknowns_in

# What is observed is scaled down by this and the period, so that its units do not shorten the steps.
_WEAK = 2**24


def settled(node: Node, what: str, with_mean: bool, *arguments: Any) -> Node:
    """The constant generator or the `Cycle` whose stationary state decides ``what``.

    Unless that is asked ``with_mean``, the drive may vary in any way, since it moves nothing else.
    """
    symbols = sp.Tuple(*(x for x in arguments if isinstance(x, sp.Basic))).free_symbols
    if node.timing and node.timing.symbol.name in map(str, symbols):
        raise InputError(
            f"{what} is a mean over the time, so its arguments cannot hold {node.timing.symbol}; for an "
            "operator that turns, shift the frequency, or write the model in that frame"
        )
    if isinstance(node, Timed) and not with_mean and (node.varies or node.has_varying_ports):
        node = node.without("displacement")
    if not isinstance(node, Timed):
        return node
    if not (node.varies or node.has_varying_ports):
        return node.constant(what)
    if node.clock.period is None:
        raise InputError(
            f"{what} needs a stationary state, and a model that varies in time without a period has none; "
            "give its period if it has one"
        )
    return derived(Cycle.of, node)


@dataclass(frozen=True, eq=False)
class Cycle(Integrated):
    """One period of a generator, with its ports."""

    @staticmethod
    def of(node: Timed) -> "Cycle":
        clock = replace(node.clock, now=node.clock.period, initial=None)
        return Cycle(node.timeless(node).names, node.coefficients, clock, node.always)

    period = property(lambda self: self.clock.period)
    inputs = property(lambda self: (*self.coefficients.inputs, self.period))

    @property
    def decays(self) -> Boolean:
        """Where all Floquet multipliers lie inside the unit circle."""
        X = self.evolved(self.coefficients.drift, self.period).flow
        return System(X, 0 * X, 0 * X[:, 0], True).stable

    def evolved(
        self, drift: sp.ImmutableMatrix, time: sp.Expr, noise: sp.ImmutableMatrix | None = None
    ) -> System:
        """The evolution from 0 to a time, for matrices in `CLOCK` that have this period."""
        noise = 0 * drift if noise is None else noise
        varies = drift.has(CLOCK) or noise.has(CLOCK)
        return System(drift, noise, 0 * drift[:, 0], False, time, self.period if varies else None)

    def response(self, vector: sp.MatrixBase, omega: sp.Expr) -> sp.MatrixBase:
        """The periodic w with -w' = (A^T - i omega) w + vector, in unknowns that `averaged` takes.

        It is the weight with which a force at the time `CLOCK` enters vector^T x at the frequency -omega.
        Only its parts along those a and a^dag that the couplings reach are unknown. So what a symmetry
        forbids is exactly zero, which numbers could not show.
        """
        A = self.coefficients.drift
        basis = sp.kronecker_product(sp.Matrix([[1, 1], [sp.I, -sp.I]]), sp.eye(A.rows // 2))
        (real, imaginary), halves = (real_and_imaginary(basis.H * x / 2) for x in (A.T * basis, vector))
        reached = [k for k in range(A.rows) if any(x[k] != 0 for x in halves)]
        for source in reached:
            driven = (k for k in range(A.rows) if real[k, source] != 0 or imaginary[k, source] != 0)
            reached += sorted(set(driven) - set(reached))
        if not reached:
            return 0 * vector
        real, imaginary = (x[reached, reached] for x in (real, imaginary - omega * sp.eye(A.rows)))
        drift = real.row_join(-imaginary).col_join(imaginary.row_join(real))
        drive = sp.ImmutableMatrix.vstack(*(x[reached, :] for x in halves))
        w = System(drift, 0 * drift, drive, False, None, self.period).mean
        return basis[:, reached] * (w[: len(reached), :] + sp.I * w[len(reached) :, :])

    def averaged(self, value: sp.Expr) -> sp.Expr:
        """The mean over a period of a polynomial in moments at `PHASE`, or a quadratic in responses."""
        real, imaginary = map(self._mean, split(value))
        return real + sp.I * imaginary

    def _mean(self, value: sp.Expr) -> sp.Expr:
        """With z = (w, constant), the responses obey -z' = M^T z, and the value is z^T N z.

        Its integral is z^T Y z at the end of the period, where Y is the noise that the drift M gathers
        from N. So one evolution gives both the periodic w and the mean.
        """
        unknowns = sorted(unknowns_in([value]), key=cmp_to_key(sp.Basic.compare))
        responses = list(
            dict.fromkeys(x.system for x in unknowns if x.system.period and x.system.time is None)
        )
        if not responses:
            return Average(value.xreplace({CLOCK: PHASE}), self.period)
        w, constant = sp.Matrix.vstack(*(x.mean for x in responses)), _WEAK * self.period
        slope, origin = sp.Matrix([value]).jacobian(w), dict.fromkeys(w, sp.S.Zero)
        edge = slope.xreplace(origin) / (2 * constant)
        N = sp.Matrix(
            [[slope.jacobian(w) / 2, edge.T], [edge, sp.diag(value.xreplace(origin) / constant**2)]]
        )
        M = sp.diag(*(x.drift.T for x in responses), 0)
        M[-1, :-1] = sp.Matrix.hstack(*(x.drive.T for x in responses)) / constant
        period = self.evolved(M.as_immutable(), self.period, real_and_imaginary(N)[0])
        back = period.flow.T[:-1, :]
        z = sp.Matrix([System(back[:, :-1], 0 * back[:, :-1], back[:, -1] * constant, True).mean, [constant]])
        return z.dot(period.covariance * z) / self.period


def real_and_imaginary(matrix: sp.MatrixBase) -> list[sp.ImmutableMatrix]:
    """The two parts of a matrix of coefficients, in which what cancels is zero."""
    return [sp.ImmutableMatrix(*matrix.shape, x) for x in zip(*map(parts, matrix), strict=True)]
