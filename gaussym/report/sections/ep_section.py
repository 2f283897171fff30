"""The report's section on exceptional points: the strata, what they leave, and isolated points."""

from dataclasses import replace
from itertools import product

import sympy as sp

from gaussym.algebra.balls.enclosing import free_inputs
from gaussym.errors import GaussymError, InputError
from gaussym.gaussian.protocol.model_names import spelled_out
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.exceptional.isolated import isolated_points
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.report.sections import ep_lines
from gaussym.report.sections.workbench import (
    LONGEST_FORMULA,
    LONGEST_SECTION,
    SMALL_DRIFT,
    LeftOut,
    Workbench,
    reason,
    total_length,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.numerals import DIGITS, Numerals

# A case distinction gets little time if it would fill pages, has many parameters, or is in names that are
# really numbers.
_LITTLE_EFFORT, _MOST_PARAMETERS = 0.15, 7
_INDEPENDENT = (
    "The names of the definitions count as independent parameters here, so at their values a case may be "
    "empty."
)
_SOURCE = "model.exceptional_points()"
_ROUNDED = f"Isolated points are rounded to {DIGITS} digits here; {_SOURCE}.points has more."


def drift_letter(work: Workbench) -> sp.Symbol:
    """The drift's name in a report."""
    return work.symbol("X" if work.model.discrete else "A")


def exceptional_set(work: Workbench) -> ExceptionalSet:
    """The set, with the effort that suits a report."""
    few = len(free_inputs([work.model.drift])) <= _MOST_PARAMETERS
    worthwhile = work.is_numeric or (work.judged is work.model and few and work.size <= SMALL_DRIFT)
    effort = work.leeway if work.insist or worthwhile else _LITTLE_EFFORT
    return work.judged.exceptional_points(effort=effort, order=work.order)


def isolated(work: Workbench) -> list[Item]:
    """The isolated points in decimals, or why they are missing."""
    model, numerals = work.model, Numerals()
    many = len(free_inputs([model.drift])) > 2
    if many and work.judged is not model:
        return []
    try:
        if many:
            points = exceptional_set(work).points
        else:
            points = isolated_points(
                model.node.uncoloured.drift, model.domain, discrete=model.discrete, effort=work.leeway
            )
    except InputError:  # there is no parameter or every point is exceptional, as the strata say
        return []
    except GaussymError as problem:
        return [] if many else [f"Isolated points were not listed: {reason(problem)}"]
    points = tuple(replace(x, blocks=work.basis.jordan_sizes(x.blocks)) if work.basis else x for x in points)
    lines = [line for x in points if work.order in (None, x.order) for line in ep_lines.point_lines(x)]
    return [
        Formula(label, value.xreplace({x: numerals.decimals(x) for x in value.atoms(sp.Float)}))
        for label, value in lines
    ]


def exceptional_points(work: Workbench) -> list[Item]:
    if work.is_numeric and all(block.size == 1 for block in work.model.jordan_blocks()):
        return ["At the values of the definitions, the drift is diagonalisable."]
    found = exceptional_set(work)
    if not found.strata:
        if work.order:
            return [f"There are none of order {work.order}."]
        if work.model.drift.free_symbols:
            return ["There are none: the drift is diagonalisable for all allowed values."]
        return ["The drift is diagonalisable."]
    items: list[Item] = [_INDEPENDENT] if work.judged is not work.model else []
    for count, stratum in enumerate(found.resolved):
        if total_length([*items, *work.needed(items)]) > LONGEST_SECTION and not work.insist:
            items.append(f"{len(found.resolved) - count} more are listed with --only exceptional_points.")
            break
        items += _stratum(work, stratum)
    if found.unclassified is not None:
        items += ep_lines.unclassified_lines(found, drift_letter(work))
        items.append(LeftOut("explicit equations for all exceptional points"))
    points = isolated(work)
    return [*items, *points, *[_ROUNDED] * any(isinstance(x, Formula) for x in points)]


def _stratum(work: Workbench, stratum: Stratum) -> list[Item]:
    lines, remarks = ep_lines.stratum_lines(stratum, drift_letter(work)), []
    if work.basis and (sizes := work.basis.jordan_sizes(stratum.blocks)) != stratum.blocks:
        lines[0] = ep_lines.stratum_lines(replace(stratum, blocks=sizes), drift_letter(work))[0]
    for parameter, k in product(work.moved, range(len(stratum.eigenvalues))):
        try:
            _check_direct(work, parameter)
            found = stratum.splitting(parameter, eigenvalue=k, terms=work.terms)
        except GaussymError as problem:
            remarks.append(f"The splitting with {parameter} was not derived: {reason(problem)}")
        else:
            more = ep_lines.splitting_lines(found, stratum)
            lines += more if more[0] not in lines else []
    items = [*lines] if stratum.implicit else work.within(lines, LONGEST_FORMULA)
    solved = work.within(ep_lines.solved_lines(stratum), LONGEST_FORMULA)
    if solved and all(isinstance(line, Formula) for line in solved):
        items += solved
    elif stratum.implicit and stratum.parametrisation:
        remarks.append(LeftOut("a parametrisation of exceptional points"))
    return [*items, *remarks]


def _check_direct(work: Workbench, parameter: sp.Symbol) -> None:
    """Refuse a step in a parameter that also moves a name, which the formulas hold still."""
    for name, value in spelled_out(work.names.meanings).items() if work.names else ():
        if value.has(parameter) and work.shown.drift.has(name):
            raise InputError(f"it acts through the definition {name}; declare {name} as a parameter")
