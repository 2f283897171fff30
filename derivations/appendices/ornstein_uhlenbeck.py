"""The steps on the Ornstein-Uhlenbeck generator that Section II C and Appendix A have in common."""

from functools import cache

import sympy as sp
from sympy import Rational

import gaussym as gs
from gaussym.derivations.appendices import d_lyapunov_integral as appendix_d
from gaussym.derivations.common import flows
from gaussym.derivations.common import written as w
from gaussym.derivations.common.explicit import E1, I2, SIGMA, at, block_sizes, generic, on_moments, symmetric
from gaussym.derivations.common.library_models import (
    GENERIC,
    explicit,
)
from gaussym.derivations.common.matrix_calculus import (
    LOG_CHI,
    LYAPUNOV,
    ORIGIN,
    PRINTED_WEYL_PHASE,
    RATE,
    ZERO,
    A,
    D,
    Jet,
    S,
    Sigma,
    V,
    d,
    generate,
    moment_rates,
    relabelling,
    u,
    xi,
)
from gaussym.proofs.checks import Agree, Chain, Equal, Witness
from gaussym.proofs.free_algebra import Symmetric, columns, evaluate, expand, gradient, square
from gaussym.proofs.steps import Step, conditional, proved
from gaussym.proofs.terms import Operation, named, term

chi, f = Jet.named(r"\chi"), Jet.named("f")
EXPONENT = xi.T * S * xi / 2
DRIFT_ONLY = RATE.xreplace({D: ZERO, u: ORIGIN})
#: The paper's V again, here the matrix of eigenvectors and not a covariance.
(BASIS,) = square("V")
(Lambda,), (eta, nabla_eta) = square("Lambda", Symmetric), columns(r"eta \nabla_\eta{f}")
drift_operator = w.operator(r"\tilde{\mathcal L} %s", lambda jet: generate(jet, DRIFT_ONLY))
#: The time derivative of the gauged function, by Eqs. 17 and 21.
gauged_rate = w.operator(r"\partial_t %s", lambda jet: generate(jet.times_exp(-EXPONENT)))


@cache
def generator() -> Step:
    """The master equation, as it acts on the characteristic function."""
    model = gs.models.squeezed_reservoir()
    drift, noise = (at(part, kappa=1, r=0.5, phi=0, Delta=0, epsilon=0) for part in (model.A, model.D))
    vacuum = {A: drift, D: noise, u: 0 * E1, d: 0 * E1, V: I2 / 2, xi: E1, Sigma: SIGMA}
    turn = {xi: relabelling(PRINTED_WEYL_PHASE).T * xi}
    value = sp.exp(evaluate(LOG_CHI, vacuum)[0])
    true = value * evaluate(generate(Jet(1, gradient(LOG_CHI, xi))).xreplace(turn), vacuum)[0]
    by_formula = value * evaluate(generate(Jet(1, gradient(LOG_CHI.xreplace(turn), xi))), vacuum)[0]
    return conditional(
        "17",
        r"""The characteristic function obeys an Ornstein-Uhlenbeck equation with the coefficients
        $(A, D, u)$.""",
        Chain(
            w.operator(r"\partial_t %s", generate)(w.function(chi)),
            -w.half * w.xi.T * w.D * w.xi * chi.value + w.drift_term(chi) + w.drive_term(chi),
        ),
        _against_library(),
        Witness(
            r"""With the $W$ of Eq. 3, for the vacuum in the squeezed reservoir at $\kappa = 1$, $r = 1/2$,
            $\phi = \Delta = \epsilon = 0$ and $\xi = (1, 0)$:""",
            {r"\partial_t\chi": true, r"\text{right side}": by_formula},
            shows=abs(true - by_formula) > 0,
        ),
        finding=r"""It holds for $W(\xi) = \exp(i\xi^T x)$, where $xW$ becomes $-i\nabla\chi$ under the trace.
        With the $W$ of Eq. 3, the coefficients must be turned by $\Sigma$, as in Eq. 6.""",
        rank="convention",
    )


def _against_library() -> Agree:
    values = {A: generic("a", 4, 4), D: symmetric("d", 4), u: generic("u", 4, 1)}
    operator = gs.Generator(*values.values()).liouvillian()
    function = sp.Function("chi")(*operator.xi)
    slope, dummies = sp.Matrix([function]).jacobian(operator.xi).T, generic("g", 4, 1)
    named = dict(zip(slope, dummies, strict=True)) | {function: chi.value}
    ours = evaluate(generate(chi), values | {xi: operator.xi, chi.gradient: dummies})[0]
    return Agree(ours, operator.apply(function).xreplace(named))


@cache
def lyapunov_equation() -> Step:
    """The condition for a stationary covariance, and that it has exactly one solution."""
    stationary = expand(moment_rates()[1], {V: S})
    solved = gs.solve_lyapunov(GENERIC[A], GENERIC[D]).matrix
    return proved(
        "19",
        """A covariance $S$ is stationary under Eq. 13 when it solves the Lyapunov equation. For a Hurwitz
        drift the integral of Eq. 20 solves it (Appendix D), and every symmetric solution equals that
        integral. So there is exactly one.""",
        appendix_d.integral_solves(),
        Equal("", stationary, printed=A * S + S * A.T + D),
        Agree(flows.over_all_times(flows.CARRIED_NOISE).value, S),
        Agree(explicit([stationary], {S: solved}), (0 * I2,)),
        using=appendix_d.CALCULUS,
    )


@cache
def similarity() -> Step:
    """The generator after the change of representation."""
    noisy = gs.models.squeezed_reservoir(branch=1).subs({"kappa": 1, "epsilon": 1, "r": sp.log(2), "phi": 0})
    sizes = [block_sizes(on_moments(model, 2), -1) for model in (noisy, noisy.gauge().model)]
    conjugated = Operation(r"T \mathcal{L} T^{-1} %s", gauged_rate.function)
    return proved(
        "30",
        r"""With $T$ the multiplication by $\exp(\xi^T S\xi/2)$, the generator $T\mathcal{L}T^{-1}$ has no
        diffusion term. $T$ is invertible, so $D$ moves neither an eigenvalue nor a Jordan block.""",
        Chain(conjugated(w.function(f)), w.drift_term(f) + w.drive_term(f), given=LYAPUNOV),
        Agree(*sizes),
        using="similar operators have the same eigenvalues and Jordan blocks",
    )


@cache
def euler_form() -> Step:
    """The gauged generator in the coordinates that diagonalise the drift."""
    in_eta = {A: (BASIS * Lambda * BASIS.inv()).T, xi: BASIS * eta, f.gradient: chain_rule()}
    return proved(
        "31",
        r"""If $u = 0$ and $A^T = V\Lambda V^{-1}$, then in the coordinates $\eta = V^{-1}\xi$ the gauged
        generator is $\sum_j \lambda_j \eta_j \partial_{\eta_j}$.""",
        Chain(
            drift_operator(w.function(f)),
            w.drift_term(f),
            w.dot(term(Lambda) * eta, nabla_eta),
            given=in_eta,
        ),
    )


@cache
def additive_spectrum() -> Step:
    """The spectrum on polynomials times a Gaussian, and an eigenoperator outside that class."""
    first, second, z = sp.symbols("lambda_1 lambda_2 z", real=True)
    model = gs.Generator([[first, 1], [0, second]], symmetric("d"), GENERIC[u])

    def sums(drift: sp.MatrixBase) -> sp.Expr:
        one, other = drift.eigenvals()
        return sp.prod(z - j * one - k * other for j in range(3) for k in range(3 - j))

    # A spectrum with its multiplicities is held as the polynomial that has these roots.
    spectrum = Operation(r"\mathrm{spec}(%s)", lambda M: (z * sp.eye(M.rows) - M).det(method="berkowitz"))
    additive = Operation(r"\Bigl\{\sum_j n_j\,\lambda_j(%s) : n_j \in \mathbb{N}_0\Bigr\}", sums)
    found = spectrum(named(r"\mathcal{L}", on_moments(model, 2)))
    n, order = sp.Symbol("n", integer=True, positive=True), Rational(3, 10)
    population = sp.gamma(n - order) / sp.gamma(n + 1)
    eigenvalue = sp.cancel((n + 1) * sp.hypersimp(population, n) - n)
    loss = gs.Generator(-I2 / 2, I2 / 2).liouvillian()
    radius = loss.xi.dot(loss.xi)
    function = radius**order * sp.exp(-radius / 4)
    return conditional(
        "32",
        r"""The spectrum of the Liouvillian is the set of sums $\sum_j n_j \lambda_j(A)$ with integers
        $n_j \ge 0$.""",
        Chain(found, additive(named(A, model.A))),
        Agree(found.value, sp.prod(z - value for value in model.liouvillian().spectrum(2).eigenvalues)),
        Agree(sp.cancel(loss.apply(function) / function), eigenvalue),
        Witness(
            r"""Pure loss at rate 1 has $\dot p_n = (n + 1) p_{n+1} - n p_n$, and the formula allows only
            multiples of $-1/2$. The summable populations $p_n = \Gamma(n - 0.3)/n!$, whose $\chi$ is a
            multiple of $|\xi|^{0.6} e^{-|\xi|^2/4}$, form an eigenoperator:""",
            {r"\dot p_n / p_n": eigenvalue},
            shows=(2 * eigenvalue).is_integer is False,
        ),
        finding="""The space should be named: this is the spectrum on polynomials times the stationary
        Gaussian. On all trace-class operators there are further eigenvalues.""",
        rank="hypothesis",
        scope="one mode up to degree 2, as far as the sums are concerned",
    )


def chain_rule() -> sp.MatrixExpr:
    """The gradient in xi of a function whose gradient in eta = V⁻¹xi is given."""
    return gradient(nabla_eta.T * BASIS.inv() * xi, xi)
