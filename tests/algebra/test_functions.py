import numpy as np
import pytest
import sympy as sp

from gaussym import CoshSqrt, SinhcSqrt
from gaussym.algebra.balls import ball
from gaussym.algebra.functions import PolynomialRoot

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


def test_roots_come_in_order_even_when_repeated():
    found = [complex(PolynomialRoot(k, 1, sp.sqrt(2), 0, 3)) for k in range(3)]
    assert found == pytest.approx(
        sorted(np.roots([1, 2**0.5, 0, 3]), key=lambda r: (round(r.real, 9), r.imag))
    )
    assert [complex(PolynomialRoot(k, 1, 0, -3, 2)) for k in range(3)] == pytest.approx([-2, 1, 1], abs=1e-15)
