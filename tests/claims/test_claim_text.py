"""Each spelling of a claim against the statement that it means, and each ambiguity against its refusal."""

import pytest
import sympy as sp

import gaussym as gs
from gaussym.claims.claim_text import read_claim
from gaussym.claims.records import COMPLETELY_POSITIVE, EXCEPTIONAL, STABLE
from gaussym.errors import InputError

FILE = r"""
modes = ["a"]
hamiltonian = "Delta dag(a) a"
jumps = ["sqrt(kappa (nbar + 1)) a", "sqrt(kappa nbar) dag(a)"]
[parameters]
Delta = "real"
g = "positive"
r = "real"
kappa = "positive"
kappa_ex = "positive"
nbar = "positive"
nth = "positive"
[definitions]
C = "4 g^2/kappa^2"
[latex]
nth = 'n_T'
C = '\mathcal{C}'
[claims]
"""
MODEL = gs.loads(FILE)
Delta, g, r, kappa, kappa_ex, nbar, nth = MODEL.parameters.values()
R = sp.Rational


def read(text, **more):
    return read_claim("Eq. 1", {"claim": text, **more}, MODEL)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"\frac{g}{2} + \tfrac{1}{\kappa} \cdot \dfrac{r}{3}", g / 2 + r / kappa / 3),
        (r"\left( g + 1 \right) \sqrt{\kappa} \, e^{-2r}", (g + 1) * sp.sqrt(kappa) * sp.exp(-2 * r)),
        (r"\mathrm{e}^{r} \; g \! \quad \kappa", sp.exp(r) * g * kappa),
        (r"|r| + 2 |\Delta|^2 |r - 1|", abs(r) + 2 * Delta**2 * abs(r - 1)),
        (r"\left| r - 2 \left| \Delta \right| g \right|", abs(r - 2 * abs(Delta) * g)),
        (r"||r| - \lvert \Delta \rvert|", abs(abs(r) - abs(Delta))),
        (r"\ln 2 + \ln(g) + \log_2 g", sp.log(2) + sp.log(g) + sp.log(g) / sp.log(2)),
        (r"\log_{10}(g) \operatorname{Re}(r)", r * sp.log(g) / sp.log(10)),
        (r"\sinh^2 r + \cosh 2r \sin^{2} g", sp.sinh(r) ** 2 + sp.cosh(2 * r) * sp.sin(g) ** 2),
        (r"\kappa_{\mathrm{ex}} \bar{n} + n_{T} \mathcal{C}", kappa_ex * nbar + 4 * nth * g**2 / kappa**2),
        (r"1 + 10^-40.", 1 + R(1, 10**40)),
        (r"g \label{eq:one} \,,", g),
        (r"g \\ &+ r \nonumber", g + r),
        (r"2.5\%", R(1, 40)),
    ],
)
def test_spelling_of_a_side(text, value):
    assert read(rf"$\Delta &= {text}$").statement.args == (Delta, value)


@pytest.mark.parametrize(
    "text",
    [
        r"\langle a^\dagger a \rangle",
        "⟨a†a⟩",
        r"\left\langle \hat{a}^{\dagger} \hat a \right\rangle",
        r"occupation(\hat{a})",
        "⟨(q_a - ⟨q_a⟩)^2⟩ - 1/2",
    ],
)
def test_mean(text):
    claim = read(f"{text} = nbar")
    side = claim.statement.lhs.xreplace({slot: x.value for slot, x in claim.quantities.items()})
    assert sp.simplify(side) == nbar


@pytest.mark.parametrize(
    ("signs", "kind"),
    [
        ("= ==", sp.Eq),
        ("<", sp.Lt),
        (">", sp.Gt),
        (r"<= ≤ \le \leq \leqslant", sp.Le),
        (r">= ≥ \ge \geq", sp.Ge),
        (r"!= ≠ \ne \neq", sp.Ne),
    ],
)
def test_relations_stay_as_written(signs, kind):
    for sign in signs.split():
        found = read(f"0 {sign} g").statement
        assert (type(found), found.args) == (kind, (0, g))


def test_chains_and_logic():
    assert {x.args for x in read("0 < g <= g").statement.args} == {(0, g), (g, g)}
    assert {x.args for x in read("g = r = 1").statement.args} == {(g, r), (r, 1)}
    for sign in [r"<=>", r"\iff", r"\Leftrightarrow", r"⇔"]:
        assert set(read(f"stable {sign} g > 0").statement.args) == {STABLE, sp.Gt(g, 0, evaluate=False)}
        assert isinstance(read(f"stable {sign} g > 0").statement, sp.Equivalent)
    for text in "stable => r<1", r"stable \implies r<1", "stable ⇒ r<1", "r<1 <== stable":
        assert read(text).statement == sp.Implies(STABLE, r < 1)
    found = read(r"unstable or not exceptional \text{ and } (completely_positive or (r) < 1)").statement
    assert found == ~STABLE | (~EXCEPTIONAL & (COMPLETELY_POSITIVE | (r < 1)))


@pytest.mark.parametrize(
    ("text", "value", "digit"),
    [
        ("g ≈ 0.260", "0.26", "0.001"),
        ("g ~= 2.6e-3", "0.0026", "0.0001"),
        (r"g \approx -2.60 \times 10^{-3}.", "-0.0026", "0.00001"),
        ("g ≈ 2.6×10³", "2600", "100"),
        (r"26% \simeq g", "0.26", "0.01"),
    ],
)
def test_quoted_number(text, value, digit):
    claim = read(text)
    assert (claim.statement.args, claim.last_digit) == ((g, R(value)), R(digit))


def test_small():
    assert read("g ≈ r", small=r"[g, \kappa: 2]").small == {"g": 1, "kappa": 2}
    assert read("g = r", small="1/kappa").small == {"1/kappa": 1}


def test_where():
    claim = read("g = r", where=["C = 1", "r = 2 kappa", "g = 0.1"])
    assert (claim.values, claim.region) == ({g: R(1, 10), kappa: R(1, 5), r: R(2, 5)}, sp.true)
    assert read("g = r", where="C = 1").values == {g: kappa / 2}
    claim = read("g = r", where="r^2 = 1, stable")
    assert (claim.values, claim.region) == ({}, sp.Eq(r**2, 1) & STABLE)
    former = read_claim("1", "g = r", gs.loads(FILE + 'A = "g = r"').subs({"g": kappa - 1}))
    for claim in read("g = r", where="g = kappa - 1"), former:
        assert [bool(claim.region.subs(kappa, x)) for x in (R(1, 2), 1, 2)] == [False, False, True]
    claim = read("occupation(a) = r", where="occupation(a) < 1")
    assert claim.region.lhs == claim.statement.lhs


def test_variables_are_known_on_both_sides():
    claim = read("omega = spectrum(a)", where="omega = Delta")
    assert claim.values == {claim.statement.lhs: Delta}


def test_values_that_were_put_in():
    model = gs.loads(FILE + 'A = {claim = "⟨nbar a†a⟩ = C g", where = "g = 2"}')
    entry = model.node.names.claims["A"]
    claim = read_claim("A", entry, model.subs({"g": 2 * g, "nbar": 3}).subs({"kappa": 1}))
    assert (claim.statement.rhs, claim.values) == (32 * g**3, {g: 1})
    assert claim.quantities[claim.statement.lhs].value == 9
    with pytest.raises(InputError, match="cannot hold"):
        read_claim("A", entry, model.subs({"g": 1}))


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("g = kapa", {}, "column 5: undeclared name 'kapa'"),
        ("g ≈ r", {}, "needs the small parameters"),
        ("g = r ≈ 1", {}, "claim of its own"),
        ("g =", {}, "missing"),
        ("g", {}, "expected an equation"),
        ("", {}, "expected an equation"),
        ("a†a = 1", {}, "operator"),
        ("g < I", {}, "no order"),
        ("g = |r - 2|Delta| g|", {}, "ambiguous"),
        ("g = |r", {}, "never closed"),
        (r"g = \sinh r/2", {}, "needs brackets"),
        (r"g = \sinh r g", {}, "needs brackets"),
        (r"g = \sin r^2", {}, "needs brackets"),
        (r"g = \sqrt 2g", {}, "needs brackets"),
        (r"g = \cosh 2\sqrt{r}", {}, "needs brackets"),
        (r"g = \ln 2 \cosh r", {}, "needs brackets"),
        (r"g = \ln g |r|", {}, "needs brackets"),
        (r"g^{(2)}(r) = 2", {}, "order or a power"),
        (r"\langle (\Delta q_a)^2 \rangle = 1", {}, "fluctuation"),
        ("g = 0.26(3)", {}, "ambiguous"),
        (r"g = r \quad (3)", {}, "ambiguous"),
        (r"g = r \quad kappa = 1", {}, "ambiguous"),
        ("g < r & r < 1", {}, "ambiguous"),
        ("g = 2 % r", {}, "unexpected"),
        ("g ≠ r ≠ 1", {}, "ambiguous"),
        ("stable => g < 1 => r < 1", {}, "ambiguous"),
        ("g < r", {"small": "g"}, "one equation"),
        ("g = r", {"small": "x"}, "x"),
        ("g = r", {"small": "g", "where": "C = 1"}, "ties a small parameter"),
        ("g = r", {"where": "g = -1"}, "cannot hold"),
        ("g = r", {"where": ["g = 1", "g = 2"]}, "cannot hold"),
        ("g = r", {"wher": "g = 1"}, "did you mean where"),
    ],
)
def test_refusal(text, more, message):
    with pytest.raises(InputError, match=rf'claims."Eq. 1".*{message}'):
        read(text, **more)


def test_latex_with_two_meanings_is_refused():
    with pytest.raises(InputError, match="ambiguous"):
        read_claim("1", "g = 1", gs.loads(FILE.replace("n_T", "g")))


def test_a_slip_in_a_claim_leaves_the_model_alone():
    assert gs.loads(FILE + 'D = "g = ("').drift == MODEL.drift
    with pytest.raises(InputError, match="must come before"):
        gs.loads(FILE + 'time = "r"')
