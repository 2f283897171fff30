"""Nonlinear observables print as a textbook has them, and equal their definitions."""

import random

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.gaussian.protocol.vocabulary import Way

g, k, c, n, t = sp.symbols("g kappa gamma n t", positive=True)
Delta = sp.Symbol("Delta", real=True)
a, b = gs.Mode("a"), gs.Mode("b")
PAIRS, PUMP = g * (a.dag * b.dag + a.a * b.a), sp.I * g * (a.dag**2 - a.a**2) / 2
WARM = [(k * (n + 1), a.a), (k * n, a.dag)]
model = gs.Generator.from_lindblad

FREE = model(PAIRS, [], [a, b]).channel(t).apply(gs.State.vacuum(2))
LOSSY = model(PAIRS, [(k, a.a), (k, b.a)], [a, b]).channel(t).apply(gs.State.vacuum(2))
STEADY = model(PAIRS, [(k, a.a), (k, b.a)], [a, b]).steady_state()
UNEQUAL = model(PAIRS, [(k, a.a), (c, b.a)], [a, b])
SPLITTER = model(g * (a.dag * b.a + b.dag * a.a), [*WARM, (k, b.a)], [a, b]).steady_state()
DEGENERATE = model(PUMP, [(k, a.a)], [a]).steady_state()
APART = model(PUMP, [(k, a.a), (c * (n + 1), b.a), (c * n, b.dag)], [a, b]).steady_state()
BATH = [sp.cosh(g) * x.a + sp.sinh(g) * y.dag for x, y in ((a, b), (b, a))]
DETUNED = model(PUMP + Delta * a.dag * a.a, WARM, [a]).steady_state()


@pytest.mark.parametrize(
    ("quantity", "printed"),
    [
        (FREE.logarithmic_negativity(), 2 * g * t),
        (LOSSY.logarithmic_negativity(), sp.log((k + 2 * g) / (k + 2 * g * sp.exp(-t * (k + 2 * g))))),
        (STEADY.logarithmic_negativity(), sp.log((k + 2 * g) / k)),
        (SPLITTER.logarithmic_negativity(), 0),
        (APART.logarithmic_negativity(), 0),
        (APART.entropy(), APART.entropy("a").value + APART.entropy("b").value),
        (model(0, BATH, [a, b]).steady_state().logarithmic_negativity(), 2 * g),
        (DEGENERATE.least_variance(), k / (k + 2 * g) / 2),
        (DEGENERATE.variance(a.q), k / (k - 2 * g) / 2),
        (DEGENERATE.purity(), sp.sqrt(k**2 - 4 * g**2) / k),
    ],
)
def test_the_closed_form_is_the_printed_one(quantity, printed):
    assert quantity.value == printed


def test_the_condition_that_was_used_stays():
    assert STEADY.logarithmic_negativity().condition == (k - 2 * g > 0)


def test_a_real_decay_rate_has_no_real_part_taken():
    assert not gs.observe(UNEQUAL, "decay_rate").value.has(sp.re)


@pytest.mark.parametrize("state", [FREE, LOSSY, UNEQUAL.steady_state(), SPLITTER, APART, DETUNED])
def test_resolved_and_unresolved_forms_agree_within_the_condition(state):
    quantities = [state.purity(), state.least_variance(), state.symplectic_eigenvalues()]
    if len(state.modes) == 2:
        quantities += [state.logarithmic_negativity(), state.steering("a", "b")]
    draw, symbols = random.Random(0), (g, k, c, n, t, Delta)
    points = [{s: sp.Float(draw.uniform(-2 * (s is Delta), 2), 40) for s in symbols} for _ in range(16)]
    for quantity in quantities:
        inside = [point for point in points if quantity.condition.xreplace(point)]
        assert inside
        for point in inside[:5]:
            forms = quantity.value, quantity.plan.recipe.result(Way.CLOSED).value
            np.testing.assert_allclose(*(np.array(x.xreplace(point), complex) for x in forms), atol=1e-20)


def test_a_positive_parameter_may_still_be_zero():
    assert float(LOSSY.logarithmic_negativity().subs({g: 0, k: 0, t: 1})) == 0
    assert gs.kernel(STEADY.logarithmic_negativity())(g=0, kappa=1).value == 0
    assert gs.kernel(DETUNED.least_variance())(g=0, kappa=1, n=0, Delta=0).value == pytest.approx(0.5)
