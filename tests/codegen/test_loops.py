"""A transient without a closed form, written as loops."""

import numpy as np
import sympy as sp
from scipy.linalg import expm

import gaussym as gs
from gaussym.codegen.printing.languages import NUMPY, render
from gaussym.codegen.printing.loop_listing import LoopListing
from gaussym.codegen.verification.reference import Reference
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.solvers.stages import program


def test_the_printed_loops_and_the_reference_give_the_exponential():
    k, t = sp.symbols("k t", nonnegative=True)
    model = gs.Generator(sp.Matrix([[-k, 1], [-2, -1]]), sp.diag(3, 2 + k), [1, k])
    problem, names, space = problem_of(model.channel(t), [k, t]), ["k", "t"], {}
    planned = program(problem, written=True)
    listing = LoopListing(planned, NUMPY, [*names, "rtol"])
    context = {"name": "run", "problem": problem, "arguments": names, "rtol": "1e-9"}
    exec(render(NUMPY.template, listing=listing, program=planned, **context), space)
    found = space["run"](k=0.5, t=[0.001, 2.0, -1.0])
    assert found.status.tolist() == [0, 0, 3]
    A, D, u = (np.array(x.subs(k, 0.5), float) for x in (model.drift, model.diffusion, model.displacement))
    for index, time in enumerate([0.001, 2.0]):
        whole = expm(np.block([[A, D, u], [0 * A, -A.T, 0 * u], [np.zeros((1, 5))]]) * time)
        expected = whole[:2, :2], whole[:2, 2:4] @ whole[:2, :2].T, whole[:2, 4]
        for ours, reference, exact in zip(found, Reference(problem)([0.5, time]), expected, strict=False):
            assert np.allclose([ours[index].ravel(), np.array(reference, float)], exact.ravel(), 1e-11, 0)
