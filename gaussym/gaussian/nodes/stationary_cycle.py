"""What a generator with a time settles into: a constant steady state, or a cycle that repeats each period."""

from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError
from gaussym.gaussian.nodes.in_time import Integrated, Timed
from gaussym.gaussian.nodes.moving_field import AboutTrajectory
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
            + (", or take the model of rotating_frame()" if node.frame else "")
            + (", or leave the time out for the branches" if isinstance(node, AboutTrajectory) else "")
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
        basis = sp.kronecker_product(sp.Matrix([[1, 1], [sp.I, -sp.I]]), sp.eye(len(self.coefficients.modes)))
        # Each column has the norm sqrt(2).
        basis = sp.diag(basis, *[1 + sp.I] * len(self.coefficients.variables))
        (real, imaginary), halves = (_real_and_imaginary(basis.H * x / 2) for x in (A.T * basis, vector))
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
        """The mean over a period of a polynomial in moments at `PHASE`, or a quadratic in responses.

        With z = (w, constant), the responses obey -z' = M^T z, and the value is z^T N z. Its integral is
        z^T Y z at the end of the period, where Y is the noise that the drift M gathers from N. So one
        evolution gives both the periodic w and the mean.
        """
        systems = (x.system for x in sorted(unknowns_in([value]), key=cmp_to_key(sp.Basic.compare)))
        responses = list(dict.fromkeys(x for x in systems if x.period and x.time is None))
        if not responses:
            real, imaginary = (Average(x.xreplace({CLOCK: PHASE}), self.period) for x in split(value))
            return real + sp.I * imaginary
        constant = _WEAK * self.period
        M = sp.diag(*(x.drift.T for x in responses), 0)
        M[-1, :-1] = sp.Matrix.hstack(*(x.drive.T for x in responses)) / constant
        N = _quadratic_form(value, [x for one in responses for x in one.mean], constant)
        real, imaginary = (self._gathered(M.as_immutable(), x, constant) for x in _real_and_imaginary(N))
        return real + sp.I * imaginary

    def _gathered(self, M: sp.ImmutableMatrix, N: sp.ImmutableMatrix, constant: sp.Expr) -> sp.Expr:
        whole = self.evolved(M, self.period, N)
        X, delta = whole.flow.T[:-1, :-1], whole.flow.T[:-1, -1]
        z = [*System(X, 0 * X, delta * constant, True).mean, constant]
        return sp.Add(*(z[i] * x * z[j] for (i, j), x in whole.covariance.todok().items())) / self.period


def _quadratic_form(value: sp.Expr, w: list[sp.Expr], constant: sp.Expr) -> sp.MatrixBase:
    """The symmetric N with value = z^T N z for z = (w, constant)."""
    leaves = {x: sp.Dummy() for x in _coefficients(value)}
    terms = sp.ring([*w, *leaves.values()], sp.QQ)[0](value.xreplace(leaves)).terms()
    N = sp.zeros(len(w) + 1)
    for powers, number in terms:
        places = [k for k, power in enumerate(powers[: len(w)]) for _ in range(power)]
        factor = sp.Mul(number, *map(pow, leaves, powers[len(w) :]))
        N[tuple([*places, -1, -1][:2])] += factor / constant ** (2 - len(places))
    return (N + N.T) / 2


def _coefficients(value: sp.Expr) -> list[sp.Expr]:
    """The largest parts of a polynomial that hold no unknown, but for rational numbers."""
    if unknowns_in([value]):
        return [x for part in value.args for x in _coefficients(part)]
    return [] if value.is_Rational else [value]


def _real_and_imaginary(matrix: sp.MatrixBase) -> list[sp.ImmutableMatrix]:
    """The two parts of a matrix of coefficients, in which what cancels is zero."""
    return [sp.ImmutableMatrix(*matrix.shape, x) for x in zip(*map(parts, matrix), strict=True)]
