"""The sections on a generator with a time: its state then, the channel of a period, and its average."""

from typing import Any

import sympy as sp

from gaussym.algebra.shortening.labels import Notation, Phrase
from gaussym.errors import TooLargeError
from gaussym.report.sections.workbench import LONGEST_SECTION, SMALL_DRIFT, Workbench
from gaussym.result import Formula
from gaussym.typesetting.layout import Item


def timing_lines(work: Workbench) -> list[Item]:
    """The time, the period and the initial moments."""
    if (timing := work.shown._timing) is None:
        return []
    items: list[Item] = [Phrase.of("The time is %s.", timing.now)]
    if timing.period is not None:
        items.append(Formula("period", timing.period))
    if timing.initial:
        mean, covariance, _ = timing.initial
        items += [Formula("initial mean", mean if any(mean) else sp.S.Zero)]
        items += [Formula("initial covariance", covariance)]
    return items


def state_at_time(work: Workbench) -> list[Item]:
    if not work.shown._timing.varying:
        work.check_size(SMALL_DRIFT, "the evolution", "state")
    form, _ = work.model.state()._closed
    mean, covariance = form.value[:, -1], form.value[:, :-1]
    lines = [
        Formula(work.symbol("d"), mean if any(mean) else sp.S.Zero),
        Formula(work.symbol("V"), covariance),
    ]
    return work.within([*lines, Formula("holds where", form.condition)], LONGEST_SECTION, "model.state()")


def one_period(work: Workbench) -> list[Item]:
    channel = _timed(work).floquet()
    X, Y, V = map(work.symbol, "XYV")
    remark = Phrase.of(
        "One period from the time 0 maps the covariance %s to %s. The Floquet multipliers are the eigenvalues "
        "of %s. If all lie inside the unit circle, the fixed point of this map is the periodic steady state.",
        V,
        Notation(f"{X} {V} {X}^T + {Y}", "%s %s {%s}^T + %s", X, V, X, Y),
        X,
    )
    if channel._timing:
        return [remark, "These coefficients give it no closed form; gaussym eval and sweep compute it."]
    lines = [Formula(x if isinstance(x, str) else work.symbol(x.name), y) for x, y in channel.formulas()]
    return [remark, *work.within(lines, LONGEST_SECTION, "model.floquet()")]


def averaged(work: Workbench) -> list[Item]:
    """The mean of each matrix, and what the first order in the period adds to it."""
    model = _timed(work)
    mean, items = model.averaged(), list[Item]()
    try:
        changes = [y - x for x, y in zip(mean._matrices, model.averaged(order=1)._matrices, strict=True)]
    except TooLargeError:
        changes, items = [], ["The first correction is too long to derive."]
    lines = [
        Formula(sp.Symbol(f"{work.symbol(letter)}_{order}"), matrix)
        for order, matrices in enumerate((mean._matrices, changes))
        for letter, matrix in zip("ADu", matrices, strict=False)
        if any(matrix)
    ]
    remark = (
        "This is an approximation for a drive that is fast beside all rates. The index 0 marks the mean over "
        "a period, and 1 the first correction in the period; matrices that vanish are left out."
    )
    return [remark, *work.within(lines, LONGEST_SECTION, "model.averaged(order=1)"), *items]


def _timed(work: Workbench) -> Any:
    return work.shown
