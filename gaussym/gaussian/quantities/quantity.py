"""A named physical quantity with the condition under which its formula holds."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partialmethod
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from gaussym.algebra.rings.atoms import is_real
from gaussym.algebra.rings.exact import exact
from gaussym.algebra.rings.trees import replaced, substitute
from gaussym.errors import InputError, TooLargeError
from gaussym.gaussian.nonlinear.implicit_function import warn_if_held
from gaussym.gaussian.phase_space.at_point import finite
from gaussym.gaussian.phase_space.parameters import by_name, replacements
from gaussym.gaussian.phase_space.variables import fresh_symbol
from gaussym.gaussian.protocol.node import Way
from gaussym.gaussian.quantities.asymptotics import (
    Approach,
    Limit,
    approach,
    approached,
)
from gaussym.gaussian.quantities.lazy_result import Lazy
from gaussym.gaussian.quantities.moments import each_entry, shortest
from gaussym.gaussian.quantities.over_interval import OverInterval, taken_over
from gaussym.gaussian.quantities.plan import Plan
from gaussym.gaussian.quantities.recipe import Form, Recipe, Slot
from gaussym.gaussian.quantities.slopes import derivative_of
from gaussym.gaussian.timed.harmonics import fourier, harmonics
from gaussym.gaussian.timed.periodicity import common_period
from gaussym.matrices.implicit.unknowns import PHASE, Average, Unknown, unknowns_in
from gaussym.result import Formula


class Spelling(str):
    """A label that spells a quantity as text does. In LaTeX it gives way to mathematical notation."""


@dataclass(frozen=True)
class Mark:
    """The values that tell a part of a combined quantity from others with its label."""

    values: tuple[tuple[sp.Expr, sp.Expr], ...] = ()

    def __str__(self) -> str:
        return f"[{', '.join(f'{key} = {x}' for key, x in self.values)}]" if self.values else ""


class Quantity(Lazy):
    """An observable. It knows its model, and its closed form is built only when it is asked for.

    Quantities combine with numbers, SymPy expressions and each other by + - * / and **, and their conditions
    are joined. ``float`` and ``complex`` convert one that has no symbols left, with every digit certain.

    Examples
    --------
    >>> import gaussym as gs
    >>> photons = gs.example("amplifier").steady_state().occupation("a")
    >>> float((2 * photons + 1).subs({"Delta": 0, "epsilon": 0.3, "kappa": 1}))
    1.5625

    Attributes
    ----------
    label : Symbol or str
    real : bool or None
        Whether the value is real for all parameters; None if that is not known.
    """

    # SymPy and NumPy then leave arithmetic with a quantity to it.
    _op_priority, __array_ufunc__ = 100.0, None

    def __init__(
        self,
        label: sp.Basic | str,
        value: Any,
        condition: Boolean = sp.true,
        variables: Iterable[sp.Symbol] = (),
        *,
        real: bool | None = None,
    ) -> None:
        if not isinstance(value, Plan):
            value = value.as_immutable() if isinstance(value, sp.MatrixBase) else exact(value)
            value = Plan(Recipe(_given, value, sp.sympify(condition, strict=True)))
        self.label, self.plan, self._variables, self.real = label, value, tuple(variables), real

    def _title(self) -> str:
        return str(self.label)

    @property
    def value(self) -> Any:
        """The closed form. Without symbols, a number that would be long in exact form is a decimal."""
        return self.plan.spelled_out.value

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """What the value is a function of, beside the parameters: a frequency, a delay, a point."""
        return tuple(x for x in self._variables if x.name in self.plan.recipe.parameters)

    @property
    def outline(self) -> Any:
        """What is printed of a long value: a short formula in the `parts`."""
        form, meanings = self.plan.closed
        return form.outline if form.parts else form.value if meanings else None

    @property
    def parts(self) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        """The pairs (name, meaning) of the `outline`: moments, then the definitions of the model."""
        return tuple(line for line in self.formulas()[1:] if not isinstance(line.label, str))

    def formulas(self) -> list[Formula]:
        try:
            form, _ = self.plan.closed
        except TooLargeError:
            if (value := self.plan.in_steady_moments()) is None:
                raise
            where = Str("the drift is stable; S is the steady covariance, and d the steady mean")
            return [Formula(self.label, value), Formula("holds where", where)]
        lines = [
            Formula(self.label, form.outline if form.parts else form.value),
            *map(Formula._make, form.parts),
        ]
        forwards = [sp.Ge(x, 0, evaluate=False) for x in self.variables if x.is_nonnegative]
        where = Formula("holds where", sp.And(form.condition, *forwards) if forwards else form.condition)
        for field in self.plan.recipe.mean_fields(Way.NAMED):
            if field.is_limit and any(line.value.has(*field.symbols) for line in lines):
                lines += field.formulas()[1:]
        return [*lines, *self.plan.definitions([*lines, where]), where]

    def named(self, label: sp.Basic | str) -> "Quantity":
        """The same quantity under another label."""
        other = self.with_plan(self.plan)
        other.label = label
        return other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and (other is self or self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self.label)

    def _key(self) -> tuple[Any, ...]:
        return self.label, self.value, self.condition, self.variables

    def __complex__(self) -> complex:
        if isinstance(self.definition().value, sp.MatrixBase):
            raise InputError(f"{self.label} has several entries; take them from .value")
        return complex(self.plan.numbers(self._title()))

    def __float__(self) -> float:
        number = complex(self)
        if number.imag:
            raise InputError(f"{self.label} is not real; use complex()")
        return number.real

    def map(self, function: Callable[[sp.Expr], sp.Expr]) -> "Quantity":
        """A SymPy function of this quantity, as in ``n.map(sympy.log)``; of each entry, if it has several."""
        return combine(function, self)

    def diff(self, parameter: Any) -> "Quantity":
        """The derivative in a parameter or a variable, given as a symbol or by name."""
        (symbol,) = replacements(self.parameters, {parameter: self.parameters.get(str(parameter), 1)})
        if symbol.is_integer:
            raise InputError(f"{symbol} is a whole number, so there is no derivative in it")
        recipe = derivative_of(self.plan.recipe, symbol)
        return self._operated(replace(self.plan, recipe=recipe), "diff", symbol)

    def _operated(self, plan: Plan, operation: str, *arguments: Any) -> "Quantity":
        text = f"{operation}({', '.join(map(str, (self.label, *arguments)))})"
        return self.with_plan(plan).named(text if type(self.label) is str else Spelling(text))

    def average(self) -> "Quantity":
        """The mean over one period, in the periodic steady state."""
        timings = [x.timing for x in self.plan.recipe.models if x.timing]
        if not timings or any(x.period is None or x.initial for x in timings):
            raise InputError(
                "an average is over the periodic steady state: it needs a period, and no [initial]"
            )
        time, period = timings[0].symbol, timings[0].period
        if any(x.now != time or x.period != period for x in timings) or time.name not in self.parameters:
            raise InputError(f"an average needs one period, and the time {time} without a value")
        inner = self.plan.recipe.subs({time: PHASE})
        recipe = Recipe(averaged, inner, Recipe(_period_of, next(x for x in inner.models if x.timing)))
        return self._operated(replace(self.plan, recipe=recipe), "average")

    def limit(self, parameter: Any, point: Any = 0, *, side: str | None = None) -> "Quantity":
        """The limit at a value or at ``sympy.oo``, from the sides where the result holds.

        ``parameter`` may be a list, or a dictionary of weights, as for `series`; their ratios stay fixed.
        ``side`` is "+" for a limit from above and "-" for one from below.
        """
        return self._approached(approach(self.parameters, parameter, point, side=side))

    def series(self, parameter: Any, order: int, point: Any = 0) -> "Quantity":
        """The expansion about a point, without the terms of this order and above.

        ``parameter`` is a name, a list of names that are small together, or a dictionary of their weights:
        with ``{"g": 1, "gamma": 2, "1/kappa": 1}``, gamma counts as g^2 and kappa as 1/g.
        """
        return self._approached(approach(self.parameters, parameter, point, 0 if order is None else order))

    def _approached(self, path: Approach) -> "Quantity":
        within = self.plan.within
        free = {*dict(path.weights), *path.point.free_symbols, *within.free_symbols}
        for field in self.plan.recipe.mean_fields():
            warn_if_held(field, dict(path.weights))
        recipe = Limit(approached, self.plan.recipe, tuple(sorted(free, key=str)), path, within)
        plan = replace(self.plan, recipe=recipe, within=sp.true)
        return self._operated(plan, "series" if path.order else "limit", path)

    def _over(self, operation: str, parameter: Any, low: Any, high: Any) -> "Quantity":
        (symbol,) = replacements(self.parameters, {parameter: self.parameters.get(str(parameter), 1)})
        ends = [x if isinstance(x, Quantity) else self._end(x) for x in (low, high)]
        recipes = (x.plan.recipe for x in ends)
        recipe = OverInterval(taken_over, self.plan.recipe, (symbol,), operation, self.plan.within, *recipes)
        plan = replace(self.plan, recipe=recipe, within=sp.And(*(x.plan.within for x in ends)))
        found = self._operated(plan, operation, symbol, *(x.label for x in ends))
        found.real = self.real if operation == "integrate" else True
        return found

    def _end(self, end: Any) -> "Quantity":
        value = end if end in (sp.oo, -sp.oo) else by_name(exact(end), self.parameters.values())
        return Quantity(str(end), Plan(Recipe(_given, sp.sympify(value), sp.true)))

    integrate, root = partialmethod(_over, "integrate"), partialmethod(_over, "root")
    minimum, maximum = partialmethod(_over, "minimum"), partialmethod(_over, "maximum")
    argmin, argmax = partialmethod(_over, "argmin"), partialmethod(_over, "argmax")

    def at(self, parameter: Any, value: Any) -> "Quantity":
        """The same with a value put into its model."""
        values = replacements(self.parameters, {parameter: value})
        return self._operated(self.plan.subs(values), "at", parameter, value)

    def _binary(self, function: Callable[..., Any], other: Any, swapped: bool = False) -> Any:
        if not isinstance(other, Quantity):
            try:
                other = exact(other)
            except InputError:
                return NotImplemented
        return combine(function, other, self) if swapped else combine(function, self, other)

    __add__, __radd__ = (
        partialmethod(_binary, operator.add),
        partialmethod(_binary, operator.add, swapped=True),
    )
    __sub__, __rsub__ = (
        partialmethod(_binary, operator.sub),
        partialmethod(_binary, operator.sub, swapped=True),
    )
    __mul__, __rmul__ = (
        partialmethod(_binary, operator.mul),
        partialmethod(_binary, operator.mul, swapped=True),
    )
    __pow__, __rpow__ = (
        partialmethod(_binary, operator.pow),
        partialmethod(_binary, operator.pow, swapped=True),
    )
    __truediv__ = partialmethod(_binary, operator.truediv)
    __rtruediv__ = partialmethod(_binary, operator.truediv, swapped=True)

    def __neg__(self) -> "Quantity":
        return combine(operator.neg, self)

    def __abs__(self) -> "Quantity":
        return combine(sp.Abs, self)


def combine(function: Callable[..., Any], *operands: Any) -> Quantity:
    """A SymPy function of quantities and expressions."""
    slots = {slot_for(x): x for x in operands if isinstance(x, Quantity)}
    free = iter(slots)
    template = function(*(next(free) if isinstance(x, Quantity) else x for x in operands))
    return from_template(
        sp.ImmutableMatrix(template) if isinstance(template, list) else exact(template), slots
    )


def slot_for(quantity: Quantity) -> Slot:
    """A symbol that stands for a quantity in a template."""
    return Slot("slot", real=True) if quantity.real else Slot("slot")


def from_template(template: Any, slots: Mapping[Slot, Quantity]) -> Quantity:
    """An expression, or a column of them, with quantities in its slots."""
    quantities = list(slots.values())
    template = by_name(template, [x for quantity in quantities for x in quantity.parameters.values()])
    marks = _marks(quantities)
    recipe = Recipe(combined, template, tuple(slots), marks, *(x.plan.recipe for x in quantities))
    labels, seen = {}, Counter[str]()
    for (slot, x), mark in zip(slots.items(), marks, strict=True):
        text = f"{_bracketed(str(x.label))}{mark}"
        labels[slot] = sp.Symbol(text + "'" * seen[text])  # equal symbols would cancel
        seen[text] += 1
    entries = template if isinstance(template, sp.MatrixBase) else [template]
    real = all(x.is_real or (all(q.real for q in quantities) and is_real(x)) for x in entries)
    variables = dict.fromkeys(x for quantity in quantities for x in quantity.variables)
    label = ", ".join(str(substitute(x, labels)) for x in entries)
    spelled = label if all(type(x.label) is str for x in quantities) else Spelling(label)
    plan = Plan.of(recipe, *(x.plan for x in quantities))
    return Quantity(spelled, plan, variables=variables, real=real or None)


def _marks(quantities: Sequence[Quantity]) -> tuple[Mark, ...]:
    """For each quantity, the values that were put into it and not into all others."""
    return tuple(
        Mark(tuple(pair for pair in x.plan.given if any(pair not in y.plan.given for y in quantities)))
        for x in quantities
    )


def _bracketed(label: str) -> str:
    outside = label.split("(")[0] + label.rpartition(")")[2] * (")" in label)
    return f"({label})" if any(sign in outside for sign in "+-*/ ") or label.count("(") > 1 else label


def _given(_: Way, value: Any, condition: Boolean) -> Form:
    return Form(value, condition)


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


def _period_of(way: Way, model: Any) -> sp.Expr:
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

    always = (sp.And(*(x for x in sp.And.make_args(c) if not x.has(PHASE))) for c in form[1:3])
    return Form(each_entry(mean, form.value), *always)
