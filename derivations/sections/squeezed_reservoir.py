"""Section III A: the parametric amplifier in a squeezed reservoir, and its gauge covariance."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import I, Matrix, Rational, cos, cosh, exp, sin, sinh, sqrt

import gaussym as gs
from gaussym import builders
from gaussym.derivations.appendices import c_squeezed_jump as appendix_c
from gaussym.derivations.appendices import e_lyapunov_one_mode as appendix_e
from gaussym.derivations.appendices.c_squeezed_jump import MODEL, double_angles, drift_eigenvalues
from gaussym.derivations.common.explicit import DRIFT, SIGMA, generic, symmetric
from gaussym.derivations.common.one_mode_terms import (
    FORM,
    bracket,
    defective,
    half,
    hurwitz,
    imaginary_part,
    real_part,
)
from gaussym.derivations.common.residuals import solves_lyapunov
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown
from gaussym.proofs.steps import Step, checked, definition, differs, proved
from gaussym.proofs.terms import POWER as TIGHT
from gaussym.proofs.terms import (
    Operation,
    dagger,
    named,
    term,
)

kappa, Delta, epsilon, r, phi = MODEL.parameters.values()
Dqq, Dqp, Dpp, sqp = sp.symbols("D_qq D_qp D_pp s_qp", real=True)
OPAQUE_NOISE = Matrix([[Dqq, Dqp], [Dqp, Dpp]])


def derive() -> Iterator[Step]:
    yield from _model()
    yield from _drift_and_diffusion()
    yield drift_eigenvalues("61")
    yield _exceptional_points()
    yield _stability()
    yield from _lyapunov()
    yield from _gauge_covariance()
    yield from _on_the_branches()


@cache
def branch_covariance(branch: int) -> sp.ImmutableMatrix:
    """S on the line of exceptional points Delta = branch * epsilon."""
    S = gs.models.squeezed_reservoir(branch=branch).gauge().covariance
    return S.applyfunc(lambda entry: sp.collect(double_angles(entry), epsilon, sp.factor_terms))


def _model() -> Iterator[Step]:
    yield definition(
        "51",
        r"One mode, $a = (q + ip)/\sqrt2$, decays through one jump operator.",
        Shown(
            r"\dot\rho = -i[H, \rho] + \kappa \left(L\rho L^\dagger - \tfrac12\{L^\dagger L, \rho\}\right)"
        ),
    )
    position = sp.Symbol("q", real=True)
    psi = sp.Function("psi")(position)

    def p(f: sp.Expr) -> sp.Expr:
        return -I * f.diff(position)

    def ladder(sign: int, f: sp.Expr) -> sp.Expr:
        return (position * f + sign * I * p(f)) / sqrt(2)

    def quadratic(M: sp.MatrixBase, f: sp.Expr) -> sp.Expr:
        return (
            M[0, 0] * position**2 * f
            + M[0, 1] * position * p(f)
            + M[1, 0] * p(position * f)
            + M[1, 1] * p(p(f))
        )

    a = Operation("a %s", lambda f: ladder(1, f), TIGHT)
    a_dag = Operation(r"a^\dagger %s", lambda f: ladder(-1, f), TIGHT)
    form = Operation(r"x^T %s x\,%s", quadratic, TIGHT)
    H, wave = appendix_c.LINDBLAD.H, named(r"\psi", psi)
    yield proved(
        "52",
        r"The Hamiltonian is a quadratic form plus a constant, as its action on any $\psi(q)$ shows.",
        Chain(
            Delta * a_dag(a(wave)) + epsilon / 2 * (a(a(wave)) + a_dag(a_dag(wave))),
            half * form(named("H_S", H), wave) - Delta / 2 * wave,
        ),
    )
    yield proved(
        "53",
        "The matrix of the Hamiltonian is",
        Equal("H_S", H, printed=Matrix([[Delta + epsilon, 0], [0, Delta - epsilon]])),
    )
    lower, upper = sp.symbols(r"a a^\dagger")
    quadratures = Matrix([lower + upper, (lower - upper) / I]) / sqrt(2)
    yield definition(
        "54",
        r"The reservoir has the squeezing $r$ and the phase $\phi$.",
        Equal(
            "L",
            sp.expand((appendix_c.C * quadratures)[0]),
            printed=cosh(r) * lower + exp(I * phi) * sinh(r) * upper,
        ),
    )
    yield appendix_c.jump_row("55")


def _any_jump() -> Step:
    mode, force = gs.Mode("a"), generic("f", 2, 1)
    H, C = symmetric("h"), generic("u", 1, 2) + I * generic("v", 1, 2)
    q, p = mode.q, mode.p
    hamiltonian = (H[0, 0] * q * q + H[0, 1] * (q * p + p * q) + H[1, 1] * p * p) / 2
    model = gs.Generator.from_lindblad(
        hamiltonian + force[0] * q + force[1] * p, [C[0] * q + C[1] * p], [mode]
    )
    gram = dagger(named("C", C)) * named("C", C)
    return checked(
        "56",
        "The drift and the diffusion that the library reads off the operators are those of Eq. 14.",
        Chain(named("A", model.A), FORM * (named("H_S", H) + imaginary_part(gram))),
        Chain(named("D", model.D), FORM * real_part(gram) * FORM.T),
        Agree(model.u, SIGMA * force),
        scope="one mode with any driven quadratic Hamiltonian and any one linear jump, the case in use",
    )


def _drift_and_diffusion() -> Iterator[Step]:
    H = named("H_S", appendix_c.LINDBLAD.H)
    yield _any_jump()
    yield from appendix_c.gram_parts("57", "58")
    yield proved(
        "59",
        "So the squeezing does not enter the drift.",
        Chain(
            named("A", MODEL.A),
            FORM * H + FORM * bracket(kappa / 2 * FORM),
            Matrix([[-kappa / 2, Delta - epsilon], [-(Delta + epsilon), -kappa / 2]]),
        ),
    )
    yield proved(
        "60",
        "The squeezing makes the diffusion depend on the phase.",
        Chain(
            named("D", MODEL.D),
            term(kappa / 2)
            * Matrix(
                [
                    [cosh(2 * r) - sinh(2 * r) * cos(phi), -sinh(2 * r) * sin(phi)],
                    [-sinh(2 * r) * sin(phi), cosh(2 * r) + sinh(2 * r) * cos(phi)],
                ]
            ),
        ),
    )


def _exceptional_points() -> Step:
    found = MODEL.exceptional_points().condition
    return proved(
        "62",
        """The roots merge where the square root vanishes, and the drift is defective there unless it is a
        multiple of the identity. The library's general search and the one-mode rule agree.""",
        Chain(defective(named("A", MODEL.A)), sp.Eq(Delta**2, epsilon**2) & sp.Ne(epsilon, 0)),
        Agree(found, defective(MODEL.A).value),
        Agree(found, builders.one_mode_ep_condition(MODEL.A)),
    )


def _stability() -> Step:
    w = sp.Symbol("w", positive=True)
    gap = sqrt(sp.Max(epsilon**2 - Delta**2, 0))
    cases = [{Delta**2: epsilon**2 + sign * w**2} for sign in (-1, 0, 1)]
    return proved(
        "Sec. III A",
        r"""The Routh-Hurwitz conditions leave one inequality. It holds if $\epsilon^2 \le \Delta^2$, and
        otherwise if $\kappa > 2\sqrt{\epsilon^2 - \Delta^2}$.""",
        Chain(hurwitz(named("A", MODEL.A)), term(kappa**2) > 4 * (term(epsilon**2) - Delta**2)),
        Equal("", MODEL.stability(), printed=(epsilon**2 - Delta**2 <= 0) | (kappa > 2 * gap), cases=cases),
        key="reservoir-stability",
    )


def _lyapunov() -> Iterator[Step]:
    A, D, S = MODEL.A, MODEL.D, MODEL.steady_state().covariance
    yield proved(
        "63",
        """Where the drift is stable, the gauge covariance is that of the steady state, and solves""",
        solves_lyapunov(S, A, D),
        Agree(S, MODEL.gauge().covariance),
    )
    yield definition(
        "64", "For any one mode, write", Shown("(A, S, D)", (DRIFT, symmetric("s"), symmetric("d")))
    )
    yield appendix_e.reduced_system("65")
    yield from appendix_e.solution("66", "67")


def _gauge_covariance() -> Iterator[Step]:
    entries = dict(zip([*DRIFT, *symmetric("d")], [*MODEL.A, *OPAQUE_NOISE], strict=True))
    off_diagonal = sp.factor(appendix_e.off_diagonal_entry().xreplace(entries))
    first, second = (
        sp.collect(sp.expand(entry.xreplace(entries | {appendix_e.s12: sqp})), sqp, sp.factor)
        for entry in appendix_e.diagonal_entries().values()
    )
    yield proved(
        "68",
        "With the amplifier's drift,",
        Chain(
            named(sqp, off_diagonal),
            (term(kappa) * Dqp + term(Delta - epsilon) * Dpp - term(Delta + epsilon) * Dqq)
            / (kappa**2 + 4 * term(Delta**2 - epsilon**2)),
        ),
    )
    yield proved(
        "69",
        "The diagonal follows. The library's solver gives the same matrix.",
        Chain(named("s_{qq}", first), Dqq / kappa + 2 * term(Delta - epsilon) / kappa * sqp),
        Chain(named("s_{pp}", second), Dpp / kappa - 2 * term(Delta + epsilon) / kappa * sqp),
        Agree(
            Matrix([[first, sqp], [sqp, second]]),
            gs.solve_lyapunov(MODEL.A, OPAQUE_NOISE).matrix,
            given={sqp: off_diagonal},
        ),
    )


def _on_the_branches() -> Iterator[Step]:
    plus, minus = branch_covariance(1), branch_covariance(-1)
    cosh2r, sinh2r = term(cosh(2 * r)), term(sinh(2 * r))
    squeezed = cosh2r - sinh2r * cos(phi)
    yield proved(
        "70",
        r"On the branch $\Delta = \epsilon$, with the diffusion of Eq. 60,",
        Chain(named("s_{qq}", plus[0, 0]), half * squeezed),
        Chain(named("s_{qp}", plus[0, 1]), -half * sinh2r * sin(phi) - epsilon / kappa * squeezed),
        Chain(
            named("s_{pp}", plus[1, 1]),
            half * (cosh2r + sinh2r * cos(phi))
            + 2 * epsilon / kappa * sinh2r * sin(phi)
            + 4 * epsilon**2 / kappa**2 * squeezed,
        ),
    )
    qq, qp, pp = builders.vech(plus)
    reversed_pump = gs.solve_lyapunov(MODEL.A.xreplace({Delta: -epsilon, epsilon: -epsilon}), MODEL.D).matrix
    yield differs(
        "70, Sec. III A",
        r"""Eq. 70 itself holds. After it, the covariance on the other branch, $\Delta = -\epsilon$, is said
        to follow by $\epsilon \to -\epsilon$.""",
        Departure(
            "(s_{qq}, s_{qp}, s_{pp})",
            tuple(builders.vech(minus)),
            printed=tuple(entry.xreplace({epsilon: -epsilon}) for entry in (qq, qp, pp)),
            corrected=tuple(entry.xreplace({phi: sp.pi - phi}) for entry in (pp, qp, qq)),
            arises=tuple(builders.vech(reversed_pump)),
            at={kappa: sp.S.One, epsilon: Rational(3, 10), r: Rational(3, 10), phi: Rational(7, 10)},
        ),
        finding=r"""In Eq. 70, $\epsilon \to -\epsilon$ reverses both $\Delta$ and the pump, and so stays on
        $\Delta = \epsilon$. The other branch follows by exchanging $q$ and $p$ and replacing $\phi$ by
        $\pi - \phi$. Eqs. 68 and 69 hold on both.""",
        rank="result",
        key="second-branch",
    )
