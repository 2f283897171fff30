import numpy as np
import pytest
import scipy.linalg
import sympy as sp

from gaussym import Channel, Generator
from gaussym.gaussian.point import rounded, steady_numbers


def transcendental(seed, shift):
    draw = np.random.default_rng(seed)
    return sp.Matrix(6, 6, lambda i, j: sp.sin(int(draw.integers(1, 99))) / 8) + shift * sp.eye(6)


@pytest.mark.parametrize("discrete", [False, True])
def test_ball_arithmetic_matches_scipy(discrete):
    drift, noise = transcendental(0, 0 if discrete else -1), sp.diag(1, 2, 3, sp.pi, 5, 6)
    mean, covariance = steady_numbers((Channel if discrete else Generator)(drift, noise, [1, 0, 0, 0, 0, 2]))
    M, N = np.array(drift, dtype=float), np.array(noise, dtype=float)
    solved = (
        scipy.linalg.solve_discrete_lyapunov(M, N)
        if discrete
        else scipy.linalg.solve_continuous_lyapunov(M, -N)
    )
    np.testing.assert_allclose(np.array(covariance, dtype=float), solved, atol=1e-13)
    fixed = np.linalg.solve(discrete * np.eye(6) - M, [1, 0, 0, 0, 0, 2])
    np.testing.assert_allclose(np.array(mean, dtype=float).ravel(), fixed, atol=1e-13)


@pytest.mark.parametrize(
    ("margin", "stable"), [(sp.Rational(1, 10**30), True), (0, False), (-sp.Rational(1, 10**30), False)]
)
def test_stability_is_exact_at_the_threshold(margin, stable):
    drift = sp.diag(sp.Matrix([[-sp.pi - margin, sp.pi], [sp.pi, -sp.pi - margin]]), -sp.eye(4))
    assert (steady_numbers(Generator(drift, sp.eye(6))) is not None) == stable


def test_a_hidden_zero_is_zero_and_a_tiny_number_is_not():
    hidden = sp.cos(1) ** 2 + sp.sin(1) ** 2 - 1
    assert rounded(hidden) == 0
    assert float(rounded(hidden + sp.Rational(1, 10**200))) == 1e-200
