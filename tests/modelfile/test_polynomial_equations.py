"""Polynomial Langevin equations against their own right-hand sides, solved by SciPy."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs

pytestmark = pytest.mark.filterwarnings("ignore:.*not completely positive")
R = 2**0.5
MIRROR = """
modes = ["a", "b"]
linearize = true
[equations]
a = "-(1 + I) a + I a q_b/100 + 20 + sqrt(2) a_in"
q_b = "p_b"
p_b = "-q_b - p_b/2 + dag(a) a/100 + xi"
[inputs]
a_in = {}
xi = {spectrum = 3}
"""
# The filter z reads the output, and pushes the cavity.
LOOP = """
modes = ["a"]
variables = ["z"]
linearize = true
{keys}
[equations]
a = "-(1 + I) a - I dag(a) a a/100 + 9 - I k z + sqrt(2) a_in"
z = "1 - w z + w (a_in + dag(a_in) - sqrt(2) (a + dag(a)))"
[inputs]
a_in = {{}}
[parameters]
k = "real"
w = "positive"
t = "nonnegative"
"""


def mirror(x):
    q, Q, p, P = x
    turn = 1 - Q / 100
    return np.array([-q + turn * p + 20 * R, P, -p - turn * q, -Q - P / 2 + (q * q + p * p) / 200])


def loop(k, w):
    def force(x):
        q, p, z = x
        turn = 1 + (q * q + p * p) / 200
        return np.array([-q + turn * p + 9 * R, -p - turn * q - R * k * z, 1 - w * z - 2 * w * q])

    weights = R * np.array([[1, 0], [0, 1], [w, 0]])
    return force, weights @ weights.T / 2


def jacobian(force, x):
    return np.array([force(x + 1e-30j * e).imag for e in np.eye(len(x))]).T * 1e30


def moments(state):
    numbers = np.array(state.plan.numbers(), dtype=float)
    return numbers[:, -1], numbers[:, :-1]


@pytest.mark.parametrize(
    ("text", "values", "force", "noise"),
    [
        (MIRROR, {}, mirror, np.diag([1, 0, 1, 3])),
        (LOOP.format(keys=""), {"k": 0.25, "w": 2}, *loop(0.25, 2)),
    ],
    ids=["mirror", "loop"],
)
def test_a_branch_rests_and_has_the_lyapunov_covariance(text, values, force, noise):
    branch = next(x for x in gs.loads(text).branches(values) if x.stable)
    mean, covariance = moments(branch.steady_state())
    assert np.allclose(force(mean), 0, atol=1e-10)
    assert np.allclose(covariance, solve_continuous_lyapunov(jacobian(force, mean), -noise))


def test_the_delay_of_a_variable_decides_on_stability():
    model, verdicts = gs.loads(LOOP.format(keys="")), []
    for k, w in ((-6, 1), (-6, 100)):
        (branch,) = model.branches({"k": k, "w": w})
        (alpha,) = branch.amplitudes
        drift = jacobian(loop(k, w)[0], np.array([R * alpha.real, R * alpha.imag, 0]))
        assert branch.stable == (np.linalg.eigvals(drift).real.max() < 0)
        verdicts.append(branch.stable)
    assert verdicts == [False, True]


def test_a_transient_moves_the_variable_too():
    model = gs.loads(LOOP.format(keys='time = "t"\ninitial = "vacuum"'))
    force, noise = loop(0.25, 2)

    def slope(_, y):
        A, V = jacobian(force, y[:3]), y[3:].reshape(3, 3)
        return [*force(y[:3]), *(A @ V + V @ A.T + noise).ravel()]

    end = solve_ivp(slope, (0, 1), [0, 0, 0, *np.diag([0.5, 0.5, 0]).ravel()], rtol=1e-10, atol=1e-12).y[
        :, -1
    ]
    mean, covariance = moments(model.subs({"k": 0.25, "w": 2, "t": 1}).state())
    assert np.allclose([*mean, *covariance.ravel()], end)


def test_quadratures_are_normally_ordered_as_in_a_hamiltonian():
    b, U = gs.Mode("b"), sp.Symbol("U", positive=True)
    typed = gs.Generator.from_langevin({b.q: b.p, b.p: 1 - U * b.q**3}, {}, [b], linearize=True)
    stated = gs.linearize(b.p**2 / 2 + U * b.q**4 / 4 - b.q, [], [b])
    assert (typed.A - stated.A).expand().is_zero_matrix and (typed.u - stated.u).expand().is_zero_matrix


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("dag(a) a/100", "dag(a) a/50", r"d\[p_b, dag\(a\)\]/dt = dag\(a\)/100"),
        ("+ 20", "- dag(a) a a", "Nonlinear damping"),
        ("+ 20", "+ dag(a) a_in", "a_in in a product"),
        ("+ xi", "+ I q_b^2", "not Hermitian"),
        ("linearize = true", "", "linearize = true"),
        ("linearize = true", 'linearize = "yes"', "true or false"),
    ],
)
def test_refusals(old, new, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(MIRROR.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("1 - w z", "dag(a) a - w z", "of a variable must be linear"), ("1 - w z", "1", "leak")],
)
def test_refusals_of_variables(old, new, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(LOOP.format(keys="").replace(old, new))
