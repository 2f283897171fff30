"""The two solvers for many unknowns: matrix doubling on NumPy, and the elimination behind it."""

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from kernel_cases import a, g, k

import gaussym as gs
from gaussym.codegen.verification.trial_points import tabulate
from gaussym.numeric.programs.compiled import Compiled, c_compiler
from gaussym.numeric.programs.interpreter import Interpreter
from gaussym.numeric.programs.status import Status
from gaussym.numeric.programs.straight_line import Band, Builder
from gaussym.numeric.solvers.stages import program

SIZE = 8
MIXING = np.random.default_rng(0).integers(1, 9, (SIZE, SIZE)) * (-1) ** np.tri(SIZE, dtype=int) / 32
JORDAN, NOISE = np.eye(SIZE, k=1), np.diag(np.arange(1, SIZE + 1))


def dense(kind):
    """At a = 0 the drift is one Jordan block."""
    mixing, jordan = (sp.Matrix(x).applyfunc(sp.Rational) for x in (MIXING, JORDAN))
    return kind(a * mixing + g * jordan - k * sp.eye(SIZE), k * sp.Matrix(NOISE))


@pytest.mark.parametrize(("kind", "unit"), [(gs.Generator, 1e9), (gs.Channel, 1)])
def test_doubling_is_proved_where_it_converges_and_hands_on_the_rest(kind, unit):
    run = gs.kernel(dense(kind), backend="numpy", parameters=[a, g, k])
    assert run.method.startswith("matrix doubling")
    points = np.array([[0.3, 0.1, 0.5], [0, 0.4, 0.5], [0, 0, 0.5], [-40, 0.1, 0.5], [np.nan, 1, 1]]) * unit
    table = tabulate(program(run.problem, batched=True), 1e-10)(points)
    assert table[:, -1].tolist() == [Status.OK] * 3 + [Status.DOUBTFUL, Status.INVALID]
    found = run(dict(zip((a, g, k), points.T, strict=True)))
    assert found.status.tolist() == [Status.OK] * 3 + [Status.UNSTABLE, Status.INVALID]
    for (x, y, z), covariance in zip(points[:3], found.covariance, strict=False):
        A = x * MIXING + y * JORDAN - z * np.eye(SIZE)
        if kind is gs.Channel:
            expected = scipy.linalg.solve_discrete_lyapunov(A, z * NOISE)
        else:
            expected = scipy.linalg.solve_continuous_lyapunov(A, -z * NOISE)
        assert np.abs(covariance - expected).max() < 1e-12 * expected.max()
        assert np.array_equal(run(a=x, g=y, k=z).covariance, covariance)


def test_an_observable_through_doubling():
    run = gs.kernel(dense(gs.Generator).steady_state().purity(0), backend="numpy")
    assert run.method.startswith("matrix doubling")
    found = run(a=[0.3, -40], g=0.1, k=0.5)
    S = scipy.linalg.solve_continuous_lyapunov(0.3 * MIXING + 0.1 * JORDAN - np.eye(SIZE) / 2, -NOISE / 2)
    assert found.status.tolist() == [Status.OK, Status.UNSTABLE]
    assert found.value[0] == pytest.approx(0.5 / np.sqrt(np.linalg.det(S[::4, ::4])), rel=1e-12)


@pytest.mark.parametrize("runner", [Interpreter, Compiled])
def test_elimination_with_a_ragged_band_and_other_exchanges_at_each_point(runner):
    if runner is Compiled and not c_compiler():
        pytest.skip("no C compiler")
    draw, size, count = np.random.default_rng(1), 12, 50
    places = [(i, j) for i in range(size) for j in range(size) if -2 - i % 3 < j - i < 2 + i % 4]
    builder = Builder(len(places))
    factors = builder.step("factor", *builder.parameters, data=Band(size, tuple(places)))
    solution = builder.step("solve", factors, *range(size))
    items = [builder.step("item", solution, data=i) for i in range(size)]
    # A constant truth value must compile too.
    status = builder.step("select", builder.truth(False), 1, 0)
    run = runner(builder.finish([("value", (size,), items)], builder.zero, status, ""))
    entries = draw.normal(size=(len(places), count)) * 10.0 ** draw.integers(-6, 1, (len(places), count))
    entries[:, 3], entries[[i == j for i, j in places], 24:40] = np.nan, 9
    x, matrices = np.empty((count, size)), np.zeros((count, size, size))
    run([*entries, np.zeros(count)], [x], np.empty(count), np.empty(count, np.uint8))
    matrices[(slice(None), *np.transpose(places))] = entries.T
    residual = np.abs(np.einsum("pij,pj->pi", matrices, x) - np.arange(size)).max(axis=1)
    assert np.flatnonzero(~(residual < 1e-14 * np.abs(x).max(axis=1))).tolist() == [3]
