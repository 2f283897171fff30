import itertools

import pytest
import sympy as sp

import gaussym as gs

x, y = sp.symbols("x y", real=True)


@pytest.mark.parametrize(
    ("solve", "drift"),
    [
        (gs.solve_lyapunov, [[0, x], [-x, 0]]),
        (gs.solve_lyapunov, sp.diag(-1, 0)),
        (gs.solve_lyapunov, sp.diag(x, -x)),
        (gs.solve_lyapunov, [[sp.cos(x) ** 2 + sp.sin(x) ** 2 - 1]]),
        (gs.solve_stein, [[sp.cos(x), sp.sin(x)], [-sp.sin(x), sp.cos(x)]]),
        (gs.solve_stein, gs.expm([[x, y], [-y, -x]])),
        (gs.solve_stein, [[-1]]),
    ],
)
def test_a_singular_equation_is_refused_even_without_noise(solve, drift):
    with pytest.raises(gs.SingularEquationError, match="dark or undamped"):
        solve(drift, 0 * sp.Matrix(drift))


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize(
    "drift",
    [
        sp.Matrix([[x, 1, 0], [y, -1, 0], [1, 1, x + y]]),
        sp.Matrix([[x, 1, 0, -y], [1, -1, y, 0], [0, y, x, 1], [-y, 0, 1, -1]]),
    ],
)
def test_the_condition_is_where_the_kronecker_form_is_regular(discrete, drift):
    one = sp.eye(drift.rows)
    condition = (gs.solve_stein if discrete else gs.solve_lyapunov)(drift, one).condition
    verdicts = set()
    for values in itertools.product(range(-2, 3), repeat=2):
        point = dict(zip((x, y), values, strict=True))
        M, kron = drift.subs(point), sp.kronecker_product
        operator = kron(M, M) - kron(one, one) if discrete else kron(M, one) + kron(one, M)
        verdicts.add(regular := operator.to_DM().det() != 0)
        assert bool(condition.subs(point)) == regular
    assert verdicts == {True, False}
