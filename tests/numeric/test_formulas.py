"""The promise for expressions, quantities and evolved channels."""

from math import exp, sin, sinh

import numpy as np
import pytest
import sympy as sp
from kernel_cases import a, assert_promise, b, g, k
from mpmath import mp

import gaussym as gs
from gaussym.codegen.verification.reference import Reference, distance
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.modelfile.observing.observable_text import observables
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs.status import Status
from gaussym.numeric.solvers.stages import program

t, n = sp.Symbol("t", nonnegative=True), sp.Symbol("n", integer=True, nonnegative=True)


def value(expr, **values):
    return gs.kernel(expr, backend="numpy")(values)


def test_two_equal_rates(backend):
    result = gs.kernel((sp.exp(-k * t) - sp.exp(-g * t)) / (g - k), backend=backend)(
        k=1, g=[1, 1 + 1e-13, 2], t=2
    )
    np.testing.assert_allclose(result.value, [2 * exp(-2), 2 * exp(-2), exp(-2) - exp(-4)], rtol=1e-10)
    assert result.ok.all()


def test_growth_and_decay_cancel_without_overflow(backend):
    exprs = [sp.exp(-k * t) * sp.cosh(k * t), sp.exp(-k * t) * t * gs.SinhcSqrt((k * t) ** 2)]
    result = gs.kernel(exprs, backend=backend)(k=1, t=800)
    np.testing.assert_allclose(result.value, [0.5, 0.5], rtol=1e-12)
    tail = gs.kernel(sp.exp(-2 * k * t) * sp.cosh(k * t), backend=backend)(k=1, t=[600, 700, 800])
    np.testing.assert_allclose(tail.value, [exp(-600) / 2, exp(-700) / 2, 0], rtol=1e-10)
    assert result.status == tail.status[2] == Status.OK


def test_a_root_inside_and_outside_a_hyperbolic_function():
    nu = sp.sqrt(a**2 - b**2)
    result = value(sp.sinh(nu * t) / nu, a=[0, 1, 2**0.5], b=1, t=1)
    np.testing.assert_allclose(result.value, [sin(1), 1, sinh(1)], rtol=1e-14)
    assert (result.status == Status.OK).all()


def test_principal_branches():
    assert value(sp.sqrt(a * b), a=-1, b=[-4, 4]).value.tolist() == [2, 2j]
    assert value(sp.sqrt(a) * sp.sqrt(b), a=-1, b=-4).value == -2
    assert value(sp.log(a), a=-1).value == np.pi * 1j
    np.testing.assert_allclose(
        value(sp.sqrt(a + sp.I * b), a=-1, b=[1e-300, -0.0, -1e-300]).value, [1j, 1j, -1j], atol=1e-15
    )


def test_a_real_kernel_never_drops_an_imaginary_part():
    result = gs.kernel(sp.sqrt(a), dtype=float, backend="numpy")(a=[4, -4])
    np.testing.assert_equal(result.value, [2, np.nan])
    assert result.status.tolist() == [Status.OK, Status.INVALID]


@pytest.mark.parametrize(
    ("expr", "limit"),
    [
        ((1 - sp.cos(a)) / a**2, 0.5),
        (a * sp.log(a**2), 0),
        (a * sp.cbrt(sp.Abs(b)), 0),
        (a / sp.sqrt(sp.Abs(b)), np.nan),
        (1 / a, np.nan),
        (sp.log(a**2), np.nan),
        (sp.atan(1 / a), np.nan),
        (a * b / (a**2 + b**2), np.nan),
    ],
)
def test_only_a_true_limit_is_filled_in(expr, limit):
    result = value(expr, a=0, b=0)
    np.testing.assert_equal(result.value, limit)
    assert result.status == (Status.INVALID if np.isnan(limit) else Status.REFINED)


def test_a_value_beyond_doubles_is_not_called_right():
    result = value(sp.exp(a), a=800)
    assert (result.value, result.status) == (np.inf, Status.DOUBTFUL)


_ARGUMENT = (a - b) / 3 + a * b / 7
_REAL = [sp.exp, sp.log, sp.sqrt, sp.cbrt, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.Abs]
_REAL += [gs.CoshSqrt, gs.SinhcSqrt, sp.asinh, sp.acosh]


@pytest.mark.parametrize(
    "expr",
    [
        *(f(_ARGUMENT) for f in (*_REAL, sp.atan, sp.asin, sp.acos, sp.atanh, lambda x: sp.arg(x) + 1)),
        *(f(_ARGUMENT + sp.I * b, evaluate=False) for f in (*_REAL, sp.arg, sp.conjugate)),
        sp.exp(-(a**2)) * (gs.CoshSqrt(b) - sp.sinh(_ARGUMENT)) ** 2,
        sp.Max(a / 3, b, 0) - sp.Min(a, b / 3),
        sp.Piecewise((a, _ARGUMENT > 0), (sp.atan2(a, b), True)),
        sp.expand((a - b) ** 7) / (a**2 + 1) ** sp.Rational(3, 2),
        sp.chebyshevu(5, a, evaluate=False) * sp.chebyshevt(3, b, evaluate=False),
    ],
    ids=str,
)
def test_the_bounds_of_every_operation(expr):
    problem, draw = problem_of(expr, [a, b], complex), np.random.default_rng(0)
    points = draw.choice([-1, 1], (40, 2)) * 10 ** draw.uniform(-3, 1.5, (40, 2))
    points[:10, 1] = points[:10, 0] * (1 + 10 ** draw.uniform(-9, -1, 10))
    expected = list(map(Reference(problem), points))
    for wide in (False, True):
        table = tabulate(program(problem, wide=wide), 1e-10)(points)
        assert np.mean(table[:, -1] == Status.OK) > 0.5
        for row, exact in zip(table, expected, strict=True):
            assert distance([complex(*row[:2])], exact[0]) <= row[-2]


def test_double_double_reaches_into_elementary_functions():
    problem = problem_of(1 - sp.exp(-k) * (sp.cos(a) ** 2 + sp.sin(a) ** 2), [a, k])
    found, bound, status = tabulate(program(problem, wide=True), 1e-10)(np.array([[2.5, 1e-13]]))[0]
    assert status == Status.OK
    assert abs(found / 1e-13 - 1) < 1e-12 > bound


def test_functions_that_only_ball_arithmetic_knows():
    run = gs.kernel(sp.erf(a) - sp.besselj(0, a), backend="numpy")
    assert_promise(run, np.array([[0.5], [-3], [np.nan]]))
    with pytest.raises(gs.InputError, match="cannot evaluate mathieus"):
        gs.kernel(sp.mathieus(1, 1, a))


def test_eigenvalues_without_a_formula_on_an_exceptional_point():
    roots = [block.eigenvalue for block in gs.example("optomechanics").jordan_blocks()]
    result = value(roots, Delta=-1, omega_m=1, g=0.125, kappa=0.5, gamma=0)
    np.testing.assert_allclose(result.value + 0.125, np.array([-1j, -1j, 1j, 1j]) * 63**0.5 / 8, rtol=1e-14)


def test_a_quantity_has_no_value_where_its_condition_fails():
    state, values = (
        gs.example("amplifier").steady_state(),
        {"Delta": 0, "epsilon": [0.25, 0.5, 1], "kappa": 1},
    )
    result = value(state.least_variance(), **values)
    np.testing.assert_allclose(result.value, [1 / 3, np.nan, np.nan], rtol=1e-14)
    assert result.status.tolist() == [Status.OK, Status.UNSTABLE, Status.UNSTABLE]
    np.testing.assert_allclose(value(state, **values).covariance[0], [[1, 0], [0, 1 / 3]], rtol=1e-14)


def test_a_small_occupation_keeps_its_digits():
    occupation = gs.example("amplifier").steady_state().occupation()
    assert value(occupation, Delta=0, epsilon=1e-12, kappa=1).value == pytest.approx(2e-24, rel=1e-10, abs=0)


def test_each_observable_agrees_with_its_exact_value():
    model = gs.example("optomechanics").subs(
        {"omega_m": 1, "gamma": 0.125, "nth": 0.25, "kappa": 0.5, "Delta": -1}
    )
    texts = [
        "occupations",
        "purity",
        "least_variance",
        "symplectic_eigenvalues",
        "log_negativity",
        "wigner(b)",
    ]
    for one in observables([*texts, "characteristic(a)", "correlation(dag(b), b)", "spectrum(a)"], model):
        point = {"g": 0.375} | dict.fromkeys(one.variables, 1.5)
        exact = complex(one.subs(point))
        for rtol in (1e-10, 1e-15):
            result = gs.kernel(one, rtol=rtol, backend="numpy")(point | {"g": [0.375, 2]})
            assert (
                abs(result.value[0] - exact)
                <= (result.error[0] + 2e-16) * abs(exact)
                <= 2 * rtol * abs(exact)
            )
            assert result.status[1] == Status.UNSTABLE


def evolved_in_mpmath(model, point, time):
    """One exponential of the linear equation for (V, d, 1)."""
    A, D, u = (x.xreplace(point) for x in (model.drift, model.diffusion, model.displacement))
    size, one = A.rows, sp.eye(A.rows)
    flow = sp.diag(sp.kronecker_product(A, one) + sp.kronecker_product(one, A), A, 0).as_mutable()
    flow[:-1, -1] = sp.Matrix([*D, *u])
    with mp.workdps(50):
        whole = mp.expm(mp.matrix(flow.evalf(50).tolist()) * time)
    last = whole.rows - 1
    return (
        list(whole[size**2 : last, size**2 : last]),
        list(whole[: size**2, last]),
        list(whole[size**2 : last, last]),
    )


@pytest.mark.parametrize(
    "point",
    [(0.25, 0.25, 1, 2), (0.25, 0.25 + 1e-13, 1, 2), (0.375, 0.625, 1, 3), (0, 2, 1, 5), (1e7, 0.1, 1, 1)]
    + [(0.3, 0.2, 1, time) for time in (0, 1e-12, 900)],
    ids=["exceptional", "nearly", "threshold", "unstable", "many turns", "no time", "short", "long"],
)
def test_the_finite_time_channel(point):
    model = gs.Generator([[b - k / 2, a], [-a, -b - k / 2]], k * sp.eye(2) / 2, [1, 0])
    result = value(model.channel(t), **dict(zip("abkt", point, strict=True)))
    expected = evolved_in_mpmath(model, dict(zip((a, b, k), map(sp.Rational, point), strict=False)), point[3])
    found = (x.ravel() for x in (result.X, result.Y, result.delta))
    assert max(map(distance, found, expected)) <= result.error <= 1e-10


def test_powers_of_a_channel():
    X, Y, delta = np.array([[0.75, 1], [0, 0.75]]), np.eye(2), np.array([1, 2])
    channel = gs.Channel([[k, 1], [0, k]], Y, delta)
    result = value(channel.power(n), k=0.75, n=[0, 1, 6, 2.5, -1])
    for index, steps in enumerate([0, 1, 6]):
        powers = [np.linalg.matrix_power(X, j) for j in range(steps + 1)]
        np.testing.assert_allclose(result.X[index], powers.pop(), rtol=1e-14)
        np.testing.assert_allclose(result.Y[index], sum(P @ Y @ P.T for P in powers), rtol=1e-14)
        np.testing.assert_allclose(result.delta[index], sum(P @ delta for P in powers), rtol=1e-14)
    assert result.status.tolist()[3:] == [Status.INVALID] * 2


def test_the_sign_of_a_complex_number(backend):
    result = gs.kernel(sp.sign(a + sp.sqrt(b)), backend=backend)(a=[4, -4, 1], b=[-9, 1, 0])
    np.testing.assert_allclose(result.value, [0.8 + 0.6j, -1, 1], rtol=1e-14)
    assert gs.kernel(sp.sign(a + sp.I * b), backend=backend)(a=3, b=1).value.imag == pytest.approx(0.1**0.5)


def test_exponents_that_differ_below_the_last_bit():
    third = sp.Rational(1, 3)
    gap = sp.exp(a * (third + sp.Rational(1, 10**20))) - sp.exp(a * third)
    result = value(sp.exp(-a) * sp.cosh(b) * gap, a=3, b=0)
    np.testing.assert_allclose(result.value, 3e-20 * exp(-2), rtol=1e-10)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (sp.Piecewise((7, sp.Eq(a / 3, b)), (0, True)), 7),
        (sp.Piecewise((7, a / 3 >= b), (0, True)), 7),
        (sp.KroneckerDelta(a / 3, b), 1),
        (sp.Heaviside(a / 3 - b), 0.5),
        (sp.floor(a / 3 + b), 2),
    ],
)
def test_a_rational_boundary_is_decided_exactly(expr, expected):
    result = value(expr, a=3, b=1)
    assert (result.value, result.status) == (expected, Status.REFINED)


@pytest.mark.parametrize(
    "expr",
    [
        sp.Piecewise((7, sp.Eq(sp.log(a * a), 2 * b * sp.log(a))), (0, True)),
        sp.KroneckerDelta(a, 3) * sp.sin(b - 1) / (b - 1),
    ],
)
def test_a_limit_does_not_replace_a_case_of_its_own(expr):
    assert value(expr, a=3, b=1).status == Status.DOUBTFUL


def test_a_value_that_cancelled_must_still_be_finite():
    result = value(a + 1, a=[[1], [2]], gone=[1, np.nan, -np.inf])
    np.testing.assert_array_equal(result.value, [[2, np.nan, np.nan], [3, np.nan, np.nan]])
    assert result.status.tolist() == [[Status.OK, Status.INVALID, Status.INVALID]] * 2


def test_a_complex_number_among_objects_is_refused():
    with pytest.raises(gs.InputError, match="real number"):
        value(a + 1, a=np.array([sp.S.Half, np.complex128(1 + 1j)], object))
