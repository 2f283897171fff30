import numpy as np
import pytest
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    Fock,
    R,
    a,
    amplifier,
    b,
    c,
    cavity,
    dimer,
    epsilon,
    g,
    gamma,
    hop,
    kappa,
    lindblad,
    mu,
    nth,
    numbers,
    optomechanics,
    qutip,
    thermal,
    trimer,
    two_mode_squeezer,
    w,
)

import gaussym as gs

POINT = {
    kappa: 1,
    gamma: R(4, 5),
    Delta: R(1, 5),
    epsilon: R(1, 5),
    g: R(1, 20),
    F: R(1, 30),
    w: R(1, 4),
    nth: R(1, 200),
}
CASES = [
    (amplifier, [16], [(a.dag, a.a), (a.a, a.a), (a.q, a.p)]),
    (dimer, [4, 4], [(a.dag, b.a), (b.a, b.dag)]),
    (two_mode_squeezer, [4, 4], [(a.a, b.a)]),
    (optomechanics, [4, 4], [(b.q, b.q), (a.dag, b.p)]),
]


@pytest.mark.parametrize(("build", "sizes", "pairs"), CASES)
def test_correlations_and_spectra_match_qutip(build, sizes, pairs):
    model, delays, frequencies = build(), [0, 0.5, 2], [-0.5, 0.25, 1]
    fock = Fock(model, POINT, sizes)
    rho = fock.steady()
    for later, earlier in [*pairs, (a.dag * a.a, a.q**2 + a.p)]:
        found = model.correlation(later, earlier).subs(POINT)
        expected = qutip.correlation_2op_1t(fock.H, rho, delays, fock.jumps, fock(later), fock(earlier))
        np.testing.assert_allclose([complex(found.subs({"tau": x})) for x in delays], expected, atol=2e-5)
    for later, earlier in pairs:
        # QuTiP's spectrum assumes adjoint operators; the polarisation identity gives the cross spectra.
        first, second = (fock(x) - qutip.expect(fock(x), rho) for x in (later, earlier))
        mixtures = {phase: second + phase * first.dag() for phase in (1, 1j, -1, -1j)}
        expected = sum(
            phase * qutip.spectrum(fock.H, frequencies, fock.jumps, x.dag(), x)
            for phase, x in mixtures.items()
            if x.norm("max") > 1e-12  # one mixture of an adjoint pair is zero, which QuTiP cannot take
        )
        found = model.spectrum(later, earlier).subs(POINT)
        np.testing.assert_allclose(
            [complex(found.subs({"omega": x})) for x in frequencies], expected / 4, atol=5e-5
        )


def test_a_cavity_emits_a_lorentzian_at_its_frequency():
    spectrum = cavity().spectrum(a.a)
    (omega,) = spectrum.variables
    lorentzian = kappa / ((omega - Delta) ** 2 + kappa**2 / 4)
    assert gs.is_zero(spectrum.value - nth * lorentzian)
    assert sp.degree(sp.denom(spectrum.value), omega) == 2
    assert gs.is_zero(cavity().spectrum(a.a, symmetrized=True).value - (nth + R(1, 2)) * lorentzian)
    decay = cavity().correlation(a.dag, a.a, connected=True)
    assert gs.is_zero(decay.value - nth * sp.exp((sp.I * Delta - kappa / 2) * decay.variables[0]))


@pytest.mark.parametrize(
    ("build", "stratum", "order"),
    [(amplifier, {Delta: epsilon}, 2), (trimer, {g: sp.sqrt(2) * gamma / 4}, 3)],
)
def test_an_exceptional_point_is_a_pole_of_higher_order(build, stratum, order):
    def highest_order(model):
        spectrum = model.spectrum(a.a)
        return max(
            n
            for factor, n in sp.denom(spectrum.value).as_powers_dict().items()
            if factor.has(*spectrum.variables)
        )

    assert (highest_order(build()), highest_order(build().subs(stratum))) == (1, order)


def test_a_channel_has_the_correlations_of_the_generator_it_samples():
    model = amplifier().subs({s: POINT[s] for s in (kappa, Delta, epsilon, F, nth)})
    step = gs.Channel(*(getattr(model.channel(2), name) for name in ("X", "Y", "delta")))
    assert complex(step.correlation(a.q, a.a, delay=3)) == pytest.approx(
        complex(model.correlation(a.q, a.a, delay=6))
    )


def test_the_spectrum_of_a_channel_is_the_sum_over_steps():
    step = gs.Channel([[1 / mu, R(1, 3)], [R(-1, 5), 0]], [[2, 1], [1, 3]], [1, 0])
    X, S = numbers(step.X, {mu: 2}), numbers(step.steady_state().covariance, {mu: 2})
    moments = S + 0.5j * np.array([[0, 1], [-1, 0]])
    powers = [np.linalg.matrix_power(X * np.exp(-0.7j), k) for k in range(60)]
    expected = sum(power @ moments + moments @ power.conj().T for power in powers) - moments
    assert complex(step.spectrum(a.q, a.p).subs({mu: 2, "omega": 0.7})) == pytest.approx(expected[0, 1])


def test_default_variables_keep_clear_of_the_parameters():
    omega, tau = sp.symbols("omega tau", positive=True)
    model = cavity().subs({Delta: omega, kappa: 1 / tau})
    assert str(model.spectrum(a.a).variables) == "(Omega,)"
    assert str(model.correlation(a.dag, a.a).variables) == "(tau_1,)"


def test_too_long_a_correlation_is_refused():
    H = Delta * (a.dag * a.a + b.dag * b.a + c.dag * c.a) + g * (hop(a, b) + hop(b, c)) + epsilon * a.q**2
    model = lindblad(H, [*thermal(a, kappa), *thermal(b, gamma), sp.sqrt(mu) * c.a], "abc")
    with pytest.raises(gs.TooLargeError, match="gaussym sweep"):
        str(model.correlation(a.dag, a.a))


def test_refusals():
    with pytest.raises(gs.InputError, match="linear"):
        cavity().spectrum(a.dag * a.a)
    with pytest.raises(gs.InputError, match="negative"):
        cavity().correlation(a.dag, a.a, delay=-1)
    with pytest.raises(gs.UnstableError):
        gs.Generator(sp.eye(2), sp.eye(2)).spectrum(a.a)
    with pytest.raises(gs.UnstableError):
        cavity().correlation(a.dag, a.a, delay=g).subs({g: -1})
