"""Appendix D: the integral that solves the Lyapunov equation, and why it is the only solution."""

from collections.abc import Iterator

import sympy as sp

import gaussym as gs
from gaussym.derivations.common import flows
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import I2, symmetric
from gaussym.derivations.common.matrix_calculus import A, D, E, S
from gaussym.proofs.checks import Agree, Chain, Departure, Shown
from gaussym.proofs.free_algebra import expand, variation
from gaussym.proofs.steps import Step, definition, differs, proved
from gaussym.proofs.terms import PRODUCT, Operation, named

INTEGRAND = flows.CARRIED_NOISE
#: By linearity, with S as the name of the integral of D1. That S solves anything is not used.
_integral = Operation(r"\int_0^\infty %s\,dt", lambda value: expand(value, {INTEGRAND.value: S}), PRODUCT)
_SLOPE = flows.d_dt(INTEGRAND)
CALCULUS = f"the fundamental theorem of calculus, and that {flows.DECAY}"


def derive() -> Iterator[Step]:
    yield definition("D1", "For a Hurwitz drift, let", Shown(r"S = \int_0^\infty e^{At}\,D\,e^{A^T t}\,dt"))
    yield proved(
        "D2",
        r"The product rule, with $\frac{d}{dt} e^{At} = A e^{At}$, gives",
        Chain(_SLOPE, w.A * INTEGRAND + INTEGRAND * w.A.T),
    )
    yield proved(
        "D3",
        r"""Integrate Eq. D2. Constant factors come out of the integral, which gives the first line. The
        integral is also the difference of the boundary values of the integrand $F$ of Eq. D1, where $e^{At}$
        is $0$ and $I$.""",
        Chain(w.A * w.S + w.S * w.A.T, _integral(_SLOPE)),
        Chain(flows.boundary(named("F", INTEGRAND)), -w.D),
        using=CALCULUS,
    )
    yield proved(
        "D4",
        "The two values of the integral in Eq. D3 are equal, so $S$ solves the Lyapunov equation.",
        integral_solves(),
        integrated_example(),
        using=CALCULUS,
    )
    yield _uniqueness()


def integral_solves() -> Chain:
    """The Lyapunov equation, from nothing but the equality of the two values of the integral of D2."""
    vanishing = _integral(_SLOPE).value - flows.boundary(INTEGRAND).value
    return Chain(w.A * w.S + w.S * w.A.T + w.D, w.zero, given={D: expand(D - vanishing)})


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
    back = flows.BACK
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
        Chain(named("F", decaying), flows.exp_t(w.A) * w.S * flows.exp_t(w.A.T)),
        Departure(
            "",
            decaying,
            printed=back * S * back.T,
            corrected=E * S * E.T,
            arises=growing,
            at={S: I2, E: forward, back: forward.inv()},
        ),
        finding=r"""The exponents should have the other sign, since $e^{-At}$ grows for a Hurwitz drift.
        $F = e^{At} S e^{A^T t}$ is constant too and does tend to zero, so the solution is unique as claimed.
        The witness has $A = -I/2$ and $t = 5$.""",
        rank="convention",
        key="uniqueness-proof",
        using=flows.DECAY,
    )
