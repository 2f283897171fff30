"""Susceptibilities, and the spectra of systems that a control loop holds, against NumPy."""

import pickle

import numpy as np
import pytest

import gaussym as gs
from gaussym.errors import GaussymError

HELD = """
modes = ["a", "x"]
stabilized = true
hamiltonian = "-delta dag(a) a + p_x^2/2 - G q_a q_x"
ports = {dark = {operator = "a", rate = 2}}
parameters = {G = "positive", delta = "real"}
"""
NOISE = "homodyne_spectrum(dark, pi/2)/abs(susceptibility(homodyne(dark, pi/2), q_x))^2"


def test_a_damped_oscillator_lags_behind_the_force():
    model = gs.loads("A = [[0, 1], [-4, -0.5]]\nD = [[0, 0], [0, 1]]")
    found = gs.observe(model, "susceptibility(q_a, q_a)").subs({"omega": 1.5})
    assert complex(found) == pytest.approx(1 / (4 - 1.5**2 - 0.5j * 1.5))


def test_a_free_mass_has_the_standard_quantum_limit_and_a_pole():
    model = pickle.loads(pickle.dumps(gs.loads(HELD).subs({"delta": 0})))
    omega = np.array([0.5, 1, 2])
    found = gs.kernel(gs.observe(model, NOISE), backend="numpy")(G=1, omega=omega).value
    K = 2 / (omega**2 * (1 + omega**2))
    assert found == pytest.approx(omega**2 * (K + 1 / K) / 2)
    for text in ("homodyne_spectrum(dark, pi/2)", "spectrum(q_x)", "susceptibility(q_x, q_x)"):
        assert np.isnan(gs.kernel(gs.observe(model, text), backend="numpy")(G=1, omega=0).value)
        with pytest.raises(GaussymError):
            complex(gs.observe(model, text).subs({"G": 1, "omega": 0}))
        with pytest.raises(GaussymError):
            _ = gs.observe(model, text).subs({"omega": 0}).value


def test_an_optical_spring_with_a_third_mode():
    text = HELD.replace('"x"]', '"x", "b"]').replace("q_a q_x", "q_a q_x + 2 dag(b) b + q_b q_x")
    model = gs.loads(text).subs({"G": 1, "delta": 0.5})
    H = np.diag([-0.5, 0, 2, -0.5, 1, 2])
    H[0, 1], H[1, 0], H[1, 2], H[2, 1] = -1, -1, 1, 1
    A = np.kron([[0, 1], [-1, 0]], np.eye(3)) @ H - np.diag([1, 0, 0, 1, 0, 0])
    assert np.linalg.eigvals(A).real.max() > 0
    chi = np.linalg.inv(-0.7j * np.eye(6) - A)
    out = np.sqrt(2) * (np.cos(1) * chi[0] + np.sin(1) * chi[3])
    expected = {
        "susceptibility(q_b, p_x)": -chi[2, 1],
        "susceptibility(homodyne(dark, 1), q_x)": out[4],
        "homodyne_spectrum(dark, 1)": sum(abs([np.cos(1), np.sin(1)] - np.sqrt(2) * out[[0, 3]]) ** 2) / 2,
        "symmetrized_spectrum(q_x)": sum(abs(chi[1, [0, 3]]) ** 2),
    }
    for text, value in expected.items():
        found = gs.observe(model, text).subs({"omega": 0.7})
        assert [complex(found), complex(found.value)] == pytest.approx([value, value])


def test_what_needs_a_steady_state_is_still_refused():
    model = gs.loads(HELD).subs({"G": 1, "delta": 0.5})
    assert model.centred().stabilized and model.cascade(model).stabilized
    for text in ("occupation(a)", "flux(dark)", "g2(a)", "correlation(q_a, q_a)"):
        with pytest.raises(GaussymError, match="stable"):
            gs.observe(model, text).plan.check_condition()
    with pytest.raises(GaussymError, match="stabilized = true"):
        gs.loads(HELD.replace("true", "false")).subs({"delta": 0}).homodyne_spectrum("dark")


def test_channels_and_periodic_models_are_refused():
    with pytest.raises(GaussymError, match="belongs to a generator"):
        gs.loads('X = "eye(2)"\nY = "eye(2)"\nstabilized = true')
    periodic = gs.loads(
        'time = "t"\nperiod = "2 pi"' + HELD.replace("G q_a", "cos(t) q_a").replace("G =", "t =")
    )
    for text in ("spectrum(a)", "susceptibility(q_a, q_a)"):
        with pytest.raises(GaussymError, match="constant coefficients"):
            gs.observe(periodic, text)
