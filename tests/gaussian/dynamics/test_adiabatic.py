"""Adiabatic elimination, against the textbook rates and against the full model at weak coupling."""

import numpy as np
import pytest
import sympy as sp

import gaussym as gs

g, h, kappa, gamma, omega, Delta = sp.symbols("g h kappa gamma omega Delta", positive=True)
a, b, c = gs.Mode("a"), gs.Mode("b"), gs.Mode("c")
H = Delta * a.dag * a.a + omega * b.dag * b.a - g * (a.a + a.dag) * (b.a + b.dag)
COOLER = gs.Generator.from_lindblad(H, [(kappa, a.a), (gamma, b.a)], [a, b])


def test_the_textbook_rates():
    slow = COOLER.eliminate("a", small=["g", "gamma"])
    red, blue = (g**2 / (kappa**2 / 4 + (Delta + sign * omega) ** 2) for sign in (-1, 1))
    assert gs.is_zero(slow.cooling_rate().value - kappa * red)
    assert gs.is_zero(slow.heating_rate().value - kappa * blue)
    assert gs.is_zero(slow.frequency_shift().value + (Delta - omega) * red + (Delta + omega) * blue)
    assert gs.is_zero(slow.induced_damping().value + gamma + slow.drift.trace())
    assert float(slow.subs({g: 1, kappa: 2, Delta: 1, omega: 1}).cooling_rate()) == 2


def test_an_exchange_of_quanta_leaves_the_vacuum_alone():
    model = gs.Generator.from_lindblad(g * (a.dag * b.a + b.dag * a.a), [(kappa, a.a), (gamma, b.a)], [a, b])
    slow = model.eliminate(a, small=g)
    assert slow.heating_rate().value == 0
    with pytest.raises(gs.InputError):
        slow.subs({gamma: kappa})


@pytest.mark.parametrize("gone", [["a"], ["a", "c"]])
def test_three_driven_modes_against_the_full_model(gone):
    coupling = g * a.q * b.q + h * (a.dag * c.a + c.dag * a.a) + h * b.q * c.p
    H = 2 * a.dag * a.a + b.dag * b.a + 3 * c.dag * c.a + a.q + b.p + coupling
    model = gs.Generator.from_lindblad(H, [(3, a.a), (1, a.dag), (0.25, b.a), (1, c.a)], [a, b, c])
    point = {g: 1e-3, h: 2e-3}
    slow, full = model.eliminate(gone, small=[g, h]).subs(point), model.subs(point)
    exact = np.linalg.eigvals(np.array(full.drift, float))
    for value in np.linalg.eigvals(np.array(slow.drift, float)):
        assert min(abs(exact - value)) < 2e-8
    assert float(slow.expectation(b.q)) == pytest.approx(float(full.expectation(b.q)), abs=1e-5)


def test_the_phonons_of_a_laboratory_model():
    model, point = gs.example("membrane_si"), {"Delta": 7e6, "P": 1e-8, "T": 4}
    full = float(gs.observe(model, "occupation(b)").subs(point))
    for small in (["G", "gamma"], {"P": 2}):
        slow = model.eliminate("a", small=small)
        assert float(gs.observe(slow, "occupation(b)").subs(point)) == pytest.approx(full, rel=1e-4)


@pytest.mark.parametrize(
    ("modes", "small", "message"),
    [("a", "gamma", "stay coupled"), (["a", "b"], "g", "keep one"), ("a", "G", "no parameter G")],
)
def test_refusals(modes, small, message):
    with pytest.raises(gs.InputError, match=message):
        COOLER.eliminate(modes, small=small)
