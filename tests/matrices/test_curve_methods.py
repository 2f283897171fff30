"""Integrals, minima and zeros of plain functions whose answers are known."""

import math

import numpy as np
import pytest
from numpy import cos, exp, inf, log, pi, sin, sqrt

from gaussym.matrices.calculus.curve_records import Mesh, Outcome
from gaussym.matrices.calculus.quadrature import integral
from gaussym.matrices.calculus.searching import first_zero, least

RTOL = 1e-10
THIRD = 1 / 3
BESIDE = [0, THIRD - 1e-16, THIRD + 1e-16, 1]


class Plain:
    """Two copies of a function, the second in other units."""

    count = 2
    units = np.array([1, 2.0**-40])

    def __init__(self, function, slope=None):
        self.function, self.slope = function, slope or (lambda x: x * np.nan)

    def values(self, owner, x):
        value = self.function(x / self.units[owner])
        return value, 4e-16 * abs(value)

    def slopes(self, owner, x):
        slope = self.slope(x / self.units[owner]) / self.units[owner]
        return slope, 4e-16 * abs(slope)

    def mesh(self, places):
        return Mesh(np.repeat([0, 1], len(places)), np.outer(self.units, places).ravel())


def check(answers, expected, units, tolerance):
    if isinstance(expected, Outcome):
        assert list(answers.outcome) == [expected] * 2
        assert np.isnan(answers.value).all()
        return
    assert list(answers.outcome) == [Outcome.FOUND] * 2
    assert (abs(answers.value / units - expected) <= answers.error / units + 4e-16 * abs(expected)).all()
    assert (answers.error / units <= tolerance * (abs(expected) or 1)).all()


def peak(x, centre=THIRD, width=1e-9):
    return width**2 / ((x - centre) ** 2 + width**2)


def peak_slope(x, centre=THIRD, width=1e-9):
    return -2 * (x - centre) / width**2 * peak(x, centre, width) ** 2


INTEGRALS = {
    "narrow": (peak, [-inf, inf], pi * 1e-9),
    "gigahertz": (lambda x: peak(x, 5e9, 1e6), [-inf, inf], pi * 1e6),
    "picoseconds": (lambda x: x * exp(-x / 1e-9), [0, inf], 1e-18),
    "layer": (lambda x: exp(-1e9 * x), [0, 1], 1e-9),
    "complex": (lambda x: exp((30j - 1) * x), [0, 1, inf], 1 / (1 - 30j)),
    "kink": (lambda x: abs(x - THIRD), [0, 1], 5 / 18),
    "jump": (lambda x: 1.0 * (x > THIRD), [0, 1], 2 / 3),
    "roots": (lambda x: 1 / sqrt((1 - x) * (1 + x)), [-1, 1], pi),
    "logarithm": (log, [0, 1], -1),
    "power": (lambda x: x**-0.7, [0, 1], 1 / 0.3),
    "slow tail": (lambda x: x**-1.3, [1, inf], 1 / 0.3),
    "nearly a pole": (lambda x: 1 / (x + 1e-14), [0, 1], math.log(1e14 + 1)),
    "odd": (lambda x: x * exp(-(x**2)), [-inf, 1, inf], 0),
    "empty": (exp, [1, 1], 0),
    "faint floor": (lambda x: 1e-14 + exp(-x), [0, 1, inf], Outcome.DIVERGENT),
    "harmonic": (lambda x: 1 / x, [1, inf], Outcome.DIVERGENT),
    "growth": (exp, [0, 1, inf], Outcome.DIVERGENT),
    "undamped": (sin, [0, 1, inf], Outcome.DIVERGENT),
    "pole at an end": (lambda x: 1 / (1 - x), [0, 1], Outcome.DIVERGENT),
    "pole inside": (lambda x: 1 / (x * x - 2), [0, 3], Outcome.DIVERGENT),
    "gap": (lambda x: sqrt(THIRD - x), BESIDE, Outcome.NO_VALUE),
}


@pytest.mark.parametrize("name", INTEGRALS)
def test_integral(name):
    function, places, expected = INTEGRALS[name]
    curves = Plain(function)
    check(integral(curves, curves.mesh(places), RTOL), expected, curves.units, RTOL)


MINIMA = {
    "narrow": (lambda x: -peak(x), lambda x: -peak_slope(x), [0, 1], THIRD, -1),
    "gigahertz": (lambda x: x / 1e9 + 4e9 / x, lambda x: 1e-9 - 4e9 / x**2, [0, inf], 2e9, 4),
    "symmetric": (lambda x: -exp(-(x**2)), lambda x: 2 * x * exp(-(x**2)), [-inf, 1, inf], 0, -1),
    "far": (lambda x: (1 / x - 1e-6) ** 2, lambda x: -2 * (1 / x - 1e-6) / x**2, [1, inf], 1e6, 0),
    "bump": (
        lambda x: np.minimum(0, (x - THIRD) ** 2 - 1e-5),
        lambda x: 2 * (x - THIRD) * ((x - THIRD) ** 2 < 1e-5),
        [0, 1],
        THIRD,
        -1e-5,
    ),
    "low end": (exp, exp, [1, 2], 1, math.e),
    "high end": (lambda x: -x, lambda x: -1 + 0 * x, [1, 2], 2, -2),
    "kink": (lambda x: 1 + abs(x - THIRD), lambda x: np.sign(x - THIRD), [0, 1], THIRD, 1),
    "plateau": (lambda x: np.maximum(0, THIRD - x), lambda x: -1.0 * (x < THIRD), [0, 1, inf], THIRD, 0),
    "constant": (lambda x: 2 + 0 * x, lambda x: 0 * x, [1, inf], 1, 2),
    "ties": (cos, lambda x: -sin(x), [0, 300], pi, -1),
    "nearly tied": (
        lambda x: cos(x) - 1e-12 * x,
        lambda x: -sin(x) - 1e-12,
        [0, 12],
        3 * pi + 1e-12,
        -1 - 3e-12 * pi,
    ),
    "closed edge": (lambda x: 1 + sqrt(x - THIRD) ** 3, lambda x: 1.5 * sqrt(x - THIRD), [0, 1], THIRD, 1),
    "limit": (lambda x: 1 + exp(-x), lambda x: -exp(-x), [0, 1, inf], Outcome.NOT_ATTAINED, None),
    "underflow": (lambda x: exp(-x), lambda x: -exp(-x), [0, 1, inf], Outcome.NOT_ATTAINED, None),
    "unbounded": (lambda x: x, lambda x: 1 + 0 * x, [-inf, 1], Outcome.NOT_ATTAINED, None),
    "open edge": (
        lambda x: np.where(x < THIRD, -x, np.nan),
        lambda x: -1 + 0 * x,
        BESIDE,
        Outcome.NOT_ATTAINED,
        None,
    ),
    "open end": (lambda x: x * x / x, lambda x: x / x, [0, 1], Outcome.NOT_ATTAINED, None),
    "pole": (
        lambda x: 1 / (x * x - 2),
        lambda x: -2 * x / (x * x - 2) ** 2,
        [0, 3],
        Outcome.NOT_ATTAINED,
        None,
    ),
    "logarithmic pole": (
        lambda x: log(abs(x - THIRD)),
        lambda x: 1 / (x - THIRD),
        [0, 1],
        Outcome.NOT_ATTAINED,
        None,
    ),
    "beside an end": (lambda x: (x - 1e-4) ** 2, lambda x: 2 * (x - 1e-4), [0, 1], 1e-4, 0),
    "plateau from infinity": (
        lambda x: np.maximum(0, x - 1),
        lambda x: 1.0 * (x > 1),
        [-inf, 2],
        Outcome.NOT_ATTAINED,
        0,
    ),
    "nowhere": (lambda x: x * np.nan, None, [0, 1], Outcome.NO_VALUE, None),
}


@pytest.mark.parametrize("derived", [True, False])
@pytest.mark.parametrize("name", MINIMA)
def test_least(name, derived):
    function, slope, places, place, value = MINIMA[name]
    curves = Plain(function, slope if derived else None)
    check(least(curves, curves.mesh(places), place=True), place, curves.units, RTOL if derived else 1e-6)
    flipped = Plain(lambda x: -function(x), (lambda x: -slope(x)) if derived and slope else None)
    check(least(flipped, curves.mesh(places), sign=-1), place if value is None else -value, 1, RTOL)


ZEROS = {
    "first of many": (cos, None, [0, 300], pi / 2),
    "narrow": (lambda x: peak(x, width=1e-5) - 0.5, None, [0, 1], THIRD - 1e-5),
    "gigahertz": (lambda x: 3e9 - x, None, [0, inf], 3e9),
    "far": (lambda x: 1 / x - 1e-9, None, [1, inf], 1e9),
    "close pair": (lambda x: (x - THIRD) ** 2 - 1e-18, lambda x: 2 * (x - THIRD), [0, 1], THIRD - 1e-9),
    "touching": (lambda x: -((x * x - 2) ** 2), lambda x: -4 * x * (x * x - 2), [0, 3], math.sqrt(2)),
    "kink": (lambda x: abs(x * x - 2), None, [0, 3], math.sqrt(2)),
    "after a pole": (np.tan, None, [1, 4], pi),
    "low end": (sin, cos, [0, 4], 0),
    "high end": (lambda x: 1 - x, None, [0, 1], 1),
    "threshold": (lambda x: np.maximum(0, -log(3 * x)), None, [0.01, inf], THIRD),
    "jump": (lambda x: np.where(x < THIRD, -1.0, 1.0), None, [0, 1], Outcome.NO_ROOT),
    "near miss": (lambda x: (x - THIRD) ** 2 + 1e-20, lambda x: 2 * (x - THIRD), [0, 1], Outcome.NO_ROOT),
    "decay": (lambda x: exp(-x), lambda x: -exp(-x), [0, 1, inf], Outcome.NO_ROOT),
    "underflow": (lambda x: exp(-x * x), lambda x: -2 * x * exp(-x * x), [-100, 100], Outcome.NO_ROOT),
    "nowhere": (lambda x: x * np.nan, None, [0, 1], Outcome.NO_VALUE),
}


@pytest.mark.parametrize("name", ZEROS)
def test_first_zero(name):
    function, slope, places, expected = ZEROS[name]
    curves = Plain(function, slope)
    check(first_zero(curves, curves.mesh(places)), expected, curves.units, RTOL)


def test_a_place_that_is_zero_by_symmetry_is_exact():
    curves = Plain(lambda x: -cos(x), sin)
    place = least(curves, curves.mesh([-1, 2]), place=True)
    root = first_zero(Plain(sin), curves.mesh([-1, 2]))
    assert [*place.value, *place.error, *root.value, *root.error] == [0] * 8


def test_an_oscillation_that_cannot_be_followed_leaves_no_error_bound():
    curves = Plain(lambda x: cos(1e6 * x) - x)
    assert np.isinf(least(curves, curves.mesh([0, 1])).error).all()
