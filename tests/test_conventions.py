import numpy as np
import pytest
import sympy as sp
from dynamics_models import Delta, F, Fock, R, g, gamma, kappa, nth, qutip, two_mode_squeezer
from thewalrus import quantum, symplectic

import gaussym as gs

POINT = {kappa: 1, gamma: R(4, 5), Delta: R(1, 3), g: R(1, 10), F: R(1, 10), nth: R(1, 100)}
conventions = gs.conventions


@pytest.fixture(scope="module")
def twins():
    model = two_mode_squeezer().subs(POINT)
    fock = Fock(model, {}, [6, 6])
    return model, fock, fock.steady()


def qutip_moments(fock, rho):
    first, second = (fock(gs.Mode(name).a) for name in "ab")
    mean = [f(qutip.expect(x, rho)) * np.sqrt(2) for x in (first, second) for f in (np.real, np.imag)]
    return mean, qutip.wigner_covariance_matrix(first, second, rho=rho)


def test_states_to_and_from_qutip(twins):
    model, fock, rho = twins
    state, theirs = model.steady_state(), qutip_moments(fock, rho)
    for ours, reference in zip(conventions.to_qutip(state), theirs, strict=True):
        np.testing.assert_allclose(ours, reference, atol=1e-5)
    negativity = float(state.logarithmic_negativity())
    assert qutip.logarithmic_negativity(conventions.to_qutip(state)[1]) == pytest.approx(negativity)
    back = conventions.state_from_qutip(*theirs)
    assert float(back.logarithmic_negativity()) == pytest.approx(negativity, abs=1e-5)
    assert float(back.occupation("b")) == pytest.approx(float(state.occupation("b")), abs=1e-5)


def test_a_channel_moves_qutips_moments(twins):
    model, fock, _ = twins
    start = qutip.tensor(qutip.coherent_dm(6, 0.2j), qutip.thermal_dm(6, 0.02))
    end = qutip.mesolve(fock.H, start, [0, 1], fock.jumps).states[-1]
    X, Y, delta = conventions.to_qutip(model.channel(1))
    (mean, covariance), after = qutip_moments(fock, start), qutip_moments(fock, end)
    np.testing.assert_allclose(X @ mean + delta, after[0], atol=1e-5)
    np.testing.assert_allclose(X @ covariance @ X.T + Y, after[1], atol=1e-5)


@pytest.mark.parametrize("hbar", [2, 0.5])
def test_states_to_and_from_the_walrus(twins, hbar):
    state = twins[0].steady_state()
    mean, covariance = conventions.to_walrus(state, hbar=hbar)
    occupations = [float(state.occupation(name)) for name in "ab"]
    np.testing.assert_allclose(quantum.photon_number_mean_vector(mean, covariance, hbar=hbar), occupations)
    expected = float(state.logarithmic_negativity())
    assert quantum.log_negativity(covariance, split=1, hbar=hbar) == pytest.approx(expected)

    squeezer, (_, vacuum) = symplectic.two_mode_squeezing(0.4, 0.3), symplectic.vacuum_state(2, hbar=hbar)
    shift = symplectic.expand_vector(0.5 + 0.25j, 1, 2, hbar=hbar)
    back = conventions.state_from_walrus(shift, squeezer @ vacuum @ squeezer.T, hbar=hbar)
    assert complex(back.expectation(gs.Mode("b").a)) == pytest.approx(0.5 + 0.25j)
    assert float(back.logarithmic_negativity()) == pytest.approx(0.8)


def test_a_channel_is_the_walruss_loss(twins):
    X = sp.diag(1, R(3, 5), 1, R(3, 5))
    loss = gs.Channel(X, sp.diag(0, 1, 0, 1) * R(16, 25) * R(7, 10))
    state = twins[0].steady_state()
    expected = symplectic.loss(*conventions.to_walrus(state), 0.36, 1, nbar=0.2)
    for ours, reference in zip(conventions.to_walrus(loss.apply(state)), expected, strict=True):
        np.testing.assert_allclose(ours, reference, atol=1e-14)
    _, noise = symplectic.loss(np.zeros(4), np.zeros((4, 4)), 0.36, 1, nbar=0.2)
    np.testing.assert_allclose(conventions.to_walrus(loss)[1], noise)


@pytest.mark.parametrize("library", ["qutip", "walrus"])
def test_exact_round_trips_keep_symbols(library):
    model, export = two_mode_squeezer(), getattr(conventions, f"to_{library}")
    channel = gs.Channel(model.A, model.D, model.u)
    for thing, kind in ((model, "generator"), (channel, "channel")):
        back = getattr(conventions, f"{kind}_from_{library}")(*export(thing, exact=True))
        assert all(gs.is_zero(x - y) for x, y in zip(back.interleaved(), thing.interleaved(), strict=True))


def test_mixed_up_conventions_are_noticed():
    with pytest.warns(gs.GaussymWarning, match="uncertainty"):
        conventions.state_from_walrus(*conventions.to_qutip(gs.State.vacuum(2)))
    with pytest.warns(gs.GaussymWarning, match="completely positive"):
        conventions.channel_from_walrus(0.6 * np.eye(2), 0.32 * np.eye(2))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: conventions.to_qutip(two_mode_squeezer()), "exact=True"),
        (lambda: conventions.to_walrus(np.eye(2)), "expected a State"),
        (lambda: conventions.to_walrus(gs.State.vacuum(), hbar=0), "positive"),
        (lambda: conventions.state_from_qutip([0, 0, 0], np.eye(2)), "2 entries"),
        (lambda: conventions.state_from_qutip([0, 0], [[1, 0.5j], [-0.5j, 1]]), "real"),
        (lambda: conventions.state_from_qutip([0, 0], [[1, 0.5], [0, 1]]), "symmetric"),
    ],
)
def test_refusals(action, cause):
    with pytest.raises(gs.InputError, match=cause):
        action()


@pytest.mark.parametrize("rate", [1e-34, 1e-9, 1, 1e15])
def test_no_tolerance_depends_on_the_unit_of_time(rate):
    drift = -rate * np.eye(2)
    conventions.generator_from_qutip(drift, rate * np.eye(2))
    with pytest.warns(gs.GaussymWarning, match="check hbar"):
        conventions.generator_from_walrus(drift, rate * np.eye(2))
    with pytest.raises(gs.InputError, match="symmetric"):
        conventions.generator_from_qutip(drift, rate * np.array([[2, 1], [0, 2]], dtype=float))
