import random

import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs
from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.matrices.equations import block_solver as blocks

x, y, phi = sp.symbols("x y phi", real=True)
kappa, t = sp.symbols("kappa t", positive=True)
SOLVERS = [(gs.solve_lyapunov, False), (gs.solve_stein, True)]


def reference(drift, noise, discrete):
    drift, noise = (np.array(m.tolist(), dtype=float) for m in (drift, noise))
    if discrete:
        return scipy.linalg.solve_discrete_lyapunov(drift, noise)
    return scipy.linalg.solve_continuous_lyapunov(drift, -noise)


def random_drift(draw, kind):
    def dense(n):
        return sp.Matrix(n, n, lambda i, j: sp.Rational(draw.randint(-9, 9), 7) + draw.choice([0, 0, x, -y]))

    if kind == "phase":
        R, J, flip = dense(2), dense(2), sp.diag(1, 1, 1, draw.choice([1, -1]))
        return flip * sp.Matrix(sp.BlockMatrix([[R, -J], [J, R]])) * flip
    if kind == "cascade":
        matrix, order = dense(5), draw.sample(range(5), 5)
        matrix[:2, 2:], matrix[2, 3:] = sp.zeros(2, 3), sp.zeros(1, 2)
        return matrix.extract(order, order)
    if kind == "uncoupled":
        return sp.diag(dense(1), dense(2))
    return dense(kind) / (kappa + 1 if kind == 2 else 1)


@pytest.mark.parametrize(("solve", "discrete"), SOLVERS)
@pytest.mark.parametrize("kind", [1, 2, 3, 4, "phase", "cascade", "uncoupled"])
def test_a_planted_solution_is_recovered_fully_cancelled(solve, discrete, kind):
    draw = random.Random(str(kind))
    drift = random_drift(draw, kind)
    half = sp.Matrix(*drift.shape, lambda i, j: draw.randint(-3, 3) + draw.choice([0, x]))
    planted = (half + half.T) / kappa
    noise = planted - drift * planted * drift.T if discrete else -drift * planted - planted * drift.T
    solution = solve(drift, noise)
    assert solution.denominator == kappa
    assert (solution.numerator - kappa * planted).expand().is_zero_matrix


@pytest.mark.parametrize(("solve", "discrete"), SOLVERS)
@pytest.mark.parametrize("kind", [3, "phase", "cascade", "uncoupled"])
def test_every_form_agrees_with_scipy(solve, discrete, kind):
    drift = random_drift(random.Random(f"{kind}?"), kind)
    noise = kappa * sp.eye(drift.rows)
    point = {x: sp.Rational(3, 11), y: sp.Rational(-5, 13), kappa: 2}
    expected = reference(drift.subs(point), noise.subs(point), discrete)
    weights = sp.Matrix(*drift.shape, lambda i, j: i - 2 * j)
    assert np.allclose(np.array(solve(drift, noise).matrix.xreplace(point), float), expected)
    assert np.allclose(np.array(solve(drift, noise, form="nested").at(point), float), expected)
    assert np.isclose(float(solve(drift, noise, weights=(1, 0)).entry(0, 0).xreplace(point)), expected[1, 0])
    observable = solve(drift, noise, weights=weights).entry(0, 0).xreplace(point)
    assert np.isclose(float(observable), np.trace(np.array(weights, float) @ expected))


@pytest.mark.parametrize(("solve", "discrete"), SOLVERS)
@pytest.mark.parametrize(
    "drift",
    [
        sp.Function("k")(t) * gs.expm(t * sp.Matrix([[x, y], [-y, -x]])),
        sp.Matrix([[sp.cos(phi), sp.sin(phi)], [-sp.sin(phi), sp.cos(phi)]]) * sp.exp(-t),
        sp.Matrix([[-sp.sqrt(kappa), sp.cosh(x), 0], [sp.sqrt(2), -1, sp.sinh(2 * x)], [sp.tan(y), 0, -t]]),
    ],
)
def test_entries_may_hold_functions(solve, discrete, drift):
    noise = sp.diag(*[sp.cosh(2 * x)] * drift.rows)
    point = {name: sp.Rational(3 + k, 10) for k, name in enumerate(free_inputs([drift, noise]))}
    found = np.array(solve(drift, noise).matrix.xreplace(point), float)
    assert np.allclose(found, reference(drift.xreplace(point), noise.xreplace(point), discrete))


def test_floats_are_the_decimals_that_were_typed():
    assert gs.solve_lyapunov(np.array([[-0.1]]), [[0.3]]).matrix[0] == sp.Rational(3, 2)


def test_a_wrong_solution_is_caught(monkeypatch):
    honest = blocks.moments
    monkeypatch.setattr(blocks, "moments", lambda *args: (honest(*args)[0], honest(*args)[1] + 1))
    for weights in (None, (0, 0)):
        with pytest.raises(gs.VerificationError):
            gs.solve_stein([[x, 1], [y, 2]], sp.eye(2), weights=weights)


def test_oversized_work_is_refused_with_a_way_forward():
    drift = sp.Matrix(6, 6, lambda i, j: sp.Symbol(f"a{i}{j}"))
    with pytest.raises(gs.TooLargeError, match="nested"):
        gs.solve_lyapunov(drift, sp.eye(6))
    nested = gs.solve_lyapunov(drift, sp.eye(6), form="nested")
    assert len(nested.steps) <= 25 and "random rational points" in nested.method


@pytest.mark.parametrize(
    ("drift", "noise", "cause"),
    [
        ([[1, 2]], [[1]], "square"),
        (-sp.eye(2), [[1]], "shape"),
        (-sp.eye(2), [[1, x], [0, 1]], "symmetric"),
        ([[-1]], [[1 + sp.I * x]], "Hermitian"),
    ],
)
def test_bad_input_names_the_cause(drift, noise, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve_lyapunov(drift, noise)
