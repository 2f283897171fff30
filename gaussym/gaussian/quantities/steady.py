"""A model's steady state and its response, solved exactly or left in unknowns."""

from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.real_sets.domain import restricted
from gaussym.algebra.rings.ring import Poly, Ring
from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import is_zero, normal, real_imag
from gaussym.errors import InputError, SingularEquationError, TooLargeError
from gaussym.gaussian.bands.infinite_ring import waves_of
from gaussym.gaussian.bands.wave_sums import WaveSums
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.nodes.composition import mirrored
from gaussym.gaussian.nodes.emitting import Emitting
from gaussym.gaussian.nodes.evolution import Evolved
from gaussym.gaussian.nodes.stationary_cycle import Cycle
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.ports import Port
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.ladder_support import ladder_support
from gaussym.gaussian.phase_space.symplectic import commutator_form
from gaussym.gaussian.protocol.node import Node
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.coloured import Coloured
from gaussym.gaussian.quantities.emitted import emitted
from gaussym.gaussian.quantities.moments import Moments, Stationary, shortest
from gaussym.matrices.equations.lyapunov_stein import solution_matrix, solve_lyapunov, solve_stein
from gaussym.matrices.equations.uniqueness import check_unique
from gaussym.matrices.exponentials.partial_fractions import assemble
from gaussym.matrices.exponentials.pole_shapes import Clock
from gaussym.matrices.exponentials.propagators import expansion, propagator
from gaussym.matrices.exponentials.resolvent import check_size, resolvent
from gaussym.matrices.exponentials.transfer_fractions import complex_factors, divided, response_fraction
from gaussym.matrices.implicit.unknowns import CLOCK, PHASE, System
from gaussym.matrices.polynomial.characteristic import EIGENVALUE, by_eigenvalue, in_eigenvalue
from gaussym.matrices.polynomial.polymatrix import (
    entrywise,
    multiply,
    transpose,
)

MOST_MULTIPLIED_TERMS = 10_000
"""The limit on a steady state that is multiplied with the eigenvectors or the resolvent of the drift."""

_MOST_STATE_TERMS = 100_000


def state_of(way: Way, model: Node) -> Moments:
    """The state that a model's observables speak of: its steady state, or its state at a time."""
    if isinstance(model, Cycle):
        return Periodic(way, model)
    if isinstance(model, Emitting):
        return emitted(way, model, state_of)
    start, channel = model.history(way)
    if isinstance(start, Node):
        state: Moments = _steady(way, True, start)
    else:
        state = Moments(way, start.mean, start.covariance, sp.true, classical=len(model.variables))
    if not model.timing:
        return state
    state = sent_through(way, channel, state) if channel else state
    now = Moments(
        way, state.mean, state.covariance, state.condition, model.domain, model.lindblad, state.classical
    )
    now.bracketed = state.bracketed
    return now


def response_of(way: Way, model: Node) -> Moments:
    """The transfer functions of a constant generator, stable or not. Its moments are not to be used."""
    state = _steady(way, False, model)
    state.condition = sp.true
    return state


def finite_moments(way: Way, model: Bathed) -> Moments:
    """See `Coloured.finite_part`."""
    return Coloured(way, model, partial(_steady, way, True)).finite_part()


def _steady(way: Way, unique: bool, model: Node) -> "Steady":
    if isinstance(model, Bathed):
        return Coloured(way, model, partial(_steady, way, unique))
    if unique and (waves := waves_of(way, model)):
        return OverWaves(way, model, waves)
    return Unsolved(model) if way is Way.IMPLICIT else Solved(model, unique)


def sent_through(way: Way, channel: Node, state: Moments) -> Moments:
    """The state that comes out of a channel."""
    X, Y, delta = channel.matrices(way)
    condition = state.condition if way is Way.IMPLICIT else sp.And(channel.condition, state.condition)
    covariance = mirrored(X * state.covariance * X.T + Y)
    sent = Moments(way, X * state.mean + delta, covariance, condition, sp.And(channel.domain, state.domain))
    sent.classical = state.classical
    if way is not Way.IMPLICIT and X.free_symbols and (kept := _kept_covariance(channel)) is not None:
        excess = (state.covariance - kept).applyfunc(shortest)
        relaxing = mirrored(kept + (X * excess * X.T).applyfunc(shortest))
        if length(relaxing) < length(covariance):
            sent.covariance, sent.bracketed = relaxing, True
    return sent


def _kept_covariance(channel: Node) -> sp.MatrixBase | None:
    """An S that an evolution leaves as it is, stable or not, and that is finite for all parameters.

    It is the same thermal state in every mode, which may be the vacuum, or the steady state of one mode.
    """
    if not isinstance(channel, Evolved):
        return None
    (A, D, _), discrete = channel.start.matrices(), channel.start.discrete
    one = sp.eye(A.rows)
    loss = (one - A * A.T if discrete else -A - A.T).applyfunc(normal)
    kept = one * next((normal(x / y) for x, y in zip(D, loss, strict=True) if y != 0), sp.S.Half)
    if not is_zero(D - kept * loss):
        try:
            kept = solution_matrix(A, D, discrete) if A.rows == 2 else None
        except SingularEquationError:
            return None
    return kept if kept is not None and all(x.is_finite for x in kept) else None


class Solved(Stationary):
    """Closed forms, each derived when it is first needed."""

    def __init__(self, model: Node, unique: bool = True) -> None:
        self.way, self.domain, self.discrete, self._model = Way.CLOSED, model.domain, model.discrete, model
        self._solve: Any = solve_stein if model.origin.discrete else solve_lyapunov
        self.lindblad, self.classical = model.lindblad, len(model.variables)
        if unique:
            check_unique(model.origin.drift, model.origin.discrete)

    drift = property(lambda self: self._model.drift)
    diffusion = property(lambda self: self._model.diffusion)

    @cached_property
    def condition(self) -> Boolean:  # type: ignore[override]
        return self._model.stable_condition()

    @cached_property
    def mean(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self._model.fixed_point()

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        origin = self._model.origin
        return solution_matrix(origin.drift, origin.diffusion, origin.discrete)

    def limited(self, most: int = _MOST_STATE_TERMS) -> "Solved":
        """This state, unless it is too long to build further formulas on."""
        if self._terms > most:
            raise TooLargeError(
                f"the steady state has {self._terms} terms, too many for this formula (the limit is {most}); "
                "give some parameters values, or use gaussym.kernel, gaussym eval or gaussym sweep"
            )
        return self

    @cached_property
    def _terms(self) -> int:
        origin = self._model.origin
        return self._solve(origin.drift, origin.diffusion).terms if origin.drift.free_symbols else 0

    def reduced(self, modes: Any) -> Moments:
        return Moments.reduced(self if "covariance" in vars(self) else self.limited(), modes)

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        """tr(W V), found without solving for the whole covariance."""
        if "covariance" in vars(self) or not any(weights):
            return super().trace(weights)
        origin = self._model.origin
        return self._solve(origin.drift, origin.diffusion, weights=weights).entry(0, 0)

    def flow(self, time: sp.Expr) -> sp.MatrixBase:
        """X after a time, or a number of steps."""
        return propagator(self.drift, Clock(time, self.discrete)).matrix

    def propagated(self, row: sp.MatrixBase, time: sp.Expr, column: sp.MatrixBase) -> tuple[sp.Expr, Boolean]:
        """row X(time) column, with one term for each cluster of eigenvalues; and where that form holds."""
        ring = Ring([*self.drift, *row, *column, EIGENVALUE])
        (drift, scale), (left, below), (right, under) = map(ring.matrix, (self.drift, row, column))
        flow = expansion(ring, drift, scale, Clock(time, self.discrete), everywhere=False)
        terms = [
            term._replace(
                numerator=multiply(multiply(left, term.numerator), right),
                denominator=term.denominator * below * under,
            )
            for term in flow.terms
        ]
        return assemble(ring, terms, time, scale)[0], flow.condition

    def filtered(
        self, left: sp.MatrixBase, noise: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr
    ) -> sp.Expr:
        """l^T (s - A)^-1 N (s* - A^T)^-1 r with s = i omega, or exp(i omega) for a channel."""
        points = [sp.exp(sp.I * x) if self.discrete else sp.I * x for x in (omega, -omega)]
        ring = Ring([*self.drift, *noise, *left, *right, *points, EIGENVALUE])
        (drift, scale), (middle, below) = ring.matrix(self.drift), ring.matrix(noise)
        factors = complex_factors(ring, drift)
        (first, bottom), (second, under) = (
            response_fraction(ring, transpose(drift), scale, factors, vector, point)
            for vector, point in zip((left, right), points, strict=True)
        )
        if bottom.is_zero() or under.is_zero():
            raise InputError("the spectrum has no value at this frequency, which is that of an undamped mode")
        top = ring.reduce(multiply(transpose(first), entrywise(ring.reduce, multiply(middle, second)))[0][0])
        check_size([[[top]]])
        return ring.quotient(top, bottom * under * below)

    def transfer(self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, direct: sp.Expr) -> sp.Expr:
        """direct + l^T (s - A)^-1 r at s = -i omega, for a generator.

        It is cancelled and factored as a function of s, since FLINT finds no factors once i^2 is -1.
        """
        ring = Ring([*self.drift, *left, *right, direct, EIGENVALUE])
        (drift, scale), (row, below), (column, under) = map(ring.matrix, (self.drift, left.T, right))
        if not any(map(any, column)):
            return direct
        poles = resolvent(ring, lambda v: multiply(drift, v), column, complex_factors(ring, drift), scale)
        above, beneath = ring.fraction(direct)
        top = in_eigenvalue(ring, [multiply(row, x)[0][0] for x in poles.numerator]) * scale * beneath
        top = ring.reduce(top + above * below * under * in_eigenvalue(ring, poles.denominator))
        check_size([[[top]]])
        if top.is_zero():
            return sp.S.Zero

        def unscaled(polynomial: list[Poly]) -> Poly:
            return ring.reduce(in_eigenvalue(ring, [x * scale**k for k, x in enumerate(polynomial)]))

        zeros, value = by_eigenvalue(ring, top), sp.S.One
        for factor, count in poles.factors:
            while count and (fewer := divided(ring, zeros, factor)):
                zeros, count = fewer, count - 1
            value *= ring.factored(unscaled(factor)) ** -count
        value *= ring.quotient(unscaled(zeros), below * under * beneath)
        return sp.Mul(*finite(value.xreplace({EIGENVALUE: -sp.I * omega})).as_content_primitive())


class OverWaves(Solved):
    """The state of a ring, as a mean over its waves. Its sums are left as they are."""

    def __init__(self, way: Way, model: Node, waves: WaveSums) -> None:
        super().__init__(model, unique=False)
        self.way, self._waves = way, waves

    condition = property(lambda self: restricted(self.domain, self._waves.stability))
    mean = property(lambda self: self._waves.mean)
    covariance = property(lambda self: self._waves.covariance)

    def limited(self, most: int = 0) -> "OverWaves":
        return self

    def trace(self, weights: sp.MatrixBase) -> sp.Expr:
        return self._waves.trace(weights.todok())

    def cancelled(self, expr: sp.Expr) -> sp.Expr:
        return expr

    def shortest(self, product: sp.Expr) -> sp.Expr:
        return product


class Unsolved(Stationary):
    """The steady state in the unknowns of linear systems; see `Solved` for the methods."""

    def __init__(self, model: Node) -> None:
        self._system = system = model.system
        self._responses = cache(self._response)  # every input of a spectrum asks for the same one
        self.way, self.mean, self.condition = Way.IMPLICIT, system.mean, sp.And(system.stable, model.relaxes)
        self.domain, self.lindblad, self.classical = model.domain, model.lindblad, len(model.variables)
        (self.drift, self.diffusion, _), self.discrete = model.matrices(Way.IMPLICIT), model.discrete

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:  # type: ignore[override]
        return self._system.covariance

    def entry(self, i: int, j: int) -> sp.Expr:
        return self.covariance[i, j] if "covariance" in vars(self) else self._system.covariance_entry(i, j)

    def flow(self, time: sp.Expr) -> sp.MatrixBase:
        zero = sp.ImmutableMatrix.zeros(self.drift.rows)
        return System(self.drift, zero, zero[:, 0], self.discrete, time).flow

    def propagated(self, row: sp.MatrixBase, time: sp.Expr, column: sp.MatrixBase) -> tuple[sp.Expr, Boolean]:
        return (row * self.flow(time) * column)[0], sp.true

    def filtered(
        self, left: sp.MatrixBase, noise: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr
    ) -> sp.Expr:
        first, second = self.response(left, omega), self.response(right.applyfunc(conjugate), omega)
        terms = (first[i] * x * second[j].conjugate() for (i, j), x in noise.todok().items())
        return self.averaged(sp.Add(*terms))

    def transfer(self, left: sp.MatrixBase, right: sp.MatrixBase, omega: sp.Expr, direct: sp.Expr) -> sp.Expr:
        """What no coupling carries is left out, since a zero takes long to prove by numbers."""
        reached = new = ladder_support(right, sp.I, self.mode_count)
        while new := {target for source in new for target in self._couplings[source]} - reached:
            reached = reached | new
        if reached.isdisjoint(ladder_support(left, -sp.I, self.mode_count)):
            return direct
        response = self.response(left, -omega)
        return direct + sp.Add(*(response[place] * x for place, x in right.todok().items()))

    @cached_property
    def _couplings(self) -> list[set[int]]:
        """For each of the operators (a_1..a_N, a_1^dag..a_N^dag, z), the places of those that it drives."""
        A, half = [self.drift[:, k] for k in range(self.drift.rows)], self.mode_count
        columns = [A[k] + unit * A[k + half] for unit in (-sp.I, sp.I) for k in range(half)] + A[2 * half :]
        return [ladder_support(column, sp.I, half) for column in columns]

    def response(self, vector: sp.MatrixBase, omega: sp.Expr) -> sp.MatrixBase:
        """(s - A^T)^-1 vector. Its two parts are the steady mean of a real system of twice the size."""
        return self._responses(vector.as_immutable(), omega)

    def _response(self, vector: sp.MatrixBase, omega: sp.Expr) -> sp.MatrixBase:
        size, one = self.drift.rows, sp.eye(self.drift.rows)
        drive = sp.Matrix.vstack(*(vector.applyfunc(lambda x, k=k: real_imag(x)[k]) for k in (0, 1)))
        if self.discrete:
            turn = sp.Matrix([[sp.cos(omega), sp.sin(omega)], [-sp.sin(omega), sp.cos(omega)]])
            drift, drive = sp.kronecker_product(turn, self.drift.T), sp.kronecker_product(turn, one) * drive
        else:
            drift = self.drift.T.row_join(omega * one).col_join((-omega * one).row_join(self.drift.T))
        zero = sp.ImmutableMatrix.zeros(2 * size)
        mean = System(drift.as_immutable(), zero, drive.as_immutable(), self.discrete).mean
        return mean[:size, :] + sp.I * mean[size:, :]


class Periodic(Unsolved):
    """The periodic steady state at the time `PHASE`, and its response to a force at the time `CLOCK`.

    So a `transfer` varies. Its mean keeps the frequency, and its harmonics convert to the sidebands.
    """

    def __init__(self, way: Way, cycle: Cycle, time: sp.Expr = PHASE) -> None:
        if way is not Way.IMPLICIT:
            raise TooLargeError(
                "the mean over a period has no closed form; give all parameters values for numbers, use "
                "gaussym.kernel or gaussym.sweep, or take the averaged() generator"
            )
        state = sent_through(way, replace(cycle, clock=replace(cycle.clock, now=time)), Unsolved(cycle))
        form = cycle.coefficients.lindblad
        form = form and replace(form, ports=tuple(map(_at_constant_rate, form.ports)))
        Moments.__init__(
            self, way, state.mean, state.covariance, cycle.decays, cycle.domain, form, state.classical
        )
        (self.drift, self.diffusion, _), self.discrete, self._cycle = (
            cycle.coefficients.matrices(),
            False,
            cycle,
        )

    def later(self, delay: sp.Expr) -> "Periodic":
        return Periodic(self.way, self._cycle, PHASE + delay)

    def averaged(self, value: sp.Expr) -> sp.Expr:
        return self._cycle.averaged(value)

    def flow(self, time: sp.Expr) -> sp.MatrixBase:
        return self._cycle.evolved(self.drift.xreplace({CLOCK: CLOCK + PHASE}), time).flow

    def response(self, vector: sp.MatrixBase, omega: sp.Expr) -> sp.MatrixBase:
        return self._cycle.response(vector, omega)


def _at_constant_rate(port: Port) -> Port:
    """The same port, with a rate that varies moved into its operator."""
    if not port.rate.has(CLOCK):
        return port
    return replace(port, operator=sp.sqrt(port.rate) * port.operator, rate=sp.S.One)


Steady = Solved | Unsolved | Coloured


def input_noise(model: Any, variables: int = 0) -> sp.MatrixBase:
    """The Hermitian matrix of the noise that drives the quadratures; its real part is the diffusion."""
    Sigma, M = commutator_form(model.drift.rows, variables), model.drift
    lost = Sigma - M * Sigma * M.T if model.discrete else -M * Sigma - Sigma * M.T
    return model.diffusion + sp.I * lost / 2
