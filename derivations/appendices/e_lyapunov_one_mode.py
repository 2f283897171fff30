"""Appendix E: the one-mode Lyapunov equation, vectorised and solved by elimination."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import Matrix

import gaussym as gs
from gaussym import builders
from gaussym.derivations.common.explicit import DRIFT, I2, a, b, c, d, eigenvalues, generic, symmetric
from gaussym.derivations.common.residuals import solves_lyapunov
from gaussym.proofs.checks import Agree, Equal, Shown
from gaussym.proofs.steps import Step, checked, definition, proved

A, S, D = DRIFT, symmetric("s"), symmetric("d")
s11, s12, s22 = builders.vech(S)
d11, d12, d22 = builders.vech(D)
HALF = sp.S.Half
vec, kron = builders.vec, sp.kronecker_product


def derive() -> Iterator[Step]:
    yield from _vectorise()
    yield from _reduce()
    yield from _eliminate()


def vec_identity(refs: str) -> Step:
    """The identity behind every Kronecker form; Appendix G uses it too."""

    def for_size(n: int) -> Equal:
        A, X, B = (generic(name, n, n) for name in "axb")
        return Equal("", vec(A * X * B), printed=kron(B.T, A) * vec(X))

    return checked(
        refs,
        r"Stacking columns turns a product into a Kronecker product.",
        Shown(r"\mathrm{vec}(AXB) = (B^T \otimes A)\,\mathrm{vec}(X)"),
        for_size(2),
        for_size(3),
        scope=r"generic matrices of size 2, the case in use, and 3",
    )


def symmetric_subspace(duplication_refs: str, elimination_refs: str) -> Iterator[Step]:
    """The two fixed matrices that pass between four and three unknowns."""
    duplication, elimination = builders.duplication_matrix(2), builders.elimination_matrix(2)
    yield proved(
        duplication_refs,
        r"The duplication matrix restores all four entries of a symmetric matrix: $\mathrm{vec}(S) = D_2 s$.",
        Equal("D_2", duplication, printed=Matrix([[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]])),
        Agree(vec(S), duplication * builders.vech(S)),
    )
    yield proved(
        elimination_refs,
        "Its pseudo-inverse averages the two copies of the off-diagonal entry, and $L_2 D_2 = I_3$.",
        Equal("L_2", elimination, printed=Matrix([[1, 0, 0, 0], [0, HALF, HALF, 0], [0, 0, 0, 1]])),
        Equal("", elimination * duplication, printed=sp.eye(3)),
    )


def reduced_system(refs: str) -> Step:
    """The three equations as one system, which Section III quotes."""
    return proved(
        refs,
        "For one mode, the independent entries of the Lyapunov equation form a linear system.",
        Equal(
            r"-(d_{11}, d_{12}, d_{22})^T",
            builders.vech(A * S + S * A.T),
            printed=sp.MatMul(
                sp.ImmutableMatrix([[2 * a, 2 * b, 0], [c, a + d, b], [0, 2 * c, 2 * d]]),
                sp.ImmutableMatrix([s11, s12, s22]),
            ),
            via=lambda product: product.doit(),
            as_printed=True,
        ),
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
        r"The Lyapunov equation becomes",
        Shown(r"(I \otimes A + A \otimes I)\,\mathrm{vec}(S) = -\mathrm{vec}(D)"),
        Equal("", vec(A * S + S * A.T + D), printed=(kron(I2, A) + kron(A, I2)) * vec(S) + vec(D)),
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
        Equal(
            r"(\mathrm{vec}\,S, \mathrm{vec}\,D)",
            (vec(S), vec(D)),
            printed=(Matrix([s11, s12, s12, s22]), Matrix([d11, d12, d12, d22])),
        ),
    )
    yield from symmetric_subspace("E6", "E7")


def _reduce() -> Iterator[Step]:
    D2, L2 = builders.duplication_matrix(2), builders.elimination_matrix(2)
    kronecker, M = builders.lyapunov_kronecker(A), builders.lyapunov_system(A)
    entries = builders.vech(A * S + S * A.T)
    yield proved(
        "E8",
        "On the independent entries the equation is",
        Shown(r"Ms = -y, \quad M = L_2 (I \otimes A + A \otimes I) D_2"),
        Equal("", entries.jacobian([s11, s12, s22]), printed=L2 * (kron(I2, A) + kron(A, I2)) * D2),
    )
    yield proved(
        "E9",
        "For a drift with rows $(a, b)$ and $(c, d)$,",
        Equal(
            r"I \otimes A + A \otimes I",
            kronecker,
            printed=Matrix([[2 * a, b, b, 0], [c, a + d, 0, b], [c, 0, a + d, b], [0, c, c, 2 * d]]),
        ),
    )
    yield proved(
        "E10",
        "$D_2$ adds the two middle columns.",
        Equal(
            r"(I \otimes A + A \otimes I) D_2",
            kronecker * D2,
            printed=Matrix([[2 * a, 2 * b, 0], [c, a + d, b], [c, a + d, b], [0, 2 * c, 2 * d]]),
        ),
    )
    yield proved(
        "E11",
        "$L_2$ averages the two middle rows.",
        Equal("M", M, printed=Matrix([[2 * a, 2 * b, 0], [c, a + d, b], [0, 2 * c, 2 * d]])),
    )
    yield reduced_system("E12")
    first, second = eigenvalues(A)
    determinant = builders.lyapunov_closed_form(A, D).determinant
    yield proved(
        "App. E",
        r"""The determinant is the product of the sums $\lambda_i + \lambda_j$ of eigenvalues of $A$, for
        $i \le j$. So the solution is unique unless one of these sums vanishes.""",
        Equal(r"\det M", determinant, printed=(first + first) * (first + second) * (second + second)),
        key="lyapunov-solvability",
    )
    rows = M * builders.vech(S)
    yield proved("E13", "The first row is", Equal("-d_{11}", rows[0], printed=2 * a * s11 + 2 * b * s12))
    yield proved(
        "E14", "The second row is", Equal("-d_{12}", rows[1], printed=c * s11 + (a + d) * s12 + b * s22)
    )
    yield proved("E15", "The third row is", Equal("-d_{22}", rows[2], printed=2 * c * s12 + 2 * d * s22))


def _eliminate() -> Iterator[Step]:
    diagonal = diagonal_entries()
    yield proved(
        "E16",
        r"For $a \ne 0$ and $d \ne 0$ the outer rows give the diagonal entries.",
        Equal("s_{11}", diagonal[s11], printed=-(d11 + 2 * b * s12) / (2 * a)),
        Equal("s_{22}", diagonal[s22], printed=-(d22 + 2 * c * s12) / (2 * d)),
    )
    remaining = sp.expand(equations()[1].xreplace(diagonal) - d12)
    yield proved(
        "E17",
        "The middle row is left with one unknown.",
        Equal(
            "-d_{12}",
            remaining,
            printed=[
                c * (-(d11 + 2 * b * s12) / (2 * a)) + (a + d) * s12 + b * (-(d22 + 2 * c * s12) / (2 * d)),
                -c * d11 / (2 * a) - b * c / a * s12 + (a + d) * s12 - b * d22 / (2 * d) - b * c / d * s12,
            ],
        ),
    )
    slope, constant = remaining.diff(s12), -d12 - remaining.subs(s12, 0)
    yield proved(
        "E18",
        "Collected, it reads $k s_{12} = m$.",
        Equal("k", slope, printed=(a + d) - b * c * (1 / a + 1 / d)),
        Equal("m", constant, printed=-d12 + c * d11 / (2 * a) + b * d22 / (2 * d)),
    )
    yield proved(
        "E19",
        "The factor $2ad$ clears the denominators.",
        Equal("", 2 * a * d * slope, printed=2 * a * d * ((a + d) - b * c * (1 / a + 1 / d))),
        Equal("2adm", sp.expand(2 * a * d * constant), printed=-2 * a * d * d12 + c * d * d11 + a * b * d22),
    )
    yield proved(
        "E20",
        "The prefactor is twice the trace times the determinant.",
        Equal(
            "2adk",
            sp.factor(2 * a * d * slope),
            printed=[
                2 * a * d * ((a + d) - b * c * (a + d) / (a * d)),
                2 * a * d * (a + d) - 2 * b * c * (a + d),
                2 * (a + d) * (a * d - b * c),
            ],
        ),
    )
    yield from solution("E21", "E22")


def solution(off_diagonal_refs: str, diagonal_refs: str) -> Iterator[Step]:
    """The result of the elimination, which Section III quotes, against the two solvers."""
    entry = off_diagonal_entry()
    solved = S.xreplace(diagonal_entries()).xreplace({s12: entry}).applyfunc(sp.factor)
    yield proved(
        off_diagonal_refs,
        "Elimination gives the off-diagonal entry.",
        Equal(
            "s_{12}",
            entry,
            printed=(a * b * d22 + c * d * d11 - 2 * a * d * d12) / (2 * (a + d) * (a * d - b * c)),
        ),
    )
    yield proved(
        diagonal_refs,
        """The diagonal entries follow from it. The poles at $a = 0$ and $d = 0$ cancel. The adjugate of $M$
        and the library's solver, which does not vectorise, give the same matrix.""",
        Equal(
            "s_{11}",
            solved[0, 0],
            printed=-(d11 + 2 * b * s12) / (2 * a),
            given={s12: entry},
            as_printed=True,
        ),
        Equal(
            "s_{22}",
            solved[1, 1],
            printed=-(d22 + 2 * c * s12) / (2 * d),
            given={s12: entry},
            as_printed=True,
        ),
        Agree(sp.denom(solved[0, 0]), sp.denom(entry)),
        Agree(sp.denom(solved[1, 1]), sp.denom(entry)),
        Agree(solved, builders.lyapunov_closed_form(A, D).matrix),
        Agree(solved, gs.solve_lyapunov(A, D).matrix),
    )
