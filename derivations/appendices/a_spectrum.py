"""Appendix A: why the drift alone fixes the spectrum and the Jordan blocks of the Liouvillian."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy import I

import gaussym as gs
from gaussym.derivations.appendices.c_squeezed_jump import drift_eigenvalues
from gaussym.derivations.common.explicit import E1, I2, block_sizes, jordan_block, on_moments, symmetric
from gaussym.derivations.common.matrix_calculus import (
    LYAPUNOV,
    ONE,
    ORIGIN,
    RATE,
    A,
    D,
    Jet,
    N,
    S,
    generate,
    u,
    xi,
)
from gaussym.derivations.common.ornstein_uhlenbeck import BASIS as V
from gaussym.derivations.common.ornstein_uhlenbeck import (
    DRIFT_ONLY,
    EXPONENT,
    Lambda,
    additive_spectrum,
    chain_rule,
    eta,
    euler_form,
    f,
    generator,
    lyapunov_equation,
    nabla_eta,
    similarity,
)
from gaussym.proofs.checks import Agree, Departure, Equal, Shown, Witness
from gaussym.proofs.free_algebra import columns, expand
from gaussym.proofs.steps import Step, checked, conditional, definition, differs, proved

g = Jet.named("g")
lam = sp.Symbol("lambda", real=True)


def derive() -> Iterator[Step]:
    yield _function_space()
    yield generator().restated("A1")
    yield lyapunov_equation().restated("A2")
    yield from _change_of_representation()
    yield from _diagonalisable()
    yield additive_spectrum().restated("A11")
    yield _role_of_the_drive()
    yield from _defective()
    yield generator().restated("A17")
    yield from _squeezed_reservoir()


def _function_space() -> Step:
    radius = sp.Symbol("rho", positive=True)
    schwartz, factor = sp.exp(-(radius**2) / 4), sp.exp(radius**2 / 2)
    operator = gs.Generator(-I2 / 2, I2).liouvillian()
    return differs(
        "App. A",
        r"""The opening remark offers two spaces on which the factor $T = \exp(\xi^T S\xi/2)$ can be inverted:
        the polynomials and the Schwartz space.""",
        Agree(operator.gaussian * factor.subs(radius**2, operator.xi.dot(operator.xi)), 1),
        Witness(
            r"""For $S = I$, the Schwartz function $f = e^{-|\xi|^2/4}$ has an unbounded image. At
            $|\xi| = 5$:""",
            {"f": schwartz.subs(radius, 5), "Tf": (factor * schwartz).subs(radius, 5)},
            shows=sp.limit(factor * schwartz, radius, sp.oo) == sp.oo and not factor.is_polynomial(radius),
        ),
        finding=r"""$T$ leads out of both. It takes the functions $p(\xi)\exp(-\xi^T S\xi/2)$ one to one onto
        the polynomials $p$, and that is all the argument needs.""",
        key="test-functions",
    )


def _change_of_representation() -> Iterator[Step]:
    yield definition(
        "A3", "The change of representation is", Shown(r"(Tf)(\xi) = \exp(\xi^T S\xi/2)\,f(\xi)")
    )
    yield similarity().restated("A4, Proposition 3")
    raised = g.times_exp(EXPONENT)
    yield proved(
        "Proposition 3",
        r"The printed proof puts $f = Tg$, and its displayed lines are right.",
        Equal(r"T^{-1}\nabla f", expand(raised.gradient), printed=g.gradient + S * xi * g.value),
        Equal(
            r"T^{-1}\mathcal{L} f",
            generate(raised),
            printed=(A.T * xi).T * g.gradient
            + (-xi.T * D * xi / 2 + xi.T * A * S * xi) * g.value
            + I * u.T * xi * g.value,
        ),
        key="proposition-algebra",
    )

    def leftover(exponent: sp.MatrixExpr) -> sp.MatrixExpr:
        return generate(Jet(1, ORIGIN).times_exp(exponent), RATE.xreplace({u: ORIGIN}))

    yield differs(
        "Proposition 3",
        r"The proof then says that the Lyapunov equation cancels $-\xi^T D\xi/2 + \xi^T AS\xi$.",
        Departure(
            r"\xi^T AS\xi - \xi^T D\xi/2",
            leftover(EXPONENT),
            printed=sp.ZeroMatrix(1, 1),
            corrected=-xi.T * D * xi,
            arises=leftover(-EXPONENT),
            given=LYAPUNOV,
            at={A: -I2 / 2, D: I2, S: I2, xi: E1},
        ),
        finding=r"""The two terms add, because the proof computes $T^{-1}\mathcal{L}T$. With $f = T^{-1}g$
        they cancel, and the proposition stands.""",
        key="proposition-sign",
    )


def _diagonalisable() -> Iterator[Step]:
    yield proved(
        "A5",
        "Without a drive only the drift term is left.",
        Equal(
            r"\tilde{\mathcal L} f",
            expand(generate(f.times_exp(-EXPONENT)), LYAPUNOV | {u: ORIGIN}),
            printed=(A.T * xi).T * f.gradient,
        ),
    )
    yield definition(
        "A6", "Let the drift be diagonalisable.", Shown(r"A^T = V\Lambda V^{-1}, \quad \eta = V^{-1}\xi")
    )
    yield proved(
        "A7",
        "By the chain rule,",
        Equal(r"\nabla_\xi f", chain_rule(), printed=V.inv().T * nabla_eta),
        Equal(
            r"A^T\xi", expand(A.T * xi, {A.T: V * Lambda * V.inv(), xi: V * eta}), printed=V * Lambda * eta
        ),
    )
    yield euler_form().restated("A8")
    yield definition("A9", "Consider the monomials", Shown(r"m_n = \prod_j \eta_j^{n_j}"))
    rates, powers = sp.symbols("lambda_1:5", real=True), sp.symbols("n_1:5", integer=True, nonnegative=True)
    operator = gs.Generator(sp.diag(*rates), sp.zeros(4)).liouvillian()
    monomial = sp.prod(v**n for v, n in zip(operator.xi, powers, strict=True))
    yield checked(
        "A10",
        "Each is an eigenfunction. For two modes, with any exponents,",
        Equal(
            r"\tilde{\mathcal L} m_n / m_n",
            sp.expand(operator.apply(monomial) / monomial),
            printed=sum(n * rate for n, rate in zip(powers, rates, strict=True)),
        ),
        scope="N = 2, which includes N = 1",
    )


def _role_of_the_drive() -> Step:
    (mean,) = columns("d")
    stationary = {u: -A * mean}
    return proved(
        "App. A",
        r"""With a drive, the spectrum still depends on $A$ alone: with the steady mean $d$, the factor
        $\exp(i d^T\xi - \xi^T S\xi/2)$ removes $u$ and $D$ together.""",
        Agree(
            generate(f.times_exp(I * mean.T * xi - EXPONENT)),
            generate(f, DRIFT_ONLY),
            given=LYAPUNOV | stationary,
        ),
        key="role-of-the-drive",
    )


def _highest_power(matrix: sp.MatrixBase, shift: sp.Expr) -> sp.MatrixBase:
    """Zero exactly if the shifted matrix is nilpotent."""
    return (matrix - shift * sp.eye(matrix.rows)) ** matrix.rows


def _defective() -> Iterator[Step]:
    yield definition(
        "A12", "Now take a Jordan block.", Shown(r"A^T = \lambda I + N, \quad N \ne 0, \quad N^k = 0")
    )
    yield proved(
        "A13",
        "The term in $\\lambda$ multiplies by the degree, and the term in $N$ shifts monomials.",
        Equal(
            r"\tilde{\mathcal L} f",
            expand(generate(f, DRIFT_ONLY), {A.T: lam * ONE + N}),
            printed=lam * xi.T * f.gradient + (N * xi).T * f.gradient,
            as_printed=True,
        ),
    )
    model = gs.Generator(jordan_block(lam, 2).T, sp.zeros(2))
    blocks = {degree: on_moments(model, degree, lowest=degree) for degree in (0, 1, 2, 3)}
    lengths = tuple(block_sizes(block)[0] for block in blocks.values())
    yield conditional(
        "A14",
        r"""On the polynomials of each degree $\ell \ge 0$ the generator is $\ell\lambda$ plus a nilpotent
        part that is not zero.""",
        Shown(r"\tilde{\mathcal L} = \ell\lambda I + \mathcal N_\ell, \quad \mathcal N_\ell^m = 0"),
        *(
            Equal(
                "",
                sp.zeros(degree + 1),
                printed=degree * lam,
                via=partial(_highest_power, M),
            )
            for degree, M in blocks.items()
        ),
        Witness(
            r"For a block of size 2 and $\ell = 0, 1, 2, 3$:",
            {r"\text{chain lengths}": lengths},
            shows=lengths[0] == 1 and min(lengths[1:]) > 1,
        ),
        finding=r"The nilpotent part vanishes on constants, so a Jordan block needs $\ell \ge 1$.",
        scope="a block of size 2, up to degree 3",
    )
    yield from _chain(model.liouvillian())


def _chain(operator: Any) -> Iterator[Step]:
    xi1, xi2 = operator.xi
    degree, j = sp.symbols("ell j", integer=True, nonnegative=True)
    function = sp.Function("f")(xi1, xi2)
    slopes = {function.diff(v): sp.Symbol(f"f_{k}") for k, v in ((1, xi1), (2, xi2))}
    f1, f2 = slopes.values()
    yield proved(
        "A15",
        r"For one block of size 2, with $f_j = \partial f/\partial\xi_j$,",
        Equal(
            r"\tilde{\mathcal L} f",
            operator.apply(function).xreplace(slopes),
            printed=lam * (xi1 * f1 + xi2 * f2) + xi2 * f1,
        ),
    )

    def p(index: sp.Expr) -> sp.Expr:
        return xi1 ** (degree - index) * xi2**index

    def shifted(index: sp.Expr) -> sp.Expr:
        return sp.expand(operator.apply(p(index)) - degree * lam * p(index))

    yield proved(
        "A16",
        r"""The monomials $p_j = \xi_1^{\ell - j}\xi_2^j$ form one chain of length $\ell + 1$, for every
        $\ell$.""",
        Equal(
            r"(\tilde{\mathcal L} - \ell\lambda)\,p_j / p_{j+1}",
            sp.powsimp(sp.expand(shifted(j) / p(j + 1))),
            printed=degree - j,
        ),
        Equal(r"(\tilde{\mathcal L} - \ell\lambda)\,p_\ell", shifted(degree), printed=sp.S.Zero),
    )


def _squeezed_reservoir() -> Iterator[Step]:
    model = gs.models.squeezed_reservoir()
    kappa, Delta, epsilon = (model.parameters[name] for name in ("kappa", "Delta", "epsilon"))
    operator = model.liouvillian()
    function = sp.Function("f")(*operator.xi)
    slope = sp.Matrix([function]).jacobian(operator.xi)
    slopes = dict(zip(slope, sp.symbols(r"\tilde{\chi}_1 \tilde{\chi}_2"), strict=True))
    exponent = -(operator.xi.T * symmetric("s") * operator.xi)[0] / 2
    gauged = sp.expand(operator.apply(sp.exp(exponent) * function) / sp.exp(exponent)).xreplace(slopes)
    solved = dict(zip(symmetric("s"), model.gauge().covariance, strict=True))
    yield definition(
        "A18", "For the squeezed reservoir, let", Shown(r"\tilde\chi = \exp(\xi^T S\xi/2)\,\chi")
    )
    yield proved(
        "A19",
        r"""With the model's $S$, the squeezing $(r, \phi)$ drops out. Subscripts of $\tilde\chi$ are
        derivatives.""",
        Equal(
            r"\partial_t\tilde\chi",
            gauged.xreplace({function: sp.Symbol(r"\tilde\chi")}),
            printed=(slope.xreplace(slopes) * model.A.T * operator.xi)[0],
            given=solved,
            as_printed=True,
        ),
    )
    yield drift_eigenvalues("A20")
    on_branch = on_moments(gs.models.squeezed_reservoir(branch=1), 2)
    yield proved(
        "A21",
        r"""On the polynomials of degree 1 the gauged generator is the drift, and a diagonalisable drift gives
        a basis of eigenfunctions. So the Liouvillian is defective exactly where the drift is. On
        $\Delta = \epsilon$, for generic squeezing, its blocks at $-\kappa/2$ and $-\kappa$ have sizes 2 and
        3.""",
        Equal(
            r"\text{defective}",
            gs.builders.one_mode_ep_condition(on_moments(model, 1, lowest=1)),
            printed=sp.Eq(Delta**2, epsilon**2) & sp.Ne(epsilon, 0),
            as_printed=True,
        ),
        Agree((block_sizes(on_branch, -kappa / 2), block_sizes(on_branch, -kappa)), ((2,), (3,))),
        using="Eqs. A4 and A10",
    )
