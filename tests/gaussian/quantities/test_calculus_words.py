"""The operations of calculus as words: what they bind, how they combine, and what they refuse."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli import main

AMPLIFIER = gs.example("amplifier")
THERMAL = 'modes = ["a"]\njumps = ["sqrt(n + 1) a", "sqrt(n) dag(a)"]\n'


def of(text, model=AMPLIFIER):
    return gs.observe(model, text)


def test_a_value_for_the_bound_name_stays_outside():
    area = of("integrate(occupation(a), n, 0, n)", gs.loads(THERMAL + '[parameters]\nn = "positive"'))
    assert pickle.loads(pickle.dumps(area)).subs({"n": 3}).value == sp.Rational(9, 2)
    assert of("integrate(spectrum(a), omega, 0, 1)").variables == ()
    assert list(map(str, of("spectrum(a)/maximum(spectrum(a), omega, 0, 1)").variables)) == ["omega"]


def test_a_value_that_holds_the_bound_name_is_not_captured():
    model = gs.loads(THERMAL + '[parameters]\nn = "positive"\nc = "positive"')
    area = of("integrate(c occupation(a), n, 0, 1)", model).at("c", model.parameters["n"])
    assert area.subs({"n": 3}).value == sp.Rational(3, 2)


def test_a_closed_form_serves_the_kernel_and_a_quantity_is_a_place():
    purity = of("at(purity, epsilon, root(occupation(a) - 1, epsilon, 0, oo))")
    found = gs.kernel(purity)(Delta=np.array([0, 2]), kappa=1)
    assert found.value == pytest.approx(3**-0.5, rel=1e-14)
    assert r"\right|_{\epsilon = \operatorname*{first\,zero}_{0 \leq \epsilon" in gs.latex(purity)


def test_definitions_follow_the_variable():
    model = gs.loads(
        THERMAL
        + '[parameters]\nx = "positive"\nc = "positive"\n[definitions]\nw = "2 pi 1234567"\nn = "w x^2"'
    )
    area = of("integrate(occupation(a), x, 0, c)", model)
    assert area.value.subs(model.parameters["c"], 3) == 18 * sp.pi * 1234567


def test_a_definition_keeps_its_name():
    model = gs.loads(THERMAL + "[definitions]\nn = 2\nroot = 3")
    assert of("root (occupation(a) + 1)", model).value == 9


@pytest.mark.parametrize(
    ("model", "text", "reason"),
    [
        ("amplifier", "root(purity, foo, 0, 1)", "no parameter foo"),
        ("amplifier", "minimum(2 expectation(a a), Delta, 0, 1)", "to be real"),
        ("amplifier", "minimum(purity, Delta, 1, 0)", "interval of minimum is empty"),
        ("amplifier", "integrate(purity, kappa, -1, 1)", "declared positive"),
        ("amplifier", "limit(integrate(entropy(a), Delta, 0, 1), epsilon, 0)", "quantity inside"),
        ("kerr", "minimum(occupation(a), Delta, 0, 1)", "mean field moves with Delta"),
        ("kerr", "at(occupation(a), Delta, 0)", "mean field moves with Delta"),
        ("kerr", "maximum(purity, n_a, 0, 1)", "mean field fixes n_a"),
    ],
)
def test_refusals(model, text, reason):
    with pytest.raises(gs.GaussymError, match=reason):
        _ = of(text, gs.example(model)).value


def test_without_a_closed_form_there_is_a_formula_but_no_export(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "integrate(entropy(a), Delta, 0, 1)"
    assert "provided that on the whole interval: 4*Delta^2 + kappa^2 > 4*epsilon^2" in str(of(text))
    assert main(["examples", "amplifier"]) == 0
    assert main(["export", "amplifier.toml", "--observe", text, "-o", "x.py"]) != 0
    assert "has no closed form" in capsys.readouterr().err


def test_a_bound_parameter_needs_no_value_and_ignores_one(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, expected = "maximum(occupation(a), epsilon, 0, kappa/4)", pytest.approx(1 / 6)
    assert main(["examples", "amplifier"]) == 0
    for more in {}, {"epsilon": 5}:  # that pump is above threshold
        assert gs.sweep(AMPLIFIER, more, kappa=[1, 2], Delta=0, observe=text)[text][1] == expected
        values = [f"{k}={x}" for k, x in more.items()]
        capsys.readouterr()
        assert (
            main(["eval", "amplifier.toml", "kappa=1", "Delta=0", *values, "--observe", text, "--json"]) == 0
        )
        assert json.loads(capsys.readouterr().out)["observables"][text] == expected
