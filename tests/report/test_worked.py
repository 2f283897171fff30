"""The worked derivation: every kind of model, its pages, and faults that it must notice."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import sympy as sp

import gaussym as gs
from gaussym.cli.main import main
from gaussym.gaussian.dynamics import generator
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.quantities.plan import Plan
from gaussym.report.worked import cramer, criteria, exceptional
from gaussym.report.worked.sheet import Sheet
from gaussym.typesetting.document import compile_pdf

k, g, z = sp.symbols("k g z", positive=True)


def amplifier():
    a = gs.Mode("a")
    H = g * a.dag * a.a + z * (a.a**2 + a.dag**2) / 2 + a.q
    return gs.Generator.from_lindblad(H, [sp.sqrt(k) * a.a], [a])


def keys(worked):
    return {step.key for _, steps in worked.sections for step in steps}


@pytest.mark.parametrize("name", ["amplifier", "memory_channel", "trimer"])
def test_it_fits_a_journal(name):
    worked = gs.derivation(gs.example(name), observe="occupation(a)", basis="quadratures")
    assert {"system", "determinant", "covariance", "criterion", "ep-1-1-sum", "observable-1"} <= keys(worked)
    body = gs.latex(worked, width="column", number="x")
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(set(labels)) == len(labels) and set(re.findall(r"\\eqref\{(.*?)\}", body)) <= set(labels)
    assert "@" not in body + str(worked) and "\\" not in str(worked)
    assert r"\tag{1}" in worked._repr_markdown_() and worked.formulas()
    if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "revtex4-2.cls"]).returncode:
        pytest.skip("REVTeX is not installed")
    head = r"\documentclass[aps,pra,twocolumn]{revtex4-2}\usepackage{amsmath,amssymb}\begin{document}"
    compiled = compile_pdf(head + body + r"\end{document}")
    assert not compiled.overfull and compiled.pages <= 3


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda: gs.Generator([[-1, 1], [0, -1]], sp.eye(2), [1, 0]), "Jordan series"),
        (lambda: gs.Generator([[0, g], [-g, 0]], sp.eye(2)), "not unique"),
        (lambda: gs.Generator(k * sp.eye(2), sp.eye(2)), "ends here"),
        (lambda: gs.Generator(-k * sp.eye(4), sp.zeros(4)), "no noise"),
        (lambda: gs.Channel(k * sp.eye(2), sp.eye(2), [g, 0]), "no EP"),
        (lambda: gs.Generator(sp.diag(sp.Matrix([[-k, g], [0, -k]]), -2 * k, -2 * k), sp.eye(4)), "project"),
        (amplifier, "z'"),
    ],
)
def test_kinds_of_model(model, words):
    assert words in str(gs.derivation(model(), basis="quadratures"))


def test_a_laboratory_model_at_its_values():
    text = """A = "-rate eye(2)/2"\nD = "rate (n + 1/2) eye(2)"
        [definitions]\nrate = "2 pi 350e3"\nn = "bose(hbar_SI 2 pi 1.2e6/(kB_SI 4))"\n"""
    worked = gs.derivation(gs.loads(text), observe="occupation(a)")
    assert "observable-1" in keys(worked) and "69454" in str(worked).replace(".", "")


def doubled(function, change=lambda value: 2 * value):
    return lambda *arguments: change(function(*arguments))


@pytest.mark.parametrize(("part", "key"), [("drift", "motion"), ("drive", "motion"), ("diffusion", "noise")])
def test_wrong_matrices_are_caught(monkeypatch, part, key):
    wrong = doubled(generator.lindblad_form, lambda form: replace(form, **{part: 2 * getattr(form, part)}))
    monkeypatch.setattr(generator, "lindblad_form", wrong)
    with pytest.raises(gs.VerificationError, match=key):
        gs.derivation(amplifier())


@pytest.mark.parametrize(
    ("owner", "name", "change", "key"),
    [
        (cramer, "by_traces", lambda c: [2 * x for x in c], "determinant"),
        (criteria, "by_traces", lambda c: [2 * x for x in c], "polynomial"),
        (Model, "fixed_point", lambda d: -d, "Steady state"),
        (Model, "stability", lambda _: k > z, "stable"),
        (exceptional, "_weight", lambda w: 2 * w, "series"),
        (exceptional, "_eigenvalues", lambda values: [2 * x for x in values], "ep-1-1"),
        (Sheet, "solve", lambda S: 2 * S, "cramer"),
        (Plan, "numbers", lambda x: 1.000001 * x, "observable"),
    ],
)
def test_planted_faults_are_caught(monkeypatch, owner, name, change, key):
    monkeypatch.setattr(owner, name, doubled(getattr(owner, name), change))
    with pytest.raises(gs.VerificationError, match=key):
        gs.derivation(amplifier(), observe="purity")


def test_bad_input():
    with pytest.raises(gs.InputError, match="Generator or a Channel"):
        gs.derivation("amplifier")
    with pytest.raises(gs.InputError, match="another model"):
        gs.derivation(amplifier(), observe=gs.observe(gs.example("amplifier"), "purity"))


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text('A = "-k eye(2)"\nD = "k eye(2)"\n[parameters]\nk = "positive"\n')
    assert main(["derive", "m.toml", "--steps", "--only", "stability"]) != 0
    assert not (tmp_path / "derivation.tex").exists()
    assert main(["derive", "m.toml", "--steps"]) == 0
    assert r"\begin{document}" in (tmp_path / "derivation.tex").read_text()
