"""From the Hamiltonian and the jumps, or from Langevin equations, to the equations of motion.

Operators are held as their Weyl symbols and multiplied by Moyal's rule, which shares nothing with the normal
ordering that gave the model its matrices.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import count

import sympy as sp

from gaussym.algebra.rings.zero import is_zero
from gaussym.algebra.shortening.labels import Notation
from gaussym.gaussian.nonlinear.mean_field import MeanField
from gaussym.gaussian.operators.coefficients import conjugate, parts
from gaussym.gaussian.operators.ladder import Mode
from gaussym.gaussian.operators.lindblad import LindbladForm
from gaussym.gaussian.operators.typed_equations import FREQUENCY, TypedEquations
from gaussym.gaussian.phase_space.mode_names import NoiseVariable
from gaussym.gaussian.phase_space.variables import frequency_symbol, quadrature_names
from gaussym.proofs.checks import Agree, Chain, Shown
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Operation, named, term
from gaussym.report.sections.basis import Basis, Moment
from gaussym.report.sections.lattice_lines import operator_lines, origin_lines, terms_of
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
    if lines := [notation(*x) for x in origin_lines(sheet)]:
        yield step("The lattice has", *lines)
    if sheet.names:
        items = definition_lines(sheet.names)
        lines = [notation(*item) for item in items if isinstance(item, Formula)]
        rounded = ", with decimals rounded," * (len(lines) < len(items))
        yield step(f"The formulas treat as parameters{rounded} the quantities", *lines)


def equations_of_motion(sheet: Sheet, basis: Basis | None = None) -> Iterator[Step]:
    """How the mean and the covariance evolve, with the drift, the noise and the drive."""
    form = getattr(sheet.shown, "lindblad", None)
    if form and form.typed:
        yield from as_typed(sheet, form)
    if form and form.added:
        yield step(
            r"""Of the effective Hamiltonian $@H - \mathrm{i} @K/2$, we take the positive part of $@K$ as loss
            and the negative part as gain, both into the vacuum. That is the least noise that is physical."""
        )
    if field := sheet.shown.node.mean_field:
        yield from _mean_field(sheet, field, from_hamiltonian=not (form and (form.typed or form.variables)))
    if form and form.typed:
        yield from _by_langevin(sheet, form, basis)
    # A jump with a negative rate is not the operator that is printed for it.
    elif form and not sheet.shown.variables and is_zero(form.gram - form.C.applyfunc(conjugate).T * form.C):
        yield from _by_commutators(sheet, form.hamiltonian, form.jumps, basis)
    else:
        yield from _as_given(sheet)
        yield from _normal_modes(basis)
    if basis:
        yield from basis_drift(sheet, basis, defined=True)
    sheet.given |= {x: y for x, y in zip(sheet.lettered, sheet.drift.value, strict=True) if x != y}
    if sheet.shown.domain is not sp.true:
        yield step("Throughout we assume", notation(None, sheet.shown.domain))


def _mean_field(sheet: Sheet, field: MeanField, from_hamiltonian: bool) -> Iterator[Step]:
    """Stated, and not checked by a second method."""
    if from_hamiltonian and not terms_of(sheet, "hamiltonian"):
        yield step("We start from", notation(sheet.symbol("H_0"), collected(field.hamiltonian)))
    yield step(
        "In normal order, we replace each mode operator by its mean,",
        *(notation(sp.Symbol(x.alpha.name), x.value) for x in field.amplitudes),
    )
    text = "With the damping" if from_hamiltonian else "Without the noise"
    text += ", and with the variables at rest" * bool(sheet.shown.variables)
    yield step(text + ", these are stationary where", *(notation(None, x) for x in field.equations))
    if field.polynomial is not None:
        yield step("which implies", notation(None, field.polynomial))
    if from_hamiltonian:
        yield step(
            "We expand to second order about such a solution, and use its equations in the linear terms."
        )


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
    shown = [notation(*x) for x in operator_lines(sheet)] or operators
    yield step("The Hamiltonian" + (" and the jump operators are" if jumps else " is"), *shown, key="model")

    x = [sp.Symbol(f"<{name}>", real=True) for name in sheet.indices]
    weyl = Weyl(sheet.model.modes, x)
    H, *Ls = (weyl.symbol(line.computed[1]) for line in operators)
    lowered = [[weyl.commutator(one, L) for one in x] for L in Ls]
    raised = [[weyl.commutator(conjugate(L), one) for one in x] for L in Ls]
    derived = sp.Matrix(
        [
            sp.I * weyl.commutator(H, one)
            + sum(conjugate(L) * lowered[k][i] + raised[k][i] * L for k, L in enumerate(Ls)) / sp.S(2)
            for i, one in enumerate(x)
        ]
    )
    products = sum((sp.Matrix(up) * sp.Matrix(down).T for up, down in zip(raised, lowered, strict=True)),
                   sp.zeros(len(x)))  # fmt: skip
    text = r"""Under the Lindblad equation, the mean of an operator $@O$ changes at the rate
        $\langle \mathrm{i}[@H, @O]\rangle + \frac12 \sum_k \langle @L_k^\dagger [@O, @L_k] +
        [@L_k^\dagger, @O] @L_k\rangle$. So Eq.~\eqref{model} gives"""
    yield from _means(sheet, x, derived, text, basis)
    if basis:  # the noise is displayed as the sources of the second moments
        yield step("", Agree((products + products.T) / 2, sheet.noise.value), key="noise")
        return
    yield step(
        r"""For products of two quadratures the same rule gives $\dot{@V} = @A @V + @V @A^T + @D$, where
        $@D_{ij} = \operatorname{Re} \sum_k [@L_k^\dagger, @x_i] [@x_j, @L_k]$, that is,""",
        sheet.equal(
            named(sheet.symbol("D"), (products + products.T) / 2), sheet.writer.plain(sheet.noise.value)
        ),
        key="noise",
    )


def _means(
    sheet: Sheet, x: list[sp.Symbol], derived: sp.Matrix, text: str, basis: Basis | None
) -> Iterator[Step]:
    """The rates of the means ``x``, which must be those that the drift and the drive give."""
    means, given, drift, drive = x, dict(sheet.given), sheet.drift.value, sheet.drive.value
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
    yield step(text, *lines, key="motion")
    if not basis:
        driven = any(sheet.drive.value)
        yield step(
            rf"Equation~\eqref{{motion}} reads $\dot{{@d}} = @A @d{' + @u' * driven}$, with",
            *map(sheet.short, [sheet.drift, *[sheet.drive] * driven]),
            key="drift",
        )


def as_typed(sheet: Sheet, form: LindbladForm) -> Iterator[Step]:
    """The Langevin equations, and the correlations of their inputs."""
    assert form.typed is not None
    rates = [notation(Notation(f"d{x}/dt", r"\partial_t %s", x), collected(y)) for x, y in form.typed.rates]
    yield step("The Langevin equations are", *rates, key="model")
    if form.ports:
        values = [("N", x.name, x.occupation) for x in form.ports]
        values += [("M", x.name, x.squeezing) for x in form.ports if x.squeezing != 0]
        yield step(
            r"""An input field $@y$ has $[@y(t), @y^\dagger(t')] = \delta(t - t')$,
            $\langle @y^\dagger(t) @y(t')\rangle = @N \delta(t - t')$ and
            $\langle @y(t) @y(t')\rangle = @M \delta(t - t')$, where $@M$ is zero unless it is listed:""",
            *(_of_input(sheet, *line) for line in values),
        )
    if form.typed.spectra:
        spectra = form.typed.spectra.xreplace({FREQUENCY: frequency_symbol(sheet.shown, sheet.taken)})
        lines = (_of_input(sheet, "S", x.name, spectrum) for x, spectrum in spectra)
        yield step("The real noise has zero mean and the symmetrised spectrum", *lines, key="spectra")


def _of_input(sheet: Sheet, letter: str, name: str, value: sp.Expr) -> Shown:
    symbol = sheet.symbol(letter)
    return notation(Notation(f"{symbol}[{name}]", "{%s}_{%s}", symbol, sp.Symbol(name)), value)


def _by_langevin(sheet: Sheet, form: LindbladForm, basis: Basis | None) -> Iterator[Step]:
    """The drift is the Jacobian of the equations in the quadratures, and the noise that in the inputs."""
    assert form.typed is not None
    x = [sp.Symbol(f"<{name}>", real=True) for name in sheet.indices]
    filters = [name for name in form.variables if isinstance(name, NoiseVariable)]
    fields, size = [port.name for port in form.ports], len(x) - len(filters)
    names = quadrature_names(fields, [noise.name for noise, _ in form.typed.spectra])
    y = [sp.Dummy(real=True) for _ in names]
    symbols = dict(zip(quadrature_names(form.modes, form.variables) + names, x + y, strict=True))
    rates = _quadrature_rates(form.typed, [*form.modes, *fields], symbols, x)
    derived, weights = rates.xreplace(dict.fromkeys(y, 0)), rates.jacobian(y) if y else sp.zeros(len(x), 0)
    text = r"The inputs have no mean, so Eq.~\eqref{model} gives"
    if form.typed.about:
        point = dict(zip(x, form.typed.about, strict=True))
        rest = 0 * derived if sheet.shown.node.names.mean_field else derived.xreplace(point)
        derived = rest + derived.jacobian(x).xreplace(point) * (sp.Matrix(x) - sp.Matrix(form.typed.about))
        text = r"To first order about the mean field, Eq.~\eqref{model} gives"
    if filters:  # their columns are checked with the noise
        derived += sheet.drift.value[:, size:] * sp.Matrix(x[size:])
        listed = ", ".join(f"$@<{name}>$" for name in filters)
        text = f"We make the coloured noise by filtering white noise through {listed}. {text}"
    yield from _means(sheet, x, derived, text, basis)
    yield from _input_noise(sheet, form, names, weights[:size, :], shown=bool(y) and not basis)


def _input_noise(
    sheet: Sheet, form: LindbladForm, names: list[str], weights: sp.MatrixBase, shown: bool
) -> Iterator[Step]:
    """The diffusion, from the weights of the real inputs in the rows that were typed."""
    assert form.typed is not None
    N = sp.diag(*(port.occupation + sp.S.Half for port in form.ports))
    real, imaginary = (sp.diag(*(parts(port.squeezing)[k] for port in form.ports)) for k in (0, 1))
    of_fields = (N + real).row_join(imaginary).col_join(imaginary.row_join(N - real))
    spectra = sp.diag(of_fields, *(spectrum for _, spectrum in form.typed.spectra)).as_immutable()
    omega, D = frequency_symbol(sheet.shown, sheet.taken), sheet.noise
    G, Q = sheet.name("G", weights.as_immutable()), sheet.name("Q", spectra.xreplace({FREQUENCY: omega}))
    if shown:
        yield step(
            r"The real inputs $@w$ have the spectra $@Q$, and add $@G @w$ to the rates of change, with",
            notation(sheet.symbol("w"), sp.ImmutableMatrix([*map(sp.Symbol, names)])),
            *map(sheet.short, (Q, G)),
        )
    law = r"$\dot{@V} = @A @V + @V @A^T + @D$"
    if (size := weights.rows) < len(sheet.indices):
        A = sheet.drift.value
        inverse = -sp.I * omega * sp.eye(A.rows - size) - A[size:, size:]
        H = sp.eye(size).row_join(A[:size, size:] * inverse.adjugate() / inverse.det())
        filtered = Agree(H * D.value * H.xreplace({omega: -omega}).T, (G * Q * G.T).value)
        text = f"White noise gives these rates the same spectrum $@G @Q @G^T$ if {law}, with"
        yield step(text, filtered, sheet.short(D), key="noise")
    elif shown:
        yield step(f"So {law}, where", sheet.equal(D, G * Q * G.T, sheet.writer.plain(D.value)), key="noise")
    else:
        yield step("", Agree((G * Q * G.T).value, D.value), key="noise")


def _quadrature_rates(
    typed: TypedEquations, modes: list[str], symbols: dict[str, sp.Symbol], rows: list[sp.Symbol]
) -> sp.Matrix:
    """The rates of the ``rows`` in a coherent state, given a symbol for each real quantity by its name."""
    x = [symbols[name] for name in quadrature_names(modes)]
    real = {y: symbol for name, symbol in symbols.items() for y in (Mode(name).a, Mode(name).dag)}
    weyl, found = Weyl(modes, x), sp.zeros(len(rows), 1)
    for pair in typed.rates:
        operator, rate = (weyl.symbol(side.xreplace(real)) for side in pair)
        mean, order = sp.S.Zero, 0
        while rate != 0:  # the average over the vacuum fluctuations is exp(Laplacian/4)
            mean, order = mean + rate, order + 1
            rate = sp.expand(sum(rate.diff(one, 2) for one in x) / (4 * order))
        row = sp.Matrix([operator.diff(one) for one in rows])
        found += row * mean if row == row.conjugate() else row.conjugate() * mean + row * conjugate(mean)
    return found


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
