import random

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from dynamics_models import R, numbers

import gaussym as gs
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap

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


def test_a_cascade_is_short_and_holds_where_its_blocks_meet():
    time, *rates = sp.symbols("t r1:5", positive=True)
    M = sp.diag(*[sp.Matrix([[0, 1], [-(r**2), -2 * r]]) for r in rates[:3]], -rates[3])
    M[6, 0] = M[6, 2] = M[6, 4] = 1
    found = gs.expm(M * time)
    assert len(str(found)) < 1500
    for values in ((1, 1, 1, 1), (1, 2, 3, 2), (10**9, 2 * 10**9, 10**9, 10**9)):
        point = dict(zip(rates, values, strict=True)) | {time: sp.Rational(1, values[0])}
        expected = (M * time).subs(point).exp()
        for x, y in zip(found.subs(point).evalf(30), expected.evalf(30), strict=True):
            assert abs(x - y) <= 1e-25 * abs(y)


def test_powers_of_a_cascade_with_two_ways_hold_where_eigenvalues_meet():
    steps, (u, v) = sp.Symbol("n", integer=True, nonnegative=True), sp.symbols("u v", real=True)
    X = sp.Matrix([[u, 0, 0, 0], [1, v, 0, 0], [-1, 0, v, 0], [0, 1, 1, 0]]).T
    found = gs.Channel(X, 99 * sp.eye(4)).power(steps, everywhere=True).X
    for point in ({u: 0, v: 0}, {u: 2, v: 2}, {u: -1, v: 0}, {u: 2, v: 3}):
        for count in (0, 1, 2, 5):
            assert (found.subs(point | {steps: count}).evalf() - X.subs(point) ** count).norm() < 1e-12


def test_a_large_matrix_of_floats_is_refused_at_once():
    drift = np.random.default_rng(0).normal(size=(22, 22))
    step = gs.Generator(drift, 99 * np.eye(22), np.ones(22)).channel(1)
    for call in (lambda: gs.expm(drift), lambda: step.Y, lambda: step.delta):
        with pytest.raises(gs.TooLargeError, match=r"digits.*kernel"):
            call()


def test_a_long_product_is_refused_only_where_it_is_needed():
    X = sp.Matrix(6, 6, sp.symbols("x:36", real=True))
    power = gs.Channel(X, 10**12 * sp.eye(6)).power(4)
    assert power.X[0, 0] == sp.expand((X**4)[0, 0])
    with pytest.raises(gs.TooLargeError, match="kernel"):
        power.formulas()


def test_the_noise_of_a_cascade_is_short_and_holds_at_equal_rates():
    time, *rates = sp.symbols("t r1:4", positive=True)
    block = sp.Matrix([[-rates[0], 0, 0], [1, -rates[1], 0], [0, 1, -rates[2]]])
    step = gs.Generator(sp.diag(block, block), sp.eye(6)).channel(time)
    assert step.condition is sp.true
    assert not step.Y.has(RootExpOverlap)
    drift = np.array(block.subs(dict.fromkeys(rates, 1)), dtype=float)
    limit, flow = scipy.linalg.solve_continuous_lyapunov(drift, -np.eye(3)), scipy.linalg.expm(drift)
    found = step.Y[:3, :3].subs(dict.fromkeys([time, *rates], 1)).evalf()
    assert np.allclose(np.array(found, dtype=float), limit - flow @ limit @ flow.T, rtol=1e-12, atol=0)
