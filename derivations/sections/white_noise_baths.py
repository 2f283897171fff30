"""Section II D: drift and diffusion from a white-noise bath, and the two orderings of the quadratures."""

from collections.abc import Iterator
from functools import cache

import sympy as sp

import gaussym as gs
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import E1, SIGMA, generic, symmetric
from gaussym.derivations.common.library_models import (
    GENERIC,
    explicit,
    parameters,
)
from gaussym.derivations.common.matrix_calculus import (
    ORIGIN,
    ZERO,
    A,
    D,
    Sigma,
    V,
    d,
    linear_map,
    moment_rates,
    moments_after,
    u,
    x,
)
from gaussym.derivations.sections.master_equations import GENERATOR_CP
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown
from gaussym.proofs.free_algebra import (
    SIZE,
    Symmetric,
    Symplectic,
    evaluate,
    expand,
    gradient,
    jacobian,
    square,
    variation,
)
from gaussym.proofs.steps import Step, checked, definition, differs, proved
from gaussym.proofs.terms import named, term

BATH = sp.Symbol("m", integer=True, positive=True)
(H_S,) = square("H_S", Symmetric)
C, x_in = sp.MatrixSymbol("C", SIZE, BATH), sp.MatrixSymbol("x_in", BATH, 1)
sigma_in, Sigma_in = Symmetric("sigma_in", BATH, BATH), Symplectic("Sigma_in", BATH, BATH)
TWO_BATH_MODES = {
    H_S: symmetric("h"),
    C: generic("c", 2, 4),
    sigma_in: symmetric("v", 4),
    Sigma_in: gs.symplectic_form(2),
}


def derive() -> Iterator[Step]:
    yield from _model()
    yield from _collisions()
    yield from _orderings()


def _velocity(hamiltonian: sp.MatrixExpr, quadratures: sp.MatrixSymbol = x) -> sp.MatrixExpr:
    """Heisenberg's equation, which for a quadratic Hamiltonian is Hamilton's."""
    return expand((Sigma if quadratures == x else Sigma_in) * gradient(hamiltonian, quadratures))


@cache
def _library_bath() -> gs.Generator:
    system, coupling, bath = (TWO_BATH_MODES[letter] for letter in (H_S, C, sigma_in))
    return gs.Generator.from_bath(system, coupling, bath, GENERIC[u])


def _model() -> Iterator[Step]:
    def drive(linear_term: sp.MatrixExpr) -> sp.MatrixExpr:
        return expand(_velocity(x.T * H_S * x / 2 + linear_term), {x: ORIGIN})

    yield differs(
        "33",
        r"""The Hamiltonian $x^T H_S x/2 - u^T x$ is said to give the drive $u$ of $\dot d = Ad + u$. Its
        drive $u_S$ and the Hamiltonian whose drive is $u$ are shown below.""",
        Departure(
            "u_S",
            drive(-u.T * x),
            printed=u,
            corrected=-Sigma * u,
            arises=drive(-(Sigma * u).T * x),
            at={u: E1, Sigma: SIGMA},
        ),
        Shown(r"\hat H_S", r"\tfrac12 x^T H_S x - (\Sigma u)^T x"),
        Agree(explicit([drive(-u.T * x)]), (_library_bath().u,)),
        finding=r"""The letter $u$ has two meanings: the term $-u^T x$ gives the drive $-\Sigma u$. The term
        that gives the drive $u$ of Eq. 13 is $-(\Sigma u)^T x$.""",
        rank="convention",
    )
    yield definition(
        "34",
        "The Hamiltonian of the bath is quadratic too.",
        Shown(r"\hat H_\mathrm{in} = \tfrac12 x_\mathrm{in}^T H_\mathrm{in} x_\mathrm{in}"),
    )
    yield definition(
        "35",
        r"The bath has the covariance $\sigma_\mathrm{in}$ and a bilinear coupling.",
        Shown(r"\hat H_\mathrm{int}", x.T * C * x_in),
    )


def _collisions() -> Iterator[Step]:
    coupling = x.T * C * x_in
    rates = {x: _velocity(coupling), x_in: _velocity(coupling, x_in)}
    first, second = rates[x], variation(rates[x], rates) / 2
    kick = jacobian(first, x_in)
    found = {A: jacobian(_velocity(x.T * H_S * x / 2) + second, x), D: expand(kick * sigma_in * kick.T)}
    library, c, form = _library_bath(), term(C), term(Sigma_in)
    yield proved(
        "36",
        r"""In each interval $dt$ the system meets a fresh bath, with the coupling
        $\hat H_\mathrm{int}/\sqrt{dt}$. The first order in $\sqrt{dt}$ is a random kick $Kx_\mathrm{in}$ with
        $K = \Sigma C$, and gives the diffusion. The second order adds to the drift.""",
        Chain(named(A, found[A]), w.Sigma * H_S + w.half * w.Sigma * c * form * c.T),
        Chain(named(D, found[D]), w.Sigma * c * sigma_in * c.T * w.Sigma.T),
        Agree(explicit(found.values(), TWO_BATH_MODES), (library.A, library.D)),
        using="the white-noise limit is that of repeated collisions",
    )
    yield proved(
        "37",
        r"""The bath obeys the uncertainty relation. The matrix of Eq. 16 is the transpose of a congruence of
        the bath's, so the generator is completely positive.""",
        Chain(
            GENERATOR_CP, (w.Sigma * c * (term(sigma_in) + w.i / 2 * form) * c.T * w.Sigma.T).T, given=found
        ),
        Shown(r"\sigma_\mathrm{in} + \frac{i}{2}\,\Sigma_\mathrm{in} \succeq 0"),
    )


def _orderings() -> Iterator[Step]:
    def by_entries(N: int) -> sp.Matrix:
        ones = {(i, 2 * i - 1) for i in range(1, N + 1)} | {(N + i, 2 * i) for i in range(1, N + 1)}
        return sp.Matrix(2 * N, 2 * N, lambda row, column: int((row + 1, column + 1) in ones))

    sizes = {N: gs.interleaved_to_grouped(N) for N in (1, 2, 3, 4)}
    yield definition(
        "38",
        r"The permutation $P$ takes the interleaved quadratures $r = (q_1, p_1, \dots)^T$ to $x = Pr$.",
        Shown(r"P_{i,\,2i-1} = P_{N+i,\,2i} = 1"),
        *(Equal("", P, printed=by_entries(N)) for N, P in sizes.items()),
    )
    (P,) = square("P")
    mean, covariance = moments_after(linear_map(P))
    rates = dict(zip((d, V), moment_rates(), strict=True))
    drift = jacobian(variation(mean, rates).xreplace({d: P.T * d}), d)
    noise = expand(variation(covariance, rates), {V: ZERO})
    # For fewer than three modes P is its own inverse.
    interleaved = {A: generic("a", 6, 6), D: symmetric("d", 6), u: generic("u", 6, 1)}
    library = gs.Generator.from_interleaved(*interleaved.values())
    drive = expand(variation(mean, rates), {d: ORIGIN})
    p, largest = term(P), named(P, sizes[4])
    yield checked(
        "39",
        r"""$P$ is orthogonal, and $\Sigma = P\Omega P^T$ for the interleaved form $\Omega$. Transforming Eq.
        13 gives the rules for the other matrices.""",
        *(
            Equal("", gs.symplectic_form(N), printed=M * sp.diag(*[SIGMA] * N) * M.T)
            for N, M in sizes.items()
        ),
        *(Agree(M.T * M, sp.eye(2 * N)) for N, M in sizes.items()),
        Chain(
            named(Sigma, gs.symplectic_form(4)), largest * named(r"\Omega", sp.diag(*[SIGMA] * 4)) * largest.T
        ),
        Chain(named(r"\sigma_x", covariance), p * named(r"\sigma_r", V) * p.T),
        Chain(named("A_x", drift), p * named("A_r", A) * p.T),
        Chain(named("D_x", noise), p * named("D_r", D) * p.T),
        Agree(
            tuple(evaluate(part, interleaved | {P: by_entries(3)}) for part in (drift, noise, drive)),
            parameters(library),
        ),
        Agree(library.interleaved(), tuple(interleaved.values())),
        scope="N = 1 to 4, as far as the explicit permutation is concerned",
    )
