"""Pulses and filtered bands, against Heisenberg's equations for a and dag(a), integrated by SciPy."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp

import gaussym as gs
from gaussym.errors import InputError, UnstableError

DEVICE = """
modes = ["a", "b"]
{top}
hamiltonian = "dag(a) a/2 + dag(b) b + {g} (a + dag(a)) (b + dag(b)) + (a + dag(a))/3"
[ports]
line = {{operator = "I a + 1/5", rate = "2", occupation = "1/2", squeezing = "3/10 + 2 I/5"}}
back = {{operator = "b", rate = "3", occupation = "1"}}
[parameters]
t = "nonnegative"
T = "positive"
U = "positive"
[outputs]
{outputs}
"""
CAVITY = """
modes = ["a"]
hamiltonian = "I epsilon (dag(a)^2 - a^2)/2 + F (a + dag(a))"
{top}
[ports]
line = {{operator = "a", rate = "kappa"}}
[parameters]
epsilon = "real"
F = "real"
kappa = "positive"
G = "real"
T = "positive"
t = "nonnegative"
[outputs]
{outputs}
"""
FROM_VACUUM = 'time = "t"\ninitial = "vacuum"'


def cavity(outputs, top=""):
    return gs.loads(CAVITY.format(outputs=outputs, top=top))


def reference(windows, start, end, g=lambda _: 0.3):
    """The moments of a, b and the windows (port, opening, profile in the time), from the vacuum at start.

    Each operator is a sum over v = (a, b, a+, b+) at the start and over the inputs since. Its weights follow
    from the adjoint equation, backwards in time.
    """
    count, root = 2 + len(windows), np.diag([1j * 2**0.5, 3**0.5, -1j * 2**0.5, 3**0.5])
    offset, drive = np.array([2**0.5 / 5, 0] * 2), np.array([-1j / 3 + 1j / 5, 0, 1j / 3 - 1j / 5, 0])
    inputs = np.array([[0.3 + 0.4j, 0, 1, 0], [0, 0, 0, 1.5], [1, 0, 0.3 - 0.4j, 0], [0, 1.5, 0, 0]])
    norms = [quad(lambda s, f=f: abs(f(s)) ** 2, low, end, limit=200)[0] ** 0.5 for _, low, f in windows]

    def rates(s, y, live):
        weights, f, x = y[: 8 * count].reshape(-1, 4), np.zeros((2 * count, 4), complex), 1j * g(s)
        for k, (port, _, profile) in enumerate(windows):
            f[2 + k, port] = live[k] * profile(s) / norms[k]
            f[count + 2 + k, 2 + port] = np.conj(f[2 + k, port])
        top = np.array([[-1 - 0.5j, -x, 0, -x], [-x, -1.5 - 1j, -x, 0]])
        M, h = np.vstack([top, np.roll(top.conj(), 2, 1)]), f - weights @ root.conj()
        return -np.r_[
            (weights @ M + f @ root).ravel(), weights @ drive + f @ offset, (h @ inputs @ h.T).ravel()
        ]

    y = np.zeros(10 * count + 4 * count**2, complex)
    y[[0, 5, 4 * count + 2, 4 * count + 7]] = 1
    edges = sorted({start, end, *(low for _, low, _ in windows)}, reverse=True)
    for late, early in pairwise(edges):
        live = [low < late for _, low, _ in windows]
        y = solve_ivp(rates, (late, early), y, "DOP853", args=(live,), rtol=1e-10, atol=1e-12).y[:, -1]
    weights, vacuum = y[: 8 * count].reshape(-1, 4), np.roll(np.eye(4), 2, 1) / 2
    second = y[10 * count :].reshape(2 * count, -1) + weights @ vacuum @ weights.T
    R = np.kron([[1, 1], [-1j, 1j]], np.eye(count)) / 2**0.5
    return np.c_[R @ second @ R.T, R @ y[8 * count : 10 * count]].real


def moments(state):
    return np.array(state.plan.numbers(), float)


STEADY = {
    "endless and flat": (
        'c = {port = "line", filter = "exp(I tau)", length = "T"}\n'
        'd = {port = "back", filter = "(1 - I tau) exp(-tau)"}',
        [(0, -2, lambda s: np.exp(-1j * s)), (1, -30, lambda s: (1 + 1j * s) * np.exp(s))],
    ),
    "three, two of one port": (
        'c = {port = "line", filter = "1", length = "T"}\n'
        'd = {port = "line", filter = "exp(2 pi I tau/T)", length = "T"}\n'
        'e = {port = "back", filter = "exp(-tau)"}',
        [(0, -2, lambda _: 1), (0, -2, lambda s: np.exp(-1j * np.pi * s)), (1, -30, np.exp)],
    ),
    "Gaussian": (
        'c = {port = "line", filter = "exp(-(tau - 1)^2 + I tau)", length = "U"}',
        [(0, -3, lambda s: np.exp(-((s + 1) ** 2) - 1j * s))],
    ),
}


TWO_LENGTHS = (
    'c = {port = "line", filter = "-cos(tau)", length = "T"}\n'
    'd = {port = "back", filter = "I exp(tau)", length = "U"}',
    [(0, -2, lambda s: -np.cos(s)), (1, -3, lambda s: 1j * np.exp(-s))],
)


@pytest.mark.parametrize(("outputs", "windows"), STEADY.values(), ids=STEADY)
def test_filters_in_the_steady_state(outputs, windows):
    state = gs.loads(DEVICE.format(top="", g="3/10", outputs=outputs)).state()
    assert moments(state.subs({"T": 2, "U": 3})) == pytest.approx(reference(windows, -30, 0), abs=1e-8)


@pytest.mark.parametrize(
    ("top", "g", "start"),
    [
        pytest.param(FROM_VACUUM, "2", 0, marks=pytest.mark.slow),
        (FROM_VACUUM, "cos(t)/2", 0),
        pytest.param('time = "t"\nperiod = "2 pi"', "cos(t)/2", -30, marks=pytest.mark.slow),
    ],
    ids=["above threshold", "varying", "periodic"],
)
def test_a_pulse_and_a_window_in_time(top, g, start):
    outputs = 'c = {port = "line", pulse = "exp((1/2 + I) t)"}\n'
    outputs += 'd = {port = "back", filter = "1/cosh(tau)", length = "T"}'
    state = gs.loads(DEVICE.format(top=top, g=g, outputs=outputs)).state()
    windows = [(0, 0, lambda s: np.exp((0.5 + 1j) * s)), (1, 0.5, lambda s: 1 / np.cosh(1.5 - s))]
    expected = reference(windows, start, 1.5, sp.lambdify("t", g))
    assert moments(state.subs({"t": 1.5, "T": 1})) == pytest.approx(expected, rel=1e-7, abs=1e-7)


@pytest.mark.slow
def test_a_kernel_takes_two_lengths_in_either_order():
    outputs, windows = TWO_LENGTHS
    model = gs.loads(DEVICE.format(top="", g="3/10", outputs=outputs))
    kernel = gs.kernel(gs.observe(model, "q_c q_d"), backend="numpy")
    for T, U in ((2, 3), (3, 2)):
        both = reference([(0, -T, windows[0][2]), (1, -U, windows[1][2])], -30, 0)
        assert kernel(T=T, U=U).value == pytest.approx(both[2, 3] + both[2, -1] * both[3, -1], abs=1e-8)


def test_closed_forms_of_a_squeezed_band():
    model = cavity(
        'c = {port = "line", filter = "exp(-tau/T)"}\nd = {port = "line", filter = "1", length = "T"}'
    )
    epsilon, kappa, T = (model.parameters[x] for x in ("epsilon", "kappa", "T"))
    rate = kappa / 2 + epsilon  # the output's p has the correlation delta(tau)/2 - depth exp(-rate |tau|)
    depth = kappa * epsilon / (2 * rate)
    band, window = 2 * T / (1 + rate * T), 2 * (rate * T - 1 + sp.exp(-rate * T)) / (rate**2 * T)
    for name, share in (("c", band), ("d", window)):
        difference = gs.observe(model, f"variance(p_{name})").value - (sp.S.Half - depth * share)
        assert abs(difference.subs({epsilon: sp.Rational(1, 5), kappa: 3, T: 2}).evalf(30)) < 1e-25


def test_a_pulse_is_normalised_at_the_rate_zero():
    model = cavity('c = {port = "line", pulse = "exp(G t)"}', FROM_VACUUM).subs({"epsilon": 0, "kappa": 2})
    signal = pickle.loads(pickle.dumps(gs.observe(model, "p_c")))
    expected = -2 * (3 - 1 + np.exp(-3)) / 3**0.5
    assert float(signal.subs({"G": 0, "F": 1, "t": 3})) == pytest.approx(expected, rel=1e-13)
    assert gs.kernel(signal, backend="numpy")(G=0, F=1, t=3).value == pytest.approx(expected, rel=1e-11)


def test_a_late_chirped_pulse_sees_the_steady_state():
    values = {"epsilon": 0.2, "F": 1, "kappa": 2}
    pulse = cavity('c = {port = "line", pulse = "exp(-(t - 40)^2 + I t)"}', FROM_VACUUM).subs({"t": 50})
    band = cavity('c = {port = "line", filter = "exp(-(tau - 6)^2 - I tau)", length = 12}')
    late, steady = (float(gs.observe(x.subs(values), "occupation(c)")) for x in (pulse, band))
    assert late == pytest.approx(steady, rel=1e-9)


def test_modes_that_overlap_are_refused_together_only():
    model = cavity('c = {port = "line", filter = "exp(-tau)"}\nd = {port = "line", filter = "exp(-4 tau)"}')
    model = model.subs({"epsilon": 0.25, "kappa": 1, "F": 0})
    with pytest.raises(InputError, match=r"not orthogonal.* is 0\.8"):
        float(gs.observe(model, "log_negativity(c, d)"))
    alone = cavity('c = {port = "line", filter = "exp(-tau)"}').subs({"epsilon": 0.25, "kappa": 1, "F": 0})
    text = "given(variance(q_a), homodyne(c))"
    assert (
        float(gs.observe(model, text))
        == float(gs.observe(alone, text))
        < float(gs.observe(alone, "variance(q_a)"))
    )
    assert model.state().reduced("c").covariance == alone.state().reduced("c").covariance


@pytest.mark.slow
def test_sidebands_are_orthogonal_at_some_values():
    model = cavity(
        'c = {port = "line", filter = "exp(I G tau)", length = "T"}\n'
        'd = {port = "line", filter = "exp(-I G tau)", length = "T"}'
    )
    negativity = gs.observe(model, "log_negativity(c, d)")
    assert float(negativity.subs({"epsilon": 0.25, "kappa": 1, "G": sp.pi / 10, "T": 10})) > 0.5
    with pytest.raises(InputError, match="not orthogonal"):
        gs.kernel(negativity)


def test_the_device_keeps_its_drift_and_its_stability():
    model = cavity('c = {port = "line", filter = "exp(-tau/T)"}', "stabilized = true")
    assert (model.modes, model.state().modes, model.A.shape) == (("a",), ("a", "c"), (2, 2))
    assert model != model.device
    with pytest.raises(UnstableError):
        float(gs.observe(model, "occupation(c)").subs({"epsilon": 1, "kappa": 1, "F": 0, "T": 1}))


def test_a_band_in_an_ohmic_bath_is_its_share_of_the_spectrum():
    a, tau, omega = gs.Mode("a"), *sp.symbols("tau omega")
    bath = {"env": {"operator": a.q, "density": omega / 5, "temperature": 1}}
    device = gs.Generator.from_lindblad(a.dag * a.a, [], [a], ports={"line": a.a}, baths=bath)
    model = device.with_outputs({"c": {"port": "line", "filter": sp.exp(-(1 + sp.I) * tau)}})
    spectrum = gs.kernel(gs.observe(device, "output_spectrum(line)"), backend="numpy")
    x, w = np.polynomial.legendre.leggauss(400)
    share = w @ spectrum(omega=1 + np.tan(np.pi * x / 2)).value / 2
    assert float(gs.observe(model, "occupation(c)")) == pytest.approx(share, rel=1e-6)


def test_a_cascade_keeps_the_outputs_whose_light_still_leaves():
    band = 'c = {port = "line", filter = "exp(-tau)"}'
    first, second = (cavity(band).subs({"epsilon": x, "kappa": 1, "F": 0}) for x in (0.25, 0))
    both = first.cascade(second)
    assert both.state().modes == ("a", "a_2", "c")
    # An empty cavity only delays the light, so each band keeps its photons.
    photons = [float(gs.observe(x, "occupation(c)")) for x in (first, both)]
    assert photons[0] == pytest.approx(photons[1], rel=1e-14) and photons[0] > 0


def test_the_appendix_defines_the_mode_and_checks_its_formula():
    model = cavity('c = {port = "line", pulse = "1"}', FROM_VACUUM).subs({"epsilon": 0})
    text = str(gs.derivation(model, observe="occupation(c)"))
    assert "f[c, line](t) = 1" in text and "occupation(c) = " in text
    assert "In terms of the moments" not in text


@pytest.mark.parametrize(
    ("entry", "top", "message"),
    [
        ('port = "lane", filter = "exp(-tau)"', "", "no port lane"),
        ('port = "line", pulse = "1"', "", "needs a model with a time"),
        ('port = "line", filter = "exp(I tau)"', "", "does not decay"),
        ('port = "line", filter = "0", length = "T"', "", "cannot be normalised"),
        ('port = "line", filter = "1", length = "-T"', "", "positive length"),
        ('port = "line", filter = "exp(-tau^2)"', "", "give it a length"),
        ('port = "line", filter = "a", length = "T"', "", "scalar"),
        ('port = "line", pulse = "1", length = "T"', FROM_VACUUM, "either a pulse"),
        ('port = "line", pulse = "exp(tau)"', FROM_VACUUM, "tau"),
        ('port = "line", filter = "exp(-tau)"', FROM_VACUUM, "before the time 0"),
    ],
)
def test_refusals(entry, top, message):
    with pytest.raises(InputError, match=message):
        cavity(f"c = {{{entry}}}", top)
