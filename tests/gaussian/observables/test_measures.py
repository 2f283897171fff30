"""Entropies, steering, discord, fidelity, the Fisher information, g2 and the decay rate."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm
from scipy.optimize import minimize

import gaussym as gs
from gaussym.errors import InputError

t = sp.Symbol("t", real=True)


def covariance(seed, nus):
    n, draw = len(nus), np.random.default_rng(seed)
    H = draw.normal(size=(2 * n, 2 * n)) / 4
    S = expm(np.kron([[0, 1], [-1, 0]], np.eye(n)) @ (H + H.T))
    return np.round(S @ np.diag([*nus, *nus]) @ S.T, 4)


def state(V):
    return gs.State([0] * len(V), V.tolist())


def f(nu):
    return (nu + 0.5) * np.log(nu + 0.5) - (nu - 0.5) * np.log(nu - 0.5)


def symplectic(V):
    return np.sort(np.linalg.eigvals(np.kron([[0, 1], [-1, 0]], np.eye(len(V) // 2)) @ V).imag)[len(V) // 2 :]


def squeezed_pair(third):
    """Two modes squeezed by r with exp(2r) = 1 + t^2, beside a thermal one."""
    c, s = ((1 + t**2 + sign / (1 + t**2)) / 4 for sign in (1, -1))
    return gs.State(
        [0] * 6, sp.diag(sp.Matrix([[c, s], [s, c]]), third, sp.Matrix([[c, -s], [-s, c]]), third)
    )


@pytest.mark.parametrize("seed", range(4))
def test_discord_is_the_minimum_over_measurements(seed):
    V = covariance(seed, [0.55, 0.6 + seed])
    a, b, c = V[::2, ::2], V[1::2, 1::2], V[::2, 1::2]

    def left(x):
        turn = expm(x[1] * np.array([[0, 1], [-1, 0]]))
        size = 1e-9 + np.sin(x[0]) ** 2
        gain = np.linalg.inv(turn @ b @ turn.T + np.diag([size, 1 / size]) / 2)
        return f(np.sqrt(np.linalg.det(a - c @ turn.T @ gain @ turn @ c.T)))

    least = min(minimize(left, [0.5, angle]).fun for angle in (0, 1, 2))
    expected = f(symplectic(b)[0]) - f(symplectic(V)).sum() + least
    assert float(state(V).discord("a", "b")) == pytest.approx(expected, abs=1e-6)


def test_a_party_of_two_modes_is_steered():
    V = covariance(1, [0.51, 0.52, 0.53])
    a, b = [0, 3], [1, 2, 4, 5]
    rest = np.linalg.inv(np.linalg.inv(V)[np.ix_(b, b)])
    assert float(state(V).steering("a")) == pytest.approx(-np.log(2 * symplectic(rest)[0]))
    information = sum(f(symplectic(V[np.ix_(x, x)])).sum() for x in (a, b)) - f(symplectic(V)).sum()
    assert float(state(V).mutual_information("a")) == pytest.approx(information)


def test_pure_modes():
    pair = squeezed_pair(1 + t**2)
    assert float(pair.entropy("a", "b").subs({t: 1})) == 0
    assert float(pair.discord("a", "b").subs({t: 1})) == pytest.approx(f(5 / 8))
    assert float(pair.fisher(t, "a", "b").subs({t: 1})) == pytest.approx(1)
    assert float(pair.fisher(t).subs({t: 1})) == pytest.approx(1 + 4 / 3.75)
    assert gs.kernel(pair.fisher(t))(t=1.0).value == pytest.approx(1 + 4 / 3.75)
    assert gs.kernel(pair.entropy())(t=1.0).value == pytest.approx(f(2))
    assert gs.kernel(pair.discord("a", "b"))(t=1.0).value == pytest.approx(f(5 / 8))


@pytest.mark.parametrize("modes", [1, 2, 3])
def test_fidelity_falls_with_the_fisher_information(modes):
    V, W = (
        sp.Matrix(covariance(k, [0.7, 1, 2][:modes])).applyfunc(lambda x: sp.Rational(str(x))) for k in (0, 1)
    )
    family = gs.State([t] * 2 * modes, V + t * W / 8)
    here, step = family.subs({t: 0}), sp.Rational(1, 10**9)
    loss = 4 * (1 - here.fidelity(family.subs({t: step}))) / step**2
    assert float(loss) == pytest.approx(float(family.fisher(t).subs({t: 0})), rel=1e-6)


def test_the_amplifier_on_its_exceptional_point():
    model, point = gs.example("amplifier"), {"Delta": 0.25, "epsilon": 0.25, "kappa": 1}
    assert float(model.decay_rate().subs(point)) == 0.5
    assert float(model.decay_rate().subs({"Delta": 0, "epsilon": 2, "kappa": 1})) == -1.5
    n = float(gs.observe(model, "occupation").subs(point))
    pairs = complex(gs.observe(model, "a a").subs(point))
    assert float(model.g2(delay=0).subs(point)) == pytest.approx(2 + abs(pairs / n) ** 2)
    with pytest.raises(InputError, match="no parameter x"):
        gs.observe(model, "fisher(x)")


def test_the_closed_form_of_two_modes():
    information = gs.example("two_mode_squeezer").steady_state().fisher("g")
    point = {
        x: sp.Rational(1, 5) if name == "g" else len(name) + k
        for k, (name, x) in enumerate(information.parameters.items())
    }
    assert information.value.is_rational_function()
    assert float(information.value.subs(point)) == pytest.approx(float(information.subs(point)))


def test_against_the_walrus():
    walrus = pytest.importorskip("thewalrus.quantum")
    V, W, d = covariance(0, [0.6, 1, 2]), covariance(1, [0.7, 0.9, 1]), np.arange(6) / 8
    expected = walrus.fidelity(d, V, 0 * d, W, hbar=1)
    assert float(gs.State(d.tolist(), V.tolist()).fidelity(state(W))) == pytest.approx(expected)


def test_driven_g2_and_entropy_against_qutip(tmp_path):
    qutip = pytest.importorskip("qutip")
    path = tmp_path / "driven.toml"
    path.write_text(
        'modes = ["a"]\njumps = ["a"]\n'
        'hamiltonian = "dag(a) a/3 + (a a + dag(a) dag(a))/12 + (a + dag(a))/4"\n'
    )
    model, a = gs.load(path), qutip.destroy(16)
    H = a.dag() * a / 3 + (a * a + a.dag() * a.dag()) / 12 + (a + a.dag()) / 4
    rho = qutip.steadystate(H, [a])
    later = qutip.mesolve(H, a * rho * a.dag(), [0, 1], [a]).states[-1]
    expected = qutip.expect(a.dag() * a, later) / qutip.expect(a.dag() * a, rho) ** 2
    assert float(model.g2(delay=1)) == pytest.approx(expected, rel=1e-5)
    assert float(model.steady_state().entropy()) == pytest.approx(qutip.entropy_vn(rho), rel=1e-5)
