"""Section III B 2: three noise models, and their gauge covariances on the lines of exceptional points."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import exp

import gaussym as gs
from gaussym import builders
from gaussym.derivations.appendices.f_positivity import cp_matrix
from gaussym.derivations.common.explicit import DRIFT, I2, at, eigenvalues, invariants, symmetric
from gaussym.derivations.common.matrix_calculus import ONE, N, Y
from gaussym.derivations.common.one_mode_terms import (
    UNIT,
    completely_positive,
    half,
)
from gaussym.derivations.sections.jordan_drifts import (
    B_SYMBOL,
    FAMILY,
    MEMORY,
    B,
    closed_form,
    jordan_solution,
    kappa,
    lam,
    omega,
    rho,
    t,
)
from gaussym.proofs.checks import Agree, Chain, Equal, Shown, Witness
from gaussym.proofs.free_algebra import evaluate, expand
from gaussym.proofs.steps import Step, checked, conditional, definition, proved
from gaussym.proofs.terms import (
    det,
    modulus,
    named,
    term,
    tr,
)

MODELS = {noise: gs.models.memory_channel(noise, memory=kappa) for noise in gs.models.NOISE_MODELS}
buffer, s = (MODELS["anisotropic"].parameters[name] for name in ("buffer", "s"))
alpha = MODELS["aligned"].parameters["alpha"]
y, margin = sp.Symbol("y", nonnegative=True), sp.Symbol("varepsilon", positive=True)
NAMED = {buffer: margin}
BRANCHES = [{lam: omega}, {lam: -omega}]
#: The values behind every witness of this section, unless it names others.
STANDARD = {"kappa": 0.5, "t": 1, "buffer": 0.001, "s": 0.5, "alpha": 1}
STANDARD_TEXT = r"$\kappa(t) = s = 1/2$, $t = \alpha = 1$ and $\varepsilon = 0.001$"
TARGET = ((1 - MEMORY**2) / 2 + margin) ** 2


def derive() -> Iterator[Step]:
    yield _reason_for_the_buffer()
    yield from _isotropic()
    yield from _anisotropic()
    yield from _aligned()


@cache
def branch_covariance(noise: str, branch: int) -> sp.ImmutableMatrix:
    """S on the line lambda = branch * omega, from the Jordan series."""
    entries = gs.models.memory_channel(noise, branch=branch, memory=kappa).Y
    return _jordan_series(branch).xreplace(dict(zip(symmetric("y"), entries, strict=True)))


def _on_line(branch: int) -> sp.ImmutableMatrix:
    return B.xreplace({lam: branch * omega})


@cache
def _jordan_series(branch: int) -> sp.ImmutableMatrix:
    return builders.jordan_series(kappa, t * _on_line(branch), symmetric("y")).matrix


def covariance_at(noise: str, diagonal: object, off_diagonal: object) -> sp.ImmutableMatrix:
    """The Stein solution for the standard values at (lambda, omega), stable or not, to 30 digits."""
    point = STANDARD | {"lambda": diagonal, "omega": off_diagonal}
    X, Y = (at(matrix, **point).evalf(30) for matrix in (MODELS[noise].X, MODELS[noise].Y))
    return _general_solution().xreplace(dict(zip([*DRIFT, *symmetric("y")], [*X, *Y], strict=True)))


@cache
def _general_solution() -> sp.ImmutableMatrix:
    return builders.stein_closed_form(DRIFT, symmetric("y")).matrix


def _reason_for_the_buffer() -> Step:
    def conditioning(value: float) -> sp.Expr:
        channel = FAMILY.subs({"kappa": 0.5, "t": 1, "lambda": 1, "omega": 1, "buffer": value})
        operator = builders.stein_kronecker(channel.X)
        squares = sp.Poly((operator.T * operator).charpoly().as_expr()).real_roots()
        return sp.sqrt(max(squares) / min(squares))

    bare, buffered = conditioning(0), conditioning(0.001)
    return checked(
        "Sec. III B 2",
        r"""The noise is kept a buffer $\varepsilon$ above the least that is allowed, because on that boundary
        the Stein problem is said to risk being ill-conditioned.""",
        Agree(builders.stein_kronecker(FAMILY.X).diff(buffer), sp.zeros(4)),
        Witness(
            r"For $\kappa(t) = 1/2$ and $t = \lambda = \omega = 1$, at $\varepsilon = 0, 0.001$:",
            {r"\mathrm{cond}(I - X \otimes X)": (bare, buffered)},
            shows=bare == buffered,
        ),
        finding=r"""The buffer keeps the channel strictly completely positive. The conditioning of the Stein
        problem is set by $I - X \otimes X$, which does not contain $Y$.""",
        rank="remark",
        scope="the isotropic model",
        key="reason-for-the-buffer",
    )


def _against_solver(S: sp.MatrixExpr, noise: sp.MatrixBase) -> Iterator[Agree]:
    """A formula in the symbols B and Y is the library's Stein solution on each line."""
    for branch in (1, -1):
        solved = gs.solve_stein(FAMILY.X.xreplace({lam: branch * omega}), noise).matrix
        yield Agree(evaluate(S, {B_SYMBOL: _on_line(branch), Y: noise}), solved, given={rho: kappa**2})


def _isotropic() -> Iterator[Step]:
    yield definition("85", "The first model is isotropic.", Shown(r"Y_t = y\,I, \quad y \ge 0"))
    w = sp.Symbol("w", positive=True)
    below_and_above = [{kappa: 1 / sp.sqrt(1 + w)}, {kappa: sp.S.One}, {kappa: sp.sqrt(1 + w)}]
    determinant = invariants(cp_matrix(kappa * I2, y * I2))[1]
    yield proved(
        "86",
        r"Eq. 72 sees only $\det X_t$, so a multiple of the identity can stand for the drift.",
        Chain(det(named("X_t", FAMILY.X)), MEMORY**2),
        Chain(
            completely_positive(MEMORY * UNIT, y * UNIT),
            term(y) >= half * modulus(1 - MEMORY**2),
            cases=below_and_above,
        ),
        Equal("", sp.expand(determinant) >= 0, printed=y >= abs(1 - kappa**2) / 2, cases=below_and_above),
    )
    strength = FAMILY.Y[0, 0].xreplace(NAMED)
    yield definition(
        "87",
        "The figures add the buffer to that bound, which makes the inequality strict.",
        Chain(named("y", strength), half * modulus(1 - MEMORY**2) + margin),
        *(
            Agree(sp.expand(determinant).subs(y, strength) > 0, sp.true, given=case)
            for case in below_and_above
        ),
    )
    S = expand(jordan_solution(), {N: B_SYMBOL, Y: y * ONE})
    B, gap = named("B", B_SYMBOL), 1 - term(rho)
    yield proved(
        "88",
        r"""On both lines Eq. 78 applies with $N = B$ and $\rho = \kappa^2$. The library's Stein solver gives
        the same matrix.""",
        Chain(
            named("S_t", S),
            y / gap * named("I_2", ONE)
            + y * term(rho) / gap**2 * t * (B + B.T)
            + y * term(rho) * (1 + term(rho)) / gap**3 * t**2 * B * B.T,
        ),
        *_against_solver(S, y * I2),
    )


def _meets_target(refs: str, model: str, shape: sp.MatrixBase) -> Step:
    """The noise is a positive multiple of a positive definite shape, with the target determinant."""
    noise, w = MODELS[model].Y.xreplace(NAMED), sp.Symbol("w", positive=True)
    scale, stable = (1 - kappa**2) / 2 + margin, {kappa: 1 / sp.sqrt(1 + w)}
    excess = invariants(noise)[1] - ((1 - kappa**2) / 2) ** 2
    below, above = (
        MODELS[model].subs({"kappa": value, "t": 1, "lambda": 1, "omega": 1}) for value in (0.5, 2)
    )
    verdicts = tuple(
        gs.Channel(at(c.X, **STANDARD), at(c.Y, **STANDARD)).complete_positivity() for c in (below, above)
    )
    return proved(
        refs,
        r"""The noise meets the target. For $\kappa(t) < 1$, which Eq. 81 ensures at $t > 0$, it is a
        positive multiple of a positive definite matrix, and its determinant exceeds the bound of Eq. 72. So
        the channel is strictly completely positive; with $\kappa(t) > 1$ that can fail.""",
        Chain(det(named("Y_t", noise)), TARGET),
        Agree(noise * sp.sqrt(sp.factor(shape.det())), scale * shape),
        Agree(sp.And(scale > 0, excess > 0), sp.true, given=stable),
        Agree(verdicts, (sp.true, sp.false)),
        using=r"$\sin x \le x$ for $x \ge 0$, and that $e^{\pm s}$ and $I + \alpha BB^T$ are positive",
    )


def _anisotropic() -> Iterator[Step]:
    noise, g = MODELS["anisotropic"].Y.xreplace(NAMED), sp.Symbol("g")
    yield definition(
        "89",
        r"The second model is diagonal. Here $g^2 = \det Y_t$.",
        Equal(
            "Y_t",
            noise,
            printed=sp.diag(g * exp(s), g * exp(-s)),
            given={g: noise[0, 0].subs(s, 0)},
            as_printed=True,
        ),
    )
    yield _meets_target("90", "anisotropic", sp.diag(exp(s), exp(-s)))
    B = B_SYMBOL
    S = expand(jordan_solution(), {N: B})
    yield proved(
        "91",
        "Eq. 78 applies on both lines to any symmetric noise, and the solver agrees again.",
        Chain(named("S_t", S), closed_form(named("B", B), named("Y_t", Y))),
        *_against_solver(S, symmetric("y")),
        Agree(_jordan_series(1), evaluate(S, {B: _on_line(1), Y: symmetric("y")}), given={rho: kappa**2}),
    )


def _aligned() -> Iterator[Step]:
    noise = MODELS["aligned"].Y.xreplace(NAMED)
    prefactor = sp.factor(noise.trace() / (2 + alpha))
    tensor = named("B", B) * named("B", B).T
    shape = UNIT + alpha * (tensor / tr(tensor))
    step = sp.Rational(1, 10**12)
    along, across = (eigenvalues(covariance_at("aligned", diagonal, step)) for diagonal in (step, 0))
    yield conditional(
        "92",
        r"""The third model stretches the noise along $BB^T$, and is used over the whole drift
        plane.""",
        Chain(named("Y_t", noise), named(r"\nu", prefactor) * shape),
        Witness(
            rf"For {STANDARD_TEXT}, the eigenvalues of $S_t$ at $\omega = 10^{{-12}}$ are",
            {r"\text{along } \lambda = \omega": along, r"\text{along } \lambda = 0": across},
            shows=along[0] < 0.9 * across[0],
        ),
        finding=r"It needs $B \ne 0$. At the origin it is $0/0$, with a limit that depends on the direction.",
        rank="hypothesis",
    )
    yield _meets_target("93", "aligned", shape.value)
    plus, minus = (
        tuple(
            M[0, 1]
            for M in ((B * B.T).xreplace(line), noise.xreplace(line), branch_covariance("aligned", sign))
        )
        for sign, line in zip((1, -1), BRANCHES, strict=True)
    )
    value = at(plus[2], omega=1, **STANDARD)
    yield proved(
        "Sec. III B 2",
        "The off-diagonal entries of $BB^T$, $Y_t$ and $S_t$ change sign from one line to the other.",
        Equal("", minus, printed=tuple(-entry for entry in plus)),
        Witness(
            rf"They are not zero. For {STANDARD_TEXT} at $\lambda = \omega = 1$:",
            {"s_{qp}": value},
            shows=value < 0,
        ),
        key="off-diagonals-flip",
    )
