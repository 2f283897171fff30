"""The sections on stability and the steady state, which are shortened together."""

from typing import Any

import sympy as sp

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.algebra.rings.trees import length
from gaussym.errors import GaussymError, TooLargeError, UnstableError
from gaussym.gaussian.baths.bathed import Bathed
from gaussym.gaussian.chains.any_length import any_length
from gaussym.matrices.equations.lyapunov_stein import solve_lyapunov, solve_stein
from gaussym.report.sections.nested_steps import nested_lines
from gaussym.report.sections.workbench import (
    BEST_GAIN,
    LONGEST_FORMULA,
    SMALL_DRIFT,
    LeftOut,
    Workbench,
    total_length,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import ROUNDED, Numerals, rounded

# Terms before shortening, and the length after it.
_MOST_TERMS, _LONGEST_STATE = 6000, 4000
# Shortening a long Hurwitz determinant is slow, and gains little.
_CONDITION_GAIN = 2


def short_state(work: Workbench) -> list[Formula] | GaussymError | None:
    if "state" not in work.kept:
        work.kept["state"] = _derive_short(work)
    return work.kept["state"]


def _derive_short(work: Workbench) -> list[Formula] | GaussymError | None:
    """The stability condition, mean and covariance, shortened together; None if they are too long."""
    model = work.shown
    try:
        if work.size > work.largest or _solve(work).terms > _MOST_TERMS * work.leeway:
            return None
        state = model.device.steady_state()
        mean = state.mean if not state.mean.is_zero_matrix else sp.S.Zero
        formulas = [Formula(work.symbol("d"), mean), Formula(work.symbol("S"), state.covariance)]
        formulas, inexact = rounded(formulas)
        if total_length(formulas) > BEST_GAIN * _LONGEST_STATE * work.leeway:
            return None
        work.outcomes |= {"steady_state": "rounded"} if inexact else {}
        lines = work.write([Formula("stable where", state.condition), *formulas])
    except TooLargeError:
        return None
    except GaussymError as problem:
        return problem
    return lines if total_length([*lines, *work.needed(lines)]) <= _LONGEST_STATE * work.leeway else None


def _solve(work: Workbench, **options: Any) -> Any:
    solve: Any = solve_stein if work.model.discrete else solve_lyapunov
    node = work.shown.node
    return solve(*(node.stationary if isinstance(node, Bathed) else node).matrices()[:2], **options)


def _is_stable(work: Workbench) -> bool:
    """The verdict on a drift of numbers."""
    return work.model.stability() is not sp.false


def stability(work: Workbench) -> list[Item]:
    items = _stability(work)
    if not work.is_numeric:
        return items
    verdict = f"At the values of the definitions, the drift is {'' if _is_stable(work) else 'not '}stable."
    return [verdict] if "stability" in work.outcomes else [*items, verdict]


def _stability(work: Workbench) -> list[Item]:
    if isinstance(state := short_state(work), list):
        return [state[0]]
    if work.size <= work.largest or work.insist:
        condition, longest = work.shown.stability(), 2 * LONGEST_FORMULA
        if length(condition) <= _CONDITION_GAIN * longest * work.leeway:
            (item,) = work.within([Formula("stable where", condition)], longest)
            if isinstance(item, Formula):
                return [item]
    work.outcomes["stability"] = "nested"
    return [LeftOut("the stability conditions")]


def steady_state(work: Workbench) -> list[Item]:
    if work.is_numeric and not _is_stable(work):
        raise UnstableError(
            "the drift is unstable, so there is no steady state; add damping or lower the gain"
        )
    if not work.is_numeric or free_inputs(work.model.node.system.inputs):
        return _steady_formulas(work)
    formulas = state[1:] if isinstance(state := short_state(work), list) else []
    work.outcomes["steady_state"] = "rounded"
    numerals = Numerals()
    moments = work.model.device.steady_state().plan.numbers().applyfunc(numerals.decimals)
    mean, covariance = moments[:, -1], moments[:, :-1]
    lines = [Formula(work.symbol("d"), mean)] * any(mean) + [Formula(work.symbol("S"), covariance)]
    return [*formulas, "At the values of the definitions:", *lines, ROUNDED]


def _steady_formulas(work: Workbench) -> list[Item]:
    if isinstance(state := short_state(work), GaussymError):
        raise state
    if state is not None:
        return [*state[1:], *[ROUNDED] * ("steady_state" in work.outcomes)]
    model = work.shown
    if (not model.drift.free_symbols or work.size <= SMALL_DRIFT) and model.stability() is sp.false:
        model.steady_state()  # raises, and says why
    if isinstance(model.node, Bathed):
        return [LeftOut("the steady state")]
    nested = _solve(work, form="nested")
    work.outcomes["steady_state"] = "nested"
    drift = nested.steps[0].label
    push = sp.MatrixSymbol(work.symbol("delta" if model.discrete else "u").name, drift.rows, 1)
    inverse = sp.Inverse(sp.Identity(drift.rows) - drift) if model.discrete else -sp.Inverse(drift)
    return [
        f"It is given in nested form, {nested.method}.",
        LeftOut("the steady state written out"),
        *nested_lines(nested.steps[2:], work.taken),
        Formula(work.symbol("d"), inverse * push if any(model.displacement) else sp.S.Zero),
    ]


def in_the_size(work: Workbench) -> list[Item]:
    """The formulas of a uniform open chain in its number of sites."""
    found = any_length(work.model)
    remark = (
        f"These hold for all {found.size} from 2 on, with {found.index} from 1 to {found.size}. The gains "
        "hold where the chain is stable, and U is the Chebyshev polynomial of the second kind."
    )
    return [remark, *found.formulas()]
