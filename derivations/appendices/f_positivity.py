"""Appendix F: for one mode, complete positivity is a condition on determinants."""

from collections.abc import Iterator

import sympy as sp
from sympy import I, Matrix

import gaussym as gs
from gaussym.derivations.common import matrix_calculus as calculus
from gaussym.derivations.common.explicit import DRIFT, SIGMA, a, b, c, commutators, d, generic
from gaussym.derivations.common.one_mode_terms import (
    FORM,
    bracket,
    completely_positive,
    i,
    semidefinite,
)
from gaussym.proofs.checks import Agree, Chain, Equal, Shown, Witness
from gaussym.proofs.free_algebra import evaluate
from gaussym.proofs.steps import Step, checked, definition, proved
from gaussym.proofs.terms import (
    Operation,
    det,
    matrix,
    named,
    term,
)

y1, y2, y3 = sp.symbols("y_1 y_2 y_3", real=True)
alpha = sp.Symbol("alpha", real=True)
X, Y = DRIFT, sp.ImmutableMatrix([[y1, y3], [y3, y2]])
#: A drift for each alpha. By Eq. F6 it stands for every drift of the same determinant.
OF_ALPHA = sp.ImmutableMatrix(sp.diag(1 - 2 * alpha, 1))


def derive() -> Iterator[Step]:
    yield from _area_scaling()
    yield from _minors()
    yield determinant_condition("F11")
    yield _two_modes()


def cp_matrix(drift: sp.MatrixBase, noise: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The matrix of Eq. 8 for explicit X and Y."""
    general = calculus.cp_matrix(calculus.Triple(calculus.X, calculus.Y, calculus.delta))
    form = gs.symplectic_form(drift.rows // 2)
    return evaluate(general, {calculus.X: drift, calculus.Y: noise, calculus.Sigma: form})


def determinant_condition(refs: str) -> Step:
    """The one-mode criterion, which Section III quotes from this appendix."""
    drift, noise, cases = named("X_t", OF_ALPHA), named("Y_t", Y), _all_signatures()
    physical = semidefinite(cp_matrix(OF_ALPHA, Y)).value
    return proved(
        refs,
        r"""For one mode, the drift enters the CP matrix only through $\det X_t$ (Eq. F6). Its principal
        minors, the library's test of complete positivity (CP) and the printed criterion are compared
        for each pair of signs of the eigenvalues of $Y_t$.""",
        Chain(
            completely_positive(drift, noise),
            semidefinite(noise) & (det(noise) >= ((1 - det(drift)) / 2) ** 2),
            cases=cases,
        ),
        Agree(physical, gs.Channel(OF_ALPHA, Y, generic("delta", 2, 1)).complete_positivity(), cases=cases),
        using="""a Hermitian matrix is positive semidefinite exactly when its principal minors are
        non-negative""",
    )


def _all_signatures() -> list[dict[sp.Symbol, sp.Expr]]:
    """Every symmetric Y, as a rotated diagonal matrix whose entries have known signs."""
    (p, q), slope = sp.symbols("p q", positive=True), sp.Symbol("m", real=True)
    turn = Matrix([[1, -slope], [slope, 1]])
    noises = [turn * sp.diag(first, second) * turn.T for first in (-p, 0, p) for second in (-q, 0, q)]
    return [dict(zip(Y, noise, strict=True)) for noise in noises]


def _area_scaling() -> Iterator[Step]:
    yield proved(
        "F1",
        r"For one mode, $q$ and $p = -i\,\partial_q$ have the commutators $i\Sigma$ with",
        Equal(r"\Sigma", commutators(1) / I, printed=Matrix([[0, 1], [-1, 0]])),
    )
    drift, noise, Z = named("X_t", X), named("Y_t", Y), named("Z_t", cp_matrix(X, Y))
    lost = FORM - drift * FORM * drift.T
    yield definition(
        "F2",
        r"""Start from the standard criterion of Eq. 8: a channel is completely positive when this
        matrix is positive semidefinite.""",
        Chain(Z, noise + i / 2 * lost),
    )
    plain, product = named("X", X), Matrix([[-b, a], [-d, c]])
    yield proved("F3", "For any drift,", Chain(plain * FORM, term(X) * SIGMA, product))
    yield proved(
        "F4",
        r"So $X$ multiplies the area form $\Sigma$ by its determinant.",
        Chain(
            plain * FORM * plain.T,
            term(product) * X.T,
            matrix([[0, a * d - b * c], [-term(a * d - b * c), 0]]),
            bracket(det(plain)) * FORM,
        ),
    )
    yield proved(
        "F5",
        r"What is lost of that form is a multiple of it.",
        Chain(lost, FORM - bracket(det(drift)) * FORM, (1 - det(drift)) * FORM),
    )
    weight = named(r"\alpha_t", sp.expand((Z.value - Y)[0, 1] / I))
    yield proved(
        "F6",
        "Hence the drift enters through one number.",
        Chain(Z, noise + i / 2 * lost, noise + i * weight * FORM),
        Chain(weight, (1 - det(drift)) / 2),
    )


def _minors() -> Iterator[Step]:
    yield definition("F7", "Name the entries of the noise.", Shown("Y_t", Y))
    Z, noise, weight = named("Z_t", cp_matrix(OF_ALPHA, Y)), named("Y_t", Y), named(r"\alpha_t", alpha)
    above, below = y3 + i * weight, y3 - i * weight
    yield proved("F8", "In these entries,", Chain(Z, matrix([[y1, above], [below, y2]])))
    yield proved(
        "F9",
        "Its diagonal is that of $Y_t$, and its determinant is",
        Chain(det(Z), y1 * y2 - above * below, y1 * y2 - (y3**2 + weight**2), det(noise) - weight**2),
    )
    determinant = Operation(r"\det %s", lambda x: sp.expand(x.det()))
    yield proved(
        "F10",
        "So the only condition beyond those on $Y_t$ is",
        Chain(
            determinant(named("Z_t", cp_matrix(X, Y))) >= 0,
            det(noise) >= ((1 - det(named("X_t", X))) / 2) ** 2,
        ),
    )


def _two_modes() -> Step:
    drift = sp.zeros(4)
    even, uneven = sp.eye(4), sp.diag(4, sp.Rational(1, 4), 4, sp.Rational(1, 4))
    least = [min(cp_matrix(drift, noise).eigenvals()) for noise in (even, uneven)]
    return checked(
        "App. F",
        r"Of two channels on two modes with equal determinants, one can be physical and the other not.",
        Witness(
            r"""Take $X = 0$ with $Y = I$, and with $Y' = \mathrm{diag}(4, 1/4, 4, 1/4)$. Both have
            determinant 1, and the least eigenvalues of $Z$ differ in sign.""",
            {r"\lambda_{\min}(Z)": least[0], r"\lambda_{\min}(Z')": least[1]},
            shows=sp.And(sp.Eq(even.det(), uneven.det()), least[0] > 0, least[1] < 0),
        ),
        scope="one pair of channels, which suffices as a counterexample",
        key="two-mode-positivity",
    )
