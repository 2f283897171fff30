"""Spectra, correlations and scattering of periodic models, against harmonic balance and SciPy."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs

a, b, c = map(gs.Mode, "abc")
t, g, w = sp.Symbol("t", nonnegative=True), sp.Symbol("g", real=True), sp.Symbol("w", positive=True)
SAMPLES, SIDEBANDS = 128, 14


class Balance:
    """H = a^dag h a + (a^dag p a^dag + h.c.)/2 of period 2 pi, with L = l.a and (N, M) for each input."""

    def __init__(self, h, p, inputs):
        self.h, self.p, self.inputs = h, p, inputs

    def _on_sidebands(self, function):
        times, k = 2 * np.pi * np.arange(SAMPLES) / SAMPLES, np.arange(-SIDEBANDS, SIDEBANDS + 1)
        harmonics = np.fft.ifft([function(x) for x in times], axis=0)
        return np.block([[harmonics[i - j] for j in k] for i in k])

    def _coupling(self, x):
        L = np.array([one[0] for one in self.inputs(x)], complex)
        return np.block([[L, 0 * L], [0 * L, L.conj()]])

    def _drift(self, x):
        h, p, L = np.array(self.h(x), complex), np.array(self.p(x), complex), self._coupling(x)
        return -1j * np.block([[h, p], [-p.conj(), -h.conj()]]) - L.conj().T @ L / 2

    def _noise(self, x):
        N, M = (np.diag([one[k] for one in self.inputs(x)]) for k in (1, 2))
        return np.block([[N, M], [M.conj(), N + np.eye(len(N))]])

    def at(self, omega):
        """(a, a^dag) and (b_out, b_out^dag) at omega per input at all sidebands; the noise; the middle."""
        A, L, noise = map(self._on_sidebands, (self._drift, self._coupling, self._noise))
        n, m = (x // (2 * SIDEBANDS + 1) for x in L.T.shape)
        frequencies = np.repeat(omega + np.arange(-SIDEBANDS, SIDEBANDS + 1), n)
        inside = np.linalg.solve(np.diag(-1j * frequencies) - A, -L.conj().T)
        middle = slice(SIDEBANDS * m, (SIDEBANDS + 1) * m)
        return inside[SIDEBANDS * n :][:n], (np.eye(len(L)) + L @ inside)[middle], noise, middle


def power(row, noise, other=None):
    return row @ noise @ (row if other is None else other).conj()


def two_modes(scale=1):
    """Everything varies, and nothing is symmetric under the reversal of time."""
    turn = sp.exp(sp.I * scale * t)
    pair = a.dag * (b.a * (1 + turn / 2) / 4 + g * b.dag / turn)
    H = scale * (a.dag * a.a / 3 + pair + b.dag * a.a * (1 + 1 / turn / 2) / 4 + g * a.a * b.a * turn)
    ports = {
        "p": {
            "operator": a.a,
            "rate": scale * (1 + sp.sin(scale * t) / 3),
            "occupation": 1,
            "squeezing": turn,
        },
        "r": {"operator": b.a / turn, "rate": scale * sp.S.Half, "occupation": 2 + sp.cos(scale * t)},
    }
    return gs.Generator.from_lindblad(H, [], [a, b], ports=ports, time=t, period=2 * sp.pi / scale)


def two_modes_balanced(g=0.2):
    return Balance(
        lambda x: [[1 / 3, (1 + np.exp(1j * x) / 2) / 4], [(1 + np.exp(-1j * x) / 2) / 4, 0]],
        lambda x: g * np.exp(-1j * x) * np.array([[0, 1], [1, 0]]),
        lambda x: [
            ([np.sqrt(1 + np.sin(x) / 3), 0], 1, np.exp(1j * x)),
            ([0, np.exp(-1j * x) / 2**0.5], 2 + np.cos(x), 0),
        ],
    )


MODEL = two_modes()


def test_every_spectrum_agrees_with_harmonic_balance():
    inside, out, noise, middle = two_modes_balanced().at(0.3)
    kept, quadrature = out[:, middle], (out[0] * np.exp(-0.5j) + out[2] * np.exp(0.5j)) / 2**0.5
    n, m = power(out[0], noise).real, power(out[3], noise).real - 1
    root = np.sqrt((n - m) ** 2 + 4 * abs(power(out[0], noise, out[3])) ** 2)
    expected = {
        "spectrum(b)": power(inside[1], noise),
        "spectrum(dag(a), b)": power(inside[1], noise, inside[0]),
        "symmetrized_spectrum(b)": power(inside[1], noise + np.diag(np.tile([1, 1, -1, -1], 29)) / 2),
        "scattering(p, r)": kept[0, 1],
        "gain(r, dag(p))": abs(kept[1, 2]) ** 2,
        "output_spectrum(p)": n,
        "homodyne_spectrum(p, 1/2)": power(quadrature, noise),
        "added_noise(p, r)": (n + 0.5) / abs(kept[0, 1]) ** 2 - 2.5,
        "output_log_negativity(p, r)": max(0, -np.log(1 + n + m - root)),
    }
    for text, value in expected.items():
        found = gs.observe(MODEL, text)
        assert set(found.parameters) == {"g", "omega"}
        assert complex(found.subs({"g": 0.2, "omega": 0.3})) == pytest.approx(value, rel=1e-8), text


def test_a_kernel_estimates_its_error_and_tells_an_unstable_point():
    spectrum = pickle.loads(pickle.dumps(MODEL.output_spectrum("p")))
    found = gs.kernel(spectrum)(g=[0.2, 0.2, 3], omega=[-1.3, 0, 0])
    for k, omega in enumerate([-1.3, 0]):
        _, out, noise, _ = two_modes_balanced().at(omega)
        assert abs(found.value[k] / power(out[0], noise) - 1) <= found.error[k] < 1e-8
    assert list(found.ok) == [True, True, False]
    with pytest.raises(gs.UnstableError):
        spectrum.subs({"g": 3, "omega": 0})
    with pytest.raises(gs.TooLargeError, match="no closed form"):
        _ = spectrum.value


def modulated(H, **options):
    ports = {"p": {"operator": a.a, "rate": 1}}
    return gs.Generator.from_lindblad(H, [], [a], ports=ports, time=t, **{"period": 2 * sp.pi} | options)


def pumped_balance(g, w=1):
    """The model `PUMPED`, in a time that is scaled by w."""
    return Balance(lambda x: [[np.sin(x) / w]], lambda x: [[g / w]], lambda x: [([w**-0.5], 0, 0)])


PUMPED = modulated(sp.sin(w * t) * a.dag * a.a + g * (a.dag**2 + a.a**2) / 2, period=2 * sp.pi / w)


@pytest.mark.parametrize("name", ["omega", "w"])
def test_a_derivative(name):
    def reference(omega, w):
        _, out, noise, _ = pumped_balance(0.3, w).at(omega / w)
        return power(out[0], noise).real

    point = {"omega": 0.4, "w": 1.5}
    above, below = (reference(**point | {name: point[name] + h}) for h in (1e-5, -1e-5))
    found = PUMPED.output_spectrum("p").diff(name).subs(point | {"g": 0.3})
    assert float(found) == pytest.approx((above - below) / 2e-5, rel=1e-7)


def test_the_channel_takes_the_other_sidebands_as_noise():
    channel = PUMPED.scattering_channel(0.3).subs({"g": 0.3, "w": 1})
    _, out, noise, middle = pumped_balance(0.3).at(0.3)
    state = channel.apply(gs.State.vacuum(2))
    assert float(state.occupation("p_plus")) == pytest.approx(power(out[0], noise).real, rel=1e-8)
    assert float(state.occupation("p_minus")) == pytest.approx(power(out[1], noise).real - 1, rel=1e-8)
    assert channel.complete_positivity() is sp.true
    X = np.array(channel.drift, float)
    assert X[0, 0] + 1j * X[2, 0] == pytest.approx(out[0, middle][0], rel=1e-8)


def test_an_unstable_model_has_no_channel():
    with pytest.raises(gs.UnstableError):
        _ = PUMPED.scattering_channel(0.3).subs({"g": 3, "w": 1}).drift


def test_passive_modulation_of_three_modes_turns_vacuum_into_vacuum():
    H = (
        sp.cos(t) * (a.dag * b.a + b.dag * a.a)
        + b.dag * c.a * sp.exp(sp.I * t)
        + c.dag * b.a / sp.exp(sp.I * t)
    )
    model = gs.Generator.from_lindblad(H, [], [a, b, c], ports={"p": a.a, "r": c.a}, time=t, period=2 * sp.pi)
    for text, value in {"output_spectrum(p)": 0, "spectrum(b)": 0, "gain(p, dag(r))": 0}.items():
        assert float(gs.observe(model, text).subs({"omega": 0.3})) == value
    assert float(model.homodyne_spectrum("p", 0, frequency=0.3)) == pytest.approx(0.5, rel=1e-10)
    balance = Balance(
        lambda x: [[0, np.cos(x), 0], [np.cos(x), 0, np.exp(1j * x)], [0, np.exp(-1j * x), 0]],
        lambda x: np.zeros((3, 3)),
        lambda x: [([1, 0, 0], 0, 0), ([0, 0, 1], 0, 0)],
    )
    _, out, _, middle = balance.at(0.3)
    assert complex(model.scattering("r", "p", frequency=0.3)) == pytest.approx(out[1, middle][0], rel=1e-8)


def test_a_narrow_line_in_si_units():
    carrier, width = 2 * sp.pi * 10**7, 2 * sp.pi * 100
    ports = {"p": {"operator": sp.sqrt(width) * a.a, "occupation": 3}}
    H = carrier * (1 + sp.cos(carrier * t)) * a.dag * a.a
    model = gs.Generator.from_lindblad(H, [], [a], ports=ports, time=t, period=sp.Rational(1, 10**7))
    lines = (sp.besselj(k, 1) ** 2 / (width**2 / 4 + (width / 3 - k * carrier) ** 2) for k in range(-9, 10))
    found = model.spectrum(a.a, frequency=carrier + width / 3)
    assert float(found) == pytest.approx(float(3 * width * sum(lines)), rel=1e-8)


def test_correlations_are_averaged_over_the_earlier_time():
    """A thermal cavity with a modulated frequency and a drive, whose mean is integrated by SciPy."""
    ports = {"p": {"operator": a.a, "occupation": 2}}
    H = sp.sin(t) * a.dag * a.a + a.a + a.dag
    model = gs.Generator.from_lindblad(H, [], [a], ports=ports, time=t, period=2 * sp.pi)
    options = {"rtol": 1e-11, "atol": 1e-12, "dense_output": True, "method": "DOP853"}
    mean = solve_ivp(lambda x, y: -(0.5 + 1j * np.sin(x)) * y - 1j, (0, 70), [0j], **options).sol
    times = 2 * np.pi * (9 + np.arange(64) / 64)
    early, late = mean(times)[0], mean(times + 1)[0]
    connected = 2 * np.exp(-0.5 + 1j * (np.cos(times) - np.cos(times + 1)))
    found = model.correlation(a.dag, a.a, delay=1)
    assert complex(found) == pytest.approx(np.mean(connected + late.conj() * early), rel=1e-8)
    n, m = abs(early) ** 2 + 2, abs(late) ** 2 + 2
    pairs = n * m + abs(connected) ** 2 + 2 * (connected * late * early.conj()).real
    assert float(model.g2(delay=1)) == pytest.approx(pairs.mean() / n.mean() ** 2, rel=1e-8)


def test_constant_fluctuations_have_closed_forms():
    pump = g * (a.dag**2 + a.a**2) / 2
    constant = gs.Generator.from_lindblad(pump, [], [a], ports={"p": a.a})
    vanishing = modulated(pump + w * sp.cos(t) * a.dag * a.a).subs({"w": 0})
    driven = modulated(pump + sp.cos(t) * (a.a + a.dag))
    for model in modulated(pump, period=None, initial="vacuum"), driven, vanishing:
        for text in "spectrum(a)", "homodyne_spectrum(p, 0)":
            assert gs.is_zero(gs.observe(model, text).value - gs.observe(constant, text).value)
        assert model.scattering_channel(0).drift == constant.scattering_channel(0).drift


def test_the_steady_state_is_the_periodic_one_whatever_the_start():
    H = sp.cos(t) * (a.a + a.dag)
    found = modulated(H, initial="vacuum").steady_state().occupation("a").subs({t: 0})
    assert float(found) == pytest.approx(0.16, rel=1e-10)  # |(1/2)/(1/4 + 1)|^2


def test_what_is_not_stationary_is_refused():
    pulse = modulated(sp.exp(-t) * a.dag * a.a, period=None, initial="vacuum")
    for ask in pulse.steady_state, pulse.g2, lambda: pulse.gain("p", "p"):
        with pytest.raises(gs.InputError, match="without a period has none"):
            ask()
    with pytest.raises(gs.InputError, match="cannot hold t"):
        PUMPED.spectrum(a.a * sp.exp(sp.I * t))
