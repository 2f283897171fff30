import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs
from gaussym import builders


def integers(seed, rows, cols=None):
    return sp.Matrix(np.random.default_rng(seed).integers(-4, 5, (rows, cols or rows)).tolist())


def symmetric(seed, size):
    return integers(seed, size) + integers(seed, size).T


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_duplication_and_elimination_pass_between_all_and_independent_entries(size):
    S, M = symmetric(1, size), integers(2, size)
    duplication, elimination = builders.duplication_matrix(size), builders.elimination_matrix(size)
    assert duplication * builders.vech(S) == builders.vec(S)
    assert elimination * builders.vec(M) == builders.vech((M + M.T) / 2)
    assert builders.unvech(builders.vech(S)) == S


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_systems_are_the_matrices_of_the_two_equations(size):
    A, S, M = integers(3, size), symmetric(4, size), integers(5, size)
    assert builders.lyapunov_kronecker(A) * builders.vec(M) == builders.vec(A * M + M * A.T)
    assert builders.stein_kronecker(A) * builders.vec(M) == builders.vec(M - A * M * A.T)
    assert builders.lyapunov_system(A) * builders.vech(S) == builders.vech(A * S + S * A.T)
    assert builders.stein_system(A) * builders.vech(S) == builders.vech(S - A * S * A.T)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_closed_forms_agree_with_scipy(size):
    drift, noise = integers(6, size) / 17 - sp.eye(size) / 3, symmetric(7, size)
    A, D = np.array(drift, float), np.array(noise, float)
    lyapunov, stein = builders.lyapunov_closed_form(drift, noise), builders.stein_closed_form(drift, noise)
    np.testing.assert_allclose(
        np.array(lyapunov.matrix, float), scipy.linalg.solve_continuous_lyapunov(A, -D)
    )
    np.testing.assert_allclose(np.array(stein.matrix, float), scipy.linalg.solve_discrete_lyapunov(A, D))
    assert stein.adjugate * stein.system == stein.determinant * sp.eye(stein.system.rows)
    assert stein.condition is sp.true


def test_closed_forms_take_functions_and_decimals_and_carry_their_condition():
    k, theta = sp.symbols("k theta", real=True)
    X = k * sp.Matrix([[sp.cos(theta), sp.sin(theta)], [-sp.sin(theta), sp.cos(theta)]])
    closed = builders.stein_closed_form(X, [[0.1, 0], [0, 0.1]])
    assert gs.is_zero(closed.matrix - sp.eye(2) / 10 / (1 - k**2))
    assert closed.condition.subs({k: 1, theta: 1}) == sp.false
    assert "unique where" in str(closed)


@pytest.mark.parametrize("power", range(5))
def test_power_sums_match_the_series(power):
    series = mpmath.nsum(lambda n: n**power * (-mpmath.mpf(2) / 5) ** n, [0, mpmath.inf])
    assert float(builders.power_sum(power, -0.4)) == pytest.approx(float(series), rel=1e-12)


@pytest.mark.parametrize("sizes", [(1, 1), (2,), (3,), (4,), (3, 2)])
def test_the_jordan_series_solves_the_stein_equation_for_any_index(sizes):
    alpha, size = sp.Symbol("alpha", real=True), sum(sizes)
    basis = sp.eye(size) + integers(8, size).lower_triangular(-1)
    N = basis * sp.diag(*(sp.Matrix.jordan_block(k, 0) for k in sizes)) * basis.inv()
    X, Y = alpha * (sp.eye(size) + N), symmetric(9, size)
    series = builders.jordan_series(alpha, N, Y)
    assert gs.is_zero(series.matrix - X * series.matrix * X.T - Y)
    assert (series.index, series.condition) == (max(sizes), abs(alpha) < 1)


def test_the_ep_condition_agrees_with_diagonalisability_on_a_grid():
    entries = sp.symbols("a:d", real=True)
    condition = builders.one_mode_ep_condition(sp.Matrix(2, 2, entries))
    for point in np.ndindex(3, 3, 3, 3):
        M = sp.Matrix(2, 2, [value - 1 for value in point])
        assert bool(condition.subs(dict(zip(entries, M, strict=True)))) == (not M.is_diagonalizable())
    root = sp.sqrt(2)
    assert builders.one_mode_ep_condition([[1 + root, 3 + 2 * root], [-1, -1 - root]]) is sp.true


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: builders.duplication_matrix(0), gs.InputError, "positive integer"),
        (lambda: builders.vech([[1, 2], [3, 4]]), gs.InputError, "symmetric"),
        (lambda: builders.unvech([1, 2]), gs.InputError, "entries"),
        (lambda: builders.stein_system([[1, 2]]), gs.InputError, "square"),
        (lambda: builders.stein_closed_form(sp.eye(2) / 2, sp.eye(3)), gs.InputError, "size"),
        (lambda: builders.stein_closed_form(sp.eye(2), sp.eye(2)), gs.SingularEquationError, "product 1"),
        (
            lambda: builders.lyapunov_closed_form([[0, 1], [-1, 0]], sp.eye(2)),
            gs.SingularEquationError,
            "sum",
        ),
        (lambda: builders.jordan_series(0.5, sp.eye(2), sp.eye(2)), gs.InputError, "nilpotent"),
        (lambda: builders.jordan_series(-1, sp.zeros(2), sp.eye(2)), gs.UnstableError, "diverges"),
        (lambda: builders.jordan_weight(-1, 0, 0.5), gs.InputError, "non-negative"),
        (lambda: builders.one_mode_ep_condition(sp.eye(4)), gs.InputError, "2 x 2"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_a_generic_drift_of_two_modes():
    drift = sp.Matrix(4, 4, sp.symbols("a:16", real=True))
    point = {x: sp.Integer(k * k % 11 - 4) for k, x in enumerate(drift)}
    closed = builders.lyapunov_closed_form(drift, sp.eye(4))
    assert closed.determinant.xreplace(point) == closed.system.xreplace(point).det() != 0


def test_the_stein_determinant_of_a_generic_drift_comes_in_factors():
    X = sp.Matrix(4, 4, sp.symbols("x:16", real=True))
    closed = builders.stein_closed_form(X, sp.eye(4))
    point = {x: sp.Rational(k * k % 11 - 4, 7) for k, x in enumerate(X)}
    assert closed.determinant.xreplace(point) == closed.system.xreplace(point).det() != 0
    with pytest.raises(gs.TooLargeError, match="nested"):
        _ = closed.adjugate
