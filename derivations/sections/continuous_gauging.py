"""Section II C: the Ornstein-Uhlenbeck generator, and Theorem 1 on gauging its diffusion away."""

from collections.abc import Iterator

import sympy as sp

import gaussym as gs
from gaussym.derivations.appendices import d_lyapunov_integral as appendix_d
from gaussym.derivations.appendices import ornstein_uhlenbeck
from gaussym.derivations.appendices.ornstein_uhlenbeck import EXPONENT, gauged_rate
from gaussym.derivations.common import flows
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import block_sizes, generic, jordan_block, on_moments
from gaussym.derivations.common.library_models import (
    GENERIC,
    explicit,
    generic_generator,
    parameters,
    same_stability,
)
from gaussym.derivations.common.matrix_calculus import (
    COMMUTING,
    FLOW,
    LYAPUNOV,
    ONE,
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
    linear_map,
    moment_rates,
    moments_after,
    smoothing,
    u,
    xi,
)
from gaussym.proofs.checks import Agree, Chain, Equal, Shown, Witness
from gaussym.proofs.free_algebra import Symmetric, columns, expand, gradient, square, variation
from gaussym.proofs.steps import Step, checked, definition, proved
from gaussym.proofs.terms import PRODUCT, Operation, named, term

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
    yield definition(
        "18",
        "The drift is assumed to be Hurwitz.",
        Shown(r"\mathrm{Re}\,\lambda(A) < 0"),
        same_stability(gs.Generator, lambda root: sp.re(root) < 0),
    )
    yield ornstein_uhlenbeck.lyapunov_equation()
    yield proved(
        "20",
        r"""If $S$ solves the Lyapunov equation, the integrand below is the derivative of
        $-e^{At} S e^{A^T t}$, which rises from $-S$ to $0$. For a Jordan drift the integral was also done
        explicitly.""",
        Chain(w.S, flows.over_all_times(flows.CARRIED_NOISE)),
        appendix_d.integrated_example(),
        using=appendix_d.CALCULUS,
    )


def _theorem() -> Iterator[Step]:
    yield definition(
        "21", "Theorem 1 divides out a Gaussian.", Shown(r"\tilde\chi = \exp(\xi^T S \xi/2)\,\chi")
    )
    original, g, grad = gauged.times_exp(-EXPONENT), term(gauged.value), w.nabla(w.function(gauged))
    # Jets leave the Gaussian factor out, so the gradient of chi is shown with it divided away.
    scaled = Operation(r"e^{\xi^T S \xi/2}\,%s", lambda value: value, PRODUCT)
    yield proved(
        "23",
        "The factor does not depend on time, and the product rule gives",
        Chain(scaled(w.nabla(w.called(r"\chi", original))), grad - w.S * w.xi * g),
    )
    rate, diffusion = gauged_rate(w.function(gauged)), -w.half * w.xi.T * w.D * w.xi
    drift, drive = w.drift_term(gauged), w.drive_term(gauged)
    yield proved(
        "24",
        "Inserting this in Eq. 17 gives",
        Chain(
            rate,
            diffusion * g + w.dot(w.A.T * w.xi, grad - w.S * w.xi * g) + drive,
            drift + (diffusion - w.xi.T * w.A * w.S * w.xi) * g + drive,
        ),
    )
    yield definition(
        "25",
        "The dot is the Euclidean pairing.",
        Shown(r"(A^T\xi) \cdot \nabla = \sum_j (A^T\xi)_j\,\partial_{\xi_j}"),
    )
    yield proved(
        "26",
        "Paired with the gradient of the exponent, the drift gives a quadratic form.",
        Chain(w.dot(w.A.T * w.xi, w.S * w.xi), w.xi.T * w.A * w.S * w.xi),
        Equal("", gradient(EXPONENT, xi), printed=S * xi),
    )
    yield proved(
        "27",
        "A quadratic form sees only the symmetric part of its matrix.",
        Chain(w.xi.T * w.group(w.A * w.S) * w.xi, w.half * w.xi.T * (w.A * w.S + w.S * w.A.T) * w.xi),
    )
    yield proved(
        "22, Theorem 1",
        "The Lyapunov equation therefore cancels the quadratic term.",
        Chain(rate, drift + drive, given=LYAPUNOV),
        *_library_gauge(expand(rate.value, LYAPUNOV)),
    )


def _library_gauge(rate: sp.MatrixExpr) -> list[Agree]:
    model, slope = generic_generator(), generic("g", 2, 1)
    operator, gauge = model.liouvillian().gauged(), model.gauge()
    value = gauged.value + slope.dot(operator.xi)
    (ours,) = explicit([rate], {xi: operator.xi, gauged.gradient: slope})
    return [
        Agree(ours[0].xreplace({gauged.value: value}), operator.apply(value)),
        Agree(parameters(gauge.model), explicit((A, A * S + S * A.T + D, u), {S: gauge.covariance})),
    ]


def gauged_semigroup() -> Triple:
    """The map at time t, conjugated by the smoothing map."""
    return compose(smoothing(-S), Triple(X_t, Y_t, delta_t), smoothing(S))


def _semigroup() -> Iterator[Step]:
    evolution = compose(Triple(ONE, S, flows.MEAN), linear_map(E), Triple(ONE, -S, -flows.MEAN))
    moments = moments_after(evolution)
    at_time_t = dict(zip((d, V), moments, strict=True))
    yield proved(
        "28",
        r"""For a Hurwitz drift, the distance from the steady moments is carried along by $e^{At}$. The
        resulting moments obey Eq. 13 and start from $d$ and $V$. Comparing them with Eq. 7 gives""",
        Chain(named(X_t, evolution.X), flows.exp_t(w.A)),
        Chain(named(delta_t, evolution.delta), flows.up_to_t(flows.exp_remaining(w.A) * w.u)),
        Chain(named(Y_t, evolution.Y), flows.NOISE_UP_TO_T),
        Agree(
            tuple(variation(moment, FLOW) for moment in moments),
            tuple(rate.xreplace(at_time_t) for rate in moment_rates()),
            given=flows.STEADY,
        ),
        Agree(tuple(expand(moment, {E: ONE}) for moment in moments), (d, V)),
        _library_semigroup(evolution),
        using="a linear differential equation has one solution for each initial value",
    )
    yield proved(
        "29",
        r"The smoothing map $\mathcal V_S = (I, S, 0)$ changes only the noise.",
        Chain(
            w.gauged(w.triple(X_t, Y_t, delta_t)),
            w.triple(X_t, term(Y_t) + term(X_t) * w.S * term(X_t).T - w.S, delta_t),
        ),
    )
    needed = expand(-gauged_semigroup().Y, {Y_t: ZERO, X_t: E})
    yield proved(
        "Theorem 1",
        r"""The gauged noise vanishes if $Y_t$ equals the matrix $F$ below. When $S$ solves the Lyapunov
        equation, $F$ starts from zero and obeys $\dot F = AF + FA^T + D$, as $Y_t$ does.""",
        Chain(named("F", needed), w.S - flows.exp_t(w.A) * w.S * flows.exp_t(w.A.T)),
        Agree(expand(needed, {E: ONE}), ZERO),
        Equal("", variation(needed, FLOW), printed=A * needed + needed * A.T + D, given=LYAPUNOV | COMMUTING),
        using="a linear differential equation has one solution for each initial value",
        key="noise-at-all-times",
    )


def _library_semigroup(evolution: Triple) -> Agree:
    """On an exceptional point, with any noise and drive."""
    t, rate = sp.symbols("t k", positive=True)
    model = gs.Generator(jordan_block(-rate, 2), GENERIC[D], GENERIC[u])
    steady = {S: model.gauge().covariance, flows.MEAN: model.fixed_point()}
    return Agree(explicit(evolution, steady | {E: (model.A * t).exp()}), parameters(model.channel(t)))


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
