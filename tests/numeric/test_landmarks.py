"""Exceptional points within a sweep: planted ones, crossings, and laboratory numbers."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.matrices.exceptional.isolated import isolated_points
from gaussym.numeric.sweeps.axes import linear_axis, logarithmic_axis
from gaussym.numeric.sweeps.landmarks import landmarks


def test_whole_coefficients_beyond_doubles():
    x, third = sp.Symbol("x", real=True), sp.Rational(10**400 + 1, 3 * 10**400)
    model = gs.Generator(sp.Matrix([[-1, 1], [x - third, -1]]), sp.eye(2))
    found = landmarks(model, [linear_axis(x, sp.S.Zero, sp.S.One, 5)])
    np.testing.assert_allclose(found.points, [[1 / 3]], rtol=1e-6)


x, y = sp.symbols("x y", real=True)


def marks(rows, *symbols):
    drift = sp.Matrix(rows) - 3 * sp.eye(len(sp.Matrix(rows).tolist()))
    model = gs.Generator(drift, 20 * sp.eye(drift.rows))
    return landmarks(model, [linear_axis(s, -sp.S.One, sp.Rational(11, 10), 5) for s in symbols])


@pytest.mark.parametrize("order", [2, 3, 4])
def test_planted_blocks_are_found_and_crossings_are_not(order):
    block = sp.Matrix.jordan_block(order, 0)
    block[-1, 0] = sp.sinh(x - sp.Rational(1, 7))
    found = marks(sp.diag(block, *[x / 2, 1 - 2 * x, 2][: 2 + order % 2]), x)
    np.testing.assert_allclose(found.points, [[1 / 7]], atol=1e-7)


def test_a_cascade_is_exceptional_where_its_rates_cross():
    curve = np.vstack(marks([[x, 1], [0, y**2]], x, y).curves)
    np.testing.assert_allclose(curve[:, 0], curve[:, 1] ** 2, atol=1e-6)
    assert np.ptp(curve[:, 1]) > 2
    assert not marks([[x, 0], [0, y**2]], x, y).curves
    assert marks([[x, 1], [0, x]], x).everywhere


def test_the_search_agrees_with_the_exact_points_in_si_units():
    model = gs.example("membrane_si").subs({"T": 1})
    detuning, power = model.parameters["Delta"], model.parameters["P"]
    axes = [
        linear_axis(detuning, sp.Integer(10**6), sp.Integer(10**7), 5),
        logarithmic_axis(power, sp.Rational(1, 10**6), sp.Rational(1, 100), 5),
    ]
    (exact,) = [point.values for point in isolated_points(model.drift) if point.stable and point.order == 2]
    expected = [[float(exact[detuning]), float(exact[power])]]
    np.testing.assert_allclose(landmarks(model, axes).points, expected, rtol=1e-6)
