"""Symbols look as a physicist expects, and whatever a user typed stays text."""

import subprocess

import pytest
import sympy as sp

import gaussym as gs
from gaussym.typesetting.display import inline
from gaussym.typesetting.document import compile_pdf
from gaussym.typesetting.text import escape

HOSTILE = r"50% a_b & \input{secret} $x^2$ #1 }{ \end{document} ^^5cinput << 7*7 >> ~"


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("kappa1", r"\kappa_{1}"),
        ("κ₁", r"\kappa_{1}"),
        ("omega_m", r"\omega_{m}"),
        ("nth", r"n_{\mathrm{th}}"),
        ("nbar", r"\bar{n}"),
        ("kappa_ext_2", r"\kappa_{\mathrm{ext},2}"),
        ("eps", r"\epsilon"),
        ("gain", r"\mathrm{gain}"),
        (r"\input{secret}", r"\text{\texttt{\ensuremath{\backslash}input\{secret\}}}"),
    ],
)
def test_symbols(name, latex):
    assert inline(sp.Symbol(name)) == latex


def test_different_symbols_never_look_alike():
    symbols = sp.symbols("kappa1 kappa_1 κ1 eps epsilon x y")
    printed = inline(sp.Add(*symbols), names={"x": "y"}).split(" + ")
    assert len(set(printed)) == len(symbols)


def test_a_name_that_is_a_sum_stays_one_factor():
    x = sp.Symbol("x")
    assert inline(2 * x, names={x: r"a+\beta"}) == r"2 (a+\beta)"
    assert inline(2 * sp.Symbol("a+b^2")) == "2 (a+b^2)"


@pytest.mark.parametrize("latex", [r"\input{secret}", "x}", "x$", "x%", "x_1_2", r"\def\x{}", "^^5c", "a&b"])
def test_latex_that_is_not_a_symbol_is_ignored(latex):
    with pytest.warns(gs.GaussymWarning, match="ignored"):
        assert inline(sp.Symbol("x"), names={"x": latex}) == "x"


def test_a_model_file_gives_its_own_latex():
    model = gs.loads(
        'modes = ["a"]\njumps = ["sqrt(k) a"]\nhamiltonian = "0"\n'
        "[parameters]\nk = 'positive'\n[latex]\nk = '\\Gamma_\\downarrow'"
    )
    assert r"\sqrt{\Gamma_\downarrow}" in gs.latex(model)


def test_text_is_ascii_on_one_line():
    assert escape("Å\n\nκ 光 --x") == r"\r{A} \ensuremath{\kappa} {[}U+5149{]} -{}-x"


def test_a_hostile_title_and_names_are_printed_and_not_obeyed(program, tmp_path):
    program("pdflatex")
    rate, S = sp.Symbol(r"\input{secret}%", positive=True), sp.Symbol("S", real=True)
    title = f"{HOSTILE} {'long' * 60}"
    model = gs.Generator([[-rate, S], [0, -rate]], rate * sp.eye(2), name=title)
    compiled = compile_pdf(gs.latex(model, document=True, width="page"), files={"secret.tex": "LEAKED"})
    assert not compiled.overfull
    (tmp_path / "report.pdf").write_bytes(compiled.pdf)
    command = [program("pdftotext"), tmp_path / "report.pdf", "-"]
    text = "".join(subprocess.run(command, capture_output=True, check=True).stdout.decode().split())
    assert "LEAKED" not in text
    assert all(part in text for part in ("50%a_b&", "input{secret}", "end{document}", "7*7", "Spectrum"))
