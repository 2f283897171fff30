"""Regions that sampling leaves open are proved empty, or get an exact point."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.real_sets.regions import Region

x, y, z = sp.symbols("x y z", real=True)
p = sp.Symbol("p", positive=True)
# Motzkin's polynomial is no sum of squares. It is zero at |x| = |y| = 1, and else positive.
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
TINY = sp.Rational(1, 10**6)


@pytest.mark.parametrize(
    "region",
    [
        Region((MOTZKIN,), ((x**2 - 1,),)),
        Region((MOTZKIN,), domain=x > 2),
        Region((sp.sin(x) * sp.cos(x) - sp.pi / 6,)),
        Region((sp.sin(x) * sp.cos(x) - sp.S.Half - TINY,)),
        Region((sp.sqrt(p) - p - sp.Rational(1, 4) - TINY,)),
    ],
)
def test_empty_regions_are_proved_empty(region):
    assert region.misses_domain()
    assert region.example is None


@pytest.mark.parametrize(
    "equation",
    [
        (x**2 - 2) ** 2 + (y**3 - x - 7) ** 2 + (z - x * y) ** 2,
        (3 * sp.cos(p) - 1) ** 2 + (y - sp.sin(p)) ** 2,
        (sp.exp(2 * x) - 7) ** 2 + (y**2 - 11) ** 2,
        (sp.sqrt(p) - 17) ** 2 + (y**2 - p - 1) ** 2,
    ],
)
def test_isolated_points_are_found(equation):
    region = Region((sp.expand(equation),))
    assert not region.misses_domain()
    assert abs(equation.xreplace({k: v.n(50) for k, v in region.example.items()}).n(50)) < 1e-40


def test_a_solution_in_independent_atoms_is_no_example():
    assert Region((sp.exp(x) - x,)).example is None
    assert Region((2 * sp.Symbol("n", integer=True) - 1,)).example is None


def test_an_empty_stratum_is_dropped():
    assert not gs.exceptional_points([[0, 1], [MOTZKIN + 1, 0]]).strata
    assert gs.exceptional_points([[0, 1], [MOTZKIN, 0]]).strata
