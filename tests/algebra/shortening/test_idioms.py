"""The last touches to a short form, and where they must not be applied."""

import pytest
import sympy as sp

import gaussym as gs

k, g = sp.symbols("k g", positive=True)
x, y = sp.symbols("x y", real=True)


@pytest.mark.parametrize(
    "usual",
    [sp.sinh(g * x) ** 2, sp.cosh(g * x) ** 2, sp.sin(g * x) ** 2, sp.cos(g * x) ** 2],
)
def test_half_angles(usual):
    assert gs.readable(sp.expand((k * usual).rewrite(sp.exp))).value == k * usual


def test_roots_that_may_both_be_imaginary_stay_apart():
    short = gs.readable(sp.sqrt(x - y) * sp.sqrt(x + y)).value
    assert short.subs({x: -5, y: 3}) == -4


def test_a_continued_fraction_divides_by_nothing_that_can_vanish():
    f = x - sp.I * y
    short = gs.readable(f / sp.expand(f * (k - sp.I * y) + g**2)).value
    assert short.xreplace({x: 0, y: 0}) == 0
    assert not any(part.base.xreplace({x: 0, y: 0}) == 0 for part in short.atoms(sp.Pow) if part.exp < 0)


def test_a_number_goes_under_a_root_and_a_sum_is_factored_in_roots():
    eta, r, g, k = sp.symbols("eta r g k", positive=True)
    purity = 1 / (2 * sp.sqrt(eta * sp.sinh(r) ** 2 - eta**2 * sp.sinh(r) ** 2 + sp.Rational(1, 4)))
    assert str(gs.readable(purity).value) == "1/sqrt(4*eta*(1 - eta)*sinh(r)**2 + 1)"
    ratio = 1 - 8 * g * sp.sqrt(k) * (4 * g**2 + k - 4 * g * sp.sqrt(k)) / (k - 4 * g**2) ** 2
    assert gs.readable(ratio).value == (2 * g - sp.sqrt(k)) ** 2 / (2 * g + sp.sqrt(k)) ** 2
