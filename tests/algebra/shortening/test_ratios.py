"""Results in the ratios that a model file or a caller names."""

import pickle

import pytest
import sympy as sp

import gaussym as gs
from gaussym.report.analysis import analyse

g, kappa, gamma, n = sp.symbols("g kappa gamma n", positive=True)
C = sp.Symbol("C", real=True)
COOPERATIVITY = 4 * g**2 / (kappa * gamma)
FILE = """
modes = ["a", "b"]
hamiltonian = "g dag(a) {partner} + h.c."
[ports]
light = {{operator = "a", rate = "kappa"}}
bath = {{operator = "b", rate = "gamma", occupation = "n"}}
[parameters]
g = "positive"
n = "positive"
{rates}
[definitions]
C = "4 g^2/(kappa gamma)"
{more}
"""


def loaded(partner="b", rates='kappa = "positive"\ngamma = "positive"', more=""):
    return gs.loads(FILE.format(partner=partner, rates=rates, more=more))


COOLING, AMPLIFIER = loaded(), loaded("dag(b)")
PHONONS = gs.observe(COOLING, "occupation(b)")


def test_cooling_is_written_in_the_cooperativity():
    short = gs.readable(PHONONS)
    usual = n * (1 + C * gamma / (kappa + gamma)) / (1 + C)
    assert gs.is_zero(short.value[0] - usual)
    assert sp.count_ops(short.value[0]) <= sp.count_ops(usual) + 1
    assert short.definitions == ((C, COOPERATIVITY),)
    assert gs.is_zero(short.expand()[0] - PHONONS.value) and not PHONONS.value.has(C)


def test_gain_and_threshold():
    short = gs.readable(AMPLIFIER.gain("light", "light", frequency=0))
    assert short.value == ((C + 1) ** 2 / (C - 1) ** 2, C < 1)


def test_every_route_shows_the_definition():
    definition = r"= \frac{4 g^{2}}{\gamma \kappa}"
    assert definition in gs.latex(PHONONS) and definition in PHONONS._repr_latex_()
    assert "C" not in gs.latex(PHONONS, bare=True)
    sections = analyse(COOLING, observables=[PHONONS], only=["observables"]).sections
    assert (C, COOPERATIVITY) in sections[-1].definitions


def test_subs_and_pickle_carry_the_definitions():
    at = pickle.loads(pickle.dumps(PHONONS.subs({"gamma": 2})))
    assert gs.readable(at).definitions == ((C, 2 * g**2 / kappa),)
    assert gs.readable(PHONONS.subs({"g": sp.Symbol("C", positive=True)})).definitions == ()


def test_a_ratio_of_a_named_sum():
    rates = 'kappa_1 = "positive"\nkappa_2 = "positive"\ngamma = "positive"'
    phonons = gs.observe(loaded(rates=rates, more='kappa = "kappa_1 + kappa_2"'), "occupation(b)")
    short = gs.readable(phonons)
    assert {x.name for x in short.value[0].free_symbols} == {"C", "n", "kappa", "gamma"}
    assert gs.is_zero(short.expand()[0] - phonons.value)


def test_laboratory_numbers():
    model = loaded(rates="", more='kappa = "2 pi 1.3e6"\ngamma = "2 pi 170"')
    short = gs.readable(gs.observe(model, "occupation(b)"))
    assert short.value[0].has(C) and short.definitions == ((C, COOPERATIVITY),)


def test_a_covariance_keeps_its_value():
    state = AMPLIFIER.steady_state()
    short = gs.readable(state)
    assert (C, COOPERATIVITY) in short.definitions
    assert any(getattr(x, "shape", 0) == (4, 4) and gs.is_zero(x - state.covariance) for x in short.expand())


def test_no_new_divisor_can_vanish():
    loss = sp.Symbol("gamma", nonnegative=True)
    value = kappa * loss / (kappa * loss + 4 * g**2)
    assert gs.readable(value, using={"C": COOPERATIVITY}).definitions == ()
    assert gs.readable(value.subs(loss, gamma), using={"C": COOPERATIVITY}).value == 1 / (C + 1)


@pytest.mark.parametrize(
    "using", [{"g": kappa / gamma}, {"C": sp.exp(g)}, {"C": sp.I * g}, {"C": 2}, {3: g / n}, [g]]
)
def test_what_is_no_ratio_is_refused(using):
    with pytest.raises(gs.InputError):
        gs.readable(PHONONS, using=using)
