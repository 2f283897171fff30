"""Nested roots, slopes of eigenvalues, bracketed transients, Fisher information and fidelity, by numbers."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import gaussym as gs
from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.special.functions import to_complex
from gaussym.gaussian.observables.definitions import eigenvalue
from gaussym.matrices.jordan.closed_eigenvalues import closed_eigenvalues

g, w = sp.symbols("g w", real=True)
N, M, eta, r, t = sp.symbols("N M eta r t", positive=True)
a, b = gs.Mode("a"), gs.Mode("b")
HALF = sp.S.Half


def pair(damping):
    H = w * a.dag * a.a + b.dag * b.a + g * (a.a + a.dag) * (b.a + b.dag)
    return gs.Generator.from_lindblad(H, [(1, a.a), (damping, b.a)], [a, b])


def spectrum(matrix, point):
    values = np.linalg.eigvals(np.array(matrix.subs(point), float))
    return values[np.lexsort((-values.imag, -values.real.round(9)))]


@pytest.mark.parametrize("point", [(0.25, 2), (1.5, 2), (0.5, -1)])
def test_equal_damping_gives_nested_roots_in_their_order(point):
    point, model = dict(zip((g, w), map(sp.Rational, point), strict=True)), pair(1)
    value = eigenvalue.of(model, None).value
    assert "Eigenvalue" not in str(value)
    assert np.allclose(np.array(value.xreplace(point).evalf(), complex)[:, 0], spectrum(model.drift, point))


@pytest.mark.parametrize("polynomial", [[1, g, w, 3 * g, 9], [1, 0, 4, 0, 6 + g, 0, 4 + 2 * g, 0, w]])
def test_palindromic_quartics_and_even_octics(polynomial):
    matrix = sp.Matrix.companion(sp.Poly(polynomial, t))
    found = [complex(x.subs({g: 0.7, w: -1.3})) for x in closed_eigenvalues(matrix)]
    assert np.allclose(np.poly(found), np.array(sp.Matrix(polynomial).subs({g: 0.7, w: -1.3}), float)[:, 0])


@pytest.mark.parametrize("damping, text", [(1, "eigenvalue(1)"), (3, "eigenvalue(1)"), (3, "decay_rate")])
def test_slopes_agree_with_differences(damping, text):
    model, point = pair(damping), {g: HALF, w: -1}
    above, below = (spectrum(model.drift, {g: 0.5 + h, w: -1})[0] for h in (1e-6, -1e-6))
    true = (above - below) / 2e-6 if text != "decay_rate" else -(above - below).real / 2e-6
    slope = gs.observe(model, f"diff({text}, g)")
    assert to_complex(replaced(slope.value, {g: HALF, w: -sp.S.One})) == pytest.approx(true)
    assert complex(slope.subs(point)) == pytest.approx(true)
    assert gs.kernel(slope, backend="numpy")(g=0.5, w=-1).value == pytest.approx(true)


def test_an_eigenvalue_without_a_closed_form_is_exported():
    model, namespace = pair(3), {}
    made = gs.export(gs.observe(model, "eigenvalue(2)").subs({w: 2}))
    exec(made.source, namespace)
    found = namespace["kernel"](g=[0.25, 3])
    assert made.verification.ran and not found.status.any()
    assert np.allclose(found.value, [spectrum(model.drift, {g: x, w: 2})[1] for x in (0.25, 3)])


def test_an_occupation_after_n_steps_is_a_square():
    n, start = sp.Symbol("n", integer=True, positive=True), sp.diag(N + HALF, HALF, N + HALF, HALF)
    step = gs.channels.loss(eta, "b") @ gs.channels.beam_splitter(g, "a", "b")
    value = step.power(n).apply(gs.State([0] * 4, start, modes=["a", "b"])).occupation("a").value
    assert (value / N).is_Pow
    X = np.diag([1, 0.8]) @ np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    true = 2 * np.linalg.matrix_power(X, 5)[0, 0] ** 2
    assert float(value.subs({n: 5, N: 2, eta: 0.64, g: 0.3})) == pytest.approx(true)


def test_a_transient_is_the_bath_and_a_decaying_excess():
    H, jumps = g * (a.dag * b.a + b.dag * a.a), [(M + 1, a.a), (M, a.dag)]
    state = gs.Generator.from_lindblad(H, jumps, [a, b]).channel(t).apply(gs.State.vacuum(["a", "b"]))
    value, X = state.occupation("a").value, expm(2 * np.array([[-0.5, -0.7j], [-0.7j, 0]]))
    assert M in value.args
    assert float(value.subs({M: 3, g: 0.7, t: 2})) == pytest.approx(3 - 3 * (abs(X[0]) ** 2).sum())


@pytest.mark.parametrize("squeezing", [sp.asinh(sp.sqrt(N)), r])
def test_the_information_on_loss_in_a_twin_beam(squeezing):
    probe = gs.channels.two_mode_squeezer(squeezing, "a", "b").apply(gs.State.vacuum(2))
    value = gs.channels.loss(eta, "a").apply(probe).fisher("eta").value
    assert sp.count_ops(value) < 9 and gs.is_zero(value - sp.sinh(squeezing) ** 2 / (eta * (1 - eta)))


@pytest.mark.parametrize("modes", [1, 2])
@pytest.mark.parametrize("quanta", [(0, 0), (0, 1), (1, 2)])
def test_the_series_of_the_fidelity_agrees_with_its_numbers(modes, quanta):
    start = gs.State(
        [0] * 2 * modes, sp.diag(*[x + HALF for x in quanta[:modes]] * 2), modes=list("ab")[:modes]
    )
    gate = gs.channels.two_mode_squeezer(g, "a", "b") if modes == 2 else gs.channels.squeezer(g, "a")
    fidelity = gate.apply(start).fidelity(start)
    series = fidelity.series("g", 3).value
    true = (1 - float(fidelity.subs({g: sp.Rational(1, 10**4)}))) * 1e8
    assert series.subs(g, 0) == 1 and float((1 - series).subs(g, 1)) == pytest.approx(true, rel=1e-5)


def test_exported_steps_bear_the_names_of_their_formulas():
    shared = g**2 + N * w**2 + 3 * g * w + M * N * g**3 + 5 * M**2 * w
    formula = sp.ImmutableMatrix([g / shared, w / shared, N / shared])
    name = gs.readable(formula).definitions[0].label
    source = gs.export(formula).source
    assert f"    {name} = " in source and "abs_g = " in source and "Steps are named after" in source


def test_a_definition_of_the_model_names_a_step(tmp_path):
    path = tmp_path / "cavity.toml"
    path.write_text(
        'modes = ["a"]\njumps = ["sqrt(total) a", "dag(a)"]\n[parameters]\nx = "positive"\ny = "positive"\n'
        '[definitions]\ntotal = "exp(x y)"'
    )
    source = gs.export(gs.load(path)).source
    assert "    total = " in source and "#   total = exp(x*y)" in source
