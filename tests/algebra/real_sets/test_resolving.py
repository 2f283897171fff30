"""A resolved formula equals the original where the condition holds, and nothing is resolved without proof."""

import random

import pytest
import sympy as sp

from gaussym.algebra.real_sets.known_signs import KnownSigns, side
from gaussym.algebra.real_sets.resolving import Resolver

g, k, c, t = sp.symbols("g kappa gamma t", positive=True)
x, z = sp.Symbol("x", real=True), sp.Symbol("z", complex=True)


@pytest.mark.parametrize(
    ("expr", "condition", "expected"),
    [
        (k - g, k > 2 * g, 1),
        (k - 3 * g, k > 2 * g, 0),
        (4 * g - k - c, k * c > 4 * g**2, -1),
        (5 * g - k - c, k * c > 4 * g**2, 0),
        (sp.exp(g * t) - 1, True, 1),
        (sp.exp(x * t) - 1, True, 0),
        ((sp.exp(x * t) - 1) / x, True, 1),
        (sp.exp(g * t) - 2, True, 0),
        (g * sp.E - 3 * g * sp.E**2 + 20 * g, True, 1),
        (1 - sp.cosh(x), True, -1),
        (sp.cosh(x) - sp.sinh(x), True, 1),
        (sp.sqrt(k**2 + x**2) - k, True, 1),
        (sp.sqrt(k - g) + 1, True, 0),
        (sp.Abs(z) ** 2 - z**2, True, 0),
        (k - g, (k > 2 * g) | (g > 2 * k), 0),
    ],
)
def test_a_sign_is_claimed_only_where_it_holds(expr, condition, expected):
    assert side(KnownSigns(sp.sympify(condition)).of(expr)) == expected


@pytest.mark.parametrize(
    "expr", [sp.sqrt(z**2), sp.Abs(k - g), sp.re(sp.sqrt(k - g)), sp.Max(k, g), sp.log(sp.exp(z))]
)
def test_what_has_two_cases_keeps_them(expr):
    assert Resolver(sp.true)(expr) == expr


def test_a_denominator_is_turned_positive():
    assert Resolver(k > 2 * g)(-k / (2 * g - k)) == k / (k - 2 * g)


def random_formula(draw):
    atoms = [g, k, x, k - 2 * g, g - k, sp.exp(g * t), sp.exp(x * t), sp.exp(-k * t), sp.cosh(x), sp.S.One]

    def bracket():
        return sum(draw.choice([-2, -1, 1, 1]) * draw.choice(atoms) for _ in range(draw.randint(1, 2))) or g

    def branch():
        a, b = bracket(), bracket()
        return draw.choice(
            [
                lambda: sp.Abs(a / b),
                lambda: sp.Abs(a) / sp.Abs(b),
                lambda: sp.sqrt(sp.expand(a**2 * b)),
                lambda: 1 / sp.sqrt(a / b),
                lambda: sp.sqrt(a) * sp.sqrt(b),
                lambda: sp.re(sp.sqrt(a), evaluate=False),
                lambda: sp.im(b * sp.sqrt(a), evaluate=False),
                lambda: sp.Min(a, b, evaluate=False),
                lambda: sp.Max(0, -sp.log(sp.Abs(a / b)), evaluate=False),
                lambda: -sp.log(a / b),
                lambda: (sp.sqrt(a**2 + g**2) - a) / g**2,
            ]
        )()

    return branch() + draw.choice([0, 1]) * bracket()


@pytest.mark.slow
def test_random_formulas_keep_their_values():
    draw, changed = random.Random(1), 0
    for _ in range(120):
        condition = draw.choice([sp.true, k > 2 * g, (k**2 + x**2 > 4 * g**2) & (x < 0)])
        formula = random_formula(draw)
        resolved = Resolver(condition)(formula)
        changed += resolved != formula
        for _ in range(8 * (resolved != formula)):
            point = {s: sp.Float(draw.uniform(-3 * (s is x), 3), 40) for s in (g, k, t, x)}
            if condition.xreplace(point):
                before, after = (complex(f.xreplace(point).doit()) for f in (formula, resolved))
                assert after == pytest.approx(before, rel=1e-12, abs=1e-25), (formula, resolved, point)
    assert changed > 30
