"""Kernels and exports of states and quantities, which choose between a closed form and their definition."""

import pickle

import numpy as np
import pytest
import sympy as sp
from kernel_cases import chain

import gaussym as gs
from gaussym.numeric.problems.posing import problem_of
from gaussym.numeric.programs.status import Status

t, n = sp.symbols("t n", positive=True)


def test_a_time_axis_starts_at_zero():
    photons = gs.example("amplifier").channel(t).apply(gs.State.vacuum()).occupation()
    result = gs.kernel(photons, backend="numpy")(Delta=0, epsilon=2, kappa=[1, 0], t=[[0], [0.5]])
    assert result.ok.all()
    assert result.value[0].tolist() == [0, 0]
    assert result.value[1, 1] == pytest.approx(np.sinh(1) ** 2, rel=1e-10)


def test_the_definition_answers_where_a_closed_form_does_not():
    model = gs.Generator(sp.diag(-t - n, -t - n), (t + 3 * n) * sp.eye(2))
    run = gs.kernel(model.steady_state().purity(), backend="numpy")
    assert run.problem.definition
    result = run(t=[1, 0, 1, 0, -1], n=[1, 1, 0, 0, 1])
    assert result.status.tolist()[3:] == [Status.UNSTABLE, Status.INVALID]
    np.testing.assert_allclose(result.value[:3], [1 / 2, 1 / 3, 1], rtol=1e-10)


def test_three_modes_need_no_closed_form():
    state, point = chain(3).steady_state(), {"a": 0.3, "b": 0.1, "g": 0.5, "k": 1, "m": 2}
    ours, direct = (gs.kernel(thing, backend="numpy") for thing in (state, chain(3)))
    assert ours.problem.systems
    np.testing.assert_allclose(ours(point).covariance, direct(point).covariance, atol=1e-12)


@pytest.mark.parametrize("modes", [1, 3])
def test_only_a_parameter_that_cancels_may_be_left_out(modes):
    model = gs.Generator(-t * sp.eye(2 * modes), t * (1 + 2 * n) * sp.eye(2 * modes))
    photons = model.steady_state().occupation(0)
    run = pickle.loads(pickle.dumps(gs.kernel(photons, backend="numpy")))
    assert run(n=2).value == pytest.approx(2)
    with pytest.raises(gs.InputError, match="needs a value for n"):
        run(t=1)
    assert problem_of(photons, parameters=["n"]).names == ("n",)
