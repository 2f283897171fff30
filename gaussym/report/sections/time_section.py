"""The sections on a generator with a time: its frame, its state, the channel of a period, and its average."""

from typing import Any

import sympy as sp

from gaussym.algebra.shortening.labels import Phrase
from gaussym.errors import TooLargeError
from gaussym.gaussian.dynamics.base import Model
from gaussym.gaussian.protocol.vocabulary import Accuracy
from gaussym.report.sections.workbench import (
    BEST_GAIN,
    LONGEST_SECTION,
    SMALL_DRIFT,
    LeftOut,
    Workbench,
    total_length,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import Numerals

ESTIMATES = "Numbers that come from integrating over time are estimates, and their digits are not certain."


def timing_lines(work: Workbench) -> list[Item]:
    """The time, the period and the initial moments."""
    if (timing := work.shown.node.timing) is None:
        return []
    items: list[Item] = [Phrase.of("The time is %s.", timing.now)]
    if work.shown.node.varies and timing.now != timing.symbol:
        items.append("The coefficients above are those at that time; the results follow them as they vary.")
    if timing.period is not None:
        items.append(Formula("period", timing.period))
    if timing.initial:
        mean, covariance, _ = timing.initial
        items += [Formula("initial mean", mean if any(mean) else sp.S.Zero)]
        items += [Formula("initial covariance", covariance)]
    return items


def rotating_frame(work: Workbench) -> list[Item]:
    """The frequency of each mode, and the constant matrices."""
    model: Any = work.model
    shown: Any = work.shown if model.node.in_frame("this").names.abbreviation else model
    frame = shown.rotating_frame()
    remark = (
        "The generator is constant in the frame that turns with these frequencies, as a free mode of that "
        "frequency would. Observables, the state in time and channels are in the frame that was typed."
    )
    frequencies, matrices = frame.formulas()[: len(model.modes)], frame.model.formulas()
    lines = [Formula(work.symbol(f"{x}_rot"), work.writer.plain(y)) for x, y in matrices if any(y)]
    return [remark, *frequencies, *lines]


def without_time(work: Workbench, of_drift: bool) -> tuple[Workbench, list[Item]]:
    """The report on the constant model that stands for one that varies, and a line that says which."""
    node = work.model.node
    if not node.varies:
        node.constant("this")
        return work, []
    constant = node.structure("this") if of_drift else node.in_frame("this")
    which = "the channel of one period" if constant.discrete else "the generator in the rotating frame"
    if not (constant.discrete or node.frame):
        which = "the drift alone, in a frame in which it is constant"
    return work.about(Model.of(constant)), [f"This is about {which}."]


def state_at_time(work: Workbench) -> list[Item]:
    node = work.model.node
    if (node.frame or not node.varies) and not node.is_numeric:
        work.check_size(SMALL_DRIFT, "the evolution", "state")
    model: Any = work.model
    form, _ = model.device.state().plan.closed
    if node.accuracy is Accuracy.ESTIMATED and not (node.is_numeric or work.insist):
        raise TooLargeError(
            "one formula for all pulses would take long and fill pages. Give the time a value, or insist "
            "with --only state"
        )
    mean, covariance = form.value[:, -1], form.value[:, :-1]
    lines = [
        Formula(work.symbol("d"), mean if any(mean) else sp.S.Zero),
        Formula(work.symbol("V"), covariance),
    ]
    if model.node.is_numeric:
        numerals = Numerals()
        numbers: list[Item] = [
            Formula(x, y.applyfunc(numerals.decimals) if y.is_Matrix else y) for x, y in lines
        ]
        return numbers + [ESTIMATES] * (node.accuracy is Accuracy.ESTIMATED)
    return _written(work, [*lines, Formula("holds where", form.condition)], "the state in time")


def one_period(work: Workbench) -> list[Item]:
    model: Any = work.shown
    channel = model.floquet()
    if model.node.frame:
        work.check_size(SMALL_DRIFT, "the evolution", "floquet")
    remark = Phrase.of(
        "One period from the time 0 is a channel with the drift %s and the noise %s. The Floquet multipliers "
        "are the eigenvalues of that drift. If all lie inside the unit circle, the steady state of the "
        "channel is the periodic steady state at the time 0.",
        *map(work.symbol, "XY"),
    )
    if channel.node.accuracy is Accuracy.ESTIMATED:
        return [remark, "These coefficients give it no closed form; gaussym eval and sweep compute it."]
    lines = [Formula(x if isinstance(x, str) else work.symbol(x.name), y) for x, y in channel.formulas()]
    return [remark, *_written(work, lines, "the channel of one period")]


def averaged(work: Workbench) -> list[Item]:
    """The mean of each matrix, and what the first order in the period adds to it."""
    model: Any = work.shown
    mean, items = model.averaged(), list[Item]()
    try:
        changes = [
            y - x for x, y in zip(mean.node.matrices(), model.averaged(order=1).node.matrices(), strict=True)
        ]
    except TooLargeError:
        changes, items = [], [LeftOut("the first correction to the averaged generator")]
    lines = [
        Formula(sp.Symbol(f"{work.symbol(letter)}_{order}"), work.writer.plain(matrix))
        for order, matrices in enumerate((mean.node.matrices(), changes))
        for letter, matrix in zip("ADu", matrices, strict=False)
        if any(matrix)
    ]
    remark = (
        "This is an approximation for a drive that is fast beside all rates. The index 0 marks the mean over "
        "a period, and 1 the first correction in the period; matrices that vanish are left out."
    )
    return [remark, *lines, *items]


def _written(work: Workbench, formulas: list[Formula], what: str) -> list[Item]:
    """Short forms, entry by entry, unless they would fill pages."""
    longest = LONGEST_SECTION * work.leeway
    if total_length(formulas) <= BEST_GAIN * longest:
        lines = work.write(formulas)
        if total_length([*lines, *work.needed(lines)]) <= longest:
            return [*lines]
    return [LeftOut(what)]
