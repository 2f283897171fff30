"""Appendix G: the one-mode Stein equation, vectorised and solved with the adjugate."""

from collections.abc import Iterator

import sympy as sp
from sympy import Matrix

import gaussym as gs
from gaussym import builders
from gaussym.derivations.appendices.e_lyapunov_one_mode import symmetric_subspace, vec_identity
from gaussym.derivations.common.explicit import DRIFT, a, b, c, d, symmetric
from gaussym.derivations.common.residuals import solves_stein
from gaussym.proofs.checks import Agree, Equal, Shown
from gaussym.proofs.free_algebra import columns, evaluate, square
from gaussym.proofs.steps import Step, definition, proved

X, S, Y = DRIFT, symmetric("s"), symmetric("y")
s11, s12, s22 = builders.vech(S)
y11, y12, y22 = builders.vech(Y)
tau, Delta = sp.symbols("tau Delta", real=True)
INVARIANTS = {tau: X.trace(), Delta: X.det()}
vec, kron = builders.vec, sp.kronecker_product


def derive() -> Iterator[Step]:
    yield from _vectorise()
    yield from _reduce()
    yield from _invert()
    yield _jury()


def _vectorise() -> Iterator[Step]:
    solution = gs.solve_stein(X, Y).matrix
    yield proved(
        "G1",
        "The equation to solve is the Stein equation for one mode. The library's solution satisfies it.",
        solves_stein(solution, X, Y),
    )
    yield definition("G2", "Name the entries.", Shown("(X, Y, S)", (X, Y, S)))
    yield vec_identity("G3")
    yield proved(
        "G4",
        "The Stein equation becomes",
        Shown(r"\mathrm{vec}(S) = (X \otimes X)\,\mathrm{vec}(S) + \mathrm{vec}(Y)"),
        Equal("", vec(X * S * X.T + Y), printed=kron(X, X) * vec(S) + vec(Y)),
    )
    yield proved(
        "G5",
        r"That is $K\,\mathrm{vec}(S) = \mathrm{vec}(Y)$ with $K = I_4 - X \otimes X$.",
        Equal("K", builders.stein_kronecker(X), printed=sp.eye(4) - kron(X, X)),
        Agree(vec(S - X * S * X.T), builders.stein_kronecker(X) * vec(S)),
    )


def _reduce() -> Iterator[Step]:
    s, y = builders.vech(S), builders.vech(Y)
    yield definition(
        "G6",
        "Keep the independent entries.",
        Equal("(s, y)", (s, y), printed=(Matrix([s11, s12, s22]), Matrix([y11, y12, y22]))),
    )
    yield from symmetric_subspace("G7", "G8")
    D2, L2, M = builders.duplication_matrix(2), builders.elimination_matrix(2), builders.stein_system(X)
    entries = builders.vech(S - X * S * X.T)
    yield proved(
        "G9",
        "On those entries the equation is",
        Shown(r"Ms = y, \quad M = L_2 (I_4 - X \otimes X) D_2"),
        Equal("", entries.jacobian(s), printed=L2 * (sp.eye(4) - kron(X, X)) * D2),
    )
    yield proved(
        "G10",
        "Multiplied out,",
        Equal(
            "M",
            M,
            printed=Matrix(
                [
                    [1 - a**2, -2 * a * b, -(b**2)],
                    [-a * c, 1 - (a * d + b * c), -b * d],
                    [-(c**2), -2 * c * d, 1 - d**2],
                ]
            ),
        ),
    )
    yield proved(
        "G11",
        "Its three rows are the three independent entries of $S - XSX^T = Y$.",
        Shown("M (s_{11}, s_{12}, s_{22})^T = (y_{11}, y_{12}, y_{22})^T"),
        Equal("", entries - y, printed=M * Matrix([s11, s12, s22]) - Matrix([y11, y12, y22])),
    )


def _invert() -> Iterator[Step]:
    closed = builders.stein_closed_form(X, Y)
    yield definition(
        "G12",
        "The drift has two invariants.",
        Equal(r"(\tau, \Delta)", (X.trace(), X.det()), printed=(a + d, a * d - b * c)),
    )
    in_invariants = sp.factor(closed.determinant.xreplace({a: 0, b: 1, c: -Delta, d: tau}))
    yield proved(
        "G13",
        r"The determinant $\mathcal D$ of $M$ depends on nothing else.",
        Equal(
            r"\mathcal D",
            in_invariants,
            printed=(1 - Delta) * (1 - tau + Delta) * (1 + tau + Delta),
            as_printed=True,
        ),
        Agree(in_invariants, closed.determinant, given=INVARIANTS),
    )
    (adjugate,), (y,), denominator = square(r"\mathrm{adj}(M)"), columns("y"), sp.Symbol(r"\mathcal{D}")
    values = {adjugate: closed.adjugate, y: closed.right_side, denominator: closed.determinant}
    yield proved(
        "G14",
        """Where it does not vanish, the adjugate gives the solution. So does the library's solver, which does
        not vectorise.""",
        Equal(
            "s",
            builders.vech(gs.solve_stein(X, Y).matrix),
            printed=adjugate * y / denominator,
            via=lambda formula: evaluate(formula, values),
            as_printed=True,
        ),
    )
    rows = closed.adjugate * closed.right_side
    yield proved(
        "G15",
        "The first row of the adjugate gives",
        Equal(
            r"\mathcal D\,s_{11}",
            rows[0],
            printed=(a * d**3 - a * d - b * c * d**2 - b * c - d**2 + 1) * y11
            + (-2 * a * b * d**2 + 2 * a * b + 2 * b**2 * c * d) * y12
            + (a * b**2 * d - b**3 * c + b**2) * y22,
        ),
    )
    yield proved(
        "G16",
        "The second gives",
        Equal(
            r"\mathcal D\,s_{12}",
            rows[1],
            printed=(-a * c * d**2 + a * c + b * c**2 * d) * y11
            + (a**2 * d**2 - a**2 - b**2 * c**2 - d**2 + 1) * y12
            + (-(a**2) * b * d + a * b**2 * c + b * d) * y22,
        ),
    )
    yield proved(
        "G17",
        "The third gives",
        Equal(
            r"\mathcal D\,s_{22}",
            rows[2],
            printed=(a * c**2 * d - b * c**3 + c**2) * y11
            + (-2 * a**2 * c * d + 2 * a * b * c**2 + 2 * c * d) * y12
            + (a**3 * d - a**2 * b * c - a**2 - a * d - b * c + 1) * y22,
        ),
    )


def _jury() -> Step:
    stable = gs.Channel([[0, 1], [-Delta, tau]], sp.eye(2)).stability()
    spectra = list(_all_spectra())
    return proved(
        "G18",
        r"""The library derives the stability conditions from the characteristic polynomial. They are then
        compared with $|\lambda| < 1$ for every place that two real roots, or a conjugate pair, can take
        relative to the unit circle. They are the three factors of $\mathcal D$, so $\mathcal D > 0$.""",
        Equal(
            r"\mathrm{spr}\,X < 1",
            stable,
            printed=(1 - Delta > 0) & (1 - tau + Delta > 0) & (1 + tau + Delta > 0),
        ),
        *(Agree(stable, inside, given={tau: trace, Delta: product}) for trace, product, inside in spectra),
    )


def _all_spectra() -> Iterator[tuple[sp.Expr, sp.Expr, sp.Basic]]:
    """Trace, determinant and stability; as p and q run over the positive numbers, every spectrum occurs."""
    p, q = sp.symbols("p q", positive=True)

    def real_roots(w: sp.Symbol) -> list[tuple[sp.Expr, sp.Basic]]:
        return [((1 - w) / (1 + w), sp.true), *((root, sp.false) for root in (-1 - w, -1, 1, 1 + w))]

    for first, first_inside in real_roots(p):
        for second, second_inside in real_roots(q):
            yield sp.S(first + second), sp.S(first * second), first_inside & second_inside
    for radius, inside in ((1 / (1 + p), sp.true), (sp.S.One, sp.false), (1 + p, sp.false)):
        yield 2 * radius * (1 - q) / (1 + q), radius**2, inside
