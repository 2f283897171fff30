"""Typesetting never changes the meaning, and keeps within the width."""

import mpmath as mp
import pytest
import sympy as sp
from latex_reader import evaluate
from random_formulas import POINT, SYMBOLS, close, formula, number

import gaussym as gs
from gaussym.algebra.rings.trees import SIGN
from gaussym.typesetting.breaking import break_lines
from gaussym.typesetting.display import display, inline, points
from gaussym.typesetting.document import compile_pdf, environment
from gaussym.typesetting.ordering import paired
from gaussym.typesetting.plain_text import plain

kappa, gamma, Delta, omega, nth, r = SYMBOLS.values()


@pytest.fixture(autouse=True)
def precision():
    with mp.workdps(40):
        yield


def read(latex, sign=1):
    return evaluate(latex, {name: number(symbol) for name, symbol in SYMBOLS.items()}, sign)


def test_the_reader_notices_a_lost_bracket_or_sign():
    right = number(kappa - gamma * (Delta + r))
    assert close(read(r"\kappa_{1} - \gamma \bigl[\Delta \\ &\quad + r\bigr]"), right)
    assert not close(read(r"\kappa_{1} - \gamma \Delta + r"), right)
    assert not close(read(r"\kappa_{1} - \gamma (\Delta \\ &\quad r)"), right)


@pytest.mark.parametrize("seed", range(90))
def test_random_formulas_read_back_at_any_width(seed):
    expr = formula(seed, 2 + seed % 3)
    expected = number(expr)
    assert close(read(display(expr, width=120)), expected)
    assert close(read(display(expr, width="column")), expected)
    if not expr.has(sp.Abs):
        names = {symbol.name: symbol for symbol in POINT}
        assert close(number(sp.sympify(plain(expr), names, rational=True)), expected)


def test_long_fractions_roots_and_integers_read_back():
    top, bottom = sp.expand((kappa - gamma + r) ** 5), sp.expand((Delta + omega + 2) ** 4)
    for expr in (
        top / bottom,
        r - 3 * top / (kappa + 1),
        (top / bottom) ** 2,
        r * sp.sqrt(bottom),
        7**90 * r,
    ):
        latex = display(expr, width=150)
        assert "\\\\\n" in latex
        assert close(read(latex), number(expr))


def test_random_formulas_fit_one_column(program):
    program("pdflatex")
    body = "".join(display(sp.Symbol("x"), formula(seed, 4), width="column") for seed in range(25))
    assert not compile_pdf(environment().get_template("plain.tex").render(width=246, body=body)).overfull


def test_an_overfull_line_and_an_error_are_noticed(program):
    program("pdflatex")
    page = environment().get_template("plain.tex")
    wide = display(sp.expand((kappa + gamma + r) ** 5), width="page")
    assert compile_pdf(page.render(width=246, body=wide)).overfull
    with pytest.raises(gs.VerificationError, match="Undefined control sequence"):
        compile_pdf(page.render(width=246, body=r"\nosuchthing"))


def test_lines_break_between_terms_rather_than_in_brackets():
    lines = break_lines(inline(sum((kappa + k * gamma) * (Delta - k * omega) for k in range(1, 9))), 200)
    assert len(lines) > 2
    assert all(line.startswith("+") for line in lines[1:])
    assert all(line.count("(") == line.count(")") for line in lines)


@pytest.mark.parametrize(
    "latex",
    [
        r"\chi(a + b + c + d + e)",
        r"\frac{\partial}{\partial x} f_{aaaaaaaaaaaa}",
        r"\nu_{1} \begin{pmatrix} a + b & c + d \\ c + d & e + f \end{pmatrix}",
    ],
)
def test_no_times_sign_comes_between_a_function_and_its_argument(latex):
    lines = break_lines(latex, 60)
    assert len(lines) > 1
    assert not any(r"\times" in line for line in lines)


def test_pairs_get_a_double_sign():
    values = [-kappa / 2 - sp.sqrt(gamma), r, -kappa / 2 + sp.sqrt(gamma)]
    (pair, places), (single, _) = paired(values)
    assert (places, single) == ((2, 0), r)
    assert inline(pair) == r"-\frac{\kappa_{1}}{2} \pm \sqrt{\gamma}"
    for expr in (pair, r * pair, r - SIGN * (gamma + 1) / Delta, (SIGN * r) ** 3):
        assert all(close(read(inline(expr), s), number(expr.subs(SIGN, s))) for s in (1, -1))


def test_mirrored_conditions():
    either, neither = sp.Eq(Delta, r) | sp.Eq(Delta, -r), sp.Ne(omega, r) & sp.Ne(omega, -r)
    assert inline(either) == r"\Delta = \pm r"
    assert plain(either & neither) == "Delta = ±r and omega_m ≠ ±r"
    assert plain(sp.Eq(Delta, r + 1) | sp.Eq(Delta, -r - 1)) == "Delta = ±(r + 1)"
    assert "independent" in inline(either & (sp.Eq(omega, r) | sp.Eq(omega, -r)))
    for other in (sp.Ne(omega, r) | sp.Ne(omega, -r), sp.Eq(Delta, r) & sp.Eq(Delta, -r)):
        assert r"\pm" not in inline(other)
    assert plain((Delta > 0) & (either | (omega > 0))) == "Delta > 0 and (Delta = ±r or omega_m > 0)"


def test_operators_keep_their_order():
    a = gs.Mode("a1")
    assert inline(a.a * a.dag * r) == r"r a_{1} a_{1}^{\dagger}"
    assert inline(a.dag**2 * a.a) == r"a_{1}^{\dagger 2} a_{1}"


def test_a_wide_matrix_is_listed_by_entries():
    long = sp.expand((kappa + gamma) ** 4)
    latex = display("M", sp.Matrix([[long, 0], [r, long]]), width="column")
    assert "pmatrix" not in latex
    assert all(part in latex for part in ("M_{11} &= M_{22} =", "M_{21} &= r", r"0 \quad\text{otherwise}"))


def test_widths():
    assert points("column") == 246
    assert points("8.6cm") == pytest.approx(244.7, abs=0.1)
    for bad in ("wide", "3cm", -200, "nan"):
        with pytest.raises(gs.InputError, match="width"):
            points(bad)
