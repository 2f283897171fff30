"""Langevin equations, against the same equations solved with NumPy."""

import warnings

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs

pytestmark = pytest.mark.filterwarnings("ignore:.*completely positive")

MIRROR = """modes = ["a", "b"]
[equations]
a = "-(1/2 + I) a + I 0.3 q_b/sqrt(2) + a_in + 2 I"
q_b = "p_b"
p_b = "-q_b - 0.1 p_b + 0.3 q_a + xi"
[inputs]
a_in = {occupation = 1}
xi = {spectrum = 0.7}
"""
# In the order q_a, q_b, p_a, p_b, with the inputs q_in, p_in, xi.
A = np.array([[-0.5, 0, 1, 0], [0, 0, 0, 1], [-1, 0.3, -0.5, 0], [0.3, -1, 0, -0.1]])
B = np.array([[1, 0, 0], [0, 0, 0], [0, 1, 0], [0, 0, 1]])
NOISE = np.diag([1.5, 1.5, 0.7])


def test_optomechanics_has_the_moments_and_the_output_of_its_equations():
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        model = gs.loads(MIRROR)
    assert not any("commutator" in str(x.message) for x in told)
    assert list(model.u) == [0, 0, 2 * sp.sqrt(2), 0]
    covariance = np.array(model.steady_state().covariance, dtype=float)
    assert np.allclose(covariance, solve_continuous_lyapunov(A, -B @ NOISE @ B.T))
    for omega in (0.75, -0.75):
        inside = np.linalg.solve(-1j * omega * np.eye(4) - A, B)
        out = (np.array([1, 1j, 0]) - inside[0] - 1j * inside[2]) / np.sqrt(2)
        spectrum = model.output_spectrum("a_in", frequency=omega)
        assert float(spectrum) == pytest.approx((out @ NOISE @ out.conj()).real - 0.5)
        entry = complex(model.scattering("a_in", "a_in", frequency=omega).value)
        assert entry == pytest.approx((out[0] - 1j * out[1]) / np.sqrt(2))


def test_gain_enters_by_the_adjoint_and_a_port_keeps_its_sign():
    a, b, c = map(gs.Mode, "abc")
    inputs = {"b": {"occupation": 1, "squeezing": sp.I}, "c": {}}
    model = gs.Generator.from_langevin({a.a: -3 * a.a / 2 + 2 * sp.I * b.a - c.dag}, inputs, [a])
    assert [port.operator for port in model.ports.values()] == [2 * sp.I * a.a, -a.dag]
    assert model.drift == -3 * sp.eye(2) / 2
    assert model.diffusion == sp.Matrix([[13, -8], [-8, 13]]) / 2


def test_a_missing_root_of_two_is_named_and_solved_as_typed():
    with pytest.warns(gs.GaussymWarning, match=r"commutators.*d\[q_a, p_a\]/dt = -I"):
        model = gs.loads('modes = ["a"]\n[equations]\na = "-a + a_in"\n[inputs]\na_in = {}')
    assert (model.drift, model.diffusion) == (-sp.eye(2), sp.eye(2) / 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('q_b = "p_b"', "", "b has equations for p_b;"),
        ('q_b = "p_b"', 'q_b = "p_b"\nb = "-b"', "b has equations for b, p_b, q_b"),
        ("+ xi", "+ a_in", "not Hermitian"),
        ("+ xi", "+ dag(a) a", "not linear"),
        ("0.7", '"exp(-omega^2)"', "not a ratio"),
        ("[equations]", 'variables = ["z"]\n[equations]', "z needs one equation"),
    ],
)
def test_refusals_name_their_cause(old, new, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.loads(MIRROR.replace(old, new))


def test_an_idler_may_be_given_by_its_adjoint():
    def idler(equation):
        return gs.loads(f'modes = ["b"]\ninputs.b_in = {{}}\n[equations]\n{equation}')

    plain = idler('b = "-(1/2 + I) b + I dag(b)/4 + I b_in + I + 2"')
    adjoint = idler('"dag(b)" = "-(1/2 - I) dag(b) - I b/4 - I dag(b_in) - I + 2"')
    assert (adjoint.drift, adjoint.u, adjoint.ports) == (plain.drift, plain.u, plain.ports)
