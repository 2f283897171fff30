"""The promise for steady states, against mpmath."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from kernel_cases import a, assert_promise, b, chain, g, hard_points, k, m, random_model

import gaussym as gs
from gaussym.codegen.verification.reference import Reference, distance
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs.status import Status
from gaussym.numeric.solvers import elimination as linear
from gaussym.numeric.solvers.formula_steps import steady_program
from gaussym.numeric.solvers.stages import program


@pytest.mark.parametrize("name", ["amplifier", "driven_cavity", "optomechanics", "trimer", "cascade"])
def test_examples(name, backend):
    run = gs.kernel(gs.example(name), backend=backend)
    assert run.backend == backend
    assert_promise(run, hard_points(run.problem, 8))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_models(seed):
    run = gs.kernel(random_model(seed), backend="numpy")
    ordinary = assert_promise(run, hard_points(run.problem, 6)).status[:6]
    assert (ordinary == Status.OK).sum() >= 5


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("seed", [1, 3, 7, 9])
def test_every_bound_holds_also_above_the_tolerance(seed, wide):
    problem = problem_of(random_model(seed))
    points, reference, size = hard_points(problem, 12), Reference(problem), problem.model.drift.rows
    table = tabulate(program(problem, wide=wide), 1e-10)(points)
    bounded = np.isfinite(table[:, -2])
    assert bounded.sum() > 12
    for point, row in zip(points[bounded], table[bounded], strict=True):
        assert max(map(distance, (row[: size**2], row[size**2 : -2]), reference(point))) <= row[-2]


@pytest.mark.parametrize("mistake", [1e-9, 1e-3, -2])
def test_the_certificate_does_not_trust_the_solver(mistake, monkeypatch):
    problem, point = problem_of(chain(2)), np.array([[0.3, 0.1, 0.5, 1, 2]])
    right = tabulate(steady_program(problem), 1e-10)(point)[0]
    solve = linear.System.solve
    monkeypatch.setattr(linear.System, "solve", lambda *given: [x * (1 + mistake) for x in solve(*given)])
    wrong = tabulate(steady_program(problem), 1e-10)(point)[0]
    assert (right[-1], wrong[-1]) == (Status.OK, Status.DOUBTFUL)
    assert wrong[-2] >= 0.99 * abs(mistake)


def test_the_reference_agrees_with_scipy():
    for model, solve in [
        (chain(2), lambda A, D: scipy.linalg.solve_continuous_lyapunov(A, -D)),
        (gs.example("memory_channel"), scipy.linalg.solve_discrete_lyapunov),
    ]:
        point = [0.5, 0.2, 0.7, 1.1, 0.4]
        fixed = model.subs(dict(zip(model.parameters, point, strict=True)))
        expected = solve(*(np.array(x, dtype=float) for x in (fixed.drift, fixed.diffusion)))
        assert distance(expected.ravel(), Reference(problem_of(model))(point)[0]) < 1e-13


def test_each_double_across_the_threshold(backend):
    """A(1,1) = epsilon - kappa/2 rounds, and the threshold is at epsilon = 5/8."""
    epsilon = 0.625 + np.array([-1e-10, -(2.0**-53), 0, 2.0**-53])
    result = gs.kernel(gs.example("amplifier"), backend=backend)(Delta=0.375, epsilon=epsilon, kappa=1)
    assert result.status.tolist() == [Status.REFINED] * 2 + [Status.UNSTABLE] * 2
    for e, found in zip(map(Fraction, epsilon[:2]), result.covariance[:, 0, 0], strict=False):
        assert found == pytest.approx((Fraction(25, 16) + 2 * e) / (Fraction(25, 8) - 8 * e * e), rel=1e-10)


def test_rounding_of_an_entry_cannot_decide_stability(backend):
    run = gs.kernel(gs.Generator(sp.diag(k / 3 - g, -1), sp.eye(2)), backend=backend)
    result = run(k=[1, 1, 3], g=[1 / 3, np.nextafter(1 / 3, 1), 1])
    assert result.status.tolist() == [Status.UNSTABLE, Status.REFINED, Status.UNSTABLE]
    assert result.covariance[1, 0, 0] == pytest.approx(
        0.5 / (Fraction(np.nextafter(1 / 3, 1)) - Fraction(1, 3))
    )


def test_a_threshold_that_no_precision_decides_is_decided_exactly():
    rotation = sp.Matrix([[sp.cos(a), sp.sin(a)], [-sp.sin(a), sp.cos(a)]])
    result = gs.kernel(gs.Channel(k * rotation, sp.eye(2)), backend="numpy")(
        a=0.3, k=[1 - 1e-15, 1, 1 + 1e-15]
    )
    assert result.status.tolist() == [Status.REFINED, Status.UNSTABLE, Status.UNSTABLE]
    assert result.stable.tolist() == [True, False, False]
    assert np.isnan(result.covariance[1:]).all()


def test_a_channel_on_and_on_both_sides_of_its_exceptional_point(backend):
    run = gs.kernel(gs.example("memory_channel"), backend=backend)
    points = np.array([[0.5, 1, 1 + gap, 1, 0.4] for gap in (0, 1e-13, -1e-13, 1e-7, 0.2, -0.5)])
    assert (assert_promise(run, points).status == Status.OK).all()


def test_si_units(backend):
    """Quadratures of very different sizes need no higher precision; a high Q does."""
    oscillator = gs.Generator([[0, 1 / k], [-k * a**2, -g]], sp.diag(0, 2 * k * g * m))
    run = gs.kernel(oscillator, backend=backend, parameters=[k, a, g, m])
    points = np.array([[1e-15, 6e6, 1e5, 4e-21], [1e-15, 6e6, 1e-2, 4e-21]])
    assert assert_promise(run, points).status.tolist() == [Status.OK, Status.REFINED]


def test_extreme_sizes(backend):
    run = gs.kernel(gs.example("amplifier"), backend=backend)
    assert_promise(run, np.array([[0.2, 0.3, 1]]) * [[1e-310], [1e-200], [1e-120], [1e120], [1e305]])


def test_eight_modes():
    run = gs.kernel(chain(8), backend="numpy", parameters=[a, b, g, k, m])
    assert run.method.startswith("matrix doubling, then banded elimination")
    points = np.array([[0.3, 0.01, 0.5, 1, 2], [3e7, 1e-3, 5e7, 1, 2], [0, 3, 0.5, 1, 2]])
    assert assert_promise(run, points).status.tolist() == [Status.OK, Status.REFINED, Status.UNSTABLE]


def test_elimination_with_undamped_modes(backend):
    run = gs.kernel(chain(3), backend=backend)
    assert_promise(run, hard_points(run.problem, 4))


def test_a_dark_mode_and_a_model_without_noise():
    dark = gs.kernel(gs.Generator(sp.diag(-k, 0), sp.eye(2)), backend="numpy")(k=1)
    assert dark.status == Status.UNSTABLE
    quiet = gs.kernel(gs.Generator([[-k, a], [-a, -k]], sp.zeros(2), [b, 0]), backend="numpy")(
        k=1, a=1, b=[0, 2]
    )
    assert quiet.status.tolist() == [Status.OK] * 2
    assert not quiet.covariance.any()
    assert quiet.mean.tolist() == [[0, 0], [1, -1]]


@pytest.mark.parametrize("rtol", [1e-15, 1e-13, 1e-3])
def test_other_tolerances(rtol):
    run = gs.kernel(gs.example("optomechanics"), rtol=rtol, backend="numpy")
    assert_promise(run, hard_points(run.problem, 4))


def test_eigenvalues_of_the_covariance():
    result = gs.kernel(gs.example("amplifier"), backend="numpy")(Delta=0, epsilon=[0.25, 1], kappa=1)
    np.testing.assert_allclose(result.eigenvalues, [[1 / 3, 1], [np.nan, np.nan]], rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "most"), [("amplifier", 260), ("memory_channel", 450), ("trimer", 700), ("optomechanics", 1130)]
)
def test_operation_counts(name, most):
    assert program(problem_of(gs.example(name))).operations <= most
