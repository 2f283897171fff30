"""Section III B and III B 1: the Stein solution on a Jordan drift, and the family kappa(t) exp(tB)."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I, Matrix, Rational, cos, cosh, exp, sin, sinh

import gaussym as gs
from gaussym import builders
from gaussym.derivations.appendices.f_positivity import determinant_condition
from gaussym.derivations.common import matrix_calculus as calculus
from gaussym.derivations.common.explicit import (
    DRIFT,
    I2,
    a,
    at,
    b,
    block_sizes,
    c,
    d,
    generic,
    on_moments,
    symmetric,
)
from gaussym.derivations.common.one_mode_terms import (
    UNIT,
    defective,
    exponential,
    zero,
)
from gaussym.derivations.common.residuals import solves_stein
from gaussym.derivations.sections.discrete_gauging import stein_series
from gaussym.proofs.checks import Agree, Chain, Equal, Shown, Witness
from gaussym.proofs.free_algebra import expand, square
from gaussym.proofs.steps import Step, checked, conditional, definition, proved
from gaussym.proofs.terms import POWER as TIGHT
from gaussym.proofs.terms import (
    Operation,
    Term,
    det,
    named,
    term,
    tr,
)

kappa, alpha, rho = sp.symbols("kappa alpha rho", positive=True)
#: The paper's family with the memory factor kappa(t) left as one symbol.
FAMILY = gs.models.memory_channel(memory=kappa)
lam, omega, t = (FAMILY.parameters[name] for name in ("lambda", "omega", "t"))
#: The generator of the family's drift: its derivative at t = 0.
B = sp.ImmutableMatrix((FAMILY.X / kappa).diff(t).subs(t, 0))
ONE, N, Y = calculus.ONE, calculus.N, calculus.Y
NILPOTENT = {N * N: calculus.ZERO}
(B_SYMBOL,) = square("B")
n = sp.Symbol("n", integer=True, nonnegative=True)
#: (I + tN)**n by the binomial theorem. The terms from N² on vanish.
POWER = expand(ONE + sp.binomial(n, 1) * t * N + sp.binomial(n, 2) * t**2 * N * N, NILPOTENT)
MEMORY = named(r"\kappa(t)", kappa)


def derive() -> Iterator[Step]:
    yield from _one_mode_channel()
    yield _drift_decides()
    yield _two_by_two_rule()
    yield from _jordan_drift()
    yield from _family()
    yield _meanings_of_nu()
    yield from _exponential()


def _one_mode_channel() -> Iterator[Step]:
    yield definition(
        "71", "Each time $t$ has its own one-mode channel.", Shown(r"\Psi_t = (X_t, Y_t, \delta_t)")
    )
    yield determinant_condition("72")
    yield definition("73", "The channel is assumed to be stable.", Shown(r"\mathrm{spr}\,X_t < 1"))
    X, noise = DRIFT, symmetric("y")
    S = gs.Channel(X, noise, generic("delta", 2, 1)).gauge().covariance
    yield proved(
        "74",
        "At each time, the gauge covariance that the library finds solves",
        solves_stein(S, X, noise, "_t"),
    )


def _drift_decides() -> Step:
    drift = at(FAMILY.X, kappa=0.5, t=1, omega=0, **{"lambda": sp.log(2)})
    channel = gs.Channel(drift.applyfunc(lambda entry: sp.simplify(entry.rewrite(exp))), 2 * I2 / 5)
    sizes = block_sizes(on_moments(channel, 2), 1)
    return conditional(
        "Sec. III B",
        "The text ties the Jordan blocks of the channel to those of $X_t$ ahead of Eq. 73.",
        Witness(
            r"""$\kappa(t) = 1/2$, $t = 1$, $\lambda = \ln 2$, $\omega = 0$ and $Y = 0.4\,I$ give a completely
            positive channel. Its drift, and the blocks of its eigenvalue 1 on moments up to degree 2:""",
            {"X": channel.X, r"\text{sizes}": sizes},
            shows=channel.complete_positivity() == sp.true and channel.X.is_diagonal() and max(sizes) > 1,
        ),
        finding=r"""The link needs the stability of Eq. 73. Where $\mathrm{spr}\,X_t = 1$, the noise itself
        can make a Jordan block.""",
        rank="hypothesis",
        key="drift-decides",
    )


def _two_by_two_rule() -> Step:
    X = named("X", DRIFT)
    discriminant = DRIFT.trace() ** 2 - 4 * DRIFT.det()
    return proved(
        "Sec. III B",
        r"""The traceless part of a $2 \times 2$ matrix squares to a quarter of the discriminant. So a
        repeated eigenvalue makes that part nilpotent, and the matrix is defective unless that part is
        zero.""",
        Chain((X - tr(X) / 2 * UNIT) ** 2, (tr(X) ** 2 - 4 * det(X)) / 4 * UNIT),
        Equal(
            "",
            builders.one_mode_ep_condition(DRIFT),
            printed=sp.Eq(discriminant, 0) & ~(sp.Eq(a, d) & sp.Eq(b, 0) & sp.Eq(c, 0)),
        ),
        key="two-by-two-rule",
    )


@cache
def jordan_solution() -> sp.MatrixExpr:
    """The Stein series for X = alpha (I + tN), summed power by power of n; rho is alpha²."""
    total = calculus.ZERO
    for part in expand(POWER * Y * POWER.T).args:
        coefficient, matrices = part.as_coeff_mmul()
        total += _summed(coefficient * rho**n) * matrices
    return expand(total)


def _nth_power(drift: sp.MatrixExpr) -> sp.MatrixExpr:
    """The binomial series of a drift whose distance from alpha I squares to zero."""
    step = drift / alpha - ONE
    return alpha**n * expand(ONE + n * step + sp.binomial(n, 2) * step * step, NILPOTENT)


def _summed(summand: sp.Expr) -> sp.Expr:
    """The sum over n of a polynomial in n times rho**n."""
    return sum(weight * builders.power_sum(k, rho) for (k,), weight in sp.Poly(summand / rho**n, n).terms())


def closed_form(nilpotent: Term, noise: Term) -> Term:
    """The right side of Eq. 78, as it is printed."""
    gap = 1 - term(rho)
    return (
        1 / gap * noise
        + rho / gap**2 * t * (nilpotent * noise + noise * nilpotent.T)
        + rho * (1 + term(rho)) / gap**3 * t**2 * nilpotent * noise * nilpotent.T
    )


def _jordan_form() -> Step:
    nilpotent = named("N", (2 * DRIFT / DRIFT.trace() - I2) / t)
    # The discriminant (a - d)² + 4bc vanishes in one of two ways, as b is zero or not.
    repeated = [{c: -((a - d) ** 2) / (4 * b)}, {b: sp.S.Zero, d: a}]
    return proved(
        "75",
        r"""Let a one-mode drift have the double eigenvalue $\alpha_t \ne 0$, and define $N$ as below.
        Then $N$ squares to zero, and it vanishes only for a multiple of the identity.""",
        Shown(r"X_t = \alpha_t (I_2 + tN)"),
        Chain(nilpotent**2, zero, cases=repeated),
    )


def _jordan_drift() -> Iterator[Step]:
    X = alpha * (ONE + t * N)
    yield _jordan_form()
    drift, nilpotent = named("X_t", X), named("N", N)
    power = Operation("%s^{n}", _nth_power, TIGHT)
    yield proved(
        "76",
        r"""The binomial series of its powers stops after two terms. Induction confirms this: a further factor
        $X_t$ raises $n$ by one.""",
        Chain(power(drift), named(r"\alpha_t", alpha) ** n * (named("I_2", ONE) + term(n) * t * nilpotent)),
        Agree(_nth_power(X), alpha**n * POWER),
        Agree(expand(POWER, {n: sp.S.Zero}), ONE),
        Agree(X * POWER / alpha, expand(POWER, {n: n + 1}), given=NILPOTENT),
    )
    yield stein_series("77")
    series = Operation(r"\sum_{n=0}^\infty %s", _summed)
    yield proved(
        "Sec. III B",
        r"""With $\rho = \alpha^2$, the operator $\rho\,\partial_\rho$ turns the geometric series into the
        other two.""",
        Chain(series(term(rho) ** n), 1 / (1 - term(rho))),
        Chain(series(n * term(rho) ** n), rho / (1 - term(rho)) ** 2),
        Chain(series(n**2 * term(rho) ** n), rho * (1 + term(rho)) / (1 - term(rho)) ** 3),
        using="the geometric series",
        key="three-sums",
    )
    S = jordan_solution()
    yield proved(
        "78",
        "Summing term by term gives a matrix that does solve the Stein equation, at any size.",
        Chain(named("S_t", S), closed_form(nilpotent, named("Y_t", Y))),
        Agree(S, X * S * X.T + Y, given=NILPOTENT | {rho: alpha**2}),
    )


def _family() -> Iterator[Step]:
    yield definition(
        "79",
        "The example is built on a traceless generator.",
        Equal("B", B, printed=Matrix([[lam, omega], [-omega, -lam]])),
        Chain(tr(named("B", B)), 0),
    )
    yield definition(
        "80",
        "A memory factor multiplies its flow, and there is no displacement.",
        Chain(named("X_t", FAMILY.X), MEMORY * exponential(t * named("B", B))),
        Equal("", FAMILY.delta, printed=sp.zeros(2, 1)),
    )
    memory = gs.models.memory_factor()
    gamma, depth, nu = (gs.models.memory_channel().parameters[name] for name in ("gamma", "depth", "nu"))
    r, exponential_of = sp.Symbol("r"), Operation(r"\exp[%s]", exp)
    yield definition(
        "81",
        r"The memory factor is modulated, with $0 < r < \gamma/\nu$.",
        Chain(
            named(r"\kappa(t)", memory.xreplace({depth: r})),
            exponential_of(-term(gamma) * t + r * sin(nu * t)),
        ),
    )
    once, twice = (at(memory, gamma=1, depth=0.3, nu=2, t=time) for time in (1, 2))
    yield checked(
        "80, 81",
        r"The semigroup law would need $\kappa(t + s) = \kappa(t)\,\kappa(s)$, and the modulation breaks it.",
        Witness(
            r"For $\gamma = 1$, $r = 0.3$ and $\nu = 2$:",
            {r"\kappa(2)": twice, r"\kappa(1)^2": once**2},
            shows=abs(twice - once**2) > 0,
        ),
        scope="one pair of times, which suffices as a counterexample",
        key="not-a-semigroup",
    )


def _meanings_of_nu() -> Step:
    modulated, plain = (at(gs.models.memory_factor(), gamma=1, depth=0.3, t=1, nu=value) for value in (2, 0))
    return checked(
        "81, 82, 92",
        r"These three equations share the letter $\nu$.",
        Witness(
            r"""For $\gamma = t = 1$ and $r = 0.3$ on a line of exceptional points, where
            $\lambda^2 - \omega^2 = 0$:""",
            {r"\kappa|_{\nu = 2}": modulated, r"\kappa|_{\nu^2 = \lambda^2 - \omega^2}": plain},
            shows=modulated > plain,
        ),
        finding=r"""Separate letters would help: $\nu$ is a frequency of $\kappa(t)$ in Eq. 81, an
        eigenvalue of $B$ in Eq. 82, and the scale of $Y_t$ in Eq. 92.""",
        rank="remark",
        scope="one point, which shows that the meanings differ",
        key="meanings-of-nu",
    )


def _exponential() -> Iterator[Step]:
    nu, mu = sp.symbols("nu mu", positive=True)
    flow, multiple = gs.expm(t * B), sp.expand(B**2)[0, 0]

    generator = named("B", B)

    def regime(flow: sp.MatrixBase, root: sp.Expr) -> sp.Matrix:
        """The library's exponential where lambda² - omega² = root²."""
        arguments = {call: call.func(t**2 * root**2) for call in flow.atoms(gs.CoshSqrt, gs.SinhcSqrt)}
        return flow.xreplace(arguments).applyfunc(lambda entry: entry.rewrite(exp))

    def line(root: sp.Expr, even: sp.Expr, odd: Term) -> Chain:
        value = Operation("e^{%s}", lambda exponent: regime(gs.expm(exponent), root))
        return Chain(value(t * generator), even * UNIT + odd * generator)

    def residual(root: sp.Expr, candidate: sp.Matrix) -> sp.Matrix:
        return (candidate.diff(t) - B * candidate).expand().xreplace({lam**2: omega**2 + root**2})

    yield proved(
        "82",
        r"""$B^2$ is a multiple of the identity, so the exponential series has two terms. With $\nu^2$ for
        that multiple, they are hyperbolic; with $-\mu^2$, trigonometric. Each form solves $\dot X = BX$ from
        $I$, and has determinant 1.""",
        Chain(generator**2, (term(lam) ** 2 - omega**2) * UNIT),
        Agree(tuple(call.args[0] for call in flow.atoms(gs.CoshSqrt, gs.SinhcSqrt)), (t**2 * multiple,) * 2),
        line(nu, cosh(nu * t), term(sinh(nu * t)) / nu),
        line(I * mu, cos(mu * t), term(sin(mu * t)) / mu),
        *(
            Agree((residual(root, regime(flow, root)), regime(flow, root).subs(t, 0)), (0 * I2, I2))
            for root in (nu, I * mu)
        ),
        Equal("", flow[0, 0] * flow[1, 1] - flow[0, 1] * flow[1, 0], printed=sp.S.One),
    )
    branches = [{lam: omega}, {lam: -omega}]
    yield proved(
        "83",
        r"On $\lambda = \pm\omega$ the square of $B$ vanishes, and the series stops.",
        Chain(exponential(t * generator), UNIT + t * generator, cases=branches),
        Chain(named("X_t", FAMILY.X), MEMORY * (UNIT + t * generator), cases=branches),
        Equal("", B**2, printed=0 * I2, cases=branches),
    )
    half_turn = at(FAMILY.X, kappa=Rational(1, 2), t=1, omega=sp.pi, **{"lambda": 0})
    yield proved(
        "84",
        r"""$X_t$ is defective on these two lines, without the origin, and nowhere else. Its eigenvalues also
        meet where $\mu t$ is a multiple of $\pi$, but there it is a multiple of the identity.""",
        Chain(defective(named("X_t", FAMILY.X)), sp.Eq(lam**2, omega**2) & sp.Ne(omega, 0)),
        Agree(half_turn, -I2 / 2),
    )
