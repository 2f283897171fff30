"""The stabilising solution of A V + V A^T + D - V G V = 0, by every route to its numbers."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_are

import gaussym as gs
from gaussym.codegen.exports import export_problem
from gaussym.codegen.verification.reference import Reference, distance
from gaussym.matrices.implicit.certain_digits import holds, numbers
from gaussym.matrices.implicit.derivatives import derivative
from gaussym.matrices.implicit.unknowns import System, substitution
from gaussym.numeric.kernels.kernel import Kernel
from gaussym.numeric.problems.problem import Output, Problem
from gaussym.numeric.solvers.evolution import riccati_guess

x, M, half = sp.Symbol("x", real=True), sp.ImmutableMatrix, sp.S.Half
TURN = M([[0, 1], [-1, 0]])


def riccati(A, D, G):
    return System(M(A), M(D), 0 * M(A)[:, 0], False, information=M(G))


def solved_by(V, closed_loop, G):
    """The equation that has this solution and this closed loop, with the solution."""
    V, F, G = M(V), M(closed_loop), M(G)
    return riccati((F + V * G).expand(), (-F * V - V * F.T - V * G * V).expand(), G), V


def problem(system, entries=None):
    entries = tuple(system.covariance if entries is None else entries)
    return Problem(
        symbols=(x,), outputs=(Output("value", (len(entries),), entries),), condition=system.stable
    )


FULL, POSITION = M([[2, 1], [1, 3]]), sp.diag(1, 0)
UNITS = sp.diag(x, 1 / x)
# An equation in x, its solution, and the values of x.
HARD = {
    "closed loop on an EP": (*solved_by(FULL, [[-1, 1], [x, -1]], POSITION), [0, 1e-16, -1e-8]),
    "eigenvalues near the axis": (*solved_by(FULL, TURN - x * sp.eye(2), x * POSITION), [1e-3, 1e-9, 1e-15]),
    "badly scaled": (
        *solved_by(UNITS * FULL * UNITS, UNITS * (TURN - POSITION) * UNITS**-1, UNITS**-1 * FULL * UNITS**-1),
        [1e-20, 1, 1e12],
    ),
    "nearly undetectable": (riccati([[1]], [[1]], [[x]]), M([(1 + sp.sqrt(1 + x)) / x]), [1, 1e-12, 1e-40]),
    "unstable without noise": (
        *solved_by(2 * x * POSITION + sp.diag(0, 1), sp.diag(-x, -1), POSITION),
        [1, 1e9],
    ),
    "near a double root": (riccati([[1]], [[x**2 - 1]], [[1]]), M([1 + x]), [1e-2, 1e-7, 1e-20]),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases_agree_with_their_exact_solutions(name):
    system, V, points = HARD[name]
    found = Kernel(problem(system), 1e-10, "numpy")(x=points)
    assert found.ok.all()
    for point, values, bound in zip(points, found.value, found.error, strict=True):
        put = substitution({x: sp.Rational(Fraction(point))})
        exact = [entry.evalf(60) for entry in put(V)]
        assert holds(put(system.stable))
        assert all(
            abs(a - b) <= abs(b) / 10**28 for a, b in zip(numbers(put(system.covariance)), exact, strict=True)
        )
        gap = max(abs(sp.Rational(a) - b) for a, b in zip(values, exact, strict=True))
        assert gap <= bound * max(map(abs, exact)) and bound <= 1e-10
    assert distance(Reference(problem(system))([point])[0], exact) < 1e-14


@pytest.mark.parametrize(
    ("name", "point"), [("closed loop on an EP", 0), ("badly scaled", 1e-20), ("unstable without noise", 1)]
)
def test_doubles_suffice(name, point):
    assert Kernel(problem(HARD[name][0]), 1e-10, "numpy")(x=point).status == gs.Status.OK


def test_double_double_suffices_at_a_high_quality_factor(monkeypatch):
    monkeypatch.setattr(Kernel, "_redo", lambda *_: None)
    assert Kernel(problem(HARD["eigenvalues near the axis"][0]), 1e-10, "numpy")(x=1e-9).ok


@pytest.mark.parametrize("start", [0.5, 1.9, 2.001, 2 + 1e-6, -1e-9])
def test_the_bound_covers_a_poor_guess(start, monkeypatch):
    """2 V - V^2 = 0 has the solutions 2 and 0, of which only the first stabilises."""
    monkeypatch.setattr(riccati_guess, "looped", lambda count, *_: [count.builder.node(start - 1)] * 3)
    monkeypatch.setattr(riccati_guess, "_BALANCING_SWEEPS", 0)
    monkeypatch.setattr(Kernel, "_redo", lambda *_: None)
    system = riccati([[x]], [[0]], [[x]])
    found = Kernel(problem(system, [system.covariance[0] + sp.Rational(start) * (x - 1)]), 0.5, "numpy")(x=1)
    assert found.ok == (start > 1)
    assert start < 1 or 0 < abs(found.value[0] / 2 - 1) <= found.error


cos, sin = sp.cos(x), sp.sin(x)
WITHOUT_SOLUTION = {
    "an amplified quadrature is not seen": riccati(sp.diag(-1, x), sp.eye(2), POSITION),
    "nor a rotated one": riccati(x * sp.eye(2), sp.eye(2), [[cos**2, cos * sin], [cos * sin, sin**2]]),
    "a conserved one is not seen": riccati(
        sp.zeros(2), sp.eye(2), [[x, sp.sqrt(2) * x], [sp.sqrt(2) * x, 2 * x]]
    ),
    "an undamped mode has no noise": riccati(sp.pi * x * TURN, sp.zeros(2), POSITION),
    "nothing is measured": riccati(TURN, sp.eye(2), (x - half) * POSITION),
}


@pytest.mark.parametrize("name", WITHOUT_SOLUTION)
def test_there_is_no_stabilising_solution(name):
    system = WITHOUT_SOLUTION[name]
    assert not holds(substitution({x: half})(system.stable))
    assert Kernel(problem(system), 1e-10, "numpy")(x=0.5).status == gs.Status.UNSTABLE
    assert Reference(problem(system))([0.5]) == []


def test_derivatives_of_drift_noise_and_information():
    system, V = solved_by([[2 + x**2, x], [x, 3]], [[-1, 1], [x - half, -1]], [[x, 0], [0, 0]])
    ours, exact = ([derivative(y[0], x), derivative(y[1], x)] for y in (system.covariance, V))
    ours, exact = ([*y, derivative(y[0], x)] for y in (ours, exact))
    expected = [float(y.subs(x, half)) for y in exact]
    assert [*map(float, numbers([*map(substitution({x: half}), ours)]))] == pytest.approx(expected, rel=1e-15)
    assert Kernel(problem(system, ours), 1e-10, "numpy")(x=0.5).value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("size", "backend"), [(2, None), (6, "numpy"), (10, "numpy")])
def test_unstable_chains_agree_with_scipy(size, backend):
    A = M(size, size, lambda i, j: {0: x * (-1) ** i, 1: 1 + i, -1: -1}.get(j - i, 0)) + sp.eye(size) / 8
    C = sp.eye(size)[::3, :]
    kernel = pickle.loads(pickle.dumps(Kernel(problem(riccati(A, sp.eye(size), C.T * C)), 1e-8, backend)))
    found, points = kernel(x=[0.1, 0.5, 0, np.nan]), [0.1, 0.5, 0]
    assert found.status.tolist() == [gs.Status.OK] * 3 + [gs.Status.INVALID]
    for point, values in zip(points, found.value, strict=False):
        drift, seen = np.array(A.subs(x, point), float), np.array(C, float)
        expected = solve_continuous_are(drift.T, seen.T, np.eye(size), np.eye(len(seen)))
        assert np.abs(values - expected.ravel()).max() < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize(
    "to", ["numpy", *(pytest.param(to, marks=pytest.mark.slow) for to in ("c", "fortran", "matlab"))]
)
def test_exports_are_verified(to):
    system = riccati([[x, 1], [-1, -x / 2]], sp.diag(0, 1), POSITION)
    exported = export_problem(problem(system), to, "kernel", 1e-10, None)
    assert "D - S G S = 0" in exported.source and "G(1,1) = 1" in exported.source
    ordinary = exported.verification.kinds[0]
    assert ordinary.points and not ordinary.doubtful and ordinary.worst < 1e-12
