"""The lines in which exceptional points are printed: equations, exclusions, eigenvalues and stability."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Heading, Phrase
from gaussym.matrices.exceptional.defective import Defective
from gaussym.matrices.exceptional.exceptional_set import ExceptionalSet
from gaussym.matrices.exceptional.isolated import IsolatedPoint
from gaussym.matrices.exceptional.parametrisation import Parametrisation
from gaussym.matrices.exceptional.splitting import Splitting
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.report.sections.workbench import total_length
from gaussym.result import Formula
from gaussym.typesetting.ordering import paired

_ONE_LINE, _LONGEST_SOLVED = 26.0, 2500
_DRIFT = sp.Symbol("A")


class _Lettered(Defective):
    """For print only: a letter stands for the matrix, and the blocks are left to the heading."""

    @property
    def _qualifier(self) -> str:
        return ""

    def _sympystr(self, printer: Any) -> str:
        return super()._sympystr(printer)[1:-1].replace("(M -", f"({self.args[0]} -")

    def _latex(self, printer: Any) -> str:
        return super()._latex(printer).replace("(M -", f"({printer._print(self.args[0])} -")


def lettered(condition: Boolean, drift: sp.Symbol) -> Boolean:
    """An implicit condition with a letter for its matrix."""
    return condition.xreplace({x: _Lettered(drift, *x.args[1:]) for x in condition.atoms(Defective)})


def letters(drift: sp.Symbol = _DRIFT) -> Formula:
    """What p is in an implicit condition."""
    return Formula(Phrase.of("%s is the characteristic polynomial of the drift", sp.Symbol("p")), drift)


def set_lines(found: ExceptionalSet) -> list[Formula]:
    """The resolved strata, and what they leave."""
    lines = [line for x in found.resolved for line in (*stratum_lines(x), *solved_lines(x))]
    return [*lines, *unclassified_lines(found)] or [Formula("exceptional points", Str("none"))]


def unclassified_lines(found: ExceptionalSet, drift: sp.Symbol = _DRIFT) -> list[Formula]:
    """What the resolved strata may leave out, if anything."""
    if found.unclassified is None:
        return []
    asked = any(x.args[2] for x in found.condition.atoms(Defective))
    heading = Heading(f"not yet classified, any other point{' of this order' * asked} where")
    return [Formula(heading, lettered(found.condition, drift)), letters(drift)]


def short_parametrisation(stratum: Stratum) -> Parametrisation | None:
    """The stratum's parametrisation, if it is shorter than the equations and can be printed."""
    longest = _LONGEST_SOLVED if stratum.implicit else sum(map(length, stratum.equations))
    if longest <= 2 * _ONE_LINE or (found := stratum.parametrisation) is None:
        return None
    return found if total_length(found.formulas()) < min(longest, _LONGEST_SOLVED) else None


def solved_lines(stratum: Stratum) -> list[Formula]:
    """A `short_parametrisation`, with a line that says what runs."""
    if (found := short_parametrisation(stratum)) is None:
        return []
    label = "parametrised by the eigenvalue" if found.variables else "solved, at the eigenvalue"
    values = [Formula(*pair) for pair in found.values]
    return [Formula(label, found.eigenvalue), *values, Formula("valid where", Str("the signs are allowed"))]


def point_lines(point: IsolatedPoint) -> list[Formula]:
    """The lines for one isolated point; the first has a heading."""
    place = sp.And(*(sp.Eq(*pair, evaluate=False) for pair in point.values.items()))
    title = f"isolated point of {_kind(point.blocks)}, {'un' * (not point.stable)}stable"
    values = point.eigenvalues
    label = "coalescing eigenvalue" + "s" * (len(values) > 1)
    return [Formula(Heading(title), place), Formula(label, _listed(values))]


def _kind(blocks: Sequence[int]) -> str:
    return f"order {blocks[0]}, Jordan block{'s' * (len(blocks) > 1)} {', '.join(map(str, blocks))}"


def stratum_lines(stratum: Stratum, drift: sp.Symbol = _DRIFT) -> list[Formula]:
    """The lines for one stratum; the first has a heading."""
    heading = Heading(_kind(stratum.blocks) + " (no point found; may be empty)" * stratum.may_be_empty)
    if stratum.implicit:
        return [Formula(Heading(f"{heading}, among the points where"), lettered(stratum.condition, drift))]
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
    reach = "in a Puiseux series" if found.offsets else "to leading order"
    lines = [Formula(Phrase.of(f"after a step %s, {reach}", found.step), _listed(found.branches))]
    if stratum is None:
        return [*lines, Formula("holds where", found.condition)]
    more = set(sp.And.make_args(found.condition)) - {sp.true, *sp.And.make_args(stratum.condition)}
    return [*lines, Formula("if also", sp.And(*more))] if more else lines


def _listed(values: Sequence[sp.Expr]) -> sp.Basic:
    merged = list(dict.fromkeys(value for value, _ in paired(values)))
    return merged[0] if len(merged) == 1 else sp.Tuple(*merged)


def _may_divide_by_zero(value: sp.Expr) -> bool:
    return any(power.exp.is_negative and not power.base.is_nonzero for power in value.atoms(sp.Pow))
