import random

import pytest
import sympy as sp
from sympy import Abs, I, cos, cosh, exp, pi, sin, sinh, sqrt, tan, tanh

from gaussym import CoshSqrt, SinhcSqrt, UndecidedError, is_zero
from gaussym.algebra.rings.ring import Ring
from gaussym.algebra.rings.zero import decide, normal, real_imag, sign
from gaussym.algebra.special.functions import PolynomialRoot

x, y = sp.symbols("x y", real=True)
a, b = sp.symbols("a b", positive=True)
n = sp.Symbol("n", integer=True)
k = sp.Function("k")
root = PolynomialRoot(0, a, x, 0, 1 / b)

IDENTITIES = [
    (cos(x) + cos(2 * x), 2 * cos(3 * x / 2) * cos(x / 2)),
    ((cos(x) + cos(2 * x)) ** 2, 2 * cos(3 * x / 2) ** 2 * (1 + cos(x))),
    (sin(2 * x + y), 2 * sin(x) * cos(x) * cos(y) + cos(2 * x) * sin(y)),
    (cosh(x / 2) ** 2, (cosh(x) + 1) / 2),
    (exp(2 * x), cosh(2 * x) + 2 * sinh(x) * cosh(x)),
    (exp(I * x - y), (cos(x) + I * sin(x)) / exp(y)),
    (cos(x + I * y), cos(x) * cosh(y) - I * sin(x) * sinh(y)),
    (tanh(x) * tan(y), sinh(x) * sin(y) / cosh(x) / cos(y)),
    (cos(x + pi / 4) * sqrt(2), cos(x) - sin(x)),
    (sqrt(6 * a * b + 6 * a), sqrt(2) * sqrt(a) * sqrt(3 * b + 3)),
    ((sqrt(x / y) + 1) * (sqrt(x / y) - 1), x / y - 1),
    (a ** sp.Rational(1, 3) * (sqrt(a) + 1), a ** sp.Rational(5, 6) + sp.cbrt(a)),
    (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
    (CoshSqrt(x / a) ** 2, 1 + x / a * SinhcSqrt(x / a) ** 2),
    ((Abs(x) + x) * (Abs(x) - x) + k(x), k(x)),
    (x ** (2 * n + 1) - x, x * (x**n - 1) * (x**n + 1)),
    (a * root**3 + x * root**2, -1 / b),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES)
def test_identities_are_proved_and_near_misses_refuted(left, right):
    assert is_zero(left - right) is True
    assert is_zero(left - right + sp.Rational(1, 10**60)) is False


@pytest.mark.parametrize(
    "expr", [sqrt(x**2) - x, sqrt(x * y) - sqrt(x) * sqrt(y), exp(x) - exp(x / 1000), k(x) - k(y), sin(x) - x]
)
def test_false_friends_are_not_zero(expr):
    assert is_zero(expr) is False


def test_an_unknown_identity_is_left_undecided():
    hidden = sp.log(a * b + a) - sp.log(a) - sp.log(b + 1)
    assert is_zero(hidden) is None
    with pytest.raises(UndecidedError):
        sign(hidden.subs({a: pi, b: sp.E}))


def test_normal_forms_keep_the_value():
    draw = random.Random(5)
    pieces = [x, a, sin(x), cos(2 * x), exp(-x), cosh(x / 2), sqrt(a + 1), sqrt(y / a), exp(I * y), tan(y), I]
    pieces += [CoshSqrt(x * y), SinhcSqrt(x * y), sqrt(2), sqrt(6), Abs(x - y), a**y, sp.E, sin(y + pi / 3)]
    point = {x: sp.Rational(-3, 7), y: sp.Rational(-5, 11), a: sp.Rational(9, 4)}
    for _ in range(40):
        p = draw.sample(pieces, 6)
        expr = (p[0] + 2 * p[1]) ** 2 * p[2] / (p[3] + 3) - p[4] / p[5]
        value = complex(expr.subs(point))
        real, imaginary = real_imag(expr)
        assert complex(normal(expr).subs(point)) == pytest.approx(value, rel=1e-12)
        assert complex(real.subs(point)) == pytest.approx(value.real, abs=1e-11)
        assert complex(imaginary.subs(point)) == pytest.approx(value.imag, abs=1e-11)


def test_long_sums_are_built_as_sympy_builds_them():
    expr = sp.expand((1 - x + y / 2 + 3 * a * b - b) ** 4)
    ring = Ring([expr])
    assert ring.expr(ring.fraction(expr)[0]) == expr


def test_signs_and_conditions_are_exact():
    tiny = sqrt(2) - sp.Rational(14142135623730950488016887242096980785696718753769, 10**49)
    assert [sign(tiny), sign(-tiny), sign(sin(1) ** 2 + cos(1) ** 2 - 1)] == [1, -1, 0]
    assert decide(sp.Eq(cos(2), 1 - 2 * sin(1) ** 2, evaluate=False) & sp.Gt(tiny, 0, evaluate=False))
    assert not decide(sp.Eq(tiny, 0, evaluate=False))


@pytest.mark.parametrize("constant", [0, 1, sp.Rational(-2, 3)])
def test_long_sums_order_every_kind_of_coefficient_and_symbol(constant):
    symbols = [sp.Symbol("b", real=True), sp.Symbol("a", positive=True), sp.Dummy("c", real=True)]
    numbers = list(map(sp.Rational, ("1", "-1", "1/2", "-1/2", "7", "1", "-12", "5/3", "5/2", "2", "1")))
    monomials = sorted(sp.itermonomials(symbols, 7), key=sp.default_sort_key)[1:]
    expr = sp.Add(constant, *(numbers[k % 11] * x for k, x in enumerate(monomials)))
    for each in (expr, sp.Add(constant, *monomials)):
        ring = Ring([each])
        built = ring.expr(ring.fraction(each)[0])
        assert (built.args, hash(built)) == (each.args, hash(each))
