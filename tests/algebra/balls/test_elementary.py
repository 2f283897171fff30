"""Each row of the table of functions agrees with SymPy, by every evaluator that reads it."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.balls.elementary import ANALYTIC, FUNCTIONS, in_simpler_functions
from gaussym.algebra.balls.enclosing import ball
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.real_sets.domain import domain

x = sp.Symbol("x", real=True)
POINTS = [sp.Rational(k, 8) for k in (-13, -3, 5, 19)]


@pytest.mark.parametrize("function", FUNCTIONS, ids=str)
def test_a_row(function):
    row, call = FUNCTIONS[function], function(x) if 1 in function.nargs else function(2, x)
    for point in POINTS:
        expected = complex(call.subs(x, point).evalf(30))
        with workprec():
            assert complex(ball(call, {x: point})) == pytest.approx(expected, rel=1e-14)
            if (simpler := in_simpler_functions(call)) is not None:
                assert complex(ball(simpler, {x: point})) == pytest.approx(expected, rel=1e-14)
        if row.doubles and not expected.imag:
            assert row.doubles(np.float64(point)) == pytest.approx(expected, rel=1e-14)
        if function in ANALYTIC:
            assert bool(domain([call]).subs(x, point)) == (not expected.imag)


def test_a_formula_is_all_that_a_kernel_needs():
    found = gs.kernel(sp.asec(x) + sp.Mod(x, 2))(x=2.5)
    assert found.value == pytest.approx(np.arccos(0.4) + 0.5, rel=1e-12)
