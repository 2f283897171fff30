"""Section III B 3: two common channels without exceptional points, and the critically damped oscillator."""

from collections.abc import Iterator

import sympy as sp
from sympy import Rational

import gaussym as gs
from gaussym.derivations.common.explicit import I2, block_sizes, on_moments
from gaussym.proofs.checks import Agree, Equal, Witness
from gaussym.proofs.steps import Step, conditional, proved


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
        Equal(
            "(X, Y)",
            (model.X, model.Y),
            printed=(sp.sqrt(eta) * I2, (1 - eta) / 2 * (2 * nbar + 1) * I2),
        ),
        Agree((loss.X, loss.Y, loss.delta), (model.X, model.Y, model.delta), given={eta: sp.exp(-t)}),
        Agree(model.exceptional_points().condition, sp.false),
    )


def _quadrature_diffusion() -> Step:
    model = gs.models.quadrature_diffusion()
    (sigma,) = model.parameters.values()
    example = model.subs({sigma: sp.sqrt(Rational(3, 10))})
    sizes = block_sizes(on_moments(example, 2), 1)
    variances = tuple((I2 / 2 + example.power(n).Y)[1, 1] for n in (1, 2, 3))
    return conditional(
        "95",
        "Pure quadrature diffusion is free of exceptional points, because its drift is the identity.",
        Equal("(X, Y)", (model.X, model.Y), printed=(I2, sp.diag(0, sigma**2))),
        Agree((model.exceptional_points().condition, model.stability()), (sp.false, sp.false)),
        Agree(gs.builders.stein_system(model.X), sp.zeros(3)),
        Witness(
            r"""For $\sigma^2 = 0.3$, the blocks at the eigenvalue 1 on moments up to degree 2, and the
            variance of $p$ after one to three uses on the vacuum:""",
            {r"\text{sizes}": sizes, r"\langle p^2 \rangle": variances},
            shows=max(sizes) == 2,
        ),
        finding=r"""The drift has no Jordan block, but it is not stable, and no $S$ gauges this noise away.
        The channel itself does have one: $p^2 \to p^2 + \sigma^2$.""",
    )


def _critical_damping() -> Step:
    model, t = gs.models.critically_damped_oscillator(), sp.Symbol("t", positive=True)
    general = gs.models.damped_oscillator()
    omega_0, gamma = general.parameters["omega_0"], general.parameters["gamma"]
    N = model.A - model.A.trace() / 2 * I2
    return proved(
        "Sec. III B 3",
        r"""An oscillator with friction $\gamma$ is defective exactly at critical damping. There the traceless
        part $N$ of its drift squares to zero, and $X_t = e^{-\omega_0 t} (I + tN)$.""",
        Agree(general.exceptional_points().condition, sp.Eq(gamma, 2 * omega_0), label=r"\text{defective}"),
        Equal("X_t", model.channel(t).X, printed=sp.exp(-omega_0 * t) * (I2 + t * N)),
        Equal("", N**2, printed=0 * I2),
        key="critical-damping",
    )
