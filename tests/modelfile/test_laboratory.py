"""Models in SI units: constants, the names that formulas keep, and their reports."""

import math
import re

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.cli.values import parse_value
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.modelfile.loading import parse_expression
from gaussym.report.analysis import analyse
from gaussym.report.summary import summary
from gaussym.typesetting.numerals import Numerals
from gaussym.typesetting.plain_text import plain

DRUM = """
modes = ["b"]
hamiltonian = "Delta dag(b) b + epsilon/2 (b^2 + dag(b)^2)"
jumps = ["sqrt(gamma (n + 1)) b", "sqrt(gamma n) dag(b)"]
[parameters]
x = "real"
T = "positive"
[definitions]
omega = "2 pi 1e7"
epsilon = "2 pi 3e6"
gamma = "2 pi 100"
Delta = "x omega"
n = "bose(hbar_SI omega/(kB_SI T))"
"""


def report(model, **options):
    return " ".join(summary(analyse(model, **options), full=True).split())


def test_constants_and_the_bose_function():
    assert float(parse_value("hbar_SI")) == pytest.approx(1.054571817e-34, rel=1e-9, abs=0)
    assert float(parse_value("h_SI c_SI/e_SI")) == pytest.approx(1.239841984e-6, rel=1e-9, abs=0)
    assert float(parse_value("kB_SI/h_SI")) == pytest.approx(2.083661912e10, rel=1e-9)
    assert parse_value("bose(log(3))") == sp.S.Half
    assert parse_value("bose(1e12)") == 1 / (sp.exp(10**12) - 1)
    assert parse_value("hbar") == 1


def test_a_value_may_use_the_definitions():
    assert parse_expression("omega/2", gs.loads(DRUM)) == 10**7 * sp.pi


def test_the_two_meanings_of_hbar_are_not_mixed_in_silence():
    with pytest.raises(gs.InputError, match="Write hbar_SI"):
        gs.loads(DRUM.replace("hbar_SI", "hbar"))
    with pytest.warns(gs.GaussymWarning, match="not divided"):
        gs.loads(DRUM.replace('"Delta dag', '"hbar_SI Delta dag'))


@pytest.mark.parametrize("values", [{}, {"x": 0}, {"x": -1, "T": 0.4}, {"x": 0.37}])
def test_the_abbreviated_model_is_the_model(values):
    model = gs.loads(DRUM).subs(values)
    abbreviated, meanings = (
        model.node.names.abbreviation.model,
        spelled_out(model.node.names.abbreviation.meanings),
    )
    assert abbreviated.diffusion.free_symbols == set(sp.symbols("gamma n", positive=True))
    for named, true in zip(abbreviated.matrices(), model.node.matrices(), strict=True):
        assert (named.xreplace(meanings) - true).applyfunc(sp.simplify).is_zero_matrix


def test_only_proved_signs_are_given_to_names():
    names = gs.loads(DRUM.replace('"2 pi 3e6"', '"omega sqrt(x)"')).node.names.abbreviation.meanings
    signs = {name.name: name.is_positive for name in names}
    assert signs["Delta"] is None
    assert "epsilon" not in signs
    assert gs.example("optomechanics").node.names.abbreviation is None


def test_a_report_is_in_the_names():
    model = gs.loads(DRUM + "[latex]\nn = '\\bar n'")
    text = report(model)
    assert "omega = 2*pi*1e7" in text
    assert "n = 1/(exp(hbar_SI*omega/(kB_SI*T)) - 1)" in text
    assert "count as independent" in text
    latex = gs.latex(model)
    assert r"\bar n" in latex
    assert r"\hbar &= 1.0545718{\times}10^{-34}" in latex.replace(r"\hbar = ", r"\hbar &= ")
    assert not re.search(r"\d{10}", text + latex + gs.latex(model.diffusion))


def test_a_drift_of_numbers_is_judged_at_its_values():
    model = gs.loads(DRUM)
    assert "Jordan block 2" in report(model.subs({"x": 0.3}))
    assert "the drift is not stable" in report(model.subs({"x": 0.2}))
    text = report(model.subs({"x": 2, "T": 0.4}))
    assert "the drift is diagonalisable" in text
    expected = 1 / math.expm1(6.62607015e-34 * 1e7 / (1.380649e-23 * 0.4))
    assert float(re.search(r"- 1\) = (\S+)", text)[1]) == pytest.approx(expected, rel=1e-7)


def test_a_step_through_a_definition_is_not_called_idle():
    model = gs.loads(DRUM)
    text = report(model, moved=[model.parameters["x"]])
    assert "acts through the definition Delta" in text
    assert "does not split" not in text


def test_laboratory_values_keep_the_names_of_parameters(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text('A = "-k eye(2)"\nD = "k eye(2)"\n[parameters]\nk = "positive"')
    assert main(["derive", "m.toml", "k=2 pi 1.5e6"]) == 0
    assert re.search(r"A = \[-k .*Definitions\s+k = 2\*pi\*1.5e6", capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize(
    ("number", "text", "inexact"),
    [("-5e-12", "-5e-12*x", False), ("2 pi/810e-9", "2*pi*x/8.1e-7", False), ("1e20/7", "x/7e-20", False),
     ("sqrt(2) 1e9", "1.4142136e9*x", True), ("3/7", "3*x/7", False)],
)  # fmt: skip
def test_numerals(number, text, inexact):
    numerals = Numerals()
    assert plain(numerals(parse_value(number) * sp.Symbol("x"))) == text
    assert numerals.inexact is inexact


def test_decibels():
    model = gs.loads('A = "-eye(2)"\nD = "10^(s/20) eye(2)"\n[definitions]\ns = 3.0103')
    assert float(model.steady_state().covariance[0, 0]) == pytest.approx(10 ** (3.0103 / 20) / 2)


WARM = 'modes = ["b"]\njumps = ["sqrt(n + 1) b", "sqrt(n) dag(b)"]\nH = "hbar 2 pi 1e7 dag(b) b"\n'
WARM += '[parameters]\nT = "positive"\n[definitions]\n'


@pytest.mark.parametrize(
    ("definitions", "cause"),
    [
        ('kB = 1.380649e-23\nn = "bose(hbar 2 pi 1e7/(kB 0.05))"', "hbar is 1 here"),
        ('n = "bose(hbar 2 pi 1e7/T)"', "hbar is 1 here"),
        ('n = "1/(exp(2 pi 1e7/(1.38e-23 T)) - 1)"', "seems to be missing"),
        ('h = 6.6e-34\nn = "bose(h 1e7/T)"', "seems to be missing"),
    ],
)
def test_mixed_units_get_a_warning(definitions, cause):
    with pytest.warns(gs.GaussymWarning, match=cause):
        gs.loads(WARM + definitions)


def test_consistent_units_get_no_warning():
    model = gs.loads(WARM + 'n = "bose(6.62607015e-34 * 1e7/(1.380649e-23 T))"')
    assert float(gs.observe(model, "occupation(b)").subs({"T": 0.05})) == pytest.approx(103.6838955)
