"""Fluctuations about trajectories and periodic orbits, against SciPy."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from crossing_reference import Flow, cavity, quanta
from scipy.integrate import solve_ivp
from scipy.linalg import solve_discrete_lyapunov
from scipy.optimize import fsolve

import gaussym as gs

pytestmark = pytest.mark.filterwarnings("ignore:.*linearisation may be poor")

a, b, c = map(gs.Mode, "abc")
t, g, w, F = sp.symbols("t g w F", nonnegative=True)
KERR = a.dag * a.a / 2 + g * a.dag**2 * a.a**2 / 2


def kerr(more, **timing):
    return gs.linearize(KERR + more, [], [a], ports={"line": {"operator": a.a, "rate": 2}}, time=t, **timing)


def number(model, text, **values):
    return float(gs.observe(model, text).subs(values))


def slope(f, x, h=1e-3):
    return (8 * (f(x + h) - f(x - h)) - f(x + 2 * h) + f(x - 2 * h)) / (12 * h)


def test_the_orbit_moves_with_a_parameter_and_with_the_period():
    model = kerr(a.a + a.dag + sp.cos(w * t) * (a.dag**2 + a.a**2) / 4, period=2 * sp.pi / w)

    def expected(g, w, t):
        return quanta(cavity(lambda s: np.cos(w * s) / 2, 1, g, 16 * np.pi / w + t).moments())

    found = number(model.subs({g: w / 8}), "diff(occupation(a), w)", w=2, t=4)
    assert found == pytest.approx(slope(lambda x: expected(x / 8, x, 4), 2), rel=1e-6)


def test_fisher_information_of_the_initial_amplitude():
    model = kerr(0, initial={"a": {"amplitude": F}})

    def state(x):
        found = cavity(kerr=0.25).evolved(np.array([x * 2**0.5, 0]), np.eye(2) / 2, 1)
        return np.column_stack([found.Y, found.delta])

    (V, _), (dV, dd) = (np.split(x, [2], axis=1) for x in (state(2), slope(state, 2)))
    turn = np.array([[0, 1], [-1, 0]])
    expected = dV.ravel() @ np.linalg.solve(np.kron(V, V) - np.kron(turn, turn) / 4, dV.ravel()) / 2
    expected += (dd.T @ np.linalg.solve(V, dd)).item()
    assert number(model, "fisher(F)", F=2, g=0.25, t=1) == pytest.approx(expected, rel=1e-6)


def test_average_flux_and_decay_rate_of_an_orbit():
    model = kerr(a.a + a.dag + sp.cos(2 * t) * (a.dag**2 + a.a**2) / 4, period=sp.pi).subs({g: 0.05})
    flow = cavity(lambda s: np.cos(2 * s) / 2, 1, 0.05)
    start = flow.moments()
    states = [flow.evolved(*start, x) for x in np.arange(1, 25) * np.pi / 24]
    mean = np.mean([quanta((x.delta, x.Y)) for x in states])
    assert number(model, "average(flux(line))") == pytest.approx(2 * mean, rel=1e-7)
    rate = -np.log(np.abs(np.linalg.eigvals(states[-1].X)).max()) / np.pi
    assert float(model.decay_rate()) == pytest.approx(rate, rel=1e-7)
    assert model.stability()


def test_a_short_late_pulse_and_a_step_are_not_missed():
    drive = 30 * sp.exp(-((100 * (t - 30)) ** 2)) + sp.Heaviside(t - 31)
    model = kerr(drive * (a.a + a.dag), initial="vacuum").subs({g: 1})

    def pulse(s, d):
        return cavity(drive=30 * np.exp(-((100 * s - 7) ** 2)), kerr=1).force(s, d)

    mean, V = np.zeros(2), np.eye(2) / 2
    for flow, time in ((Flow(pulse, np.eye(2)), 0.14), (cavity(kerr=1), 0.93), (cavity(drive=1, kerr=1), 1)):
        found = flow.evolved(mean, V, time)
        mean, V = found.delta, found.Y
    assert number(model, "occupation(a)", t=32) == pytest.approx(quanta((mean, V)), rel=1e-7)


def test_the_vacuum_picks_its_own_orbit_in_a_bistable_cavity():
    H = -a.dag * a.a + a.dag**2 * a.a**2 / 200 + F * (1 + sp.cos(8 * t) / 5) * (a.a + a.dag)
    model = gs.linearize(H, [(0.2, a.a)], [a], time=t, period=sp.pi / 4)
    drives = [2.9, 3.0, 3.1, 3.2]
    found = gs.sweep(model, {"F": drives, "t": 0}, observe=["occupation(a)"])["occupation(a)"]
    for drive, photons in zip(drives, found, strict=True):

        def force(s, d, drive=drive):
            turn, push = (d @ d) / 200 - 1, 2**0.5 * drive * (1 + np.cos(8 * s) / 5)
            return np.array([turn * d[1], -turn * d[0] - push]) - d / 10

        mean = solve_ivp(force, (0, 48 * np.pi), [0, 0], "DOP853", rtol=1e-7).y[:, -1]
        assert photons == pytest.approx(mean @ mean / 2, rel=0.05)
    assert found[0] < 20 and found[-1] > 100


def test_mechanics_of_high_quality_in_si_units():
    """The mirror relaxes over 1e5 periods. The reference counts time in units of 1/w."""
    unit, g0, gamma, n = 2 * sp.pi * 10**7, 1e-6, 1e-7, 50
    H = a.dag * a.a + b.dag * b.a - g0 * a.dag * a.a * (b.a + b.dag)
    H += F * (1 + sp.cos(2 * unit * t) / 2) * (a.a + a.dag)
    jumps = [(unit / 2, a.a), (unit * gamma * (n + 1), b.a), (unit * gamma * n, b.dag)]
    model = gs.linearize(unit * H, jumps, [a, b], time=t, period=sp.pi / unit)

    def force(s, d):
        q, p, x, y = d
        turn, push = 1 - g0 * 2**0.5 * x, 500 * 2**0.5 * (1 + np.cos(2 * s) / 2)
        pressure = g0 * (q * q + p * p) / 2**0.5
        return np.array([turn * p, -turn * q - push, y, pressure - x]) - d * damping

    damping = np.array([0.25, 0.25, gamma / 2, gamma / 2])
    flow, zero = Flow(force, np.diag(damping * [1, 1, 2 * n + 1, 2 * n + 1])), np.zeros((4, 4))
    start = fsolve(lambda d: flow.evolved(d, zero, np.pi).delta - d, np.ones(4))
    period = flow.evolved(start, zero, np.pi)
    expected = np.linalg.eigvalsh(solve_discrete_lyapunov(period.X, period.Y)[2:, 2:])[0]
    assert number(model, "least_variance(b)", F=500, t=0) == pytest.approx(expected, rel=1e-5)


def test_three_modes():
    H = a.dag * a.a * (b.q + c.q) / 5 + b.dag * b.a + c.dag * c.a / 2 + 2 * sp.tanh(t) * a.q
    model = gs.linearize(H, [a.a, b.a, c.a], [a, b, c], time=t, initial="vacuum")

    def force(s, d):
        (q, p, x, y, u, v), pressure = d, d[:2] @ d[:2] / 10
        light = [(x + u) * p / 5, -(x + u) * q / 5 - 2 * np.tanh(s)]
        return np.array([*light, y, -x - pressure, v / 2, -u / 2 - pressure]) - d / 2

    expected = quanta(Flow(force, np.eye(6) / 2, 3).moments())
    assert number(model, "occupation", t=3) == pytest.approx(expected, rel=1e-8)


def test_the_error_estimate_covers_a_closed_form():
    """Without damping the amplitude only turns, at a rate that grows with its size."""
    model = gs.linearize(KERR, [], [a], time=t, initial={"a": {"amplitude": 3}}).subs({g: 1})
    times = np.array([0.5, 2, 8])
    found = gs.kernel(model.state(), backend="numpy")(t=times)
    exact = 3 * 2**0.5 * np.column_stack([np.cos(9.5 * times), -np.sin(9.5 * times)])
    assert found.ok.all() and (np.abs(found.mean - exact).max(axis=1) <= found.error * 3 * 2**0.5).all()


def test_without_a_drive_the_vacuum_stays():
    model = kerr(F * sp.cos(t) * (a.a + a.dag), period=2 * sp.pi)
    assert number(model, "occupation(a)", F=0, g=1, t=1) == 0


def test_fluctuations_have_no_mean_even_once_the_nonlinearity_is_gone():
    model = kerr(a.a + a.dag, initial={"a": {"amplitude": 1}}).subs({g: 0})
    assert number(model.fluctuations, "occupation(a)", t=1) == 0


def test_above_threshold_the_period_doubles():
    pump = F * sp.cos(4 * t) * (a.dag**2 + a.a**2) / 2 + 3 * a.dag * a.a / 2 + a.a + a.dag
    model = kerr(pump, period=sp.pi / 2).subs({g: 0.01})
    found = gs.sweep(model, {"F": [0.5, 3], "t": 0}, observe=["occupation(a)"])
    assert list(found.status) == [gs.Status.ESTIMATED, gs.Status.UNSTABLE]
    with pytest.raises(gs.UnstableError, match="no periodic orbit"):
        number(model, "occupation(a)", F=3, t=0)
    assert kerr(pump, period=sp.pi).subs({g: 0.01, F: 3}).stability()


def test_large_fluctuations_are_warned_of():
    model = kerr(F * (a.a + a.dag) + (a.dag**2 + a.a**2) / 4, initial="vacuum").subs({g: 0.01, t: 2})
    with pytest.warns(gs.GaussymWarning, match="linearisation may be poor"):
        model.subs({F: 0.1}).state()
    with pytest.warns(gs.GaussymWarning, match="linearisation may be poor"):
        gs.sweep(model, {"F": [0.1, 5]}).status  # noqa: B018
    with warnings.catch_warnings(action="error"):
        model.subs({F: 5}).state()


def test_a_pulse_feeds_a_cavity_that_has_no_time():
    port = {"line": {"operator": b.a, "rate": 2}}
    H = b.dag * b.a / 2 + sp.exp(-t) * (b.dag**2 + b.a**2) / 2 + b.a + b.dag
    source = gs.Generator.from_lindblad(H, [], [b], ports=port, time=t, initial="vacuum")
    device = gs.linearize(KERR, [], [a], ports={"line": {"operator": a.a, "rate": 2}})
    expected = replace(cavity(lambda s: np.exp(-s), 1).cascade(cavity(kerr=0.25)), end=2).moments()
    assert number(source.cascade(device), "occupation", g=0.25, t=2) == pytest.approx(quanta(expected), 1e-8)
