"""The report's section in the operators that suit a model: its smaller drift, eigenvalues and moments."""

import sympy as sp

from gaussym.algebra.rings.trees import SIGN
from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.report.sections.basis import Basis, Moment, eigenvalues
from gaussym.report.sections.steady_section import short_state
from gaussym.report.sections.workbench import (
    LONGEST_FORMULA,
    LONGEST_SECTION,
    SMALL_DRIFT,
    Workbench,
    total_length,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item


def eigenvalue_lines(work: Workbench, basis: Basis, letter: sp.Symbol) -> list[Formula]:
    """Each eigenvalue, or pair of them, that needs at most one square root."""
    found = [x for factor in basis.factors if (x := eigenvalues(*factor))]
    lines = []
    for k, (centre, square) in enumerate(found, 1):
        index = [str(k)] * (len(basis.factors) > 1) + ["±"] * (square != 0)
        written = ",".join(index)
        label = Notation(f"{letter}_{written}", "{%s}_{" + written.replace("±", r"\pm") + "}", letter)
        scale, radicand = work.writer.plain(square).as_content_primitive()
        root = sp.Mul(SIGN, sp.sqrt(scale), sp.Pow(radicand, sp.S.Half, evaluate=radicand.is_number))
        lines.append(Formula(label if index else letter, work.short_complex(centre) + root))
    return lines


def moment_label(moment: Moment) -> Notation:
    """A moment as the left side of an equation."""
    return Notation(str(moment), moment.typeset % " ".join(["%s"] * len(moment.args)), *moment.args)


def all_short(work: Workbench, formulas: list[Formula]) -> list[Formula]:
    """The short forms of some moments; none if they would fill pages."""
    if total_length(formulas) > 2 * LONGEST_SECTION:
        return []
    lines = [x for x in work.within(formulas, 2 * LONGEST_FORMULA) if isinstance(x, Formula)]
    return lines if len(lines) == len(formulas) else []


def in_basis(work: Workbench) -> list[Item]:
    """Nothing if the quadratures are as good as any operators."""
    if (basis := work.basis) is None:
        return []
    name, matrix = basis.matrix()
    xi, letter, symbol = map(work.symbol, ("xi", "Lambda", name))
    drift = -sp.I * symbol if name == "H_eff" else symbol
    items: list[Item] = [Formula(*pair) for pair in basis.normal_modes]
    items += [
        Phrase.of("The operators %s have the drift %s, with the eigenvalues %s.", xi, drift, letter),
        Formula(xi, sp.ImmutableMatrix([basis.operators[k] for k in basis.kept])),
        Formula(symbol, matrix.applyfunc(work.short_complex)),
    ]
    if work.size > SMALL_DRIFT:
        return items
    items += [
        x for x in eigenvalue_lines(work, basis, letter) if sp.count_ops(x.value) <= LONGEST_FORMULA / 4
    ]
    if not all(eigenvalues(*x) for x in basis.factors):
        items.append("Eigenvalues that are roots of a cubic or of a higher polynomial are not listed.")
    if isinstance(short_state(work), list) and not work.is_numeric:
        values = basis.values(work.shown.device.steady_state().covariance)
        listed = [x for x, value in values.items() if value != 0 and basis.is_listed(x)]
        if lines := all_short(work, [Formula(moment_label(basis.moments[x]), values[x]) for x in listed]):
            items += ["Where the drift is stable, the steady fluctuations have the moments", *lines]
    return items
