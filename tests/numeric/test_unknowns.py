"""Formulas in the unknowns of linear systems, and ordered eigenvalues, against mpmath."""

import pickle

import numpy as np
import pytest
import sympy as sp
from kernel_cases import a, assert_promise, b, chain, g, hard_points, k

import gaussym as gs
from gaussym.algebra.special.ordered_eigenvalues import (
    SymmetricDeterminant,
    SymmetricEigenvalue,
    SymplecticEigenvalue,
)
from gaussym.codegen.exports import export_problem
from gaussym.codegen.verification.reference import Reference, distance
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.unknowns import System, parameters_in
from gaussym.numeric.kernels.kernel import Kernel
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.problems.problem import Output, Problem
from gaussym.numeric.programs.status import Status
from gaussym.numeric.solvers.stages import program

T, w = sp.Symbol("T", positive=True), sp.Symbol("w", real=True)


def system_of(model):
    return System(model.drift, model.diffusion, model.displacement, model.discrete)


def posed(value, condition=sp.true, symbols=None):
    symbols = symbols or sorted(parameters_in([value, condition]), key=str)
    output = Output("value", (), (value,))
    return Problem(symbols=tuple(symbols), outputs=(output,), condition=condition, closure=True)


def negativity(system):
    size = system.drift.rows
    flip = sp.diag(*[1] * (size - 1), -1)
    return sp.Max(0, -sp.log(2 * SymplecticEigenvalue.of(flip * system.covariance * flip, 0)))


def response(system):
    A, n = system.drift, system.drift.rows
    turn, zero = w * sp.ImmutableMatrix.eye(n), sp.ImmutableMatrix.zeros(2 * n)
    drift = A.row_join(turn).col_join((-turn).row_join(A))
    mean = System(drift, zero, sp.ImmutableMatrix.eye(2 * n)[:, 0], False).mean
    return (mean[1] ** 2 + mean[n + 1] ** 2) * system.covariance[0, 0]


def slope(system):
    return derivative(system.covariance[0, 0], min(parameters_in([system.drift]), key=str))


def mirror():
    """A cavity on the red sideband of a mirror of 10 MHz, in SI units."""
    omega, gamma, kappa, G = 2 * sp.pi * 10**7, 200 * sp.pi, 9 * 10**7, 8 * 10**7
    heat = gamma * (2 / (sp.exp(sp.Rational(48, 10**5) / T) - 1) + 1)
    A = [[0, 0, omega, 0], [0, -kappa, 0, a * omega], [-omega, G, -gamma, 0], [G, -a * omega, 0, -kappa]]
    return gs.Generator(A, sp.diag(0, kappa, heat, kappa))


@pytest.mark.parametrize("formula", [negativity, response, slope])
def test_the_promise_holds_for_an_observable(formula):
    system = system_of(gs.example("optomechanics"))
    run = pickle.loads(pickle.dumps(Kernel(posed(formula(system), system.stable), 1e-10, "numpy")))
    status = assert_promise(run, hard_points(run.problem, 4)).status
    assert {Status.OK, Status.REFINED, Status.UNSTABLE} <= set(status)


def test_a_response_shares_the_certificate_of_its_drift():
    system = system_of(chain(3))
    sizes = [band.size for band in program(posed(response(system), system.stable)).bands]
    assert sorted(sizes) == sorted([12, *(band.size for band in program(problem_of(chain(3))).bands)])


@pytest.mark.parametrize(
    ("function", "size", "wide"),
    [
        *((SymplecticEigenvalue, size, False) for size in (4, 6, 8)),
        *((SymmetricEigenvalue, size, False) for size in (3, 6)),
        (SymplecticEigenvalue, 6, True),
        (SymmetricEigenvalue, 3, True),
        (SymmetricDeterminant, 6, False),
    ],
)
def test_the_bounds_of_eigenvalues_hold_and_are_useful(function, size, wide):
    rng, upper = np.random.default_rng(size), np.triu_indices(size)
    symbols = sp.symbols(f"v:{len(upper[0])}", real=True)
    value = function(*symbols) if function is SymmetricDeterminant else function(1, *symbols)
    problem, roots = posed(value, symbols=symbols), rng.normal(size=(8, size, size))
    tame = [np.eye(size) / 2 + scale * x @ x.T for scale, x in zip([0, 1e-14, 1e-7, 1], roots, strict=False)]
    graded = [x @ np.diag(np.logspace(-4, 4, size)) @ x.T for x in roots[4:]]
    points = np.array([x[upper] for x in (*tame, *graded)])
    table = tabulate(program(problem, wide=wide), 1e-10)(points)
    assert (table[:4, 1] < (1e-15 if wide else 1e-10)).all()
    for point, (found, bound, _) in zip(points, table, strict=True):
        assert distance([found], Reference(problem)(point)[0]) <= bound


def test_entanglement_in_si_units_needs_no_ball_arithmetic(backend, monkeypatch):
    system = system_of(mirror())
    run = Kernel(posed(negativity(system), system.stable, [a, T]), 1e-10, backend)
    monkeypatch.setattr(run, "_precise", None)
    result = assert_promise(run, np.array([[1, 1e-9], [1, 0.4], [1, 1e4], [-1, 0.4]]))
    assert result.value[0] > result.value[1] > result.value[2] == 0
    assert run(a=1, T=0).value == result.value[0]


@pytest.mark.parametrize("to", ["numpy", "c"])
def test_an_export_is_checked_where_there_is_entanglement(to, program):
    program("cc")
    system = system_of(mirror())
    made = export_problem(posed(negativity(system), system.stable), to, "kernel", 1e-10, False)
    assert made.verification.ran
    assert 0 < made.verification.kinds[0].worst < 1e-10


@pytest.mark.parametrize("occupation", [1 / (sp.exp(1 / T) - 1), (sp.coth(1 / (2 * T)) - 1) / 2])
def test_a_temperature_can_be_zero_in_every_stage(occupation):
    model = gs.Generator(-sp.eye(2), (2 * occupation + 1) * sp.eye(2))
    run = gs.kernel(model, backend="numpy")
    result = run(T=[0, 1e-300, 1e-5, -1])
    assert result.status.tolist() == [Status.OK] * 3 + [Status.INVALID]
    assert result.covariance[:3, 0, 0].tolist() == [0.5] * 3
    assert run._precise([0.0]).values[0] == [0.5, 0, 0, 0.5]


def test_a_rate_can_be_zero_but_not_a_denominator():
    bath = gs.kernel(gs.Generator(sp.diag(-T - k, -k), sp.eye(2)), backend="numpy")
    assert bath(T=0, k=[1, 0]).status.tolist() == [Status.OK, Status.UNSTABLE]
    assert gs.kernel(gs.Generator(-sp.eye(2) / T, sp.eye(2)), backend="numpy")(T=0).status == Status.INVALID
    assert gs.kernel(T + 1, backend="numpy")(T=0).status == Status.INVALID


@pytest.mark.parametrize("axis", [lambda n: sp.pi * (1 + n) / 10, lambda n: sp.pi * 3 * 10 ** (n / 2 - 2)])
def test_a_threshold_on_an_indexed_axis_is_unstable(axis):
    n = sp.Symbol("n", integer=True)
    model = gs.Generator(sp.diag(axis(n) - 3 * sp.pi / 10, -1), sp.eye(2))
    assert gs.kernel(model, backend="numpy")(n=[1, 2, 3]).status.tolist() == [0, *[Status.UNSTABLE] * 2]


def test_the_unknowns_of_an_evolution():
    A = sp.ImmutableMatrix([[-g, b], [-b, -g]])
    system = System(A, sp.ImmutableMatrix.eye(2), sp.ImmutableMatrix.zeros(2, 1), False, T)
    result = Kernel(posed(system.flow[0, 1] + system.covariance[0, 0]), 1e-10, None)(g=0.5, b=2, T=[0, 1])
    assert result.value.tolist() == [0, pytest.approx(np.exp(-0.5) * np.sin(2) + 1 - np.exp(-1), rel=1e-12)]


def test_what_a_drive_cannot_reach_is_zero_in_doubles():
    system = system_of(gs.Generator([[-k, 0], [a, -k]], sp.eye(2), [0, b]))
    result = Kernel(posed(system.mean[0], system.stable), 1e-10, "numpy")(a=3, b=1, k=0.1)
    assert (result.value, result.status) == (0, Status.OK)
