"""Section II B: drift, diffusion and drive of a linear master equation, from its action on Weyl operators."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I

import gaussym as gs
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import E1, SIGMA, generic
from gaussym.derivations.common.library_models import (
    same_positivity,
)
from gaussym.derivations.common.matrix_calculus import (
    ONE,
    ORIGIN,
    RATE,
    ZERO,
    A,
    D,
    H,
    Sigma,
    Triple,
    X,
    Y,
    cp_matrix,
    moment_rates,
    u,
    x,
    xi,
)
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown
from gaussym.proofs.free_algebra import (
    Symmetric,
    columns,
    evaluate,
    expand,
    gradient,
    jacobian,
    square,
    variation,
)
from gaussym.proofs.steps import Step, definition, differs, proved
from gaussym.proofs.terms import named

f, h, m, k = columns("f h m k")
(ReG,) = square(r"\mathrm{Re}(C^\dagger{C})", Symmetric)
(ImG,) = square(r"\mathrm{Im}(C^\dagger{C})")
#: One square in the Hamiltonian and one jump, l = m + ik. The general case is a sum of such terms.
ONE_TERM = {H: h * h.T, ReG: m * m.T + k * k.T, ImG: m * k.T - k * m.T}
MOYAL = r"""in symmetric order, $x$ acts from the left as $x + \frac{i}{2}\Sigma\nabla$ and from the right as
$x - \frac{i}{2}\Sigma\nabla$"""
GENERATOR_CP = w.D + w.i / 2 * (w.A * w.Sigma + w.Sigma * w.A.T)


def derive() -> Iterator[Step]:
    yield from _master_equation()
    yield from _coefficients()
    yield _generator_positivity()


@cache
def weyl_rate(force: sp.MatrixExpr = f) -> sp.MatrixExpr:
    """P with dW/dt = P W in the Heisenberg picture, for the Hamiltonian (hᵀx)²/2 - forceᵀx and one jump."""

    def times(side: int, a: sp.MatrixExpr, P: sp.MatrixExpr) -> sp.MatrixExpr:
        return expand(a.T * x * P + side * I / 2 * a.T * Sigma * (gradient(P, x) + I * xi * P))

    def left(a: sp.MatrixExpr, P: sp.MatrixExpr) -> sp.MatrixExpr:
        return times(1, a, P)

    def right(P: sp.MatrixExpr, a: sp.MatrixExpr) -> sp.MatrixExpr:
        return times(-1, a, P)

    W, L, L_dag = sp.Identity(1), m + I * k, m - I * k
    commutator = (left(h, left(h, W)) - right(right(W, h), h)) / 2 - left(force, W) + right(W, force)
    anticommutator = left(L_dag, left(L, W)) + right(right(W, L_dag), L)
    return expand(I * commutator + left(L_dag, right(W, L)) - anticommutator / 2)


def coefficients(rate: sp.MatrixExpr) -> dict[sp.MatrixSymbol, sp.MatrixExpr]:
    """A, D and u, read off the derivatives of a rate."""
    slope = gradient(rate, xi)
    drive = expand(-I * slope, {x: ORIGIN, xi: ORIGIN})
    return {A: expand(-I * jacobian(slope, x)), D: expand(-jacobian(slope, xi)), u: drive}


def _master_equation() -> Iterator[Step]:
    yield definition(
        "10",
        "The state obeys a Markovian master equation.",
        Shown(
            r"\dot\rho = -i[\hat H, \rho] + \sum_j \left(L_j \rho L_j^\dagger"
            r" - \tfrac12 \{L_j^\dagger L_j, \rho\}\right)"
        ),
    )
    yield definition(
        "11", "The Hamiltonian is at most quadratic.", Shown(r"\hat H = \tfrac12 x^T H x - f^T x")
    )
    yield definition(
        "12",
        "The jump operators are linear, and their coefficients are the rows of $C$.",
        Shown(r"L_j = \ell_j^T x, \quad C^\dagger C = \sum_j \ell_j^* \ell_j^T"),
    )
    yield proved(
        "13",
        r"""The equation is linear in $H$ and a sum over the jumps, so it is enough to take $H = hh^T$ and one
        jump $\ell = m + ik$. In the Heisenberg picture it multiplies $e^{i\xi^T x}$ by a polynomial $P$ of
        the following form. The moments of any state therefore obey closed equations.""",
        Agree(RATE, weyl_rate(), given=coefficients(weyl_rate()), label="P"),
        Chain(named(r"\dot d", moment_rates()[0]), w.A * w.d + w.u),
        Chain(named(r"\dot V", moment_rates()[1]), w.A * w.V + w.V * w.A.T + w.D),
        using=MOYAL,
    )


def _coefficients() -> Iterator[Step]:
    found = coefficients(weyl_rate())
    yield proved(
        "14",
        "The derivatives of $P$ give the drift and the diffusion. The library agrees for two generic modes.",
        Equal("A", found[A], printed=Sigma * (H + ImG), given=ONE_TERM, as_printed=True),
        Equal("D", found[D], printed=Sigma * ReG * Sigma.T, given=ONE_TERM, as_printed=True),
        Agree((m - I * k) * (m + I * k).T, ReG + I * ImG, given=ONE_TERM),
        _against_library(found, A, D),
        using=MOYAL,
    )
    yield differs(
        "15",
        r"The term $-f^T x$ of the Hamiltonian is said to give the drive $u = \Sigma f$.",
        Departure(
            "u",
            found[u],
            printed=Sigma * f,
            corrected=-Sigma * f,
            arises=coefficients(weyl_rate(-f))[u],
            at={f: E1, Sigma: SIGMA},
        ),
        _against_library(found, u),
        finding=r"""With $-f^T x$ in Eq. 11 the drive is $u = -\Sigma f$; the printed one belongs to $+f^T x$.
        No spectrum or covariance depends on this sign.""",
        rank="convention",
        using=MOYAL,
    )


def _against_library(found: dict[sp.MatrixSymbol, sp.MatrixExpr], *letters: sp.MatrixSymbol) -> Agree:
    values, model = _two_modes()
    ours = tuple(evaluate(found[letter], values) for letter in letters)
    return Agree(ours, tuple(getattr(model, letter.name) for letter in letters))


@cache
def _two_modes() -> tuple[dict[sp.MatrixSymbol, sp.MatrixBase], gs.Generator]:
    modes = [gs.Mode("a"), gs.Mode("b")]
    quadratures = [mode.q for mode in modes] + [mode.p for mode in modes]
    values = {vector: generic(vector.name, 4, 1) for vector in (f, h, m, k)}

    def operator(vector: sp.MatrixSymbol) -> sp.Expr:
        return sum(weight * q for weight, q in zip(values[vector], quadratures, strict=True))

    model = gs.Generator.from_lindblad(
        operator(h) ** 2 / 2 - operator(f), [operator(m) + I * operator(k)], modes
    )
    return values | {Sigma: gs.symplectic_form(2)}, model


def short_time_positivity() -> sp.MatrixExpr:
    """The time derivative of the matrix of Eq. 8 at t = 0, transposed. Transposing keeps its spectrum."""
    growth = variation(cp_matrix(Triple(X, Y, ORIGIN)), {X: A, Y: D})
    return expand(growth.T, {X: ONE, Y: ZERO})


def _generator_positivity() -> Step:
    Z, column = short_time_positivity(), Sigma * (m + I * k)
    growth = variation(cp_matrix(Triple(X, Y, ORIGIN)), {X: X * A, Y: X * D * X.T})
    return proved(
        "16",
        r"""Along the evolution $\dot X = XA$ and $\dot Y = XDX^T$. The matrix $Z$ of Eq. 8 starts from zero
        and grows at the rate $XM^TX^T$, and $M^T$ has the spectrum of $M$. So $M \succeq 0$ is necessary, by
        the first order in $t$, and sufficient at all times, by integration. For a master equation $M$ is the
        sum of $(\Sigma\ell)(\Sigma\ell)^\dagger$ over the jumps, and the condition holds.""",
        Chain(named("M", Z), GENERATOR_CP),
        Shown(r"M \succeq 0"),
        Agree(growth, X * Z.T * X.T),
        Agree(Z, column * (Sigma * (m - I * k)).T, given=coefficients(weyl_rate())),
        same_positivity(gs.Generator, Z, (A, D)),
        using="Eq. 8, Eq. 9 for the rates, and that an integral of positive matrices is positive",
    )
