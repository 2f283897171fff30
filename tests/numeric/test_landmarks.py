"""Exceptional points within a sweep, where their exact equations do not fit into doubles."""

import numpy as np
import sympy as sp

import gaussym as gs
from gaussym.numeric.sweeps.axes import linear_axis
from gaussym.numeric.sweeps.landmarks import landmarks


def test_whole_coefficients_beyond_doubles():
    x, third = sp.Symbol("x", real=True), sp.Rational(10**400 + 1, 3 * 10**400)
    model = gs.Generator(sp.Matrix([[-1, 1], [x - third, -1]]), sp.eye(2))
    found = landmarks(model, [linear_axis(x, sp.S.Zero, sp.S.One, 5)])
    np.testing.assert_allclose(found.points, [[1 / 3]], rtol=1e-6)
