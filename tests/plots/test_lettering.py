import pytest
import sympy as sp
from matplotlib.mathtext import MathTextParser

import gaussym as gs
from gaussym.gaussian.observables.registry import OBSERVABLES
from gaussym.numeric.sweeps.record import Curve
from gaussym.plots.lettering import Lettering, mathematics

g, kappa = sp.symbols("g kappa", positive=True)
a, b = gs.Mode("a"), gs.Mode("b")
PORTS = {"port": {"operator": a.a, "rate": kappa}, "other": {"operator": b.a, "rate": 1}}
MODEL = gs.Generator.from_lindblad(g * (a.dag * b.a + b.dag * a.a), [], [a, b], ports=PORTS)


def label(quantity, part=""):
    return Lettering(MODEL, []).curve(Curve(str(quantity.label), None, quantity, part))


def test_every_observable_and_its_combinations_are_mathematics():
    texts = [x.example.replace("to, from", "port, other") for x in OBSERVABLES.values() if not x.of_lattice]
    texts += ["10 log10(gain(port, port))", "abs(eigenvalue(1))^2/g", "diff(purity, g)", "kappa decay_rate"]
    asked = [(MODEL, x) for x in texts] + [(gs.example("kitaev_chain"), x) for x in ("band(1)", "winding")]
    for model, text in asked:
        shown = label(gs.observe(model, text))
        assert shown[0] == shown[-1] == "$", text
        assert MathTextParser("path").parse(shown).width > 0


def test_quantities_made_in_python():
    state = MODEL.steady_state()
    assert label(state.least_variance("a")) == r"$V_{\min}(a)$"
    assert label(state.occupation("a") - state.occupation("b")).count(r"\dagger") == 2
    assert label(gs.observe(MODEL, "eigenvalue(2)"), "Im") == r"$\mathrm{Im}$ $\lambda_{2}$"


@pytest.mark.parametrize("name", ["purity of the cavity", r"costs $\frac{ 5$", "x_1"])
def test_a_chosen_name_stays_text(name):
    assert label(gs.observe(MODEL, "purity").named(name)) == name.replace("$", r"\$")


def test_what_mathtext_cannot_set_is_plain():
    assert mathematics(r"\begin{pmatrix}", "in $") == r"in \$"


def test_values_in_si_units():
    title = Lettering(MODEL, [g, kappa]).title({g: -2 * sp.pi * 10**7, kappa: sp.Rational(3, 2 * 10**6)})
    assert title == [r"$g = -2\pi{\times}10^{7}$,", r"$\kappa = 1.5{\times}10^{-6}$"]
