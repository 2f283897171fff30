"""Appendix F: for one mode, complete positivity is a condition on determinants."""

from collections.abc import Iterator

import sympy as sp
from sympy import I, Matrix

import gaussym as gs
from gaussym.derivations.common import matrix_calculus as calculus
from gaussym.derivations.common.explicit import DRIFT, SIGMA, a, b, c, commutators, d
from gaussym.proofs.checks import Agree, Equal, Shown, Witness
from gaussym.proofs.free_algebra import evaluate
from gaussym.proofs.steps import Step, checked, definition, proved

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
    X = OF_ALPHA
    Z, cases = cp_matrix(X, Y), _all_signatures()
    minors = sp.And(Z[0, 0].expand() >= 0, Z[1, 1].expand() >= 0, sp.expand(Z.det()) >= 0)
    return proved(
        refs,
        r"""For one mode, all principal minors of $Z$ are non-negative exactly when $Y \succeq 0$ and
        $\det Y \ge ((1 - \det X)/2)^2$. By Eq. F6 only $\det X = 1 - 2\alpha$ matters. The conditions are
        compared for each pair of signs of the eigenvalues of $Y$, and so is the library's criterion.""",
        Equal(
            r"Z \succeq 0",
            minors,
            printed=(y1 >= 0) & (y2 >= 0) & (Y.det() >= 0) & (Y.det() >= ((1 - X.det()) / 2) ** 2),
            cases=cases,
        ),
        Agree(minors, gs.Channel(X, Y).complete_positivity(), cases=cases),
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
    Z = cp_matrix(X, Y)
    yield proved(
        "F2",
        r"The channel is completely positive when the matrix $Z$ of Eq. 8 is positive semidefinite.",
        Shown(r"Z = Y + \tfrac{i}{2} (\Sigma - X\Sigma X^T) \succeq 0"),
        Equal("", Z, printed=Y + I / 2 * (SIGMA - X * SIGMA * X.T)),
    )
    yield proved(
        "F3",
        "For a drift with rows $(a, b)$ and $(c, d)$,",
        Equal(r"X\Sigma", X * SIGMA, printed=Matrix([[-b, a], [-d, c]])),
    )
    image = X * SIGMA * X.T
    yield proved(
        "F4",
        r"So $X$ multiplies the area form $\Sigma$ by $\det X$.",
        Equal(
            r"X\Sigma X^T",
            image,
            printed=[Matrix([[0, a * d - b * c], [-(a * d - b * c), 0]]), X.det() * SIGMA],
        ),
    )
    yield proved(
        "F5",
        r"What is lost of that form is a multiple of it.",
        Equal(r"\Sigma - X\Sigma X^T", SIGMA - image, printed=(1 - X.det()) * SIGMA),
    )
    weight = sp.expand((Z - Y)[0, 1] / I)
    yield proved(
        "F6",
        r"Hence $Z = Y + i\alpha\Sigma$, and the drift enters through one number.",
        Equal(r"\alpha", weight, printed=(1 - X.det()) / 2),
        Equal("", Z, printed=Y + I * alpha * SIGMA, given={alpha: weight}),
    )


def _minors() -> Iterator[Step]:
    yield definition("F7", "Name the entries of the noise.", Shown("Y", Y))
    Z = cp_matrix(OF_ALPHA, Y).expand()
    yield proved(
        "F8", "In these entries,", Equal("Z", Z, printed=Matrix([[y1, y3 + I * alpha], [y3 - I * alpha, y2]]))
    )
    determinant = sp.expand(Z.det())
    yield proved(
        "F9",
        r"Its diagonal is that of $Y$, and its determinant is $\det Y - \alpha^2$.",
        Equal(
            r"\det Z",
            determinant,
            printed=[
                y1 * y2 - (y3 + I * alpha) * (y3 - I * alpha),
                y1 * y2 - (y3**2 + alpha**2),
                Y.det() - alpha**2,
            ],
        ),
    )
    yield proved(
        "F10",
        "So the only condition beyond those on $Y$ is",
        Equal(
            r"\det Z \ge 0",
            sp.expand(cp_matrix(X, Y).det()) >= 0,
            printed=Y.det() >= ((1 - X.det()) / 2) ** 2,
            as_printed=True,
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
