"""Magnus steps in machine code, against SciPy's integrator."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs
from gaussym.matrices.integration import timelines
from gaussym.matrices.integration.compiled_steps import CompiledSteps
from gaussym.numeric.programs.compiled import c_compiler

a, q, t = *sp.symbols("a q", real=True), sp.Symbol("t", nonnegative=True)


@pytest.fixture
def compiled_calls(monkeypatch):
    """Every level is worth compiling, and each compiled batch of steps is recorded."""
    calls, step = [], CompiledSteps.step
    monkeypatch.setattr(timelines, "_WORTH_COMPILING", 0)
    monkeypatch.setattr(CompiledSteps, "step", lambda *args: calls.append(1) or step(*args))
    return calls


def check_one_period(unit, backend):
    """The points hold a steady one, an exceptional point of the drift and one above threshold."""
    drift = unit * sp.Matrix([[-sp.S.One / 20, 1], [2 * q * sp.cos(2 * unit * t) - a, -sp.S.One / 20]])
    noise, drive = unit * sp.diag(1, 2 + sp.sin(2 * unit * t) * q / 4), unit * sp.Matrix([0, 1])
    model = gs.Generator(drift, noise, drive, time=t, period=sp.pi / unit)
    points = np.array([(9, 0), (0, 0), (1, 1), (-1, 3), *[(10, 4 - k / 50) for k in range(40)]])
    found = gs.kernel(model.floquet(), backend=backend)(a=points[:, 0], q=points[:, 1])
    matrices = sp.lambdify((t, a, q), [drift, noise, drive])

    def slope(time, state, *point):
        (A, D, u), (X, Y, d) = matrices(time, *point), np.split(state.reshape(2, 5), [2, 4], axis=1)
        return np.hstack([A @ X, A @ Y + Y @ A.T + D, A @ d + u]).ravel()

    assert found.ok.all()
    for k in (0, 1, 2, 3, 4, -1):
        start, span = np.eye(2, 5).ravel(), (0, np.pi / unit)
        run = solve_ivp(slope, span, start, "DOP853", args=(*points[k],), rtol=1e-13, atol=1e-13)
        exact = np.split(run.y[:, -1].reshape(2, 5), [2, 4], axis=1)
        for ours, theirs in zip((found.X[k], found.Y[k], found.delta[k][:, None]), exact, strict=True):
            assert np.abs(ours - theirs).max() < 1e-10 * np.abs(theirs).max()


@pytest.mark.skipif(c_compiler() is None, reason="needs a C compiler")
@pytest.mark.parametrize("unit", [1, 10**7])
def test_compiled_steps_give_the_channel_of_a_period(unit, compiled_calls):
    check_one_period(unit, None)
    assert compiled_calls


def test_the_numpy_backend_compiles_no_steps(compiled_calls):
    check_one_period(1, "numpy")
    assert not compiled_calls


def test_steps_need_no_compiler(compiled_calls, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    check_one_period(1, None)
    assert not compiled_calls
