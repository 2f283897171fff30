"""The steps of a recipe that make one quantity from others: arithmetic, and the mean over a period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.trees import replaced
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.phase_space.at_point import finite, without
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.vocabulary import Way
from gaussym.gaussian.quantities.moments import each_entry, shortest
from gaussym.gaussian.quantities.recipe import Form, Slot
from gaussym.gaussian.timed.harmonics import fourier, harmonics
from gaussym.gaussian.timed.periodicity import common_period
from gaussym.matrices.implicit.unknowns import PHASE, Average, Unknown, unknowns_in


@dataclass(frozen=True)
class Mark:
    """The values that tell a part of a combined quantity from others with its label."""

    values: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    def __str__(self) -> str:
        return f"[{', '.join(f'{key} = {x}' for key, x in self.values)}]" if self.values else ""


def as_given(_: Way, value: Any, condition: Boolean) -> Form:
    """The step of a recipe that is a formula already."""
    return Form(value, condition)


def marked(_: Way, form: Form, mark: Mark) -> Form:
    """The step of a recipe that remembers, for the label, which value was put into its models."""
    return form


def combined(way: Way, template: Any, slots: Sequence[Slot], _: Sequence[Mark], *forms: Form) -> Form:
    """The step of a recipe that puts forms into the slots of a template."""

    def filled(values: Sequence[Any]) -> Any:
        shapes = {x.shape for x in values if isinstance(x, sp.MatrixBase)}
        if not shapes:
            return replaced(template, dict(zip(slots, values, strict=True)))
        if len(shapes) > 1 or isinstance(template, sp.MatrixBase):
            raise InputError("cannot combine quantities of different shapes")
        rows, columns = shapes.pop()
        each = ([x[k] if isinstance(x, sp.MatrixBase) else x for x in values] for k in range(rows * columns))
        return sp.ImmutableMatrix(rows, columns, [*map(filled, each)])

    value = finite(filled([form.value for form in forms]))
    conditions = (sp.And(*(form.condition for form in forms)), sp.And(*(form.domain for form in forms)))
    if not any(form.parts for form in forms):
        return Form(value if way is Way.IMPLICIT else each_entry(shortest, value), *conditions)
    names: dict[sp.Expr, sp.Symbol] = {}
    outlines = []
    for form in forms:
        for name, part in form.parts:
            taken = {*map(str, names.values()), *map(str, template.free_symbols)}
            names.setdefault(part, fresh_symbol([name.name], taken, real=name.is_real))
        renamed = {name: names[part] for name, part in form.parts}
        outlines.append(replaced(form.outline, renamed) if form.parts else form.value)
    return Form(value, *conditions, filled(outlines), tuple((name, part) for part, name in names.items()))


def _explicit_in_time(expr: sp.Basic) -> list[sp.Expr]:
    """The largest parts of a formula that depend on `PHASE` by themselves, and not through the state."""
    if not expr.has_free(PHASE) or isinstance(expr, Average):
        return []
    if not expr.has(Unknown) and isinstance(expr, sp.Expr):
        return [expr]
    return [x for part in expr.args for x in _explicit_in_time(part)]


def period_of(way: Way, model: Any) -> sp.Expr:
    """As a step of a recipe, it is written in the same names as what is averaged."""
    return model.timing.period


def averaged(way: Way, form: Form, period: sp.Expr) -> Form:
    """The step of a recipe that takes the mean over `PHASE`."""

    def mean(expr: sp.Expr) -> sp.Expr:
        whole = common_period(_explicit_in_time(expr), PHASE, period)
        if not any(PHASE in x.system.symbols for x in unknowns_in([expr])) and harmonics(expr, PHASE):
            constant = fourier(expr, PHASE, whole).get(0, sp.S.Zero)
            return sp.expand(constant) if way is Way.IMPLICIT else shortest(constant)
        if way is not Way.IMPLICIT:
            raise TooLargeError(
                "this average has no closed form; give all parameters values, or use a kernel"
            )
        return Average(expr, whole)

    return Form(each_entry(mean, form.value), without(form.condition, PHASE), without(form.domain, PHASE))
