import random

import numpy as np
import pytest
import sympy as sp

from gaussym.matrices.verdicts.positivity import positive_semidefinite
from gaussym.matrices.verdicts.stability import hurwitz, schur

x, y, Delta, epsilon = sp.symbols("x y Delta epsilon", real=True)
kappa = sp.Symbol("kappa", positive=True)


def test_trivial_inequalities_are_dropped():
    amplifier = sp.Matrix([[-kappa / 2, Delta - epsilon], [-Delta - epsilon, -kappa / 2]])
    assert hurwitz(amplifier) == (4 * Delta**2 - 4 * epsilon**2 + kappa**2 > 0)
    assert hurwitz(amplifier.subs(epsilon, 0)) is sp.true
    assert hurwitz(-amplifier) is sp.false


def test_two_by_two_maps_give_the_jury_inequalities():
    assert schur([[0, 1], [-y, x]]) == (1 - y > 0) & (1 - x + y > 0) & (1 + x + y > 0)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize(("size", "phase"), [(1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0), (2, 1), (3, 1)])
def test_conditions_agree_with_eigenvalues(discrete, size, phase):
    draw = random.Random(size)

    def dense():
        return sp.Matrix(size, size, lambda i, j: sp.Rational(draw.randint(-5, 5), 9) + draw.choice([0, y]))

    matrix = dense() + x * sp.eye(size)
    if phase:
        J = dense()
        matrix = sp.Matrix(sp.BlockMatrix([[matrix, -J], [J, matrix]]))
    matrix /= 5 * y if size == 2 else 3
    condition, numeric = (schur if discrete else hurwitz)(matrix), sp.lambdify([x, y], matrix)
    verdicts = set()
    for _ in range(60):
        point = draw.randint(-400, 400) / sp.Integer(101), draw.randint(-50, 50) / sp.Integer(53) or 1
        values = np.linalg.eigvals(numeric(*map(float, point)))
        verdicts.add(stable := bool(abs(values).max() < 1 if discrete else values.real.max() < 0))
        assert bool(condition.xreplace(dict(zip((x, y), point, strict=True)))) == stable
    assert verdicts == {True, False}


def test_semidefiniteness_includes_the_boundary():
    condition = positive_semidefinite(sp.Matrix([[x, sp.I * y, 0], [-sp.I * y, x, 0], [0, 0, 1 / x]]))
    cases = {(1, 1): True, (2, -1): True, (1, 2): False, (-1, 0): False}
    assert {point: bool(condition.subs({x: point[0], y: point[1]})) for point in cases} == cases
