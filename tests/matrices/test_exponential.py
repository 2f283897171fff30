import random

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from dynamics_models import R, numbers

import gaussym as gs
from gaussym.algebra.root_sums import RootExp

x, y = sp.symbols("x y", real=True)


def assert_exponential(matrix, points):
    found = gs.expm(matrix)
    for values in points:
        point = dict(zip((x, y), sp.sympify(values), strict=True))
        np.testing.assert_allclose(
            numbers(found, point), scipy.linalg.expm(numbers(matrix, point)), rtol=1e-10, atol=1e-12
        )
    return found


@pytest.mark.parametrize(
    ("matrix", "elementary"),
    [
        ([[x]], True),
        ([[x, y], [-y, -x]], True),
        ([[sp.I * x, y], [y, -1]], True),
        ([[0, x, 0], [y, 0, x], [0, y, 0]], True),
        ([[x, 1, 0], [0, x, 1], [0, 0, x]], True),
        ([[x, sp.cos(y), 0], [sp.sin(y), x, 0], [1, 1, x]], True),
        ([[x, 1, 0], [0, x, 1], [0, 0, y]], False),
        ([[-3, 1, 2], [1, -1, 0], [1, 0, -2 * x]], False),
    ],
)
def test_the_exponential_holds_where_eigenvalues_meet(matrix, elementary):
    found = assert_exponential(matrix, [(1, 1), (0, 0), (0, 2), (R(1, 3), -2), (0, R(1, 2))])
    assert found.has(RootExp) != elementary


@pytest.mark.parametrize("seed", range(12))
def test_random_sparse_matrices(seed):
    draw = random.Random(seed)
    size = draw.randint(2, 4)
    entries = [0, 0, 0, 0, 1, -1, x, -x, y, sp.sqrt(2), 1 / (1 + x**2)]
    matrix = [[draw.choice(entries) for _ in range(size)] for _ in range(size)]
    assert_exponential(matrix, [(0, 0), (1, -1), (-1, -1), (R(2, 3), R(1, 5))])


def test_a_rotation_is_written_with_sines():
    assert gs.expm([[0, x], [-x, 0]]) == sp.Matrix([[sp.cos(x), sp.sin(x)], [-sp.sin(x), sp.cos(x)]])


def test_a_model_file_takes_the_exponential_of_a_larger_matrix():
    model = gs.loads(
        'X = "expm(B)/2"\nY = "eye(4)"\n[parameters]\nx = "real"\n'
        '[definitions]\nB = [[0, "x", 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, "-x", 0]]'
    )
    B = np.array([[0, 0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, -0.5, 0]])
    np.testing.assert_allclose(numbers(model.subs({"x": 0.5}).X), scipy.linalg.expm(B) / 2)


def test_too_large_a_formula_is_refused():
    entries = sp.symbols("m:49", real=True)
    with pytest.raises(gs.TooLargeError, match="give some parameters values"):
        gs.expm(sp.Matrix(7, 7, entries))
