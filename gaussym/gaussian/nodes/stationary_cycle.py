"""What a generator with a time settles into: a constant steady state, or a cycle that repeats each period."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.errors import InputError
from gaussym.gaussian.nodes.given import Given
from gaussym.gaussian.nodes.in_time import Integrated, Timed
from gaussym.gaussian.operators.coefficients import parts, split
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.at_point import Values
from gaussym.gaussian.protocol.node import Node, derived
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, Average, System


def settled(node: Node, what: str, with_mean: bool) -> Node:
    """The constant generator or the `Cycle` whose stationary state decides ``what``.

    Unless that is asked ``with_mean``, the drive may vary in any way, since it moves nothing else.
    """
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

    def _substituted(self, values: Values) -> Node:
        return Cycle(*super()._substituted(values).__getstate__().values())

    @property
    def decays(self) -> Boolean:
        """Where all Floquet multipliers lie inside the unit circle."""
        X = self.flow(self.coefficients.drift, self.period)
        return System(X, 0 * X, 0 * X[:, 0], True).stable

    def flow(self, drift: sp.ImmutableMatrix, time: sp.Expr) -> sp.ImmutableMatrix:
        """X from 0 to a time, for a drift in `CLOCK` that has this period."""
        return self._evolution(drift, 0 * drift[:, 0], time).flow

    def _evolution(self, drift: sp.ImmutableMatrix, drive: sp.ImmutableMatrix, time: sp.Expr) -> System:
        varies = drift.has(CLOCK) or drive.has(CLOCK)
        return System(drift, 0 * drift, drive, False, time, self.period if varies else None)

    @cached_property
    def backwards(self) -> Given:
        """The generator at the time period - `PHASE`. A port's varying rate has gone into its operator."""
        found = self.coefficients.subs({CLOCK: self.period - PHASE})
        assert isinstance(found, Given)

        def at_unit_rate(port: Port) -> Port:
            moved = replace(port, operator=sp.sqrt(port.rate) * port.operator, rate=sp.S.One)
            return moved if port.rate.has(PHASE) else port

        form = found.form and replace(found.form, ports=tuple(map(at_unit_rate, found.form.ports)))
        return replace(found, form=form)

    @lru_cache(maxsize=16)  # noqa: B019
    def response(self, vector: sp.ImmutableMatrix, omega: sp.Expr) -> tuple[sp.MatrixBase, sp.MatrixBase]:
        """The periodic w(`PHASE`) with w' = (A^T - i omega) w + vector, for the A of `backwards`.

        It is the weight with which a force at that time enters vector^T x at the frequency -omega. It comes
        as a basis and the components in it: those along the a and a^dag that the couplings reach, so that
        what a symmetry forbids is exactly zero.
        """
        A = self.backwards.drift
        basis = sp.kronecker_product(sp.Matrix([[1, 1], [sp.I, -sp.I]]), sp.eye(A.rows // 2))
        drift, drive = (cancelled(basis.H * x / 2) for x in (A.T * basis, vector))
        reached = [k for k, x in enumerate(drive) if x != 0]
        for source in reached:
            reached += [k for k, x in enumerate(drift[:, source]) if x != 0 and k not in reached]
        if not (size := len(reached := sorted(reached))):
            return basis, drive
        drift = drift.extract(reached, reached) - sp.I * omega * sp.eye(size)
        (real, imaginary), halves = (
            [x.applyfunc(lambda y, k=k: parts(y)[k]).xreplace({PHASE: CLOCK}) for k in (0, 1)]
            for x in (drift, drive.extract(reached, [0]))
        )
        drift = sp.ImmutableMatrix(sp.BlockMatrix([[real, -imaginary], [imaginary, real]]))
        w = self._periodic_mean(drift, sp.ImmutableMatrix.vstack(*halves))
        return basis[:, reached], w[:size, :] + sp.I * w[size:, :]

    def _periodic_mean(self, drift: sp.ImmutableMatrix, drive: sp.ImmutableMatrix) -> sp.MatrixBase:
        whole, part = (self._evolution(drift, drive, time) for time in (self.period, PHASE))
        if not whole.varying:
            return System(drift, 0 * drift, drive, False).mean
        return part.flow * System(whole.flow, 0 * drift, whole.mean, True).mean + part.mean

    def averaged(self, value: sp.Expr) -> sp.Expr:
        """The mean over `PHASE` of a polynomial in unknowns."""
        real, imaginary = (Average(x, self.period) for x in split(value))
        return real + sp.I * imaginary


def cancelled(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """A matrix of complex coefficients in which what cancels is zero."""
    return sp.ImmutableMatrix(*matrix.shape, [x + sp.I * y for x, y in map(parts, matrix)])
