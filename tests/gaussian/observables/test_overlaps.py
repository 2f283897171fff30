"""The overlap and the relative entropy, against density matrices and against Williamson's form."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import gaussym as gs
from gaussym.algebra.rings.trees import replaced
from gaussym.algebra.special.functions import to_complex
from gaussym.cli import main

R, HALF = sp.Rational, sp.S.Half
S, N, M = sp.symbols("s n m", nonnegative=True)


def thermal(n, mean=(0, 0)):
    return gs.State(mean, (n + HALF) * sp.eye(2))


def symplectic(count, seed):
    """A rational symplectic matrix, as a product of two shears."""
    random, one = np.random.default_rng(seed), sp.eye(count)
    A, B = (sp.Matrix(x + x.T) / 5 for x in random.integers(-1, 3, (2, count, count)))
    return one.row_join(A).col_join((0 * one).row_join(one)) * one.row_join(0 * one).col_join(B.row_join(one))


def built(quanta, seed):
    """A mean, a symplectic matrix and the occupations of the normal modes."""
    mean = sp.Matrix([R((seed + k) % 3, 4) for k in range(2 * len(quanta))])
    return mean, symplectic(len(quanta), seed), [*map(sp.sympify, quanta)]


def state(mean, T, quanta):
    return gs.State(mean, (T * sp.diag(*(n + HALF for n in 2 * quanta)) * T.T).expand())


def known_overlap(first, second, s):
    """From the covariances and traces of the two powers, for 0 < s < 1."""
    total, trace = 0, 1
    for (_, T, quanta), p in ((first, mp.mpf(s)), (second, 1 - mp.mpf(s))):
        pairs, T = [(mp.mpf(n + 1) ** p, mp.mpf(n) ** p) for n in quanta], mp.matrix(T)
        total += T * mp.diag([(a + b) / (a - b) / 2 for a, b in 2 * pairs]) * T.T
        trace /= mp.fprod(a - b for a, b in pairs)
    d = mp.matrix(first[0] - second[0])
    return trace * mp.exp(-(d.T * total**-1 * d)[0] / 2) / mp.sqrt(mp.det(total))


def known_entropy(first, second):
    """Minus the slope of the overlap at s = 1."""
    with mp.workdps(90):
        step = mp.mpf(10) ** -30
        return float((1 - known_overlap(first, second, 1 - step)) / step)


def test_one_mode_agrees_with_density_matrices():
    a = np.diag(np.sqrt(np.arange(1, 50)), 1)
    x = [(a + a.T) / 2**0.5, (a - a.T) / 2**0.5 / 1j]

    def prepared(n, z, alpha):
        U = expm(alpha * a.T - np.conj(alpha) * a) @ expm((np.conj(z) * a @ a - z * a.T @ a.T) / 2)
        weights = (n / (n + 1)) ** np.arange(50) / (n + 1)
        rho = U * weights @ U.conj().T
        mean = np.array([np.trace(rho @ y).real for y in x])
        V = np.array([[np.trace(rho @ y @ w).real for y in x] for w in x]) - np.outer(mean, mean)
        return gs.State(mean, (V + V.T) / 2), lambda f: U * f(weights) @ U.conj().T

    (rho, of_rho), (sigma, of_sigma) = prepared(0.3, 0.2j, 0.4), prepared(0.6, 0.1, 0.2 - 0.3j)
    expected = np.trace(of_rho(lambda p: p**0.3) @ of_sigma(lambda p: p**0.7)).real
    assert float(rho.overlap(sigma, 0.3)) == pytest.approx(expected, rel=1e-9)
    expected = np.trace(of_rho(lambda p: p) @ (of_rho(np.log) - of_sigma(np.log))).real
    assert float(rho.relative_entropy(sigma)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([0], [2]),
        ([1, 1], [2, 3]),
        ([0, 1], [2, 2]),
        ([0, 0, 1], [1, 1, 10**7]),
    ],
)
def test_equal_and_pure_modes_are_no_special_case(first, second):
    first, second = built(first, 1), built(second, 2)
    rho, sigma = state(*first), state(*second)
    with mp.workdps(40):
        expected = float(known_overlap(first, second, R(1, 3)))
    assert float(rho.overlap(sigma, R(1, 3))) == pytest.approx(expected, rel=1e-14)
    assert float(rho.relative_entropy(sigma)) == pytest.approx(known_entropy(first, second), rel=1e-14)


@pytest.mark.parametrize("quanta", [[N], pytest.param([N, 0], marks=pytest.mark.slow)])
def test_formulas_and_kernels_agree(quanta):
    first, second = built(quanta, 1), built([3] * len(quanta), 2)
    rho, sigma = state(*first), state(*second)
    at = (*first[:2], [x.subs(N, HALF) for x in first[2]])
    pairs = [(rho.overlap(sigma, R(1, 4)), float(known_overlap(at, second, 0.25)))]
    for found, expected in [*pairs, (rho.relative_entropy(sigma), known_entropy(at, second))]:
        assert to_complex(replaced(found.value, {N: HALF})) == pytest.approx(expected, rel=1e-11)
        assert gs.kernel(found, backend="numpy")({"n": 0.5}).value == pytest.approx(expected, rel=1e-9)


def test_two_modes_without_single_mode_squeezing_have_square_roots():
    T = sp.diag(*(sp.Matrix([[5, x], [x, 5]]) / 4 for x in (3, -3)))
    first, second = (sp.zeros(4, 1), T, [N, sp.S(2)]), (sp.zeros(4, 1), sp.eye(4), [1, 3])
    value = state(*first).overlap(state(*second), S).value
    assert {type(x) for x in value.atoms(sp.Function)} <= {sp.Abs}
    expected = float(known_overlap((*first[:2], [1, 2]), second, 0.25))
    assert float(value.xreplace({N: 1, S: R(1, 4)})) == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
def test_two_modes_are_exported_and_differentiated():
    rho, sigma = state(*built([3, 3], 2)), state(*built([N, 2], 1))
    found, namespace = rho.relative_entropy(sigma), {}
    exec(gs.export(found, "numpy").source, namespace)
    low, high = (known_entropy(built([3, 3], 2), built([1 + R(k, 10**5), 2], 1)) for k in (-1, 1))
    assert namespace["kernel"](n=1.0).value == pytest.approx((low + high) / 2, rel=1e-8)
    assert float(found.diff(N).subs({N: 1})) == pytest.approx((high - low) / 2e-5, rel=1e-7)


@pytest.mark.slow
def test_the_slope_at_the_end_is_the_relative_entropy():
    first, second = built([1, 1, 2], 1), built([3, 3, 3], 2)
    slope = state(*first).overlap(state(*second), S).diff(S).subs({S: 1})
    assert float(slope) == pytest.approx(known_entropy(first, second), rel=1e-13)


def test_integration_leaves_a_pure_state_pure():
    pulsed = (
        'modes = ["a"]\nhamiltonian = "exp(-t^2) (a^2/3 + n a) + h.c."\n' + CAVITY[CAVITY.index("time") :]
    )
    texts = "overlap(at(n, 0), 0)", "fidelity(at(n, 0))"
    overlap, fidelity = (float(gs.observe(gs.loads(pulsed), x).subs({"n": 1, "t": 1})) for x in texts)
    assert overlap == pytest.approx(fidelity, rel=1e-9) and overlap < 0.9


def test_closed_forms_of_thermal_states():
    expected = 1 / ((N + 1) ** S * (M + 1) ** (1 - S) - N**S * M ** (1 - S))
    found = thermal(N).overlap(thermal(M), S)
    assert sp.simplify((found.value - expected).subs(S, R(1, 3))) == 0
    x = sp.Symbol("x", real=True)
    assert thermal(0, (x, 0)).overlap(thermal(0), S).value == sp.exp(-(x**2) / 2)
    assert thermal(M, (x, 0)).relative_entropy(thermal(M)).value.equals(x**2 * sp.log(1 + 1 / M) / 2)


def test_the_power_zero_is_the_projector_on_the_support():
    found = thermal(N).overlap(thermal(3), S)
    assert [float(found.subs({N: n, S: s})) for n in (0, 1) for s in (0, 1)] == [0.25, 1, 1, 1]
    assert gs.kernel(found, backend="numpy")({"n": [0, 1], "s": 0}).value == pytest.approx([0.25, 1])
    assert float(found.subs({N: 0}).minimum(S, 0, 1)) == pytest.approx(0.25, rel=1e-9)
    with pytest.raises(gs.InputError, match="between 0 and 1"):
        thermal(1).overlap(thermal(3), 2)
    with pytest.raises(gs.GaussymError, match="does not hold"):
        found.subs({N: 1, S: 2})


def test_the_relative_entropy_is_infinite_outside_the_support():
    T, zero = symplectic(2, 1), sp.zeros(4, 1)
    sigma = state(zero, T, [0, 3])
    assert float(state(zero, T, [0, 1]).relative_entropy(sigma)) == pytest.approx(np.log(4 / 3))
    assert float(state(zero, T, [R(1, 10**20), 1]).relative_entropy(sigma)) == np.inf
    assert float(thermal(1).relative_entropy(thermal(M)).subs({M: 0})) == np.inf
    assert float(thermal(0).relative_entropy(thermal(M)).subs({M: 0})) == 0
    assert not np.isfinite(
        gs.kernel(thermal(1).relative_entropy(thermal(M)), backend="numpy")({"m": 0}).value
    )


@pytest.mark.slow
def test_quantum_illumination_keeps_its_digits():
    eta, signal, noise = R(1, 10**6), R(1, 100), 20
    a, b, c = eta * signal + noise + HALF, signal + HALF, sp.sqrt(eta * signal * (signal + 1))
    present = gs.State([0] * 4, sp.diag(sp.Matrix([[a, c], [c, b]]), sp.Matrix([[a, -c], [-c, b]])))
    absent = gs.State([0] * 4, sp.diag(noise + HALF, b, noise + HALF, b))
    with mp.workdps(50):
        a, b, c = (mp.mpf(sp.N(x, 50)) for x in (a, b, c))
        r, root = mp.atanh(2 * c / (a + b)) / 2, mp.sqrt((a + b) ** 2 - 4 * c * c)
        T = sp.diag(*(sp.Matrix([[mp.cosh(r), x], [x, mp.cosh(r)]]) for x in (mp.sinh(r), -mp.sinh(r))))
        first = sp.zeros(4, 1), T, [(root + x - 1) / 2 for x in (a - b, b - a)]
        second = sp.zeros(4, 1), sp.eye(4), [noise, signal]
        low, middle, high = (-mp.log(known_overlap(first, second, 0.5 + k / 1024)) for k in (-1, 0, 1))
        expected = float(middle + (high - low) ** 2 / (2 * middle - low - high) / 8)  # a parabola's top
    assert float(-present.overlap(absent, S).minimum(S, 0, 1).map(sp.log)) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


CAVITY = """
modes = ["a"]
hamiltonian = "0"
jumps = [{operator = "a", rate = "n + 1"}, {operator = "dag(a)", rate = "n"}]
time = "t"
initial = "vacuum"
[parameters]
n = "nonnegative"
t = "nonnegative"
"""


@pytest.mark.slow
def test_labels_and_the_appendix_say_what_is_compared():
    model = gs.example("driven_cavity").subs({"Delta": 0, "kappa": 1})
    text = gs.latex(gs.derivation(model, observe=[gs.observe(model, "relative_entropy(at(F, 0))")]))
    assert r"\rho_{F = 0}" in text and "Not derived" not in text


def test_text_compares_two_states_of_one_model():
    model, m = gs.loads(CAVITY), 2 * (1 - np.exp(-1))

    def number(text):
        return float(pickle.loads(pickle.dumps(gs.observe(model, text))).subs({"n": 2, "t": 1}))

    assert number("-diff(relative_entropy(steady), t)") == pytest.approx((2 - m) * np.log((1 + 1 / m) / 1.5))
    assert number("fidelity(vacuum)") == number("fidelity(at(t, 0), a)") == pytest.approx(1 / (m + 1))
    assert number("minimum(overlap(at(n, 0), s), s, 0, 1)") == pytest.approx(1 / (m + 1))
    assert number("overlap(at(n, 2 n), 1/2)") == pytest.approx(
        1 / (((m + 1) * (2 * m + 1)) ** 0.5 - m * 2**0.5)
    )
    for text in ("fidelity(n)", "fidelity(at(n))", "fidelity(at(n, 0, n, 1))", "fidelity(at(x, 0))"):
        with pytest.raises(gs.InputError, match=r"other state|once|parameter"):
            gs.observe(model, text)


def illuminated(signal, noise):
    """The return and the idler of a two-mode squeezed probe, at the reflectivity k."""
    k = sp.Symbol("k", nonnegative=True)
    A, B, C = k * signal + noise + HALF, signal + HALF, sp.sqrt(k * signal * (signal + 1))
    return gs.Channel(sp.zeros(4), sp.diag(sp.Matrix([[A, C], [C, B]]), sp.Matrix([[A, -C], [-C, B]])))


@pytest.mark.parametrize(
    "values", [(R(1, 100), sp.S(20)), pytest.param(sp.symbols("x y", positive=True), marks=pytest.mark.slow)]
)
def test_the_error_exponent_of_a_faint_target(values):
    x, y = values
    found = gs.observe(illuminated(x, y), "limit(-ln(overlap(at(k,0),1/2))/k,k,0)").value
    assert gs.is_zero(found - x * (x + 1) / (sp.sqrt((x + 1) * (y + 1)) + sp.sqrt(x * y)) ** 2)
    assert sp.count_ops(found) < 50


def test_the_relative_entropy_of_a_faint_target():
    x, y = sp.symbols("x y", positive=True)
    found = gs.observe(illuminated(x, y), "limit(relative_entropy(at(k,0))/k,k,0)").value
    expected = x * (x + 1) * sp.log((1 + 1 / x) * (1 + 1 / y)) / (x + y + 1)
    assert float((found / expected).subs({x: 3, y: 2})) == pytest.approx(1)


def test_eval_needs_no_value_for_the_symbol_of_a_limit(tmp_path, capsys):
    path = tmp_path / "noise.toml"
    path.write_text('modes=["a"]\nX="zeros(2,2)"\nY="[[k+1,0],[0,k+1]]"\nparameters={k="nonnegative"}')
    assert main(["eval", str(path), "--observe", "limit(purity(a),k,0)"]) == 0
    assert capsys.readouterr().out.endswith("= 0.5\n")
