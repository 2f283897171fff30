"""Special points at which a generic formula, a root or a sample could mislead."""

import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs
from gaussym.algebra.rings.zero import decide

x, y, r, phi = sp.symbols("x y r phi", real=True)
a, b = sp.symbols("a b", positive=True)
n = sp.Symbol("n", nonnegative=True)
k = sp.Function("k")
ROTATION = sp.Matrix([[sp.cos(phi), -sp.sin(phi)], [sp.sin(phi), sp.cos(phi)]])


def generator(drift):
    return gs.Generator(drift, sp.eye(2))


def sizes(matrix):
    return [block.size for block in gs.jordan_blocks(matrix)]


def test_a_phase_symmetric_channel_has_no_spurious_pole():
    X = sp.kronecker_product(
        ROTATION, sp.diag(a, b) * sp.Matrix([[sp.cosh(r), sp.sinh(r)], [sp.sinh(r), sp.cosh(r)]])
    )
    point = {
        phi: 3 * sp.pi / 4,
        r: sp.log(sp.S(3) / 2),
        a: 12 * sp.sqrt(2) / 13 - sp.S(3) / 5,
        b: sp.S(3) / 5,
    }
    solution = gs.solve_stein(X, sp.eye(4))
    expected = scipy.linalg.solve_discrete_lyapunov(np.array(X.subs(point), float), np.eye(4))
    assert decide(solution.condition.xreplace(point))
    assert np.allclose(np.array(solution.matrix.xreplace(point), float), expected)


@pytest.mark.parametrize(
    ("function", "inside", "outside"), [(sp.acos, 1, 2), (sp.acosh, 1, 0), (sp.atanh, 0, 1)]
)
def test_an_inverse_function_restricts_the_domain(function, inside, outside):
    stable = generator(sp.diag(-1 - function(x) ** 2, -1)).stability()
    assert stable.subs(x, inside) and not stable.subs(x, outside)


def test_an_imaginary_number_is_not_taken_for_a_real_one():
    with pytest.raises(gs.InputError, match="real numbers only"):
        generator(sp.diag(-1 - sp.acos(2) ** 2, -1))


@pytest.mark.parametrize("entry", [sp.sqrt(n), sp.cbrt(n), n * sp.sqrt(n)])
def test_no_splitting_is_claimed_at_a_branch_point(entry):
    (stratum,) = gs.exceptional_points([[0, 1], [entry, 0]]).strata
    with pytest.raises(gs.UndecidedError, match="not a smooth"):
        stratum.splitting(n)


def test_a_nonnegative_parameter_may_be_zero():
    found = gs.exceptional_points([[0, 1], [x + y + 1 + sp.sqrt(n * x + n * y), 0]])
    assert decide(found.condition.subs({n: 0, x: -1, y: 0}))
    assert decide(generator(sp.diag(-1 - n ** (1 - a), -1)).stability().subs({n: 0, a: sp.S.Half}))


def test_an_undefined_function_takes_one_value_at_one_argument():
    assert sizes([[k(x * (y + 1)), 1], [0, k(x * y + x)]]) == [2]
    assert sizes([[k(x), 1], [0, k(y)]]) == [1, 1]
    assert gs.is_zero(k(sp.sin(x) ** 2 + sp.cos(x) ** 2) - k(1)) is not False
    assert gs.is_zero(sp.conjugate(k(sp.sqrt(x))) - k(sp.sqrt(x))) is not True


@pytest.mark.parametrize("point", [{x: sp.pi, y: sp.sqrt(2) * sp.pi}, {x: 1, y: sp.sqrt(1 + sp.pi**2)}])
def test_half_a_turn_is_a_crossing(point):
    assert sizes(gs.expm([[x, y], [-y, -x]]).subs(point)) == [1, 1]


@pytest.mark.parametrize(
    "point", [{phi: sp.pi / 3, r: sp.acosh(2)}, {phi: sp.pi / 6, r: sp.atanh(sp.S.Half)}]
)
def test_a_point_given_by_an_inverse_function_is_decided(point):
    assert sizes((ROTATION * sp.diag(sp.exp(r), sp.exp(-r))).subs(point)) == [2]
