"""Section II C: the Ornstein-Uhlenbeck generator, and Theorem 1 on gauging its diffusion away."""

from collections.abc import Iterator

import sympy as sp
from sympy import I

import gaussym as gs
from gaussym.derivations.appendices import d_lyapunov_integral as appendix_d
from gaussym.derivations.common import ornstein_uhlenbeck
from gaussym.derivations.common.explicit import E1, I2, block_sizes, jordan_block, on_moments
from gaussym.derivations.common.matrix_calculus import (
    COMMUTING,
    FLOW,
    LYAPUNOV,
    ONE,
    ORIGIN,
    RATE,
    ZERO,
    A,
    D,
    E,
    Jet,
    S,
    Triple,
    V,
    compose,
    d,
    generate,
    linear_map,
    moment_rates,
    moments_after,
    smoothing,
    u,
    xi,
)
from gaussym.derivations.common.ornstein_uhlenbeck import EXPONENT
from gaussym.proofs.checks import Agree, Equal, Shown, Witness
from gaussym.proofs.free_algebra import Symmetric, columns, expand, gradient, square, variation
from gaussym.proofs.steps import Step, checked, definition, proved

gauged = Jet.named(r"\tilde\chi")
(X_t,), (Y_t,), (delta_t,) = square("X_t"), square("Y_t", Symmetric), columns("delta_t")


def derive() -> Iterator[Step]:
    yield ornstein_uhlenbeck.generator()
    yield from _lyapunov()
    yield from _theorem()
    yield from _semigroup()
    yield ornstein_uhlenbeck.similarity()
    yield ornstein_uhlenbeck.euler_form()
    yield ornstein_uhlenbeck.additive_spectrum()
    yield _growing_chains()


def _lyapunov() -> Iterator[Step]:
    yield definition("18", "The drift is assumed to be Hurwitz.", Shown(r"\mathrm{Re}\,\lambda(A) < 0"))
    yield ornstein_uhlenbeck.lyapunov_equation()
    yield proved(
        "20",
        r"""The solution is an integral, because its integrand obeys $\dot F = AF + FA^T$ and
        falls from $D$ to $0$ (Appendix D). For a Jordan drift the integral was also done explicitly.""",
        Shown("S", r"\int_0^\infty F\,dt"),
        Equal(
            "F",
            (ZERO, D, ZERO),
            printed=E * D * E.T,
            via=lambda F: (variation(F, FLOW) - A * F - F * A.T, expand(F, {E: ONE}), expand(F, {E: ZERO})),
            as_printed=True,
        ),
        appendix_d.integrated_example(),
        using=appendix_d.DECAY,
    )


def _theorem() -> Iterator[Step]:
    yield definition(
        "21", "Theorem 1 divides out a Gaussian.", Shown(r"\tilde\chi = \exp(\xi^T S \xi/2)\,\chi")
    )
    original, g, grad = gauged.times_exp(-EXPONENT), gauged.value, gauged.gradient
    yield proved(
        "23",
        "The factor does not depend on time, and the product rule gives",
        Equal(r"e^{\xi^T S\xi/2}\,\nabla\chi", expand(original.gradient), printed=grad - S * xi * g),
    )
    rate = generate(original)
    yield proved(
        "24",
        "Inserting this in Eq. 17 gives",
        Equal(
            r"\partial_t\tilde\chi",
            rate,
            printed=[
                -xi.T * D * xi / 2 * g + (A.T * xi).T * (grad - S * xi * g) + I * u.T * xi * g,
                (A.T * xi).T * grad + (-xi.T * D * xi / 2 - xi.T * A * S * xi) * g + I * u.T * xi * g,
            ],
        ),
    )
    yield definition(
        "25",
        "The dot is the Euclidean pairing.",
        Shown(r"(A^T\xi) \cdot \nabla = \sum_j (A^T\xi)_j\,\partial_{\xi_j}"),
    )
    pairing = expand((A.T * xi).T * gradient(EXPONENT, xi))
    yield proved(
        "26",
        "Paired with the gradient of the exponent, the drift gives a quadratic form.",
        Equal(r"(A^T\xi) \cdot (S\xi)", pairing, printed=xi.T * A * S * xi),
    )
    yield proved(
        "27",
        "A quadratic form sees only the symmetric part of its matrix.",
        Equal(r"\xi^T AS\xi", pairing, printed=xi.T * (A * S + S * A.T) * xi / 2, as_printed=True),
    )
    yield proved(
        "22, Theorem 1",
        "The Lyapunov equation therefore cancels the quadratic term.",
        Equal(
            r"\partial_t\tilde\chi", expand(rate, LYAPUNOV), printed=(A.T * xi).T * grad + I * u.T * xi * g
        ),
        Agree(expand(rate, LYAPUNOV), generate(gauged, expand(RATE, {D: ZERO}))),
    )


def gauged_semigroup() -> Triple:
    """The map at time t, conjugated by the smoothing map."""
    return compose(smoothing(-S), Triple(X_t, Y_t, delta_t), smoothing(S))


def _semigroup() -> Iterator[Step]:
    mean_rate, covariance_rate = moment_rates()
    carried = moments_after(linear_map(E))
    sources = {d: expand(mean_rate, {d: ORIGIN}), V: expand(covariance_rate, {V: ZERO})}
    homogeneous = tuple(
        expand(rate.xreplace({d: carried[0], V: carried[1], u: ORIGIN, D: ZERO})) for rate in moment_rates()
    )
    yield proved(
        "28",
        r"""Without $u$ and $D$, Eq. 13 is solved by the linear map $X_t$. What $u$ and $D$ add at each
        instant is carried along by that map, so $\delta_t$ and $Y_t$ start from zero and grow at these
        rates.""",
        Shown("X_t", E),
        Agree(tuple(variation(moment, FLOW) for moment in carried), homogeneous),
        Equal(
            r"(\dot\delta_t, \dot Y_t)",
            tuple(moment.xreplace(sources) for moment in carried),
            printed=(E * u, E * D * E.T),
        ),
        *_explicit_semigroup(),
        using="variation of constants",
    )
    yield proved(
        "29",
        r"The smoothing map $\mathcal V_S = (I, S, 0)$ changes only the noise.",
        Equal(
            r"\mathcal V_S^{-1} \circ \Psi_t \circ \mathcal V_S",
            gauged_semigroup(),
            printed=(X_t, Y_t + X_t * S * X_t.T - S, delta_t),
        ),
    )
    needed = expand(-gauged_semigroup().Y, {Y_t: ZERO, X_t: E})
    yield proved(
        "Theorem 1",
        r"""The gauged noise vanishes if $Y_t$ equals the matrix $F$ below. When $S$ solves the Lyapunov
        equation, $F$ starts from zero and obeys $\dot F = AF + FA^T + D$, as $Y_t$ does.""",
        Equal("F", needed, printed=S - E * S * E.T),
        Agree(expand(needed, {E: ONE}), ZERO),
        Equal("", variation(needed, FLOW), printed=A * needed + needed * A.T + D, given=LYAPUNOV | COMMUTING),
        using="a linear differential equation has one solution for each initial value",
        key="noise-at-all-times",
    )


def _explicit_semigroup() -> list[Agree]:
    t = sp.Symbol("t", positive=True)
    model = gs.models.critically_damped_oscillator()
    channel = gs.Generator(model.A, model.D, E1).channel(t)
    flow = (model.A * t).exp()
    return [
        Agree(
            (channel.X, channel.delta.diff(t), channel.Y.diff(t)), (flow, flow * E1, flow * model.D * flow.T)
        ),
        Agree((channel.delta.subs(t, 0), channel.Y.subs(t, 0)), (0 * E1, 0 * I2)),
    ]


def _growing_chains() -> Step:
    """The longest chain in each degree, for blocks of size 2 and 3."""
    pair, triple = jordan_block(-1, 2), sp.diag(jordan_block(-1, 3), -10)

    def longest(drift: sp.MatrixBase, degree: int) -> int:
        return block_sizes(on_moments(gs.Generator(drift, 0 * drift), degree, lowest=degree))[0]

    lengths = [tuple(longest(drift, degree) for degree in (1, 2, 3)) for drift in (pair, triple)]
    return checked(
        "Sec. II C",
        r"""A Jordan block of size $k$ in the drift leaves a chain of length $(k - 1)\ell + 1$ among the
        polynomials of degree $\ell$.""",
        Witness(
            r"The longest chains for $\ell = 1, 2, 3$:",
            {r"\text{size 2}": lengths[0], r"\text{size 3}": lengths[1]},
            shows=lengths == [tuple((size - 1) * degree + 1 for degree in (1, 2, 3)) for size in (2, 3)],
        ),
        scope="blocks of size 2 and 3, up to degree 3",
        key="growing-chains",
    )
