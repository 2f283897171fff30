"""Section III B 3: two common channels without exceptional points, and the critically damped oscillator."""

from collections.abc import Iterator

import sympy as sp
from sympy import Rational

import gaussym as gs
from gaussym.derivations.common.explicit import I2, block_sizes, generic, on_moments, symmetric
from gaussym.derivations.common.one_mode_terms import (
    UNIT,
    defective,
    zero,
)
from gaussym.proofs.checks import Agree, Chain, Equal, Witness
from gaussym.proofs.steps import Step, differs, proved
from gaussym.proofs.terms import (
    named,
    term,
)


def derive() -> Iterator[Step]:
    yield _attenuator()
    yield _quadrature_diffusion()
    yield _critical_damping()


def _attenuator() -> Step:
    model, mode, t = gs.models.attenuator(), gs.Mode("a"), sp.Symbol("t", positive=True)
    eta, nbar = model.parameters.values()
    loss = gs.Generator.from_lindblad(
        0, [sp.sqrt(nbar + 1) * mode.a, sp.sqrt(nbar) * mode.dag], [mode]
    ).channel(t)
    return proved(
        "94",
        r"""Thermal loss at unit rate, integrated over the time $t$ with $\eta = e^{-t}$, is the attenuator.
        Its drift is a multiple of the identity, so it is never defective.""",
        Chain(named("X", model.X), sp.sqrt(eta) * UNIT),
        Chain(named("Y", model.Y), (1 - term(eta)) / 2 * (2 * nbar + 1) * UNIT),
        Agree((loss.X, loss.Y, loss.delta), (model.X, model.Y, model.delta), given={eta: sp.exp(-t)}),
        Agree(model.exceptional_points().condition, sp.false),
    )


def _quadrature_diffusion() -> Step:
    model, n = gs.models.quadrature_diffusion(), sp.Symbol("n", integer=True, positive=True)
    (sigma,) = model.parameters.values()
    state = gs.State(mean=generic("d", 2, 1), covariance=symmetric("v"))
    after = named("V_n", model.power(n).apply(state).covariance)
    step = on_moments(model, 2) - sp.eye(6)
    example = model.subs({sigma: sp.sqrt(Rational(3, 10))})
    longest = tuple(max(block_sizes(on_moments(example, degree), 1)) for degree in (2, 4))
    return differs(
        "95",
        """Pure quadrature diffusion is called free of exceptional points, because its drift is the identity.
        But over $n$ uses the covariance grows linearly, which is the mark of a Jordan block.""",
        Equal("(X, Y)", (model.X, model.Y), printed=(I2, sp.diag(0, sigma**2))),
        Chain(after, named("V_0", state.covariance) + n * named("Y", model.Y)),
        Agree((model.exceptional_points().condition, model.stability()), (sp.false, sp.false)),
        Agree(gs.builders.stein_system(model.X), sp.zeros(3)),
        Agree((step * step, step.norm() ** 2), (sp.zeros(6), sigma**4 / 4)),
        Witness(
            r"For $\sigma^2 = 0.3$, the longest Jordan block of the channel on moments up to degree 2 and 4:",
            {r"\text{sizes}": longest},
            shows=longest == (2, 3),
        ),
        finding=r"""The statement holds for the drift only. The channel is defective for every
        $\sigma \ne 0$: it maps $p^2 \to p^2 + \sigma^2$ and $1 \to 1$, a Jordan block that the noise alone
        makes. Theorem 2 does not apply, since $\mathrm{spr}\,X = 1$ and no $S$ solves the Stein equation.""",
        rank="result",
    )


def _critical_damping() -> Step:
    model, t = gs.models.critically_damped_oscillator(), sp.Symbol("t", positive=True)
    general = gs.models.damped_oscillator()
    omega_0, gamma = general.parameters["omega_0"], general.parameters["gamma"]
    N = named("N", model.A - model.A.trace() / 2 * I2)
    return proved(
        "Sec. III B 3",
        r"""An oscillator with friction $\gamma$ is defective exactly at critical damping. There the traceless
        part $N$ of its drift squares to zero.""",
        Chain(defective(named("A", general.A)), sp.Eq(gamma, 2 * omega_0)),
        Agree(general.exceptional_points().condition, sp.Eq(gamma, 2 * omega_0)),
        Chain(named("X_t", model.channel(t).X), sp.exp(-omega_0 * t) * (UNIT + t * N)),
        Chain(N**2, zero),
        key="critical-damping",
    )
