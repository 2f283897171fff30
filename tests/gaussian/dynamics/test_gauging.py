"""The bath model, composition, both gauging theorems, and the conditions that travel with a model."""

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    R,
    a,
    amplifier,
    b,
    epsilon,
    g,
    gamma,
    hop,
    kappa,
    lindblad,
    nth,
    numbers,
    thermal,
    two_mode_squeezer,
)

import gaussym as gs

t = sp.Symbol("t", positive=True)
rate = sp.Symbol("rate", real=True)
X = sp.Matrix([[g, 1], [R(-1, 5), R(1, 3)]])
CHANNEL = gs.Channel(X, [[1 + nth, Delta], [Delta, 2]], [F, 1])


def assert_same(first, second):
    assert all(gs.is_zero(x - y) for x, y in zip(first.interleaved(), second.interleaved(), strict=True))


def test_a_thermal_bath_gives_the_thermal_lindblad_equation():
    H_S, f = sp.diag(Delta + epsilon, Delta - epsilon), [-sp.sqrt(2) * F, 0]
    model = gs.Generator.from_bath(H_S, sp.sqrt(kappa) * sp.eye(2), (nth + R(1, 2)) * sp.eye(2), f)
    assert_same(model, amplifier())


def test_a_shared_bath_and_an_amplifying_one():
    # x^T C x_in with these rows is L b^dag + L^dag b for the jumps below, and the baths are empty.
    k, root = sp.sqrt(kappa), sp.sqrt(gamma)
    C = sp.Matrix([[k, 0, 0, 0], [0, root, k, 0], [0, 0, k, 0], [-k, 0, 0, -root]])
    model = gs.Generator.from_bath(sp.diag(*[sp.Matrix([[0, g], [g, 0]])] * 2), C, sp.eye(4) / 2)
    assert_same(model, lindblad(g * hop(a, b), [k * (a.a + sp.I * b.a), root * b.dag], "ab"))


def test_the_bath_model_is_the_limit_of_short_collisions():
    draw, step = np.random.default_rng(0), 1e-7
    H, C, root = (draw.integers(-3, 4, shape) / 2 for shape in ((2, 2), (2, 4), (4, 4)))
    H, sigma = H + H.T, np.eye(4) + root @ root.T
    forms = scipy.linalg.block_diag(*(np.kron([[0, 1], [-1, 0]], np.eye(n)) for n in (1, 2)))
    energy = np.block([[H * step, C * step**0.5], [C.T * step**0.5, np.zeros((4, 4))]])
    own, mixed = np.split(scipy.linalg.expm(forms @ energy)[:2], [2], axis=1)
    model = gs.Generator.from_bath(H, C, sigma)
    np.testing.assert_allclose(numbers(model.A), (own - np.eye(2)) / step, atol=1e-4)
    np.testing.assert_allclose(numbers(model.D), mixed @ sigma @ mixed.T / step, atol=1e-4)


@pytest.mark.parametrize(
    ("H_S", "C", "cause"), [(sp.eye(2), sp.ones(2, 4), "shape"), ([[0, 1], [0, 0]], sp.eye(2), "symmetric")]
)
def test_a_bad_bath_is_refused(H_S, C, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.Generator.from_bath(H_S, C, sp.eye(2))


def test_a_composition_acts_as_one_channel_after_the_other():
    other = gs.Channel([[0, 2], [gamma, 1]], [[3, 1], [1, kappa]], [0, g])
    state = gs.State([1, 2], [[2, 1], [1, 3]])
    together, in_turn = (other @ CHANNEL).apply(state), other.apply(CHANNEL.apply(state))
    assert gs.is_zero(together.mean - in_turn.mean)
    assert gs.is_zero(together.covariance - in_turn.covariance)
    assert not gs.is_zero((other @ CHANNEL).Y - (CHANNEL @ other).Y)
    with pytest.raises(gs.InputError, match="cannot compose"):
        CHANNEL @ gs.Channel.displacing([0] * 4)


def test_smoothing_is_a_channel_and_its_inverse_is_not():
    S = sp.Matrix([[2, 1], [1, 1]])
    assert gs.Channel.smoothing(S).complete_positivity() is sp.true
    assert gs.Channel.smoothing(-S).complete_positivity() is sp.false
    assert gs.Channel.smoothing(-S) @ gs.Channel.smoothing(S) == gs.Channel(sp.eye(2), sp.zeros(2))


def conjugated(channel, S):
    return gs.Channel.smoothing(-S) @ channel @ gs.Channel.smoothing(S)


def test_smoothing_gauges_the_noise_of_a_channel_away():
    gauge = CHANNEL.gauge()
    assert_same(conjugated(CHANNEL, gauge.covariance), gauge.model)
    assert gauge.model == gs.Channel(X, sp.zeros(2), [F, 1])


@pytest.mark.parametrize("build", [amplifier, two_mode_squeezer])
def test_one_smoothing_gauges_the_noise_away_at_all_times(build):
    # The entire form of Y does not come from the steady state, as the usual one does.
    model, point = build(), {kappa: 1, gamma: 2, Delta: R(1, 3), epsilon: R(1, 3), g: R(1, 4), F: 1, nth: 2}
    gauge, channel = model.gauge(), model.channel(t, everywhere=True)
    found, noiseless = conjugated(channel, gauge.covariance), gauge.model.channel(t)
    assert noiseless.Y.is_zero_matrix
    for time in (R(1, 10), R(3)):
        for ours, expected in zip(found.interleaved(), noiseless.interleaved(), strict=True):
            np.testing.assert_allclose(*(numbers(x, point | {t: time}) for x in (ours, expected)), atol=1e-15)


def test_a_displacement_removes_the_drive():
    d = CHANNEL.fixed_point()
    assert_same(gs.Channel.displacing(-d) @ CHANNEL @ gs.Channel.displacing(d), CHANNEL.centred())


def with_a_root():
    """Stable as a matrix for rate > -kappa, but a master equation for rate >= 0 only."""
    return lindblad(F * a.q, [*thermal(a, kappa), sp.sqrt(rate) * a.a], "a")


@pytest.mark.parametrize(
    "condition",
    [
        lambda model: model.domain,
        lambda model: model.stability(),
        lambda model: model.complete_positivity(),
        lambda model: model.subs({nth: 0}).domain,
        lambda model: model.centred().steady_state().condition,
        lambda model: model.gauge().model.domain,
        lambda model: model.expectation(a.q).condition,
        lambda model: model.spectrum(a.a).condition,
        lambda model: model.liouvillian().gauged().spectrum(1).condition,
        lambda model: model.channel(t).condition,
        lambda model: (model.channel(t) @ gs.Channel.displacing([1, 0])).domain,
    ],
)
def test_a_rate_under_a_root_stays_nonnegative(condition):
    found = condition(with_a_root()).subs({kappa: 1, nth: 5, t: 1})
    assert [bool(found.subs(rate, x)) for x in (R(-1, 2), 0, 1)] == [False, True, True]


def test_values_outside_the_derivation_are_refused():
    with pytest.raises(gs.InputError, match="jumps need"):
        with_a_root().subs({rate: -0.5})
    with pytest.raises(gs.InputError, match="jumps need"):
        with_a_root().centred().subs({rate: -0.5})
    with pytest.raises(gs.InputError, match=r"derived for rate ≥ 0.*model that they came from"):
        with_a_root().gauge().model.subs({rate: -0.5})


def test_a_centred_composition_is_right_at_a_threshold():
    threshold, composed = {Delta: 0, epsilon: R(1, 2), kappa: 1}, amplifier().channel(t) @ CHANNEL
    assert composed.centred().subs(threshold).Y == composed.subs(threshold).Y
