"""Section II and II A: characteristic functions, channels and complete positivity."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I

import gaussym as gs
from gaussym.derivations.appendices.b_composition import channel_action, composition_rule
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import E1, I2, SIGMA, commutators
from gaussym.derivations.common.library_models import (
    GENERIC,
    explicit,
    generic_channel,
    same_positivity,
)
from gaussym.derivations.common.matrix_calculus import (
    LOG_CHI,
    ONE,
    PRINTED_WEYL_PHASE,
    Sigma,
    Transformed,
    Triple,
    V,
    X,
    Y,
    act,
    compose,
    cp_matrix,
    d,
    delta,
    linear_map,
    moments_after,
    relabelling,
    x,
    xi,
)
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown, Witness
from gaussym.proofs.free_algebra import evaluate, expand
from gaussym.proofs.steps import Step, checked, definition, differs, proved
from gaussym.proofs.terms import Operation, named

CHANNEL = Triple(X, Y, delta)


def derive() -> Iterator[Step]:
    yield from _phase_space()
    yield channel_action("6")
    yield _weyl_convention()
    mean, covariance = moments_after(CHANNEL)
    output = generic_channel().apply(gs.State(GENERIC[d], GENERIC[V]))
    yield proved(
        "7",
        r"""From here on $\chi(\xi) = \mathrm{Tr}\,\rho\,e^{i\xi^T x}$, so that for any state
        $\log\chi = i\xi^T d - \xi^T V \xi/2$ up to third order. A channel acts on $\chi$ by Eq. 6, and the
        first two derivatives of the result give the new moments.""",
        Chain(named("d'", mean), w.X * w.d + w.delta),
        Chain(named("V'", covariance), w.X * w.V * w.X.T + w.Y),
        Agree(explicit((mean, covariance)), (output.mean, output.covariance)),
    )
    yield complete_positivity("8")
    yield composition_rule("9")


def complete_positivity(refs: str) -> Step:
    """Eq. 8, from the channel's action on half of an entangled state."""
    gain = sp.Symbol("w", positive=True)
    cosh, sinh = (gain + 1 / gain) / 2, (gain - 1 / gain) / 2
    # The reference modes are written with p reversed, which turns their Sigma into -Sigma.
    reference, inverse = (cosh * ONE - I * Sigma) / 2, 2 * (cosh * ONE + I * Sigma) / sinh**2
    output = expand(moments_after(CHANNEL)[1], {V: cosh * ONE / 2}) + I * Sigma / 2
    correlations = sinh * X / 2
    return proved(
        refs,
        r"""A channel carries $V + i\Sigma/2$ along with $X$ and adds a matrix $Z$. If $Z \succeq 0$, every
        state stays physical, with or without further modes. Conversely, let each input mode be entangled
        with a partner by squeezing: however strong that is, the output's uncertainty matrix has the Schur
        complement $Z$. Complete positivity is therefore the condition on $Z$ below.""",
        Chain(named("Z", cp_matrix(CHANNEL)), w.Y + w.i / 2 * (w.Sigma - w.X * w.Sigma * w.X.T)),
        Shown(r"Z \succeq 0"),
        Agree(reference * inverse, ONE),
        Agree(output - correlations * inverse * correlations.T, cp_matrix(CHANNEL)),
        _library_positivity(),
        using="""a Gaussian operator is positive exactly when it obeys the uncertainty relation, and a map is
        completely positive exactly when it keeps such an entangled state positive""",
    )


@cache
def _library_positivity() -> Agree:
    return same_positivity(gs.Channel, cp_matrix(CHANNEL), (X, Y))


def _phase_space() -> Iterator[Step]:
    yield definition(
        "1", "The quadratures of $N$ modes are grouped.", Shown(r"x = (q_1, \dots, q_N, p_1, \dots, p_N)^T")
    )

    def blocks(N: int) -> sp.Matrix:
        return sp.BlockMatrix([[sp.zeros(N), sp.eye(N)], [-sp.eye(N), sp.zeros(N)]]).as_explicit()

    # The quadratures are known by the number of their modes.
    commutator = Operation("[%s, x^T]", commutators)
    yield checked(
        "2",
        r"On wave functions, with $p_j = -i\,\partial/\partial q_j$, they have the commutators",
        Chain(commutator(named("x", 3)), w.i * named(Sigma, blocks(3))),
        Shown(r"\Sigma = \begin{pmatrix} 0 & I \\ -I & 0 \end{pmatrix}"),
        *(Equal("", commutators(N), printed=I * blocks(N)) for N in (1, 2)),
        *(Agree(commutators(N), I * gs.symplectic_form(N)) for N in (1, 2, 3)),
        scope="N = 1, 2, 3",
    )
    yield definition(
        "4",
        "The mean of a state is the expectation of $x$.",
        Shown(r"d = \mathrm{Tr}(\rho x), \quad \Delta x = x - d"),
    )
    yield definition(
        "5",
        "The covariance is symmetrised.",
        Shown(r"V = \tfrac12 \mathrm{Tr}\left(\rho\,\{\Delta x, \Delta x^T\}\right)"),
    )


def _weyl_convention() -> Step:
    def rule_for(phase: sp.MatrixExpr) -> Triple:
        """The parameters in Eq. 6 of the channel with the moments of Eq. 7, for this Weyl operator."""
        M = relabelling(phase)
        return compose(linear_map(M), CHANNEL, linear_map(M.T))

    point = {X: I2, Y: 0 * I2, delta: E1, Sigma: SIGMA}
    vacuum = point | {V: I2 / 2, d: 0 * E1, xi: E1}
    turned = relabelling(PRINTED_WEYL_PHASE).T * xi
    true = sp.exp(evaluate(act(CHANNEL, Transformed(LOG_CHI)).at(turned).exponent, vacuum)[0])
    by_rule = sp.exp(evaluate(act(CHANNEL, Transformed(LOG_CHI).at(turned)).exponent, vacuum)[0])
    return differs(
        "3, 6",
        r"""The characteristic function is defined with $W(\xi) = \exp(i\xi^T\Sigma x)$, and the triple
        $(X, Y, \delta)$ in Eq. 6 is said to be the one that acts on the moments in Eq. 7. The triple
        that belongs to this $W$ is shown below.""",
        Departure(
            r"(X_W, Y_W, \delta_W)",
            rule_for(PRINTED_WEYL_PHASE),
            printed=(X, Y, delta),
            corrected=(Sigma * X * Sigma.T, Sigma * Y * Sigma.T, Sigma * delta),
            arises=rule_for(xi.T * x),
            at=point,
        ),
        Shown(r"\chi(\xi)", r"\mathrm{Tr}\,\rho\exp(i\xi^T x)"),
        Witness(
            r"For the vacuum displaced by this channel, at $\xi = (1, 0)$:",
            {r"\mathrm{Tr}\,\rho W(\xi)": true, r"\chi \text{ by the printed rule}": by_rule},
            shows=gs.is_zero(true - by_rule) is False,
        ),
        finding=r"""Eqs. 6 and 7 agree for $W(\xi) = \exp(i\xi^T x)$, which the rest of the paper and the
        library use; no later result changes. With the printed $W$, Eq. 6 needs the triple turned by
        $\Sigma$.""",
        rank="convention",
    )
