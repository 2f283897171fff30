"""The state of a generator whose ports are watched without pause."""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.zero import normal
from gaussym.algebra.shortening.readable import quadratures
from gaussym.errors import InputError, TooLargeError, UnstableError
from gaussym.gaussian.measurement.closed_filters import blocks, settled, transient
from gaussym.gaussian.measurement.detectors import Detector
from gaussym.gaussian.measurement.filter_equation import Filter, filter_of, unsettled
from gaussym.gaussian.nodes.composition import mirrored
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.in_time import Timed
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.emitted import emitted
from gaussym.gaussian.quantities.moments import Moments
from gaussym.gaussian.quantities.recipe import Recipe
from gaussym.gaussian.quantities.steady import state_of
from gaussym.gaussian.timed.periodicity import check_period
from gaussym.matrices.implicit.unknowns import CLOCK, System, parameters_in
from gaussym.matrices.polynomial.linear_solve import solve_linear
from gaussym.matrices.verdicts.stability import hurwitz

_RUNAWAY = (
    "the drive pushes a motion that nothing restores, so the mean does not settle; leave the drive out, "
    "which does not change the covariance, or give a time and an initial state"
)


@lru_cache(maxsize=16)
def equation_of(model: Node, detectors: tuple[Detector, ...]) -> Filter:
    """The Riccati equation of a model, with `CLOCK` for its time."""
    model.check_markovian("watching a port")
    return filter_of(_coefficients(model), detectors)


def _coefficients(model: Node) -> Node:
    return model.coefficients if isinstance(model, Timed) else model


class Monitored:
    """As a step of a recipe: the moments of all modes and variables, given the records of some detectors.

    The likeliest record is the one without surprises, and it leaves the mean as it is without a measurement.
    """

    def __call__(self, way: Way, model: Node, detectors: tuple[Detector, ...]) -> Moments:
        if not isinstance(model, Emitting):
            return self._state(way, model, equation_of(model, detectors), model, detectors)
        device = model.device
        device.check_markovian("watching a port")
        if lost := next((x for x in model.asked if any(x.port == y.name for y in detectors)), None):
            raise InputError(
                f"the output mode {lost.name} has no state while its port {lost.port} is watched, since the "
                "detector absorbs that light; name other modes in the question, or split the port into a "
                "watched and an unwatched one"
            )

        def watched(way: Way, joined: Node, start: sp.Expr) -> Moments:
            equation = filter_of(_coefficients(device), detectors, _coefficients(joined), start)
            return self._state(way, joined, equation, device, detectors)

        state = emitted(way, model, state_of, watched)
        state.domain = sp.And(state.domain, *(x.domain for x in detectors))
        return state

    def _state(
        self, way: Way, model: Node, equation: Filter, device: Node, detectors: tuple[Detector, ...]
    ) -> Moments:
        """The solution for a model that is the watched device, alone or with collectors of its outputs."""
        if way is Way.IMPLICIT:
            covariance, condition = _in_unknowns(model, equation)
        else:
            covariance, condition = _closed(model, equation)
        # An observable would divide by a variance that is plainly zero before it looks at the condition.
        silent = [k for k in range(2 * len(model.modes)) if covariance[k, k] == 0]
        if condition is sp.false or (silent and hurwitz(equation.A[silent, silent]) is sp.false):
            raise UnstableError(self.failure(device, detectors))
        if model.timing:
            mean = state_of(way, model).mean
        elif way is Way.IMPLICIT:
            mean = model.system.mean
        else:
            mean = solve_linear(-model.drift, model.displacement, _RUNAWAY)
        domain = sp.And(model.domain, *(x.domain for x in detectors))
        covariance = sp.ImmutableMatrix(covariance)
        return Moments(way, mean, covariance, condition, domain, model.lindblad, len(model.variables))

    def __reduce__(self) -> str:
        return "monitored"

    def failure(self, model: Node, detectors: tuple[Detector, ...]) -> str:
        """What to say where the condition is false."""
        model = model.device if isinstance(model, Emitting) else model
        equation = equation_of(model, detectors)
        cause = "a motion that does not decay is unseen, or has no noise"
        if not parameters_in(equation) and not equation.hamiltonian.has(CLOCK):
            cause = unsettled(equation, quadratures(model))
        return f"the measurement does not make the state settle: {cause}"


monitored = Monitored()


def watching(model: Node, detectors: Sequence[Detector]) -> Recipe:
    """The recipe of the conditional state. An angle that holds the time turns while the port is watched."""
    if timing := model.timing:
        if any(x.efficiency.has(timing.symbol) for x in detectors):
            raise InputError(
                "an efficiency that varies cannot be known to stay between 0 and 1; split the port into a "
                "watched and an unwatched one, whose rates vary"
            )
        if timing.period is not None:
            check_period([sp.cos(2 * x.angle) for x in detectors if x.angle], timing.symbol, timing.period)
        detectors = [
            x._replace(angle=x.angle and x.angle.xreplace({timing.symbol: CLOCK})) for x in detectors
        ]
    return Recipe(monitored, model, tuple(detectors))


def _closed(model: Node, equation: Filter) -> tuple[sp.MatrixBase, Boolean]:
    if equation.hamiltonian.has(CLOCK):
        raise TooLargeError(
            "a measurement under coefficients that vary in time has no closed form; give all parameters "
            "values for numbers, or use gaussym.kernel or gaussym.sweep"
        )
    timing, covariance, clauses = model.timing, sp.zeros(model.size), []
    start = timing.initial.covariance if timing and timing.initial else None
    for rows in blocks(equation, start):
        block, P = equation.block(rows), sp.eye(model.size)[:, rows]
        if timing and start is not None:
            found = transient(block, start.extract(rows, rows), timing.now)
        else:
            found = settled(block)
        covariance += P * found.spelled(found.outline.as_immutable()) * P.T
        clauses.append(found.condition)
    return covariance, sp.And(*clauses)


def _in_unknowns(model: Node, equation: Filter) -> tuple[sp.MatrixBase, Boolean]:
    """An evolution is that of V less the vacuum: from V = 0 the flow may overflow although V settles."""
    timing, varies = model.timing, equation.hamiltonian.has(CLOCK)
    if not timing or not (timing.initial or varies):
        return _stabilising(equation)
    vacuum = sp.diag(sp.eye(2 * len(model.modes)) / 2, sp.zeros(len(model.variables)))
    H = equation.about(vacuum).hamiltonian
    H = H if varies else H.applyfunc(normal)

    def until(time: sp.Expr) -> sp.ImmutableMatrix:
        return System(H, 0 * H, 0 * H[:, 0], False, time, timing.period if varies else None).scattering

    if timing.initial:
        start, condition = timing.initial.covariance, sp.true
    else:
        start, condition = _stabilising(_with_the_fixed_points_of(until(timing.period)).about(-vacuum))
    return vacuum + _after(until(timing.now), start - vacuum), condition


def _stabilising(equation: Filter) -> tuple[sp.MatrixBase, Boolean]:
    A, D, R = (sp.ImmutableMatrix(x) for x in (equation.A, *map(mirrored, equation[1:])))
    system = System(A, D, 0 * A[:, 0], False, information=R)
    return system.covariance, system.stable


def _after(S: sp.MatrixBase, start: sp.MatrixBase) -> sp.MatrixBase:
    """Y + X V (1 + Z V)^-1 X^T for the initial V, of which only the rows that are not zero take part."""
    n = start.rows
    if not (rows := [k for k in range(n) if any(start[k, :])]):
        return mirrored(S[:n, n:])
    X, Z, V = S[:n, rows], -S[n:, rows][rows, :], start.extract(rows, rows)
    return mirrored(S[:n, n:] + X * _solved(sp.eye(len(rows)) + V * Z, V) * X.T)


def _with_the_fixed_points_of(S: sp.MatrixBase) -> Filter:
    """The constant equation with the fixed points of one period: the Cayley transform of its flow L^-1 M."""
    n, one = S.rows // 2, sp.eye(S.rows)
    L, M = one[:, :n].row_join(-S[:, n:]), S[:, :n].row_join(-one[:, n:])
    H = _solved(M + L, M - L)
    return Filter(H[:n, :n], H[:n, n:], H[n:, :n])


def _solved(matrix: sp.MatrixBase, right: sp.MatrixBase) -> sp.ImmutableMatrix:
    """matrix^-1 right. Each column is the fixed point of a linear system."""
    drift, right = sp.ImmutableMatrix(-matrix), sp.ImmutableMatrix(right)
    if drift.rows == 1:
        return right / matrix[0]
    return sp.ImmutableMatrix.hstack(
        *(System(drift, 0 * drift, right[:, k], False).mean for k in range(right.cols))
    )
