"""Appendix A: why the drift alone fixes the spectrum and the Jordan blocks of the Liouvillian."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy import I

import gaussym as gs
from gaussym.derivations.appendices.c_squeezed_jump import drift_eigenvalues
from gaussym.derivations.appendices.ornstein_uhlenbeck import BASIS as V
from gaussym.derivations.appendices.ornstein_uhlenbeck import (
    DRIFT_ONLY,
    EXPONENT,
    Lambda,
    additive_spectrum,
    chain_rule,
    drift_operator,
    eta,
    euler_form,
    f,
    gauged_rate,
    generator,
    lyapunov_equation,
    nabla_eta,
    similarity,
)
from gaussym.derivations.common import written as w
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
from gaussym.proofs.checks import Agree, Chain, Departure, Equal, Shown, Witness
from gaussym.proofs.free_algebra import columns
from gaussym.proofs.steps import Step, checked, conditional, definition, differs, proved
from gaussym.proofs.terms import POWER, PRODUCT, RELATION, Operation, named, term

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
        finding=r"""The space to name is that of the functions $p(\xi)\exp(-\xi^T S\xi/2)$ with polynomial
        $p$. $T$ takes it one to one onto the polynomials, which is all that the argument needs, whereas it
        leads out of both spaces that are offered.""",
        rank="hypothesis",
        key="test-functions",
    )


def _change_of_representation() -> Iterator[Step]:
    yield definition(
        "A3", "The change of representation is", Shown(r"(Tf)(\xi) = \exp(\xi^T S\xi/2)\,f(\xi)")
    )
    yield similarity().restated("A4, Proposition 3")
    raised = g.times_exp(EXPONENT)
    # Jets leave the Gaussian factor out, so T⁻¹ has been applied already.
    lowered = Operation("T^{-1} %s", lambda value: value, PRODUCT)
    quadratic = -w.half * w.xi.T * w.D * w.xi + w.xi.T * w.A * w.S * w.xi
    yield proved(
        "Proposition 3",
        r"The printed proof puts $f = Tg$, and its displayed lines are right.",
        Chain(lowered(w.nabla(w.called("f", raised))), w.nabla(w.function(g)) + w.S * w.xi * g.value),
        Chain(
            lowered(w.operator(r"\mathcal{L} %s", generate)(w.called("f", raised))),
            w.drift_term(g) + quadratic * g.value + w.drive_term(g),
        ),
        key="proposition-algebra",
    )

    def leftover(exponent: sp.MatrixExpr) -> sp.MatrixExpr:
        return generate(Jet(1, ORIGIN).times_exp(exponent), RATE.xreplace({u: ORIGIN}))

    yield differs(
        "Proposition 3",
        r"The proof then says that the Lyapunov equation cancels $-\xi^T D\xi/2 + \xi^T AS\xi$.",
        Chain(quadratic, -w.xi.T * w.D * w.xi, given=LYAPUNOV),
        Departure(
            "",
            leftover(EXPONENT),
            printed=sp.ZeroMatrix(1, 1),
            corrected=-xi.T * D * xi,
            arises=leftover(-EXPONENT),
            given=LYAPUNOV,
            at={A: -I2 / 2, D: I2, S: I2, xi: E1},
        ),
        finding=r"""The proof should put $f = T^{-1}g$: then the two terms cancel, and the proposition stands.
        With $f = Tg$ it computes $T^{-1}\mathcal{L}T$, in which they add.""",
        rank="convention",
        key="proposition-sign",
    )


def _diagonalisable() -> Iterator[Step]:
    yield proved(
        "A5",
        "Without a drive only the drift term is left.",
        Chain(
            Operation(drift_operator.template, gauged_rate.function)(w.function(f)),
            w.drift_term(f),
            given=LYAPUNOV | {u: ORIGIN},
        ),
    )
    yield definition(
        "A6", "Let the drift be diagonalisable.", Shown(r"A^T = V\Lambda V^{-1}, \quad \eta = V^{-1}\xi")
    )
    yield proved(
        "A7",
        "By the chain rule,",
        Chain(
            w.nabla(w.called("f", Jet(f.value, chain_rule()))),
            Operation("%s^{-T}", lambda basis: basis.inv().T, POWER)(V) * nabla_eta,
        ),
        Chain(w.A.T * w.xi, term(V) * Lambda * eta, given={A.T: V * Lambda * V.inv(), xi: V * eta}),
    )
    yield euler_form().restated("A8")
    yield definition("A9", "Consider the monomials", Shown(r"m_n = \prod_j \eta_j^{n_j}"))
    rates, powers = sp.symbols("lambda_1:5", real=True), sp.symbols("n_1:5", integer=True, nonnegative=True)
    operator = gs.Generator(sp.diag(*rates), sp.zeros(4)).liouvillian()
    monomial = sp.prod(v**n for v, n in zip(operator.xi, powers, strict=True))
    yield checked(
        "A10",
        "Each is an eigenfunction. For two modes, with any exponents,",
        Chain(
            _applied(operator)(named("m_n", monomial)),
            sum(
                (term(n) * rate for n, rate in zip(powers[1:], rates[1:], strict=True)),
                term(powers[0]) * rates[0],
            )
            * named("m_n", monomial),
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


def _applied(operator: Any) -> Operation:
    """The library's operator, acting on an explicit function."""
    return Operation(drift_operator.template, lambda function: sp.expand(operator.apply(function)), PRODUCT)


def _highest_power(matrix: sp.MatrixBase, shift: sp.Expr) -> sp.MatrixBase:
    """Zero exactly if the shifted matrix is nilpotent."""
    return (matrix - shift * sp.eye(matrix.rows)) ** matrix.rows


def _defective() -> Iterator[Step]:
    yield definition(
        "A12", "Now take a Jordan block.", Shown(r"A^T = \lambda I + N, \quad N \ne 0, \quad N^k = 0")
    )
    slope = w.nabla(w.function(f))
    yield proved(
        "A13",
        "The term in $\\lambda$ multiplies by the degree, and the term in $N$ shifts monomials.",
        Chain(
            drift_operator(w.function(f)),
            w.dot((term(lam) * w.one + w.N) * w.xi, slope),
            term(lam) * w.group(w.dot(w.xi, slope)) + w.dot(w.N * w.xi, slope),
            given={A.T: lam * ONE + N},
        ),
    )
    model = gs.Generator(jordan_block(lam, 2).T, sp.zeros(2))
    blocks = {degree: on_moments(model, degree, lowest=degree) for degree in (0, 1, 2, 3)}
    lengths = tuple(block_sizes(block)[0] for block in blocks.values())
    levels: Any = model.liouvillian().blocks(3).levels
    power = Operation("%s^{m}", partial(_highest_power, shift=0), POWER)
    shift = on_moments(gs.Generator(jordan_block(0, 2).T, sp.zeros(2)), 3, lowest=3)
    yield conditional(
        "A14",
        r"""On the polynomials of each degree $\ell \ge 0$ the generator is $\ell\lambda$ plus a nilpotent
        part that is not zero.""",
        Chain(
            named(r"\tilde{\mathcal L}_\ell", blocks[3]),
            named(r"\ell", 3) * lam * named("I", sp.eye(4)) + named(r"\mathcal{N}_\ell", shift),
        ),
        Chain(power(named(r"\mathcal{N}_\ell", shift)), named("0", sp.zeros(4))),
        Agree(lengths, tuple(level.sizes[0] for level in levels)),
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
        finding=r"Read $\ell \ge 1$: on constants the nilpotent part vanishes. The conclusion is unchanged.",
        rank="remark",
        scope="a block of size 2, up to degree 3",
    )
    yield from _chain(model.liouvillian())


def _chain(operator: Any) -> Iterator[Step]:
    xi1, xi2 = operator.xi
    degree, j = sp.symbols("ell j", integer=True, nonnegative=True)
    function = sp.Function("f")(xi1, xi2)
    unknown, applied = named("f", function), _applied(operator)
    slopes = {function.diff(v): sp.Symbol(f"f_{k}") for k, v in ((1, xi1), (2, xi2))}
    partial_of = Operation(r"\partial_{%s} %s", lambda variable, value: value.diff(variable), PRODUCT)
    f1, f2 = partial_of(xi1, unknown), partial_of(xi2, unknown)
    yield proved(
        "A15",
        "For one block of size 2,",
        Chain(applied(unknown), term(lam) * (term(xi1) * f1 + term(xi2) * f2) + term(xi2) * f1, given=slopes),
    )

    p = Operation("p_{%s}", lambda index: xi1 ** (degree - index) * xi2**index)
    shifted = Operation(
        r"(\tilde{\mathcal L} - %s)\,%s",
        lambda value, vector: sp.expand(operator.apply(vector) - value * vector),
    )
    eigenvalue = term(degree) * lam
    yield proved(
        "A16",
        r"""The monomials $p_j = \xi_1^{\ell - j}\xi_2^j$ form one chain of length $\ell + 1$, for every
        $\ell$. With noise and a drive, the library's chains up to degree 2 have these lengths too.""",
        Chain(shifted(eigenvalue, p(j)), (term(degree) - j) * p(term(j) + 1)),
        Chain(shifted(eigenvalue, p(degree)), 0),
        *_library_chains(),
    )


def _library_chains() -> Iterator[Agree]:
    operator = gs.Generator(jordan_block(-1, 2).T, [[2, 1], [1, 3]], [1, -2]).liouvillian()
    chains = operator.eigenoperators(2).chains
    yield Agree(tuple((c.eigenvalue, len(c.functions)) for c in chains), ((0, 1), (-1, 2), (-2, 3)))
    yield Agree(tuple(int(chain.functions[0] != 0) for chain in chains), (1, 1, 1))
    for chain in chains:
        images = tuple(operator.apply(link) - chain.eigenvalue * link for link in chain.functions)
        yield Agree(images, (0, *chain.functions[:-1]))


def _squeezed_reservoir() -> Iterator[Step]:
    model = gs.models.squeezed_reservoir()
    kappa, Delta, epsilon = (model.parameters[name] for name in ("kappa", "Delta", "epsilon"))
    operator = model.liouvillian()
    function = sp.Function("f")(*operator.xi)
    slope = sp.Matrix([function]).jacobian(operator.xi)
    slopes = dict(zip(slope, sp.symbols(r"\tilde{\chi}_1 \tilde{\chi}_2"), strict=True))
    exponent = -(operator.xi.T * symmetric("s") * operator.xi)[0] / 2
    unknown = named(r"\tilde\chi", function)
    nabla = Operation(
        w.nabla.template, lambda value: sp.Matrix([value]).jacobian(operator.xi).T.xreplace(slopes)
    )

    def rate(value: sp.Expr) -> sp.Matrix:
        image = sp.expand(operator.apply(sp.exp(exponent) * value) / sp.exp(exponent))
        return sp.Matrix([image.xreplace(slopes).xreplace({function: sp.Symbol("chi")})])

    solved = dict(zip(symmetric("s"), model.gauge().covariance, strict=True))
    yield definition(
        "A18", "For the squeezed reservoir, let", Shown(r"\tilde\chi = \exp(\xi^T S\xi/2)\,\chi")
    )
    yield proved(
        "A19",
        r"With the model's $S$, the squeezing $(r, \phi)$ drops out.",
        Chain(
            Operation(r"\partial_t %s", rate)(unknown),
            w.dot(named(A, model.A).T * named(xi, operator.xi), nabla(unknown)),
            given=solved,
        ),
    )
    yield drift_eigenvalues("A20")
    on_branch = on_moments(gs.models.squeezed_reservoir(branch=1), 2)
    threshold = model.subs({"kappa": 2, "epsilon": 1, "Delta": 0, "r": 0, "phi": 0})
    in_drift, in_liouvillian = block_sizes(threshold.A)[0], block_sizes(on_moments(threshold, 2), 0)[0]
    defective = Operation(r"%s \text{ is defective}", gs.builders.one_mode_ep_condition, RELATION)
    yield conditional(
        "A21",
        r"""Let the drift be Hurwitz. On the polynomials of degree 1 the gauged generator is the drift, and a
        diagonalisable drift gives a basis of eigenfunctions. So the Liouvillian is defective exactly where
        the drift is. On $\Delta = \epsilon$, for generic squeezing, its blocks at $-\kappa/2$ and $-\kappa$
        have sizes 2 and 3.""",
        Chain(
            defective(named(r"\tilde{\mathcal L}_1", on_moments(model, 1, lowest=1))),
            sp.Eq(Delta**2, epsilon**2) & sp.Ne(epsilon, 0),
        ),
        Agree((block_sizes(on_branch, -kappa / 2), block_sizes(on_branch, -kappa)), ((2,), (3,))),
        Witness(
            r"At the threshold $\kappa = 2$, $\epsilon = 1$, $\Delta = r = 0$, the largest block sizes are",
            {r"k_A": in_drift, r"k_{\mathcal L}": in_liouvillian},
            shows=in_drift == 1 < in_liouvillian,
        ),
        finding=r"""The stable regime, assumed for Eq. A18, is needed here too. At the threshold
        $\kappa^2 = 4(\epsilon^2 - \Delta^2)$ the drift is diagonalisable, but diffusion makes a variance grow
        linearly in time: the Liouvillian has a Jordan block at 0.""",
        rank="hypothesis",
        using="Eqs. A4 and A10",
    )
