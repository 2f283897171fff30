"""Limits and series, against textbook forms and against the exact result close to the limit."""

import pickle

import numpy as np
import pytest
import sympy as sp

import gaussym as gs

x, y = sp.symbols("x y", real=True)
g, kappa, gamma, t = sp.symbols("g kappa gamma t", positive=True)
a, b = gs.Mode("a"), gs.Mode("b")
TINY = sp.Rational(1, 10**6)
COOLER, AMPLIFIER = gs.example("optomechanics"), gs.example("amplifier")
FLOOR = gs.observe(COOLER, "limit(limit(occupation(b), gamma, 0), g, 0)")
RED = {"Delta": -1, "omega_m": 1, "kappa": sp.Rational(1, 5)}


def given(value):
    return gs.Quantity("f", value)


def test_the_cooling_floor_holds_on_the_red_side_only():
    Delta, omega, width = (COOLER.parameters[name] for name in RED)
    assert gs.is_zero(FLOOR.value + ((Delta + omega) ** 2 + width**2 / 4) / (4 * Delta * omega))
    assert FLOOR.condition.canonical == (Delta < 0)
    assert float(pickle.loads(pickle.dumps(FLOOR)).subs(RED)) == pytest.approx(1 / 400)
    with pytest.raises(gs.UnstableError):
        FLOOR.subs(RED | {"Delta": 1})
    values = gs.kernel(FLOOR)(Delta=[-1, 1, -1], omega_m=1, kappa=[0.2, 0.2, 0], nth=1).value
    np.testing.assert_allclose(values, [1 / 400, np.nan, np.nan])


def test_the_order_of_limits_matters_and_is_shown():
    other = gs.observe(COOLER, "occupation(b)").limit("g", 0).limit("gamma", 0)
    assert other.value == COOLER.parameters["nth"]
    assert other.label == "limit(limit(occupation(b), g, 0), gamma, 0)"
    assert r"\lim_{g \to 0} \lim_{\gamma \to 0}" in gs.latex(FLOOR)


def test_a_rate_that_is_switched_off_afterwards():
    share = given(gamma / (gamma + g**2)).limit(g, 0)
    assert (share.value, share.subs({gamma: 0}).value) == (1, 0)
    rate = sp.Symbol("rate", nonnegative=True)
    run = gs.kernel(given(rate / (rate + g**2)).limit(g, 0))
    np.testing.assert_array_equal(run(rate=[1, 0]).value, [1, np.nan])
    with pytest.raises(gs.UnstableError):
        share.subs({gamma: kappa}).subs({kappa: 0})


def test_parameters_that_are_small_together():
    weak = gs.observe(COOLER, "limit(occupation(b), [g, gamma: 2], 0)")
    point = RED | {"g": TINY, "gamma": 3 * TINY**2, "nth": 7}
    assert float(weak.subs(point)) == pytest.approx(float(gs.observe(COOLER, "occupation(b)").subs(point)))
    assert gs.is_zero(given(1 / (kappa + g)).series([g, "1/kappa"], 4).value - 1 / kappa + g / kappa**2)


@pytest.mark.parametrize("text", ["occupation(a)", "least_variance(a)", "entropy(a)", "purity"])
def test_the_error_of_a_series_has_its_order(text):
    exact = gs.observe(AMPLIFIER, text)
    point = {"Delta": sp.Rational(1, 3), "kappa": 1, "epsilon": -TINY}
    assert abs(float((exact - exact.series("epsilon", 5)).subs(point))) < 100 * TINY**5


@pytest.mark.parametrize(
    ("value", "point", "expected"),
    [
        ((sp.sqrt(1 + g) - 1) / g, 0, sp.S.Half),
        (sp.sqrt(g**2 + kappa * g) - g, sp.oo, kappa / 2),
        (g * sp.log(g), 0, 0),
        (sp.Max(0, y + g), 0, sp.Max(0, y)),
        (sp.Abs(y * g + g**2) / g, 0, sp.Abs(y)),
        ((1 + kappa / g) ** g, sp.oo, sp.exp(kappa)),
        (1 / (sp.exp(kappa / g) - 1), 0, 0),
        (g / (sp.exp(kappa * g) - 1), 0, 1 / kappa),
        (sp.log(sp.cosh(kappa * g)) / g, sp.oo, kappa),
        (sp.tanh(g) + sp.exp(-g) * sp.cos(g), sp.oo, 1),
    ],
)
def test_functions(value, point, expected):
    assert gs.is_zero(given(value).limit(g, point).value - expected)


@pytest.mark.parametrize(
    ("value", "point", "message"),
    [
        (sp.Abs(x) / x, 0, "1 from above and -1 from below"),
        (1 / x**2, 0, "diverges"),
        (sp.log(x**2), 0, "diverges"),
        (sp.cos(x), sp.oo, "oscillating"),
        (sp.exp(-x), -sp.oo, "grows"),
        (sp.exp(x) * (sp.sqrt(1 + sp.exp(-x)) - 1), sp.oo, "cancel"),
        (sp.floor(x), 0, "no expansion of floor"),
    ],
)
def test_what_has_no_limit_is_refused(value, point, message):
    with pytest.raises(gs.GaussymError, match=message):
        _ = given(value).limit(x, point).value


def test_sides():
    assert given(sp.Abs(x) / x).limit(x, 0, side="-").value == -1
    squeezing = gs.observe(AMPLIFIER.subs({"Delta": 0}), "limit(least_variance(a), epsilon, kappa/2)")
    assert squeezing.value == sp.Rational(1, 4)


@pytest.mark.parametrize(
    "text",
    ["limit(purity, kappa, -oo)", "limit(purity, kapa, 0)", "series(purity, kappa, 0)", "limit(purity)"],
)
def test_bad_arguments(text):
    with pytest.raises(gs.InputError):
        gs.observe(AMPLIFIER, text)


def test_transients_end_in_the_steady_state():
    late = AMPLIFIER.channel(t).apply(gs.State.vacuum(1)).occupation().limit(t, sp.oo)
    steady = AMPLIFIER.steady_state().occupation()
    assert gs.is_zero(late.value - steady.value)
    assert late.condition == steady.condition


def test_entanglement_saturates_on_both_sides_of_the_threshold():
    model = gs.Generator.from_lindblad(g * (a.dag * b.dag + a.a * b.a), [(kappa, a.a), (kappa, b.a)], [a, b])
    late = model.channel(t).apply(gs.State.vacuum(2)).logarithmic_negativity("a", "b").limit(t, sp.oo)
    values = gs.kernel(late)(g=[0.25, 2], kappa=1).value
    np.testing.assert_allclose(values, np.log([1.5, 5]))


def test_a_laboratory_model_follows_its_definitions():
    phonons = gs.observe(gs.example("membrane_si"), "occupation(b)")
    point = {"Delta": 7e6, "T": 4}
    dark = float(phonons.subs(point | {"P": 1e-30}))
    assert float(phonons.limit("P", 0).subs(point)) == pytest.approx(dark)
    point = {"Delta": 7e6, "P": 1e-6}
    cold = float(phonons.subs(point | {"T": 1e-7}))
    assert float(phonons.limit("T", 0).subs(point)) == pytest.approx(cold)
