"""The observables that were asked for: in the moments, and then in the parameters."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import ball, free_inputs, sample_points
from gaussym.algebra.balls.precision import workprec
from gaussym.algebra.rings.trees import replaced
from gaussym.errors import GaussymError, TooLargeError, UndecidedError
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.matrices.implicit.unknowns import unknowns_in
from gaussym.proofs.steps import Step
from gaussym.report.sections.workbench import LONGEST_FORMULA, reason
from gaussym.report.worked.sheet import Labelled, Point, Sheet, escape_words, notation, step
from gaussym.result import Formula
from gaussym.typesetting import quantity_labels


def observables(sheet: Sheet) -> Iterator[Step]:
    """Each closed form is compared with the number that ball arithmetic gets without it."""
    for number, quantity in enumerate(sheet.wanted, 1):
        try:
            yield from list(_observable(sheet, quantity, f"observable-{number}"))
        except GaussymError as problem:
            yield step(escape_words(f"Not derived, {quantity.label}: {reason(problem)}"))


def _observable(sheet: Sheet, quantity: Quantity, key: str) -> Iterator[Step]:
    label: Any = quantity_labels.notation(quantity)
    if type(label) is str:
        label = sp.core.symbol.Str(label)
    in_moments = quantity.plan.in_steady_moments() if unknowns_in([quantity.definition().value]) else None
    if in_moments is not None:
        yield step(r"\par In terms of the steady moments,", notation(label, in_moments), key=f"{key}-moments")
    try:
        sheet.check_size(sheet.largest, "observables", "observables")
        form, meanings = quantity.plan.closed
        (line,) = sheet.within([Formula(label, form.value)], 2 * LONGEST_FORMULA)
        if not isinstance(line, Formula):
            raise TooLargeError("its closed form would fill pages")
    except TooLargeError:
        if in_moments is None:
            raise
        return
    names = sheet.new_names([line])
    point = _point(sheet, quantity)
    number = (quantity.subs(point) if point else quantity).plan.numbers()
    spelled = spelled_out(sheet.names.meanings if sheet.names else meanings)
    given = {name: replaced(value, spelled) for name, value in sheet.given.items()} | spelled
    text = "Inserting them gives" if in_moments is not None else r"\par Where the drift is stable,"
    yield step(text, Labelled(label, number, line.value, given=given, cases=[point]), key=key)
    yield from names
    known = sp.And(sheet.model.domain, sheet.shown.domain, sheet.shown.stability())
    if more := set(sp.And.make_args(form.condition)) - {sp.true, *sp.And.make_args(known)}:
        yield step("provided that", notation(None, sp.And(*more)))


def _point(sheet: Sheet, quantity: Quantity) -> Point:
    form = quantity.definition()
    names = free_inputs([*sheet.model.node.matrices(), *quantity.parameters.values()])
    with workprec(256):
        for point in sample_points(names, 200):
            if ball(form.domain & form.condition, point) is True:
                return point
    raise UndecidedError("no stable point was found at which to check it")
