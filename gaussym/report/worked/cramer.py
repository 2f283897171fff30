"""The steady state: the linear system for the independent entries, its inverse, and the closed form."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from gaussym.algebra.rings.trees import length
from gaussym.algebra.rings.zero import normal
from gaussym.errors import GaussymError, UnstableError
from gaussym.proofs.checks import Agree, Line
from gaussym.proofs.minors import adj, by_traces, det
from gaussym.proofs.steps import Step
from gaussym.proofs.terms import PRODUCT, Operation, Term
from gaussym.report.sections.steady_section import short_state
from gaussym.report.sections.workbench import LONGEST_FORMULA
from gaussym.report.worked.sheet import Sheet, notation, step
from gaussym.result import Formula

Place = tuple[int, int]
_LARGEST_ADJUGATE, _LARGEST_DETERMINANT, _MOST_EQUATIONS = 4, 10, 21
_APPLIED = Operation(r"(%s)\,%s", lambda left, right: left * right, PRODUCT)


class _System(NamedTuple):
    """M s = b for the entries s at ``places``; ``ansatz`` is the covariance in their names."""

    places: list[Place]
    ansatz: sp.ImmutableMatrix
    M: Term
    b: Term


def _ansatz(sheet: Sheet) -> tuple[list[Place], sp.ImmutableMatrix]:
    """The coarsest pattern of zeros and of entries equal up to sign that the equation preserves.

    Starting from zero, entries are told apart as soon as their equations differ.
    """
    size = len(sheet.indices)
    ansatz = sp.zeros(size)
    while True:
        image = sheet.residual(sheet.lettered, ansatz, sheet.noise.value).expand()
        finer, places, seen = sp.zeros(size), [], {(sp.S.Zero, sp.S.Zero): sp.S.Zero}
        for i, j in combinations_with_replacement(range(size), 2):
            mark = ansatz[i, j], image[i, j]
            if mark not in seen or size == 2:
                places.append((i, j))
                seen[-mark[0], -mark[1]], seen[mark] = -sheet.entry("S", i, j), sheet.entry("S", i, j)
            finer[i, j] = finer[j, i] = seen[mark]
        if finer == ansatz:
            return places, sp.ImmutableMatrix(ansatz)
        ansatz = finer


def reduction(sheet: Sheet) -> Iterator[Step]:
    """The matrix equation as a linear system for the independent entries."""
    places, ansatz = _ansatz(sheet)
    residual = sheet.residual(sheet.drift, sheet.name("S", ansatz), sheet.noise)
    name = "Stein" if sheet.discrete else "Lyapunov"
    yield step(
        rf"By Eqs.~\eqref{{drift}} and~\eqref{{noise}}, a steady covariance $@S$ solves the {name} equation",
        notation(residual, sp.S.Zero),
        key="steady",
    )
    if not places:
        yield step("There is no noise, so $@S = 0$ solves it.", Agree(residual.value, ansatz))
        return
    unknown = sp.Matrix([ansatz[place] for place in places])
    image = sheet.residual(sheet.lettered, ansatz, 0 * ansatz)
    sign = -1 if sheet.discrete else 1
    M = sheet.name("M", sheet.writer.plain(sp.Matrix([sign * image[x] for x in places]).jacobian(unknown)))
    b = sheet.name(
        "b_0" if "b" in sheet.taken else "b", sp.Matrix([-sign * sheet.noise.value[x] for x in places])
    )
    sheet.kept["system"] = _System(places, ansatz, M, b)
    # Every entry of the matrix equation is one of the rows, or vanishes.
    rows = dict(zip(unknown, sign * (M.value * unknown - b.value), strict=True))
    complete = Agree(residual.value, ansatz.xreplace(rows), given=dict(sheet.given))
    if 2 * len(places) < ansatz.rows * (ansatz.rows + 1):
        text = r"The symmetries of the model let Eq.~\eqref{steady} close on matrices of the form"
        yield step(text, notation(sheet.symbol("S"), ansatz))
    text = rf"""For the {len(places)} independent entr{"ies" if len(places) > 1 else "y"} of the symmetric
        matrix $@S$, collected in $@s$, Eq.~\eqref{{steady}} is a linear system $@M @s = @{{{b.name}}}$"""
    if len(places) <= _LARGEST_ADJUGATE:
        lines: list[Line] = [notation(sheet.symbol("s"), unknown), sheet.equal(M, M.value), sheet.short(b)]
        yield step(text + ", with", *lines, complete, key="system")
    elif len(places) <= _MOST_EQUATIONS:
        equations = map(notation, M.value * unknown, sheet.writer.plain(b.value))
        yield step(text + ". Its rows are", *equations, complete, key="system")
    else:
        yield step(text + ", with one row for each of these entries.", complete)


def inverse(sheet: Sheet) -> Iterator[Step]:
    """The factored determinant and the adjugate."""
    if "system" not in sheet.kept:
        return
    M = sheet.kept["system"].M
    size = M.value.rows
    if size <= _LARGEST_DETERMINANT and sheet.size <= sheet.largest:
        value = (-1) ** size * by_traces(M.value)[-1]
        if length(value) <= 12 * LONGEST_FORMULA:
            lines = sheet.write([Formula(sheet.symbol("M"), value)])
            names = sheet.new_names(lines)
            yield step("The determinant is", sheet.equal(det(M), lines[0].value), key="determinant")
            yield from names
            if value == 0:
                yield step("So the solution, if there is one, is not unique.")
                return
    if 1 < size <= _LARGEST_ADJUGATE:
        short = sheet.writer.plain(adj(M).value)
        product = Agree(M.value * short, det(M).value * sp.eye(size))
        yield step("The adjugate is", sheet.equal(adj(M), short), product, key="adjugate")
    elif size > 1:
        yield step(
            rf"""The adjugate $\operatorname{{adj}} @M$ consists of the signed minors of order {size - 1} of
            $@M$, which we keep under that name."""
        )


def closed_form(sheet: Sheet) -> Iterator[Step]:
    """The covariance by Cramer's rule, and written out where that is short."""
    if sheet.is_numeric and sheet.model.stability() is sp.false:
        raise UnstableError("the drift is unstable at the values of the definitions")
    sheet.shown.steady_state()
    state = short_state(sheet)
    if isinstance(state, GaussymError):
        raise state
    if "system" not in sheet.kept:
        return
    places, _, M, b = sheet.kept["system"]
    rule = _APPLIED(adj(M), b) / det(M)
    cramer = r"Where $\det @M \neq 0$, Cramer's rule gives"
    if state is None:
        yield step(cramer, notation(sheet.symbol("s"), rule), key="cramer")
        yield step("Multiplied out, these entries would fill pages, so we keep them in this form.")
        return
    S = sheet.solve(sheet.drift.value, sheet.noise.value)
    entries = sheet.name("s", sp.Matrix([S[place] for place in places]))
    solves = Agree(sheet.residual(sheet.drift.value, S, sheet.noise.value), 0 * S)
    if len(places) <= _LARGEST_ADJUGATE:
        yield step(cramer, sheet.equal(entries, rule), solves, key="cramer")
    else:
        rows = Agree(M.value * entries.value, b.value, given=dict(sheet.given))
        yield step(cramer, notation(sheet.symbol("s"), rule), rows, solves, key="cramer")
    # The short form that told us it fits serves again, unless it is rounded.
    letter = sheet.symbol("S").name
    lines = [x for x in state if str(getattr(x.label, "values", [x.label])[0]).split("[")[0] == letter]
    exact = not any(line.value.has(sp.Float) for line in state)
    yield from covariance(sheet, S, "covariance", "Written out, the covariance is", lines * exact)


def covariance(
    sheet: Sheet, S: sp.ImmutableMatrix, key: str, text: str, lines: Sequence[Formula] = ()
) -> Iterator[Step]:
    """A covariance in short form."""
    values = {sheet.entry("S", i, j): S[i, j] for i in range(S.rows) for j in range(S.rows)}
    lines = lines or sheet.write([Formula(sheet.symbol("S"), S)])
    yield from sheet.written(lines, values | {sheet.symbol("S"): S}, key, text)


def mean(sheet: Sheet) -> Iterator[Step]:
    """The fixed point of the mean."""
    if not any(sheet.drive.value):
        yield step("Without a drive, the steady mean is zero.")
        return
    relaxing = sheet.identity - sheet.drift if sheet.discrete else sheet.drift
    rule = (relaxing**-1 if sheet.discrete else -(relaxing**-1)) * sheet.drive
    yield step("The mean is left in place at", notation(sheet.symbol("d"), rule), key="fixed-point")
    if sheet.size <= sheet.largest:
        d = sheet.shown.fixed_point().applyfunc(normal)
        moved = sheet.drift.value * d + sheet.drive.value
        values = {sheet.entry("d", i): x for i, x in enumerate(d)} | {sheet.symbol("d"): d}
        yield step("", Agree(moved, d if sheet.discrete else 0 * d))
        yield from sheet.written(sheet.write([Formula(sheet.symbol("d"), d)]), values, "mean", "which is")
