"""A pure state that was computed in doubles is a quantum state, and an unphysical one is told so."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.errors import GaussymWarning
from gaussym.gaussian.phase_space.physicality import UnphysicalWarning


def two_mode_squeezed(r):
    c, s = np.cosh(2 * r) / 2, np.sinh(2 * r) / 2
    return np.array([[c, s, 0, 0], [s, c, 0, 0], [0, 0, c, -s], [0, 0, -s, c]])


def mixed_up(variances, seed):
    """The covariance after a random passive network; rounding leaves it short of symmetric."""
    draw, n = np.random.default_rng(seed), len(variances) // 2
    u = np.linalg.qr(draw.normal(size=(n, n)) + 1j * draw.normal(size=(n, n)))[0]
    turn = np.block([[u.real, -u.imag], [u.imag, u.real]])
    return turn @ np.diag(variances) @ turn.T


def mode_entropy(n):
    return (n + 1) * np.log(n + 1) - n * np.log(n)


@pytest.mark.parametrize("squeezings", [[0.3], [2], [0.5, 0.2], [1, 0.4, 0]])
@pytest.mark.parametrize("seed", range(3))
def test_a_pure_state_has_no_entropy(squeezings, seed):
    V = mixed_up(np.exp(2 * np.r_[squeezings, np.negative(squeezings)]) / 2, seed)
    state = gs.State([0] * len(V), V)
    assert np.allclose(np.array(state.covariance, float), V, 1e-14, 1e-15)
    assert 0 <= float(state.entropy()) < 1e-11
    assert 1 - 1e-11 < float(state.purity()) <= 1
    assert 1 - 1e-11 < float(state.fidelity(state)) <= 1


@pytest.mark.parametrize("r", [0.3, 0.7, 5])
def test_the_correlations_of_a_two_mode_squeezed_vacuum(r):
    state, entanglement = gs.State([0] * 4, two_mode_squeezed(r)), mode_entropy(np.sinh(r) ** 2)
    found = [state.logarithmic_negativity(), state.mutual_information(), state.discord()]
    assert [*map(float, found)] == pytest.approx([2 * r, 2 * entanglement, entanglement], rel=1e-7)


def test_a_pure_mode_beside_a_thermal_one_and_an_exact_vacuum():
    state = gs.State([0] * 4, mixed_up([np.exp(0.6) / 2, 2, np.exp(-0.6) / 2, 2], 0))
    assert float(state.entropy()) == pytest.approx(mode_entropy(1.5), rel=1e-13)
    beside = gs.State([0] * 4, np.diag([np.exp(-0.6), 1, np.exp(0.6), 1]) / 2)
    assert beside.occupation(1).value == 0


def test_a_squeezer_in_doubles_leaves_the_vacuum_pure():
    squeezer = gs.Channel(np.diag(np.exp([-0.3, 0.3])), np.zeros((2, 2)))
    assert 0 <= float(squeezer.apply(gs.State.vacuum()).entropy()) < 1e-13


def test_the_fisher_information_in_a_phase():
    phi, V = sp.Symbol("phi", real=True), gs.State([0, 0], np.diag(np.exp([-0.6, 0.6])) / 2).covariance
    turn = sp.rot_axis3(phi)[:2, :2]
    found = gs.State([0, 0], turn * V * turn.T).fisher(phi).subs({phi: 0})
    assert float(found) == pytest.approx(2 * np.sinh(0.6) ** 2, rel=1e-13)


@pytest.mark.parametrize("V", [np.diag([0.3, 0.5]), two_mode_squeezed(0.3) * (1 - 1e-11)])
def test_what_rounding_does_not_explain_is_no_state(V):
    with pytest.warns(UnphysicalWarning, match="uncertainty"):
        state = gs.State([0] * len(V), V)
    with pytest.raises(gs.InputError, match="no quantum state"):
        float(state.entropy())


def test_squeezing_beyond_the_reach_of_doubles_is_told():
    with pytest.warns(GaussymWarning, match="too strongly"):
        gs.State([0] * 4, two_mode_squeezed(9))
    assert float(gs.State([0, 0], np.diag(np.exp([-40.0, 40])) / 2).entropy()) < 1e-13
