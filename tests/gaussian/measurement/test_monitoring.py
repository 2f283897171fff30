"""Watched ports, against a train of pulses that are each measured, and against SciPy."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, expm

import gaussym as gs

a, b, c = map(gs.Mode, "abc")
Omega, k, eta, epsilon = sp.symbols("Omega k eta epsilon", positive=True)
t, n = sp.symbols("t n", nonnegative=True)
HALF = sp.S.Half


def model(H, operator=a.a, jumps=(), modes=(a,), port=None, **options):
    ports = {"line": {"operator": operator, "rate": k, **(port or {})}}
    return gs.Generator.from_lindblad(H, list(jumps), list(modes), ports=ports, **options)


def array(matrix):
    return np.array(matrix, float)


def after_a_pulse(V, coupling, N, M, angle, efficiency, dt):
    """A pulse of the input meets the modes under i sqrt(dt) (L b^dag - h.c.), and is measured."""
    size, w = len(V), np.sqrt(2 * dt) * np.array(coupling, complex)
    H = np.zeros((size + 2, size + 2))
    H[:size, size], H[:size, size + 1] = -w.imag, w.real
    Sigma = block_diag(np.kron([[0, 1], [-1, 0]], np.eye(size // 2)), [[0, 1], [-1, 0]])
    S = expm(Sigma @ (H + H.T))
    both = S @ block_diag(V, [[N + 0.5 + M.real, M.imag], [M.imag, N + 0.5 - M.real]]) @ S.T
    U = np.eye(2) if angle is None else np.array([[np.cos(angle), np.sin(angle)]])
    blur = ((2 if angle is None else 1) - efficiency) / (2 * efficiency) * np.eye(len(U))
    cross = both[:size, size:] @ U.T
    return both[:size, :size] - cross @ np.linalg.solve(U @ both[size:, size:] @ U.T + blur, cross.T)


@pytest.mark.parametrize("angle", [0.7, None])
def test_three_modes_with_a_squeezed_input_and_two_detectors(angle):
    H = a.dag * a.a + 2 * (a.dag * b.dag + a.a * b.a) + b.q * c.q + c.dag * c.a / 2
    first = {"operator": a.a + sp.I * b.dag / 3, "rate": 2, "occupation": 1, "squeezing": HALF + sp.I}
    whole = gs.Generator.from_lindblad(H, [(HALF, b.a)], [a, b, c], ports={"one": first, "two": c.a})
    rest = gs.Generator.from_lindblad(H, [(HALF, b.a)], [a, b, c])
    assert not whole.stability()
    one = gs.Heterodyne("one", 0.8) if angle is None else gs.Homodyne("one", angle, 0.8)
    V, A, dt = array(whole.given(one, gs.Homodyne("two", 1, HALF)).covariance), array(rest.drift), 1e-7
    rate = A @ V + V @ A.T + array(rest.diffusion)
    rate += (after_a_pulse(V, [1, 1j / 3, 0, 1j, 1 / 3, 0], 1, 0.5 + 1j, angle, 0.8, dt) - V) / dt
    rate += (after_a_pulse(V, np.array([0, 0, 1, 0, 0, 1j]) / 2**0.5, 0, 0j, 1, 0.5, dt) - V) / dt
    assert abs(rate).max() < 1e-4 * abs(V).max() and np.linalg.eigvalsh(V).min() > 0


def test_an_undamped_oscillator_has_the_printed_moments():
    state = model(Omega * a.dag * a.a, a.q).given(gs.Homodyne("line", 0, eta))
    xi = sp.sqrt(1 + 4 * eta * k**2 / Omega**2)
    point = {Omega: 3, k: 2, eta: HALF}
    printed = sp.Matrix([[1, sp.sqrt((xi - 1) / 2)], [sp.sqrt((xi - 1) / 2), xi]]) / sp.sqrt(
        2 * eta * (xi + 1)
    )
    assert array(state.covariance.subs(point)) == pytest.approx(array(printed.subs(point)), rel=1e-14)
    assert state.purity().value == sp.sqrt(eta)


SQUEEZING = sp.I * epsilon * (a.dag**2 - a.a**2) / 2
KINDS = {
    "one quadrature at a time": (model(SQUEEZING), gs.Homodyne("line", 0, eta)),
    "both seen": (model(SQUEEZING + Omega * a.dag * a.a), gs.Heterodyne("line", eta)),
    "isotropic": (model(Omega * a.dag * a.a, jumps=[(epsilon, a.dag)]), gs.Heterodyne("line", eta)),
    "half seen": (model(Omega * a.q**2, jumps=[(epsilon / 9, a.dag)]), gs.Homodyne("line", 0, eta)),
    "half seen, p": (
        model(Omega * a.p**2, jumps=[(epsilon / 9, a.dag)]),
        gs.Homodyne("line", sp.pi / 2, eta),
    ),
    "half seen, askew": (model(0, jumps=[(epsilon / 9, a.dag)]), gs.Homodyne("line", sp.pi / 3, eta)),
    "free mass": (model(Omega * a.p**2, a.q), gs.Homodyne("line", 0, eta)),
    "two blocks": (
        model(epsilon * (a.a * b.a + a.dag * b.dag) / 9, jumps=[(Omega, b.a)], modes=[a, b]),
        gs.Homodyne("line", 0, eta),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_closed_forms_are_the_certified_numbers(kind):
    state = KINDS[kind][0].given(KINDS[kind][1])
    point = {Omega: 3, k: 2, eta: HALF, epsilon: 2}
    point = {x: y for x, y in point.items() if x.name in state.parameters}
    assert state.condition.subs(point) == True  # noqa: E712
    assert array(state.covariance.subs(point)) == pytest.approx(
        array(state.subs(point).covariance), rel=1e-13
    )


def test_a_levitated_particle_in_si_units():
    w, rate, gamma, hot = 2 * sp.pi * 104_000, 2 * sp.pi * 19_000, 2 * sp.pi / 10**4, 6 * 10**7
    particle = model(w * a.dag * a.a, a.q, [(gamma * (hot + 1), a.a), (gamma * hot, a.dag)])
    purity = particle.given(gs.Homodyne("line", 0, eta)).purity()
    closed = float(purity.value.subs({k: rate, eta: HALF}).evalf(30))
    assert float(purity.subs({k: rate, eta: HALF})) == pytest.approx(closed, rel=1e-13)
    assert gs.kernel(purity)(k=float(rate), eta=0.5).value == pytest.approx(closed, rel=1e-9)


@pytest.mark.parametrize(
    ("watched", "angle", "cause"),
    [
        (model(SQUEEZING).subs({epsilon: 2}), sp.pi / 2, "a motion of q does not decay"),
        (model(0, a.a + b.a, modes=[a, b, c], jumps=[c.a]), 0, "a motion of q_a, q_b, p_a, p_b does not"),
        (model(SQUEEZING).subs({epsilon: 1}), sp.pi / 2, "a motion of q does not decay"),
        (model(a.dag * a.a, a.q), sp.pi / 2, "a motion of q, p does not decay"),
    ],
    ids=["above threshold", "dark mode", "at threshold", "all noise is recorded"],
)
def test_the_refusal_names_what_is_not_seen(watched, angle, cause):
    with pytest.raises(gs.UnstableError, match=cause):
        float(watched.subs({k: 2}).given(gs.Homodyne("line", angle)).purity())


def test_a_measurement_without_back_action_on_q_never_settles_but_has_a_transient():
    state = model(0, a.q, time=t, initial={"a": {"occupation": n}}).given(gs.Homodyne("line", 0, eta))
    exact = sp.diag(1 / (1 / (n + HALF) + 4 * eta * k * t), n + HALF + k * t)
    assert sp.simplify(state.covariance - exact).is_zero_matrix
    point = {k: 1, eta: HALF, n: 10**8, t: 10**9}
    assert array(state.subs(point).covariance) == pytest.approx(array(exact.subs(point)), rel=1e-15)


def integrated(modulation, rate, time):
    """Var q of an oscillator whose position is watched at the efficiency 1/2, from 2 quanta."""

    def slope(now, entries):
        V, A = entries.reshape(2, 2), np.array([[0, 1], [-1 - 2 * modulation * np.cos(2 * now), 0]])
        return (A @ V + V @ A.T + np.diag([0, rate]) - 2 * rate * np.outer(V[0], V[0])).ravel()

    return solve_ivp(slope, (0, time), [2.5, 0, 0, 2.5], "DOP853", rtol=1e-12, atol=1e-14).y[0, -1]


def variance(modulation, **timing):
    H = a.dag * a.a + modulation * sp.cos(2 * t) * a.q**2
    return model(H, a.q, time=t, **timing).given(gs.Homodyne("line", 0, HALF)).variance(a.q)


@pytest.mark.parametrize("modulation", [0, HALF])
def test_the_transient_and_its_slopes(modulation):
    found = pickle.loads(pickle.dumps(variance(modulation, initial={"a": {"occupation": 2}})))
    m, h = float(modulation), 1e-4
    assert float(found.subs({k: 2, t: 3})) == pytest.approx(integrated(m, 2, 3), rel=1e-9)
    assert gs.kernel(found)(k=2, t=[0, 3]).value == pytest.approx([2.5, integrated(m, 2, 3)], rel=1e-9)
    for x, (dk, dt) in {k: (h, 0), t: (0, h)}.items():
        slope = (integrated(m, 2 + dk, 3 + dt) - integrated(m, 2 - dk, 3 - dt)) / (2 * h)
        assert float(found.diff(x).subs({k: 2, t: 3})) == pytest.approx(slope, rel=1e-6)


def test_the_closed_transient_and_a_time_at_which_the_flow_overflows():
    found = variance(0, initial={"a": {"occupation": 2}})
    assert complex(found.value.subs({k: 2, t: 1})) == pytest.approx(integrated(0, 2, 1), rel=1e-10)
    late = gs.kernel(found)(k=2, t=1e9)
    assert late.value == pytest.approx(0.5, rel=1e-9) and late.ok


def test_the_periodic_state_is_where_a_transient_ends():
    found = variance(HALF, period=sp.pi).subs({k: 2, t: 1})
    assert float(found) == pytest.approx(integrated(0.5, 2, 1 + 8 * np.pi), rel=1e-8)


def test_the_mean_is_that_without_a_measurement():
    driven = model(Omega * a.dag * a.a + a.q)
    assert driven.given(gs.Heterodyne("line")).mean == driven.steady_state().mean
    with pytest.raises(gs.SingularEquationError, match="the mean does not settle"):
        str(model(a.p**2 + a.q, a.q).given(gs.Homodyne("line")))


def test_the_appendix_derives_the_square_roots():
    text = str(
        gs.derivation(model(Omega * a.dag * a.a, a.q), observe="given(purity, homodyne(line, 0, 1/2))")
    )
    assert "V[q,q] = tau/(2*k)" in text and "@" not in text


def test_a_local_oscillator_may_turn_with_the_mode():
    start = {"time": t, "initial": {"a": {"occupation": 2}}}
    turning = model(a.dag * a.a, **start).given(gs.Homodyne("line", -t, HALF)).purity()
    resting = model(0, **start).given(gs.Homodyne("line", 0, HALF)).purity()
    assert float(turning.subs({k: 1, t: 2})) == pytest.approx(float(resting.subs({k: 1, t: 2})), rel=1e-9)
    with pytest.raises(gs.InputError, match="efficiency that varies"):
        model(0, **start).given(gs.Homodyne("line", 0, sp.exp(-t)))


@pytest.mark.slow
def test_the_transient_is_exported():
    found = model(0, a.q, time=t, initial={"a": {"occupation": n}}).given(gs.Homodyne("line")).variance(a.q)
    assert gs.export(found, "numpy").verification.ran
