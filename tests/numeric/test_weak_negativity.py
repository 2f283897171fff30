"""Weak entanglement and logarithmic axes are settled in double-double, without Arb."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.numeric.kernels.single_points import Precise

x = sp.Symbol("x", real=True)


@pytest.fixture(autouse=True)
def without_arb(monkeypatch):
    monkeypatch.setattr(Precise, "__call__", lambda *_: pytest.fail("a point went to Arb"))


def test_a_weak_negativity_of_one_mode_against_two():
    """A pair of squeezing r has the negativity 2 r, also if one half is mixed with a third mode."""
    c, s = (1 + x**2) / (1 - x**2), 2 * x / (1 - x**2)
    mixer = sp.diag(5, sp.Matrix([[3, 4], [-4, 3]])) / 5
    q, p = (mixer * sp.Matrix([[c, k * s, 0], [k * s, c, 0], [0, 0, 1]]) * mixer.T / 2 for k in (1, -1))
    negativity = gs.State([0] * 6, sp.diag(q, p)).logarithmic_negativity(0, [1, 2])
    points = np.logspace(-12, -1, 12)
    found = gs.kernel(negativity, backend="numpy")(x=points)
    assert np.allclose(found.value, 2 * np.arctanh(points), rtol=1e-10, atol=0)


@pytest.mark.parametrize(("name", "centre"), [("log", 3), ("log", 1e-5), ("tanh", 0.7), ("tanh", -9)])
def test_differences_keep_their_digits(name, centre):
    ours, theirs = getattr(sp, name), getattr(mp, name)
    difference = gs.Quantity("f", ours(x) - ours(sp.Rational(centre)))
    points = centre * (1 + np.array([-1e-6, 1e-7]))
    found = gs.kernel(difference, backend="numpy", dtype=complex)(x=points)
    with mp.workdps(50):
        for point, value, error in zip(points, found.value, found.error, strict=True):
            assert abs(value / (theirs(point) - theirs(centre)) - 1) <= error < 1e-10
