"""Closed optima and least zeros, against known formulas and dense scans."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.errors import InputError
from gaussym.gaussian.calculus.closed_optima import closed_optimum, defining_equation
from gaussym.matrices.implicit.bound_variables import Bound, Over

a, b, d = *sp.symbols("a b", positive=True), sp.Symbol("d", real=True)
x, p, oo = Bound("x", real=True), Bound("p", positive=True), sp.oo
COOLING = (4 * (x - a) ** 2 + b**2) / (16 * x * a)


@pytest.mark.parametrize(
    ("over", "expected"),
    [
        (Over("argmin", COOLING, x > 0, x, -oo, oo), sp.sqrt(a**2 + b**2 / 4)),
        (Over("minimum", a / p + b * p, True, p, 0, oo), 2 * sp.sqrt(a * b)),
        (Over("argmax", 4 * p * a / (1 + p + a) ** 2, True, p, 0, oo), 1 + a),
        (Over("root", a**2 / (4 * x**2 + a**2) - sp.S.Half, True, x, 0, oo), a / 2),
        (Over("root", sp.Max(0, -sp.log(a * (2 * x + 1) / (a + 2 * b))), True, x, 0, oo), b / a),
        (Over("argmax", sp.exp(-a * x) - sp.exp(-2 * a * x), True, x, 0, oo), sp.log(2) / a),
        (Over("argmax", b * x**2 * sp.exp(-a * x / 2), True, x, 0, oo), 4 / a),
        (Over("argmin", (x**2 - a) ** 2, True, x, -oo, oo), -sp.sqrt(a)),
    ],
)
def test_known_formulas(over, expected):
    value, condition = closed_optimum(over, sp.true)
    assert condition is sp.true
    assert sp.simplify(value - expected) == 0


@pytest.mark.parametrize(
    ("operation", "curve", "condition", "low", "high"),
    [
        ("argmax", 1 / ((x - d) ** 2 + a), True, -1, 1),
        ("argmax", 1 / ((x**2 - a**2) ** 2 + b**2 * x**2), True, 0, oo),
        ("argmax", (x + d) * sp.exp(-a * x), True, 0, oo),
        ("root", 1 / ((x**2 - a**2) ** 2 + b**2 * x**2) - 1 / (2 * a**4), True, 0, oo),
        ("minimum", x**3 - 3 * a**2 * x, True, -b, b),
        ("argmin", sp.log(a / x + x), (x > 0) & (x < b), 0, oo),
        ("maximum", x * (a - x), x <= b, 0, oo),
        ("argmin", abs(x - d) + a, True, 0, oo),
        ("argmin", a + d * sp.cos(2 * x) + (b - 1) * sp.sin(2 * x), True, -1, 3),
        ("maximum", a * sp.cos(x) ** 2 + d * sp.sin(x) * sp.cos(x), True, 0, sp.pi),
        ("root", x**2 + d * x + a - 1, True, 0, oo),
    ],
)
def test_against_a_scan(operation, curve, condition, low, high):
    over = Over(operation, curve, condition, x, low, high)
    value, holds = closed_optimum(over, sp.true)
    scanned = sp.lambdify([x, a, b, d], [curve, over.condition])
    for numbers in np.random.default_rng(1).uniform([0.2, 0.2, -3], [2, 2, 3], (10, 3)):
        point = dict(zip((a, b, d), numbers, strict=True))
        grid = np.linspace(*(float(min(end.subs(point), 6)) for end in over.ends), 15001)
        with np.errstate(all="ignore"):
            values, inside = scanned(grid, *numbers)
        if operation == "root":
            found = grid[np.flatnonzero(values[1:] * values[:-1] <= 0)[:1]]
        else:
            sign = -1 if "max" in operation else 1
            scores = np.where(inside, sign * values, np.inf)
            best = scores.argmin()
            if curve.has(sp.cos):  # the first of two periods
                best = scores[grid < grid[0] + np.pi].argmin()
            at_open_edge = over.condition.has(sp.Lt) and not inside[best + 1]
            found = [] if at_open_edge else [(grid if "arg" in operation else values)[best]]
        assert bool(holds.subs(point)) == bool(len(found))
        for expected in found:
            assert float(value.subs(point)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("over", "words"),
    [
        (Over("maximum", 1 / (a - x), x < a, x, 0, oo), "does not attain"),
        (Over("root", a / (1 + x**2), True, x, 0, oo), "no zero"),
    ],
)
def test_no_answer_is_said_in_words(over, words):
    with pytest.raises(InputError, match=words):
        closed_optimum(over, sp.true)


def test_a_quintic_has_only_its_equation():
    over = Over("argmin", (x**6 + x**2 + a * x) / b, True, x, -oo, oo)
    assert closed_optimum(over, sp.true) is None
    assert sp.cancel(defining_equation(over, sp.true).lhs / (6 * x**5 + 2 * x + a)).is_number


def test_a_local_minimum_beside_a_pole_is_not_given():
    assert closed_optimum(Over("argmin", x + a / x, True, x, -oo, oo), sp.true) is None


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("amplifier", "argmax(spectrum(a), omega, 0, oo)"),
        ("amplifier", "integrate(omega^2 spectrum(a), omega, 0, oo)"),
        ("driven_cavity", "argmax(occupation(a), Delta, -1, F)"),
    ],
)
def test_the_formula_of_a_model_has_the_numbers_that_the_search_finds(name, text):
    quantity = gs.observe(gs.example(name), text)
    assert not quantity.value.has(Over)
    for detuning in (sp.Rational(1, 5), 3):
        values = {"Delta": detuning, "epsilon": sp.Rational(1, 3), "kappa": 1, "F": -detuning / 4, "nth": 2}
        point = {symbol: values[key] for key, symbol in quantity.parameters.items()}
        assert float(quantity.value.subs(point)) == pytest.approx(float(quantity.subs(point)), abs=1e-9)
