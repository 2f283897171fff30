"""Rotating frames and pulses, against SciPy's integration of the matrices as they were typed."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import gaussym as gs
from gaussym.cli.main import main

a, b, c = map(gs.Mode, "abc")
t = sp.Symbol("t", nonnegative=True)
g, kappa, w = sp.symbols("g kappa w", positive=True)
delta, mu = sp.symbols("delta mu", real=True)
START = {"a": {"amplitude": 1 + sp.I, "occupation": 1}}


def coupling(strength, frequency, operator, adjoint):
    return strength * (sp.exp(-sp.I * frequency * t) * operator + sp.exp(sp.I * frequency * t) * adjoint)


def model(H, modes, **options):
    options = options or {"initial": START}
    return gs.Generator.from_lindblad(H, [(kappa, x.a) for x in modes], modes, time=t, **options)


def amplifier(frequency=delta, **options):
    return model(coupling(g, frequency, a.dag * b.dag, a.a * b.a), [a, b], **options)


def squeezer(drive=w, **options):
    H = coupling(g / 2, 2 * w, a.dag**2, a.a**2) + coupling(1, drive, a.dag, a.a)
    return model(H, [a], **options)


def loop(third):
    sides = (delta, a, b), (mu, b, c), (third, a, c)
    return model(sum(coupling(g, x, y.dag * z.a, z.dag * y.a) for x, y, z in sides), [a, b, c])


def integrated(generator, point, end, start=True):
    """Mean, covariance and X, from `START` or from the vacuum."""
    values = {generator.parameters[name]: x for name, x in point.items()}
    typed = sp.lambdify(t, [x.subs(values) for x in (generator.A, generator.D, generator.u)])
    n = 2 * len(generator.modes)
    first = np.hstack([np.zeros((n, 1)), np.eye(n) / 2, np.eye(n)])
    for k in (0, n // 2) if start else ():
        first[k, 0], first[k, k + 1] = np.sqrt(2), 1.5

    def rate(s, y):
        (A, D, u), (d, V, X) = typed(s * end), np.hsplit(y.reshape(n, -1), [1, n + 1])
        return end * np.hstack([A @ d + u, A @ V + V @ A.T + D, A @ X]).ravel()

    last = solve_ivp(rate, (0, 1), first.ravel(), method="DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    return np.hsplit(last.reshape(n, -1), [1, n + 1])


def close(found, expected):
    np.testing.assert_allclose(np.array(found, dtype=float).ravel(), np.ravel(expected), rtol=1e-7, atol=1e-8)


def test_the_frame_is_the_symmetric_one():
    assert amplifier().rotating_frame().frequencies == {"a": delta / 2, "b": delta / 2}
    splitter = model(coupling(g, delta, a.dag * b.a, b.dag * a.a), [a, b, c])
    assert splitter.rotating_frame().frequencies == {"a": delta / 2, "b": -delta / 2, "c": 0}
    assert squeezer().rotating_frame().frequencies == {"a": w}
    assert amplifier().subs({delta: 0}).rotating_frame().frequencies == {"a": 0, "b": 0}


def squeezed_port():
    port = {"operator": a.a, "rate": kappa, "occupation": 1, "squeezing": sp.exp(-2 * sp.I * w * t + sp.I)}
    return gs.Generator.from_lindblad(0, [], [a], ports={"line": port}, time=t, initial=START)


def from_matrices():
    cos, sin = sp.cos(w * t + 1), sp.sin(w * t + 1)
    A = [[g * cos - 1, g * sin], [g * sin, -g * cos - 1]]
    return gs.Generator(A, sp.eye(2), time=t, initial=START, modes=["a"])


@pytest.mark.parametrize(
    ("build", "point", "end"),
    [
        (amplifier, {"g": 1, "delta": 0, "kappa": 1}, 2),
        (amplifier, {"g": 1, "delta": -2, "kappa": 1}, 2),  # an exceptional point
        (amplifier, {"g": 2, "delta": 1, "kappa": 1}, 1),  # above threshold
        (amplifier, {"g": 1.3e6, "delta": 2 * sp.pi * 10**6, "kappa": 2e5}, 3e-6),
        (squeezer, {"g": 0.3, "w": 2, "kappa": 1}, 1.5),
        (squeezed_port, {"w": 2, "kappa": 1}, 1.5),
        (from_matrices, {"w": 3, "g": 2}, 1.5),
        (lambda: loop(delta + mu), {"g": 1, "delta": 0.7, "mu": -2, "kappa": 0.5}, 2),
    ],
)
def test_states_and_channels_are_in_the_typed_frame(build, point, end):
    generator = build()
    mean, covariance, X = integrated(generator, point, end)
    at = generator.subs(point | {"t": end})
    close(at.state().mean, mean)
    close(at.state().covariance, covariance)
    close(gs.kernel(generator.channel(t))(**{x: float(y) for x, y in point.items()}, t=end).X, X)


def test_a_formula_holds_on_both_sides_of_the_exceptional_point():
    generator = amplifier().subs({kappa: 0})
    formula = pickle.loads(pickle.dumps(generator)).state().expectation(a.q * b.p).value
    for mismatch in (0, 2, 5):
        mean, covariance, _ = integrated(generator, {"g": 1, "delta": mismatch}, 1.2)
        found = complex(formula.subs({g: 1, delta: mismatch, t: sp.Rational(6, 5)}).n())
        assert found == pytest.approx(covariance[0, 3] + mean[0, 0] * mean[3, 0])


def test_phases_that_no_frame_removes_are_integrated_until_they_match():
    generator, point = loop(w), {"g": 1, "delta": 0.7, "mu": 2, "kappa": 0.5, "w": 1}
    for unmatched in (generator, squeezer(3 * w), model(g * sp.cos(w * t) * a.q**2, [a])):
        with pytest.raises(gs.InputError, match="every rotating frame"):
            unmatched.rotating_frame()
    close(generator.subs(point | {"t": 1}).state().mean, integrated(generator, point, 1)[0])
    frequencies = generator.subs({w: delta + mu}).rotating_frame().frequencies
    assert sp.expand(frequencies["a"] - frequencies["c"]) == delta + mu


def test_the_structure_is_that_of_the_generator_in_the_frame():
    generator = amplifier()
    for mismatch, size, stable in ((2, 2, True), (-2, 2, True), (1, 1, False)):
        point = generator.subs({g: 1, kappa: 1, delta: mismatch})
        assert max(x.size for x in point.jordan_blocks()) == size
        assert bool(point.stability()) is stable
    by_hand = gs.Generator.from_lindblad(
        g * (a.dag * b.dag + a.a * b.a) - delta * (a.dag * a.a + b.dag * b.a) / 2,
        [(kappa, a.a), (kappa, b.a)],
        [a, b],
    )
    assert generator.rotating_frame().model == by_hand
    assert str(generator.exceptional_points()) == str(by_hand.exceptional_points())
    assert generator.gauge().covariance == by_hand.gauge().covariance
    assert generator.eliminate("b", small="g").A == by_hand.eliminate("b", small="g").A
    with pytest.raises(gs.InputError, match=r"rotating_frame\(\)"):
        generator.steady_state()


def test_the_periodic_state_its_average_and_the_multipliers():
    generator, point = squeezer(period=2 * sp.pi / w), {"g": 0.3, "w": 2, "kappa": 3}
    mean, covariance, _ = integrated(generator, point, 6 * np.pi + 0.4, start=False)
    close(generator.subs(point | {"t": 0.4}).state().covariance, covariance)
    close(generator.state().mean.subs({g: 0.3, w: 2, kappa: 3, t: 0.4}), mean)
    average = generator.state().variance(a.q).average()
    close(average.value.subs({g: 0.3, w: 2, kappa: 3}), np.trace(covariance) / 2)
    close(gs.kernel(average)(**point).value, np.trace(covariance) / 2)
    half = amplifier(w, period=2 * sp.pi / w)  # its frame turns by half a turn in a period
    mean, covariance, _ = integrated(half, point, 4 * np.pi, start=False)
    close(half.subs(point).floquet().steady_state().covariance.evalf(), covariance)
    multipliers = np.linalg.eigvals(integrated(half, point, np.pi)[2])
    found = np.array(half.subs(point).eigenvalues().value.evalf(), dtype=complex).ravel()
    close(np.sort(found.real), np.sort(multipliers.real))


@pytest.mark.parametrize(
    ("shape", "options", "settling"),
    [(sp.Heaviside(1 - t), {"initial": START}, 0), (sp.sign(sp.sin(sp.pi * t)), {"period": 2}, 8)],
)
def test_pulses_are_exported(shape, options, settling):
    generator, code = model(shape * a.q**2 + a.q, [a], **options).subs({kappa: 6}), {}
    exec(gs.export(generator.state(), to="numpy").source, code)
    for time in (0.5, 2, 3.5):
        mean, covariance, _ = integrated(generator, {}, settling + time)
        close(code["kernel"](t=time)[0], covariance)
        close(code["kernel"](t=time)[1], mean)
        close(generator.subs({t: time}).state().covariance, covariance)


def test_an_average_in_laboratory_units():
    text = """
        modes = ["a"]
        time = "t"
        period = "pi/w"
        hamiltonian = "g (exp(-2 I w t) dag(a)^2 + exp(2 I w t) a^2)/2 + w dag(a) a"
        jumps = ["sqrt(kappa) a"]
        [definitions]
        w = "2 pi 1.3e6"
        kappa = 4e6
        [parameters]
        g = "positive"
        t = "nonnegative"
    """
    average = gs.observe(gs.loads(text), "average(variance(q_a))").value
    assert float(average.subs({g: 10**6})) == pytest.approx(2 / 3)  # 1/(2 - 8 g^2/kappa^2)


def test_pulses_have_the_jordan_blocks_of_their_period():
    pushed = sp.Heaviside(sp.sin(sp.pi * t)) * g * a.p**2
    generator = model(pushed, [a], period=2)
    assert [(x.eigenvalue, x.size) for x in generator.jordan_blocks()] == [(sp.exp(-kappa), 2)]
    assert generator.exceptional_points().strata


def test_eval_and_derive_name_the_frame(tmp_path, capsys):
    path = tmp_path / "wave.toml"
    path.write_text(
        'modes = ["a"]\ntime = "z"\nhamiltonian = "g (exp(-I k z) dag(a)^2 + exp(I k z) a^2)/2"\n'
        '[initial]\n[parameters]\ng = "positive"\nk = "real"\nz = "nonnegative"\n'
    )
    assert main(["eval", str(path), "g=1", "k=2", "z=1", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["rotating_frame"] == {"a": 1} and not record["estimated"]
    assert [x["size"] for x in record["jordan_blocks"]] == [2]
    assert main(["derive", str(path)]) == 0
    assert "frequency of a: k/2" in capsys.readouterr().out
