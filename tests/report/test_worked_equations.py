"""The appendix of a model that was typed as Langevin equations starts from them."""

from dataclasses import replace

import pytest

import gaussym as gs
from gaussym.report.worked import criteria, motion
from gaussym.report.worked.sheet import Sheet

pytestmark = pytest.mark.filterwarnings("ignore:.*not completely positive")
MIRROR = """
modes = ["b"]
{keys}
equations = {{q_b = "p_b", p_b = "-q_b - gamma p_b + xi {more}"}}
inputs.xi = {{spectrum = "{spectrum}"}}
parameters.gamma = "positive"
"""
MODELS = {
    "white": MIRROR.format(keys="", more="+ 1", spectrum="3 gamma"),
    "coloured": MIRROR.format(keys="", more="", spectrum="gamma + 1/(4 + omega^2)"),
    "Duffing": MIRROR.format(keys="linearize = true", more="- q_b^3", spectrum="3 gamma"),
    "idler": """
        modes = ["a", "b"]
        equations = {a = "-a - I dag(b)/2 + sqrt(2) x", "dag(b)" = "-dag(b) + I a/2 + sqrt(2) dag(y)"}
        inputs = {x = {occupation = 1, squeezing = "(1 + 2 I)/2"}, y = {}}""",
}
LOOP = """
modes = ["a"]
variables = ["z"]
equations = {a = "-(1 + I) a - I k z + sqrt(2) x", z = "-z + x + dag(x) - sqrt(2) (a + dag(a))"}
inputs.x = {}
parameters.k = "real"
"""


def failures(model):
    return [x.key for x in motion.equations_of_motion(Sheet(model, ())) if x.failures]


@pytest.mark.parametrize("name", MODELS)
def test_the_typed_equations_are_checked_against_the_matrices(name):
    model = gs.loads(MODELS[name])
    assert not failures(model)
    form = model.lindblad
    doubled = replace(form.typed, rates=form.typed.rates.func(*((x, 2 * y) for x, y in form.typed.rates)))
    wrong = model.of(replace(model.node, form=replace(form, typed=doubled)))
    assert failures(wrong) == ["motion", "noise"]


def test_the_filter_of_a_noise_has_no_exceptional_point():
    text = str(gs.derivation(gs.loads(MODELS["coloured"])))
    assert "The Langevin equations are" in text and "jump" not in text
    assert "gamma = 2 " in text and "5/2" not in text and "2*gamma = 5" not in text


def test_a_loop_has_its_hurwitz_minor_and_its_scattering_matrix():
    model = gs.loads(LOOP)
    sheet = Sheet(model, ())
    steps = [*criteria.characteristic_polynomial(sheet), *criteria.criterion(sheet)]
    assert not any(x.failures for x in steps)
    text = str(gs.derivation(model.subs({"k": -1})))
    assert "h_2 = alpha_1*alpha_2 - alpha_3" in text and "s[x, x]" in text and "ends here" not in text
