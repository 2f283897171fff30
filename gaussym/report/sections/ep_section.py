"""Exceptional points as they are reported: equations, exclusions, eigenvalues and stability."""

from collections.abc import Sequence
from itertools import product

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Heading, Phrase
from gaussym.errors import GaussymError, InputError, TooLargeError
from gaussym.matrices.exceptional.splitting import Splitting
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.report.sections.workbench import (
    LONGEST_FORMULA,
    LONGEST_SECTION,
    SMALL_DRIFT,
    Workbench,
    reason,
    total_length,
)
from gaussym.result import Formula
from gaussym.typesetting.layout import Item
from gaussym.typesetting.ordering import paired

_ONE_LINE = 26.0
# A case distinction in names that are really numbers says little, so it gets little time.
EFFORT_IN_NAMES = 0.15
_INDEPENDENT = (
    "The names of the definitions count as independent parameters here, so at their values a case may be "
    "empty."
)


def stratum_lines(stratum: Stratum) -> list[Formula]:
    """The lines for one stratum; the first has a heading."""
    sizes = ", ".join(map(str, stratum.blocks))
    title = f"order {stratum.order}, Jordan block{'s' * (len(stratum.blocks) > 1)} {sizes}"
    heading = Heading(title + " (no point found; may be empty)" * (stratum.example is None))
    clauses = sp.And.make_args(stratum.condition)
    equations = [clause for clause in clauses if clause.has(sp.Eq)]
    others = [clause for clause in clauses if clause not in equations]
    if equations and others and length(stratum.condition) > _ONE_LINE:
        lines = [Formula(heading, sp.And(*equations)), Formula("provided that", sp.And(*others))]
    else:
        lines = [Formula(heading, stratum.condition)]
    values = stratum.eigenvalues
    label = "coalescing eigenvalue" + "s" * (len(values) > 1)
    if any(_may_divide_by_zero(value) for value in values):
        label += ", where the denominator is not zero"
    lines += [Formula(label, _listed(values))] if values else []
    if stratum.stable in (sp.true, sp.false):
        return [*lines, Formula("stable", Str("throughout" if stratum.stable else "nowhere"))]
    return [*lines, Formula("stable where", stratum.stable)]


def splitting_lines(found: Splitting, stratum: Stratum | None = None) -> list[Formula]:
    """The branches that leave one eigenvalue, and their condition unless it is the stratum's own."""
    start = found.eigenvalue
    if not found.coefficients:
        return [Formula(Phrase.of("a step %s does not split the eigenvalue", found.step), start)]
    branches = [start + found.shift + c * found.step**found.exponent for c in found.coefficients]
    lines = [Formula(Phrase.of("after a step %s, to leading order", found.step), _listed(branches))]
    if stratum is None:
        return [*lines, Formula("holds where", found.condition)]
    more = set(sp.And.make_args(found.condition)) - {sp.true, *sp.And.make_args(stratum.condition)}
    return [*lines, Formula("if also", sp.And(*more))] if more else lines


def _listed(values: Sequence[sp.Expr]) -> sp.Basic:
    merged = [value for value, _ in paired(values)]
    return merged[0] if len(merged) == 1 else sp.Tuple(*merged)


def _may_divide_by_zero(value: sp.Expr) -> bool:
    return any(power.exp.is_negative and not power.base.is_nonzero for power in value.atoms(sp.Pow))


def exceptional_points(work: Workbench) -> list[Item]:
    if work.is_numeric and all(block.size == 1 for block in work.model.jordan_blocks()):
        return ["At the values of the definitions, the drift is diagonalisable."]
    if not work.is_numeric:
        work.check_size(SMALL_DRIFT, "the exceptional points", "exceptional_points")
    try:
        effort = work.leeway if work.insist or work.judged is work.model else EFFORT_IN_NAMES
        strata = work.judged.exceptional_points(effort=effort).strata
    except TooLargeError:
        hint = "" if work.insist else ", or insist with --only exceptional_points"
        raise TooLargeError(
            f"the case distinction outgrows its limit. Give {work.which} parameters values (name=value){hint}"
        ) from None
    items: list[Item] = [_INDEPENDENT] if strata and work.judged is not work.model else []
    for count, stratum in enumerate(strata):
        if total_length([*items, *work.needed(items)]) > LONGEST_SECTION and not work.insist:
            return [*items, f"{len(strata) - count} more are listed with --only exceptional_points."]
        lines, remarks = stratum_lines(stratum), []
        for parameter, k in product(work.moved, range(len(stratum.eigenvalues))):
            try:
                _check_direct(work, parameter)
                more = splitting_lines(stratum.splitting(parameter, eigenvalue=k), stratum)
            except GaussymError as problem:
                remarks.append(f"The splitting with {parameter} was not derived: {reason(problem)}")
            else:
                lines += more if more[0] not in lines else []
        items += [*work.within(lines, LONGEST_FORMULA, "model.exceptional_points()"), *remarks]
    if not items and work.model.drift.free_symbols:
        return ["There are none: the drift is diagonalisable for all allowed values."]
    return items or ["The drift is diagonalisable."]


def _check_direct(work: Workbench, parameter: sp.Symbol) -> None:
    """Refuse a step in a parameter that also moves a name, which the formulas hold still."""
    for name, value in work.names.spelled_out().items() if work.names else ():
        if value.has(parameter) and work.shown.drift.has(name):
            raise InputError(f"it acts through the definition {name}; declare {name} as a parameter")
