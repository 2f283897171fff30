"""Baths with memory, against integrals of their spectra over the frequency."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import gaussym as gs

DRUDE = "gamma omega w^2/(omega^2 + w^2)"


def oscillator(density=DRUDE, operator="q_b", more=""):
    return gs.loads(f"""
        modes = ["b"]
        hamiltonian = "p_b^2/2 + q_b^2/2"
        {more}
        [baths]
        env = {{operator = "{operator}", density = "{density}", temperature = "T"}}
        [parameters]
        gamma = "positive"
        w = "positive"
        T = "nonnegative"
    """)


def number(model, text, **values):
    return float(gs.observe(model, text).subs(values))


def thermal(omega, T):
    """omega coth(omega/2T)."""
    return abs(omega) if T == 0 else omega / np.tanh(omega / (2 * T))


def integral(spectrum):
    edges = [0, 0.5, 1, 2, 5, 50, np.inf]
    return sum(quad(spectrum, a, b, epsabs=1e-13)[0] for a, b in pairwise(edges)) / np.pi


def variance(kernel, T, power=0):
    def spectrum(x):
        K = kernel(-1j * x)
        return x**power * K.real * thermal(x, T) / abs(1 - x**2 - 1j * x * K) ** 2

    return integral(spectrum)


@pytest.mark.parametrize("T", [0, 0.1, 30])
@pytest.mark.parametrize("gamma, w", [(0.5, 10), (8 / sp.sqrt(27), sp.sqrt(27))], ids=["generic", "triple"])
def test_drude_variances(gamma, w, T):
    for text, power in (("variance(q_b)", 0), ("variance(p_b)", 2)):
        expected = variance(lambda s: float(gamma * w) / (s + float(w)), T, power)
        assert number(oscillator(), text, gamma=gamma, w=w, T=T) == pytest.approx(expected, rel=1e-8)


def test_the_triple_root_is_an_exceptional_point():
    model = oscillator().subs({"gamma": 8 / sp.sqrt(27), "w": sp.sqrt(27)})
    assert [block.size for block in model.jordan_blocks()] == [3]


def test_closed_form_and_kernel():
    found, values = gs.observe(oscillator(), "variance(p_b)"), {"gamma": 0.5, "w": 10, "T": 0.1}
    expected = variance(lambda s: 5 / (s + 10), 0.1, 2)
    closed = found.value.subs({found.parameters[k]: sp.nsimplify(x) for k, x in values.items()})
    assert float(closed) == pytest.approx(expected, rel=1e-8)
    assert gs.kernel(found)(**values).value == pytest.approx(expected, rel=1e-8)


def test_lorentzian():
    model = oscillator("gamma omega/((omega^2 - 4)^2 + w^2 omega^2)")
    expected = variance(lambda s: (s + 0.5) / (s**2 + s / 2 + 4) / 2, 0.3, 2)
    assert number(model, "variance(p_b)", gamma=1, w=0.5, T=0.3) == pytest.approx(expected, rel=1e-8)


def test_ohmic_position_is_finite_and_momentum_is_not():
    model = oscillator("gamma omega")
    assert number(model, "variance(q_b)", gamma=2, T=0, w=1) == pytest.approx(1 / np.pi)
    for text in ("variance(p_b)", "occupation(b)", "purity(b)"):
        with pytest.raises(gs.InputError, match="variance of p_b diverges"):
            number(model, text, gamma=2, T=0, w=1)
    swept = gs.sweep(model, {"gamma": [1, 2], "T": 0, "w": 1}, observe="variance(q_b)")
    assert swept.covariance[1, 0, 0] == pytest.approx(1 / np.pi)
    assert np.isnan(swept.covariance[1, 1, 1])


MIXED = """
modes = ["a", "b"]
hamiltonian = "dag(a) a + 2 dag(b) b + q_a q_b/2"
[ports]
line = {operator = "a", rate = 1, occupation = 0.25}
[baths]
hot = {operator = "q_b + p_a/2", density = "3 omega/(omega^2 + 9)", temperature = 2}
cold = {operator = "q_a", density = "%s", temperature = 0}
"""


def mixed(x, ohmic):
    """The response at exp(-i x t), and each bath's force, J/omega and temperature."""
    Sigma, s = np.kron([[0, 1], [-1, 0]], np.eye(2)), -1j * x
    H = np.diag([1.0, 2, 1, 2])
    H[0, 1] = H[1, 0] = 0.5
    inverse, baths = s * np.eye(4) - Sigma @ H + np.diag([0.5, 0, 0.5, 0]), []
    for w, K, T in (([0, 1, 0.5, 0], 1 / (s + 3), 2), ([1, 0, 0, 0], 0.2 + 0j if ohmic else 1 / (s + 1), 0)):
        inverse -= s * K * np.outer(Sigma @ w, w)
        baths.append((Sigma @ w, K.real, T))
    return np.linalg.inv(inverse), baths


@pytest.mark.parametrize("ohmic", [False, True])
def test_two_temperatures_and_a_port(ohmic):
    model = gs.loads(MIXED % ("omega/5" if ohmic else "omega/(omega^2 + 1)"))

    def spectrum(x):
        G, baths = mixed(x, ohmic)
        D = np.diag([0.75, 0, 0.75, 0]) + sum(np.outer(b, b) * R * thermal(x, T) for b, R, T in baths)
        return (G @ D @ G.conj().T)[1, 1].real

    assert number(model, "variance(q_b)") == pytest.approx(integral(spectrum), rel=1e-8)
    assert number(model, "symmetrized_spectrum(q_b)", omega=1.5) == pytest.approx(spectrum(1.5))
    for x in (-1.5, 1.5):
        G, baths = mixed(x, ohmic)
        a = np.array([1, 0, 1j, 0]) / np.sqrt(2)
        expected = 0.25 * abs(1 - a @ G @ a.conj()) ** 2 + 1.25 * abs(a @ G @ a) ** 2
        expected += sum(abs(a @ G @ b) ** 2 * R * (thermal(x, T) - x) for b, R, T in baths)
        assert number(model, "output_spectrum(line)", omega=x) == pytest.approx(expected)


def test_spectrum_at_zero_frequency_and_zero_temperature():
    run = gs.kernel(gs.observe(oscillator(), "spectrum(q_b)"))
    omega, T = np.array([0, -1, 1, 1, 0.1]), np.array([3, 0, 0, 1e-4, 1])
    K = 1 / (1 - 1j * omega)
    quanta = np.array([6, 2, 0, 0, 0.2 / np.expm1(0.1)])
    expected = quanta * K.real / abs(1 - omega**2 - 1j * omega * K) ** 2
    assert run(gamma=1, w=1, T=T, omega=omega).value == pytest.approx(expected)


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.channel(1),
        lambda model: model.D,
        lambda model: model.liouvillian(),
        lambda model: model.gauge(),
        lambda model: model.cascade(model),
        lambda model: model.scattering_channel(0),
        lambda model: model.eliminate("a", small=[]),
        lambda model: number(model, "correlation(q_b, q_b)", tau=1),
    ],
)
def test_what_needs_white_noise_is_refused(change):
    with pytest.raises(gs.InputError, match="needs white noise"):
        change(gs.loads(MIXED % "omega/(omega^2 + 1)"))


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"density": "omega exp(-omega/w)"}, "not rational"),
        ({"density": "1/(1 + (omega - w)^2)"}, "must be odd"),
        ({"density": "omega^3"}, "grows faster"),
        ({"density": "1/omega"}, "pole at the frequency 0"),
        ({"density": "omega/(omega^2 - w^2)^2"}, "pole at a real frequency"),
        ({"density": "-omega"}, "must not be negative"),
        ({"operator": "b"}, "Hermitian and linear"),
        ({"more": 'time = "w"'}, "needs white noise"),
    ],
)
def test_bad_baths(options, cause):
    with pytest.raises(gs.InputError, match=cause):
        oscillator(**options)


@pytest.mark.slow
def test_the_appendix_checks_both_variances():
    text = str(gs.derivation(oscillator(), observe="variance(q_b)"))
    assert text.count("psi(1 - r/(2*pi*T))") == 2
    assert "ends here" not in text


def test_beside_variables_and_coloured_noise():
    model = gs.loads("""
        modes = ["b"]
        variables = ["z"]
        [equations]
        q_b = "p_b"
        p_b = "-q_b + z"
        z = "-3 z + xi"
        [inputs]
        xi = {spectrum = "1/(1 + omega^2)"}
        [baths]
        env = {operator = "q_b", density = "omega/(1 + omega^2/4)", temperature = 0.3}
    """)

    def spectrum(x):
        s = -1j * x
        K = 2 / (s + 2)
        return (1 / (1 + x**2) / (9 + x**2) + K.real * thermal(x, 0.3)) / abs(s**2 + 1 + s * K) ** 2

    assert number(model, "variance(q_b)") == pytest.approx(integral(spectrum), rel=1e-8)
    assert len(model.jordan_blocks()) == 4


def test_si_units_and_weak_damping_give_the_bose_factor():
    text = """
        modes = ["b"]
        hamiltonian = "w dag(b) b"
        [definitions]
        w = "2 pi 10 MHz"
        T = "50 mK"
        [baths]
        env = {operator = "q_b", density = "1e-8 omega/(1 + (omega/(1000 w))^2)", temperature = "%s"}
    """
    assert number(gs.loads(text % "kB_SI T/hbar_SI"), "occupation(b)") == pytest.approx(103.6838955)
    with pytest.raises(gs.InputError, match="is a frequency"):
        gs.loads(text % "T")


@pytest.mark.slow
def test_the_output_spectrum_adds_up_to_the_flux():
    model = gs.loads((MIXED % "omega/(omega^2 + 1)").replace(", occupation = 0.25", ""))
    total = number(model, "integrate(output_spectrum(line), omega, -oo, oo)/(2 pi)")
    assert total == pytest.approx(number(model, "flux(line)"))


@pytest.mark.parametrize("operator", ["q_b", "q_b + p_b/2"])
@pytest.mark.parametrize("density", ["gamma omega/(1 + omega^2)", "gamma omega + omega/(1 + omega^2)"])
@pytest.mark.parametrize(
    "terms, stable",
    [
        ('hamiltonian = "p_b^2/2 + q_b^2/2 + q_b^4/4 - 10 q_b"', True),
        ('hamiltonian = "-dag(b) b - dag(b)^2 b^2/1000 + 3 q_b"\njumps = ["b/10"]', False),
    ],
    ids=["damped by the bath alone", "negative mass"],
)
def test_a_bath_decides_on_the_stability_of_a_branch(terms, stable, density, operator):
    model = gs.loads(f"""
        modes = ["b"]
        linearize = true
        {terms}
        baths.env = {{operator = "{operator}", density = "{density}", temperature = 0}}
        parameters.gamma = "positive"
    """)
    for (branch,) in (model.branches({"gamma": 1}), model.subs({"gamma": 1}).branches()):
        growth = np.linalg.eigvals(np.array(branch.model.drift, dtype=float)).real.max()
        assert branch.kind == ("stable" if stable else "unstable") and (growth < 0) == stable
