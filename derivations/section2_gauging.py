"""Section II C: the Ornstein-Uhlenbeck generator, and Theorem 1 on gauging its diffusion away."""

from collections.abc import Iterator

import sympy as sp
from sympy import I

import gaussym as gs

from . import appendix_a, appendix_d
from .calculus import (
    COMMUTING,
    FLOW,
    LOG_CHI,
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
    Sigma,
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
from .checks import Agree, Equal, Shown, Witness
from .explicit import E1, I2, SIGMA, at, generic, symmetric
from .free_algebra import Symmetric, columns, evaluate, expand, gradient, square, variation
from .section2_channels import PRINTED_WEYL_PHASE, relabelling
from .steps import Step, conditional, definition, proved

chi, gauged = Jet.named(r"\chi"), Jet.named(r"\tilde\chi")
EXPONENT = xi.T * S * xi / 2
(X_t,), (Y_t,), (delta_t,) = square("X_t"), square("Y_t", Symmetric), columns("delta_t")


def derive() -> Iterator[Step]:
    yield _generator()
    yield from _lyapunov()
    yield from _theorem()
    yield from _semigroup()
    yield appendix_a.similarity("30")
    yield appendix_a.euler_form("31")
    yield appendix_a.additive_spectrum("32, A11")
    yield appendix_a.growing_chains()


def _generator() -> Step:
    model = gs.models.squeezed_reservoir()
    drift, noise = (at(part, kappa=1, r=0.5, phi=0, Delta=0, epsilon=0) for part in (model.A, model.D))
    vacuum = {A: drift, D: noise, u: 0 * E1, d: 0 * E1, V: I2 / 2, xi: E1, Sigma: SIGMA}
    turn = {xi: relabelling(PRINTED_WEYL_PHASE).T * xi}
    value = sp.exp(evaluate(LOG_CHI, vacuum)[0])
    true = value * evaluate(generate(Jet(1, gradient(LOG_CHI, xi))).xreplace(turn), vacuum)[0]
    by_formula = value * evaluate(generate(Jet(1, gradient(LOG_CHI.xreplace(turn), xi))), vacuum)[0]
    return conditional(
        "17, A1, A17",
        r"""The characteristic function obeys an Ornstein-Uhlenbeck equation with the coefficients
        $(A, D, u)$.""",
        Equal(
            r"\partial_t\chi",
            generate(chi),
            printed=-xi.T * D * xi / 2 * chi.value + (A.T * xi).T * chi.gradient + I * u.T * xi * chi.value,
        ),
        _against_library(),
        Witness(
            r"""With the $W$ of Eq. 3, for the vacuum in the squeezed reservoir at $\kappa = 1$, $r = 1/2$,
            $\phi = \Delta = \epsilon = 0$ and $\xi = (1, 0)$:""",
            {r"\partial_t\chi": true, r"\text{right side of Eq. 17}": by_formula},
            shows=abs(true - by_formula) > 0,
        ),
        finding=r"""It follows from the master equation if $W(\xi) = \exp(i\xi^T x)$, because under the trace
        $xW$ becomes $-i\nabla\chi$. It does not hold with the $W$ of Eq. 3.""",
    )


def _against_library() -> Agree:
    values = {A: generic("a", 4, 4), D: symmetric("d", 4), u: generic("u", 4, 1)}
    operator = gs.Generator(*values.values()).liouvillian()
    function = sp.Function("chi")(*operator.xi)
    slope, dummies = sp.Matrix([function]).jacobian(operator.xi).T, generic("g", 4, 1)
    named = dict(zip(slope, dummies, strict=True)) | {function: chi.value}
    ours = evaluate(generate(chi), values | {xi: operator.xi, chi.gradient: dummies})[0]
    return Agree(ours, operator.apply(function).xreplace(named))


def _lyapunov() -> Iterator[Step]:
    yield definition("18", "The drift is assumed to be Hurwitz.", Shown(r"\mathrm{Re}\,\lambda(A) < 0"))
    yield proved(
        "19, A2",
        "A covariance $S$ is stationary under Eq. 13 when it solves the Lyapunov equation.",
        Equal("0", expand(moment_rates()[1], {V: S}), printed=A * S + S * A.T + D),
    )
    yield proved(
        "20",
        r"""Its solution is $S = \int_0^\infty F\,dt$: the integrand below obeys $\dot F = AF + FA^T$ and
        falls from $D$ to $0$ (Appendix D). For a Jordan drift the integral was also done explicitly.""",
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
    yield definition("21", "Theorem 1 rescales", Shown(r"\tilde\chi = \exp(\xi^T S \xi/2)\,\chi"))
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
        "The dot is the Euclidean pairing,",
        Shown(r"(A^T\xi) \cdot \nabla = \sum_j (A^T\xi)_j\,\partial_{\xi_j}"),
    )
    pairing = expand((A.T * xi).T * gradient(EXPONENT, xi))
    yield proved("26", "so that", Equal(r"(A^T\xi) \cdot (S\xi)", pairing, printed=xi.T * A * S * xi))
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
        r"""Without $u$ and $D$, Eq. 13 is solved by the map with $X_t = e^{At}$. What $u$ and $D$ add at each
        instant is carried along by that map, so $\delta_t$ and $Y_t$ are the integrals from $0$ to $t$ of""",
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
