"""Large states that are given as arrays of floats."""

import numpy as np
import pytest

import gaussym as gs
from gaussym.errors import GaussymWarning, InputError
from gaussym.gaussian.phase_space.float_covariance import FloatCovariance

PAIRS = 10
N, HALF = 2 * PAIRS, list(range(PAIRS))
SQUEEZING = np.linspace(0, 1.2, PAIRS)


def pairs(nu, unit=1.0):
    """Thermal two-mode squeezed pairs (k, PAIRS + k), with each party mixed within itself."""
    c, s = np.diag(np.cosh(2 * SQUEEZING)), np.diag(np.sinh(2 * SQUEEZING))
    V = nu * (np.kron(np.eye(4), c) + np.kron(np.kron(np.diag([1, -1]), [[0, 1], [1, 0]]), s))
    draw = np.random.default_rng(1).normal(size=(2, PAIRS, PAIRS))
    U = np.kron(np.eye(2), np.linalg.qr(draw[0] + 1j * draw[1])[0])
    S = np.repeat([unit, 1 / unit], N)[:, None] * np.block([[U.real, -U.imag], [U.imag, U.real]])
    return S @ V @ S.T


def entropy(nu):
    return sum(sign * x * np.log(x) for sign, x in ((1, nu + 0.5), (-1, nu - 0.5)) if x > 0)


@pytest.mark.parametrize(("nu", "unit"), [(0.5, 1), (0.8, 1), (0.8, 1e-17), (300, 3e9)])
def test_observables_are_those_of_the_pairs(nu, unit):
    state = gs.State(np.zeros(2 * N), pairs(nu, unit))
    negativity = np.maximum(0, 2 * SQUEEZING - np.log(2 * nu)).sum()
    assert float(state.logarithmic_negativity(HALF)) == pytest.approx(negativity, rel=1e-11, abs=0)
    assert float(state.entropy()) == pytest.approx(N * entropy(nu), rel=1e-11, abs=0)
    assert float(state.purity()) == pytest.approx((2 * nu) ** -N, rel=1e-11, abs=0)
    assert np.allclose(np.array(state.symplectic_eigenvalues().value, float), nu, rtol=1e-11, atol=0)


@pytest.mark.parametrize("unit", [1, 1e-17])
def test_the_bound_holds_and_is_tight(unit):
    values, errors = FloatCovariance.of(pairs(0.8, unit)).symplectic_eigenvalues(HALF)
    expected = np.sort(0.8 * np.exp([*(2 * SQUEEZING), *(-2 * SQUEEZING)]))
    assert (abs(values - expected) <= errors).all()
    assert (errors < 1e-11 * values).all()


def test_a_few_modes_and_the_whole_matrix_are_still_at_hand():
    V, mean = pairs(0.8), np.arange(2.0 * N)
    state, rows = gs.State(mean, V), [7, 2, N + 7, N + 2]
    block = V[np.ix_(rows, rows)]
    assert np.allclose(np.array(state.reduced(7, 2).covariance, float), block)
    assert float(state.purity(7, 2)) == pytest.approx(0.25 / np.linalg.det(block) ** 0.5)
    assert float(state.occupation(2)) == pytest.approx((V[2, 2] + V[N + 2, N + 2] + 3 + (N + 2) ** 2) / 2)
    expected = V.copy()
    V[:] = 0
    assert np.allclose(np.array(state.covariance, float), expected)


def test_faulty_arrays_are_still_told():
    with pytest.warns(GaussymWarning, match="uncertainty relation"):
        gs.State(np.zeros(32), 0.4 * np.eye(32))
    with pytest.raises(InputError, match="symmetric"):
        gs.State(np.zeros(32), np.eye(32) + 0.1 * np.eye(32, k=1))
    with pytest.raises(InputError, match="not finite"):
        gs.State(np.zeros(32), np.full((32, 32), np.nan))
    with pytest.raises(InputError, match="wrong shape"):
        gs.State(np.zeros(30), np.eye(32))


def test_the_wait_for_a_stiff_chain_is_announced():
    shift = np.roll(np.eye(100), 1, axis=0)
    squares, normal_modes = np.linalg.eigh(np.eye(100) + 1e9 * (2 * np.eye(100) - shift - shift.T))
    q, p = (normal_modes * squares**power @ normal_modes.T / 2 for power in (-0.5, 0.5))
    covariance = np.block([[q, 0 * q], [0 * q, p]])
    state = gs.State(np.zeros(200), covariance)
    with pytest.raises(gs.GaussymWarning, match="can take minutes for 100 modes"):  # warnings are errors here
        float(state.logarithmic_negativity(list(state.modes)[:50]))
