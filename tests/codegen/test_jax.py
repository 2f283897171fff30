"""Exports to JAX. It runs in processes of its own, since its settings and threads are global."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.codegen.verification import runners
from gaussym.codegen.verification.comparison import Kind, Verification, cases
from gaussym.codegen.verification.gradients import verify_gradients
from gaussym.numeric.problems.posing import problem_of

x = sp.Symbol("x", real=True)

USER = """
import jax, numpy as np, pytest
from made import kernel
with pytest.raises(RuntimeError, match="jax_enable_x64"):
    kernel(x=1)
jax.config.update("jax_enable_x64", True)
slopes = jax.jit(jax.vmap(jax.grad(lambda x: kernel(x=x).value)))(np.array([1, 1 + 1e-13, 1 - np.pi**2]))
np.testing.assert_allclose(slopes, [1 / 6, 1 / 6, 1 / (2 * np.pi**2)], rtol=1e-12)
"""


def python(script, folder):
    run = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_the_gradient_is_right_where_two_eigenvalues_meet(tmp_path):
    made = gs.export(gs.SinhcSqrt(x - 1), "jax")
    made.write(tmp_path / "made.py")
    slopes = made.verification.kinds[-1]
    assert slopes.kind == "gradient, degen." and slopes.points > slopes.doubtful == 0
    python(USER, tmp_path)


@pytest.mark.parametrize(("factor", "message"), [(1.0001, "is off by"), (np.nan, "NaN at most")])
def test_a_wrong_gradient_is_caught(factor, message):
    problem = problem_of(x**3)
    points = cases(problem).points
    assert verify_gradients(problem, points**3, 3 * points**2)[0].points == 16
    with pytest.raises(gs.VerificationError, match=message):
        verify_gradients(problem, points**3, 3 * factor * points**2)


def test_without_jax_the_file_says_so(monkeypatch):
    monkeypatch.setattr(runners, "find_spec", lambda name: None)
    assert "this file was not run, as JAX" in gs.export(x, "jax").source


def test_a_record_does_not_show_the_last_digits_of_a_processor():
    def recorded(error):
        return Verification(True, "NumPy", (Kind("any", 1, 0, error),)).record()["measured"]["any"]["worst"]

    assert [*map(recorded, (0, 9.8e-15, 2.7e-14, 3.3e-11))] == [1e-12, 1e-12, 1e-12, 1e-10]


@pytest.mark.slow
def test_a_transient_has_its_gradient_on_exceptional_points():
    """The noise holds a function with a root, as a matrix exponential inside a model does."""
    t, one = sp.Symbol("t", positive=True), sp.eye(2)
    made = gs.export(gs.Generator([[-1, 1], [x, -1]], one * gs.SinhcSqrt(x) ** 2).channel(t), "jax")
    slopes = made.verification.kinds[-1]
    assert slopes.points > 8 and slopes.doubtful == 0 and slopes.worst < 1e-10


@pytest.mark.slow
def test_the_fit_of_the_tutorial(tmp_path):
    page = (Path(__file__).parents[2] / "docs/tutorials/code.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?s)```py(?:thon)?\n(.*?)```", page.split("## Fit a measured spectrum")[1])
    check = "assert (abs(fit.x - [0.3, 0.3, 1]) < 4 * standard_errors).all() and standard_errors.max() < 0.01"
    python("\n".join(["import numpy as np, gaussym as gs", *blocks, check]), tmp_path)


@pytest.mark.slow
def test_an_eigenvalue_is_exported_although_its_slope_diverges_on_the_exceptional_point():
    model = gs.loads("""
        modes = ["a", "b"]
        hamiltonian = "g (dag(a) b + dag(b) a)"
        jumps = ["sqrt(k) a", "b"]
        parameters = {g = "real", k = "positive"}
    """)
    ordinary = gs.export(model.decay_rate(), "jax").verification.kinds[-2]
    assert ordinary.kind == "gradient" and ordinary.points > 8 and ordinary.worst < 1e-9
