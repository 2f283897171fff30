"""Appendix E: the one-mode Lyapunov equation, vectorised and solved by elimination."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import Matrix

import gaussym as gs
from gaussym import builders
from gaussym.derivations.common.explicit import DRIFT, I2, a, b, c, d, eigenvalues, generic, symmetric
from gaussym.derivations.common.one_mode_terms import (
    bracket,
    summand,
)
from gaussym.derivations.common.residuals import solves_lyapunov
from gaussym.proofs.checks import Agree, Chain, Equal
from gaussym.proofs.steps import Step, checked, definition, proved
from gaussym.proofs.terms import (
    Term,
    det,
    kron,
    named,
    term,
    vec,
)

A, S, D = DRIFT, symmetric("s"), symmetric("d")
s11, s12, s22 = builders.vech(S)
d11, d12, d22 = builders.vech(D)
HALF = sp.S.Half
#: The Lyapunov equation as a hypothesis: any S, with the D that it solves the equation for.
EQUATION = dict(zip(D, -A * S - S * A.T, strict=True))
D2, L2 = named("D_2", builders.duplication_matrix(2)), named("L_2", builders.elimination_matrix(2))
KRONECKER_SUM = kron(named("I", I2), named("A", A)) + summand(kron(named("A", A), named("I", I2)))
PRINTED_S11 = -((term(d11) + 2 * b * s12) / (2 * a))
PRINTED_S22 = -((term(d22) + 2 * c * s12) / (2 * d))


def derive() -> Iterator[Step]:
    yield from _vectorise()
    yield from _reduce()
    yield from _eliminate()


def vec_identity(refs: str) -> Step:
    """The identity behind every Kronecker form; Appendix G uses it too."""

    def sides(size: int) -> tuple[Term, Term]:
        A, X, B = (named(name, generic(name.lower(), size, size)) for name in "AXB")
        return vec(A * X * B), kron(B.T, A) * vec(X)

    return checked(
        refs,
        r"Stacking columns turns a product into a Kronecker product.",
        Chain(*sides(2)),
        Agree(*(side.value for side in sides(3))),
        Agree(builders.vec(A), Matrix([a, c, b, d])),
        scope=r"generic matrices of size 2, the case in use, and 3",
    )


def symmetric_subspace(duplication_refs: str, elimination_refs: str) -> Iterator[Step]:
    """The two fixed matrices that pass between four and three unknowns."""
    yield proved(
        duplication_refs,
        r"The duplication matrix restores all four entries of a symmetric matrix.",
        Equal("D_2", D2.value, printed=Matrix([[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]])),
        Chain(vec(named("S", S)), D2 * named("s", builders.vech(S))),
    )
    yield proved(
        elimination_refs,
        "Its pseudo-inverse averages the two copies of the off-diagonal entry.",
        Equal("L_2", L2.value, printed=Matrix([[1, 0, 0, 0], [0, HALF, HALF, 0], [0, 0, 0, 1]])),
        Chain(L2 * D2, named("I_3", sp.eye(3))),
    )


def reduced_system(refs: str) -> Step:
    """The three equations as one system, which Section III quotes."""
    printed = Matrix([[2 * a, 2 * b, 0], [c, a + d, b], [0, 2 * c, 2 * d]])
    return proved(
        refs,
        "For one mode, the independent entries of the Lyapunov equation form a linear system.",
        Chain(term(printed) * builders.vech(S), -term(builders.vech(D)), given=EQUATION),
        Equal("", builders.lyapunov_system(A), printed=printed),
        Agree(equations(), builders.vech(A * S + S * A.T + D)),
    )


def equations() -> Matrix:
    """The three expressions that must vanish."""
    return builders.lyapunov_system(A) * builders.vech(S) + builders.vech(D)


def diagonal_entries() -> dict[sp.Symbol, sp.Expr]:
    """s11 and s22 in terms of s12, from the first and the third equation."""
    first, _, third = equations()
    return {s11: _solved(first, s11), s22: _solved(third, s22)}


def off_diagonal_entry() -> sp.Expr:
    """s12, from the second equation once s11 and s22 are eliminated."""
    return _solved(equations()[1].xreplace(diagonal_entries()), s12)


@cache
def _solved(linear: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    return sp.factor(-linear.subs(unknown, 0) / linear.diff(unknown))


def _vectorise() -> Iterator[Step]:
    solution = gs.solve_lyapunov(A, D).matrix
    yield proved(
        "E1",
        "The equation to solve is the Lyapunov equation for one mode. The library's solution satisfies it.",
        solves_lyapunov(solution, A, D),
    )
    yield vec_identity("E2")
    yield proved(
        "E3",
        "The Lyapunov equation becomes",
        Chain(KRONECKER_SUM * vec(named("S", S)), -vec(named("D", D)), given=EQUATION),
    )
    yield definition(
        "E4",
        "A symmetric matrix has three independent entries.",
        Equal(
            "(s, y)",
            (builders.vech(S), builders.vech(D)),
            printed=(Matrix([s11, s12, s22]), Matrix([d11, d12, d22])),
        ),
    )
    yield proved(
        "E5",
        "Stacking repeats the off-diagonal one.",
        Chain(vec(named("S", S)), Matrix([s11, s12, s12, s22])),
        Chain(vec(named("D", D)), Matrix([d11, d12, d12, d22])),
    )
    yield from symmetric_subspace("E6", "E7")


def _reduce() -> Iterator[Step]:
    M = named("M", builders.lyapunov_system(A))
    yield proved(
        "E8",
        "On the independent entries the equation is",
        Chain(M * named("s", builders.vech(S)), -named("y", builders.vech(D)), given=EQUATION),
        Chain(M, L2 * KRONECKER_SUM * D2),
    )
    yield proved(
        "E9",
        "For a drift with rows $(a, b)$ and $(c, d)$,",
        Chain(
            KRONECKER_SUM, Matrix([[2 * a, b, b, 0], [c, a + d, 0, b], [c, 0, a + d, b], [0, c, c, 2 * d]])
        ),
        Agree(KRONECKER_SUM.value, builders.lyapunov_kronecker(A)),
    )
    yield proved(
        "E10",
        "$D_2$ adds the two middle columns.",
        Chain(
            KRONECKER_SUM * D2, Matrix([[2 * a, 2 * b, 0], [c, a + d, b], [c, a + d, b], [0, 2 * c, 2 * d]])
        ),
    )
    yield proved(
        "E11",
        "$L_2$ averages the two middle rows.",
        Equal("M", M.value, printed=Matrix([[2 * a, 2 * b, 0], [c, a + d, b], [0, 2 * c, 2 * d]])),
    )
    yield reduced_system("E12")
    first, second = map(named, (r"\lambda_1", r"\lambda_2"), eigenvalues(A))
    determinant = builders.lyapunov_closed_form(A, D).determinant
    yield proved(
        "App. E",
        r"""The determinant is the product of the sums $\lambda_i + \lambda_j$ of eigenvalues of $A$, for
        $i \le j$. So the solution is unique unless one of these sums vanishes.""",
        Chain(det(M), 4 * first * second * (first + second)),
        Agree(det(M).value, determinant),
        key="lyapunov-solvability",
    )
    rows = (
        ("E13", "first", term(2 * a) * s11 + term(2 * b) * s12),
        ("E14", "second", term(c) * s11 + term(a + d) * s12 + term(b) * s22),
        ("E15", "third", term(2 * c) * s12 + term(2 * d) * s22),
    )
    for (refs, place, left), noise, equation in zip(rows, builders.vech(D), equations(), strict=True):
        yield proved(
            refs,
            f"The {place} row is",
            Chain(left, -noise, given=EQUATION),
            Equal("", equation, printed=left.value + noise),
        )


def _eliminate() -> Iterator[Step]:
    diagonal = diagonal_entries()
    yield proved(
        "E16",
        r"For $a \ne 0$ and $d \ne 0$ the outer rows give the diagonal entries.",
        Chain(named(s11, diagonal[s11]), PRINTED_S11),
        Chain(named(s22, diagonal[s22]), PRINTED_S22),
    )
    remaining = sp.expand(equations()[1].xreplace(diagonal) - d12)
    inserted = c * PRINTED_S11 + term(a + d) * s12 + b * PRINTED_S22
    expanded = -c * d11 / (2 * a) - b * c / a * s12 + (a + d) * s12 - b * d22 / (2 * d) - b * c / d * s12
    yield proved(
        "E17",
        "The middle row is left with one unknown.",
        Chain(inserted, -d12, given=EQUATION),
        Equal("", remaining, printed=[inserted.value, expanded]),
    )
    slope, constant = remaining.diff(s12), -d12 - remaining.subs(s12, 0)
    prefactor = bracket(a + d) - b * c * (term(1) / a + term(1) / d)
    right = -term(d12) + c * d11 / (2 * a) + b * d22 / (2 * d)
    yield proved(
        "E18",
        "Collecting its terms gives",
        Chain(prefactor * s12, right, given=EQUATION),
        Equal("", (slope, constant), printed=(prefactor.value, right.value)),
    )
    cleared = -term(2 * a * d) * d12 + c * d * d11 + a * b * d22
    yield proved(
        "E19",
        "The factor $2ad$ clears the denominators.",
        Chain(2 * a * d * prefactor * s12, cleared, given=EQUATION),
        Equal("", 2 * a * d * constant, printed=cleared.value),
    )
    trace = term(a + d)
    yield proved(
        "E20",
        "The prefactor is twice the trace times the determinant.",
        Chain(
            2 * a * d * (bracket(trace) - b * c * (trace / (a * d))),
            2 * a * d * trace - 2 * b * c * trace,
            2 * trace * (a * d - b * c),
            2 * trace * det(named("A", A)),
        ),
        Agree(2 * a * d * slope, 2 * A.trace() * A.det()),
    )
    yield from solution("E21", "E22")


def solution(off_diagonal_refs: str, diagonal_refs: str) -> Iterator[Step]:
    """The result of the elimination, which Section III quotes, against the two solvers."""
    entry = off_diagonal_entry()
    solved = S.xreplace(diagonal_entries()).xreplace({s12: entry}).applyfunc(sp.factor)
    yield proved(
        off_diagonal_refs,
        "Elimination gives the off-diagonal entry.",
        Chain(
            named(s12, entry),
            (term(a * b) * d22 + term(c * d) * d11 - term(2 * a * d) * d12)
            / (2 * term(a + d) * (a * d - b * c)),
        ),
    )
    yield proved(
        diagonal_refs,
        """The diagonal entries follow from it. The poles at $a = 0$ and $d = 0$ cancel. The adjugate of $M$
        and the library's solver, which does not vectorise, give the same matrix.""",
        Chain(named(s11, solved[0, 0]), PRINTED_S11, given={s12: entry}),
        Chain(named(s22, solved[1, 1]), PRINTED_S22, given={s12: entry}),
        Agree(sp.denom(solved[0, 0]), sp.denom(entry)),
        Agree(sp.denom(solved[1, 1]), sp.denom(entry)),
        Agree(solved, builders.lyapunov_closed_form(A, D).matrix),
        Agree(solved, gs.solve_lyapunov(A, D).matrix),
    )
