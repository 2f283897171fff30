import itertools
import random

import pytest
import sympy as sp

from gaussym.algebra.real_sets.signs import Signs
from gaussym.algebra.rings.ring import Ring

x, y = sp.symbols("x y", real=True)
a, b = sp.symbols("a b", positive=True)
g = sp.Symbol("g", nonnegative=True)
ring = Ring([x, y, a, b, g])
signs = Signs(ring)


def poly(expr):
    return ring.fraction(sp.sympify(expr))[0]


@pytest.mark.parametrize(
    ("expr", "possible"),
    [
        (a + x**2, {1}),
        (-g * a, {-1, 0}),
        ((x - y) ** 2 + (a - b) ** 2, {0, 1}),
        ((x - y) ** 2 + a, {1}),
        (x**6 - x**3 * y**3 + y**6, {0, 1}),
        (a**3 - a**2 * b + b**3, {1}),
        (x**3 - x**2 * b + b**3, {-1, 0, 1}),
    ],
)
def test_known_signs(expr, possible):
    assert signs.of(poly(expr)) == possible


def test_signs_and_inequalities_are_sound_on_a_grid():
    draw = random.Random(1)
    grid = list(itertools.product([-2, -1, 0, 1], [-1, 0, 1, 3], [1, 2], [0, 1, 2]))

    def piece():
        terms = [x, y, a, g, x * y, x * x, a * g, g * g, x**3, 1]
        return sum(draw.choice([-2, -1, 1, 1]) * t for t in draw.sample(terms, draw.randint(1, 3)))

    for _ in range(150):
        exprs = [
            piece() ** 2 * draw.choice([1, g, -1, x]) + piece() ** 2 * draw.choice([0, 1, g]),
            piece() * piece(),
        ]
        polys = [poly(e) for e in exprs]
        conditions = signs.inequalities(polys), signs.inequalities(polys, strict=False), signs.nonzero(polys)
        run = sp.lambdify([x, y, a, g], [*exprs, *conditions], "math")
        possible = signs.of(polys[0])
        for point in grid:
            first, second, *verdicts = run(*point)
            assert (first > 0) - (first < 0) in possible, (exprs, point)
            assert verdicts == [min(first, second) > 0, min(first, second) >= 0, first * second != 0]
