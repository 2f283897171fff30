"""Further Puiseux terms and the Petermann factor near planted EPs, against mpmath."""

import mpmath as mp
import pytest
import sympy as sp

from gaussym.algebra.real_sets.regions import Region
from gaussym.errors import InputError
from gaussym.matrices.exceptional.splitting import splitting

x = sp.Symbol("x", real=True)
STEP = sp.Rational(1, 10**24)


def planted(order):
    matrix = sp.Matrix.jordan_block(order, -1)
    matrix[-1, 0], matrix[0, 0], matrix[0, 1] = 2 * x, 3 * x - 1, 2 + x
    return sp.ImmutableMatrix(matrix)


def split(matrix, terms):
    return splitting(matrix, Region((x,)), sp.Integer(-1), x, sp.true, terms)


def distance(found, matrix):
    """From each true eigenvalue to the nearest branch."""
    with mp.workdps(120):
        true = mp.eig(mp.matrix(matrix.subs(x, STEP).evalf(120)), right=False)
        series = [mp.mpmathify(b.subs({found.step: STEP, x: 0}).evalf(120)) for b in found.branches]
        return max(min(abs(a - b) for b in series) for a in true)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_three_terms_leave_an_error_of_the_next_order(order):
    found = split(planted(order), 3)
    assert len(found.branches) == order and found.exponent == sp.Rational(1, order)
    assert distance(found, planted(order)) < 100 * float(STEP) ** (4 / order)


def test_a_branch_that_leaves_later_has_its_own_series():
    matrix = sp.ImmutableMatrix([[-1, 1, 0], [x, -1, 1], [x**2, 0, 2 * x - 1]])
    found = split(matrix, 2)
    assert (len(found.coefficients), len(found.branches)) == (2, 3)
    assert distance(found, matrix) < 100 * float(STEP) ** 1.5


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_petermann_factor_diverges_as_the_eigenvectors_say(order):
    found = split(planted(order), 1)
    with mp.workdps(120):
        _, left, right = mp.eig(mp.matrix(planted(order).subs(x, -STEP).evalf(120)), left=True)
        true = (mp.norm(left[0, :]) * mp.norm(right[:, 0]) / abs((left[0, :] * right[:, 0])[0])) ** 2
    for factor in found.petermann:
        assert float(factor.subs({found.step: -STEP, x: 0})) == pytest.approx(float(true), rel=1e-4)


def test_terms_must_be_a_count():
    with pytest.raises(InputError, match="whole number"):
        split(planted(2), 0)
