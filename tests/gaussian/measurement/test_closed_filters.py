"""The printed form of conditional variances, and where they hold."""

import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs

a, b = map(gs.Mode, "ab")
g, kappa, gamma = sp.symbols("g kappa gamma", positive=True)
n = sp.Symbol("n", nonnegative=True)
LINE = {"line": {"operator": a.a, "rate": kappa}}


def test_a_steady_variance_stays_factored_under_one_bound_on_the_efficiency():
    jumps = [(gamma * (n + 1), b.a), (gamma * n, b.dag)]
    model = gs.Generator.from_lindblad(-2 * g * a.q * b.q, jumps, [a, b], ports=LINE)
    found = gs.observe(model, "given(variance(q_b),homodyne(line,pi/2,eta))")
    assert set(str(found).split("holds where: ")[1].split(" and ")) == {"eta > 0", "eta ≤ 1"}
    assert found.value.has(2 * n + 1) and not found.value.has(sp.sqrt(gamma))
    point = {"g": 1, "kappa": 3, "gamma": 2, "n": 5, "eta": sp.S.Half}
    value = found.value.subs({x: point[x.name] for x in found.value.free_symbols})
    assert float(value) == pytest.approx(float(found.subs(point)))


def test_a_transient_is_in_tanh_and_holds_at_the_threshold(tmp_path):
    path = tmp_path / "opo.toml"
    path.write_text(
        'modes=["a"]\ntime="t"\nhamiltonian="I chi/2 (a^2-dag(a)^2)"\ninitial={a={occupation=1}}\n'
        'ports={line={operator="a",rate=2}}\nparameters={chi="positive",t="nonnegative"}'
    )
    q, p = (gs.observe(gs.load(path), f"given(variance({x}_a),homodyne(line,0,1/2))") for x in "qp")
    assert q.value.has(sp.tanh) and not q.value.has(sp.cosh)
    flow = solve_ivp(lambda _, V: [1 - 4 * V[0] - 2 * (V[0] - 0.5) ** 2, 1], (0, 1), [1.5, 1.5], rtol=1e-9)
    for found, expected in zip((q, p), flow.y[:, -1], strict=True):
        point = dict.fromkeys(found.value.free_symbols, 1)
        assert found.condition.subs(point)
        assert float(found.value.subs(point)) == pytest.approx(expected, rel=1e-5)
