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
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Operation, Term, named, term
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


def model(sheet: Sheet) -> Iterator[Step]:
    """The conventions, and the definitions of a laboratory model."""
    order = ", ".join(f"@{{{name}}}" for name in sheet.indices)
    yield step(
        rf"""We set $\hbar = 1$, write each mode operator as $(q + \mathrm{{i}}p)/\sqrt{{2}}$, and collect the
        quadratures in $@x = ({order})^T$. A Gaussian state has the mean $@d$ and the symmetrised covariance
        $@V$, which is $@I/2$ in the vacuum."""
    )
    if sheet.names:
        items = definition_lines(sheet.names)
        lines = [notation(*item) for item in items if isinstance(item, Formula)]
        rounded = ", with decimals rounded," * (len(lines) < len(items))
        yield step(f"The formulas treat as parameters{rounded} the quantities", *lines)


def equations_of_motion(sheet: Sheet) -> Iterator[Step]:
    """How the mean and the covariance evolve, with the drift, the noise and the drive."""
    form = getattr(sheet.shown, "lindblad", None)
    if field := sheet.shown.node.mean_field:
        yield from _mean_field(sheet, field)
    # A jump with a negative rate is not the operator that is printed for it.
    if form and is_zero(form.gram - form.C.applyfunc(conjugate).T * form.C):
        yield from _by_commutators(sheet, form.hamiltonian, form.jumps)
    else:
        yield from _as_given(sheet)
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


def _by_commutators(sheet: Sheet, hamiltonian: sp.Expr, jumps: Sequence[sp.Expr]) -> Iterator[Step]:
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
    rates = sheet.drift.value * sp.Matrix(x) + sheet.drive.value
    lines = []
    for i, one in enumerate(x):
        rate = sp.I * weyl.commutator(H, one)
        rate += sum(conjugate(L) * lowered[k][i] + raised[k][i] * L for k, L in enumerate(Ls)) / sp.S(2)
        slope = Operation(r"\partial_t %s", lambda _, rate=rate: rate)  # type: ignore[misc]
        lines.append(sheet.equal(slope(one), _collected(sheet, rates[i], x)))
    yield step(
        r"""Under the Lindblad equation, the mean of an operator $@O$ changes at the rate
        $\langle \mathrm{i}[@H, @O]\rangle + \frac12 \sum_k \langle @L_k^\dagger [@O, @L_k] +
        [@L_k^\dagger, @O] @L_k\rangle$. With $[q, p] = \mathrm{i}$, Eq.~\eqref{model} gives""",
        *lines,
        key="motion",
    )
    driven = any(sheet.drive.value)
    yield step(
        rf"Equation~\eqref{{motion}} reads $\dot{{@d}} = @A @d{' + @u' * driven}$, with",
        *map(sheet.short, [sheet.drift, *[sheet.drive] * driven]),
        key="drift",
    )
    products = sum((sp.Matrix(up) * sp.Matrix(down).T for up, down in zip(raised, lowered, strict=True)),
                   sp.zeros(len(x)))  # fmt: skip
    yield step(
        r"""For products of two quadratures the same rule gives $\dot{@V} = @A @V + @V @A^T + @D$, where
        $@D_{ij} = \operatorname{Re} \sum_k [@L_k^\dagger, @x_i] [@x_j, @L_k]$, that is,""",
        sheet.equal(
            named(sheet.symbol("D"), (products + products.T) / 2), sheet.writer.plain(sheet.noise.value)
        ),
        key="noise",
    )


def _collected(sheet: Sheet, linear: sp.Expr, x: Sequence[sp.Symbol]) -> Term:
    """A linear function, with each coefficient in front of its variable."""
    constant = linear.xreplace(dict.fromkeys(x, sp.S.Zero))
    pairs = [(linear.diff(one), term(one)) for one in x]
    return combination([(sheet.writer.plain(weight), one) for weight, one in [*pairs, (constant, None)]])
