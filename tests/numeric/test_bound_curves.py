"""The numbers of integrals, optima and roots, against SciPy and against formulas worked by hand."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.linalg import solve_continuous_lyapunov
from scipy.optimize import brentq, minimize_scalar

import gaussym as gs
from gaussym.matrices.implicit.bound_variables import Bound, Over
from gaussym.matrices.implicit.certain_digits import numbers
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.unknowns import substitution

x, y, p = Bound("x", real=True), Bound("y", real=True), sp.Symbol("p", real=True)
TINY, THIRD = sp.Rational(1, 10**9), sp.Rational(1, 3)


def over(operation, expr, low, high, variable=x):
    return Over(operation, expr, True, variable, low, high)


def number(expr, value=2):
    return float(numbers([substitution({p: sp.S(value)})(expr)])[0])


def test_an_optimum_of_two_modes_agrees_with_scipy():
    a, b, delta = gs.Mode("a"), gs.Mode("b"), sp.Symbol("Delta", real=True)
    hamiltonian = delta * a.dag * a.a + b.dag * b.a - (a.a + a.dag) * (b.a + b.dag) / 20
    model = gs.Generator.from_lindblad(hamiltonian, [(1, a.a), (THIRD, b.a), (THIRD / 2, b.dag)], [a, b])

    def phonons(d):
        drift = [[-0.5, 0, d, 0], [0, -1 / 12, 0, 1], [-d, 0.1, -0.5, 0], [0.1, -1, 0, -1 / 12]]
        covariance = solve_continuous_lyapunov(np.array(drift), -np.diag([0.5, 0.25] * 2))
        return (covariance[1, 1] + covariance[3, 3] - 1) / 2

    found = float(gs.observe(model, "minimum(occupation(b), Delta, -oo, oo)"))
    assert found == pytest.approx(minimize_scalar(phonons, (0.5, 1, 2)).fun, rel=1e-10)


@pytest.mark.parametrize("power", [1, 3])
def test_a_narrow_resonance_in_a_detuning_is_found(power):
    a, delta = gs.Mode("a"), sp.Symbol("Delta", real=True)
    hamiltonian = (delta**power - THIRD) * a.dag * a.a + TINY * (a.a**2 + a.dag**2) / 8
    model = gs.Generator.from_lindblad(hamiltonian, [(TINY, a.a)], [a])
    found = float(gs.observe(model, "argmax(occupation(a), Delta, -100, 100)"))
    assert found**power == pytest.approx(1 / 3, rel=1e-11)


@pytest.mark.parametrize(
    ("missing", "status", "words", "value"),
    [
        (over("root", x**2 + p, 0, 3), "NO_ROOT", "no root", 1),
        (over("integrate", 1 / (x - p) ** 2, 0, 3), "DIVERGENT", "diverges", 0.75),
        (over("maximum", p * x / (1 + x) + 1, 0, sp.oo), "NOT_ATTAINED", "not attained", 1),
    ],
)
def test_a_missing_answer_is_a_status_and_a_sentence(missing, status, words, value):
    found = gs.kernel(missing, parameters=[p], dtype=float)(p=[-1, 2])
    assert [gs.Status(k).name for k in found.status] == ["ESTIMATED", status]
    assert found.value[0] == pytest.approx(value, rel=1e-10)
    assert np.isnan(found.value[1])
    with pytest.raises(gs.InputError, match=words):
        number(missing)


def test_an_optimum_over_two_variables():
    inner = over("minimum", (x - y) ** 2 + (x - 1) ** 2 + (y - p) ** 2, -3, 3)
    assert number(over("minimum", inner, 0, 3, y)) == pytest.approx(1 / 3, rel=1e-10)


@pytest.mark.parametrize(
    ("expr", "slope"),
    [
        (over("integrate", p * x, 0, p), 6),
        (over("minimum", x + p / x, 1, 5), 2**-0.5),
        (over("argmin", x + p / x, 1, 5), 8**-0.5),
        (over("maximum", p * x**2, 0, p), 12),
        (over("root", x**3 - p, 0, 5), 2 ** (-2 / 3) / 3),
    ],
)
def test_derivatives(expr, slope):
    assert number(derivative(expr, p)) == pytest.approx(slope, rel=1e-10)


def test_no_derivative_is_made_up_at_a_kink_or_a_jump():
    with pytest.raises(gs.UndecidedError, match="kink"):
        number(derivative(over("minimum", abs(x**2 - p) + x / 2, 0, 3), p))
    with pytest.raises(gs.InputError, match="jump"):
        derivative(over("integrate", sp.Heaviside(x - p), 0, 3), p)


def test_a_narrow_window_of_entanglement_is_not_lost_on_the_plateau():
    model = gs.loads(
        'modes = ["a", "b"]\nhamiltonian = "Delta dag(a) a + dag(b) b + 0.7 q_a q_b"\n'
        'jumps = ["a", "sqrt(0.1124) b", "sqrt(0.11239) dag(b)"]\nparameters = {Delta = "real"}'
    )

    def negativity(delta):
        drift = np.array(
            [[-0.5, delta, 0, 0], [-delta, -0.5, -0.7, 0], [0, 0, -5e-6, 1], [-0.7, 0, -1, -5e-6]]
        )
        state = solve_continuous_lyapunov(drift, -np.diag([0.5, 0.5, 0.112395, 0.112395]))
        mirrored = np.kron(np.diag([1, -1]), [[0, 1], [-1, 0]])
        return -np.log(2 * abs(np.linalg.eigvals(mirrored @ state)).min())

    start, end = brentq(negativity, 0.8, 0.844), brentq(negativity, 0.844, 0.9)
    area = gs.observe(model, "integrate(log_negativity(a, b), Delta, 0, 10)")
    assert float(area) == pytest.approx(quad(negativity, start, end)[0], rel=1e-7)
    first = gs.observe(model, "root(log_negativity(a, b) - 1e-5, Delta, 0, 10)")
    assert float(first) == pytest.approx(brentq(lambda z: negativity(z) - 1e-5, 0.8, 0.844), rel=1e-8)
