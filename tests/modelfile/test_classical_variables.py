"""Classical variables and coloured noise, against the typed equations solved with NumPy and SciPy."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm, solve_continuous_lyapunov

import gaussym as gs

LOOP = """modes = ["a"]
variables = ["z"]
[equations]
a = "-(1/2 + I/4) a + a_in + g z + 1"
z = "2 (a_in + dag(a_in) - a - dag(a) - z) + 1"
[inputs]
a_in = {occupation = 0.25}
[parameters]
g = "real"
"""
# At g = 1/4, in the order q, p, z, with the inputs q_in and p_in.
ROOT = np.sqrt(2)
A = np.array([[-0.5, 0.25, ROOT / 4], [-0.25, -0.5, 0], [-2 * ROOT, 0, -2]])
B, U = np.array([[1, 0], [0, 1], [2 * ROOT, 0]]), np.array([ROOT, 0, 1])
D = 0.75 * B @ B.T
V = solve_continuous_lyapunov(A, -D)
SHAKEN = """modes = ["a"]
{}
[equations]
a = "-a/2 + a_in + xi/sqrt(2)"
[inputs]
a_in = {{}}
xi = {{spectrum = "{}"}}
[parameters]
t = "nonnegative"
"""


def loop():
    return gs.loads(LOOP).subs({"g": 0.25})


def number(model, text, **values):
    return complex(gs.observe(model, text).subs(values).value)


def array(matrix):
    return np.array(matrix, dtype=float)


def test_moments_of_a_loop():
    model, mean = pickle.loads(pickle.dumps(loop())), -np.linalg.solve(A, U)
    assert model.complete_positivity() is sp.true
    expected = {
        "occupation(a)": (V[0, 0] + V[1, 1] - 1 + mean[:2] @ mean[:2]) / 2,
        "purity(a)": 0.5 / np.sqrt(np.linalg.det(V[:2, :2])),
        "variance(z + p_a)": V[2, 2] + V[1, 1] + 2 * V[1, 2],
        "variance(z^2)": 2 * V[2, 2] ** 2 + 4 * V[2, 2] * mean[2] ** 2,
        "z p_a": V[1, 2] + mean[1] * mean[2],
        "at(correlation(z, q_a), tau, 1)": (expm(A) @ (V[:, 0] - [0, 0.5j, 0]))[2] + mean[0] * mean[2],
        "at(susceptibility(z, q_a), omega, 1)": np.linalg.inv(-1j * np.eye(3) - A)[2, 1],
    }
    for text, value in expected.items():
        assert number(model, text) == pytest.approx(value), text
    assert np.allclose(array(model.centred().state().covariance), V)
    assert "z" in gs.latex(gs.observe(model, "variance(z)"))


def test_the_output_in_a_loop():
    model = loop()
    inside = np.linalg.solve(-0.5j * np.eye(3) - A, B)
    out = np.eye(2) - inside[:2]
    for angle in (0, 1):
        expected = 0.75 * np.linalg.norm(np.array([np.cos(angle), np.sin(angle)]) @ out) ** 2
        assert number(model, f"homodyne_spectrum(a_in, {angle})", omega=0.5) == pytest.approx(expected)
    assert number(model, "spectrum(z)", omega=0.5).real == pytest.approx(
        (inside[2] @ np.array([[0.75, -0.5j], [0.5j, 0.75]]) @ inside[2].conj()).real
    )
    assert np.allclose(array(model.scattering_channel(0).X), np.eye(2) + np.linalg.solve(A, B)[:2])


def test_a_cascade_feeds_the_variable_of_the_second():
    first = gs.loads(LOOP.replace("occupation = 0.25", "")).subs({"g": 0.25})
    both, read = first.cascade(first), -B @ np.eye(3)[:2]
    assert both.variables == ("z", "z_2")
    order = np.ix_(*[[0, 3, 1, 4, 2, 5]] * 2)
    assert np.allclose(array(both.drift), np.block([[A, 0 * A], [read, A]])[order])
    assert np.allclose(array(both.diffusion), np.kron(np.ones((2, 2)), B @ B.T / 2)[order])


def test_variables_start_at_zero_under_varying_gain():
    model = gs.loads(
        'time = "t"\ninitial = "vacuum"\n'
        + LOOP.replace('g = "real"', 't = "nonnegative"').replace("g z", "cos(t) z/4")
    )

    def rate(t, flat):
        drift = A.copy()
        drift[0, 2] *= np.cos(t)
        half = drift @ flat.reshape(3, 3)
        return (half + half.T + D).ravel()

    end = solve_ivp(rate, (0, 1), np.diag([0.5, 0.5, 0]).ravel(), rtol=1e-10, atol=1e-12).y[:, -1]
    assert np.allclose(array(model.subs({"t": 1}).state().covariance).ravel(), end)


def test_channels_carry_the_variables():
    model = loop()
    state = (model.channel(1) @ model.channel(2)).apply(model.state())
    assert float(state.variance(gs.Mode("z").a)) == pytest.approx(V[2, 2])
    lossy = gs.Channel(sp.eye(2) / 2, 3 * sp.eye(2) / 8).apply(model.state())
    assert float(lossy.covariance[0, 2]) == pytest.approx(V[0, 2] / 2)
    with pytest.raises(gs.InputError, match="variables z too"):
        model.channel(1).apply(gs.State.vacuum())


def test_reading_a_mode_without_noise_is_named():
    with pytest.warns(gs.GaussymWarning) as told:
        gs.loads(LOOP.replace("a_in + dag(a_in) - a", "-a"))
    assert "d[p_a, z]/dt" in str(told[0].message)


@pytest.mark.parametrize(
    "spectrum",
    [
        "omega^2/(4 + omega^2)",
        "1/(1 + (omega - 2)^2) + 1/(1 + (omega + 2)^2)",
        "(omega^2 - 1)^2/(1/4 + omega^2)^2",
        pytest.param(
            "(omega^6 - omega^2 + 1)/(1 + omega^2)^3", marks=pytest.mark.filterwarnings("ignore:.*completely")
        ),
    ],
)
def test_a_coloured_force(spectrum):
    model, S = gs.loads(SHAKEN.format("", spectrum)), sp.lambdify("omega", sp.sympify(spectrum))
    added = quad(lambda w: S(w) / (0.25 + w**2), 0, np.inf)[0] / np.pi
    assert number(model, "variance(q_a)") == pytest.approx(0.5 + added)
    assert number(model, "homodyne_spectrum(a_in, 0)", omega=3) == pytest.approx(0.5 + S(3) / 9.25)
    assert [block.size for block in model.jordan_blocks()] == [1, 1]
    assert float(model.decay_rate()) == 0.5


def test_coloured_noise_is_stationary_from_the_start():
    model = gs.loads(SHAKEN.format('time = "t"\ninitial = "vacuum"', "2/(1 + omega^2)"))
    # The correlation is exp(-|s - s'|), and the integral over s' < s is done by hand.
    added = 2 * quad(lambda s: np.exp(-s / 2) * 2 * (np.exp(-s / 2) - np.exp(-s)), 0, 2)[0]
    assert number(model, "variance(q_a)", t=2) == pytest.approx(0.5 + added)


@pytest.mark.parametrize(
    ("spectrum", "cause"),
    [
        ("omega^2", "grows"),
        ("1/(1 + (omega - 1)^2)", "even"),
        ("(omega^2 - 1)/(omega^2 + 1)", "negative"),
        ("(omega^6 - 5 omega^2 + 1)/(1 + omega^6)", "negative"),
        ("1/(omega^2 - 1)", "negative"),
        ("1/(1 + omega^8)", "type the filter"),
    ],
)
def test_spectra_that_no_filter_has(spectrum, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(SHAKEN.format("", spectrum))


def test_a_parameter_named_omega_is_not_the_frequency():
    text = SHAKEN.replace("-a/2", "-a/2 - I omega a") + 'omega = "real"'
    assert gs.loads(text.format("", "1/(omega^2 + Omega^2)")).variables == ("xi_1",)
    with pytest.warns(gs.GaussymWarning, match="xi is white"):
        assert gs.loads(text.format("", "1/(1 + omega^2)")).variables == ()


def test_the_liouvillian_acts_on_the_variables_of_a_noise():
    liouvillian = gs.loads(SHAKEN.format("", "2/(4 + omega^2)")).liouvillian()
    chains = liouvillian.eigenoperators(1).chains
    assert {chain.eigenvalue for chain in chains} == {0, -sp.S.Half, -2}
    for chain in chains:
        assert sp.expand(liouvillian.apply(chain.functions[0]) - chain.eigenvalue * chain.functions[0]) == 0
