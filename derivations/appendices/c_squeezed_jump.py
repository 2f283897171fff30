"""Appendix C: the coefficients of the squeezed jump operator and their Gram matrix."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I, Matrix, cos, cosh, exp, sin, sinh, sqrt

import gaussym as gs
from gaussym.derivations.common.explicit import at, eigenvalues
from gaussym.derivations.common.one_mode_terms import (
    FORM,
    conjugate,
    half,
    i,
    imaginary_part,
    real_part,
)
from gaussym.derivations.common.residuals import solves_lyapunov
from gaussym.proofs.checks import Agree, Chain, Equal, Shown
from gaussym.proofs.steps import Step, definition, proved
from gaussym.proofs.terms import (
    dagger,
    matrix,
    modulus,
    named,
    term,
)

MODEL = gs.models.squeezed_reservoir()
assert MODEL.lindblad is not None
LINDBLAD = MODEL.lindblad
kappa, r, phi = (MODEL.parameters[name] for name in ("kappa", "r", "phi"))
#: The row of coefficients of L in (q, p), as the library reads it off the operator, at unit rate.
C = at(LINDBLAD.C, kappa=1)
GRAM = dagger(named("C", C)) * named("C", C)
C_q, C_p = map(named, ("C_q", "C_p"), C)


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
    yield proved(
        real_refs,
        r"The real part of $C^\dagger C$ carries the squeezing.",
        Chain(
            real_part(GRAM),
            half
            * Matrix(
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
        Chain(imaginary_part(GRAM), half * Matrix([[0, 1], [-1, 0]]), half * FORM),
    )


def jump_row(refs: str) -> Step:
    """The coefficients of the jump operator."""
    return proved(
        refs,
        r"Inserting $a = (q + ip)/\sqrt2$ in the jump operator gives $L = c^T x$.",
        Chain(
            named("c", C.T),
            term(1)
            / sqrt(2)
            * Matrix([cosh(r) + exp(I * phi) * sinh(r), I * (cosh(r) - exp(I * phi) * sinh(r))]),
        ),
    )


def _coefficients() -> Iterator[Step]:
    yield definition("C2", "There is one jump, so $C$ has one row.", Shown("C = c^T = (C_q, C_p)"))
    yield jump_row("C3")
    yield proved(
        "C4",
        "The two components of the row are",
        Chain(C_q, term(1) / sqrt(2) * (term(cosh(r)) + exp(I * phi) * sinh(r))),
        Chain(C_p, i / sqrt(2) * (term(cosh(r)) - exp(I * phi) * sinh(r))),
    )
    yield proved(
        "C5",
        "In these two components,",
        Chain(
            GRAM,
            matrix([[modulus(C_q) ** 2, conjugate(C_q) * C_p], [conjugate(C_p) * C_q, modulus(C_p) ** 2]]),
        ),
    )


def _entries() -> Iterator[Step]:
    G, squares, mixed = gram(), cosh(r) ** 2 + sinh(r) ** 2, 2 * cosh(r) * sinh(r) * cos(phi)
    yield proved(
        "C6",
        "Double angles shorten the diagonal entries.",
        Chain(modulus(C_q) ** 2, half * (term(squares) + mixed), half * (2 * G[0, 0])),
        Equal("", G[0, 0], printed=(cosh(2 * r) + sinh(2 * r) * cos(phi)) / 2),
    )
    yield proved(
        "C7",
        "The other one has the opposite sign of the phase term.",
        Chain(modulus(C_p) ** 2, half * (term(squares) - mixed), half * (2 * G[1, 1])),
        Equal("", G[1, 1], printed=(cosh(2 * r) - sinh(2 * r) * cos(phi)) / 2),
    )
    yield proved(
        "C8",
        r"Off the diagonal, $\cosh^2 r - \sinh^2 r = 1$ leaves a constant imaginary part.",
        Chain(conjugate(C_q) * C_p, G[0, 1]),
        Equal(
            "",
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
        Chain(
            GRAM,
            half
            * Matrix(
                [
                    [cosh(2 * r) + sinh(2 * r) * cos(phi), sinh(2 * r) * sin(phi) + I],
                    [sinh(2 * r) * sin(phi) - I, cosh(2 * r) - sinh(2 * r) * cos(phi)],
                ]
            ),
        ),
        Agree(gram(), C.H * C),
    )
    yield from gram_parts("C10", "C11")
    with_rate = named(r"C_\kappa", LINDBLAD.C)
    yield proved(
        "C12",
        r"""The rate multiplies the jump by $\sqrt\kappa$. Its row $C_\kappa$ therefore scales the real and
        the imaginary part:""",
        Chain(dagger(with_rate) * with_rate, kappa * GRAM),
        Equal("", LINDBLAD.gram, printed=kappa * gram()),
    )


def drift_eigenvalues(refs: str) -> Step:
    """The roots of the drift's characteristic polynomial."""
    Delta, epsilon = MODEL.parameters["Delta"], MODEL.parameters["epsilon"]
    (lower, upper), root = eigenvalues(MODEL.A), sp.sqrt(epsilon**2 - Delta**2)
    return proved(
        refs,
        "The characteristic polynomial of the drift has the roots",
        Chain(named(r"\lambda_+", upper), -term(kappa / 2) + root),
        Chain(named(r"\lambda_-", lower), -term(kappa / 2) - root),
    )
