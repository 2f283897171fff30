"""From the Hamiltonian and the jumps to the equations of motion, by commutators.

Operators are held as their Weyl symbols and multiplied by Moyal's rule, which shares nothing with the normal
ordering that gave the model its matrices.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import count

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.operators.coefficients import conjugate
from gaussym.gaussian.operators.ladder import Mode
from gaussym.proofs.checks import Agree, Chain
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Operation, named, term
from gaussym.report.sections.basis import Basis, Moment
from gaussym.report.sections.model_section import definition_lines
from gaussym.report.worked.sheet import Sheet, combination, notation, step
from gaussym.result import Formula
from gaussym.typesetting.operator_notation import collected


class Weyl:
    """The algebra of the modes, on polynomials in x = (q1..qN, p1..pN)."""

    def __init__(self, modes: Sequence[str], x: Sequence[sp.Symbol]) -> None:
        self._pairs: list[tuple[sp.Symbol, sp.Symbol, int]] = []
        self._letters: dict[sp.Expr, sp.Expr] = {}
        for mode, q, p in zip(map(Mode, modes), x, x[len(modes) :], strict=False):
            self._pairs += [(q, p, 1), (p, q, -1)]
            self._letters |= {mode.a: (q + sp.I * p) / sp.sqrt(2), mode.dag: (q - sp.I * p) / sp.sqrt(2)}
            self._letters |= {mode.q: q, mode.p: p}

    def symbol(self, operator: sp.Expr) -> sp.Expr:
        if operator.is_commutative or operator in self._letters:
            return self._letters.get(operator, operator)
        if operator.is_Add:
            return sp.Add(*map(self.symbol, operator.args))
        factors = [operator.base] * int(operator.exp) if operator.is_Pow else operator.args
        return reduce(self.product, map(self.symbol, factors))

    def product(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        total, terms = sp.S.Zero, [(left, right)]
        for order in count():
            if not terms:
                break
            total += (sp.I / 2) ** order / sp.factorial(order) * sum(f * g for f, g in terms)
            terms = [
                (sign * f.diff(x), g.diff(y))
                for f, g in terms
                for x, y, sign in self._pairs
                if f.has(x) and g.has(y)
            ]
        return total

    def commutator(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        return self.product(left, right) - self.product(right, left)


def model(sheet: Sheet, basis: Basis | None = None) -> Iterator[Step]:
    """The conventions, and the definitions of a laboratory model."""
    order = ", ".join(f"@{{{name}}}" for name in sheet.indices)
    text = r"We set $\hbar = 1$, and write each mode operator as $(q + \mathrm{i}p)/\sqrt{2}$."
    if not (basis and getattr(sheet.shown, "lindblad", None)):
        text += f""" We collect the quadratures in $@x = ({order})^T$. A Gaussian state has the mean $@d$ and
            the symmetrised covariance $@V$, which is $@I/2$ in the vacuum."""
    yield step(text)
    if sheet.names:
        items = definition_lines(sheet.names)
        lines = [notation(*item) for item in items if isinstance(item, Formula)]
        rounded = ", with decimals rounded," * (len(lines) < len(items))
        yield step(f"The formulas treat as parameters{rounded} the quantities", *lines)


def equations_of_motion(sheet: Sheet, basis: Basis | None = None) -> Iterator[Step]:
    """How the mean and the covariance evolve, with the drift, the noise and the drive."""
    form = getattr(sheet.shown, "lindblad", None)
    if field := sheet.shown.node.mean_field:
        yield from _mean_field(sheet, field)
    # A jump with a negative rate is not the operator that is printed for it.
    if form and is_zero(form.gram - form.C.applyfunc(conjugate).T * form.C):
        yield from _by_commutators(sheet, form.hamiltonian, form.jumps, basis)
    else:
        yield from _as_given(sheet)
        yield from _normal_modes(basis)
    if basis:
        yield from basis_drift(sheet, basis, defined=True)
    sheet.given |= {x: y for x, y in zip(sheet.lettered, sheet.drift.value, strict=True) if x != y}
    if sheet.shown.domain is not sp.true:
        yield step("Throughout we assume", notation(None, sheet.shown.domain))


def _mean_field(sheet: Sheet, field: MeanField) -> Iterator[Step]:
    """Stated, and not checked by a second method."""
    yield step("We start from", notation(sheet.symbol("H_0"), collected(field.hamiltonian)))
    yield step(
        "In normal order, we replace each mode operator by its mean,",
        *(notation(sp.Symbol(x.alpha.name), x.value) for x in field.amplitudes),
    )
    yield step("With the damping, these are stationary where", *(notation(None, x) for x in field.equations))
    if field.polynomial is not None:
        yield step("which implies", notation(None, field.polynomial))
    yield step("We expand to second order about such a solution, and use its equations in the linear terms.")


def _as_given(sheet: Sheet) -> Iterator[Step]:
    driven = any(sheet.drive.value)
    if sheet.discrete:
        law = rf"maps $@d \mapsto @X @d{' + @{delta}' * driven}$ and $@V \mapsto @X @V @X^T + @Y$"
    else:
        law = rf"evolves as $\dot{{@d}} = @A @d{' + @u' * driven}$ and $\dot{{@V}} = @A @V + @V @A^T + @D$"
    yield step(
        f"{'It' if sheet.mark.isdigit() else 'The model'} {law}, with the drift",
        sheet.short(sheet.drift),
        key="drift",
    )
    lines = map(sheet.short, [sheet.noise, *[sheet.drive] * driven])
    yield step("and the noise" + " and drive" * driven, *lines, key="noise")


def _by_commutators(
    sheet: Sheet, hamiltonian: sp.Expr, jumps: Sequence[sp.Expr], basis: Basis | None
) -> Iterator[Step]:
    operators = [notation(sheet.symbol(f"L_{k}"), collected(jump)) for k, jump in enumerate(jumps, 1)]
    operators.insert(0, notation(sheet.symbol("H"), collected(hamiltonian)))
    yield step(
        "The Hamiltonian" + (" and the jump operators are" if jumps else " is"), *operators, key="model"
    )

    x = [sp.Symbol(f"<{name}>", real=True) for name in sheet.indices]
    weyl = Weyl(sheet.model.modes, x)
    H, *Ls = (weyl.symbol(line.computed[1]) for line in operators)
    lowered = [[weyl.commutator(one, L) for one in x] for L in Ls]
    raised = [[weyl.commutator(conjugate(L), one) for one in x] for L in Ls]
    drift, drive = sheet.drift.value, sheet.drive.value
    derived = sp.Matrix(
        [
            sp.I * weyl.commutator(H, one)
            + sum(conjugate(L) * lowered[k][i] + raised[k][i] * L for k, L in enumerate(Ls)) / sp.S(2)
            for i, one in enumerate(x)
        ]
    )
    means, given = x, dict(sheet.given)
    if basis:
        yield from _normal_modes(basis)
        means = [Moment(one) for one in basis.operators]
        given |= dict(zip(means, basis.U * sp.Matrix(x), strict=True))
        derived, drift, drive = basis.U * derived, basis.drift, basis.U * drive
    lines = []
    for i in basis.kept if basis else range(len(x)):
        slope = Operation(r"\partial_t %s", lambda _, rate=derived[i]: rate)  # type: ignore[misc]
        pairs = [*zip(drift[i, :], map(term, means), strict=True), (drive[i], None)]
        rate = combination([(sheet.weight(y) if basis else sheet.writer.plain(y), one) for y, one in pairs])
        lines.append(Chain(slope(means[i]), rate, given=given))
    yield step(
        r"""Under the Lindblad equation, the mean of an operator $@O$ changes at the rate
        $\langle \mathrm{i}[@H, @O]\rangle + \frac12 \sum_k \langle @L_k^\dagger [@O, @L_k] +
        [@L_k^\dagger, @O] @L_k\rangle$. So Eq.~\eqref{model} gives""",
        *lines,
        key="motion",
    )
    products = sum((sp.Matrix(up) * sp.Matrix(down).T for up, down in zip(raised, lowered, strict=True)),
                   sp.zeros(len(x)))  # fmt: skip
    if basis:  # the noise is displayed as the sources of the second moments
        yield step("", Agree((products + products.T) / 2, sheet.noise.value), key="noise")
        return
    driven = any(sheet.drive.value)
    yield step(
        rf"Equation~\eqref{{motion}} reads $\dot{{@d}} = @A @d{' + @u' * driven}$, with",
        *map(sheet.short, [sheet.drift, *[sheet.drive] * driven]),
        key="drift",
    )
    yield step(
        r"""For products of two quadratures the same rule gives $\dot{@V} = @A @V + @V @A^T + @D$, where
        $@D_{ij} = \operatorname{Re} \sum_k [@L_k^\dagger, @x_i] [@x_j, @L_k]$, that is,""",
        sheet.equal(
            named(sheet.symbol("D"), (products + products.T) / 2), sheet.writer.plain(sheet.noise.value)
        ),
        key="noise",
    )


def _normal_modes(basis: Basis | None) -> Iterator[Step]:
    if basis and basis.normal_modes:
        lines = (notation(*pair) for pair in basis.normal_modes)
        yield step("The sites are equal, so we take the normal modes", *lines, key="normal-modes")


def basis_drift(sheet: Sheet, basis: Basis, defined: bool = False) -> Iterator[Step]:
    """The drift of the operators of a basis, whose normal modes may be ``defined`` already."""
    sheet.kept["basis"] = True
    yield from _normal_modes(None if defined else basis)
    name, matrix = basis.matrix()
    short, rows = matrix.applyfunc(sheet.short_complex), basis.U[basis.kept, :]
    drift, words = (-sp.I * short, r"-\mathrm{i} @{H_eff}") if name == "H_eff" else (short, "@W")
    text = "By the phase symmetry, the adjoint equations are separate. " * basis.halved
    text += f"The operators $@{{xi}}$ have the drift ${words}$"
    text += f", which has {len(basis.blocks)} uncoupled blocks" * (1 < len(basis.blocks) < len(basis.kept))
    yield step(
        text + ", with" + " the effective Hamiltonian" * (name == "H_eff"),
        notation(sheet.symbol("xi"), sp.ImmutableMatrix([basis.operators[k] for k in basis.kept])),
        notation(sheet.symbol(name), short),
        Agree(drift * rows, rows * sheet.drift.value),
        key="reduced",
    )
