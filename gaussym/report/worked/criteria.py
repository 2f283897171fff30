"""Stability from the characteristic polynomial, by the criteria of Routh and Hurwitz, or of Jury."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import sympy as sp

from gaussym.algebra.rings.trees import SIGN, length
from gaussym.algebra.rings.zero import normal
from gaussym.algebra.shortening.labels import Notation
from gaussym.proofs.checks import Agree
from gaussym.proofs.minors import by_traces, det
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import Term, matrix, named, term
from gaussym.report.sections.workbench import LONGEST_FORMULA
from gaussym.report.worked.sheet import Sampled, Sheet, Unseen, notation, step
from gaussym.result import Formula


def characteristic_polynomial(sheet: Sheet) -> Iterator[Step]:
    """The coefficients of the characteristic polynomial, under the names of `Sheet.coefficients`."""
    size, z = len(sheet.coefficients) - 1, sheet.symbol("z")
    c = sheet.coefficients
    powers = [term(z ** (size - k)) for k in range(size)]
    polynomial = sum((x * power for x, power in zip(c[1:], powers[1:], strict=False)), powers[0]) + c[-1]
    text = "The drift has the characteristic polynomial"
    if sheet.shown.node.evolves:
        text = "The multipliers are the eigenvalues of $@X$, and so the roots of"
    if not sheet.has_formulas:
        yield step(text, notation(r"\det(@z @I - @X)", polynomial), key="polynomial")
        return
    left = det(z * sheet.identity - sheet.drift)
    values = by_traces(sheet.drift.value) if size <= 8 or sheet.size <= sheet.largest else []
    if not values or sum(map(length, values)) > 3 * LONGEST_FORMULA:
        yield step(text, notation(left, polynomial), key="polynomial")
        yield step("Its coefficients are long sums of principal minors, and we keep them under these names.")
        return
    sheet.given |= {x: sheet.writer.plain(value) for x, value in zip(c[1:], values[1:], strict=True)}
    yield step(text, sheet.equal(left, polynomial), key="polynomial")
    yield step("with the coefficients", *(notation(x, sheet.given[x]) for x in c[1:]), key="coefficients")


def criterion(sheet: Sheet) -> Iterator[Step]:
    """The inequalities in those names, and then in the parameters."""
    c, size = sheet.coefficients, len(sheet.coefficients) - 1
    if size == 2 and not sheet.shown.node.evolves and c[1] in sheet.given:
        centre, square = (
            sheet.writer.plain(normal(x.xreplace(sheet.given))) for x in (-c[1] / 2, c[1] ** 2 / 4 - c[2])
        )
        if length(square) <= LONGEST_FORMULA / 4:
            root = centre + sp.sqrt(square)
            solves = Agree(root**2 + c[1] * root + c[2], sp.S.Zero, given=dict(sheet.given))
            label = Notation(f"{sheet.eigenvalue}_±", r"{%s}_\pm", sheet.eigenvalue)
            yield step(
                "Its roots are", notation(label, centre + SIGN * sp.sqrt(square)), solves, key="eigenvalues"
            )
    if size == 2 and not sheet.discrete and all(sheet.given.get(x, x).is_positive for x in c):
        text = "Both coefficients are positive, so every state relaxes."
        yield step(text, Unseen(sp.true, sheet.shown.stability(), cases=sheet.points()))
        return
    if sheet.discrete:
        w = sp.Dummy("w")
        moved = sum(x * (1 + w) ** (size - k) * (1 - w) ** k for k, x in enumerate(c))
        c = sp.Poly(moved, w).all_coeffs()
        text = r"""Every state relaxes if all roots of Eq.~\eqref{polynomial} lie inside the unit circle. The
            map $@z = (1 + @w)/(1 - @w)$ takes its inside to the left half plane, and so yields Jury's
            conditions"""
    else:
        text = r"""Every state relaxes if all roots of Eq.~\eqref{polynomial} have a negative real part.
            By the Routh--Hurwitz criterion in the form of Li\'enard and Chipart, this means"""
    positive = [term(x) for x in c if x != 1]
    minors = [_minor(sheet, c, order) for order in range(3 - size % 2, size, 2)]
    condition = reduce(and_, [x > 0 for x in [*positive, *(named(name, x) for name, x in minors)]])
    yield step(text, notation(None, condition), key="criterion")
    if minors:
        entries = r"the coefficient of $@w^{%d - 2j + i}$" % size if sheet.discrete else ""  # noqa: UP031
        entries = (
            entries or rf"$@{{{c[1].name.split('_')[0]}}}_{{2j - i}}$, counting the leading 1 as number zero"
        )
        yield step(
            rf"Here $@h_k$ is the determinant of order $k$ whose entry $(i, j)$ is {entries}. In particular,",
            notation(minors[0][0], sp.expand(minors[0][1].value)),
        )
    if sheet.coefficients[1] in sheet.given and sheet.size <= sheet.largest:
        cited = r"With Eq.~\eqref{coefficients}, "
        yield from in_parameters(sheet, condition, cited + "these conditions", cited + "this becomes")
    yield from at_the_values(sheet)


def at_the_values(sheet: Sheet) -> Iterator[Step]:
    """The verdict on a laboratory model whose drift has no parameter."""
    if sheet.is_numeric:
        verdict = "fail" if sheet.model.stability() is sp.false else "hold"
        yield step(f"At the values of the definitions, these conditions {verdict}.")


def _minor(sheet: Sheet, c: list[sp.Expr], order: int) -> tuple[sp.Symbol, Term]:
    places = [[2 * j - i + 1 for j in range(order)] for i in range(order)]
    rows = [[c[k] if 0 <= k < len(c) else 0 for k in row] for row in places]
    return sheet.symbol(f"h_{order}"), det(matrix(rows))


def in_parameters(sheet: Sheet, condition: Term, subject: str, text: str) -> Iterator[Step]:
    """The model's stability condition, compared with one that was derived. The words lead up to it."""
    stable = sheet.shown.stability()
    (line,) = sheet.within([Formula("stable where", stable)], 2 * LONGEST_FORMULA)
    if not isinstance(line, Formula):
        return
    names = sheet.new_names([line])
    cited = named(r"\text{Eq.~\eqref{criterion}}", condition)
    chain = Sampled(cited, line.value, given=dict(sheet.given), cases=sheet.points())
    if stable in (sp.true, sp.false):
        verdict = "hold" if stable else "fail"
        verdict += " for all allowed values" * bool(sheet.shown.parameters)
        check = Unseen(*chain.sides, given=chain.given, cases=chain.cases)
        yield step(f"{subject} {verdict}.", check)
    else:
        yield step(text, chain, key="stable")
        yield from names
