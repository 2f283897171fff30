"""Two-time correlations and fluctuation spectra in the steady state."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.ring import Poly, Ring, Rows
from gaussym.errors import InputError, TooLargeError, UnstableError
from gaussym.gaussian.model import Model
from gaussym.gaussian.moments import Quadratic, ordered_moments, paired_twice, shortest
from gaussym.gaussian.phase_space import symplectic_form
from gaussym.gaussian.quantity import Quantity, duration, fresh_symbol, real_argument
from gaussym.gaussian.state import State
from gaussym.matrices.characteristic import EIGENVALUE
from gaussym.matrices.equations import solve_lyapunov, solve_stein
from gaussym.matrices.exponential import expansion, propagator
from gaussym.matrices.inversion import assemble
from gaussym.matrices.pole_shapes import Clock
from gaussym.matrices.polymatrix import combine, dot, entrywise, faddeev, multiply, submatrix, transpose
from gaussym.matrices.resolvent import Factors, check_size, factorised, resolvent
from gaussym.matrices.structure import complex_form, phase_signs, triangular_blocks

MOST_MULTIPLIED_TERMS = 10_000
"""The limit on a steady state that is multiplied with the eigenvectors or the resolvent of the drift."""

_MOST_STATE_TERMS = 100_000


def stable_condition(model: Model, what: str) -> Boolean:
    """Where a model is defined and stable; `UnstableError` if that is nowhere."""
    condition = sp.And(model.domain, model.stability())
    if condition is sp.false:
        raise UnstableError(f"{what} holds for a stable drift only, and this drift is not stable")
    return condition


def manageable_state(model: Model, most: int = _MOST_STATE_TERMS) -> State:
    """The steady state, unless it is too long to build further formulas on."""
    origin = getattr(model, "_origin", model)
    solve = solve_stein if origin.discrete else solve_lyapunov
    if origin.drift.free_symbols and (terms := solve(origin.drift, origin.diffusion).terms) > most:
        raise TooLargeError(
            f"the steady state has {terms} terms, too many for this formula (the limit is {most}); give some "
            "parameters values, or evaluate it numerically with gaussym eval or gaussym sweep"
        )
    return model.steady_state()


def operator_in(model: Model, operator: Any) -> Quadratic:
    """A quadratic operator in a model's modes and symbols."""
    return Quadratic.of(operator, model.modes, model.parameters.values())


def delay_symbol(model: Model, taken: Iterable[str] = ()) -> sp.Symbol:
    """The default delay of a correlation."""
    whole = {"integer": True} if model.discrete else {}
    return fresh_symbol(["tau"], [*model.parameters, *taken], nonnegative=True, **whole)


def frequency_symbol(model: Model, taken: Iterable[str] = ()) -> sp.Symbol:
    """The default frequency of a spectrum."""
    return fresh_symbol(["omega", "Omega"], [*model.parameters, *taken], real=True)


def correlation(model: Model, later: Any, earlier: Any, delay: Any, connected: bool) -> Quantity:
    """See `Dynamics.correlation`. It rests on <dx(tau) dx(0)^T> = X(tau) (S + i Sigma / 2)."""
    left, right = operator_in(model, later), operator_in(model, earlier)
    delay = delay_symbol(model) if delay is None else duration(delay, model.parameters, model.discrete)
    state, clock = manageable_state(model, MOST_MULTIPLIED_TERMS), Clock(delay, model.discrete)
    moments = ordered_moments(state.covariance)
    before, after = left.slope(state.mean).T, moments * right.slope(state.mean)

    ring = Ring([*model.drift, *before, *after, EIGENVALUE])
    (drift, scale), (row, below), (column, under) = map(ring.matrix, (model.drift, before, after))
    flow = expansion(ring, drift, scale, clock, everywhere=False)
    terms = [
        term._replace(
            numerator=multiply(multiply(row, term.numerator), column),
            denominator=term.denominator * below * under,
        )
        for term in flow.terms
    ]
    value = assemble(ring, terms, delay, scale)[0]
    if any(left.W) and any(right.W):
        value += paired_twice(left, right, propagator(model.drift, clock).matrix * moments)
    if not connected:
        value += shortest(left.mean(state.mean, state.covariance) * right.mean(state.mean, state.covariance))
    forwards = sp.true if delay.is_nonnegative else delay >= 0
    condition = sp.And(state.condition, flow.condition, forwards)
    return Quantity("correlation", value, condition, _variables(delay, model))


def linear_operators(model: Model, later: Any, earlier: Any) -> tuple[Quadratic, Quadratic]:
    """The two operators of a spectrum; one alone is paired with its adjoint."""
    left = operator_in(model, later)
    left, right = (left.adjoint(), left) if earlier is None else (left, operator_in(model, earlier))
    if any(left.W) or any(right.W):
        raise InputError("a spectrum needs operators that are linear in the modes, as in spectrum(a)")
    return left, right


def input_noise(model: Model) -> sp.MatrixBase:
    """The Hermitian matrix of the noise that drives the quadratures; its real part is the diffusion."""
    Sigma, M = symplectic_form(len(model.modes)), model.drift
    lost = Sigma - M * Sigma * M.T if model.discrete else -M * Sigma - Sigma * M.T
    return model.diffusion + sp.I * lost / 2


def spectrum(model: Model, later: Any, earlier: Any, frequency: Any, symmetrized: bool) -> Quantity:
    """See `Dynamics.spectrum`. It is l^T (s - A)^-1 N (s* - A^T)^-1 r with s = i omega or exp(i omega)."""
    left, right = linear_operators(model, later, earlier)
    omega = frequency_symbol(model) if frequency is None else frequency
    omega = real_argument(omega, model.parameters, "the frequency")
    condition = stable_condition(model, "the spectrum")
    noise = model.diffusion if symmetrized else input_noise(model)
    points = [sp.exp(sp.I * x) if model.discrete else sp.I * x for x in (omega, -omega)]

    ring = Ring([*model.drift, *noise, *left.w, *right.w, *points, EIGENVALUE])
    (drift, scale), (middle, below) = ring.matrix(model.drift), ring.matrix(noise)
    factors = _complex_factors(ring, drift)
    (first, bottom), (second, under) = (
        _response(ring, transpose(drift), scale, factors, operator.w, point)
        for operator, point in zip((left, right), points, strict=True)
    )
    top = ring.reduce(multiply(transpose(first), entrywise(ring.reduce, multiply(middle, second)))[0][0])
    check_size([[[top]]])
    value = ring.quotient(top, bottom * under * below)
    return Quantity("spectrum", value, condition, _variables(omega, model))


def _complex_factors(ring: Ring, drift: Rows) -> Factors:
    """Characteristic factors with conjugate ones apart, so that poles that are not excited drop out."""
    factors: Factors = []
    for indices in triangular_blocks(drift):
        block = submatrix(drift, indices, indices)
        signs = phase_signs(block)
        found = factorised(
            ring, faddeev(complex_form(block, signs, ring.i) if signs else block, ring.reduce)[0]
        )
        factors += found + [([ring.conjugate(c) for c in factor], count) for factor, count in found if signs]
    return factors


def _response(
    ring: Ring, matrix: Rows, scale: Poly, factors: Factors, vector: sp.MatrixBase, point: sp.Expr
) -> tuple[Rows, Poly]:
    """(point - matrix/scale)^-1 vector, as a column over one denominator."""
    column, below = ring.matrix(vector)
    if not any(map(any, column)):
        return column, below
    fraction = resolvent(ring, lambda v: multiply(matrix, v), column, factors, scale)
    top, bottom = ring.fraction(point)
    order = len(fraction.numerator)
    powers = [ring.reduce((top * scale) ** k * bottom ** (order - k)) for k in range(order + 1)]
    numerator = combine([power * scale for power in powers[:-1]], fraction.numerator)
    return entrywise(ring.reduce, numerator), ring.reduce(dot(powers, fraction.denominator)) * below


def _variables(argument: sp.Expr, model: Model) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(argument.free_symbols - set(model.parameters.values()), key=str))
