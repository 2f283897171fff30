import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.sweeps.axes import linear_axis
from gaussym.numeric.sweeps.sheets import Spectrum
from gaussym.numeric.sweeps.surrogate import interpolated

UNIT = sp.Integer(10**6)
DIMER = gs.example("dimer").subs({"kappa1": 3 * UNIT, "kappa2": UNIT, "nth": 0})
G = linear_axis(DIMER.parameters["g"], sp.S.Zero, UNIT * 13 / 10, 3)
DELTA = linear_axis(DIMER.parameters["Delta"], -UNIT, UNIT * 11 / 10, 3)


def test_the_sheets_meet_in_the_exceptional_point():
    real, imaginary = gs.sweep(DIMER, g="0:1.3e6:3", Delta=0).plot(kind="eigenvalues")
    g = real.lines[0].get_xdata()
    first, second = (real.lines[k].get_ydata() + 1j * imaginary.lines[k].get_ydata() for k in (0, 1))
    np.testing.assert_allclose(first + second, -2e6)
    np.testing.assert_allclose((first - second) ** 2, 1e12 - 4 * g**2, atol=1)
    assert np.abs(first - second).min() < 1e3
    assert real.lines[2].get_xdata()[0] == pytest.approx(5e5)


@pytest.mark.parametrize("part", [np.real, np.imag])
def test_sheets_have_no_seam_and_no_wall(part):
    tiles = Spectrum(DIMER, [G, DELTA]).tiles(part) / 1e6
    away = np.hypot(tiles[..., 0] - 0.5, tiles[..., 1]).min(axis=1) > 0.15
    assert len(tiles) == 2 * 60**2
    assert np.ptp(tiles[away, :, 2], axis=1).max() < 0.1
    # An edge within the ranges belongs to two tiles, also where the sheets cross.
    edges = np.sort(np.stack([tiles, np.roll(tiles, 1, axis=1)], axis=2), axis=2).reshape(-1, 6)
    edges, counts = np.unique(edges, axis=0, return_counts=True)
    g, Delta = edges[counts % 2 == 1][:, :2].T
    assert (np.isin(g, [0, 1.3]) | np.isin(Delta, [-1, 1.1]) | (np.hypot(g - 0.5, Delta) < 0.15)).all()


def test_sheets_mark_the_exceptional_point_in_the_units_of_their_labels():
    panel = gs.sweep(DIMER, g="0:1.3e6:3", Delta="-1e6:1.1e6:3").plot(kind="sheets", observable="Re")
    np.testing.assert_allclose(np.ravel(panel.lines[0].get_data_3d()), [0.5, 0, -1], atol=1e-6)
    assert panel.get_xlabel() == "$g$ / $10^{6}$"


def test_only_a_smooth_field_is_interpolated():
    def field(function):
        return lambda at: (2 + function(5 * at[..., 0] - 3 * at[..., 1]))[..., None, None]

    places = np.random.default_rng(0).random((20, 2))
    np.testing.assert_allclose(interpolated(field(np.sin), places[:4])(places), field(np.sin)(places))
    assert interpolated(field(np.abs), places[:4]) is None
