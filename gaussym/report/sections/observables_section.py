"""The section on the observables that were asked for."""

import sympy as sp

from gaussym.algebra.rings.trees import substitute
from gaussym.errors import GaussymError, TooLargeError
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.gaussian.quantities.over_interval import defining_lines
from gaussym.gaussian.quantities.quantity import Quantity
from gaussym.report.sections.time_section import ESTIMATES
from gaussym.report.sections.workbench import LONGEST_SECTION, Workbench, reason
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, rounded
from gaussym.typesetting.quantity_labels import by_sites, notation


def observables(work: Workbench) -> list[Item]:
    lines, remarks = list[Formula](), list[Item]()
    moments: dict[sp.Expr, sp.Symbol] = {}  # a quantity numbers its own within its reduced state
    for quantity in work.wanted:
        label = notation(quantity)
        try:
            lines += by_sites(quantity, _observable(work, label, quantity, moments, remarks))
        except GaussymError as problem:
            remarks.append(f"Not derived, {label}: {reason(problem)}")
    lines, inexact = rounded([*lines, *(Formula(name, moment) for moment, name in moments.items())])
    steady = [str(notation(x)) for x in work.wanted if x.plan.needs_state]
    if 0 < len(steady) < len(work.wanted) and not work.model.node.timing:
        remarks.append(f"Taken in the steady state, where the drift is stable: {', '.join(steady)}.")
    estimated = work.model.node.varies and work.model.node.accuracy is Accuracy.ESTIMATED
    state = "state" if work.model.node.timing else "steady state"
    roots = sum(name.name.startswith("mu") for name in moments.values())
    return [
        *work.within(lines, LONGEST_SECTION),
        *[f"The numbered quantities after the results are moments of the {state}."] * (len(moments) > roots),
        *["The numbered μ are the eigenvalues of the drift, in no order."] * bool(roots),
        *[ROUNDED] * inexact,
        *[ESTIMATES] * (estimated and any(x.plan.is_decimal for x in work.wanted)),
        *dict.fromkeys(remarks),
    ]


def _observable(
    work: Workbench, label: str, quantity: Quantity, moments: dict[sp.Expr, sp.Symbol], remarks: list[Item]
) -> list[Formula]:
    """Its closed form or, where that is out of reach, its formula in the entries of S and d."""
    try:
        solved = work.model.node.frame or not work.model.node.varies
        if quantity.plan.needs_state and not quantity.plan.recipe.is_numeric and solved:
            work.check_size(work.largest, "observables", "observables")
        form, _ = quantity.plan.closed
    except TooLargeError:
        if (value := quantity.plan.in_steady_moments()) is None:
            raise
        remarks.append("Here S is the steady covariance, and d the steady mean.")
        return [Formula(label, value)]
    names = {
        name: moments.setdefault(part, work.symbol(f"{'V' if name.is_real else 'mu'}_{len(moments) + 1}"))
        for name, part in form.parts
    }
    lines = [Formula(label, substitute(form.outline, names) if names else form.value), *defining_lines(form)]
    if form.condition is not sp.true:
        stable = (
            work.shown.stability() if quantity.plan.needs_state and not work.model.node.timing else sp.true
        )
        known = sp.And(work.model.domain, work.shown.domain, stable)
        if more := set(sp.And.make_args(form.condition)) - set(sp.And.make_args(known)):
            lines.append(Formula("provided that", sp.And(*more)))
    return lines
