"""The unknowns of systems as balls of a program, with each system solved once."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from gaussym.algebra.rings.trees import nodes, replaced
from gaussym.algebra.special.matsubara import MatsubaraSum
from gaussym.matrices.implicit.distinct_entries import Place, upper_triangle
from gaussym.matrices.implicit.unknowns import System, Unknown
from gaussym.matrices.polynomial.structure import reached
from gaussym.numeric.programs.enclosures import Ball
from gaussym.numeric.programs.straight_line import Builder, Node
from gaussym.numeric.solvers.certificate import Certificate
from gaussym.numeric.solvers.evolution.riccati_guess import guess
from gaussym.numeric.solvers.evolution.squaring import evolve
from gaussym.numeric.solvers.evolution.written_squaring import written_evolution, written_scattering
from gaussym.numeric.solvers.steady_steps import Real, SteadyState

Parts = dict[str, dict[Place, Ball]]

# Each share of the noise costs one solution, and their number grows with the rows.
_LARGEST_IN_SHARES = 8


class Systems:
    """``real`` lowers the entries of a system, which may hold unknowns of others.

    If ``written``, a generator evolves in loops that a standalone file can hold.
    """

    def __init__(self, builder: Builder, real: Real, kind: type[Ball], written: bool) -> None:
        self._builder, self._real, self._kind, self._written = builder, real, kind, written
        self._steady: dict[System, SteadyState] = {}
        self._parts: dict[System, Parts] = {}
        self._certificates: dict[tuple[sp.ImmutableMatrix, bool], Certificate] = {}
        # For the closed loop of a Riccati equation, the system whose covariance suits a certificate.
        self._closed_loops: dict[sp.ImmutableMatrix, System] = {}

    def unknown(self, unknown: Unknown) -> Ball:
        """A ball whose radius is infinite where nothing is proved."""
        system = unknown.system
        if system.information is not None:
            if system not in self._parts:
                self._riccati(system, system.information)
            return self._parts[system][unknown.part][unknown.place]
        if unknown.part == "margin":
            certificate = self.certificate(system)
            return self._proved(self._kind.of(certificate.stable.select(1, -1)), certificate.decided)
        if unknown.part == "covariance" and (shares := _thermal_shares(system)):
            return self._real(sp.Add(*(x * part.covariance[unknown.place] for x, part in shares)))
        if unknown.part == "scattering" and system not in self._parts:
            entries = written_scattering([*map(self._real, system.drift)], self._real(system.time))
            self._parts[system] = {
                unknown.part: {divmod(k, system.drift.rows): x for k, x in enumerate(entries)}
            }
        if system not in self._parts:
            self._parts[system] = self._moments(system) if system.time is None else self._evolved(system)
        return self._parts[system][unknown.part][unknown.place]

    def steady(self, system: System) -> SteadyState:
        if system not in self._steady:
            self._steady[system] = SteadyState(self._builder, system, self._real, self._kind)
        return self._steady[system]

    def certificate(self, system: System) -> Certificate:
        key = system.drift, system.discrete
        if key not in self._certificates:
            state = self.steady(system)  # which may solve another system with this drift
            if single := _undoubled(system):
                self._certificates[key] = self.certificate(single).doubled(state.equation)
            elif key not in self._certificates:
                self._certificates[key] = self.steady(
                    self._closed_loops.get(system.drift, system)
                ).certificate()
        return self._certificates[key]

    def duration(self, expr: sp.Expr, discrete: bool) -> Ball:
        """A time, or a number of steps whose rounding cannot hide a fraction of a step."""
        time = self._real(expr)
        unclear = discrete and not (time.radius.equals(0) or expr.is_integer)
        return time.widened(self._builder.infinity) if unclear else time

    def _proved(self, ball: Ball, where: Node) -> Ball:
        return replace(ball, radius=where.select(ball.radius, self._builder.infinity))

    def _moments(self, system: System) -> Parts:
        certificate = self.certificate(system)
        covariance, mean = self.steady(system).moments(certificate, alike=False)
        self._builder.heading("The formulas in these moments.")
        stable = certificate.decided & certificate.stable
        driven, zero = _driven(system), self._kind.of(self._builder.zero)
        mean = [x if i in driven else zero for i, x in enumerate(mean)]
        return {
            "covariance": {place: self._proved(x, stable) for place, x in covariance.items()},
            "mean": {(i, 0): self._proved(x, certificate.decided) for i, x in enumerate(mean)},
        }

    def _riccati(self, system: System, G: sp.ImmutableMatrix) -> None:
        """A guess, and one step of Newton's method from it: a steady state like any other."""
        builder, size = self._builder, system.drift.rows
        matrices = [[self._real(x).value for x in matrix] for matrix in (system.drift, system.noise, G)]
        builder.heading("A guess S0 at the solution of the Riccati equation, by doubling.")
        A, D, information = np.reshape(np.array(matrices), (3, size, size))
        rough, places = guess(A, D, information, self._written), upper_triangle(size)
        start = {x: self._kind.of(rough[x] if system.covariance[x] != 0 else builder.zero) for x in places}
        self._parts[system] = parts = {"guess": start}
        X = system.covariance.applyfunc(lambda x: x and Unknown(system, "guess", *x.place))
        newton = _linearised(system, X)
        end = {place: self._real(newton.covariance[place]) for place in places}
        proved, rests = self.certificate(newton).riccati_errors(
            {place: (end[place] - start[place]).plain for place in places},
            {place: self._real(G[place]).plain for place in places},
        )
        parts["covariance"] = {x: self._proved(end[x].widened(rests[x]), proved) for x in places}
        parts["margin"] = {(0, 0): self._proved(self._kind.of(builder.node(1)), proved)}
        self._closed_loops[system.closed_loop] = _linearised(system, system.covariance)

    def _evolved(self, system: System) -> Parts:
        matrices = {"flow": system.drift, "covariance": system.noise, "mean": system.drive}
        model = [[*map(self._real, x)] for x in matrices.values()]
        time, written = self.duration(system.time, system.discrete), self._written and not system.discrete
        flow, covariance, mean = (
            written_evolution(model, time) if written else evolve(model, time, system.discrete)
        )
        size, zero, driven = system.drift.rows, self._kind.of(self._builder.zero), _driven(system)
        targets = [reached(system.drift, {j}) for j in range(size)]
        places = [divmod(k, size) for k in range(size * size)]
        return {
            "flow": {(i, j): flow[i * size + j] if i in targets[j] else zero for i, j in places},
            "covariance": dict(zip(places, covariance, strict=True)),
            "mean": {(i, 0): x if i in driven else zero for i, x in enumerate(mean)},
        }


def _linearised(system: System, X: sp.ImmutableMatrix) -> System:
    """The Lyapunov equation that agrees with a Riccati equation to first order around X."""
    gain = X * system.information
    return replace(system, drift=system.drift - gain, noise=system.noise + gain * X, information=None)


@lru_cache(maxsize=16)
def _thermal_shares(system: System) -> list[tuple[sp.Expr, System]]:
    """Weights and systems that add up to this one, if its noise is linear in some Matsubara sums.

    These are known to doubles only. Inside the noise, their error would be magnified by the quality factor.
    """
    names = {x: sp.Dummy() for x in sp.ordered(x for x in nodes(system.noise) if isinstance(x, MatsubaraSum))}
    if not names or system.drift.rows > _LARGEST_IN_SHARES:
        return []
    noise = replaced(system.noise, names)
    shares = [(x, noise.diff(name)) for x, name in names.items()]
    shares.append((sp.S.One, replaced(noise, dict.fromkeys(names.values(), sp.S.Zero))))
    linear = not any(D.has(*names.values()) for _, D in shares)
    return [(x, replace(system, noise=D)) for x, D in shares] if linear else []


def _driven(system: System) -> set[int]:
    """The entries of the mean that the drive reaches. The others are exactly zero, as behind an isolator."""
    return reached(system.drift, {i for i, _ in system.drive.todok()})


def _undoubled(system: System) -> System | None:
    """The quiet system of A, if this is the response of the drift [[A, w], [-w, A]] at a frequency w."""
    drift, n = system.drift, system.drift.rows // 2
    if system.discrete or system.drift.rows % 4 or any(system.noise):
        return None
    A, turn = drift[:n, :n], drift[0, n] * sp.ImmutableMatrix.eye(n)
    if (drift[n:, n:], drift[:n, n:], drift[n:, :n]) != (A, turn, -turn):
        return None
    return System(A, system.noise[:n, :n], system.noise[:n, 0], False)
