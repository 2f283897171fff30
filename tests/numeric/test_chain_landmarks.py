"""Thresholds, exceptional points and eigenvalues of chains with a skin effect, against closed forms."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.sweeps.axes import linear_axis
from gaussym.numeric.sweeps.landmarks import landmarks
from gaussym.numeric.sweeps.sheets import Spectrum
from gaussym.plots.overlays import thresholds

x = sp.Symbol("x", real=True)
AXES = [linear_axis(x, sp.Rational(1, 5), sp.Rational(3, 2), 6)]


def chain(size, hops):
    """Each amplitude decays at 1/2, and ``hops`` gives the couplings forwards and backwards of a bond."""
    H = sp.zeros(size)
    for j in range(size - 1):
        H[j + 1, j], H[j, j + 1] = hops(j)
    damping = -sp.eye(size) / 2
    return gs.Generator(sp.BlockMatrix([[damping, H], [-H, damping]]).as_explicit(), 20 * sp.eye(2 * size))


@pytest.mark.parametrize("size", [10, pytest.param(30, marks=pytest.mark.slow)])
def test_hatano_nelson(size):
    model, cosines = (
        chain(size, lambda j: (x + 1, x - 1)),
        np.cos(np.pi * np.arange(1, size + 1) / (size + 1)),
    )
    found = landmarks(model, AXES)
    np.testing.assert_allclose(thresholds(found), [np.sqrt(1 - 1 / (4 * cosines[0]) ** 2)], atol=1e-4)
    np.testing.assert_allclose(found.points, [[1]], atol=1e-6)
    places, curves = Spectrum(model, AXES).curves(np.empty(0))
    exact = -0.5 + 2 * np.sqrt(1 - places[:, None] ** 2 + 0j) * cosines
    for part in (np.real, np.imag):
        np.testing.assert_allclose(np.sort(part(curves)), np.sort(part(exact)), atol=1e-7)


def test_both_ends_of_a_dimerised_chain():
    g = sp.Rational(2, 3)
    model = chain(12, lambda j: (1, 1) if j % 2 else (x + g, x - g))
    found = landmarks(model, [linear_axis(x, -sp.S.One, sp.S.One, 3)])
    np.testing.assert_allclose(np.sort(found.points[:, 0]), [-2 / 3, 2 / 3], atol=1e-6)


def test_what_no_scaling_mends_is_left_out():
    turn = sp.eye(10) + sp.Matrix(10, 10, lambda i, j: int(i == j + 1))
    hidden = turn * (sp.Matrix.jordan_block(10, -1) + x * sp.diag(*range(10)) / 1000) * turn.inv()
    model = gs.Generator(hidden, 200 * sp.eye(10))
    with pytest.warns(gs.GaussymWarning, match="far from normal"):
        found = landmarks(model, AXES)
    assert found.growth is None and not len(found.points)
    with pytest.raises(gs.InputError, match="far from normal"):
        Spectrum(model, AXES)


def test_two_jordan_blocks_of_a_detuned_kitaev_chain():
    """At x = 1, q only moves forwards and p only backwards, whatever couples them at the last site."""
    hop = sp.Matrix(12, 12, lambda i, j: (x + 1) / 2 * int(i == j + 1) + (x - 1) / 2 * int(j == i + 1))
    loss, detuning = sp.diag(1, *[0] * 11) / 2, sp.diag(*[0] * 11, 1) / 100
    drift = sp.BlockMatrix([[hop - loss, detuning], [-detuning, -hop.T - loss]]).as_explicit()
    np.testing.assert_allclose(landmarks(gs.Generator(drift, 20 * sp.eye(24)), AXES).points, [[1]], atol=1e-6)
