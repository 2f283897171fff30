"""Sections II E to II G: displacements, and Theorem 2 on gauging the noise of a single channel away."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I, Rational

import gaussym as gs
from gaussym.derivations.common import flows
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import E1, I2, SIGMA, block_sizes, generic, jordan_block, on_moments
from gaussym.derivations.common.library_models import (
    GENERIC,
    explicit,
    generic_channel,
    parameters,
    same_stability,
)
from gaussym.derivations.common.matrix_calculus import (
    COMMUTING,
    FLOW,
    ONE,
    ORIGIN,
    STEIN,
    ZERO,
    E,
    S,
    Sigma,
    Transformed,
    Triple,
    V,
    X,
    Y,
    act,
    compose,
    cp_matrix,
    delta,
    moments_after,
    smoothing,
    x,
    xi,
)
from gaussym.derivations.sections.continuous_gauging import X_t, Y_t, delta_t, gauged_semigroup
from gaussym.derivations.sections.gaussian_channels import CHANNEL, complete_positivity
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown, Witness
from gaussym.proofs.free_algebra import Symmetric, columns, expand, gradient, square, variation
from gaussym.proofs.steps import Step, checked, conditional, definition, differs, proved
from gaussym.proofs.terms import Operation, named, term

(chi,) = columns("chi")
COMMUTATOR = r"$e^{-G} x e^{G} = x + [x, G]$ for linear $G$"
GEOMETRIC = r"$X^n$ decays geometrically for a stable channel"
#: The channel used n times, without its displacement.
REPEATED = Triple(flows.POWER_OF_X, square("Y_n", Symmetric)[0], ORIGIN)
SUMMAND = flows.nth_power(w.X) * w.Y * flows.nth_power(w.X.T)
SERIES = flows.series(SUMMAND)


def derive() -> Iterator[Step]:
    yield _all_times()
    yield from _displacements()
    yield from _stein()
    yield from _theorem()
    yield complete_positivity("50")
    yield from _not_a_channel()
    yield _exponential_keeps_blocks()


def _all_times() -> Step:
    noise = gauged_semigroup().Y.xreplace({X_t: E})
    slope = Operation(
        r"\partial_t %s", lambda value: variation(value, FLOW | {Y_t: flows.CARRIED_NOISE.value})
    )
    return proved(
        "40",
        r"""If $S$ solves the Lyapunov equation, Eq. 28 gives the first line at all times. For any $S$ the
        gauged noise changes as in the second, so at $t = 0$ no other $S$ keeps it zero.""",
        Chain(
            w.gauged(w.triple(X_t, Y_t, delta_t)),
            w.triple(X_t, w.zero, delta_t),
            given={X_t: E, Y_t: flows.NOISE_UP_TO_T.value},
        ),
        Chain(
            slope(named(r"\tilde Y_t", noise)),
            flows.exp_t(w.A) * (w.A * w.S + w.S * w.A.T + w.D) * flows.exp_t(w.A.T),
            given=COMMUTING,
        ),
    )


def _displacement(amount: sp.MatrixExpr) -> Triple:
    """Conjugation by exp(G), G = i amountᵀ Sigma x. The shift is [x, G] = i Sigma grad G."""
    return Triple(ONE, ZERO, expand(I * Sigma * gradient(I * amount.T * Sigma * x, x)))


def _displacements() -> Iterator[Step]:
    yield differs(
        "Sec. II F",
        r"Conjugation by the Weyl operator $W(\chi)$ of Eq. 3 is said to be the channel $(I, 0, \chi)$.",
        Departure(
            r"\Phi_\chi",
            _displacement(chi),
            printed=(ONE, ZERO, chi),
            corrected=(ONE, ZERO, -chi),
            arises=_displacement(-chi),
            at={chi: sp.Matrix([Rational(1, 2), Rational(1, 5)])},
        ),
        finding=r"""With that $W$ it is $(I, 0, -\chi)$. The operator that displaces by $\chi$ is
        $\exp(-i\chi^T\Sigma x)$.""",
        rank="convention",
        using=COMMUTATOR,
        key="displacement-channel",
    )
    # Both sides turn a Weyl operator into a multiple of itself; the values are the exponents of the factors.
    adjoint = Operation(
        r"\Phi_{%s}^\dagger\bigl(e^{i\xi^T x}\bigr)",
        lambda by: act(_displacement(by), Transformed()).exponent,
    )
    direct = Operation(r"\Phi_{%s}\bigl(e^{i\xi^T x}\bigr)", lambda by: -I * xi.T * _displacement(by).delta)
    yield proved(
        "Sec. II F",
        r"""Eq. 6 gives the adjoint's action on a Weyl operator, and the commutator gives that of the
        conjugation itself. The adjoint is the opposite displacement, which is also the inverse.""",
        Chain(adjoint(chi), direct(-term(chi))),
        Equal("", compose(_displacement(chi), _displacement(-chi)), printed=(ONE, ZERO, ORIGIN)),
        using=f"{COMMUTATOR}, and that Weyl operators determine a map",
        key="adjoint-displacement",
    )
    yield definition(
        "41",
        "A channel is conjugated by the displacement.",
        Shown(r"\Psi_\chi = \Phi_\chi \circ \Psi \circ \Phi_{-\chi}"),
    )

    def conjugated(amount: sp.MatrixExpr) -> Triple:
        return compose(_displacement(amount), CHANNEL, _displacement(-amount))

    (inverse,) = square("K")
    channel, shift = generic_channel(), generic("c", 2, 1)
    library = gs.Channel.displacing(shift) @ channel @ gs.Channel.displacing(-shift)
    yield conditional(
        "42",
        r"""Conjugation by $\Phi_\chi$ turns $\delta$ into $\delta + (I - X)\chi$, which
        $\chi = -(I - X)^{-1}\delta$ cancels.""",
        Chain(w.called(r"\Psi_\chi", conjugated(-chi)), w.triple(w.X, w.Y, w.delta + (w.one - w.X) * chi)),
        Agree(explicit(conjugated(-chi), {chi: shift}), parameters(library)),
        Agree(explicit(conjugated(-chi), {chi: -channel.fixed_point()}), parameters(channel.centred())),
        Agree(channel.centred().delta, 0 * E1),
        Departure(
            r"\Psi_W",
            conjugated(chi),
            printed=(X, Y, delta + (ONE - X) * chi),
            corrected=(X, Y, delta - (ONE - X) * chi),
            arises=conjugated(-chi),
            at={X: I2 / 2, Y: I2, delta: E1, chi: -2 * E1},
        ),
        Equal(
            "",
            ORIGIN,
            printed=-inverse * delta,
            via=lambda choice: conjugated(-chi).delta.xreplace({chi: choice}),
            given={X * inverse: inverse - ONE},
        ),
        finding=r"""Both statements hold if $\Phi_\chi$ means the channel $(I, 0, \chi)$. If it means
        conjugation by the $W(\chi)$ of Eq. 3, the sign of $\chi$ is reversed, as in $\Psi_W$.""",
        rank="convention",
        using=COMMUTATOR,
    )


def _stein() -> Iterator[Step]:
    yield definition(
        "43",
        r"The smoothing map adds a covariance, and $(I, -S, 0)$ undoes it.",
        Chain(w.smoothing(w.S), w.triple(w.one, w.S, w.origin)),
        Agree(explicit(smoothing(S)), parameters(gs.Channel.smoothing(GENERIC[S]))),
        Equal(
            "",
            (ONE, ZERO, ORIGIN),
            printed=(ONE, -S, ORIGIN),
            via=lambda it: compose(Triple(*it), smoothing(S)),
        ),
    )
    yield definition(
        "44",
        "The channel is assumed to be stable.",
        Shown(r"\mathrm{spr}\,X < 1"),
        same_stability(gs.Channel, lambda root: abs(root) < 1),
    )
    image = expand(moments_after(CHANNEL)[1], {V: S})
    solved = gs.solve_stein(GENERIC[X], GENERIC[Y]).matrix
    yield proved(
        "45",
        r"""The Stein equation asks for a fixed point of Eq. 7. The noise of $n$ uses of the channel obeys the
        recursion below. It converges for a stable channel, and its limit is a solution. Every symmetric
        solution equals the series of Eq. 46, so there is exactly one.""",
        Chain(named("Y_{n+1}", compose(CHANNEL, REPEATED).Y), w.X * REPEATED.Y * w.X.T + w.Y),
        Shown("S = X S X^T + Y"),
        Equal("", image, printed=X * S * X.T + Y),
        Agree(SERIES.value, S),
        Agree(explicit([image], {S: solved}), (solved,)),
        using=GEOMETRIC,
    )
    yield stein_series("46")


def stein_series(refs: str) -> Step:
    """The series solution, whose partial sums are the noise of repeated uses of the channel."""
    return proved(
        refs,
        r"""For any solution $S$, the term below is $X^n S (X^T)^n$ minus the same at $n + 1$, so the sum
        telescopes. The term is the noise that one more use of the channel adds, and it is positive
        semidefinite if $Y$ is.""",
        Chain(w.S, SERIES),
        Agree(compose(REPEATED, CHANNEL).Y - REPEATED.Y, SUMMAND.value),
        *_library_powers(),
        using=GEOMETRIC,
    )


@cache
def _library_powers() -> list[Agree]:
    """Three uses of a defective channel, directly and from the closed form in n."""
    n, channel = sp.Symbol("n", integer=True, positive=True), _defective_channel()
    thrice = explicit(compose(CHANNEL, CHANNEL, CHANNEL), {X: channel.X})
    closed = tuple(part.subs(n, 3) for part in parameters(channel.power(n)))
    return [Agree(thrice, parameters(channel.power(3))), Agree(thrice, closed)]


def _defective_channel() -> gs.Channel:
    return gs.Channel(jordan_block(Rational(1, 2), 2), GENERIC[Y], GENERIC[delta])


def _theorem() -> Iterator[Step]:
    yield definition(
        "47",
        "Theorem 2 conjugates the channel by the smoothing map.",
        Shown(r"\tilde\Psi = \mathcal V_S^{-1} \circ \Psi \circ \mathcal V_S"),
    )
    gauged, gauge = w.gauged(w.triple(*CHANNEL)), generic_channel().gauge()
    yield proved(
        "49",
        "The composition rule gives",
        Chain(gauged, w.triple(w.X, w.Y + w.X * w.S * w.X.T - w.S, w.delta)),
    )
    example = gs.Channel(jordan_block(Rational(1, 2), 2), [[2, 1], [1, 3]], [1, -2])
    library = example.gauge().model
    yield proved(
        "48, Theorem 2",
        "The Stein equation cancels the noise.",
        Chain(named(r"\tilde\Psi", gauged), w.triple(w.X, w.zero, w.delta), given=STEIN),
        Agree(explicit(gauged.value, {S: gauge.covariance}), parameters(gauge.model)),
    )
    yield checked(
        "Theorem 2",
        r"""The eigenvalues and Jordan blocks of the channel do not depend on $Y$. They were computed from its
        matrix on the Taylor coefficients of $\chi$, with and without noise.""",
        *(
            Agree(_jordan_data(on_moments(example, degree)), _jordan_data(on_moments(library, degree)))
            for degree in (2, 3)
        ),
        Agree(parameters(example.liouvillian().gauged().model), parameters(library)),
        Agree(
            tuple(sorted(example.liouvillian().spectrum(2).eigenvalues)),
            tuple(sorted(on_moments(example, 2).eigenvals(multiple=True))),
        ),
        scope="a defective one-mode channel, up to degree 3",
        key="channel-spectrum",
    )


def _jordan_data(matrix: sp.MatrixBase) -> tuple[tuple[sp.Expr, int], ...]:
    return tuple(sorted((block.eigenvalue, block.size) for block in gs.jordan_blocks(matrix)))


def _not_a_channel() -> Iterator[Step]:
    noiseless = cp_matrix(Triple(X, ZERO, delta))
    yield proved(
        "Sec. II F",
        r"""Without noise the matrix of Eq. 50 is minus its own transpose. Its eigenvalues come in opposite
        pairs, so a channel without noise needs $Z = 0$: a symplectic $X$.""",
        Chain(named("Z", noiseless), w.i / 2 * (w.Sigma - w.X * w.Sigma * w.X.T)),
        Agree(noiseless.T, -noiseless),
        key="noiseless-is-symplectic",
    )
    lossy = gs.models.attenuator().subs({"eta": Rational(1, 4), "nbar": 0}).gauge().model
    least = min(explicit([cp_matrix(CHANNEL)], {X: lossy.drift, Y: lossy.diffusion})[0].eigenvals())
    yield proved(
        "Sec. II F",
        r"""For $\mathcal V_{\pm S}$ that matrix is $\pm S$. Smoothing with a positive $S$ is therefore
        physical, and undoing it is not. The gauged map can be unphysical too, which is why its $X$ need not
        be symplectic.""",
        Agree((cp_matrix(smoothing(S)), cp_matrix(smoothing(-S))), (S, -S)),
        Witness(
            r"For the gauged attenuator with $\eta = 1/4$:", {r"\lambda_{\min}(Z)": least}, shows=least < 0
        ),
        key="gauge-is-not-a-channel",
    )


def _exponential_keeps_blocks() -> Step:
    t, rate = sp.symbols("t k", positive=True)
    # The eigenvalues -1 ± i pi of this drift merge in exp(A).
    merging = sp.kronecker_product(jordan_block(-1, 2), I2) + sp.kronecker_product(I2, sp.pi * SIGMA)
    merged = sp.kronecker_product(jordan_block(-1, 2).exp(), gs.expm(sp.pi * SIGMA))
    drifts = [jordan_block(-rate, size) for size in (2, 3, 4)]
    return checked(
        "Sec. II G",
        r"""For $t > 0$, $e^{At}$ has Jordan blocks of the same sizes as $A$, even where distinct eigenvalues
        merge.""",
        *(Agree(block_sizes((drift * t).exp()), block_sizes(drift)) for drift in drifts),
        Agree(block_sizes(merged), block_sizes(merging)),
        scope="single blocks of size 2, 3 and 4, and two blocks whose eigenvalues merge",
        key="exponential-keeps-blocks",
    )
