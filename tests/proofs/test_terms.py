import pytest
import sympy as sp

from gaussym.proofs.checks import Agree, Chain, Departure, Equal
from gaussym.proofs.free_algebra import square
from gaussym.proofs.step_text import fragment
from gaussym.proofs.steps import proved
from gaussym.proofs.terms import adj, det, kron, matrix, named, term, vec

a, b, c, d = sp.symbols("a b c d", real=True)
X, S = named("X", sp.Matrix([[a, b], [c, d]])), named("S", sp.Matrix(2, 2, sp.symbols("s:4", real=True)))


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        (X * (S - X).T, r"X\,\left(S - X\right)^{T}"),
        (-X * S - (S + X), r"-X\,S - \left(S + X\right)"),
        (kron(X, X) * vec(S), r"\left(X \otimes X\right)\,\operatorname{vec}\left(S\right)"),
        ((a + b) * X / det(X), r"\frac{\left(a + b\right)\,X}{\det X}"),
        (term(a) * -2, r"a\,\left(-2\right)"),
    ],
)
def test_a_term_is_displayed_as_it_is_written(formula, latex):
    assert formula.latex(sp.latex) == latex


def test_a_chain_checks_what_it_displays():
    step = proved("G4", "", Chain(vec(X * S * X.T), kron(X, X) * vec(S)))
    assert step.status == "proved" and r"\otimes" in fragment(step)
    assert not Chain(vec(X * S * X.T), kron(X, X.T) * vec(S)).holds()
    assert Chain(adj(X), matrix([[d, -b], [-c, a]])).holds()
    assert Chain(det(X) > 0, term(a) * d > term(b) * c).holds()


def test_terms_of_matrix_symbols_hold_for_every_size():
    P, Q = map(term, square("P Q"))
    assert Chain((P * Q).T, Q.T * P.T).holds()
    assert not Chain((P * Q).T, P.T * Q.T).holds()


@pytest.mark.parametrize(
    "line",
    [
        lambda left: Equal(left, a * d - b * c, printed=d * a - c * b),
        lambda left: Agree(a * d - b * c, X.value.det(), label=left),
        lambda left: Departure(
            left, X.value.det(), printed=a, corrected=a * d - b * c, arises=a, at={a: 1, b: 2, c: 3, d: 4}
        ),
    ],
)
def test_a_term_on_the_left_is_displayed_and_checked(line):
    assert line(det(X)).holds() and not line(det(-X * X)).holds()
    assert r"\det X &= a d - b c" in fragment(proved("1", "", line(det(X)), Chain(det(X), det(X.T))))
