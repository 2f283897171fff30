"""Coefficients that vary in time, against closed forms and against SciPy's Runge-Kutta method."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp
from scipy.linalg import solve_discrete_lyapunov

import gaussym as gs
from gaussym.cli.main import main
from gaussym.errors import InputError
from gaussym.numeric.programs.status import Status

t = sp.Symbol("t", nonnegative=True)
k, w, e = sp.symbols("k w e", positive=True)
ONE, TURN = sp.eye(2), sp.Matrix([[0, 1], [-1, 0]])
MATHIEU = gs.Generator(
    sp.Matrix([[-k / 2, 1], [-1 - e * sp.cos(w * t), -k / 2]]),
    k * ONE,
    sp.Matrix([0, sp.sin(w * t)]),
    time=t,
    period=2 * sp.pi / w,
)


def runge_kutta(model, values, time):
    """X, Y and delta."""
    A, D, u = (sp.lambdify(t, x.subs(values)) for x in (model.A, model.D, model.u))
    n = model.A.rows

    def rates(now, flat):
        X, Y, d = np.split(flat.reshape(n, -1), [n, 2 * n], axis=1)
        return np.hstack([A(now) @ X, A(now) @ Y + Y @ A(now).T + D(now), A(now) @ d + u(now)]).ravel()

    end = solve_ivp(rates, (0, time), np.eye(n, 2 * n + 1).ravel(), "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    X, Y, d = np.split(end.reshape(n, -1), [n, 2 * n], axis=1)
    return X, Y, d[:, 0]


def close(found, expected, rtol=1e-10):
    return np.abs(found - expected).max() <= rtol * np.abs(expected).max()


def driven(drive, rate=0):
    return gs.Generator(-rate * ONE, rate * ONE, sp.Matrix([drive, 0]), time=t, initial="vacuum")


def test_the_channel_at_any_time_is_that_of_runge_kutta():
    run, times = pickle.loads(pickle.dumps(gs.kernel(MATHIEU.channel(t)))), [0, 1e-3, 1, np.pi, 11.5]
    found = run(k=0.25, w=2, e=0.75, t=times)
    assert (found.status == Status.ESTIMATED).all()
    assert (found.X[0] == np.eye(2)).all()
    assert not found.Y[0].any()
    for i, time in enumerate(times[1:], 1):
        expected = runge_kutta(MATHIEU, {k: 0.25, w: 2, e: 0.75}, time)
        assert all(map(close, (found.X[i], found.Y[i], found.delta[i]), expected))
    assert (run(k=[1, -1, np.nan], w=2, e=1, t=[-1, 1, 1]).status == Status.INVALID).all()


def test_three_modes():
    coupling = sp.Matrix([[0, sp.cos(t), 0], [sp.cos(t), 1, t / 3], [0, t / 3, 2]])
    drift = sp.Matrix(sp.kronecker_product(TURN, coupling)) - sp.diag(1, 0, 0, 1, 0, 0)
    model = gs.Generator(drift, sp.diag(3, 0, 0, 3, 0, 0), sp.ones(6, 1), time=t, initial="vacuum")
    found, (X, Y, delta) = gs.kernel(model)(t=2), runge_kutta(model, {}, 2)
    assert close(found.covariance, X @ X.T / 2 + Y)
    assert close(found.mean, delta)


def test_the_periodic_state_and_its_instability():
    found = gs.kernel(MATHIEU)(k=0.25, w=2, e=[0.25, 0.75], t=1)
    assert list(found.status) == [Status.ESTIMATED, Status.UNSTABLE]
    (X, Y, _), (X1, Y1, _) = (runge_kutta(MATHIEU, {k: 0.25, w: 2, e: 0.25}, x) for x in (np.pi, 1))
    assert close(found.covariance[0], X1 @ solve_discrete_lyapunov(X, Y) @ X1.T + Y1)
    assert not MATHIEU.subs({k: 0.25, w: 2, e: 0.75}).stability()


@pytest.mark.parametrize(
    ("drive", "area"),
    [
        (sp.exp(-(((t - sp.Rational(3, 7)) / w) ** 2)), np.sqrt(np.pi)),
        (sp.sech((t - sp.Rational(3, 7)) / w), np.pi),
        (sp.tanh((3 * t - 1) / w) - sp.tanh((3 * t - 1) / w - 3), 2),
        (sp.Heaviside(3 * t - 1) - sp.Heaviside(3 * t - 1 - 3 * w), 1),
        (sp.Piecewise((1, sp.Abs(3 * t - 1) < 3 * w), (0, True)), 2),
        (sp.Max(0, 1 - sp.Abs(3 * t - 1) / w), 1 / 3),
    ],
)
def test_a_narrow_pulse_is_found(drive, area):
    found = gs.kernel(driven(drive), rtol=1e-7)(w=1e-6, t=1)
    assert found.status == Status.ESTIMATED
    assert close(found.mean[0], area * 1e-6, 1e-7)


def test_a_pulse_that_doubles_cannot_place_is_doubtful():
    found = gs.kernel(driven(sp.Heaviside(3 * t - 1) - sp.Heaviside(3 * t - 1 - 3 * w)))(w=1e-11, t=1)
    assert found.status == Status.DOUBTFUL
    assert abs(found.mean[0] / 1e-11 - 1) < 2 * found.error < 1e-3


def test_si_units_and_strong_damping():
    rate, omega, times = np.array([[1e6], [2e9]]), 6e6, np.linspace(0, 1e-6, 50)
    found = gs.kernel(driven(w * sp.cos(w * t), k))(k=rate, w=omega, t=times)
    exact = (omega * (np.exp(1j * omega * times) - np.exp(-rate * times)) / (rate + 1j * omega)).real
    assert found.ok.all()
    assert close(found.mean[..., 0], exact)
    waited = gs.kernel(driven(k * sp.Heaviside(t - 1), k))(k=1e12, t=5)
    assert waited.ok
    assert close(waited.mean[0], 1)


def test_a_million_periods():
    rate = k * (1 + sp.cos(t))
    model = gs.Generator(TURN - rate * ONE / 2, 3 * rate * ONE, time=t, period=2 * sp.pi, initial="vacuum")
    exact = 3 - 2.5 * np.exp(-1e-7 * (7e6 + np.sin(7e6)))
    for rtol in (1e-7, 1e-12):
        found = gs.kernel(model, rtol=rtol)(k=1e-7, t=7e6)
        assert found.status == Status.ESTIMATED
        assert abs(found.covariance[0, 0] / exact - 1) <= found.error < rtol


def test_averages_and_their_derivatives():
    drive = sp.Matrix([e * sp.cos(w * t), 0])
    model = gs.Generator(-k * ONE, k * ONE, drive, time=t, period=2 * sp.pi / w, modes=["a"])
    mean, exact = model.state().occupation("a").average(), e**2 / (4 * (k**2 + w**2))
    point = {k: sp.Rational(1, 2), w: 3, e: 2}
    for ours, theirs in ((mean, exact), (mean.diff(w), exact.diff(w)), (mean.diff(k), exact.diff(k))):
        assert close(float(ours.subs(point)), float(theirs.subs(point)))
        assert close(gs.kernel(ours)(point).value, float(theirs.subs(point)))


def test_an_average_over_a_square_wave():
    drive = sp.Matrix([sp.sign(sp.sin(t)), 0])
    model = gs.Generator(-ONE, ONE, drive, time=t, period=2 * sp.pi, modes=["a"])
    exact = quad(lambda x: (1 - (1 + np.tanh(np.pi / 2)) * np.exp(-x)) ** 2 / 2, 0, np.pi)[0] / np.pi
    assert close(float(model.state().occupation("a").average()), exact)


def test_derivatives_at_a_time():
    quantity, point = MATHIEU.state().purity(), {"k": 0.5, "w": 1.5, "e": 0.25, "t": 9.0}
    run = gs.kernel(quantity, rtol=1e-12)
    for name in "wet":
        a, b = run(point | {name: point[name] + np.array([-1e-5, 1e-5])}).value
        assert close(gs.kernel(quantity.diff(name), rtol=1e-8)(point).value, (b - a) / 2e-5, 1e-6)
    with pytest.raises(InputError, match="moves a jump"):
        gs.kernel(driven(sp.Piecewise((1, t < w), (0, True))).state().occupation(0).diff(w))


def test_exports_refuse():
    for thing in (MATHIEU, MATHIEU.floquet(), MATHIEU.state().purity()):
        with pytest.raises(InputError, match="integrated numerically"):
            gs.export(thing)


def test_a_sweep_along_time(tmp_path, capsys):
    path = tmp_path / "ramp.toml"
    path.write_text(
        'modes = ["a"]\ntime = "t"\nhamiltonian = "I g t (dag(a)^2 - a^2)/2"\n'
        '[parameters]\ng = "positive"\nt = "nonnegative"\n[initial]\n'
    )
    assert main(["sweep", str(path), "t=0:2:5", "g=1/2", "--observe", "occupation(a)"]) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    assert {row[2] for row in rows} == {"estimated"}
    assert close(np.array([float(row[4]) for row in rows]), np.sinh(np.linspace(0, 2, 5) ** 2 / 4) ** 2)
