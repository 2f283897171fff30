"""An overflow inside a maximum, a minimum or a case must reach the status, in every language."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.algebra.special.information import ModeEntropy
from gaussym.codegen.verification.runners import Runner
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs.compiled import Compiled
from gaussym.numeric.programs.straight_line import Builder
from gaussym.numeric.solvers.stages import program as program_of

x, y = sp.symbols("x y", real=True)
# At x = y = 1e200 it is 2, but infinity over infinity in doubles.
RATIO = (3 * x**2 + y**2 + 1) / (x**2 + y**2 + 1)
CASES = [
    ModeEntropy(RATIO),
    sp.Max(RATIO, y / (1 + y**2)),
    sp.Min(RATIO, 3 + 1 / (1 + y**2)),
    sp.sqrt(RATIO - 1),
    sp.Piecewise((1, RATIO > 1), (0, True)),
]
TOOLS = {"c": "cc", "fortran": "gfortran", "matlab": "octave"}


@pytest.mark.parametrize("language", ["numpy", *TOOLS])
def test_no_export_gives_a_number_after_an_overflow(language, program):
    if language in TOOLS:
        program(TOOLS[language])
    column = sp.ImmutableMatrix(CASES)
    source, planned = gs.export(column, to=language, name="f").source, program_of(problem_of(column, [x, y]))
    (row,) = Runner.find(language).run(source, "f", ("x", "y"), planned, np.array([[1e200, 1e200]]))
    assert np.isnan(row[:-2]).all() and row[-1] == gs.Status.DOUBTFUL


@pytest.mark.parametrize("formula", CASES)
def test_a_kernel_redoes_the_point(formula, backend):
    found = gs.kernel(formula, backend=backend)(x=[1e200] * 9, y=1e200)
    assert found.value == pytest.approx(float(formula.subs({x: 10**200, y: 10**200})), rel=1e-9, abs=0)


def test_the_compiled_and_the_folded_maximum_keep_a_nan_on_either_side(program):
    program("cc")
    builder = Builder(2)
    a, b = builder.parameters
    nodes = [a.max(b), builder.zero.max(builder.nan), builder.nan.max(0)]
    run = Compiled(builder.finish([("value", (3,), nodes)], builder.zero, builder.zero, ""))
    inputs, found = np.array([[np.nan, 1, 2], [1, np.nan, 3], [0, 0, 0]]), np.zeros((3, 3))
    run(list(inputs), [found], np.zeros(3), np.zeros(3, np.uint8))
    assert np.isnan(found[:2]).all() and np.isnan(found[:, 1:]).all() and found[2, 0] == 3
