import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs
from gaussym import models

MEMORY = {"t": 1.5, "gamma": 1, "depth": 0.25, "nu": 2, "buffer": 0.01, "s": 0.3, "alpha": 2}


def numbers(matrix):
    return np.array(matrix.evalf(), dtype=float)


def fixed(model, values):
    return model.subs({name: values[name] for name in model.parameters})


@pytest.mark.parametrize("branch", [1, -1])
def test_a_branch_is_the_full_model_on_its_exceptional_line(branch):
    full, on_branch = models.squeezed_reservoir(), models.squeezed_reservoir(branch=branch)
    restricted = full.subs({"Delta": branch * full.parameters["epsilon"]})
    assert list(on_branch.parameters) == ["kappa", "epsilon", "r", "phi"]
    assert gs.is_zero(on_branch.A - restricted.A) and gs.is_zero(on_branch.D - restricted.D)
    assert [block.size for block in on_branch.jordan_blocks()] == [2]


def test_without_a_hamiltonian_the_mode_takes_the_reservoirs_squeezing():
    model = models.squeezed_reservoir().subs({"Delta": 0, "epsilon": 0, "phi": 0})
    r = model.parameters["r"]
    assert gs.is_zero(model.steady_state().covariance - sp.diag(sp.exp(-2 * r), sp.exp(2 * r)) / 2)


@pytest.mark.parametrize("noise", models.NOISE_MODELS)
@pytest.mark.parametrize(("diagonal", "omega"), [(0.5, 0.25), (0.25, -1), (-0.5, 0.5)])
def test_the_memory_channel_sits_one_buffer_above_complete_positivity(noise, diagonal, omega):
    channel = fixed(models.memory_channel(noise), MEMORY | {"lambda": diagonal, "omega": omega})
    kappa = np.exp(-1.5 + 0.25 * np.sin(3))
    flow = scipy.linalg.expm(1.5 * np.array([[diagonal, omega], [-omega, -diagonal]]))
    np.testing.assert_allclose(numbers(channel.X), kappa * flow, atol=1e-14)
    assert np.sqrt(np.linalg.det(numbers(channel.Y))) == pytest.approx((1 - kappa**2) / 2 + 0.01)
    assert np.linalg.eigvalsh(numbers(channel.Y)).min() > 0


def test_the_memory_factor_can_be_any_expression_in_t():
    channel = models.memory_channel(branch=-1, memory=1 / (1 + sp.Symbol("t") ** 2))
    assert list(channel.parameters) == ["omega", "t", "buffer"]
    assert sp.Matrix([[0, 1], [-1, 2]]) / 2 == channel.subs({"t": 1, "omega": 1}).X


def test_the_attenuator_relaxes_to_the_thermal_state():
    model = models.attenuator()
    assert gs.is_zero(model.steady_state().covariance - (model.parameters["nbar"] + sp.S.Half) * sp.eye(2))


def test_quadrature_diffusion_has_no_fixed_point():
    with pytest.raises((gs.SingularEquationError, gs.UnstableError)):
        models.quadrature_diffusion().steady_state()


def test_the_oscillator_has_friction_on_p_alone_and_is_defective_when_critical():
    general, critical = models.damped_oscillator(), models.critically_damped_oscillator()
    omega_0, gamma, _ = general.parameters.values()
    assert gs.is_zero(general.A - sp.Matrix([[0, omega_0], [-omega_0, -gamma]]))
    assert [(block.eigenvalue, block.size) for block in critical.jordan_blocks()] == [(-omega_0, 2)]


def test_unknown_choices_are_refused():
    with pytest.raises(gs.InputError, match="isotropic, anisotropic, aligned"):
        models.memory_channel("white")
    with pytest.raises(gs.InputError, match="branch"):
        models.squeezed_reservoir(branch=0)
