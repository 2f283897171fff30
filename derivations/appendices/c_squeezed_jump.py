"""Appendix C: the coefficients of the squeezed jump operator and their Gram matrix."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I, Matrix, cos, cosh, exp, sin, sinh, sqrt

import gaussym as gs
from gaussym.derivations.common.explicit import SIGMA, at, eigenvalues
from gaussym.derivations.common.residuals import solves_lyapunov
from gaussym.proofs.checks import Agree, Equal, Shown
from gaussym.proofs.steps import Step, definition, proved

MODEL = gs.models.squeezed_reservoir()
assert MODEL.lindblad is not None
LINDBLAD = MODEL.lindblad
kappa, r, phi = (MODEL.parameters[name] for name in ("kappa", "r", "phi"))
#: The row of coefficients of L in (q, p), as the library reads it off the operator, at unit rate.
C = at(LINDBLAD.C, kappa=1)


def derive() -> Iterator[Step]:
    S = MODEL.gauge().covariance
    yield proved(
        "C1",
        "The covariance that the library finds for the squeezed reservoir solves",
        solves_lyapunov(S, MODEL.A, MODEL.D),
    )
    yield from _coefficients()
    yield from _entries()
    yield from _assembled()


def double_angles(expr: sp.Expr) -> sp.Expr:
    """A quadratic form in cosh r and sinh r, written with cosh 2r, sinh 2r, cos phi and sin phi."""
    halves = {cosh(r) ** 2: (cosh(2 * r) + 1) / 2, sinh(r) ** 2: (cosh(2 * r) - 1) / 2}
    plain = sp.expand(expr.xreplace({exp(s * I * phi): cos(phi) + s * I * sin(phi) for s in (1, -1)}))
    plain = sp.expand(plain.xreplace({sin(phi) ** 2: 1 - cos(phi) ** 2}))
    return sp.expand(plain.xreplace(halves).subs(sinh(r) * cosh(r), sinh(2 * r) / 2))


@cache
def gram() -> sp.ImmutableMatrix:
    """The product of the row's adjoint with the row."""
    return (C.H * C).applyfunc(double_angles)


def gram_parts(real_refs: str, imaginary_refs: str) -> Iterator[Step]:
    """Its real and imaginary parts, which Section III quotes from this appendix."""
    real, imaginary = gram().as_real_imag()
    yield proved(
        real_refs,
        r"The real part of $C^\dagger C$ carries the squeezing.",
        Equal(
            r"2\,\mathrm{Re}\,C^\dagger C",
            2 * real,
            printed=Matrix(
                [
                    [cosh(2 * r) + sinh(2 * r) * cos(phi), sinh(2 * r) * sin(phi)],
                    [sinh(2 * r) * sin(phi), cosh(2 * r) - sinh(2 * r) * cos(phi)],
                ]
            ),
        ),
    )
    yield proved(
        imaginary_refs,
        r"The imaginary part is $\Sigma/2$, as for plain loss.",
        Equal(r"\mathrm{Im}\,C^\dagger C", imaginary, printed=[Matrix([[0, 1], [-1, 0]]) / 2, SIGMA / 2]),
    )


def jump_row(refs: str) -> Step:
    """The coefficients of the jump operator."""
    return proved(
        refs,
        r"Inserting $a = (q + ip)/\sqrt2$ in the jump operator gives $L = c^T x$.",
        Equal(
            r"\sqrt2\,c",
            sp.expand(sqrt(2) * C.T),
            printed=Matrix([cosh(r) + exp(I * phi) * sinh(r), I * (cosh(r) - exp(I * phi) * sinh(r))]),
        ),
    )


def _coefficients() -> Iterator[Step]:
    yield definition("C2", "There is one jump, so $C$ has one row.", Shown("C = c^T = (C_q, C_p)"))
    yield jump_row("C3")
    yield proved(
        "C4",
        "The two components of the row are",
        Equal(
            "(C_q, C_p)",
            tuple(map(sp.factor_terms, C)),
            printed=(
                (cosh(r) + exp(I * phi) * sinh(r)) / sqrt(2),
                I * (cosh(r) - exp(I * phi) * sinh(r)) / sqrt(2),
            ),
        ),
    )
    q, p = sp.symbols("C_q C_p")
    row = Matrix([[q, p]])
    yield proved(
        "C5",
        "In these two components,",
        Equal(
            r"C^\dagger C",
            row.H * row,
            printed=Matrix([[q * q.conjugate(), q.conjugate() * p], [p.conjugate() * q, p * p.conjugate()]]),
        ),
    )


def _entries() -> Iterator[Step]:
    G = gram()
    yield proved(
        "C6",
        "Double angles shorten the diagonal entries.",
        Equal(
            "|C_q|^2",
            G[0, 0],
            printed=[
                (cosh(r) ** 2 + sinh(r) ** 2 + 2 * cosh(r) * sinh(r) * cos(phi)) / 2,
                (cosh(2 * r) + sinh(2 * r) * cos(phi)) / 2,
            ],
        ),
    )
    yield proved(
        "C7",
        "The other one has the opposite sign of the phase term.",
        Equal(
            "|C_p|^2",
            G[1, 1],
            printed=[
                (cosh(r) ** 2 + sinh(r) ** 2 - 2 * cosh(r) * sinh(r) * cos(phi)) / 2,
                (cosh(2 * r) - sinh(2 * r) * cos(phi)) / 2,
            ],
        ),
    )
    yield proved(
        "C8",
        r"Off the diagonal, $\cosh^2 r - \sinh^2 r = 1$ leaves a constant imaginary part.",
        Equal(
            "C_q^* C_p",
            G[0, 1],
            printed=[
                (cosh(r) + exp(-I * phi) * sinh(r)) * I * (cosh(r) - exp(I * phi) * sinh(r)) / 2,
                I / 2 * (cosh(r) ** 2 - sinh(r) ** 2 - cosh(r) * sinh(r) * (exp(I * phi) - exp(-I * phi))),
                I / 2 * (1 - 2 * I * cosh(r) * sinh(r) * sin(phi)),
                cosh(r) * sinh(r) * sin(phi) + I / 2,
                sinh(2 * r) * sin(phi) / 2 + I / 2,
            ],
        ),
    )


def _assembled() -> Iterator[Step]:
    yield proved(
        "C9",
        "The four entries make up the matrix.",
        Equal(
            r"2\,C^\dagger C",
            2 * gram(),
            printed=Matrix(
                [
                    [cosh(2 * r) + sinh(2 * r) * cos(phi), sinh(2 * r) * sin(phi) + I],
                    [sinh(2 * r) * sin(phi) - I, cosh(2 * r) - sinh(2 * r) * cos(phi)],
                ]
            ),
        ),
        Agree(gram(), C.H * C),
    )
    yield from gram_parts("C10", "C11")
    yield proved(
        "C12",
        r"""The rate $\kappa$ multiplies the jump by $\sqrt\kappa$, and so both parts of $C^\dagger C$ by
        $\kappa$.""",
        Shown(r"C^\dagger C \to \kappa\,C^\dagger C"),
        Equal("", LINDBLAD.gram, printed=kappa * gram()),
    )


def drift_eigenvalues(refs: str) -> Step:
    """The roots of the drift's characteristic polynomial."""
    Delta, epsilon = MODEL.parameters["Delta"], MODEL.parameters["epsilon"]
    return proved(
        refs,
        "The characteristic polynomial of the drift has the roots",
        Equal(
            r"(\lambda_-, \lambda_+)",
            tuple(map(sp.expand, eigenvalues(MODEL.A))),
            printed=(
                -kappa / 2 - sp.sqrt(epsilon**2 - Delta**2),
                -kappa / 2 + sp.sqrt(epsilon**2 - Delta**2),
            ),
        ),
    )
