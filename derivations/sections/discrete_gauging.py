"""Sections II E to II G: displacements, and Theorem 2 on gauging the noise of a single channel away."""

from collections.abc import Iterator

import sympy as sp
from sympy import I, Rational

import gaussym as gs
from gaussym.derivations.appendices.f_positivity import cp_matrix as explicit_cp_matrix
from gaussym.derivations.common.explicit import E1, I2, SIGMA, block_sizes, jordan_block, on_moments
from gaussym.derivations.common.matrix_calculus import (
    COMMUTING,
    FLOW,
    LYAPUNOV,
    ONE,
    ORIGIN,
    STEIN,
    ZERO,
    A,
    D,
    E,
    S,
    Sigma,
    Triple,
    V,
    X,
    Y,
    compose,
    cp_matrix,
    delta,
    moments_after,
    smoothing,
    x,
)
from gaussym.derivations.sections.continuous_gauging import X_t, Y_t, delta_t, gauged_semigroup
from gaussym.derivations.sections.gaussian_channels import CHANNEL, complete_positivity
from gaussym.proofs.checks import Agree, Departure, Equal, Shown, Witness
from gaussym.proofs.free_algebra import Symmetric, columns, expand, gradient, square, variation
from gaussym.proofs.steps import Step, checked, conditional, definition, differs, proved

(chi,) = columns("chi")
COMMUTATOR = r"$e^{-G} x e^{G} = x + [x, G]$ for linear $G$"


def derive() -> Iterator[Step]:
    yield _all_times()
    yield from _displacements()
    yield from _stein()
    yield from _theorem()
    yield complete_positivity("50")
    yield from _not_a_channel()
    yield _exponential_keeps_blocks()


def _all_times() -> Step:
    gauged = Triple(*(part.xreplace({X_t: E}) for part in gauged_semigroup()))
    slope = variation(gauged.Y, FLOW | {Y_t: E * D * E.T})
    return proved(
        "40",
        r"""The gauged noise is zero at $t = 0$, and its time derivative is shown below. It stays zero for all
        $t$ exactly when $S$ solves the Lyapunov equation, and the gauged map then has no noise.""",
        Agree(E * (A * S + S * A.T + D) * E.T, slope, given=COMMUTING, label=r"\partial_t\tilde Y_t"),
        Agree(slope, ZERO, given=LYAPUNOV | COMMUTING),
        Equal(
            r"\tilde\Psi_t",
            (gauged.X, expand(gauged.Y, {E: ONE, Y_t: ZERO}), gauged.delta),
            printed=(E, ZERO, delta_t),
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
        finding=r"It is $(I, 0, -\chi)$. The operator that displaces by $\chi$ is $\exp(-i\chi^T\Sigma x)$.",
        using=COMMUTATOR,
        key="displacement-channel",
    )
    yield proved(
        "Sec. II F",
        r"The adjoint of a unitary channel is its inverse, and that is the displacement by $-\chi$.",
        Equal("", compose(_displacement(chi), _displacement(-chi)), printed=(ONE, ZERO, ORIGIN)),
        using=COMMUTATOR,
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
    yield conditional(
        "42",
        r"""Conjugation by $\Phi_\chi$ turns $\delta$ into $\delta + (I - X)\chi$, which
        $\chi = -(I - X)^{-1}\delta$ cancels.""",
        Equal(r"\Psi_\chi", conjugated(-chi), printed=(X, Y, delta + (ONE - X) * chi)),
        Departure(
            r"\Psi_{\chi,\,\text{printed } W}",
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
        conjugation by the $W(\chi)$ of Eq. 3, the sign of $\chi$ is reversed.""",
        using=COMMUTATOR,
    )


def _stein() -> Iterator[Step]:
    yield definition(
        "43",
        r"The smoothing map adds a covariance, and $(I, -S, 0)$ undoes it.",
        Equal(r"\mathcal V_S", smoothing(S), printed=(ONE, S, ORIGIN)),
        Equal(
            "",
            (ONE, ZERO, ORIGIN),
            printed=(ONE, -S, ORIGIN),
            via=lambda it: compose(Triple(*it), smoothing(S)),
        ),
    )
    yield definition("44", "The channel is assumed to be stable.", Shown(r"\mathrm{spr}\,X < 1"))
    yield proved(
        "45",
        "A covariance $S$ is a fixed point of Eq. 7 when it solves the Stein equation.",
        Equal("S", expand(moments_after(CHANNEL)[1], {V: S}), printed=X * S * X.T + Y),
    )
    yield stein_series("46")


def stein_series(refs: str) -> Step:
    """The series solution, by induction on the number of uses of the channel."""
    (power,), (noise,) = square("X^n"), square("Y_n", Symmetric)
    following = compose(Triple(power, noise, ORIGIN), CHANNEL)
    return proved(
        refs,
        r"""Let $Y_n$ be the noise of $n$ uses of the channel. One more use adds the term below, which is
        positive semidefinite if $Y$ is. By induction any solution has $S = Y_n + X^n S (X^n)^T$, so it is the
        sum of all these terms.""",
        Equal("Y_{n+1} - Y_n", expand(following.Y - noise), printed=power * Y * power.T),
        Shown("S", r"\sum_{n=0}^\infty X^n Y (X^n)^T"),
        Agree(following.Y + following.X * S * following.X.T, noise + power * S * power.T, given=STEIN),
        using=r"$X^n$ decays geometrically for a stable channel",
    )


def _theorem() -> Iterator[Step]:
    yield definition(
        "47",
        "Theorem 2 conjugates the channel by the smoothing map.",
        Shown(r"\tilde\Psi = \mathcal V_S^{-1} \circ \Psi \circ \mathcal V_S"),
    )
    gauged = compose(smoothing(-S), CHANNEL, smoothing(S))
    yield proved(
        "49",
        "The composition rule gives",
        Equal(r"\tilde\Psi", gauged, printed=(X, Y + X * S * X.T - S, delta)),
    )
    example = gs.Channel(jordan_block(Rational(1, 2), 2), [[2, 1], [1, 3]])
    library = example.gauge().model
    yield proved(
        "48, Theorem 2",
        "The Stein equation cancels the noise.",
        Equal(r"\tilde\Psi", tuple(expand(part, STEIN) for part in gauged), printed=(X, ZERO, delta)),
        Agree((library.drift, library.diffusion), (example.X, 0 * I2)),
    )
    yield checked(
        "Theorem 2",
        r"""The eigenvalues and Jordan blocks of the channel do not depend on $Y$. They were computed from its
        matrix on the Taylor coefficients of $\chi$, with and without noise.""",
        *(
            Agree(_jordan_data(on_moments(example, degree)), _jordan_data(on_moments(library, degree)))
            for degree in (2, 3)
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
        Equal("Z", noiseless, printed=I / 2 * (Sigma - X * Sigma * X.T), as_printed=True),
        Agree(noiseless.T, -noiseless),
        key="noiseless-is-symplectic",
    )
    lossy = gs.models.attenuator().subs({"eta": Rational(1, 4), "nbar": 0}).gauge().model
    least = min(explicit_cp_matrix(lossy.drift, lossy.diffusion).eigenvals())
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
