import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from dynamics_models import (
    Delta,
    F,
    Fock,
    R,
    amplifier,
    cavity,
    dimer,
    epsilon,
    g,
    gain_and_loss,
    gamma,
    kappa,
    mu,
    nth,
    numbers,
    optomechanics,
    qutip,
    trimer,
    two_mode_squeezer,
    w,
)

import gaussym as gs
from gaussym.algebra.special.root_sums import RootExp, RootExpOverlap, RootPow, RootPowOverlap

t = sp.Symbol("t", positive=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
ROOT_SUMS = (RootExp, RootExpOverlap, RootPow, RootPowOverlap)
POINT = {
    kappa: 1,
    gamma: R(1, 5),
    mu: 3,
    Delta: R(2, 3),
    epsilon: R(1, 4),
    g: R(3, 7),
    F: R(1, 2),
    w: R(5, 4),
    nth: R(1, 3),
}


def at(**values):
    return {symbol: sp.sympify(values.get(symbol.name, value)) for symbol, value in POINT.items()}


def integrated(generator, point, time):
    """X, Y and delta from one exponential of the affine moment equations."""
    A, D, u = (numbers(matrix, point) for matrix in (generator.A, generator.D, generator.u))
    one = np.eye(len(A))

    def affine(linear, constant):
        whole = np.block([[linear, constant.reshape(-1, 1)], [np.zeros((1, len(linear) + 1))]])
        return scipy.linalg.expm(whole * time)[:-1, -1].reshape(constant.shape)

    return scipy.linalg.expm(A * time), affine(np.kron(A, one) + np.kron(one, A), D), affine(A, u)


def iterated(channel, point, steps):
    X, Y, delta = (numbers(matrix, point) for matrix in (channel.X, channel.Y, channel.delta))
    flow, noise, drive = np.eye(len(X)), 0 * Y, 0 * delta
    for _ in range(steps):
        flow, noise, drive = X @ flow, X @ noise @ X.T + Y, X @ drive + delta
    return flow, noise, drive


def assert_matches(channel, point, expected):
    assert channel.condition.xreplace(point)
    for matrix, reference in zip((channel.X, channel.Y, channel.delta), expected, strict=True):
        np.testing.assert_allclose(numbers(matrix, point), reference, rtol=1e-10, atol=1e-12)


def is_elementary(channel):
    return not any(matrix.has(*ROOT_SUMS) for matrix in (channel.X, channel.Y, channel.delta))


def generator(A, D=None, u=None):
    size = len(A)
    return gs.Generator(A, sp.diag(*range(1, size + 1)) if D is None else D, u or list(range(size)))


NEAR = R(1, 10**13)
CLOSED_FORMS = {
    "cavity": (cavity, [at(), at(Delta=0)]),
    "amplifier": (amplifier, [at(), at(Delta=R(1, 4)), at(Delta=R(1, 4) + NEAR), at(Delta=0), at(epsilon=2)]),
    "dimer": (dimer, [at(), at(g=R(1, 5), w=R(2, 3)), at(g=0)]),
    "two-mode squeezer": (two_mode_squeezer, [at(), at(g=2)]),
    "gain and loss": (gain_and_loss, [at(), at(g=R(3, 10)), at(g=R(1, 10))]),
    "trimer": (trimer, [at(), at(g=sp.sqrt(2) / 20), at(g=R(1, 100))]),
    "trimer at third order": (lambda: trimer().subs({g: sp.sqrt(2) * gamma / 4}), [at()]),
    "cascade": (lambda: generator([[-kappa, 0], [g, -gamma]]), [at(), at(gamma=1)]),
    "rational entries": (
        lambda: generator([[0, 1 / mu], [-w / kappa, -gamma / mu]]),
        [at(), at(w=R(1, 300))],
    ),
    "free particle": (lambda: generator([[0, 1 / mu], [0, 0]]), [at()]),
    "Brownian particle": (lambda: generator([[0, 1], [0, -gamma]]), [at()]),
    "undamped oscillator": (lambda: generator([[0, 1 / mu], [-mu * kappa**2, 0]]), [at()]),
    "pure diffusion": (lambda: generator([[0, 0], [0, 0]]), [at()]),
    "at threshold": (lambda: amplifier().subs({Delta: 0, epsilon: kappa / 2}), [at()]),
    "on a stratum": (
        lambda: generator([[-kappa, 1, 0, 0], [0, -kappa, 1, 0], [0, 0, -gamma, 1], [0, 0, 0, -mu]]),
        [at()],
    ),
    "repeated complex pair": (
        lambda: generator([[0, 1, 0, 0], [-w, -1, 1, 0], [0, 0, 0, 1], [0, 0, -w, -1]]),
        [at(), at(w=R(1, 9))],
    ),
    "resonant undamped pair": (
        lambda: generator([[0, 1, 0, 0], [-4, 0, 1, 0], [0, 0, 0, 1], [0, 0, -4, 0]]),
        [at()],
    ),
    "hidden normal modes": (
        lambda: generator([[-1, 0, 1, 0], [0, -1, 0, 1], [w, g, 0, 0], [g, w, 0, 0]]),
        [at(), at(w=R(-1, 4), g=0)],
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_one_elementary_expression_holds_across_exceptional_points(name):
    build, points = CLOSED_FORMS[name]
    model = build()
    channel = model.channel(t)
    assert is_elementary(channel)
    for point in points:
        assert_matches(channel, point | {t: R(3, 2)}, integrated(model, point, 1.5))


@pytest.mark.parametrize(
    ("build", "points"),
    [
        (optomechanics, [at(), at(g=2), at(g=0, gamma=1, w=R(2, 3))]),
        (lambda: gain_and_loss().subs({gamma: kappa}), [at(), at(g=R(1, 2)), at(g=1)]),
        (
            lambda: generator([[-kappa, 1, 0, 0], [0, -gamma, 1, 0], [0, 0, -mu, 1], [0, 0, 0, w]]),
            [at(), at(gamma=1, mu=1, w=0)],
        ),
    ],
)
def test_sums_over_roots_hold_everywhere(build, points):
    model = build()
    channel = model.channel(t)
    assert channel.condition is sp.true
    for point in points:
        assert_matches(channel, point | {t: R(3, 2)}, integrated(model, point, 1.5))


def test_the_damped_cavity_reads_as_in_a_textbook():
    channel = cavity().channel(t)
    assert channel.X[0, 1] == sp.exp(-kappa * t / 2) * sp.sin(Delta * t)
    assert sp.expand(channel.Y - (nth + R(1, 2)) * (1 - sp.exp(-kappa * t)) * sp.eye(2)) == sp.zeros(2)


@pytest.mark.parametrize("build", [amplifier, two_mode_squeezer])
def test_the_threshold_is_named_and_reached_by_subs(build):
    model, point = build(), at(Delta=0, epsilon=R(1, 2), gamma=1, g=R(1, 2))
    expected = integrated(model, point, 2)
    assert not model.channel(t).condition.xreplace(point)
    assert_matches(
        model.channel(t).subs({"t": 2} | {s: point[s] for s in model.parameters.values()}), {}, expected
    )
    assert_matches(model.channel(t, everywhere=True), point | {t: 2}, expected)


def test_the_channel_moves_a_state_as_qutip_does():
    model, point = amplifier(), at(Delta=R(1, 4), F=R(1, 5), nth=R(1, 10))
    fock = Fock(model, point, [25])
    start = qutip.coherent_dm(25, 0.5)
    end = qutip.mesolve(fock.H, start, [0, 1.5], fock.jumps, options={"atol": 1e-11, "rtol": 1e-9}).states[-1]
    state = model.channel(t).apply(gs.State([sp.sqrt(2) / 2, 0], sp.eye(2) / 2)).subs(point | {t: 1.5})
    mean, covariance = fock.moments(end)
    np.testing.assert_allclose(numbers(state.mean).ravel(), mean, atol=1e-7)
    np.testing.assert_allclose(numbers(state.covariance), covariance, atol=1e-7)


def test_a_finite_time_channel_is_a_semigroup_with_the_generators_steady_state():
    model = amplifier()
    step, point = model.channel(t), at() | {t: R(1, 2), n: 3}
    expected = integrated(model, point, 1.5)
    assert_matches(step @ model.channel(2 * t), point, expected)
    assert_matches(step.power(n), point, expected)
    assert step.steady_state() == model.steady_state()
    assert step.subs({t: kappa}).time == kappa
    assert model.channel(0) == gs.Channel(sp.eye(2), sp.zeros(2))


def test_a_finite_time_channel_answers_through_its_generator():
    model = dimer()
    step, operator = model.channel(t), gs.Mode("a").q ** 2
    assert step.complete_positivity() is sp.true
    assert gs.is_zero(step.expectation(operator).value - model.expectation(operator).value)
    assert step.fixed_point() == model.fixed_point()


def test_too_little_noise_is_unphysical_at_a_finite_time():
    condition = gs.Generator(-sp.eye(2), mu * sp.eye(2)).channel(t).complete_positivity()
    assert [bool(condition.subs({t: 1, mu: x})) for x in (R(9, 10), R(11, 10))] == [False, True]
    with pytest.raises(gs.TooLargeError, match="is sufficient"):
        gs.Generator(dimer().A, mu * sp.eye(4)).channel(t).complete_positivity()


def test_a_composition_keeps_the_condition_of_its_parts():
    composed = gs.Channel.displacing([1, 0]) @ amplifier().channel(t)
    assert not composed.condition.xreplace(at(Delta=0, epsilon=R(1, 2)))


def channel(X):
    return gs.Channel(X, sp.diag(*range(1, len(X) + 1)) * gamma, list(range(len(X))))


POWERS = {
    "attenuator": ([[sp.sqrt(gamma), 0], [0, sp.sqrt(gamma)]], True, [at()]),
    "identity": ([[1, 0], [0, 1]], True, [at()]),
    "shear": ([[1, g], [0, 1]], True, [at()]),
    "nilpotent": ([[0, g], [0, 0]], True, [at()]),
    "Jordan block": ([[w, 1], [0, w]], True, [at()]),
    "rotation": ((gamma * sp.rot_axis3(w)[:2, :2]).tolist(), True, [at(), at(w=0)]),
    "exponential": ((gamma * gs.expm([[g, w], [-w, -g]])).tolist(), True, [at(), at(w=R(3, 7)), at(w=0)]),
    "real roots": ([[1 / mu, 1], [1, 0]], True, [at()]),
    "general": ([[g, w], [1 / mu, Delta]], False, [at(), at(w=0, g=1, Delta=1), at(w=0, g=0, Delta=0)]),
    "two modes": ([[g, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [w, 1 / mu, 0, 0]], False, [at()]),
}


@pytest.mark.parametrize("name", POWERS)
def test_powers_match_repeated_application(name):
    X, elementary, points = POWERS[name]
    step = channel(X)
    power = step.power(n)
    assert is_elementary(power) == elementary
    for point in points:
        for steps in (0, 1, 6):
            assert_matches(power, point | {n: sp.Integer(steps)}, iterated(step, point, steps))
    for steps in (2, 40):
        assert_matches(step.power(steps), points[0], iterated(step, points[0], steps))


def test_a_power_is_derived_again_at_a_singular_point():
    step = channel([[w, 1], [0, w]])
    for value in (0, 1):
        assert not step.power(n).condition.subs(w, value)
        assert_matches(
            step.power(n).subs({w: value}), at() | {n: sp.Integer(5)}, iterated(step, at(w=value), 5)
        )


def test_a_million_steps_reach_the_steady_state():
    step = gs.Channel([[R(1, 2), R(1, 3)], [R(-1, 5), R(1, 4)]], sp.eye(2))
    np.testing.assert_allclose(numbers(step.power(10**6).Y), numbers(step.steady_state().covariance))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda: cavity().channel(-1), "negative"),
        (lambda: cavity().channel(sp.oo), "finite"),
        (lambda: cavity().channel(sp.I), "real"),
        (lambda: cavity().channel("t"), "text"),
        (lambda: channel([[1, 0], [0, 1]]).power(R(1, 2)), "whole"),
        (lambda: gs.Generator(-sp.Function("k")(mu) * sp.eye(2), sp.eye(2)).channel(mu), "constant"),
        (lambda: cavity().channel(t).apply(gs.State.vacuum(["x", "y"])), "no mode a"),
    ],
)
def test_refusals(action, cause):
    with pytest.raises(gs.InputError, match=cause):
        action()
