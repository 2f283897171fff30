"""What a plot of a model with a time draws on top of its values."""

import numpy as np
import sympy as sp
from scipy.special import mathieu_a, mathieu_b

import gaussym as gs
from gaussym.numeric.sweeps.axes import linear_axis
from gaussym.numeric.sweeps.landmarks import landmarks

a, t = sp.Symbol("a", real=True), sp.Symbol("t", nonnegative=True)
LOSS = sp.eye(2) / 20
DRIFT = sp.Matrix([[0, 1], [2 * sp.cos(2 * t) - a, 0]]) - LOSS
AXIS = linear_axis(a, -sp.S.One, sp.Integer(5), 5)


def test_floquet_exceptional_points_are_the_edges_of_the_undamped_tongues():
    found = landmarks(gs.Generator(DRIFT, LOSS, time=t, period=sp.pi), [AXIS])
    edges = [mathieu_a(0, 1), mathieu_b(1, 1), mathieu_a(1, 1), mathieu_b(2, 1), mathieu_a(2, 1)]
    np.testing.assert_allclose(np.sort(found.points[:, 0]), edges, atol=1e-5)
    unstable = np.interp([-0.8, -0.3, 1, 3], found.grid[0], found.growth) > 0
    assert unstable.tolist() == [True, False, True, False]


def test_a_transient_has_no_frozen_landmarks():
    found = landmarks(gs.Generator(DRIFT, LOSS, time=t, initial="vacuum"), [AXIS])
    assert (found.growth, len(found.points)) == (None, 0)
