"""Ready-made channels against The Walrus, and how channels meet on named modes."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm, solve_discrete_lyapunov
from thewalrus import symplectic as walrus

import gaussym as gs
from gaussym import channels as ch

a, b, c = map(gs.Mode, "abc")
g, r, t = sp.symbols("g r t", positive=True)


def numbers(matrix):
    return np.array(matrix.evalf(), float)


def test_a_circuit_is_that_of_the_walrus():
    gates = [
        (ch.squeezer(0.3, "c", phase=0.7), walrus.squeezing(0.3, 0.7), [2]),
        (ch.beam_splitter(0.4, c, a, phase=1.1), walrus.beam_splitter(0.4, 1.1), [2, 0]),
        (ch.rotation(0.9, a), walrus.rotation(0.9), [0]),
        (ch.two_mode_squeezer(0.2, a, b, phase=0.5), walrus.two_mode_squeezing(0.2, 0.5), [0, 1]),
    ]
    circuit, mean, covariance = (
        ch.displacement(1 + 2j, a),
        walrus.expand_vector(1 + 2j, 0, 3, 1),
        np.eye(6) / 2,
    )
    for gate, matrix, places in gates:
        S = walrus.expand(matrix, places, 3)
        circuit, mean, covariance = gate @ circuit, S @ mean, S @ covariance @ S.T
    mean, covariance = walrus.loss(mean, covariance, 0.36, 1, nbar=0.2, hbar=1)
    state = (ch.loss(0.36, b, occupation=0.2) @ circuit).apply(gs.State.vacuum(3))
    np.testing.assert_allclose(numbers(state.mean).ravel(), mean, atol=1e-12)
    np.testing.assert_allclose(numbers(state.covariance), covariance, atol=1e-12)


def test_an_amplifier_is_half_a_two_mode_squeezer():
    idler = ch.loss(0, occupation=g).apply(gs.State.vacuum())
    both = ch.two_mode_squeezer(r).apply(ch.tensor(gs.State.vacuum(), idler))
    alone = ch.amplifier(sp.cosh(r) ** 2, occupation=g).apply(gs.State.vacuum())
    assert gs.is_zero(both.reduced("a").covariance - alone.covariance)


def test_the_tensor_product_acts_on_each_part():
    first, second = ch.beam_splitter(r, "x", "y") @ ch.displacement(g, "x"), ch.squeezer(r, "z")
    parts = gs.State.vacuum(["x", "y"]), gs.State([1, 2], sp.eye(2), modes="z")
    together = ch.tensor(first, second).apply(ch.tensor(*parts))
    assert together == ch.tensor(first.apply(parts[0]), second.apply(parts[1]))
    assert list(together.reduced("z").mean) == [sp.exp(-r), 2 * sp.exp(r)]


def test_names_bind_through_subs_and_powers():
    decay = gs.Generator.from_lindblad(0 * b.a, [b.a], [b]).channel(t)
    for bound in (ch.loss(g, b).subs({g: 0.5}), ch.rotation(1, b).power(2), decay.on().subs({t: 1}).power(2)):
        assert (bound @ gs.Channel(sp.eye(2), sp.eye(2), modes="a")).modes == ("a", "b")
    assert (ch.rotation(r) @ decay).modes == (ch.rotation(r, b) @ ch.loss(g)).modes == ("b",)
    assert (decay @ gs.Channel(sp.eye(2), sp.eye(2), modes="a")).modes == ("b",)
    with pytest.warns(gs.GaussymWarning, match="place by place"):
        gs.Channel(sp.eye(4), sp.eye(4), modes=[a, b]) @ gs.Channel(sp.eye(4), sp.eye(4), modes=[a, c])


def test_pulses_on_three_modes_need_no_formula():
    swap = gs.Generator.from_lindblad(g * (a.dag * b.a + b.dag * a.a) + a.dag * a.a, [a.a], [a, b])
    H = r * (b.a * c.a + b.dag * c.dag) + c.q * a.q
    pair = gs.Generator.from_lindblad(H, [a.a, b.a, 2 * c.a], [c, b, a])
    pulses = swap.channel(t), pair.channel(t / 2)
    period = pulses[1] @ pulses[0]
    assert period.modes == ("c", "b", "a")
    point, X, Y = {"g": 1.25, "r": 0.375, "t": 0.75}, np.eye(6), np.zeros((6, 6))
    for model, rows, time in ((swap, [2, 1, 5, 4], 0.75), (pair, range(6), 0.375)):
        A, D = np.zeros((2, 6, 6))
        A[np.ix_(rows, rows)], D[np.ix_(rows, rows)] = (
            numbers(x.subs({g: 1.25, r: 0.375})) for x in (model.A, model.D)
        )
        block = expm(np.block([[A, D], [0 * A, -A.T]]) * time)
        step = block[:6, :6]
        X, Y = step @ X, step @ Y @ step.T + block[:6, 6:] @ step.T
    for state, V in (
        (period.apply(gs.State.vacuum(period.modes)), X @ X.T / 2 + Y),
        (period.steady_state(), solve_discrete_lyapunov(X, Y)),
    ):
        photons, expected = state.occupation(b), (V[1, 1] + V[4, 4] - 1) / 2
        assert float(pickle.loads(pickle.dumps(photons)).subs(point)) == pytest.approx(expected)
        assert gs.kernel(photons, backend="numpy")(**point).value == pytest.approx(expected)
    assert period.subs(point).stability() is sp.true
    assert numbers(period.subs(point).steady_state().covariance) == pytest.approx(V)
    assert not any(
        "_flow" in vars(x) for x in (*(x.node for x in pulses), *dict(period.subs(point).node.steps))
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ch.loss(1.5), "between 0 and 1"),
        (lambda: ch.amplifier(0.5), "at least 1"),
        (lambda: ch.loss(1, occupation=-1), "negative"),
        (lambda: ch.rotation(1j), "real"),
        (lambda: ch.beam_splitter(1, a, a), "2 different"),
        (lambda: ch.loss(1, b).apply(gs.State.vacuum()), "no mode b"),
        (lambda: ch.loss(1).apply(gs.State.vacuum(2)), "channel.on"),
        (lambda: ch.tensor(ch.loss(1, a), ch.loss(1, a)), "twice"),
        (lambda: ch.tensor(ch.loss(1), gs.State.vacuum()), "channels only"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(gs.InputError, match=cause):
        call()


def test_a_kicked_cavity_has_its_exceptional_points_and_its_state():
    kick = ch.loss(g) @ ch.rotation(t) @ ch.squeezer(r)
    where, photons = kick.exceptional_points().condition, kick.steady_state().occupation()
    for angle, defective in ((sp.pi / 3, True), (2 * sp.pi / 3, True), (sp.pi / 4, False)):
        assert bool(where.subs({t: angle, r: sp.acosh(2), g: sp.S.Half})) is defective
    point = {g: 0.5, t: 1, r: 0.25}
    V = solve_discrete_lyapunov(numbers(kick.X.subs(point)), np.eye(2) / 4)
    assert float(photons.subs(point)) == pytest.approx((V.trace() - 1) / 2)
