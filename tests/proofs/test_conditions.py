import itertools
import random

import pytest
import sympy as sp
from sympy import Eq, Ne

from gaussym.proofs.same_conditions import equivalent

x, y = sp.symbols("x y", real=True)
k = sp.Symbol("k", positive=True)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Eq(x**2, y**2) & Ne(y, 0), (Eq(x, y) | Eq(x, -y)) & Ne(x, 0)),
        (k * x > 0, -x / (1 + k) < 0),
        (x * y > 0, ((x > 0) & (y > 0)) | ((x < 0) & (y < 0))),
        ((x >= 0) & (x >= y**2), x >= y**2),
    ],
)
def test_equal_conditions_are_recognised(first, second):
    assert equivalent(first, second)


@pytest.mark.parametrize(
    ("first", "second"),
    [(x > 0, x >= 0), (Eq(x**2, y**2), Eq(x**2, y**2) & Ne(y, 0)), (x * y > 0, x > 0), (x > k, x > 2 * k)],
)
def test_conditions_that_differ_anywhere_are_not(first, second):
    assert not equivalent(first, second)


def test_no_proof_has_a_counterexample_on_a_grid():
    rng, proofs = random.Random(1), 0
    sides = [x, y, x - y, x + y, x * y, x**2 - y**2, x - y**2, x**2]
    grid = [{x: sp.S(i), y: sp.S(j)} for i, j in itertools.product(range(-2, 3), repeat=2)]
    for _ in range(150):
        first, second, third = (rng.choice([Eq, Ne, sp.Gt, sp.Le])(rng.choice(sides), 0) for _ in range(3))
        if equivalent(first & second, first & second & third):
            proofs += 1
            assert all(sp.Implies(first & second, third).xreplace(point) for point in grid)
    assert proofs > 20
