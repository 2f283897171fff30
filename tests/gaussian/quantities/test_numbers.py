"""Results without symbols: right at every scale and size, against SciPy and mpmath."""

import pickle

import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy as sp

import gaussym as gs

a, b = gs.Mode("a"), gs.Mode("b")
g, kappa, gamma, t = sp.symbols("g kappa gamma t", positive=True)
SWAP = gs.Generator.from_lindblad(g * (a.dag * b.a + b.dag * a.a), [(kappa, a.a), (gamma, b.a)], [a, b])
WARM = """
modes = ["a"]
hamiltonian = "w dag(a) a"
jumps = ["sqrt(1e3 (n + 1)) a", "sqrt(1e3 n) dag(a)"]
[parameters]
T = "positive"
[definitions]
w = "2 pi 5e9"
n = "bose(hbar_SI w/(kB_SI T))"
"""


def random_drift(modes, seed=0):
    H = np.random.default_rng(seed).normal(size=(2 * modes, 2 * modes)) / (3 * modes)
    return np.kron([[0, 1], [-1, 0]], np.eye(modes)) @ (H + H.T) - np.eye(2 * modes)


@pytest.mark.parametrize("modes", [11, 16])
def test_many_modes_in_floats_come_as_decimals(modes):
    A, one = random_drift(modes), np.eye(2 * modes)
    state, expected = gs.Generator(A, one).steady_state(), scipy.linalg.solve_continuous_lyapunov(A, -one)
    assert state.covariance[0, 1].is_Float
    np.testing.assert_allclose(np.array(state.covariance, dtype=float), expected, atol=1e-14)
    assert float(state.purity()) == pytest.approx(np.linalg.det(2 * expected) ** -0.5, rel=1e-12)
    assert not gs.Generator(A + 2 * one, one).stability()


def test_a_channel_of_many_modes_with_a_drive():
    X, one = scipy.linalg.expm(random_drift(11) / 3), np.eye(22)
    state = gs.Channel(X, one, one[0]).steady_state()
    np.testing.assert_allclose(
        np.array(state.covariance, dtype=float), scipy.linalg.solve_discrete_lyapunov(X, one)
    )
    np.testing.assert_allclose(np.array(state.mean, dtype=float).ravel(), np.linalg.solve(one - X, one[0]))


def test_short_numbers_stay_exact_and_long_ones_are_exact_on_request():
    assert gs.example("amplifier").subs(
        {"Delta": 0, "epsilon": 0.3, "kappa": 1}
    ).steady_state().occupation().value == sp.Rational(9, 32)
    photons = gs.loads(WARM).subs({"T": 0.1}).steady_state().occupation()
    assert photons.value.is_Float
    assert photons.exact().value.has(sp.exp)
    with mpmath.workdps(40):
        x = mpmath.mpf("6.62607015e-34") * 5e9 / mpmath.mpf("1.380649e-24")
        assert abs(photons.value * mpmath.expm1(x) - 1) < 1e-28


@pytest.mark.parametrize(("T", "expected"), [(0, 0), (1e-3, np.exp(-239.9621536683111))])
def test_a_cold_bath(T, expected):
    assert float(gs.observe(gs.loads(WARM), "occupation(a)").subs({"T": T})) == pytest.approx(
        expected, rel=1e-11, abs=0
    )


def test_formulas_keep_the_names_of_definitions():
    photons = gs.loads(WARM).steady_state().occupation()
    assert str(photons.outline) == "n"
    assert {str(name) for name, _ in photons.parts} == {"n", "w", "hbar_SI", "kB_SI"}
    slope = photons.diff("T")
    x, T = 0.2399621536683111 / 0.5, photons.parameters["T"]
    expected = x / 0.5 * np.exp(x) / np.expm1(x) ** 2
    assert [float(slope.subs({"T": 0.5})), float(slope.value.subs(T, 0.5))] == pytest.approx([expected] * 2)


def test_entanglement_after_a_long_time_survives_cancellation():
    model = gs.example("two_mode_squeezer").subs({"g": 5, "kappa1": 1, "kappa2": 1})
    found = model.channel(20).apply(gs.State.vacuum(2)).logarithmic_negativity()
    assert float(found) == pytest.approx(np.log(11), rel=1e-14)
    assert float(found.value.evalf(30, maxn=1000)) == pytest.approx(np.log(11), rel=1e-14)


def test_no_entanglement_is_exactly_zero():
    values = {"Delta": 0, "g": 1e-5, "kappa1": 1, "kappa2": 1, "nth": 1}
    found = gs.example("dimer").steady_state().logarithmic_negativity().subs(values)
    assert (float(found), found.value) == (0, 0)


def test_a_threshold_is_unstable_also_in_multiples_of_pi():
    photons = gs.example("amplifier").steady_state().occupation()
    for unit in (1, sp.pi * 10**9):
        with pytest.raises(gs.UnstableError):
            photons.subs({"Delta": 3 * unit, "epsilon": 5 * unit, "kappa": 8 * unit})


def test_a_bath_can_be_switched_off_unless_it_was_the_last():
    assert SWAP.subs({gamma: 0}).steady_state().covariance == sp.eye(4) / 2
    assert float(SWAP.steady_state().purity().subs({gamma: 0, g: 1, kappa: 1})) == 1
    with pytest.raises(gs.UnstableError):
        SWAP.steady_state().purity().subs({gamma: 0, g: 0, kappa: 1})


def test_a_value_is_found_where_its_formula_divides_by_zero():
    photons = gs.example("amplifier").channel(t).apply(gs.State.vacuum()).occupation()
    assert photons.condition is not sp.true
    # At the threshold one variance grows as 1/2 + t/2, and the other relaxes to 1/4.
    expected = (0.5 + 1 + 0.25 + 0.25 * np.exp(-4) - 1) / 2
    assert float(photons.subs({"Delta": 0, "epsilon": 0.5, "kappa": 1, "t": 2})) == pytest.approx(expected)
    assert float(photons.subs({"Delta": 0, "epsilon": 0.5, "kappa": 1, "t": 0})) == 0


def test_a_misspelt_name_is_told_and_a_cancelled_one_is_not():
    purity = SWAP.steady_state().purity()
    with pytest.warns(gs.GaussymWarning, match="did you mean kappa"):
        purity.subs({"kapa": 1})
    assert float(purity) == 1
    with pytest.raises(gs.InputError, match="declared positive"):
        purity.subs({"kappa": -1})


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        ([[1, 2], [2, 1]], "not positive"),
        ([[1e-34, 0], [0, -1e-60]], "not positive"),
        ([[0.1, 0], [0, 1]], "uncertainty"),
    ],
)
def test_a_covariance_that_is_no_state_is_told(covariance, cause):
    with pytest.warns(gs.GaussymWarning, match=cause):
        gs.State([0, 0], covariance)


def test_a_spectrum_of_classical_noise_is_told():
    model = gs.Generator([[0, 1], [-1, -gamma]], [[0, 0], [0, kappa]], modes=["a"])
    with pytest.warns(gs.GaussymWarning, match="classical"):
        model.spectrum(a.q)


def test_results_can_be_pickled():
    found = gs.observe(gs.example("amplifier"), "diff(purity(a), epsilon) + spectrum(a)").subs(
        {"epsilon": 0.2}
    )
    point = {"Delta": 1, "kappa": 1, "omega": 0.5}
    assert float(pickle.loads(pickle.dumps(found)).subs(point)) == float(found.subs(point))


@pytest.mark.parametrize("text", ["log_negativity(a)", "least_variance(a, b)", "purity"])
def test_derivatives_of_three_modes_match_differences(text):
    c = gs.Mode("c")
    H = g * (a.a * b.a + a.dag * b.dag) + (a.dag * c.a + c.dag * a.a) / 3 + b.q**2 / 7 + c.dag * c.a
    model = gs.Generator.from_lindblad(H, [a.a, 2 * b.a, c.a, c.dag / 5], [a, b, c])
    quantity, at, step = gs.observe(model, text), sp.Rational(1, 4), sp.Rational(1, 10**9)
    above, below = (quantity.subs({g: at + x}).plan.numbers() for x in (step, -step))
    expected = pytest.approx(float((above - below) / (2 * step)), rel=1e-9)
    assert float(quantity.diff(g).subs({g: at})) == expected
    assert gs.kernel(quantity.diff(g), backend="numpy")(g=0.25).value == expected


def test_a_root_of_a_real_quantity_may_be_complex():
    below = (
        gs.observe(gs.example("amplifier"), "occupation(a)").subs({"Delta": 0, "epsilon": 0.3, "kappa": 1})
        - 1
    )
    assert float(abs(below.map(sp.sqrt)) ** 2) == 23 / 32
    assert float(below.map(sp.log).map(sp.im)) == np.pi


def test_a_derivative_has_no_value_at_a_kink():
    slope, point = (
        gs.observe(gs.example("amplifier"), "diff(least_variance, epsilon)"),
        {"Delta": 0, "kappa": 1},
    )
    found = gs.kernel(slope, backend="numpy")(point | {"epsilon": [-0.25, 0, 0.25]})
    np.testing.assert_allclose(found.value, [4 / 9, np.nan, -4 / 9])
    with pytest.raises(gs.InputError, match="kink"):
        str(slope.subs(point | {"epsilon": 0}))


def test_a_derivative_through_an_undefined_function():
    k = sp.Function("k", positive=True)
    with pytest.warns(gs.GaussymWarning, match="time"):
        model = gs.Generator(-k(t) * sp.eye(2), g * sp.eye(2))
    slope = model.steady_state().occupation().diff(t)
    assert float(slope.subs({k(t): t**2}).subs({t: 1, g: 1})) == -1


def test_a_drift_of_numbers_is_judged_while_the_noise_has_symbols():
    model = gs.loads(
        WARM.replace("1e3 n", "x n + 2e3")
        .replace("(n + 1)", "(1 + x n/1e3)")
        .replace('T = "', 'x = "positive"\nT = "')
    )
    with pytest.raises(gs.UnstableError):
        gs.observe(model, "occupation(a)").subs({"x": 1})
