import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov
from sympy import I

import gaussym as gs

k, g = sp.symbols("k g", positive=True)
w = sp.Symbol("w", real=True)
POINT = {k: sp.Rational(3, 7), g: sp.Rational(2, 5), w: sp.Rational(-5, 3)}
NOISE = sp.Matrix([[2, 1 + I * g, I], [1 - I * g, 3, 0], [-I, 0, k]])
DRIFTS = {
    "one entry": [[-k + I * w]],
    "cascade": [[-k + I * w, g], [0, -g]],
    "real": [[-k, w], [-w, -k]],
    "exceptional": [[-k + I * w, 1], [0, -k + I * w]],
    "complex denominator": [[-1 / (k + I * w), g], [I, -2]],
    "singular with the transpose": [[2 + I, 0], [0, -2 - I]],
    "pair feeds one": [[-k, I, 0], [I, -2 + I, 0], [1, I, -3 + I]],
    "one feeds pair": [[-3, I, I], [I, -2 + I * w, 1], [0, 0, -3 + I]],
    "three modes": [[-k, I, 1], [I, -2 + I, I], [1, 2, -3]],
    "phase": [[-k, I * sp.exp(I * w)], [I * sp.exp(-I * w), -sp.sqrt(g)]],
}


def numbers(matrix):
    return np.array(sp.Matrix(matrix).xreplace(POINT).evalf(30), dtype=complex)


@pytest.mark.parametrize("solve", [gs.solve_lyapunov, gs.solve_stein])
@pytest.mark.parametrize("name", DRIFTS)
def test_every_form_agrees_with_scipy(name, solve):
    A = sp.Matrix(DRIFTS[name])
    D, last = NOISE[: A.rows, : A.rows], A.rows - 1
    a, d = numbers(A), numbers(D)
    expected = (
        solve_continuous_lyapunov(a, -d) if solve is gs.solve_lyapunov else solve_discrete_lyapunov(a, d)
    )
    solution, nested = solve(A, D), solve(A, D, form="nested")
    assert np.allclose(numbers(solution.matrix), expected)
    assert np.allclose(numbers(solution.numerator / solution.denominator), expected)
    assert solution.condition.subs(POINT)
    assert np.allclose(numbers(solve(A, D, weights=(0, last)).matrix), expected[0, last])
    assert np.allclose(numbers(solve(A, D, weights=A).matrix), np.trace(a @ expected))
    assert name == "phase" or np.allclose(numbers(nested.at(POINT)), expected)


def test_condition_is_where_an_eigenvalue_meets_a_mirrored_one():
    condition = gs.solve_lyapunov(sp.diag(-1 + I, k + I * w), sp.eye(2)).condition
    assert [bool(condition.subs({k: x, w: y})) for x, y in [(1, 1), (1, -1), (2, 1)]] == [False, True, True]
    with pytest.raises(gs.InputError, match="singular at this point"):
        gs.solve_lyapunov(sp.diag(-1 + I, k + I * w), sp.eye(2), form="nested").at({k: 1, w: 1})


def test_refusals():
    with pytest.raises(gs.SingularEquationError, match="conjugated"):
        gs.solve_lyapunov([[I * w]], [[1]])
    with pytest.raises(gs.SingularEquationError):
        gs.solve_stein([[sp.exp(I * w)]], [[1]])
    for noise in ([[1, I], [I, 1]], [[I, 0], [0, 1]]):
        with pytest.raises(gs.InputError, match="Hermitian"):
            gs.solve_lyapunov(-sp.eye(2), noise)


def test_kernel_in_si_units():
    found = gs.kernel(gs.solve_lyapunov(DRIFTS["cascade"], sp.eye(2)), backend="numpy")(k=1e6, w=1e15, g=1e-3)
    assert found.ok and found.value[1, 0] == pytest.approx(0.5 / (1e6 + 1e-3 + 1e15j), rel=1e-9, abs=0)
