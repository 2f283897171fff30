"""Appendix D: the integral that solves the Lyapunov equation, and why it is the only solution."""

from collections.abc import Iterator

import sympy as sp

import gaussym as gs
from gaussym.derivations.common.explicit import I2, symmetric
from gaussym.derivations.common.matrix_calculus import FLOW, ONE, ZERO, A, D, E, S
from gaussym.proofs.checks import Agree, Departure, Equal, Shown
from gaussym.proofs.free_algebra import expand, square, variation
from gaussym.proofs.steps import Step, definition, differs, proved

INTEGRAND = E * D * E.T
DECAY = r"$e^{At}$ decays exponentially for a Hurwitz drift"


def derive() -> Iterator[Step]:
    yield definition("D1", "For a Hurwitz drift, let", Shown(r"S = \int_0^\infty F\,dt, \quad F", INTEGRAND))
    slope = variation(INTEGRAND, FLOW)
    yield proved(
        "D2",
        r"The product rule, with $\frac{d}{dt} e^{At} = A e^{At}$, gives",
        Equal(r"\dot F", slope, printed=A * E * D * E.T + E * D * E.T * A.T),
    )
    yield proved(
        "D3",
        r"""The right side is $AF + FA^T$, so it integrates to $AS + SA^T$. The left side integrates to the
        boundary values, where $e^{At}$ is $0$ and $I$.""",
        Agree(slope, A * INTEGRAND + INTEGRAND * A.T),
        Equal("AS + SA^T", boundary_values(), printed=-D),
        using=DECAY,
    )
    yield proved(
        "D4",
        "So the integral solves the Lyapunov equation.",
        Equal("0", A * S + S * A.T - boundary_values(), printed=A * S + S * A.T + D),
        using=DECAY,
    )
    yield _uniqueness()


def boundary_values() -> sp.MatrixExpr:
    """The integrand at infinite time minus the integrand at time zero."""
    return expand(expand(INTEGRAND, {E: ZERO}) - expand(INTEGRAND, {E: ONE}))


def integrated_example() -> Agree:
    """The integral done term by term for a defective drift, against the library's solver."""
    t, rate, coupling = sp.symbols("t k g", positive=True)
    drift, noise = sp.Matrix([[-rate, coupling], [0, -rate]]), symmetric("d")
    flow = (drift * t).exp()
    integrand = (flow * noise * flow.T).expand()
    integral = integrand.applyfunc(lambda entry: sp.laplace_transform(entry, t, sp.Dummy("s"))[0])
    at_zero = dict.fromkeys(integral.atoms(sp.Dummy), 0)
    return Agree(integral.xreplace(at_zero), gs.solve_lyapunov(drift, noise).matrix)


def _uniqueness() -> Step:
    (back,) = square("e^{-At}")
    residual = A * S + S * A.T
    forward = (-5 * I2 / 2).exp()

    def conserved(flow: sp.MatrixSymbol, rate: sp.MatrixExpr) -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
        """S carried along by a flow, and its time derivative."""
        carried = flow * S * flow.T
        return carried, variation(carried, {flow: flow * rate})

    decaying, decaying_slope = conserved(E, A)
    growing, growing_slope = conserved(back, -A)
    return differs(
        "App. D",
        r"""For uniqueness, the paper takes a solution of $AS + SA^T = 0$ and lets the constant
        $F(t) = e^{-At} S e^{-A^T t}$ tend to zero.""",
        Agree((decaying_slope, growing_slope), (E * residual * E.T, -back * residual * back.T)),
        Departure(
            "F(t)",
            decaying,
            printed=back * S * back.T,
            corrected=E * S * E.T,
            arises=growing,
            at={S: I2, E: forward, back: forward.inv()},
        ),
        finding=r"""For a Hurwitz drift $e^{-At}$ diverges. With $e^{At}$, $F$ is constant too and does tend
        to zero, so the solution is unique as claimed. The witness has $A = -I/2$ and $t = 5$.""",
        key="uniqueness-proof",
        using=DECAY,
    )
