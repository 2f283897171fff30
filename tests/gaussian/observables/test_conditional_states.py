"""Measured modes, against the Schur complement of SciPy's steady state with the losses as beam splitters."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_continuous_lyapunov

import gaussym as gs
from gaussym.cli import main

PAIR = gs.example("two_mode_squeezer")
POINT = {"g": 0.3, "kappa1": 1, "kappa2": 2}


def steady(model):
    return solve_continuous_lyapunov(np.array(model.A, float), -np.array(model.D, float))


def measured(V, count, homodynes=(), heterodynes=()):
    """Each is (mode, angle, efficiency) or (mode, efficiency); all are taken in one step."""
    one, seen, noise, gone = np.eye(len(V)), [], [], []
    for k, angle, eta in homodynes:
        seen.append(np.sqrt(eta) * (np.cos(angle) * one[k] + np.sin(angle) * one[k + count]))
        noise, gone = [*noise, (1 - eta) / 2], [*gone, k, k + count]
    for k, eta in heterodynes:
        seen += [np.sqrt(eta) * one[k], np.sqrt(eta) * one[k + count]]
        noise, gone = [*noise, *[(1 - eta) / 2 + 1 / 2] * 2], [*gone, k, k + count]
    C, kept = np.array(seen), [k for k in range(len(V)) if k not in gone]
    return (V - V @ C.T @ np.linalg.solve(C @ V @ C.T + np.diag(noise), C @ V))[np.ix_(kept, kept)]


def test_several_modes_at_once_or_in_turn():
    model = gs.loads("""modes = ["a", "b", "c"]
        hamiltonian = "0.2 dag(a) dag(b) + 0.4 I dag(b) c + 0.1 a c + b + h.c. + 0.3 dag(b) b"
        jumps = ["a", "1.2 b", "0.3 dag(b)", "c"]""")
    first, second = gs.Homodyne("c", 0.7, 0.8), gs.Heterodyne(gs.Mode("a"), 0.6)
    expected = measured(steady(model), 3, [(2, 0.7, 0.8)], [(0, 0.6)])
    for state in (model.given(first, second), pickle.loads(pickle.dumps(model.given(second))).given(first)):
        assert state.modes == ("b",)
        assert np.allclose(np.array(state.covariance, float), expected, rtol=1e-12)
        assert np.allclose(*(np.array(x.mean, float) for x in (state, model.state().reduced("b"))))
    lossy = gs.channels.loss(0.5, "b").apply(state)
    assert float(lossy.variance(gs.Mode("b").q)) == pytest.approx(expected[0, 0] / 2 + 1 / 4)
    nested = gs.observe(model, "given(given(variance(p_b), homodyne(c, 0.7, 0.8)), heterodyne(a, 0.6))")
    assert float(nested) == pytest.approx(expected[1, 1])


@pytest.mark.parametrize("eta", [0, 0.4, 1])
def test_formula_number_and_kernel_agree_with_a_free_angle_and_efficiency(eta):
    found = gs.observe(PAIR, "given(1/purity^2 + dag(a) a, homodyne(b, theta, eta))")
    V = measured(steady(PAIR.subs(POINT)), 2, [(1, 0.5, eta)])
    point, expected = POINT | {"theta": 0.5, "eta": eta}, 4 * np.linalg.det(V) + (np.trace(V) - 1) / 2
    assert {x.name for x in found.variables} == {"eta", "theta"}
    assert float(found.subs(point)) == pytest.approx(expected)
    assert float(found.value.subs({x: point[k] for k, x in found.parameters.items()})) == pytest.approx(
        expected
    )
    assert gs.kernel(found)(**point).value == pytest.approx(expected)
    with pytest.raises(gs.UnstableError):
        found.subs(point | {"eta": 1.1})


def test_operations_stand_inside_or_outside():
    def variance(g):
        return measured(steady(PAIR.subs(POINT | {"g": g})), 2, heterodynes=[(1, 1)])[0, 0]

    slope = (variance(0.30001) - variance(0.29999)) / 2e-5
    for text in (
        "given(diff(variance(q_a), g), heterodyne(b))",
        "diff(given(variance(q_a), heterodyne(b)), g)",
    ):
        assert float(gs.observe(PAIR, text).subs(POINT)) == pytest.approx(slope)
    information = gs.observe(PAIR, "given(fisher(g), heterodyne(b))").subs(POINT)
    assert float(information) == pytest.approx(slope**2 / (variance(0.3) ** 2 - 1 / 4))  # a thermal state


def test_classical_variables_are_conditioned_too():
    model = gs.example("cold_damping").subs({"G": 0.5, "kappa": 5, "g": 1, "w": 3, "gamma": 0.01, "n": 9})
    state = model.given(gs.Homodyne("a", sp.pi / 2))
    assert state.variables == model.variables
    assert np.allclose(np.array(state.covariance, float), measured(steady(model), 2, [(0, np.pi / 2, 1)]))


def test_strong_squeezing_keeps_its_digits():
    r = sp.Symbol("r", positive=True)
    left = gs.channels.two_mode_squeezer(r).apply(gs.State.vacuum(2)).given(gs.Homodyne(1))
    variance = left.variance(gs.Mode("a").q)
    for number in (float(variance.subs({r: 20})), gs.kernel(variance)(r=20).value):
        assert number == pytest.approx(1 / (2 * np.cosh(40)), rel=1e-8, abs=0)


def test_a_detector_weakens_a_susceptibility():
    model = gs.loads('modes = ["a"]\n[ports]\nline = {operator = "a", rate = "2"}')
    whole = model.susceptibility(("line", sp.pi / 2), gs.Mode("a").q, frequency=0)
    lossy = model.susceptibility(gs.Homodyne("line", sp.pi / 2, 0.25), gs.Mode("a").q, frequency=0)
    assert abs(complex(whole)) == pytest.approx(np.sqrt(2))
    assert complex(lossy) == pytest.approx(complex(whole) / 2)


def test_labels_and_the_appendix_say_what_is_measured():
    text = "entropy(a) - given(entropy(a), homodyne(b, 0, 1/2))"
    written = gs.latex(gs.derivation(PAIR.subs({"kappa1": 1, "kappa2": 1}), observe=[text]))
    assert r"\right|_{\mathrm{hom}(b, 0, " in written
    assert "has been measured" in written


def test_an_efficiency_is_an_argument_on_the_command_line(tmp_path, capsys):
    path = str(tmp_path / "pair.toml")
    main(["examples", "two_mode_squeezer", "-o", path])
    values = ["g=0.4", "kappa1=1", "kappa2=1", "eta=1/16"]
    assert main(["eval", path, *values, "--observe", "given(variance(q_a), homodyne(b, 0, eta))"]) == 0
    assert "1.25" in capsys.readouterr().out


def test_a_definition_may_be_called_given():
    model = gs.loads('modes = ["a"]\njumps = ["a"]\n[definitions]\ngiven = "3"')
    assert float(gs.observe(model, "given (1 + purity)")) == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("given(purity(b), homodyne(b))", "no mode b"),
        ("given(spectrum(a), homodyne(b))", "outside given"),
        ("given(purity, b)", "write it like homodyne"),
        ("given(purity, heterodyne(b, 1, 1))", "write it like homodyne"),
        ("given(purity, homodyne(z))", "no mode or port z"),
        ("given(purity, homodyne(b, 0, 2))", "between 0 and 1"),
        ("given(purity, homodyne(b, a))", "must be real"),
        ("given(purity, homodyne(a), homodyne(b))", "no mode is left"),
        ("given(purity, homodyne(b), homodyne(b, 1))", "measured twice"),
        ("homodyne(b)", "follows an observable"),
    ],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.observe(PAIR, text)


def test_a_mode_is_measured_after_a_port_was_watched():
    model = gs.loads("""modes = ["a", "b"]
        hamiltonian = "0.3 I dag(a) dag(b) + h.c."
        jumps = ["b"]
        ports = {line = {operator = "a", rate = "1"}}""")
    watched = np.array(model.given(gs.Heterodyne("line", 0.5)).covariance, float)
    found = gs.observe(model, "given(variance(q_a), homodyne(b), heterodyne(line, 0.5))")
    assert float(found) == pytest.approx(measured(watched, 2, [(1, 0, 1)])[0, 0])


@pytest.mark.slow
def test_many_measurements_have_numbers_kernels_and_slopes():
    model = gs.loads("""modes = ["a", "b", "c", "d"]
        hamiltonian = "g dag(a) (dag(b) + I dag(c) + d) + 0.2 b d + h.c."
        jumps = ["a", "1.1 b", "1.2 c", "1.3 d"]
        parameters = {g = "positive"}""")
    found = gs.observe(model, "given(variance(q_a), homodyne(b, 1, 0.5), heterodyne(c, 0.9), heterodyne(d))")
    low, middle, high = (
        measured(steady(model.subs({"g": g})), 4, [(1, 1, 0.5)], [(2, 0.9), (3, 1)])[0, 0]
        for g in (0.19999, 0.2, 0.20001)
    )
    assert gs.kernel(found)(g=0.2).value == pytest.approx(middle, rel=1e-10)
    assert float(found.diff("g").subs({"g": 0.2})) == pytest.approx((high - low) / 2e-5)


def test_an_output_mode_is_not_measured_beside_its_watched_port():
    model = gs.loads("""modes = ["a"]
        ports = {line = {operator = "a", rate = "1"}}
        outputs = {c = {port = "line", filter = "exp(-tau)"}}""")
    with pytest.raises(gs.InputError, match="detector absorbs that light"):
        float(model.given(gs.Homodyne("c"), gs.Homodyne("line")).occupation())
