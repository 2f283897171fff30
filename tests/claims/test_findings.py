"""Slips are named, the examples' claims hold, and the command says so."""

import json
import math

import pytest

import gaussym as gs
from gaussym.cli import main
from gaussym.modelfile.catalogue import example_names, example_text

PHOTONS = "occupation(a) = "


@pytest.mark.parametrize(
    ("name", "claim", "slip"),
    [
        ("driven_cavity", PHOTONS + "nth + F^2/(Delta^2 + kappa^2)", "with kappa/2 for kappa"),
        ("driven_cavity", PHOTONS + "nth - F^2/(Delta^2 + kappa^2/4)", "a sign"),
        ("driven_cavity", "expectation(a) = -I F/(kappa/2 - I Delta)", "the sign of Delta"),
        ("driven_cavity", "variance(q_a) = 2 nth + 1", "a vacuum variance of 1"),
        ("driven_cavity", "purity(a) = 3/(2 nth + 1)", "multiplied by 1/3"),
        ("driven_cavity", PHOTONS + "nth + 4 F^2/kappa^2", "leading order for small Delta"),
        ("driven_cavity", PHOTONS + "nth^2 + 7 F", ""),
        ("gain_loss", "stable <=> gamma > kappa and 4 g^2 > kappa gamma", "swapped"),
        ("amplifier", "stable <=> 2 epsilon < sqrt(4 Delta^2 + kappa^2)", "modulus"),
        (
            "two_mode_squeezer",
            {"claim": "log_negativity(a, b) = ln(1 + 2 g/kappa1)/ln(2)", "where": "kappa2 = kappa1"},
            "base 2",
        ),
    ],
)
@pytest.mark.slow
def test_a_slip_is_named(name, claim, slip):
    verdict = gs.check(gs.example(name), {"x": claim})["x"]
    assert verdict.refuted and slip in verdict.slip and bool(verdict.slip) == bool(slip)


@pytest.mark.parametrize("name", example_names())
def test_the_gallery_holds(name):
    sampled = name in ("kerr", "radiation_pressure", "two_tones")
    found = gs.check(gs.example(name))
    assert {x.verdict for x in found.values()} <= {"proved", *["checked"] * sampled}, str(found)


def test_the_command_fails_on_a_false_claim_and_writes_a_page(tmp_path, capsys, program):
    program("pdflatex")
    path = tmp_path / "draft.toml"
    path.write_text(example_text("amplifier"), encoding="utf-8")
    assert main(["check", str(path)]) == 0
    more = '"50% & more_1" = "occupation(a) = epsilon^2/kappa^2"\n"Eq. 9" = "stable <=> epsilon < kappa"\n'
    path.write_text(example_text("amplifier") + more, encoding="utf-8")
    capsys.readouterr()
    assert main(["check", str(path), "--json", "--out", str(tmp_path), "--pdf"]) == 1
    found = json.loads(capsys.readouterr().out)["claims"]
    point = found["50% & more_1"]["point"]
    true = (
        2
        * point["epsilon"] ** 2
        / (point["kappa"] ** 2 + 4 * point["Delta"] ** 2 - 4 * point["epsilon"] ** 2)
    )
    assert true != point["epsilon"] ** 2 / point["kappa"] ** 2 and found["threshold"]["point"] is None
    assert r"50\% \& more\_1" in (tmp_path / "claims.tex").read_text() and (tmp_path / "claims.pdf").exists()


def test_a_model_without_claims_is_refused():
    with pytest.raises(gs.InputError, match="nothing to check"):
        gs.check(gs.loads('A = "-eye(2)"\nD = "eye(2)"'))


DIMER = """
modes = ["a", "b"]
hamiltonian = "g (dag(a) b + dag(b) a)"
jumps = ["sqrt(2 L) a", "sqrt(2 G) dag(b)"]
parameters = {g = "positive", L = "positive", G = "positive"}
"""


def test_a_claim_that_fails_only_at_the_edge_of_its_region_is_refuted():
    claim = {"claim": "decay_rate = (L - G)/2", "where": "g > 0.45 (L + G)"}
    found = gs.check(gs.loads(DIMER), {"x": claim})
    assert found.refuted == ["x"] and "correct is: decay_rate = " in str(found)


def test_numbers_that_sympy_cannot_order_are_ordered_in_arb():
    squeezer = (
        'modes = ["a"]\nX = "[[cos(x), sin(x)], [-sin(x), cos(x)]] diag(exp(-r), exp(r))"\nY = "eye(2)"'
    )
    rate = gs.observe(gs.loads(squeezer + '\nparameters = {x = "real", r = "real"}'), "decay_rate")
    expected = -1000 - math.log(abs(math.cos(30000)))
    assert float(rate.subs({"x": 30000, "r": 1000})) == pytest.approx(expected)
