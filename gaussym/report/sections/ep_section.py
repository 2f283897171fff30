"""Exceptional points as they are reported: equations, exclusions, eigenvalues and stability."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.symbol import Str

from gaussym.algebra.rings.trees import length
from gaussym.algebra.shortening.labels import Heading, Phrase
from gaussym.matrices.exceptional.splitting import Splitting
from gaussym.matrices.exceptional.stratum import Stratum
from gaussym.result import Formula
from gaussym.typesetting.ordering import paired

_ONE_LINE = 26.0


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
