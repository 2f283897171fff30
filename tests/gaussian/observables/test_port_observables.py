"""Ports against the laws of input and output, a Langevin equation in NumPy, and QuTiP."""

import pickle

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.errors import InputError
from tests.dynamics_models import qutip

a, b, c = map(gs.Mode, "abc")
kappa, Gamma, g, n = sp.symbols("kappa Gamma g n", positive=True)
Delta, omega, phi, x = sp.symbols("Delta omega phi x", real=True)
AMPLIFIER = gs.example("two_port_amplifier")


def port(operator, rate=1, occupation=0, squeezing=0):
    return {"operator": operator, "rate": rate, "occupation": occupation, "squeezing": squeezing}


def device(H, jumps=(), modes="a", **ports):
    return gs.Generator.from_lindblad(H, jumps, modes, ports=ports)


# Three detuned modes. Each input is (coefficients of a, b, c and their adjoints, rate, N, M).
HOPPING = np.array([[0.5, 0.25j, 0], [-0.25j, -0.75, 0.5], [0, 0.5, 0.25]])
PAIRING = np.array([[0.125j, 0, 0.125], [0, 0, 0], [0.125, 0, 0]])
INPUTS = {
    "feed": ([1j, 0, 0, 0, 0, 0], 2, 0.5, 0.25 + 0.75j),
    "shared": ([0, 1, 0.5j, 0.25, 0, 0], 1.5, 0.125, 0),
    "loss": ([0, 0, 1, 0, 0, 0], 1, 0, 0),
    "pump": ([0, 0, 0, 0, 1, 0], 0.125, 0, 0),
}


def network(named):
    ladder = [a.a, b.a, c.a, a.dag, b.dag, c.dag]
    blocks = sp.Matrix(np.block([[HOPPING, PAIRING], [PAIRING.conj(), HOPPING.conj()]])).applyfunc(
        sp.nsimplify
    )
    H = sum(ladder[(j + 3) % 6] * blocks[j, k] * ladder[k] for j in range(6) for k in range(6)) / 2
    ports = {
        name: port(sum(u * v for u, v in zip(row, ladder, strict=True)), *rest)
        for name, (row, *rest) in INPUTS.items()
    }
    jumps = [(one["rate"], one["operator"]) for name, one in ports.items() if name not in named]
    return device(H + a.q, jumps, "a b c", **{name: ports[name] for name in named})


NETWORK = network(["feed", "shared"])


def langevin(w):
    """The scattering matrix on (b[w], b[-w]^dag) of all four inputs, and the outputs' <y_j^dag y_k>."""
    rows = np.array([np.sqrt(rate) * np.array(row) for row, rate, *_ in INPUTS.values()])
    C = np.vstack([rows, np.roll(rows.conj(), 3, axis=1)])
    inner, outer = np.diag([1] * 3 + [-1] * 3), np.diag([1] * 4 + [-1] * 4)
    B = -inner @ C.conj().T @ outer
    A = -1j * inner @ np.block([[HOPPING, PAIRING], [PAIRING.conj(), HOPPING.conj()]]) + B @ C / 2
    S = np.eye(8) + C @ np.linalg.solve(-1j * w * np.eye(6) - A, B)
    N, M = (np.diag([one[k] for one in INPUTS.values()]) for k in (2, 3))
    return S, S.conj() @ np.block([[N, M.conj()], [M, N + np.eye(4)]]) @ S.T


def expected(w):
    S, K = langevin(w)
    turn = np.exp([-0.4j, 0.4j])
    first, second, pairs = K[0, 0].real + 0.5, K[5, 5].real - 0.5, abs(K[5, 0])
    V = np.kron([[first, 0], [0, second]], np.eye(2)) + np.kron([[0, pairs], [pairs, 0]], np.eye(2))
    least = abs(np.linalg.eigvals(np.kron(np.eye(2), [[0, 1], [-1, 0]]) @ V)).min()
    return {
        "scattering(shared, feed)": S[1, 0],
        "scattering(feed, dag(feed))": S[0, 4],
        "gain(feed, dag(shared))": abs(S[0, 5]) ** 2,
        "output_spectrum(shared)": K[1, 1],
        "homodyne_spectrum(feed, 0.4)": turn.conj() @ K[::4, ::4] @ turn / 2,
        "added_noise(shared, feed)": (K[1, 1] + 0.5) / abs(S[1, 0]) ** 2 - 1,
        "output_log_negativity(feed, shared)": max(0, -np.log(2 * least)),
    }


@pytest.mark.parametrize("text", expected(0))
def test_three_modes_with_squeezed_shared_and_unnamed_inputs(text):
    quantity, w = gs.observe(NETWORK, text), -0.625
    value = expected(w)[text]
    assert abs(value) > 1e-3
    assert complex(quantity.subs({"omega": w})) == pytest.approx(value, rel=1e-11)
    assert complex(quantity.value.xreplace({omega: w})) == pytest.approx(value, rel=1e-9)
    assert gs.kernel(quantity, backend="numpy")(omega=w).value == pytest.approx(value, rel=1e-9)


def test_the_scattering_matrix_preserves_the_commutators():
    model = device(
        Delta * a.dag * a.a + g * (a.a**2 + a.dag**2),
        one=port(sp.exp(sp.I * phi) * a.a, kappa),
        two=port(a.dag, n),
    )
    S, signs = model.scattering().value, sp.diag(1, 1, -1, -1)
    assert gs.is_zero(S * signs * S.H - signs)


def test_the_isolator_is_short():
    H = sp.I * Gamma / 2 * (a.dag * b.a - b.dag * a.a)
    model = device(H, [(Gamma, a.a + b.a)], "a b", left=port(a.a, kappa), right=port(b.a, kappa))
    forwards = model.scattering("right", "left")
    assert forwards.value == 4 * Gamma * kappa / (Gamma + kappa - 2 * sp.I * omega) ** 2
    assert r"s_{\mathrm{right},\,\mathrm{left}}(\omega)" in gs.latex(forwards)
    assert model.scattering("left", "right").value == 0
    with pytest.raises(InputError, match="does not reach left"):
        float(model.added_noise("left", "right"))


def test_what_no_coupling_carries_is_zero_without_solving():
    H = Delta * a.dag * a.a + g * (sp.I * a.dag * b.a - sp.I * b.dag * a.a + b.dag * c.dag + b.a * c.a)
    model = device(H, [(1, b.a)], "a b c", one=port(a.a, kappa), two=port(c.a, Gamma))
    paths = [("two", "one"), ("one", "dag(one)"), ("two", "dag(one)"), ("one", "dag(two)")]
    assert [model.gain(*path).definition().value == 0 for path in paths] == [True, True, False, False]


def test_a_passive_network_in_equilibrium_returns_thermal_noise():
    H = Delta * a.dag * a.a + g * (a.dag * b.a + b.dag * a.a)
    model = device(H, [], "a b", one=port(a.a, kappa, n), two=port(a.a + sp.I * b.a, Gamma, n))
    assert model.output_spectrum("two").value == n
    assert model.homodyne_spectrum("one").value == n + sp.S.Half
    assert model.flux("two").value == model.output_log_negativity("one", "two").value == 0


def test_a_squeezed_input_fills_an_empty_cavity_and_comes_back():
    M = x * sp.exp(sp.I * phi)
    model = device(0, feed=port(a.a, kappa, n, M))
    assert gs.is_zero(model.expectation(a.a**2).value - M)
    assert gs.is_zero(model.homodyne_spectrum("feed", phi / 2).value - (n + sp.S.Half + x))
    assert model.scattering("feed", "feed", frequency=0).value == -1
    assert [model.domain.subs({n: 1, x: size}) for size in (sp.sqrt(2), 1.5)] == [True, False]
    with pytest.raises(InputError, match=r"feed is unphysical.*N\(N \+ 1\)"):
        model.subs({"n": 1, "x": 1.5})


def test_the_amplifier_reaches_the_quantum_limit():
    G, added = AMPLIFIER.gain("signal", "signal"), AMPLIFIER.added_noise("signal", "signal")
    assert gs.is_zero(added.value - (1 - 1 / G.value) * (AMPLIFIER.parameters["n"] + sp.S.Half))
    point = {"g": 0.25, "kappa_a": 1, "kappa_b": 1, "n": 0, "omega": 0}
    entanglement = AMPLIFIER.output_log_negativity("signal", "idler").subs(point)
    assert float(entanglement) == pytest.approx(2 * np.arccosh(np.sqrt(float(G.subs(point)))))
    assert gs.is_zero((AMPLIFIER.flux("signal") - AMPLIFIER.flux("idler")).value)


def test_fluxes_balance_the_drive_and_only_they_hold_its_coherent_part():
    H = g * (a.dag * b.a + b.dag * a.a)
    ports = {"hot": port(a.a, kappa, n), "cold": port(b.a, Gamma)}
    driven, quiet = (device(H + force * a.q, [], "a b", **ports) for force in (x, 0))
    work = driven.expectation(-x * a.p)
    assert work.value != 0
    assert gs.is_zero((driven.flux("hot") + driven.flux("cold") - work).value)
    assert driven.output_spectrum("cold").value == quiet.output_spectrum("cold").value
    assert gs.is_zero(quiet.output_spectrum("cold").value - Gamma * quiet.spectrum(b.a).value)


def test_a_constant_in_a_port_is_light_that_leaves_through_it():
    beam = x * sp.exp(sp.I * phi)
    model = device(Delta * a.dag * a.a, line=port(a.a + beam, kappa, n, n))
    assert gs.is_zero(model.flux("line").value - kappa * x**2 * Delta**2 / (Delta**2 + kappa**2 / 4))


def test_a_jump_may_have_a_rate_of_either_sign():
    spectrum = device(Delta * a.dag * a.a, [(x, a.dag)], line=port(a.a, kappa)).output_spectrum("line")
    assert gs.is_zero(spectrum.value - kappa * x / ((kappa - x) ** 2 / 4 + (omega - Delta) ** 2))
    assert float(spectrum.subs({"x": -1, "kappa": 3, "Delta": 2, "omega": 2})) == -0.75


def test_a_spectrum_agrees_with_qutip():
    def hamiltonian(down, up):
        return 0.75 * up * down + 0.125 * (down * down + up * up)

    model = device(hamiltonian(a.a, a.dag), line=port(a.a, 0.5), bath=port(a.a, 0.25, 0.125))
    down, frequencies = qutip.destroy(14), np.array([-0.75, 0.25, 0.75])
    jumps = [np.sqrt(0.5 + 0.25 * 1.125) * down, np.sqrt(0.25 * 0.125) * down.dag()]
    inside = qutip.spectrum(hamiltonian(down, down.dag()), frequencies, jumps, down.dag(), down)
    found = gs.kernel(model.output_spectrum("line"), backend="numpy")(omega=frequencies).value
    assert found == pytest.approx(0.5 * inside, rel=1e-6)


def test_a_phase_that_cancels_from_the_matrices_survives_subs_and_pickling():
    model = device(0, one=port(sp.exp(sp.I * phi) * a.a), two=a.a)
    entry = pickle.loads(pickle.dumps(model.subs({"phi": 2 * x}).scattering("one", "two", frequency=0)))
    assert complex(entry.subs({"x": sp.pi / 4})) == -1j


def test_a_laboratory_model_keeps_its_names_and_its_digits():
    model = gs.loads("""
        modes = ["a"]
        hamiltonian = "w dag(a) a"
        [ports]
        line = {operator = "a", rate = "k"}
        bath = {operator = "a", rate = "loss", occupation = "n"}
        [parameters]
        T = "positive"
        [definitions]
        w = "2 pi 5e9"
        k = "2 pi 3e3"
        loss = "2 pi 1e3"
        n = "1/(exp(hbar_SI w/(kB_SI T)) - 1)"
    """)
    spectrum = model.output_spectrum("line")
    assert {str(s) for s in spectrum.outline.free_symbols} == {"w", "k", "loss", "n", "omega"}
    value = 0.75 / np.expm1(6.62607015e-34 * 5e9 / (1.380649e-23 * 0.005))
    assert float(spectrum.subs({"T": 0.005, "omega": 10**10 * sp.pi})) == pytest.approx(
        value, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('p = {operator = "a", occupation = 1, squeezing = "1.5 I"}', "p is unphysical: its squeezing"),
        ('p = {operator = "a", occupation = -1}', "occupation is negative"),
        ('p = {operator = "a", rate = -1}', "rate is negative"),
        ('p = {operator = "a", occupation = "I"}', "occupation of the port p must be a real"),
        ('p = {operator = "a", squeezing = "a"}', "squeezing of the port p must be a number"),
        ('p = {operator = "a^2"}', "port p is not linear"),
        ('p = {operator = "a", ocupation = 1}', "did you mean"),
        ("p = {rate = 1}", "ports.p: expected"),
        ('"p q" = {operator = "a"}', "cannot name a port"),
        ('jumps = ["a"]', "must come before"),
    ],
)
def test_a_bad_port_is_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        gs.loads(f'modes = ["a"]\n[ports]\n{line}')


@pytest.mark.parametrize(
    ("model", "text", "cause"),
    [
        (AMPLIFIER, "gain(signl, idler)", "no port signl; did you mean signal"),
        (AMPLIFIER, "flux(dag(idler))", "write idler"),
        (AMPLIFIER, "homodyne_spectrum(idler, a)", "angle must be real"),
        (gs.example("memory_channel"), "flux(a)", "has no ports"),
    ],
)
def test_a_bad_argument_is_refused(model, text, cause):
    with pytest.raises(InputError, match=cause):
        gs.observe(model, text)
