"""Appendix G: the one-mode Stein equation, vectorised and solved with the adjugate."""

from collections.abc import Iterator

import sympy as sp
from sympy import Matrix

import gaussym as gs
from gaussym import builders
from gaussym.derivations.appendices.e_lyapunov_one_mode import D2, L2, symmetric_subspace, vec_identity
from gaussym.derivations.common.explicit import DRIFT, a, b, c, d, symmetric
from gaussym.derivations.common.one_mode_terms import (
    bracket,
    contracting,
    summand,
)
from gaussym.derivations.common.residuals import solves_stein
from gaussym.proofs.checks import Agree, Chain, Equal, Shown
from gaussym.proofs.steps import Step, definition, proved
from gaussym.proofs.terms import (
    adj,
    det,
    kron,
    matrix,
    named,
    term,
    tr,
    vec,
)

X, S, Y = DRIFT, symmetric("s"), symmetric("y")
s11, s12, s22 = builders.vech(S)
y11, y12, y22 = builders.vech(Y)
tau, Delta = sp.symbols("tau Delta", real=True)
INVARIANTS = {tau: X.trace(), Delta: X.det()}
#: The Stein equation as a hypothesis: any S, with the Y that it solves the equation for.
EQUATION = dict(zip(Y, S - X * S * X.T, strict=True))
KRONECKER = named("I_4", sp.eye(4)) - summand(kron(named("X", X), named("X", X)))


def derive() -> Iterator[Step]:
    yield from _vectorise()
    yield from _reduce()
    yield from _determinant()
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
    drift, covariance, noise = named("X", X), named("S", S), named("Y", Y)
    yield proved(
        "G4",
        "The Stein equation becomes",
        Chain(
            vec(covariance),
            vec(drift * covariance * drift.T) + vec(noise),
            kron(drift, drift) * vec(covariance) + vec(noise),
            given=EQUATION,
        ),
    )
    yield proved(
        "G5",
        "With the unknowns on the left,",
        Chain(KRONECKER * vec(covariance), vec(noise), given=EQUATION),
        Equal("", builders.stein_kronecker(X), printed=KRONECKER.value),
    )


def _reduce() -> Iterator[Step]:
    s, y = builders.vech(S), builders.vech(Y)
    yield definition(
        "G6",
        "Keep the independent entries.",
        Equal("(s, y)", (s, y), printed=(Matrix([s11, s12, s22]), Matrix([y11, y12, y22]))),
    )
    yield from symmetric_subspace("G7", "G8")
    M = named("M", builders.stein_system(X))
    yield proved(
        "G9",
        "On those entries the equation is",
        Chain(M * named("s", s), named("y", y), given=EQUATION),
        Chain(M, L2 * KRONECKER * D2),
    )
    yield proved(
        "G10",
        "Multiplied out,",
        Equal(
            "M",
            M.value,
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
        "Its three rows are the three independent entries of the Stein equation.",
        Chain(M * s, y, given=EQUATION),
    )


def _determinant() -> Iterator[Step]:
    closed, M = builders.stein_closed_form(X, Y), named("M", builders.stein_system(X))
    yield definition(
        "G12",
        "The drift has two invariants.",
        Chain(tau, tr(named("X", X)), a + d, given=INVARIANTS),
        Chain(Delta, det(named("X", X)), a * d - b * c, given=INVARIANTS),
    )
    adjugate = closed.adjugate.applyfunc(_without_bc)
    yield proved(
        "App. G",
        r"""The adjugate holds the signed $2 \times 2$ minors of $M$. With $bc$ written as $ad - \Delta$, and
        the unit vectors $e_j$, its three columns are""",
        *(
            Chain(adj(M) * named(f"e_{j + 1}", sp.eye(3)[:, j]), adjugate[:, j], given=INVARIANTS)
            for j in range(3)
        ),
        key="stein-adjugate",
    )
    first, second, third = (bracket(M.value[0, j]) * adjugate[j, 0] for j in range(3))
    in_invariants = sp.expand(_without_bc(closed.determinant).xreplace({d: tau - a}))
    one = term(1)
    printed = (one - Delta) * (one - tau + Delta) * (one + tau + Delta)
    yield proved(
        "G13",
        r"""Expand the determinant $\mathcal D$ of $M$ along the first row, which meets the first column of
        the adjugate. The entries of $X$ combine into $\tau$ and $\Delta$, and the result factors.""",
        Chain(det(M), first + second + third, given=INVARIANTS),
        Chain(det(M), in_invariants, given=INVARIANTS),
        Chain(named(r"\mathcal D", in_invariants), printed),
    )


def _without_bc(polynomial: sp.Expr) -> sp.Expr:
    """The polynomial with ad - Delta for each product bc."""
    return sp.factor(sp.reduced(polynomial, [b * c - a * d + Delta], b, c, a, d, Delta)[1])


def _invert() -> Iterator[Step]:
    closed, M = builders.stein_closed_form(X, Y), named("M", builders.stein_system(X))
    denominator = named(r"\mathcal D", closed.determinant)
    solution = list(map(named, builders.vech(S), builders.vech(gs.solve_stein(X, Y).matrix)))
    yield proved(
        "G14",
        """Where it does not vanish, the adjugate gives the solution. So does the library's solver, which does
        not vectorise.""",
        Chain(matrix([[entry] for entry in solution]), 1 / denominator * adj(M) * builders.vech(Y)),
    )
    printed_rows = (
        (a * d**3 - a * d - b * c * d**2 - b * c - d**2 + 1) * y11
        + (-2 * a * b * d**2 + 2 * a * b + 2 * b**2 * c * d) * y12
        + (a * b**2 * d - b**3 * c + b**2) * y22,
        (-a * c * d**2 + a * c + b * c**2 * d) * y11
        + (a**2 * d**2 - a**2 - b**2 * c**2 - d**2 + 1) * y12
        + (-(a**2) * b * d + a * b**2 * c + b * d) * y22,
        (a * c**2 * d - b * c**3 + c**2) * y11
        + (-2 * a**2 * c * d + 2 * a * b * c**2 + 2 * c * d) * y12
        + (a**3 * d - a**2 * b * c - a**2 - a * d - b * c + 1) * y22,
    )
    rows = closed.adjugate * closed.right_side
    for k, place in enumerate(("first", "second", "third")):
        first, second, third = (term(printed_rows[k].coeff(entry)) * entry for entry in (y11, y12, y22))
        yield proved(
            f"G{15 + k}",
            f"The {place} row of the adjugate gives",
            Chain(denominator * solution[k], first + second + third),
            Equal("", rows[k], printed=printed_rows[k]),
        )


def _jury() -> Step:
    condition, one = contracting(named("X", Matrix([[0, 1], [-Delta, tau]]))), term(1)
    stable = condition.value
    spectra = list(_all_spectra())
    return proved(
        "G18",
        r"""The library derives the stability conditions from the characteristic polynomial. They are then
        compared with $|\lambda| < 1$ for every place that two real roots, or a conjugate pair, can take
        relative to the unit circle. They are the three factors of $\mathcal D$, so $\mathcal D > 0$.""",
        Chain(condition, (one - Delta > 0) & (one - tau + Delta > 0) & (one + tau + Delta > 0)),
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
