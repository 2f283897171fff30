import math

import numpy as np
import pytest
import sympy as sp

from gaussym import CoshSqrt, SinhcSqrt, UndecidedError
from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.special.functions import PolynomialRoot, to_complex

z = sp.Symbol("z", real=True)


@pytest.mark.parametrize(("function", "first"), [(CoshSqrt, 0), (SinhcSqrt, 1)])
@pytest.mark.parametrize("value", [0, 2, -3, 1 + sp.I])
def test_all_routes_agree_with_the_power_series(function, first, value):
    series = sum(z**k / sp.factorial(2 * k + first) for k in range(20))
    expected = pytest.approx(complex(series.subs(z, value)))
    assert complex(function(value)) == expected
    assert complex(ball(function(z), {z: sp.sympify(value)})) == expected
    assert sp.lambdify(z, function(z))(complex(value)) == expected
    assert complex(function(z).diff(z, 2).subs(z, value)) == pytest.approx(
        complex(series.diff(z, 2).subs(z, value))
    )


@pytest.mark.parametrize("function", [CoshSqrt, SinhcSqrt])
@pytest.mark.parametrize("value", [1 + sp.I, (2 + sp.I) * (3 - 40 * sp.I) ** 2, 0.5 - sp.I * sp.erf(1)])
def test_real_and_imaginary_parts_evaluate(function, value):
    root = np.sqrt(complex(value))
    expected = np.cosh(root) if function is CoshSqrt else np.sinh(root) / root
    parts = [float(2 * part(function(value)) + 1) for part in (sp.re, sp.im)]
    assert parts == pytest.approx([2 * expected.real + 1, 2 * expected.imag + 1], rel=1e-13)


def test_an_argument_that_is_zero_in_disguise():
    assert complex(SinhcSqrt((1 + sp.I) ** 2 - 2 * sp.I)) == 1


def test_doubles_survive_cancellation():
    value = CoshSqrt(1 + sp.I) ** 2 - (1 + sp.I) * SinhcSqrt(1 + sp.I) ** 2 - 1
    assert [to_complex(x) for x in (value, value + sp.Rational(1, 10**200))] == [0, 1e-200]
    assert to_complex(sp.erf(1) + sp.I) == pytest.approx(math.erf(1) + 1j, rel=1e-15)
    with pytest.raises(UndecidedError, match="finite"):
        to_complex(1 / value)


def test_roots_come_in_order_even_when_repeated():
    found = [complex(PolynomialRoot(k, 1, sp.sqrt(2), 0, 3)) for k in range(3)]
    assert found == pytest.approx(
        sorted(np.roots([1, 2**0.5, 0, 3]), key=lambda r: (round(r.real, 9), r.imag))
    )
    assert [complex(PolynomialRoot(k, 1, 0, -3, 2)) for k in range(3)] == pytest.approx([-2, 1, 1], abs=1e-15)


def test_a_small_number_under_a_deep_cancellation_is_not_taken_for_zero():
    zero = sp.cos(1) ** 2 + sp.sin(1) ** 2 - 1
    huge = sp.Mul(10**1060, zero, evaluate=False)
    assert to_complex(sp.Add(huge, sp.Rational(1, 10**200), evaluate=False)) == 1e-200
    assert to_complex(sp.Pow(zero, sp.Rational(1, 8), evaluate=False)) == 0


@pytest.mark.parametrize(
    "roots", [[0, 0, 0], [sp.sqrt(2) / 10**40, 1, 2], [-1, *[sp.sqrt(2) * 10**15] * 3], [0, 0, sp.pi]]
)
def test_each_root_has_its_own_digits(roots):
    s = sp.Symbol("s")
    coefficients = sp.Poly(sp.prod(s - root for root in roots), s).all_coeffs()
    found = [float(PolynomialRoot(k, *coefficients).evalf()) for k in range(len(roots))]
    assert found == pytest.approx([*map(float, roots)], rel=1e-14, abs=0)
